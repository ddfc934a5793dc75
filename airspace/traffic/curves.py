"""Smooth curves through the positions of many flights at once. `run` numbers the flight of each position."""

import numpy as np

from protocol.units import Floats, Indices, Numbers


def cubic(
    here: Numbers, there: Numbers, rate: Numbers, next_rate: Numbers, done: Numbers, length_s: Numbers | float
) -> Numbers:
    """Return the point that is the share `done` along the cubic between two knots."""
    left = 1 - done
    point: Numbers = here + done * done * (1 + 2 * left) * (there - here)
    point += length_s * done * left * (left * rate - done * next_rate)
    return point


def cubic_rate(here: Floats, there: Floats, rate: Floats, next_rate: Floats, done: Floats, length_s: Floats) -> Floats:
    """Return the rate of change of `cubic`."""
    left = 1 - done
    return (
        6 * done * left * (there - here) / length_s + left * (1 - 3 * done) * rate + done * (1 - 3 * left) * next_rate
    )


def rates_through(times_s: Floats, points: Floats, run: Indices) -> Floats:
    """Return each point's rate, from a parabola through its neighbours. Altitude uses PCHIP, which never overshoots."""
    steps_s = np.where(np.diff(run) == 0, np.diff(times_s), np.nan)[:, None]
    slopes = np.pad(np.diff(points, axis=0) / steps_s, ((2, 2), (0, 0)), constant_values=np.nan)
    steps_s = np.pad(steps_s, ((2, 2), (0, 0)), constant_values=np.nan)
    before, after, before_s, after_s = slopes[1:-2], slopes[2:-1], steps_s[1:-2], steps_s[2:-1]
    rates: Floats = (before * after_s + after * before_s) / (before_s + after_s)
    rise, next_rise = before[:, 3:], after[:, 3:]
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = 3 * (before_s + after_s) / ((2 * after_s + before_s) / rise + (after_s + 2 * before_s) / next_rise)
    rates[:, 3:] = np.where(rise * next_rise > 0, mean, 0)
    for is_end, near, far in (np.isnan(before_s[:, 0]), 2, 3), (np.isnan(after_s[:, 0]), 1, 0):
        ends = np.flatnonzero(is_end)
        rates[ends] = slopes[ends + near]
        rates[ends, 3] = _end_climb(*(each[ends + step, -1] for step in (near, far) for each in (slopes, steps_s)))
    return rates


def _end_climb(near: Floats, near_s: Floats, far: Floats, far_s: Floats) -> Floats:
    climb = ((2 * near_s + far_s) * near - near_s * far) / (near_s + far_s)
    climb = np.where(climb * near > 0, np.sign(near) * np.minimum(abs(climb), 3 * abs(near)), 0)
    return np.where(np.isnan(far), near, climb)


def smoothed(times_s: Floats, values: Floats, run: Indices, stiffness: Floats) -> Floats:
    """Return each run's values on its cubic smoothing spline (Reinsch's method). All runs share one banded system."""
    from scipy.linalg import solveh_banded  # slow to import

    if len(times_s) < 5:
        return values
    goes_on = np.diff(run) == 0
    steps_s, is_inner = np.where(goes_on, np.diff(times_s), 1), goes_on[:-1] & goes_on[1:]
    # A second difference is left * one value + middle * the next + right * the one after.
    left, right = is_inner / steps_s[:-1], is_inner / steps_s[1:]
    middle = -left - right
    bands = np.zeros((3, len(middle)))
    bands[0] = (steps_s[:-1] + steps_s[1:]) / 3
    bands[0] += left**2 * stiffness[:-2] + middle**2 * stiffness[1:-1] + right**2 * stiffness[2:]
    bands[1, :-1] = steps_s[1:-1] / 6 * (is_inner[:-1] & is_inner[1:])
    bands[1, :-1] += middle[:-1] * left[1:] * stiffness[1:-2] + right[:-1] * middle[1:] * stiffness[2:-1]
    bands[2, :-2] = right[:-2] * left[2:] * stiffness[2:-2]
    changes = np.diff(values, axis=0)
    bends = solveh_banded(bands, right[:, None] * changes[1:] - left[:, None] * changes[:-1], lower=True)
    pulls = np.zeros_like(values)
    for weights, rows in (left, slice(-2)), (middle, slice(1, -1)), (right, slice(2, None)):
        pulls[rows] += weights[:, None] * bends
    return values - stiffness[:, None] * pulls
