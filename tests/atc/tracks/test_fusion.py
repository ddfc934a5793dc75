import pytest

from atc.tracks.fusion import Fusion
from atc.tracks.scans import Scans
from protocol.geometry import Site
from protocol.ground.messages import Report
from tests import mixed_trials as trials
from tests.worlds import EAST, WEST, Flown, atcrbs, fault


def report(time_s, number, north_m=0.0, altitude_ft=3500, squawk="1200"):
    lat = 39 + north_m / 111_200
    return Report(
        time_s, "atcrbs", None, None, squawk, 20, 0, altitude_ft, lat, -99, 0, 0, None, "beacon", track_number=number
    )


def parts(fusion):
    return {
        name: {sensor: part.report.track_number for sensor, part in t.parts.items()}
        for name, t in fusion.tracks.items()
    }


@pytest.mark.parametrize(
    ("other", "tracks"),
    [({"north_m": 100}, 1), ({"north_m": 900}, 2), ({"altitude_ft": 4000}, 2), ({"squawk": "4521"}, 2)],
)
def test_two_sensors_tracks_are_joined_by_place_altitude_and_code(other, tracks):
    fusion = Fusion(Scans())
    fusion.take("A", report(1, 7))
    fusion.take("B", report(2, 9, **other))
    assert len(fusion.tracks) == tracks


def test_two_tracks_of_one_sensor_are_never_one_aircraft():
    fusion = Fusion(Scans())
    for time_s in 1, 5, 9:
        fusion.take("A", report(time_s, 7))
        fusion.take("A", report(time_s + 0.01, 8, 50))
    assert parts(fusion) == {"X1": {"A": 7}, "X2": {"A": 8}}


def test_a_wrong_join_is_undone_and_the_first_keeps_the_id():
    fusion = Fusion(Scans())
    for scan in range(6):
        fusion.take("A", report(4 * scan, 7))
        fusion.take("B", report(4 * scan + 1, 9, 300 * scan))
    assert parts(fusion) == {"X1": {"A": 7}, "X2": {"B": 9}}


@pytest.mark.parametrize("lon", [WEST.lon, 179.3], ids=["anywhere", "over the antimeridian"])
@pytest.mark.slow
def test_an_id_lasts_from_one_sensor_to_the_next_and_through_a_crash(lon):
    sites = [Site("WEST", 39, lon, 100), Site("EAST", 39, (lon + EAST.lon - WEST.lon + 180) % 360 - 180, 100)]
    path = [(0, 15, 3, 15_000), (330, 65, 3, 15_000)]
    flown, seen = (
        Flown(sites, [atcrbs(1, path, origin=sites[0])], 4, faults=[fault("sensor_crash", 8, 5, site="WEST")]),
        [],
    )
    while flown.network.now_s < 325:
        seen.append([(each.id, each.sensors) for each in flown.until(flown.network.now_s + 2).tracks()])
    assert {tuple(name for name, _ in each) for each in seen} == {("X1",)}
    assert (seen[0][0][1], seen[80][0][1], seen[-1][0][1]) == (["WEST"], ["EAST", "WEST"], ["EAST"])
    assert flown.until(360).tracks() == []


@pytest.mark.slow
def test_at_most_1_percent_of_atcrbs_aircraft_show_as_two_tracks():
    """As many as la-basin has, without the DABS ones. The benchmark flies it whole."""
    assert trials.shown_twice(seconds=40, aircraft=161)[0] <= 0.01
