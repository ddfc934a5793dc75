"""The sites to choose from, as a scenario's [[site]] tables: the user's own, or some made at likely places."""

import statistics
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
from pydantic import ValidationError

from geography.area import Area
from geography.terrain.sight import USUAL_MAST_FT
from geography.terrain.terrain import Terrain
from protocol.geometry import Site, arc_nmi, lat_lon
from protocol.units import Floats
from simulation.planning.placing.places import places_in
from simulation.schema.base import MisfitError
from simulation.schema.planning import SitingQuestion
from simulation.schema.sites import PlaceTable

Keys = dict[str, Any]

_USUAL_PLACES = 120
_SAME_PLACE_NMI = 0.5
_CIRCLES_ROUND_THE_FLYING = 200
_DESIGN = "type", "range_nmi", "scan_s", "beam_deg", "faces"


def given_candidates(
    tables: Sequence[Keys], sites: Sequence[Site], question: SitingQuestion, terrain: Terrain | None
) -> list[Keys]:
    """Fill in what the user's candidates leave out. Those that the network has already are dropped."""
    if question.places:
        raise MisfitError(("places",), "should be left out when candidates are given")
    if len({keys["id"].upper() for keys in tables}) < len(tables):
        raise MisfitError(("candidates",), "two of them have the same id")
    found, taken = [], {site.id.upper(): site for site in sites}
    for keys in tables:
        if site := taken.get(keys["id"].upper()):
            if arc_nmi(site.lat, site.lon, keys["lat"], keys["lon"]) > _SAME_PLACE_NMI:
                raise MisfitError(("candidates",), f"{keys['id']} is already the id of a site somewhere else")
            continue
        if not keys.keys() & {"elevation_ft", "mast_ft"} and (terrain or question.mast_ft):
            keys = keys | {"mast_ft" if terrain else "elevation_ft": question.mast_ft or USUAL_MAST_FT}
        found.append(_with_range(keys, question.range_nmi) if question.range_nmi and "range_nmi" not in keys else keys)
    return found


def made_candidates(
    sites: Sequence[Site], question: SitingQuestion, terrain: Terrain | None, unseen_flying: Floats | None
) -> list[Keys]:
    """Make candidates like the network's site of middling range, with no ids yet.

    They lie in `within`, or else near the flying that lacks cover, or else within range of a site.
    """
    models = sorted([site for site in sites if site.calls_addresses] or sites, key=lambda site: site.range_nmi)
    design = _design_of(models[(len(models) - 1) // 2])
    design = _with_range(design, question.range_nmi) if question.range_nmi else design
    if terrain:
        design["mast_ft"] = question.mast_ft or USUAL_MAST_FT
    else:
        design["elevation_ft"] = question.mast_ft or statistics.median_low(site.elevation_ft for site in sites)

    region = [Area(site.lat, site.lon, max(site.range_nmi, design["range_nmi"])) for site in sites]
    if question.within:
        region = [Area(**question.within.model_dump())]
    elif unseen_flying is not None and len(unseen_flying):
        some = np.unique(np.linspace(0, len(unseen_flying) - 1, _CIRCLES_ROUND_THE_FLYING).astype(int))
        lats, lons = lat_lon(unseen_flying[some])
        region = [Area(lat, lon, design["range_nmi"] / 2) for lat, lon in zip(lats, lons, strict=True)]
    places = question.places or max(_USUAL_PLACES, 3 * question.add)
    return [
        {"id": "NEW", "lat": lat, "lon": lon} | design
        for lat, lon in places_in(region, terrain, places)
        if all(arc_nmi(site.lat, site.lon, lat, lon) > _SAME_PLACE_NMI for site in sites)
    ]


def new_ids(sites: Sequence[Site]) -> Iterator[str]:
    taken = {site.id.upper() for site in sites}
    return (name for number in count(1) if (name := f"NEW{number}") not in taken)


def _design_of(site: Site) -> Keys:
    """Return a site's range, with its type and antenna where they are not the usual ones."""
    plain = PlaceTable.model_validate({"lat": 0.0, "lon": 0.0, "type": site.type})
    design = {key: getattr(site, key) for key in _DESIGN if getattr(site, key) != getattr(plain, key)}
    return ({} if site.type == "terminal" else {"type": site.type}) | design | {"range_nmi": site.range_nmi}


def _with_range(keys: Keys, range_nmi: float) -> Keys:
    """Give a site a range, unless its antenna turns too quickly for that."""
    keys = keys | {"range_nmi": range_nmi}
    try:
        PlaceTable.model_validate({key: keys[key] for key in _DESIGN if key in keys} | {"lat": 0.0, "lon": 0.0})
    except ValidationError as invalid:
        raise MisfitError(("range_nmi",), invalid.errors()[0]["msg"].removeprefix("Value error, ")) from None
    return keys
