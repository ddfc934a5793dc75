"""GeoTIFF and DTED files, in any projection, resampled onto tiles. This needs the `terrain` extra."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from rasterio._err import CPLE_BaseError
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine
from rasterio.warp import reproject

from geography.terrain.tiles import HIGHEST_M, LOWEST_M, M_PER_DEG, VOID, Corner, Posts
from protocol.errors import InputError
from protocol.units import M_PER_FT

_LAT_LON = "EPSG:4326"
_FEET = "ft", "foot", "feet", "us survey foot", "ftus", "us-ft"
_EDGE_SLACK_PIXELS = 0.51  # a tile's outer posts lie on its edges, so its pixels reach half way into the next tile


@dataclass(frozen=True)
class RasterFile:
    """One raster of heights: a file, or a member of a zip file."""

    path: Path
    member: str | None
    corners: tuple[Corner, ...]
    spacing_m: float
    middle_lon: float

    @classmethod
    def of(cls, path: Path, member: str | None = None) -> "RasterFile":
        """Find which tiles a raster touches, without reading its heights."""
        with _opened(path, member) as raster:
            if raster.crs is None or raster.transform.is_identity:
                raise InputError(
                    path, "the file does not say where on Earth it is, or in which projection", member or ""
                )
            if raster.count > 2:
                raise InputError(
                    path, f"this is a picture of {raster.count} bands, not a grid of heights", member or ""
                )
            to_degrees = Transformer.from_crs(CRS(raster.crs.to_wkt()).to_2d(), _LAT_LON, always_xy=True)
            xs, ys = zip(
                *(raster.transform @ (x, y) for x in (0, raster.width) for y in (0, raster.height)), strict=True
            )
            west, south, east, north = to_degrees.transform_bounds(min(xs), min(ys), max(xs), max(ys), 100)
            if not (math.isfinite(west + east) and -91 <= south < north <= 91):
                raise InputError(path, "the file's corners are not on Earth: is its projection right?", member or "")
            east += 360 * (east < west)
            down_deg, across_deg = (north - south) / raster.height, (east - west) / raster.width
        lats, lons = _degrees(max(south, -90), min(north, 90), down_deg), _degrees(west, east, across_deg)
        corners = dict.fromkeys(Corner(lat, (lon + 180) % 360 - 180) for lat in lats for lon in lons)
        return cls(path, member, tuple(corners), down_deg * M_PER_DEG, (west + east) / 2)

    def read(self, corner: Corner, side: int) -> tuple[Posts, NDArray[np.bool_]]:
        """Return the heights at a tile's posts, and which of the posts the raster reaches."""
        step = 1 / (side - 1)
        heights, reached = np.full((side, side), np.nan, np.float32), np.zeros((side, side), np.uint8)
        with _opened(self.path, self.member) as raster:
            # A raster in degrees may count its longitudes on past 180.
            turns = round((self.middle_lon - corner.lon - 0.5) / 360) if raster.crs.is_geographic else 0
            grid = Affine(step, 0, corner.lon + 360 * turns - step / 2, 0, -step, corner.lat + 1 + step / 2)
            onto = {"dst_transform": grid, "dst_crs": _LAT_LON, "src_crs": _level_part(raster.crs)}
            is_unmarked = raster.nodata is None and raster.dtypes[0] == "int16"
            void = VOID if is_unmarked else raster.nodata
            reproject(
                rasterio.band(raster, 1),
                heights,
                src_nodata=void,
                dst_nodata=np.nan,
                resampling=Resampling.bilinear,
                **onto,
            )
            whole = raster.transform @ Affine.scale(raster.width / 2, raster.height / 2)
            reproject(np.ones((2, 2), np.uint8), reached, src_transform=whole, **onto)
            heights *= raster.scales[0] * _metres_per_unit(raster)
            heights += raster.offsets[0] * _metres_per_unit(raster)
        heights[~((heights >= LOWEST_M) & (heights <= HIGHEST_M))] = VOID
        return heights.round(out=heights).astype(np.int16), reached > 0


@contextmanager
def _opened(path: Path, member: str | None) -> Iterator[rasterio.DatasetReader]:
    """Open a raster with only the two drivers, since others can be made to read further files and URLs."""
    name = f"/vsizip/{{{path.resolve()}}}/{member}" if member else str(path.resolve())
    driver = "DTED" if Path(member or path).suffix.lower().startswith(".dt") else "GTiff"
    try:
        with (
            warnings.catch_warnings(),
            rasterio.Env(GDAL_CACHEMAX=64, GTIFF_REPORT_COMPD_CS=True, DTED_VERIFY_CHECKSUM=True),
        ):
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(name, driver=driver) as raster:
                yield raster
    except (RasterioError, CPLE_BaseError, ProjError) as error:
        cause = f"the file is damaged or cannot be read: {error.__cause__ or error}"
        raise InputError(path, cause, member or "") from None


def _level_part(crs: rasterio.CRS) -> str:
    """Leave out any vertical datum, or the library would convert the heights to the ellipsoid."""
    return CRS(crs.to_wkt()).to_2d().to_wkt()


def _metres_per_unit(raster: rasterio.DatasetReader) -> float:
    upward = [axis for axis in CRS(raster.crs.to_wkt()).axis_info if axis.direction == "up"]
    if (raster.units[0] or "").lower() in _FEET:
        return M_PER_FT
    return upward[0].unit_conversion_factor if upward else 1.0


def _degrees(least: float, most: float, pixel_deg: float) -> range:
    slack = min(_EDGE_SLACK_PIXELS * pixel_deg, (most - least) / 4)
    return range(math.floor(least + slack), math.ceil(most - slack))
