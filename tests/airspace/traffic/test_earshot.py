"""A site's sky holds the flights that it could hear, wherever they come from, and no others."""

from random import Random

import numpy as np
import pytest

from airspace import replication
from airspace.aircraft.cockpit import CockpitState
from airspace.aircraft.script import Script
from airspace.replication import Call
from airspace.sky import Sky
from airspace.traffic.commands import Manoeuvre, NewFlight, Removal
from airspace.traffic.earshot import may_come_within
from airspace.traffic.flight import Recording
from airspace.traffic.shelf import Shelf
from protocol.geometry import Site, lat_lon
from services.processes.site_process import shelved
from tests.worlds import GEOD, WEST, atcrbs, flight, world

NEAR, FAR, COMING, FAR_ATCRBS = 1, 2, 3, 4
FLIGHTS = [
    flight(NEAR, [(0, 0, 10, 9000), (9000, 20, 10, 9000)]),
    flight(FAR, [(0, 400, 0, 30_000), (9000, 400, 900, 30_000)], callsign="FAR1"),
    flight(COMING, [(0, -500, 0, 30_000), (9000, 500, 0, 30_000)]),
    atcrbs(FAR_ATCRBS, [(0, 0, 400, 5000), (9000, 20, 400, 5000)]),
]


@pytest.fixture(params=["in memory", "on a shelf"])
def sky(request):
    traffic = Recording(FLIGHTS)
    return Sky(traffic if request.param == "in memory" else Shelf(traffic), 1, Script(), site=WEST)


def flown(sky, time_s):
    return [each.address for each in sky.around(time_s).flights]


def test_no_path_that_comes_within_reach_is_left_out_and_those_well_clear_are():
    random, paths, nearest_nmi = Random(1), [], []
    for number in range(300):
        places = [(random.uniform(-400, 400), random.uniform(-400, 400))]
        step_nmi = random.choice([2, 20, 300])
        for _ in range(random.randint(1, 5)):
            places.append(tuple(each + random.uniform(-step_nmi, step_nmi) for each in places[-1]))
        times_s = np.cumsum([random.uniform(10, 3000) for _ in places])
        paths.append(path := flight(number, [(t, *e, 9000) for t, e in zip(times_s, places, strict=True)]).path)
        up = path.at(np.linspace(times_s[0], times_s[-1], 400)).points[:, :3]
        lat, lon = lat_lon(up / np.linalg.norm(up, axis=1, keepdims=True))
        distances_m = GEOD.inv(lon, lat, np.full(400, WEST.lon), np.full(400, WEST.lat))[2]
        nearest_nmi.append((distances_m.min() / 1852, step_nmi))
    kept, (nearest_nmi, step_nmi) = may_come_within(paths, WEST, 200), np.transpose(nearest_nmi)
    assert kept[nearest_nmi < 199].all()
    assert not kept[(nearest_nmi > 215) & (step_nmi == 2)].any()
    assert 50 < kept.sum() < 200


def test_it_flies_what_will_come_near_from_its_take_off_and_knows_of_atcrbs_traffic_anywhere(sky):
    assert flown(sky, 0) == flown(sky, 100) == [NEAR, COMING]
    assert (sky.atcrbs_transponders, sky.has_atcrbs_traffic) == ({}, True)
    sky.steer([Removal(at_s=110, address=f"{FAR_ATCRBS:06X}")])
    assert (flown(sky, 200), sky.has_atcrbs_traffic) == ([NEAR, COMING], False)


def test_an_aircraft_that_is_steered_this_way_arrives_with_what_other_sites_did_aboard(sky):
    sky.around(0)
    for state in CockpitState(messages_cleared=2), CockpitState(shown=(3.0, "HELLO")):
        replication.merge(sky, [Call(FAR, f"{FAR:06X}", 4.0, 0, cockpit=state)])
    assert flown(sky, 100) == [NEAR, COMING]
    sky.steer([Manoeuvre(at_s=100, address=f"{FAR:06X}", heading_deg=270)])
    assert sorted(flown(sky, 101)) == [NEAR, FAR, COMING]
    assert sky.transponders[FAR].flight.callsign == "FAR1"
    assert sky.transponders[FAR].cockpit.state == CockpitState(shown=(3.0, "HELLO"), messages_cleared=2)


def test_an_added_aircraft_is_flown_only_if_it_will_come_near(sky):
    keys = {"lat": 45.0, "lon": WEST.lon, "altitude_ft": 30_000, "speed_kt": 400, "until_s": 7200}
    sky.steer(
        [NewFlight(address="00000A", heading_deg=180, **keys), NewFlight(address="00000B", heading_deg=0, **keys)]
    )
    assert flown(sky, 1) == [NEAR, COMING, 0xA]


def test_a_site_that_moves_hears_the_traffic_at_its_new_place(sky):
    sky.around(0)
    sky.move_to(Site("WEST", 45.5, WEST.lon))
    assert FAR_ATCRBS in flown(sky, 1)


def test_a_shelf_gives_back_each_flight_as_it_was_and_leaves_no_file(tmp_path):
    shelf = shelved(world([WEST], FLIGHTS), tmp_path).traffic
    assert (type(shelf), list(tmp_path.iterdir()), shelf.flights_between(9001, 9002)) == (Shelf, [], [])
    for given, back in zip(FLIGHTS, shelf.flights_between(0, 1), strict=True):
        assert (back.number, back.equipage, back.squawks) == (given.number, given.equipage, given.squawks)
        assert np.array_equal(back.path.points, given.path.points)


def test_a_full_disk_leaves_the_traffic_in_memory(monkeypatch, caplog):
    monkeypatch.setattr("airspace.traffic.shelf.TemporaryFile", lambda dir: open("/dev/full", "wb"))  # noqa: PTH123, SIM115
    scenario = world([WEST], FLIGHTS)
    assert shelved(scenario) is scenario
    assert "No space left" in caplog.text
