// What lies between the geography and the traffic: coverage, facilities and range rings.

import { picture } from "../network/picture.js";
import { circleRound, destination, placeOf } from "./earth.js";
import { INK, colourOf, drawLine } from "./symbols.js";
import { view } from "./view.js";

const RING_STEPS_NMI = [5, 10, 20, 50, 100, 200];
const LEAST_RING_GAP_PIXELS = 90;

const pixelsOf = (places) => places.map((each) => view.pixel(each));
const isWorking = (sensor) => picture.isHeard && sensor?.status === "ok";

// Returns text that changes whenever the backdrop would, other than with the view.
export function backdropState() {
  const sites = [...picture.sensors.values()].map((each) => [each.place, each.range_nmi, isWorking(each)]);
  return JSON.stringify([sites, picture.facilities, picture.coverage.map((each) => each.key)]);
}

export function drawBackdrop(pen) {
  picture.coverage.forEach((area) => drawCoverage(pen, area));
  picture.facilities.forEach((facility) => drawFacility(pen, facility));
  picture.sensors.forEach((sensor) => drawRangeRings(pen, sensor));
}

function drawCoverage(pen, { sensor: id, rings }) {
  const sensor = picture.sensors.get(id);
  if (!isWorking(sensor)) return;
  const outline = new Path2D(rings.map((ring) => `M${pixelsOf(ring).join("L")}Z`).join(""));
  [pen.fillStyle, pen.strokeStyle] = [`${colourOf(sensor)}22`, `${colourOf(sensor)}c0`];
  pen.fill(outline, "evenodd");
  pen.stroke(outline);
}

function drawFacility(pen, { id, corners, lat, lon, radius_nmi }) {
  if (!corners && !radius_nmi) return;
  const pixels = pixelsOf(
    corners?.map((each) => placeOf(each.lat, each.lon)) ?? circleRound(placeOf(lat, lon), radius_nmi),
  );
  pen.setLineDash([10, 4, 2, 4]);
  drawLine(pen, pixels, "#3a4f68", true);
  pen.setLineDash([]);
  const [x, y] = pixels.reduce((best, each) => (each[0] + each[1] < best[0] + best[1] ? each : best));
  pen.fillStyle = "#74879e";
  pen.fillText(id, x + 6, y + 15);
}

// Every site has a ring at its greatest range. The first also has rings within that.
function drawRangeRings(pen, sensor) {
  const step = RING_STEPS_NMI.find((each) => each * view.pixelsPerNmi > LEAST_RING_GAP_PIXELS) ?? Infinity;
  pen.fillStyle = INK.stale;
  for (let nmi = step; nmi < sensor.range_nmi && sensor.index === 0; nmi += step) {
    drawLine(pen, pixelsOf(circleRound(sensor.place, nmi)), "#8d9db01c", true);
    const [x, y] = view.pixel(destination(sensor.place, nmi, 180));
    pen.fillText(`${nmi} nmi`, x + 4, y - 4);
  }
  pen.setLineDash(isWorking(sensor) ? [] : [3, 7]);
  drawLine(pen, pixelsOf(circleRound(sensor.place, sensor.range_nmi)), `${colourOf(sensor)}60`, true);
  pen.setLineDash([]);
}
