"""A coarse map of the highest ground round a centre, and paths that are lifted to clear it."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from airspace.traffic.flight import FlightPath
from protocol.geometry import MEAN_RADIUS_M, Site, lat_lon
from protocol.units import M_PER_NMI, Floats

REACH_NMI = 72.0
CLEARANCE_FT = 500.0

_CELL_NMI = 0.5
_CELLS = round(2 * REACH_NMI / _CELL_NMI)
_SAMPLES_ACROSS_A_CELL = 8
_LOOKS_BETWEEN_KNOTS = 6
_CLEARANCE_FT_PER_NMI = 100.0  # with distance from a runway
_STEEPEST_FT_PER_NMI = 600.0
_EARTH_RADIUS_NMI = MEAN_RADIUS_M / M_PER_NMI


@dataclass(frozen=True, eq=False)
class HighGround:
    """The highest ground in or beside each cell of a square, on a plane that touches the earth at `centre`."""

    centre: Site
    highest_ft: NDArray[np.int16]
    """By cell east, and then by cell north."""

    @classmethod
    def of(cls, centre: Site, heights_ft: Callable[[Floats, Floats], Floats]) -> Self:
        """`heights_ft` gives the ground's height at latitudes and longitudes."""
        across = np.linspace(-REACH_NMI, REACH_NMI, _CELLS * _SAMPLES_ACROSS_A_CELL) / _EARTH_RADIUS_NMI
        east, north, up = centre.axes
        highest_ft = np.empty((_CELLS, _CELLS))
        for row, eastings in enumerate(across.reshape(_CELLS, -1)):
            normals = up + eastings[:, None, None] * east + across[:, None] * north
            ground_ft = heights_ft(*lat_lon(normals.reshape(-1, 3)))
            highest_ft[row] = ground_ft.reshape(len(eastings), _CELLS, -1).max(axis=(0, 2))
        beside = np.lib.stride_tricks.sliding_window_view(np.pad(highest_ft, 1, mode="edge"), (3, 3))
        return cls(centre, np.ceil(beside.max(axis=(2, 3)).clip(-32_000, 32_000)).astype(np.int16))

    def packed(self) -> bytes:
        return zlib.compress(self.highest_ft.astype("<i2").tobytes())

    @classmethod
    def unpacked(cls, centre: Site, packed: bytes) -> Self:
        return cls(centre, np.frombuffer(zlib.decompress(packed), "<i2").reshape(_CELLS, _CELLS))

    def cleared_by(self, path: FlightPath, takes_off: bool, lands: bool) -> FlightPath:
        """Return a path that climbs in good time over whatever is in its way. Its knots must be a mile or two apart."""
        east, north, up = self.centre.axes @ path.points[:, :3].T
        places_nmi = np.stack([east, north]) / up * _EARTH_RADIUS_NMI
        legs_nmi = np.diff(places_nmi)
        looks_nmi = places_nmi[:, :-1, None] + legs_nmi[:, :, None] * np.linspace(0, 1, _LOOKS_BETWEEN_KNOTS)
        cells = ((looks_nmi + REACH_NMI) / _CELL_NMI).astype(np.intp).clip(0, _CELLS - 1)
        under_legs_ft = self.highest_ft[cells[0], cells[1]].max(axis=1)
        ground_ft = np.maximum(np.append(under_legs_ft, under_legs_ft[-1]), np.append(under_legs_ft[0], under_legs_ft))

        flown_nmi = np.append(0, np.hypot(*legs_nmi).cumsum())
        from_runway_nmi = np.minimum(flown_nmi if takes_off else np.inf, flown_nmi[-1] - flown_nmi if lands else np.inf)
        least_ft = ground_ft + np.minimum(CLEARANCE_FT, from_runway_nmi * _CLEARANCE_FT_PER_NMI)
        slope_ft = flown_nmi * _STEEPEST_FT_PER_NMI
        descending_ft = np.maximum.accumulate(least_ft + slope_ft) - slope_ft
        climbing_ft = np.maximum.accumulate((least_ft - slope_ft)[::-1])[::-1] + slope_ft
        altitude_ft = np.maximum(path.points[:, 3], np.maximum(descending_ft, climbing_ft))

        # The gentler of the two slopes at each knot, or none at a top or a dip, so that the curve never sags.
        slopes = np.diff(altitude_ft) / np.diff(path.times_s)
        before, after = np.append(slopes[0], slopes), np.append(slopes, slopes[-1])
        rates = np.where(abs(before) < abs(after), before, after) * (before * after > 0)
        return FlightPath(
            path.times_s,
            np.column_stack([path.points[:, :3], altitude_ft]),
            np.column_stack([path.rates[:, :3], rates]),
        )
