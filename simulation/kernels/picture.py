"""IPC's picture and its thresholds, in a form that a kernel can take."""

import math
from functools import lru_cache
from typing import NamedTuple

from ipc.probe import deepest_ft
from ipc.thresholds import GROWS_BETWEEN_FT, Thresholds
from ipc.tracks import Flags, Picture, Places
from protocol.units import Floats, Indices


class Aircraft(NamedTuple):
    place_m: Places
    velocity_mps: Places
    turn_rad_per_s: Floats
    speed_error_mps: Floats
    fixes: Indices
    altitude_ft: Floats
    climb_fps: Floats
    height_ft: Floats
    equipped: Flags
    ifr: Flags


class Limits(NamedTuple):
    proximity_nmi: float
    proximity_ft: float
    alert_s: float
    warning_s: float
    warning_nmi: float
    warning_ft: float
    command_s: float
    command_nmi: float
    command_ft: float
    lone_extra_s: float
    lowest_warning_ft: float
    lowest_command_ft: float
    horizon_s: float
    deepest_ft: float


def aircraft_in(picture: Picture) -> Aircraft:
    return Aircraft(*(getattr(picture, name) for name in Aircraft._fields))


@lru_cache(maxsize=8)
def limits_of(limits: Thresholds) -> Limits:
    return Limits._make([*(float(getattr(limits, name)) for name in Limits._fields[:-1]), float(deepest_ft(limits))])


def widening(height_ft: float) -> float:
    lowest_ft, highest_ft = GROWS_BETWEEN_FT
    return (
        height_ft if math.isnan(height_ft) else 1 + min(max((height_ft - lowest_ft) / (highest_ft - lowest_ft), 0), 1)
    )
