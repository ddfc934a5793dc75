"""Choosing commands: the mildest that are expected to keep a pair apart, or else the best that there are.

Every plan that could follow from the present one is forecast. Its *margin* is how far the pair would stay outside a
cylinder a little larger than the one that calls for commands: 1 is on its wall, and 0 is a collision.
"""

import cmath
import math
from collections.abc import Collection, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ipc.forecast import NO_COMMAND, STEP_S, TIMES_S, Forecast, closest_in_each_step, forecast, middle_of_each_step
from ipc.probe import TURN_LASTS_S
from ipc.thresholds import Thresholds, widening
from ipc.tracks import Picture
from protocol.advisories import AXES, Axis, Command, Resolution, Strength, command_for
from protocol.units import M_PER_NMI, Floats

ENOUGH_TO_HOLD = 0.65
"""The margin for which a "don't" will do, and with which commands that have been given are left as they are."""

_WIDER, _DEEPER = 1.25, 1.3
_ABEAM = 0.35  # the cosine of the bearing at which a turn no longer says on which side the threat will pass
_COSTS = (0, 1, 3)
_IFR_COST = 5
_MARGIN_PER_COST = 0.015
_CROSSING_FT, _CROSSING_WORTH = 100.0, 0.7
_OUT_OF_REACH_S = 24.0
_PASSING_S = 6.0
_LEAST_TRUST = 0.2
_THIRDS_HEEDED = 6

Senses = tuple[int, int]


class AxisPlan(NamedTuple):
    """The keeper's share, and the other's. One that has no display has no sense."""

    senses: Senses = (0, 0)
    strengths: tuple[int, int] = (Strength.NONE, Strength.NONE)

    def for_side(self, side: int) -> Resolution:
        return Resolution(self.senses[side], self.senses[1 - side], self.strengths[side])

    def with_strength(self, side: int, strength: int) -> "AxisPlan":
        strengths = (self.strengths[0], strength) if side else (strength, self.strengths[1])
        return AxisPlan(self.senses, strengths) if any(strengths) else AxisPlan()


Plan = tuple[AxisPlan, ...]
NO_PLAN: Plan = AxisPlan(), AxisPlan()


class Side(NamedTuple):
    """One aircraft of the pair."""

    aircraft: int
    barred: Collection[Command]
    delays_s: list[list[float]]
    """See `forecast`."""


class Choice(NamedTuple):
    plan: Plan
    margin: float


@cache
def commands_of(plan: Plan, side: int) -> tuple[Command, ...]:
    found = (command_for(axis, each.senses[side], each.strengths[side]) for axis, each in enumerate(plan))
    return tuple(filter(None, found))


