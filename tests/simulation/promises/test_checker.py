"""Histories written by hand, each of which breaks one clause of a promise or just keeps it."""

from dataclasses import replace
from functools import cache

import pytest

from network_mgmt.maps.builder import build_maps
from network_mgmt.maps.plan import Area, AreaKind
from protocol.ground.control import Priority
from protocol.ground.link_messages import DownlinkEvent, UplinkEvent
from protocol.radio.advisories import Command
from protocol.radio.panel import CommandInterval, Panel
from simulation.history.events import AboardEvent, Heard, PanelEvent, PriorityEvent, ReadEvent
from simulation.history.merge import HistoryMerger
from simulation.history.steps import Step
from simulation.output.wording import headline, standing
from simulation.promises.checker import Checker
from simulation.promises.ground_truth import GroundTruth
from tests.worlds import EAST, WEST, atcrbs, fault, flight, world

ADDRESS, DATA = "A1B2C3", "30043309342814"
BETWEEN = flight(0xA1B2C3, [(0, 35, 0, 20_000), (2000, 36, 0, 20_000)])
BY_WEST = flight(0xA1B2C3, [(0, -20, 0, 20_000), (2000, -21, 0, 20_000)])


@cache
def maps_of(sites, areas):
    return build_maps(world(sites, [], areas=areas).plan)


def judged(*events, end_s=100, flights=(), faults=(), sites=(WEST, EAST), areas=()):
    """The verdicts by name. Times are whole seconds."""
    checker = Checker(GroundTruth(world(sites, list(flights), areas=areas), maps_of(sites, areas), faults))
    merger = HistoryMerger(faults)
    for second in range(end_s):
        now = [each for each in events if max(each.time_s, 1) == second + 1]
        checker.take(Step(second + 1, [], merger.join(second, second + 1, []) + now))
    return {each["name"]: each for each in checker.finish().verdicts}


def broken(*events, **details):
    return {name: each["violations"] for name, each in judged(*events, **details).items() if each["violations"]}


def spans(verdict):
    return [(each["from_s"], each["to_s"]) for each in verdict["breaches"]]


def heard(sensor, *times_s):
    return [Heard(time_s, sensor, [ADDRESS]) for time_s in times_s]


def statuses(*history):
    return [PriorityEvent(time_s, sensor, ADDRESS, Priority(status)) for time_s, sensor, status in history]


def test_an_empty_history_of_an_empty_sky_exercises_nothing():
    verdicts = list(judged().values())
    assert {(each["verdict"], each["cases"], standing(each)) for each in verdicts} == {("kept", 0, "not exercised")}
    assert headline(verdicts).startswith("Inconclusive")


@pytest.mark.parametrize(
    "aircraft", [BY_WEST, atcrbs(1, [(0, 20, 0, 9000), (2000, 21, 0, 9000)])], ids=["dabs", "atcrbs"]
)
def test_an_empty_history_with_an_aircraft_in_sight_breaks_the_promise_for_the_whole_run(aircraft):
    verdict = judged(flights=[aircraft], end_s=1000)["always_covered"]
    assert (spans(verdict), verdict["longest_gap_s"], verdict["cases"]) == ([(0, 1000)], 1000, 1)


@pytest.mark.parametrize(
    ("times_s", "breaches"),
    [
        ((28, 56, 84), []),
        ((29, 56, 84), [(0, 29)]),
        ((4, 33, 60, 80), [(4, 33)]),
        ((20, 40, 71), [(40, 71), (71, 100)]),
    ],
)
def test_an_aircraft_is_due_within_7_scans_of_coming_into_sight_and_of_its_last_report(times_s, breaches):
    assert spans(judged(*heard("WEST", *times_s), flights=[BY_WEST])["always_covered"]) == breaches


