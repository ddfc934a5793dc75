"""Where a site can see: above the floor that its sight table gives, under its cone of silence, and within its range.

The radio and the coverage maps both read the table, so they cannot disagree about what hides an aircraft.
"""

from array import array
from bisect import bisect
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from protocol.geometry import MEAN_RADIUS_M, Site
from protocol.limits import MAX_SITES
from protocol.skyline import RADIO_DIAMETER_M, Skyline
from protocol.units import M_PER_FT, M_PER_NMI, Floats

CONE_OF_SILENCE_DEG = 40.0  # ATC-42, chapter 3: the antenna covers elevations up to 30 or 40 degrees
LEAST_RANGE_M = 100.0  # any nearer, and the beam has not yet formed

_RANGE_STEP_M = 0.5 * M_PER_NMI
_RANGES_M = np.arange(1201) * _RANGE_STEP_M  # out to where the horizon is above any aircraft
_LAST_STEP = len(_RANGES_M) - 2
_NO_FLOOR_FT = -100_000.0
_LOWEST_MAST_FT = 25.0
_ROUNDING_FT = 0.1  # more than interpolation adds to the floor over a smooth earth


@dataclass(frozen=True, eq=False)
class SightTable:
    """The lowest altitude that one site can see, by azimuth and by range along its level plane."""

    wedges_from_deg: Floats
    """Where each wedge of azimuth begins, rising from 0. Wedges need not be equally wide."""
    floors_ft: Floats
    """A row for each wedge, and a column for every half mile."""
    ground_ft: float
    horizon_m: float
    """The altitude of the smooth earth round the site, and how far the antenna sees along it."""
    skyline: Skyline | None = None
    """What terrain hides. It takes the place of the smooth earth, and `floors_ft` then has only the obstructions."""

    @property
    def is_the_same_all_round(self) -> bool:
        """Whether `floors_ft` is. A skyline never is."""
        return len(self.wedges_from_deg) == 1

    def lowest_ft(self, azimuth_deg: Floats | float, level_m: Floats) -> Floats:
        """Look up the lowest visible altitude at some places."""
        floor_ft = self.lowest_but_for_terrain_ft(azimuth_deg, level_m)
        return np.maximum(floor_ft, self.skyline.lowest_ft(azimuth_deg, level_m)) if self.skyline else floor_ft

    def lowest_but_for_terrain_ft(self, azimuth_deg: Floats | float, level_m: Floats) -> Floats:
        """Look up `floors_ft` alone. Between two columns it is interpolated."""
        wedge = self.wedges_from_deg.searchsorted(azimuth_deg % 360, side="right") - 1
        steps = level_m / _RANGE_STEP_M
        column = np.minimum(steps, _LAST_STEP).astype(np.intp)
        nearer_ft = self.floors_ft[wedge, column]
        floor_ft: Floats = nearer_ft + (steps - column) * (self.floors_ft[wedge, column + 1] - nearer_ft)
        return floor_ft

    def floor_ft(self, azimuth_deg: float, level_m: float) -> float:
        """Do what `lowest_ft` does, for one place. Arrays of one element would take ten times as long."""
        floor_ft = self.floor_but_for_terrain_ft(azimuth_deg, level_m)
        return max(floor_ft, self.skyline.floor_ft(azimuth_deg, level_m)) if self.skyline else floor_ft

    def floor_but_for_terrain_ft(self, azimuth_deg: float, level_m: float) -> float:
        wedges_from_deg, floors_ft = self._as_plain_numbers
        row_ft, steps = floors_ft[bisect(wedges_from_deg, azimuth_deg % 360) - 1], level_m / _RANGE_STEP_M
        column = int(steps) if steps < _LAST_STEP else _LAST_STEP
        return row_ft[column] + (steps - column) * (row_ft[column + 1] - row_ft[column])

    @cached_property
    def _as_plain_numbers(self) -> tuple[list[float], list["array[float]"]]:
        return self.wedges_from_deg.tolist(), [array("d", row.tobytes()) for row in self.floors_ft]

    def effective_range_m(self, level_m: Floats | float, floor_ft: Floats | float) -> Floats:
        """Return the range at which the curve of the earth alone would raise the site's floor to `floor_ft`.

        That is `level_m` where nothing is in the way, and more behind a hill. Sites are ranked by it, so the first is
        the one that covers the lowest altitude, which in the open is the nearest (ATC-45, 4.1.1).
        """
        height_m = np.maximum(floor_ft - self.ground_ft - _ROUNDING_FT, 0) * M_PER_FT
        return np.maximum(level_m, (self.horizon_m + np.sqrt(RADIO_DIAMETER_M * height_m)) * (height_m > 0))


