// The run's controls: its clock, pause, speed and step, and saving it as a scenario.

import { change, request } from "../network/gateway.js";
import { picture } from "../network/picture.js";
import { act, onPress } from "../page/actions.js";
import { byId, element, setText } from "../page/dom.js";
import { changed } from "../page/signals.js";
import { clock } from "../page/words.js";

const STEP_S = 4; // one scan of a terminal sensor
const SLOW = { patience_s: 60 };

const speeds = byId("speed");
const showTime = () => setText(byId("clock"), picture.run ? clock(picture.now_s) : "--:--:--");

function showSpeed() {
  const speed = String(picture.clock.speed);
  if (![...speeds.options].some((each) => each.value === speed)) speeds.add(new Option(`${speed}×`, speed));
  if (!speeds.ariaBusy && speeds.value !== speed) speeds.value = speed;
}

onPress(byId("pause"), async () => void (await change("PUT", "v1/clock", { paused: !picture.clock.paused })));
onPress(byId("step"), async () => {
  if (!picture.clock.paused) await change("PUT", "v1/clock", { paused: true });
  await change("POST", "v1/clock/step", { by_s: STEP_S }, SLOW);
});
speeds.onchange = async () => {
  await act(speeds, async () => void (await change("PUT", "v1/clock", { speed: Number(speeds.value) })));
  showSpeed();
};
onPress(byId("save"), async () => {
  const scenario = new Blob([await request("v1/scenario", SLOW)], { type: "application/toml" });
  const download = `${(picture.about.scenario ?? "run").replace(/[^\w-]+/g, "-")}-saved.toml`;
  const link = Object.assign(element("a"), { href: URL.createObjectURL(scenario), download });
  link.click();
  URL.revokeObjectURL(link.href);
  return `Saved. To fly it again: dabs run ${download}`;
});

changed.listen(() => {
  setText(byId("pause"), picture.clock.paused ? "Run" : "Pause");
  showSpeed();
  showTime();
});
setInterval(showTime, 250);
