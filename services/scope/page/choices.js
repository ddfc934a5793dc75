// What the user has chosen to see.

import { changed, reselected } from "./signals.js";

// Each option has a control with the same name in the Display panel.
export const DEFAULT_OPTIONS = {
  floor: "",
  ceiling: "",
  ifr: true,
  vfr: true,
  atcrbs: true,
  filter_conflicts: false,
  labels: "some",
  trails: true,
  beams: true,
  truth: false,
  adsb: false,
  coverage: "",
};

export const choices = {
  options: { ...DEFAULT_OPTIONS },
  selected: null, // a track's id, or the address of an aircraft that has no track
  matches: new Set(), // the ids that the search has found
  tab: "alerts",
  tool: null, // while a click on the map does not select: { name, hint, onClick }
};

export function choose(changes) {
  const before = choices.selected;
  Object.assign(choices, changes);
  if (choices.selected !== before) reselected.send();
  changed.send();
}

export const select = (id) => choose(id ? { selected: id, tab: "aircraft" } : { selected: null });

// An aircraft with no altitude is in every band, since it could be at any.
// A Mode S reply has no flight rules, so there a squawk that ends in 00 counts as VFR.
export function passesFilter({ altitude_ft, flight_rules, address, squawk }) {
  const rules = flight_rules ?? (squawk && (squawk.endsWith("00") ? "vfr" : "ifr"));
  const { floor, ceiling, ...kinds } = choices.options;
  const isOutside = (floor !== "" && altitude_ft < Number(floor)) || (ceiling !== "" && altitude_ft > Number(ceiling));
  return (altitude_ft === null || !isOutside) && (kinds[address ? rules : "atcrbs"] ?? true);
}
