"""Failure and recovery, and what else the maps and the neighbours make a sensor do."""

from dataclasses import replace

import pytest

from airspace.aircraft import lockout
from network_mgmt.exchange import EXPIRY_SCANS
from network_mgmt.maps.builder import build_maps
from network_mgmt.maps.plan import Area, AreaKind, Plan
from protocol.geometry import Obstruction, Site
from protocol.ground.control import Priority, StatusRequest, TrackAlert
from protocol.ground.messages import ControlBatch, NoticeBatch, ReportBatch, SensorStatus
from simulation.history.events import NeighbourEvent, PriorityEvent
from simulation.scenario.equipment import Equipment
from tests.worlds import EAST, WEST, Flown, fault, flight, longest_gap_s

NORTH = Site("NORTH", 39.8, -98.15, 100)
BETWEEN = [(0, 30, 3, 20_000), (400, 33, 3, 20_000)]
CROSSING = [(0, 12, 3, 20_000), (300, 54, 3, 20_000)]


def took_primary_s(flown, sensor):
    return next(e.time_s for e in flown.of_type(PriorityEvent) if e.sensor == sensor and e.status.is_primary)


def contacts(flown, sensor):
    return [(each.neighbour, each.contact, each.via) for each in flown.of_type(NeighbourEvent) if each.sensor == sensor]


def around_west(kind, **keys):
    return (Area(kind, WEST.lat, WEST.lon, 45, **keys),)


@pytest.mark.parametrize(
    ("kind", "contact", "within_s"),
    [("sensor_failure", "failed", 8), ("sensor_crash", "unreachable", 12), ("sensor_freeze", "unreachable", 12)],
)
def test_a_neighbour_takes_over_and_gives_back(kind, contact, within_s):
    flown = Flown([WEST, EAST], [flight(1, BETWEEN)], 90, faults=[fault(kind, 20, 40, site="WEST")])
    assert 20 < took_primary_s(flown, "EAST") <= 20 + within_s
    # The gateway may vouch for a restarted site a step before the two sites have heard each other.
    direct = [each for each in contacts(flown, "EAST") if each != ("WEST", "relayed", "ATC")]
    assert direct == [("WEST", contact, None), ("WEST", "ok", None)]
    assert all(each.time_s <= 60.5 for each in flown.of_type(NeighbourEvent) if each.via)
    assert not [each for each in flown.reports_by("WEST") if 20 < each.time_s < 60]
    assert (flown.statuses("WEST")[-1], flown.statuses("EAST")[-1]) == (Priority.PRIMARY, Priority.SECONDARY)
    assert flown.broken_promises() == {}


def test_the_last_sensor_carries_on_with_the_gateway_and_all_carry_on_without_it():
    crashes = [fault("sensor_crash", 20, site=name) for name in ("WEST", "NORTH")]
    flown = Flown([WEST, EAST, NORTH], [flight(1, BETWEEN)], 40, sensors_assigned=3, faults=crashes)
    assert took_primary_s(flown, "EAST") < 32
    assert (
        took_primary_s(Flown([WEST, EAST], [flight(1, CROSSING)], 260, faults=[fault("gateway_down", 20)]), "EAST")
        > 190
    )


@pytest.mark.parametrize(("sites", "via"), [([WEST, EAST, NORTH], "NORTH"), ([WEST, EAST], "ATC")])
def test_across_a_cut_link_a_third_party_is_asked_and_carries_the_handoff(sites, via):
    faults = [fault("link_cut", 10, sites=["WEST", "EAST"])] + [fault("gateway_down", 5)] * (via != "ATC")
    flown = Flown(sites, [flight(1, CROSSING)], 280, faults=faults)
    assert contacts(flown, "WEST") == [("EAST", "relayed", via)]
    asked = [
        each.receiver
        for each in flown.messages
        if isinstance(each, ControlBatch) and StatusRequest("EAST") in each.messages
    ]
    assert set(asked) == {via} - {"ATC"}
    assert (flown.statuses("EAST")[-1], flown.counts("EAST").all_call_replies) == (Priority.PRIMARY, 0)


def test_a_sensor_that_is_cut_off_lets_go_and_unlocks_for_its_neighbour():
    flown = Flown([WEST, EAST], [flight(1, CROSSING)], 150, faults=[fault("partition", 10, sites=["WEST"])])
    assert flown.statuses("WEST") == [Priority.NEUTRAL, Priority.PRIMARY, Priority.NEUTRAL]
    assert longest_gap_s(flown.reports_by("WEST")) < 4.2
    assert flown.reports_by("EAST")[0].source == "all_call"
    assert flown.statuses("EAST")[-1] is Priority.PRIMARY