@pytest.mark.parametrize(("next_s", "breaches"), [(28, []), (29, [(20, 29)])])
@pytest.mark.parametrize(
    "elsewhere", [[], [fault("message_loss", 0, probability=0.5, sites=["WEST"])]], ids=["", "lossy"]
)
def test_a_second_sensor_has_2_scans_whatever_befalls_another_path(next_s, breaches, elsewhere):
    faults = [fault("sensor_crash", 20, site="WEST"), *elsewhere]
    verdicts = judged(*heard("EAST", 18, next_s), flights=[BETWEEN], faults=faults, end_s=40)
    assert spans(verdicts["always_covered"]) == breaches


def test_a_second_sensor_on_a_rough_path_is_excused_the_2_scans_and_that_is_counted():
    faults = [fault("sensor_crash", 20, site="WEST"), fault("message_loss", 0, probability=0.1, sites=["EAST"])]
    verdict = judged(*heard("EAST", 18, 35), flights=[BETWEEN], faults=faults, end_s=40)["always_covered"]
    assert (verdict["verdict"], verdict["excused"]) == ("kept", {"rough_path": 8})


@pytest.mark.parametrize(
    ("trouble", "excused"),
    [
        (fault("message_loss", 10, 80, probability=0.5, sites=["WEST"]), {"no_connected_sensor": 80}),
        (fault("message_loss", 10, 80, probability=0.5, sites=["EAST"]), {}),
        (fault("message_loss", 10, 80, probability=0.1, sites=["WEST"]), {}),
        (fault("gateway_down", 10, 80), {"no_connected_sensor": 80}),
        (fault("fade", 10, 80, address=ADDRESS), {"fade": 80}),
        (fault("fade", 10, 80, address="000001"), {}),
        (fault("weak_transmitter", 10, 80, site="WEST", loss_db=20), {"weak_transmitter": 80}),
        (fault("weak_transmitter", 10, 80, site="WEST", loss_db=6), {}),
    ],
    ids=lambda each: getattr(each, "label", ""),
)
def test_a_silence_is_excused_only_by_trouble_of_its_own_and_the_time_is_counted(trouble, excused):
    verdict = judged(flights=[BY_WEST], faults=[trouble])["always_covered"]
    assert (verdict["excused"], verdict["excused_s"]) == (excused, sum(excused.values()))
    assert verdict["verdict"] == ("kept" if excused else "broken")


@pytest.mark.parametrize(("east", "north", "excused_s"), [(-20, 4, 160), (-40, 0.5, 160), (-20, 20, 16)])
def test_a_shared_address_is_excused_only_at_first_or_while_its_aircraft_are_close_or_in_one_beam(
    east, north, excused_s
):
    flights = [flight(n, [(0, *place, 9000), (200, *place, 9000)]) for n, place in ((1, (-20, 0)), (2, (east, north)))]
    trouble = fault("duplicate_address", 10, 80, address="000002", copies="000001")
    verdict = judged(flights=flights, faults=[trouble])["always_covered"]
    assert verdict["excused"] == {"duplicate_address": excused_s}
    assert verdict["verdict"] == ("kept" if excused_s == 160 else "broken")


@pytest.mark.parametrize(
    ("east", "north", "overlaps"), [(-21.5, 0, True), (-22, 0, False), (-20, 1, True), (-20, 1.5, False)]
)
def test_an_atcrbs_aircraft_is_excused_only_while_anothers_replies_overlap_its_own(east, north, overlaps):
    places = (-20, 0), (east, north)
    pair = [atcrbs(n, [(0, x, y, 9000), (100, x, y + 0.01, 9000)]) for n, (x, y) in enumerate(places, 1)]
    verdict = judged(flights=pair)["always_covered"]
    assert (verdict["violations"], verdict["excused"]) == ((0, {"overlapping_replies": 200}) if overlaps else (2, {}))


