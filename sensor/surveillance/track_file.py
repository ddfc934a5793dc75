"""Surveillance processing: the file of tracks, fed by this sensor's dwells and its neighbours (ATC-42, chapter 3)."""

import math
from collections.abc import Callable, Container
from typing import Literal

from protocol.geometry import USUAL_SCAN_S, LocalFrame, Site
from protocol.ground.control import Position, TrackState
from protocol.ground.messages import ChannelCounts, Flag
from protocol.radio.transactions import Capability
from protocol.tracks import SAME_AIRCRAFT_M, Sighting
from protocol.units import M_PER_NMI, M_PER_RU, TICKS_PER_S
from sensor.channel.dwell import Dwell, Measurement
from sensor.channel.prediction import CONE_SLOPE
from sensor.surveillance import coordinates
from sensor.surveillance.duplicate_tracks import DuplicateTracks
from sensor.surveillance.reflections import Reflections
from sensor.surveillance.reports import Finding, add_mode_s, finding
from sensor.surveillance.track import Track
from sensor.surveillance.tracker import Tracker

CONE_COAST_S = 240.0  # an airliner is overhead, and silent, for two minutes or more

_FLIGHT_RULES: dict[bool | None, Literal["ifr", "vfr"] | None] = {True: "ifr", False: "vfr", None: None}


def coast_s(site: Site) -> float:
    """Return how long a track outlives its last reply.

    That is longer than a lockout lasts, so that all-calls can still find what roll calls cannot.
    """
    return 5.5 * max(site.update_s, USUAL_SCAN_S)


