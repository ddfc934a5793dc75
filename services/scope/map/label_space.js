// Finds room for labels on the map, so that none covers another, or runs off the edge.

import { view } from "./view.js";

const CELL = 6; // pixels, in the grid that says where there is room
const [AIRCRAFT, LABEL] = [1, 2];
// prettier-ignore
const DIRECTIONS = [[1, -1], [1, 1], [-1, -1], [-1, 1], [1.3, 0], [-1.3, 0], [0, -1.3], [0, 1.3]];
const FAR = [10, 24, 40, 60, 85, 115].flatMap((reach) => DIRECTIONS.map((direction) => [reach, direction]));
const NEAR = FAR.slice(0, 2 * DIRECTIONS.length);

// A box is [left, top, width, height]. A spot is where a label lies from its aircraft: [reach, direction].
export class LabelSpace {
  #columns = Math.ceil(view.width / CELL) + 1;
  #cells = new Uint8Array(this.#columns * (Math.ceil(view.height / CELL) + 1));

  constructor(aircraftPixels) {
    for (const pixel of aircraftPixels) this.#fill([...pixel, 0, 0], AIRCRAFT);
  }

  take(box) {
    this.#fill(box, LABEL);
  }

  // Returns { box, spot } beside a pixel, `margin` clear of other labels, or null. `usual` is tried first.
  findNear(pixel, size, usual, margin) {
    return this.#find(pixel, size, NEAR.includes(usual) ? [usual, ...NEAR] : NEAR, AIRCRAFT, margin);
  }

  // The same for a label that must be shown. It may be far off or cover aircraft, and at worst covers another label.
  findAnywhere(pixel, size, usual) {
    const found = this.findNear(pixel, size, usual, 0) ?? this.#find(pixel, size, FAR, LABEL, 0);
    return found ?? { box: keptInView(boxAt(pixel, size, FAR[0])), spot: FAR[0] };
  }

  #find(pixel, size, spots, obstacle, margin) {
    for (const spot of spots) {
      const box = boxAt(pixel, size, spot);
      const [left, top, width, height] = box;
      if (!view.shows([left, top]) || !view.shows([left + width, top + height])) continue;
      const widened = [left - margin, top - margin, width + 2 * margin, height + 2 * margin];
      if (this.#isClear(box, obstacle) && (!margin || this.#isClear(widened, LABEL))) return { box, spot };
    }
    return null;
  }

  #isClear(box, obstacle) {
    return this.#everyCell(box, (cell) => this.#cells[cell] < obstacle);
  }

  #fill(box, content) {
    this.#everyCell(box, (cell) => (this.#cells[cell] = content));
  }

  #everyCell([left, top, width, height], passes) {
    const [first, last] = [Math.max(left, 0) / CELL, Math.min(left + width, view.width) / CELL];
    for (let row = Math.floor(Math.max(top, 0) / CELL); row <= Math.min(top + height, view.height) / CELL; row++) {
      for (let column = Math.floor(first); column <= last; column++) {
        if (!passes(row * this.#columns + column)) return false;
      }
    }
    return true;
  }
}

function boxAt([x, y], [width, height], [reach, [right, down]]) {
  const along = (start, direction, length) => start + direction * reach + ((Math.sign(direction) - 1) * length) / 2;
  return [along(x, right, width), along(y, down, height), width, height];
}

export function keptInView([left, top, width, height]) {
  return [
    Math.max(Math.min(left, view.width - width), 0),
    Math.max(Math.min(top, view.height - height), 0),
    width,
    height,
  ];
}
