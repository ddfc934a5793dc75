"""Scoring a pair's possible commands, by forecasting every combination of a vertical and a horizontal option.

A plan's *margin* is how far the pair would stay outside a cylinder a little larger than the one that calls for
commands: 1 is on its wall, and 0 is a collision.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ipc.forecast import (
    FORECAST_STEP_S,
    NO_COMMAND,
    TIMES_S,
    Forecast,
    forecast,
    middle_of_each_step,
)
from ipc.thresholds import Thresholds, widening
from ipc.tracks import Picture
from ipc.turns import closest_in_each_step, senses_of_turn
from protocol.units import M_PER_NMI, Floats

ENOUGH_TO_HOLD = 0.65
"""The margin at which a negative command ("don't") is enough, and commands already given are left unchanged."""

_WIDER, _DEEPER = 1.25, 1.3
_MARGIN_PER_COST = 0.015
_CROSSING_FT, _CROSSING_WORTH = 100.0, 0.7
_OUT_OF_REACH_STEPS = round(24.0 / FORECAST_STEP_S)
_HEIGHT_GAINED_STEPS = round(22.0 / FORECAST_STEP_S)
_THIRDS_WITHIN_M, _THIRDS_WITHIN_FT = 2 * M_PER_NMI, 3000.0
_THIRDS_HEEDED = 6
_WORSE_BY = 0.05
_AS_BAD = 1e-9  # or rounding would pick the worst moment of a pair that levels off


class Option(NamedTuple):
    """A plan for one axis, as numbers. It begins with the two aircraft's choices, as `forecast` counts them."""

    first_choice: int
    second_choice: int
    first_sense: int
    has_command: int
    is_positive: int
    cost: int


class Dilemma(NamedTuple):
    """A pair of aircraft, and the options to choose from in each axis."""

    aircraft: tuple[int, int]
    turning: tuple[int, int]
    """The senses in which they have been told to turn."""
    delays_s: Floats
    """See `forecast`."""
    vertical: Sequence[Option]
    level: Sequence[Option]
    """The horizontal options. In both lists, the first option is the one now in force."""
    is_held: bool
    may_cross: bool
    """True while no vertical sense has been chosen."""


def best_options(picture: Picture, limits: Thresholds, dilemma: Dilemma) -> tuple[int, int, float]:
    """Return the indices of a vertical and a horizontal option, and their margin.

    They are the mildest combination that is adequate or, if none is, the best.
    """
    both = list(dilemma.aircraft)
    radius_m = _WIDER * limits.command_nmi * M_PER_NMI * float(widening(picture.height_ft.take(both).min()))
    depth_ft = _DEEPER * limits.command_ft
    # Do not extrapolate a commanded turn as if it were the pilot's own. Its effect so far is already in the track.
    turns = picture.turn_rad_per_s.take(both)
    turns *= turns * dilemma.turning <= 0
    altitudes_ft, places_m = ahead = forecast(picture, both, turns, dilemma.delays_s)
    *vertical, senses, vertical_guards, vertical_positive, vertical_costs = np.array(dilemma.vertical).T
    *level, _, level_guards, level_positive, level_costs = np.array(dilemma.level).T

    deep = middle_of_each_step(altitudes_ft[0].take(vertical[0], 0) - altitudes_ft[1].take(vertical[1], 0)) / depth_ft
    wide = closest_in_each_step(places_m[0].take(level[0], 0) - places_m[1].take(level[1], 0))
    wide /= radius_m
    # Skip the start of the forecast: all options are alike until shortly before the current plan's worst moment.
    held = np.maximum(deep[0], wide[0])
    start = max(0, min(int((held <= held.min() + _AS_BAD).argmax()) - 2, _OUT_OF_REACH_STEPS))
    turn_senses = senses_of_turn(picture, *np.array(both)[:, None]).ravel()
    if turns.any() or (turn_senses * (turn_senses * dilemma.turning <= 0)).any():
        # A pilot's own turn may stop or go on, so only the height that can be gained in time is relied on.
        wide, start = np.zeros_like(wide), _HEIGHT_GAINED_STEPS
    if dilemma.may_cross:
        above_ft = altitudes_ft[0, 0, 0] - altitudes_ft[1, 0, 0]
        deep[senses * above_ft < -_CROSSING_FT] *= _CROSSING_WORTH  # the other may level off in the way
    deep, wide = deep[:, None, start:], wide[None, :, start:]
    margins = np.maximum(deep, wide).min(axis=2)
    if dilemma.is_held and margins[0, 0] >= ENOUGH_TO_HOLD:
        return 0, 0, float(margins[0, 0])

    for side, aircraft in enumerate(both):
        if thirds := _thirds(picture, aircraft, both):
            worsened = _margins_with_thirds(picture, thirds, ahead, side, radius_m, depth_ft)
            margins = np.minimum(margins, worsened[vertical[side][:, None], level[side]])
    # A negative command only preserves the existing separation, and only in its own axis.
    guarded = np.maximum(deep * vertical_guards[:, None, None], wide * level_guards[:, None]).min(axis=2)
    costs, has_positive = vertical_costs[:, None] + level_costs, vertical_positive[:, None] | level_positive
    adequate = np.where(has_positive, margins >= 1, np.minimum(margins, guarded) >= ENOUGH_TO_HOLD)
    merit = np.where(adequate, 1000 - 10 * costs + np.minimum(margins, 5), margins - _MARGIN_PER_COST * costs)
    if not dilemma.is_held:
        merit[0, 0] = -np.inf
    row, column = divmod(int(merit.argmax()), len(dilemma.level))
    return row, column, float(margins[row, column])


def _thirds(picture: Picture, aircraft: int, pair: list[int]) -> list[int]:
    """Return the aircraft outside the pair that `aircraft` could come near."""
    others = (abs(picture.altitude_ft - picture.altitude_ft[aircraft]) < _THIRDS_WITHIN_FT).nonzero()[0]
    half_s, velocity = TIMES_S[-1] / 2, picture.velocity_mps.take(others) - picture.velocity_mps[aircraft]
    middle_m = picture.place_m.take(others) - picture.place_m[aircraft] + velocity * half_s
    return [
        each for each in others[abs(middle_m) - abs(velocity) * half_s < _THIRDS_WITHIN_M].tolist() if each not in pair
    ]


def _margins_with_thirds(
    picture: Picture, thirds: list[int], ahead: Forecast, side: int, radius_m: float, depth_ft: float
) -> Floats:
    """Return, by one aircraft's vertical and horizontal choice, its least margin among the thirds that it worsens."""
    place_m, velocity = (each.take(thirds)[:, None] for each in (picture.place_m, picture.velocity_mps))
    altitude_ft, climb_fps = (each.take(thirds)[:, None] for each in (picture.altitude_ft, picture.climb_fps))
    wide = closest_in_each_step(ahead.places_m[side, :, None] - (place_m + velocity * TIMES_S)) / radius_m
    deep = middle_of_each_step(ahead.altitudes_ft[side, :, None] - (altitude_ft + climb_fps * TIMES_S)) / depth_ft
    nearest = np.argsort(np.maximum(wide.min(axis=0), deep.min(axis=0)).min(axis=1))[:_THIRDS_HEEDED]
    margins = np.maximum(deep[:, None, nearest], wide[None, :, nearest]).min(axis=3)
    least: Floats = np.where(margins < margins[NO_COMMAND, NO_COMMAND] - _WORSE_BY, margins, np.inf).min(axis=2)
    return least
