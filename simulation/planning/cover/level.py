"""The level at which cover is asked about, and what a site sees of it. Sight itself is the radio's own rule."""

from dataclasses import dataclass

import numpy as np

from airspace.readers.rows import Mask
from geography.terrain.terrain import Terrain
from protocol.geometry import Site, earth_centred, lat_lon
from protocol.sight import CONE_OF_SILENCE_DEG, in_coverage, sight_table
from protocol.units import M_PER_NMI, Floats


def ground_ft(terrain: Terrain | None, up: Floats) -> Floats:
    """Return the height of the ground under some unit normals. With no terrain it is sea level."""
    return terrain.heights_ft(*lat_lon(up)) if terrain and len(up) else np.zeros(len(up))


@dataclass(frozen=True)
class Level:
    """An altitude, or a height above the ground."""

    feet: float
    above_ground: bool = False
    terrain: Terrain | None = None

    def __str__(self) -> str:
        return f"{self.feet:,g} ft{' above the ground' * self.above_ground}"

    def over(self, up: Floats, below_ft: Floats | None = None) -> "Points":
        """Return the level's points over some unit normals. Give the ground's heights there, if they are known."""
        below_ft = ground_ft(self.terrain, up) if below_ft is None else below_ft
        altitude_ft = self.feet + below_ft * self.above_ground
        return Points(up, altitude_ft, altitude_ft >= below_ft if self.terrain else None)


class Points:
    """Places in the sky. Those that are not `in_the_open` are inside a hill, where nothing is covered."""

    def __init__(self, up: Floats, altitude_ft: Floats, in_the_open: Mask | None = None) -> None:
        self.up, self.altitude_ft = up, altitude_ft
        self._in_the_open = in_the_open
        self._positions = earth_centred(up, altitude_ft)

    def __len__(self) -> int:
        return len(self.up)

    def seen_by(self, site: Site) -> Mask:
        near, seen = site.within(self.up, site.range_nmi * M_PER_NMI), np.zeros(len(self), dtype=bool)
        seen[near] = in_coverage(site, self._positions[near], self.altitude_ft[near])
        return seen if self._in_the_open is None else seen & self._in_the_open


def lowest_seen_ft(site: Site, up: Floats, below_ft: Floats) -> Floats:
    """Return the lowest altitude that a site sees over ground of some heights, or infinity where it sees none."""
    near, lowest_ft = site.within(up, site.range_nmi * M_PER_NMI), np.full(len(up), np.inf)
    up, below_ft = up[near], below_ft[near]
    floor_ft = below_ft
    for _ in range(2):  # the table goes by level range, which grows a little with altitude
        slant_m, azimuth_deg, elevation_deg = site.look_at(earth_centred(up, floor_ft))
        level_m = slant_m * np.cos(np.radians(elevation_deg))
        floor_ft = np.maximum(sight_table(site).lowest_ft(azimuth_deg, level_m), below_ft)
    slant_m, _, elevation_deg = site.look_at(earth_centred(up, floor_ft))
    is_seen = (slant_m <= site.range_nmi * M_PER_NMI) & (elevation_deg <= CONE_OF_SILENCE_DEG)
    lowest_ft[near[is_seen]] = floor_ft[is_seen]
    return lowest_ft