@pytest.mark.parametrize(
    ("kind", "restored_s", "breaches"),
    [
        ("sensor_failure", 28, []),
        ("sensor_failure", 29, [(20, 29)]),
        ("sensor_crash", 32, []),
        ("sensor_crash", 33, [(20, 33)]),
        ("sensor_freeze", 79, [(20, 79)]),
    ],
)
@pytest.mark.parametrize("meanwhile", [[], [fault("database_down", 25, 3)]], ids=["alone", "with another fault"])
def test_primary_is_due_2_scans_after_a_declared_failure_and_3_after_a_silent_one(
    kind, restored_s, breaches, meanwhile
):
    history = statuses((1, "WEST", "P"), (1, "EAST", "S"), (restored_s - 1, "WEST", "N"), (restored_s, "EAST", "P"))
    verdict = judged(*history, faults=[fault(kind, 20, site="WEST"), *meanwhile])["primary_restored"]
    assert (spans(verdict), verdict["longest_wait_s"], verdict["cases"]) == (breaches, restored_s - 20, 1)


def test_a_primary_that_is_cut_off_counts_as_lost_from_the_cut_however_late_it_lets_go():
    history = statuses((1, "WEST", "P"), (1, "EAST", "S"), (50, "WEST", "N"), (51, "EAST", "P"))
    assert spans(judged(*history, faults=[fault("partition", 20, sites=["WEST"])])["primary_restored"]) == [(20, 51)]


@pytest.mark.parametrize(("north", "excused"), [(0, {"bad_path": 8}), (-150, {})])
def test_a_bad_path_lengthens_the_wait_only_for_aircraft_that_its_sensor_could_hold(north, excused):
    aircraft = flight(0xA1B2C3, [(0, 20, north, 20_000), (100, 21, north, 20_000)])
    history = statuses((1, "WEST", "N"), (21, "WEST", "P"))
    faults = [fault("message_loss", 0, probability=0.5, sites=["EAST"])]
    verdict = judged(*history, flights=[aircraft], faults=faults)["primary_restored"]
    assert (verdict["excused"], spans(verdict)) == (excused, [] if excused else [(1, 21)])


def test_when_every_sensor_is_lost_the_verdict_says_so_and_is_not_exercised():
    faults = [fault("sensor_crash", 20, site="WEST")]
    verdict = judged(*statuses((1, "WEST", "P"), (21, "WEST", "none")), faults=faults)["primary_restored"]
    assert verdict["figure"] == "1 primaries lost; no connected sensor was left to take over"
    assert standing(verdict) == "not exercised"


@pytest.mark.parametrize(
    ("faults", "figure"),
    [
        ([(10, 5), (10, None), (20, None)], "1 of 3 faults ended, and 2 lasted to the end of the run"),
        ([(10, 85)], "the run ended only 5 s after the last fault"),
        ([], "no faults"),
    ],
)
def test_healing_says_why_it_was_not_exercised(faults, figure):
    verdict = judged(faults=[fault("database_down", *each) for each in faults])["healing"]
    assert (verdict["figure"], verdict["cases"]) == (figure, 0)


@pytest.mark.parametrize(
    ("history", "complaint"),
    [
        ([(1, "WEST", "P"), (1, "EAST", "S")], None),
        ([(1, "WEST", "S"), (1, "EAST", "S")], "it has no primary"),
        ([(1, "WEST", "S"), (1, "EAST", "P")], "EAST is primary, outside its zone"),
        ([(1, "WEST", "ST"), (1, "EAST", "PT")], "WEST is in contact, and has not taken primary back"),
        ([(1, "WEST", "P")], "EAST is assigned, and has no track"),
    ],
)
def test_after_the_last_fault_assignments_must_agree_with_the_maps(history, complaint):
    aircraft = flight(0xA1B2C3, [(0, 28, 1, 20_000), (200, 29, 1, 20_000)])
    reports = [*heard("WEST", *range(2, 100, 4)), *heard("EAST", *range(3, 100, 4))]
    verdict = judged(*statuses(*history), *reports, flights=[aircraft], faults=[fault("database_down", 10, 10)])[
        "healing"
    ]
    assert verdict["examples"] == [f"{ADDRESS} from 20.0 to 100.0 s: {complaint}, when the run ended"] * bool(complaint)
    assert verdict["figure"] == (
        "1 aircraft had not healed 5 scans after the last fault" if complaint else "healed in 2 s"
    )


