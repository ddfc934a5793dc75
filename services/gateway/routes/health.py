"""The routes that say whether the gateway is running, whether it is ready, what is wrong, and which of two works."""

from typing import Literal

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field

from services.gateway.health import Checkup, Kind, Trouble
from services.gateway.http.errors import OF_ANY_ROUTE, documented
from services.gateway.live_state import LiveState

Role = Literal["working", "standby", "starting", "unreachable"]


class Healthy(BaseModel):
    status: Literal["ok"] = "ok"


class Ready(Healthy):
    problems: list[Kind] = Field(description="The kinds of anything else that is wrong. `/v1/health` gives the causes")


class Health(BaseModel):
    ok: bool = Field(description="True if there are no problems")
    ready: bool = Field(description="True if the tracks are current, so that `/readyz` answers 200")
    problems: list[Trouble]


class GatewayRole(BaseModel):
    number: int
    role: Role = Field(
        description="A gateway is `starting` until it has heard a whole scan. It can take over even then"
    )


class Gateways(BaseModel):
    answered_by: int = Field(description="The number of the gateway that gave this answer")
    term: int | None = Field(description="The latest term, which rises at each change of gateway. Null with no standby")
    gateways: list[GatewayRole]


def routes(checkup: Checkup, live: LiveState) -> APIRouter:
    router = APIRouter(tags=["health"])

    @router.get("/healthz")
    async def alive() -> Healthy:
        """Check that the gateway's process is running."""
        return Healthy()

    @router.get("/readyz", responses=documented(503))
    def ready() -> Ready:
        """Check that the gateway has current reports from a working sensor. If not, the answer is 503, and says why."""
        problems = checkup.problems()
        if why := next((each.cause for each in problems if each.kind == "not_ready"), None):
            raise HTTPException(503, why)
        return Ready(problems=list(dict.fromkeys(each.kind for each in problems)))

    @router.get("/v1/health", responses=documented(*OF_ANY_ROUTE))
    def get_health() -> Health:
        """List all that is wrong with the sensors, the tracks, the database, the state folder and the ASTERIX feed."""
        problems = checkup.problems()
        return Health(ok=not problems, ready=all(each.kind != "not_ready" for each in problems), problems=problems)

    @router.get("/v1/gateways", responses=documented(*OF_ANY_ROUTE))
    def list_gateways() -> Gateways:
        """Say which gateway is working, and whether it has a standby. A standby answers this too."""
        return _gateways_of(live)

    return router


def _gateways_of(live: LiveState) -> Gateways:
    is_working = not live.why_away()
    if (duty := live.duty) is None:
        roles = [GatewayRole(number=1, role="working" if is_working else "unreachable")]
        return Gateways(answered_by=1, term=None, gateways=roles)
    with duty.lock:
        election, other = duty.seat.election, duty.seat.election.other
        own = _role(duty.seat.runs, is_working, election.is_ready)
        theirs = _role(duty.hears_the_other(), bool(other and other.term), bool(other and other.is_ready))
    by_number = {election.number: own, 3 - election.number: theirs}
    roles = [GatewayRole(number=number, role=role) for number, role in sorted(by_number.items())]
    return Gateways(answered_by=election.number, term=election.latest_term, gateways=roles)


def _role(is_there: bool, is_working: bool, is_ready: bool) -> Role:
    if not is_there:
        return "unreachable"
    return "working" if is_working else "standby" if is_ready else "starting"
