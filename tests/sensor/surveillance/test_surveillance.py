import math

import numpy as np
import pytest

from protocol.geometry import Site
from protocol.ground.control import Priority
from tests.worlds import WEST, Flown, flight, longest_gap_s


def test_an_aircraft_is_acquired_by_all_call_then_kept_by_roll_call():
    aircraft = flight(0x00A1B2, [(0, 20, 5, 8000), (120, 25, 5, 8000)], callsign="ABCD1234", squawks=[(0, "0255")])
    first, *rest = Flown([WEST], [aircraft], 100).reports_by("WEST")
    assert (first.source, first.address, first.callsign, first.squawk) == ("all_call", "00A1B2", "ABCD1234", "0255")
    assert first.time_s < 4.1
    assert len(rest) == 24
    assert {(each.source, each.altitude_ft, each.squawk) for each in rest} == {("roll_call", 8000, "0255")}
    assert (rest[-1].ground_speed_kt, rest[-1].track_deg) == (pytest.approx(150, abs=10), pytest.approx(90, abs=4))


@pytest.mark.parametrize(("speed_kt", "deg_per_s"), [(110, 3), (250, 3), (480, 2), (200, 9)])
def test_a_turning_aircraft_is_never_missed(speed_kt, deg_per_s):
    radius = speed_kt / 3600 / math.radians(deg_per_s)
    turn = [(time_s, math.radians(deg_per_s * time_s)) for time_s in range(0, 241, 2)]
    path = [(time_s, 20 + radius * math.sin(angle), radius * math.cos(angle), 9000) for time_s, angle in turn]
    reports = Flown([WEST], [flight(1, path)], 240).reports_by("WEST")
    assert longest_gap_s(reports) < 4.2
    assert [each.source for each in reports].count("all_call") == 1


@pytest.mark.parametrize("site", [WEST, Site("DATE", -17.0, 179.99, 50), Site("POLE", 89.9, 0.0, 50)], ids=str)
def test_a_track_is_unbroken_across_north_and_the_antimeridian(site):
    flown = Flown([site], [flight(1, [(0, -5, 20, 9000), (150, 5, 20, 9000)], site)], 150)
    assert longest_gap_s(flown.reports_by(site.id)) < 4.1
    assert flown.statuses(site.id) == [Priority.NEUTRAL, Priority.PRIMARY]


def test_a_track_coasts_through_the_cone_of_silence():
    flown = Flown([WEST], [flight(1, [(0, -15, 0, 35_000), (240, 15, 0, 35_000)])], 240)
    reports = flown.reports_by("WEST")
    silent_s = 2 * 35_000 / 6076 / math.tan(math.radians(40)) / (30 / 240)
    assert longest_gap_s(reports) == pytest.approx(silent_s, abs=8)
    assert flown.statuses("WEST") == [Priority.NEUTRAL, Priority.PRIMARY]


def test_a_silent_aircraft_is_coasted_then_dropped():
    flown = Flown([WEST], [flight(1, [(0, 20, 5, 8000), (40, 22, 5, 8000)])], 56)
    assert flown.statuses("WEST")[-1] is Priority.PRIMARY
    assert flown.counts("WEST").reinterrogations > 10
    assert flown.until(72).statuses("WEST")[-1] is Priority.NONE
    assert flown.reports_by("WEST")[-1].time_s <= 40


@pytest.mark.parametrize(("east_nmi", "altitude_ft", "seen"), [(50, 600, False), (50, 2500, True), (62, 20_000, False)])
def test_only_aircraft_above_the_horizon_and_in_range_are_reported(east_nmi, altitude_ft, seen):
    flown = Flown([WEST], [flight(1, [(0, east_nmi, 0, altitude_ft), (60, east_nmi, 2, altitude_ft)])], 20)
    assert bool(flown.reports) is seen


def test_aircraft_whose_all_call_replies_always_overlap_are_still_acquired():
    stack = [
        flight(n, [(0, 30 + n / 50, 0, 5000 + 500 * n), (60, 30 + n / 50, 2, 5000 + 500 * n)]) for n in range(1, 6)
    ]
    flown = Flown([WEST], stack, 30)
    assert flown.counts("WEST").garbled_replies > 0
    assert len({report.address for report in flown.reports_by("WEST")}) == 5


def test_a_new_squawk_is_read_within_a_scan():
    aircraft = flight(1, [(0, 20, 5, 8000), (60, 22, 5, 8000)], squawks=[(-np.inf, "1200"), (30, "4521")])
    reports = Flown([WEST], [aircraft], 50).reports_by("WEST")
    assert [each.squawk for each in reports] == ["1200" if each.time_s < 30 else "4521" for each in reports]
