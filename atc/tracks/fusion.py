"""One track for each ATCRBS aircraft, however many sensors see it.

Each sensor numbers its own tracks. They are joined here by position, altitude and code, and checked again with every
report, so that a wrong guess does not last. A joined track keeps the id of its oldest part.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from atc.tracks.inherited_ids import InheritedIds, KnownTrack
from atc.tracks.scans import Scans
from protocol.geometry import MEAN_RADIUS_M, SetErrors
from protocol.ground.messages import Flag, Report
from protocol.units import M_PER_NMI, MPS_PER_KT

ID_PATTERN = "X[0-9]{1,12}"
_FORGET_AFTER_SCANS = 5.5

_M_PER_DEG = math.radians(MEAN_RADIUS_M)
BAND_DEG = 0.025
_LEAST_GATE_M = 220.0
_GATE_PER_RANGE = math.radians(0.12)
_ACCELERATION_MPS2 = 5.0
_UNKNOWN_SPEED_MPS = 150.0
_WIDEST_GATE_M = 3000.0
_SAME_ALTITUDE_FT, _FASTEST_CLIMB_FPS = 200.0, 60.0
_STILL_HELD_SCANS = 1.25
_MISFITS_TO_PART = 2
_UNSURE_OF_CODE = frozenset((Flag.CODE_GARBLED, Flag.CODE_IN_TRANSITION))


@dataclass(slots=True)
class Part:
    """One sensor's track."""

    report: Report
    first_s: float
    scan_s: float
    errors: SetErrors
    altitude_ft: int | None = None
    """The last altitude that was not garbled."""
    misfits: int = 0


@dataclass(eq=False)
class Joined:
    """One aircraft's fused track, made of at most one `Part` from each sensor."""

    number: int
    parts: dict[str, Part] = field(default_factory=dict)
    """By sensor, the longest-standing first."""
    band: int = 0
    lon: float = 0.0
    searched_s: float = -math.inf

    @property
    def id(self) -> str:
        return f"X{self.number}"


