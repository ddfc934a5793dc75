"""Coverage maps from a plan.

The best sensor for a point is the one that covers the lowest altitude there. That is the nearest, once each hill has
been counted as extra range (`SightTable.effective_range_m`). Cells of different maps do not line up, so each map gives
its own sensor the benefit of the doubt: another ranks above it only if nearer throughout the cell. Three things follow.
The truly nearest sensor is always first on its own map, so there is no gap. Primary only ever moves to a nearer sensor,
so it cannot bounce. And where maps overlap, both call it a transition zone.

Over terrain the same holds, with the height of the floor that the terrain gives counted as extra range.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from network_mgmt.maps import grid
from network_mgmt.maps.coverage import BREAKPOINT_STEP_FT, Cell, CoverageMap, Listing, Zone, index_at
from network_mgmt.maps.plan import Area, AreaKind, Plan
from protocol.geometry import MEAN_RADIUS_M, Site, earth_centred, normals
from protocol.sight import CONE_OF_SILENCE_DEG, sight_table
from protocol.skyline import Skyline
from protocol.units import M_PER_FT, M_PER_NMI, M_PER_RU, RAD_PER_AU, Floats

_RANGE_SAMPLES = 5
_AZIMUTH_SAMPLES = 13
_NEARER_BY_M = 500.0  # more than sampling and measurement errors together
_LARGEST_CELL_NMI = 25.0
_RANGE_M_PER_FT = M_PER_NMI / 10  # over terrain, the nearer site wins only if the two floors are much the same
_SHIFT_WITH_ALTITUDE = 0.003  # a cell goes by level range, so high up it lies over slightly other ground
_LISTINGS_SHARED = 1 << 10  # many cells have the same
_listing = lru_cache(maxsize=_LISTINGS_SHARED)(Listing)


class _Sheet(NamedTuple):
    """One site's grid, laid on the earth."""

    site: Site
    cells: list[int]
    points: Floats
    """Earth-centred sample points at sea level across each cell, edges included."""
    distances_m: Floats
    """The distance of each point from the site."""
    effective_m: Floats
    """The same, with the site's hills counted as extra range."""
    spacing_m: Floats
    """How far any part of a cell is from the nearest point."""
    areas: list[list[Area]]

    def inhibited_cells(self) -> set[int]:
        return {
            cell
            for cell, areas in zip(self.cells, self.areas, strict=True)
            if any(area.kind is AreaKind.ROLL_CALL_INHIBIT and area.site == self.site.id for area in areas)
        }


class _View(NamedTuple):
    """One site's view of every cell of a sheet."""

    listings: list[Listing | None]
    nearer_by_m: list[tuple[float, float, float]]
    """For each cell, how much nearer this site is than the sheet's own: the least, the most and the mean."""


def build_maps(plan: Plan, version: int = 1) -> dict[str, CoverageMap]:
    sheets = [_sheet(site, plan.areas) for site in plan.sites]
    inhibited = {sheet.site.id: sheet.inhibited_cells() for sheet in sheets}
    maps = {}
    for sheet in sheets:
        site = sheet.site
        others = tuple(other for other in plan.sites if other is not site)
        near = (
            each for each in others if site.distance_nmi(each) < site.range_nmi + each.range_nmi + _LARGEST_CELL_NMI
        )
        views = [_view(viewer, sheet, inhibited[viewer.id]) for viewer in (site, *near)]
        cells = {cell: _cell(sheet, row, views, plan) for row, cell in enumerate(sheet.cells)}
        maps[site.id] = CoverageMap(site, others, cells, version, plan.lines, plan.airspace, plan.high_ground)
    return maps


