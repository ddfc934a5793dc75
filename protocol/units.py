"""Units of time, range and angle.

The sensor's clock counts *ticks* of 1/16 µs. A *range unit* (Ru) is the range whose round trip takes one tick, about
30 ft. An *azimuth unit* (Au) is 2^-14 of a circle.
"""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Numbers = TypeVar("Numbers", float, Floats)
"""One number, or an array of them."""

M_PER_FT = 0.3048
M_PER_NMI = 1852.0
MPS_PER_KT = M_PER_NMI / 3600
SPEED_OF_LIGHT_MPS = 299_792_458.0

TICKS_PER_US = 16
TICKS_PER_S = 16_000_000
M_PER_RU = SPEED_OF_LIGHT_MPS / TICKS_PER_S / 2

AU_PER_CIRCLE = 1 << 14
DEG_PER_AU = 360 / AU_PER_CIRCLE
RAD_PER_AU = math.tau / AU_PER_CIRCLE

STEP_S = 0.125
"""The simulation advances by this much at a time, however fast any antenna turns."""


def to_step(units: float, steps_per_unit: int) -> float:
    """Round a range or an azimuth to the nearest step that a receiver can measure."""
    return round(units * steps_per_unit) / steps_per_unit
