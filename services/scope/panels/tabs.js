// The side panel's tabs. On a wide screen the alerts and the sensors are always shown, and have no tab.

import { choices, choose } from "../page/choices.js";
import { byId } from "../page/dom.js";
import { changed } from "../page/signals.js";

const tabs = [...byId("tabs").children];
const nameOf = (tab) => tab.getAttribute("aria-controls");
const offered = () => tabs.filter((tab) => tab.offsetParent);

function show() {
  const current = offered().find((tab) => nameOf(tab) === choices.tab) ?? offered()[0];
  for (const tab of tabs) {
    Object.assign(tab, { ariaSelected: tab === current, tabIndex: tab === current ? 0 : -1 });
    byId(nameOf(tab)).classList.toggle("current", tab === current);
  }
}

for (const tab of tabs) {
  tab.onclick = () => choose({ tab: nameOf(tab) });
  tab.onkeydown = (event) => {
    const [by, shown] = [{ ArrowLeft: -1, ArrowRight: 1 }[event.key], offered()];
    if (!by) return;
    event.preventDefault();
    const next = shown.at((shown.indexOf(tab) + by) % shown.length);
    next.click();
    next.focus();
  };
}
changed.listen(show);
new ResizeObserver(show).observe(byId("tabs"));
