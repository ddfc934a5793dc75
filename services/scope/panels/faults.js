// The list of faults that are in force or due, with the buttons that end them.

import { change } from "../network/gateway.js";
import { picture } from "../network/picture.js";
import { onPress } from "../page/actions.js";
import { byId, element, setText, showRows, showText } from "../page/dom.js";
import { changed } from "../page/signals.js";
import { clock, faultInWords } from "../page/words.js";
import { onceTheClockRuns } from "./sensors.js";

function make(fault) {
  const [row, button] = [element("li"), element("button", "End")];
  button.ariaLabel = `End ${faultInWords(fault)}`;
  onPress(button, async () => {
    await change("DELETE", `v1/faults/${fault.id}`);
    return `Ended: ${faultInWords(fault)}.${onceTheClockRuns()}`;
  });
  row.append(element("span", faultInWords(fault)), element("span", "", "quiet"), button);
  return row;
}

function update(row, { state, at_s, for_s }) {
  const span = for_s ? `until ${clock(at_s + for_s)}` : `since ${clock(at_s)}`;
  setText(row.children[1], state === "waiting" ? `due ${clock(at_s)}` : span);
}

changed.listen(() => {
  const active = picture.faults.filter((each) => each.state === "active");
  const isKnown = picture.isHeard || picture.trouble === "refused"; // they are served even during a gateway_down
  showRows(byId("fault-list"), picture.faults, { keyOf: ({ id }) => `${picture.run} ${id}`, make, update });
  showText(
    byId("no-faults"),
    isKnown ? !picture.faults.length && "None in force." : "Unknown: the picture is not live.",
  );
  byId("fault-list").classList.toggle("live", !isKnown);
  showText(byId("fault-count"), active.length && String(active.length));
});