def test_special_mode_assigns_the_next_sensor_and_enlarges_its_range_mask():
    flown = Flown(
        [WEST, EAST], [flight(1, BETWEEN)], 30, sensors_assigned=1, faults=[fault("sensor_crash", 30, site="WEST")]
    )
    targets, westward = flown.site("EAST").network.targets, 48
    normal_nmi = targets.reader.range_mask_nmi()[westward]
    flown.until(70)
    assert normal_nmi < 50 < 60 < targets.reader.range_mask_nmi()[westward]
    assert 30 + 12 < flown.reports_by("EAST")[0].time_s < 30 + 28


@pytest.mark.slow
def test_recovery_is_paced_to_a_slow_line():
    crowd = [
        flight(n, [(0, 22 + n % 15, n / 9 - 15, 20_000), (200, 23 + n % 15, n / 9 - 15, 20_000)]) for n in range(1, 301)
    ]

    def recovery(bits_per_s):
        flown = Flown(
            [WEST, EAST], crowd, 90, line_bits_per_s=bits_per_s, faults=[fault("sensor_failure", 0, 60, site="WEST")]
        )
        statuses = [each for each in flown.messages if isinstance(each, SensorStatus) and each.time_s > 62]
        return max(line.bits_per_s for each in statuses for line in each.neighbours.values()), len(
            flown.site("WEST").primaries()
        )

    (free_load, free_primaries), (paced_load, paced_primaries) = recovery(None), recovery(7000)
    assert paced_load <= 7100 < free_load
    assert paced_primaries == free_primaries > 250


@pytest.mark.parametrize("count", [1, 2, 3])
def test_one_to_three_sensors_are_assigned(count):
    flown = Flown(
        [WEST, EAST, NORTH], [flight(1, [(0, 32, -7, 20_000), (400, 33, -7, 20_000)])], 60, sensors_assigned=count
    )
    assert len({sensor for sensor, report in flown.reports if report.time_s > 50}) == count


def test_an_inhibited_sensor_follows_on_its_neighbours_data_and_never_calls():
    areas, no_checks = around_west(AreaKind.ROLL_CALL_INHIBIT, site="WEST"), Equipment(test_transponders=())
    flown = Flown([WEST, EAST], [flight(1, BETWEEN)], 30, areas=areas, equipment=no_checks)
    calls = flown.counts("WEST").roll_calls
    assert flown.until(90).counts("WEST").roll_calls == calls
    assert flown.site("WEST").network.targets.by_address["000001"].status.value == "S3"
    assert flown.statuses("EAST")[-1] is Priority.PRIMARY


def test_zones_lock_out_atcrbs_and_correct_the_altitude_echo():
    areas = around_west(AreaKind.ATCRBS_LOCKOUT) + around_west(AreaKind.ALTIMETER, name="LOW")
    places = [(20, 9000), (21, 19_000), (-55, 9000)]
    flights = [flight(n, [(0, east, n, feet), (60, east, n + 1, feet)]) for n, (east, feet) in enumerate(places, 1)]
    flown = Flown([WEST], flights, 20, areas=areas, corrections_ft={"LOW": -300})
    assert [bool(flown.transponder(n).lockout.at(20) & lockout.ATCRBS_CALLS) for n in (1, 2, 3)] == [True, True, False]
    assert [flown.transponder(n).altitude_echo_ft for n in (1, 2, 3)] == [8700, 19_000, 9000]


def test_an_aircraft_sinking_out_of_cover_is_freed_for_an_auxiliary_sensor():
    sinking = [(0, 43, 0, 2500), (60, 43, 2, 900), (120, 43, 4, 900)]
    flown = Flown([WEST], [flight(1, sinking)], 16, areas=around_west(AreaKind.AUXILIARY_UNLOCK))
    assert flown.transponder(1).lockout.at(16) & lockout.AUXILIARY_ROLL_CALLS
    assert flown.until(90).transponder(1).lockout.at(90) == lockout.STANDARD_ALL_CALLS


def test_behind_a_horizon_mask_the_farther_sensor_does_the_work():
    hilly = replace(WEST, horizon=(Obstruction(60, 120, 3),))
    flown = Flown(
        [hilly, EAST],
        [flight(1, [(0, 30, 3, 6000), (100, 31, 3, 6000)]), flight(2, [(0, 3, 30, 6000), (100, 3, 31, 6000)])],
        40,
    )
    assert {(sensor, report.address) for sensor, report in flown.reports} == {("EAST", "000001"), ("WEST", "000002")}


