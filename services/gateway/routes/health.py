"""The routes that say whether the gateway is running, whether it is ready, and what is wrong."""

from typing import Literal

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field

from services.gateway.health import Checkup, Kind, Trouble
from services.gateway.http.errors import OF_ANY_ROUTE, documented


class Healthy(BaseModel):
    status: Literal["ok"] = "ok"


class Ready(Healthy):
    problems: list[Kind] = Field(description="The kinds of anything else that is wrong. `/v1/health` gives the causes")


class Health(BaseModel):
    ok: bool = Field(description="True if there are no problems")
    ready: bool = Field(description="True if the tracks are current, so that `/readyz` answers 200")
    problems: list[Trouble]


def routes(checkup: Checkup) -> APIRouter:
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

    return router
