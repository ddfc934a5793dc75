"""Jitter: a plot's distance from the cubic through its four neighbours, scaled to the error of one plot.

It needs no truth, since a cubic follows an aircraft closely for five scans. If every plot has an independent error,
the jitter has that error's standard deviation.
"""

from typing import NamedTuple, Self

import numpy as np

from airspace.readers.rows import Mask
from protocol.units import Floats, Indices
from simulation.calibration.antenna import Rotation
from simulation.calibration.plots import FT_PER_NMI, Plots
from simulation.calibration.tracks import Tracks

LOWEST_FT, NEAREST_NMI = 3000, 5
WEIGHTS = np.array([1, -4, 6, -4, 1]) / np.sqrt(70)
"""What each of five evenly spaced plots' errors adds to the jitter of the middle one."""

_MEDIAN_OF_NORMAL = 0.6745
_NEIGHBOURS = 0, 1, 3, 4
_FEWEST_BEYOND = 5  # a percentile is given only if so many plots exceed it
# A change of velocity is a manoeuvre if it is more than both of these. The first is in errors of position a pass.
_MANOEUVRE_ERRORS, _MANOEUVRE_FT_S = 7.0, 25.0


class Spread(NamedTuple):
    """The size of some jitter. A percentile is None if there are too few plots to show it."""

    core: float
    p99: float | None
    p999: float | None

    @classmethod
    def of(cls, jitter: Floats) -> Self:
        def exceeded_by(share: float) -> float | None:
            return float(np.quantile(abs(jitter), 1 - share)) if share * len(jitter) >= _FEWEST_BEYOND else None

        return cls(float(np.median(abs(jitter))) / _MEDIAN_OF_NORMAL, exceeded_by(0.01), exceeded_by(0.001))


class Jitter(NamedTuple):
    """The jitter of some plots, with their rates of range and azimuth."""

    middle: Indices
    """Each plot's index in its `Tracks`."""
    range_ft: Floats
    azimuth_deg: Floats
    range_rate_ft_s: Floats
    azimuth_rate_deg_s: Floats

    def take(self, which: Mask | Indices) -> Self:
        return type(self)(self.middle[which], *(column[which] for column in self[1:]))


def is_high_and_far(plots: Plots) -> Mask:
    """Return which plots count. Lower and nearer ones are bent by the ground, and by the geometry overhead."""
    return (plots.altitude_ft > LOWEST_FT) & (plots.range_ft > NEAREST_NMI * FT_PER_NMI)


def jitter_of(tracks: Tracks, rotation: Rotation) -> Jitter:
    """Measure each plot that counts, and whose aircraft was seen on the two passes before and the two after."""
    plots, fives = tracks.plots, tracks.runs(5)
    is_unbroken = (rotation.passes(np.diff(plots.time_s[fives])) == 1).all(axis=1)
    fives = fives[is_unbroken & is_high_and_far(plots)[fives[:, 2]]]
    times_s = plots.time_s[fives] - plots.time_s[fives[:, 2:3]]
    weights = np.ones(fives.shape)
    for one in _NEIGHBOURS:  # Lagrange's form of the cubic, at the middle plot's time
        others_s = times_s[:, [each for each in _NEIGHBOURS if each != one]]
        weights[:, one] = -np.prod(others_s / (others_s - times_s[:, [one]]), axis=1)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    both = plots.range_ft[fives], np.unwrap(plots.azimuth_deg[fives], period=360)
    distances = (np.vecdot(weights, each - each[:, 2:3]) for each in both)
    rates = ((each[:, 4] - each[:, 0]) / (times_s[:, 4] - times_s[:, 0]) for each in both)
    return Jitter(fives[:, 2], *distances, *rates)


def is_straight(tracks: Tracks, jitter: Jitter, rotation: Rotation) -> Mask:
    """Return which of the plots are of steady flight, so that their jitter is the radar's and not the aircraft's.

    One wild plot spoils two velocities in opposite ways, so the median of three is blind to it, yet follows a turn.
    """
    plots, sevens = tracks.plots, tracks.runs(7)
    sevens = sevens[np.isin(sevens[:, 3], jitter.middle)]
    middle = plots.take(sevens[:, 3])
    velocities = np.diff(plots.place_ft[sevens]) / np.diff(plots.time_s[sevens])
    velocities *= np.exp(-1j * np.radians(middle.azimuth_deg))[:, None]  # now outwards, and across
    along_ft = Spread.of(jitter.range_ft).core
    across_ft = np.maximum(np.radians(Spread.of(jitter.azimuth_deg).core) * middle.range_ft, along_ft)
    is_steady = np.ones(len(sevens), dtype=bool)
    for part, error_ft in (velocities.real, along_ft), (velocities.imag, across_ft):
        change = np.ptp(np.median([part[:, :-2], part[:, 1:-1], part[:, 2:]], axis=0), axis=1)
        is_steady &= change <= np.maximum(_MANOEUVRE_ERRORS * error_ft / rotation.update_s, _MANOEUVRE_FT_S)
    return np.isin(jitter.middle, sevens[is_steady, 3])
