"""The sky at one moment, as each site could see it."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from airspace.traffic.flight import Flight
from network_mgmt.maps.coverage import CoverageMap
from protocol.units import M_PER_NMI, Floats
from simulation.promises.map_rules import Duty, duty_at
from simulation.promises.sight import CLEAR, EXACT, Limits, Lookouts

BySite = dict[str, set[str]]
"""Addresses of aircraft, for each site."""


class Snapshot:
    """The true positions of aircraft with transponders at one moment, a column each. Faults play no part here."""

    def __init__(
        self,
        time_s: float,
        flights: Sequence[Flight],
        place: tuple[Floats, Floats],
        lookouts: Lookouts,
        maps: Mapping[str, CoverageMap],
        inhibiting: bool,
    ) -> None:
        """`maps` are in the order of the lookouts' sites. `inhibiting` says whether any forbids calls somewhere."""
        self.time_s = time_s
        self.flights = flights
        self.addresses = np.array([f"{flight.address:06X}" for flight in flights], dtype=object)
        self.up, self.altitude_ft = place
        self.bearings = lookouts.bearings(*place)
        self.lookouts = lookouts
        self.maps = maps
        self._inhibiting = inhibiting

    @cached_property
    def in_cover(self) -> BySite:
        """The aircraft that each site can see and may call."""
        return self._seen_within(EXACT)

    @cached_property
    def in_clear_sight(self) -> BySite:
        """The aircraft in each site's cover that are not at its very edge."""
        return self._seen_within(CLEAR)

    def beyond(self, site: str, share: float) -> set[str]:
        """Return the aircraft that are farther from a site than a share of its range."""
        slant_m = self.bearings.slant_m[list(self.maps).index(site)]
        return set(self.addresses[slant_m > share * self.maps[site].site.range_nmi * M_PER_NMI])

    def duties(self, column: int, shift: tuple[float, float, float] = (0, 0, 0)) -> dict[str, Duty]:
        """Return what each site's map says of an aircraft, optionally shifted by metres east and north and feet up."""
        east_m, north_m = self.bearings.east_m[:, column] + shift[0], self.bearings.north_m[:, column] + shift[1]
        altitude_ft = float(self.altitude_ft[column]) + shift[2]
        places = zip(self.maps.items(), east_m.tolist(), north_m.tolist(), strict=True)
        return {name: duty for (name, each), x, y in places if (duty := duty_at(each, x, y, altitude_ft))}

    def _seen_within(self, limits: Limits) -> BySite:
        visible = self.lookouts.can_see(self.bearings, self.altitude_ft, limits)
        seen = {name: set(self.addresses[row]) for name, row in zip(self.maps, visible, strict=True)}
        for name, address in self._inhibited:
            seen[name].discard(address)
        return seen

    @cached_property
    def _inhibited(self) -> list[tuple[str, str]]:
        columns = range(len(self.flights)) if self._inhibiting else ()
        return [(name, self.addresses[n]) for n in columns for name, duty in self.duties(n).items() if duty.inhibited]
