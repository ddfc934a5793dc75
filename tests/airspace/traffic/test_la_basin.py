import numpy as np
import pytest

from airspace.traffic.la_basin import CENTRE, LaBasin
from airspace.traffic.path_table import PathTable
from protocol.geometry import earth_centred
from simulation.scenario.scenario import load_scenario


@pytest.fixture(scope="module")
def traffic():
    return LaBasin(seed=1)


def aloft(traffic, time_s, later_s=0):
    table = PathTable(traffic.flights_between(time_s, time_s + 20), time_s, time_s + 20)
    rows = table.aloft(time_s, time_s)
    up, altitude_ft = table.locate(rows, time_s + later_s)
    return [table.flights[row] for row in rows], earth_centred(up, altitude_ft), altitude_ft


@pytest.mark.parametrize("time_s", [0, 1000.5, 86_400])
def test_1608_different_aircraft_are_always_aloft_in_the_square(traffic, time_s):
    flights, positions, _ = aloft(traffic, time_s)
    assert len({flight.address for flight in flights}) == len(flights) == 1608
    east_and_north_nmi = (positions - CENTRE.origin) @ CENTRE.axes[:2].T / 1852
    assert abs(east_and_north_nmi).max() < 62


def test_each_site_is_nearest_to_as_many_as_in_the_forecast(traffic):
    _, positions, _ = aloft(traffic, 300)
    nearest = np.argmin([site.look_at(positions)[0] for site in load_scenario("la-basin").sites], axis=0)
    assert all(330 <= count <= 450 for count in np.bincount(nearest))


def test_the_traffic_is_mostly_low_and_visual_and_manoeuvres(traffic):
    (flights, first, low), (_, second, high), (_, third, _) = (aloft(traffic, 300, later_s) for later_s in (0, 4, 8))
    assert np.mean(low < 10_000) > 0.85
    assert np.mean([not flight.instrument_rules for flight in flights]) > 0.7
    assert np.mean(high - low > 20) > 0.05
    assert np.mean(high - low < -20) > 0.05
    turning = np.linalg.norm(third - 2 * second + first, axis=1) / 16 > 1.0
    assert 0.05 < np.mean(turning) < 0.4


def test_aircraft_arrive_and_leave(traffic):
    early, late = ({flight.address for flight in aloft(traffic, time_s)[0]} for time_s in (0, 600))
    assert 200 < len(early - late) < 1000


@pytest.mark.parametrize(("name", "atcrbs"), [("la-basin", 161), ("la-transition", 804)])
def test_the_built_in_scenarios_have_their_share_of_atcrbs_aircraft_and_most_squawk_1200(name, atcrbs):
    flights = [each for each in aloft(load_scenario(name).traffic, 300)[0] if each.equipage == "atcrbs"]
    assert len(flights) == atcrbs
    assert np.mean([each.squawk_at(300)[1] == "1200" for each in flights]) > 0.7
