"""The layout of what lies under the report's map: land and water, borders, the grid, airports and the north mark."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Proj

from geography.area import WHOLE_EARTH_NMI, Area
from geography.background import background
from geography.grid import GridLine, Line
from geography.terrain.contours import contours
from geography.terrain.terrain import Terrain
from protocol.units import M_PER_NMI, Floats

_LABEL_BOX = 180, 50  # what a label covers when the map is as narrow as a phone
_FARTHEST_NMI = 0.95 * WHOLE_EARTH_NMI  # the projection tears what is nearer the far side of the Earth
_TOLERANCE = 0.8


@dataclass(frozen=True)
class Sheet:
    """A map's size and projection. Its units are those of the SVG, right and down from the top left corner."""

    width: int
    height: int
    projection: Proj
    """Azimuthal equidistant, in metres."""
    units_per_nmi: float
    origin: Floats
    """Where the projection's centre lies."""

    def points(self, lons_and_lats: Line) -> Floats:
        points: Floats = in_nmi(self.projection, lons_and_lats) * self.units_per_nmi + self.origin
        return points

    def area(self) -> Area:
        east_m, north_m = ((self.width / 2, self.height / 2) - self.origin) * (1, -1) / self.units_per_nmi * M_PER_NMI
        lon, lat = self.projection(east_m, north_m, inverse=True)
        radius_nmi = 1.02 * math.hypot(self.width, self.height) / 2 / self.units_per_nmi  # an Area is on a sphere
        return Area(lat, lon, min(radius_nmi, WHOLE_EARTH_NMI))


class Label(NamedTuple):
    text: str
    x: float
    y: float


class Backdrop(NamedTuple):
    paths: dict[str, str]
    """SVG path data by CSS class, in the order of drawing."""
    grid_labels: list[Label]
    airports: list[Label]
    north_deg: float
    """How far clockwise from straight up north is, at the middle of the map."""
    credit: str
    shapes: dict[str, list[shapely.LineString]]
    """What `paths` draws, for a map that is not SVG."""


def in_nmi(projection: Proj, lons_and_lats: Line) -> Floats:
    """Return how far east and south of a projection's centre each point is."""
    lons, lats = np.array(lons_and_lats, dtype=float).reshape(-1, 2).T
    east_and_south: Floats = np.column_stack(projection(lons.tolist(), lats.tolist())) * (1, -1) / M_PER_NMI
    return east_and_south


def lay_out(sheet: Sheet, names_at: Iterable[tuple[float, float]], terrain: Terrain | None = None) -> Backdrop:
    """Lay out the backdrop, keeping its labels clear of the names that the map centres on `names_at`."""
    area = sheet.area()
    found = background(area)
    relief, credit = contours(terrain, area) if terrain else [], found.credit
    if relief:
        credit = f"Contours at {', '.join(f'{each.height_ft:,}' for each in relief)} ft. {credit}"
    layers = {f"contour-{index}": each.lines for index, each in enumerate(relief)} | {
        "rivers": found.rivers,
        "state-borders": found.state_borders,
        "borders": found.borders,
        "shores": found.coasts + found.lakes,
        "graticule": [line.points for line in found.grid],
    }
    shapes = {"land": _shapes(sheet, found.land)} | {name: _clipped(sheet, lines) for name, lines in layers.items()}
    paths = {name: _path(each) for name, each in shapes.items()}

    across, down = _LABEL_BOX
    taken = [(x - across / 4, y) for x, y in names_at]

    def with_room(labels: Iterable[Label]) -> Iterator[Label]:
        for label in labels:
            is_on_sheet = 0 <= label.x < sheet.width - across and 0 <= label.y < sheet.height - 2 * down
            if is_on_sheet and all(abs(label.x - x) > across or abs(label.y - y) > down for x, y in taken):
                taken.append((label.x, label.y))
                yield label

    grid_labels = list(with_room(label for line in found.grid for label in _labels_of(sheet, line)))
    points = sheet.points([(each.lon, each.lat) for each in found.airports]).round().tolist()
    airports = with_room(Label(each.code, x, y) for each, (x, y) in zip(found.airports, points, strict=True))
    south, north = sheet.points([(area.lon, max(area.lat - 0.001, -90)), (area.lon, min(area.lat + 0.001, 90))])
    north_deg = round(math.degrees(math.atan2(north[0] - south[0], south[1] - north[1])), 1)
    return Backdrop(paths, grid_labels, list(airports), north_deg, credit, shapes)


def _shapes(sheet: Sheet, lines: Sequence[Line]) -> list[shapely.LineString]:
    """Project lines, leaving out those that are wholly off the sheet."""
    frame, shapes = shapely.box(0, 0, sheet.width, sheet.height), []
    for points in map(sheet.points, lines):
        is_torn = np.hypot(*(points - sheet.origin).T).max() > _FARTHEST_NMI * sheet.units_per_nmi
        if not is_torn and (shape := shapely.LineString(points)).envelope.intersects(frame):
            shapes.append(shape)
    return shapes


def _clipped(sheet: Sheet, lines: Sequence[Line]) -> list[shapely.LineString]:
    whole = shapely.MultiLineString(_shapes(sheet, lines))
    return list(shapely.get_parts(shapely.clip_by_rect(whole, 0, 0, sheet.width, sheet.height)))


def _labels_of(sheet: Sheet, line: GridLine) -> list[Label]:
    """Name a parallel where it meets the left edge, and a meridian where it meets the top."""
    points = shapely.get_coordinates(_clipped(sheet, [line.points])).tolist()
    return [Label(line.label, x, y) for x, y in points if (x if line.is_parallel else y) == 0]


def _path(shapes: Iterable[shapely.LineString]) -> str:
    """Return short path data: whole units, each point given as a step from the last."""
    parts = []
    for shape in shapes:
        points = shapely.get_coordinates(shape.simplify(_TOLERANCE, preserve_topology=False)).round().astype(int)
        if steps := [f"{right} {down}" for right, down in np.diff(points, axis=0).tolist() if right or down]:
            parts.append(f"M{points[0, 0]} {points[0, 1]}l{' '.join(steps)}")
    return "".join(parts).replace(" -", "-")
