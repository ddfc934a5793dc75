"""IPC's forecasts, and the margins of its options, a step at a time."""

import cmath
import math
from itertools import chain

import numpy as np

from ipc.forecast import (
    FAST_CLIMB_FPS,
    FAST_MPS,
    LIGHT_CLIMB_FPS,
    LIGHT_DESCENT_FPS,
    NO_COMMAND,
    SIDEWAYS_MPS2,
    STEP_S,
    TIMES_S,
    TURN_RAD_PER_S,
    WIDEST_TURN_RAD,
)
from ipc.margins import (
    AS_BAD,
    CROSSING_FT,
    CROSSING_WORTH,
    DEEPER,
    ENOUGH_TO_HOLD,
    LEAST_TRUST,
    MARGIN_PER_COST,
    OUT_OF_REACH_STEPS,
    THIRDS_HEEDED,
    THIRDS_WITHIN_FT,
    THIRDS_WITHIN_M,
    WIDER,
    WORSE_BY,
    Dilemma,
    Option,
)
from ipc.probe import TURN_LASTS_S
from ipc.thresholds import Thresholds
from ipc.tracks import Picture, Places
from protocol.units import M_PER_NMI, Floats, Indices
from simulation.kernels.compiler import borrows, kernel
from simulation.kernels.picture import Aircraft, aircraft_in, widening

_CHOICES, _MOMENTS, _STEPS = 5, len(TIMES_S), len(TIMES_S) - 1
_SENSE, _GUARDS, _IS_POSITIVE, _COST = range(2, len(Option._fields))
_Pair = tuple[int, int]
_Cylinder = tuple[float, float]
"""Its radius and its depth."""


def best_options(picture: Picture, limits: Thresholds, dilemma: Dilemma) -> tuple[int, int, float]:
    aircraft, pair, count = aircraft_in(picture), dilemma.aircraft, len(dilemma.vertical)
    options = np.fromiter(chain(*dilemma.vertical, *dilemma.level), np.intp).reshape(-1, len(Option._fields))
    vertical, level = options[:count], options[count:]
    altitudes_ft, places_m, drift_mps = _forecast(aircraft, pair, dilemma.turning, dilemma.delays_s)
    heights_ft = picture.height_ft.item(pair[0]), picture.height_ft.item(pair[1])
    wider = widening(math.nan if math.isnan(sum(heights_ft)) else min(heights_ft))
    cylinder = WIDER * limits.command_nmi * M_PER_NMI * wider, DEEPER * limits.command_ft
    margins, guarded = _margins(altitudes_ft, places_m, drift_mps, cylinder, vertical, level, dilemma.may_cross)
    if dilemma.is_held and margins[0, 0] >= ENOUGH_TO_HOLD:
        return 0, 0, margins.item(0, 0)
    worsened = _margins_with_thirds(aircraft, pair, altitudes_ft, places_m, cylinder)
    return _best(margins, guarded, worsened, vertical, level, dilemma.is_held)


@kernel
def _forecast(aircraft: Aircraft, pair: _Pair, turning: _Pair, delays_s: Floats) -> tuple[Floats, Places, float]:
    """As `ipc.forecast`, and how fast the two could leave their forecasts by ceasing to turn."""
    altitudes_ft, places_m = np.empty((2, _CHOICES, _MOMENTS)), np.empty((2, _CHOICES, _MOMENTS), np.complex128)
    drift_mps = 0.0
    for side, index in enumerate(pair):
        velocity, climb_fps, own_turn = (
            aircraft.velocity_mps[index],
            aircraft.climb_fps[index],
            aircraft.turn_rad_per_s[index],
        )
        own_turn = own_turn if own_turn * turning[side] <= 0 else 0.0
        drift_mps += abs(velocity * own_turn)
        speed_mps = max(abs(velocity), 1.0)
        rate = min(TURN_RAD_PER_S, SIDEWAYS_MPS2 / speed_mps)
        for choice in range(_CHOICES):
            sense, is_positive = min(max(choice - NO_COMMAND, -1), 1), abs(choice - NO_COMMAND) == 2
            least_fps = FAST_CLIMB_FPS if speed_mps > FAST_MPS else LIGHT_CLIMB_FPS if sense > 0 else LIGHT_DESCENT_FPS
            change_fps = sense * max(is_positive * least_fps - sense * climb_fps, 0.0)
            flown_m = 0j
            for n in range(_MOMENTS):
                time_s = n * STEP_S
                climbing_s, turning_s = (
                    max(time_s - delays_s[side, 0, choice], 0.0),
                    max(time_s - delays_s[side, 1, choice], 0.0),
                )
                altitudes_ft[side, choice, n] = (
                    aircraft.altitude_ft[index] + climb_fps * time_s + change_fps * climbing_s
                )
                free_s = min(time_s - turning_s * (sense * own_turn < 0), TURN_LASTS_S)
                turned = own_turn * free_s + is_positive * sense * min(rate * turning_s, WIDEST_TURN_RAD)
                step_m = velocity * cmath.rect(1.0, turned) * STEP_S
                flown_m += step_m
                places_m[side, choice, n] = aircraft.place_m[index] + flown_m - (step_m + velocity * STEP_S) / 2
    return altitudes_ft, places_m, drift_mps * TURN_LASTS_S


