// Reads the network once a second, and decides whether the picture is live, stale or of another run.

import { changed, connected, polled, restarted } from "../page/signals.js";
import { causeOf, currentKey, get, hasKey, useKey } from "./gateway.js";
import { picture } from "./picture.js";
import { TrackStream } from "./track_stream.js";

const POLL_MS = 1000;

// What the user has yet to be told. Each is true until they dismiss it or give a key.
export const news = { hasRestarted: false, isKeyRefused: false };

const stream = new TrackStream((tracks, isSnapshot) => picture.takeTracks(tracks, isSnapshot));
let connection = null; // the run and the key that the picture was read with
let [current, next, timer] = [Promise.resolve(), null, null];

// Reads the network as soon as any reading under way has ended. The promise is kept once the page shows the result.
export function refresh() {
  next ??= current.then(() => {
    next = null;
    return (current = poll());
  });
  return next;
}

async function poll() {
  clearTimeout(timer);
  try {
    await read();
  } catch (error) {
    if (error.status === undefined) reportError(error);
    picture.trouble = { 0: "lost", 401: "locked" }[error.status] ?? "refused";
    picture.troubleCause = causeOf(error);
    stream.close();
  }
  if (!document.hidden) timer = setTimeout(refresh, POLL_MS);
  changed.send();
}

async function read() {
  const clock = await readClock();
  const wanted = `${clock.run} ${currentKey()}`;
  if (wanted !== connection) await startAfresh(clock.run);
  picture.takeClock(clock);
  picture.faults = (await get("v1/faults")).faults.filter((each) => each.state !== "ended");
  const [{ sensors }, { conflicts }, { facilities }, health] = await Promise.all([
    ...["v1/sensors", "v1/conflicts", "v1/facilities", "v1/health"].map((path) => get(path)),
    document.hidden || stream.keepOpen(),
  ]);
  picture.takeSensors(sensors);
  // A run keeps the stations that it begins with, so one that has none is not asked again.
  if (wanted !== connection || picture.stations.size) picture.takeStations((await get("v1/adsb/stations")).stations);
  picture.takeConflicts(conflicts);
  picture.facilities = facilities;
  const isSilent = sensors.every((each) => each.status !== "ok");
  const oldTracks = !health.ready && health.problems.find((each) => each.kind === "old_tracks");
  picture.trouble = isSilent ? "silent" : oldTracks ? "old" : stream.isCurrent ? null : "no_stream";
  picture.troubleCause = oldTracks ? oldTracks.cause : "";
  // The banner and the table of sensors already tell of the other kinds.
  picture.problems = health.problems.filter((each) => !["not_ready", "sensor"].includes(each.kind) && each !== oldTracks);
  if (wanted !== connection) {
    connection = wanted;
    connected.send();
  }
  await polled.send();
}

// A refused key is dropped, since on loopback the picture needs none.
async function readClock() {
  const key = currentKey();
  try {
    return await get("v1/clock");
  } catch (error) {
    if (error.status !== 401 || !hasKey()) throw error;
    if (key === currentKey()) {
      useKey("");
      news.isKeyRefused = true;
      picture.about = { scenario: picture.about.scenario };
    }
    return readClock();
  }
}

// Another key may see other aircraft, so the picture is dropped for that too.
async function startAfresh(run) {
  const before = picture.run ?? sessionStorage.getItem("run");
  connection = null;
  stream.close();
  picture.forget();
  picture.run = run;
  sessionStorage.setItem("run", run);
  if (before && before !== run) {
    news.hasRestarted = true;
    restarted.send();
  }
  picture.about = await get("scope/about");
}

// A browser allows only six connections to a host, so a hidden tab gives up its stream.
document.addEventListener("visibilitychange", () => {
  stream.close();
  picture.trouble = "connecting";
  changed.send();
  if (!document.hidden) refresh();
});
