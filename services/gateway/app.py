"""The REST application, and its health routes."""

from collections.abc import Callable
from importlib.metadata import version
from typing import Literal

from fastapi import FastAPI, HTTPException
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from services.gateway import conflicts, data_link, faults, maps, problems, schedule, surveillance
from services.gateway.guard import Guard
from services.gateway.hub import Hub
from services.gateway.live_desk import LiveDesk
from services.gateway.map_keeper import MapKeeper
from simulation.scenario import Scenario


class Healthy(BaseModel):
    status: Literal["ok"] = "ok"


def create_app(
    hub: Hub,
    desk: LiveDesk,
    keeper: MapKeeper,
    scenario: Callable[[], Scenario | None],
    key: str,
    reading_is_open: bool,
) -> FastAPI:
    app = FastAPI(
        title="DABS gateway",
        summary="A simulated network of DABS radar sensors. Not for operational control.",
        version=version("dabs"),
        redoc_url=None,
    )
    problems.install(app)
    app.add_middleware(Guard, key=key, reading_is_open=reading_is_open)
    app.include_router(surveillance.routes(hub))
    app.include_router(conflicts.routes(hub))
    app.include_router(data_link.routes(desk))
    app.include_router(maps.routes(keeper))
    app.include_router(schedule.routes(hub, scenario))
    app.include_router(faults.routes(hub))

    @app.get("/healthz", tags=["health"])
    async def alive() -> Healthy:
        """The gateway's process is running."""
        return Healthy()

    @app.get("/readyz", tags=["health"], responses=problems.documented(503))
    def ready() -> Healthy:
        """The gateway hears at least one sensor."""
        if why := hub.why_not_ready():
            raise HTTPException(503, why)
        return Healthy()

    @app.get("/", include_in_schema=False)
    async def home() -> RedirectResponse:
        return RedirectResponse("/docs")

    return app
