"""The routes for coverage maps and altimeter corrections."""

from dataclasses import replace
from typing import Annotated, Any, Literal

import msgspec
import numpy as np
from fastapi import APIRouter, HTTPException, Path, Query, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field

from db.maps import Version
from network_mgmt.maps.atlas import Atlas
from network_mgmt.maps.coverage import Zone
from network_mgmt.maps.plan import Plan
from network_mgmt.maps.restrictions import Airspace
from protocol.errors import InputError
from protocol.fields import ProtocolName
from protocol.geometry import Site, normals
from protocol.limits import MAX_SITES
from protocol.tables import Table
from services.gateway.http.errors import NEEDS_KEY, UnavailableError, documented, invalid
from services.gateway.map_keeper import MapKeeper
from services.gateway.routes.geojson import GEOJSON, OR_GEOJSON, cells_of, feature_collection, outlines
from simulation.schema.base import MisfitError
from simulation.schema.link_keys import NO_ALTITUDE_ECHO, check_areas, check_sites
from simulation.schema.site_plan import plan_of
from simulation.schema.sites import (
    Areas,
    AreaTable,
    Correction,
    Latitude,
    Lines,
    Longitude,
    SensorCount,
    Sites,
    SiteTable,
)

_GAPS_SHOWN = 100
_LINES = "The pairs of sites that have a direct line. Null gives one to every pair of neighbours"

VersionInPath = Annotated[
    str,
    Path(pattern="^(active|[1-9][0-9]{0,8})$", description="A version's number, or `active` for the version in force"),
]


class Consent(BaseModel):
    """The losses that a caller accepts from a change to the maps. Each route takes those that it can cause."""

    model_config = ConfigDict(extra="forbid")

    accept_gaps: bool = Field(False, description="Go ahead even if that leaves places without a primary sensor")


class RemovalConsent(Consent):
    accept_unserved: bool = Field(False, description="Go ahead even if that takes away a facility's last sensor")


class DraftConsent(RemovalConsent):
    accept_undo: bool = Field(False, description="Go ahead even if that undoes changes made since the draft")


class PlanChange(Table):
    """The changes for a new version of the maps. A key that is left out keeps its value from the active version."""

    sites: Sites | None = None
    areas: Areas | None = None
    sensors_assigned: SensorCount | None = None
    lines: Lines | None = Field(None, description=_LINES)


class Gap(BaseModel):
    lat: float
    lon: float
    altitude_ft: int


class MapVersion(BaseModel):
    version: int
    active: bool
    sites: list[SiteTable]
    areas: list[AreaTable]
    sensors_assigned: int
    lines: Lines | None = Field(description=_LINES)
    gap_count: int = Field(
        description="How many checked points would be left without a primary sensor, as found when it was drafted"
    )
    gaps: list[Gap] = Field(description=f"The first {_GAPS_SHOWN} points that would be left without a primary sensor")


class MapVersions(BaseModel):
    active: int
    next: int = Field(description="Pass this as `after` to get the next page, or to poll for new versions")
    versions: list[MapVersion]


class VersionPaging(BaseModel):
    after: int = Field(0, ge=0, lt=10**9, description="Start after this version. Pass the previous page's `next`")
    limit: int | None = Field(None, ge=1, le=100, description="The most versions to list. By default, all of them")


