// What the selected aircraft's pilot sees: the IPC display, and the transponder's lamps.

import { causeOf, get } from "../network/gateway.js";
import { picture } from "../network/picture.js";
import { choices } from "../page/choices.js";
import { byId, setText, showLines } from "../page/dom.js";
import { changed, polled, reselected } from "../page/signals.js";
import { figure, words } from "../page/words.js";
import { callableAddress } from "./facts.js";

const LAMP_RADII = { high: 43, level: 32, low: 21 };

const lamps = new Map();
let [display, whyUnknown] = [null, ""];

function addShape(tag, attributes) {
  const shape = document.createElementNS(byId("lamps").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  return byId("lamps").appendChild(shape);
}

addShape("path", { d: "M0-9 7 7 0 3-7 7Z" });
for (const [level, radius] of Object.entries(LAMP_RADII)) {
  for (let hour = 1; hour <= 12; hour++) {
    const angle = (hour * Math.PI) / 6;
    lamps.set(
      `${hour} ${level}`,
      addShape("circle", { cx: radius * Math.sin(angle), cy: -radius * Math.cos(angle), r: 3 }),
    );
  }
}

// The gateway knows a cockpit only from what the sensors tell it, so silence does not mean an empty display.
function doubt() {
  const track = picture.tracks.get(choices.selected);
  if (picture.isStale) return "unknown: the picture is not live";
  const isOutOfTouch = track?.stale || track?.sensors.every((id) => picture.sensors.get(id)?.status !== "ok");
  return isOutOfTouch ? "unknown: no sensor is reporting it" : display ? null : whyUnknown;
}

function showLamps(indications) {
  lamps.forEach((lamp, place) => {
    const lit = indications.filter((each) => `${each.clock} ${each.level}` === place);
    lamp.classList.toggle("lit", lit.length > 0);
    lamp.classList.toggle(
      "flashing",
      lit.some((each) => each.flashing),
    );
  });
}

function linesOf(indications) {
  const commands = indications.flatMap(({ commands, answer }) =>
    commands.map((each) => `${words(each).toUpperCase()}${answer ? ` (${words(answer)})` : ""}`),
  );
  const traffic = indications.filter((each) => each.clock).sort((one, other) => other.flashing - one.flashing);
  const lines = [
    ...[...new Set(commands)].map((text) => [text, "command"]),
    ...traffic.map(({ track, threat, clock, level, flashing }) => [
      `${picture.nameOf(track ?? threat)} ${clock} o'clock ${level}${flashing ? " !" : ""}`,
      flashing ? "alert" : "",
    ]),
  ];
  return lines.length ? lines : [["no traffic"]];
}

function showTransponder({ contact_lamp, alert_lamp, altitude_echo_ft }) {
  for (const [name, isLit] of Object.entries({ contact: contact_lamp, alert: alert_lamp })) {
    setText(byId(`${name}-lamp`), isLit ? name.toUpperCase() : `no ${name}`);
    byId(`${name}-lamp`).classList.toggle("lit", isLit);
  }
  setText(byId("altitude-echo"), `echo ${altitude_echo_ft === null ? "none" : `${figure(altitude_echo_ft)} ft`}`);
}

reselected.listen(() => ([display, whyUnknown] = [null, "reading…"]));
polled.listen(async () => {
  const address = callableAddress();
  if (!address) return;
  const read = await get(`v1/tracks/${address}/display`).then(
    (answer) => [answer, ""],
    (error) => [null, `unknown: ${causeOf(error)}`],
  );
  if (address === choices.selected) [display, whyUnknown] = read;
});
changed.listen(() => {
  const unknown = doubt();
  const isKnown = unknown === null;
  showLamps(isKnown ? display.indications : []);
  showLines(byId("indications"), isKnown ? linesOf(display.indications) : [[unknown, "quiet"]]);
  byId("transponder").hidden = !isKnown;
  if (isKnown) showTransponder(display);
});
