"""What terrain costs: a site's table of sight, and flying over hills. Times are of the processor.

python -m benchmarks.terrain [PART...]      tables, flying; by default both

The ground is the real tile N42E001, mirrored to fill the whole of each site's range.
"""

import os
import resource
import sys
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from geography.terrain.sight import tiles_of, with_terrain
from geography.terrain.terrain import Terrain
from geography.terrain.tiles import Corner, interpolate
from protocol.geometry import Site
from simulation.run import run
from simulation.scenario.scenario import load_scenario
from tests.worlds import ROOT

TILE = Path(os.environ.get("DABS_REFERENCE_DATA", ROOT.parent / "shared")) / "data/terrain/N42E001.hgt.zip"
FLOWN_S = 100


def lay_tiles(folder, corners, side, scale=1.0, is_zipped=False):
    """Each of the four mirror images is written once, and the tiles are links to them."""
    posts = Terrain.open(TILE).posts(Corner(42, 1))
    steps = np.linspace(0, 1200, side)
    posts = np.array([interpolate(posts, np.full(side, row), steps) * scale for row in steps]).astype(">i2")
    folder.mkdir()
    for corner in corners:
        image = folder.parent / f"{folder.name}-{corner.lat % 2}{corner.lon % 2}"
        if not image.exists():
            content = posts[:: 1 - 2 * (corner.lat % 2), :: 1 - 2 * (corner.lon % 2)].tobytes()
            if is_zipped:
                with zipfile.ZipFile(image, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                    archive.writestr("tile.hgt", content)
            else:
                image.write_bytes(content)
        (folder / f"{corner.name}.hgt{'.zip' * is_zipped}").hardlink_to(image)
    return folder


def table_cost(site, folder):
    began = time.process_time()
    with_terrain(site, Terrain.open(folder))
    return time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def tables(folder):
    sites = [Site("", 42.3205, 1.8927, range_nmi=each, mast_ft=60) for each in (60, 200)]
    for seconds, side, is_zipped in (3, 1201, True), (1, 3601, False), (1, 3601, True):
        tiles = lay_tiles(folder / f"{seconds}-{is_zipped}", tiles_of(sites[-1]), side, is_zipped=is_zipped)
        for site in sites:
            with ProcessPoolExecutor(1, get_context("forkserver")) as alone:
                spent_s, peak_mb = alone.submit(table_cost, site, tiles).result()
            what = f"{len(tiles_of(site))} {'zipped ' * is_zipped}tiles at {seconds} seconds"
            print(f"a {site.range_nmi} nmi table from {what}: {spent_s:.1f} s, {peak_mb:.0f} MB", flush=True)


def flying_cost(path, is_hilly):
    """The smooth earth has the very same antennas and flights, or the two runs would have different work to do."""
    began = time.process_time()
    scenario = load_scenario(str(path))
    if not is_hilly:
        scenario = replace(scenario, terrain=None, sites=tuple(replace(each, skyline=None) for each in scenario.sites))
    loaded, out = time.process_time(), path.with_name("hilly" if is_hilly else "smooth")
    run(scenario, out)
    flown_s, reports = time.process_time() - loaded, len((out / "reports.csv").read_text().splitlines()) - 1
    loading = f", after {loaded - began:.1f} s to load" * is_hilly
    print(f"la-basin for {FLOWN_S} s, {out.name}: {flown_s:.1f} s for {reports:,} reports{loading}", flush=True)
    return flown_s


def flying(folder):
    """The hills are kept low, so that the sites still see most of the traffic: hidden aircraft would cost less."""
    corners = [Corner(lat, lon) for lat in range(32, 36) for lon in range(-121, -116)]
    tiles = lay_tiles(folder / "basin", corners, 1201, scale=0.1)
    sites = load_scenario("la-basin").sites
    masts = "".join(f"[[site]]\nid = '{e.id}'\nlat = {e.lat}\nlon = {e.lon}\nmast_ft = 200\n" for e in sites)
    path = folder / "basin.toml"
    path.write_text(f"extends = 'la-basin'\nduration_s = {FLOWN_S}\nterrain.files = '{tiles}'\n{masts}")
    # Both at once, so that whatever else the machine is doing slows them alike.
    with ProcessPoolExecutor(2, get_context("forkserver")) as both:
        smooth_s, hilly_s = both.map(flying_cost, [path, path], [False, True])
    print(f"flying over terrain: {hilly_s / smooth_s - 1:+.1%}")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("tables", "flying"):
        with TemporaryDirectory() as temporary:
            os.environ["DABS_CACHE"] = str(Path(temporary, "cache"))
            {"tables": tables, "flying": flying}[part](Path(temporary))
