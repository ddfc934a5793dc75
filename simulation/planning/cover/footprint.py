"""The area that one site sees at a level, as polygons of longitude and latitude.

The area is traced on the plane that touches the earth's normals at the site (a gnomonic projection), which works alike
at any latitude. Meridians are straight lines there, so the cut at the antimeridian is exact, and deals with a pole too.
"""

import math
from typing import Any, cast

import numpy as np
import shapely
from contourpy import FillType, contour_generator
from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from airspace.readers.rows import Mask
from protocol.geometry import ECCENTRICITY_SQUARED, EQUATORIAL_RADIUS_M, MEAN_RADIUS_M, Site, lat_lon, normals
from protocol.sight import sight_table
from protocol.units import M_PER_NMI, Floats
from simulation.planning.cover.level import Level

FINEST_GRID = 601

_SMOOTH_GRID = 161
_GLANCE = np.sinh(np.linspace(-4, 4, 241)) / np.sinh(4)  # the lines of a first look, closest near the site
_NEAR_SHARE = 0.65
_HALVINGS = 5
_PRECISION_DEG = 1e-5  # about a metre


def footprint(site: Site, level: Level, lines: int = FINEST_GRID, middle_lon: float = 0.0) -> MultiPolygon:
    """Return the area that a site sees, traced on a grid with `lines` lines each way.

    Longitudes stay within 180 degrees of `middle_lon`.
    """
    reach = math.tan(1.02 * site.range_nmi * M_PER_NMI / MEAN_RADIUS_M)

    def sees(places: Floats) -> Mask:
        return level.over(_normals(site, places)).seen_by(site)

    def seen_on(steps: Floats) -> Mask:
        return sees(np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)).reshape(len(steps), -1)

    if sight_table(site).is_the_same_all_round and level.terrain is None:
        steps = reach * _with_inner_lines(np.linspace(-1, 1, _SMOOTH_GRID), 0.3, 60)
    else:
        steps = reach * _with_inner_lines(_lines_for(seen_on(reach * _GLANCE), lines), 0.01, 12)
    is_seen = seen_on(steps)
    tracer = contour_generator(z=is_seen.astype(float), fill_type=FillType.ChunkCombinedOffsetOffset)
    (corners,), (rings,), (polygons,) = cast(tuple[list[Any], ...], tracer.filled(0.5, 2))
    if corners is None:
        return MultiPolygon()
    # Each corner is midway between a point of the grid that is seen and one that is not. The edge is sought there.
    first, second = np.floor(corners + 0.25).astype(int), np.ceil(corners - 0.25).astype(int)
    is_first = is_seen[first[:, 1], first[:, 0], None]
    inside, outside = steps[np.where(is_first, first, second)], steps[np.where(is_first, second, first)]
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        is_inside = sees(middle)[:, None]
        inside, outside = np.where(is_inside, middle, inside), np.where(is_inside, outside, middle)
    offsets = rings.astype(np.int64), polygons.astype(np.int64)
    traced = shapely.from_ragged_array(shapely.GeometryType.POLYGON, (inside + outside) / 2, offsets)
    tolerance = np.abs(inside).max() / 4000
    shape = polygons_of(MultiPolygon(list(traced)).simplify(tolerance))
    return _on_the_earth(site, shape, reach, middle_lon)


def polygons_of(shape: BaseGeometry) -> MultiPolygon:
    """Return a shape without any points and lines, which are left where areas only touch."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return MultiPolygon([part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty])


def for_a_gis(shape: BaseGeometry) -> MultiPolygon:
    """Round a shape's corners to a metre, keeping it valid. Outer rings run anticlockwise, as RFC 7946 asks."""
    return polygons_of(shapely.orient_polygons(shapely.set_precision(shape, _PRECISION_DEG)))