@pytest.mark.parametrize(("at_s", "for_s", "kept"), [(5, 2, False), (5, None, False), (12, 1, True), (30, 5, False)])
def test_a_repeat_is_excused_only_by_a_fault_between_the_reading_and_the_clearing(at_s, for_s, kept):
    arrivals = [DownlinkEvent(time_s, 1, ADDRESS, "A", "pilot_message", DATA, "HI", None) for time_s in (11, 40)]
    aboard = ReadEvent(10, ADDRESS, DATA), AboardEvent(20, ADDRESS, "cleared", DATA, "HI")
    verdict = judged(*arrivals, *aboard, faults=[fault("database_down", at_s, for_s)])["no_downlink_lost"]
    assert (spans(verdict), verdict["excused_s"]) == (([], 10) if kept else ([(11, 40)], 0))


@pytest.mark.parametrize(("at_s", "excused_s"), [(20, 64), (50, 0)])
def test_an_outage_excuses_an_unended_uplink_only_if_it_began_before_that_was_due(at_s, excused_s):
    uplink = UplinkEvent(1, "1-1", ADDRESS, "accepted", None, "comm_a", DATA, 20)
    verdict = judged(uplink, faults=[fault("gateway_down", at_s)])["every_uplink_ends"]
    assert (verdict["verdict"], verdict["excused_s"]) == ("kept" if excused_s else "broken", excused_s)


@pytest.mark.parametrize(("ended_s", "breaches"), [(36, []), (37, [(20, 37)])])
def test_an_uplink_must_end_within_16_s_of_its_expiry(ended_s, breaches):
    history = [
        UplinkEvent(at_s, "1-1", ADDRESS, state, None, "comm_a", DATA, 20)
        for at_s, state in ((1, "accepted"), (ended_s, "expired"))
    ]
    assert spans(judged(*history)["every_uplink_ends"]) == breaches


def test_an_overlap_of_primaries_is_given_with_its_times():
    history = statuses((1, "WEST", "P"), (5, "EAST", "PT"), (9, "WEST", "S"))
    assert judged(*history)["one_primary"]["examples"] == [
        f"{ADDRESS} from 5.0 to 9.0 s: EAST and WEST were primary at once"
    ]


@pytest.mark.parametrize(
    ("history", "kept"),
    [
        ([(1, "WEST", "P"), (2, "WEST", "S"), (3, "EAST", "P")], True),
        ([(1, "WEST", "P"), (2, "WEST", "none"), (3, "EAST", "P")], True),
        ([(1, "WEST", "P"), (2, "EAST", "P")], False),
        ([(1, "WEST", "P"), (2, "WEST", "S"), (2, "EAST", "P")], False),
    ],
)
def test_two_primaries_at_one_instant_break_the_promise(history, kept):
    assert broken(*statuses(*history)) == ({} if kept else {"one_primary": 1})


@pytest.mark.parametrize("arrivals", [0, 1, 2])
def test_a_cleared_message_must_arrive_exactly_once(arrivals):
    arrival = DownlinkEvent(1, 1, ADDRESS, "A", "pilot_message", DATA, "HI", None)
    verdict = broken(*[arrival] * arrivals, AboardEvent(5, ADDRESS, "cleared", DATA, "HI"))
    assert verdict == ({} if arrivals == 1 else {"no_downlink_lost": 1})


@pytest.mark.parametrize(
    ("history", "kept"),
    [
        ("accepted received delivered", True),
        ("accepted queued expired", True),
        ("accepted queued", False),
        ("accepted delivered", False),
        ("received accepted delivered", False),
        ("accepted delivered received", False),
        ("accepted cancelled expired", False),
    ],
)
def test_an_uplink_must_end_once_and_delivered_must_be_true(history, kept):
    events = [
        AboardEvent(time_s, ADDRESS, word, DATA, None)
        if word == "received"
        else UplinkEvent(time_s, "1-1", ADDRESS, word, None, "comm_a", DATA, 60)
        for time_s, word in enumerate(history.split())
    ]
    assert broken(*events) == ({} if kept else {"every_uplink_ends": 1})


