"""Conflicts that more than one site has a hand in."""

from dataclasses import replace
from random import Random

import pytest

from ipc import resolution
from ipc.advisory_delivery import Delivered
from ipc.case import Case
from ipc.control import Ipc
from ipc.thresholds import Thresholds
from protocol.geometry import Site
from protocol.ground.link_messages import DeliveryNotice
from protocol.ground.messages import ConflictTable
from protocol.radio.transactions import Buttons
from simulation.history.events import ConflictEvent
from simulation.promises.checker import broken
from simulation.run import judge
from simulation.scenario.scenario import load_scenario
from simulation.studies.encounter_study import Group, fly_batch
from tests.ipc.flying import Watched, through
from tests.worlds import WEST, fault

NEAR = Site("NEAR", 39.0, -98.0, 100)
SEAM = 23.4 + 0j


def is_unbroken(flown, address):
    lit = [bool(each.commands) for each in flown.advisories(address)]
    return sum(after and not before for before, after in zip([False, *lit], lit, strict=False)) == 1


def commanding(flown):
    return list(dict.fromkeys(each.sensor for each in flown.of_type(ConflictEvent) if each.stage == "command"))


@pytest.mark.parametrize("assigned", [1, 2])
@pytest.mark.slow
def test_commands_do_not_break_as_a_pair_crosses_a_seam(assigned):
    """Twelve pairs meet at steps along one line, so that some change hands while they are being commanded."""
    flights = [
        through(2 * n + side, SEAM + 0.8 * n, track_deg, 400, 12_000 + 2500 * n)
        for n in range(12)
        for side, track_deg in ((1, 80), (2, 100))
    ]
    flown = Watched(flights, 100, [WEST, NEAR], sensors_assigned=assigned)
    commanded = {(each.aircraft, each.sensor) for each in flown.of_type(ConflictEvent) if each.stage == "command"}
    assert len(commanded) > len({pair for pair, _ in commanded}) == 12
    for first in range(1, 24, 2):
        assert (is_unbroken(flown, first), is_unbroken(flown, first + 1)) == (True, True)
        assert not flown.nearly_collide(first, first + 1)
    book = flown.network.gateway.situation.conflicts
    records = [*book.past, *book.current.values()]
    assert len({frozenset(each.ids) for each in records}) == len(records)
    assert sum(each.commanded_s is not None for each in records) == 12


@pytest.mark.slow
def test_a_neighbours_sensor_sees_and_delivers_for_a_site_that_has_lost_an_aircraft():
    flights = [through(1, 15, 90, 150, 9000), through(2, 15, 180, 150, 9000)]
    flown = Watched(flights, 110, [WEST, NEAR], faults=[fault("fade", 30, site="WEST", address="000002")])
    copies = flown.network.gateway.situation.ipc_copies.uplinks.values()
    assert {each.sensor for each in copies if each.address == "000002" and each.sent_s > 35} - {None} == {"NEAR"}
    assert (bool(flown.commands(2)), flown.nearly_collide(1, 2)) == (True, False)


@pytest.mark.parametrize("drill", ["conflict-site-dies", "conflict-link-cut", "ipc-failure"])
@pytest.mark.slow
def test_no_pair_collides_or_loses_its_commands_in_the_drill(drill):
    scenario = load_scenario(drill)
    flown = Watched(scenario.traffic.flights, 130, scenario.sites, faults=scenario.faults)
    assert set(commanding(flown)) == {"WEST", "EAST"}
    for first in range(0xA00001, 0xA0000A, 2):
        assert (is_unbroken(flown, first), flown.nearly_collide(first, first + 1)) == (True, False)


