// Measures range and bearing between two points. An end that is put on an aircraft follows it.

import { picture } from "../network/picture.js";
import { choices, choose } from "../page/choices.js";
import { byId } from "../page/dom.js";
import { changed, restarted } from "../page/signals.js";
import { compass } from "../page/words.js";
import { rangeAndBearing } from "./earth.js";
import { keptInView } from "./label_space.js";
import { INK, drawLine, drawRing, drawText, sizeOfText } from "./symbols.js";
import { view } from "./view.js";

let ends = []; // each { place, id }, where an aircraft's id may be null

const placeOfEnd = ({ id, place }) => (picture.tracks.get(id) ?? picture.truth.get(id))?.place ?? place;

function reading(from, to) {
  const [range_nmi, bearing_deg] = rangeAndBearing(from, to);
  return `${range_nmi.toFixed(range_nmi < 10 ? 2 : 1)} nmi ${compass(bearing_deg)}`;
}

const ruler = {
  get hint() {
    if (ends.length < 2) return `Measure: choose ${ends.length ? "the second" : "the first"} point or aircraft.`;
    const [from, to] = ends.map(({ id }) => (id ? picture.nameOf(id) : "point"));
    return `${reading(...ends.map(placeOfEnd))} true, from ${from} to ${to}`;
  },
  onClick(place, id) {
    ends = [...(ends.length === 1 ? ends : []), { place, id }];
    changed.send();
  },
};

// Until the second end is chosen, the line runs to the pointer.
export function drawRuler(pen, pointer) {
  if (choices.tool !== ruler || ends.length === 0) return;
  const places = [...ends.map(placeOfEnd), view.placeAt(pointer ?? view.middle)].slice(0, 2);
  const [pixels, lines] = [places.map((each) => view.pixel(each)), [reading(...places)]];
  drawLine(pen, pixels, INK.selected);
  for (const pixel of pixels) drawRing(pen, pixel, 4, INK.selected);
  drawText(pen, lines, keptInView([pixels[1][0] + 10, pixels[1][1] + 10, ...sizeOfText(lines)]), INK.selected, true);
}

byId("measure").onclick = () => {
  ends = [];
  choose({ tool: choices.tool === ruler ? null : ruler });
};
changed.listen(() => (byId("measure").ariaPressed = choices.tool === ruler));
restarted.listen(() => (ends = []));
