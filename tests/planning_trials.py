"""What the tests of planning share: sight worked out afresh, with none of the product's geometry or tables."""

import zipfile

import numpy as np
from pyproj import Geod, Transformer
from scipy.ndimage import map_coordinates

GEOD = Geod(ellps="WGS84")
RADIO_RADIUS_M = 6_371_000 * 4 / 3
NMI, FT = 1852.0, 0.3048

_TO_XYZ = Transformer.from_crs("EPSG:4979", "EPSG:4978")


def scattered(lat, lon, radius_nmi, count):
    """Return places spread over a circle like a sunflower's seeds, and the square miles that each stands for."""
    seeds = np.arange(count) + 0.5
    ring = GEOD.fwd(np.full(720, lon), np.full(720, lat), np.arange(720) / 2, np.full(720, radius_nmi * NMI))
    area_nmi2 = abs(GEOD.polygon_area_perimeter(*ring[:2])[0]) / NMI**2
    ranges_m = radius_nmi * NMI * np.sqrt(seeds / count)
    lons, lats, _ = GEOD.fwd(np.full(count, lon), np.full(count, lat), seeds * 137.50776405 % 360, ranges_m)
    return lats, lons, area_nmi2 / count


def sees(site, lats, lons, altitude_ft, ground_m=None):
    """Return whether a site sees each aircraft: in range, under the cone, and over the horizon or the hills."""
    altitude_m, eye_m = np.broadcast_to(altitude_ft * FT, lats.shape), site.elevation_ft * FT
    here = np.full(len(lats), site.lon), np.full(len(lats), site.lat)
    azimuth_deg, _, ground_range_m = GEOD.inv(*here, lons, lats)
    antenna = np.array(_TO_XYZ.transform(site.lat, site.lon, eye_m))
    up = np.array(_TO_XYZ.transform(site.lat, site.lon, eye_m + 1000)) - antenna
    line = np.column_stack(_TO_XYZ.transform(lats, lons, altitude_m.copy())) - antenna
    slant_m = np.linalg.norm(line, axis=1)
    elevation_deg = np.degrees(np.arcsin(np.clip(line @ up / 1000 / slant_m, -1, 1)))
    seen = (slant_m <= site.range_nmi * NMI) & (elevation_deg <= 40)
    for each in site.horizon:
        is_behind = (azimuth_deg - each.from_deg) % 360 < (each.to_deg - each.from_deg) % 360
        seen &= ~is_behind | (elevation_deg >= each.elevation_deg)
    if ground_m is None:
        return seen & (ground_range_m <= np.sqrt(2 * RADIO_RADIUS_M * eye_m) + np.sqrt(2 * RADIO_RADIUS_M * altitude_m))
    for part in np.linspace(0, 1, 700)[1:]:
        (left,) = seen.nonzero()
        under_m = ground_m(site.lat + part * (lats[left] - site.lat), site.lon + part * (lons[left] - site.lon))
        bulge_m = part * (1 - part) * ground_range_m[left] ** 2 / 2 / RADIO_RADIUS_M
        seen[left] = eye_m + part * (altitude_m[left] - eye_m) >= under_m + bulge_m
    return seen


def ground_of(path, south, west):
    """Return a function that gives the heights of one zipped SRTM tile, in metres. A void has the height before it."""
    with zipfile.ZipFile(path) as archive:
        posts = np.frombuffer(archive.read(archive.namelist()[0]), ">i2")
    posts = posts[np.maximum.accumulate(np.arange(len(posts)) * (posts > -32768))].reshape(1201, 1201).astype(float)
    return lambda lats, lons: map_coordinates(posts, [(south + 1 - lats) * 1200, (lons - west) * 1200], order=1)


def write_hills(folder):
    """Write the tile N10E020: a plain at 100 m, with peaks of 2,000 m at 10.7, 20.3 and 1,200 m at 10.3, 20.7."""
    lats, lons = np.meshgrid(np.linspace(11, 10, 1201), np.linspace(20, 21, 1201), indexing="ij")
    heights_m = np.full(lats.shape, 100.0)
    for lat, lon, top_m in (10.7, 20.3, 2000), (10.3, 20.7, 1200):
        heights_m = np.maximum(heights_m, top_m * (1 - np.hypot(lats - lat, lons - lon) / 0.1))
    folder.mkdir(parents=True, exist_ok=True)
    heights_m.round().astype(">i2").tofile(folder / "N10E020.hgt")
    return folder
