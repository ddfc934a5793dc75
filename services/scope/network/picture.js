// All that the page knows of the network.

import { placeOf } from "../map/earth.js";
import { EMERGENCIES } from "../page/words.js";

const TRAIL_LENGTH = 6;
const LONGEST_GUESS_S = 2; // how long the clock runs on with no word from the gateway

const placed = (thing) => ({ ...thing, place: placeOf(thing.lat, thing.lon) });

class Picture {
  run = null;
  about = {}; // the scenario's name, and whose key the page holds
  // Why the picture is not live, or null: connecting, lost, locked, refused, silent, old or no_stream.
  trouble = "connecting";
  troubleCause = "";
  clock = { time_s: 0, speed: 1, paused: true };
  #anchor = { time_s: 0, at: 0 };

  constructor() {
    this.forget();
  }

  forget() {
    this.tracks = new Map();
    this.sensors = new Map();
    this.stations = new Map(); // of ADS-B
    this.broadcasts = new Map(); // each aircraft's latest ADS-B report, by address, while that is wanted
    this.conflicts = []; // those with an alert or a command, the commands first
    this.handoffs = new Map(); // when each aircraft last had one
    this.facilities = [];
    this.problems = []; // what else is wrong, such as the database
    this.faults = []; // those that are active or waiting
    this.coverage = []; // the area that each site sees at the chosen altitude
    this.truth = new Map(); // where each aircraft really is, by address, while that is wanted
    this.route = []; // where the selected aircraft has been
  }

  get isStale() {
    return this.trouble !== null;
  }

  // False if even the sensors' states and the faults are out of date.
  get isHeard() {
    return [null, "silent", "old", "no_stream"].includes(this.trouble);
  }

  get now_s() {
    if (this.clock.paused || !this.isHeard) return this.clock.time_s;
    const guess_s = this.#anchor.time_s + (this.clock.speed * (performance.now() - this.#anchor.at)) / 1000;
    return Math.min(guess_s, this.clock.time_s + this.clock.speed * LONGEST_GUESS_S);
  }

  get emergencies() {
    return [...this.tracks.values()].filter((track) => track.squawk in EMERGENCIES);
  }

  // A small difference is only the network's delay, and following it would make the beams jerk.
  takeClock(clock) {
    const isInStep = !this.clock.paused && Math.abs(clock.time_s - this.now_s) < 0.2 * clock.speed;
    this.#anchor = { time_s: isInStep ? this.now_s : clock.time_s, at: performance.now() };
    this.clock = clock;
  }

  takeSensors(sensors) {
    this.sensors = new Map(sensors.map((each, index) => [each.id, { ...placed(each), index }]));
  }

  takeStations(stations) {
    this.stations = new Map(stations.map((each) => [each.id, { ...placed(each), isStation: true }]));
  }

  takeBroadcasts(reports) {
    const byTime = reports.toSorted((one, other) => one.time_s - other.time_s);
    this.broadcasts = new Map(byTime.map((each) => [each.address, placed(each)]));
  }

  takeTracks({ tracks, dropped }, isSnapshot) {
    const known = this.tracks;
    if (isSnapshot) this.tracks = new Map();
    for (const track of tracks) {
      const before = known.get(track.id);
      const trail = before && before.time_s !== track.time_s ? [before.place, ...before.trail] : (before?.trail ?? []);
      this.tracks.set(track.id, { ...placed(track), trail: trail.slice(0, TRAIL_LENGTH) });
    }
    for (const id of dropped) this.tracks.delete(id);
  }

  takeConflicts(conflicts) {
    this.conflicts = conflicts
      .map((each) => ({ ...each, isCommand: each.stage === "command", aircraft: each.aircraft.map(placed) }))
      .filter((each) => each.controller_alert || each.isCommand)
      .sort((one, other) => other.isCommand - one.isCommand || one.number - other.number);
  }

  takeTruth(aircraft) {
    this.truth = new Map(aircraft.map((each) => [each.address, placed(each)]));
  }

  // Returns a name that the search finds. A T and a number is a site's own name for an aircraft that has no track.
  nameOf(id) {
    return (this.tracks.get(id) ?? this.truth.get(id))?.callsign ?? (/^T/.test(id ?? "T") ? "untracked aircraft" : id);
  }
}

export const picture = new Picture();
