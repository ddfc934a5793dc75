import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from network_mgmt.maps.atlas import Atlas
from network_mgmt.maps.builder import build_maps
from network_mgmt.maps.coverage import Zone
from network_mgmt.maps.grid import cell_index, outlines
from network_mgmt.maps.plan import Area, AreaKind, Plan
from network_mgmt.maps.reader import MapReader, Mode
from protocol.geometry import LocalFrame, Obstruction, Site, earth_centred, normals
from protocol.sight import in_coverage
from simulation.scenario.scenario import load_scenario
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


def reader(sites, name, **plan):
    return MapReader(build_maps(Plan(tuple(sites), **plan))[name], Mode())


def test_zones_run_from_primary_through_transition_to_secondary():
    zones = [reader([WEST, EAST], "WEST").read(nmi * 1852, 100, 9000).zone for nmi in (10, 30, 40, 50)]
    assert zones == [Zone.PRIMARY, Zone.PRIMARY, Zone.TRANSITION, Zone.SECONDARY]


def test_a_far_sensor_is_assigned_only_above_its_breakpoint():
    west = reader([WEST, EAST], "WEST")
    assert [west.read(27 * 1852, 100, feet).assigned for feet in (300, 5000)] == [("WEST",), ("WEST", "EAST")]


def test_a_horizon_mask_raises_the_breakpoint_behind_it_and_nowhere_else():
    west = reader([replace(WEST, horizon=(Obstruction(330, 30, 2),))], "WEST")
    north, south = (west.read(100, nmi * 1852, 0).cell.listings[0].breakpoint_ft for nmi in (32, -32))
    assert (north, south) == (pytest.approx(30.4 * 6076 * math.tan(math.radians(2)) + 900, abs=500), 0)


def test_an_area_can_ask_for_another_number_of_sensors():
    west = reader([WEST, EAST], "WEST", areas=(Area(AreaKind.SENSORS_ASSIGNED, 39, -98.4, 6, sensors=1),))
    assert [len(west.read(28 * 1852, nmi * 1852, 9000).assigned) for nmi in (1, 15)] == [1, 2]


def test_gaps_are_found_where_the_only_sensor_is_inhibited_or_cover_is_given_up():
    both, inhibited = Plan((WEST, EAST)), Area(AreaKind.ROLL_CALL_INHIBIT, 39, -99.6, 8, site="WEST")
    before = Atlas(build_maps(both))
    assert before.gaps() == Atlas(build_maps(replace(both, areas=(replace(inhibited, lon=-98.3),)))).gaps(before) == []
    holes = Atlas(build_maps(replace(both, areas=(inhibited,)))).gaps()
    assert 0 < max(GEOD.inv(-99.6, 39, gap.lon, gap.lat)[2] for gap in holes) < 13 * 1852
    assert len(Atlas(build_maps(Plan((WEST,)))).gaps(before)) > 1000


@pytest.mark.parametrize("seed", range(3))
def test_the_nearest_site_with_a_clear_view_is_assigned_first_on_its_own_map(seed):
    random = Random(seed)
    sites = [Site(f"S{n}", 50 + random.uniform(-1, 1), random.uniform(-1.5, 1.5), 200) for n in range(5)]
    maps, frames, checked = build_maps(Plan(tuple(sites))), {site: LocalFrame(site) for site in sites}, 0
    for _ in range(500):
        lat, lon, altitude_ft = 50 + random.uniform(-2, 2), random.uniform(-3, 3), random.uniform(0, 30_000)
        nearest = min(sites, key=lambda site: GEOD.inv(lon, lat, site.lon, site.lat)[2])
        altitudes = np.array([altitude_ft - 250, 1.25 * altitude_ft])  # well above its horizon, and out of its cone
        if in_coverage(nearest, earth_centred(normals([lat] * 2, [lon] * 2), altitudes), altitudes).all():
            east, north, _ = frames[nearest].from_geodetic(lat, lon, altitude_ft)
            cell = MapReader(maps[nearest.id], Mode()).read(east, north, altitude_ft)
            assert cell.assigned[0] == nearest.id
            assert cell.zone is not Zone.SECONDARY
            checked += 1
    assert checked > 100


