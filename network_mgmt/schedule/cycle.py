"""The planner: how the cycle is shared out (EM-74-14, chapters II and IV). What is left over is for packed calls."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from network_mgmt.schedule.slices import US_PER_NMI, Call, worst_case_us
from protocol.geometry import Site
from protocol.units import M_PER_NMI

CYCLE_US = 40_000 / 3
SHARING_NMI = 20.0
MAX_SITES = 16

_ATCRBS_US, _ATCRBS_NMI = 2200, 60  # 1,404 µs to fire in, and the rest for the last reply to come that far
CLEAR_ALONE_NMI, CLEAR_SHARED_NMI = 12.0, 10.0
_GRID_NMI = 1.0

Kind = Literal["packed", "atcrbs", "synchro"]
SitePair = frozenset[str]


class Demand(NamedTuple):
    """A site's load as primary: the aircraft in its busiest slice, and its greatest range (N and r in the report)."""

    busiest_slice: int
    max_range_nmi: float
    longest_us: Mapping[Call, int] | None = None
    """The longest schedule of any of its slices, for each kind of call. None unless the traffic itself is known."""

    def worst_case_us(self, kind: Call) -> int:
        return worst_case_us(kind, self.busiest_slice, self.max_range_nmi)

    @property
    def packed_us(self) -> int:
        """The time needed for packed calls. The worst case is 1.5 times any real slice, so it is only a fallback."""
        return self.longest_us[Call.PACKED] if self.longest_us else self.worst_case_us(Call.PACKED)


class Interval(NamedTuple):
    """A part of the cycle, and the sites that transmit in it."""

    kind: Kind
    sites: tuple[str, ...]
    start_us: float
    duration_us: float


class Overflow(NamedTuple):
    """An interval whose calls do not fit, and by how much."""

    kind: Kind
    sites: tuple[str, ...]
    by_us: int

    def __str__(self) -> str:
        return f"the {self.kind} interval of {', '.join(self.sites)} overflows by {self.by_us:,} µs"


@dataclass(frozen=True)
class Cycle:
    """A plan of the cycle: its intervals, the demands that sized them, and whatever does not fit."""

    demands: Mapping[str, Demand]
    intervals: Sequence[Interval]
    """The intervals in time order. If the synchro intervals overflow, these run past the end of the cycle."""
    overflows: Sequence[Overflow]

    @property
    def packed_us(self) -> float:
        return self.intervals[0].duration_us

    @property
    def garble_free_nmi(self) -> float:
        """The distance within which an aircraft hears every synchronized reply (appendix E)."""
        is_shared = any(each.kind == "synchro" and len(each.sites) > 1 for each in self.intervals)
        return CLEAR_SHARED_NMI if is_shared else CLEAR_ALONE_NMI


def plan_cycle(demands: Mapping[str, Demand], apart: Collection[SitePair], range_nmi: float = _ATCRBS_NMI) -> Cycle:
    """Divide up the cycle. Sites `apart` may share a synchro interval. ATCRBS replies are heard out to `range_nmi`."""
    everyone = tuple(demands)
    atcrbs_us = _ATCRBS_US + math.ceil(2 * US_PER_NMI * max(range_nmi - _ATCRBS_NMI, 0))
    needs_us = {site: demand.worst_case_us(Call.SYNCHRO) for site, demand in demands.items()}
    synchros = [(group, max(needs_us[site] for site in group)) for group in _groups(needs_us, apart)]
    left_us = CYCLE_US - 2 * atcrbs_us - sum(duration_us for _, duration_us in synchros)

    parts: list[tuple[Kind, tuple[str, ...], float]] = [("packed", everyone, max(left_us, 0))]
    parts += [("atcrbs", everyone, atcrbs_us), *(("synchro", *each) for each in synchros)]
    intervals, start_us = [], 0.0
    for kind, sites, duration_us in (*parts, parts[1]):
        intervals.append(Interval(kind, sites, start_us, duration_us))
        start_us += duration_us

    overflows = [Overflow("synchro", synchros[-1][0], math.ceil(-left_us))] if left_us < 0 else []
    short_us = {site: math.ceil(demand.packed_us - max(left_us, 0)) for site, demand in demands.items()}
    overflows += (Overflow("packed", (site,), by_us) for site, by_us in short_us.items() if by_us > 0)
    return Cycle(demands, intervals, overflows)


def pairs_apart(sites: Sequence[Site], demands: Mapping[str, Demand]) -> set[SitePair]:
    """Return the pairs of sites whose areas are everywhere `SHARING_NMI` apart.

    A site's area is the ground that is nearer to it than to any other site, out to its `max_range_nmi`.
    """
    from scipy.spatial import KDTree  # slow to import, and most networks have no schedule

    places = np.array([sites[0].local(site.origin)[:2] for site in sites]) / M_PER_NMI
    nearest, areas = KDTree(places), []
    for index, site in enumerate(sites):
        reach_nmi = demands[site.id].max_range_nmi
        steps = np.arange(-math.ceil(reach_nmi / _GRID_NMI), reach_nmi / _GRID_NMI + 1) * _GRID_NMI
        grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        grid = grid[np.hypot(*grid.T) <= reach_nmi] + places[index]
        areas.append((site.id, KDTree(grid[nearest.query(grid)[1] == index])))
    return {
        frozenset((one, other))
        for (one, first), (other, second) in combinations(areas, 2)
        if not first.count_neighbors(second, SHARING_NMI + 1.5 * _GRID_NMI)
    }


def _groups(needs_us: Mapping[str, int], apart: Collection[SitePair]) -> list[tuple[str, ...]]:
    """Group sites into shared intervals, longest first, so that a site which joins an interval never lengthens it."""
    groups: list[list[str]] = []
    for site in sorted(needs_us, key=lambda each: -needs_us[each]):
        fitting = (group for group in groups if all(frozenset((site, other)) in apart for other in group))
        if (group := next(fitting, None)) is None:
            groups.append(group := [])
        group.append(site)
    order = list(needs_us).index
    return sorted((tuple(sorted(group, key=order)) for group in groups), key=lambda group: order(group[0]))
