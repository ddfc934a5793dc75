// The labels on the map. The selected aircraft, emergencies and conflicts always have one. The rest share what is left.

import { picture } from "../network/picture.js";
import { choices } from "../page/choices.js";
import { pixelsBetween } from "./gestures.js";
import { LabelSpace, keptInView } from "./label_space.js";
import { INK, drawLine, drawRing, drawText, sizeOfText } from "./symbols.js";
import { view } from "./view.js";

// Close conflicts are counted together, from ever further round, until there is this much of the map for each label.
const PIXELS_A_LABEL = 18_000;
const CROWD_RADII_PIXELS = [0, 45, 65, 90];
const LEAST_CROWD = 3;
const PIXELS_AN_AIRCRAFT = 12_000; // with less of the map than this for each, quiet aircraft's labels are kept apart
const APART_PIXELS = 10;
const SCALE_BOX = [190, 56]; // the corner where the geography has its scale and north mark
const TRENDS = { climbing: "↑", descending: "↓" };

let lastSpots = new Map(); // where each label was, so that it does not jump about

// Returns the boxes that stand for crowds of conflicts, each as { box, pixel }.
export function drawLabels(pen, marks, pairs) {
  const [space, spots] = [new LabelSpace(marks.map((each) => each.pixel)), new Map()];
  const labels = []; // the most important first
  // With no margin, the label is shown even if there is no room for it.
  const label = (mark, margin) => {
    const id = mark.track.id;
    if (spots.has(id) || !view.shows(mark.pixel)) return;
    const lines = linesOf(mark);
    const find = margin === undefined ? space.findAnywhere : space.findNear;
    const found = find.call(space, mark.pixel, sizeOfText(lines), lastSpots.get(id), margin);
    if (!found) return;
    space.take(found.box);
    spots.set(id, found.spot);
    if (isUrgent(mark)) drawRing(pen, mark.pixel, 9, inkOf(mark));
    labels.push({ pixel: mark.pixel, box: found.box, lines, ink: inkOf(mark), isFramed: isUrgent(mark) });
  };

  for (const cover of document.querySelectorAll(".over-map:not([hidden])")) space.take(boxOf(cover));
  space.take([view.width - SCALE_BOX[0], view.height - SCALE_BOX[1], ...SCALE_BOX]);
  for (const sensor of picture.sensors.values()) {
    if (view.shows(view.pixel(sensor.place))) labels.push(labelSite(space, sensor));
  }
  for (const mark of marks.filter(isUrgent)) label(mark);
  const [crowds, named] = gathered(pairs);
  const counts = crowds.map((crowd) => labelCrowd(space, crowd));
  labels.push(...counts);
  for (const mark of named.flatMap((pair) => pair.marks)) label(mark);
  for (const mark of marks) if (choices.matches.has(mark.track.id) || mark.signal) label(mark, 0);
  const isRoomy = marks.length * PIXELS_AN_AIRCRAFT < view.width * view.height;
  const wanted = choices.options.labels;
  if (wanted === "all" || (wanted === "some" && crowds.length === 0)) {
    for (const mark of marks) label(mark, wanted === "all" || isRoomy ? 0 : APART_PIXELS);
  }
  drawAll(pen, labels);
  lastSpots = spots;
  return counts;
}

function drawAll(pen, labels) {
  for (const { pixel, box, ink } of labels) drawLeader(pen, pixel, box, ink);
  for (const { lines, box, ink, isFramed } of labels.toReversed()) drawText(pen, lines, box, ink, isFramed);
}

const isSelected = (mark) => mark.track.id === choices.selected;
const isUrgent = (mark) => isSelected(mark) || mark.emergency || mark.signal === "IDENT";

function boxOf(node) {
  const [box, map] = [node, node.closest("main")].map((each) => each.getBoundingClientRect());
  return [box.left - map.left, box.top - map.top, box.width, box.height];
}

// Splits the conflicts into crowds, where names would be unreadable, and those that are named.
function gathered(pairs) {
  let [crowds, named] = [[], []];
  for (const radius of CROWD_RADII_PIXELS) {
    [crowds, named] = gatheredWithin(radius, pairs);
    if ((crowds.length + 2 * named.length) * PIXELS_A_LABEL < view.width * view.height) break;
  }
  return [crowds, named];
}

function gatheredWithin(radius, pairs) {
  const [groups, named] = [[], []];
  for (const pair of pairs.toSorted((one, other) => one.number - other.number)) {
    const { pixel } = pair.marks.find((mark) => view.shows(mark.pixel));
    const group = groups.find((each) => pixelsBetween(each.pixel, pixel) < radius);
    if (pair.marks.some(isUrgent)) named.push(pair);
    else if (group) group.pairs.push(pair);
    else groups.push({ pixel, pairs: [pair] });
  }
  const isCrowd = (group) => group.pairs.length >= LEAST_CROWD;
  const others = groups.flatMap((group) => (isCrowd(group) ? [] : group.pairs));
  return [groups.filter(isCrowd), [...named, ...others.sort((one, other) => other.isCommand - one.isCommand)]];
}

function labelCrowd(space, { pixel, pairs }) {
  const commands = pairs.filter((each) => each.isCommand);
  const counts = { CMD: commands.length, ALERT: pairs.length - commands.length };
  const lines = Object.entries(counts).flatMap(([word, count]) => (count ? [`${count} ${word}`] : []));
  const { box } = space.findAnywhere(pixel, sizeOfText(lines));
  const { colour } = commands[0] ?? pairs[0];
  space.take(box);
  return { pixel, box, lines, ink: colour, isFramed: true };
}

function labelSite(space, sensor) {
  const [x, y] = view.pixel(sensor.place);
  const isDown = picture.isHeard && picture.clock.time_s > 0 && sensor.status !== "ok";
  const lines = [isDown ? `${sensor.id} DOWN` : sensor.id];
  const box = keptInView([x + 10, y - 8, ...sizeOfText(lines)]);
  space.take(box);
  space.take([x - 8, y - 8, 16, 16]);
  return { pixel: [x + 10, y], box, lines, ink: isDown ? INK.command : picture.isHeard ? INK.selected : INK.stale };
}

// Who it is; then its altitude in hundreds of feet, and its speed in tens of knots or whatever is wrong.
function linesOf({ track, emergency, warning, signal, isStale }) {
  const trouble = [emergency, isStale ? "STALE" : warning].filter(Boolean);
  const notes = signal === "IDENT" || (signal && trouble.length === 0) ? [...trouble, signal] : trouble;
  const name = track.address ? picture.nameOf(track.id) : [picture.nameOf(track.id), track.squawk].join(" ").trim();
  const note = notes.join(" ") || digits(track.ground_speed_kt, 10, 2);
  return [name, `${digits(track.altitude_ft, 100, 3)}${TRENDS[track.trend] ?? " "}${note}`];
}

function digits(value, unit, count) {
  return value === null ? "-".repeat(count) : String(Math.round(value / unit)).padStart(value < 0 ? 0 : count, "0");
}

function inkOf(mark) {
  if (isSelected(mark)) return INK.selected;
  if (mark.isStale) return INK.stale;
  if (mark.emergency || mark.warning === "CMD") return INK.command;
  return mark.warning ? INK.alert : mark.signal ? INK.signal : mark.colour;
}

function drawLeader(pen, [x, y], [left, top, width, height], colour) {
  const nearest = [Math.min(Math.max(x, left), left + width), Math.min(Math.max(y, top), top + height)];
  drawLine(pen, [[x, y], nearest], `${colour}90`);
}
