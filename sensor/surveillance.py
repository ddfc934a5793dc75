"""Surveillance processing: the file of tracks, fed by this sensor's dwells and its neighbours (ATC-42, chapter 3)."""

import math

from protocol.control import Position, TrackState
from protocol.frames import Capability
from protocol.geometry import LocalFrame, Site
from protocol.messages import Report
from protocol.tracks import SAME_AIRCRAFT_M, Sighting
from protocol.units import (
    AU_PER_CIRCLE,
    DEG_PER_AU,
    M_PER_NMI,
    M_PER_RU,
    MPS_PER_KT,
    RAD_PER_AU,
    SCAN_S,
    TICKS_PER_S,
)
from sensor.dwell import Dwell, Measurement
from sensor.prediction import CONE_SLOPE
from sensor.track import Track
from sensor.tracker import Tracker

COAST_S = 5.5 * SCAN_S  # longer than a lockout lasts, so that all-calls can still find what roll calls cannot
CONE_COAST_S = 240.0  # an airliner is overhead, and silent, for two minutes or more

_RANGE_ERROR_M = 15.0
_AZIMUTH_ERROR_RAD = math.radians(0.04)
_NEIGHBOUR_ERROR_M = 60.0
_FASTEST_KT = 3000.0
_FARTHEST_FOLLOWED_M = 330 * M_PER_NMI  # what 16 bits of range can hold


