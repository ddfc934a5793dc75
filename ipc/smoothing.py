"""Motion from the last few fixes of many aircraft at once. A row is an aircraft; times count back from its last fix."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from protocol.geometry import MEAN_RADIUS_M, SLOW_SCAN_S, Site, normals
from protocol.units import Floats, Indices

Places = NDArray[np.complex128]

_RANGE_ERROR_M, _NEIGHBOURS_ERROR_M = 15.0, 70.0
_AZIMUTH_ERROR_RAD = math.radians(0.04)
_FASTEST_TURN_RAD_PER_S = math.radians(4)
_POSITION_WINDOW_S = 26.0
_FULL_WEIGHT_SHARE = 14 / 26
_CURVED_FROM_SIGMAS, _WHOLLY_CURVED_SIGMAS = 2.5, 4.0
_TURN_ONSETS_S = np.array([5.0, 9.0, 14.0])  # before the last fix
_ALTITUDE_WINDOW_S = 33.0
_ALTITUDE_STEP_FT = 100.0
_SHORTEST_CLIMB_S = 7.0


class Fit(NamedTuple):
    """The fitted motion along one axis, at the time of the last fix."""

    place_m: Floats
    speed_mps: Floats
    acceleration_mps2: Floats
    speed_error_mps: Floats


class LevelMotion(NamedTuple):
    """Each aircraft's motion over the ground. Turns are positive to the left."""

    place_m: Places
    velocity_mps: Places
    turn_rad_per_s: Floats
    speed_error_mps: Floats
    fixes: Indices
    """How many recent ones it rests on."""
    turn_sigmas: Floats


def places_of(axes: Floats, lat: ArrayLike, lon: ArrayLike) -> Places:
    """Return places in metres east (real) and north (imaginary) of the site whose `axes` are given."""
    places_m: Places = normals(lat, lon) @ (axes[0] + 1j * axes[1]) * MEAN_RADIUS_M
    return places_m


def level_motion(positions: Floats, site: Site, axes: Floats, now_s: float) -> LevelMotion:
    """Fit the positions of a `TrackFile`.

    Range is measured far better than azimuth, so each has a fit of its own.
    """
    times_s, lat, lon, foreign = positions.transpose(2, 0, 1)
    places_m, last_s = places_of(axes, lat, lon), times_s.max(axis=1)
    window_s = _POSITION_WINDOW_S * max(site.update_s / SLOW_SCAN_S, 1)  # to hold as many fixes
    times_s = np.maximum(times_s - last_s[:, None], -window_s)
    recent = times_s > -window_s
    origin_m = places_m[np.arange(len(positions)), times_s.argmax(axis=1)]
    outwards = np.exp(1j * np.angle(origin_m))
    local_m = (places_m - origin_m[:, None]) / outwards[:, None]
    least_error_m = np.where((foreign * recent).any(axis=1), _NEIGHBOURS_ERROR_M, _RANGE_ERROR_M)
    across_m = abs(origin_m) * max(_AZIMUTH_ERROR_RAD, math.radians(site.set_errors.azimuth_deg))
    errors_m = np.array([np.maximum(site.set_errors.range_m, least_error_m), np.maximum(across_m, least_error_m)])
    *motion, speed_errors_mps = fit_motion(times_s, np.array([local_m.real, local_m.imag]), errors_m, window_s)
    offset_m, velocity, acceleration = ((along + 1j * across) * outwards for along, across in motion)
    turn = (acceleration * velocity.conj()).imag / (abs(velocity) ** 2 + 100)
    left = 1j * np.exp(1j * np.angle(velocity / outwards))
    aside_m, aside_error_m = (local_m / left[:, None]).real, np.hypot(errors_m[0] * left.real, errors_m[1] * left.imag)
    return LevelMotion(
        origin_m + offset_m + velocity * (now_s - last_s),
        velocity,
        turn.clip(-_FASTEST_TURN_RAD_PER_S, _FASTEST_TURN_RAD_PER_S),
        np.hypot(*speed_errors_mps),
        recent.sum(axis=1),
        turn_sigmas(times_s, aside_m, aside_error_m),
    )


def turn_sigmas(times_s: Floats, aside_m: Floats, error_m: Floats) -> Floats:
    """Return by how many standard errors each aircraft's fixes bend to the left, given their offsets to the left.

    A parabola through all the fixes is slow to show a turn that has just begun. So this tries a straight line that
    bends away at each of several recent moments, and takes the bend that stands out most from the errors.
    """
    recent = times_s > -_POSITION_WINDOW_S

    def centred(values: Floats) -> Floats:
        offsets: Floats = recent * (
            values - (recent * values).sum(axis=-1, keepdims=True) / recent.sum(axis=1)[:, None]
        )
        return offsets

    line, bends = centred(times_s), centred(np.maximum(times_s + _TURN_ONSETS_S[:, None, None], 0) ** 2)
    bends -= line * (np.vecdot(bends, line) / (np.vecdot(line, line) + 1e-6))[..., None]
    sigmas = np.vecdot(bends, aside_m) / (np.sqrt(np.vecdot(bends, bends)) + 1e-3) / error_m
    clearest: Floats = sigmas[abs(sigmas).argmax(axis=0), np.arange(len(times_s))]
    return clearest


def vertical_motion(altitudes: Floats, now_s: float, known_for_s: float) -> tuple[Floats, Floats]:
    """Return the altitude and climb rate from (time, altitude) samples in any order, or NaN and 0 if all are old."""
    count, ring, _ = altitudes.shape
    newest_first = (-altitudes[:, :, 0]).argsort(axis=1) + ring * np.arange(count)[:, None]
    times_s, altitudes_ft = altitudes.reshape(-1, 2).T.take(newest_first, axis=1)
    climb_fps, age_s = fit_climb(times_s - times_s[:, :1], altitudes_ft), now_s - times_s[:, 0]
    known = age_s < known_for_s
    return np.where(known, altitudes_ft[:, 0] + climb_fps * age_s, np.nan), climb_fps * known


def fit_motion(times_s: Floats, places_m: Floats, error_m: Floats, window_s: float) -> Fit:
    """Fit a straight line, blended into a parabola to the extent that the curvature is statistically significant.

    Places and errors may have a leading dimension for the axis. The result then has one too.
    """
    weights = _share((window_s + times_s) / (window_s * (1 - _FULL_WEIGHT_SHARE)))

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
    """Return the climb rate in feet a second, from altitudes in increments of 100 ft, the newest first.

    A level aircraft may flip between two values at any time, so it takes a change of 200 ft to show a climb. The window
    goes back only as far as a change of 300 ft, so that a steep climb is measured over a short time.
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
    """Clip values to between 0 and 1. On small arrays this is several times quicker than `np.clip`."""
    return np.minimum(np.maximum(values, 0), 1)
