"""A circle on the Earth, and the boxes of latitude and longitude that cover it."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

NMI_PER_DEG = 60
SMALLEST_RADIUS_NMI, WHOLE_EARTH_NMI = 0.1, 180 * NMI_PER_DEG

_BOX_DEG = 30


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float


@dataclass(frozen=True)
class Area:
    """Everything within `radius_nmi` of a place, on a sphere."""

    lat: float
    lon: float
    radius_nmi: float

    @property
    def radius_deg(self) -> float:
        return self.radius_nmi / NMI_PER_DEG

    @property
    def bounds(self) -> Box:
        """The one box that holds the circle. Its longitudes may run on past 180 degrees, east or west."""
        south, north = self.lat - self.radius_deg, self.lat + self.radius_deg
        if south <= -90 or north >= 90:
            return Box(-180, max(south, -90), 180, min(north, 90))
        sine = math.sin(math.radians(self.radius_deg)) / math.cos(math.radians(self.lat))
        half_width = math.degrees(math.asin(min(sine, 1)))
        return Box(self.lon - half_width, south, self.lon + half_width, north)

    def boxes(self) -> list[Box]:
        """Return the bounds, cut at every 30 degrees.

        No piece crosses the antimeridian, and a map can leave out the few pieces that its projection would tear.
        """
        west, south, east, north = self.bounds
        boxes = []
        for left, right in pairwise(_cut(west, east)):
            turns = 360 * math.floor((left + 180) / 360)
            boxes += [Box(left - turns, low, right - turns, high) for low, high in pairwise(_cut(south, north))]
        return boxes


def multiples(step: float, low: float, high: float) -> list[float]:
    """Return the multiples of `step` from `low` to `high`, both included."""
    return [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _cut(low: float, high: float) -> list[float]:
    return [low, *(each for each in multiples(_BOX_DEG, low, high) if low + 1e-9 < each < high - 1e-9), high]