class Level(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    altitude_ft: float = Field(ge=-1500, le=130_000)
    failed: list[str] = Field(
        [],
        max_length=MAX_SITES,
        description="Sites to treat as failed. Repeat the parameter, or separate the ids with commas",
    )


class Point(Level):
    lat: Latitude
    lon: Longitude


class Duty(BaseModel):
    id: str
    sees: bool
    assigned: bool
    zone: Zone
    roll_call_inhibited: bool
    airspace: Airspace


class Cover(BaseModel):
    version: int
    primary: str | None = Field(description="The best sensor that can see and call an aircraft there")
    sensors: list[str] = Field(description="Every assigned sensor that can see and call an aircraft there, best first")
    maps: list[Duty] = Field(description="What each working sensor's own map says of the point")


class NewCorrection(Table):
    correction_ft: Correction


class Corrections(BaseModel):
    corrections_ft: dict[str, int]


def routes(keeper: MapKeeper, protocol: ProtocolName) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["maps"])
    refusals = documented(404, 409)

    @router.get("/maps")
    def list_versions(paging: Annotated[VersionPaging, Query()]) -> MapVersions:
        """List the versions of the coverage maps, oldest first. A version never changes."""
        found = [describe_version(keeper, each) for each in keeper.versions(after=paging.after, limit=paging.limit)]
        return MapVersions(
            active=keeper.active.number, next=found[-1].version if found else paging.after, versions=found
        )

    @router.post("/maps", status_code=201, dependencies=NEEDS_KEY, responses=refusals)
    def draft_version(request: PlanChange, response: Response) -> MapVersion:
        """Build a new version and check it for gaps, without putting it in force."""
        with keeper.changing():
            version = keeper.draft(plan_with(keeper, request, protocol))
        response.headers["Location"] = f"/v1/maps/{version.number}"
        return describe_version(keeper, version)

    @router.get("/maps/{version}", responses=documented(404))
    def get_version(version: VersionInPath) -> MapVersion:
        """Get one version of the maps: its sites, its areas and any gaps in its coverage."""
        return describe_version(keeper, _find(keeper, version))

    @router.post("/maps/{version}/activate", dependencies=NEEDS_KEY, responses=refusals)
    def activate_version(version: VersionInPath, consent: Annotated[DraftConsent, Query()]) -> MapVersion:
        """Put a version in force, new or old. Running sensors take it up within a few seconds."""
        with keeper.changing():
            return activate_with_consent(keeper, _find(keeper, version), consent)

    @router.get("/maps/{version}/sites/{site}", responses=documented(404) | OR_GEOJSON)
    def get_map(version: VersionInPath, site: str, format: Literal["json", "geojson"] = "json") -> JSONResponse:
        """Get one sensor's coverage map, cell by cell, as JSON or GeoJSON."""
        coverage = keeper.maps_of(_find(keeper, version).number).get(site)
        if coverage is None:
            raise HTTPException(404, "That version has no such site.")
        if format == "geojson":
            return JSONResponse(feature_collection(coverage), media_type=GEOJSON)
        return JSONResponse({"version": coverage.version, "site": _keys_of(coverage.site), "cells": cells_of(coverage)})

    @router.get("/coverage")
    def who_covers(point: Annotated[Point, Query()]) -> Cover:
        """Find which sensors cover a point, and which is primary, supposing that the sites in `failed` are down."""
        version = keeper.active
        atlas = Atlas(keeper.maps_of(version.number), failed_sites(point, version))
        (duties,) = atlas.duties(normals([point.lat], [point.lon]), np.array([point.altitude_ft]))
        duties.sort(key=lambda duty: (len(duty.reading.better), duty.distance_m))
        able = [duty.sensor for duty in duties if duty.sees and duty.assigned and not duty.reading.inhibited]
        described = [
            Duty(
                id=d.sensor,
                sees=d.sees,
                assigned=d.assigned,
                zone=d.reading.zone,
                roll_call_inhibited=d.reading.inhibited,
                airspace=d.reading.airspace,
            )
            for d in duties
        ]
        return Cover(version=version.number, primary=able[0] if able else None, sensors=able, maps=described)

    @router.get("/coverage/outlines")
    def coverage_outlines(level: Annotated[Level, Query()]) -> dict[str, Any]:
        """Get the area where each site sees aircraft at an altitude, as GeoJSON, less its cone of silence.

        The sites in `failed` are left out.
        """
        version = keeper.active
        failed = failed_sites(level, version)
        return outlines([site for site in version.plan.sites if site.id not in failed], level.altitude_ft)

    @router.get("/altimeter")
    def list_corrections() -> Corrections:
        """List each altimeter zone's correction: the feet added to a pressure altitude that is echoed to the pilot."""
        return Corrections(corrections_ft=keeper.corrections_ft)

    @router.put("/altimeter/{zone}", dependencies=NEEDS_KEY, responses=refusals)
    def put_correction(zone: str, request: NewCorrection) -> Corrections:
        """Set an altimeter zone's correction, in feet."""
        if protocol == "mode-s":
            raise HTTPException(409, f"{NO_ALTITUDE_ECHO}.")
        with keeper.changing():
            if zone not in keeper.corrections_ft:
                raise HTTPException(404, "The active version has no area of kind altimeter with that name.")
            keeper.correct(zone, request.correction_ft)
        return Corrections(corrections_ft=keeper.corrections_ft)

    return router


