"""The routes for tracks, and for the reports that belong to no track."""

from typing import Annotated, Literal

import msgspec
from fastapi import APIRouter, Path, Query, Response
from pydantic import BaseModel, Field

from atc.tracks.published import Track
from atc.tracks.track_cache import HISTORY_S, Entry
from protocol.ground.messages import Flag
from services.gateway.http.checks import Asker
from services.gateway.http.errors import documented
from services.gateway.live_state import LiveState
from services.gateway.routes.geojson import GEOJSON, OR_GEOJSON
from services.gateway.routes.permissions import TRACK_ID_PATTERN, checked_tests, entry_for, may_see
from services.gateway.routes.track_filter import TrackFilter, passing

TrackId = Annotated[str, Path(pattern=TRACK_ID_PATTERN, description="An address, or the id of an ATCRBS track")]

_JSON = "application/json"


class TrackAlert(BaseModel):
    address: str
    sensor: str
    time_s: float
    positions: list[dict[str, float]] = Field(description="The lat and lon at which that sensor hears the address")


class TrackAlerts(BaseModel):
    time_s: float
    alerts: list[TrackAlert]


class Tracks(BaseModel):
    time_s: float
    stale: bool = Field(description="True if no working sensor's reports are arriving in time, so the tracks are old")
    tracks: list[Track]


class TrackQuery(TrackFilter):
    format: Literal["json", "geojson"] = "json"


class Position(BaseModel):
    time_s: float
    lat: float
    lon: float
    altitude_ft: int | None
    sensor: str


class Handoff(BaseModel):
    time_s: float
    giver: str | None = Field(
        serialization_alias="from", description="The previous primary sensor, or null if this is the track's first"
    )
    taker: str = Field(serialization_alias="to")


class History(BaseModel):
    id: str
    time_s: float
    positions: list[Position]
    handoffs: list[Handoff]


class Plot(BaseModel):
    sensor: str
    time_s: float
    kind: Literal["dabs", "atcrbs", "radar"]
    address: str | None
    squawk: str | None
    range_nmi: float
    azimuth_deg: float
    altitude_ft: int | None
    lat: float
    lon: float
    flags: list[Flag]
    face: Literal["front", "back"]


class Plots(BaseModel):
    time_s: float
    plots: list[Plot]
    drops: list[Plot] = Field(description="The tracks that sensors have dropped, each where it was last reported")
    tests: list[Plot] = Field(description="The sensors' test transponders, if the scenario has them reported")


def routes(live: LiveState) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["tracks"])

    @router.get("/tracks", response_model=Tracks, responses=OR_GEOJSON)
    async def list_tracks(query: Annotated[TrackQuery, Query()], reader: Asker) -> Response:
        """List the tracks, one for each aircraft, in order of id."""
        tests = checked_tests(live, query, reader)
        with live.situation():
            entries, status = live.track_cache.entries, msgspec.json.encode(live.status())[:-1]
            every = [entries[name] for name in sorted(entries)]
        if query.format == "geojson":
            features = b",".join(map(_feature, passing(every, tests)))
            return Response(b'%b,"type":"FeatureCollection","features":[%b]}' % (status, features), media_type=GEOJSON)
        encoded = b",".join([each.json for each in passing(every, tests)])
        return Response(b'%b,"tracks":[%b]}' % (status, encoded), media_type=_JSON)

    @router.get("/tracks/{address}", response_model=Track, responses=documented(404))
    def get_track(address: TrackId, reader: Asker) -> Response:
        """Get one aircraft's track."""
        return Response(entry_for(live, reader, address.upper()).json, media_type=_JSON)

    @router.get("/tracks/{address}/history", responses=documented(404))
    def get_history(address: TrackId, reader: Asker) -> History:
        """Get a track's positions for the last five minutes, and its last 20 changes of primary sensor.

        A facility can ask only while the track is in its airspace.
        """
        name = address.upper()
        with live.situation() as (_, now_s):
            if reader.facility or name not in live.track_cache.histories:
                entry_for(live, reader, name)
            positions, handoffs = live.track_cache.histories[name]
            return History(
                id=name,
                time_s=now_s,
                positions=[Position(**each._asdict()) for each in positions if each.time_s > now_s - HISTORY_S],
                handoffs=[Handoff(**each._asdict()) for each in handoffs],
            )

    @router.get("/plots")
    def list_plots(reader: Asker) -> Plots:
        """List the last scan's reports that belong to no track: radar plots, false targets, drops and tests."""
        with live.situation() as (situation, now_s):
            picture = situation.picture
            kinds = list(picture.strays), list(picture.drops), list(picture.tests)
        plots, drops, tests = (
            [Plot(sensor=by, **msgspec.structs.asdict(each)) for by, each in kind if may_see(live, reader, by, each)]
            for kind in kinds
        )
        return Plots(time_s=now_s, plots=plots, drops=drops, tests=tests)

    @router.get("/track-alerts")
    def list_track_alerts(reader: Asker) -> TrackAlerts:
        """List the addresses that two aircraft are using at once. Their tracks have ids such as `A1B2C3-1`."""
        with live.situation() as (situation, now_s):
            alerts = [
                TrackAlert(address=address, sensor=sensor, **msgspec.to_builtins(alert))
                for (address, sensor), alert in sorted(situation.alerts.items())
                if reader.is_in(alert.audience(live.registry.dissemination, sensor))
            ]
        return TrackAlerts(time_s=now_s, alerts=alerts)

    return router


def _feature(entry: Entry) -> bytes:
    point = b'{"type":"Point","coordinates":[%a,%a]}' % (entry.track.report.lon, entry.track.report.lat)
    return b'{"type":"Feature","id":"%b","geometry":%b,"properties":%b}' % (entry.track.id.encode(), point, entry.json)
