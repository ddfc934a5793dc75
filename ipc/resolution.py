"""Choosing commands: which plans could follow from the present one, and what each costs. `margins` weighs them."""

import cmath
import math
from collections.abc import Collection, Sequence
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ipc.forecast import NO_COMMAND
from ipc.margins import Dilemma, Option, best_options
from ipc.thresholds import Thresholds
from ipc.tracks import Picture
from protocol.radio.advisories import AXES, Axis, Command, Resolution, Strength, command_for

_ABEAM = 0.35  # the cosine of the bearing at which a turn no longer says on which side the threat will pass
_COSTS = (0, 1, 3)
_IFR_COST = 5
_PASSING_S = 6.0

Senses = tuple[int, int]


class AxisPlan(NamedTuple):
    """A pair's commands in one axis, the keeper's first. An aircraft with no display has a sense of 0."""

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
    turning: int
    """The sense in which it has been told to turn, if it has. A "don't turn" does not count."""


class Choice(NamedTuple):
    plan: Plan
    margin: float


@cache
def commands_of(plan: Plan, side: int) -> tuple[Command, ...]:
    found = (command_for(axis, each.senses[side], each.strengths[side]) for axis, each in enumerate(plan))
    return tuple(filter(None, found))


def choose(picture: Picture, limits: Thresholds, sides: Sequence[Side], held: Plan, locks: Sequence[Senses]) -> Choice:
    """Return the best plan and its margin. No `held` command is weakened or reversed, and locked senses are kept."""
    one, other = sides
    ifr = picture.ifr.item(one.aircraft), picture.ifr.item(other.aircraft)
    vertical, level = (_plans(picture, sides, ifr, axis, held[axis], locks[axis]) for axis in AXES)
    dilemma = Dilemma(
        (one.aircraft, other.aircraft),
        (one.turning, other.turning),
        np.array([one.delays_s, other.delays_s], dtype=float),
        [_as_option(plan, ifr) for plan in vertical],
        [_as_option(plan, ifr) for plan in level],
        is_held=held != NO_PLAN,
        may_cross=not any(held[Axis.VERTICAL].senses),
    )
    row, column, margin = best_options(picture, limits, dilemma)
    return Choice((vertical[row], level[column]), margin)


@cache
def _as_option(plan: AxisPlan, ifr: tuple[bool, bool]) -> Option:
    first, second = (NO_COMMAND + sense * strength for sense, strength in zip(*plan, strict=True))
    strengths = plan.strengths
    return Option(first, second, plan.senses[0], any(strengths), Strength.POSITIVE in strengths, _cost(plan, ifr))


def _cost(plan: AxisPlan, ifr: tuple[bool, bool]) -> int:
    """Return how disruptive a plan is. Under the same flight rules, moving both aircraft costs no more than one."""
    costs = [_COSTS[strength] for strength in plan.strengths]
    if ifr[0] == ifr[1] or not all(plan.senses):
        return max(costs)
    return sum(cost * (_IFR_COST if is_ifr else 1) for cost, is_ifr in zip(costs, ifr, strict=True))


def _plans(
    picture: Picture, sides: Sequence[Side], ifr: tuple[bool, bool], axis: Axis, held: AxisPlan, lock: Senses
) -> list[AxisPlan]:
    """Return the candidate plans for one axis, starting with the one in force."""
    settled = held.senses if any(held.senses) else lock if any(lock) else None
    if axis is Axis.HORIZONTAL and (_are_at_odds(picture, sides, settled) if settled else _are_passing(picture, sides)):
        return [held]
    plans, barred = [held], (frozenset(sides[0].barred), frozenset(sides[1].barred))
    for senses in [settled] if settled else _sound_senses(picture, sides, axis):
        plans += _stronger_than(held, axis, senses, ifr, barred)
    return plans


@lru_cache(maxsize=1 << 12)
def _stronger_than(
    held: AxisPlan, axis: Axis, senses: Senses, ifr: tuple[bool, bool], barred: tuple[frozenset[Command], ...]
) -> list[AxisPlan]:
    allowed = []
    for side, floor in enumerate(held.strengths):
        possible = (each for each in (1, 2) if (c := command_for(axis, senses[side], each)) and c not in barred[side])
        stronger = [each for each in possible if each > floor]
        # Each aircraft that can be commanded gets at least a "don't", but IFR traffic may be spared against VFR.
        may_sit_out = floor or not stronger or (ifr[side] and not ifr[1 - side])
        allowed.append([floor] * bool(may_sit_out) + stronger)
    plans = (AxisPlan(senses, (first, second)) for first, second in product(*allowed))
    return [plan for plan in plans if any(plan.strengths) and plan != held]


def _sound_senses(picture: Picture, sides: Sequence[Side], axis: Axis) -> list[Senses]:
    if not picture.equipped[sides[1].aircraft]:
        return [(1, 0), (-1, 0)]
    if axis is Axis.VERTICAL:
        return [(1, -1), (-1, 1)]
    bearings = _bearings(picture, sides)

    def turn(bearing: complex, passing: int) -> int:
        """Return the sense of turn for passing on one side. If the threat is abeam, always turn away from it."""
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
    """Return each aircraft's relative bearing to the other, as a unit complex number: 1 is ahead, and 1j is left."""
    one, other = (side.aircraft for side in sides)
    (place_m, velocity, _), (their_m, their_velocity, _) = picture.states[one], picture.states[other]
    ends = (their_m - place_m, velocity), (place_m - their_m, their_velocity)
    return [cmath.rect(1, cmath.phase(towards_m) - cmath.phase(heading)) for towards_m, heading in ends]
