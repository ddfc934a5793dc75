"""Two aircraft with one address are both tracked by all-call, and both reach ATC."""

import json
import re

import pytest

from atc.asterix_feed import AsterixFeed
from protocol.asterix.records import TARGETS, Source, blocks
from protocol.geometry import Site
from protocol.ground.messages import ReportBatch
from services.gateway.routes.permissions import TRACK_ID_PATTERN
from tests.asterix_oracles import records_in, value
from tests.worlds import GEOD, WEST, Flown, fault, flight, longest_gap_s

NEAR = Site("NEAR", 39.0, -98.4, 100)
FLIGHTS = [
    flight(1, [(0, 12, 15, 30_000), (200, 32, 15, 30_000)]),
    flight(2, [(0, 10, -20, 9000), (200, 0, -20, 9000)]),
]


@pytest.fixture(scope="module")
def flown():
    faults = [fault("duplicate_address", 20, 80, address="000002", copies="000001")]
    flown = Flown([WEST, NEAR], FLIGHTS, 95, faults=faults)
    flown.served = [json.loads(each.json) for each in flown.network.gateway.track_cache.entries.values()]
    return flown.until(140)


def shared(flown, sensor):
    return [each for each in flown.reports_by(sensor) if 70 < each.time_s < 100]


@pytest.mark.parametrize("sensor", ["WEST", "NEAR"])
def test_each_sensor_reports_each_aircraft_once_a_scan_under_a_number_of_its_own(flown, sensor):
    reports = shared(flown, sensor)
    assert {(each.address, each.source, each.altitude_ft) for each in reports} == {("000001", "all_call", None)}
    assert all("duplicate_address" in each.flags for each in reports)
    north, south = ([each for each in reports if (each.lat > 39) == is_north] for is_north in (True, False))
    for reports_of_one, speed_kt in (north, 360), (south, 180):
        assert (len({each.track_number for each in reports_of_one}), len(reports_of_one) in (7, 8)) == (1, True)
        assert longest_gap_s(reports_of_one) < 4.2
        assert reports_of_one[-1].ground_speed_kt == pytest.approx(speed_kt, rel=0.15)
    assert north[0].track_number != south[0].track_number


def test_each_duplicate_track_is_marked_where_it_starts_and_is_dropped_at_the_end(flown):
    starts = [each for each in flown.reports_by("WEST") if each.is_duplicate and "track_start" in each.flags]
    batches = (each for each in flown.messages if isinstance(each, ReportBatch) and each.sender == "WEST")
    drops = [each for batch in batches for each in batch.drops if each.is_duplicate]
    assert sorted(each.track_number for each in starts) == sorted(each.track_number for each in drops) == [0, 1]


def test_asterix_has_the_one_address_under_two_track_numbers(flown):
    records = AsterixFeed(WEST, Source(0, 1), 0.0).records(shared(flown, "WEST"))
    decoded = [record for datagram in blocks(TARGETS, records) for _, record in records_in(datagram)]
    assert {value(each, "220") for each in decoded} == {1}
    assert len({value(each, "161", "TRN") for each in decoded}) == 2


def test_the_gateway_serves_one_track_for_each_aircraft_and_then_their_own_again(flown):
    north, south = sorted(flown.served, key=lambda track: -track["lat"])
    for track, (east_nmi, north_nmi) in (north, (21.3, 15)), (south, (5.3, -20)):
        assert (track["address"], track["sensors"], track["primary"]) == ("000001", ["NEAR", "WEST"], None)
        assert re.fullmatch(TRACK_ID_PATTERN, track["id"])
        assert GEOD.inv(track["lon"], track["lat"], -99 + east_nmi / 46.7, 39 + north_nmi / 60)[2] < 1.2 * 1852
    assert {north["id"], south["id"]} == {"000001-1", "000001-2"}
    assert sorted(flown.network.gateway.track_cache.entries) == ["000001", "000002"]


def test_the_promise_of_cover_is_kept_with_only_the_first_two_scans_excused(flown):
    assert flown.broken_promises() == {}
    assert flown.verdicts["always_covered"]["excused"] == {"duplicate_address": 2 * 8}