@pytest.mark.parametrize("name", ["la-basin", pytest.param("la-basin-8", marks=pytest.mark.slow)])
def test_a_point_gets_as_many_sensors_as_are_wanted_and_no_more(name):
    random, count = np.random.default_rng(1), 3000
    up = normals(random.uniform(33, 35, count), random.uniform(-119.6, -117.2, count))
    points = Atlas(build_maps(load_scenario(name).plan)).duties(up, random.uniform(500, 30_000, count))
    assert max(len(duty.reading.assigned) for duties in points for duty in duties) == 2
    tracking = [sum(duty.sees and duty.assigned for duty in duties) for duties in points]
    wanted = [min(sum(duty.sees for duty in duties), 2) for duties in points]
    assert np.not_equal(tracking, wanted).mean() < 0.001  # within metres of a boundary, two maps may differ


def test_a_reading_is_the_same_object_while_nothing_changes():
    west = reader([WEST, EAST], "WEST")
    assert west.read(27 * 1852, 100, 9000) is west.read(27.2 * 1852, 300, 12_000)


def test_behind_a_hill_the_site_that_covers_lower_is_first_and_has_ipc():
    hilly = replace(WEST, horizon=(Obstruction(60, 120, 3),))
    west, east = reader([hilly, EAST], "WEST"), reader([hilly, EAST], "EAST")
    for feet in 6000, 20_000:  # under the hill's shadow, and over it
        behind = west.read(30 * 1852, 100, feet)
        assert (behind.zone, behind.assigned[0]) == (Zone.SECONDARY, "EAST")
        assert [each.sensor for each in behind.cell.listings if each.ipc_responsible] == ["EAST"]
        assert east.read(-50 * 1852, 100, feet).zone is Zone.PRIMARY
    beside_the_hill, beyond_easts_range = west.read(25 * 1852, 22 * 1852, 9000), west.read(12 * 1852, 100, 9000)
    assert beside_the_hill.zone is beyond_easts_range.zone is Zone.PRIMARY


@pytest.mark.parametrize("seed", range(3))
def test_among_hills_the_site_with_the_lowest_floor_may_be_primary_and_no_gap_is_left(seed):
    random, count = np.random.default_rng(seed), 1500

    def hilly(name):
        hill = Obstruction(start_deg := random.uniform(0, 360), (start_deg + 140) % 360, random.uniform(0.5, 4))
        return Site(name, 50 + random.uniform(-0.5, 0.5), random.uniform(-0.8, 0.8), 200, 60, (hill,))

    sites = tuple(map(hilly, "ABC"))
    atlas, up = Atlas(build_maps(Plan(sites))), normals(random.uniform(49, 51, count), random.uniform(-2, 2, count))
    heights = [np.full(count, float(feet)) for feet in range(0, 30_000, 100)]
    steps_hidden = {site.id: sum(~in_coverage(site, earth_centred(up, h), h) for h in heights) for site in sites}
    checked = 0
    for row, duties in enumerate(atlas.duties(up, np.full(count, 9000.0))):
        lowest, *others = sorted(steps_hidden, key=lambda name: steps_hidden[name][row])
        if steps_hidden[lowest][row] + 2 < steps_hidden[others[0]][row] and min(d.distance_m for d in duties) > 12_000:
            checked += 1
            assert lowest in [duty.sensor for duty in duties if duty.may_be_primary]
    assert checked > 500
    assert atlas.gaps() == []


@pytest.mark.parametrize(("lat", "lon"), [(38.2, -97.6), (38.9, -99.6)])
def test_a_short_range_site_leaves_no_gap_just_beyond_its_reach_where_a_long_range_one_sees(lat, lon):
    two = Site("W", 39, -99, 2900, 60), Site("E", 39, -97.1, 500, 200)
    assert Atlas(build_maps(Plan((*two, Site("N", lat, lon, 0, 60))))).gaps(Atlas(build_maps(Plan(two)))) == []
