import os
from dataclasses import replace

import numpy as np
import pytest
import rasterio
import rasterio.warp

from geography.terrain import sight
from geography.terrain.sight import BuriedError, with_terrain
from geography.terrain.srtm import write_tile
from geography.terrain.terrain import Terrain
from protocol.geometry import Obstruction, Site, earth_centred, normals
from protocol.sight import sight_table
from tests.geography.terrain.grounds import GEOD, gdal, wall, write_tiles

RADIUS_M = 6_371_000 * 4 / 3


def floor_ft(site, lat, lon, altitude_ft):
    slant_m, azimuth_deg, elevation_deg = site.look_at(earth_centred(normals(lat, lon), altitude_ft))
    return sight_table(site).lowest_ft(azimuth_deg, slant_m * np.cos(np.radians(elevation_deg)))


def beside_gdal(tmp_path, terrain, lat, lon, cell_m, altitudes_ft):
    """Yield the places, and whether we and GDAL see each, at three altitudes and three heights above the ground.

    GDAL is given the tile with its voids filled. Only places that are on the tile and above the ground count.
    """
    (corner,) = terrain.corners
    name = corner.name
    write_tile(tmp_path, corner, terrain.posts(corner))
    plane = f"+proj=aeqd +lat_0={lat} +lon_0={lon} +datum=WGS84"
    dem, seen = tmp_path / "dem.tif", tmp_path / "seen.tif"
    edges = [
        (np.round(each / cell_m) + 0.5) * cell_m
        for each in rasterio.warp.transform_bounds(
            "EPSG:4326", plane, corner.lon, corner.lat, corner.lon + 1, corner.lat + 1
        )
    ]
    gdal(
        "gdalwarp",
        "-t_srs",
        plane,
        "-te",
        *edges,
        "-tr",
        cell_m,
        cell_m,
        "-r",
        "bilinear",
        "-ot",
        "Float32",
        "-et",
        0.01,
        "-dstnodata",
        0,
        tmp_path / f"{name}.hgt",
        dem,
    )
    gdal("gdal_viewshed", "-ox", 0, "-oy", 0, "-oz", 100 * 0.3048, "-cc", 0.75, "-om", "GROUND", dem, seen)
    with rasterio.open(dem) as ground, rasterio.open(seen) as viewshed:
        ground_ft, needed_ft = (each.read(1)[::9, ::9].ravel() / 0.3048 for each in (ground, viewshed))
        east, north = ground.transform @ np.meshgrid(
            np.arange(ground.width)[::9] + 0.5, np.arange(ground.height)[::9] + 0.5
        )
    east, north = east.ravel(), north.ravel()
    lons, lats, _ = GEOD.fwd(0 * east + lon, 0 * east + lat, np.degrees(np.arctan2(east, north)), np.hypot(east, north))
    on_tile = (np.floor(lats) == corner.lat) & (np.floor(lons) == corner.lon)

    site = with_terrain(Site("", lat, lon, mast_ft=100), terrain)
    levels = [0 * ground_ft + each for each in altitudes_ft] + [ground_ft + each for each in (500, 1000, 3000)]
    for altitude_ft in levels:
        counts = on_tile & (altitude_ft > ground_ft)
        ours = (altitude_ft >= floor_ft(site, lats, lons, altitude_ft))[counts]
        theirs = (altitude_ft >= ground_ft + needed_ft)[counts]
        print(f"{name}: GDAL sees {theirs.mean():.1%} of {len(ours):,} cells, and {(ours == theirs).mean():.2%} agree")
        yield np.column_stack([lats, lons, altitude_ft])[counts], ours, theirs


@pytest.mark.parametrize(
    ("name", "place", "cell_m", "altitudes_ft"),
    [
        ("N42E001", (42.339, 1.41), 60, (6000, 9000, 12_000)),
        ("N42E001", (42.3205, 1.8927), 60, (6000, 9000, 12_000)),
        pytest.param("N48W125", None, 30, (500, 1000, 2000), marks=pytest.mark.slow),
    ],
    ids=["valley", "summit", "highest point"],
)
def test_sight_agrees_with_gdals_viewshed(reference, tmp_path, name, place, cell_m, altitudes_ft):
    terrain = Terrain.open(reference(f"data/terrain/{name}.hgt.zip"))
    if place is None:
        (corner,) = terrain.corners
        row, column = np.unravel_index(terrain.posts(corner)[100:-100, 100:-100].argmax(), (3401, 3401))
        place = corner.lat + 1 - (row + 100) / 3600, corner.lon + (column + 100) / 3600
    compared = list(beside_gdal(tmp_path, terrain, *place, cell_m, altitudes_ft))
    assert all(0.02 < theirs.mean() < 0.98 for _, _, theirs in compared[:3])
    assert min((ours == theirs).mean() for _, ours, theirs in compared) >= 0.98


@pytest.mark.slow
def test_where_gdal_differs_behind_near_ridges_a_fine_profile_sides_with_us(reference, tmp_path):
    """GDAL interpolates its horizon from cell to cell, which blurs a near ridge. Here only 96 to 99% of cells agree."""
    terrain, (lat, lon) = Terrain.open(reference("data/terrain/N48W125.hgt.zip")), (48.12, -124.2)
    eye_ft, verdicts = terrain.heights_ft(lat, lon) + 100, []
    for places, ours, theirs in beside_gdal(tmp_path, terrain, lat, lon, 30, (1500, 3000, 6000)):
        for row in np.random.default_rng(4).choice(np.flatnonzero(ours != theirs), 20):
            azimuth_deg, _, range_m = GEOD.inv(lon, lat, places[row, 1], places[row, 0])
            along_m = np.linspace(5, range_m, int(range_m / 5))
            lons, lats, _ = GEOD.fwd(0 * along_m + lon, 0 * along_m + lat, 0 * along_m + azimuth_deg, along_m)
            ray_ft = eye_ft + (places[row, 2] - eye_ft) * along_m / range_m
            ray_ft -= along_m * (range_m - along_m) / (2 * RADIUS_M) / 0.3048
            verdicts.append(np.all(ray_ft >= terrain.heights_ft(lats, lons)) == ours[row])
    assert np.mean(verdicts) > 0.85


