"""Why a signal is weaker than the link budget says: the ground's reflection, and the airframe (ATC-42, chapter 5).

The report gives these as figures, which are lost. The curves here are ours, fitted to its text: lobing is worst near
1°, and 5 dB is allowed for it; the link then works 999 times in 1,000 in straight flight, and 99 in 100 in a turn; and
one fade in a hundred may be 24 dB deep in a turn, which here it is only while the antenna is turned right away.
"""

import math
from random import Random

import numpy as np

from airspace.radio.link_budget import elevation_factor_db
from protocol.units import M_PER_FT, SPEED_OF_LIGHT_MPS, Numbers

UPLINK_HZ, DOWNLINK_HZ = 1030e6, 1090e6

_MAST_M = 68 * M_PER_FT
_GRAZING_DEG = 0.5
_GROUND_ROUGH_FROM_DEG = 4.0
_SMOOTH_GROUND_REFLECTS = 0.9

_CLEAR_MEAN_FADE_DB = 1.5
_SHADOWED_MEAN_FADE_DB = 24 / math.log(100)
_FULL_SHADOW_DEG = 25.0


def lobing_db(elevation_deg: Numbers, frequency_hz: Numbers) -> Numbers:
    """Return the gain of the direct and the ground-reflected ray together, over that of the direct ray alone."""
    elevation_deg = np.maximum(elevation_deg, 0.0)
    weaker_db = elevation_factor_db(-elevation_deg) - elevation_factor_db(elevation_deg)
    # At grazing angles the earth's curve spreads the reflection, and at steep ones rough ground scatters it.
    coherent = -np.expm1(-elevation_deg / _GRAZING_DEG) * np.exp(-((elevation_deg / _GROUND_ROUGH_FROM_DEG) ** 2))
    reflected = _SMOOTH_GROUND_REFLECTS * coherent * 10 ** (weaker_db / 20)
    lag = 4 * math.pi * _MAST_M * np.sin(np.radians(elevation_deg)) * frequency_hz / SPEED_OF_LIGHT_MPS
    gain_db: Numbers = 10 * np.log10(1 + reflected**2 - 2 * reflected * np.cos(lag))
    return gain_db


def airframe_fade_db(above_wings_deg: float, diversity: bool, random: Random) -> float:
    """Draw one pass's fade, given the sensor's angle above the wings. Diversity takes the better of two antennas."""
    below = _fade_db(above_wings_deg, random)
    return min(below, _fade_db(-above_wings_deg, random)) if diversity else below


def _fade_db(behind_deg: float, random: Random) -> float:
    shadow = min(max(behind_deg / _FULL_SHADOW_DEG, 0.0), 1.0)
    return (_CLEAR_MEAN_FADE_DB + shadow * (_SHADOWED_MEAN_FADE_DB - _CLEAR_MEAN_FADE_DB)) * random.expovariate(1)
