// The canvas, in three layers. The backdrop is drawn when the view changes, and the traffic over a copy of it a few
// times a second. Each frame is a copy of that, and what moves.

import { Geography } from "../geography.js";
import { picture } from "../network/picture.js";
import { choices } from "../page/choices.js";
import { changed, moved } from "../page/signals.js";
import { backdropState, drawBackdrop } from "./backdrop.js";
import { latLonOf, placeOf } from "./earth.js";
import { drawRuler } from "./ruler.js";
import { drawBeam, drawHandoff } from "./sweep.js";
import { FONT } from "./symbols.js";
import { drawTraffic } from "./traffic.js";
import { view } from "./view.js";

const REDRAW_MS = 500;

export class Display {
  drawn = { marks: [], crowds: [] }; // what is on the screen, to be clicked
  #pointer = null;
  #canvas;
  #backdrop = document.createElement("canvas");
  #traffic = document.createElement("canvas");
  #geography = new Geography(() => this.#redrawAll());
  #backdropState = null;
  #drawnAt = -Infinity;
  #hasPointerMoved = false;

  constructor(canvas) {
    this.#canvas = canvas;
    this.#resize();
    new ResizeObserver(() => this.#resize()).observe(canvas);
    moved.listen(() => this.#redrawAll());
    changed.listen(() => (this.#drawnAt = -Infinity));
    requestAnimationFrame((time) => this.#frame(time));
  }

  pointAt(pixel) {
    [this.#pointer, this.#hasPointerMoved] = [pixel, true];
  }

  #redrawAll() {
    [this.#backdropState, this.#drawnAt] = [null, -Infinity];
  }

  #resize() {
    view.resize(this.#canvas.clientWidth || 1, this.#canvas.clientHeight || 1);
    for (const each of [this.#canvas, this.#backdrop, this.#traffic]) {
      [each.width, each.height] = [view.width, view.height].map((length) => Math.ceil(length * devicePixelRatio));
    }
  }

  #frame(time) {
    requestAnimationFrame((next) => this.#frame(next));
    const [isDue, isMoving] = [time > this.#drawnAt + REDRAW_MS, !picture.clock.paused && !picture.isStale];
    if (!isDue && !isMoving && !this.#hasPointerMoved) return;
    this.#hasPointerMoved = false;
    if (isDue) {
      this.#drawnAt = time;
      this.#drawBackdrop();
      this.drawn = drawTraffic(penOn(this.#traffic, this.#backdrop));
    }
    const pen = penOn(this.#canvas, this.#traffic);
    if (!picture.isStale) {
      if (choices.options.beams) picture.sensors.forEach((sensor) => drawBeam(pen, sensor));
      for (const mark of this.drawn.marks) if (picture.handoffs.has(mark.track.id)) drawHandoff(pen, mark);
    }
    drawRuler(pen, this.#pointer);
  }

  #drawBackdrop() {
    const state = backdropState();
    if (state === this.#backdropState) return;
    this.#backdropState = state;
    const pen = penOn(this.#backdrop);
    if (picture.sensors.size === 0) return pen.clearRect(0, 0, view.width, view.height);
    this.#geography.draw(pen, {
      width: view.width,
      height: view.height,
      toScreen: (lat, lon) => view.pixel(placeOf(lat, lon)),
      toLatLon: (x, y) => latLonOf(view.placeAt([x, y])),
    });
    drawBackdrop(pen);
  }
}

// Returns a context that draws in CSS pixels, over a copy of the layer below.
function penOn(canvas, below = null) {
  const pen = canvas.getContext("2d", { alpha: false });
  pen.resetTransform();
  if (below) pen.drawImage(below, 0, 0);
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = FONT;
  return pen;
}
