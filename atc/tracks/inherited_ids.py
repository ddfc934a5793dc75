"""The ids that an earlier gateway gave to ATCRBS aircraft, kept until each aircraft is reported again."""

import math
from collections.abc import Iterable

from msgspec import Struct

from protocol.ground.messages import Flag, Report

_SLACK_NMI, _FASTEST_NMI_S = 3.0, 0.2


class KnownTrack(Struct, array_like=True, gc=False):
    """An ATCRBS aircraft's number at the gateway, where it last was, and each sensor's number for it."""

    number: int
    time_s: float
    lat: float
    lon: float
    squawk: str | None
    parts: dict[str, int | None]


def within_reach(one: tuple[float, float], other: tuple[float, float], span_s: float) -> bool:
    """Return whether one aircraft could have been at two places, each a latitude and longitude, that long apart."""
    east_deg = math.remainder(other[1] - one[1], 360) * math.cos(math.radians(one[0]))
    return 60 * math.hypot(other[0] - one[0], east_deg) <= _SLACK_NMI + _FASTEST_NMI_S * abs(span_s)


class InheritedIds:
    """Finds the old number of an aircraft that a sensor reports: by the sensor's own number, or by a discrete code."""

    def __init__(self, tracks: Iterable[KnownTrack] = ()) -> None:
        self.tracks = list(tracks)
        self._by_part = {part: each for each in self.tracks for part in each.parts.items()}
        self._by_code = {each.squawk: each for each in self.tracks if each.squawk and not each.squawk.endswith("00")}

    def number_of(self, sensor: str, track_number: int | None) -> int | None:
        known = self._by_part.get((sensor, track_number))
        return known.number if known else None

    def match(self, sensor: str, report: Report) -> int | None:
        """Return the old number for a report. A sensor may since have given its own number to another aircraft."""
        by_part = None if Flag.TRACK_START in report.flags else self._by_part.get((sensor, report.track_number))
        for known in by_part, self._by_code.get(report.squawk or ""):
            if known and within_reach((known.lat, known.lon), (report.lat, report.lon), report.time_s - known.time_s):
                return known.number
        return None
