"""A tile is one degree of latitude by one of longitude. Every elevation file is read as tiles."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

VOID = -32768
LOWEST_M, HIGHEST_M = -11_100, 9000  # the deepest sea bed and the highest summit, with a little to spare
M_PER_DEG = 111_195.0
SIDES = 241, 1201, 3601  # posts at 15, 3 and 1 seconds of arc

Posts = NDArray[np.int16]
"""Heights in metres on a square grid, north row first. The outer rows and columns lie on the tile's edges."""

_WIDEST_FILL_M = 5000.0
_ROWS_AT_ONCE = 256


class Corner(NamedTuple):
    """The south-west corner of a tile, in whole degrees."""

    lat: int
    lon: int

    @property
    def name(self) -> str:
        """The tile's name as SRTM has it, such as N42E001."""
        return f"{'NS'[self.lat < 0]}{abs(self.lat):02}{'EW'[self.lon < 0]}{abs(self.lon):03}"


def interpolate(
    grid: NDArray[np.number], rows: NDArray[np.floating], columns: NDArray[np.floating]
) -> NDArray[np.float32]:
    """Return a grid's values at fractional rows and columns, which must lie within it."""
    height, width = grid.shape
    row, column = np.minimum(rows.astype(np.intp), height - 2), np.minimum(columns.astype(np.intp), width - 2)
    down, across = (rows - row).astype(np.float32), (columns - column).astype(np.float32)
    flat, first = grid.reshape(-1), row * width + column
    upper, lower = flat.take(first).astype(np.float32), flat[width:].take(first).astype(np.float32)
    upper += across * (flat[1:].take(first) - upper)
    lower += across * (flat[width + 1 :].take(first) - lower)
    values: NDArray[np.float32] = upper + down * (lower - upper)
    return values


def fill_voids(posts: Posts) -> int:
    """Fill the voids in place from the heights round them, and return how many there were.

    Some kilometres from any known height, a void falls to sea level, as a missing tile does.
    """
    is_void = posts == VOID
    count = int(np.count_nonzero(is_void))
    if count:
        posts[is_void] = 0
        _fill(posts, is_void, M_PER_DEG / (len(posts) - 1))
    return count


def _fill(grid: NDArray[np.number], is_void: NDArray[np.bool_], spacing_m: float) -> None:
    """Average the known heights onto a grid half as fine, fill that, and interpolate the voids from it."""
    if spacing_m > _WIDEST_FILL_M or len(grid) < 3 or not is_void.any():
        return
    known = _sums_of_four(~is_void, np.uint8)
    coarse = _sums_of_four(grid, np.float32) / np.maximum(known, 1)
    _fill(coarse, known == 0, 2 * spacing_m)
    for first in range(0, len(grid), _ROWS_AT_ONCE):
        band = slice(first, first + _ROWS_AT_ONCE)
        rows, columns = is_void[band].nonzero()
        places = (np.clip(each / 2 - 0.25, 0, len(coarse) - 1) for each in (rows + first, columns))
        grid[band][rows, columns] = interpolate(coarse, *places).round()


def _sums_of_four(grid: NDArray[np.number] | NDArray[np.bool_], kind: type[np.number]) -> NDArray[np.number]:
    sums = grid[::2, ::2].astype(kind)
    for part in grid[1::2, ::2], grid[::2, 1::2], grid[1::2, 1::2]:
        sums[: part.shape[0], : part.shape[1]] += part
    return sums
