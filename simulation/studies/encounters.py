"""Seeded pairs of aircraft that pass close to each other. Places are nautical miles east (real) and north."""

import cmath
import math
from enum import StrEnum
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocol.units import M_PER_FT, M_PER_NMI, Floats

NEAR_COLLISION_LEVEL_FT, NEAR_COLLISION_VERTICAL_FT = 500.0, 100.0

_FT_PER_NMI = M_PER_NMI / M_PER_FT
_SAFE_WITHIN_NMI, _SAFE_WITHIN_FT = 1.0, 700.0
_LOWEST_FT = 1500.0


class Shape(StrEnum):
    """The geometry of an encounter."""

    HEAD_ON = "head-on"
    CROSSING = "crossing"
    OVERTAKING = "overtaking"
    CLIMBING = "climbing"
    TURNING = "turning"


class Course(NamedTuple):
    """One aircraft's positions and altitudes at a series of times."""

    places_nmi: NDArray[np.complex128]
    altitudes_ft: Floats
    ifr: bool


def encounter(
    random: Random, shape: Shape, collides: bool, altitude_ft: float, times_s: Floats
) -> tuple[Course, Course]:
    """Return two courses that are closest near the origin, at time zero. `times_s` must be a second apart.

    With `collides` they make a near collision. Otherwise they pass within a mile and 700 ft, or one levels off just
    short of the other.
    """
    slowest_kt, fastest_kt = (90, 250) if altitude_ft < 10_000 else (250, 480)
    speeds_kt = [random.uniform(slowest_kt, fastest_kt) for _ in range(2)]
    angle_deg = random.uniform(*{Shape.HEAD_ON: (165, 180), Shape.CROSSING: (30, 165)}.get(shape, (30, 180)))
    if shape is Shape.OVERTAKING:
        angle_deg, speeds_kt[1] = random.uniform(0, 30), speeds_kt[0] / random.uniform(1.2, 1.6)
    heading = random.uniform(0, math.tau)
    velocities = [
        cmath.rect(speed_kt / 3600, heading + math.radians(off_deg))
        for speed_kt, off_deg in zip(speeds_kt, (0, angle_deg * random.choice((-1, 1))), strict=True)
    ]
    aside_nmi, above_ft = _miss(random, collides)
    across = 1j * (velocities[1] - velocities[0]) / abs(velocities[1] - velocities[0])
    turned = _turn(random, times_s) if shape is Shape.TURNING else np.zeros(len(times_s))
    rise_ft = _climb(random, collides, altitude_ft, times_s) if shape is Shape.CLIMBING else np.zeros(len(times_s))
    first, second = (altitude_ft >= 18_000 or random.random() < 0.5 for _ in range(2))
    courses = [
        Course(velocities[0] * times_s.astype(complex), np.full(len(times_s), altitude_ft), first),
        Course(_flown(velocities[1], turned, times_s) + across * aside_nmi, altitude_ft + above_ft + rise_ft, second),
    ]
    random.shuffle(courses)
    return courses[0], courses[1]


def _miss(random: Random, collides: bool) -> tuple[float, float]:
    level_nmi, vertical_ft = NEAR_COLLISION_LEVEL_FT / _FT_PER_NMI, NEAR_COLLISION_VERTICAL_FT
    if collides:
        return 0.95 * level_nmi * random.uniform(-1, 1), 0.95 * vertical_ft * random.uniform(-1, 1)
    while True:
        aside_nmi, above_ft = _SAFE_WITHIN_NMI * random.uniform(-1, 1), _SAFE_WITHIN_FT * random.uniform(-1, 1)
        if abs(aside_nmi) > level_nmi or abs(above_ft) > vertical_ft:
            return aside_nmi, above_ft


def _turn(random: Random, times_s: Floats) -> Floats:
    """Return radians off the final heading: a turn of 30° to 90° at up to standard rate, ending in the last 40 s."""
    rate, whole = math.radians(random.uniform(1.5, 3)), math.radians(random.uniform(30, 90))
    return random.choice((-1, 1)) * np.clip(rate * (-random.uniform(0, 40) - times_s), 0, whole)


def _climb(random: Random, collides: bool, altitude_ft: float, times_s: Floats) -> Floats:
    """Return feet above the altitude at time zero, for a climb or descent that began 25 s to two minutes before.

    In half of the safe encounters it levels off.
    """
    rate_fps = random.uniform(500, 1500 if altitude_ft < 10_000 else 3000) / 60 * random.choice((-1, 1))
    rise_ft = rate_fps * np.maximum(times_s, -random.uniform(25, 120))
    if not collides and random.random() < 0.5:
        rise_ft = rate_fps * np.minimum(rise_ft / rate_fps, -random.choice((500, 1000)) / abs(rate_fps))
    return np.maximum(rise_ft, _LOWEST_FT - altitude_ft)


def _flown(velocity: complex, turned: Floats, times_s: Floats) -> NDArray[np.complex128]:
    steps = velocity * np.exp(1j * turned)
    places = np.cumsum(steps) - steps / 2
    flown: NDArray[np.complex128] = places - np.interp(0, times_s, places)
    return flown
