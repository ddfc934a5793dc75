// All that the page knows of the network.

const TRAIL_LENGTH = 6;
export const HANDOFF_SHOWN_S = 5;

export class Picture {
  tracks = new Map();
  sensors = new Map();
  conflicts = new Map();
  handoffs = new Map(); // when each aircraft last had one
  outlines = []; // of facilities
  coverage = [];
  selected = null;
  route = []; // where the selected aircraft has been
  matches = new Set();
  isSilent = false;
  #view;
  #clock = { time_s: 0, speed: 0, at: 0 };

  constructor(view) {
    this.#view = view;
  }

  get now_s() {
    return this.#clock.time_s + (this.#clock.speed * (performance.now() - this.#clock.at)) / 1000;
  }

  takeSensors({ time_s, speed, sensors }) {
    if (Math.abs(time_s - this.now_s) > 0.2 * speed) this.#clock = { time_s, speed: speed ?? 0, at: performance.now() };
    this.isSilent = sensors.every((each) => each.status !== "ok");
    this.sensors = new Map(
      sensors.map((each, index) => [each.id, { ...each, index, place: this.#view.place(each.lat, each.lon) }]),
    );
  }

  takeTracks({ tracks, dropped }, isSnapshot) {
    const known = this.tracks;
    if (isSnapshot) this.tracks = new Map();
    for (const track of tracks) {
      const before = known.get(track.id);
      const trail = before && before.time_s !== track.time_s ? [before.place, ...before.trail] : (before?.trail ?? []);
      const place = this.#view.place(track.lat, track.lon);
      this.tracks.set(track.id, { ...track, place, trail: trail.slice(0, TRAIL_LENGTH) });
    }
    for (const id of dropped) this.tracks.delete(id);
  }

  takeEvent(event) {
    if (event.type === "handoff") this.handoffs.set(event.address, event.time_s);
    if (event.type === "conflict") this.conflicts.set(event.conflict, event);
    if (event.stage === "ended") this.conflicts.delete(event.conflict);
    for (const [id, time_s] of this.handoffs) {
      if (time_s < event.time_s - HANDOFF_SHOWN_S) this.handoffs.delete(id);
    }
  }

  takeConflicts(conflicts) {
    const notable = conflicts.filter((each) => each.controller_alert || each.stage === "command");
    this.conflicts = new Map(
      notable.map((each) => [each.number, { ...each, aircraft: each.aircraft.map((party) => party.id) }]),
    );
  }

  takeFacilities(facilities) {
    this.outlines = facilities.flatMap(({ id, corners, lat, lon, radius_nmi }) => {
      if (corners) return [{ id, corners: corners.map((each) => this.#view.place(each.lat, each.lon)) }];
      if (!radius_nmi) return [];
      const [east, north] = this.#view.place(lat, lon);
      const angles = Array.from({ length: 90 }, (_, step) => (step * Math.PI) / 45);
      return [
        {
          id,
          corners: angles.map((each) => [east + radius_nmi * Math.sin(each), north + radius_nmi * Math.cos(each)]),
        },
      ];
    });
  }

  takeCoverage(features) {
    this.coverage = features.map(({ geometry, properties }) => ({
      sensor: properties.sensor,
      rings: geometry.coordinates.map((ring) => ring.map(([lon, lat]) => this.#view.place(lat, lon))),
    }));
  }

  // The best match comes first.
  search(query) {
    const wanted = query.trim().toUpperCase();
    const names = (track) => [track.callsign, track.id, track.squawk].filter(Boolean);
    const found = [...this.tracks.values()].filter(
      (each) => wanted && names(each).some((name) => name.startsWith(wanted)),
    );
    this.matches = new Set(found.map((each) => each.id));
    return [...found.filter((each) => names(each).includes(wanted)), ...found];
  }

  nameOf(id) {
    return this.tracks.get(id)?.callsign ?? id;
  }
}
