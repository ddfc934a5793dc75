"""The event log that REST serves, made in fast time, against the history of the same run."""

import json
from itertools import pairwise

import pytest

from airspace.aircraft.script import Crew, Script
from atc.event_detector import EventDetector
from protocol.ground.link_messages import DownlinkEvent, UplinkEvent
from simulation.history.events import PriorityEvent
from tests.worlds import EAST, WEST, Flown, fault, flight


def kinds_that_differ():
    flights, script = [flight(1, [(0, 36, 3, 20_000), (100, 48, 3, 20_000)])], Script({1: Crew(messages=[(20, "HI")])})
    flown = Flown([WEST, EAST], flights, 12, script=script, faults=[fault("sensor_crash", 70, site="EAST")])
    flown.send(1, text="HELLO")
    logged = [json.loads(each.json) for each in flown.until(90).network.gateway.events.events]
    primaries = [each.sensor for each in flown.of_type(PriorityEvent) if each.status.is_primary]
    expected = {
        "handoff": [(giver, taker) for giver, taker in pairwise(primaries) if giver != taker],
        "uplink": [(each.id, each.state) for each in flown.of_type(UplinkEvent)],
        "downlink": [(each.address, each.text) for each in flown.of_type(DownlinkEvent)],
        "sensor": [("WEST", "ok"), ("EAST", "ok"), ("EAST", "unreachable")],
    }
    assert all(expected.values())
    keys = {
        "handoff": ("from", "to"),
        "uplink": ("uplink_id", "state"),
        "downlink": ("address", "text"),
        "sensor": ("sensor", "status"),
    }
    found = {kind: [(e[one], e[other]) for e in logged if e["type"] == kind] for kind, (one, other) in keys.items()}
    return {kind for kind in expected if found[kind] != expected[kind]}


def test_the_gateways_events_are_those_of_the_history():
    assert kinds_that_differ() == set()


@pytest.mark.parametrize(
    ("broken", "kinds"),
    [("note_tracks", {"handoff"}), ("note_journal", {"uplink", "downlink"}), ("look", {"sensor"})],
)
def test_a_gateway_that_misses_events_is_caught_in_fast_time(broken, kinds, monkeypatch):
    monkeypatch.setattr(EventDetector, broken, lambda *_: None)
    assert kinds_that_differ() == kinds