@lru_cache(maxsize=MAX_SITES + 128)  # each step of a run asks for every site's
def sight_table(site: Site) -> SightTable:
    """Fill a site's table from its skyline or a smooth earth, and from the obstructions that the site lists."""
    edges_deg = np.unique([0.0, *(edge % 360 for each in site.horizon for edge in (each.from_deg, each.to_deg))])
    middles_deg = (edges_deg + np.append(edges_deg[1:], 360)) / 2
    # The ground is at sea level, or lower where that would bury the antenna.
    ground_ft = min(0.0, site.elevation_ft - _LOWEST_MAST_FT)
    horizon_m = float(np.sqrt(RADIO_DIAMETER_M * (site.elevation_ft - ground_ft) * M_PER_FT))
    floors_ft = np.tile(_over_a_smooth_earth_ft(ground_ft, horizon_m), (len(edges_deg), 1))
    if site.skyline:
        floors_ft[:] = _NO_FLOOR_FT
    for each in site.horizon:
        behind = (middles_deg - each.from_deg) % 360 < ((each.to_deg - each.from_deg) % 360 or 360)
        floors_ft[behind] = np.maximum(floors_ft[behind], _along_an_elevation_ft(site, each.elevation_deg))
    return SightTable(
        edges_deg, floors_ft, ground_ft, horizon_m, Skyline.unpacked(site.skyline) if site.skyline else None
    )


def in_sight(
    site: Site, slant_m: Floats, azimuth_deg: Floats, elevation_deg: Floats, altitude_ft: Floats, terrain: bool = True
) -> NDArray[np.bool_]:
    """Return whether a signal can pass between the antenna and each aircraft, perhaps leaving out the `terrain`."""
    table = sight_table(site)
    look_up = table.lowest_ft if terrain else table.lowest_but_for_terrain_ft
    floor_ft = look_up(azimuth_deg, slant_m * np.cos(np.radians(elevation_deg)))
    return (elevation_deg <= CONE_OF_SILENCE_DEG) & (slant_m >= LEAST_RANGE_M) & (altitude_ft >= floor_ft)


def in_coverage(site: Site, positions: Floats, altitude_ft: Floats) -> NDArray[np.bool_]:
    """Return whether each earth-centred position is in sight and within the site's range."""
    slant_m, azimuth_deg, elevation_deg = site.look_at(positions)
    return in_sight(site, slant_m, azimuth_deg, elevation_deg, altitude_ft) & (slant_m <= site.range_nmi * M_PER_NMI)


def _over_a_smooth_earth_ft(ground_ft: float, horizon_m: float) -> Floats:
    """Return the lowest visible altitude at each range, over a smooth earth. Short of the horizon it hides nothing."""
    beyond_m = _RANGES_M - horizon_m
    floor_ft = ground_ft + np.maximum(beyond_m, 0) ** 2 / RADIO_DIAMETER_M / M_PER_FT
    return np.where(beyond_m > -_RANGE_STEP_M, floor_ft, _NO_FLOOR_FT)


def _along_an_elevation_ft(site: Site, elevation_deg: float) -> Floats:
    """Return the altitude, at each range, of a straight line that leaves the antenna at an angle."""
    from_the_centre_m = MEAN_RADIUS_M + site.elevation_ft * M_PER_FT + _RANGES_M * np.tan(np.radians(elevation_deg))
    altitude_ft: Floats = (np.hypot(_RANGES_M, from_the_centre_m) - MEAN_RADIUS_M) / M_PER_FT
    return altitude_ft
