"""A network's multi-site plans, and the frame tables by which its sensors run them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import combinations

import numpy as np

from network_mgmt.schedule import firing
from network_mgmt.schedule.cycle import CYCLE_US, MAX_SITES, Cycle, Demand, Interval, pairs_apart, plan_cycle
from network_mgmt.schedule.firing import FIRING_US, WEDGES, Micros, Waits
from protocol.geometry import USUAL_BEAM_DEG, USUAL_SCAN_S, Site
from protocol.radio.interface import LONG_REPLY_TICKS, SHORT_REPLY_TICKS, Antenna
from protocol.units import AU_PER_CIRCLE, TICKS_PER_US
from sensor.channel.frame_table import (
    AtcrbsPeriod,
    FrameTable,
    IdlePeriod,
    Period,
    RollCallPeriod,
    ScheduleMode,
    Timing,
    listening_ticks,
)
from simulation.planning.census import Census, Forecast
from simulation.schema.schedule import ScheduleTable

_CLEARING_US = 450  # for the last site's interrogation to have passed, and its replies to be over


def unusual_antenna(sites: Iterable[Site]) -> str | None:
    """Return a complaint if some site calls no addresses, or has a quicker beam than the intervals are sized for."""
    for site in sites:
        if not site.calls_addresses:
            return f"a schedule is for DABS sensors, and {site.id} has only ATCRBS"
        if site.update_s < USUAL_SCAN_S or site.update_s * site.beam_deg < USUAL_SCAN_S * USUAL_BEAM_DEG:
            usual, own = f"{USUAL_SCAN_S:g} s and {USUAL_BEAM_DEG:g}°", f"{site.update_s:g} s and {site.beam_deg:g}°"
            return f"a schedule is for a beam that passes no more quickly than one of {usual}, and {site.id} has {own}"
    return None


def turn_in_step(sites: Iterable[Site]) -> bool:
    """Return whether all are terminal antennas, whole wedges apart, so that each one's azimuth tells the others'."""
    return all(
        (site.scan_s, site.beam_deg, site.faces) == (USUAL_SCAN_S, USUAL_BEAM_DEG, 1)
        and not Antenna.of(site).start_au * WEDGES % AU_PER_CIRCLE
        for site in sites
    )


def can_plan_for(sites: Sequence[Site]) -> bool:
    return len(sites) <= MAX_SITES and not unusual_antenna(sites)


@dataclass(frozen=True, eq=False)
class Planning:
    """The inputs to a schedule. Every site holds the same, and so computes the same plans for any set of sites."""

    settings: ScheduleTable
    forecast: Forecast
    order: tuple[str, ...]
    """The site ids in the scenario's order. Plans use this order, however the sites are passed in."""

    def planner(self, sites: Iterable[Site]) -> "Planner":
        places = {name: index for index, name in enumerate(self.order)}
        return _planner(self, tuple(sorted(sites, key=lambda site: (places.get(site.id, len(places)), site.id))))


@lru_cache(maxsize=2)
def _planner(planning: Planning, sites: tuple[Site, ...]) -> "Planner":
    return Planner(sites, planning.forecast, planning.settings)


