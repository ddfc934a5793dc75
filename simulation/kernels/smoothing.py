"""The motion of IPC's tracks, one at a time."""

import cmath
import math

import numpy as np

from ipc.smoothing import (
    ALTITUDE_STEP_FT,
    ALTITUDE_WINDOW_S,
    AZIMUTH_ERROR_RAD,
    CURVED_FROM_SIGMAS,
    FASTEST_TURN_RAD_PER_S,
    FULL_WEIGHT_S,
    NEIGHBOURS_ERROR_M,
    POSITION_WINDOW_S,
    RANGE_ERROR_M,
    SHORTEST_CLIMB_S,
    WHOLLY_CURVED_SIGMAS,
    Places,
)
from protocol.geometry import MEAN_RADIUS_M
from protocol.units import Floats, Indices
from simulation.kernels.compiler import kernel


@kernel
def level_motion(positions: Floats, axes: Floats, now_s: float) -> tuple[Places, Places, Floats, Floats, Indices]:
    count, ring = positions.shape[:2]
    place_m, velocity_mps = np.empty(count, np.complex128), np.empty(count, np.complex128)
    turn_rad_per_s, speed_error_mps, fixes = np.empty(count), np.empty(count), np.zeros(count, np.intp)
    times_s, along_m, across_m = np.empty(ring), np.empty(ring), np.empty(ring)
    for row in range(count):
        newest = 0
        for n in range(ring):
            newest = n if positions[row, n, 0] > positions[row, newest, 0] else newest
        last_s, origin_m = positions[row, newest, 0], _place(axes, positions[row, newest, 1], positions[row, newest, 2])
        outwards, least_error_m = cmath.rect(1.0, cmath.phase(origin_m)), RANGE_ERROR_M
        for n in range(ring):
            times_s[n] = max(positions[row, n, 0] - last_s, -POSITION_WINDOW_S)
            local_m = (_place(axes, positions[row, n, 1], positions[row, n, 2]) - origin_m) / outwards
            along_m[n], across_m[n] = local_m.real, local_m.imag
            if times_s[n] > -POSITION_WINDOW_S:
                fixes[row] += 1
                least_error_m = NEIGHBOURS_ERROR_M if positions[row, n, 3] else least_error_m
        along = _fit(times_s, along_m, least_error_m)
        across = _fit(times_s, across_m, max(abs(origin_m) * AZIMUTH_ERROR_RAD, least_error_m))
        velocity, acceleration = complex(along[1], across[1]) * outwards, complex(along[2], across[2]) * outwards
        turn = (acceleration * velocity.conjugate()).imag / (abs(velocity) ** 2 + 100)
        place_m[row] = origin_m + complex(along[0], across[0]) * outwards + velocity * (now_s - last_s)
        velocity_mps[row], speed_error_mps[row] = velocity, math.hypot(along[3], across[3])
        turn_rad_per_s[row] = min(max(turn, -FASTEST_TURN_RAD_PER_S), FASTEST_TURN_RAD_PER_S)
    return place_m, velocity_mps, turn_rad_per_s, speed_error_mps, fixes


def _place(axes: Floats, lat: float, lon: float) -> complex:
    lat, lon = math.radians(lat), math.radians(lon)
    x, y, z = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
    east, north = x * axes[0, 0] + y * axes[0, 1] + z * axes[0, 2], x * axes[1, 0] + y * axes[1, 1] + z * axes[1, 2]
    return complex(east, north) * MEAN_RADIUS_M


def _fit(times_s: Floats, places_m: Floats, error_m: float) -> tuple[float, float, float, float]:
    count = mean_s = mean_m = 0.0
    for n in range(len(times_s)):
        weight = _weight(times_s[n])
        count, mean_s, mean_m = count + weight, mean_s + weight * times_s[n], mean_m + weight * places_m[n]
    mean_s, mean_m = mean_s / count, mean_m / count
    spread, skew, slope = 1e-6, 0.0, 0.0
    for n in range(len(times_s)):
        weight, line = _weight(times_s[n]), times_s[n] - mean_s
        spread, skew, slope = spread + weight * line**2, skew + weight * line**3, slope + weight * line * places_m[n]
    skew, slope = skew / spread, slope / spread
    bend_spread, curve = 1e-3, 0.0
    for n in range(len(times_s)):
        weight, line = _weight(times_s[n]), times_s[n] - mean_s
        bend = line * line - skew * line - spread / count
        bend_spread, curve = bend_spread + weight * bend * bend, curve + weight * bend * places_m[n]
    curve /= bend_spread

    sigmas = abs(curve) * math.sqrt(bend_spread) / error_m
    belief = min(max((sigmas - CURVED_FROM_SIGMAS) / (WHOLLY_CURVED_SIGMAS - CURVED_FROM_SIGMAS), 0.0), 1.0)
    bend_now, bend_rate = mean_s * (mean_s + skew) - spread / count, -2 * mean_s - skew
    return (
        mean_m - slope * mean_s + belief * curve * bend_now,
        slope + belief * curve * bend_rate,
        2 * belief * curve,
        error_m * math.sqrt(1 / spread + (belief * bend_rate) ** 2 / bend_spread),
    )


def _weight(time_s: float) -> float:
    return min((POSITION_WINDOW_S + time_s) / (POSITION_WINDOW_S - FULL_WEIGHT_S), 1.0)


@kernel
def vertical_motion(altitudes: Floats, now_s: float, known_for_s: float) -> tuple[Floats, Floats]:
    count, ring = altitudes.shape[:2]
    altitude_ft, climb_fps = np.empty(count), np.empty(count)
    times_s, levels_ft = np.empty(ring), np.empty(ring)
    for row in range(count):
        for n in range(ring):  # sorted by insertion, the newest first
            at = n
            while at and times_s[at - 1] < altitudes[row, n, 0]:
                times_s[at], levels_ft[at] = times_s[at - 1], levels_ft[at - 1]
                at -= 1
            times_s[at], levels_ft[at] = altitudes[row, n, 0], altitudes[row, n, 1]
        age_s = now_s - times_s[0]
        climb_fps[row] = _climb_fps(times_s, levels_ft) if age_s < known_for_s else 0.0
        altitude_ft[row] = levels_ft[0] + climb_fps[row] * age_s if age_s < known_for_s else math.nan
    return altitude_ft, climb_fps


def _climb_fps(times_s: Floats, levels_ft: Floats) -> float:
    used, total_s, unchanged_s, lowest_ft, highest_ft = 0, 0.0, 0.0, 0.0, 0.0
    while used < len(times_s) and times_s[used] - times_s[0] > -ALTITUDE_WINDOW_S:
        time_s, rise_ft = times_s[used] - times_s[0], levels_ft[used] - levels_ft[0]
        used, total_s = used + 1, total_s + time_s
        lowest_ft, highest_ft = min(lowest_ft, rise_ft), max(highest_ft, rise_ft)
        unchanged_s = -time_s if lowest_ft == highest_ft else unchanged_s
        if abs(rise_ft) >= 3 * ALTITUDE_STEP_FT and time_s <= -SHORTEST_CLIMB_S:
            break
    if highest_ft - lowest_ft < 2 * ALTITUDE_STEP_FT:
        return 0.0
    spread, slope = 1e-6, 0.0
    for n in range(used):
        line = times_s[n] - times_s[0] - total_s / used
        spread, slope = spread + line * line, slope + line * (levels_ft[n] - levels_ft[0])
    most_fps = ALTITUDE_STEP_FT / max(unchanged_s, 0.1)
    return min(max(slope / spread, -most_fps), most_fps)
