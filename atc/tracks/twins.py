"""Recognises DABS aircraft among the tracks of a site that has only ATCRBS, so that ATC is not shown them twice."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from atc.tracks.fusion import BAND_DEG, Part, misfit
from atc.tracks.scans import Scans
from protocol.ground.messages import Report

_FRESH_SCANS = 2.5
_KEPT_WITHIN_GATES = 1.5
_MISFITS_TO_PART = 2
_BANDS_SEARCHED = -1, 0, 1


@dataclass(slots=True)
class _Twin:
    """An ATCRBS site's track of an aircraft whose address another sensor knows."""

    address: str
    report: Report
    misfits: int = 0


class Twins:
    """Pairs ATCRBS sites' tracks with addresses, by code, position and altitude, and checks that with every report."""

    def __init__(self, scans: Scans) -> None:
        self._scans = scans
        self._addressed: dict[str, Part] = {}
        """The latest report of each address, from any sensor."""
        self._by_latitude: defaultdict[int, set[str]] = defaultdict(set)
        self._twins: dict[tuple[str, int | None], _Twin] = {}
        """By sensor and track number."""
        self._numbers: defaultdict[str, dict[str, int | None]] = defaultdict(dict)
        """The same, as track numbers by address and sensor."""

    def take_addressed(self, sensor: str, address: str, report: Report) -> None:
        if before := self._addressed.get(address):
            if report.time_s < before.report.time_s:
                return
            self._by_latitude[_band_of(before.report)].discard(address)
        self._addressed[address] = self._part(sensor, report)
        self._by_latitude[_band_of(report)].add(address)

    def take(self, sensor: str, report: Report) -> str | None:
        """Take an ATCRBS site's report. Return its aircraft's address, or None if no addressed track fits it."""
        key, part = (sensor, report.track_number), self._part(sensor, report)
        if twin := self._twins.get(key):
            twin.report = report
            twin.misfits = 0 if self._misfit(part, twin.address) <= _KEPT_WITHIN_GATES else twin.misfits + 1
            if twin.misfits < _MISFITS_TO_PART:
                return twin.address
            self._unpair(key)
        least, address = min(((self._misfit(part, each), each) for each in self._free(sensor, report)), default=(2, ""))
        if least > 1:
            return None
        if sensor in self._numbers[address]:
            self._unpair((sensor, self._numbers[address][sensor]))
        self._twins[key], self._numbers[address][sensor] = _Twin(address, report), report.track_number
        return address

    def reports_of(self, address: str) -> dict[str, Report]:
        """Return each ATCRBS site's last report of an address."""
        return {name: self._twins[name, number].report for name, number in self._numbers.get(address, {}).items()}

    def seen_by(self, sensor: str) -> list[tuple[str, Report]]:
        return [(twin.address, twin.report) for (name, _), twin in self._twins.items() if name == sensor]

    def forget_sensor(self, sensor: str) -> None:
        for key in [key for key in self._twins if key[0] == sensor]:
            self._unpair(key)

    def forget_old(self, now_s: float) -> None:
        since_s = now_s - _FRESH_SCANS * self._scans.slowest_s
        for key in [key for key, twin in self._twins.items() if twin.report.time_s < since_s]:
            self._unpair(key)
        for address in [address for address, part in self._addressed.items() if part.report.time_s < since_s]:
            self._by_latitude[_band_of(self._addressed.pop(address).report)].discard(address)

    def _free(self, sensor: str, report: Report) -> Iterator[str]:
        """Yield the addresses at about this latitude of which the sensor has no other track on this pass."""
        for step in _BANDS_SEARCHED:
            for address in self._by_latitude.get(_band_of(report) + step, ()):
                rival = self.reports_of(address).get(sensor)
                if rival is None or report.time_s - rival.time_s > 1.5 * self._scans.of(sensor):
                    yield address

    def _misfit(self, part: Part, address: str) -> float:
        other = self._addressed.get(address)
        if other is None or part.report.time_s - other.report.time_s > _FRESH_SCANS * other.scan_s:
            return float("inf")
        return misfit(part, other)

    def _part(self, sensor: str, report: Report) -> Part:
        scans = self._scans
        return Part(report, report.time_s, scans.of(sensor), scans.errors_of(sensor), report.altitude_ft)

    def _unpair(self, key: tuple[str, int | None]) -> None:
        address = self._twins.pop(key).address
        del self._numbers[address][key[0]]
        if not self._numbers[address]:
            del self._numbers[address]


def _band_of(report: Report) -> int:
    return int(report.lat // BAND_DEG)
