"""Which of the sensors' tracks of a duplicate address are the same aircraft.

Their reports have no altitude, so two sensors may place one aircraft a mile or two apart. But the address was only
found to be shared because its aircraft are farther apart than that, so the nearest will do.
"""

from dataclasses import dataclass, field
from itertools import count

from atc.tracks.scans import Scans
from protocol.geometry import arc_nmi
from protocol.ground.messages import Report
from protocol.tracks import SAME_AIRCRAFT_M
from protocol.units import M_PER_NMI

SUFFIX_PATTERN = "-[0-9]{1,12}"

_FORGET_AFTER_SCANS = 3.5
_STILL_HELD_SCANS = 1.25


@dataclass
class _Aircraft:
    id: str
    reports: dict[str, Report] = field(default_factory=dict)
    """Each sensor's latest."""

    def distance_nmi(self, report: Report) -> float:
        return min(arc_nmi(report.lat, report.lon, each.lat, each.lon) for each in self.reports.values())


class Duplicates:
    """Gives each aircraft that shares an address a track id of its own: the address, a hyphen and a number."""

    def __init__(self, scans: Scans) -> None:
        self._scans = scans
        self._by_address: dict[str, list[_Aircraft]] = {}
        self._numbers = count(1)

    def take(self, sensor: str, report: Report) -> str:
        """Return the id of the track that a report belongs to."""
        held_since_s = report.time_s - _STILL_HELD_SCANS * self._scans.of(sensor)
        known, near = self._by_address.setdefault(report.address or "", []), []
        for aircraft in known:
            last = aircraft.reports.get(sensor)
            if aircraft.distance_nmi(report) > SAME_AIRCRAFT_M / M_PER_NMI:
                continue
            if last and last.track_number == report.track_number:
                near = [aircraft]
                break
            if last is None or last.time_s < held_since_s:
                near.append(aircraft)
        chosen = min(near, key=lambda each: each.distance_nmi(report), default=None)
        if chosen is None:
            known.append(chosen := _Aircraft(f"{report.address}-{next(self._numbers)}"))
        chosen.reports[sensor] = report
        return chosen.id

    def forget_old(self, now_s: float) -> list[str]:
        """Return the ids of the tracks that have ended, because no sensor has reported them lately."""
        ended = []
        for address, known in list(self._by_address.items()):
            for aircraft in known:
                aircraft.reports = {
                    sensor: report
                    for sensor, report in aircraft.reports.items()
                    if now_s - report.time_s < _FORGET_AFTER_SCANS * self._scans.of(sensor)
                }
            ended += [aircraft.id for aircraft in known if not aircraft.reports]
            known[:] = [aircraft for aircraft in known if aircraft.reports]
            if not known:
                del self._by_address[address]
        return ended
