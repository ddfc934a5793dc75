"""One plan, as `dabs plan --json` and the REST route give it."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel, Field

from network_mgmt.schedule.cycle import CYCLE_US, MAX_SITES, Kind, Overflow
from network_mgmt.schedule.firing import FIRING_US, WEDGES
from network_mgmt.schedule.slices import Call
from protocol.geometry import Site
from protocol.units import AU_PER_CIRCLE
from simulation.planning.planner import Planner, unusual_antenna
from simulation.scenario.scenario import Scenario


class PlannedInterval(BaseModel):
    kind: Kind
    sites: list[str]
    start_us: float
    duration_us: float


class PlannedSite(BaseModel):
    id: str
    busiest_slice: int = Field(description="The most aircraft in 1.2° of azimuth")
    max_range_nmi: float
    synchro_us: int = Field(description="The longest that synchronized calls to so busy a slice could take")
    packed_us: int = Field(description="The longest that packed calls to so busy a slice could take")
    longest_us: dict[str, int] | None = Field(description="Its longest real schedule of a slice, by kind of call")


class FiringOrder(BaseModel):
    antennas: Literal["free", "synchronized"]
    shortest_us: int
    longest_us: int = Field(description="From the first site's interrogation to the last's, through one scan")
    delays_us: dict[str, int] = Field(description="Each site's delay, in firing order, when firing takes longest")


class Excess(BaseModel):
    kind: Kind
    sites: list[str]
    by_us: int
    message: str


class PlanSummary(BaseModel):
    """A multi-site schedule: how one cycle of the radio channel is shared among the sites, and whether it fits."""

    scenario: str
    failed: str | None
    cycle_us: float
    intervals: list[PlannedInterval]
    sites: list[PlannedSite]
    garble_free_nmi: float
    firing: FiringOrder
    overflows: list[Excess] = Field(description="Empty if the traffic fits")


def summarise(scenario: Scenario, planner: Planner, failed: str | None) -> PlanSummary:
    """Return the schedule for when one site has `failed`, or with None for when all are working."""
    cycle, overflows = planner.cycle(failed), list(planner.cycle(failed).overflows)
    working = [site for site in planner.sites if site.id != failed]
    delays_us = planner.delays_us({s.id: scenario.antenna(s).start_au * WEDGES // AU_PER_CIRCLE for s in working})
    spans_us = list(map(int, map(max, zip(*delays_us.values(), strict=True))))
    worst = spans_us.index(max(spans_us))
    if spans_us[worst] > FIRING_US:
        overflows.append(Overflow("atcrbs", tuple(delays_us), spans_us[worst] - FIRING_US))
    return PlanSummary(
        scenario=scenario.name,
        failed=failed,
        cycle_us=CYCLE_US,
        intervals=[PlannedInterval(**each._asdict()) for each in cycle.intervals],
        sites=[
            PlannedSite(
                id=name,
                busiest_slice=demand.busiest_slice,
                max_range_nmi=demand.max_range_nmi,
                synchro_us=demand.worst_case_us(Call.SYNCHRO),
                packed_us=demand.worst_case_us(Call.PACKED),
                longest_us=demand.longest_us and {kind.name.lower(): us for kind, us in demand.longest_us.items()},
            )
            for name, demand in cycle.demands.items()
        ],
        garble_free_nmi=cycle.garble_free_nmi,
        firing=FiringOrder(
            antennas=planner.settings.antennas,
            shortest_us=min(spans_us),
            longest_us=spans_us[worst],
            delays_us=dict(sorted(((name, int(each[worst])) for name, each in delays_us.items()), key=lambda e: e[1])),
        ),
        overflows=[Excess(**each._asdict(), message=str(each)) for each in overflows],
    )


def why_not_plannable(network: Sequence[Site], failed: str | None) -> str | None:
    """Return why no schedule can be planned for these sites and this failure, or None if one can."""
    sites = [site.id for site in network]
    if complaint := unusual_antenna(network):
        return complaint
    if len(sites) > MAX_SITES:
        return f"a schedule is for up to {MAX_SITES} sites, not {len(sites)}"
    if failed is not None and failed not in sites:
        return f"there is no site {failed!r:.40} to fail; use {', '.join(sites)}"
    return f"{failed} is the only site, so without it there is nothing to plan" if sites == [failed] else None
