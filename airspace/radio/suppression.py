"""One site's ATCRBS interrogations spoiling another's (EM-74-14, chapter II).

A transponder in another site's beam answers it, and is then deaf for its dead time. One near that site, but outside its
beam, is suppressed. And either kind of pulse spoils an interrogation that it falls in the middle of.

Sites work a step at a time, each on its own, so each says a step ahead when it will fire.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from msgspec import Struct

from airspace.firings import Firings
from airspace.radio.link_budget import SUPPRESSED_BEYOND_HALF_BEAMS
from airspace.traffic.path_table import PathTable
from protocol.geometry import Site, earth_centred
from protocol.radio.atcrbs import BUSY_US, SIDELOBE_REACH_NMI, SUPPRESSION_US
from protocol.radio.interface import Antenna, AtcrbsMode
from protocol.sight import in_sight
from protocol.units import AU_PER_CIRCLE, DEG_PER_AU, M_PER_NMI, M_PER_RU, TICKS_PER_S, TICKS_PER_US

if TYPE_CHECKING:
    from airspace.radio.beam import Crossing

_MATTERS_WITHIN_TICKS = 2000 * TICKS_PER_US
_PULSE_TICKS = 0.8 * TICKS_PER_US
_NEAR_TICKS = SIDELOBE_REACH_NMI * M_PER_NMI / M_PER_RU / 2
_antenna_of = lru_cache(maxsize=1024)(Antenna.of)


class Uplinks(Struct):
    """ATCRBS interrogations that reached a transponder in the beam and within range, and those that were spoilt."""

    reached: int = 0
    suppressed: int = 0


class Suppression:
    """Decides which of one site's ATCRBS interrogations are spoilt by the other sites' interrogations."""

    def __init__(self, own: Site, others: Sequence[Site], firings: Mapping[str, Firings]) -> None:
        self.uplinks = Uplinks()
        self._range_ru = own.range_nmi * M_PER_NMI / M_PER_RU
        self._others = others
        self._firings = firings
        self._views: dict[int, list[list[float]]] = {}
        """By row. From each other site: the time of flight in ticks (NaN if it is out of sight), and the azimuth."""
        self._rivals: list[tuple[int, int, float, float]] = []
        """Other sites' calls near in time: the site's index, how much earlier, its boresight, and its half-width."""

    def look_at(self, crossings: Sequence["Crossing"], table: PathTable) -> None:
        direct = [each for each in crossings if not each.reflected]
        rows = np.array([each.row for each in direct], np.intp)
        up, altitude_ft = table.locate(rows, np.array([each.tick for each in direct]) / TICKS_PER_S)
        views = np.zeros((len(direct), len(self._others), 2))
        for index, site in enumerate(self._others):
            slant_m, azimuth_deg, elevation_deg = site.look_at(earth_centred(up, altitude_ft))
            seen = in_sight(site, slant_m, azimuth_deg, elevation_deg, altitude_ft)
            views[:, index] = np.column_stack(
                [np.where(seen, slant_m / M_PER_RU / 2, np.nan), azimuth_deg / DEG_PER_AU]
            )
        self._views = dict(zip(rows.tolist(), views.tolist(), strict=True))

    def fire(self, tick: int) -> None:
        self._rivals = []
        for index, site in enumerate(self._others):
            if firings := self._firings.get(site.id):
                first, last = (bisect_left(firings.ticks, tick + side * _MATTERS_WITHIN_TICKS) for side in (-1, 1))
                antenna = _antenna_of(site, firings.start_sector)
                answering_au = SUPPRESSED_BEYOND_HALF_BEAMS * antenna.half_beam_au
                for theirs in firings.ticks[first:last]:
                    boresight_au = antenna.boresight_au(tick, face=int(theirs in firings.by_back_face))
                    self._rivals.append((index, tick - theirs, boresight_au, answering_au))

    def spoils(self, crossing: "Crossing", mode: AtcrbsMode) -> bool:
        """Return whether another site spoils, at this aircraft, the interrogation last passed to `fire`."""
        if crossing.reflected:
            return False
        views, spoilt = self._views[crossing.row], False
        for index, earlier_ticks, boresight_au, answering_au in self._rivals:
            flight_ticks, azimuth_au = views[index]
            in_beam = abs(math.remainder(azimuth_au - boresight_au, AU_PER_CIRCLE)) <= answering_au
            if in_beam or flight_ticks < _NEAR_TICKS:
                gap_ticks = earlier_ticks + crossing.range_ru / 2 - flight_ticks
                deaf_ticks = (BUSY_US if in_beam else SUPPRESSION_US) * TICKS_PER_US
                spoilt |= -mode.spacing_ticks - _PULSE_TICKS < gap_ticks < deaf_ticks
        if crossing.range_ru <= self._range_ru:
            self.uplinks.reached += 1
            self.uplinks.suppressed += spoilt
        return spoilt
