"""Finding the elevation files in a folder or an archive, and which kind each is."""

import os
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from geography.terrain.srtm import DAMAGE, SrtmFile
from geography.terrain.tiles import Corner, Posts
from protocol.errors import InputError

MAX_FILES = 100_000

_SRTM = re.compile(r"\.hgt(\.gz)?$", re.IGNORECASE)
_RASTER = re.compile(r"\.(tiff?|dt[012])$", re.IGNORECASE)
# Layers that are downloaded beside the heights of ASTER, ALOS and Copernicus, and are not heights.
_COMPANION = re.compile(r"_(num|msk|stk|edm|flm|hem|wbm)\.tiff?$", re.IGNORECASE)


class ElevationFile(Protocol):
    """A file that has heights for some tiles."""

    @property
    def path(self) -> Path: ...
    @property
    def corners(self) -> tuple[Corner, ...]: ...
    @property
    def spacing_m(self) -> float: ...

    def read(self, corner: Corner, side: int) -> tuple[Posts, NDArray[np.bool_] | None]:
        """Return a tile's heights, and which of them the file reaches, or None for all."""


def elevation_files(path: Path) -> list[ElevationFile]:
    """Return the elevation files at a path, which may be a folder of folders. Other files in a folder are passed by."""
    if not os.path.exists(path):  # noqa: PTH110 (it never raises)
        raise InputError(path, "there is no such file or folder of terrain")
    found = [each for file in (_walk(path) if path.is_dir() else [path]) for each in _held_by(file)]
    if not found:
        raise InputError(
            path, "no terrain here: give SRTM tiles (.hgt), GeoTIFF (.tif) or DTED (.dt0 to .dt2), zipped or not"
        )
    return found


def _walk(folder: Path) -> Iterator[Path]:
    count = 0
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        if (count := count + len(names)) > MAX_FILES:
            raise InputError(folder, f"a folder of terrain may hold up to {MAX_FILES:,} files")
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def _held_by(path: Path) -> list[ElevationFile]:
    try:
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                members = [each for each in archive.infolist() if not Path(each.filename).name.startswith(".")]
            return [file for each in members if (file := _file(path, each.file_size, each.filename))]
        if not (_SRTM.search(path.name) or _RASTER.search(path.name)):
            return []
        return [file] if (file := _file(path, _size_unpacked(path), None)) else []
    except DAMAGE as error:
        raise InputError(path, f"the file is damaged or cannot be read: {error}") from None


def _size_unpacked(path: Path) -> int:
    if path.suffix.lower() != ".gz":
        return path.stat().st_size
    with path.open("rb") as file:
        file.seek(-4, os.SEEK_END)
        return int.from_bytes(file.read(), "little")


def _file(path: Path, size: int, member: str | None) -> ElevationFile | None:
    name = member or path.name
    if _SRTM.search(name):
        return SrtmFile.of(path, size, member)
    if not _RASTER.search(name) or _COMPANION.search(name):
        return None
    try:
        from geography.terrain.rasters import RasterFile
    except ImportError:
        raise InputError(path, 'GeoTIFF and DTED need an extra: pip install -e ".[terrain]"') from None
    return RasterFile.of(path, member)
