"""The judges' sight and map reading were written apart from the sensors'. Each is a check on the other."""

import numpy as np
import pytest

from network_mgmt.maps.builder import build_maps
from network_mgmt.maps.plan import Area, AreaKind, Plan
from network_mgmt.maps.reader import MapReader, Mode
from protocol.geometry import Obstruction, Site, earth_centred, normals
from protocol.sight import in_coverage
from simulation.promises.map_rules import duty_at
from simulation.promises.sight import CLEAR, EXACT, Lookouts

HILLS = Obstruction(300, 20, 2.0), Obstruction(90, 140, 0.5)
SITES = Site("A", 61.0, 179.6, 3000, 200, HILLS), Site("B", 61.3, -179.5, -200, 60), Site("C", 60.4, 179.9, 10, 80)


def test_they_agree_on_what_a_site_can_see():
    random, count = np.random.default_rng(1), 50_000
    spread = random.choice([0.05, 1, 4], count)
    up = normals(61 + spread * random.uniform(-1, 1, count), 179.6 + 2 * spread * random.uniform(-1, 1, count))
    altitude_ft, lookouts = random.choice([2000, 45_000], count) * random.uniform(-0.05, 1, count), Lookouts(SITES)
    exact, clear = (lookouts.can_see(lookouts.bearings(up, altitude_ft), altitude_ft, each) for each in (EXACT, CLEAR))
    expected = np.array([in_coverage(site, earth_centred(up, altitude_ft), altitude_ft) for site in SITES])
    # The table takes the earth for a sphere under a hill, which is out by up to 0.3% of its curvature.
    disputed = (exact != expected).any(axis=0)
    around = (
        np.array([in_coverage(site, earth_centred(up[disputed], each), each) for site in SITES])
        for each in (altitude_ft[disputed] - 50, altitude_ft[disputed] + 50)
    )
    assert np.not_equal(*around).any(axis=0).all()
    assert disputed.mean() < 0.001
    assert 0.05 < expected.mean() < 0.95
    assert not (clear & ~exact).any()
    assert clear.sum() > 0.95 * exact.sum()


AIRSPACE = (
    Area(AreaKind.REQUIRED, 61.2, -179.7, 25, site="A"),
    Area(AreaKind.PERMITTED, 60.7, 179.9, 30, site="C"),
    Area(AreaKind.FORBIDDEN, 61.0, 179.9, 15, site="B"),
)


@pytest.mark.parametrize(
    ("sensors_assigned", "airspace", "lines"),
    [(1, (), None), (2, (), None), (3, (), None), (2, AIRSPACE, None), (2, AIRSPACE, (("A", "B"), ("C", "A")))],
)
def test_they_agree_on_what_a_map_says(sensors_assigned, airspace, lines):
    inhibited = Area(AreaKind.ROLL_CALL_INHIBIT, 61.2, 179.9, 20, site="A")
    random, count, lookouts = np.random.default_rng(sensors_assigned), 4000, Lookouts(SITES, airspace)
    spread = random.choice([1, 1, 3.5], count)
    up = normals(61 + spread * random.uniform(-1, 1, count), 179.9 + 2 * spread * random.uniform(-1, 1, count))
    altitude_ft = 100.0 * random.integers(-5, random.choice([60, 450], count))
    bearings, views = lookouts.bearings(up, altitude_ft), lookouts.views(up, altitude_ft)
    for row, coverage in enumerate(build_maps(Plan(SITES, (inhibited, *airspace), sensors_assigned, lines)).values()):
        reader = MapReader(coverage, Mode())
        places = zip(bearings.east_m[row], bearings.north_m[row], altitude_ft, views, strict=True)
        for east_m, north_m, feet, view in places:
            duty, said = duty_at(coverage, east_m, north_m, feet, view), reader.read(east_m, north_m, feet)
            assert (duty and duty[1:]) == (
                (said.better, said.inhibited, said.cell.zenith, said.airspace == "forbidden")
                if said.cell.listings
                else None
            )
            if duty and duty.assigned != set(said.assigned):
                # Their figures of the earth differ by a few metres, which tells at the very edge of a site's cover.
                around = (reader.read(east_m, north_m, feet + step) for step in (-50, 50))
                assert duty.assigned in [set(each.assigned) for each in around]
