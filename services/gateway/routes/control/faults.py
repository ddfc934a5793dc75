"""The routes for faults. They work even during a simulated `gateway_down`."""

from typing import Literal

from fastapi import APIRouter, HTTPException, Response
from pydantic import BaseModel, Field

from services.gateway.http.errors import NEEDS_KEY, documented, invalid
from services.gateway.live_state import LiveState
from simulation.schema.faults import MAX_FAULTS, NEEDS_A_STANDBY, STANDBY_FAULTS, Fault, FaultRequest


class InjectedFault(Fault):
    id: int
    state: Literal["waiting", "active", "ended"]


class Faults(BaseModel):
    time_s: float
    faults: list[InjectedFault]


class NewFault(FaultRequest):
    at_s: float | None = Field(
        None, le=1e9, description="When the fault starts. By default, or if that time has passed, it is now"
    )


def routes(live: LiveState) -> APIRouter:
    router = APIRouter(prefix="/v1/faults", tags=["faults"], responses=documented(504))

    def described(number: int, fault: Fault) -> InjectedFault:
        now_s = live.air.now_s()
        state = "ended" if now_s >= fault.until_s else "active" if now_s >= fault.at_s else "waiting"
        return InjectedFault.model_validate(fault.model_dump() | {"id": number, "state": state})

    @router.post("", status_code=202, dependencies=NEEDS_KEY, response_model_exclude_none=True)
    def inject_fault(request: NewFault, response: Response) -> InjectedFault:
        """Start a fault, now or at `at_s`. It lasts for `for_s`, or until it is deleted."""
        if complaint := request.unknown_site((site.id for site in live.version.plan.sites), live.adsb_feeds):
            raise invalid(f"body.{complaint[0]}", complaint[1])
        if request.kind in STANDBY_FAULTS and not live.duty:
            raise invalid("body.kind", f"a {request.kind} {NEEDS_A_STANDBY}")
        with live.air.fault_list() as faults:
            if len(faults) >= MAX_FAULTS:
                raise HTTPException(429, f"A run may have up to {MAX_FAULTS} faults.")
            faults.append(Fault.model_validate(dict(request) | {"at_s": max(request.at_s or 0.0, live.air.now_s())}))
        response.headers["Location"] = f"/v1/faults/{len(faults)}"
        return described(len(faults), faults[-1])

    @router.get("", response_model_exclude_none=True)
    def list_faults() -> Faults:
        """List the scenario's faults, and those injected since the network started."""
        with live.air.fault_list() as faults:
            return Faults(time_s=live.air.now_s(), faults=[described(*each) for each in enumerate(faults, 1)])

    @router.get("/{id}", responses=documented(404), response_model_exclude_none=True)
    def get_fault(id: int) -> InjectedFault:
        """Get one fault, and whether it is waiting, active or ended."""
        with live.air.fault_list() as faults:
            return described(id, _find(faults, id))

    @router.delete("/{id}", dependencies=NEEDS_KEY, responses=documented(404), response_model_exclude_none=True)
    def end_fault(id: int) -> InjectedFault:
        """End a fault now, or call off one that has yet to start."""
        with live.air.fault_list() as faults:
            fault, now_s = _find(faults, id), live.air.now_s()
            if now_s < fault.until_s:
                faults[id - 1] = fault.ended_at(now_s)
        return described(id, faults[id - 1])

    return router


def _find(faults: list[Fault], number: int) -> Fault:
    if not 1 <= number <= len(faults):
        raise HTTPException(404, "There is no fault with that id.")
    return faults[number - 1]
