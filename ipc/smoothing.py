"""Motion from the last few fixes of many aircraft at once. A row is an aircraft; times count back from its last fix."""

from typing import NamedTuple

import numpy as np

from protocol.units import Floats

POSITION_WINDOW_S = 26.0

_FULL_WEIGHT_S = 14.0
_CURVED_FROM_SIGMAS, _WHOLLY_CURVED_SIGMAS = 2.5, 4.0
_ALTITUDE_WINDOW_S = 33.0
_ALTITUDE_STEP_FT = 100.0
_SHORTEST_CLIMB_S = 7.0


class Fit(NamedTuple):
    """At the last fix."""

    place_m: Floats
    speed_mps: Floats
    acceleration_mps2: Floats
    speed_error_mps: Floats


def fit_motion(times_s: Floats, places_m: Floats, error_m: Floats) -> Fit:
    """A straight line, bent towards a parabola as far as the fixes leave no doubt that it is one.

    Places and errors may have a first index for the axis, and the fit then has too.
    """
    weights = _share((POSITION_WINDOW_S + times_s) / (POSITION_WINDOW_S - _FULL_WEIGHT_S))

    def total(values: Floats) -> Floats:
        sums: Floats = np.einsum("ij,...ij->...i", weights, values)
        return sums

    # Polynomials that are orthogonal over these times, so that each term can be fitted by itself.
    count = weights.sum(axis=1)
    mean_s = total(times_s) / count
    line = times_s - mean_s[:, None]
    spread = total(line * line) + 1e-6
    skew = total(line * line * line) / spread
    bend = line * line - skew[:, None] * line - (spread / count)[:, None]
    bend_spread = total(bend * bend) + 1e-3
    slope, curve = total(line * places_m) / spread, total(bend * places_m) / bend_spread

    sigmas = abs(curve) * np.sqrt(bend_spread) / error_m
    belief = _share((sigmas - _CURVED_FROM_SIGMAS) / (_WHOLLY_CURVED_SIGMAS - _CURVED_FROM_SIGMAS))
    bend_now, bend_rate = mean_s * (mean_s + skew) - spread / count, -2 * mean_s - skew
    return Fit(
        total(places_m) / count - slope * mean_s + belief * curve * bend_now,
        slope + belief * curve * bend_rate,
        2 * belief * curve,
        error_m * np.sqrt(1 / spread + (belief * bend_rate) ** 2 / bend_spread),
    )


def fit_climb(times_s: Floats, altitudes_ft: Floats) -> Floats:
    """Feet a second, from altitudes in steps of 100 ft, the newest first.

    A level aircraft may flip between two steps at any time, so it takes two steps to show a climb. The window goes back
    only as far as the third, so that a steep climb is measured over a short time.
    """
    rise_ft = altitudes_ft - altitudes_ft[:, :1]
    enough = (abs(rise_ft) >= 3 * _ALTITUDE_STEP_FT) & (times_s <= -_SHORTEST_CLIMB_S)
    used = (enough.cumsum(axis=1) - enough == 0) & (times_s > -_ALTITUDE_WINDOW_S)
    rise_ft = np.where(used, rise_ft, 0.0)
    line = used * (times_s - ((used * times_s).sum(axis=1) / used.sum(axis=1))[:, None])
    climb_fps = (line * rise_ft).sum(axis=1) / ((line * line).sum(axis=1) + 1e-6)
    unchanged_s = -(times_s * (used & ((rise_ft != 0).cumsum(axis=1) == 0))).min(axis=1)
    most_fps = _ALTITUDE_STEP_FT / np.maximum(unchanged_s, 0.1) * (np.ptp(rise_ft, axis=1) >= 2 * _ALTITUDE_STEP_FT)
    limited: Floats = np.minimum(np.maximum(climb_fps, -most_fps), most_fps)
    return limited


def _share(values: Floats) -> Floats:
    """From 0 to 1. Several times quicker than `np.clip`, on few values."""
    return np.minimum(np.maximum(values, 0), 1)
