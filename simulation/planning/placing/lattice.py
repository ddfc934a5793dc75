"""Points spread evenly over some circles on the Earth, each standing for the same area."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geography.area import NMI_PER_DEG, Area
from protocol.geometry import normals
from protocol.units import Floats

_FULLEST_ROW = 2**32
_GOLDEN = 0.6180339887498949


class Lattice(NamedTuple):
    up: Floats
    step_nmi: float

    @property
    def area_nmi2(self) -> float:
        return len(self.up) * self.step_nmi**2


def spread(circles: Sequence[Area], points: int, in_the_largest: int = 0) -> Lattice:
    """Spread about so many points over the circles, or more if the largest would then have under `in_the_largest`."""
    radius_nmi = max(circle.radius_nmi for circle in circles)
    step_nmi = math.sqrt(_lattice(circles, radius_nmi / 12).area_nmi2 / points)
    if in_the_largest:
        step_nmi = max(step_nmi / 3, min(step_nmi, radius_nmi * math.sqrt(math.pi / in_the_largest)))
    return _lattice(circles, step_nmi)


def is_inside(circle: Area, up: Floats) -> np.ndarray:
    return np.asarray(up @ normals(circle.lat, circle.lon) >= math.cos(math.radians(circle.radius_deg)))


def _lattice(circles: Sequence[Area], step_nmi: float) -> Lattice:
    """Take the circles' part of one lattice that covers the whole Earth, so that no overlap is counted twice."""
    rows = max(2, round(180 * NMI_PER_DEG / step_nmi))
    step_deg = 180 / rows

    def lat_of(row: np.ndarray) -> Floats:
        return np.asarray((row + 0.5) * step_deg - 90)

    def length_of(row: np.ndarray) -> np.ndarray:
        return np.asarray(np.round(2 * rows * np.cos(np.radians(lat_of(row)))), dtype=np.int64)

    def up_of(row: np.ndarray, column: np.ndarray) -> Floats:
        return normals(lat_of(row), (column + row * _GOLDEN % 1) / length_of(row) * 360)

    keys = []
    for circle in circles:
        west, south, east, north = circle.bounds
        own = np.arange(int((south + 90) / step_deg), min(int((north + 90) / step_deg) + 1, rows))
        lengths = length_of(own)
        counts = np.minimum(np.ceil((east - west) / 360 * lengths).astype(np.int64) + 3, lengths)
        firsts = np.floor(west / 360 * lengths).astype(np.int64) - 1 - (counts.cumsum() - counts)
        row = own.repeat(counts)
        column = (firsts.repeat(counts) + np.arange(counts.sum())) % lengths.repeat(counts)
        keys.append((row * _FULLEST_ROW + column)[is_inside(circle, up_of(row, column))])
    return Lattice(up_of(*np.divmod(np.unique(np.concatenate(keys)), _FULLEST_ROW)), step_deg * NMI_PER_DEG)
