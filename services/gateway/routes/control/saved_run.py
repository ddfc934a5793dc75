"""The routes that give a run back: as a scenario that flies it again, and as the ASTERIX that was sent."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from atc.messages.records import Uplink
from db.messages import MessageStore
from services.gateway.data_link_worker import DataLinkWorker
from services.gateway.feeds import DATAGRAMS_KEPT
from services.gateway.http.checks import ONLY_THE_OPERATOR
from services.gateway.http.errors import documented
from services.gateway.live_state import MAP_CHANGES, LiveState
from simulation.scenario.gateway_script import GatewayScript
from simulation.scenario.saving import MAX_SAVED_UPLINKS, RunSoFar, scenario_of_run

_TOML = "application/toml"
_PAGE = 5000


class DatagramPaging(BaseModel):
    model_config = ConfigDict(extra="forbid")

    after: int | None = Field(
        None, ge=0, le=2**53, description="Pass the last page's `next`. By default the page starts with the oldest kept"
    )


class Datagrams(BaseModel):
    next: int = Field(description="How many the gateway had sent by the end of this page")
    start_unix_s: float = Field(description="The time that the scenario's start has in ASTERIX")
    datagrams: list[str] = Field(description="Each in hexadecimal, in the order sent")


def routes(live: LiveState, worker: DataLinkWorker, script: GatewayScript) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["control"], dependencies=ONLY_THE_OPERATOR)

    @router.get("/scenario", response_class=Response, responses={200: {"content": {_TOML: {}}}, **documented(404, 504)})
    def get_scenario() -> Response:
        """Get TOML that flies this run again, with every flight, manoeuvre, removal, fault and uplink given so far."""
        if not script.text:
            raise HTTPException(404, "The gateway was given no scenario.")
        commands, left_out = live.air.commands(), set(live.unsaved_changes)
        if not live.version.from_scenario:  # the change may be older than this gateway
            left_out.add(MAP_CHANGES)
        if live.all_radar:
            left_out.add("the all-radar request")
        with live.air.fault_list() as faults:
            now_s = live.air.now_s()
        if live.why_away() or live.active_faults.database_down:
            uplinks, left_out = [], left_out | {"any uplinks, since the database cannot be read now"}
        else:
            uplinks = _uplinks_given(worker.store)
        run = RunSoFar(now_s, live.start_unix_s, commands, faults, uplinks, left_out, live.sics)
        return Response(scenario_of_run(script, run), media_type=f"{_TOML}; charset=utf-8")

    @router.get("/asterix", responses=documented(410))
    def list_datagrams(paging: Annotated[DatagramPaging, Query()]) -> Datagrams:
        """Get the ASTERIX datagrams that were sent, with no risk of losing any. The last 20,000 are kept."""
        with live.lock:
            kept, count = list(live.feeds.sent), live.feeds.sent_count
        oldest = count - len(kept)
        after = oldest if paging.after is None else paging.after
        if not oldest <= after <= count:
            cause = f"Only the last {DATAGRAMS_KEPT:,} are kept" if after < oldest else "The gateway has restarted"
            raise HTTPException(410, f"{cause}: there are now those after {oldest}, up to {count}.")
        page = [datagram.hex() for datagram in kept[after - oldest :][:_PAGE]]
        return Datagrams(next=after + len(page), start_unix_s=live.start_unix_s, datagrams=page)

    return router


def _uplinks_given(store: MessageStore) -> list[Uplink]:
    """Return the run's uplinks that did not come from its scenario, up to one more than can be saved."""
    given, after = list[Uplink](), 0
    while len(given) <= MAX_SAVED_UPLINKS and (page := store.uplinks(store.run, after=after, limit=1000)):
        given, after = given + [each for each in page if not each.is_scripted], page[-1].number
    return given
