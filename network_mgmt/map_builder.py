"""Coverage maps from the positions and ranges of the sites.

The best sensor for a point is the nearest. Cells of different maps do not line up, so each map gives its own sensor the
benefit of the doubt: another ranks above it only if nearer throughout the cell. Three things follow. The truly nearest
sensor is always first on its own map, so there is no gap. Primary only ever moves to a nearer sensor, so it cannot
bounce. And where maps overlap, both call it a transition zone.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from network_mgmt import grid
from network_mgmt.coverage import BREAKPOINT_STEP_FT, Cell, CoverageMap, Listing, Zone
from protocol.geometry import MEAN_RADIUS_M, Site, earth_centred
from protocol.sight import CONE_OF_SILENCE_DEG, horizon_altitude_ft
from protocol.units import M_PER_FT, M_PER_NMI, M_PER_RU, RAD_PER_AU, Floats

_RANGE_SAMPLES = 5
_AZIMUTH_SAMPLES = 13
_NEARER_BY_M = 500.0  # more than sampling and measurement errors together
_LARGEST_CELL_NMI = 25.0


class _View(NamedTuple):
    """One site's view of every cell of a map."""

    distances_m: Floats
    """By cell and sample point."""
    listings: list[Listing | None]


def build_maps(sites: Sequence[Site]) -> dict[str, CoverageMap]:
    return {site.id: _build_map(site, tuple(other for other in sites if other is not site)) for site in sites}


def _build_map(site: Site, others: tuple[Site, ...]) -> CoverageMap:
    outlines = list(grid.outlines(site.range_nmi * M_PER_NMI / M_PER_RU))
    points, spacing_m = _sample(site, outlines)
    own = _view(site, points, spacing_m)
    views = [
        _view(other, points, spacing_m)
        for other in others
        if site.distance_nmi(other) < site.range_nmi + other.range_nmi + _LARGEST_CELL_NMI
    ]
    cells = {outline.cell: _rank(row, own, views) for row, outline in enumerate(outlines)}
    return CoverageMap(site, others, cells)


def _sample(site: Site, outlines: list[grid.CellOutline]) -> tuple[Floats, Floats]:
    """Points at sea level across each cell, edges included, and how far any part of a cell is from the nearest one."""
    _, inner, outer, first, last = np.array(outlines, dtype=float).T
    ranges_m = np.linspace(inner, outer, _RANGE_SAMPLES, axis=1)[:, :, None] * M_PER_RU
    azimuths = np.linspace(first, last, _AZIMUTH_SAMPLES, axis=1)[:, None, :] * RAD_PER_AU
    east, north = ranges_m * np.sin(azimuths) / MEAN_RADIUS_M, ranges_m * np.cos(azimuths) / MEAN_RADIUS_M
    up = np.stack([east, north, np.sqrt(1 - east**2 - north**2)], axis=-1).reshape(-1, 3) @ site.axes
    along = (outer - inner) / (_RANGE_SAMPLES - 1)
    across = outer * (last - first) * RAD_PER_AU / (_AZIMUTH_SAMPLES - 1)
    points = earth_centred(up, np.zeros(len(up))).reshape(len(outlines), -1, 3)
    return points, np.hypot(along, across) / 2 * M_PER_RU


def _view(site: Site, points: Floats, spacing_m: Floats) -> _View:
    distances_m = np.linalg.norm(points - earth_centred(site.axes[2:], np.zeros(1)), axis=-1)
    nearest_m = np.maximum(distances_m.min(axis=1) - spacing_m, 0)
    farthest_m = distances_m.max(axis=1)
    range_m = site.range_nmi * M_PER_NMI

    def steps(altitude_ft: Floats) -> Floats:
        return np.maximum(altitude_ft, 0) / BREAKPOINT_STEP_FT

    under_cone_m = nearest_m * math.tan(math.radians(CONE_OF_SILENCE_DEG))
    in_range_m = np.sqrt(np.maximum(range_m**2 - farthest_m**2, 0))
    ceiling = np.floor(steps(site.elevation_ft + np.minimum(under_cone_m, in_range_m) / M_PER_FT))
    lowest = np.floor(steps(horizon_altitude_ft(site, nearest_m)))
    clear = np.ceil(steps(horizon_altitude_ft(site, farthest_m)))
    ceiling = np.where(farthest_m < range_m, np.maximum(ceiling, clear), clear)
    altitudes_ft = (np.stack([lowest, clear, ceiling], axis=1) * BREAKPOINT_STEP_FT).astype(int).tolist()
    reaches = nearest_m <= range_m
    listings = [Listing(site.id, *row) if ok else None for row, ok in zip(altitudes_ft, reaches, strict=True)]
    return _View(distances_m, listings)


def _rank(row: int, own: _View, views: list[_View]) -> Cell:
    ranked: list[tuple[int, float, Listing]] = []
    contested = False
    for view in (own, *views):
        if listing := view.listings[row]:
            nearer_by_m = own.distances_m[row] - view.distances_m[row]
            place = 1 if view is own else 0 if nearer_by_m.min() > _NEARER_BY_M else 2
            contested |= view is not own and nearer_by_m.max() > -_NEARER_BY_M
            ranked.append((place, -nearer_by_m.sum(), listing))
    ranked.sort(key=lambda entry: entry[:2])
    own_is_first = bool(ranked) and ranked[0][0] == 1
    zone = Zone.SECONDARY if not own_is_first else Zone.TRANSITION if contested else Zone.PRIMARY
    return Cell(zone, tuple(listing for _, _, listing in ranked))
