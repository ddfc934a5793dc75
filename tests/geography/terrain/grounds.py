"""Made-up terrain, and GDAL's programs."""

import subprocess

import numpy as np
from pyproj import Geod

from tests.prerequisites import needs

GEOD = Geod(ellps="WGS84")


def write_tiles(folder, corners, height_m, side=1201):
    """`height_m` is given a column of latitudes and a row of longitudes."""
    folder.mkdir(exist_ok=True)
    for south, west in corners:
        lat, lon = south + np.linspace(1, 0, side)[:, None], west + np.linspace(0, 1, side)
        name = f"{'S' if south < 0 else 'N'}{abs(south):02}{'W' if west < 0 else 'E'}{abs(west):03}.hgt"
        np.broadcast_to(height_m(lat, lon), (side, side)).round().astype(">i2").tofile(folder / name)
    return folder


def wall(at_lon, height_m):
    """A ridge that runs north and south, with its crest on a line of posts and its feet six posts to either side."""
    return lambda _, lon: height_m * np.maximum(1 - abs((lon - at_lon + 180) % 360 - 180) / 0.005, 0)


def gdal(program, *arguments):
    needs(program)
    subprocess.run([program, "-q", *map(str, arguments)], check=True, capture_output=True)
