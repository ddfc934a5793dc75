"""The REST application."""

from collections import Counter
from collections.abc import Callable
from importlib.metadata import version

from fastapi import APIRouter, Depends, FastAPI
from fastapi_offline import FastAPIOffline

from services.gateway.archive import Archive
from services.gateway.data_link_worker import DataLinkWorker
from services.gateway.health import Checkup
from services.gateway.http import description, errors
from services.gateway.http.checks import Access, Guard
from services.gateway.live_state import LiveState
from services.gateway.map_keeper import MapKeeper
from services.gateway.routes import (
    adsb,
    conflicts,
    data_link,
    events,
    facilities,
    geography,
    health,
    maps,
    metrics,
    planning,
    schedule,
    scope,
    sensors,
    sites,
    streams,
    tracks,
)
from services.gateway.routes.control import aircraft, clock, faults, history, saved_run
from simulation.scenario.gateway_script import GatewayScript
from simulation.scenario.scenario import Scenario


def create_app(
    live: LiveState,
    worker: DataLinkWorker,
    keeper: MapKeeper,
    archive: Archive,
    script: GatewayScript,
    scenario: Callable[[], Scenario | None],
    access: Access,
    checkup: Checkup,
) -> FastAPI:
    app = FastAPIOffline(
        title="DABS gateway",
        summary="A simulated network of DABS radar sensors. Not for operational control.",
        description=description.INTRODUCTION,
        version=version("dabs"),
        redoc_url=None,
    )
    errors.install(app)
    description.install(app)
    statuses: Counter[int] = Counter()
    app.add_middleware(Guard, access=access, statuses=statuses)
    routers: list[APIRouter] = [each.routes(live) for each in (tracks, events, streams, conflicts, adsb)]
    routers += sensors.routes(live, archive), facilities.routes(live, worker, archive)
    routers += data_link.routes(worker), maps.routes(keeper, script.protocol), sites.routes(keeper, script.protocol)
    routers += (schedule.routes(live, scenario),)
    routers += geography.routes(script.terrain), planning.routes(keeper, scenario)
    of_either = [clock.routes(live.air), aircraft.routes(live.air, script.protocol), faults.routes(live)]
    of_either += saved_run.routes(live, worker, script), history.routes(live, script)

    async def is_working() -> None:
        """Refuse a request that a standby would answer from what it read when it started."""
        if why := live.why_away():
            raise errors.UnavailableError(why)

    for router in *routers, *of_either, metrics.routes(live, statuses, checkup):
        checks = [Depends(is_working)] if live.duty and any(router is each for each in routers) else []
        app.include_router(router, dependencies=checks, responses=errors.documented(*errors.OF_ANY_ROUTE))
    scope.install(app, script)
    app.include_router(health.routes(checkup, live))
    return app
