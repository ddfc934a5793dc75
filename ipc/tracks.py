"""IPC's own tracks. Places are complex numbers, in metres east (real) and north (imaginary) of the site."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from msgspec import Struct
from numpy.typing import ArrayLike, NDArray

from ipc.smoothing import Places as Places
from ipc.smoothing import level_motion, places_of, vertical_motion
from ipc.thresholds import Airfield
from protocol.geometry import MEAN_RADIUS_M, Site, lat_lon
from protocol.units import Floats

Flags = NDArray[np.bool_]
Key = str | int
"""An address, or the sensor's number for an ATCRBS track."""

_LOST_SCANS, _OVERDUE_SCANS = 4.5, 1.4

_POSITIONS, _ALTITUDES = 7, 16
_NEVER = -1e6


class Fix(Struct, gc=False):
    time_s: float
    lat: float
    lon: float
    altitude_ft: int | None


@dataclass(eq=False, slots=True)
class Track:
    key: Key
    row: int
    fix: Fix
    equipped: bool = False
    """Whether the aircraft has an IPC display."""
    ifr: bool = False
    squawk: str | None = None
    own_fix_s: float = _NEVER
    """When this site's own sensor last reported it."""
    positions: int = 0
    altitudes: int = 0

    @property
    def address(self) -> str | None:
        return self.key if isinstance(self.key, str) else None


@dataclass(frozen=True)
class Picture:
    """Every track, carried forward to one moment. An aircraft is known here by its *index*."""

    time_s: float
    tracks: list[Track]
    index_of: dict[Key, int]
    place_m: Places
    velocity_mps: Places
    turn_rad_per_s: Floats
    speed_error_mps: Floats
    fixes: NDArray[np.intp]
    altitude_ft: Floats
    """NaN where it is not reported."""
    climb_fps: Floats
    height_ft: Floats
    equipped: Flags
    ifr: Flags
    turn_sigmas: Floats
    """The evidence of a turn to the left, or if negative to the right. It shows sooner than in `turn_rad_per_s`."""

    @cached_property
    def precedence(self) -> dict[Key, tuple[bool, bool, Key]]:
        """A sort key for each track. A pair's keeper sorts first: the one with a display, then the lower address."""
        return {each.key: (not each.equipped, isinstance(each.key, int), each.key) for each in self.tracks}

    @cached_property
    def states(self) -> list[tuple[complex, complex, float]]:
        """Each place, velocity and altitude as plain numbers, which are quicker to work with one at a time."""
        return list(zip(self.place_m.tolist(), self.velocity_mps.tolist(), self.altitude_ft.tolist(), strict=True))


class Plane:
    """A site's tangent plane, which converts between latitude and longitude and metres east and north."""

    def __init__(self, site: Site) -> None:
        self.axes = site.axes

    def place_of(self, lat: ArrayLike, lon: ArrayLike) -> Places:
        return places_of(self.axes, lat, lon)

    def lat_lon(self, places_m: Places) -> tuple[Floats, Floats]:
        level = places_m / MEAN_RADIUS_M
        return lat_lon(np.column_stack([level.real, level.imag, np.sqrt(1 - abs(level) ** 2)]) @ self.axes)


class TrackFile:
    def __init__(self, site: Site, ground: Sequence[Airfield]) -> None:
        self.by_key: dict[Key, Track] = {}
        self.plane = Plane(site)
        self._site = site
        self.overdue_s = _OVERDUE_SCANS * site.update_s
        """After this long with no report, our own sensor has missed an aircraft."""
        self._lost_s = _LOST_SCANS * site.update_s
        lat, lon, self._ground_ft = np.array(ground).T
        self._ground_m = self.plane.place_of(lat, lon)
        self._positions = np.empty((0, _POSITIONS, 4))
        """A ring buffer per track of time, latitude, longitude, and whether the fix is a neighbour's."""
        self._altitudes = np.empty((0, _ALTITUDES, 2))
        self._free_rows: list[int] = []

    def take(self, key: Key, fix: Fix, own: bool) -> Track:
        """Add a fix. Two sensors' positions do not mix well, so a neighbour's is used only while ours are overdue."""
        track = self.by_key.get(key) or self._start(key, fix)
        is_newer = fix.time_s > track.fix.time_s + 1 or not track.positions
        if own or (is_newer and fix.time_s > track.own_fix_s + self.overdue_s):
            self._positions[track.row, track.positions % _POSITIONS] = fix.time_s, fix.lat, fix.lon, not own
            track.fix, track.positions = fix, track.positions + 1
            track.own_fix_s = fix.time_s if own else track.own_fix_s
        if fix.altitude_ft is not None:
            self._altitudes[track.row, track.altitudes % _ALTITUDES] = fix.time_s, fix.altitude_ft
            track.altitudes += 1
        return track

    def picture(self, now_s: float) -> Picture:
        for track in [track for track in self.by_key.values() if now_s - track.fix.time_s > self._lost_s]:
            self._free_rows.append(self.by_key.pop(track.key).row)
        tracks = list(self.by_key.values())
        rows = np.array([track.row for track in tracks], dtype=np.intp)
        place_m, velocity_mps, turn_rad_per_s, speed_error_mps, fixes, turn_sigmas = level_motion(
            self._positions[rows], self._site, self.plane.axes, float(now_s)
        )
        altitude_ft, climb_fps = vertical_motion(self._altitudes[rows], float(now_s), 2 * self._lost_s)
        return Picture(
            now_s,
            tracks,
            {track.key: index for index, track in enumerate(tracks)},
            place_m,
            velocity_mps,
            turn_rad_per_s,
            speed_error_mps,
            fixes,
            altitude_ft,
            climb_fps,
            altitude_ft - self._ground_ft[abs(place_m[:, None] - self._ground_m).argmin(axis=1)],
            np.array([track.equipped for track in tracks], dtype=bool),
            np.array([track.ifr for track in tracks], dtype=bool),
            turn_sigmas,
        )

    def _start(self, key: Key, fix: Fix) -> Track:
        if not self._free_rows:
            rows = len(self._positions)
            self._positions = np.resize(self._positions, (2 * rows + 16, _POSITIONS, 4))
            self._altitudes = np.resize(self._altitudes, (2 * rows + 16, _ALTITUDES, 2))
            self._free_rows = list(range(rows, len(self._positions)))
        track = self.by_key[key] = Track(key, self._free_rows.pop(), fix)
        self._positions[track.row], self._altitudes[track.row] = (_NEVER, fix.lat, fix.lon, 0), (_NEVER, 0)
        return track


def as_columns(places_m: Places) -> Floats:
    return np.array([places_m.real, places_m.imag]).T
