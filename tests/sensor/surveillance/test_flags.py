"""What a sensor tells ATC of the pilot's signals, and of the start, the trend and the end of a track."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from airspace.aircraft.script import Crew, Emergency, Script
from airspace.radio.conditions import Conditions
from protocol.ground.messages import Flag, ReportBatch
from sensor.surveillance.track_history import AltitudeTrend
from services.gateway.sbs import lines_of
from simulation.scenario.equipment import Equipment
from tests.worlds import EAST, WEST, Flown, atcrbs, fault, flight

BETWEEN = [(0, 30, 3, 20_000), (400, 33, 3, 20_000)]
LANDS = [(0, 20, 3, 9000), (30, 21, 3, 9000)]


def times_of(flag, reports):
    return [each.time_s for each in reports if flag in each.flags]


def times_between(from_s, to_s, reports):
    times_s = [each.time_s for each in reports if from_s < each.time_s < to_s]
    assert times_s
    return times_s


def batches(flown):
    return [each for each in flown.messages if isinstance(each, ReportBatch)]


@pytest.mark.parametrize("make", [flight, atcrbs])
@pytest.mark.parametrize("by_script", [True, False])
def test_ident_is_reported_for_18_s_and_makes_no_second_target(make, by_script):
    flights = [make(1, BETWEEN, squawks=[(-1e9, "4321")], idents_s=() if by_script else (20,))]  # 4321 has a C2 pulse
    flown = Flown([WEST], flights, 60, script=Script({1: Crew(ident_presses_s=(20,) if by_script else ())}))
    reports = flown.reports_by("WEST")
    assert times_of(Flag.IDENT, reports) == times_between(20, 38, reports)
    assert {(each.track_key, each.squawk) for each in reports} == {(reports[0].track_key, "4321")}
    assert {flag for each in reports for flag in each.flags} == {Flag.IDENT, Flag.TRACK_START}


@pytest.mark.slow
def test_aircraft_in_trail_in_heavy_fruit_are_not_reported_as_identing():
    """They are 1 to 17 pulse positions apart, and drift through each other's."""
    ranges_nmi = [(20 + 0.47 * n, 20 + 0.59 * n) for n in range(8)]
    flights = [atcrbs(n, [(0, a, 0, 9000), (100, b, 0, 9000)], f"{n}765") for n, (a, b) in enumerate(ranges_nmi)]
    reports = Flown([WEST], flights, 100, conditions=Conditions(10_000)).reports_by("WEST")
    assert (len(reports) > 150, times_of(Flag.IDENT, reports)) == (True, [])


@pytest.mark.parametrize("make", [flight, atcrbs])
@pytest.mark.parametrize("squawk", ["7500", "7600", "7700"])
def test_an_emergency_is_flagged_for_as_long_as_its_code_is_set(make, squawk):
    script = Script({1: Crew(emergencies=[Emergency(10, 50, squawk)])})
    reports = Flown([WEST], [make(1, BETWEEN, squawks=[(-1e9, "2041")])], 80, script=script).reports_by("WEST")
    assert times_of(Flag.EMERGENCY, reports) == times_between(10, 50, reports)
    # Only DABS has an alert bit. It stays on for 16 s more, because the squawk has changed again.
    assert times_of(Flag.ALERT, reports) == (times_between(10, 66, reports) if make is flight else [])


@pytest.mark.parametrize("pressed_s", [20, 21, 22, 23])
def test_the_alert_button_reaches_the_track_and_sbs_whichever_sensor_reads_it(pressed_s):
    flown = Flown([WEST, EAST], [flight(1, BETWEEN)], 19, script=Script({1: Crew(alert_presses_s=[pressed_s])}))
    assert Flag.ALERT not in flown.tracks()[0].flags
    changes = [each for bulletin in flown.until(40).network.gateway.track_cache.bulletins for each in bulletin.changes]
    positions = [line.split(",") for each in changes for line in lines_of(each, 0) if line.startswith("MSG,3")]
    assert [cells[18:21] for cells in positions].count(["-1", "0", "0"]) == 1
    assert len(times_of(Flag.ALERT, [report for _, report in flown.reports])) == 1
    assert Flag.ALERT not in flown.tracks()[0].flags


