"""Standing a site on the terrain, and filling its table of sight."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from pyproj import Geod

from geography.terrain import cache
from geography.terrain.terrain import Terrain, corners_within
from geography.terrain.tiles import M_PER_DEG, Corner
from protocol.geometry import Site
from protocol.skyline import COLUMN_M, RAD_PER_STEP, RADIO_DIAMETER_M, STEEPEST, Skyline
from protocol.units import M_PER_FT, M_PER_NMI, Floats, Indices

USUAL_MAST_FT = 50.0
LOWEST_EYE_FT = 25.0
"""How far above the ground an antenna is taken to be, if the grid puts it at or a little under the ground."""

_ALLOWANCE_FT = 50.0  # about SRTM's stated accuracy of 16 m
_BEYOND_RANGE_NMI = 0.5  # farther out, the skyline is taken to rise no more
_AZIMUTHS, _AZIMUTHS_IF_COARSE = 3600, 1200
_COLUMNS_PER_KNOT = 32  # a geodesic is straight in latitude and longitude for this far, to about a metre
_SAMPLE_RAD = 0.0015  # far off, samples need be no closer along a ray than the rays are to each other
_ROUND_A_CREST = np.linspace(-0.8, 0.8, 17)
_SAMPLES_AT_ONCE = 40_000
_GEOD = Geod(ellps="WGS84")

Progress = Callable[[float], None]


class BuriedError(ValueError):
    """An antenna is farther below the ground than the grid's errors can explain."""


def with_terrain(
    site: Site, terrain: Terrain | None, progress: Progress = lambda _: None, azimuths: int | None = None
) -> Site:
    """Return a site with its table of sight filled, which `protocol.sight.sight_table` then gives.

    A site with `mast_ft` gets its elevation from the ground. `progress` is told the share that is done. Fewer
    `azimuths` give a rough table quickly, as for comparing many places, and such a table is not cached.
    """
    if terrain is None:
        return site
    site = on_the_ground(site, terrain)
    if azimuths or terrain.spacing_m > COLUMN_M:
        return replace(site, skyline=_skyline(site, terrain, azimuths or _AZIMUTHS_IF_COARSE, progress).packed())
    key = site.lat, site.lon, site.elevation_ft, site.range_nmi, terrain.spacing_m
    packed = cache.kept(terrain, tiles_of(site), key, lambda: _skyline(site, terrain, _AZIMUTHS, progress).packed())
    return replace(site, skyline=packed)


def on_the_ground(site: Site, terrain: Terrain) -> Site:
    """Set a site's elevation from its mast or, if it has none, check that the elevation is not underground."""
    ground_ft = float(terrain.heights_ft(site.lat, site.lon))
    if site.mast_ft is not None:
        return replace(site, elevation_ft=round(ground_ft + site.mast_ft, 1))
    steps_deg = np.array([-1.0, 0.0, 1.0]) * terrain.spacing_m / M_PER_DEG
    lowest_ft = terrain.heights_ft(np.clip(site.lat + steps_deg, -90, 90)[:, None], site.lon + steps_deg).min()
    if site.elevation_ft < lowest_ft - _ALLOWANCE_FT:
        raise BuriedError(
            f"the antenna, at {site.elevation_ft:,.0f} ft, is below the ground, which is at {ground_ft:,.0f} ft"
            f" ({ground_ft * M_PER_FT:,.0f} m) there: raise elevation_ft, or give mast_ft in its place"
        )
    return site


def tiles_of(site: Site) -> list[Corner]:
    """Return the tiles that a site's table is made from."""
    return corners_within(site.lat, site.lon, 1.01 * _knots(site) * _COLUMNS_PER_KNOT * COLUMN_M)


def _knots(site: Site) -> int:
    return math.ceil((site.range_nmi + _BEYOND_RANGE_NMI) * M_PER_NMI / COLUMN_M / _COLUMNS_PER_KNOT)


def _skyline(site: Site, terrain: Terrain, azimuths: int, progress: Progress) -> Skyline:
    """Walk out along each azimuth, and keep the steepest slope to the ground so far."""
    ground_ft = float(terrain.heights_ft(site.lat, site.lon))
    eye_ft = site.elevation_ft if site.elevation_ft > ground_ft else ground_ft + LOWEST_EYE_FT
    columns = _knots(site) * _COLUMNS_PER_KNOT
    ranges_m, firsts = _samples(columns, terrain.spacing_m)
    knots_m = np.arange(_knots(site) + 1) * _COLUMNS_PER_KNOT * COLUMN_M
    samples = np.arange(len(ranges_m))

    def slopes_at(knots: Floats, rays: Indices | slice, at_m: Floats) -> Floats:
        """`knots` has the latitudes and the longitudes of some rays, at `knots_m`."""
        knot = np.minimum(at_m // knots_m[1], len(knots_m) - 2).astype(np.intp)
        lats, lons = knots[:, rays, knot] + np.diff(knots)[:, rays, knot] * (at_m / knots_m[1] - knot)
        return ((terrain.heights_ft(lats, lons) - eye_ft) * M_PER_FT - at_m**2 / RADIO_DIAMETER_M) / at_m

    steps = np.full((azimuths, columns + 1), -STEEPEST, np.int16)
    at_once = max(_SAMPLES_AT_ONCE // len(ranges_m), 1)
    for first in range(0, azimuths, at_once):
        along_m, azimuths_deg = np.meshgrid(knots_m, np.arange(first, min(first + at_once, azimuths)) * 360 / azimuths)
        lons, lats, _ = _GEOD.fwd(
            np.full_like(along_m, site.lon), np.full_like(along_m, site.lat), azimuths_deg, along_m
        )
        knots = np.array([lats, np.unwrap(lons, period=360)])
        slopes = slopes_at(knots, slice(None), ranges_m)
        rays, crests = _crests(slopes)
        closer_m = np.interp(crests[:, None] + _ROUND_A_CREST, samples, ranges_m)
        slopes[rays, crests] = slopes_at(knots, rays[:, None], closer_m).max(axis=1)
        slopes = np.maximum.accumulate(slopes, axis=1)[:, firsts[1:] - 1]
        steps[first : first + at_once, 1:] = np.rint(np.arctan(slopes.clip(-1, 1)) / RAD_PER_STEP)
        progress(min((first + at_once) / azimuths, 1.0))
    return Skyline(eye_ft, steps)


def _crests(slopes: Floats) -> tuple[Indices, Indices]:
    """Return the ray and the sample of each crest that may be on the skyline. Its very top lies between samples."""
    before, here, after = slopes[:, :-2], slopes[:, 1:-1], slopes[:, 2:]
    may_show = 2 * here - np.minimum(before, after) >= np.maximum.accumulate(before, axis=1)
    rays, samples = np.nonzero(may_show & (here >= before) & (here > after))
    return rays, samples + 1


def _samples(columns: int, spacing_m: float) -> tuple[Floats, Indices]:
    """Return the ranges at which a ray is sampled, and how many of them lie short of each column."""
    wanted_m = np.maximum(np.arange(columns) * COLUMN_M * _SAMPLE_RAD, spacing_m / 2).clip(
        max=max(spacing_m, COLUMN_M / 2)
    )
    counts = np.maximum(np.rint(COLUMN_M / wanted_m), 1).astype(np.intp)
    return np.repeat(COLUMN_M / counts, counts).cumsum(), np.concatenate([[0], counts.cumsum()])
