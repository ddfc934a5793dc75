"""The routes for a planner: what the active sites cover, and where to add more. None of them changes anything."""

from collections.abc import Callable
from functools import cache
from typing import Annotated, NamedTuple, TypeVar

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from geography.terrain.terrain import Terrain
from protocol.errors import InputError
from services.gateway.http.errors import NEEDS_KEY, UnavailableError, invalid
from services.gateway.http.limits import WorkQueue
from services.gateway.map_keeper import MapKeeper
from services.gateway.routes import maps
from services.gateway.routes.geojson import GEOJSON
from simulation.output.coverage.figures import CoverFigures, figures_of
from simulation.output.coverage.formats import Format, written_as
from simulation.planning.cover.level import Level, Points
from simulation.planning.cover.survey import Survey, survey
from simulation.planning.placing.proposal import compare, pose, solve
from simulation.scenario.flying import flying_of
from simulation.scenario.scenario import Scenario
from simulation.schema.base import MisfitError
from simulation.schema.planning import SitingQuestion
from simulation.schema.sites import SiteTable

MOST_AT_ONCE, MOST_CANDIDATES, MOST_ADDED, LONGEST_SOLVE_S = 8, 200, 16, 30

_MEDIA_TYPES: dict[Format, str] = {
    "geojson": GEOJSON,
    "kml": "application/vnd.google-earth.kml+xml",
    "png": "image/png",
    "html": "text/html",
}

Answer = TypeVar("Answer")


class SurveyQuery(maps.Level):
    above_ground: bool = Field(False, description="Take `altitude_ft` as a height above the terrain")


class MapQuery(SurveyQuery):
    format: Format = "geojson"


class SitingRequest(SitingQuestion):
    """How many sites to add, and what they should cover. The limits are lower than those of `dabs site`."""

    add: Annotated[int, Field(ge=1, le=MOST_ADDED)]
    places: Annotated[int, Field(ge=1, le=MOST_CANDIDATES)] | None = Field(
        None, description="How many places to try, if there are no candidates"
    )
    time_limit_s: Annotated[float, Field(gt=0, le=LONGEST_SOLVE_S)] = Field(5.0, description="The solver's time limit")
    candidates: Annotated[list[SiteTable], Field(min_length=1, max_length=MOST_CANDIDATES)] | None = Field(
        None, description="The sites to choose from. By default hilltops, or with no terrain a grid"
    )


class Siting(BaseModel):
    sites: list[SiteTable] = Field(description="The chosen sites, which `PUT /v1/sites/{site}` can add")
    candidates: int
    gain: float = Field(description="What they bring up to the cover asked for: nmi², or a share of the flying")
    bound: float = Field(description="No choice among the candidates gains more")
    gap: float = Field(description="How far short of the bound the solver stopped, as a share of it")
    before: CoverFigures
    after: CoverFigures


class _Setting(NamedTuple):
    name: str = "The network"
    terrain: Terrain | None = None
    flying: Points | None = None


def routes(keeper: MapKeeper, scenario_of: Callable[[], Scenario | None]) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["planning"])
    queue = WorkQueue(MOST_AT_ONCE, "planning requests", retry_after_s=2)

    async def in_turn(work: Callable[[], Answer]) -> Answer:
        try:
            return await queue.run(work)
        except InputError as error:
            raise UnavailableError(f"the scenario's files cannot be read: {error}") from None

    @cache
    def setting() -> _Setting:
        scenario = scenario_of()
        return _Setting(scenario.name, scenario.terrain, flying_of(scenario)) if scenario else _Setting()

    def surveying(query: SurveyQuery) -> Callable[[], Survey]:
        version = keeper.active
        failed = maps.failed_sites(query, version)

        def work() -> Survey:
            level = Level(query.altitude_ft, query.above_ground, setting().terrain)
            return survey(version.plan.sites, level, failed, setting().flying)

        return work

    @router.get("/coverage/areas")
    async def coverage_areas(query: Annotated[SurveyQuery, Query()]) -> CoverFigures:
        """Get the areas that the active sites cover at an altitude, and their shares of the scenario's flying.

        It gives what `dabs coverage` prints. Planning requests take turns, and past 8 at once the answer is 429.
        """
        work = surveying(query)
        return await in_turn(lambda: figures_of(work()))

    @router.get(
        "/coverage/map",
        response_class=Response,
        responses={200: {"content": {media_type: {} for media_type in _MEDIA_TYPES.values()}}},
    )
    async def coverage_map(query: Annotated[MapQuery, Query()]) -> Response:
        """Get the cover of the active sites as a file of `dabs coverage`: GeoJSON, KML, a picture or a page."""
        work = surveying(query)
        content = await in_turn(lambda: written_as(query.format, work(), setting().name))
        return Response(content, media_type=_MEDIA_TYPES[query.format])

    @router.post("/siting", dependencies=NEEDS_KEY)
    async def propose_sites(request: SitingRequest) -> Siting:
        """Choose where to add sites, as `dabs site` does. The network is not changed."""
        given = [each.model_dump(exclude_unset=True, exclude_none=True) for each in request.candidates or ()] or None

        def work() -> Siting:
            try:
                problem = pose(keeper.active.plan.sites, request, given, setting().terrain, setting().flying)
            except MisfitError as error:
                raise invalid(f"body.{error.location[0]}", str(error)) from None
            proposal = solve(problem)
            before, after = map(figures_of, compare(problem, proposal))
            heights = ({"elevation_ft": site.elevation_ft} for site in proposal.sites)
            return Siting(
                sites=[
                    SiteTable.model_validate(keys | height)
                    for keys, height in zip(proposal.tables, heights, strict=True)
                ],
                candidates=proposal.candidates,
                gain=round(proposal.gain, 4),
                bound=round(proposal.bound, 4),
                gap=round(proposal.gap, 6),
                before=before,
                after=after,
            )

        return await in_turn(work)

    return router
