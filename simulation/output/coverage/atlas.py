"""The sheets on which cover is drawn: one for each group of sites that lie near each other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PIL import Image, ImageColor, ImageDraw
from pyproj import Proj
from scipy.sparse.csgraph import connected_components

from geography.terrain.terrain import Terrain
from protocol.geometry import Site, lat_lon, normals
from protocol.units import M_PER_FT, M_PER_NMI, Floats
from simulation.output.coverage import colours
from simulation.output.report import backdrop
from simulation.output.report.plots import round_numbers
from simulation.planning.cover.level import ground_ft

_MARGIN = 24
_APART = 3  # sites are on separate sheets when farther apart than this, in the sum of their ranges
_KNOT_PIXELS = 16
_OVERSAMPLING = 2
_SHADES = 5  # each way from level ground; more would only make the files larger


@dataclass(frozen=True)
class Plate:
    """One map of a group of sites: its sheet, its backdrop, and the ground under each pixel."""

    sites: Sequence[Site]
    sheet: backdrop.Sheet
    terrain: Terrain | None

    @cached_property
    def marks(self) -> list[backdrop.Label]:
        points = self.sheet.points([(site.lon, site.lat) for site in self.sites]).round(1).tolist()
        return [backdrop.Label(site.id, x, y) for site, (x, y) in zip(self.sites, points, strict=True)]

    @cached_property
    def under(self) -> backdrop.Backdrop:
        return backdrop.lay_out(self.sheet, [mark[1:] for mark in self.marks])

    @property
    def scale_nmi(self) -> float:
        return round_numbers(0, self.sheet.width / 2 / self.sheet.units_per_nmi)[1]

    @cached_property
    def up(self) -> Floats:
        """The unit normal under each pixel, row by row. It is projected at a few knots, and interpolated between."""
        sheet = self.sheet
        across, down = (np.arange(0, size + 2 * _KNOT_PIXELS, _KNOT_PIXELS) for size in (sheet.width, sheet.height))
        east, south = np.meshgrid(across + 0.5 - sheet.origin[0], down + 0.5 - sheet.origin[1])
        metres = M_PER_NMI / sheet.units_per_nmi
        lon, lat = sheet.projection(east * metres, -south * metres, inverse=True)
        up = normals(np.nan_to_num(lat, posinf=0), np.nan_to_num(lon, posinf=0))
        for size in sheet.height, sheet.width:
            knot, past = np.divmod(np.arange(size), _KNOT_PIXELS)
            up = (up[knot] + (up[knot + 1] - up[knot]) * (past / _KNOT_PIXELS)[:, None, None]).swapaxes(0, 1)
        up = up.reshape(-1, 3)
        return np.asarray(up / np.sqrt(np.vecdot(up, up))[:, None])

    @cached_property
    def heights_ft(self) -> Floats:
        return ground_ft(self.terrain, self.up)

    def painted(self, classes: np.ndarray, tints: Sequence[str]) -> Image.Image:
        """Return the map with no text on it. A pixel of class 1 gets the first tint, and so on; class 0 gets none."""
        classes = classes.reshape(self.sheet.height, -1)
        palette = np.array([ImageColor.getrgb(each) for each in (colours.PAPER, *tints)], dtype=np.float32)
        share = (np.float32(colours.OPACITY) * (classes > 0))[..., None]
        pixels = (self._land * (1 - share) + palette[classes] * share) * self._relief[..., None]
        image = Image.fromarray(pixels.clip(0, 255).astype(np.uint8))
        image.paste(self._lines, mask=self._lines)
        return image

    @cached_property
    def _land(self) -> np.ndarray:
        is_land = np.zeros((self.sheet.height, self.sheet.width), dtype=bool)
        for ring in self.under.shapes["land"]:
            corners = np.array(ring.coords)
            left, top = np.maximum(np.floor(corners.min(axis=0)), 0).astype(int)
            right, bottom = np.ceil(corners.max(axis=0)).astype(int) + 1
            if (part := is_land[top:bottom, left:right]).size:
                mask = Image.new("1", part.shape[::-1])
                ImageDraw.Draw(mask).polygon((corners - (left, top)).ravel().tolist(), fill=1)
                part ^= np.array(mask)
        # Neighbouring rings share an edge, which the two have cancelled between them.
        is_land[1:-1] |= is_land[:-2] & is_land[2:]
        is_land[:, 1:-1] |= is_land[:, :-2] & is_land[:, 2:]
        water, land = (np.array(ImageColor.getrgb(each), np.float32) for each in (colours.WATER, colours.LAND))
        return np.where(is_land[..., None], land, water)

    @cached_property
    def _relief(self) -> np.ndarray:
        """How bright each pixel is, with the light in the top left. Gentle country has its slopes exaggerated."""
        pixel_ft = M_PER_NMI / M_PER_FT / self.sheet.units_per_nmi
        down, across = np.gradient(self.heights_ft.reshape(self.sheet.height, -1) / pixel_ft)
        facing = np.asarray(down + across)
        steep = max(float(np.quantile(np.abs(facing[facing != 0]), 0.9)), 0.03) if facing.any() else 1.0
        light = np.round(np.tanh(facing / steep) * _SHADES) / _SHADES
        return np.asarray(1 + np.where(light > 0, 0.08, 0.34) * light, dtype=np.float32)

    @cached_property
    def _lines(self) -> Image.Image:
        image = Image.new("RGBA", (self.sheet.width * _OVERSAMPLING, self.sheet.height * _OVERSAMPLING))
        pen = ImageDraw.Draw(image)
        for layer, colour in colours.LINES.items():
            for line in self.under.shapes[layer]:
                pen.line((np.array(line.coords) * _OVERSAMPLING).ravel().tolist(), colour, _OVERSAMPLING)
        return image.reduce(_OVERSAMPLING)


def plates_of(sites: Sequence[Site], terrain: Terrain | None, widest: int = 900) -> list[Plate]:
    """Lay out the sheets. The more there are, the smaller each is, so that the work stays about the same."""
    are_near = [[a.distance_nmi(b) < _APART * (a.range_nmi + b.range_nmi) for a in sites] for b in sites]
    count, groups = connected_components(np.array(are_near), directed=False)
    width = widest if count == 1 else 600 if count <= 4 else 400
    members = ([site for site, own in zip(sites, groups, strict=True) if own == group] for group in range(count))
    return [Plate(each, _sheet_of(each, width, is_square=count > 1), terrain) for each in members]


def _sheet_of(sites: Sequence[Site], width: int, is_square: bool) -> backdrop.Sheet:
    lat, lon = lat_lon(np.mean([site.axes[2] for site in sites], axis=0))
    projection = Proj(proj="aeqd", ellps="WGS84", lat_0=round(float(lat), 6), lon_0=round(float(lon), 6))
    centres = backdrop.in_nmi(projection, [(site.lon, site.lat) for site in sites])
    ranges = np.array([[site.range_nmi] for site in sites])
    low, high = (centres - ranges).min(axis=0), (centres + ranges).max(axis=0)
    scale = float((width - 2 * _MARGIN) / (high - low).max())
    height = width if is_square else max(math.ceil((high - low)[1] * scale) + 2 * _MARGIN, width // 3)
    return backdrop.Sheet(width, height, projection, scale, (width / 2, height / 2) - (low + high) / 2 * scale)
