"""How often each sensor can report an aircraft, which is what decides when a report is overdue."""

from collections.abc import Iterable

from protocol.geometry import USUAL_SCAN_S, Site


class Scans:
    """Each sensor's scan time, but at least the usual 4 s, since the ground network's delays do not shrink with it."""

    def __init__(self) -> None:
        self.slowest_s = USUAL_SCAN_S
        self._scans_s: dict[str, float] = {}

    def set_sites(self, sites: Iterable[Site]) -> None:
        self._scans_s = {site.id: max(site.scan_s, USUAL_SCAN_S) for site in sites}
        self.slowest_s = max(self._scans_s.values(), default=USUAL_SCAN_S)

    def of(self, sensor: str) -> float:
        return self._scans_s.get(sensor, USUAL_SCAN_S)