def _sheet(site: Site, areas: Sequence[Area]) -> _Sheet:
    outlines = grid.outlines(site.range_nmi * M_PER_NMI / M_PER_RU)
    _, inner, outer, first, last = np.array(outlines, dtype=float).T
    ranges_m = np.linspace(inner, outer, _RANGE_SAMPLES, axis=1)[:, :, None] * M_PER_RU
    azimuths = np.linspace(first, last, _AZIMUTH_SAMPLES, axis=1)[:, None, :] * RAD_PER_AU
    east, north = ranges_m * np.sin(azimuths) / MEAN_RADIUS_M, ranges_m * np.cos(azimuths) / MEAN_RADIUS_M
    up = np.stack([east, north, np.sqrt(1 - east**2 - north**2)], axis=-1).reshape(-1, 3) @ site.axes
    along = (outer - inner) / (_RANGE_SAMPLES - 1)
    across = outer * (last - first) * RAD_PER_AU / (_AZIMUTH_SAMPLES - 1)
    points = earth_centred(up, np.zeros(len(up))).reshape(len(outlines), -1, 3)

    cells = [outline.cell for outline in outlines]
    areas_of: list[list[Area]] = [[] for _ in cells]
    for area in areas:
        centre = earth_centred(normals([area.lat], [area.lon]), np.zeros(1))
        within = np.linalg.norm(points.mean(axis=1) - centre, axis=1) <= area.radius_nmi * M_PER_NMI
        if math.dist(centre[0], site.origin) < (site.range_nmi + _LARGEST_CELL_NMI) * M_PER_NMI:
            within |= np.equal(cells, _cells_under(site, centre)[0])
        for row in np.flatnonzero(within):
            areas_of[row].append(area)
    distances_m, spacing_m = _distances_m(site, points), np.hypot(along, across) / 2 * M_PER_RU
    return _Sheet(site, cells, points, distances_m, _effective_m(site, points, distances_m), spacing_m, areas_of)


def _cells_under(site: Site, points: Floats) -> list[int]:
    return [index_at(east_m, north_m) for east_m, north_m in ((points - site.origin) @ site.axes[:2].T).tolist()]


def _view(site: Site, sheet: _Sheet, inhibited_cells: set[int]) -> _View:
    distances_m = sheet.distances_m if site is sheet.site else _distances_m(site, sheet.points)
    nearest_m = np.maximum(distances_m.min(axis=1) - sheet.spacing_m, 0)
    farthest_m = distances_m.max(axis=1)
    range_m = site.range_nmi * M_PER_NMI

    def steps(altitude_ft: Floats) -> Floats:
        return np.maximum(altitude_ft, 0) / BREAKPOINT_STEP_FT

    sight = sight_table(site)
    look_up = sight.lowest_but_for_terrain_ft
    if sight.is_the_same_all_round:
        lowest_ft, clear_ft = look_up(0.0, nearest_m), look_up(0.0, farthest_m)
    else:
        azimuths_deg = site.look_at(sheet.points.reshape(-1, 3))[1].reshape(distances_m.shape)
        lowest_ft = look_up(azimuths_deg, np.maximum(distances_m - sheet.spacing_m[:, None], 0)).min(axis=1)
        clear_ft = look_up(azimuths_deg, distances_m).max(axis=1)
    if sight.skyline:
        lowest_ft, clear_ft = np.maximum(
            [lowest_ft, clear_ft], _terrain_floors_ft(site, sight.skyline, sheet, nearest_m, farthest_m)
        )
    under_cone_m = nearest_m * math.tan(math.radians(CONE_OF_SILENCE_DEG))
    in_range_m = np.sqrt(np.maximum(range_m**2 - farthest_m**2, 0))
    ceiling = np.floor(steps(site.elevation_ft + np.minimum(under_cone_m, in_range_m) / M_PER_FT))
    lowest, clear = np.floor(steps(lowest_ft)), np.ceil(steps(clear_ft))
    ceiling = np.where(farthest_m < range_m, np.maximum(ceiling, clear), clear)
    altitudes_ft = (np.stack([lowest, clear, ceiling], axis=1) * BREAKPOINT_STEP_FT).astype(int).tolist()

    def is_inhibited(row: int) -> bool:
        """Return whether the site may not call in a cell. For a neighbour, any part inhibited on its own map counts."""
        if site is sheet.site or not inhibited_cells:
            return sheet.cells[row] in inhibited_cells
        return not inhibited_cells.isdisjoint(_cells_under(site, sheet.points[row]))

    listings: list[Listing | None] = [None] * len(altitudes_ft)
    for row in np.flatnonzero((nearest_m <= range_m) & site.calls_addresses).tolist():
        lowest_ft, clear_from_ft, clear_to_ft = altitudes_ft[row]
        listings[row] = _listing(site.id, lowest_ft, clear_from_ft, clear_to_ft, is_inhibited(row))
    nearer_m = sheet.effective_m - _effective_m(site, sheet.points, distances_m)
    mean_m = nearer_m.mean(axis=1)
    # Where only one of the two is in range, that one is the better, whatever its hills.
    we_reach, it_reaches = sheet.distances_m <= sheet.site.range_nmi * M_PER_NMI, distances_m <= range_m
    nearer_m = np.where(we_reach == it_reaches, nearer_m, np.where(it_reaches, np.inf, -np.inf))
    return _View(listings, np.column_stack([nearer_m.min(axis=1), nearer_m.max(axis=1), mean_m]).tolist())


