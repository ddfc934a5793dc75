"""The routes for the multi-site schedule."""

from collections.abc import Callable
from threading import Lock
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response

from services.gateway.http.errors import documented
from services.gateway.live_state import LiveState
from simulation.output.plan_picture import picture
from simulation.output.plan_summary import PlanSummary, summarise, why_not_plannable
from simulation.scenario.scenario import Scenario

_SVG = "image/svg+xml"

Failed = Annotated[str | None, Query(max_length=16, description="Get the plan for when this site has failed")]


def routes(live: LiveState, scenario_of: Callable[[], Scenario | None]) -> APIRouter:
    router, planning = APIRouter(prefix="/v1", tags=["schedule"], responses=documented(404)), Lock()

    @router.get("/plan")
    def get_plan(failed: Failed = None) -> PlanSummary:
        """Get the multi-site schedule for the active sites, whether or not they run it.

        The first request takes some seconds.
        """
        sites = live.version.plan.sites
        if why := why_not_plannable(sites, failed):
            raise HTTPException(422, why)
        with planning:
            if (scenario := scenario_of()) is None:
                raise HTTPException(404, "The gateway was given no scenario, and so has no traffic to plan for.")
            return summarise(scenario, scenario.planner(sites), failed)

    @router.get("/plan.svg", response_class=Response, responses={200: {"content": {_SVG: {}}}})
    def get_picture(failed: Failed = None) -> Response:
        """Get the multi-site schedule as an SVG timeline."""
        return Response(picture(get_plan(failed)), media_type=_SVG)

    return router
