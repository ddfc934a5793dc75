import gzip
import sys
import zipfile

import numpy as np
import pytest
import rasterio

from geography.area import Area
from geography.terrain.contours import contours
from geography.terrain.terrain import Terrain, corners_within
from geography.terrain.tiles import Corner
from protocol.errors import InputError
from tests.geography.terrain.grounds import GEOD, gdal, write_tiles

TILE = Corner(-34, -71)
LATS, LONS = np.random.default_rng(1).uniform(0.05, 0.95, (2, 500)) + np.array(TILE)[:, None]


def waves_m(lat, lon):
    return 1500 + 700 * np.sin(lat * 17) + 500 * np.cos(np.radians(lon) * 720)


def error_m(terrain, lats=LATS, lons=LONS):
    return abs(terrain.heights_ft(lats, lons) * 0.3048 - waves_m(lats, lons)).max()


@pytest.fixture(scope="module")
def tile(tmp_path_factory):
    return write_tiles(tmp_path_factory.mktemp("tiles"), [TILE], waves_m) / "S34W071.hgt"


def zipped(path, member, content):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(member, content)
        archive.writestr("__MACOSX/._S34W071.hgt", "not a tile")
    return path


def test_a_tile_is_read_plain_gzipped_or_zipped_under_any_of_its_usual_names(tile, tmp_path):
    (tmp_path / "deep" / "er").mkdir(parents=True)
    (tmp_path / "deep" / "README.txt").write_text("not terrain")
    (tmp_path / "deep" / "er" / "s34w071.HGT.gz").write_bytes(gzip.compress(tile.read_bytes(), 1))
    nasa = zipped(tmp_path / "S34W071.SRTMGL3.hgt.zip", "S34W071.hgt", tile.read_bytes())
    sheet = zipped(tmp_path / "SI19.zip", "I19/S34W071.hgt", tile.read_bytes())
    for path in tile, tile.parent, tmp_path / "deep", nasa, sheet:
        assert error_m(Terrain.open(path)) < 0.6


def test_a_missing_tile_is_sea_level_but_a_tiles_own_edges_are_not(tile):
    terrain = Terrain.open(tile)
    assert terrain.heights_ft([[10, -32.999], [-33.5, 90]], [[10, -70.5], [-69.999, 180]]).tolist() == [[0, 0], [0, 0]]
    assert error_m(terrain, np.array([-33.0, -34, -33, -33.5]), np.array([-70.0, -71, -70.5, -70])) < 0.6
    assert terrain.heights_ft([], []).shape == (0,)


def test_voids_are_filled_from_their_surroundings_and_counted(tile, tmp_path):
    posts = np.fromfile(tile, ">i2").reshape(1201, 1201)
    posts[600:612, 300:320] = posts[0, 0] = -32768
    posts.tofile(tmp_path / tile.name)
    terrain = Terrain.open(tmp_path)
    assert error_m(terrain, -33 - np.arange(595, 615)[:, None] / 1200, -71 + np.arange(295, 325) / 1200) < 30
    assert terrain.facts[TILE].voids == 241


@pytest.mark.parametrize(("name", "voids"), [("N42E001", 7652), ("N48W125", 6_483_876)])
def test_a_real_tile_is_read_as_gdal_reads_it(reference, name, voids):
    terrain = Terrain.open(path := reference(f"data/terrain/{name}.hgt.zip"))
    with rasterio.open(path) as raster:
        theirs = raster.read(1)
        rows, columns = np.random.default_rng(2).integers(0, len(theirs), (2, 5000))
        lons, lats = raster.xy(rows, columns)
    ours_m, is_known = (
        terrain.heights_ft(np.round(lats, 10), np.round(lons, 10)) * 0.3048,
        theirs[rows, columns] > -32768,
    )
    assert abs(ours_m - theirs[rows, columns])[is_known].max() < 0.01
    assert theirs[theirs > -32768].min() <= ours_m.min() <= ours_m.max() <= theirs.max()
    assert terrain.facts[terrain.corners[0]].voids == voids == (theirs == -32768).sum()


@pytest.mark.parametrize(
    ("name", "command", "within_m"),
    [
        ("plain.tif", ["gdal_translate"], 0.6),
        ("s34.dt1", ["gdal_translate", "-of", "DTED"], 0.6),
        ("utm.TIFF", ["gdalwarp", "-of", "GTiff", "-t_srs", "EPSG:32719", "-r", "bilinear", "-ot", "Float32"], 3),
        ("egm.tif", ["gdal_translate", "-a_srs", "EPSG:4326+5773"], 0.6),
        ("feet.tif", ["gdal_translate", "-a_srs", "EPSG:4326+6360", "-scale", 0, 3048, 0, 10_000], 1),
        ("scaled.tif", ["gdal_translate", "-scale", 0, 3000, 0, 30_000, "-a_scale", 0.1], 0.6),
        ("east.tif", ["gdal_translate", "-a_ullr", 289 - 1 / 2400, -33 + 1 / 2400, 290 + 1 / 2400, -34 - 1 / 2400], 1),
    ],
)
def test_a_raster_gives_the_same_ground(tile, tmp_path, name, command, within_m):
    gdal(*command, tile, tmp_path / name)
    assert error_m(Terrain.open(tmp_path)) < within_m
    if name == "plain.tif":
        terrain = Terrain.open(zipped(tmp_path / "a.zip", "dem/a.tif", (tmp_path / name).read_bytes()))
        assert (error_m(terrain) < within_m, terrain.corners, terrain.facts[TILE].voids) == (True, [TILE], 0)