class Surveillance:
    def __init__(self, site: Site, frame: LocalFrame) -> None:
        self.tracks: dict[str, Track] = {}
        self.duplicates: set[str] = set()
        self.dropped: list[int] = []
        """For the channel to take, so that it stops calling them."""
        self._sightings: list[Sighting] = []
        self._range_ru = site.range_nmi * M_PER_NMI / M_PER_RU
        self._frame = frame
        self._unplanned: dict[str, Track] = {}

    def take_unplanned(self) -> list[Track]:
        """The tracks that need their next dwell."""
        tracks, self._unplanned = list(self._unplanned.values()), {}
        return tracks

    def admits(self, address: int, measurement: Measurement) -> bool:
        """Whether an aircraft that has answered an all-call may be called by its address."""
        name = f"{address:06X}"
        track = self.tracks.get(name)
        sighting = Sighting(name, *self._position(measurement, track.altitude_ft if track else None)[:2])
        if name in self.duplicates:
            self._sightings.append(sighting)
            return False
        if track and self._is_rival(track, sighting, measurement.tick / TICKS_PER_S):
            return False
        return not (track and track.instructions.roll_call_inhibited)

    def take_sightings(self) -> list[Sighting]:
        sightings, self._sightings = self._sightings, []
        return sightings

    def position_of(self, sighting: Sighting) -> Position:
        (lat,), (lon,) = self._frame.to_geodetic([sighting.east_m], [sighting.north_m], [0.0])
        return Position(round(lat, 4), round(lon, 4))

    def sighting_at(self, address: str, position: Position) -> Sighting:
        return Sighting(address, *self._frame.from_geodetic(position.lat, position.lon, 0)[:2])

    def absorb(self, dwells: list[Dwell], now_s: float) -> tuple[list[Track], list[Report]]:
        """Update or coast the track of each dwell. Returns those tracks, and a report for each that answered."""
        passed: dict[str, Track] = {}
        reports: list[Report] = []
        east: list[float] = []
        north: list[float] = []
        up: list[float] = []
        for dwell in dwells:
            address, measurement = f"{dwell.address:06X}", dwell.measurement
            if measurement is None or dwell.altitude_ft is None or measurement.range_ru > self._range_ru:
                if track := self.tracks.get(address):
                    track.heard_beyond_range = measurement is not None and measurement.range_ru > self._range_ru
                    self._coast(track, (dwell.opens + dwell.closes) / 2 / TICKS_PER_S, now_s)
                    passed[address] = track
                continue
            east_m, north_m, up_m = self._position(measurement, dwell.altitude_ft)
            track = self._update(address, dwell, measurement, dwell.altitude_ft, east_m, north_m)
            passed[address] = track
            reports.append(_report(track, dwell, measurement))
            east.append(east_m)
            north.append(north_m)
            up.append(up_m)
        if reports:
            for report, lat, lon in zip(reports, *self._frame.to_geodetic(east, north, up), strict=True):
                report.lat, report.lon = _micro(lat), _micro(lon)
        self._unplanned |= passed
        return list(passed.values()), reports

    def state_of(self, address: str) -> TrackState:
        track = self.tracks[address]
        tracker = track.tracker
        up_m = self._frame.up_from_level(math.hypot(tracker.east_m, tracker.north_m), track.altitude_ft)
        (lat,), (lon,) = self._frame.to_geodetic([tracker.east_m], [tracker.north_m], [up_m])
        speed_kt, track_deg = track.motion()
        time_s = _micro(tracker.time_s)
        return TrackState(
            time_s, _micro(lat), _micro(lon), track.altitude_ft, speed_kt, track_deg, int(track.capability)
        )

    def follow(self, address: str, state: TrackState) -> Track | None:
        track = self.tracks.get(address)
        east_m, north_m, up_m = self._frame.from_geodetic(state.lat, state.lon, state.altitude_ft)
        if math.hypot(east_m, north_m, up_m) > _FARTHEST_FOLLOWED_M:
            return track
        if track and (track.in_contact or state.time_s <= track.tracker.time_s):
            self._is_rival(track, Sighting(address, east_m, north_m), state.time_s)
            return track
        velocity = None
        if state.track_deg is not None and state.ground_speed_kt is not None and state.ground_speed_kt < _FASTEST_KT:
            speed_mps, heading = state.ground_speed_kt * MPS_PER_KT, math.radians(state.track_deg)
            velocity = speed_mps * math.sin(heading), speed_mps * math.cos(heading)
        tracker = Tracker(state.time_s, east_m, north_m, _NEIGHBOUR_ERROR_M, velocity)
        if track is None:
            track = Track(address, Capability(state.capability), tracker, state.altitude_ft)
            self.tracks[address] = self._unplanned[address] = track
        track.tracker, track.altitude_ft = tracker, state.altitude_ft
        return track

    def drop(self, address: str) -> None:
        del self.tracks[address]
        self.dropped.append(int(address, 16))
        self._unplanned.pop(address, None)

    @staticmethod
    def _is_rival(track: Track, sighting: Sighting, time_s: float) -> bool:
        """Whether the address has been heard too far from a sound track to be the same aircraft. If so, it is noted."""
        if not track.in_contact or abs(time_s - track.tracker.time_s) > 2 * SCAN_S:
            return False
        if math.dist(sighting[1:], track.tracker.position_at(time_s)) > SAME_AIRCRAFT_M:
            track.rival = sighting
        return track.rival is sighting

    def _position(self, measurement: Measurement, altitude_ft: int | None) -> tuple[float, float, float]:
        slant_m = measurement.range_ru * M_PER_RU
        up_m = 0.0 if altitude_ft is None else self._frame.up_from_slant(slant_m, altitude_ft)
        level_m = math.sqrt(max(0.0, slant_m * slant_m - up_m * up_m))
        azimuth = round(measurement.azimuth_au) * RAD_PER_AU
        return level_m * math.sin(azimuth), level_m * math.cos(azimuth), up_m

    def _update(
        self, address: str, dwell: Dwell, measurement: Measurement, altitude_ft: int, east_m: float, north_m: float
    ) -> Track:
        time_s = measurement.tick / TICKS_PER_S
        error_m = _RANGE_ERROR_M + _AZIMUTH_ERROR_RAD * measurement.range_ru * M_PER_RU
        track = self.tracks.get(address)
        if track is None:
            tracker = Tracker(time_s, east_m, north_m, error_m)
            track = self.tracks[address] = Track(address, dwell.capability, tracker, altitude_ft)
        elif time_s - track.tracker.time_s > COAST_S or (
            not track.in_contact and math.dist((east_m, north_m), (track.east_m, track.north_m)) > SAME_AIRCRAFT_M
        ):
            track.tracker = Tracker(time_s, east_m, north_m, error_m)
        elif time_s > track.tracker.time_s:
            track.tracker.update(time_s, east_m, north_m, error_m)
        track.east_m, track.north_m, track.altitude_ft = east_m, north_m, altitude_ft
        track.last_pass_s = time_s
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
            level_m < _FARTHEST_FOLLOWED_M
            and self._frame.up_from_level(level_m, track.altitude_ft) > level_m * CONE_SLOPE
        ):
            track.last_in_cone_s = now_s
        track.lost = min(silent_s, now_s - track.last_in_cone_s) > COAST_S


def _report(track: Track, dwell: Dwell, measurement: Measurement) -> Report:
    """The report, but for its latitude and longitude: those are cheaper for a whole sector at once."""
    speed_kt, track_deg = track.motion()
    return Report(
        time_s=_micro(measurement.tick / TICKS_PER_S),
        kind="dabs",
        address=track.address,
        callsign=track.callsign,
        squawk=track.squawk,
        range_nmi=round(measurement.range_ru * M_PER_RU / M_PER_NMI * 1e4) / 1e4,
        azimuth_deg=round(round(measurement.azimuth_au) % AU_PER_CIRCLE * DEG_PER_AU * 1e4) / 1e4,
        altitude_ft=track.altitude_ft,
        lat=0.0,
        lon=0.0,
        ground_speed_kt=speed_kt,
        track_deg=track_deg,
        flight_rules="ifr" if dwell.instrument_rules else "vfr",
        source="all_call" if dwell.found_by_all_call else "roll_call",
    )


def _micro(value: float) -> float:
    """Six decimals, which keeps the JSON readable. Several times quicker than round(value, 6)."""
    return round(value * 1e6) / 1e6
