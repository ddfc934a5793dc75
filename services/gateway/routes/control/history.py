"""The routes by which a drill records a network that is already running. The services keep no history unless asked."""

import math
from threading import Lock
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import BaseModel, Field

from services.gateway.http.checks import ONLY_THE_OPERATOR
from services.gateway.http.errors import documented
from services.gateway.live_state import LiveState
from services.messaging.connection import QUEUE_LIMIT
from services.messaging.simulation_bus import HistoryLease
from simulation.history.events import TRUTH_EVERY_S
from simulation.scenario.gateway_script import GatewayScript
from simulation.scenario.saving import with_commands

LEASE_S = 90.0
"""A recording ends if nobody reads it for this many wall-clock seconds."""

_LEAD_S = 1.0
_PAGE = 2000


class Started(BaseModel):
    from_s: float
    epoch_unix_s: float
    speed: float
    scenario: str = Field(description="The network's scenario, as TOML")
    plan: dict[str, Any] = Field(description="The sites and areas in force")


class Page(BaseModel):
    time_s: float
    from_s: float
    next: int = Field(description="Pass this as `after` to get the next page")
    histories: list[dict[str, Any]] = Field(
        description="One record for each service and step (1/8 s). Their layout is internal"
    )


def routes(live: LiveState, script: GatewayScript) -> APIRouter:
    router = APIRouter(prefix="/v1/history", tags=["faults"], dependencies=ONLY_THE_OPERATOR)
    lock = Lock()

    def under_way() -> HistoryLease:
        if (recording := live.air.recording) is None:
            raise HTTPException(404, "No recording is under way.")
        return recording

    @router.post("", status_code=201, responses=documented(409))
    def start_recording() -> Started:
        """Start recording the network's history for a drill, from `from_s`. Only one recording can run at a time."""
        with lock:
            if live.air.recording:
                raise HTTPException(409, f"Another drill is under way. If it has died, wait {LEASE_S:.0f} s.")
            clock, speed = live.air.running_clock(), _speed_when_running(live)
            from_s = math.ceil((live.air.now_s() + _LEAD_S * speed) / TRUTH_EVERY_S) * TRUTH_EVERY_S
            live.air.set_recording(HistoryLease(clock.epoch_unix_s, from_s, from_s + LEASE_S * speed))
        scenario = script.text and with_commands(script.text, live.air.commands())
        plan = msgspec.to_builtins(live.version.plan)
        return Started(from_s=from_s, epoch_unix_s=clock.epoch_unix_s, speed=speed, scenario=scenario, plan=plan)

    @router.get("", response_model=Page, responses=documented(404, 410))
    def read_recording(after: Annotated[int, Query(ge=0, le=2**53)] = 0) -> Response:
        """Read what the services have recorded since `after`. A recording that is not read for 90 s ends."""
        with lock:
            recording, now_s = under_way(), live.air.now_s()
            live.air.set_recording(
                msgspec.structs.replace(recording, until_s=now_s + LEASE_S * _speed_when_running(live))
            )
            if (page := live.air.histories.page(after, _PAGE)) is None:
                raise HTTPException(410, f"Only the last {QUEUE_LIMIT:,} are kept: read more often.")
        content = b'{"time_s":%a,"from_s":%a,"next":%d,"histories":[%b]}'
        return Response(
            content % (now_s, recording.from_s, after + len(page), b",".join(page)), media_type="application/json"
        )

    @router.delete("", status_code=204, responses=documented(404))
    def end_recording() -> None:
        """Stop the recording, and discard what it holds."""
        with lock:
            live.air.set_recording(msgspec.structs.replace(under_way(), until_s=0.0))

    return router


def _speed_when_running(live: LiveState) -> float:
    return live.air.speed() or live.air.running_clock().set_speed
