"""The routes that give the scope its background: coasts, borders, airports, a grid and the terrain's contours."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import msgspec
from fastapi import APIRouter, Query, Response

from geography.area import SMALLEST_RADIUS_NMI, WHOLE_EARTH_NMI, Area
from geography.background import Background, background
from geography.terrain.contours import Contour, contours
from geography.terrain.terrain import Terrain
from protocol.errors import InputError
from services.gateway.http.errors import UnavailableError
from services.gateway.http.limits import WorkQueue

_MOST_AT_ONCE = 16
_HEADERS = {"Cache-Control": "private, max-age=86400"}

Lat = Annotated[float, Query(ge=-90, le=90, examples=[33.94])]
Lon = Annotated[float, Query(ge=-180, le=180, examples=[-118.41])]
Radius = Annotated[float, Query(ge=SMALLEST_RADIUS_NMI, le=WHOLE_EARTH_NMI, examples=[60])]


@dataclass(frozen=True)
class Relief:
    contours: list[Contour]


def routes(terrain: Terrain | None = None) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["geography"])
    queue = WorkQueue(_MOST_AT_ONCE, "of these", retry_after_s=1)

    async def in_turn(work_out: Callable[[], object], headers: dict[str, str]) -> Response:
        found = await queue.run(work_out)
        return Response(msgspec.json.encode(found), headers=headers, media_type="application/json")

    @router.get("/geography", response_model=Background)
    async def get_geography(lat: Lat, lon: Lon, radius_nmi: Radius) -> Response:
        """Get the background for a map of a circle. The larger the circle, the less the detail.

        `coasts`, `lakes`, `rivers`, `borders` and `state_borders` are lists of lines, whose points are `[lon, lat]`.
        `land` is a list of rings: a place inside an odd number of them is on land. There are also a `grid`, the chief
        `airports`, and the `credit` to show. Past 16 requests at once, the answer is 429.
        """
        return await in_turn(lambda: background(Area(lat, lon, radius_nmi)), _HEADERS)

    @router.get("/geography/contours", response_model=Relief)
    async def get_contours(lat: Lat, lon: Lon, radius_nmi: Radius) -> Response:
        """Get up to six contours of the scenario's terrain, for a map of a circle. Their points are `[lon, lat]`.

        There are none on a smooth earth, or for a radius of over 600 nmi.
        """
        try:
            return await in_turn(lambda: Relief(contours(terrain, Area(lat, lon, radius_nmi)) if terrain else []), {})
        except InputError as error:
            raise UnavailableError(f"the terrain cannot be read: {error}") from None

    return router