def area_nmi2(shape: BaseGeometry) -> float:
    """Return the area of a shape on the ellipsoid, by the cylindrical equal-area projection (Snyder, 3-12)."""
    eccentricity = math.sqrt(ECCENTRICITY_SQUARED)

    def project(corners: Floats) -> Floats:
        sine = np.sin(np.radians(corners[:, 1]))
        north = sine / (1 - ECCENTRICITY_SQUARED * sine**2) + np.arctanh(eccentricity * sine) / eccentricity
        return np.column_stack([np.radians(corners[:, 0]), north * (1 - ECCENTRICITY_SQUARED) / 2])

    return float(shapely.transform(shape, project).area) * (EQUATORIAL_RADIUS_M / M_PER_NMI) ** 2


def _lines_for(glimpsed: Mask, lines: int) -> Floats:
    """Space a grid's lines from -1 to 1. If a site sees only part of its range, most of them go there."""
    distances = np.maximum(np.abs(_GLANCE)[:, None], np.abs(_GLANCE))[glimpsed]
    areas = np.outer(np.gradient(_GLANCE), np.gradient(_GLANCE))[glimpsed]
    farthest = np.quantile(distances, 0.995, weights=areas, method="inverted_cdf") if len(areas) else 0
    extent = 1.2 * float(farthest) + 0.01
    even = np.linspace(-1, 1, lines)
    return (
        even if extent >= _NEAR_SHARE else np.interp(even, [-1, -_NEAR_SHARE, _NEAR_SHARE, 1], [-1, -extent, extent, 1])
    )


def _with_inner_lines(steps: Floats, out_to: float, count: int) -> Floats:
    """Add lines near the site, to show a small cone of silence, or a horizon that is far short of the range."""
    inner = np.geomspace(1e-4, out_to, count)
    return np.unique(np.concatenate([steps, inner, -inner]).round(9))


def _normals(site: Site, places: Floats) -> Floats:
    up: Floats = site.axes[2] + places @ site.axes[:2]
    up /= np.sqrt(np.vecdot(up, up))[:, None]
    return up


def _on_the_earth(site: Site, shape: MultiPolygon, reach: float, middle_lon: float) -> MultiPolygon:
    # A straight line in longitude and latitude bends on the ground, and the more so near a pole.
    to_the_pole = math.radians(90 - abs(site.lat)) - reach
    longest = min(max(to_the_pole / 100, reach / 300), reach / 30)

    def unprojected(part: BaseGeometry, side: int) -> BaseGeometry:
        """`side` is 1 for a part that is all east of the middle, -1 for one all west, and otherwise 0."""

        def convert(places: Floats) -> Floats:
            lat, lon = lat_lon(_normals(site, places))
            east = (lon - middle_lon + 180) % 360 - 180
            return np.column_stack([middle_lon + (side * np.abs(east) if side else east).round(9), lat])

        return _valid(shapely.transform(shapely.segmentize(part, longest), convert))

    # How far east of the plane of the cut a place is, is a linear function of the place.
    *slope, at_the_site = site.axes @ normals(0.0, middle_lon + 90)
    steepness = math.hypot(*slope)
    is_on_the_near_side = to_the_pole > 0 and math.cos(math.radians(site.lon - middle_lon)) > 0
    if is_on_the_near_side or abs(at_the_site) >= reach * steepness:
        return polygons_of(unprojected(shape, 0))
    across = np.array(slope) / steepness
    start, along = -at_the_site / steepness * across, across[::-1] * (1, -1)
    halves = []
    for side in 1, -1:
        half = shapely.Polygon(
            [start + 3 * reach * (a * along + b * side * across) for a, b in ((-1, 0), (1, 0), (1, 1), (-1, 1))]
        )
        halves.append(unprojected(polygons_of(_valid(shape) & half), side))
    return polygons_of(shapely.union_all(halves))


def _valid(shape: BaseGeometry) -> BaseGeometry:
    return shape if shape.is_valid else shapely.make_valid(shape, method="structure", keep_collapsed=False)
