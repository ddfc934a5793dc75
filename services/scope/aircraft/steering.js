// Steering and removing the selected aircraft.

import { rangeAndBearing } from "../map/earth.js";
import { change } from "../network/gateway.js";
import { picture } from "../network/picture.js";
import { onPress, onSubmit } from "../page/actions.js";
import { choices } from "../page/choices.js";
import { byId, showText, valuesOf } from "../page/dom.js";
import { changed, reselected } from "../page/signals.js";
import { compass, figure } from "../page/words.js";
import { callableAddress } from "./facts.js";

const [FIT_NMI, FIT_FT] = [0.5, 1000]; // how far a track may be from its aircraft, beyond what has been flown since
const IN_WORDS = {
  heading_deg: (value) => `heading ${compass(value)}`,
  altitude_ft: (value) => `${figure(value)} ft`,
  speed_kt: (value) => `${figure(value)} kt`,
  squawk: (value) => `squawk ${value}`,
};

const form = byId("steer");

function fits(track, aircraft) {
  const flown_nmi = (aircraft.ground_speed_kt * Math.abs(aircraft.time_s - track.time_s)) / 3600;
  return (
    aircraft.squawk === track.squawk &&
    !picture.tracks.has(aircraft.address) &&
    Math.abs(aircraft.altitude_ft - (track.altitude_ft ?? aircraft.altitude_ft)) < FIT_FT &&
    rangeAndBearing(track.place, aircraft.place)[0] < FIT_NMI + flown_nmi
  );
}

// Returns the address to steer, or null. A track with none of its own is steered only if exactly one aircraft fits it.
function addressToSteer() {
  const track = picture.tracks.get(choices.selected);
  if (!track || callableAddress()) return /^[0-9A-F]{6}$/.test(choices.selected) ? choices.selected : null;
  const fitting = [...picture.truth.values()].filter((aircraft) => fits(track, aircraft));
  return fitting.length === 1 ? fitting[0].address : null;
}

function whyNot() {
  if (!picture.about.is_operator) return "Steering needs the operator's key.";
  return "No one aircraft fits this track. To steer it, show the truth and select its true position.";
}

onSubmit(form, async () => {
  const [id, manoeuvre] = [choices.selected, valuesOf(form)];
  if (Object.keys(manoeuvre).length === 0) throw new Error("Give a heading, an altitude, a speed or a squawk.");
  await change("PATCH", `v1/aircraft/${addressToSteer()}`, manoeuvre);
  if (id === choices.selected) form.reset();
  const orders = Object.entries(manoeuvre).map(([key, value]) => IN_WORDS[key](value));
  return `${picture.nameOf(id)} is steered: ${orders.join(", ")}.`;
});
onPress(byId("remove"), async () => {
  const [name, address] = [picture.nameOf(choices.selected), addressToSteer()];
  if (!confirm(`Remove ${name} from the sky?`)) return;
  await change("DELETE", `v1/aircraft/${address}`);
  return `${name} is removed. Its track lasts until the sensors drop it.`;
});

reselected.listen(() => form.reset());
changed.listen(() => {
  form.hidden = !addressToSteer();
  showText(byId("no-steering"), form.hidden && whyNot());
});
