// Draws the aircraft, their trails, the truth, ADS-B, the conflicts and the sites.

import { picture } from "../network/picture.js";
import { choices, passesFilter } from "../page/choices.js";
import { destination } from "./earth.js";
import { drawLabels } from "./labels.js";
import { marksInView } from "./marks.js";
import {
  INK,
  colourOf,
  drawCross,
  drawLine,
  drawRing,
  drawStation,
  drawSymbol,
  drawText,
  sizeOfText,
} from "./symbols.js";
import { view } from "./view.js";

const AHEAD_S = 30; // the line ahead of an aircraft is this much flight
// With more aircraft in view than this, the quiet ones are faint. At a smaller scale they are also small and bare.
const [CROWD, ROOMY_PIXELS_PER_NMI] = [400, 20];

// Returns the marks that it drew, and the boxes that stand for crowds of conflicts.
export function drawTraffic(pen) {
  const { marks, pairs } = marksInView();
  const isCrowded = marks.length > CROWD && view.pixelsPerNmi < ROOMY_PIXELS_PER_NMI;
  const size = isCrowded ? Math.min(1.2 + view.pixelsPerNmi / 12, 3) : 3.5;
  drawLine(
    pen,
    picture.route.map((each) => view.pixel(each)),
    "#ffffff80",
  );
  pen.globalAlpha = marks.length > CROWD ? 0.65 : 1;
  for (const mark of marks) {
    if (!isCrowded) drawMotion(pen, mark);
    drawAircraft(pen, mark, size);
  }
  pen.globalAlpha = 1;
  if (choices.options.truth) drawTruth(pen, isCrowded ? 2.5 : 5);
  pairs.toReversed().forEach((pair) => drawConflict(pen, pair, size));
  for (const { track, pixel } of marks) if (choices.matches.has(track.id)) drawRing(pen, pixel, 7, INK.selected);
  const crowds = drawLabels(pen, marks, pairs);
  if (choices.options.adsb) drawBroadcasts(pen, isCrowded ? 2 : 4);
  picture.sensors.forEach((sensor) => drawSite(pen, sensor));
  picture.stations.forEach((station) => drawStationSite(pen, station));
  return { marks, crowds };
}

function drawMotion(pen, { track, pixel, colour }) {
  pen.fillStyle = `${colour}70`;
  for (const place of choices.options.trails ? track.trail : []) {
    const [x, y] = view.pixel(place);
    pen.fillRect(Math.round(x) - 1, Math.round(y) - 1, 2, 2);
  }
  if (!track.ground_speed_kt) return;
  const ahead = destination(track.place, (track.ground_speed_kt * AHEAD_S) / 3600, track.track_deg);
  drawLine(pen, [pixel, view.pixel(ahead)], `${colour}90`);
}

function drawAircraft(pen, { track, pixel, sensor, colour }, size) {
  if (sensor) drawSymbol(pen, sensor, pixel, size, colour);
  else if (track.address) drawRing(pen, pixel, size, colour);
  else drawCross(pen, pixel, [size, size], colour);
}

function drawTruth(pen, size) {
  for (const aircraft of picture.truth.values()) {
    const [pixel, track] = [view.pixel(aircraft.place), picture.tracks.get(aircraft.address)];
    const isSelected = aircraft.address === choices.selected;
    const likeATrack = track ?? { ...aircraft, address: aircraft.equipage === "atcrbs" ? null : aircraft.address };
    if (!view.shows(pixel) || !(isSelected || passesFilter(likeATrack))) continue;
    const colour = picture.isHeard ? INK.truth : INK.stale;
    drawCross(pen, pixel, [size, 0], colour);
    if (track) drawLine(pen, [pixel, view.pixel(track.place)], `${colour}70`);
    else if (isSelected) drawRing(pen, pixel, 9, INK.selected);
  }
}

// Each position is joined to the aircraft's track, so that a long line shows where ADS-B and the radars disagree.
function drawBroadcasts(pen, size) {
  for (const report of picture.broadcasts.values()) {
    const [pixel, track] = [view.pixel(report.place), picture.tracks.get(report.address)];
    if (!view.shows(pixel) || !passesFilter(track ?? report)) continue;
    const colour = picture.isHeard && picture.stations.get(report.station)?.status === "ok" ? INK.adsb : INK.stale;
    const [x, y] = pixel;
    drawLine(pen, [[x - size, y], [x, y - size], [x + size, y], [x, y + size]], colour, true); // prettier-ignore
    pen.fillStyle = colour;
    if (track) drawLine(pen, [pixel, view.pixel(track.place)], `${colour}70`);
    else if (choices.options.labels !== "alerts") pen.fillText(report.callsign ?? report.address, x + 7, y + 4);
  }
}

function drawStationSite(pen, { id, place, status }) {
  const [pixel, colour] = [view.pixel(place), picture.isHeard && status === "ok" ? INK.adsb : INK.stale];
  drawRing(pen, pixel, 8, colour);
  drawStation(pen, pixel, 3.5, colour);
  drawText(pen, [id], [pixel[0] - sizeOfText([id])[0] - 10, pixel[1] - 8], colour); // left, clear of a radar's name
}

function drawConflict(pen, { marks, isCommand, colour }, size) {
  pen.lineWidth = isCommand ? 2 : 1;
  pen.setLineDash(isCommand ? [] : [3, 3]);
  drawLine(
    pen,
    marks.map((each) => each.pixel),
    colour,
  );
  pen.lineWidth = 1;
  pen.setLineDash([]);
  for (const mark of marks) drawAircraft(pen, { ...mark, colour }, size + 0.5);
}

function drawSite(pen, sensor) {
  const pixel = view.pixel(sensor.place);
  pen.fillStyle = `${INK.ground}c0`;
  drawRing(pen, pixel, 8, colourOf(sensor));
  pen.fill();
  drawSymbol(pen, sensor, pixel, 3.5);
}
