import math
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from network_mgmt.coverage import Zone
from network_mgmt.grid import cell_index, outlines
from network_mgmt.map_builder import build_maps
from protocol.geometry import LocalFrame, Site, earth_centred, normals
from protocol.sight import in_coverage
from tests.worlds import EAST, GEOD, WEST


@given(st.integers(0, 2**16 - 1), st.integers(0, 2**14 - 1))
def test_cell_index_is_that_of_table_a1(range_ru, azimuth_au):
    top_5, top_6 = range_ru >> 11, range_ru >> 10
    if top_5 >= 8:
        expected = 64 * (top_5 - 8) + 690 + (azimuth_au >> 8)
    elif top_6 >= 8:
        expected = 64 * (top_6 - 8) + 178 + (azimuth_au >> 8)
    elif top_6 >= 4:
        expected = 32 * (top_6 - 4) + 50 + (azimuth_au >> 9)
    else:
        expected = 16 * (top_6 - 1) + 2 + (azimuth_au >> 10) if top_6 else 1
    assert cell_index(range_ru, azimuth_au) == expected


def test_cells_are_numbered_without_gaps():
    assert [outline.cell for outline in outlines(65_535)] == list(range(1, 2226))


def test_zones_run_from_primary_through_transition_to_secondary():
    coverage = build_maps([WEST, EAST])["WEST"]
    zones = [coverage.cell_at(nmi * 1852, 100).zone for nmi in (10, 30, 40, 50)]
    assert zones == [Zone.PRIMARY, Zone.PRIMARY, Zone.TRANSITION, Zone.SECONDARY]


def test_a_far_sensor_is_assigned_only_above_its_breakpoint():
    cell = build_maps([WEST, EAST])["WEST"].cell_at(27 * 1852, 100)
    assert cell.assigned(300) == ("WEST",)
    assert cell.assigned(5000) == ("WEST", "EAST")


@pytest.mark.parametrize("seed", range(3))
def test_the_nearest_site_in_range_is_assigned_first_on_its_own_map(seed):
    random = Random(seed)
    sites = [Site(f"S{n}", 50 + random.uniform(-1, 1), random.uniform(-1.5, 1.5), 200) for n in range(5)]
    maps, frames, checked = build_maps(sites), {site: LocalFrame(site) for site in sites}, 0
    for _ in range(500):
        lat, lon, altitude_ft = 50 + random.uniform(-2, 2), random.uniform(-3, 3), random.uniform(0, 30_000)
        nearest = min(sites, key=lambda site: GEOD.inv(lon, lat, site.lon, site.lat)[2])
        altitudes = np.array([altitude_ft])
        if in_coverage(nearest, earth_centred(normals([lat], [lon]), altitudes), altitudes)[0]:
            east, north, _ = frames[nearest].from_geodetic(lat, lon, altitude_ft)
            cell = maps[nearest.id].cell_at(east, north)
            assert cell.assigned(math.floor(altitude_ft))[0] == nearest.id
            assert cell.zone is not Zone.SECONDARY
            checked += 1
    assert checked > 100
