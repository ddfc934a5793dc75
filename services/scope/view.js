// The part of the world that is shown. A place is in nautical miles east and north of the middle of the network.

const EARTH_NMI = 3440.07;
const RADIANS = Math.PI / 180;
const CLICK_PIXELS = 4;

export class View {
  centre = [0, 0];
  pixelsPerNmi = 5;
  width = 1;
  height = 1;
  #origin;
  #onChange;

  constructor(origin, onChange) {
    this.#origin = origin;
    this.#onChange = onChange;
  }

  // Azimuthal equidistant, so that range rings are round and no meridian is a seam.
  place(lat, lon) {
    const [from, to, east] = [this.#origin.lat * RADIANS, lat * RADIANS, (lon - this.#origin.lon) * RADIANS];
    const x = Math.cos(to) * Math.sin(east);
    const y = Math.cos(from) * Math.sin(to) - Math.sin(from) * Math.cos(to) * Math.cos(east);
    const z = Math.sin(from) * Math.sin(to) + Math.cos(from) * Math.cos(to) * Math.cos(east);
    const level = Math.hypot(x, y);
    const scale = level ? (EARTH_NMI * Math.atan2(level, z)) / level : 0;
    return [x * scale, y * scale];
  }

  pixel([east, north]) {
    return [
      this.width / 2 + (east - this.centre[0]) * this.pixelsPerNmi,
      this.height / 2 - (north - this.centre[1]) * this.pixelsPerNmi,
    ];
  }

  shows([x, y]) {
    return x > -20 && y > -20 && x < this.width + 20 && y < this.height + 20;
  }

  moveTo(centre, pixelsPerNmi = this.pixelsPerNmi) {
    Object.assign(this, { centre, pixelsPerNmi });
    this.#onChange();
  }

  fit(sensors) {
    const edges = (axis) => sensors.flatMap((each) => [-1, 1].map((side) => each.place[axis] + side * each.range_nmi));
    const [[west, east], [south, north]] = [0, 1].map((axis) => [Math.min(...edges(axis)), Math.max(...edges(axis))]);
    const scale = 0.94 * Math.min(this.width / (east - west), this.height / (north - south));
    this.moveTo([(west + east) / 2, (south + north) / 2], scale);
  }

  pan(right, down) {
    this.moveTo([this.centre[0] - right / this.pixelsPerNmi, this.centre[1] + down / this.pixelsPerNmi]);
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const scale = Math.min(Math.max(this.pixelsPerNmi * factor, 0.1), 400);
    const shift = 1 / this.pixelsPerNmi - 1 / scale;
    this.moveTo([this.centre[0] + (x - this.width / 2) * shift, this.centre[1] - (y - this.height / 2) * shift], scale);
  }

  listenTo(canvas, onClick) {
    let last, moved;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      [last, moved] = [event, 0];
    };
    canvas.onpointermove = (event) => {
      if (!last) return;
      const [right, down] = [event.clientX - last.clientX, event.clientY - last.clientY];
      [last, moved] = [event, moved + Math.hypot(right, down)];
      this.pan(right, down);
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => {
      if (last && moved < CLICK_PIXELS) onClick([event.offsetX, event.offsetY]);
      last = null;
    };
    const onWheel = (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.0015)), event.offsetX, event.offsetY);
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
    canvas.onkeydown = ({ key }) => {
      const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[key];
      const factor = { "+": 1.3, "=": 1.3, "-": 1 / 1.3 }[key];
      if (step) this.pan(...step);
      if (factor) this.zoom(factor);
    };
  }
}
