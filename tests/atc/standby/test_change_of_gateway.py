"""What ATC sees when a standby takes over, or a lone gateway comes back, in fast time."""

import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from airspace.aircraft.script import Crew, Script
from atc.messages.data_link import ScriptedUplink
from atc.messages.requests import UplinkRequest
from atc.standby import election
from atc.standby.election import Election
from ipc.thresholds import Thresholds
from network_mgmt.lines.fence import Fence
from network_mgmt.lines.lease import Lease
from protocol.ground.control import Priority
from protocol.ground.link_messages import DownlinkEvent, UplinkEvent
from simulation.engine.fast_time import FastTime
from simulation.history.events import AboardEvent, CycleEvent, GatewayEvent, PriorityEvent
from simulation.scenario.scenario import load_scenario
from simulation.studies import random_scenario
from tests.ipc.flying import MEET_S, through
from tests.worlds import EAST, WEST, Flown, atcrbs, fault, flight, world

NEAR_WEST = [(0, 10, 10, 9000), (200, 22, 10, 9000)]
AT_THE_SEAM = [(0, 38, -10, 20_000), (200, 38, 10, 20_000)]
BLOWS = "gateway_crash", "gateway_freeze"


def logged(flown, kind):
    return [each for event in flown.network.gateway.events.events if (each := json.loads(event.json))["type"] == kind]


def with_a_sensor_down(kind, at_s=40):
    uplinks = tuple(
        ScriptedUplink(20 + n / 2, UplinkRequest(address="000001", text=f"N{n}", expires_in_s=60)) for n in range(50)
    )
    script = Script({1: Crew(messages=[(25 + 5 * n, f"DOWN {n}") for n in range(5)])})
    faults = [fault("sensor_crash", 15, site="EAST"), fault(kind, at_s, 12)]
    flights = [flight(1, NEAR_WEST), flight(2, AT_THE_SEAM)]
    return Flown([WEST, EAST], flights, 75, faults=faults, gateways=2, uplinks=uplinks, script=script)


@pytest.mark.parametrize("at_s", [40, 40.375, 40.875])
@pytest.mark.parametrize("kind", BLOWS)
def test_with_a_sensor_down_a_change_of_gateway_loses_no_primary_uplink_or_event(kind, at_s):
    flown = with_a_sensor_down(kind, at_s)
    (_, change) = flown.of_type(GatewayEvent)
    assert (change.gateway, change.term, change.time_s - at_s <= 3) == (2, 2, True)
    assert [each for each in flown.of_type(PriorityEvent) if each.time_s > 35] == []
    assert {track.primary for track in flown.tracks()} == {"WEST"}
    received = Counter(each.text for each in flown.of_type(AboardEvent) if each.what == "received")
    assert received == {f"N{n}": 1 for n in range(50)}
    ends = Counter((e["uplink_id"], e["state"]) for e in logged(flown, "uplink") if e["state"] != "queued")
    assert ends == {(f"1-{n + 1}", state): 1 for n in range(50) for state in ("accepted", "delivered")}
    assert [each["text"] for each in logged(flown, "downlink")] == [f"DOWN {n}" for n in range(5)]
    assert [(e["sensor"], e["status"]) for e in logged(flown, "sensor")][2:] == [("EAST", "unreachable")]
    assert flown.broken_promises() == {}
    assert flown.verdicts["one_gateway"]["cases"] == 1


PLANTED = {
    "a sensor obeys any term": (Fence, "admits", lambda *_: True, "WEST"),
    "the database takes any term": (election, "check_term", lambda *_: None, "database"),
    "a gateway never gives up its term": (Election, "is_serving", lambda self, _: True, None),
    "a sensor takes no renewal from the new gateway": (Lease, "has_gateways_grant", lambda *_: False, "lost its lease"),
    "the standby waits too long": (election, "_WAIT_S", 6.0, "no gateway worked"),
}


@pytest.mark.parametrize("bug", PLANTED)
def test_a_planted_bug_in_the_fencing_is_caught(bug, monkeypatch):
    *patch, culprit = PLANTED[bug]
    monkeypatch.setattr(*patch)
    if culprit is None:
        monkeypatch.setattr(
            Election, "hear_of", lambda self, term: setattr(self, "latest_term", max(term, self.latest_term))
        )
        monkeypatch.setattr(Election, "next_write", unless_working(Election.next_write))
    examples = with_a_sensor_down("gateway_freeze", 40.125).broken_promises()["one_gateway"]
    assert any((culprit or "ATC at") in each for each in examples), examples


def unless_working(next_write):
    """The first gateway reads the record and never renews it, and so is never refused."""
    return lambda self, now_s: None if self.term == 1 else next_write(self, now_s)


@pytest.mark.parametrize("seed", [*range(3), *(pytest.param(each, marks=pytest.mark.slow) for each in range(3, 10))])
def test_under_random_faults_every_event_that_was_shown_stays_and_none_is_doubled(seed, tmp_path):
    """Events that are shown while the database is down cannot outlive their gateway, so that fault is left out."""
    scenario = load_scenario(str(random_scenario.draw(seed, gateways=2).write(tmp_path)))
    network = FastTime(replace(scenario, faults=tuple(e for e in scenario.faults if e.kind != "database_down")))
    shown, journal = {}, []
    while network.now_s < scenario.duration_s:
        journal += [each for each in network.step().events if isinstance(each, UplinkEvent | DownlinkEvent)]
        shown |= {each.id: each.json for each in network.gateway.events.after(max(shown, default=0))}
    assert list(shown.values()) == [each.json for each in network.gateway.events.events]
    events = [json.loads(each) for each in shown.values()]
    found = [(e.get("uplink_id"), e.get("state") or e["downlink_id"]) for e in events if e["type"].endswith("link")]
    told = [(e.id, e.state) if isinstance(e, UplinkEvent) else (e.uplink_id, e.id) for e in journal]
    assert told
    assert found == told


