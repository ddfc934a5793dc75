import re

import numpy as np
import pytest
import shapely

from protocol.geometry import Site
from simulation.output.report.traffic_map import lay_out
from tests.geography.places import LAND, PLACES


def map_of(*places, range_nmi=60):
    return lay_out([Site(f"S{n}", lat, lon, range_nmi=range_nmi) for n, (lat, lon) in enumerate(places)], [], [])


def is_filled(path, x, y):
    rings = (np.array(re.findall(r"-?\d+", part), int).reshape(-1, 2).cumsum(axis=0) for part in path.split("M")[1:])
    return sum(shapely.contains_xy(shapely.Polygon(ring), x, y) for ring in rings if len(ring) > 3) % 2 == 1


@pytest.mark.parametrize("name", PLACES)
def test_a_site_is_drawn_on_the_land_or_water_where_it_stands(name):
    drawn = map_of(PLACES[name])
    assert is_filled(drawn.backdrop.paths["land"], drawn.sites[0].x + 0.3, drawn.sites[0].y + 0.4) == (name in LAND)


def test_a_map_across_the_antimeridian_names_its_grid_and_airports_where_they_are():
    drawn = map_of((-17, 180), (-17.755, 177.443))
    labels = {each.text: each for each in drawn.backdrop.grid_labels + drawn.backdrop.airports}
    assert labels["17°S"].y == pytest.approx(drawn.sites[0].y, abs=10)  # a parallel curves a little
    assert labels["NFNA"].x == pytest.approx(
        np.interp(178.56, (177.443, 180), [each.x for each in drawn.sites[::-1]]), abs=3
    )


def test_the_north_mark_turns_as_the_meridians_converge():
    assert map_of((70, 0)).backdrop.north_deg == pytest.approx(0, abs=0.1)
    assert map_of((70, 0), (70, 20)).backdrop.north_deg == pytest.approx(-10 * np.sin(np.radians(70)), abs=0.7)


@pytest.mark.parametrize("places", [[(60, 5), (66, 25)], [(60, -110), (68, -80)], [(-17, 180), (17, 5)]])
def test_the_backdrop_stays_small_among_fjords_and_lakes_and_across_the_earth(places):
    assert 1000 < sum(map(len, map_of(*places, range_nmi=200).backdrop.paths.values())) < 400_000