@kernel
def _margins(
    altitudes_ft: Floats,
    places_m: Places,
    drift_mps: float,
    cylinder: _Cylinder,
    vertical: Indices,
    level: Indices,
    may_cross: bool,
) -> tuple[Floats, Floats]:
    """Of the pair alone: with all that is forecast, and with only what the commands guard."""
    deep, wide = np.empty((len(vertical), _STEPS)), np.empty((len(level), _STEPS))
    for row in range(len(vertical)):
        _deep(altitudes_ft[0, vertical[row, 0]], altitudes_ft[1, vertical[row, 1]], cylinder[1], deep[row])
    for column in range(len(level)):
        _wide(places_m[0, level[column, 0]], places_m[1, level[column, 1]], 1.0, wide[column])
        for n in range(_STEPS):
            wide_m = wide[column, n]
            wide[column, n] = max(wide_m - drift_mps * ((n + 1) * STEP_S), LEAST_TRUST * wide_m) / cylinder[0]
    worst, least = 0, _least(deep[0], 1.0, wide[0], 1.0)
    while max(deep[0, worst], wide[0, worst]) > least + AS_BAD:
        worst += 1
    start, above_ft = max(0, min(worst - 2, OUT_OF_REACH_STEPS)), altitudes_ft[0, 0, 0] - altitudes_ft[1, 0, 0]

    margins, guarded = np.empty((len(vertical), len(level))), np.empty((len(vertical), len(level)))
    for row in range(len(vertical)):
        worth = CROSSING_WORTH if may_cross and vertical[row, _SENSE] * above_ft < -CROSSING_FT else 1.0
        for column in range(len(level)):
            deeps, wides = deep[row, start:], wide[column, start:]
            margins[row, column] = _least(deeps, worth, wides, 1.0)
            guarded[row, column] = _least(deeps, worth * vertical[row, _GUARDS], wides, 1.0 * level[column, _GUARDS])
    return margins, guarded


@kernel
def _margins_with_thirds(
    aircraft: Aircraft, pair: _Pair, altitudes_ft: Floats, places_m: Places, cylinder: _Cylinder
) -> Floats:
    """By side, and by its vertical and its horizontal choice."""
    least = np.full((2, _CHOICES, _CHOICES), math.inf)
    their_m, their_ft = np.empty(_MOMENTS, np.complex128), np.empty(_MOMENTS)
    for side, index in enumerate(pair):
        thirds = _thirds(aircraft, index, pair)
        deep, wide = np.empty((len(thirds), _CHOICES, _STEPS)), np.empty((len(thirds), _CHOICES, _STEPS))
        nearness = np.empty(len(thirds))
        for row, third in enumerate(thirds):
            for n in range(_MOMENTS):
                their_m[n] = aircraft.place_m[third] + aircraft.velocity_mps[third] * (n * STEP_S)
                their_ft[n] = aircraft.altitude_ft[third] + aircraft.climb_fps[third] * (n * STEP_S)
            for choice in range(_CHOICES):
                _deep(altitudes_ft[side, choice], their_ft, cylinder[1], deep[row, choice])
                _wide(places_m[side, choice], their_m, cylinder[0], wide[row, choice])
            nearness[row] = _nearest(deep[row], wide[row])
        for row in range(len(thirds)):
            if _rank(nearness, row) < THIRDS_HEEDED:
                untold = _least(deep[row, NO_COMMAND], 1.0, wide[row, NO_COMMAND], 1.0)
                for climb in range(_CHOICES):
                    for turn in range(_CHOICES):
                        margin = _least(deep[row, climb], 1.0, wide[row, turn], 1.0)
                        if margin < untold - WORSE_BY:
                            least[side, climb, turn] = min(least[side, climb, turn], margin)
    return least