def squawking(*codes):
    return [(-np.inf, "4321"), *codes]


OUTAGES = {
    "a lone gateway": {"faults": [fault("gateway_down", 30, 50)]},
    "both gateways": {"faults": [fault("gateway_down", 30, 50)], "gateways": 2},
}


@pytest.mark.parametrize("outage", OUTAGES)
def test_an_emergency_inside_an_outage_is_logged_once_and_a_standing_one_is_not_logged_again(outage):
    flights = [
        flight(1, AT_THE_SEAM, squawks=squawking((40, "7600"), (60, "4321"))),
        flight(2, NEAR_WEST, squawks=squawking((15, "7700"))),
        atcrbs(3, [(0, 41, 20, 15_000), (200, 41, 30, 15_000)], squawks=squawking((40, "7500"), (60, "4321"))),
        atcrbs(4, [(0, -10, -20, 8000), (200, 0, -20, 8000)], squawks=squawking((15, "7700"))),
        flight(5, [(0, -20, 5, 9000), (200, -20, 15, 9000)], squawks=squawking((15, "7600"), (50, "4321"))),
    ]
    flown = Flown([WEST, EAST], flights, 29, **OUTAGES[outage])
    ids = {track.report.altitude_ft: track.id for track in flown.tracks()}
    events = logged(flown.until(105), "emergency")
    assert sorted((each["track"], each["squawk"], each.get("late", False)) for each in events) == sorted(
        [
            ("000001", "7600", True),
            ("000002", "7700", False),
            (ids[15_000], "7500", True),
            (ids[8000], "7700", False),
            ("000005", "7600", False),
        ]
    )
    spans_s = [(each["time_s"], each["ended_s"]) for each in events if each.get("late")]
    assert spans_s == [pytest.approx((40, 60), abs=4.5)] * 2
    assert not any(each.incidents for each in flown.messages[-200:] if hasattr(each, "incidents"))


def encounter(**details):
    flights = [through(n, 15 + 5j, 90 * n, 150, 6000, instrument_rules=True) for n in (1, 2)]
    return Flown([WEST], flights, MEET_S + 75, ipc=Thresholds(), **details)


@pytest.fixture(scope="module")
def undisturbed():
    return [(each["stage"], each["commands"]) for each in logged(encounter(), "conflict")]


def test_a_conflict_inside_an_outage_is_logged_afterwards():
    flown = encounter(faults=[fault("gateway_down", 10, MEET_S + 45)])
    began, ended = logged(flown, "conflict")
    assert (began["stage"], ended["stage"], began["late"]) == ("command", "ended", True)
    assert any(began["commands"])
    assert began["time_s"] < MEET_S - 20 < ended["time_s"]
    assert [each.number for each in flown.network.gateway.situation.conflicts.past] == [began["conflict"]]


def test_a_conflict_keeps_its_number_through_a_change_and_no_state_is_logged_twice(undisturbed):
    events = logged(encounter(faults=[fault("gateway_crash", MEET_S - 15, 10)], gateways=2), "conflict")
    assert len({each["conflict"] for each in events}) == 1
    assert [(each["stage"], each["commands"]) for each in events] == undisturbed


@pytest.mark.parametrize(("kind", "gateways"), [("gateway_crash", 2), ("gateway_freeze", 2), ("gateway_down", 1)])
def test_atcrbs_ids_and_system_track_numbers_outlast_the_gateway(kind, gateways):
    flights = [
        atcrbs(n, [(0, 8 * n, 15 - 6 * n, 9000 + n * 1000), (200, 8 * n, 25 - 6 * n, 9000 + n * 1000)])
        for n in range(1, 7)
    ]
    scenario = world([WEST, EAST], [*flights, flight(9, NEAR_WEST)], faults=[fault(kind, 30, 10)], gateways=gateways)
    network, ids, numbers, cycles_s = FastTime(scenario, with_system_tracks=True), set(), set(), []
    while network.now_s < 70:
        for event in (each for each in network.step().events if isinstance(each, CycleEvent)):
            numbers |= {
                (each.id, each.number) for each in event.cycle.tracks if not each.is_ended and network.now_s > 20
            }
            cycles_s.append(event.cycle.time_s)
        if network.now_s > 20:
            ids |= {(name, each.track.altitude_ft) for name, each in network.gateway.track_cache.entries.items()}
    assert (len(ids), len(numbers), len(network.gateway.track_cache.entries)) == (7, 7, 7)
    assert len(set(cycles_s)) == len(cycles_s)
    assert gateways == 1 or max(np.diff(cycles_s)) <= 8


def test_a_sensor_that_the_last_gateway_had_barred_takes_no_renewal():
    """EAST comes back just as the gateway dies. Its neighbour may still be acting on the bar."""
    faults = [fault("partition", 15, 25, sites=["EAST"]), fault("link_cut", 15, sites=["WEST", "EAST"])]
    flown = Flown([WEST, EAST], [flight(2, AT_THE_SEAM)], faults=[*faults, fault("gateway_crash", 39, 20)], gateways=2)
    change_s = flown.until(43).of_type(GatewayEvent)[-1].time_s
    assert change_s > 40
    lease = flown.site("EAST").network.neighbours.lease
    for time_s, is_granted in (change_s + 4, False), (change_s + 6, True):
        assert lease.has_gateways_grant(flown.until(time_s).network.now_s) == is_granted
    assert flown.site("WEST").priority_of("000002") is Priority.PRIMARY