def test_a_request_is_remembered_through_a_fade_of_the_helper_and_then_expires():
    overhead = [(0, 3, 0, 9000), (300, 4, 0, 9000)]
    near = Site("NEAR", 39.0, -98.4, 100)
    flown = Flown([WEST, near], [flight(1, overhead)], 36, faults=[fault("fade", 30, site="NEAR")])
    flow = flown.site("NEAR").network.targets.by_address["000001"].exchange.out_list["WEST"]
    assert (flow.requested, flow.running) == (True, False)
    assert (
        "WEST"
        not in flown.until(36 + 4 * EXPIRY_SCANS).site("NEAR").network.targets.by_address["000001"].exchange.out_list
    )


def test_when_both_assigned_sensors_fade_a_spare_is_called_in():
    fades = [fault("fade", 30, site=name) for name in ("WEST", "NORTH")]
    flown = Flown([WEST, EAST, NORTH], [flight(1, [(0, 28, 14, 20_000), (200, 29, 14, 20_000)])], 60, faults=fades)
    first = next(report for report in flown.reports_by("EAST") if report.time_s > 30)
    assert (first.time_s < 30 + 16, first.source) == (True, "roll_call")


def test_a_duplicate_address_raises_alerts_and_is_not_called_until_it_clears():
    flights = [flight(1, BETWEEN), flight(2, [(0, -20, 20, 9000), (400, -25, 20, 9000)])]
    flown = Flown(
        [WEST, EAST], flights, 70, faults=[fault("duplicate_address", 20, 70, address="000002", copies="000001")]
    )
    alerts = [
        each
        for batch in flown.messages
        if isinstance(batch, NoticeBatch)
        for each in batch.notices
        if isinstance(each, TrackAlert)
    ]
    assert {each.address for each in alerts} == {"000001"}
    assert sorted(round(each.lon, 1) for each in alerts[0].positions) == [-99.4, -98.4]
    assert flown.network.gateway.situation.alerts.keys() == {("000001", "WEST"), ("000001", "EAST")}
    assert {report.source for _, report in flown.until(90).reports if 45 < report.time_s < 90} == {"all_call"}
    assert {report.address for _, report in flown.until(120).reports if report.time_s > 115} == {"000001", "000002"}
    assert flown.network.gateway.situation.alerts == {}


def test_north_marks_reach_a_sensor_that_cannot_hear_their_sender():
    flown = Flown(
        [WEST, EAST, NORTH],
        [flight(1, [(0, 0, 20, 9000), (60, 0, 21, 9000)])],
        40,
        faults=[fault("link_cut", 0, sites=["WEST", "EAST"])],
    )
    mark_s = flown.site("EAST").network.north_marks["WEST"].time_s
    assert mark_s > 28
    assert min(abs(report.time_s - mark_s) for report in flown.reports_by("WEST")) < 0.03  # the aircraft is due north


@pytest.mark.parametrize("offset_s", [-20, 20])
def test_a_wrong_clock_shows_in_the_feed_and_spoils_no_handoff(offset_s):
    flown = Flown(
        [WEST, EAST], [flight(1, CROSSING)], 150, faults=[fault("clock_offset", 30, site="WEST", offset_s=offset_s)]
    )
    last = [
        each for each in flown.messages if isinstance(each, ReportBatch) and each.sender == "WEST" and each.reports
    ][-1]
    assert last.reports[0].time_s - offset_s == pytest.approx(148, abs=2.2)
    assert flown.network.gateway.situation.sensors["WEST"].clock_offset_s == pytest.approx(offset_s, abs=0.15)
    assert flown.network.gateway.situation.picture.track("000001", 150).report.time_s == pytest.approx(148, abs=2.2)
    assert (len(flown.reports_by("EAST")) > 10, flown.counts("EAST").all_call_replies) == (True, 0)


def test_a_running_sensor_takes_up_a_new_map():
    flown = Flown([WEST, EAST], [flight(1, BETWEEN)], 30)
    for name, coverage in build_maps(Plan((WEST, EAST), sensors_assigned=1), version=2).items():
        flown.network.stations[name].set_map(coverage, 30)
    assert (flown.until(50).statuses("WEST")[-1], flown.statuses("EAST")[-1]) == (Priority.PRIMARY, Priority.NONE)
