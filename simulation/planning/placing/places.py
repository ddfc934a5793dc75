"""Places to try, when the user gives no candidates: high ground, or with no terrain a grid on land."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from geography.area import NMI_PER_DEG, Area, Box
from geography.outlines import outlines
from geography.terrain.terrain import Terrain
from protocol.geometry import lat_lon, normals
from protocol.units import Floats
from simulation.planning.cover.level import ground_ft
from simulation.planning.placing.lattice import is_inside, spread

_SEARCHED = 100_000
_PACKING = 0.6  # about how much of the square of their spacing each of some scattered places takes up
_CLIMBS = 3
_FINEST_SHORES_NMI = 800


def places_in(region: Sequence[Area], terrain: Terrain | None, count: int) -> list[tuple[float, float]]:
    """Return the latitudes and longitudes of up to `count` places in a region. They are at sea only if all of it is."""
    up = _high_ground(region, terrain, count) if terrain else np.empty((0, 3))
    lat, lon = lat_lon(up if len(up) else _grid(region, count))
    return list(zip(lat.round(5).tolist(), lon.round(5).tolist(), strict=True))


def _high_ground(region: Sequence[Area], terrain: Terrain, count: int) -> Floats:
    """Take the highest point, then the highest that is well away from it, and so on. Then climb to each summit."""
    up, step_nmi = spread(region, _SEARCHED)
    heights_ft = ground_ft(terrain, up)
    up = up[heights_ft != 0][np.argsort(-heights_ft[heights_ft != 0], kind="stable")]
    nearest = math.cos(math.radians(step_nmi * math.sqrt(_PACKING * len(up) / count) / NMI_PER_DEG))
    summits: list[Floats] = []
    while len(up) and len(summits) < count:
        summits.append(_climbed(region, terrain, up[0], step_nmi))
        up = up[1:][up[1:] @ up[0] < nearest]
    return np.array(summits).reshape(-1, 3)


def _climbed(region: Sequence[Area], terrain: Terrain, up: Floats, reach_nmi: float) -> Floats:
    for _ in range(_CLIMBS):
        (lat,), (lon,) = lat_lon(up[None])
        round_it = spread([Area(lat, lon, reach_nmi)], 150).up
        round_it = np.vstack([up, round_it[np.any([is_inside(each, round_it) for each in region], axis=0)]])
        up, reach_nmi = round_it[ground_ft(terrain, round_it).argmax()], reach_nmi / 4
    return up


def _grid(region: Sequence[Area], count: int) -> Floats:
    land_share = float(_is_on_land(region, spread(region, 2000).up).mean())
    up = spread(region, math.ceil(0.95 * count / (land_share or 1))).up
    if land_share and (is_on_land := _is_on_land(region, up)).any():
        up = up[is_on_land]
    if not len(up):
        return normals([region[0].lat], [region[0].lon])
    return np.asarray(up[np.unique(np.linspace(0, len(up) - 1, count).round().astype(int))])


def _is_on_land(region: Sequence[Area], up: Floats) -> np.ndarray:
    """Test places against the shorelines, a box of ten degrees at a time. Land is inside an odd number of rings."""
    shores = outlines("gshhs", "i" if max(each.radius_nmi for each in region) <= _FINEST_SHORES_NMI else "l")
    lat, lon = lat_lon(up)
    corners, boxes = np.unique(np.floor(np.column_stack([lon, lat]) / 10) * 10, axis=0, return_inverse=True)
    is_on_land = np.zeros(len(up), dtype=bool)
    for index, (west, south) in enumerate(corners.tolist()):
        here = np.flatnonzero(boxes == index)
        for ring in shores.rings(Box(west, south, west + 10, south + 10), 0):
            is_on_land[here] ^= shapely.contains_xy(shapely.Polygon(ring.coords), lon[here], lat[here])
    return is_on_land
