"""Coverage as GeoJSON (RFC 7946): a map's cells, and what each site sees at an altitude."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import Geod
from shapely.geometry import mapping

from network_mgmt.maps import grid
from network_mgmt.maps.coverage import CoverageMap
from network_mgmt.maps.reader import MapReader, Mode
from protocol.geometry import Site
from protocol.units import DEG_PER_AU, M_PER_NMI, M_PER_RU
from simulation.planning.cover.footprint import footprint, for_a_gis
from simulation.planning.cover.level import Level

GEOJSON = "application/geo+json"
OR_GEOJSON: dict[int | str, dict[str, Any]] = {200: {"content": {GEOJSON: {"schema": {"type": "object"}}}}}

_GEOD = Geod(ellps="WGS84")
_ARC_STEP_DEG = 6
_OUTLINE_GRID = 241  # coarser than for a GIS, since the scope draws the outlines in every frame


def cells_of(coverage: CoverageMap) -> list[dict[str, Any]]:
    """Return each cell of a map, with its bounds in range and azimuth."""
    reader = MapReader(coverage, Mode())
    return [
        {
            "cell": outline.cell,
            "inner_nmi": round(outline.inner_ru * M_PER_RU / M_PER_NMI, 3),
            "outer_nmi": round(outline.outer_ru * M_PER_RU / M_PER_NMI, 3),
            "from_deg": outline.first_au * DEG_PER_AU,
            "to_deg": outline.last_au * DEG_PER_AU,
            **asdict(coverage.cells[outline.cell]),
            "airspace": reader.airspace_of(outline),
        }
        for outline in grid.outlines(coverage.site.range_nmi * M_PER_NMI / M_PER_RU)
    ]


def feature_collection(coverage: CoverageMap) -> dict[str, Any]:
    features = [
        {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [_ring(coverage, cell)]}, "properties": cell}
        for cell in cells_of(coverage)
    ]
    return {"type": "FeatureCollection", "features": features}


@lru_cache(maxsize=128)
def _outline(site: Site, altitude_ft: float) -> dict[str, Any] | None:
    shape = for_a_gis(footprint(site, Level(altitude_ft), _OUTLINE_GRID, middle_lon=site.lon))
    return None if shape.is_empty else dict(mapping(shape.geoms[0] if len(shape.geoms) == 1 else shape))


def outlines(sites: Sequence[Site], altitude_ft: float) -> dict[str, Any]:
    """Return what each site sees. Longitudes run on past 180 degrees, so that no outline is cut at the antimeridian."""
    features = [
        {"type": "Feature", "geometry": geometry, "properties": {"sensor": site.id}}
        for site in sites
        if (geometry := _outline(site, altitude_ft))
    ]
    return {"type": "FeatureCollection", "features": features}


def _ring(coverage: CoverageMap, cell: dict[str, Any]) -> list[list[float]]:
    """Return a cell's outline as a closed, anticlockwise ring."""
    site, steps = coverage.site, int(np.ceil((cell["to_deg"] - cell["from_deg"]) / _ARC_STEP_DEG))
    arc = np.linspace(cell["to_deg"], cell["from_deg"], steps + 1).tolist()
    corners = [(azimuth, cell["outer_nmi"]) for azimuth in arc]
    corners = (
        [*corners, *((azimuth, cell["inner_nmi"]) for azimuth in reversed(arc))] if cell["inner_nmi"] else corners[:-1]
    )
    return _through(site, corners)


def _through(site: Site, corners: Sequence[tuple[float, float]]) -> list[list[float]]:
    """Return a closed ring of [lon, lat] through corners given as (azimuth in degrees, nmi) from a site.

    Longitudes run on past 180 degrees, so that a ring over the antimeridian stays in one piece.
    """
    places = (_GEOD.fwd(site.lon, site.lat, azimuth, nmi * M_PER_NMI) for azimuth, nmi in [*corners, corners[0]])
    return [[round(site.lon + (lon - site.lon + 180) % 360 - 180, 5), round(lat, 5)] for lon, lat, _ in places]
