"""Radar/beacon correlation: what a collocated primary radar adds to the beacon's reports (ATC-42, chapter 3).

A plot *reinforces* a beacon report at the same place, or *substitutes* for one on a coasting track, or is passed on as
uncorrelated. No track is started from plots alone.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from protocol.geometry import LocalFrame, Site
from protocol.ground.messages import Flag, QualityControl, RadarStatus
from protocol.radio.interface import QUALITY_TARGET_AU, QUALITY_TARGET_RU, Antenna, Plot
from protocol.units import AU_PER_CIRCLE, DEG_PER_AU, M_PER_NMI, M_PER_RU, STEP_S, TICKS_PER_S
from sensor.atcrbs.track import AtcrbsTrack
from sensor.channel.dwell import Measurement
from sensor.surveillance import coordinates
from sensor.surveillance.reports import Finding, finding
from sensor.surveillance.track import Track

_REPORT_WAITS_S = 0.03  # for the radar's beam: a roll call is answered before the boresight gets there
# Long enough for the beacon's report to come, or for its track to be coasted. A plot is then passed on at the end of
# a step, which is within the eighth of a scan that ATC-45 (9.2) allows.
_PLOT_WAITS_S = 3 * STEP_S
_SAME_RANGE_NMI = 0.13
_SAME_AZIMUTH_DEG = 0.5
_WIDEST_GATE_M = 1000.0
_RADAR_ERROR_M, _RADAR_ERROR_RAD = 50.0, math.radians(0.12)
_QUALITY_TOLERANCE_RU, _QUALITY_TOLERANCE_AU = 8, 0.2 / DEG_PER_AU


@dataclass
class _Echo:
    measurement: Measurement
    used: bool = False

    @property
    def time_s(self) -> float:
        return self.measurement.tick / TICKS_PER_S


class RadarCorrelation:
    """Matches a primary radar's plots with beacon reports and coasting tracks, and watches the radar's health."""

    def __init__(self, site: Site, frame: LocalFrame, start_s: float) -> None:
        self.status = RadarStatus()
        self.all_wanted = False
        """Whether a facility wants every plot reported, even those that only reinforce a beacon report."""
        self._frame = frame
        self._scan_s = site.scan_s
        self._same_range_nmi = site.set_errors.range_gate_m(_SAME_RANGE_NMI * M_PER_NMI) / M_PER_NMI
        self._same_azimuth_deg = site.set_errors.azimuth_gate_deg(_SAME_AZIMUTH_DEG)
        longer = max(Antenna.of(site).dwell_ratio, 1)
        self._report_waits_s, self._plot_waits_s = _REPORT_WAITS_S * longer, _PLOT_WAITS_S * longer
        self._track_waits_s = max(site.scan_s / 4, self._plot_waits_s + 2 * STEP_S)
        self._echoes: list[_Echo] = []
        self._waiting: list[Finding] = []
        self._coasting: list[Track | AtcrbsTrack] = []
        self._tested_s = start_s

    def correlate(
        self,
        plots: Iterable[Plot],
        findings: Iterable[Finding],
        passed: Iterable[Track | AtcrbsTrack],
        mask_ru: Sequence[int],
        now_s: float,
    ) -> list[Finding]:
        """Return the beacon's findings, each once its plot has had time to come, along with the radar's own."""
        for plot in plots:
            self._take(plot, mask_ru)
        self.status.alarm |= now_s - self._tested_s > 2 * self._scan_s
        self._waiting += findings
        ready = [each for each in self._waiting if each.report.time_s <= now_s - self._report_waits_s]
        self._waiting = [each for each in self._waiting if each.report.time_s > now_s - self._report_waits_s]
        ready += [found for each in list(ready) for found in self._reinforce(each)]

        self._coasting = [
            track
            for track in dict.fromkeys([*self._coasting, *passed])
            if not (track.in_contact or track.lost) and now_s - track.last_pass_s < self._track_waits_s
        ]
        ripe = [echo for echo in self._echoes if echo.time_s <= now_s - self._plot_waits_s and not echo.used]
        self._echoes = [echo for echo in self._echoes if echo.time_s > now_s - self._plot_waits_s]
        ready += self._substitute(ripe)
        self.status.uncorrelated += len(strays := [echo for echo in ripe if not echo.used])
        return ready + [self._finding(echo, None) for echo in strays]

    def clear(self) -> None:
        self._echoes, self._waiting, self._coasting = [], [], []

    def _take(self, plot: Plot, mask_ru: Sequence[int]) -> None:
        azimuth_au = plot.azimuth_au % AU_PER_CIRCLE
        if plot.is_test:
            self._tested_s = time_s = plot.tick / TICKS_PER_S
            range_nmi, azimuth_deg = plot.range_ru * M_PER_RU / M_PER_NMI, azimuth_au * DEG_PER_AU
            self.status.quality_control = QualityControl(round(time_s, 3), round(range_nmi, 4), round(azimuth_deg, 3))
            self.status.alarm = (
                abs(plot.range_ru - QUALITY_TARGET_RU) > _QUALITY_TOLERANCE_RU
                or abs(azimuth_au - QUALITY_TARGET_AU) > _QUALITY_TOLERANCE_AU
            )
        elif plot.range_ru > mask_ru[int(azimuth_au) * len(mask_ru) // AU_PER_CIRCLE % len(mask_ru)]:
            self.status.masked += 1
        else:
            self._echoes.append(_Echo(Measurement(plot.tick, plot.range_ru, azimuth_au, 0.0)))

    def _reinforce(self, found: Finding) -> list[Finding]:
        report = found.report

        def distance(echo: _Echo) -> float:
            in_range = echo.measurement.range_ru * M_PER_RU / M_PER_NMI - report.range_nmi
            in_azimuth = math.remainder(echo.measurement.azimuth_au * DEG_PER_AU - report.azimuth_deg, 360)
            gates = math.hypot(in_range / self._same_range_nmi, in_azimuth / self._same_azimuth_deg)
            return math.inf if echo.used else gates

        echo = min(self._echoes, key=distance, default=None)
        if echo is None or distance(echo) > 1 or report.is_false_target:
            return []
        echo.used = True
        report.flags += (Flag.REINFORCED,)
        self.status.reinforcing += 1
        if not self.all_wanted:
            return []
        plot = self._finding(echo, report.altitude_ft)
        plot.report.flags = (Flag.REINFORCED,)
        return [plot]

    def _substitute(self, echoes: Sequence[_Echo]) -> list[Finding]:
        """Update coasting tracks from unused echoes, taking the nearest pairs first."""
        pairs = [(self._miss(echo, track), echo, track) for echo in echoes for track in self._coasting]
        findings = []
        for miss, echo, track in sorted(pairs, key=lambda pair: pair[0]):
            if miss <= 1 and not echo.used and track in self._coasting:
                echo.used = True
                self._coasting.remove(track)
                findings.append(self._update(track, echo))
        self.status.substituted += len(findings)
        return findings

    def _miss(self, echo: _Echo, track: Track | AtcrbsTrack) -> float:
        tracker = track.tracker
        if echo.time_s <= tracker.time_s or (isinstance(track, AtcrbsTrack) and not track.reported):
            return math.inf
        place = coordinates.place_of(self._frame, echo.measurement, track.altitude_ft)
        gate_m = min(tracker.uncertainty_m(echo.time_s), _WIDEST_GATE_M) + 3 * _error_m(echo)
        return math.dist(place[:2], tracker.position_at(echo.time_s)) / gate_m

    def _update(self, track: Track | AtcrbsTrack, echo: _Echo) -> Finding:
        found = self._finding(echo, track.altitude_ft)
        track.tracker.update(echo.time_s, *found.place[:2], _error_m(echo))
        report = found.report
        report.squawk, (report.ground_speed_kt, report.track_deg) = track.squawk, track.tracker.motion()
        if isinstance(track, Track):
            report.address, report.callsign = track.address, track.callsign
        else:
            report.track_number = track.number
        return found

    def _finding(self, echo: _Echo, altitude_ft: int | None) -> Finding:
        place = coordinates.place_of(self._frame, echo.measurement, altitude_ft)
        return finding("radar", "radar", echo.measurement, place, None)


def _error_m(echo: _Echo) -> float:
    return _RADAR_ERROR_M + _RADAR_ERROR_RAD * echo.measurement.range_ru * M_PER_RU
