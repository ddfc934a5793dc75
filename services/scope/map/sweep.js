// What moves in every frame: the beams, and the rings that mark a handoff.

import { picture } from "../network/picture.js";
import { destination } from "./earth.js";
import { colourOf, drawLine, drawRing } from "./symbols.js";
import { view } from "./view.js";

export const HANDOFF_SHOWN_S = 5;

export function drawBeam(pen, sensor) {
  const mark = sensor.north_marks.find((each) => each.sensor === sensor.id);
  if (sensor.status !== "ok" || !mark) return;
  const turns = (picture.now_s - mark.time_s) / sensor.scan_s;
  const tipAt = (azimuth_deg) => view.pixel(destination(sensor.place, sensor.range_nmi, azimuth_deg));
  for (let face = 0; face < sensor.faces; face++) {
    const azimuth_deg = 360 * (turns + face / sensor.faces);
    const edges = [tipAt(azimuth_deg), view.pixel(sensor.place), tipAt(azimuth_deg - sensor.beam_deg)];
    drawLine(pen, edges, `${colourOf(sensor)}28`);
    pen.fillStyle = `${colourOf(sensor)}14`;
    pen.fill();
  }
}

export function drawHandoff(pen, { track, pixel }) {
  const age = Math.max(picture.now_s - picture.handoffs.get(track.id), 0) / HANDOFF_SHOWN_S;
  if (age < 1) drawRing(pen, pixel, 5 + 6 * age, `rgb(255 255 255 / ${0.5 * (1 - age)})`);
}
