"""The `modern` type of site: its errors beside a real radar's, their causes, and a network of such sites."""

import cmath
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from airspace.radio.conditions import Conditions
from airspace.radio.multipath import NO_ECHO, Echo, echo_at
from ipc.thresholds import Thresholds
from protocol.ground.messages import Flag
from simulation.engine.fast_time import FastTime
from simulation.history.events import ConflictEvent, HealthEvent
from simulation.scenario.scenario import load_scenario
from tests.captures import datagrams_of, jitter_of, site, straight_flights
from tests.worlds import EAST, Flown, atcrbs, fault, flight, world

BARCELONA = np.array([[8.4, 23, 51], [0.004, 0.028, 0.17]])  # core, p99 and p99.9, in feet and in degrees
MODERN_PAIR = site(type="modern"), site("EAST", type="modern", lon=EAST.lon)


def test_each_figure_of_its_jitter_is_within_a_factor_of_1_5_of_a_real_radars():
    # 40,000 plots, as in the real hour. With fewer, chance alone would move p99.9 by much of that factor.
    scenario = world([site(type="modern")], straight_flights(500, 400, within_nmi=45), seed=7, protocol="mode-s")
    ratios = jitter_of(datagrams_of(scenario, 400), 4) / BARCELONA
    assert ratios.max() < 1.5
    assert ratios.min() > 1 / 1.5


def test_without_echoes_or_weak_replies_its_errors_have_no_tails():
    calm = Conditions(lobing=False, fades=False)
    scenario = world([site(type="modern", multipath_share=0)], straight_flights(100, 120, 25), conditions=calm)
    core, _, p999 = jitter_of(datagrams_of(scenario, 120), 4).T
    assert p999 / core == pytest.approx([3.29, 3.29], rel=0.25)  # as for a normal distribution


def test_an_echo_pulls_the_azimuth_as_two_rays_pull_a_monopulse_ratio():
    random, direct_au = Random(1), 7.0
    for _ in range(50):
        echo = Echo(cmath.rect(random.uniform(0, 0.5), random.uniform(0, 7)), aside_au=random.uniform(-50, 50))
        total, difference = 1 + echo.ray, direct_au + echo.ray * (direct_au + echo.aside_au)
        assert direct_au + echo.pull * echo.aside_au == pytest.approx((difference / total).real)
        assert 10 ** (echo.gain_db / 10) == pytest.approx((total * total.conjugate()).real)


def test_a_site_with_no_multipath_draws_no_random_numbers_for_it():
    random = Random(1)
    before = random.getstate()
    assert (echo_at(site(range_error_ft=30), random), random.getstate()) == (NO_ECHO, before)


@pytest.mark.parametrize(
    ("keys", "is_fine"),
    [({}, False), ({"range_error_ft": 10}, False), ({"type": "modern"}, True), ({"range_error_ft": 5}, True)],
)
def test_only_a_fine_receiver_reports_between_whole_units(keys, is_fine):
    flights = straight_flights(4, 40, 30) + straight_flights(4, 40, 30, seed=1, make=atcrbs, first=5)
    reports = Flown([site(**keys)], flights, 40).reports_by("WEST")
    for kind in "dabs", "atcrbs":
        units = [(e.range_nmi * 1852 / 9.368514, e.azimuth_deg * 2**14 / 360) for e in reports if e.kind == kind]
        assert list(abs(units - np.round(units)).max(axis=0) > 0.1) == [is_fine, is_fine]


@pytest.mark.parametrize("protocol", ["dabs", "mode-s"])
def test_ten_times_the_usual_echoes_break_no_promise_fail_no_check_and_alarm_only_the_pair_in_conflict(protocol):
    flights = [
        flight(1, [(0, 34, 2, 20_000), (240, 64, 2, 20_000)]),
        flight(2, [(0, 30, -8, 9000), (200, 44, -8, 9000)]),
        flight(3, [(0, 42, -8, 9000), (200, 28, -8, 9000)]),
        *(flight(4 + n, [(0, 25, 14 + 3 * n, 12_000), (200, 39, 14 + 3 * n, 12_000)]) for n in range(4)),
        atcrbs(9, [(0, 50, -18, 9000), (240, 58, -18, 9000)]),
    ]
    sites, crash = (
        [replace(each, multipath_share=0.07) for each in MODERN_PAIR],
        fault("sensor_crash", 110, 20, site="WEST"),
    )
    flown = Flown(sites, flights, 170, faults=[crash], ipc=Thresholds(), protocol=protocol)
    assert flown.broken_promises() == {}
    assert flown.of_type(HealthEvent) == []
    assert {each.aircraft for each in flown.of_type(ConflictEvent) if each.stage} == {("000002", "000003")}
    assert flown.verdicts["no_contradictory_commands"]["cases"]


def test_la_today_has_the_real_radars_shares_of_registers_and_primary_plots(tmp_path):
    (path := tmp_path / "few.toml").write_text('extends = "la-today"\ntraffic.aircraft = 60')
    scenario = load_scenario(str(path))
    network = FastTime(scenario)
    reports = [report for _ in range(8 * 60) for each in network.step().histories for report in each.reports]
    called = [each for each in reports if each.kind == "dabs" and each.time_s > 12]
    shares = [np.mean([name in (each.registers or ()) for each in called]) for name in ("4,0", "6,0", "5,0", "1,0")]
    assert shares == pytest.approx([0.89, 0.88, 0.22, 0.07], abs=0.04)
    assert np.mean([Flag.REINFORCED in each.flags for each in called]) == pytest.approx(0.68, abs=0.04)
