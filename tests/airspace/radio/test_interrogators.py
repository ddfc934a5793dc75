"""Outside interrogators, against rates worked out by hand."""

from dataclasses import replace
from statistics import mean

import pytest

from airspace.radio import link
from airspace.radio.conditions import Conditions
from airspace.radio.interrogators import Interrogator
from network_mgmt.maps.plan import Area, AreaKind
from protocol.geometry import Site
from simulation.run import run
from tests.worlds import WEST, Flown, atcrbs, flight, world

NEAR = Interrogator("atcrbs", Site("", 39.0, -99.0, 100, 100), 400)
FAR = Interrogator("atcrbs", Site("", 40.0, -99.0, 100, 100), 400)
AUXILIARY = Interrogator("auxiliary", FAR.site, 10)
LOCKOUT = Area(AreaKind.ATCRBS_LOCKOUT, 39.0, -99.0, 50)
DABS = [flight(n, [(0, 2 * n - 11, 8, 9000), (600, 2 * n - 10, 8, 9000)]) for n in range(1, 9)]
ATCRBS = [atcrbs(20 + n, [(0, 9 * n, -9, 9000), (600, 9 * n + 1, -9, 9000)]) for n in range(2)]


def sensor_after(tmp_path, *interrogators, areas=(), fruit_per_s=0.0):
    conditions = Conditions(fruit_per_s, interrogators=interrogators)
    scenario = replace(world([WEST], DABS + ATCRBS, conditions=conditions, areas=areas), duration_s=40)
    return run(scenario, tmp_path)["sensors"][0]


def test_fruit_and_occupancy_come_from_the_traffic_and_the_interrogators(tmp_path):
    # Each is answered over 3.6° of its turn, so 4 times a second. The near one suppresses for 47 µs the other 396.
    assert sensor_after(tmp_path, NEAR, FAR)["outside_interrogators"] == pytest.approx(
        {"sidelobe_fruit_per_s": 10 * 8, "main_beam_fruit_per_s": 10 * 8 / 100, "busy_share": 8 * 170e-6 + 396 * 47e-6},
        rel=0.04,
    )
    assert sensor_after(tmp_path)["outside_interrogators"] is None


def test_a_lockout_area_leaves_only_the_fruit_of_atcrbs_aircraft(tmp_path):
    free, locked = (sensor_after(tmp_path, *[FAR] * 100, areas=areas) for areas in ((), (LOCKOUT,)))
    # Two of the ten have only ATCRBS. The others reply until their second pass, for up to a fifth of the run.
    for key in free["outside_interrogators"]:
        assert 0.2 <= locked["outside_interrogators"][key] / free["outside_interrogators"][key] < 0.4
    assert locked["atcrbs_rejected"] < 0.6 * free["atcrbs_rejected"]


def test_an_auxiliary_interrogator_is_answered_only_until_a_sensor_locks_the_aircraft_out():
    network = Flown([WEST], DABS + ATCRBS, conditions=Conditions(interrogators=(AUXILIARY,))).network
    loads = [each.outside_load for _ in range(96) for each in network.step().histories if each.outside_load]
    assert loads[0].sidelobe_fruit_per_s == pytest.approx(8 * 10 * 64 / 20.75, rel=0.01)
    assert loads[-1].sidelobe_fruit_per_s == 0


def test_busy_transponders_miss_calls_and_fruit_per_s_comes_on_top(tmp_path):
    quiet, busy = sensor_after(tmp_path, FAR), sensor_after(tmp_path, *[NEAR] * 30)
    assert busy["reinterrogations"] > quiet["reinterrogations"] + 0.2 * busy["roll_calls"]
    assert sensor_after(tmp_path, FAR, fruit_per_s=2000)["atcrbs_rejected"] > 10 * (quiet["atcrbs_rejected"] + 1)


def test_the_receiver_gets_the_sum_of_both_kinds_of_fruit(tmp_path, monkeypatch):
    rates, receive = [], link.receive
    monkeypatch.setattr(
        link, "receive", lambda replies, per_s, *rest: rates.append(per_s) or receive(replies, per_s, *rest)
    )
    outside = sensor_after(tmp_path, *[FAR] * 10, fruit_per_s=500)["outside_interrogators"]
    assert mean(rates) == pytest.approx(500 + outside["sidelobe_fruit_per_s"], rel=0.02)
    assert outside["sidelobe_fruit_per_s"] > 300