@pytest.mark.parametrize(
    ("lat", "lon", "ridge_lon"),
    [(45.5, 7.3, 7.5), (-33.5, -70.3, -70.5), (60.5, -150.8, -150.4), (-16.5, 179.9, -179.9), (51.5, -179.8, 179.9)],
)
def test_a_ridges_shadow_agrees_with_a_formula(tmp_path, lat, lon, ridge_lon):
    corners = {(int(np.floor(lat)), int(np.floor(each))) for each in (lon, ridge_lon)}
    terrain = Terrain.open(write_tiles(tmp_path, corners, wall(ridge_lon, 900)))
    site = with_terrain(Site("", lat, lon, 200, range_nmi=35), terrain, azimuths=720)
    ridge_lats = lat + np.linspace(-0.1, 0.1, 21)
    azimuth_deg, _, ridge_m = GEOD.inv(np.full(21, lon), np.full(21, lat), np.full(21, ridge_lon), ridge_lats)
    eye_m, table = 200 * 0.3048, sight_table(site)
    for range_m in 40e3, 64e3, 150e3:
        expected_m = eye_m + (900 - eye_m) * range_m / ridge_m + range_m * (range_m - ridge_m) / (2 * RADIUS_M)
        found_m = table.lowest_ft(azimuth_deg, np.full(21, range_m)) * 0.3048
        assert found_m == pytest.approx(expected_m, rel=0.02)
    away_m = table.lowest_ft(azimuth_deg + 180, np.full(21, 64e3)) * 0.3048
    assert away_m == pytest.approx((64e3 - np.sqrt(2 * RADIUS_M * eye_m)) ** 2 / (2 * RADIUS_M), abs=2)


@pytest.fixture(scope="module")
def plateau(tmp_path_factory):
    return write_tiles(
        tmp_path_factory.mktemp("plateau"), [(10, 20)], lambda lat, lon: 1000 + wall(20.6, 300)(lat, lon)
    )


def test_an_antenna_stands_on_its_mast_and_may_be_only_a_little_under_the_ground(plateau):
    terrain, site = Terrain.open(plateau), Site("", 10.5, 20.5, range_nmi=5)
    assert sight.on_the_ground(replace(site, mast_ft=60), terrain).elevation_ft == 3340.8
    assert sight_table(with_terrain(replace(site, elevation_ft=3240), terrain, azimuths=8)).floor_ft(270, 5000) < 3290
    with pytest.raises(BuriedError, match=r"at 3,220 ft, is below the ground, which is at 3,281 ft \(1,000 m\)"):
        with_terrain(replace(site, elevation_ft=3220), terrain)


def test_every_way_of_reading_the_table_gives_the_same_floor(plateau):
    site = Site("", 10.5, 20.5, range_nmi=10, mast_ft=40, horizon=(Obstruction(100, 200, 1.0),))
    table = sight_table(with_terrain(site, Terrain.open(plateau), azimuths=360))
    azimuths, ranges_m = np.random.default_rng(3).uniform((-360, 0), (360, 60e3), (2000, 2)).T
    floors_ft = table.lowest_ft(azimuths, ranges_m)
    assert floors_ft == pytest.approx([table.floor_ft(*each) for each in zip(azimuths, ranges_m, strict=True)])
    assert table.floor_ft(190, 9000) > 3800 > 3300 > table.floor_ft(210, 9000)
    boxed_ft = floors_ft[(abs(azimuths - 30) < 50) & (abs(ranges_m - 15e3) < 10e3)]
    lowest_ft, highest_ft = table.skyline.bounds_ft(-20, 80, 5e3, 25e3)
    assert boxed_ft.min() - 20 < lowest_ft <= boxed_ft.min() < boxed_ft.max() <= highest_ft < boxed_ft.max() + 400


def test_a_table_is_cached_until_its_tile_changes_and_a_spoilt_cache_costs_only_time(tmp_path, monkeypatch):
    monkeypatch.setenv("DABS_CACHE", str(tmp_path / "cache"))
    tiles, site = write_tiles(tmp_path / "tiles", [(10, 20)], wall(20.6, 300)), Site("", 10.5, 20.5, 50, 7)

    def table():
        shares, terrain = [], Terrain.open(tiles)
        return with_terrain(site, terrain, shares.append).skyline, shares[-1:]

    first, worked = table()
    assert (worked, table()) == ([1.0], (first, []))
    (entry,) = (tmp_path / "cache" / "terrain").iterdir()
    entry.write_bytes(entry.read_bytes()[:200] + b"spoilt" + entry.read_bytes()[206:])
    assert table() == (first, [1.0])
    before = (tiles / "N10E020.hgt").stat()
    write_tiles(tiles, [(10, 20)], wall(20.6, 400))
    os.utime(tiles / "N10E020.hgt", ns=(before.st_atime_ns, before.st_mtime_ns))
    monkeypatch.setenv("DABS_CACHE", str(tmp_path / "cache"))
    second, _ = table()
    monkeypatch.setenv("DABS_CACHE", str(entry))  # a file, so no folder can be made there
    assert first != second == table()[0]
