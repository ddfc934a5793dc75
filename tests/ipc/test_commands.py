"""One site, and pairs that would collide."""

from itertools import groupby

import numpy as np
import pytest

from airspace.aircraft.script import Crew
from ipc.control import PROBE_S
from protocol.radio.advisories import Advisory, Lamp, Resolution, field_of
from protocol.radio.transactions import Buttons, Capability
from simulation.history.events import ConflictEvent, PanelEvent
from tests.ipc.flying import DEAF, MEET_S, Watched, through
from tests.worlds import GEOD, atcrbs

PLACE = 15 + 5j
POSITIVE = {"climb", "descend", "turn_left", "turn_right"}


def pair(first_ifr=False, second_ifr=False, altitude_ft=6000, **second):
    return [
        through(1, PLACE, 90, 150, altitude_ft, instrument_rules=first_ifr),
        through(2, PLACE, 180, 150, altitude_ft, instrument_rules=second_ifr, **second),
    ]


@pytest.fixture(scope="module")
def resolved():
    return Watched(pair(True, True), 300)


def test_a_pair_is_warned_then_commanded_then_cleared_without_flicker(resolved):
    assert not resolved.nearly_collide(1, 2)
    for address in 1, 2:
        shown = resolved.advisories(address)
        states = ("command" if each.commands else "lamp" if each.clock else "dark" for each in shown)
        assert [state for state, _ in groupby(states)] in (
            ["lamp", "command", "dark"],
            ["lamp", "command", "lamp", "dark"],
        )
        assert shown[0].flashing


def test_pilots_rejoin_their_routes(resolved):
    def astray(address, time_s):
        (lat, lon, ft), (route_lat, route_lon, route_ft) = (resolved.truth(address, [time_s], on) for on in (0, 1))
        return float(np.hypot(GEOD.inv(lon, lat, route_lon, route_lat)[2] / 0.3048, ft - route_ft)[0])

    assert max(astray(address, MEET_S) for address in (1, 2)) > 200
    assert max(astray(address, 300) for address in (1, 2)) < 10


def test_the_controller_is_alerted_before_any_command_and_keeps_the_record(resolved):
    (record,) = resolved.network.gateway.situation.conflicts.past
    first_command_s = min(each.time_s for each in resolved.advisories() if each.commands)
    assert record.alerted_s + 15 < record.commanded_s <= first_command_s < MEET_S - 20 < record.ended_s
    assert {command for given in record.commands.values() for command in given} >= resolved.commands()


def test_atc_has_a_copy_of_each_uplink_and_knows_what_each_display_shows():
    flown = Watched(pair(), MEET_S - 12)
    copies, copied_s = flown.network.gateway.situation.ipc_copies, flown.network.now_s - PROBE_S
    for address in 1, 2:
        (mirrored,) = copies.display(f"{address:06X}", flown.network.now_s)
        aboard = [each for each in flown.advisories(address) if each.time_s < copied_s][-1]
        assert (mirrored.commands, mirrored.answer) == (aboard.commands, Buttons.WILL_COMPLY)
        assert aboard.commands
    flown.until(140)
    taken = flown.of_type(PanelEvent)
    assert len([each for each in copies.uplinks.values() if each.state == "delivered"]) == len(taken) > 15
    assert not any(each.controller_alert for each in flown.of_type(ConflictEvent))


@pytest.mark.parametrize(
    ("offset", "above_ft", "lamp"), [(0.6j, 0, (9, "level")), (-0.6j, 800, (3, "high")), (-0.7, -900, (6, "low"))]
)
def test_a_steady_light_shows_where_nearby_traffic_is(offset, above_ft, lamp):
    flown = Watched([through(1, PLACE, 90, 120, 6000), through(2, PLACE + offset * 1.2, 90, 120, 6000 + above_ft)], 50)
    assert {(each.clock, each.level, each.flashing) for each in flown.advisories(1)} == {(*lamp, False)}


@pytest.mark.parametrize("vfr", [1, 2])
def test_the_vfr_aircraft_is_the_one_that_is_moved(vfr):
    flown = Watched(pair(vfr != 1, vfr != 2))
    assert flown.commands(vfr) & POSITIVE
    assert not flown.commands(3 - vfr) & POSITIVE
    assert not flown.nearly_collide(1, 2)


def test_the_ifr_aircraft_is_moved_after_all_when_the_other_pilot_does_nothing():
    flown = Watched(pair(False, True), crews={1: DEAF})
    assert flown.commands(2) & POSITIVE
    assert not flown.nearly_collide(1, 2)


def test_a_dont_is_enough_for_a_pair_that_will_just_miss():
    flown = Watched([through(1, PLACE, 90, 150, 6000), through(2, PLACE, 270, 150, 6300)])
    assert (flown.commands(1), flown.commands(2)) == ({"dont_climb"}, {"dont_descend"})


@pytest.mark.parametrize("other", ["atcrbs", "no display"])
def test_an_aircraft_that_cannot_be_told_is_avoided(other):
    flights = pair(make=atcrbs) if other == "atcrbs" else pair()
    flown = Watched(flights, crews={2: Crew(fitted=Capability.NONE)})
    assert (flown.advisories(2), flown.nearly_collide(1, 2)) == ([], False)
    record = flown.network.gateway.situation.conflicts.past[0]
    assert set(record.ids) == {track.id for track in flown.tracks()}


def overtaking(altitude_ft, above_ft):
    """Too slow a pass for a turn to help much, so that the choice is between up and down."""
    return [through(1, PLACE, 90, 110, altitude_ft), through(2, PLACE, 93, 95, altitude_ft + above_ft, make=atcrbs)]


def test_nobody_is_sent_down_near_the_ground():
    assert "descend" in Watched(overtaking(6000, 100)).commands(1)
    low = Watched(overtaking(1500, 100))
    assert low.commands(1) & POSITIVE
    assert "descend" not in low.commands(1)
    assert not low.nearly_collide(1, 2)


def test_nobody_is_sent_into_a_third_aircraft():
    assert "descend" in Watched(overtaking(6000, 100), MEET_S).commands(1)
    flown = Watched([*overtaking(6000, 100), through(3, PLACE, 90, 110, 5400, make=atcrbs)], MEET_S)
    assert flown.commands(1) & POSITIVE
    assert "descend" not in flown.commands(1)
    flown.until(200)
    assert (flown.nearly_collide(1, 2), flown.nearly_collide(1, 3)) == (False, False)


def test_commands_that_are_not_flown_are_still_shown():
    flown = Watched(pair(), flown=False)
    assert flown.commands() & POSITIVE
    assert flown.nearly_collide(1, 2)


def test_atcs_raw_bits_cannot_light_the_display():
    flown = Watched(pair()[:1], 20)
    number = flown.send(
        1, hex=f"{field_of(Advisory('000002', Lamp(1, 'low', True), (Resolution(1, -1, 2),) * 2)):014X}"
    )
    assert (flown.until(30).uplink(number).state, flown.advisories()) == ("delivered", [])
