"""The routes that change one site. Each drafts a version of the maps, and puts it in force."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError, create_model

from protocol.fields import ProtocolName
from protocol.limits import MAX_SITES
from protocol.tables import Table
from services.gateway.http.errors import NEEDS_KEY, documented, invalid
from services.gateway.map_keeper import MapKeeper
from services.gateway.routes.maps import (
    Consent,
    MapVersion,
    PlanChange,
    RemovalConsent,
    activate_with_consent,
    describe_version,
    plan_with,
)
from simulation.schema.base import MisfitError
from simulation.schema.link_keys import check_sites
from simulation.schema.sites import Name, PlaceTable, SiteTable

_OPTIONAL_KEYS: dict[str, Any] = {
    name: (field.rebuild_annotation(), None) for name, field in PlaceTable.model_fields.items()
}


class SiteChange(create_model("OptionalKeys", __base__=Table, **_OPTIONAL_KEYS)):  # type: ignore[misc]
    """Some of a site's keys. The others keep their values, even if `type` changes."""


def routes(keeper: MapKeeper, protocol: ProtocolName) -> APIRouter:
    router = APIRouter(prefix="/v1/sites", tags=["maps"], dependencies=NEEDS_KEY, responses=documented(404, 409))

    def active_sites(among_them: str | None = None) -> dict[str, SiteTable]:
        sites = {each.id: each for each in describe_version(keeper, keeper.active).sites}
        if among_them and among_them not in sites:
            raise HTTPException(404, "There is no such site.")
        return sites

    def put_in_force(sites: dict[str, SiteTable], consent: Consent) -> MapVersion:
        if not 1 <= len(sites) <= MAX_SITES:
            raise HTTPException(422, f"A network has 1 to {MAX_SITES} sites.")
        change = PlanChange(sites=list(sites.values()))
        try:
            check_sites(list(sites.values()), protocol, list(active_sites().values()))
        except MisfitError as error:
            raise invalid(f"body.{error.location[-1]}", str(error)) from None
        return activate_with_consent(keeper, keeper.draft(plan_with(keeper, change, protocol)), consent)

    @router.put("/{site}")
    def put_site(site: Name, place: PlaceTable, consent: Annotated[Consent, Query()]) -> MapVersion:
        """Add a site, or replace one whole: a key that is left out takes its default. To move a site, use PATCH."""
        with keeper.changing():
            return put_in_force(
                active_sites() | {site: SiteTable(id=site, **place.model_dump(exclude_unset=True))}, consent
            )

    @router.patch("/{site}")
    def change_site(site: str, change: SiteChange, consent: Annotated[Consent, Query()]) -> MapVersion:
        """Change only the keys given, as to move a site and keep its elevation or, over terrain, its mast."""
        if not (given := change.model_dump(exclude_unset=True)):
            raise invalid("body", "should have a key to change")
        with keeper.changing():
            sites = active_sites(site)
            keys = sites[site].model_dump() | ({"mast_ft": None} if "elevation_ft" in given else {}) | given
            if keys["mast_ft"] is not None and "elevation_ft" not in given:
                del keys["elevation_ft"]
            try:
                sites[site] = SiteTable.model_validate(keys)
            except ValidationError as error:
                raise RequestValidationError([e | {"loc": ("body", *e["loc"])} for e in error.errors()]) from None
            return put_in_force(sites, consent)

    @router.delete("/{site}")
    def delete_site(site: str, consent: Annotated[RemovalConsent, Query()]) -> MapVersion:
        """Remove a site. The others keep their ASTERIX codes."""
        with keeper.changing():
            return put_in_force({name: each for name, each in active_sites(site).items() if name != site}, consent)

    return router