def test_rasters_are_joined_and_what_they_leave_out_is_sea_and_not_void(tile, tmp_path):
    gdal("gdal_translate", "-srcwin", 0, 0, 300, 1201, tile, tmp_path / "west.tif")
    gdal("gdal_translate", "-srcwin", 300, 0, 300, 1201, tile, tmp_path / "middle.tif")
    terrain = Terrain.open(tmp_path)
    assert error_m(terrain, -33.5, np.linspace(-70.99, -70.51, 2000)) < 0.6
    assert terrain.heights_ft(-33.5, -70.49) == 0
    assert (terrain.facts[TILE].voids, round(terrain.facts[TILE].share_covered, 2)) == (0, 0.5)


def test_a_projected_raster_may_cross_the_antimeridian(tmp_path):
    tiles = write_tiles(tmp_path / "tiles", [(-17, 179), (-17, -180)], waves_m)
    gdal(
        "gdalwarp",
        "-t_srs",
        "EPSG:32760",
        "-te",
        790e3,
        8160e3,
        850e3,
        8190e3,
        "-tr",
        90,
        90,
        "-r",
        "bilinear",
        *tiles.iterdir(),
        tmp_path / "fiji.tif",
    )
    assert error_m(Terrain.open(tmp_path / "fiji.tif"), -16.5, np.array([179.8, 179.999, 180, -180, -179.8])) < 3


def test_a_damaged_or_wrong_file_is_refused_by_name(tile, tmp_path):
    whole = tile.read_bytes()
    gdal("gdal_translate", "-co", "COMPRESS=DEFLATE", tile, tmp_path / "whole.tif")
    gdal("gdal_translate", "-b", 1, "-b", 1, "-b", 1, tile, tmp_path / "photo.tif")
    gdal("gdal_translate", "--config", "GDAL_PAM_ENABLED", "NO", "-co", "PROFILE=BASELINE", tile, tmp_path / "lost.tif")
    tiff, archive = (tmp_path / "whole.tif").read_bytes(), zipped(tmp_path / "z", tile.name, whole).read_bytes()
    cases = {
        "S34W071.hgt": (whole[:-2], "has 2,884,800 bytes"),
        "S34W071.swapped.hgt": (np.frombuffer(whole, ">i2").astype("<i2").tobytes(), "not found on Earth"),
        "S34W071.hgt.gz": (gzip.compress(whole, 1)[:9000], "damaged"),
        "andes.hgt": (whole, "south-west corner"),
        "S94W071.hgt": (whole, "south-west corner"),
        "S34W071.hgt.zip": (b"<html>Please log in</html>", "damaged"),
        "holed.zip": (archive[:5000] + bytes(100) + archive[5100:], "damaged"),
        "short.tif": (tiff[: len(tiff) // 2], "damaged"),
        "text.tif": (b"<VRTDataset/>", "damaged"),
        "empty.dt1": (b"", "damaged"),
        "photo.tif": (None, "3 bands"),
        "lost.tif": (None, "where on Earth"),
        "notes.txt": (b"", "no terrain here"),
        "absent": (None, "no such file"),
    }
    for name, (content, cause) in cases.items():
        if content is not None:
            (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match=f"{name}: .*{cause}"):
            Terrain.open(tmp_path / name).heights_ft(LATS, LONS)


def test_a_raster_without_the_extra_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "geography.terrain.rasters", None)
    (tmp_path / "dem.tif").touch()
    with pytest.raises(InputError, match=r"dem.tif: .*\.\[terrain\]"):
        Terrain.open(tmp_path)


@pytest.mark.parametrize(("lat", "lon"), [(42.3, 1.4), (-16.9, 179.7), (78.2, -15.6), (89.5, 0)])
def test_the_tiles_within_a_distance_are_those_that_points_within_it_fall_on(lat, lon):
    def fallen_on(reach_m):
        azimuths, metres = (each.ravel() for each in np.meshgrid(np.arange(0, 360, 0.5), np.linspace(1, reach_m, 100)))
        lons, lats, _ = GEOD.fwd(np.full(len(metres), lon), np.full(len(metres), lat), azimuths, metres)
        return set(zip(np.floor(lats).tolist(), np.floor((lons + 180) % 360 - 180).tolist(), strict=True))

    found = set(corners_within(lat, lon, 200e3))
    assert fallen_on(198e3) <= found
    assert lat > 89 or found <= fallen_on(205e3)


@pytest.mark.parametrize("radius_nmi", [5, 60])
def test_contours_lie_at_their_heights(tile, radius_nmi):
    found = contours(Terrain.open(tile), Area(-33.5, -70.5, radius_nmi))
    assert 2 <= len(found) <= 6
    for contour in found:
        lons, lats = np.concatenate(contour.lines).T
        inside = (abs(lats + 33.5) < 0.48) & (abs(lons + 70.5) < 0.48)
        assert abs(waves_m(lats, lons) / 0.3048 - contour.height_ft)[inside].max(initial=0) < 30
