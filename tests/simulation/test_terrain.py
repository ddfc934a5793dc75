"""Terrain in a scenario: the keys, the radio, the maps, handoff, traffic, siting and the judges."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import fresnel

from airspace.radio.diffraction import knife_edge_loss_db
from db.connection import connect
from db.maps import load_map
from geography.terrain.sight import with_terrain
from geography.terrain.terrain import Terrain
from network_mgmt.maps.builder import build_maps
from network_mgmt.maps.coverage import index_at
from network_mgmt.maps.plan import Plan
from protocol.errors import InputError
from protocol.geometry import Site, earth_centred, lat_lon, normals
from protocol.sight import in_coverage, sight_table
from services.deploy import compose
from services.runtime.database import prepare
from simulation.promises.checker import broken
from simulation.promises.sight import CLEAR, EXACT, Lookouts
from simulation.run import judge, run
from simulation.scenario.scenario import load_scenario
from simulation.scenario.traffic import Changes
from simulation.studies.random_hills import Hills
from simulation.studies.random_scenario import draw
from tests.geography.terrain.grounds import wall, write_tiles
from tests.simulation import judging, valley

WEST = "[[site]]\nid = 'WEST'\nlat = 10.5\nlon = 20.3\nrange_nmi = 30\n"
EAST = "[[site]]\nid = 'EAST'\nlat = 10.5\nlon = 20.9\nrange_nmi = 30\n"


def flight(address, lat, lon, altitude_ft, heading_deg=0, speed_kt=60):
    keys = f"lat = {lat}\nlon = {lon}\naltitude_ft = {altitude_ft}\nheading_deg = {heading_deg}\nspeed_kt = {speed_kt}"
    return f"[[flight]]\naddress = '{address}'\n{keys}\n"


def load(folder, text, **changes):
    (folder / "scenario.toml").write_text(text)
    return load_scenario(str(folder / "scenario.toml"), changes=Changes(**changes))


@pytest.fixture
def ridge(tmp_path):
    """A plain at 100 m, with a ridge of 700 m at 20.5° east. Gives the start of a scenario that flies over it."""
    write_tiles(
        tmp_path / "tiles", [(10, 20)], lambda lat, lon: 100 + 600 * np.maximum(1 - abs(lon - 20.5) / 0.02, 0), 241
    )
    return "terrain.files = 'tiles'\n"


@pytest.fixture(scope="module")
def hills(tmp_path_factory):
    """Made-up hills over the Los Angeles Basin."""
    Hills(7, 33.94, -118.4, 1200).write(folder := tmp_path_factory.mktemp("hills"))
    return Terrain.open(folder)


def test_a_site_stands_on_the_ground_and_the_notes_name_what_is_missing(tmp_path, ridge):
    third = "[[site]]\nid = 'LOW'\nlat = 10.4\nlon = 20.1\nrange_nmi = 5\nelevation_ft = 300\n"
    scenario = load(tmp_path, f"{ridge}{WEST}mast_ft = 72\n{EAST}{third}{flight('A00001', 10.5, 20.5, 500)}")
    assert [site.elevation_ft for site in scenario.sites] == [400.1, 378.1, 300]
    missing, raised, buried = scenario.notes
    assert "tiles in range are missing, and taken as sea level: N10E019, N10E021." in missing
    assert "earthdata.nasa.gov" in missing
    assert "LOW's antenna, at 300 ft, is not above the ground, at 328 ft" in raised
    assert "1 of 1 flights go under the ground, A00001 by 1,797 ft" in buried


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (f"{WEST}mast_ft = 50\n", r"line 6 \(site 1, mast_ft\): a mast needs terrain"),
        (f"RIDGE{WEST}elevation_ft = 100\n", r"line 7 \(site 1, elevation_ft\): WEST: .* which is at 328 ft"),
        (f"RIDGE{WEST}elevation_ft = 900\nmast_ft = 50\n", "this or elevation_ft, not both"),
        (f"terrain.files = 'nowhere'\n{WEST}", r"line 1 \(terrain, files\): there is no file .*nowhere"),
    ],
)
def test_a_mistake_is_refused_with_its_line(tmp_path, ridge, text, complaint):
    with pytest.raises(InputError, match=complaint):
        load(tmp_path, text.replace("RIDGE", ridge) + flight("A00001", 10.5, 20.4, 5000))


def test_the_knife_edge_formula_agrees_with_fresnels_integrals():
    depths = np.linspace(-0.7, 3, 38)
    sine, cosine = fresnel(depths)
    exact_db = -10 * np.log10(((0.5 - cosine) ** 2 + (0.5 - sine) ** 2) / 2)
    heights_m = depths * np.sqrt(0.2828 / 2 * 10e3 * 30e3 / 40e3)
    assert knife_edge_loss_db(heights_m, 10e3, 30e3) == pytest.approx(exact_db, abs=0.2)


def test_beacons_and_ads_b_are_heard_a_little_way_behind_a_ridge_and_primary_radar_is_not(tmp_path, ridge):
    """The ridge is 21.9 km off and the aircraft twice as far, where the skyline is at 4,400 ft."""
    places = {"A00001": (10.47, 4800), "A00002": (10.5, 4150), "A00003": (10.53, 3300)}
    station = WEST.replace("site", "adsb_station").replace("WEST", "EAR")
    settings = "duration_s = 40\nradio = { protocol = 'mode-s', fades = false, lobing = false }\n"
    settings += "radar = { detection_probability = 1, clutter_per_scan = 0 }\n"
    flights = "".join(flight(address, lat, 20.7, altitude_ft) for address, (lat, altitude_ft) in places.items())
    unequipped = (flight(f"B{a[1:]}", lat + 0.1, 20.7, ft) + "equipage = 'none'\n" for a, (lat, ft) in places.items())
    run(load(tmp_path, settings + ridge + WEST + station + flights + "".join(unequipped)), tmp_path / "out")
    heard = {(row["sensor"], row["true_address"]) for row in judging.rows(tmp_path / "out", "reports.csv")}
    assert heard == {(sensor, each) for sensor in ("WEST", "EAR") for each in ("A00001", "A00002")} | {
        ("WEST", "B00001")
    }


@pytest.mark.parametrize("sensors_assigned", [1, 2])
def test_primary_is_handed_over_before_the_aircraft_goes_behind_the_ridge(tmp_path, ridge, sensors_assigned):
    """At 2,700 ft WEST loses the aircraft at 20.539° east, after 97 s. On a smooth earth it keeps it to 20.6°."""
    settings = f"duration_s = 120\nnetwork.sensors_assigned = {sensors_assigned}\n"
    text = settings + ridge + WEST + EAST + "mast_ft = 1500\n" + flight("A00001", 10.5, 20.43, 2700, 90, 240)
    summary = run(load(tmp_path, text), tmp_path / "out")
    primaries = [(e["sensor"], e["time_s"]) for e in judging.events(tmp_path / "out", "priority") if "P" in e["status"]]
    assert primaries[-1][0] == "EAST"
    assert primaries[-1][1] < 93
    assert len(primaries) <= 2
    assert broken(summary["promises"]) == []


def test_the_judges_catch_a_table_that_hides_too_much(tmp_path, ridge):
    scenario = load(tmp_path, f"duration_s = 40\n{ridge}{WEST}{flight('A00001', 10.5, 20.7, 5000)}")
    higher = Terrain.open(write_tiles(tmp_path / "higher", [(10, 20)], wall(20.5, 1500), 241))
    wrong = with_terrain(replace(scenario.sites[0], mast_ft=None), higher)
    assert broken(judge(scenario).verdicts) == []
    assert [each["name"] for each in broken(judge(replace(scenario, sites=(wrong,))).verdicts)] == ["always_covered"]


@pytest.fixture(scope="module")
def pyrenees(reference):
    terrain = Terrain.open(reference(valley.TILE))
    places = {"SEU": (42.339, 1.41), "TOSA": (42.3205, 1.8927)}
    sites = [with_terrain(Site(name, *place, range_nmi=30, mast_ft=60), terrain) for name, place in places.items()]
    lat, lon, above_ft = np.random.default_rng(5).uniform((42.05, 1.1, 100), (42.7, 1.99, 8000), (20_000, 3)).T
    return terrain, sites, normals(lat, lon), terrain.heights_ft(lat, lon) + above_ft


def test_the_judges_own_survey_agrees_with_the_table(pyrenees):
    terrain, sites, up, altitude_ft = pyrenees
    lookouts = Lookouts(sites, terrain=terrain)
    exact, clear = (lookouts.can_see(lookouts.bearings(up, altitude_ft), altitude_ft, each) for each in (EXACT, CLEAR))
    table = np.array([in_coverage(site, earth_centred(up, altitude_ft), altitude_ft) for site in sites])
    assert 0.2 < table.mean() < 0.8
    assert (exact == table).mean() > 0.995
    assert (clear & ~table).sum() < 0.0005 * clear.sum()
    assert clear.sum() > 0.95 * table.sum()


def test_a_cells_breakpoints_bound_what_is_seen_in_it_and_the_lower_cover_ranks_first(pyrenees):
    _, sites, up, altitude_ft = pyrenees
    coverage, positions = build_maps(Plan(tuple(sites)))["SEU"], earth_centred(up, altitude_ft)
    near = np.all([site.look_at(positions)[0] < 28 * 1852 for site in sites], axis=0)
    cells = [coverage.cells[index_at(east, north)] for east, north, _ in sites[0].local(positions[near])]
    floors_ft = {}
    for site in sites:
        east, north, _ = site.local(positions[near]).T
        floors_ft[site.id] = floor_ft = sight_table(site).lowest_ft(
            np.degrees(np.arctan2(east, north)), np.hypot(east, north)
        )
        listings = [next(each for each in cell.listings if each.sensor == site.id) for cell in cells]
        lowest_ft, clear_ft = np.array([(each.breakpoint_ft, each.clear_from_ft) for each in listings]).T
        assert np.all((lowest_ft <= floor_ft) & (floor_ft <= clear_ft))
        which = np.array([id(cell) for cell in cells])
        well_sampled = [which == each for each in set(which) if (which == each).sum() > 150]
        assert np.median([(floor_ft - lowest_ft)[each].min() for each in well_sampled]) < 1000
    yields = np.array([cell.listings[0].sensor == "TOSA" for cell in cells])
    assert 0.1 < yields.mean() < 0.9
    assert (floors_ft["TOSA"] < floors_ft["SEU"] + 200)[yields].mean() > 0.99


BASIN = "extends = 'la-basin'\ntraffic.aircraft = 150\n[[site]]\nid = 'LAX'\nlat = 33.94\nlon = -118.4\nmast_ft = 90\n"


def heights_above_ft(scenario, terrain):
    flights = scenario.traffic.flights_between(0, 1)
    points = np.concatenate([each.path.at(np.arange(each.start_s, each.end_s, 2.0)).points for each in flights])
    return points[:, 3] - terrain.heights_ft(*lat_lon(points[:, :3]))


def test_generated_traffic_keeps_above_the_ground(tmp_path, hills):
    assert (heights_above_ft(load(tmp_path, BASIN.replace("mast", "elevation")), hills) < 0).mean() > 0.05
    above_ft = heights_above_ft(load(tmp_path, BASIN, terrain=hills.path), hills)
    assert above_ft.min() >= 0
    assert (above_ft > 500).mean() > 0.9


def test_a_deployments_sensor_flies_the_same_sky_with_no_tiles(tmp_path, hills):
    whole = load(tmp_path, BASIN, terrain=hills.path)
    compose.write(whole, tmp_path)
    copy = tmp_path / "deploy" / "scenario" / "scenario.toml"
    prepare(engine := connect(f"sqlite:///{tmp_path}/dabs.sqlite"), load_scenario(str(copy)).plan, {})
    shutil.rmtree(copy.parent / "terrain")
    sensors = load_scenario(str(copy), changes=Changes(stored_map=lambda: load_map(engine, "LAX")))
    assert sensors.plan == whole.plan
    assert np.array_equal(heights_above_ft(sensors, hills), heights_above_ft(whole, hills))
    smooth = replace(load_map(engine, "LAX"), high_ground=None)
    with pytest.raises(InputError, match="made without this terrain: run `dabs migrate`"):
        load_scenario(str(copy), changes=Changes(stored_map=lambda: smooth))


def test_sites_that_are_placed_over_terrain_see_more_than_those_placed_without(tmp_path, hills):
    lats, lons = np.random.default_rng(6).uniform((33.5, -119), (34.4, -117.8), (60, 2)).T
    altitudes_ft = hills.heights_ft(lats, lons) + 1200
    rows = (
        f"{time_s},A{number:05},{lat + time_s / 10_000},{lon},{altitude_ft}\n"
        for number, (lat, lon, altitude_ft) in enumerate(zip(lats, lons, altitudes_ft, strict=True))
        for time_s in (0, 10, 20)
    )
    (tmp_path / "low.csv").write_text("time_s,address,lat,lon,altitude_ft\n" + "".join(rows))
    blind, placed = (load(tmp_path, "traffic.file = 'low.csv'", terrain=each) for each in (None, hills.path))
    positions = earth_centred(normals(lats, lons), altitudes_ft)

    def seen(sites):
        return np.any([in_coverage(site, positions, altitudes_ft) for site in sites], axis=0).mean()

    assert "mast_ft = 100" in placed.composed
    assert seen(placed.sites) > 0.9 > seen(with_terrain(replace(each, mast_ft=100), hills) for each in blind.sites)


def test_a_quarter_of_explored_seeds_have_hills_and_are_otherwise_the_same():
    pairs = [(draft, draw(seed, hills=False)) for seed in range(80) if (draft := draw(seed)).hills]
    assert 12 <= len(pairs) <= 28
    for hilly, smooth in pairs:
        assert (hilly.flights, hilly.content | {"site": []}) == (smooth.flights, smooth.content | {"site": []})


def test_the_valley_flight_is_handed_over_and_lost_where_the_coverage_says(reference, tmp_path):
    scenario = load_scenario(str(valley.SCENARIO), changes=Changes(terrain=reference(valley.TILE)))
    run(scenario, tmp_path)
    valley.check(scenario.sites, tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert all(each in page for each in ("contour-1", "Contours at 2,000", "7,652 in N42E001"))
