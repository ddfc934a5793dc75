"""Points spread evenly over some circles on the Earth, each standing for the same area."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geography.area import NMI_PER_DEG, Area
from protocol.geometry import normals
from protocol.units import Floats

_FULLEST_ROW = 2**32  # more than any row's points, so that a row and a column pack into one number
_GOLDEN = 0.6180339887498949  # each row is shifted by this share of a step, so that the points form no columns


class Lattice(NamedTuple):
    """Evenly spread points, as unit normals, and the distance between neighbours."""

    up: Floats
    step_nmi: float

    @property
    def area_nmi2(self) -> float:
        return len(self.up) * self.step_nmi**2


def spread(circles: Sequence[Area], points: int, in_the_largest: int = 0) -> Lattice:
    """Spread about `points` points over the circles, or more if the largest would get under `in_the_largest`."""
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

    # A circle takes a run of points from each row, or two runs where it passes the row's end.
    runs = []
    for circle in circles:
        _, south, _, north = circle.bounds
        row = np.arange(math.ceil((south + 90) / step_deg - 0.5), math.floor((north + 90) / step_deg - 0.5) + 1)
        lat, middle, length = np.radians(lat_of(row)), math.radians(circle.lat), length_of(row)
        cosine = (math.cos(math.radians(circle.radius_deg)) - np.sin(lat) * math.sin(middle)) / np.cos(lat)
        half = np.arccos(np.clip(cosine / math.cos(middle), -1, 1)) / math.tau * length
        centre = circle.lon / 360 * length - row * _GOLDEN % 1
        first = np.ceil(centre - half).astype(np.int64)
        end = first % length + np.minimum(np.ceil(centre + half).astype(np.int64) - first, length)
        runs.append(row * _FULLEST_ROW + np.array([first % length, np.minimum(end, length)]))
        runs.append(row * _FULLEST_ROW + np.array([0 * end, np.maximum(end - length, 0)]))
    firsts, ends = (joined := np.hstack(runs))[:, joined[0].argsort()]
    firsts[1:] = np.maximum(firsts[1:], np.maximum.accumulate(ends)[:-1])
    counts = np.maximum(ends - firsts, 0)
    row, column = np.divmod((firsts - counts.cumsum() + counts).repeat(counts) + np.arange(counts.sum()), _FULLEST_ROW)
    return Lattice(normals(lat_of(row), (column + row * _GOLDEN % 1) / length_of(row) * 360), step_deg * NMI_PER_DEG)
