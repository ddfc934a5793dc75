"""Signals as arrays of complex samples, with a row for each trial. The carrier is left out, and pulses are square."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from protocol.units import Floats

Samples = NDArray[np.complex64]
Bits = NDArray[np.bool_]

SAMPLES_PER_US = 20

_MOST_OFF_FREQUENCY_MHZ = 3.0  # a transponder's tolerance (ATC-42, "Processor inaccuracy")


def samples_in(time_us: float) -> int:
    return round(time_us * SAMPLES_PER_US)


def amplitude(level_db: ArrayLike) -> Floats:
    return np.asarray(10 ** (np.asarray(level_db, dtype=float) / 20))


def pulse_train(starts_us: Sequence[float], width_us: float, length_us: float) -> Bits:
    """Return which samples lie within a pulse."""
    is_on = np.zeros(samples_in(length_us), dtype=bool)
    for start_us in starts_us:
        is_on[samples_in(start_us) : samples_in(start_us + width_us)] = True
    return is_on


def noise(shape: tuple[int, ...], generator: np.random.Generator) -> Samples:
    """Return white Gaussian noise whose power is 1."""
    parts = generator.standard_normal((*shape, 2), dtype=np.float32) * np.float32(0.5**0.5)
    return parts.view(np.complex64)[..., 0]


def carriers(count: int, length: int, generator: np.random.Generator) -> Samples:
    """Return the carriers of `count` other transmitters, each with its own phase and its own error of frequency."""
    off_mhz = generator.uniform(-_MOST_OFF_FREQUENCY_MHZ, _MOST_OFF_FREQUENCY_MHZ, (count, 1))
    turns = generator.random((count, 1)) + off_mhz * np.arange(length) / SAMPLES_PER_US
    return np.asarray(np.exp(2j * np.pi * turns), dtype=np.complex64)


def random_bits(count: int, length: int, generator: np.random.Generator) -> Bits:
    return generator.random((count, length)) < 0.5
