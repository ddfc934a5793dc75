"""What a series of reports says about a track: that it has started, climbs or descends, or has ended."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass

from msgspec.structs import replace

from protocol.ground.messages import Flag, Report, Trend

_STEP_FT = 100
_LONGEST_STEP_S = 25.0  # a change of less than 240 ft a minute counts as level flight
_FIRST_WAIT_S = 6.0


class AltitudeTrend:
    """Tells climbs and descents from level flight, given altitudes in steps of 100 ft.

    A level aircraft may flip between two altitudes at any time, so it takes two steps the same way to show a climb. The
    climb is over when the next step has taken twice as long as the last.
    """

    def __init__(self, time_s: float, altitude_ft: int) -> None:
        self.trend: Trend | None = None
        self._altitude_ft, self._changed_s = altitude_ft, time_s
        self._last_change_ft = 0
        self._level_after_s = _FIRST_WAIT_S

    def take(self, time_s: float, altitude_ft: int) -> None:
        change_ft, span_s = altitude_ft - self._altitude_ft, time_s - self._changed_s
        if not change_ft:
            if span_s > self._level_after_s:
                self.trend = "level"
            return
        goes_on = change_ft * self._last_change_ft > 0 and span_s <= _LONGEST_STEP_S
        if goes_on or abs(change_ft) > _STEP_FT:
            self.trend = "climbing" if change_ft > 0 else "descending"
        elif self.trend or self._last_change_ft:
            self.trend = "level"
        self._level_after_s = min(2 * span_s * _STEP_FT / abs(change_ft), _LONGEST_STEP_S)
        self._altitude_ft, self._changed_s, self._last_change_ft = altitude_ft, time_s, change_ft


@dataclass(slots=True)
class _Reported:
    last: Report
    altitudes: AltitudeTrend | None = None


class TrackHistory:
    """Remembers the tracks that ATC has been told of, to mark each one's first report and to announce its end."""

    def __init__(self) -> None:
        self._reported: dict[str | int, _Reported] = {}

    def update(
        self, reports: Iterable[Report], dabs: Container[str], atcrbs: Mapping[int, object], now_s: float
    ) -> list[Report]:
        """Add `track_start` and the trend to reports that are about to be sent. Return a drop for each ended track.

        `dabs` and `atcrbs` hold the tracks that the sensor has now.
        """
        for report in reports:
            if (key := report.track_key) is not None and (key in dabs or key in atcrbs or key in self._reported):
                self._note(key, report)
        ended = [key for key in self._reported if key not in dabs and key not in atcrbs]
        return [replace(self._reported.pop(key).last, time_s=now_s, flags=(Flag.TRACK_DROP,)) for key in ended]

    def _note(self, key: str | int, report: Report) -> None:
        if (known := self._reported.get(key)) is None:
            known = self._reported[key] = _Reported(report)
            report.flags += (Flag.TRACK_START,)
        known.last = report
        if report.altitude_ft is None or Flag.ALTITUDE_GARBLED in report.flags:
            return
        altitude_ft = (report.altitude_ft + _STEP_FT // 2) // _STEP_FT * _STEP_FT  # Mode S has finer steps
        if known.altitudes is None:
            known.altitudes = AltitudeTrend(report.time_s, altitude_ft)
        known.altitudes.take(report.time_s, altitude_ft)
        report.trend = known.altitudes.trend