@kernel
def _best(
    margins: Floats, guarded: Floats, worsened: Floats, vertical: Indices, level: Indices, is_held: bool
) -> tuple[int, int, float]:
    best, most = (0, 0, 0.0), -math.inf
    for row in range(len(vertical)):
        for column in range(len(level)):
            margin, cost = margins[row, column], vertical[row, _COST] + level[column, _COST]
            for side in range(2):
                margin = min(margin, worsened[side, vertical[row, side], level[column, side]])
            has_positive = vertical[row, _IS_POSITIVE] or level[column, _IS_POSITIVE]
            is_adequate = margin >= 1 if has_positive else min(margin, guarded[row, column]) >= ENOUGH_TO_HOLD
            merit = 1000 - 10 * cost + min(margin, 5.0) if is_adequate else margin - MARGIN_PER_COST * cost
            if row == column == 0:
                best, most = (0, 0, margin), merit if is_held else -math.inf
            elif merit > most:
                best, most = (row, column, margin), merit
    return best


def _thirds(aircraft: Aircraft, index: int, pair: _Pair) -> list[int]:
    thirds, half_s = [], _STEPS * STEP_S / 2
    for other in range(len(aircraft.place_m)):
        if abs(aircraft.altitude_ft[other] - aircraft.altitude_ft[index]) < THIRDS_WITHIN_FT and other not in pair:
            velocity = aircraft.velocity_mps[other] - aircraft.velocity_mps[index]
            middle_m = aircraft.place_m[other] - aircraft.place_m[index] + velocity * half_s
            if _size(middle_m) - _size(velocity) * half_s < THIRDS_WITHIN_M:
                thirds.append(other)
    return thirds


@borrows
def _deep(ours_ft: Floats, theirs_ft: Floats, depth_ft: float, into: Floats) -> None:
    for n in range(_STEPS):
        into[n] = abs((ours_ft[n] - theirs_ft[n]) + (ours_ft[n + 1] - theirs_ft[n + 1])) / 2 / depth_ft


@borrows
def _wide(ours_m: Places, theirs_m: Places, radius_m: float, into: Floats) -> None:
    for n in range(_STEPS):
        start = ours_m[n] - theirs_m[n]
        move = ours_m[n + 1] - theirs_m[n + 1] - start
        share = -(start * move.conjugate()).real / ((move * move.conjugate()).real + 1e-9)
        into[n] = _size(start + min(max(share, 0.0), 1.0) * move) / radius_m


@borrows
def _least(deep: Floats, deep_worth: float, wide: Floats, wide_worth: float) -> float:
    least = math.inf
    for n in range(len(deep)):
        least = min(least, max(deep[n] * deep_worth, wide[n] * wide_worth))
    return least


@borrows
def _nearest(deep: Floats, wide: Floats) -> float:
    """The least margin, if the worst choice could be made anew at every step."""
    least = math.inf
    for n in range(_STEPS):
        least_deep = least_wide = math.inf
        for choice in range(_CHOICES):
            least_deep, least_wide = min(least_deep, deep[choice, n]), min(least_wide, wide[choice, n])
        least = min(least, max(least_deep, least_wide))
    return least


@borrows
def _rank(values: Floats, index: int) -> int:
    rank = 0
    for n in range(len(values)):
        rank += values[n] < values[index] or (values[n] == values[index] and n < index)
    return rank


def _size(value: complex) -> float:
    """Several times quicker than `abs`, which guards against overflow."""
    return math.sqrt(value.real * value.real + value.imag * value.imag)
