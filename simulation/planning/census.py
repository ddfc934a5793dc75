"""What each site would have to schedule: its share of the aircraft in a forecast of the traffic."""

from collections.abc import Sequence

import numpy as np

from network_mgmt.schedule.cycle import Demand
from network_mgmt.schedule.slices import SLICE_DEG, Call, length_us, schedule
from protocol.geometry import Site, earth_centred
from protocol.sight import in_coverage
from protocol.units import M_PER_NMI, Floats

Forecast = Sequence[tuple[Floats, Floats]]
"""Anonymous positions of DABS aircraft at some moments: the earth's normal under each, and its altitude in feet."""

_AS_BUSY = 0.95  # a moment with this share of the peak's traffic counts as the busiest
_MOST_SCHEDULED = 200  # aircraft in a slice: ten times what any cycle can hold


class Census:
    """Counts each site's share of a forecast. Each DABS aircraft goes to the nearest working site that can see it."""

    def __init__(self, sites: Sequence[Site], forecast: Forecast) -> None:
        self._sites = sites
        looks = [_look(sites, *moment) for moment in forecast]
        counts = [np.isfinite(ranges_nmi).any(axis=0).sum() for ranges_nmi, _ in looks]
        self._busiest = next(look for look, count in zip(looks, counts, strict=True) if count >= _AS_BUSY * max(counts))
        self._every_range_nmi = np.hstack([ranges_nmi for ranges_nmi, _ in looks])

    def slices(self, site: Site, failed: str | None = None) -> list[list[float]]:
        """Return the ranges (nmi) in each occupied azimuth slice, at the first moment that traffic is near its peak."""
        ranges_nmi, azimuths_deg = self._busiest
        index, own = self._sites.index(site), self._served_by(site, ranges_nmi, failed)
        numbers = (azimuths_deg[index, own] / SLICE_DEG).astype(int)
        return [ranges_nmi[index, own[numbers == number]].tolist() for number in np.unique(numbers)]

    def demand(self, site: Site, failed: str | None = None) -> Demand:
        """Return a site's busiest slice, and its longest range at any moment.

        A site with no traffic is given room for one aircraft at its full range.
        """
        slices, every_nmi = self.slices(site, failed), self._every_range_nmi
        farthest_nmi = every_nmi[self._sites.index(site), self._served_by(site, every_nmi, failed)].max(initial=0)
        busiest = max(map(len, slices), default=1)
        demand = Demand(busiest, float(np.ceil(farthest_nmi * 10) / 10) or site.range_nmi)
        if not slices or busiest > _MOST_SCHEDULED:
            return demand
        longest_us = {kind: max(length_us(kind, schedule(kind, each)) for each in slices) for kind in Call}
        return demand._replace(longest_us=longest_us)

    def _served_by(self, site: Site, ranges_nmi: Floats, failed: str | None) -> np.ndarray:
        working_nmi = np.where([[each.id == failed] for each in self._sites], np.inf, ranges_nmi)
        index = self._sites.index(site)
        return np.flatnonzero((working_nmi.argmin(axis=0) == index) & np.isfinite(working_nmi[index]))


def _look(sites: Sequence[Site], up: Floats, altitude_ft: Floats) -> tuple[Floats, Floats]:
    """Return range (nmi) and azimuth, with a row a site and a column an aircraft. Out of cover, range is infinite."""
    positions = earth_centred(up, altitude_ft)
    slant_m, azimuth_deg, _ = np.array([site.look_at(positions) for site in sites]).transpose(1, 0, 2)
    return np.where(
        [in_coverage(site, positions, altitude_ft) for site in sites], slant_m / M_PER_NMI, np.inf
    ), azimuth_deg