class Fusion:
    def __init__(self, scans: Scans) -> None:
        self._scans = scans
        self.tracks: dict[str, Joined] = {}
        self._owners: dict[tuple[str, int | None], Joined] = {}
        self._by_latitude: dict[int, dict[Joined, None]] = {}
        self.last_number = 0
        self._inherited, self._inherited_s = InheritedIds(), 0.0

    def inherit(self, tracks: Iterable[KnownTrack], last_number: int, now_s: float) -> None:
        """Take up an earlier gateway's ids, so that its aircraft keep them."""
        self._inherited, self._inherited_s, self.last_number = InheritedIds(tracks), now_s, last_number

    def known_tracks(self) -> list[KnownTrack]:
        """Return the ids for a later gateway to inherit, with the inherited ones that may yet be taken up."""
        known = {each.number: each for each in self._inherited.tracks}
        for track in self.tracks.values():
            last = max((part.report for part in track.parts.values()), key=lambda report: report.time_s)
            parts = known[track.number].parts if track.number in known else {}
            parts = parts | {sensor: part.report.track_number for sensor, part in track.parts.items()}
            known[track.number] = KnownTrack(track.number, last.time_s, last.lat, last.lon, last.squawk, parts)
        return list(known.values())

    def is_inherited(self, sensor: str, report: Report) -> bool:
        return self._inherited.match(sensor, report) is not None

    def unused_id(self) -> str:
        """Return an id for an aircraft that has gone without ever having had a track here."""
        self.last_number += 1
        return f"X{self.last_number}"

    def take(self, sensor: str, report: Report) -> None:
        track = self._owners.get((sensor, report.track_number))
        scans = self._scans
        part = track.parts[sensor] if track else Part(report, report.time_s, scans.of(sensor), scans.errors_of(sensor))
        if report.time_s < part.report.time_s:
            return
        part.report = report
        if report.altitude_ft is not None and Flag.ALTITUDE_GARBLED not in report.flags:
            part.altitude_ft = report.altitude_ft
        if track and self._has_strayed(track, sensor):
            self._detach(track, sensor)
            track = None
        if track is None and part.misfits == 0 and self._inherited.tracks:
            track = self._inherited_track(sensor, part)
        due = track is None or len(track.parts) == 1 or report.time_s > track.searched_s + part.scan_s
        if due and (twin := self._twin_of(part, track.parts if track else {sensor: part}, track)):
            track = self._merge(track, twin) if track else twin
        if track is None:
            self.last_number += 1
            track = Joined(self.last_number)
            self.tracks[track.id] = track
        self._attach(track, sensor, part)
        self._file(track, report)
        if due:
            track.searched_s = report.time_s

    def id_of(self, sensor: str, track_number: int | None) -> str | None:
        track = self._owners.get((sensor, track_number))
        number = track.number if track else self._inherited.number_of(sensor, track_number)
        return None if number is None else f"X{number}"

    def drop(self, sensor: str, track_number: int | None) -> None:
        if track := self._owners.get((sensor, track_number)):
            self._detach(track, sensor)

    def forget_numbers_of(self, sensor: str) -> None:
        """Call when a sensor starts afresh. Its last reports are kept, so that its new tracks can take the old ids."""
        self._owners = {key: track for key, track in self._owners.items() if key[0] != sensor}

    def forget_old(self, now_s: float) -> None:
        if self._inherited.tracks and now_s > self._inherited_s + _FORGET_AFTER_SCANS * self._scans.slowest_s:
            self._inherited = InheritedIds()
        for track in list(self.tracks.values()):
            for sensor, part in list(track.parts.items()):
                if now_s - part.report.time_s > _FORGET_AFTER_SCANS * part.scan_s:
                    self._detach(track, sensor)

    def _inherited_track(self, sensor: str, part: Part) -> Joined | None:
        """Put a sensor's new part in the track that an earlier gateway had it in, if there is one."""
        if (number := self._inherited.match(sensor, part.report)) is None:
            return None
        track = self.tracks.setdefault(f"X{number}", Joined(number))
        if sensor in track.parts:
            return None
        self._attach(track, sensor, part)
        self._file(track, part.report)
        return track

    def _has_strayed(self, track: Joined, sensor: str) -> bool:
        """Return whether a sensor's part no longer fits the track. Of two that disagree, the later to join leaves."""
        part = track.parts[sensor]
        others = [each for each in track.parts.values() if each is not part and _is_held(each, part.report.time_s)]
        outranks = len(others) == 1 and next(e for e in track.parts.values() if e is part or e is others[0]) is part
        fits = not others or outranks or any(misfit(part, each) <= 1.5 for each in others)
        part.misfits = 0 if fits else part.misfits + 1
        return part.misfits >= _MISFITS_TO_PART

    def _twin_of(self, part: Part, parts: dict[str, Part], own: Joined | None) -> Joined | None:
        """Return the other track that best fits `part`, skipping any that a sensor sees as a separate aircraft."""
        best, least, time_s = None, 1.0, part.report.time_s
        for track in self._near(part.report):
            shared = ((each, parts[name]) for name, each in track.parts.items() if name in parts)
            if track is own or any(_are_distinct(*pair, time_s) for pair in shared):
                continue
            if (gates := misfit(part, max(track.parts.values(), key=lambda each: each.report.time_s))) < least:
                best, least = track, gates
        return best

    def _near(self, report: Report) -> Iterator[Joined]:
        band, reach_deg = int(report.lat // BAND_DEG), BAND_DEG / max(math.cos(math.radians(report.lat)), 1e-4)
        for index in band - 1, band, band + 1:
            for track in self._by_latitude.get(index, ()):
                if abs((track.lon - report.lon + 180) % 360 - 180) < reach_deg:
                    yield track

    def _merge(self, one: Joined, other: Joined) -> Joined:
        older, newer = sorted((one, other), key=lambda track: track.number)
        for sensor, part in list(newer.parts.items()):
            self._detach(newer, sensor)
            if sensor not in older.parts or older.parts[sensor].report.time_s < part.report.time_s:
                self._attach(older, sensor, part)
        return older

    def _attach(self, track: Joined, sensor: str, part: Part) -> None:
        if (replaced := track.parts.get(sensor)) is not part:
            if replaced:
                self._disown(track, sensor)
            track.parts[sensor], part.misfits = part, 0
        self._owners[sensor, part.report.track_number] = track

    def _detach(self, track: Joined, sensor: str) -> None:
        self._disown(track, sensor)
        if not track.parts:
            del self.tracks[track.id]
            self._by_latitude[track.band].pop(track, None)

    def _disown(self, track: Joined, sensor: str) -> None:
        key = sensor, track.parts.pop(sensor).report.track_number
        if self._owners.get(key) is track:
            del self._owners[key]

    def _file(self, track: Joined, report: Report) -> None:
        self._by_latitude.get(track.band, {}).pop(track, None)
        track.band, track.lon = int(report.lat // BAND_DEG), report.lon
        self._by_latitude.setdefault(track.band, {})[track] = None


def _is_held(part: Part, time_s: float) -> bool:
    return time_s - part.report.time_s < _STILL_HELD_SCANS * part.scan_s


def _are_distinct(one: Part, other: Part, time_s: float) -> bool:
    """Return whether two tracks of one sensor are two aircraft. They are, unless one ended before the other began."""
    overlap_s = min(one.report.time_s, other.report.time_s) - max(one.first_s, other.first_s)
    return overlap_s > -one.scan_s / 2 or (_is_held(one, time_s) and _is_held(other, time_s))


def misfit(one: Part, other: Part) -> float:
    """Return how far apart two parts are, as a multiple of the gate. Up to 1, they may be the same aircraft."""
    early, late = sorted((one.report, other.report), key=lambda report: report.time_s)
    span_s = late.time_s - early.time_s
    sure = all(each.squawk and _UNSURE_OF_CODE.isdisjoint(each.flags) for each in (early, late))
    if sure and early.squawk != late.squawk:
        return math.inf
    north_m = (late.lat - early.lat) * _M_PER_DEG
    east_m = math.remainder(late.lon - early.lon, 360) * _M_PER_DEG * math.cos(math.radians(late.lat))
    gate_m = _LEAST_GATE_M + _GATE_PER_RANGE * (early.range_nmi + late.range_nmi) * M_PER_NMI
    moving = early if early.track_deg is not None else late
    if moving.track_deg is None or moving.ground_speed_kt is None:
        gate_m += _UNKNOWN_SPEED_MPS * span_s
    else:
        flown_m, heading = moving.ground_speed_kt * MPS_PER_KT * span_s, math.radians(moving.track_deg)
        east_m, north_m = east_m - flown_m * math.sin(heading), north_m - flown_m * math.cos(heading)
        gate_m += _ACCELERATION_MPS2 * span_s * (span_s / 2 + max(one.scan_s, other.scan_s))
    gate_m = min(gate_m, _WIDEST_GATE_M)
    for part in one, other:
        gate_m = part.errors.position_gate_m(gate_m, part.report.range_nmi * M_PER_NMI)
    level = math.hypot(east_m, north_m) / gate_m
    if one.altitude_ft is None or other.altitude_ft is None:
        return level
    return math.hypot(level, (one.altitude_ft - other.altitude_ft) / (_SAME_ALTITUDE_FT + _FASTEST_CLIMB_FPS * span_s))
