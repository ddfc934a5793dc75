// The form that adds an aircraft.

import { latLonOf } from "../map/earth.js";
import { change } from "../network/gateway.js";
import { onSubmit } from "../page/actions.js";
import { choices, choose, select } from "../page/choices.js";
import { byId, valuesOf } from "../page/dom.js";
import { changed, restarted } from "../page/signals.js";

const form = byId("add");

const placing = {
  hint: "Choose where the new aircraft appears.",
  onClick(place) {
    [form.elements.lat.value, form.elements.lon.value] = latLonOf(place).map((degrees) => degrees.toFixed(4));
    choose({ tool: null });
  },
};

// An address is suggested. The gateway refuses one that is in use.
function clear() {
  form.reset();
  form.elements.address.value = (0xd00000 + Math.floor(Math.random() * 0x100000)).toString(16).toUpperCase();
}

byId("place").onclick = () => choose({ tool: choices.tool === placing ? null : placing });
byId("new-aircraft").onclick = () => choose({ selected: null, tab: "aircraft", tool: placing });
onSubmit(form, async () => {
  const { address, callsign, equipage } = await change("POST", "v1/aircraft", valuesOf(form));
  clear();
  select(address);
  const outlook = equipage === "none" ? "It has no transponder" : "It has a track once a sensor has found it";
  return `${callsign ?? address} is added. ${outlook}.`;
});
changed.listen(() => (byId("place").ariaPressed = choices.tool === placing));
restarted.listen(clear);
clear();
