import numpy as np
import pytest

from airspace.aircraft.script import Crew, Emergency, Script
from airspace.radio.conditions import Conditions
from protocol.ground.messages import Flag
from protocol.radio import codes
from protocol.radio.interface import AtcrbsMode
from sensor.atcrbs.altitude import Altitude
from sensor.atcrbs.code import Code
from sensor.channel.frame_table import FrameTable
from tests import mixed_trials as trials
from tests.worlds import WEST, Flown, atcrbs, flight

PATH = [(0, 20, 5, 4500), (200, 26, 5, 4500)]


def test_an_aircraft_has_one_report_a_scan_under_one_track_number():
    reports = Flown([WEST], [atcrbs(1, PATH, "0255")], 40).reports_by("WEST")
    assert np.diff([each.time_s for each in reports]) == pytest.approx([4] * 9, abs=0.02)
    assert {(each.kind, each.source, each.address, each.squawk, each.altitude_ft) for each in reports} == {
        ("atcrbs", "beacon", None, "0255", 4500)
    }
    assert len({each.track_number for each in reports}) == 1
    assert reports[-1].range_nmi == pytest.approx(np.hypot(20 + 0.03 * reports[-1].time_s, 5), abs=0.07)
    assert (reports[-1].ground_speed_kt, reports[-1].track_deg) == pytest.approx((108, 90), abs=10)


def test_a_new_code_is_in_transition_for_two_scans_and_the_tracks_on_the_third():
    flown = Flown([WEST], [atcrbs(1, PATH, squawks=[(-np.inf, "1200"), (20, "4521")])], 40)
    later = [each for each in flown.reports_by("WEST") if each.time_s > 20]
    assert [(each.squawk, Flag.CODE_IN_TRANSITION in each.flags) for each in later[:4]] == [
        *[("4521", True)] * 2,
        *[("4521", False)] * 2,
    ]
    assert [(each.id, each.squawk) for each in flown.tracks()] == [("X1", "4521")]


def test_an_emergency_is_reported_on_the_first_pass():
    script = Script({1: Crew(emergencies=[Emergency(20, 100, "7700")])})
    assert Flown([WEST], [atcrbs(1, PATH)], 24, script=script).reports_by("WEST")[-1].squawk == "7700"


def test_mode_2_is_read_where_it_is_asked_for_and_an_aircraft_may_have_no_encoder():
    script, modes = Script({1: Crew(mode_c=False, mode_2="3107")}), map(AtcrbsMode, ("A+", "C+", "2+"))
    flown = Flown([WEST], [atcrbs(1, PATH)], 30, script=script, frame_table=FrameTable(interlace=tuple(modes)))
    assert {(each.squawk, each.mode_2, each.altitude_ft) for _, each in flown.reports} == {("1200", "3107", None)}


def test_a_dabs_aircraft_that_answers_a_plain_mode_is_not_reported_twice():
    table = FrameTable(interlace=tuple(map(AtcrbsMode, ("A+", "C", "A", "C+", "A", "C"))))
    flown = Flown([WEST], [flight(1, PATH), atcrbs(2, [(0, -20, 5, 4500), (200, -26, 5, 4500)])], 60, frame_table=table)
    assert [each.id for each in flown.tracks()] == ["000001", "X1"]


@pytest.mark.parametrize(
    "path",
    [
        [(0, -2, 9, 3000), (100, 2, 9, 3000)],
        [(0, -3, 0.4, 900), (100, 3, 0.4, 900)],
        [(0, 9, 9, 2000), (60, 15, 9, 8000)],
    ],
    ids=["across north", "past the antenna", "at 6,000 ft a minute"],
)
def test_a_track_is_unbroken(path):
    reports = Flown([WEST], [atcrbs(1, path)], path[-1][0]).reports_by("WEST")
    assert len(reports) >= path[-1][0] // 4 - 1
    assert (len({each.track_number for each in reports}), {each.flags for each in reports[1:]}) == (1, {()})


def test_the_heaviest_fruit_makes_no_track():
    flown = Flown([WEST], [atcrbs(1, PATH, "4521")], 20, conditions=Conditions(64_000))
    reports = flown.reports_by("WEST")
    assert flown.counts("WEST").atcrbs_rejected > 25_000
    assert len(reports) >= 4
    assert {(each.track_number, each.altitude_ft) for each in reports[2:]} == {(reports[0].track_number, 4500)}
    assert {each.squawk for each in reports[2:] if Flag.CODE_IN_TRANSITION not in each.flags} == {"4521"}


def test_the_codes_of_two_aircraft_that_fly_into_garble_are_repaired_from_their_tracks():
    """They end up in line with the antenna, three pulse positions apart."""
    ends = [(20, 0), (20 + 3 * 1.45 / 12.36, 0)]
    flights = [
        atcrbs(n, [(0, east, north + 2 * n, 4500), (30, east, north, 4500), (90, east + 0.01, north, 4500)], code)
        for n, ((east, north), code) in enumerate(zip(ends, ("4521", "3677"), strict=True), 1)
    ]
    reports = [each for each in Flown([WEST], flights, 60).reports_by("WEST") if each.time_s > 32]
    assert {(each.squawk, each.altitude_ft) for each in reports} == {("4521", 4500), ("3677", 4500)}
    assert {flag for each in reports for flag in each.flags} >= {Flag.CODE_REPAIRED}


def test_an_altitude_is_pieced_together_from_scans_that_are_each_garbled():
    altitude, sent = Altitude(), codes.encode_altitude(7300)
    for scan, doubtful in enumerate([0b1111110000000, 0b0000000111111, 0b1010100101010]):
        reported = altitude.take(Code(sent & ~doubtful, doubtful), 4.0 * scan)
    assert reported == (7300, [Flag.ALTITUDE_REPAIRED])


@pytest.mark.slow
def test_at_most_2_of_200_crossings_swap_tracks():
    outcomes = trials.crossings(200)
    assert outcomes["swapped"] <= 2
    assert outcomes["kept"] >= 194
