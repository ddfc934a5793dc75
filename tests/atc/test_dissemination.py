import json

import pytest

from airspace.aircraft.script import Crew, Script
from atc.event_log import EVENTS_KEPT, EventLog
from atc.facilities import Dissemination, Facility
from tests.ipc.flying import Watched, through
from tests.worlds import EAST, GEOD, WEST, Flown, atcrbs, fault, flight


def corners(*places):
    return [{"lat": lat, "lon": lon} for lat, lon in places]


@pytest.mark.parametrize(
    ("lat", "lon", "inside"), [(1, 179.5, True), (1, -179.5, True), (3, -179.5, False), (3, 179.5, True), (1, 0, False)]
)
def test_an_area_may_be_concave_and_lie_across_the_antimeridian(lat, lon, inside):
    area = Facility(id="A", corners=corners((0, 179), (4, 179), (4, 180), (2, 180), (2, -179), (0, -179)))
    assert area.holds(lat, lon, 5000) is inside


@pytest.mark.parametrize(
    ("nmi", "altitude_ft", "inside"), [(29.5, 1000, True), (30.5, 1000, False), (0, 9000, False), (0, None, True)]
)
def test_a_circle_with_a_band(nmi, altitude_ft, inside):
    lon, lat, _ = GEOD.fwd(-99, 39, 70, nmi * 1852)
    assert (
        Facility(id="A", lat=39, lon=-99, radius_nmi=30, floor_ft=1000, ceiling_ft=9000).holds(lat, lon, altitude_ft)
        is inside
    )


def test_a_facility_gets_its_own_airspace_by_its_own_sensors_until_another_fails():
    facilities = [Facility(id="LOW", ceiling_ft=9000, sensors=["WEST"]), Facility(id="HIGH", floor_ft=9000)]
    usual, bereft = Dissemination(facilities), Dissemination(facilities, ["HIGH"])
    assert [usual.audience(0, 0, 5000, [by]) for by in ("WEST", "EAST")] == [("LOW",), ()]
    assert (usual.audience(0, 0, 20_000, ["EAST"]), bereft.audience(0, 0, 20_000, ["EAST"])) == (
        ("HIGH",),
        ("LOW", "HIGH"),
    )
    assert (usual.of_answer("HIGH"), bereft.of_answer("HIGH"), usual.of_message(())) == (
        ("HIGH",),
        ("HIGH", "LOW"),
        ("LOW", "HIGH"),
    )


def test_a_pilots_message_goes_to_every_facility_that_is_connected_to_the_aircrafts_sensors():
    facilities = (
        Facility(id="LOW", ceiling_ft=9000),
        Facility(id="HIGH", floor_ft=9000),
        Facility(id="FAR", sensors=["EAST"]),
    )
    script = Script({1: Crew(messages=[(10, "HELLO")])})
    flown = Flown([WEST, EAST], [flight(1, [(0, -20, 3, 5000), (60, -21, 3, 5000)])], script=script)
    flown.network.gateway.dissemination = Dissemination(facilities)
    assert [each.facilities for each in flown.until(25).downlinks()] == [("LOW", "HIGH")]
    assert (
        flown.network.gateway.track_cache.entries["000001"].audience
        == flown.network.gateway.senders("000001")
        == ("LOW",)
    )


def watch(flown, seconds):
    """The gateway's changes must add up to what working every track out afresh would give."""
    gateway, copy, number = flown.network.gateway, {}, 0
    while (now_s := flown.until(flown.network.now_s + 0.1).network.now_s) < seconds:
        for bulletin in gateway.track_cache.since(number):
            copy |= {(before or after).track.id: after and after.track for before, after in bulletin.changes}
            number = bulletin.number
        if now_s % 1 == 0.125:
            assert {name: each for name, each in copy.items() if each} == {each.id: each for each in flown.tracks()}
    return gateway.track_cache, [json.loads(each.json) for each in gateway.events.events]


def test_the_changes_add_up_to_the_picture_through_a_handoff_a_crash_and_a_landing():
    flights = [
        flight(1, [(0, 36, 3, 20_000), (100, 48, 3, 20_000)]),
        atcrbs(2, [(0, 40, 9, 9000), (50, 42, 9, 9000)], "7700"),
    ]
    track_cache, events = watch(Flown([WEST, EAST], flights, faults=[fault("sensor_crash", 80, site="EAST")]), 95)
    assert [each[1:] for each in track_cache.histories["000001"].handoffs][-2:] == [("WEST", "EAST"), ("EAST", "WEST")]
    assert [(e["from"], e["to"]) for e in events if e["type"] == "handoff"][-2:] == [("WEST", "EAST"), ("EAST", "WEST")]
    assert [e["status"] for e in events if e.get("sensor") == "EAST"] == ["ok", "unreachable"]
    assert {e["squawk"] for e in events if e["type"] == "emergency"} == {"7700"}
    assert (track_cache.since(track_cache.number), track_cache.since(0), track_cache.since(track_cache.number + 1)) == (
        [],
        None,
        None,
    )


def test_a_conflict_is_logged_from_its_alert_to_its_end():
    pair = [through(n, 15 + 5j, 90 * n, 150, 6000, instrument_rules=True) for n in (1, 2)]
    stages = [each["stage"] for each in watch(Watched(pair, 0), 130)[1] if each["type"] == "conflict"]
    assert (stages[0], "command" in stages, stages[-1]) == ("alert", True, "ended")


def test_the_log_says_when_a_reader_has_fallen_behind_what_it_keeps():
    log = EventLog(100)
    for number in range(EVENTS_KEPT + 5):
        log.add("sensor", number, {})
    assert (log.has_lost_any_after(104), log.has_lost_any_after(105), len(log.after(105))) == (True, False, EVENTS_KEPT)
