// What lies under the traffic: coverage, facilities, range rings and the sites.

import { colourOf, drawLine, drawRing, drawSymbol } from "./symbols.js";

const RING_STEPS_NMI = [1, 2, 5, 10, 20, 50, 100, 200];

// The view in degrees, for the geography. `origin` is the site on which the view's projection is centred.
export function projectionOf(view, origin = { lat: 0, lon: 0 }) {
  const { sin, cos, atan2, asin, hypot, PI } = Math;
  const toLatLon = (x, y) => {
    const east = view.centre[0] + (x - view.width / 2) / view.pixelsPerNmi;
    const north = view.centre[1] - (y - view.height / 2) / view.pixelsPerNmi;
    const [arc, bearing, from] = [hypot(east, north) / 3440.07, atan2(east, north), (origin.lat * PI) / 180];
    const lat = asin(sin(from) * cos(arc) + cos(from) * sin(arc) * cos(bearing));
    const lon = atan2(sin(bearing) * sin(arc), cos(from) * cos(arc) - sin(from) * sin(arc) * cos(bearing));
    return [(lat * 180) / PI, origin.lon + (lon * 180) / PI];
  };
  return { width: view.width, height: view.height, toScreen: (lat, lon) => view.pixel(view.place(lat, lon)), toLatLon };
}

export function drawBackdrop(pen, view, picture) {
  for (const { sensor: id, rings } of picture.coverage) {
    const sensor = picture.sensors.get(id);
    if (sensor?.status !== "ok") continue;
    const outline = new Path2D(rings.map((ring) => `M${ring.map((each) => view.pixel(each)).join("L")}Z`).join(""));
    [pen.fillStyle, pen.strokeStyle] = [`${colourOf(sensor)}0b`, `${colourOf(sensor)}b0`];
    pen.fill(outline, "evenodd");
    pen.stroke(outline);
  }

  pen.fillStyle = "#66788e";
  pen.setLineDash([10, 4, 2, 4]);
  for (const { id, corners } of picture.outlines) {
    const pixels = corners.map((each) => view.pixel(each));
    drawLine(pen, pixels, "#2f4156", true);
    const [x, y] = pixels.reduce((best, each) => (each[0] + each[1] < best[0] + best[1] ? each : best));
    pen.fillText(id, x + 6, y + 15);
  }
  pen.setLineDash([]);

  const step = RING_STEPS_NMI.find((each) => each * view.pixelsPerNmi > 70) ?? 500;
  for (const sensor of picture.sensors.values()) {
    const [[x, y], isUp] = [view.pixel(sensor.place), sensor.status === "ok"];
    for (let nmi = step; nmi < sensor.range_nmi && !sensor.index; nmi += step) {
      drawRing(pen, [x, y], nmi * view.pixelsPerNmi, "#182331");
      pen.fillText(`${nmi} nmi`, x + 4, y + nmi * view.pixelsPerNmi - 4);
    }
    pen.setLineDash(isUp ? [] : [3, 7]);
    drawRing(pen, [x, y], sensor.range_nmi * view.pixelsPerNmi, `${colourOf(sensor)}${isUp ? "48" : "90"}`);
    pen.setLineDash([]);
  }
}

export function drawSites(pen, view, picture) {
  for (const sensor of picture.sensors.values()) {
    const [[x, y], isUp] = [view.pixel(sensor.place), sensor.status === "ok"];
    const label = isUp ? sensor.id : `${sensor.id} DOWN`;
    pen.fillStyle = "#070c12e0";
    pen.fillRect(x - 11, y - 11, pen.measureText(label).width + 30, 22);
    drawSymbol(pen, sensor, [x, y], 4);
    drawRing(pen, [x, y], 9, colourOf(sensor));
    pen.fillStyle = isUp ? "#ffffff" : "#ff6b6b";
    pen.fillText(label, x + 14, y + 4);
  }
}