class Planner:
    """The plans for one set of sites: with all working, and with each one failed."""

    def __init__(self, sites: Iterable[Site], forecast: Forecast, settings: ScheduleTable) -> None:
        self.sites = list(sites)
        self.census = Census(self.sites, forecast)
        self.settings = settings
        self.cycle = cache(self._cycle)
        self._delays_us = cache(self._fire)

    @cached_property
    def waits(self) -> Waits:
        return Waits(self.sites)

    @property
    def failures(self) -> list[str | None]:
        """Return each failed site that there is a plan for, starting with None for no failure."""
        return [None, *(site.id for site in self.sites if len(self.sites) > 1)]

    @property
    def least_packed_us(self) -> int:
        """Return the shortest packed interval in which every sensor can make one long call at its full range."""
        farthest_nmi = max(site.range_nmi for site in self.sites)
        return (listening_ticks(farthest_nmi) + 2 * LONG_REPLY_TICKS) // TICKS_PER_US

    def prepare(self) -> None:
        """Compute the plans in advance, so that a running sensor is not held up by them."""
        for failed in self.failures:
            self.cycle(failed)
        self.delays_us({site.id: 0 for site in self.sites})

    def delays_us(self, wedges: Mapping[str, int]) -> dict[str, Micros]:
        """Return each site's ATCRBS firing delays through a scan, given the wedge that its beam starts the scan in."""
        among = tuple(index for index, site in enumerate(self.sites) if site.id in wedges)
        delays_us = self._delays_us(among, tuple(wedges[self.sites[index].id] for index in among))
        return {self.sites[index].id: column for index, column in zip(among, delays_us.T, strict=True)}

    def frame_table(
        self, base: FrameTable, site: Site, failed: str | None, wedges: Mapping[str, int] | None
    ) -> FrameTable:
        """Return a site's frame table under a plan. While `wedges` is None (beams unknown), it fires at random."""
        cycle = self.cycle(failed if self.cycle(failed).packed_us >= self.least_packed_us else None)
        atcrbs = _at_random(_ticks_of(cycle.intervals[-1]), site)
        if wedges is not None:
            delays_us = self.delays_us(wedges)
            by_azimuth = np.roll(np.minimum(delays_us[site.id], FIRING_US).astype(int), wedges[site.id]) * TICKS_PER_US
            quiet_us = int(max(each.max() for each in delays_us.values())) + _CLEARING_US
            atcrbs = AtcrbsPeriod(
                atcrbs.ticks, Timing.BY_AZIMUTH, tuple(by_azimuth.tolist()), 0, quiet_us * TICKS_PER_US
            )

        def period(interval: Interval) -> Period:
            if interval.kind == "atcrbs":
                return atcrbs
            mode = ScheduleMode.UNSYNCHRONIZED if interval.kind == "packed" else ScheduleMode.UNHEARD
            ticks = _ticks_of(interval)
            return RollCallPeriod(ticks, mode) if site.id in interval.sites else IdlePeriod(ticks)

        return replace(base, periods=tuple(map(period, cycle.intervals)), keeps_to_the_clock=True)

    def fallback(self, base: FrameTable, site: Site) -> FrameTable:
        """Return the frame table for a site that has no agreed plan.

        It fires only in the last ATCRBS interval, which alone is in the same place in every plan. If there is room,
        that interval holds both interrogations.
        """
        cycles = [each for each in map(self.cycle, self.failures) if each.packed_us >= self.least_packed_us]
        packed, atcrbs = min(_ticks_of(each.intervals[0]) for each in cycles), _ticks_of(cycles[0].intervals[-1])
        count = 2 if atcrbs // 2 > listening_ticks(site.range_nmi) + SHORT_REPLY_TICKS else 1
        idle = IdlePeriod(int(CYCLE_US * TICKS_PER_US) - packed - atcrbs)
        periods: tuple[Period, ...] = RollCallPeriod(packed, ScheduleMode.UNSYNCHRONIZED), idle
        periods += (_at_random(atcrbs // count, site),) * count
        return replace(base, periods=periods, keeps_to_the_clock=True)

    def _cycle(self, failed: str | None) -> Cycle:
        working = [site for site in self.sites if site.id != failed]
        demands = {site.id: self._given(site, failed) or self.census.demand(site, failed) for site in working}
        if self.settings.share is None:
            apart = pairs_apart(working, demands)
        else:
            apart = {frozenset(pair) for group in self.settings.share for pair in combinations(group, 2)}
            apart &= pairs_apart(working, demands) if failed else apart  # a failure may bring two areas together
        return plan_cycle(demands, apart, max(site.range_nmi for site in self.sites))

    def _given(self, site: Site, failed: str | None) -> Demand | None:
        given = {each.failed: each for each in self.settings.demand if each.site == site.id}
        table = given.get(failed) or given.get(None)
        return Demand(table.busiest_slice, table.max_range_nmi) if table else None

    def _fire(self, among: Sequence[int], wedges: Sequence[int]) -> Micros:
        sites = [self.sites[index] for index in among]
        if not turn_in_step(sites):
            return firing.in_the_best_order(sites, self.waits.longest(among)).repeat(WEDGES, axis=0)
        waits_us = self.waits.at((np.arange(WEDGES)[:, None] + wedges) % WEDGES, among)
        search = firing.in_the_best_order if self.settings.antennas == "synchronized" else firing.round_the_ring
        return search(sites, waits_us)


def _ticks_of(interval: Interval) -> int:
    """Return an interval's ticks. Only the packed one has a third of a µs to round, so all frames are equally long."""
    return int(interval.duration_us * TICKS_PER_US)


def _at_random(ticks: int, site: Site) -> AtcrbsPeriod:
    latest = ticks - listening_ticks(site.range_nmi) - SHORT_REPLY_TICKS
    return AtcrbsPeriod(ticks, Timing.JITTERED, (0, latest))