def test_sbs_announces_an_aircraft_gives_its_signals_and_removes_it():
    script = Script({1: Crew(emergencies=[Emergency(20, 99, "7700")], ident_presses_s=[10])})
    flown, lines, seen = Flown([WEST], [flight(1, LANDS)], script=script), [], 0
    for time_s in range(5, 65, 5):
        cache = flown.until(time_s).network.gateway.track_cache
        lines += (line.split(",") for each in cache.since(seen) for c in each.changes for line in lines_of(c, 0))
        seen = cache.number
    assert {(len(cells), cells[4]) for cells in lines} == {(22, "000001")}
    assert [(cells[0], cells[10]) for cells in lines if cells[0] != "MSG"] == [("AIR", ""), ("STA", "RM")]
    assert (lines[0][0], lines[-1][0]) == ("AIR", "STA")
    signals = list(dict.fromkeys(",".join(cells[18:21]) for cells in lines if cells[1] == "3"))
    assert signals[:3] == ["0,0,0", "0,0,-1", "-1,-1,-1"]


@pytest.mark.parametrize("make", [flight, atcrbs])
def test_a_track_starts_once_and_its_drop_is_no_sighting(make):
    flown = Flown([WEST], [make(1, LANDS)], 58)
    reports, (drop,) = flown.reports_by("WEST"), [drop for each in batches(flown) for drop in each.drops]
    assert times_of(Flag.TRACK_START, reports) == [reports[0].time_s]
    assert (drop.flags, drop.track_key, drop.lat) == ((Flag.TRACK_DROP,), reports[0].track_key, reports[-1].lat)
    assert reports[-1].time_s < 30 < reports[-1].time_s + 22 < drop.time_s
    picture = flown.network.gateway.situation.picture
    assert (flown.tracks(), list(picture.strays), list(picture.drops)) == ([], [], [("WEST", drop)])


def test_a_sensor_that_fails_drops_its_tracks_and_starts_them_again():
    flights = [flight(1, BETWEEN), atcrbs(2, [(0, 9, -9, 9000), (400, 12, -9, 9000)])]
    flown = Flown([WEST], flights, 60, faults=[fault("sensor_failure", 20, 10, site="WEST")])
    assert [round(drop.time_s) for each in batches(flown) for drop in each.drops] == [20, 20]
    assert [time_s > 30 for time_s in times_of(Flag.TRACK_START, flown.reports_by("WEST"))] == [0, 0, 1, 1]


@pytest.mark.parametrize("wanted", [False, True])
def test_test_transponders_are_reported_only_on_request_and_make_no_track(wanted):
    flown = Flown([WEST], [], 21, equipment=replace(Equipment(), reports_tests=wanted))
    tests = [test for each in batches(flown) for test in each.tests if test.time_s < 20]
    assert sorted((each.address, round(each.azimuth_deg), each.flags) for each in tests) == wanted * (
        5 * [("F09000", 73, (Flag.TEST,))] + 5 * [("F09001", 253, (Flag.TEST,))]
    )
    assert (flown.reports, flown.tracks()) == ([], [])


def trends(altitude_at, scan_s, seconds):
    """The trend after each scan, by time."""
    altitudes = AltitudeTrend(0, round(altitude_at(0), -2))
    for scan in range(1, int(seconds / scan_s)):
        altitudes.take(scan * scan_s, round(altitude_at(scan * scan_s), -2))
        yield scan * scan_s, altitudes.trend


@given(st.floats(500, 6000), st.sampled_from([1, -1]), st.floats(0, 100), st.sampled_from([2, 4, 4.8, 12]))
def test_a_steady_climb_or_descent_is_shown_throughout_and_so_is_the_level_off(rate_fpm, sign, offset_ft, scan_s):
    found = list(trends(lambda time_s: 20_000 + offset_ft + sign * rate_fpm / 60 * min(time_s, 120), scan_s, 240))
    assert {trend for time_s, trend in found if 40 < time_s <= 120} == {"climbing" if sign > 0 else "descending"}
    assert {trend for time_s, trend in found if time_s > 160} == {"level"}


@given(st.lists(st.sampled_from([5000, 5100]), min_size=30, max_size=30))
def test_a_level_aircraft_that_flips_between_two_altitudes_never_climbs(altitudes_ft):
    found = [trend for _, trend in trends(lambda time_s: altitudes_ft[time_s // 4], 4, 120)]
    assert (set(found) - {None}, found[-1]) == ({"level"}, "level")
