import pytest

from atc.situation import Situation
from protocol.ground.control import Priority
from protocol.ground.messages import Presence, PriorityBatch, PriorityChange, ReportBatch
from tests.worlds import EAST, WEST, Flown, flight


@pytest.fixture
def flown():
    return Flown([WEST, EAST], [flight(0x400E12, [(0, 30, 3, 20_000), (100, 32, 3, 20_000)])], 39.875)


def test_two_sensors_make_one_track_from_the_primary(flown):
    (track,) = flown.network.gateway.situation.picture.tracks(40)
    assert (track.primary, track.reported_by, track.sensors) == ("WEST", "WEST", ["EAST", "WEST"])
    assert track.report == flown.reports_by("WEST")[-1]


def test_the_order_of_arrival_does_not_change_the_picture(flown):
    backwards = Situation([WEST, EAST], 1, {}, 0)
    for message in reversed(flown.messages):
        backwards.receive(message, 40)
    assert backwards.picture.tracks(40) == flown.network.gateway.situation.picture.tracks(40)


def test_another_sensor_stands_in_when_the_primary_stops_reporting(flown):
    situation = Situation([WEST, EAST], 1, {}, 0)
    for message in flown.messages:
        if not (isinstance(message, ReportBatch) and message.sender == "WEST" and message.time_s > 30):
            situation.receive(message, 40)
    assert situation.picture.track("400E12", 40).reported_by == "EAST"


def test_a_track_goes_stale_and_then_goes(flown):
    picture = flown.network.gateway.situation.picture
    assert picture.track("400E12", 55).stale
    for sensor in ("WEST", "EAST"):
        picture.take_priorities(PriorityBatch(sensor, 56, [PriorityChange("400E12", Priority.NONE)]))
    assert (picture.tracks(56), picture.count()) == ([], 0)


def test_a_sensor_is_unreachable_by_its_will_or_by_its_silence(flown):
    situation = flown.network.gateway.situation
    situation.receive(Presence("WEST", online=False), 40)
    assert [record.health(40) for record in situation.sensors.values()] == ["unreachable", "ok"]
    situation.step(41.5)
    assert situation.picture.track("400E12", 41).primary is None
    assert situation.sensors["EAST"].health(52) == "unreachable"
