"""What each site can see, worked out independently of `protocol.sight` so that a mistake there breaks a promise."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geography.terrain.terrain import Terrain
from network_mgmt.maps.plan import Area, AreaKind
from protocol.geometry import Obstruction, Site, normals
from protocol.units import M_PER_FT, M_PER_NMI, Floats
from simulation.promises.ridges import Ridges

Mask = NDArray[np.bool_]

_SEMI_AXES_M = np.array([6_378_137.0, 6_378_137.0, 6_356_752.314245])  # WGS-84
_DIAMETER_M = 2 * 6_371_008.8
_REFRACTED_RADIUS_M = _DIAMETER_M / 2 * 4 / 3
_SHORTEST_MAST_FT = 25.0


class Limits(NamedTuple):
    """The edges of a site's cover. Each margin moves one edge inwards."""

    nearest_m: float = 100.0
    steepest_deg: float = 40.0
    range_margin_m: float = 0.0
    horizon_margin_ft: float = 0.0
    mask_margin_deg: float = 0.0
    behind_ridges_deg: float = 0.0
    """How far under the terrain's skyline an aircraft still counts as seen."""


EXACT = Limits()
CLEAR = Limits(0.5 * M_PER_NMI, 38.0, 0.5 * M_PER_NMI, 50.0, 0.05)
"""A sensor is held to seeing an aircraft only where its own measurement could not put that outside its cover."""
_ROOM_TO_SPARE, _HEIGHT_TO_SPARE_FT = Limits(steepest_deg=35.0, range_margin_m=1.5 * M_PER_NMI), 200.0
_SHADOW_AHEAD_S, _SHADOW_MARGIN_FT, _DOUBT_DEG = range(0, 21, 2), 350.0, 0.05


class View(NamedTuple):
    """All that the maps go by in choosing between sites for one aircraft."""

    sees: bool
    with_room_to_spare: bool
    distance_m: float
    """Behind a hill, this is how far off the site would be to have as high a horizon with no hill."""
    reaches_the_ground: bool
    ground_distance_m: float
    """These two are of the ground under the aircraft."""
    area: AreaKind | None
    """Whether an area makes the place required, permitted or forbidden to the site."""


class Bearings(NamedTuple):
    """Aircraft as the sites see them. Each array has a row for each site and a column for each aircraft."""

    east_m: Floats
    north_m: Floats
    slant_m: Floats
    azimuth_deg: Floats
    elevation_deg: Floats


