// The map as a control: what a click on it does, its buttons, and the position under the pointer.

import { picture } from "../network/picture.js";
import { choices, select } from "../page/choices.js";
import { byId, setText, showText } from "../page/dom.js";
import { changed, moved } from "../page/signals.js";
import { toast } from "../page/toast.js";
import { position } from "../page/words.js";
import { Display } from "./display.js";
import { latLonOf } from "./earth.js";
import { listenForGestures, pixelsBetween } from "./gestures.js";
import { view } from "./view.js";

const PICK_PIXELS = matchMedia("(pointer: coarse)").matches ? 22 : 14;
const FOUND_PIXELS_PER_NMI = 30;

const display = new Display(byId("scope"));
let pointer = null;

// Selects an aircraft, and brings it to the middle.
export function goTo(id) {
  const aircraft = picture.tracks.get(id) ?? picture.truth.get(id);
  if (!aircraft) return toast(`${id} is not tracked now.`);
  view.moveTo([aircraft.lat, aircraft.lon], Math.max(view.pixelsPerNmi, FOUND_PIXELS_PER_NMI));
  select(id);
}

// Returns the id of the aircraft at a pixel, or null. One with no track can be picked by its true position.
function aircraftAt(pixel) {
  const tracks = display.drawn.marks.map((mark) => [mark.track.id, mark.pixel]);
  const truths = choices.options.truth ? [...picture.truth].map(([id, { place }]) => [id, view.pixel(place)]) : [];
  let [nearest, least] = [null, PICK_PIXELS];
  for (const [id, other] of [...tracks, ...truths]) {
    const distance = pixelsBetween(pixel, other);
    if (distance < least) [nearest, least] = [id, distance];
  }
  return nearest;
}

function onClick([x, y]) {
  if (choices.tool) return choices.tool.onClick(view.placeAt([x, y]), aircraftAt([x, y]));
  const isUnder = ({ box: [left, top, width, height] }) =>
    x >= left && x <= left + width && y >= top && y <= top + height;
  const crowd = display.drawn.crowds.find(isUnder);
  if (crowd) view.drag(crowd.pixel, view.middle, 4);
  else select(aircraftAt([x, y]));
}

function onPoint(pixel) {
  display.pointAt((pointer = pixel));
  showPosition();
}

function showPosition() {
  setText(byId("position"), picture.run ? position(latLonOf(view.placeAt(pointer ?? view.middle))) : "");
}

listenForGestures(byId("scope"), { onClick, onPoint });
byId("zoom-in").onclick = () => view.zoom(1.5);
byId("zoom-out").onclick = () => view.zoom(1 / 1.5);
byId("zoom-fit").onclick = () => view.fit([...picture.sensors.values()]);
moved.listen(showPosition);
changed.listen(() => showText(byId("hint"), choices.tool?.hint));
