"""How each site sees one point. A map's cells are miles wide, and this settles what they leave open."""

import math
from collections.abc import Iterable
from enum import IntEnum

from protocol.geometry import MEAN_RADIUS_M, Site
from protocol.sight import CONE_OF_SILENCE_DEG, sight_table
from protocol.units import M_PER_FT, M_PER_NMI

_CONE_SLOPE = math.tan(math.radians(CONE_OF_SILENCE_DEG))

# An aircraft that is this near the edge of a sensor's cover is given to another in time for a handoff.
_RANGE_MARGIN_M = 1.5 * M_PER_NMI
_FLOOR_MARGIN_FT = 200.0
_CONE_MARGIN_SLOPE = math.tan(math.radians(35.0))
# A handoff takes up to four scans, from telling the other sensor to its taking primary.
SHADOW_AHEAD_S = 0.0, 4.0, 8.0, 12.0, 16.0, 20.0
SHADOW_MARGIN_FT = 300.0  # as much as an aircraft usually descends in that time

Velocity = tuple[float, float]
"""Metres a second east and north, in the same frame as a `Place`."""

Place = tuple[float, float, float]
"""Metres east, north and up of the antenna of the site whose map is being read."""


class Sight(IntEnum):
    """How well a site sees a point, from best to worst."""

    CLEAR = 0
    NEAR_THE_EDGE = 1
    OVERHEAD = 2  # in its cone of silence
    HIDDEN = 3  # out of range, or below its horizon


class Shadow(IntEnum):
    """How an aircraft stands to the shadow that terrain casts from a site, from best to worst."""

    CLEAR = 0
    NEAR = 1  # just above it, or flying towards it
    INSIDE = 2


class Viewpoint:
    """One site's view of places that are given in the frame of the site `reader`."""

    def __init__(self, site: Site, reader: Site) -> None:
        self._range_m = site.range_nmi * M_PER_NMI
        self._table = sight_table(site)
        self._has_hills = bool(site.horizon)
        self._antenna = reader.local(site.origin).tolist()
        self._axes = (site.axes @ reader.axes.T).ravel().tolist()
        self._origin = (site.axes @ (reader.origin - site.origin)).tolist()

    def reaches(self, place: Place) -> bool:
        return math.dist(place, self._antenna) <= self._range_m

    def look(self, place: Place, altitude_ft: float) -> tuple[Sight, float]:
        """Return how well the site sees an aircraft, and its effective range, by which sites are ranked.

        Terrain plays no part in this: see `shadow`.
        """
        (x, y, z), (a, b, c, d, e, f, g, h, i), origin = place, self._axes, self._origin
        east_m = origin[0] + a * x + b * y + c * z
        north_m = origin[1] + d * x + e * y + f * z
        up_m = origin[2] + g * x + h * y + i * z
        level_m = math.hypot(east_m, north_m)
        spare_m = self._range_m - math.hypot(level_m, up_m)
        floor_ft = self._table.floor_but_for_terrain_ft(math.degrees(math.atan2(east_m, north_m)), level_m)
        if spare_m < 0 or altitude_ft < floor_ft:
            sight = Sight.HIDDEN
        elif up_m > level_m * _CONE_SLOPE:
            sight = Sight.OVERHEAD
        elif (
            spare_m < _RANGE_MARGIN_M
            or altitude_ft < floor_ft + _FLOOR_MARGIN_FT
            or up_m > level_m * _CONE_MARGIN_SLOPE
        ):
            sight = Sight.NEAR_THE_EDGE
        else:
            sight = Sight.CLEAR
        return sight, float(self._table.effective_range_m(level_m, floor_ft)) if self._has_hills else level_m

    def shadow(self, place: Place, altitude_ft: float, velocity: Velocity = (0.0, 0.0)) -> Shadow:
        """Return whether terrain hides an aircraft from the site, or soon will if it flies straight on."""
        skyline = self._table.skyline
        if skyline is None:
            return Shadow.CLEAR
        (x, y, z), (a, b, c, d, e, f, *_), origin = place, self._axes, self._origin
        east_m, north_m = origin[0] + a * x + b * y + c * z, origin[1] + d * x + e * y + f * z
        east_mps, north_mps = a * velocity[0] + b * velocity[1], d * velocity[0] + e * velocity[1]
        for ahead_s in SHADOW_AHEAD_S if any(velocity) else SHADOW_AHEAD_S[:1]:
            east, north = east_m + east_mps * ahead_s, north_m + north_mps * ahead_s
            floor_ft = skyline.floor_ft(math.degrees(math.atan2(east, north)), math.hypot(east, north))
            if altitude_ft < floor_ft + SHADOW_MARGIN_FT:
                return Shadow.INSIDE if altitude_ft < floor_ft and not ahead_s else Shadow.NEAR
        return Shadow.CLEAR


def place_of(site: Site, east_m: float, north_m: float, altitude_ft: float) -> Place:
    """Complete a position on a site's level plane with its height above that plane."""
    from_the_centre_m = MEAN_RADIUS_M + altitude_ft * M_PER_FT
    above_the_centre_m = math.sqrt(max(from_the_centre_m**2 - east_m**2 - north_m**2, 0.0))
    return east_m, north_m, above_the_centre_m - MEAN_RADIUS_M - site.elevation_ft * M_PER_FT


class Viewpoints(dict[str, Viewpoint]):
    """By a site's id. Each is made when it is first needed, since most sites of a wide network never are."""

    def __init__(self, reader: Site, others: Iterable[Site]) -> None:
        self._reader, self._sites = reader, {each.id: each for each in (reader, *others)}

    def __missing__(self, name: str) -> Viewpoint:
        return self.setdefault(name, Viewpoint(self._sites[name], self._reader))
