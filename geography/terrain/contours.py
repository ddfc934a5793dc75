"""Contour lines of the terrain, for the background of a map."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from contourpy import contour_generator

from geography.area import Area, multiples
from geography.grid import Line
from geography.terrain.terrain import Terrain
from geography.terrain.tiles import M_PER_DEG

WIDEST_NMI = 600
"""A map of a larger radius has no contours."""

_SAMPLES_ACROSS = 300
_STEPS_FT = 100, 200, 500, 1000, 2000, 5000
_MOST_LEVELS = 6
_SHORTEST_SAMPLES = 8


@dataclass(frozen=True)
class Contour:
    """The lines along which the ground has one height."""

    height_ft: int
    lines: list[Line]


def contours(terrain: Terrain, area: Area) -> list[Contour]:
    """Return a few evenly spaced contours, lowest first."""
    if area.radius_nmi > WIDEST_NMI:
        return []
    west, south, east, north = area.bounds
    lons, lats = np.linspace(west, east, _SAMPLES_ACROSS), np.linspace(south, north, _SAMPLES_ACROSS)
    sample_deg = lats[1] - lats[0]
    source = terrain.overview if sample_deg * M_PER_DEG > terrain.overview.spacing_m else terrain
    heights_ft = source.heights_ft(lats[:, None], lons)
    lowest_ft, highest_ft = max(heights_ft.min(), 1.0), heights_ft.max()
    step_ft = next((each for each in _STEPS_FT if highest_ft - lowest_ft < each * _MOST_LEVELS), _STEPS_FT[-1])
    tracer, decimals = contour_generator(lons, lats, heights_ft), 1 - math.floor(math.log10(sample_deg))
    found = []
    for height_ft in multiples(step_ft, lowest_ft, highest_ft):
        traced = (
            shapely.LineString(np.asarray(each)) for each in tracer.lines(height_ft) if len(each) >= _SHORTEST_SAMPLES
        )
        simple = (shapely.get_coordinates(each.simplify(sample_deg / 4)).round(decimals).tolist() for each in traced)
        found.append(Contour(int(height_ft), [[(lon, lat) for lon, lat in line] for line in simple]))
    return found
