"""Every built-in drill passes, and a site that is broken on purpose does not."""

import pytest

from airspace.la_basin import LaBasin
from airspace.script import Crew, Script
from atc.dispatch import Dispatcher
from network_mgmt import neighbours
from network_mgmt.exchange import Exchange
from network_mgmt.lease import Lease
from network_mgmt.primary import PrimaryControl
from network_mgmt.target import Target
from protocol.link_messages import PilotMessage
from sensor.data_link import DataLink
from sensor.postbag import Postbag
from simulation import explore, random_scenario
from simulation.checker import broken
from simulation.faults import Kind
from simulation.run import judge
from simulation.scenario import built_in_drills, load_scenario, open_scenario
from simulation.scenario_traffic import Changes
from tests.worlds import EAST, WEST, Flown, fault, flight

SEEDS_THAT_ONCE_FAILED = [64, 154, 187, 189, 204, 266, 472, 591, 629, 646, 704, 734, 763, 985, 2158, 2173, 2247, 3178]


@pytest.mark.parametrize("name", built_in_drills())
def test_a_built_in_drill_passes(name):
    scenario = load_scenario(name)
    # With all their traffic, which `dabs drill all` gives them, they take a quarter of an hour.
    if isinstance(scenario.traffic, LaBasin) and not any(each.address for each in scenario.faults):
        aircraft = {"lax-fails": 160}.get(name, 30)
        scenario = load_scenario(name, changes=Changes({"aircraft": aircraft}))
    assert broken(judge(scenario)) == []


def test_the_bias_drill_says_how_soon_the_bias_was_caught():
    scenario = load_scenario("azimuth-bias", duration_s=45)
    (caught,) = judge(scenario)[2]["caught_by_self_checks"]
    assert (caught["sensor"], caught["kind"], caught["after_s"] <= 12) == ("LAX", "azimuth_bias", True)


def test_there_is_a_drill_for_every_kind_of_fault():
    assert {each.kind for name in built_in_drills() for each in open_scenario(name).content.fault} == set(Kind)


@pytest.mark.parametrize("seed", [*range(6), *SEEDS_THAT_ONCE_FAILED])
def test_an_explored_seed_breaks_no_promise(seed):
    assert explore.try_seed(seed) == []


def lose_pilots_messages(monkeypatch):
    post = Postbag.post
    monkeypatch.setattr(Postbag, "post", lambda bag, notice: isinstance(notice, PilotMessage) or post(bag, notice))


def claim_delivery_at_once(monkeypatch):
    monkeypatch.setattr(
        DataLink, "_admit", lambda link, order, now_s: link._delivered(order, now_s, None) or ("queued", None)
    )


def patch(owner, name, replacement):
    return lambda monkeypatch: monkeypatch.setattr(owner, name, replacement)


SABOTAGES = {
    "ignores its lease when cut off": (patch(Lease, "lapses", lambda *_: False), "partition", "one_primary"),
    "ignores its lease on waking": (patch(Lease, "lapses", lambda *_: False), "sensor_freeze", "one_primary"),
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


def broken_by(kind):
    flights = [
        flight(1, [(0, 28, 3, 20_000), (200, 30, 3, 20_000)]),
        flight(2, [(0, 17, 5, 20_000), (100, 29, 5, 20_000)]),
    ]
    where, assigned = ({"sites": ["WEST"]}, 1) if kind == "partition" else ({"site": "WEST"}, 2)
    script = Script({1: Crew(messages=[(10, "HELLO")])})
    flown = Flown(
        [WEST, EAST], flights, 12, faults=[fault(kind, 20, 50, **where)], script=script, sensors_assigned=assigned
    )
    flown.send(1, text="HELLO", expires_in_s=20)
    return flown.until(110).broken_promises()


@pytest.mark.parametrize("flaw", SABOTAGES)
def test_the_checker_catches_a_site_that(flaw, monkeypatch):
    sabotage, kind, promise = SABOTAGES[flaw]
    assert broken_by(kind) == {}
    sabotage(monkeypatch)
    assert promise in broken_by(kind)


def test_a_failure_is_shrunk_to_a_scenario_file_that_still_fails(monkeypatch, tmp_path):
    monkeypatch.setattr(Lease, "is_out", lambda *_: False)
    drafts = (each for each in map(random_scenario.draw, range(100)) if len(each.flights) < 6)
    draft = next(each for each in drafts if len(each.content["fault"]) > 1 and explore.try_draft(each))
    shrunk = explore.shrink(draft, "primary_restored")
    assert (len(shrunk.flights), len(shrunk.content["fault"]), len(shrunk.content["site"])) == (1, 1, 2)
    assert [each["name"] for each in broken(judge(load_scenario(str(shrunk.write(tmp_path)))))] == ["primary_restored"]
