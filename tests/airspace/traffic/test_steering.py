"""Flights written by hand, checked against pyproj's geodesics and plain kinematics."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from airspace.aircraft.script import Script
from airspace.sky import Sky
from airspace.traffic.commands import CommandError, Entry, Manoeuvre, NewFlight, Removal, in_order
from airspace.traffic.flight import Recording
from airspace.traffic.la_basin import LaBasin
from airspace.traffic.steered_traffic import SteeredTraffic
from airspace.truth import truth_at
from airspace.world import RefusedError, World
from tests.worlds import GEOD, flight

START = {"address": "A1B2C3", "lat": 39.0, "lon": -99.0, "altitude_ft": 35000, "heading_deg": 90, "speed_kt": 450}
KT = 1852 / 3600


def new(**keys):
    return NewFlight(**START | keys)


def steer(at_s, address="A1B2C3", **keys):
    return Manoeuvre.model_validate({"at_s": at_s, "address": address} | keys)


def states(commands, times_s, traffic=None, address="A1B2C3"):
    sky = Sky(traffic or Recording([]), 1, Script())
    sky.steer(in_order(commands))
    return [next((each for each in truth_at(sky, time_s) if each.address == address), None) for time_s in times_s]


def leg(one, other):
    """The mean true track and the distance in metres."""
    out_deg, back_deg, distance_m = GEOD.inv(one.lon, one.lat, other.lon, other.lat)
    return (out_deg + math.remainder(back_deg + 180 - out_deg, 360) / 2) % 360, distance_m


@given(st.floats(-70, 70), st.floats(-180, 180), st.floats(0, 360), st.floats(30, 900), st.floats(0, 1800))
def test_a_flight_holds_its_true_heading_and_ground_speed_anywhere(lat, lon, heading_deg, speed_kt, time_s):
    commands = [new(lat=lat, lon=lon, heading_deg=heading_deg, speed_kt=speed_kt)]
    one, other = states(commands, [time_s, time_s + 20])
    track_deg, distance_m = leg(one, other)
    assert distance_m == pytest.approx(20 * speed_kt * KT, abs=0.5)
    for each in track_deg, one.track_deg:
        assert abs(math.remainder(each - heading_deg, 360)) < 0.01
    assert (one.ground_speed_kt, one.altitude_ft) == (pytest.approx(speed_kt, abs=0.03), 35000)


@pytest.mark.parametrize(("keys", "rate_deg_s"), [({}, 3), ({"turn_deg_s": 1.5}, 1.5), ({"turn": "left"}, -3)])
def test_a_turn_has_the_rate_and_side_asked_for_and_the_radius_that_follows(keys, rate_deg_s):
    length_s = (90 if rate_deg_s > 0 else -270) / rate_deg_s
    flown = states([new(), steer(60, heading_deg=180, **keys)], [60, 70, 60 + length_s, 400])
    assert [each.track_deg for each in flown] == pytest.approx([90, 90 + 10 * rate_deg_s, 180, 180], abs=0.01)
    radius_m = 450 * KT / math.radians(abs(rate_deg_s))
    assert leg(flown[0], flown[2])[1] == pytest.approx(radius_m * math.sqrt(2), rel=2e-3)


def test_a_descent_reaches_its_rate_within_seconds_and_levels_off_without_overshooting():
    flown = states([new(), steer(60, altitude_ft=10000, rate_fpm=5000)], range(50, 400))
    assert [flown[second - 50].vertical_rate_fpm for second in (60, 66, 200, 355, 366)] == [0, -5000, -5000, -5000, 0]
    assert min(each.altitude_ft for each in flown) == flown[-1].altitude_ft == 10000


def test_what_a_manoeuvre_leaves_out_goes_on():
    turn, climb = steer(10, heading_deg=270, turn="right"), steer(20, altitude_ft=37000)
    flown = states([new(), turn, climb, steer(30, speed_kt=400), steer(40, squawk="7700")], [39, 50, 200])
    assert [each.squawk for each in flown] == ["1200", "7700", "7700"]
    assert (flown[1].track_deg, flown[1].ground_speed_kt, flown[1].vertical_rate_fpm) == (210, 410, 1500)
    assert (flown[2].track_deg, flown[2].ground_speed_kt, flown[2].altitude_ft) == (270, 400, 37000)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.floats(-0.2, 0.2), st.floats(-0.2, 0.2)), min_size=1, max_size=4), st.floats(120, 480))
def test_a_route_passes_over_each_point_in_order_even_behind_or_inside_the_turn(offsets, speed_kt):
    route = [{"lat": 39 + north, "lon": 179.99 + east - 360 * (east > 0.01)} for north, east in offsets]
    (flown,) = SteeredTraffic(
        Recording([]), [new(lon=179.99, speed_kt=speed_kt), steer(0, route=route)]
    ).flights_between(0, 1)
    x, y, z, _ = flown.path.at(np.arange(0, 4500, 0.25)).points.T
    lat, lon = np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
    for point in route:
        _, _, distances_m = GEOD.inv(lon, lat, np.full(len(lat), point["lon"]), np.full(len(lat), point["lat"]))
        assert distances_m.min() < 250
        first = np.argmax(distances_m < 250)
        lat, lon = lat[first:], lon[first:]


def test_a_route_has_reached_each_altitude_by_its_point():
    route = [{"lat": 39, "lon": -98.7, "altitude_ft": 30000}, {"lat": 39, "lon": -98, "altitude_ft": 31000}]
    flown = states([new(), steer(0, route=route)], range(420))
    over = [min(flown, key=lambda each: abs(each.lon - point["lon"])) for point in route]
    assert [each.altitude_ft for each in over] == pytest.approx([30000, 31000], abs=20)


def test_a_flight_that_stands_still_keeps_its_heading_for_when_it_moves():
    still, moving = states([new(speed_kt=0, heading_deg=200), steer(10, speed_kt=60)], [10, 100])
    assert (still.lat, still.lon, moving.track_deg, moving.ground_speed_kt) == (39, -99, 200, 60)


CORNER = Recording(
    [flight(0xA1B2C3, [(t, min(t, 150) / 15, max(t - 150, 0) / 15, 9000 - 5 * t) for t in range(0, 301, 10)])]
)


def test_a_recorded_flight_keeps_its_route_when_only_its_altitude_or_speed_is_changed():
    recorded = states([], range(301), CORNER)
    higher = states([steer(50, altitude_ft=12000)], range(301), CORNER)
    assert max(leg(*pair)[1] for pair in zip(recorded, higher, strict=True)) < 0.05
    assert (higher[50].altitude_ft, higher[-1].altitude_ft) == (recorded[50].altitude_ft, 12000)
    slower = states([steer(50, speed_kt=120)], range(120, 480, 10), CORNER)
    assert [each.ground_speed_kt for each in slower] == pytest.approx([120] * len(slower), abs=1)
    assert max(min(leg(each, other)[1] for other in recorded) for each in slower) < 70


def test_a_recorded_flight_that_is_turned_levels_off_and_outlives_its_recording():
    (later,) = states([steer(50, heading_deg=0)], [1000], CORNER)
    assert (later.track_deg, later.ground_speed_kt, later.altitude_ft) == pytest.approx((0, 240, 8750), abs=1)


MANOEUVRES = st.one_of(
    st.fixed_dictionaries({"heading_deg": st.floats(0, 360)}),
    st.fixed_dictionaries({"altitude_ft": st.floats(0, 40000), "rate_fpm": st.floats(100, 8000)}),
    st.fixed_dictionaries({"speed_kt": st.floats(60, 500)}),
    st.just({"route": [{"lat": 34.0, "lon": -118.0}]}),
)


@settings(max_examples=40)
@given(st.lists(st.tuples(st.floats(0, 40), MANOEUVRES), min_size=1, max_size=4))
def test_no_manoeuvre_of_a_generated_flight_changes_its_past_or_makes_it_jump(manoeuvres):
    traffic = LaBasin(1, 8)
    address = f"{max(traffic.flights_between(0, 0), key=lambda each: each.end_s).address:06X}"
    commands = in_order(steer(at_s, address, **keys) for at_s, keys in manoeuvres)
    before, after = (states(each, range(60), traffic, address) for each in (commands[:-1], commands))
    for one, other in zip(before[: math.ceil(commands[-1].at_s)], after, strict=False):
        assert leg(one, other)[1] < 0.1
        assert one.altitude_ft == pytest.approx(other.altitude_ft, abs=0.11)
    for one, other in pairwise(after):
        assert leg(one, other)[1] == pytest.approx(one.ground_speed_kt * KT, abs=1.5)
        assert other.altitude_ft - one.altitude_ft == pytest.approx(one.vertical_rate_fpm / 60, abs=8.2)


@pytest.mark.parametrize(
    ("commands", "key", "cause"),
    [
        ([new(at_s=10), steer(5, speed_kt=300)], "address", "not aloft at 5 s"),
        ([new(until_s=10), steer(15, speed_kt=300)], "address", "not aloft at 15 s"),
        ([new(), Removal(at_s=5, address="A1B2C3"), steer(6, ident=True)], "address", "not aloft at 6 s"),
        ([new(), new(at_s=50)], "address", "the address of another flight"),
        ([new(), steer(5, heading_deg=0, turn_deg_s=20)], "turn_deg_s", "needs over 6 g; the most .* is 14.5°"),
        ([new(equipage="none"), steer(5, squawk="7700")], "squawk", "has no transponder"),
        ([new(), steer(0, route=[{"lat": 39, "lon": -98.9, "altitude_ft": 0}])], "route", "cannot be reached"),
    ],
)
def test_an_impossible_command_is_refused(commands, key, cause):
    with pytest.raises(CommandError, match=cause) as refusal:
        SteeredTraffic(Recording([]), commands)
    assert (refusal.value.command, refusal.value.key) == (commands[-1], key)


def test_commands_given_at_one_moment_keep_their_order_and_a_refused_one_changes_nothing():
    world = World(Sky(Recording([]), 1, Script()), [new(), steer(90, speed_kt=200)])
    world.give(Entry("removal", {"address": "A1B2C3"}), 20)
    assert world.truth(20) == []
    with pytest.raises(RefusedError, match="not aloft"):
        world.give(Entry("manoeuvre", {"address": "A1B2C3", "ident": True}), 20)
    world.give(Entry("flight", START | {"lat": 40.0}), 20)
    world.give(Entry("manoeuvre", {"address": "A1B2C3", "squawk": "4321"}), 20)
    assert [each.lat for each in world.truth(20)] == [40]
    by_table = sorted(world.commands, key=lambda each: type(each).__name__)
    assert states(by_table, [21]) == world.truth(21) != []
    assert world.truth(21)[0].squawk == "4321"
