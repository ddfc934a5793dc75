// The scope: this joins the gateway, the picture, the canvas and the panels.

import { clearAircraft, setUpAircraft, showAircraft } from "./aircraft.js";
import { Display } from "./display.js";
import { follow, get, key, pause, useKey } from "./gateway.js";
import { showEvent } from "./happenings.js";
import { byId, clock, toast } from "./page.js";
import { Picture } from "./picture.js";
import { showSensors } from "./sensors.js";
import { View } from "./view.js";

const PICK_PIXELS = 14;
const FOUND_PIXELS_PER_NMI = 30;

function banner(text) {
  Object.assign(byId("banner"), { textContent: text, hidden: !text });
}

async function askForSensors() {
  try {
    return await get("sensors");
  } catch (error) {
    banner(`STALE: ${error.status ? error.message : "the gateway does not answer."}`);
  }
}

byId("key").elements.key.value = key;
byId("key").onsubmit = (event) => {
  event.preventDefault();
  useKey(event.target.elements.key.value.replace(/.*Bearer /, "").trim());
};

let network;
while (!(network = await askForSensors())) await pause(1);

const view = new View(network.sensors[0], () => display.redraw());
const picture = new Picture(view);
const display = new Display(byId("scope"), view, picture);
const fit = () => view.fit([...picture.sensors.values()]);
const quietly = (work) => work.catch(() => {}); // the banner says if the gateway is away
picture.takeSensors(network);
fit();
setUpAircraft(picture);

function select(id) {
  Object.assign(picture, { selected: id, route: [] });
  clearAircraft();
  quietly(showAircraft(picture, view));
  display.redraw();
}

function goTo(track) {
  view.moveTo(track.place, Math.max(view.pixelsPerNmi, FOUND_PIXELS_PER_NMI));
  select(track.id);
}

view.listenTo(byId("scope"), ([x, y]) => {
  let [nearest, least] = [null, PICK_PIXELS];
  for (const track of picture.tracks.values()) {
    const [right, down] = view.pixel(track.place);
    const distance = Math.hypot(right - x, down - y);
    if (distance < least) [nearest, least] = [track.id, distance];
  }
  select(nearest);
});
byId("deselect").onclick = () => select(null);
byId("zoom-in").onclick = () => view.zoom(1.5);
byId("zoom-out").onclick = () => view.zoom(1 / 1.5);
byId("zoom-fit").onclick = fit;
byId("happenings").onpointerdown = ({ target }) => {
  if (picture.tracks.has(target.dataset.aircraft)) goTo(picture.tracks.get(target.dataset.aircraft));
};
byId("search").oninput = ({ target }) => picture.search(target.value);
byId("search").onsubmit = (event) => {
  event.preventDefault();
  const query = event.target.elements.query.value;
  const [found] = picture.search(query);
  if (found) goTo(found);
  else toast(`No track matches ${query}.`);
};
for (const option of Object.keys(display.options)) {
  display.options[option] = byId(option).checked;
  byId(option).onchange = ({ target }) => (display.options[option] = target.checked);
}
byId("coverage").onchange = async ({ target: { value } }) => {
  const outlines = value
    ? await get(`coverage/outlines?altitude_ft=${value}`).catch((error) => toast(error.message))
    : null;
  if (value === byId("coverage").value) picture.takeCoverage(outlines?.features ?? []);
};

follow("stream/tracks", (name, data) => {
  if (name === "status") return;
  picture.takeTracks(data, name === "snapshot");
  if (name === "snapshot") {
    quietly(get("conflicts").then(({ conflicts }) => picture.takeConflicts(conflicts)));
    quietly(get("facilities").then(({ facilities }) => picture.takeFacilities(facilities)));
  }
});
follow("stream/events", (name, event) => {
  if (name !== event.type) return;
  picture.takeEvent(event);
  showEvent(event, picture);
});

for (; ; await pause(0.5)) {
  if ((network = await askForSensors())) {
    picture.takeSensors(network);
    banner(picture.isSilent ? "STALE: no sensor is reporting." : "");
    showSensors(picture.sensors);
    await quietly(showAircraft(picture, view));
  } else {
    picture.isSilent = true;
  }
  byId("clock").textContent = clock(picture.now_s);
  byId("count").textContent = `${picture.tracks.size.toLocaleString("en")} tracks`;
}