@pytest.mark.parametrize(
    ("shown", "kept"),
    [
        ([(1, 2, "climb", 0), (2, 1, "descend", 5)], True),
        ([(1, 2, "climb", 0), (2, 1, "dont_descend", 5)], False),
        ([(1, 2, "climb", 0), (2, 1, "climb", 21)], True),
        ([(1, 2, "turn_right", 0), (2, 1, "turn_right", 5)], True),
        ([(1, 2, "turn_right", 0), (2, 1, "turn_left", 5)], False),
        ([(1, 2, "dont_climb", 0), (1, 3, "dont_descend", 5)], True),
        ([(1, 2, "climb", 0), (1, 3, "dont_climb", 5)], False),
        ([(1, 2, "turn_left", 0), (1, 2, "turn_right", 25)], False),
        ([(1, 2, "turn_left", 0), (1, 2, "turn_right", 31)], True),
    ],
)
def test_commands_to_a_head_on_pair_must_agree(shown, kept):
    flights = [flight(1, [(0, 10, 0, 5000), (100, 14, 0, 5000)]), flight(2, [(0, 18, 0, 5000), (100, 14, 0, 5000)])]
    events = [
        PanelEvent(
            at_s,
            own,
            f"{own:06X}",
            Panel(spells=(CommandInterval(at_s, at_s + 20, at_s, f"{threat:06X}", Command(word)),)),
        )
        for own, threat, word, at_s in shown
    ]
    assert judged(*events, flights=flights)["no_contradictory_commands"]["violations"] == (not kept)


@pytest.mark.parametrize(
    ("aircraft", "silence_s", "kept"), [(BY_WEST, 42, True), (BY_WEST, 43, False), (BETWEEN, 29, False)]
)
def test_a_scan_is_that_of_the_fastest_sensor_that_can_see_the_aircraft(aircraft, silence_s, kept):
    sites = replace(WEST, scan_s=6.0), EAST
    verdicts = judged(*heard("WEST", 5, 5 + silence_s), flights=[aircraft], sites=sites, end_s=55)
    assert spans(verdicts["always_covered"]) == ([] if kept else [(5, 5 + silence_s)])


@pytest.mark.parametrize(
    ("eastwards", "from_s", "to_s", "kept"),
    [(1, 32, 54, True), (1, 24, 58, False), (-1, 46, 66, True), (-1, 34, 54, False)],
)
def test_each_part_of_a_wait_for_a_primary_counts_in_the_scans_of_its_own_time(eastwards, from_s, to_s, kept):
    """At 50 s the aircraft crosses the edge of what the 4 s sensor sees clearly. The 12 s one sees it throughout."""
    aircraft = flight(0xA1B2C3, [(0, 20.9 - 5 * eastwards, 0, 20_000), (100, 20.9 + 5 * eastwards, 0, 20_000)])
    history = statuses((1, "WEST", "P"), (from_s, "WEST", "N"), (to_s, "WEST", "P"))
    verdicts = judged(*history, flights=[aircraft], sites=(replace(WEST, scan_s=12.0), EAST), end_s=70)
    assert spans(verdicts["primary_restored"]) == ([] if kept else [(from_s, to_s)])


@pytest.mark.parametrize(("is_assigned", "next_s", "kept"), [(False, 40, True), (False, 41, False), (True, 29, False)])
def test_after_a_fault_a_slow_sensor_has_its_own_scans_only_if_no_faster_is_assigned(is_assigned, next_s, kept):
    areas = () if is_assigned else (Area(AreaKind.PERMITTED, 39.0, -98.25, 15, site="WEST"),)
    sites, history = (WEST, replace(EAST, scan_s=10.0)), heard("EAST", 9, 19, next_s)
    faults = [fault("database_down", 20)]
    verdicts = judged(*history, flights=[BETWEEN], sites=sites, areas=areas, faults=faults, end_s=45)
    assert spans(verdicts["always_covered"]) == ([] if kept else [(20, next_s)])
