"""The polar grid of a coverage map (ATC-45, table A-1).

Cell 1 is the disc over the site. Rings follow, each numbered clockwise from north, with more cells the farther out they
lie, so that cells stay of a like size: 5 to 10 nmi a side.
"""

import math
from bisect import bisect
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

from protocol.units import AU_PER_CIRCLE, M_PER_RU, RAD_PER_AU

ZENITH_CELL = 1
_ZENITH_RADIUS_RU = 1024


class _Band(NamedTuple):
    """A run of rings of one width and one number of cells."""

    inner_ru: int
    outer_ru: int
    ring_width_ru: int
    cells_per_ring: int
    first_index: int


_BANDS = (
    _Band(_ZENITH_RADIUS_RU, 4096, 1024, 16, 2),
    _Band(4096, 8192, 1024, 32, 50),
    _Band(8192, 16384, 1024, 64, 178),
    _Band(16384, 65536, 2048, 64, 690),
)
_INNER_EDGES_RU = [band.inner_ru for band in _BANDS]


class CellOutline(NamedTuple):
    """A cell's index, and its bounds in range and azimuth."""

    cell: int
    inner_ru: int
    outer_ru: int
    first_au: int
    last_au: int

    def point(self, outwards: float, clockwise: float) -> tuple[float, float]:
        """Return a point in metres east and north, given the share of the way across the cell in each direction."""
        range_m = (self.inner_ru + outwards * (self.outer_ru - self.inner_ru)) * M_PER_RU
        azimuth = (self.first_au + clockwise * (self.last_au - self.first_au)) * RAD_PER_AU
        return range_m * math.sin(azimuth), range_m * math.cos(azimuth)


def cell_index(range_ru: int, azimuth_au: int) -> int:
    if range_ru < _ZENITH_RADIUS_RU:
        return ZENITH_CELL
    inner_ru, _, ring_width_ru, cells_per_ring, first_index = _BANDS[bisect(_INNER_EDGES_RU, range_ru) - 1]
    ring = (range_ru - inner_ru) // ring_width_ru
    return first_index + ring * cells_per_ring + azimuth_au * cells_per_ring // AU_PER_CIRCLE


def outlines(range_ru: float) -> list[CellOutline]:
    """Return every cell that lies at least partly within a range, in order."""
    return _OUTLINES[: bisect(_OUTLINES, range_ru, key=attrgetter("inner_ru"))]


def _every_outline() -> Iterator[CellOutline]:
    yield CellOutline(ZENITH_CELL, 0, _ZENITH_RADIUS_RU, 0, AU_PER_CIRCLE)
    for band in _BANDS:
        width_au = AU_PER_CIRCLE // band.cells_per_ring
        for inner_ru in range(band.inner_ru, band.outer_ru, band.ring_width_ru):
            for first_au in range(0, AU_PER_CIRCLE, width_au):
                outer_ru = inner_ru + band.ring_width_ru
                yield CellOutline(cell_index(inner_ru, first_au), inner_ru, outer_ru, first_au, first_au + width_au)


_OUTLINES = list(_every_outline())
