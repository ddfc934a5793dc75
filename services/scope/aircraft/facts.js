// The selected aircraft's name and facts, and which parts of its panel apply.

import { placeOf } from "../map/earth.js";
import { get } from "../network/gateway.js";
import { picture } from "../network/picture.js";
import { choices, select } from "../page/choices.js";
import { byId, element, setText, showRows } from "../page/dom.js";
import { changed, polled, reselected } from "../page/signals.js";
import { clock, compass, figure, words } from "../page/words.js";

let lastHandoff = "";

// Returns the selected aircraft's address if it can be called: not so an ATCRBS aircraft, or one with a duplicate.
export function callableAddress() {
  const id = choices.selected;
  return id && picture.tracks.get(id)?.address === id ? id : null;
}

function flightOf({ altitude_ft, trend, ground_speed_kt, track_deg }) {
  const height = altitude_ft === null ? "no altitude" : `${figure(altitude_ft)} ft ${trend ?? ""}`.trim();
  return ground_speed_kt === null ? height : `${height}, ${figure(ground_speed_kt)} kt, ${compass(track_deg)}`;
}

// Each row of Mode S air data: the register that it comes from, and each of its values in words.
const AIR_DATA = {
  selected: ["4,0", {
    selected_altitude_ft: (feet) => `${figure(100 * Math.round(feet / 100))} ft`, // it is sent in steps of 16 ft
    baro_setting_hpa: (setting) => `${setting.toFixed(1)} hPa`,
  }],
  heading: ["6,0", {
    magnetic_heading_deg: (heading) => `${compass(heading)} magnetic`,
    baro_rate_fpm: (rate) => `${rate > 0 ? "+" : ""}${figure(rate)} ft/min`,
  }],
  airspeed: ["6,0", {
    indicated_airspeed_kt: (speed) => `${figure(speed)} kt indicated`,
    mach: (mach) => `Mach ${mach.toFixed(2)}`,
  }],
  turn: ["5,0", {
    roll_deg: (roll) => (Math.abs(roll) < 0.5 ? "wings level" : `${figure(Math.abs(roll))}° ${roll > 0 ? "right" : "left"} bank`),
    true_airspeed_kt: (speed) => `${figure(speed)} kt true`,
  }],
};
const OLD_REGISTER_S = 2; // a register that was read this long before the report is shown with its age

function airDataOf({ air_data, time_s }) {
  const rows = Object.entries(air_data ? AIR_DATA : {}).map(([name, [register, values]]) => {
    const parts = Object.entries(values).flatMap(([key, inWords]) => (air_data[key] === null ? [] : inWords(air_data[key])));
    const age_s = time_s - air_data.read_s[register];
    return [name, parts.length ? parts.join(", ") + (age_s > OLD_REGISTER_S ? ` (${figure(age_s)} s old)` : "") : ""];
  });
  return Object.fromEntries(rows.filter(([, text]) => text));
}

function factsOf(track) {
  const identity = [
    track.address ?? "ATCRBS",
    track.squawk,
    track.flight_rules?.toUpperCase(),
    ...track.flags.map(words),
  ];
  return {
    identity: identity.filter(Boolean).join(", "),
    flight: flightOf(track),
    ...airDataOf(track),
    sensors: track.sensors.map((each) => (each === track.primary ? `${each} (primary)` : each)).join(", "),
    report: `${clock(track.time_s)} by ${track.reported_by}${track.stale || picture.isStale ? ", STALE" : ""}`,
    handoff: lastHandoff,
  };
}

reselected.listen(() => ([picture.route, lastHandoff] = [[], ""]));
polled.listen(async () => {
  const id = choices.selected;
  const history = picture.tracks.has(id) ? await get(`v1/tracks/${id}/history`).catch(() => null) : null;
  if (id !== choices.selected) return;
  const handoff = history?.handoffs.findLast((each) => each.from);
  picture.route = history?.positions.map((each) => placeOf(each.lat, each.lon)) ?? [];
  lastHandoff = handoff ? `${clock(handoff.time_s)} ${handoff.from} → ${handoff.to}` : history ? "none" : "unknown";
});
changed.listen(() => {
  const id = choices.selected;
  [byId("selection").hidden, byId("no-selection").hidden] = [!id, Boolean(id)];
  byId("addressed").hidden = !callableAddress();
  if (!id) return;
  const [track, truth, broadcast] = [picture.tracks.get(id), picture.truth.get(id), picture.broadcasts.get(id)];
  const facts = {
    ...(track ? factsOf(track) : { report: "no sensor tracks it now" }),
    ...(broadcast && { "ADS-B": `${flightOf(broadcast)}, at ${clock(broadcast.time_s)} by ${broadcast.station}` }),
    ...(truth && { truth: flightOf(truth) }),
  };
  setText(byId("aircraft-name"), picture.nameOf(id));
  showRows(byId("aircraft-facts"), Object.entries(facts), {
    keyOf: ([name]) => name,
    make: ([name]) => {
      const row = element("div");
      row.append(element("dt", name), element("dd"));
      return row;
    },
    update: (row, [, text]) => setText(row.lastChild, text),
  });
});
byId("deselect").onclick = () => select(null);
