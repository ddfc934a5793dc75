// The table of sensors, with the buttons that fail and restore them.

import { change, get } from "./gateway.js";
import { byId, element, toast } from "./page.js";
import { drawSymbol } from "./symbols.js";

const rows = new Map();

export function showSensors(sensors) {
  if ([...sensors.keys()].join() !== [...rows.keys()].join()) {
    rows.clear();
    sensors.forEach((sensor) => rows.set(sensor.id, newRow(sensor)));
    byId("sensors").tBodies[0].replaceChildren(...rows.values());
  }
  for (const sensor of sensors.values()) {
    const [row, isUp] = [rows.get(sensor.id), sensor.status === "ok"];
    const load = sensor.load ? `${Math.round(100 * sensor.load.channel_share)}%` : "-";
    const figures = isUp ? [sensor.tracks + sensor.atcrbs_tracks, sensor.primary_tracks, load] : ["-", "-", "-"];
    const status = isUp && sensor.ipc_failed ? "no IPC" : sensor.status;
    [status, ...figures].forEach((text, index) => (row.cells[index + 2].textContent = text));
    row.classList.toggle("down", status !== "ok");
    const [button, verb] = [row.querySelector("button"), status === "ok" ? "Fail" : "Restore"];
    Object.assign(button, { textContent: verb, ariaLabel: `${verb} ${sensor.id}` });
    button.onclick = () => (verb === "Fail" ? fail : restore)(sensor.id).catch((error) => toast(error.message));
  }
}

function newRow(sensor) {
  const row = element("tr");
  const symbol = Object.assign(element("canvas"), { width: 28, height: 28 });
  drawSymbol(Object.assign(symbol.getContext("2d"), { lineWidth: 2 }), sensor, [14, 14], 8);
  for (const content of [symbol, sensor.id, "", "", "", "", element("button")]) row.insertCell().append(content);
  return row;
}

async function fail(site) {
  await change("POST", "faults", { kind: "sensor_crash", site });
  toast(`${site} has crashed. Its neighbours will take over in about 7 s.`);
}

async function restore(site) {
  const faults = (await get("faults")).faults.filter((each) => each.state === "active" && each.site === site);
  await Promise.all(faults.map((each) => change("DELETE", `faults/${each.id}`)));
  toast(faults.length ? `${site} is starting.` : `No fault was injected at ${site}. Is its process running?`);
}
