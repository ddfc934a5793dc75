"""The areas and polygons of cover, against sample aircraft whose sight is worked out separately, and against GDAL."""

import csv
import json
import re
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from geography.terrain.sight import with_terrain
from geography.terrain.terrain import Terrain
from protocol.geometry import Obstruction, Site, normals
from simulation.output.coverage import gis
from simulation.planning.cover.level import Level, lowest_seen_ft
from simulation.planning.cover.skyline import AZIMUTHS_DEG, skyline_deg
from simulation.planning.cover.survey import survey
from simulation.run import run
from simulation.scenario.flying import flying_of
from simulation.scenario.scenario import load_scenario
from tests.planning_trials import FT, GEOD, NMI, RADIO_RADIUS_M, ground_of, scattered, sees
from tests.prerequisites import needs

PLACES = {
    "kansas": (39, -99, 3000),
    "antimeridian": (-17, 179.9, 10_000),
    "on the antimeridian": (52, -180, 30_000),
    "greenwich": (51.5, 0, 500),
    "svalbard": (78.2, 15.5, 20_000),
    "near the pole": (89.6, 100, 10_000),
    "south pole": (-90, 0, 35_000),
}


def unlike_sites(lat, lon):
    def place(azimuth_deg, nmi):
        return GEOD.fwd(lon, lat, azimuth_deg, nmi * NMI)[1::-1]

    return [
        Site("A", lat, lon, 100, 60, (Obstruction(350, 40, 3),)),
        Site("B", *place(80, 35), 600, 110),
        Site("C", *place(200, 20), 50, 40, type="atcrbs"),
        Site("D", *place(290, 30), 30, 50),
    ]


def features_of(found):
    features = json.loads(gis.geojson(found, "test"))["features"]
    return [(each["properties"], shapely.geometry.shape(each["geometry"])) for each in features]


def assert_agrees_with_samples(found, views, lats, lons, each_nmi2):
    working = sum(seen * 1 for name, seen in views.items() if name not in found.failed)
    for keys, shape in features_of(found):
        if keys["kind"] == "lost":
            seen = (working == 0) & np.any([views[name] for name in found.failed], axis=0)
        else:
            seen = views[keys["site"]] if keys["kind"] == "site" else working >= keys["sensors"]
        assert shape.is_valid, keys
        assert keys["area_nmi2"] == pytest.approx(seen.sum() * each_nmi2, rel=0.02), keys
        assert (shapely.contains_xy(shape, lons, lats) != seen).sum() <= 0.02 * seen.sum(), keys
    return working


@pytest.mark.parametrize("place", PLACES)
def test_areas_and_polygons_agree_with_sample_aircraft_anywhere(place):
    lat, lon, altitude_ft = PLACES[place]
    sites, (lats, lons, each_nmi2) = unlike_sites(lat, lon), scattered(lat, lon, 150, 60_000)
    found = survey(sites, Level(altitude_ft), ["B"])
    views = {site.id: sees(site, lats, lons, altitude_ft) for site in sites}
    working = assert_agrees_with_samples(found, views, lats, lons, each_nmi2)

    assert found.addressed.area_nmi2 == pytest.approx((views["A"] | views["D"]).sum() * each_nmi2, rel=0.02)
    for name in "AD":
        alone = views[name] & (working == 1)
        assert found.only_by[name].area_nmi2 == pytest.approx(alone.sum() * each_nmi2, rel=0.02)
    for keys, shape in features_of(found):
        assert np.all(np.abs(shape.bounds) <= (180, 90, 180, 90))
        assert all(polygon.exterior.is_ccw for polygon in shape.geoms)
        if "pole" not in place:
            assert GEOD.geometry_area_perimeter(shape)[0] / NMI**2 == pytest.approx(keys["area_nmi2"], rel=1e-3)


