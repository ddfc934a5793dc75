// The lists of events. Those that come many a second are kept apart, so that they do not push the rest out.

import { byId, clock, element, words } from "./page.js";

const LENGTHS = { notable: 5, routine: 40 };

const NOTABLE = {
  sensor: (event) => `${event.sensor} is ${event.status}`,
  fault: (event) => `${words(event.kind)} ${event.site ?? event.sites?.join(" ") ?? ""} ${event.phase}s`,
  facility: (event) => `${event.facility} ${event.failed ? "has failed" : "has recovered"}`,
  emergency: (event, name) => `${name(event.track)} squawks ${event.squawk}`,
  track_alert: (event) => `two aircraft have the address ${event.address}`,
};
const ROUTINE = {
  handoff: (event, name) => `${name(event.address)} handed ${event.from} → ${event.to}`,
  downlink: (event, name) => `${name(event.address)} ↓ ${event.text ?? words(event.data)}`,
  conflict: (event, name) => {
    const told = event.commands.findIndex((each) => each.length);
    if (told >= 0) return `${name(event.aircraft[told])} ${event.commands[told].map(words).join(", ")}`;
    return event.stage === "alert" && `alert ${event.aircraft.map(name).join(" and ")}`;
  },
};

export function showEvent(event, picture) {
  const list = event.type in NOTABLE ? "notable" : "routine";
  const text = (NOTABLE[event.type] ?? ROUTINE[event.type])?.(event, (id) => picture.nameOf(id));
  if (!text) return;
  const [item, aircraft] = [
    element("li", `${clock(event.time_s)} ${text}`),
    event.address ?? event.track ?? event.aircraft?.[0],
  ];
  if (aircraft) item.dataset.aircraft = aircraft;
  byId(list).prepend(item);
  byId(list).children[LENGTHS[list]]?.remove();
}
