"""A coverage map's cells, as plain JSON and as GeoJSON (RFC 7946)."""

from dataclasses import asdict
from typing import Any

import numpy as np
from pyproj import Geod

from network_mgmt import grid
from network_mgmt.coverage import CoverageMap
from protocol.units import DEG_PER_AU, M_PER_NMI, M_PER_RU

_GEOD = Geod(ellps="WGS84")
_ARC_STEP_DEG = 6


def cells_of(coverage: CoverageMap) -> list[dict[str, Any]]:
    return [
        {
            "cell": outline.cell,
            "inner_nmi": round(outline.inner_ru * M_PER_RU / M_PER_NMI, 3),
            "outer_nmi": round(outline.outer_ru * M_PER_RU / M_PER_NMI, 3),
            "from_deg": outline.first_au * DEG_PER_AU,
            "to_deg": outline.last_au * DEG_PER_AU,
            **asdict(coverage.cells[outline.cell]),
        }
        for outline in grid.outlines(coverage.site.range_nmi * M_PER_NMI / M_PER_RU)
    ]


def feature_collection(coverage: CoverageMap) -> dict[str, Any]:
    features = [
        {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [_ring(coverage, cell)]}, "properties": cell}
        for cell in cells_of(coverage)
    ]
    return {"type": "FeatureCollection", "features": features}


def _ring(coverage: CoverageMap, cell: dict[str, Any]) -> list[list[float]]:
    """Anticlockwise. Longitudes run on past 180 degrees, so that a map over the antimeridian stays in one piece."""
    site, steps = coverage.site, int(np.ceil((cell["to_deg"] - cell["from_deg"]) / _ARC_STEP_DEG))
    arc = np.linspace(cell["to_deg"], cell["from_deg"], steps + 1).tolist()
    corners = [(azimuth, cell["outer_nmi"]) for azimuth in arc]
    corners = (
        [*corners, *((azimuth, cell["inner_nmi"]) for azimuth in reversed(arc))] if cell["inner_nmi"] else corners[:-1]
    )
    places = (_GEOD.fwd(site.lon, site.lat, azimuth, nmi * M_PER_NMI) for azimuth, nmi in [*corners, corners[0]])
    return [[round(site.lon + (lon - site.lon + 180) % 360 - 180, 5), round(lat, 5)] for lon, lat, _ in places]
