"""From tables of sites and areas to a `Plan`: checking them against each other, and standing sites on terrain."""

from collections.abc import Sequence
from dataclasses import replace

from geography.terrain.sight import USUAL_MAST_FT, BuriedError, Progress, on_the_ground, with_terrain
from geography.terrain.terrain import Terrain
from network_mgmt.maps.plan import Area, Plan
from protocol.geometry import (
    Site,
)
from simulation.schema.base import Location, MisfitError
from simulation.schema.sites import AreaTable, Lines, SiteTable


def plan_of(
    sites: Sequence[SiteTable],
    areas: Sequence[AreaTable],
    sensors_assigned: int,
    lines: Lines | None = None,
    terrain: Terrain | None = None,
    progress: Progress = lambda _: None,
) -> Plan:
    """Return the plan that the coverage maps are built from, or raise `MisfitError`."""
    seen: set[str] = set()
    for index, site in enumerate(sites):
        if site.id.upper() in seen:
            raise MisfitError(("site", index, "id"), f"duplicate: {site.id!r} is already the id of another site")
        seen.add(site.id.upper())
    for index, area in enumerate(areas):
        if area.site is not None and all(site.id != area.site for site in sites):
            raise MisfitError(("area", index, "site"), f"there is no site {area.site!r:.40}")
        if any(site.id == area.site and site.type == "atcrbs" for site in sites):
            raise MisfitError(
                ("area", index, "site"), f"{area.site} has only ATCRBS, and no roll calls to inhibit or assign"
            )
    stood = [
        with_elevation(each.site(each.id), each.model_fields_set, terrain, ("site", n)) for n, each in enumerate(sites)
    ]
    return Plan(
        with_sight(stood, terrain, progress),
        tuple(Area(**each.model_dump()) for each in areas),
        sensors_assigned,
        None if lines is None else _checked(lines, [each.id for each in sites]),
    )


def with_elevation(site: Site, given: set[str], terrain: Terrain | None, location: Location) -> Site:
    """Set an antenna's elevation from its `given` keys. Over terrain, one with no height has the usual mast."""
    if terrain is None:
        if site.mast_ft is not None:
            cause = "a mast needs terrain to stand on: add [terrain] or --terrain, or give elevation_ft in its place"
            raise MisfitError((*location, "mast_ft"), cause)
        return site
    if site.mast_ft is None and "elevation_ft" not in given:
        site = replace(site, mast_ft=USUAL_MAST_FT)
    try:
        stood = on_the_ground(site, terrain)
    except BuriedError as error:
        raise MisfitError((*location, "elevation_ft"), f"{site.id}: {error}") from None
    if "elevation_ft" in given and abs(stood.elevation_ft - site.elevation_ft) > 1:
        cause = f"give this or elevation_ft, not both: the mast puts the antenna at {stood.elevation_ft:,.0f} ft"
        raise MisfitError((*location, "mast_ft"), cause)
    return stood


def with_sight(sites: Sequence[Site], terrain: Terrain | None, progress: Progress = lambda _: None) -> tuple[Site, ...]:
    """Fill each site's table of sight, telling `progress` the share of all of them that is done."""

    def filled(done: int, site: Site) -> Site:
        return with_terrain(site, terrain, lambda share: progress((done + share) / len(sites)))

    return tuple(filled(*each) for each in enumerate(sites))


def _checked(lines: Lines, sites: Sequence[str]) -> tuple[tuple[str, str], ...]:
    for index, (one, other) in enumerate(lines):
        if unknown := [name for name in (one, other) if name not in sites]:
            raise MisfitError(("network", "lines", index), f"there is no site {unknown[0]!r}")
        if one == other:
            raise MisfitError(("network", "lines", index), "a line needs two different sites")
    return tuple((one, other) for one, other in lines)
