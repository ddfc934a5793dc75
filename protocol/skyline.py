"""The skyline that real terrain gives an antenna, by azimuth and range, and its packed form.

Rays are straight over an earth of 4/3 its true radius. A place at `range` and `altitude` has the slope
(altitude - eye - range² / diameter) / range, and is hidden if any nearer ground has a greater one.
"""

import math
import struct
import zlib
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from protocol.geometry import MEAN_RADIUS_M
from protocol.units import M_PER_FT, M_PER_NMI, Floats, Indices

RADIO_DIAMETER_M = 2 * MEAN_RADIUS_M * 4 / 3  # the usual allowance for refraction
COLUMN_M = 0.1 * M_PER_NMI
STEEPEST = 32767
RAD_PER_STEP = math.radians(45) / STEEPEST

_HEADER = struct.Struct("<dII")


@dataclass(frozen=True, eq=False)
class Skyline:
    """The elevation of the highest ground that lies short of each range, on evenly spaced azimuths from north."""

    eye_ft: float
    steps: NDArray[np.int16]
    """In units of `RAD_PER_STEP`: a row for each azimuth, and a column every `COLUMN_M`. A row never falls."""

    def packed(self) -> bytes:
        """Compress the table. Along a row it seldom changes, so the differences are mostly zero."""
        rises = np.diff(self.steps, axis=1, prepend=np.int16(0)).astype("<i2")
        return _HEADER.pack(self.eye_ft, *self.steps.shape) + zlib.compress(rises.tobytes(), 3)

    @classmethod
    def unpacked(cls, packed: bytes) -> Self:
        eye_ft, rows, columns = _HEADER.unpack_from(packed)
        rises = np.frombuffer(zlib.decompress(packed[_HEADER.size :]), "<i2").reshape(rows, columns)
        return cls(eye_ft, rises.cumsum(axis=1, dtype=np.int16))

    def lowest_ft(self, azimuth_deg: Floats | float, level_m: Floats) -> Floats:
        """Return the altitude of the ray that grazes the skyline. On a slope that faces the site it is underground."""
        slope = np.tan(self.steps[self._cells(azimuth_deg, level_m)] * RAD_PER_STEP)
        floor_ft: Floats = self.eye_ft + level_m * (slope + level_m / RADIO_DIAMETER_M) / M_PER_FT
        return floor_ft

    def floor_ft(self, azimuth_deg: float, level_m: float) -> float:
        """Do what `lowest_ft` does, for one place."""
        rows, columns = self.steps.shape
        steps = self.steps.item(round(azimuth_deg * rows / 360) % rows, min(int(level_m / COLUMN_M), columns - 1))
        return self.eye_ft + level_m * (math.tan(steps * RAD_PER_STEP) + level_m / RADIO_DIAMETER_M) / M_PER_FT

    def bounds_ft(self, from_deg: float, to_deg: float, near_m: float, far_m: float) -> tuple[float, float]:
        """Return the lowest and the highest floor between two azimuths, clockwise, and between two ranges."""
        rows, columns = self.steps.shape
        wedge = np.arange(math.floor(from_deg * rows / 360), math.ceil(to_deg * rows / 360) + 1) % rows
        first, last = min(int(near_m / COLUMN_M), columns - 1), min(int(far_m / COLUMN_M), columns - 1)
        block = self.steps[wedge, first : last + 1]
        edges_m = np.arange(first, last + 2) * COLUMN_M
        edges_m[0], edges_m[-1] = near_m, far_m
        slopes = np.tan(np.array([block.min(axis=0), block.max(axis=0)]) * RAD_PER_STEP)[:, None]
        ends_m = np.array([edges_m[:-1], edges_m[1:]])
        lowest_ft, highest_ft = self.eye_ft + ends_m * (slopes + ends_m / RADIO_DIAMETER_M) / M_PER_FT
        return float(lowest_ft.min()), float(highest_ft.max())

    def ridge_m(self, azimuth_deg: Floats, level_m: Floats) -> Floats:
        """Return the range of the ground that makes the skyline for each of a list of places."""
        rows, columns = self._cells(azimuth_deg, level_m)
        first = (self.steps[rows] >= self.steps[rows, columns][:, None]).argmax(axis=1)
        ridge_m: Floats = np.maximum(first - 0.5, 0.5) * COLUMN_M
        return ridge_m

    def _cells(self, azimuth_deg: Floats | float, level_m: Floats) -> tuple[Indices, Indices]:
        rows, columns = self.steps.shape
        row = np.rint(azimuth_deg * rows / 360).astype(np.intp) % rows
        return row, np.minimum(level_m / COLUMN_M, columns - 1).astype(np.intp)
