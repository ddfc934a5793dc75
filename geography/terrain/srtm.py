"""SRTM's `.hgt` tiles: squares of big-endian 16-bit metres, named for their south-west corner."""

import gzip
import math
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geography.terrain.tiles import HIGHEST_M, LOWEST_M, M_PER_DEG, SIDES, VOID, Corner, Posts
from protocol.errors import InputError

DAMAGE = OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError, RuntimeError
"""What reading a damaged, encrypted or unreadable file can raise."""

_NAME = re.compile(r"([NS])(\d\d)([EW])(\d{3})", re.IGNORECASE)
_MOST_WILD_SHARE = 0.001  # real tiles have a few wild heights, which are taken for voids


@dataclass(frozen=True)
class SrtmFile:
    """One tile: a file, a gzipped file, or a member of a zip file."""

    path: Path
    member: str | None
    corners: tuple[Corner]
    side: int

    @classmethod
    def of(cls, path: Path, size: int, member: str | None = None) -> "SrtmFile":
        """Check a tile's name and its size in bytes, without reading its heights."""
        named = _NAME.search(Path(member or path).name) or _NAME.search(path.name)
        lat = int(named[2]) * (-1 if named[1] in "Ss" else 1) if named else 90
        lon = int(named[4]) * (-1 if named[3] in "Ww" else 1) if named else 180
        if not (-90 <= lat < 90 and -180 <= lon < 180):
            raise InputError(path, "a tile's name must give its south-west corner, as N42E001.hgt does", member or "")
        if size not in (2 * side**2 for side in SIDES):
            sizes = " or ".join(f"{2 * side**2:,}" for side in SIDES[1:])
            raise InputError(path, f"the tile is damaged: it has {size:,} bytes, not {sizes}", member or "")
        return cls(path, member, (Corner(lat, lon),), math.isqrt(size // 2))

    @property
    def spacing_m(self) -> float:
        return M_PER_DEG / (self.side - 1)

    def read(self, corner: Corner, side: int) -> tuple[Posts, None]:
        """Return the heights, on the file's own grid. None says that they cover the whole tile."""
        try:
            posts = np.frombuffer(self._bytes(), ">i2").reshape(self.side, self.side).astype(np.int16)
        except (*DAMAGE, ValueError) as error:
            raise InputError(self.path, f"the tile is damaged or cannot be read: {error}", self.member or "") from None
        if posts.min() < LOWEST_M or posts.max() > HIGHEST_M:
            is_wild = ((posts < LOWEST_M) & (posts != VOID)) | (posts > HIGHEST_M)
            if (count := np.count_nonzero(is_wild)) > _MOST_WILD_SHARE * posts.size:
                cause = f"the tile is damaged: {count:,} of its heights are not found on Earth"
                raise InputError(self.path, cause, self.member or "")
            posts[is_wild] = VOID
        return posts, None

    def _bytes(self) -> bytes:
        if self.member:
            with zipfile.ZipFile(self.path) as archive:
                return archive.read(self.member)
        with gzip.open(self.path) if self.path.suffix.lower() == ".gz" else self.path.open("rb") as file:
            return file.read(2 * self.side**2 + 1)


def write_tile(folder: Path, corner: Corner, posts: Posts) -> None:
    (folder / f"{corner.name}.hgt").write_bytes(posts.astype(">i2").tobytes())