def _terrain_floors_ft(site: Site, skyline: Skyline, sheet: _Sheet, nearest_m: Floats, farthest_m: Floats) -> Floats:
    """Return the lowest floor in each cell and the highest, from all of the table: sample points would miss a notch."""
    azimuths_deg = site.look_at(sheet.points.reshape(-1, 3))[1].reshape(len(sheet.cells), -1)
    aside_deg = (azimuths_deg - azimuths_deg[:, :1] + 180) % 360 - 180
    is_round_the_site = (nearest_m == 0) | (np.ptp(aside_deg, axis=1) > 150)
    shift_m = _SHIFT_WITH_ALTITUDE * np.maximum(sheet.distances_m.max(axis=1), farthest_m)
    spare_deg = np.degrees(shift_m / np.maximum(nearest_m, shift_m))
    from_deg = np.where(is_round_the_site, 0, azimuths_deg[:, 0] + aside_deg.min(axis=1) - spare_deg)
    to_deg = np.where(is_round_the_site, 360, azimuths_deg[:, 0] + aside_deg.max(axis=1) + spare_deg)
    boxes = np.column_stack([from_deg, to_deg, np.maximum(nearest_m - shift_m, 0), farthest_m + shift_m]).tolist()
    floors_ft = np.zeros((2, len(boxes)))
    for row in np.flatnonzero(nearest_m <= site.range_nmi * M_PER_NMI).tolist():
        floors_ft[:, row] = skyline.bounds_ft(*boxes[row])
    return floors_ft


@lru_cache(maxsize=_LISTINGS_SHARED)
def _responsible(best: Listing) -> Listing:
    return replace(best, ipc_responsible=True)


def _distances_m(site: Site, points: Floats) -> Floats:
    apart_m = points - earth_centred(site.axes[2:], np.zeros(1))
    distances_m: Floats = np.sqrt(np.einsum("...i,...i", apart_m, apart_m))
    return distances_m


def _effective_m(site: Site, points: Floats, distances_m: Floats) -> Floats:
    if not (site.horizon or site.skyline):
        return distances_m
    sight, azimuths_deg = sight_table(site), site.look_at(points.reshape(-1, 3))[1].reshape(distances_m.shape)
    floor_ft = sight.lowest_ft(azimuths_deg, distances_m)
    if site.skyline:
        return distances_m + np.maximum(floor_ft, 0) * _RANGE_M_PER_FT
    return sight.effective_range_m(distances_m, floor_ft)


def _cell(sheet: _Sheet, row: int, views: list[_View], plan: Plan) -> Cell:
    ranked: list[tuple[bool, int, float, Listing]] = []
    contested = False
    for view in views:
        if listing := view.listings[row]:
            least_m, most_m, mean_m = view.nearer_by_m[row]
            place = 1 if view is views[0] else 0 if least_m > _NEARER_BY_M else 2
            contested |= place != 1 and most_m > -_NEARER_BY_M
            ranked.append((listing.roll_call_inhibited, place, -mean_m, listing))
    ranked.sort(key=lambda entry: entry[:3])
    own_is_first = bool(ranked) and ranked[0][:2] == (False, 1)
    listings = [entry[-1] for entry in ranked]
    areas = {area.kind: area for area in sheet.areas[row]}
    count, altimeter = areas.get(AreaKind.SENSORS_ASSIGNED), areas.get(AreaKind.ALTIMETER)
    return Cell(
        zone=Zone.SECONDARY if not own_is_first else Zone.TRANSITION if contested else Zone.PRIMARY,
        listings=(*map(_responsible, listings[:1]), *listings[1:]),
        sensors_assigned=(count.sensors if count else None) or plan.sensors_assigned,
        altimeter_zone=altimeter.name if altimeter else None,
        atcrbs_lockout=AreaKind.ATCRBS_LOCKOUT in areas,
        auxiliary_unlock=AreaKind.AUXILIARY_UNLOCK in areas,
        zenith=sheet.cells[row] == grid.ZENITH_CELL,
    )
