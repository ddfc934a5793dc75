"""The routes for facilities and their keys."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path
from pydantic import BaseModel, ConfigDict, Field

from atc.facilities import ID_PATTERN, MAX_FACILITIES, Facility, Jurisdiction
from services.gateway.archive import Archive
from services.gateway.data_link_worker import DataLinkWorker
from services.gateway.http.checks import ONLY_THE_OPERATOR, Asker
from services.gateway.http.errors import NEEDS_KEY, documented, invalid
from services.gateway.live_state import LiveState

MAX_KEYS = 100  # unrevoked keys for one facility

Id = Annotated[str, Path(pattern=ID_PATTERN)]


class DescribedFacility(Facility):
    failed: bool
    gets_everything: bool = Field(
        description="True if this facility receives all data, because another facility has failed"
    )


class Facilities(BaseModel):
    facilities: list[DescribedFacility]


class Status(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    failed: bool


class Key(BaseModel):
    id: int
    made_unix_s: float
    revoked: bool


class NewKey(Key):
    key: str = Field(description="The secret API key. It is shown only in this response")


class Keys(BaseModel):
    keys: list[Key]


def routes(live: LiveState, worker: DataLinkWorker, archive: Archive) -> APIRouter:
    router, registry = APIRouter(prefix="/v1/facilities", tags=["facilities"], responses=documented(404)), live.registry

    def begin_afresh(name: str, jurisdiction: Jurisdiction | None) -> None:
        with worker.held():
            registry.begin_afresh(name, jurisdiction, live.events.issued_id)
            live.take_up_facilities()
        if live.all_radar.get(name):
            live.want_all_radar(name, False)
            archive.store_all_radar()

    @router.get("")
    def list_facilities() -> Facilities:
        """List the ATC facilities, with the airspace and status of each."""
        return Facilities(facilities=[get_facility(name) for name in registry.dissemination.facilities])

    @router.get("/{id}")
    def get_facility(id: Id) -> DescribedFacility:
        """Get one facility's airspace and status."""
        dissemination = registry.dissemination
        if id not in dissemination.facilities:
            raise HTTPException(404, f"There is no facility {id}.")
        state = {"failed": id in dissemination.failed, "gets_everything": id in dissemination.stand_ins}
        return DescribedFacility.model_validate(dict(dissemination.facilities[id]) | state)

    @router.put("/{id}", dependencies=NEEDS_KEY, responses=documented(409))
    def put_facility(id: Id, jurisdiction: Jurisdiction) -> DescribedFacility:
        """Add a facility, or change one. The change outlasts the run, and overrides the scenario."""
        with registry.changing:
            sites = [*(site.id for site in live.version.plan.sites), *live.adsb_feeds]
            if unknown := [name for name in jurisdiction.sensors or () if name not in sites]:
                raise invalid("body.sensors", f"there is no site {unknown[0]}; use {', '.join(sites)}")
            if len({id, *registry.dissemination.facilities}) > MAX_FACILITIES:
                raise HTTPException(409, f"There may be up to {MAX_FACILITIES} facilities.")
            if id in registry.dissemination.facilities:
                registry.put(id, jurisdiction)
                live.take_up_facilities()
            else:
                begin_afresh(id, jurisdiction)
            return get_facility(id)

    @router.delete("/{id}", status_code=204, dependencies=NEEDS_KEY)
    def delete_facility(id: Id) -> None:
        """Delete a facility and revoke its keys. If the scenario defines it, that definition is restored.

        Its messages stay, for the operator alone: a later facility with the same id cannot read them.
        """
        with registry.changing:
            get_facility(id)
            begin_afresh(id, None)

    @router.put("/{id}/status", dependencies=NEEDS_KEY)
    def put_status(id: Id, status: Status, reader: Asker) -> DescribedFacility:
        """Declare that a facility has failed or recovered. A facility's key may set only its own status."""
        if not reader.is_operator and reader.facility != id:
            raise HTTPException(403, "A facility may declare only its own status.")
        with registry.changing:
            if get_facility(id).failed != status.failed:
                registry.set_failed(id, status.failed)
                live.take_up_facilities()
                live.log("facility", {"facility": id, "failed": status.failed})
            return get_facility(id)

    @router.post("/{id}/keys", status_code=201, dependencies=NEEDS_KEY, responses=documented(409))
    def make_key(id: Id) -> NewKey:
        """Create an API key for a facility. The key is shown only in this response."""
        with registry.changing:
            get_facility(id)
            if sum(not key.revoked for key in registry.keys_of(id)) >= MAX_KEYS:
                raise HTTPException(409, f"A facility may have up to {MAX_KEYS} keys. Revoke one first.")
            key, secret = registry.make_key(id)
        return NewKey(**key._asdict(), key=secret)

    @router.get("/{id}/keys", dependencies=ONLY_THE_OPERATOR)
    def list_keys(id: Id) -> Keys:
        """List a facility's keys, including revoked ones, without their secrets. Needs the operator's key."""
        get_facility(id)
        return Keys(keys=[Key(**key._asdict()) for key in registry.keys_of(id)])

    @router.delete("/{id}/keys/{key_id}", status_code=204, dependencies=NEEDS_KEY)
    def revoke_key(id: Id, key_id: int) -> None:
        """Revoke a key at once. Any stream that was opened with it ends."""
        with registry.changing:
            key = next((each for each in registry.keys_of(id) if each.id == key_id), None)
            if key is None:
                raise HTTPException(404, f"{id} has no such key.")
            registry.revoke(key)

    return router
