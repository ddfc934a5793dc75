"""Where an aircraft would go under each command. A *choice* is a sense times a strength, plus two: from 0 to 4."""

import math
from typing import NamedTuple

import numpy as np

from ipc.probe import TURN_LASTS_S
from ipc.tracks import Picture, Places
from protocol.radio.advisories import Axis, Strength
from protocol.units import MPS_PER_KT, Floats

FORECAST_STEP_S = 2.0
TIMES_S = np.arange(0, 72, FORECAST_STEP_S)
NO_COMMAND = 2

_SENSES = np.array([-1.0, -1, 0, 1, 1])[:, None]
_POSITIVE = (abs(np.arange(5) - NO_COMMAND) == Strength.POSITIVE)[:, None]
_TURNS = _POSITIVE * _SENSES

# What IPC counts on, which is a little less than pilots are asked for.
_TURN_RAD_PER_S, WIDEST_TURN_RAD, _SIDEWAYS_MPS2 = math.radians(2.5), math.radians(50), 4.0
LIGHT_CLIMB_FPS, LIGHT_DESCENT_FPS, FAST_CLIMB_FPS = 11.0, 15.0, 22.0
_LEAST_LIGHT_FPS = _POSITIVE * np.where(_SENSES > 0, LIGHT_CLIMB_FPS, LIGHT_DESCENT_FPS)
_LEAST_FAST_FPS = _POSITIVE * FAST_CLIMB_FPS
_FAST_MPS = 190 * MPS_PER_KT


class Forecast(NamedTuple):
    """Predicted altitudes and places, indexed by aircraft, by choice, and by time in `TIMES_S`."""

    altitudes_ft: Floats
    places_m: Places


def forecast(picture: Picture, aircraft: list[int], own_turns: Floats, delays_s: Floats) -> Forecast:
    """Predict the aircraft's paths under every choice.

    `delays_s` says, for each aircraft, axis and choice, how soon the pilot would act on it. Infinity means never.
    """
    motions = picture.place_m, picture.velocity_mps, picture.altitude_ft, picture.climb_fps
    place_m, velocity, altitude_ft, climb_fps = (each.take(aircraft)[:, None, None] for each in motions)
    speed_mps, own_turn = np.maximum(abs(velocity), 1.0), own_turns[:, None, None]
    acting_s = np.maximum(TIMES_S - delays_s[..., None], 0)
    climbing_s, turning_s = acting_s[:, Axis.VERTICAL], acting_s[:, Axis.HORIZONTAL]

    least_fps = np.where(speed_mps > _FAST_MPS, _LEAST_FAST_FPS, _LEAST_LIGHT_FPS)
    change_fps = _SENSES * np.maximum(least_fps - _SENSES * climb_fps, 0)
    altitudes_ft = altitude_ft + climb_fps * TIMES_S + change_fps * climbing_s

    free_s = np.minimum(TIMES_S - turning_s * (_SENSES * own_turn < 0), TURN_LASTS_S)
    rate = np.minimum(_TURN_RAD_PER_S, _SIDEWAYS_MPS2 / speed_mps)
    turned = own_turn * free_s + _TURNS * np.minimum(rate * turning_s, WIDEST_TURN_RAD)
    steps_m = velocity * np.exp(1j * turned) * FORECAST_STEP_S
    return Forecast(altitudes_ft, place_m + steps_m.cumsum(axis=2) - (steps_m + steps_m[..., :1]) / 2)


def middle_of_each_step(above_ft: Floats) -> Floats:
    middle: Floats = abs(above_ft[..., :-1] + above_ft[..., 1:]) / 2
    return middle