@pytest.mark.parametrize(("feet", "above_ground"), [(10_000, False), (3000, True)])
def test_areas_in_the_pyrenees_agree_with_rays_walked_over_the_tile(reference, feet, above_ground):
    tile = reference("data/terrain/N42E001.hgt.zip")
    terrain, ground_m = Terrain.open(tile), ground_of(tile, 42, 1)
    places = ("A", 42.46834, 1.6575), ("B", 42.339, 1.409), ("C", 42.386, 1.5)
    sites = [with_terrain(Site(*each, range_nmi=14, mast_ft=150), terrain) for each in places]
    lats, lons, each_nmi2 = scattered(42.4, 1.53, 22, 12_000)
    altitude_ft = feet + above_ground * ground_m(lats, lons) / FT
    views = {site.id: sees(site, lats, lons, altitude_ft, ground_m) for site in sites}
    assert views["B"].sum() < 0.9 * sees(sites[1], lats, lons, altitude_ft).sum(), "the hills should hide something"
    found = survey(sites, Level(feet, above_ground, terrain))
    assert_agrees_with_samples(found, views, lats, lons, each_nmi2)


def test_a_long_range_site_in_a_valley_is_traced_as_finely_as_a_short_range_one(reference):
    terrain = Terrain.open(reference("data/terrain/N42E001.hgt.zip"))
    sites = [
        with_terrain(Site(f"R{nmi}", 42.845, 1.605, 0, nmi, mast_ft=50), terrain, azimuths=720) for nmi in (30, 200)
    ]
    short, long = (each.area_nmi2 for each in survey(sites, Level(500, True, terrain)).of_site.values())
    assert long == pytest.approx(short, rel=0.02)


@pytest.mark.slow
def test_areas_agree_with_the_flights_that_the_sensors_report_in_a_run(tmp_path):
    lats, lons, each_nmi2 = scattered(-17, 180, 62, 700)
    rows = [
        f"{time_s},{0xA00000 + number:06X},{lat + time_s * 1e-5},{lon},1500"
        for time_s in (0, 10, 20)
        for number, (lat, lon) in enumerate(zip(lats, lons, strict=True))
    ]
    (tmp_path / "flights.csv").write_text("\n".join(["time_s,address,lat,lon,altitude_ft", *rows]))
    (tmp_path / "s.toml").write_text("""
        duration_s = 13
        traffic = { file = "flights.csv" }
        ipc = { enabled = false }
        [[site]]
        id = "A"
        lat = -17.0
        lon = 179.9
        elevation_ft = 30
        horizon = [{ from_deg = 200, to_deg = 260, elevation_deg = 1 }]
    """)
    scenario = load_scenario(str(tmp_path / "s.toml"))
    run(scenario, tmp_path / "out", lambda _: None)
    with (tmp_path / "out" / "reports.csv").open() as file:
        reported = {row["address"] for row in csv.DictReader(file)}
    (once, *_) = survey(scenario.sites, Level(1500), flying=flying_of(scenario)).covered
    assert once.area_nmi2 == pytest.approx(len(reported) * each_nmi2, rel=0.02)
    assert once.flying_share == pytest.approx(len(reported) / len(lats), rel=0.02)


@pytest.mark.parametrize("place", ["antimeridian", "near the pole"])
@pytest.mark.parametrize("kind", ["geojson", "kml"])
def test_gdal_opens_the_files_and_finds_each_polygon_valid_and_of_the_stated_area(tmp_path, place, kind):
    needs("ogrinfo")
    lat, lon, altitude_ft = PLACES[place]
    found, path = survey(unlike_sites(lat, lon), Level(altitude_ft), ["B"]), tmp_path / f"cover.{kind}"
    path.write_text(getattr(gis, kind)(found, "test"))

    def ogrinfo(*arguments):
        result = subprocess.run(["ogrinfo", "-ro", path, *arguments], capture_output=True, text=True, check=True)
        assert not result.stderr
        return result.stdout

    (layer,) = re.findall(r"Layer name: (.*)", ogrinfo("-al", "-so"))
    equal_area = 6933 if place == "antimeridian" else 6931
    measures = f"ST_IsValid(geometry) AS valid, ST_Area(ST_Transform(geometry, {equal_area})) AS m2"
    listing = ogrinfo("-q", "-dialect", "sqlite", "-sql", f'SELECT kind, area_nmi2, {measures} FROM "{layer}"')
    kinds, stated, valid, m2 = (
        re.findall(rf"{name} \(\w+\) = (.*)", listing) for name in ("kind", "area_nmi2", "valid", "m2")
    )
    assert (kinds, valid) == (["site"] * 4 + ["covered"] * 3 + ["lost"], ["1"] * 8)
    assert [float(each) / NMI**2 for each in m2] == pytest.approx(list(map(float, stated)), rel=0.002)


