"""Made-up hills for an explored network, written as tiles."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geography.terrain.srtm import write_tile
from geography.terrain.terrain import corners_within
from protocol.units import M_PER_NMI

_SIDE = 241
_REACH_NMI = 110.0
_HILLS = 4000
_MARGIN_NMI = 30.0
_TILE_REACH_NMI = 45.0  # a hill that is farther than this from a tile's middle adds nothing to it


@dataclass(frozen=True)
class Hills:
    """Round hills and long ridges, scattered round a centre. Where they overlap, their heights add up."""

    seed: int
    lat: float
    lon: float
    tallest_m: float

    def write(self, folder: Path) -> None:
        random = np.random.default_rng(self.seed)
        east_nmi, north_nmi = random.uniform(-_REACH_NMI, _REACH_NMI, (2, _HILLS))
        widths_nmi = np.exp(random.uniform(math.log(0.4), math.log(4.0), (2, _HILLS)))
        heights_m = self.tallest_m * random.random(_HILLS) ** 2
        folder.mkdir(exist_ok=True)
        for corner in corners_within(self.lat, self.lon, (_REACH_NMI + _MARGIN_NMI) * M_PER_NMI):
            rows_nmi = (corner.lat + np.linspace(1, 0, _SIDE) - self.lat) * 60
            columns_deg = (corner.lon - self.lon + 180) % 360 - 180 + np.linspace(0, 1, _SIDE)
            columns_nmi = columns_deg * 60 * math.cos(math.radians(self.lat))
            near = (abs(north_nmi - rows_nmi.mean()) < _TILE_REACH_NMI) & (
                abs(east_nmi - columns_nmi.mean()) < _TILE_REACH_NMI
            )
            down, across = (
                np.exp(-np.minimum(((posts[:, None] - middles[near]) / widths[near]) ** 2, 40))
                for posts, middles, widths in zip(
                    (rows_nmi, columns_nmi), (north_nmi, east_nmi), widths_nmi, strict=True
                )
            )
            write_tile(folder, corner, ((down * heights_m[near]) @ across.T).round().astype(np.int16))
