// The list of current emergencies and conflicts, the gravest first.

import { rangeAndBearing } from "../map/earth.js";
import { goTo } from "../map/map.js";
import { picture } from "../network/picture.js";
import { choices } from "../page/choices.js";
import { byId, element, setText, showRows, showText } from "../page/dom.js";
import { changed } from "../page/signals.js";
import { EMERGENCIES, figure, words } from "../page/words.js";

function emergencyRow({ id, squawk, altitude_ft, stale }) {
  const detail = `squawk ${squawk}${altitude_ft === null ? "" : `, ${figure(altitude_ft)} ft`}`;
  return { key: id, ids: [id], kind: "emergency", tag: EMERGENCIES[squawk], detail, stale };
}

function conflictRow({ number, aircraft, isCommand, stale }) {
  const [one, other] = aircraft;
  const apart = [`${rangeAndBearing(one.place, other.place)[0].toFixed(1)} nmi`];
  if (one.altitude_ft !== null && other.altitude_ft !== null) {
    apart.push(`${figure(100 * Math.round(Math.abs(one.altitude_ft - other.altitude_ft) / 100))} ft`);
  }
  const told = aircraft.filter((party) => party.commands.length);
  return {
    key: number,
    ids: aircraft.map((party) => party.id),
    kind: isCommand ? "command" : "alert",
    tag: isCommand ? "CMD" : "ALERT",
    detail: apart.join(", "),
    advice: told.map((party) => `${picture.nameOf(party.id)}: ${party.commands.map(words).join(", ")}`).join("; "),
    stale,
  };
}

function make() {
  const [row, button] = [element("li"), element("button")];
  button.append(element("b", "", "tag"), element("span", "", "names"), element("span", "", "quiet"));
  row.append(button);
  return row;
}

function update({ firstChild: button }, { ids, kind, tag, detail, advice = "", stale }) {
  const texts = [tag, ids.map((id) => picture.nameOf(id)).join(" and "), stale ? "stale" : detail];
  texts.forEach((text, index) => setText(button.children[index], text));
  const className = `${stale ? "quiet" : kind}${ids.includes(choices.selected) ? " selected" : ""}`;
  if (button.className !== className) button.className = className;
  button.title = advice;
  button.onclick = () => goTo(ids.find((id) => picture.tracks.has(id)) ?? ids[0]);
}

changed.listen(() => {
  const rows = [...picture.emergencies.map(emergencyRow), ...picture.conflicts.map(conflictRow)];
  showRows(byId("alert-list"), rows, { keyOf: (row) => row.key, make, update });
  showText(byId("no-alerts"), picture.isStale ? "Unknown: the picture is not live." : !rows.length && "None.");
  for (const badge of document.querySelectorAll(".alert-count")) showText(badge, rows.length && String(rows.length));
});