class Lookouts:
    """The geometry of a network's antennas: where each site sees an aircraft, and whether it can."""

    def __init__(self, sites: Sequence[Site], airspace: Sequence[Area] = (), terrain: Terrain | None = None) -> None:
        self._ridges = [Ridges(site, terrain) for site in sites] if terrain else []
        self._sites, self._airspace = sites, airspace
        lat, lon = np.radians([[site.lat for site in sites], [site.lon for site in sites]])
        up = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros(len(sites))])
        elevation_ft = np.array([site.elevation_ft for site in sites], dtype=float)
        self._axes = np.stack([east, np.cross(up, east), up])
        self._origins_m = (self._axes * _earth_centred(up, elevation_ft)).sum(axis=2, keepdims=True)
        self._range_m = np.array([[site.range_nmi * M_PER_NMI] for site in sites])
        self._ground_ft = np.minimum(elevation_ft - _SHORTEST_MAST_FT, 0)[:, None]
        self._horizon_m = _distance_to_horizon_m(elevation_ft[:, None] - self._ground_ft)

    def bearings(self, up: Floats, altitude_ft: Floats) -> Bearings:
        """Return where each site sees each aircraft, given the earth's unit normal under it and its altitude."""
        east, north, height = self._axes @ _earth_centred(up, altitude_ft).T - self._origins_m
        slant_m = np.sqrt(east**2 + north**2 + height**2)
        elevation_deg = np.degrees(np.arcsin(height / np.maximum(slant_m, 1e-6)))
        return Bearings(east, north, slant_m, np.degrees(np.arctan2(east, north)) % 360, elevation_deg)

    def views(self, up: Floats, altitude_ft: Floats) -> list[dict[str, View]]:
        """Return each site's view of each aircraft."""
        bearings, lower_ft = self.bearings(up, altitude_ft), altitude_ft - _HEIGHT_TO_SPARE_FT
        sees = self.can_see(bearings, altitude_ft, EXACT)
        with_room = self.can_see(bearings, altitude_ft, _ROOM_TO_SPARE)
        with_room &= self.can_see(self.bearings(up, lower_ft), lower_ft, EXACT)
        ground = self.bearings(up, 0 * altitude_ft)
        fields = (
            sees,
            with_room,
            self._distances_with_hills_m(bearings),
            ground.slant_m <= self._range_m,
            self._distances_with_hills_m(ground),
            self._areas(up),
        )
        return [
            {site.id: View(*view) for site, *view in zip(self._sites, *columns, strict=True)}
            for columns in zip(*(each.T.tolist() for each in fields), strict=True)
        ]

    def can_see(self, bearings: Bearings, altitude_ft: Floats, limits: Limits) -> Mask:
        """Return whether each site (row) can see each aircraft (column).

        Two points are in line of sight while their distances to the horizon add up to more than their separation.
        """
        _, _, slant_m, azimuth_deg, elevation_deg = bearings
        line_of_sight_m = self._horizon_m + _distance_to_horizon_m(
            altitude_ft - limits.horizon_margin_ft - self._ground_ft
        )
        line_of_sight_m += np.inf if self._ridges else 0.0  # their profiles take in the sea's horizon too
        visible: Mask = (limits.nearest_m <= slant_m) & (elevation_deg <= limits.steepest_deg)
        visible &= slant_m <= np.minimum(line_of_sight_m, self._range_m - limits.range_margin_m)
        for row, site in enumerate(self._sites):
            for hill in site.horizon:
                is_above = elevation_deg[row] >= hill.elevation_deg + limits.mask_margin_deg
                visible[row] &= is_above | ~_is_behind(hill, azimuth_deg[row])
        for row, ridges in enumerate(self._ridges):
            seen = np.flatnonzero(visible[row])
            level_m = np.hypot(bearings.east_m[row, seen], bearings.north_m[row, seen])
            lowered_ft = altitude_ft[seen] - limits.horizon_margin_ft
            least_deg, most_deg = ridges.clearance_deg(azimuth_deg[row, seen], level_m, lowered_ft)
            clearance_deg = least_deg if limits.mask_margin_deg else (least_deg + most_deg) / 2
            visible[row, seen] = clearance_deg >= limits.mask_margin_deg - limits.behind_ridges_deg
        return visible

    def near_a_shadow(self, up: Floats, altitude_ft: Floats, each_second: Floats) -> Mask:
        """Return whether each aircraft, whose `up` changes by `each_second`, is at the edge of a hill's shadow.

        It is if some site in range may see it now, and may be about to lose it. The maps then prefer another site.
        """
        is_near = np.zeros(len(up), dtype=bool)
        for ahead_s in _SHADOW_AHEAD_S if self._ridges else ():
            ahead = up + each_second * ahead_s
            east_m, north_m, slant_m, azimuth_deg, _ = self.bearings(ahead, altitude_ft)
            places = list(zip(self._ridges, azimuth_deg, np.hypot(east_m, north_m), strict=True))
            if not ahead_s:
                may_see = (
                    np.array([each.clearance_deg(deg, m, altitude_ft)[1] for each, deg, m in places]) > -_DOUBT_DEG
                )
                may_see &= slant_m <= self._range_m
            least_deg = [each.clearance_deg(deg, m, altitude_ft - _SHADOW_MARGIN_FT)[0] for each, deg, m in places]
            is_near |= (may_see & (np.array(least_deg) < _DOUBT_DEG)).any(axis=0)
        return is_near

    def _areas(self, up: Floats) -> NDArray[np.object_]:
        kinds, rows = np.full((len(self._sites), len(up)), None), [site.id for site in self._sites]
        for area in self._airspace:
            centre_m = _earth_centred(normals([area.lat], [area.lon]), np.zeros(1))
            apart_m = np.linalg.norm(_earth_centred(up, np.zeros(len(up))) - centre_m, axis=1)
            kinds[rows.index(area.site or ""), apart_m <= area.radius_nmi * M_PER_NMI] = area.kind
        return kinds

    def _distances_with_hills_m(self, bearings: Bearings) -> Floats:
        level_m = np.hypot(bearings.east_m, bearings.north_m)
        distances_m = level_m.copy()
        for row, site in enumerate(self._sites):
            for hill in site.horizon:
                rise_m = level_m[row] * np.tan(np.radians(hill.elevation_deg)) + level_m[row] ** 2 / _DIAMETER_M
                shadow_ft = site.elevation_ft + rise_m / M_PER_FT - self._ground_ft[row]
                as_far_m = self._horizon_m[row] + _distance_to_horizon_m(shadow_ft)
                distances_m[row] = np.maximum(distances_m[row], as_far_m * _is_behind(hill, bearings.azimuth_deg[row]))
        return distances_m


def _is_behind(hill: Obstruction, azimuth_deg: Floats) -> Mask:
    if hill.from_deg % 360 < hill.to_deg % 360:
        return (hill.from_deg % 360 <= azimuth_deg) & (azimuth_deg <= hill.to_deg % 360)
    return (hill.from_deg % 360 <= azimuth_deg) | (azimuth_deg <= hill.to_deg % 360)


def _earth_centred(up: Floats, altitude_ft: Floats) -> Floats:
    """Find the point of the ellipsoid that has each normal, and climb from it."""
    stretched = up * _SEMI_AXES_M
    surface_m = stretched * _SEMI_AXES_M / np.sqrt((stretched**2).sum(axis=1, keepdims=True))
    position_m: Floats = surface_m + up * (altitude_ft * M_PER_FT)[:, None]
    return position_m


def _distance_to_horizon_m(height_ft: Floats) -> Floats:
    distance_m: Floats = np.sqrt(2 * _REFRACTED_RADIUS_M * M_PER_FT * np.maximum(height_ft, 0))
    return distance_m