def choose(picture: Picture, limits: Thresholds, sides: Sequence[Side], held: Plan, locks: Sequence[Senses]) -> Choice:
    """No command that is `held` is weakened or reversed. A lock with a sense in it leaves no other in its axis."""
    both = [side.aircraft for side in sides]
    radius_m = _WIDER * limits.command_nmi * M_PER_NMI * float(widening(picture.height_ft.take(both).min()))
    depth_ft = _DEEPER * limits.command_ft
    # A turn that was asked for is no whim of the pilot's. What it has won so far is in the track.
    turns = picture.turn_rad_per_s.take(both)
    turns *= turns * held[Axis.HORIZONTAL].senses <= 0
    altitudes_ft, places_m = ahead = forecast(picture, both, turns, np.array([side.delays_s for side in sides]))
    options = [_options(picture, sides, axis, held[axis], locks[axis]) for axis in AXES]
    vertical, level = (np.array(list(map(_choices_in, plans))).T for plans in options)

    deep = middle_of_each_step(altitudes_ft[0].take(vertical[0], 0) - altitudes_ft[1].take(vertical[1], 0)) / depth_ft
    wide = closest_in_each_step(places_m[0].take(level[0], 0) - places_m[1].take(level[1], 0))
    # A turn may stop at any time, and then only height can be relied on.
    drift_mps = abs(picture.velocity_mps.take(both) * turns).sum() * TURN_LASTS_S
    wide = np.maximum(wide - drift_mps * TIMES_S[1:], _LEAST_TRUST * wide) / radius_m
    # The first option in each axis is what is held. Before its worst moment draws near, all options are alike.
    worst = int(np.maximum(deep[0], wide[0]).argmin())
    start = max(0, min(worst - 2, round(_OUT_OF_REACH_S / STEP_S)))
    if not any(held[Axis.VERTICAL].senses):
        above_ft = altitudes_ft[0, 0, 0] - altitudes_ft[1, 0, 0]
        crosses = [plan.senses[0] * above_ft < -_CROSSING_FT for plan in options[Axis.VERTICAL]]
        deep[crosses] *= _CROSSING_WORTH  # the other may level off in the way
    margins = np.maximum(deep[:, None, start:], wide[None, :, start:]).min(axis=2)
    if held != NO_PLAN and margins[0, 0] >= ENOUGH_TO_HOLD:
        return Choice(held, margins[0, 0])

    for number in range(len(sides)):
        if thirds := _thirds(picture, both[number], both):
            worsened = _margins_with_thirds(picture, thirds, ahead, number, radius_m, depth_ft)
            margins = np.minimum(margins, worsened[vertical[number, :, None], level[number]])
    costs = np.add.outer(*([_cost(picture, sides, plan) for plan in plans] for plans in options))
    has_positive = np.add.outer(*([Strength.POSITIVE in plan.strengths for plan in plans] for plans in options))
    guarded = np.minimum(margins, _guarded_margins(options, deep[:, start:], wide[:, start:]))
    adequate = np.where(has_positive, margins >= 1, guarded >= ENOUGH_TO_HOLD)
    merit = np.where(adequate, 1000 - 10 * costs + np.minimum(margins, 5), margins - _MARGIN_PER_COST * costs)
    if held == NO_PLAN:
        merit[0, 0] = -np.inf
    row, column = np.unravel_index(merit.argmax(), merit.shape)
    return Choice((options[0][row], options[1][column]), margins[row, column])


@cache
def _choices_in(plan: AxisPlan) -> tuple[int, ...]:
    return tuple(NO_COMMAND + sense * strength for sense, strength in zip(*plan, strict=True))


def _guarded_margins(options: Sequence[Sequence[AxisPlan]], deep: Floats, wide: Floats) -> Floats:
    """A "don't" only keeps what there is, and only in its own axis."""
    vertical, level = (np.array([any(plan.strengths) for plan in plans])[:, None] for plans in options)
    least: Floats = np.maximum((deep * vertical)[:, None], (wide * level)[None]).min(axis=2)
    return least


def _options(picture: Picture, sides: Sequence[Side], axis: Axis, held: AxisPlan, lock: Senses) -> list[AxisPlan]:
    settled = next((senses for senses in (held.senses, lock) if any(senses)), None)
    if axis is Axis.HORIZONTAL and (_are_at_odds(picture, sides, settled) if settled else _are_passing(picture, sides)):
        return [held]
    ifr = [bool(picture.ifr[side.aircraft]) for side in sides]
    options = [held]
    for senses in [settled] if settled else _sound_senses(picture, sides, axis):
        allowed = []
        for number, side in enumerate(sides):
            possible = (
                each for each in (1, 2) if (c := command_for(axis, senses[number], each)) and c not in side.barred
            )
            floor = held.strengths[number]
            stronger = [each for each in possible if each > floor]
            # Whoever can be told is told at least not to undo the other's work, but for IFR that waits until needed.
            may_sit_out = floor or not stronger or (ifr[number] and not ifr[1 - number])
            allowed.append([floor] * bool(may_sit_out) + stronger)
        plans = (AxisPlan(senses, (first, second)) for first, second in product(*allowed))
        options += (plan for plan in plans if any(plan.strengths) and plan != held)
    return options


