import math
from random import Random

import numpy as np
import pytest
from scipy import stats

from airspace.aircraft.script import Crew, Script
from airspace.radio import fading, fruit, link_budget
from airspace.radio.conditions import Conditions
from airspace.radio.video import fruit_in
from protocol.radio.atcrbs import Window
from protocol.radio.interface import Antenna
from tests.worlds import WEST, Flown, flight


def test_the_budget_is_table_5_1():
    gain_db = link_budget.path_gain_db(np.array([50 * 1852.0]), np.array([0.5]))[0]
    sent_dbm = link_budget.HIGH_POWER_DBM, link_budget.LOW_POWER_DBM, link_budget.TRANSPONDER_POWER_DBM
    assert [round(each + gain_db) for each in sent_dbm] == [-57, -66, -59]


@pytest.mark.parametrize("per_s", [1000, 10_000, 64_000])
def test_fruit_is_poisson_with_the_power_laws_of_aries(per_s):
    """At the 0.1% level. The last line shows that the same test rejects a rate that is 5% off."""
    drawn = list(fruit.arrivals(per_s, 0.3, 4e10 / per_s, -100, Random(per_s)))
    starts_s = np.array([each.start_us for each in drawn]) / 1e6
    assert stats.kstest(np.diff(starts_s), "expon", (0, 1 / per_s)).pvalue > 0.001
    counts = np.bincount(np.minimum(np.histogram(starts_s, 10_000, (0, 4e4 / per_s))[0], 10))
    assert (
        stats.chisquare(counts, 10_000 * np.append(stats.poisson.pmf(range(10), 4), stats.poisson.sf(9, 4)))[1] > 0.001
    )
    assert stats.binomtest(sum(each.main_beam for each in drawn), len(drawn), 0.3).pvalue > 0.001
    for main_beam, nearest_dbm, farthest in (True, -20, 100), (False, -55, 32):
        ranges = [10 ** ((nearest_dbm - each.power_dbm) / 20) for each in drawn if each.main_beam == main_beam]
        assert stats.kstest(ranges, "uniform", (1, farthest - 1)).pvalue > 0.001
    assert stats.kstest(np.diff(starts_s), "expon", (0, 1.05 / per_s)).pvalue < 0.001


def test_the_video_gets_all_the_fruit_that_the_receiver_can_hear():
    windows = [Window(start, start + 16_000) for start in range(0, 10**8, 10**5)]
    audible = 0.5 + 0.5 * (10 ** (24 / 20) - 1) / 31  # sidelobe fruit down to -79 dBm
    expected = 10_000 * audible * len(windows) * (1000 + 20.75) / 1e6
    assert abs(len(fruit_in(windows, 10_000, 0.5, Antenna().half_beam_au, Random(1))) - expected) < 3.3 * math.sqrt(
        expected
    )


@pytest.mark.parametrize("above_dbm", [-45, -58, -70])
def test_drawing_only_the_strong_fruit_gives_as_much_as_drawing_all(above_dbm):
    every = sum(each.power_dbm > above_dbm for each in fruit.arrivals(64_000, 0.5, 1e6, -100, Random(1)))
    assert len(list(fruit.arrivals(64_000, 0.5, 1e6, above_dbm, Random(2)))) == pytest.approx(every, rel=0.05)


def test_a_fruit_reply_has_eight_pulses_on_average_within_21_microseconds():
    random = Random(1)
    spoiled = [
        first | second for first, second in (fruit.pulses(random.uniform(10, 60), 112, random) for _ in range(4000))
    ]
    assert max(len(f"{bits:b}".rstrip("0")) for bits in spoiled) <= 22
    assert np.mean([bits.bit_count() for bits in spoiled]) == pytest.approx(8 * 0.45 / 0.5, rel=0.03)


def test_the_deepest_null_is_near_one_degree_and_the_pattern_smooths_out_above():
    elevations_deg = np.linspace(0.25, 20, 4000)
    gain_db = fading.lobing_db(elevations_deg, fading.UPLINK_HZ)
    second_null_deg = math.degrees(math.asin(2 * 0.291 / (2 * 68 * 0.3048)))
    assert elevations_deg[gain_db.argmin()] == pytest.approx(second_null_deg, abs=0.03)
    assert gain_db.min() == pytest.approx(-5, abs=1.5)
    assert abs(gain_db[elevations_deg > 6]).max() < 0.5


@pytest.mark.parametrize(
    ("above_wings_deg", "diversity", "one_in_100_db"), [(-2, False, 7), (30, False, 24), (30, True, 5)]
)
def test_an_antenna_turned_away_fades_deeply_unless_there_is_another(above_wings_deg, diversity, one_in_100_db):
    random = Random(1)
    fades_db = [fading.airframe_fade_db(above_wings_deg, diversity, random) for _ in range(40_000)]
    assert np.quantile(fades_db, 0.99) == pytest.approx(one_in_100_db, abs=1)


@pytest.mark.slow
def test_a_steeply_turning_aircraft_far_out_is_missed_more_often_without_diversity():
    radius = 180 / 3600 / math.radians(5)
    turn = [(time_s, math.radians(5 * time_s)) for time_s in range(0, 201, 2)]
    flights = [
        flight(
            n,
            [
                (t, 55 * math.sin(n) + radius * math.sin(a), 55 * math.cos(n) + radius * math.cos(a), 9000)
                for t, a in turn
            ],
        )
        for n in range(1, 41)
    ]

    def reports(diversity, fades=True):
        script = Script(everyone_else=Crew(diversity=diversity))
        return len(Flown([WEST], flights, 200, script=script, conditions=Conditions(fades=fades)).reports)

    assert reports(False) + 3 < reports(True) == reports(False, fades=False) == 40 * 50
