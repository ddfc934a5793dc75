"""Tracking, by all-call alone, the aircraft that share an address (ATC-45, 6.1.4 and 6.5.1).

They cannot be called, so their reports have no altitude or identity. Each has a track number to tell it from the other.
"""

import math
from dataclasses import dataclass
from itertools import cycle

from protocol.fields import TRACK_NUMBERS
from protocol.geometry import LocalFrame, Site
from protocol.ground.messages import Flag, duplicate_key
from protocol.units import M_PER_NMI, M_PER_RU, TICKS_PER_S
from sensor.channel.dwell import Measurement
from sensor.surveillance import coordinates
from sensor.surveillance.reports import Finding, finding
from sensor.surveillance.tracker import Tracker

_COAST_SCANS = 3.5
_PASS_SCANS = 0.04  # longer than the beam stays on an aircraft
_SAME_REPLIER_RU = 20
_SPARE_GATE_M, _WIDEST_GATE_M = 300.0, 4 * M_PER_NMI


@dataclass(eq=False)
class _Track:
    number: int
    tracker: Tracker


class DuplicateTracks:
    """Turns the all-call replies from duplicate addresses into one report a pass for each aircraft."""

    def __init__(self, site: Site, frame: LocalFrame) -> None:
        self._frame = frame
        self._scan_s, self._errors = site.update_s, site.set_errors
        self._tracks: dict[str, list[_Track]] = {}
        self._passes: list[tuple[str, list[Measurement]]] = []
        """The replies of each aircraft that the beam is still on."""
        self._numbers = cycle(range(TRACK_NUMBERS))

    def track_keys(self) -> set[str]:
        return {duplicate_key(address, track.number) for address, tracks in self._tracks.items() for track in tracks}

    def clear(self) -> None:
        self._tracks, self._passes = {}, []

    def hear(self, address: str, measurement: Measurement) -> None:
        for name, replies in self._passes:
            if name == address and abs(replies[0].range_ru - measurement.range_ru) <= _SAME_REPLIER_RU:
                replies.append(measurement)
                return
        self._passes.append((address, [measurement]))

    def take_findings(self, now_s: float) -> list[Finding]:
        """Return a report of each aircraft that the beam has finished passing, and forget those long unheard."""
        if not (self._passes or self._tracks):
            return []
        oldest_s, passed_tick = now_s - _COAST_SCANS * self._scan_s, (now_s - _PASS_SCANS * self._scan_s) * TICKS_PER_S
        self._tracks = {
            address: recent
            for address, tracks in self._tracks.items()
            if (recent := [track for track in tracks if track.tracker.time_s > oldest_s])
        }
        passed = [each for each in self._passes if each[1][0].tick <= passed_tick]
        self._passes = [each for each in self._passes if each[1][0].tick > passed_tick]
        return [
            self._update(address, min(replies, key=lambda reply: abs(reply.off_boresight_au)))
            for address, replies in passed
        ]

    def _update(self, address: str, measurement: Measurement) -> Finding:
        place, time_s = coordinates.place_of(self._frame, measurement, None), measurement.tick / TICKS_PER_S
        error_m = coordinates.measurement_error_m(measurement.range_ru * M_PER_RU, self._errors)

        def misfit(track: _Track) -> float:
            if time_s - track.tracker.time_s < self._scan_s / 4:
                return math.inf  # it has had its reply for this pass
            gate_m = min(track.tracker.uncertainty_m(time_s) + 3 * error_m + _SPARE_GATE_M, _WIDEST_GATE_M)
            return math.dist(place[:2], track.tracker.position_at(time_s)) / gate_m

        tracks = self._tracks.setdefault(address, [])
        track = min(tracks, key=misfit, default=None)
        if track and misfit(track) <= 1:
            track.tracker.update(time_s, *place[:2], error_m)
        else:
            tracks.append(track := _Track(next(self._numbers), Tracker(time_s, *place[:2], error_m)))
        found = finding("dabs", "all_call", measurement, place, track.tracker)
        found.report.address, found.report.track_number = address, track.number
        found.report.flags = (Flag.DUPLICATE_ADDRESS,)
        return found
