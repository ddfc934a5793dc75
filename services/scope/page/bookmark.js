// Keeps the view, the selection and the options in the page's address, for a reload or a link, and in the browser's
// storage, for a new tab.

import { view } from "../map/view.js";
import { picture } from "../network/picture.js";
import { DEFAULT_OPTIONS, choices, choose } from "./choices.js";
import { changed, connected, moved } from "./signals.js";

const SAVE_AFTER_MS = 250;
let [network, saved, timer] = [null, null, null];
let runInView = null; // the view is not saved for a new run until it has been fitted to that run's sites

// Two runs are of one network if they have the same sites. Only then is a saved view of any use.
function networkNow() {
  const sites = [...picture.sensors.values()].map(({ id, lat, lon }) => [id, lat, lon]).join();
  return [...sites].reduce((hash, letter) => (hash * 31 + letter.charCodeAt()) >>> 0, 0).toString(36);
}

function save() {
  timer = null;
  if (picture.run !== runInView || picture.sensors.size === 0) return;
  network = networkNow();
  const options = Object.entries(choices.options).filter(([name, value]) => value !== DEFAULT_OPTIONS[name]);
  const bookmark = new URLSearchParams({
    lat: view.centre[0].toFixed(5),
    lon: view.centre[1].toFixed(5),
    zoom: view.pixelsPerNmi.toPrecision(5),
    tab: choices.tab,
    ...Object.fromEntries(options),
    ...(choices.selected && { selected: choices.selected, run: picture.run }),
    network,
  }).toString();
  if (bookmark === saved) return;
  saved = bookmark;
  history.replaceState({ isBookmark: true }, "", `#${bookmark}`);
  for (const storage of [sessionStorage, localStorage]) storage.setItem("bookmark", bookmark);
}

function restore(bookmark) {
  const options = Object.entries(DEFAULT_OPTIONS).map(([name, usual]) => {
    const given = bookmark.get(name) ?? String(usual);
    return [name, typeof usual === "boolean" ? given === "true" : given];
  });
  const [lat, lon, zoom] = ["lat", "lon", "zoom"].map((name) => parseFloat(bookmark.get(name)));
  const isOfThisNetwork = (bookmark.get("network") ?? network) === network;
  if (isOfThisNetwork && [lat, lon, zoom].every(Number.isFinite)) view.moveTo([lat, lon], zoom);
  else view.fit([...picture.sensors.values()]);
  const isOfThisRun = (bookmark.get("run") ?? picture.run) === picture.run;
  choose({
    options: Object.fromEntries(options),
    selected: (isOfThisRun && bookmark.get("selected")?.match(/^[\w-]+$/)?.[0]) || null,
    tab: bookmark.get("tab") ?? choices.tab,
  });
}

// A reload takes the address from before the page's last save, so the tab's own copy is newer.
function firstBookmark() {
  const own = history.state?.isBookmark && sessionStorage.getItem("bookmark");
  return own || location.hash.slice(1) || localStorage.getItem("bookmark") || "";
}

connected.listen(() => {
  const before = network;
  [network, runInView] = [networkNow(), picture.run];
  if (!before) restore(new URLSearchParams(firstBookmark()));
  else if (before !== network) view.fit([...picture.sensors.values()]);
});
for (const signal of [changed, moved]) signal.listen(() => void (timer ??= setTimeout(save, SAVE_AFTER_MS)));
addEventListener("pagehide", save);
addEventListener("hashchange", () => {
  const bookmark = new URLSearchParams(location.hash.slice(1));
  saved = null;
  if (network && bookmark.size && !bookmark.has("key")) restore(bookmark);
});