def failed_sites(level: Level, version: Version) -> list[str]:
    """Return the sites that a query treats as failed. Raise 422 if one is unknown."""
    failed = [name for names in level.failed for name in names.split(",") if name]
    if unknown := set(failed) - {site.id for site in version.plan.sites}:
        raise invalid("query.failed", f"there is no site {min(unknown)!r:.40}")
    return failed


def _find(keeper: MapKeeper, version: str) -> Version:
    found = [keeper.active] if version == "active" else keeper.versions(int(version))
    if not found:
        raise HTTPException(404, "There is no such version.")
    return found[0]


def _keys_of(site: Site) -> dict[str, Any]:
    """Return a site as it is written, without the table that terrain gives it."""
    keys: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(replace(site, skyline=None)))
    del keys["skyline"]
    return keys


def describe_version(keeper: MapKeeper, version: Version) -> MapVersion:
    """Return a version of the maps as REST gives it."""
    plan = msgspec.json.decode(msgspec.json.encode(replace(version.plan, sites=(), high_ground=None)))
    plan["sites"] = [_keys_of(site) for site in version.plan.sites]
    gaps = [gap._asdict() for gap in version.gaps[:_GAPS_SHOWN]]
    active = version.number == keeper.active.number
    return MapVersion.model_validate(
        plan | {"version": version.number, "active": active, "gap_count": len(version.gaps), "gaps": gaps}
    )


def plan_with(keeper: MapKeeper, change: PlanChange, protocol: ProtocolName) -> Plan:
    """Return the active plan with a change applied. Raise 422 if the result is not valid."""
    active = describe_version(keeper, keeper.active)
    areas = active.areas if change.areas is None else change.areas
    sites, lines = change.sites or active.sites, change.lines
    if "lines" not in change.model_fields_set and active.lines is not None:
        lines = [line for line in active.lines if {site.id for site in sites}.issuperset(line)]
    try:
        check_sites(sites, protocol, active.sites)
        check_areas(change.areas or (), protocol)
        plan = plan_of(sites, areas, change.sensors_assigned or active.sensors_assigned, lines, keeper.terrain)
        return replace(plan, high_ground=keeper.active.plan.high_ground)
    except InputError as error:
        raise UnavailableError(f"the terrain cannot be read: {error}") from None
    except MisfitError as error:
        table, *rest = error.location
        place = rest if table == "network" else [f"{table}s", *rest]
        raise invalid(".".join(map(str, ["body", *place])), str(error)) from None


def activate_with_consent(keeper: MapKeeper, version: Version, consent: Consent) -> MapVersion:
    """Put a version in force, or raise 409 with every loss that the caller has not accepted, and how to accept it."""
    accepted, losses = DraftConsent(**dict(consent)), {}
    if not accepted.accept_gaps and (count := keeper.gaps_from_active(version)):
        losses["accept_gaps"] = f"It would leave {count} checked points without a primary."
    if not accepted.accept_undo and (parts := ", ".join(keeper.changes_undone_by(version))):
        losses["accept_undo"] = f"It was drafted from version {version.based_on}, and would undo changes to {parts}."
    with keeper.facilities_held:
        if not accepted.accept_unserved and (facilities := " and ".join(keeper.facilities_unserved_by(version))):
            losses["accept_unserved"] = f"It would leave {facilities} with no sensor, and so with no tracks."
        if not losses:
            keeper.activate(version)
            return describe_version(keeper, version)
    query = "&".join(f"{name}=true" for name in losses)
    way_through = f"See /v1/maps/{version.number}, or add ?{query} to go ahead."
    raise HTTPException(409, " ".join([f"Version {version.number} is not in force.", *losses.values(), way_through]))
