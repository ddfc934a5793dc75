// The panel for the selected aircraft: its sensors, its cockpit display and its messages.

import { change, get } from "./gateway.js";
import { byId, clock, element, toast, words } from "./page.js";

const LAMP_RADII = { high: 43, level: 32, low: 21 };
const lamps = new Map();

export function setUpAircraft(picture) {
  const shape = (tag, attributes) => {
    const made = document.createElementNS(byId("lamps").namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return byId("lamps").appendChild(made);
  };
  shape("path", { d: "M0-9 7 7 0 3-7 7Z" });
  for (const [level, radius] of Object.entries(LAMP_RADII)) {
    for (let hour = 1; hour <= 12; hour++) {
      const angle = (hour * Math.PI) / 6;
      lamps.set(
        `${hour} ${level}`,
        shape("circle", { cx: radius * Math.sin(angle), cy: -radius * Math.cos(angle), r: 3 }),
      );
    }
  }
  byId("send").onsubmit = async (event) => {
    event.preventDefault();
    const { text, acknowledge } = event.target.elements;
    try {
      await change("POST", "uplinks", {
        address: picture.selected,
        text: text.value,
        acknowledge: acknowledge.checked,
      });
      text.value = "";
    } catch (error) {
      toast(error.message);
    }
  };
}

export function clearAircraft() {
  showDisplay([]);
  showTransponder({});
  for (const id of ["messages", "aircraft-facts"]) byId(id).replaceChildren();
}

export async function showAircraft(picture, view) {
  const [id, track] = [picture.selected, picture.tracks.get(picture.selected)];
  byId("aircraft").hidden = !id;
  if (!id) return;
  byId("aircraft-name").textContent = track ? (track.callsign ?? id) : `${id} is no longer tracked`;
  const canBeCalled = track?.address === id; // not so an ATCRBS aircraft, or one whose address is a duplicate
  byId("addressed").hidden = !canBeCalled;
  if (!track) return;
  const addressed = [`tracks/${id}/display`, `uplinks?address=${id}&limit=1000`, `downlinks?address=${id}&limit=1000`];
  const [history, display, up, down] = await Promise.all(
    [`tracks/${id}/history`, ...(canBeCalled ? addressed : [])].map(get),
  );
  if (picture.selected !== id) return;
  picture.route = history.positions.map((each) => view.place(each.lat, each.lon));
  showFacts(track, history.handoffs.filter((each) => each.from).at(-1));
  if (canBeCalled) {
    showDisplay(display.indications, picture);
    showTransponder(display);
    showMessages(up.uplinks, down.downlinks);
  }
}

function showFacts(track, handoff) {
  const motion =
    track.ground_speed_kt === null ? "" : `, ${Math.round(track.ground_speed_kt)} kt, ${Math.round(track.track_deg)}°`;
  const facts = {
    identity: [track.address ?? "ATCRBS", track.squawk, track.flight_rules?.toUpperCase()].filter(Boolean).join(", "),
    flight: `${track.altitude_ft?.toLocaleString("en") ?? "?"} ft${track.trend ? ` ${track.trend}` : ""}${motion}`,
    flags: track.flags.map(words).join(", ") || "none",
    sensors: track.sensors.map((each) => (each === track.primary ? `${each} (primary)` : each)).join(", "),
    report: `${clock(track.time_s)} by ${track.reported_by}${track.stale ? ", STALE" : ""}`,
    handoff: handoff ? `${clock(handoff.time_s)} ${handoff.from} → ${handoff.to}` : "none",
  };
  byId("aircraft-facts").replaceChildren(
    ...Object.entries(facts).flatMap(([name, text]) => [element("dt", name), element("dd", text)]),
  );
}

function showDisplay(indications, picture) {
  lamps.forEach((lamp, place) => {
    const lit = indications.filter((each) => `${each.clock} ${each.level}` === place);
    lamp.classList.toggle("lit", lit.length > 0);
    lamp.classList.toggle(
      "flashing",
      lit.some((each) => each.flashing),
    );
  });
  const commands = indications.flatMap(({ commands, answer }) =>
    commands.map((each) => `${words(each).toUpperCase()}${answer ? ` (${words(answer)})` : ""}`),
  );
  const traffic = indications.filter((each) => each.clock).sort((one, other) => other.flashing - one.flashing);
  const items = [
    ...[...new Set(commands)].map((each) => element("li", each, "command")),
    ...traffic.map(({ threat, clock: hour, level, flashing }) =>
      element(
        "li",
        `${picture.nameOf(threat)} ${hour} o'clock ${level}${flashing ? " !" : ""}`,
        flashing ? "alert" : "",
      ),
    ),
  ];
  byId("indications").replaceChildren(...(items.length ? items : [element("li", "no traffic")]));
}

function showTransponder({ contact_lamp, alert_lamp, altitude_echo_ft }) {
  for (const [name, isLit] of Object.entries({ contact: contact_lamp, alert: alert_lamp })) {
    byId(`${name}-lamp`).textContent = isLit ? name.toUpperCase() : `no ${name}`;
    byId(`${name}-lamp`).classList.toggle("lit", Boolean(isLit));
  }
  byId("altitude-echo").textContent = `echo ${altitude_echo_ft?.toLocaleString("en").concat(" ft") ?? "none"}`;
}

function showMessages(uplinks, downlinks) {
  const sent = uplinks.map((each) => {
    const outcome = [each.state, each.answer && words(each.answer), each.reason].filter(Boolean).join(", ");
    return [each.accepted_s, `↑ ${each.text ?? each.hex ?? words(each.format)} [${outcome}]`];
  });
  const received = downlinks
    .filter((each) => !each.uplink_id)
    .map((each) => [each.time_s, `↓ ${each.text ?? words(each.kind)}`]);
  const newestFirst = [...sent, ...received].sort((one, other) => other[0] - one[0]).slice(0, 30);
  byId("messages").replaceChildren(...newestFirst.map(([time_s, text]) => element("li", `${clock(time_s)} ${text}`)));
}
