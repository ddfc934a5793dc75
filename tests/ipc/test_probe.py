import math
from itertools import combinations

import numpy as np
import pytest

from ipc.probe import nearby_pairs, probe
from ipc.thresholds import Thresholds
from ipc.tracks import Picture


def crowd(count, seed):
    """One aircraft to two square miles, with every kind of motion."""
    random, side_m = np.random.default_rng(seed), 1852 * math.sqrt(2 * count)
    altitude_ft = np.where(random.random(count) < 0.05, np.nan, random.uniform(2000, 12_000, count))
    return Picture(
        time_s=0,
        tracks=[None] * count,
        index_of={},
        place_m=random.uniform(0, side_m, count) + 1j * random.uniform(0, side_m, count),
        velocity_mps=random.uniform(40, 200, count) * np.exp(1j * random.uniform(0, math.tau, count)),
        turn_rad_per_s=random.choice([0, 0, -0.05, 0.03], count),
        speed_error_mps=np.ones(count),
        fixes=np.full(count, 6),
        altitude_ft=altitude_ft,
        climb_fps=random.choice([0.0, 0, 15, -50], count) * ~np.isnan(altitude_ft),
        height_ft=altitude_ft,
        equipped=random.random(count) < 0.9,
        ifr=random.random(count) < 0.5,
        turn_sigmas=random.normal(0, 3, count),
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow
def test_the_search_misses_no_pair_that_trying_them_all_would_find(seed):
    picture = crowd(200, seed)
    every = probe(picture, Thresholds(), combinations(range(200), 2))
    wanted = {
        (each.one, each.other)
        for each in every
        if each.near or each.alert or each.warning or each.command_in_s < math.inf
    }
    assert len(wanted) > 50
    assert {(each.one, each.other) for each in probe(picture, Thresholds(), [])} == wanted


def test_four_times_the_aircraft_at_one_density_make_about_four_times_the_pairs_to_assess():
    few, many = (len(nearby_pairs(crowd(count, 1), Thresholds())) for count in (2000, 8000))
    assert 3.5 < many / few < 5
