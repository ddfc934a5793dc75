"""How many processes should share a run's sites, and which sites each should have."""

import numpy as np

from airspace.traffic.path_table import PathTable
from protocol.units import M_PER_NMI
from simulation.scenario.scenario import Scenario

# Starting the workers takes a second or two, and each step's parcels a millisecond. Less than this does not repay that.
_LEAST_AIRCRAFT, _LEAST_AIRCRAFT_S = 200, 20_000
_SAMPLED_S = 60.0
_EMPTY_SKY_AIRCRAFT = 30  # a site with none costs about as much as these do


def jobs_that_pay(scenario: Scenario, cores: int) -> int:
    """Return how many processes should share a scenario's sites: 1 for a small run, and otherwise one a core."""
    aircraft = len(scenario.true_traffic.flights_between(0, min(scenario.duration_s, _SAMPLED_S)))
    return cores if aircraft >= _LEAST_AIRCRAFT and aircraft * scenario.duration_s >= _LEAST_AIRCRAFT_S else 1


def shares_of(scenario: Scenario, jobs: int) -> list[list[str]]:
    """Deal out the ids of the radars and ADS-B stations, so that up to `jobs` shares have like numbers of aircraft."""
    sites, end_s = [*scenario.sites, *scenario.outlets.stations], min(scenario.duration_s, _SAMPLED_S)
    if (count := min(jobs, len(sites))) == 1:
        return [[site.id for site in sites]]
    table = PathTable(scenario.true_traffic.flights_between(0, end_s), 0, end_s)
    up, _ = table.locate(np.arange(len(table.flights)), end_s / 2)
    loads = {site.id: _EMPTY_SKY_AIRCRAFT + len(site.within(up, site.range_nmi * M_PER_NMI)) for site in sites}
    shares: list[list[str]] = [[] for _ in range(count)]
    for name in sorted(loads, key=loads.__getitem__, reverse=True):
        min(shares, key=lambda share: sum(map(loads.__getitem__, share))).append(name)
    return shares
