// The scope. `network` reads the gateway into one picture, `map` draws it, and `panels` and `aircraft` show the rest.
// Each module sets up its own part of the page when it is imported, and follows the signals in page/signals.js.

import "./panels/key.js";
import "./page/bookmark.js";
import "./map/map.js";
import "./panels/tabs.js";
import { clearSearch } from "./panels/search.js";
import { closeNotice } from "./panels/status.js";
import "./panels/run.js";
import "./panels/alerts.js";
import "./panels/sensors.js";
import "./panels/faults.js";
import "./panels/fault_form.js";
import "./panels/events.js";
import "./panels/options.js";
import "./panels/overlays.js";
import "./aircraft/facts.js";
import "./aircraft/cockpit.js";
import "./aircraft/messages.js";
import "./aircraft/steering.js";
import "./aircraft/new_flight.js";
import { refresh } from "./network/watch.js";
import { choices, choose } from "./page/choices.js";
import { reselected, restarted } from "./page/signals.js";
import { closeToast } from "./page/toast.js";

// Returns whether there was a choice to drop.
function drop(name) {
  const wasChosen = choices[name] !== null;
  choose({ [name]: null });
  return wasChosen;
}

// Escape closes one thing at a time, the most fleeting first.
addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  event.preventDefault();
  [closeToast, () => drop("tool"), closeNotice, () => drop("selected"), clearSearch].some((close) => close());
});
restarted.listen(() => {
  closeToast();
  choose({ selected: null, tool: null });
});
reselected.listen(() => void refresh());
refresh();
