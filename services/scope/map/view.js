// The part of the Earth that is shown. The projection is stereographic, about the middle of the view wherever that is
// moved, so north is up there, angles are true, and no meridian is a seam.

import { moved } from "../page/signals.js";
import { MEAN_RADIUS_NMI, axesAt, circleRound, latLonOf, placeOf, shifted, surfaceAlong } from "./earth.js";

const DIAMETER_NMI = 2 * MEAN_RADIUS_NMI;
const [LEAST_PIXELS_PER_NMI, MOST_PIXELS_PER_NMI] = [0.1, 1000];
const HIGHEST_LAT = 89.9;
const FIT_SHARE = 0.9;

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

class View {
  width = 1;
  height = 1;
  #origin;
  #axes;

  constructor() {
    this.#set([0, 0], 1);
  }

  pixel(place) {
    const { east, north, up } = this.#axes;
    const x = place[0] - this.#origin[0];
    const y = place[1] - this.#origin[1];
    const z = place[2] - this.#origin[2];
    const depth = Math.max(DIAMETER_NMI + x * up[0] + y * up[1] + z * up[2], 1); // it is about 0 at the antipode
    const scale = (this.pixelsPerNmi * DIAMETER_NMI) / depth;
    return [
      this.width / 2 + scale * (x * east[0] + y * east[1]),
      this.height / 2 - scale * (x * north[0] + y * north[1] + z * north[2]),
    ];
  }

  placeAt([x, y]) {
    const { east, north, up } = this.#axes;
    const [right, ahead] = [(x - this.width / 2) / this.pixelsPerNmi, (this.height / 2 - y) / this.pixelsPerNmi];
    const direction = shifted([0, 0, 0], [right, east], [ahead, north], [DIAMETER_NMI, up]);
    return surfaceAlong(shifted(this.#origin, [-DIAMETER_NMI, up]), direction);
  }

  get middle() {
    return [this.width / 2, this.height / 2];
  }

  shows([x, y]) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  resize(width, height) {
    Object.assign(this, { width, height });
    moved.send();
  }

  moveTo(centre, pixelsPerNmi = this.pixelsPerNmi) {
    this.#set(centre, pixelsPerNmi);
    moved.send();
  }

  // Zooms by `factor`, and brings the place that was at one pixel to another.
  drag(from, to, factor = 1) {
    const place = this.placeAt(from);
    this.#set(this.centre, this.pixelsPerNmi * factor);
    for (let round = 0; round < 3; round++) {
      const [x, y] = this.pixel(place);
      this.#centreOn([this.width / 2 + x - to[0], this.height / 2 + y - to[1]]);
    }
    moved.send();
  }

  zoom(factor, pixel = this.middle) {
    this.drag(pixel, pixel, factor);
  }

  // Shows the whole range of every sensor. Moving the centre changes the projection, so it takes a few rounds.
  fit(sensors) {
    if (sensors.length === 0) return;
    const edge = sensors.flatMap((each) => circleRound(each.place, each.range_nmi));
    this.#set([sensors[0].lat, sensors[0].lon], 1);
    for (let round = 0; round < 4; round++) {
      const pixels = edge.map((each) => this.pixel(each));
      const [[left, right], [top, bottom]] = [0, 1].map((axis) => {
        const values = pixels.map((each) => each[axis]);
        return [Math.min(...values), Math.max(...values)];
      });
      const factor = FIT_SHARE * Math.min(this.width / (right - left), this.height / (bottom - top));
      this.#centreOn([(left + right) / 2, (top + bottom) / 2], factor);
    }
    moved.send();
  }

  #centreOn(pixel, factor = 1) {
    this.#set(latLonOf(this.placeAt(pixel)), this.pixelsPerNmi * factor);
  }

  #set([lat, lon], pixelsPerNmi) {
    this.#origin = placeOf(clamp(lat, -HIGHEST_LAT, HIGHEST_LAT), lon);
    this.#axes = axesAt(this.#origin);
    this.centre = latLonOf(this.#origin);
    this.pixelsPerNmi = clamp(pixelsPerNmi, LEAST_PIXELS_PER_NMI, MOST_PIXELS_PER_NMI);
  }
}

export const view = new View();
