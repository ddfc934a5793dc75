from collections import Counter

import pytest

from airspace.radio.conditions import Conditions
from tests.worlds import WEST, Flown, atcrbs, fault, flight

PATH = [(0, 20, 5, 4500), (200, 26, 5, 4500)]


def logged(flights, seconds=40, **details):
    network, calls = Flown([WEST], flights, logged={1}, **details).network, []
    while network.now_s < seconds:
        calls += [call for history in network.step().histories for call in history.calls]
    return calls, network.stations["WEST"].logic.sensor.channel.counts


@pytest.mark.slow
def test_every_reply_that_the_sensor_counted_is_in_the_log():
    calls, counts = logged([atcrbs(1, PATH, "0040")])
    received = [each for each in calls if each.outcome == "received"]
    assert len(received) == counts.atcrbs_replies > 50
    assert {each.reply for each in received if each.call == "A+"} == {"0100"}  # C4 alone
    assert all((each.outcome == "off_beam") == (abs(each.off_boresight_deg) > 1.8) for each in calls)


@pytest.mark.parametrize(
    ("kind", "details", "reasons"),
    [
        (flight, {}, {"received", "locked_out"}),
        (flight, {"faults": [fault("fade", 10, site="WEST")]}, {"fade_fault"}),
        (flight, {"conditions": Conditions(frame_loss=0.2)}, {"uplink_lost", "downlink_lost"}),
        (flight, {"conditions": Conditions(64_000)}, {"garbled", "corrected"}),
        (atcrbs, {"faults": [fault("weak_transmitter", 10, site="WEST", loss_db=60.0)]}, {"uplink_too_weak"}),
    ],
)
def test_a_missing_reply_has_its_reason(kind, details, reasons):
    calls, _ = logged([kind(1, PATH), kind(2, [(0, -20, 5, 4500), (200, -26, 5, 4500)])], **details)
    assert Counter(each.outcome for each in calls).keys() >= reasons
    assert {each.address for each in calls} == {"000001"}


def test_calls_to_an_aircraft_that_has_landed_and_replies_from_beyond_range_are_explained():
    assert logged([flight(1, [(0, 20, 5, 4500), (20, 21, 5, 4500)])])[0][-1].outcome == "not_in_view"
    for kind in flight, atcrbs:
        outcomes = {each.outcome for each in logged([kind(1, [(0, 65, 0, 9000), (99, 66, 0, 9000)])], 8)[0]}
        assert outcomes - {"off_beam", "busy"} == {"not_listening"}


def test_atcrbs_replies_in_the_middle_of_a_crowd_are_doubtful_or_garbled():
    places_nmi = {n: 20 + (-1) ** n * n / 17 for n in range(1, 21)}
    crowd = [atcrbs(n, [(0, east, 0, 4500), (99, east, 0.1, 4500)], "7777") for n, east in places_nmi.items()]
    assert {each.outcome for each in logged(crowd, 20)[0]} >= {"doubtful", "garbled"}
