// Decides which aircraft and conflicts are on the map, and how each aircraft looks. A mark is one aircraft, on screen.

import { picture } from "../network/picture.js";
import { choices, passesFilter } from "../page/choices.js";
import { EMERGENCIES } from "../page/words.js";
import { INK, colourOf } from "./symbols.js";
import { view } from "./view.js";

const SIGNALS = { ident: "IDENT", alert: "SQUAWK" }; // the transponder's alert means "read my code"

// Returns the conflicts to draw, and the tracks to draw wherever the view is. No filter hides an emergency.
export function filtered() {
  const isWanted = (track) =>
    passesFilter(track) ||
    track.id === choices.selected ||
    track.squawk in EMERGENCIES ||
    choices.matches.has(track.id);
  const conflicts = picture.conflicts.filter(
    ({ aircraft }) => !choices.options.filter_conflicts || aircraft.some((party) => isWanted(trackOf(party))),
  );
  const involved = new Set(conflicts.flatMap(({ aircraft }) => aircraft.map((party) => party.id)));
  return { conflicts, tracks: [...picture.tracks.values()].filter((each) => involved.has(each.id) || isWanted(each)) };
}

// A facility may be told of a conflict with an aircraft whose track it does not receive.
function trackOf(party) {
  return picture.tracks.get(party.id) ?? { ...party, flags: [], trail: [], ground_speed_kt: null };
}

// Returns the marks that are in view, and each conflict in view as { number, marks, isCommand, colour }.
export function marksInView() {
  const { conflicts, tracks } = filtered();
  const marks = new Map(tracks.map((track) => [track.id, markOf(track)]));
  const pairs = conflicts.map(({ number, aircraft, isCommand, stale }) => {
    for (const party of aircraft) if (!marks.has(party.id)) marks.set(party.id, markOf(trackOf(party)));
    const pair = aircraft.map((party) => marks.get(party.id));
    for (const mark of pair) mark.warning ??= isCommand ? "CMD" : "ALERT";
    const colour = stale || picture.isStale ? INK.stale : isCommand ? INK.command : INK.alert;
    return { number, marks: pair, isCommand, colour };
  });
  return {
    marks: [...marks.values()].filter((mark) => view.shows(mark.pixel)),
    pairs: pairs.filter((pair) => pair.marks.some((mark) => view.shows(mark.pixel))),
  };
}

function markOf(track) {
  const isStale = track.stale || picture.isStale;
  const sensor = isStale ? null : picture.sensors.get(track.primary);
  const flag = isStale ? null : track.flags.includes("ident") ? "ident" : track.flags.find((each) => each in SIGNALS);
  return {
    track,
    pixel: view.pixel(track.place),
    sensor,
    isStale,
    colour: isStale ? INK.stale : sensor ? colourOf(sensor) : INK.unowned,
    emergency: EMERGENCIES[track.squawk],
    signal: SIGNALS[flag],
    warning: null,
  };
}
