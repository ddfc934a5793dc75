// Finding aircraft by call sign, address, track id or squawk, and going through the matches.

import { goTo } from "../map/map.js";
import { picture } from "../network/picture.js";
import { choices, choose } from "../page/choices.js";
import { byId, showText } from "../page/dom.js";
import { changed, restarted } from "../page/signals.js";

const box = byId("search").elements.query;

// Returns the ids that match, whole matches first, in an order that does not change as the aircraft move.
function matches() {
  const wanted = box.value.trim().toUpperCase();
  if (!wanted) return [];
  const namesOf = (track) => [track.callsign, track.id, track.squawk].filter(Boolean);
  const isWhole = (track) => namesOf(track).includes(wanted);
  return [...picture.tracks.values()]
    .filter((track) => namesOf(track).some((name) => name.startsWith(wanted)))
    .sort((one, other) => isWhole(other) - isWhole(one) || (one.id < other.id ? -1 : 1))
    .map((track) => track.id);
}

function goOn(by) {
  const found = matches();
  const at = found.indexOf(choices.selected);
  if (found.length) goTo(found.at(at < 0 ? Math.min(by, 0) : (at + by) % found.length));
}

// Returns whether there was a search to clear.
export function clearSearch() {
  const hadText = box.value !== "";
  box.value = "";
  choose({});
  return hadText;
}

box.oninput = () => choose({});
box.onkeydown = (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  goOn(event.shiftKey ? -1 : 1);
};
byId("search").onsubmit = (event) => {
  event.preventDefault();
  goOn(1);
};
restarted.listen(clearSearch);
changed.listen(() => {
  const found = matches();
  const [at, count] = [found.indexOf(choices.selected), found.length];
  choices.matches = new Set(found);
  const text = at >= 0 ? `${at + 1} of ${count}` : count === 1 ? "1 match" : count ? `${count} matches` : "no match";
  showText(byId("found"), box.value.trim() && text);
  byId("next").hidden = count < 2;
});
