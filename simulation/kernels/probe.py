"""IPC's conflict probe, a pair at a time."""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ipc.probe import (
    ALERT_EXTRA_FT,
    CLIMBING_EXTRA_FT,
    DOUBT_SIGMAS,
    FIXES_TO_COMMAND,
    FIXES_TO_WARN,
    HIGHEST_AIRFIELD_FT,
    M_PER_FT_OF_REACH,
    TAXI_MPS,
    TURN_LASTS_S,
    TURN_TRUSTED_S,
)
from ipc.thresholds import Thresholds
from ipc.tracks import Flags, Picture
from protocol.units import M_PER_NMI, Floats, Indices
from simulation.kernels.compiler import borrows, kernel
from simulation.kernels.picture import Aircraft, Limits, aircraft_in, limits_of, widening

_EAST, _NORTH, _UP, _REACH = range(4)
_Motion = tuple[complex, complex, complex, float, float]
"""Of one aircraft from another: where, how fast if both fly straight and if they turn, how high, and how fast up."""


def suspects(picture: Picture, limits: Thresholds) -> Indices:
    aircraft, numbers = aircraft_in(picture), limits_of(limits)
    indices, boxes = _boxes(aircraft, numbers)
    order = boxes[:, _EAST].argsort()
    return _suspects(aircraft, numbers, indices[order], boxes[order])


def assess(picture: Picture, limits: Thresholds, one: Indices, other: Indices) -> tuple[NDArray[Any], ...]:
    (near, alert, warning, safe), (command_in_s, *miss) = _assess(aircraft_in(picture), limits_of(limits), one, other)
    return one, other, near, alert, warning, command_in_s, safe, *miss


@kernel
def _boxes(aircraft: Aircraft, limits: Limits) -> tuple[Indices, Floats]:
    indices, boxes, count = np.empty(len(aircraft.fixes), np.intp), np.empty((len(aircraft.fixes), 4)), 0
    half_s, widest_m = (
        limits.horizon_s / 2,
        max(limits.proximity_nmi, limits.warning_nmi, limits.command_nmi) * M_PER_NMI,
    )
    for n in range(len(aircraft.fixes)):
        if _is_above(aircraft, n, limits.lowest_warning_ft) and aircraft.fixes[n] >= FIXES_TO_WARN:
            velocity, climb_fps, height_ft = aircraft.velocity_mps[n], aircraft.climb_fps[n], aircraft.height_ft[n]
            level_m = abs(velocity) * half_s * (1 + abs(aircraft.turn_rad_per_s[n]) * TURN_LASTS_S)
            level_m += widest_m / 2 * widening(math.inf if math.isnan(height_ft) else height_ft)
            centre_m = aircraft.place_m[n] + velocity * half_s
            indices[count], boxes[count, _EAST], boxes[count, _NORTH] = n, centre_m.real, centre_m.imag
            boxes[count, _UP] = (aircraft.altitude_ft[n] + climb_fps * half_s) * M_PER_FT_OF_REACH
            boxes[count, _REACH] = max(level_m, (abs(climb_fps) * half_s + limits.deepest_ft / 2) * M_PER_FT_OF_REACH)
            count += 1
    return indices[:count], boxes[:count]


@kernel
def _suspects(aircraft: Aircraft, limits: Limits, indices: Indices, boxes: Floats) -> Indices:
    """The boxes are in order from west to east, so each looks both ways only until the others are out of its reach."""
    codes = []
    for seeker in range(len(boxes)):
        one, reach_m = indices[seeker], boxes[seeker, _REACH]
        for step in (-1, 1):
            for sought in range(seeker + step, -1 if step < 0 else len(boxes), step):
                if abs(boxes[sought, _EAST] - boxes[seeker, _EAST]) > 2 * reach_m:
                    break
                if abs(boxes[sought, _NORTH] - boxes[seeker, _NORTH]) > 2 * reach_m:
                    continue
                other = indices[sought]
                is_larger = reach_m > boxes[sought, _REACH] or (reach_m == boxes[sought, _REACH] and one < other)
                if not is_larger or abs(boxes[sought, _UP] - boxes[seeker, _UP]) > 2 * reach_m:
                    continue
                above_ft = aircraft.altitude_ft[other] - aircraft.altitude_ft[one]
                later_ft = above_ft + (aircraft.climb_fps[other] - aircraft.climb_fps[one]) * limits.horizon_s
                if not (above_ft * later_ft > 0 and min(abs(above_ft), abs(later_ft)) > limits.deepest_ft):
                    codes.append(min(one, other) * len(aircraft.fixes) + max(one, other))
    return np.array(codes)


@borrows
def _is_above(aircraft: Aircraft, index: int, height_ft: float) -> bool:
    is_taxiing = abs(aircraft.velocity_mps[index]) < TAXI_MPS and not aircraft.altitude_ft[index] > HIGHEST_AIRFIELD_FT
    return not (is_taxiing or abs(aircraft.height_ft[index]) < height_ft)


@kernel
def _assess(aircraft: Aircraft, limits: Limits, ones: Indices, others: Indices) -> tuple[Flags, Floats]:
    flags, numbers = np.empty((4, len(ones)), np.bool_), np.empty((4, len(ones)))
    for n in range(len(ones)):
        verdicts, figures = _outlook(aircraft, limits, ones[n], others[n])
        for field in range(4):
            flags[field, n], numbers[field, n] = verdicts[field], figures[field]
    return flags, numbers


