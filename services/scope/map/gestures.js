// Moving the map by mouse, touch and keyboard.

import { view } from "./view.js";

const CLICK_PIXELS = 6; // a press that moves further is a drag
const PAN_KEYS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
const ZOOM_KEYS = { "+": 1.3, "=": 1.3, "-": 1 / 1.3 };

const pixelOf = (event) => [event.offsetX, event.offsetY];
export const pixelsBetween = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);

// `onClick` and `onPoint` are given a pixel. For the keyboard, that is the middle of the map.
export function listenForGestures(canvas, { onClick, onPoint }) {
  const pointers = new Map();
  let travel = 0;

  // Returns the middle of the fingers that are down, and how far apart they are.
  function grip() {
    const [one, other = one] = pointers.values();
    return [[(one[0] + other[0]) / 2, (one[1] + other[1]) / 2], pixelsBetween(one, other)];
  }

  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixelOf(event));
    travel = pointers.size > 1 ? Infinity : 0;
    onPoint(pixelOf(event));
  };
  canvas.onpointermove = (event) => {
    if (pointers.has(event.pointerId)) {
      const [from, spreadBefore] = grip();
      pointers.set(event.pointerId, pixelOf(event));
      const [to, spread] = grip();
      travel += pixelsBetween(from, to);
      view.drag(from, to, spread && spreadBefore ? spread / spreadBefore : 1);
    }
    onPoint(pixelOf(event));
  };
  canvas.onpointerup = (event) => {
    if (pointers.delete(event.pointerId) && travel < CLICK_PIXELS) onClick(pixelOf(event));
  };
  canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onwheel = (event) => {
    event.preventDefault();
    view.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.0015)), pixelOf(event));
    onPoint(pixelOf(event));
  };
  canvas.onkeydown = (event) => {
    const [[x, y], step, factor] = [view.middle, PAN_KEYS[event.key], ZOOM_KEYS[event.key]];
    if (event.ctrlKey || event.metaKey || event.altKey || !(step || factor || event.key === "Enter")) return;
    event.preventDefault();
    const share = event.shiftKey ? 0.1 : 1;
    if (step) view.drag([x, y], [x + share * step[0], y + share * step[1]]);
    else if (factor) view.zoom(factor);
    else onClick([x, y]);
    onPoint([x, y]);
  };
}
