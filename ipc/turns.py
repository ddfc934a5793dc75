"""Where a turn that has just been noticed may lead.

By the time that a radar can measure a turn's rate, it is too late to act on it. So only its sense is used: the aircraft
may be turning at any usual rate, and may roll out at any moment.
"""

import numpy as np

from ipc.tracks import Picture, Places
from protocol.units import Floats, Indices

_STEP_S = 2.0
_TIMES_S = np.arange(0, 29, _STEP_S)
_RATES_DEG_PER_S = 1.5, 3.0
_LIKELY_SIGMAS, _SURE_SIGMAS = 2.0, 4.0
_VELOCITY_LAGS_S = 3.0  # early in a turn, a track's velocity is about this far behind the aircraft's


def _left_turns() -> Places:
    """Return the places reached at 1 m/s along the real axis, with a row for each rate and length of turn."""
    turning_s = np.minimum(_TIMES_S[1:] - _STEP_S / 2 + _VELOCITY_LAGS_S, _TIMES_S[:, None])
    headings = np.concatenate([np.radians(rate) * turning_s for rate in _RATES_DEG_PER_S])
    return np.pad(np.exp(1j * headings).cumsum(axis=1) * _STEP_S, ((0, 0), (1, 0)))


_PATHS = np.array([_left_turns().conj(), np.broadcast_to(_TIMES_S, _left_turns().shape), _left_turns()])
"""For a sense of turn plus one: right, straight and left."""
_STEP_ENDS = np.concatenate([_PATHS[..., :-1], _PATHS[..., 1:]], axis=1)
_MIDDLES = _STEP_ENDS.mean(axis=1)
_SPREADS = abs(_STEP_ENDS - _MIDDLES[:, None]).max(axis=1)
"""For each sense and step, the centre and radius of a circle that holds every path throughout the step."""


def senses_of_turn(picture: Picture, one: Indices, other: Indices) -> Indices:
    """Return how both aircraft of each pair seem to be turning, in two rows: 1 for left, -1 for right, or 0.

    A pair that is crossing allows no time to be sure. One that flies side by side is watched for minutes, in which
    noise alone would pass so weak a test.
    """
    sigmas, velocities = picture.turn_sigmas[[one, other]], picture.velocity_mps[[one, other]]
    is_alongside = abs(velocities[1] - velocities[0]) < abs(velocities).max(axis=0) / 2
    is_turning = abs(sigmas) > np.where(is_alongside, _SURE_SIGMAS, _LIKELY_SIGMAS)
    senses: Indices = (np.sign(sigmas) * is_turning).astype(np.intp)
    return senses


def meeting_by_turning_s(picture: Picture, one: Indices, other: Indices, radius_m: Floats, depth_ft: Floats) -> Floats:
    """Return how soon a turn could bring each pair within a radius and depth. It is infinite if none could."""
    above_ft, rising_fps = (each[other] - each[one] for each in (picture.altitude_ft, picture.climb_fps))
    is_level = abs(above_ft[:, None] + rising_fps[:, None] * _TIMES_S[1:]) < depth_ft[:, None]
    senses = senses_of_turn(picture, one, other)
    pairs = np.flatnonzero(senses.any(axis=0) & is_level.any(axis=1))
    within_reach = _least_apart_m(picture, one[pairs], other[pairs], senses[:, pairs]) < radius_m[pairs, None]
    pairs = pairs[(within_reach & is_level[pairs]).any(axis=1)]
    first_s = np.full(len(one), np.inf)
    if len(pairs):
        aircraft = np.array([one[pairs], other[pairs]])[..., None, None]
        paths_m = picture.place_m[aircraft] + picture.velocity_mps[aircraft] * _PATHS[senses[:, pairs] + 1]
        least_m = closest_in_each_step(paths_m[1] - paths_m[0]).min(axis=1)
        meets = (least_m < radius_m[pairs, None]) & is_level[pairs]
        first_s[pairs] = np.where(meets.any(axis=1), _TIMES_S[meets.argmax(axis=1)], np.inf)
    return first_s


def _least_apart_m(picture: Picture, one: Indices, other: Indices, senses: Indices) -> Floats:
    """Return, for each step, a distance that no turns can bring a pair within. It spares most pairs the forecast."""
    velocities = picture.velocity_mps[[one, other]]
    middles_m = (picture.place_m[[one, other]])[..., None] + velocities[..., None] * _MIDDLES[senses + 1]
    least_m: Floats = abs(middles_m[1] - middles_m[0]) - (abs(velocities)[..., None] * _SPREADS[senses + 1]).sum(axis=0)
    return least_m


def closest_in_each_step(apart_m: Places) -> Floats:
    """Return the least distance within each step of a forecast. Its ends will not do: jets close half a mile in one."""
    start = apart_m[..., :-1]
    move = apart_m[..., 1:] - start
    share = np.minimum(np.maximum(-(start * move.conj()).real / ((move * move.conj()).real + 1e-9), 0), 1)
    closest: Floats = np.abs(start + share * move)
    return closest