@borrows
def _outlook(
    aircraft: Aircraft, limits: Limits, one: int, other: int
) -> tuple[tuple[bool, bool, bool, bool], tuple[float, float, float, float]]:
    """Whether it is near, calls for an alert, for a warning, and is safe. Then when commands are due, and the miss."""
    place_m, velocity_mps, turn_rad_per_s, speed_error_mps, fixes, altitude_ft, climb_fps, height_ft, equipped, ifr = (
        aircraft
    )
    apart_m, measured = place_m[other] - place_m[one], velocity_mps[other] - velocity_mps[one]
    above_ft, rising_fps = altitude_ft[other] - altitude_ft[one], climb_fps[other] - climb_fps[one]
    known = not math.isnan(above_ft)
    level_ft = above_ft if known else 0.0
    doubt_mps = DOUBT_SIGMAS * math.hypot(speed_error_mps[one], speed_error_mps[other])
    turned = velocity_mps[other] * cmath.rect(1.0, turn_rad_per_s[other] * TURN_LASTS_S)
    turned -= velocity_mps[one] * cmath.rect(1.0, turn_rad_per_s[one] * TURN_LASTS_S)
    straight, turning = _less_doubt(measured, doubt_mps), _less_doubt(turned, doubt_mps)
    before, after = (straight * apart_m.conjugate()).imag, (turning * apart_m.conjugate()).imag
    if before * after < 0:
        turning = straight + (turning - straight) * (before / (before - after))
    motion = apart_m, straight, turning, level_ft, rising_fps * known
    nmi = M_PER_NMI * widening(np.fmax(np.fmin(height_ft[one], height_ft[other]), 0.0))

    distance_m = abs(apart_m)
    opening_mps = (measured * apart_m.conjugate()).real / max(distance_m, 1.0)
    closing = known and (opening_mps < 0 or (level_ft * rising_fps < 0 and opening_mps < doubt_mps))
    closest_in_s = max(-opening_mps * distance_m / (abs(measured) ** 2 + 1e-6), 0.0)
    lowest_ft = limits.lowest_warning_ft
    both_aloft = _is_above(aircraft, one, lowest_ft) and _is_above(aircraft, other, lowest_ft)
    any_display = both_aloft and (equipped[one] or equipped[other])
    one_moves = equipped[one] and _is_above(aircraft, one, limits.lowest_command_ft)
    other_moves = equipped[other] and _is_above(aircraft, other, limits.lowest_command_ft)
    lead_s = limits.command_s + (0.0 if one_moves and other_moves and ifr[one] == ifr[other] else limits.lone_extra_s)

    command_m, command_ft = limits.command_nmi * nmi, limits.command_ft + (CLIMBING_EXTRA_FT if rising_fps else 0.0)
    command_in_s = _enters_s(motion, command_m, command_ft)
    established = min(fixes[one], fixes[other]) >= FIXES_TO_COMMAND
    commanded = command_in_s <= lead_s and both_aloft and (one_moves or other_moves) and closing and established
    alert = _enters_s(motion, limits.warning_nmi * nmi, command_ft + ALERT_EXTRA_FT) <= limits.alert_s
    warning = _enters_s(motion, limits.warning_nmi * nmi, limits.warning_ft) <= limits.warning_s
    passed = opening_mps > 0 and distance_m > 1.2 * command_m
    dawdling = closest_in_s > 2 * limits.horizon_s and _enters_s(motion, 1.5 * command_m, math.inf) > limits.horizon_s
    wide = _enters_s(motion, 3 * command_m, 3 * limits.command_ft) > limits.horizon_s
    soon_s = min(closest_in_s, 2 * limits.horizon_s)
    verdicts = (
        any_display and distance_m < limits.proximity_nmi * nmi and abs(level_ft) < limits.proximity_ft,
        (ifr[one] or ifr[other]) and (commanded or (both_aloft and alert and closing)),
        any_display and warning and closing,
        not commanded and (passed or dawdling or wide or not both_aloft),
    )
    miss_m, miss_ft = abs(apart_m + measured * soon_s), abs(above_ft + rising_fps * soon_s)
    return verdicts, (command_in_s if commanded else math.inf, soon_s, miss_m, miss_ft)


def _less_doubt(velocity: complex, doubt_mps: float) -> complex:
    return velocity * max(0.0, 1 - doubt_mps**2 / (_squared(velocity) + 1e-6))


def _enters_s(motion: _Motion, radius_m: float, depth_ft: float) -> float:
    apart_m, straight, turning, above_ft, rising_fps = motion
    from_s, until_s = _span_within(complex(above_ft), complex(rising_fps), depth_ft)
    first_s = math.inf
    for velocity, trusted_s in ((straight, math.inf), (turning, TURN_TRUSTED_S)):
        start_s, end_s = _span_within(apart_m, velocity, radius_m)
        start_s = max(start_s, from_s, 0.0)
        if start_s < min(end_s, until_s, trusted_s):
            first_s = min(first_s, start_s)
    return first_s


def _span_within(place: complex, velocity: complex, radius: float) -> tuple[float, float]:
    speed_squared = _squared(velocity) + 1e-12
    closest_s = -(place * velocity.conjugate()).real / speed_squared
    slack = radius * radius - _squared(place + velocity * closest_s)
    half_s = math.copysign(math.sqrt(abs(slack) / speed_squared), slack)
    return closest_s - half_s, closest_s + half_s


def _squared(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag
