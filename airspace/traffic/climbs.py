"""The altitudes of an aircraft that is steered. A *profile* is a `FlightPath` of which only the altitudes count."""

import math

import numpy as np

from airspace.traffic.flight import FlightPath

ACCELERATION_FPS2 = 16.0  # half a g

_LEAST_PHASE_S = 1e-3


def level(time_s: float, altitude_ft: float) -> FlightPath:
    return _profile([(time_s, altitude_ft, 0.0)])


def levelling_off(profile: FlightPath, time_s: float) -> FlightPath:
    """Return a profile that leaves another at a time, and ends its climb or descent as soon as it can."""
    altitude_ft, rate_fps = _state(profile, time_s)
    return climb(profile, time_s, altitude_ft + _stopping_ft(rate_fps), abs(rate_fps))


def climb(profile: FlightPath, time_s: float, to_ft: float, most_fps: float) -> FlightPath:
    """Return a profile that leaves another at a time, climbs or descends at a rate, and ends level at `to_ft`."""
    from_ft, from_fps = _state(profile, time_s)
    sense = math.copysign(1, to_ft - from_ft - _stopping_ft(from_fps))
    reachable_fps = math.sqrt(max(ACCELERATION_FPS2 * sense * (to_ft - from_ft) + from_fps**2 / 2, 0))
    steady_fps = sense * min(most_fps, reachable_fps)
    entry_s = abs(steady_fps - from_fps) / ACCELERATION_FPS2
    steady_from_ft, steady_to_ft = from_ft + (from_fps + steady_fps) / 2 * entry_s, to_ft - _stopping_ft(steady_fps)
    steady_s = (steady_to_ft - steady_from_ft) / steady_fps if abs(steady_fps) > 1e-3 else 0.0
    knots = [(time_s, from_ft, from_fps)]
    for length_s, altitude_ft, rate_fps in (
        (entry_s, steady_from_ft, steady_fps),
        (steady_s, steady_to_ft, steady_fps),
        (abs(steady_fps) / ACCELERATION_FPS2, to_ft, 0.0),
    ):
        knots.append((knots[-1][0] + max(length_s, _LEAST_PHASE_S), altitude_ft, rate_fps))
    return _profile(knots)


def needed_fps(profile: FlightPath, time_s: float, to_ft: float, by_s: float) -> float:
    """Return the rate that reaches an altitude by a time, from level flight. It is infinite if none does."""
    span_s, height_ft = by_s - time_s, abs(to_ft - _state(profile, time_s)[0])
    spare = span_s**2 - 4 * height_ft / ACCELERATION_FPS2
    return 2 * height_ft / (span_s + math.sqrt(spare)) if spare > 0 else math.inf if height_ft else 0.0


def _state(profile: FlightPath, time_s: float) -> tuple[float, float]:
    knot = profile.at(np.array([time_s]))
    return float(knot.points[0, 3]), float(knot.rates[0, 3])


def _stopping_ft(rate_fps: float) -> float:
    return rate_fps * abs(rate_fps) / (2 * ACCELERATION_FPS2)


def _profile(knots: list[tuple[float, float, float]]) -> FlightPath:
    """Build a profile from times, altitudes and rates, the last of which is level."""
    times_s, altitude_ft, rate_fps = np.array([*knots, (knots[-1][0] + _LEAST_PHASE_S, *knots[-1][1:])]).T
    points, rates = np.ones((len(times_s), 4)), np.zeros((len(times_s), 4))
    points[:, 3], rates[:, 3] = altitude_ft, rate_fps
    return FlightPath(times_s, points, rates)
