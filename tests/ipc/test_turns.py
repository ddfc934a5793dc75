"""Aircraft that turn into each other at the last moment."""

import cmath
import math

import numpy as np
import pytest

from ipc import turns
from ipc.smoothing import turn_sigmas
from tests.ipc.flying import MEET_S, Watched, through
from tests.ipc.test_probe import crowd
from tests.worlds import flight

PLACE = 12 + 4j


def turning_into(address, track_deg, speed_kt, altitude_ft, turn_deg_s, from_s, to_s):
    """A flight that turns right between two times, and is at PLACE on a track at MEET_S."""
    times_s = np.arange(121.0)
    tracks_deg = track_deg - turn_deg_s * (to_s - times_s.clip(from_s, to_s))
    steps = np.array([cmath.rect(speed_kt / 3600, math.radians(90 - each)) for each in tracks_deg])
    places = np.cumsum(steps) - steps / 2
    places += PLACE - places[MEET_S]
    return flight(address, [(at_s, at.real, at.imag, altitude_ft) for at_s, at in zip(times_s, places, strict=True)])


def test_a_standard_turn_is_noticed_within_two_scans_and_straight_flight_seldom_is():
    random, times_s = np.random.default_rng(1), np.tile(np.arange(-24.0, 1, 4), (2000, 1))
    noise_m, error_m = random.normal(0, 22, times_s.shape), np.full(2000, 30.0)
    left_m = 0.5 * 100 * math.radians(3) * np.maximum(times_s + 8, 0) ** 2
    drift_m = 7 * times_s
    left, right, straight = (turn_sigmas(times_s, drift_m + noise_m + side * left_m, error_m) for side in (1, -1, 0))
    assert (np.mean(left > 2) > 0.95, np.mean(right < -2) > 0.95, np.mean(abs(straight) > 2) < 0.03) == (True,) * 3
    assert abs(straight).max() < 4


@pytest.mark.parametrize(("track_deg", "speed_kt", "turn_deg_s"), [(90, 160, 2.8), (150, 230, -2.5), (250, 200, 2.9)])
def test_a_turn_that_ends_seconds_before_the_meeting_is_answered_by_height(track_deg, speed_kt, turn_deg_s):
    turner = turning_into(2, track_deg, speed_kt, 6030, turn_deg_s, MEET_S - 28, MEET_S - 3)
    pair = [through(1, PLACE, 0, 180, 6000), turner]
    assert Watched(pair, 90, ipc=None).nearly_collide(1, 2)
    watched = Watched(pair, 90)
    assert watched.commands() >= {"climb", "descend"}
    assert not watched.nearly_collide(1, 2)


@pytest.mark.parametrize("seed", range(3))
def test_the_pairs_that_are_spared_a_forecast_are_ones_that_it_would_not_bring_together(seed, monkeypatch):
    picture, (one, other) = crowd(200, seed), np.triu_indices(200, 1)
    limits = np.full(len(one), 900.0), np.full(len(one), 2000.0)
    found_s = turns.meeting_by_turning_s(picture, one, other, *limits)
    monkeypatch.setattr(turns, "_least_apart_m", lambda _, one, *__: np.zeros((len(one), 1)))
    assert np.isfinite(found_s).sum() > 20
    assert found_s.tolist() == turns.meeting_by_turning_s(picture, one, other, *limits).tolist()
