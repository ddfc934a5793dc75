"""The life of system tracks: when each starts, coasts and ends, and the cycle on which all are given out."""

import cmath
import math
from bisect import insort
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec.structs import replace

from atc.system_tracks.kinematics import kinematics_of
from atc.system_tracks.plots import PLOTS_KEPT, Plot, PlotArrays, Radars
from atc.system_tracks.registration import Registration
from atc.tracks.picture import MISSED_AFTER_SCANS
from atc.tracks.scans import Scans
from protocol.geometry import Site
from protocol.ground.adsb import AdsbReport
from protocol.ground.messages import Flag, Report
from protocol.ground.system_tracks import TRACK_NUMBERS, Kinematics, SmoothedTrack, Statements
from protocol.radio.mode_s.registers import read_air_data
from protocol.units import M_PER_NMI, MPS_PER_KT

_COASTS_FOR_SCANS = 2.25  # beyond that, a turn could have taken the aircraft anywhere
_KEPT_FOR_SCANS = 4.0  # so that an aircraft which another sensor finds has the same number
_SHORTEST_BASE_S = 1.5  # between the plots that give a first velocity
_OLDEST_PLOT_S = 60.0
_REGISTER_LIFE_S = 30.0
_BROADCAST_EVERY_S, _IDENT_STATUS = 1.75, 3
_LEAST_JUMP_M, _HARD_TURN_MPS2 = 60.0, 15.0
_UNSTORED_S = 1.25
_NUMBERS_A_SECOND = 64  # a gateway that restarts begins well past the numbers that it has used


class Cycle(NamedTuple):
    """How often the tracks are given out, and how long after the moment that they are for."""

    every_s: float = 4.0
    delay_s: float = 4.0
    """The plots that come in this time let the tracker interpolate, where it would have had to predict."""


@dataclass(slots=True)
class _Track:
    said: Statements = field(default_factory=Statements)
    plots: list[Plot] = field(default_factory=list)
    by_sensor_s: dict[str, float] = field(default_factory=dict)
    by_kind_s: dict[str, float] = field(default_factory=dict)
    """The time of the last report from each sensor, and of each kind."""
    given: SmoothedTrack | None = None
    """What was last given out."""

    def add(self, plot: Plot, report: Report | AdsbReport, squawk: str | None, ident: bool) -> None:
        self.by_kind_s[report.kind] = max(plot.time_s, self.by_kind_s.get(report.kind, 0.0))
        insort(self.plots, plot)
        del self.plots[:-PLOTS_KEPT]
        if plot is self.plots[-1] and report.kind != "radar":
            said = self.said
            said.address, said.callsign = report.address or said.address, report.callsign or said.callsign
            said.squawk, said.ident = squawk or said.squawk, ident
            said.altitude_ft = said.altitude_ft if math.isnan(plot.altitude_ft) else report.altitude_ft


