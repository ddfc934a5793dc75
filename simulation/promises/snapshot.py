"""The sky at one moment, as each site could see it."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from airspace.traffic.flight import Flight
from network_mgmt.maps.coverage import CoverageMap
from protocol.geometry import MEAN_RADIUS_M
from protocol.units import M_PER_NMI, Floats
from simulation.promises.map_rules import Duty, duty_at
from simulation.promises.sight import CLEAR, EXACT, Limits, Lookouts, View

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

    def duties(self, column: int) -> dict[str, Duty]:
        """Return what each site's map says of an aircraft."""
        east_m, north_m = self.bearings.east_m[:, column], self.bearings.north_m[:, column]
        altitude_ft, views = float(self.altitude_ft[column]), self._views[column]
        places = zip(self.maps.items(), east_m.tolist(), north_m.tolist(), strict=True)
        return {name: duty for (name, each), x, y in places if (duty := duty_at(each, x, y, altitude_ft, views))}

    def shifted(self, east_m: float, north_m: float, up_ft: float) -> "Snapshot":
        """Return the sky with every aircraft moved a little."""
        east = np.cross([0, 0, 1], self.up)
        east /= np.linalg.norm(east, axis=1, keepdims=True) + 1e-30
        up = self.up + (east_m * east + north_m * np.cross(self.up, east)) / MEAN_RADIUS_M
        place = up / np.linalg.norm(up, axis=1, keepdims=True), self.altitude_ft + up_ft
        return Snapshot(self.time_s, self.flights, place, self.lookouts, self.maps, self._inhibiting)

    @cached_property
    def _views(self) -> list[dict[str, View]]:
        return self.lookouts.views(self.up, self.altitude_ft)

    def _seen_within(self, limits: Limits) -> BySite:
        visible = self.lookouts.can_see(self.bearings, self.altitude_ft, limits)
        seen = {name: set(self.addresses[row]) for name, row in zip(self.maps, visible, strict=True)}
        for name, address in self._inhibited:
            seen[name].discard(address)
        return seen

    @cached_property
    def _inhibited(self) -> list[tuple[str, str]]:
        columns = range(len(self.flights)) if self._inhibiting else ()
        duties = ((name, n, duty) for n in columns for name, duty in self.duties(n).items())
        return [(name, self.addresses[n]) for name, n, duty in duties if duty.inhibited or duty.forbidden]
