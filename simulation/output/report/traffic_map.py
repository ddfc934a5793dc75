"""The layout of the report's map: the sites, a sample of what ATC received, and where aircraft were lost."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from pyproj import Proj

from geography.terrain.terrain import Terrain
from protocol.geometry import Site
from simulation.output.report import backdrop
from simulation.output.report.gathering import Dot
from simulation.output.report.plots import Pen, round_numbers
from simulation.promises.cost import Gap

WIDTH = 1000
_TALLEST, _MARGIN = 900, 30
_LONGEST_ID_ON_THE_MAP = 4
_MOST_GAPS_NAMED = 12
_NAME_BOX = 170, 40  # what an address covers when the map is as narrow as a phone


class SiteMark(NamedTuple):
    id: str
    label: str
    """Its id, or its number in the legend where ids are long."""
    pen: Pen
    x: float
    y: float
    radius: float
    dots: str
    """SVG path data."""


class GapMark(NamedTuple):
    gap: Gap
    x: float
    y: float
    trail: str
    is_named: bool


class TrafficMap(NamedTuple):
    width: int
    height: int
    sites: list[SiteMark]
    atcrbs_dots: str
    gaps: list[GapMark]
    scale_nmi: float
    scale_length: float
    backdrop: backdrop.Backdrop


def lay_out(
    sites: Sequence[Site], dots: Sequence[Dot], gaps: Sequence[Gap], terrain: Terrain | None = None
) -> TrafficMap:
    """Lay out the map. Give `gaps` longest first: the first few are labelled, where there is room."""
    projection = Proj(proj="aeqd", ellps="WGS84", lat_0=sites[0].lat, lon_0=sites[0].lon)
    centres = backdrop.in_nmi(projection, [(site.lon, site.lat) for site in sites])
    ranges = np.array([[site.range_nmi] for site in sites])
    low, high = (centres - ranges).min(axis=0), (centres + ranges).max(axis=0)
    scale = float(min((WIDTH - 2 * _MARGIN) / (high - low)[0], (_TALLEST - 2 * _MARGIN) / (high - low)[1]))
    height = math.ceil((high - low)[1] * scale) + 3 * _MARGIN
    shift = (WIDTH / 2, (height - _MARGIN) / 2) - (low + high) / 2 * scale
    sheet = backdrop.Sheet(WIDTH, height, projection, scale, shift)

    def on_the_map(places: Iterable[tuple[float, float]]) -> list[list[float]]:
        points: list[list[float]] = sheet.points([(lon, lat) for lat, lon in places]).round(1).tolist()
        return points

    def dots_of(sensor: str | None) -> str:
        return "".join(f"M{x} {y}h.1" for x, y in on_the_map(dot[:2] for dot in dots if dot.sensor == sensor))

    are_short = all(len(site.id) <= _LONGEST_ID_ON_THE_MAP for site in sites)
    site_marks = []
    for index, (site, (x, y)) in enumerate(zip(sites, (centres * scale + shift).round(1).tolist(), strict=True)):
        label, radius = site.id if are_short else str(index + 1), round(site.range_nmi * scale, 1)
        site_marks.append(SiteMark(site.id, label, Pen.numbered(index), x, y, radius, dots_of(site.id)))
    gap_marks: list[GapMark] = []
    taken = [(mark.x, mark.y) for mark in site_marks]
    for gap in gaps:
        (x, y), *_ = trail = on_the_map(gap.trail)
        is_named = len(taken) < len(sites) + _MOST_GAPS_NAMED
        is_named = is_named and all(abs(x - a) > _NAME_BOX[0] or abs(y - b) > 1.5 * _NAME_BOX[1] for a, b in taken)
        taken += [(x, y)] * is_named
        gap_marks.append(GapMark(gap, x, y, "M" + "L".join(f"{a} {b}" for a, b in trail), is_named))
    scale_nmi = round_numbers(0, WIDTH / 2 / scale)[1]
    scale_length, under = round(scale_nmi * scale, 1), backdrop.lay_out(sheet, taken, terrain)
    return TrafficMap(WIDTH, height, site_marks, dots_of(None), gap_marks, scale_nmi, scale_length, under)
