// The table of sensors and ADS-B stations, with the buttons that fail and restore them.

import { rangeAndBearing } from "../map/earth.js";
import { drawStation, drawSymbol } from "../map/symbols.js";
import { change } from "../network/gateway.js";
import { picture } from "../network/picture.js";
import { onPress } from "../page/actions.js";
import { byId, element, setText, showRows } from "../page/dom.js";
import { changed } from "../page/signals.js";
import { faultInWords, figure, listed } from "../page/words.js";

const activeFaults = () => picture.faults.filter((each) => each.state === "active");
const faultsAt = (id) => activeFaults().filter(({ site, sites }) => site === id || sites?.includes(id));
const hasCrashed = (id) => faultsAt(id).some((each) => each.kind === "sensor_crash");
const hasNotBegun = () => picture.clock.time_s === 0;

// A crash counts from when it is injected, though the gateway notices only later.
const isWorking = ({ id, status }) => (status === "ok" || hasNotBegun()) && !hasCrashed(id);

export const onceTheClockRuns = () => (picture.clock.paused ? " It takes effect when the clock moves." : "");

function statusOf(sensor) {
  if (!picture.isHeard) return "unknown";
  if (sensor.status !== "ok") return hasNotBegun() ? "waiting" : sensor.status;
  return hasCrashed(sensor.id) ? "crashing" : sensor.ipc_failed ? "no IPC" : "ok";
}

const latestOf = ({ id }) => picture.sensors.get(id) ?? picture.stations.get(id);

function make(sensor) {
  const [row, button] = [element("tr"), element("button")];
  const symbol = Object.assign(element("canvas"), { width: 28, height: 28 });
  const pen = Object.assign(symbol.getContext("2d"), { lineWidth: 2 });
  if (sensor.isStation) drawStation(pen, [14, 13], 8);
  else drawSymbol(pen, sensor, [14, 14], 8);
  for (const content of [symbol, sensor.id, "", "", "", "", button]) row.insertCell().append(content);
  onPress(button, () => (button.textContent === "Fail" ? fail : restore)(latestOf(sensor)));
  return row;
}

function update(row, sensor) {
  const [status, button] = [statusOf(sensor), row.querySelector("button")];
  const load = sensor.load ? `${Math.round(100 * sensor.load.channel_share)}%` : "-";
  const figures = sensor.isStation
    ? [figure(sensor.aircraft), "ADS-B", "-"]
    : [figure(sensor.tracks + sensor.atcrbs_tracks), figure(sensor.primary_tracks), load];
  const cells = [status, ...(picture.isHeard && sensor.status === "ok" ? figures : ["-", "-", "-"])];
  cells.forEach((text, index) => setText(row.cells[index + 2], text));
  row.cells[2].className = { ok: "good", unknown: "quiet", waiting: "quiet" }[status] ?? "command";
  setText(button, isWorking(sensor) && !sensor.ipc_failed ? "Fail" : "Restore");
  button.ariaLabel = `${button.textContent} ${sensor.id}`;
}

async function fail(sensor) {
  await change("POST", "v1/faults", { kind: "sensor_crash", site: sensor.id });
  if (sensor.isStation) return `A crash is injected at ${sensor.id}. The radars are unaffected.${onceTheClockRuns()}`;
  const overlaps = (other) => rangeAndBearing(sensor.place, other.place)[0] < sensor.range_nmi + other.range_nmi;
  const neighbours = [...picture.sensors.values()].filter(
    (each) => each.id !== sensor.id && isWorking(each) && overlaps(each),
  );
  const outlook = neighbours.length
    ? `Its aircraft stay tracked only where ${neighbours.map((each) => each.id).join(" or ")} can see them.`
    : "No working site is in range, so its aircraft will be lost.";
  return `A crash is injected at ${sensor.id}. ${outlook}${onceTheClockRuns()}`;
}

async function restore({ id }) {
  const own = faultsAt(id);
  const others = activeFaults().filter((each) => !own.includes(each) && !each.site);
  for (const fault of own) await change("DELETE", `v1/faults/${fault.id}`);
  const rest = others.length ? ` Still in force: ${listed(others.map(faultInWords))}. End it under Faults.` : "";
  if (own.length) return `Ended: ${listed(own.map(faultInWords))}.${onceTheClockRuns()}${rest}`;
  const guess = picture.clock.paused ? "The clock must move before it is heard." : "It may be starting, or stopped.";
  return `No active fault names ${id}.${rest || ` ${guess}`}`;
}

changed.listen(() => {
  const keyOf = ({ id, index }) => `${index} ${id}`;
  showRows(byId("sensor-rows"), [...picture.sensors.values(), ...picture.stations.values()], { keyOf, make, update });
});
