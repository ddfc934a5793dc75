"""The judges' own survey of the ground round a site. It shares only the heights with the site's table of sight."""

import math

import numpy as np

from geography.terrain.terrain import Terrain
from protocol.geometry import Site, lat_lon
from protocol.units import M_PER_FT, M_PER_NMI, Floats

_RAYS = 1440
_RAYS_AT_ONCE = 8
_BAND_M = 250.0
_SEMI_MAJOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438
_REFRACTED_RADIUS_M = 6_371_008.8 * 4 / 3
_BEYOND_RANGE_M = 3 * M_PER_NMI
_RAISED_TO_FT = 25.0  # an antenna that the grid puts underground


class Ridges:
    """Profiles of the ground from one antenna, on a sphere of 4/3 the earth's radius. Each is made when needed."""

    def __init__(self, site: Site, terrain: Terrain) -> None:
        self._site, self._terrain = site, terrain
        ground_ft = float(terrain.heights_ft(site.lat, site.lon))
        self._eye_m = (site.elevation_ft if site.elevation_ft > ground_ft else ground_ft + _RAISED_TO_FT) * M_PER_FT
        bands = math.ceil((site.range_nmi * M_PER_NMI + _BEYOND_RANGE_M) / _BAND_M)
        steps_m = np.maximum(0.7 * terrain.spacing_m, 0.004 * _BAND_M * np.arange(bands))
        counts = np.ceil(_BAND_M / steps_m).astype(np.intp)
        self._ranges_m, self._band_ends = np.repeat(_BAND_M / counts, counts).cumsum(), counts.cumsum() - 1
        self._steepest_deg = np.empty((_RAYS, bands + 1), np.float32)
        """For each ray, the greatest elevation of the ground that lies short of each band."""
        self._is_surveyed = np.zeros(_RAYS // _RAYS_AT_ONCE, dtype=bool)

    def clearance_deg(self, azimuth_deg: Floats, level_m: Floats, altitude_ft: Floats) -> tuple[Floats, Floats]:
        """Return the least and the most that each aircraft may be above the skyline, by the profiles round it."""
        before = np.floor(azimuth_deg * _RAYS / 360 - 0.5).astype(np.intp)
        rays = np.stack([before, before + 1]) % _RAYS
        blocks = rays // _RAYS_AT_ONCE
        for block in set(blocks[~self._is_surveyed[blocks]].tolist()):
            self._survey(block)
        band = np.minimum(level_m // _BAND_M, self._steepest_deg.shape[1] - 2).astype(np.intp)
        seen_at_deg = self._elevation_deg(level_m, altitude_ft)
        highest_deg, lowest_deg = (
            self._steepest_deg[rays, band + 1].max(axis=0),
            self._steepest_deg[rays, band].min(axis=0),
        )
        return seen_at_deg - highest_deg, seen_at_deg - lowest_deg

    def _survey(self, block: int) -> None:
        rays = np.arange(_RAYS_AT_ONCE) + block * _RAYS_AT_ONCE
        azimuths = (rays[:, None] + 0.5) * math.tau / _RAYS
        flattened = 1 - _ECCENTRICITY_SQUARED * math.sin(math.radians(self._site.lat)) ** 2
        across_m = _SEMI_MAJOR_M / math.sqrt(flattened)
        along_m = across_m * (1 - _ECCENTRICITY_SQUARED) / flattened
        east, north, up = self._site.axes
        # The earth's normal tilts this much for each metre along a ray.
        tilts = np.sin(azimuths) / across_m * east + np.cos(azimuths) / along_m * north

        def seen_at_deg(tilt: Floats, range_m: Floats) -> Floats:
            arc = range_m[..., None] / across_m
            normals = np.cos(arc) * up + np.sin(arc) * across_m * tilt
            ground_ft = self._terrain.heights_ft(*lat_lon(normals.reshape(-1, 3))).reshape(normals.shape[:-1])
            return self._elevation_deg(range_m, ground_ft)

        profiles_deg = seen_at_deg(tilts[:, None, :], self._ranges_m)
        # Look again where the two flanks of each crest would meet.
        rises = np.diff(profiles_deg)
        ray, before = np.nonzero((rises[:, :-1] > 0) & (rises[:, 1:] < 0))
        rise, fall = rises[ray, before], -rises[ray, before + 1]
        top = before + 1 + (rise - fall) / (2 * np.maximum(rise, fall))
        tops_deg = seen_at_deg(tilts[ray], np.interp(top, np.arange(len(self._ranges_m)), self._ranges_m))
        profiles_deg[ray, before + 1] = np.maximum(profiles_deg[ray, before + 1], tops_deg)
        steepest_deg = np.maximum.accumulate(profiles_deg, axis=1)
        self._steepest_deg[rays, 0], self._steepest_deg[rays, 1:] = -90, steepest_deg[:, self._band_ends]
        self._is_surveyed[block] = True

    def _elevation_deg(self, range_m: Floats, altitude_ft: Floats) -> Floats:
        arc, from_the_centre_m = range_m / _REFRACTED_RADIUS_M, _REFRACTED_RADIUS_M + altitude_ft * M_PER_FT
        rise_m = from_the_centre_m * np.cos(arc) - _REFRACTED_RADIUS_M - self._eye_m
        elevation_deg: Floats = np.degrees(np.arctan2(rise_m, from_the_centre_m * np.sin(arc)))
        return elevation_deg
