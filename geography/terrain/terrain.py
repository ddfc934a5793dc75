"""The ground's height anywhere on Earth. Where no file gives one, it is sea level."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from threading import Lock
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geography.terrain.files import ElevationFile, elevation_files
from geography.terrain.tiles import M_PER_DEG, SIDES, VOID, Corner, Posts, fill_voids, interpolate
from protocol.units import M_PER_FT, Floats

_MOST_BYTES_HELD = 400 * 2**20
_LONS = 360


class TileFacts(NamedTuple):
    """What reading a tile showed."""

    voids: int
    posts: int
    share_covered: float


class Terrain:
    """Heights above mean sea level, from elevation files. Tiles are read when needed, and the latest are kept."""

    def __init__(self, files: Sequence[ElevationFile], path: Path | None = None) -> None:
        self.path = path
        """The file or folder that it was opened from."""
        self.files = tuple(files)
        self.facts: dict[Corner, TileFacts] = {}
        self._files_at: dict[Corner, list[ElevationFile]] = defaultdict(list)
        for file in sorted(files, key=lambda file: file.spacing_m):
            for corner in file.corners:
                self._files_at[corner].append(file)
        self._held: dict[Corner, Posts] = {}
        self._lock = Lock()

    @classmethod
    def open(cls, path: Path) -> Self:
        """Open a file, or every elevation file in a folder. Where files overlap, the finest is used."""
        return cls(elevation_files(path), path)

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        return type(self), (self.files, self.path)

    @property
    def corners(self) -> list[Corner]:
        """The tiles that some file has heights for."""
        return sorted(self._files_at)

    @cached_property
    def spacing_m(self) -> float:
        """The distance from north to south between the posts of the finest tile."""
        return M_PER_DEG / (_side_for(min(file.spacing_m for file in self.files)) - 1)

    @cached_property
    def overview(self) -> "Terrain":
        """The same ground on the coarsest grid, of which thousands of tiles can be held."""
        return Terrain([_Thinned(self, self.files[0].path, tuple(self.corners))])

    def heights_ft(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """Return the ground's height at some places, interpolated between posts. The arrays may have any shape."""
        lats, lons = np.broadcast_arrays(np.asarray(lat, float), np.asarray(lon, float))
        shape, lats, lons = lats.shape, lats.ravel(), lons.ravel()
        heights_m = np.zeros(len(lats))
        south, west = np.floor(lats), np.floor(lons)
        if len(lats) and np.ptp(south) == 0 == np.ptp(west):
            self._look_up(int(south[0]), int(west[0]), lats, lons, heights_m, slice(None))
        elif len(lats):
            first_lat, first_lon, width = int(south.min()), int(west.min()), int(np.ptp(west)) + 1
            keys = ((south - first_lat) * width + (west - first_lon)).astype(np.intp)
            for key in np.flatnonzero(np.bincount(keys)).tolist():
                corner_lat, corner_lon = first_lat + key // width, first_lon + key % width
                if _wrapped(corner_lat, corner_lon) in self._files_at:
                    self._look_up(corner_lat, corner_lon, lats, lons, heights_m, np.flatnonzero(keys == key))
        # A place exactly on a tile's north or east edge belongs to the next tile, which may be missing.
        for index in np.flatnonzero(((lats == south) | (lons == west)) & (heights_m == 0)).tolist():
            heights_m[index] = self._on_an_edge_m(lats[index], lons[index])
        return (heights_m / M_PER_FT).reshape(shape)

    def posts(self, corner: Corner) -> Posts | None:
        """Return a tile's heights, with its voids filled, or None if no file has it."""
        if corner not in self._files_at:
            return None
        with self._lock:
            posts = self._held.pop(corner, None)
            if posts is None:
                posts = self._read(corner)
                while sum(each.nbytes for each in self._held.values()) + posts.nbytes > _MOST_BYTES_HELD:
                    del self._held[next(iter(self._held))]
            self._held[corner] = posts
        return posts

    def has(self, corner: Corner) -> bool:
        return corner in self._files_at

    def fingerprint(self, corners: Iterable[Corner]) -> str:
        """Return a digest that changes when any file of these tiles does."""
        digest = hashlib.sha256()
        for corner in corners:
            for file in self._files_at.get(corner, ()):
                status = file.path.stat()
                marks = corner, str(file.path.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns
                digest.update(repr(marks).encode())
        return digest.hexdigest()

    def _look_up(
        self, south: int, west: int, lats: Floats, lons: Floats, heights_m: Floats, which: NDArray[np.intp] | slice
    ) -> None:
        if (posts := self.posts(_wrapped(south, west))) is not None:
            last = len(posts) - 1
            heights_m[which] = interpolate(posts, (south + 1 - lats[which]) * last, (lons[which] - west) * last)

    def _on_an_edge_m(self, lat: float, lon: float) -> float:
        height_m = np.zeros(1)
        for south in math.floor(lat), math.ceil(lat) - 1:
            for west in math.floor(lon), math.ceil(lon) - 1:
                if self.has(_wrapped(south, west)):
                    self._look_up(south, west, np.array([lat]), np.array([lon]), height_m, slice(None))
                    return float(height_m[0])
        return 0.0

    def _read(self, corner: Corner) -> Posts:
        finest, *others = self._files_at[corner]
        posts, reached = finest.read(corner, _side_for(finest.spacing_m))
        for file in others:
            if not (is_void := posts == VOID).any():
                break
            more, also_reached = file.read(corner, len(posts))
            posts[is_void] = _resampled(more, len(posts))[is_void]
            reached = None if reached is None or also_reached is None else reached | also_reached
        beyond = None if reached is None else ~reached & (posts == VOID)
        outside = 0 if beyond is None else int(np.count_nonzero(beyond))
        has_voids = beyond is None or np.count_nonzero(posts == VOID) > outside
        voids = fill_voids(posts) - outside if has_voids else 0
        if beyond is not None:
            posts[beyond] = 0
        self.facts[corner] = TileFacts(voids, posts.size, 1 - outside / posts.size)
        return posts


@dataclass(frozen=True)
class _Thinned:
    """Another terrain's tiles on the coarsest grid, offered as an `ElevationFile`."""

    terrain: Terrain
    path: Path
    corners: tuple[Corner, ...]
    spacing_m: float = M_PER_DEG / (SIDES[0] - 1)

    def read(self, corner: Corner, side: int) -> tuple[Posts, None]:
        posts = self.terrain.posts(corner)
        assert posts is not None
        return _resampled(posts, side), None


def corners_within(lat: float, lon: float, reach_m: float) -> list[Corner]:
    """Return the tiles that come within a distance of a place, nearest first."""
    reach_deg = reach_m / M_PER_DEG
    souths = np.arange(max(math.floor(lat - reach_deg), -90), min(math.ceil(lat + reach_deg), 90))[:, None]
    wests = np.arange(_LONS) - 180
    across = np.radians(np.maximum(abs((wests + 0.5 - lon + 180) % 360 - 180) - 0.5, 0))
    here = math.radians(lat)
    # The nearest point of another meridian lies a little towards the pole.
    nearest = np.clip(np.arctan2(math.sin(here), math.cos(here) * np.cos(across)), *np.radians([souths, souths + 1]))
    cosine = math.sin(here) * np.sin(nearest) + math.cos(here) * np.cos(nearest) * np.cos(across)
    rows, columns = np.nonzero(cosine >= math.cos(math.radians(reach_deg)))
    order = np.argsort(-cosine[rows, columns], kind="stable")
    return [Corner(int(souths[rows[each], 0]), int(wests[columns[each]])) for each in order]


def _wrapped(south: int, west: int) -> Corner:
    return Corner(south, (west + 180) % _LONS - 180)


def _side_for(spacing_m: float) -> int:
    """Return the coarsest grid that is about as fine as a file's own, or else the finest."""
    return next((side for side in SIDES if M_PER_DEG / (side - 1) <= 1.1 * spacing_m), SIDES[-1])


def _resampled(posts: Posts, side: int) -> Posts:
    nearest = np.linspace(0, len(posts) - 1, side).round().astype(np.intp)
    return posts if len(posts) == side else posts[np.ix_(nearest, nearest)]