def _sound_senses(picture: Picture, sides: Sequence[Side], axis: Axis) -> list[Senses]:
    if not picture.equipped[sides[1].aircraft]:
        return [(1, 0), (-1, 0)]
    if axis is Axis.VERTICAL:
        return [(1, -1), (-1, 1)]
    bearings = _bearings(picture, sides)

    def turn(bearing: complex, passing: int) -> int:
        """From a threat that is abeam, always away."""
        return int(math.copysign(1, passing * bearing.real if abs(bearing.real) > _ABEAM else -bearing.imag))

    return list(dict.fromkeys((turn(bearings[0], passing), turn(bearings[1], passing)) for passing in (-1, 1)))


def _are_at_odds(picture: Picture, sides: Sequence[Side], senses: Senses) -> bool:
    """Whether turns that were chosen earlier would by now try to pass on opposite sides."""
    first, second = (bearing.real * sense for bearing, sense in zip(_bearings(picture, sides), senses, strict=True))
    return first * second < 0 and min(abs(first), abs(second)) > _ABEAM


def _are_passing(picture: Picture, sides: Sequence[Side]) -> bool:
    """Whether the bearings will have swung round before a pilot could act, so that no turn can be chosen by them."""
    one, other = (side.aircraft for side in sides)
    apart_m, closing_mps = (abs(each[other] - each[one]) for each in (picture.place_m, picture.velocity_mps))
    return bool(apart_m < closing_mps * _PASSING_S)


def _bearings(picture: Picture, sides: Sequence[Side]) -> list[complex]:
    """Where each sees the other: 1 is ahead, and 1j to the left."""
    one, other = (side.aircraft for side in sides)
    (place_m, velocity, _), (their_m, their_velocity, _) = picture.states[one], picture.states[other]
    ends = (their_m - place_m, velocity), (place_m - their_m, their_velocity)
    return [cmath.rect(1, cmath.phase(towards_m) - cmath.phase(heading)) for towards_m, heading in ends]


def _cost(picture: Picture, sides: Sequence[Side], plan: AxisPlan) -> int:
    """Between equals, moving both costs no more than moving one."""
    ifr = [picture.ifr[side.aircraft] for side in sides]
    costs = [_COSTS[strength] for strength in plan.strengths]
    if ifr[0] == ifr[1] or not all(plan.senses):
        return max(costs)
    return sum(cost * (_IFR_COST if is_ifr else 1) for cost, is_ifr in zip(costs, ifr, strict=True))


def _thirds(picture: Picture, aircraft: int, pair: list[int]) -> list[int]:
    """The others that one aircraft could come near to."""
    others = (abs(picture.altitude_ft - picture.altitude_ft[aircraft]) < 3000).nonzero()[0]
    half_s, velocity = TIMES_S[-1] / 2, picture.velocity_mps.take(others) - picture.velocity_mps[aircraft]
    middle_m = picture.place_m.take(others) - picture.place_m[aircraft] + velocity * half_s
    return [
        each for each in others[abs(middle_m) - abs(velocity) * half_s < 2 * M_PER_NMI].tolist() if each not in pair
    ]


def _margins_with_thirds(
    picture: Picture, thirds: list[int], ahead: Forecast, number: int, radius_m: float, depth_ft: float
) -> Floats:
    """For each vertical and horizontal choice of one aircraft, the least margin with any other that it makes worse."""
    place_m, velocity = (each.take(thirds)[:, None] for each in (picture.place_m, picture.velocity_mps))
    altitude_ft, climb_fps = (each.take(thirds)[:, None] for each in (picture.altitude_ft, picture.climb_fps))
    wide = closest_in_each_step(ahead.places_m[number, :, None] - (place_m + velocity * TIMES_S)) / radius_m
    deep = middle_of_each_step(ahead.altitudes_ft[number, :, None] - (altitude_ft + climb_fps * TIMES_S)) / depth_ft
    nearest = np.argsort(np.maximum(wide.min(axis=0), deep.min(axis=0)).min(axis=1))[:_THIRDS_HEEDED]
    margins = np.maximum(deep[:, None, nearest], wide[None, :, nearest]).min(axis=3)
    least: Floats = np.where(margins < margins[NO_COMMAND, NO_COMMAND] - 0.05, margins, np.inf).min(axis=2)
    return least
