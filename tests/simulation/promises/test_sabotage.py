"""A network that is broken on purpose is caught."""

from contextlib import suppress
from functools import cache

import pytest
from msgspec.structs import replace

from airspace import replication
from airspace.aircraft.script import Crew, Script
from airspace.radio.conditions import Conditions
from atc.messages.data_link import RefusalError
from atc.messages.dispatch import Dispatcher
from atc.messages.inbox import Inbox
from network_mgmt.exchange import Exchange
from network_mgmt.lines import neighbours
from network_mgmt.lines.lease import Lease
from network_mgmt.maps.reader import MapReader
from network_mgmt.network import NetworkManagement
from network_mgmt.primary import PrimaryControl
from network_mgmt.target import Target
from protocol import sight
from protocol.ground.link_messages import PilotMessage
from sensor.atcrbs.track_file import TrackFile
from sensor.channel.target_list import TargetList
from sensor.data_link.notice_outbox import NoticeOutbox
from sensor.data_link.processing import DataLink
from sensor.monitor import Tolerances
from simulation.scenario.equipment import Equipment
from tests.worlds import EAST, WEST, Flown, atcrbs, fault, flight


def lose_pilots_messages(monkeypatch):
    post = NoticeOutbox.post
    monkeypatch.setattr(NoticeOutbox, "post", lambda bag, notice: isinstance(notice, PilotMessage) or post(bag, notice))


def claim_delivery_at_once(monkeypatch):
    monkeypatch.setattr(
        DataLink, "_admit", lambda link, order, now_s: link._delivered(order, now_s, None) or ("queued", None)
    )


def misread_the_map(monkeypatch):
    assign = MapReader._assign
    monkeypatch.setattr(MapReader, "_assign", lambda *arguments: assign(*arguments)[:1])


def ignore_declared_failures(monkeypatch):
    vitals = neighbours.Neighbours.vitals
    monkeypatch.setattr(neighbours.Neighbours, "vitals", lambda self: replace(vitals(self), failed=False))
    monkeypatch.setattr(NetworkManagement, "_forget", lambda *_: None)


def store_messages_twice(monkeypatch):
    add = Inbox._add
    monkeypatch.setattr(Inbox, "_add", lambda *args, **keys: add(*args, **keys) or add(*args, **keys))


def replicate_only_lockouts(monkeypatch):
    calls_of = replication.calls_of
    monkeypatch.setattr(replication, "calls_of", lambda each: [replace(call, lockout=7) for call in calls_of(each)])


def patch(owner, name, replacement):
    return lambda monkeypatch: monkeypatch.setattr(owner, name, replacement)


SABOTAGES = {
    "ignores its lease when cut off": (patch(Lease, "lapses", lambda *_: False), "partition", "one_primary"),
    "ignores its lease on waking": (patch(Lease, "lapses", lambda *_: False), "sensor_freeze", "one_primary"),
    "never acquires": (patch(TargetList, "acquire", lambda *_: None), "sensor_crash", "always_covered"),
    "never reports ATCRBS": (patch(TrackFile, "absorb", lambda *_: ([], [])), "sensor_crash", "always_covered"),
    "sees less far than it should": (patch(sight, "CONE_OF_SILENCE_DEG", 3.0), "sensor_crash", "always_covered"),
    "misreads its map": (misread_the_map, "sensor_crash", "healing"),
    "ignores a declared failure": (ignore_declared_failures, "sensor_failure", "primary_restored"),
    "has a gateway that stores repeats": (store_messages_twice, "sensor_crash", "no_downlink_lost"),
    "has replicas that never learn of an unlock": (replicate_only_lockouts, "partition", "always_covered"),
    "never unlocks": (patch(Target, "instruct", lambda *_: True), "partition", "always_covered"),
    "never notices a silent neighbour": (patch(Lease, "is_out", lambda *_: False), "sensor_crash", "primary_restored"),
    "is slow to infer a failure": (patch(neighbours, "INFER_FAILURE_S", 13), "sensor_crash", "primary_restored"),
    "clears messages that it has not passed on": (lose_pilots_messages, "sensor_crash", "no_downlink_lost"),
    "claims delivery without sending": (claim_delivery_at_once, "sensor_crash", "every_uplink_ends"),
    "has a gateway that forgets uplinks": (
        patch(Dispatcher, "_attend", lambda *_: None),
        "sensor_crash",
        "every_uplink_ends",
    ),
    "never gives primary back": (
        patch(PrimaryControl, "map_says_secondary", lambda *_: None),
        "sensor_crash",
        "healing",
    ),
    "never ends a flow": (patch(Exchange, "_end_flow", lambda *_: None), "sensor_crash", "healing"),
}


@cache
def broken_unharmed(kind):
    return broken_by(kind)


def broken_by(kind):
    flights = [
        flight(1, [(0, 28, 3, 20_000), (200, 30, 3, 20_000)]),
        flight(2, [(0, 17, 5, 20_000), (100, 29, 5, 20_000)]),
        atcrbs(3, [(0, 45, -9, 9000), (200, 47, -9, 9000)]),
    ]
    where, assigned = ({"sites": ["WEST"]}, 1) if kind == "partition" else ({"site": "WEST"}, 2)
    script = Script({1: Crew(messages=[(10, "HELLO")])})
    flown = Flown(
        [WEST, EAST], flights, 12, faults=[fault(kind, 20, 50, **where)], script=script, sensors_assigned=assigned
    )
    with suppress(RefusalError):  # a sabotaged network may not have found it
        flown.send(1, text="HELLO", expires_in_s=20)
    return flown.until(110).broken_promises()


@pytest.mark.parametrize("flaw", SABOTAGES)
def test_the_checker_catches_a_site_that(flaw, monkeypatch):
    sabotage, kind, promise = SABOTAGES[flaw]
    assert broken_unharmed(kind) == {}
    sabotage(monkeypatch)
    assert promise in broken_by(kind)


def test_a_network_whose_radio_loses_every_frame_is_caught_and_every_aircraft_is_named():
    flights = [flight(n, [(0, 10 + n, n, 20_000), (200, 12 + n, n, 20_000)]) for n in range(1, 21)]
    flown = Flown([WEST], flights, 60, conditions=Conditions(frame_loss=1.0), equipment=Equipment(test_transponders=()))
    assert [each["address"] for each in flown.verdicts["always_covered"]["breaches"]] == [
        f"{n:06X}" for n in range(1, 21)
    ]
    assert [(gap.from_s, gap.to_s, gap.cause) for gap in flown.outcome.cost.gaps] == [(0, 60, "no fault")] * 20
    assert [each.why for each in flown.outcome.cost.unseen] == ["in cover, and never reported"] * 20


def test_a_sensor_that_goes_off_the_air_with_no_cause_is_not_excused():
    aircraft = flight(1, [(0, 20, 0, 9000), (200, 22, 0, 9000)])
    flown = Flown([WEST], [aircraft], 80, equipment=Equipment(tolerances=Tolerances(range_ft=0.001, azimuth_deg=0)))
    assert "always_covered" in flown.broken_promises()