@pytest.mark.slow
def test_it_is_the_register_that_keeps_two_sites_in_agreement_across_a_cut(monkeypatch):
    flights = [
        through(2 * n + side, SEAM + (n - 5.5) * 5j, track_deg, 150, 8000 + 3000 * (n % 2))
        for n in range(12)
        for side, track_deg in ((1, 80 + n), (2, 260 + n))
    ]

    def broken_promises():
        faults = [fault("link_cut", 15, sites=["WEST", "NEAR"])]
        runs = (Watched(flights, 90, [WEST, NEAR], seed=seed, faults=faults) for seed in range(1, 5))
        return {name for each in runs for name in each.broken_promises()}

    # Like sites mostly choose alike, which would hide the matter.
    sound, random = resolution._sound_senses, Random(1)
    monkeypatch.setattr(resolution, "_sound_senses", lambda *details: [random.choice(sound(*details))])
    assert broken_promises() == set()

    take = Case.take_delivery
    monkeypatch.setattr(
        Case,
        "take_delivery",
        lambda case, side, got, now_s: take(
            case, side, Delivered(got.address, got.issued_s, got.sent, got.sent), now_s
        ),
    )
    assert "no_contradictory_commands" in broken_promises()


def failing_ipc(*more_faults):
    """Fly a pair near WEST, whose IPC fails just after it has given its commands."""
    flights = [through(1, 15, 90, 150, 9000), through(2, 15, 180, 150, 9000)]
    flown = Watched(flights, 0, [WEST, NEAR])
    while not commanding(flown):
        flown.until(flown.network.now_s + 1)
    at_s = flown.network.now_s + 8
    faults = [fault("ipc_failure", at_s, 60, site="WEST"), *(each(at_s) for each in more_faults)]
    return Watched(flights, at_s, [WEST, NEAR], faults=faults), at_s


def test_when_only_a_sites_ipc_fails_its_neighbour_is_told_and_ranks_first():
    flown, at_s = failing_ipc()
    tables = [
        each for each in flown.until(at_s + 12).messages if isinstance(each, ConflictTable) and each.time_s > at_s
    ]
    assert {(table.sender, each.rank) for table in tables for each in table.conflicts} == {("NEAR", 0)}
    assert (flown.status("WEST").vitals.ipc_failed, len(flown.site("WEST").primaries())) == (True, 2)
    assert not any(each.wanted_by_ipc for each in flown.site("WEST").network.targets.by_address.values())
    assert not flown.until(at_s + 66).status("WEST").vitals.ipc_failed
    assert (is_unbroken(flown, 1), is_unbroken(flown, 2), flown.broken_promises()) == (True, True, {})


@pytest.mark.parametrize("read_by", ["NEAR", "WEST"])
def test_a_site_that_takes_a_pair_over_reads_the_pilots_answer_from_the_display(read_by, monkeypatch):
    """By its own sensor (type 13 of table 5) or, when that has lost the aircraft, by its neighbour's (type 18)."""
    readings, take = [], Ipc.take_from_sensor

    def overhear(ipc, sender, message, now_s):
        request = ipc._delivery._readings.get(message.address)
        take(ipc, sender, message, now_s)
        if request and request.id == getattr(message, "id", None) and isinstance(message, DeliveryNotice):
            readings.extend((sender, case.answers[1]) for case in ipc.cases.values())

    monkeypatch.setattr(Ipc, "take_from_sensor", overhear)
    fade = [lambda at_s: fault("fade", at_s - 2, site="NEAR", address="000002")] * (read_by == "WEST")
    flown, at_s = failing_ipc(*fade)
    flown.until(at_s + 25)
    assert (read_by, Buttons.WILL_COMPLY) in readings


def test_switched_off_it_does_nothing():
    verdicts = judge(replace(load_scenario("conflict-link-cut", duration_s=60), ipc=None)).verdicts
    assert (broken(verdicts), verdicts[5]["commands"]) == ([], 0)


@pytest.mark.slow
def test_a_small_encounter_study():
    """docs/figures.md has the large one."""
    outcomes, breaches = fly_batch(Group.EQUIPPED, 0, Thresholds(), count=20)
    assert all(each.without_ipc and each.commanded for each in outcomes)
    assert (sum(each.with_ipc for each in outcomes) <= 1, breaches) == (True, [])
