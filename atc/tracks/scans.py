"""How often and how well each sensor reports, which decides when a report is overdue and which reports agree."""

from collections.abc import Collection

from protocol.geometry import USUAL_SCAN_S, SetErrors, Site


class Scans:
    """Each sensor's time between passes, but at least 4 s, since the ground network's delays do not shrink with it."""

    def __init__(self) -> None:
        self.slowest_s = USUAL_SCAN_S
        self.atcrbs_only: set[str] = set()
        self._scans_s: dict[str, float] = {}
        self._errors: dict[str, SetErrors] = {}

    def set_sites(self, sites: Collection[Site]) -> None:
        self._scans_s = {site.id: max(site.update_s, USUAL_SCAN_S) for site in sites}
        self.atcrbs_only = {site.id for site in sites if not site.calls_addresses}
        self._errors = {site.id: site.set_errors for site in sites}
        self.slowest_s = max(self._scans_s.values(), default=USUAL_SCAN_S)

    def of(self, sensor: str) -> float:
        return self._scans_s.get(sensor, USUAL_SCAN_S)

    def errors_of(self, sensor: str) -> SetErrors:
        return self._errors.get(sensor, SetErrors())
