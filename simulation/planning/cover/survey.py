"""A network's cover at one level: each site's, how many times over, and what failures take away."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isqrt
from typing import NamedTuple

import numpy as np
import shapely
from shapely import MultiPolygon

from airspace.readers.rows import Mask
from protocol.geometry import Site
from simulation.planning.cover.footprint import FINEST_GRID, area_nmi2, footprint, polygons_of
from simulation.planning.cover.level import Level, Points

MOST_SENSORS = 3

_GRID_POINTS_IN_ALL = 8_000_000


class Cover(NamedTuple):
    """An area at the survey's level, and the share of the flying, at its own altitudes, that meets the same test."""

    shape: MultiPolygon
    flying_share: float | None
    """None if there is no flying."""

    @property
    def area_nmi2(self) -> float:
        return round(area_nmi2(self.shape), 1)


@dataclass(frozen=True)
class Survey:
    """What some sites cover, supposing that those in `failed` are down."""

    sites: Sequence[Site]
    level: Level
    failed: Collection[str]
    flying: Points | None
    of_site: dict[str, Cover]
    covered: list[Cover]
    """By at least one working site, by at least two, and by at least three."""
    lost: Cover | None
    """What only the failed sites see. None if none has failed."""
    addressed: Cover
    """By a working site that calls addresses, and so has a data link."""
    only_by: dict[str, Cover]
    """What each working site alone sees, which is the cost of its failure."""

    @cached_property
    def working(self) -> list[Site]:
        return [site for site in self.sites if site.id not in self.failed]


def survey(
    sites: Sequence[Site],
    level: Level,
    failed: Collection[str] = (),
    flying: Points | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Survey:
    """Work out the cover. `progress` is told what share of the work is done."""
    working = [site for site in sites if site.id not in failed]
    shapes: dict[str, MultiPolygon] = {}
    layers = [MultiPolygon()] * MOST_SENSORS
    for done, site in enumerate(sites):
        progress(0.8 * done / len(sites))
        shape = shapes[site.id] = footprint(site, level, grid_lines(len(sites)))
        if site.id not in failed:
            gains = [shape, *(polygons_of(layer & shape) for layer in layers[:-1])]
            layers = [polygons_of(layer | gain) for layer, gain in zip(layers, gains, strict=True)]

    views = {site.id: flying.seen_by(site) if flying else np.zeros(0, dtype=bool) for site in sites}

    def watchers(some: Iterable[Site]) -> np.ndarray:
        return sum((views[site.id] for site in some), np.zeros(len(flying or ()), dtype=int))

    def seen_by_any(some: Iterable[Site]) -> MultiPolygon:
        return polygons_of(shapely.union_all([shapes[site.id] for site in some]))

    def cover(shape: shapely.geometry.base.BaseGeometry, seen: Mask) -> Cover:
        return Cover(polygons_of(shape), round(float(seen.mean()), 4) if flying else None)

    count, only_by = watchers(working), {}
    for done, site in enumerate(working):
        progress(0.8 + 0.2 * done / len(working))
        only_by[site.id] = cover(shapes[site.id] - layers[1], views[site.id] & (count == 1))
    down = [site for site in sites if site.id in failed]
    callers = [site for site in working if site.calls_addresses]
    return Survey(
        sites,
        level,
        failed,
        flying,
        of_site={site.id: cover(shapes[site.id], views[site.id]) for site in sites},
        covered=[cover(layer, count > index) for index, layer in enumerate(layers)],
        lost=cover(seen_by_any(down) - layers[0], (watchers(down) > 0) & (count == 0)) if down else None,
        addressed=cover(layers[0] if len(callers) == len(working) else seen_by_any(callers), watchers(callers) > 0),
        only_by=only_by,
    )


def grid_lines(sites: int) -> int:
    """Return how fine a grid each site is traced on. A large network's is coarser, which bounds the work."""
    return min(FINEST_GRID, isqrt(_GRID_POINTS_IN_ALL // max(sites, 1)) | 1)
