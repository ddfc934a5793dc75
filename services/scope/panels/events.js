// The lists of events. Those that come many a second are kept apart, so that they do not push the rest out.

import { goTo } from "../map/map.js";
import { HANDOFF_SHOWN_S } from "../map/sweep.js";
import { causeOf, getAll } from "../network/gateway.js";
import { picture } from "../network/picture.js";
import { byId, element, setText, showRows, showText } from "../page/dom.js";
import { changed, connected, polled, restarted } from "../page/signals.js";
import { clock, faultInWords, words } from "../page/words.js";

const KEPT = 50; // in each list
const LOOK_BACK = 500; // how far back in the log a new page looks for routine events

const name = (id) => picture.nameOf(id);
const TEXTS = {
  notable: {
    sensor: (event) => `${event.sensor} is ${event.status}`,
    station: (event) => `ADS-B station ${event.station} is ${event.status}`,
    gateway: (event) => `gateway ${event.gateway} is working, in term ${event.term}`,
    fault: (event) => `${faultInWords(event)} ${event.phase}s`,
    facility: (event) => `${event.facility} ${event.failed ? "has failed" : "has recovered"}`,
    emergency: (event) => `${name(event.track)} squawks ${event.squawk}`,
    track_alert: (event) => `two aircraft have the address ${event.address}`,
  },
  routine: {
    handoff: (event) => `${name(event.address)} handed ${event.from} → ${event.to}`,
    downlink: (event) => `${name(event.address)} ↓ ${event.text ?? words(event.uplink_id ? event.data : event.kind)}`,
    conflict: ({ aircraft, commands, stage, controller_alert }) => {
      const told = commands.findIndex((each) => each.length);
      if (told < 0) return controller_alert && stage !== "ended" && `alert: ${aircraft.map(name).join(" and ")}`;
      return `${name(aircraft[told])} ${commands[told].map(words).join(", ")}, for ${name(aircraft[1 - told])}`;
    },
  },
};

let [lists, after] = [{ notable: [], routine: [] }, null];

function forget() {
  [lists, after] = [{ notable: [], routine: [] }, null];
}

const queryFor = (...groups) =>
  groups.flatMap((group) => Object.keys(TEXTS[group]).map((type) => `type=${type}`)).join("&");

async function read() {
  if (after !== null) return getAll("events", queryFor("notable", "routine"), after);
  const [notable, last] = await getAll("events", queryFor("notable"));
  const [routine] = await getAll("events", queryFor("routine"), Math.max(last - LOOK_BACK, 0));
  return [[...notable, ...routine.filter((event) => event.id <= last)], last];
}

function take(events) {
  for (const [group, texts] of Object.entries(TEXTS)) {
    const fresh = events.filter((event) => texts[event.type]?.(event));
    lists[group] = [...fresh.reverse(), ...lists[group]].slice(0, KEPT);
  }
  for (const event of events) if (event.type === "handoff") picture.handoffs.set(event.address, event.time_s);
  for (const [id, time_s] of picture.handoffs)
    if (time_s < picture.now_s - HANDOFF_SHOWN_S) picture.handoffs.delete(id);
}

function make(event) {
  const [row, id] = [element("li"), event.address ?? event.track ?? event.aircraft?.[0]];
  const line = element(id ? "button" : "div");
  if (id) line.onclick = () => goTo(id);
  line.append(element("time", `${clock(event.time_s)} `), element("span"));
  row.append(line);
  return row;
}

connected.listen(forget);
restarted.listen(forget);
polled.listen(async () => {
  try {
    const [events, next] = await read();
    take(events);
    after = next;
    showText(byId("no-events"), "");
  } catch (error) {
    showText(byId("no-events"), `New events are unknown: ${causeOf(error)}.`);
  }
});
changed.listen(() => {
  for (const [group, events] of Object.entries(lists)) {
    const update = (row, event) => setText(row.firstChild.lastChild, TEXTS[group][event.type](event));
    showRows(byId(group), events, { keyOf: ({ id }) => `${picture.run} ${id}`, make, update });
  }
});