class Surveillance:
    """A sensor's DABS tracks. It implements `protocol.tracks.SurveillanceFile`."""

    def __init__(self, site: Site, frame: LocalFrame, reflections: Reflections, counts: ChannelCounts) -> None:
        self.tracks: dict[str, Track] = {}
        self.duplicates: set[str] = set()
        self.may_track: Callable[[float, float], bool] = lambda east_m, north_m: True
        self.duplicate_tracks = DuplicateTracks(site, frame)
        self.dropped: list[int] = []
        """The addresses of dropped tracks, which the channel is to stop calling."""
        self.searches: list[tuple[Sighting, Capability | None]] = []
        """Places for the channel to search: where an unknown address would be, if what was heard is its reflection."""
        self._sightings: list[Sighting] = []
        self._range_ru = site.range_nmi * M_PER_NMI / M_PER_RU
        self._scan_s, self._coast_s = site.update_s, coast_s(site)
        self._frame = frame
        self._errors = site.set_errors
        self._unplanned: dict[str, Track] = {}
        self._reflections = reflections
        self._counts = counts
        self._suspects: dict[str, tuple[float, int]] = {}
        """When each address was last heard from behind a reflector, and on how many passes it had no track."""
        self._false_targets: list[Finding] = []

    def track_keys(self) -> Container[str]:
        """Return the `Report.track_key` of every track, with those of duplicate addresses."""
        duplicates = self.duplicate_tracks.track_keys()
        return duplicates.union(self.tracks) if duplicates else self.tracks

    def take_unplanned(self) -> list[Track]:
        """Return the tracks whose next dwell has yet to be planned."""
        tracks, self._unplanned = list(self._unplanned.values()), {}
        return tracks

    def admits(self, address: int, capability: Capability | None, measurement: Measurement) -> bool:
        """Return whether an aircraft that has answered an all-call may be called by its address."""
        name = f"{address:06X}"
        track = self.tracks.get(name)
        place = coordinates.place_of(self._frame, measurement, track.altitude_ft if track else None)
        if self._reflections.may_show(place) and self._may_be_image(name, capability, measurement, place):
            return False
        if track is None and not self.may_track(*place[:2]):
            return False
        sighting = Sighting(name, *place[:2])
        if name in self.duplicates:
            self._sightings.append(sighting)
            if measurement.range_ru <= self._range_ru:
                self.duplicate_tracks.hear(name, measurement)
            return False
        if track and self._is_rival(track, sighting, measurement.tick / TICKS_PER_S):
            return False
        return not (track and track.instructions.roll_call_inhibited)

    def take_sightings(self) -> list[Sighting]:
        sightings, self._sightings = self._sightings, []
        return sightings

    def position_of(self, sighting: Sighting) -> Position:
        return coordinates.position_of(self._frame, (sighting.east_m, sighting.north_m, 0.0))

    def sighting_at(self, address: str, position: Position) -> Sighting:
        return Sighting(address, *self._frame.from_geodetic(position.lat, position.lon, 0)[:2])

    def absorb(self, dwells: list[Dwell], now_s: float) -> tuple[list[Track], list[Finding]]:
        """Update or coast the track of each dwell. Return those tracks, and what is to be reported."""
        passed: dict[str, Track] = {}
        findings, self._false_targets = self._false_targets, []
        findings += self.duplicate_tracks.take_findings(now_s)
        for dwell in dwells:
            address, measurement = f"{dwell.address:06X}", dwell.measurement
            if measurement is None or measurement.range_ru > self._range_ru:
                if track := self.tracks.get(address):
                    track.heard_beyond_range = measurement is not None and measurement.range_ru > self._range_ru
                    self._coast(track, (dwell.opens + dwell.closes) / 2 / TICKS_PER_S, now_s)
                    passed[address] = track
                continue
            place = coordinates.place_of(self._frame, measurement, dwell.altitude_ft)
            track = passed[address] = self._update(address, dwell, measurement, dwell.altitude_ft, *place[:2])
            source: Literal["all_call", "roll_call"] = "all_call" if dwell.found_by_all_call else "roll_call"
            findings.append(found := _identified(finding("dabs", source, measurement, place, track.tracker), track))
            found.report.flight_rules = _FLIGHT_RULES[dwell.instrument_rules]
            if dwell.replies:
                add_mode_s(found.report, dwell)
            found.report.altitude_echo_ft = dwell.altitude_echo_ft
            if dwell.alert or dwell.ident:
                found.report.flags = (Flag.IDENT,) * dwell.ident + (Flag.ALERT,) * dwell.alert
        self._unplanned |= passed
        if self._suspects:
            self._suspects = {
                name: each for name, each in self._suspects.items() if now_s - each[0] < 2.5 * self._scan_s
            }
        return list(passed.values()), findings

    def state_of(self, address: str) -> TrackState:
        track = self.tracks[address]
        return coordinates.state_of(self._frame, track.tracker, track.altitude_ft, int(track.capability))

    def position_at(self, address: str, time_s: float) -> tuple[float, float]:
        return self.tracks[address].tracker.position_at(time_s)

    def follow(self, address: str, state: TrackState) -> Track | None:
        track, tracker = self.tracks.get(address), coordinates.tracker_from(self._frame, state)
        if tracker is None:
            return track
        if track and (track.in_contact or state.time_s <= track.tracker.time_s):
            self._is_rival(track, Sighting(address, tracker.east_m, tracker.north_m), state.time_s)
            return track
        if track is None:
            track = Track(address, Capability(state.capability), tracker, state.known_altitude_ft)
            self.tracks[address] = self._unplanned[address] = track
        track.tracker, track.altitude_ft = tracker, state.known_altitude_ft
        return track

    def plan_again(self, address: str) -> None:
        self._unplanned[address] = self.tracks[address]

    def drop(self, address: str) -> None:
        self.tracks.pop(address).lost = True
        self.dropped.append(int(address, 16))
        self._unplanned.pop(address, None)

    def may_be_elsewhere(self, address: str) -> bool:
        track = self.tracks[address]
        return not track.in_contact or self._reflections.may_show((track.east_m, track.north_m, 0.0))

    def _is_rival(self, track: Track, sighting: Sighting, time_s: float) -> bool:
        """Return whether a sighting is too far from a fresh track to be the same aircraft, and if so note it."""
        if not track.in_contact or abs(time_s - track.tracker.time_s) > 2 * self._scan_s:
            return False
        if math.dist(sighting[1:], track.tracker.position_at(time_s)) > SAME_AIRCRAFT_M:
            track.rival = sighting
        return track.rival is sighting

    def _may_be_image(
        self, address: str, capability: Capability | None, measurement: Measurement, place: coordinates.Place
    ) -> bool:
        """Return whether to ignore an all-call reply from behind a reflector, as a likely reflection.

        It is reported as a false target if the address's own track could have caused it. An unknown address waits a
        scan, and is called meanwhile where it would be if this were its reflection.
        """
        time_s, track = measurement.tick / TICKS_PER_S, self.tracks.get(address)
        heard_s, passes = self._suspects.get(address, (-math.inf, 0))
        if is_new_pass := time_s - heard_s > self._scan_s / 4:
            self._suspects[address] = time_s, (passes := 0 if track else passes + 1)
        if track is None:
            if is_new_pass and passes == 1:
                real = self._reflections.mirror_places(place)[0]
                self.searches.append((Sighting(address, *real[:2]), capability))
            return passes < 2
        if not self._reflections.sources(place, time_s, [track]):
            return False
        if is_new_pass and measurement.range_ru <= self._range_ru:
            self._counts.false_targets += 1
            self._false_targets.append(_identified(finding("dabs", "all_call", measurement, place, None), track))
            self._false_targets[-1].report.flags = (Flag.FALSE_TARGET,)
        return True

    def _update(
        self,
        address: str,
        dwell: Dwell,
        measurement: Measurement,
        altitude_ft: int | None,
        east_m: float,
        north_m: float,
    ) -> Track:
        time_s = measurement.tick / TICKS_PER_S
        error_m = coordinates.measurement_error_m(measurement.range_ru * M_PER_RU, self._errors)
        track = self.tracks.get(address)
        if track is None:
            tracker = Tracker(time_s, east_m, north_m, error_m)
            track = self.tracks[address] = Track(address, dwell.capability or Capability.NONE, tracker, altitude_ft)
        elif time_s - track.tracker.time_s > self._coast_s or (
            not track.in_contact and math.dist((east_m, north_m), (track.east_m, track.north_m)) > SAME_AIRCRAFT_M
        ):
            track.tracker = Tracker(time_s, east_m, north_m, error_m)
        elif altitude_ft is None and not track.in_contact and track.tracker.knows_velocity:
            track.tracker.move_to(time_s, east_m, north_m)  # the step from a neighbour's position is not motion
        elif time_s > track.tracker.time_s:
            track.tracker.update(time_s, east_m, north_m, error_m)
        track.east_m, track.north_m, track.altitude_ft = east_m, north_m, altitude_ft
        track.last_pass_s, track.passes = time_s, track.passes + 1
        if dwell.registers and dwell.capability:
            track.capability = dwell.capability
        track.in_contact, track.lost, track.heard_beyond_range = True, False, False
        if dwell.squawk is not None:
            track.squawk, track.identity_read_s = dwell.squawk, time_s
        if dwell.callsign_read:
            track.callsign, track.callsign_read = dwell.callsign, True
        return track

    def _coast(self, track: Track, pass_s: float, now_s: float) -> None:
        track.last_pass_s = pass_s
        track.in_contact = False
        silent_s = now_s - track.tracker.time_s
        if silent_s > CONE_COAST_S:
            track.lost = True
            return
        track.east_m, track.north_m = track.tracker.position_at(pass_s)
        level_m = math.hypot(track.east_m, track.north_m)
        if (
            level_m < coordinates.FARTHEST_M
            and coordinates.up_of(self._frame, level_m, track.altitude_ft) > level_m * CONE_SLOPE
        ):
            track.last_in_cone_s = now_s
        track.lost = min(silent_s, now_s - track.last_in_cone_s) > self._coast_s


def _identified(found: Finding, track: Track) -> Finding:
    report = found.report
    report.address, report.callsign, report.squawk = track.address, track.callsign, track.squawk
    report.altitude_ft, report.capability = track.altitude_ft, int(track.capability)
    return found