class SystemTracker:
    """Smooths each aircraft's plots into a track. Which plots are of one aircraft has been settled by the `Picture`."""

    def __init__(self, cycle: Cycle, scans: Scans, has_merged: Callable[[str], bool], start_s: float) -> None:
        """`has_merged` says whether an id has been given up, because its aircraft proved to be another's."""
        self.registration = Registration()
        self._cycle, self._scans, self._has_merged = cycle, scans, has_merged
        self._radars = Radars()
        self._tracks: defaultdict[str, _Track] = defaultdict(_Track)
        self._cycles_done = math.floor(start_s / cycle.every_s)
        self._last_number = round(start_s * _NUMBERS_A_SECOND)
        self._numbers_in_use: set[int] = set()
        self._inherited: dict[str, int] = {}
        self._start_s = start_s

    def inherit(self, numbers: Mapping[str, int], memory_s: float) -> None:
        """Take up the numbers that an earlier gateway's tracks had at a time, and its cycle if that was just now."""
        self._inherited = dict(numbers)
        self._numbers_in_use.update(numbers.values())
        if self._start_s - memory_s < _COASTS_FOR_SCANS * self._scans.slowest_s:
            # It may have given out one more cycle just after its memory was stored.
            self._cycles_done = math.floor((memory_s + _UNSTORED_S - self._cycle.delay_s) / self._cycle.every_s)

    def numbers(self) -> dict[str, int]:
        return self._inherited | {name: each.given.number for name, each in self._tracks.items() if each.given}

    def set_sites(self, sites: Sequence[Site]) -> None:
        self._radars.take_up(sites)

    def take(self, sensor: str, reports: Iterable[tuple[str, Report]]) -> None:
        """Take a radar's reports, each with the id of its aircraft."""
        for name, report in reports:
            track = self._tracks[name]
            if report.time_s > track.by_sensor_s.get(sensor, -math.inf):  # or else it is a repeat, or was overtaken
                track.by_sensor_s[sensor] = report.time_s
                squawk = None if Flag.CODE_GARBLED in report.flags else report.squawk
                track.add(self._radars.plot_of(sensor, report), report, squawk, Flag.IDENT in report.flags)
                if report.registers:
                    track.said.registers |= {name: (report.time_s, data) for name, data in report.registers.items()}
                    if (selected_ft := read_air_data(report.registers).selected_altitude_ft) is not None:
                        track.said.selected_altitude_ft = round(selected_ft)

    def take_broadcasts(self, station: str, reports: Iterable[AdsbReport]) -> None:
        """Take an ADS-B station's reports. They come too often for all to be used."""
        for report in reports:
            track = self._tracks[report.address]
            track.by_sensor_s[station] = max(report.time_s, track.by_sensor_s.get(station, 0.0))
            if report.time_s < track.by_kind_s.get(report.kind, -math.inf) + _BROADCAST_EVERY_S:
                continue
            before = next((each for each in reversed(track.plots) if each.is_broadcast), None)
            if before and _has_jumped(before, report):  # the smoother allows for an offset, but not one that changes
                track.plots = [each for each in track.plots if not each.is_broadcast]
            track.add(Plot.broadcast(report), report, report.squawk, report.surveillance_status == _IDENT_STATUS)
            track.said.selected_altitude_ft = report.selected_altitude_ft or track.said.selected_altitude_ft

    def take_due_s(self, now_s: float) -> float | None:
        """Return the time of a cycle that has fallen due, once. One that was missed is not made up for."""
        due = math.floor((now_s - self._cycle.delay_s) / self._cycle.every_s + 1e-9)
        is_new, self._cycles_done = due > self._cycles_done, max(due, self._cycles_done)
        return round(due * self._cycle.every_s, 6) if is_new else None

    def tracks_at(self, time_s: float) -> list[SmoothedTrack]:
        """Run the cycle for a time: return every track that is to be shown, and then those that have ended."""
        ended, shown = [], {}
        if self._inherited and time_s > self._start_s + _KEPT_FOR_SCANS * self._scans.slowest_s:
            self._numbers_in_use -= set(self._inherited.values())
            self._inherited = {}
        for name, track in list(self._tracks.items()):
            silence = self._scans_of_silence(track, time_s)
            if silence > _KEPT_FOR_SCANS or self._has_merged(name):
                ended += self._end(name)
            elif silence <= _COASTS_FOR_SCANS:
                while track.plots[0].time_s < track.plots[-1].time_s - _OLDEST_PLOT_S:
                    del track.plots[0]
                if track.plots[0].time_s <= min(time_s, track.plots[-1].time_s - _SHORTEST_BASE_S):
                    shown[name] = track
        found = zip(shown.items(), self._kinematics(list(shown.values()), time_s), strict=True)
        return [*(self._give(name, track, each, time_s) for (name, track), each in found), *ended]

    def _kinematics(self, tracks: Sequence[_Track], time_s: float) -> list[Kinematics]:
        if not tracks:
            return []
        plots = PlotArrays([track.plots for track in tracks], self._radars, time_s)
        return kinematics_of(plots, self.registration.corrected(plots, len(self._radars.sites), self._cycle.every_s))

    def _scans_of_silence(self, track: _Track, time_s: float) -> float:
        """Return how many passes the most patient of a track's sensors has gone without it."""
        return min((time_s - heard_s) / self._scans.of(sensor) for sensor, heard_s in track.by_sensor_s.items())

    def _give(self, name: str, track: _Track, kinematics: Kinematics, time_s: float) -> SmoothedTrack:
        scans, heard = self._scans, track.by_sensor_s.items()
        registers, fresh_s = sorted(track.said.registers.items()), time_s - _REGISTER_LIFE_S
        number = track.given.number if track.given else self._inherited.pop(name, None)
        track.given = SmoothedTrack(
            self._new_number() if number is None else number,
            name,
            kinematics,
            replace(track.said, registers={name: each for name, each in registers if each[0] > fresh_s}),
            sorted(sensor for sensor, at_s in heard if time_s - at_s <= _COASTS_FOR_SCANS * scans.of(sensor)),
            {kind: max(time_s - at_s, 0.0) for kind, at_s in track.by_kind_s.items()},
            is_first=number is None,
            is_coasting=self._scans_of_silence(track, time_s) > MISSED_AFTER_SCANS,
        )
        return track.given

    def _end(self, name: str) -> list[SmoothedTrack]:
        """Forget a track. Return its last word, if it was ever given out."""
        if (given := self._tracks.pop(name).given) is None:
            return []
        self._numbers_in_use.discard(given.number)
        return [replace(given, is_first=False, is_ended=True)]

    def _new_number(self) -> int:
        """Return the next number that is free. No scenario has as many aircraft as there are numbers."""
        while (number := (self._last_number + 1) % TRACK_NUMBERS) in self._numbers_in_use:
            self._last_number = number
        self._last_number = number
        self._numbers_in_use.add(number)
        return number


def _has_jumped(before: Plot, report: AdsbReport) -> bool:
    """Return whether a broadcast position is far from where the aircraft's velocity and its last one would put it."""
    if report.ground_speed_kt is None or report.track_deg is None:
        return False
    span_s, east_deg = report.time_s - before.time_s, math.remainder(report.lon - before.lon, 360)
    moved_m = complex(report.lat - before.lat, east_deg * math.cos(math.radians(report.lat))) * 60 * M_PER_NMI
    flown_m = cmath.rect(report.ground_speed_kt * MPS_PER_KT * span_s, math.radians(report.track_deg))
    return abs(moved_m - flown_m) > _LEAST_JUMP_M + _HARD_TURN_MPS2 * span_s**2 / 2