@settings(max_examples=30)
@given(
    st.floats(-90, 90),
    st.sampled_from([-180, 180, 0, 90]) | st.floats(-180, 180),
    st.floats(1, 250),
    st.floats(20, 130_000),  # at sea level itself, the table of sight puts the horizon at a whole half mile
)
def test_any_site_has_a_valid_polygon_of_the_right_area(lat, lon, range_nmi, altitude_ft):
    site = Site("A", lat, lon, 100, range_nmi)
    (keys, shape), *_ = features_of(survey([site], Level(altitude_ft)))
    lats, lons, each_nmi2 = scattered(lat, lon, range_nmi, 20_000)
    assert shape.is_valid
    sampled_nmi2 = sees(site, lats, lons, altitude_ft).sum() * each_nmi2
    assert keys["area_nmi2"] == pytest.approx(sampled_nmi2, rel=0.02, abs=max(0.06, 3 * each_nmi2))


def test_sites_on_opposite_sides_of_the_earth_add_up():
    sites = [Site("A", 40, 10, 100, 200), Site("B", -40, -170, 100, 2)]
    found = survey(sites, Level(2000), ["B"])
    assert found.lost.area_nmi2 == found.of_site["B"].area_nmi2 == pytest.approx(np.pi * (4 - 0.098 - 0.139), abs=0.1)
    assert [each.area_nmi2 for each in found.covered] == [found.of_site["A"].area_nmi2, 0, 0]


def test_the_share_of_the_flying_is_by_time_aloft_and_leaves_out_aircraft_with_no_transponder(tmp_path):
    (tmp_path / "s.toml").write_text("""
        duration_s = 1000
        site = [{ id = "A", lat = 0.0, lon = 0.0, range_nmi = 30, elevation_ft = 100 }]
        flight = [
          { address = "A00001", lat = 0.0, lon = 0.1666, altitude_ft = 3000, heading_deg = 90, speed_kt = 360 },
          { address = "A00002", lat = 5.0, lon = 0.0, altitude_ft = 3000, heading_deg = 0, speed_kt = 99, at_s = 750 },
          { address = "A00003", lat = 0.1, lon = 0.0, altitude_ft = 9, heading_deg = 0, speed_kt = 9, equipage="none" },
        ]
    """)
    scenario = load_scenario(str(tmp_path / "s.toml"))
    found = survey(scenario.sites, Level(30_000), flying=flying_of(scenario))
    assert found.covered[0].flying_share == pytest.approx(200 / 1250, abs=0.001)  # from 10 to 30 nmi takes 200 s


def test_the_lowest_altitude_and_the_skyline_follow_the_horizon_and_an_obstruction():
    site = Site("A", 0, 0, 100, 60, (Obstruction(80, 100, 2),))
    lons, lats, _ = GEOD.fwd([0] * 4, [0] * 4, [0, 0, 90, 0], np.array([5, 50, 20, 61]) * NMI)
    beyond_m = 50 * NMI - np.sqrt(2 * RADIO_RADIUS_M * 100 * FT)
    behind_m = 20 * NMI * np.tan(np.radians(2)) + (20 * NMI) ** 2 / 2 / 6_371_000
    expected_ft = [0, beyond_m**2 / 2 / RADIO_RADIUS_M / FT, 100 + behind_m / FT, np.inf]
    assert lowest_seen_ft(site, normals(lats, lons), np.zeros(4)) == pytest.approx(expected_ft, rel=0.005)
    is_behind = abs(AZIMUTHS_DEG - 90) < 10
    assert skyline_deg(site)[is_behind] == pytest.approx(2, abs=0.01)
    assert np.all(skyline_deg(site)[~is_behind] < 0)


def test_a_name_stays_text_in_kml_even_where_a_viewer_takes_it_for_html():
    text = gis.kml(survey([Site("A", 0, 0)], Level(9000)), "<b>&]]>\x00")
    name = ElementTree.fromstring(text.encode()).find("{*}Document/{*}name").text
    assert name == r"&lt;b&gt;&amp;]]&gt;\x00: cover at 9,000 ft"
