"""How the sites got in each other's way: ATCRBS interrogations spoilt, and synchronized replies garbled."""

from collections.abc import Sequence
from typing import Any

from airspace.radio.air_to_air import AirToAir
from airspace.traffic.path_table import PathTable
from network_mgmt.schedule.cycle import CLEAR_ALONE_NMI, MAX_SITES
from simulation.history.steps import SiteHistory
from simulation.scenario.scenario import Scenario

SETTLING_S = 8.0  # no firing order can be kept until every antenna has passed north, and said so


class InterferenceScore:
    """Counts suppressed ATCRBS interrogations, and garbled air-to-air receptions."""

    def __init__(self, scenario: Scenario) -> None:
        """Garble is counted within the radius that the plan guarantees, whether or not the plan is run."""
        radius_nmi = CLEAR_ALONE_NMI
        if len(scenario.sites) <= MAX_SITES:
            radius_nmi = scenario.planner(scenario.sites).cycle(None).garble_free_nmi
        self._air_to_air = AirToAir(radius_nmi, scenario.frame_table.subepoch_ticks)
        self._reached = self._suppressed = 0

    def add(self, histories: Sequence[SiteHistory], truth: PathTable, now_s: float) -> None:
        self._air_to_air.take((each for history in histories for each in history.emissions), truth, now_s)
        for uplinks in filter(None, (history.atcrbs_uplinks for history in histories if now_s > SETTLING_S)):
            self._reached += uplinks.reached
            self._suppressed += uplinks.suppressed

    def summary(self) -> dict[str, Any]:
        reliability = round(1 - self._suppressed / self._reached, 6) if self._reached else None
        uplinks = {"reached": self._reached, "suppressed": self._suppressed, "reliability": reliability}
        return {"atcrbs_uplinks": uplinks, "air_to_air": self._air_to_air.summary()}
