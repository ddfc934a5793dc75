"""The recent plots of many aircraft as arrays, with what is known of their errors."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from protocol.geometry import ECCENTRICITY_SQUARED, Site, earth_centred, lat_lon, normals
from protocol.ground.adsb import AdsbReport
from protocol.ground.messages import Flag, Report
from protocol.units import M_PER_FT, M_PER_NMI, Floats, Indices

PLOTS_KEPT = 10
IGNORED_M2 = 1e10
"""The variance that makes a plot count for nothing."""

_RANGE_ERROR_M, _AZIMUTH_ERROR_DEG = 9.0, 0.03  # of the standard receiver, without the transponder's delay
_PRIMARY_RANGE_ERROR_M, _PRIMARY_AZIMUTH_ERROR_DEG = 50.0, 0.12
_LEAST_ERROR_M = 3.0
_DELAY_ERROR_M = {"dabs": 14.0, "atcrbs": 25.0}  # each transponder's own, and so the same in every sensor's range
_ALTITUDE_ERROR_M, _UNKNOWN_HEIGHT_M = 30 * M_PER_FT, 3000.0
_GNSS_ERROR_M, _GNSS_OFFSET_M = 8.0, 2000.0
_NO_RADAR = -1
_LEAST_LEVEL_SHARE = 0.3  # of the slant range, for a plot that seems to be overhead


class Plot(NamedTuple):
    """One report, as numbers. Plots sort by time."""

    time_s: float
    lat: float
    lon: float
    altitude_ft: float
    """NaN if it has none that can be trusted."""
    radar: int
    """The index of its site among the `Radars`, or -1 for a position that the aircraft broadcast."""
    slant_m: float = 0.0
    range_error_m: float = _GNSS_ERROR_M
    across_error_m: float = _GNSS_ERROR_M
    delay_error_m: float = 0.0

    @classmethod
    def broadcast(cls, report: AdsbReport) -> "Plot":
        altitude_ft = math.nan if report.altitude_ft is None else report.altitude_ft
        return cls(report.time_s, report.lat, report.lon, altitude_ft, _NO_RADAR)

    @property
    def is_broadcast(self) -> bool:
        return self.radar == _NO_RADAR


class Radars:
    """Every site that the tracker has known. A site keeps its index, unless it is moved or changed."""

    def __init__(self) -> None:
        self.sites: list[Site] = []
        self._index_of: dict[str, int] = {}

    def take_up(self, sites: Sequence[Site]) -> None:
        self.sites += [site for site in sites if site not in self.sites]
        self._index_of = {site.id: self.sites.index(site) for site in sites}

    def plot_of(self, sensor: str, report: Report) -> Plot:
        index, is_garbled = self._index_of[sensor], Flag.ALTITUDE_GARBLED in report.flags
        altitude_ft = math.nan if report.altitude_ft is None or is_garbled else report.altitude_ft
        slant_m, (range_m, azimuth_deg) = report.range_nmi * M_PER_NMI, self.sites[index].set_errors
        delay_m = 0.0 if range_m else _DELAY_ERROR_M.get(report.kind, 0.0)
        if report.kind == "radar":
            range_m, azimuth_deg = _PRIMARY_RANGE_ERROR_M, _PRIMARY_AZIMUTH_ERROR_DEG
        across_m = slant_m * math.radians(azimuth_deg or _AZIMUTH_ERROR_DEG)
        errors_m = range_m or _RANGE_ERROR_M, across_m, delay_m
        return Plot(report.time_s, report.lat, report.lon, altitude_ft, index, slant_m, *errors_m)


class PlotArrays:
    """A row of plots for each aircraft, in metres east and north of its newest. A short row is padded."""

    def __init__(self, rows: Sequence[Sequence[Plot]], radars: Radars, time_s: float) -> None:
        """Each row is in order of time. Times are counted from `time_s`."""
        lengths = np.array([len(row) for row in rows])
        numbers = np.fromiter(chain.from_iterable(chain.from_iterable(rows)), float)
        size, every = int(lengths.max()), numbers.reshape(-1, len(Plot._fields))
        place_in_row = np.arange(size) + (lengths - size)[:, None]
        padded = every[(lengths.cumsum() - lengths)[:, None] + np.maximum(place_in_row, 0)].transpose(2, 0, 1)
        times_s, lat, lon, altitude_ft, radar, slant_m, range_error_m, across_error_m, delay_error_m = padded
        self.is_padding = place_in_row < 0
        self.times_s: Floats = times_s - time_s
        self.altitude_ft: Floats = altitude_ft
        self.radar: Indices = radar.astype(np.intp)
        self._is_broadcast = self.radar == _NO_RADAR

        ground = earth_centred(normals(lat, lon).reshape(-1, 3), np.zeros(lat.size)).reshape(*lat.shape, 3)
        self._origin, up, east = ground[:, -1], normals(lat[:, -1], lon[:, -1]), normals(0 * lat[:, 0], lon[:, -1] + 90)
        self._axes = np.stack([east, np.cross(up, east)], axis=2)
        self.places_m: Floats = (ground - self._origin[:, None]) @ self._axes

        antennas = np.array([site.origin for site in radars.sites] + [np.zeros(3)])[self.radar]
        outwards_m = np.where(self._is_broadcast[..., None], [1.0, 0.0], (ground - antennas) @ self._axes)
        level_m = np.maximum(np.linalg.norm(outwards_m, axis=2), 1.0)
        outwards = outwards_m / level_m[..., None]
        clockwise = np.stack([outwards[..., 1], -outwards[..., 0]], axis=2)
        stretch = np.clip(slant_m / level_m, 1, 1 / _LEAST_LEVEL_SHARE)
        self.shifts_m: Floats = np.stack([outwards * stretch[..., None], clockwise * level_m[..., None]], axis=3)
        """How far each plot moves for a metre of error in range, and for a radian in azimuth."""
        self.shifts_m[self._is_broadcast] = 0

        # A radar's plot is placed by its altitude. With none, it is too far out by an amount that nobody knows.
        for_height_m = np.where(
            np.isnan(altitude_ft) & ~self._is_broadcast,
            _UNKNOWN_HEIGHT_M**2 / (2 * np.maximum(slant_m, _UNKNOWN_HEIGHT_M)),
            _ALTITUDE_ERROR_M * np.sqrt(stretch**2 - 1),
        )
        along_m = outwards * np.hypot(range_error_m * stretch, for_height_m)[..., None]
        self.own_noise: Floats = _outer(along_m) + _outer(clockwise * across_error_m[..., None])
        """The covariance of the errors that each plot shares with no other."""
        self.own_noise += np.where(self.is_padding, IGNORED_M2, _LEAST_ERROR_M**2)[..., None, None] * np.eye(2)
        self._delay_m = (self.shifts_m[..., 0] * delay_error_m[..., None]).reshape(len(rows), -1)

    def noises(self, rows: Indices) -> list[Floats]:
        """Return the covariance of all the errors of some rows. With ADS-B, a second one allows for a GNSS offset."""
        size = self.times_s.shape[1]
        apart = np.einsum("nmab,mk->nmakb", self.own_noise[rows], np.eye(size)).reshape(len(rows), 2 * size, -1)
        noise = apart + _outer(self._delay_m[rows])
        # Only a radar can show that a broadcast position is offset.
        is_broadcast = self._is_broadcast[rows] & ~self._is_broadcast[rows].all(axis=1, keepdims=True)
        if not is_broadcast.any():
            return [noise]
        return [noise, noise + np.kron(_outer(is_broadcast * _GNSS_OFFSET_M), np.eye(2))]

    def lat_lon(self, places_m: Floats) -> tuple[Floats, Floats]:
        """Convert one place for each aircraft."""
        on_the_ground = self._origin + (self._axes @ places_m[..., None])[..., 0]
        return lat_lon(on_the_ground / [1, 1, 1 - ECCENTRICITY_SQUARED])


def _outer(vectors: Floats) -> Floats:
    return vectors[..., :, None] * vectors[..., None, :]
