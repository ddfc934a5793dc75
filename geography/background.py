"""The background of a map of any area. Its detail follows the area's size, which bounds the work and the result."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from geography.airports import Airport, airports_in
from geography.area import Area, Box
from geography.grid import GridLine, Line, grid
from geography.outlines import Layer, Resolution, Shapes, outlines

_CREDIT = "Coasts, rivers and borders: GSHHG (Wessel and Smith). Airports: airportsdata."

_PIXELS_IN_A_RADIUS = 1000
_SMALLEST_ISLAND_PIXELS = 5
_RIVERS_WITHIN_NMI, _STATES_WITHIN_NMI = 600, 3000


@dataclass(frozen=True)
class Background:
    """What a map shows under its traffic. Lines may run on beyond the area."""

    land: list[Line]
    """Closed rings. A place inside an odd number of them is on land, and any other is in the sea or a lake."""
    coasts: list[Line]
    lakes: list[Line]
    rivers: list[Line]
    borders: list[Line]
    state_borders: list[Line]
    """Within the Americas and Australia only."""
    grid: list[GridLine]
    airports: list[Airport]
    """The most important first."""
    credit: str


def background(area: Area) -> Background:
    resolution: Resolution = "i" if area.radius_nmi <= 800 else "l" if area.radius_nmi <= 3000 else "c"
    shorelines, boxes = outlines("gshhs", resolution), area.boxes()
    pixel_deg = area.radius_deg / _PIXELS_IN_A_RADIUS
    smallest_deg = _SMALLEST_ISLAND_PIXELS * pixel_deg

    def drawn(within: Callable[[Box], Shapes]) -> list[Line]:
        return _as_lines(np.concatenate([within(box) for box in boxes]), pixel_deg)

    def lines_of(layer: Layer, within_nmi: float = math.inf) -> list[Line]:
        return drawn(outlines(layer, resolution).lines) if area.radius_nmi <= within_nmi else []

    return Background(
        land=drawn(lambda box: shorelines.rings(box, smallest_deg)),
        coasts=drawn(lambda box: shorelines.shores(box, smallest_deg, of_lakes=False)),
        lakes=drawn(lambda box: shorelines.shores(box, smallest_deg, of_lakes=True)),
        rivers=lines_of("rivers", _RIVERS_WITHIN_NMI),
        borders=lines_of("countries"),
        state_borders=lines_of("states", _STATES_WITHIN_NMI),
        grid=grid(area),
        airports=airports_in(area),
        credit=_CREDIT,
    )


def _as_lines(shapes: Shapes, pixel_deg: float) -> list[Line]:
    """Drop the points that would not show, and add some to long segments, which a projection has to bend."""
    simple = shapely.simplify(shapes, pixel_deg, preserve_topology=False)
    smooth = shapely.segmentize(simple[shapely.length(simple) > 0], min(max(100 * pixel_deg, 0.5), 2))
    decimals = 1 - math.floor(math.log10(pixel_deg))
    points: Line = list(zip(*shapely.get_coordinates(smooth).round(decimals).T.tolist(), strict=True))
    counts = shapely.get_num_coordinates(smooth)
    return [points[end - count : end] for count, end in zip(counts, counts.cumsum(), strict=True)]
