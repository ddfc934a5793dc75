// The canvas. Traffic is drawn a few times a second into a copy; each frame is that copy, and what moves.

import { drawBackdrop, drawSites, projectionOf } from "./backdrop.js";
import { Geography } from "./geography.js";
import { HANDOFF_SHOWN_S } from "./picture.js";
import { colourOf, drawLine, drawRing } from "./symbols.js";
import { drawTraffic } from "./traffic.js";

const REDRAW_MS = 250;
const FONT = '11px ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace';

export class Display {
  options = { blocks: true, trails: true, beams: true };
  #copy = document.createElement("canvas");
  #drawnAt = -Infinity;
  #geography = new Geography(() => this.redraw());

  constructor(canvas, view, picture) {
    Object.assign(this, { canvas, view, picture });
    this.#resize();
    new ResizeObserver(() => this.#resize()).observe(canvas);
    requestAnimationFrame((time) => this.#frame(time));
  }

  redraw() {
    this.#drawnAt = -Infinity;
  }

  #resize() {
    Object.assign(this.view, { width: this.canvas.clientWidth, height: this.canvas.clientHeight });
    for (const each of [this.canvas, this.#copy]) {
      each.width = Math.max(1, Math.round(this.view.width * devicePixelRatio));
      each.height = Math.max(1, Math.round(this.view.height * devicePixelRatio));
    }
    this.redraw();
  }

  #frame(time) {
    requestAnimationFrame((next) => this.#frame(next));
    const { view, picture } = this;
    if (time > this.#drawnAt + REDRAW_MS) {
      this.#drawnAt = time;
      const still = penOf(this.#copy);
      this.#geography.draw(still, projectionOf(view, [...picture.sensors.values()][0]));
      drawBackdrop(still, view, picture);
      drawTraffic(still, view, picture, this.options);
      drawSites(still, view, picture);
    }
    const pen = penOf(this.canvas);
    pen.drawImage(this.#copy, 0, 0, view.width, view.height);
    if (this.options.beams && !picture.isSilent) picture.sensors.forEach((each) => this.#drawBeam(pen, each));
    for (const [id, time_s] of picture.handoffs) {
      const [track, age] = [picture.tracks.get(id), (picture.now_s - time_s) / HANDOFF_SHOWN_S];
      if (track && age < 1)
        drawRing(pen, view.pixel(track.place), 6 + 7 * Math.max(age, 0), `rgb(255 255 255 / ${0.8 * (1 - age)})`);
    }
  }

  #drawBeam(pen, sensor) {
    const mark = sensor.north_marks.find((each) => each.sensor === sensor.id);
    if (sensor.status !== "ok" || !mark) return;
    const [[x, y], reach] = [this.view.pixel(sensor.place), sensor.range_nmi * this.view.pixelsPerNmi];
    const turns = (this.picture.now_s - mark.time_s) / sensor.scan_s;
    const at = (angle) => [x + reach * Math.sin(angle), y - reach * Math.cos(angle)];
    for (let face = 0; face < sensor.faces; face++) {
      const azimuth = 2 * Math.PI * (turns + face / sensor.faces);
      drawLine(pen, [at(azimuth), [x, y], at(azimuth - (sensor.beam_deg * Math.PI) / 180)], `${colourOf(sensor)}38`);
      pen.fillStyle = `${colourOf(sensor)}1c`;
      pen.fill();
    }
  }
}

function penOf(canvas) {
  const pen = canvas.getContext("2d", { alpha: false });
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.font = FONT;
  return pen;
}
