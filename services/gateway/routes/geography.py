"""The route that gives the scope its background: coasts, borders, airports and a grid."""

import asyncio
from typing import Annotated

import msgspec
from fastapi import APIRouter, HTTPException, Query, Response

from geography.area import SMALLEST_RADIUS_NMI, WHOLE_EARTH_NMI, Area
from geography.background import Background, background

_MOST_AT_ONCE = 16
_HEADERS = {"Cache-Control": "private, max-age=86400"}


def routes() -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["geography"])
    # One is worked out at a time, so that maps cannot take the threads or the processor from the traffic.
    places_in_queue, turn = asyncio.Semaphore(_MOST_AT_ONCE), asyncio.Lock()

    @router.get("/geography", response_model=Background)
    async def get_geography(
        lat: Annotated[float, Query(ge=-90, le=90, examples=[33.94])],
        lon: Annotated[float, Query(ge=-180, le=180, examples=[-118.41])],
        radius_nmi: Annotated[float, Query(ge=SMALLEST_RADIUS_NMI, le=WHOLE_EARTH_NMI, examples=[60])],
    ) -> Response:
        """Get the background for a map of a circle. The larger the circle, the less the detail.

        `coasts`, `lakes`, `rivers`, `borders` and `state_borders` are lists of lines, whose points are `[lon, lat]`.
        `land` is a list of rings: a place inside an odd number of them is on land. There are also a `grid`, the chief
        `airports`, and the `credit` to show. Past 16 requests at once, the answer is 429.
        """
        if places_in_queue.locked():
            raise HTTPException(429, f"The limit is {_MOST_AT_ONCE} of these at once.", {"Retry-After": "1"})
        async with places_in_queue, turn:
            found = await asyncio.to_thread(background, Area(lat, lon, radius_nmi))
        return Response(msgspec.json.encode(found), headers=_HEADERS, media_type="application/json")

    return router
