"""The route for the event log."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from atc.event_log import EVENTS_KEPT, EventType, Logged
from atc.facilities import Reader
from services.gateway.http.checks import Asker
from services.gateway.live_state import LiveState
from services.gateway.routes.permissions import TRACK_ID_PATTERN


class Event(BaseModel):
    """An entry in the event log. Each type has further fields, which docs/rest.md lists."""

    model_config = ConfigDict(extra="allow")

    id: int = Field(description="The event's number. Numbers rise, but are not consecutive")
    time_s: float
    type: EventType


class Events(BaseModel):
    events: list[Event]
    next: int = Field(description="Pass this as `after` to get the next page, or to poll for new events")
    missed: bool = Field(description="True if some events later than `after` have been discarded from the log")
    kept: int = Field(description="The most events that the log keeps. Older ones are discarded")


class EventFilter(BaseModel):
    model_config = ConfigDict(extra="forbid")

    after: int | None = Field(None, ge=0, le=2**53, description="Return only events later than the one with this id")
    type: list[EventType] = Field([], max_length=20, description="Return only events of this type. May be repeated")
    aircraft: Annotated[str, Field(pattern=TRACK_ID_PATTERN)] | None = None

    def chosen(self, events: Iterable[Logged], reader: Reader) -> Iterator[Logged]:
        return (
            each
            for each in events
            if reader.is_in(each.audience, each.private)
            and (each.audience is None or each.id > reader.founding.event)
            and (not self.type or each.type in self.type)
            and (self.aircraft is None or self.aircraft.upper() in each.aircraft)
        )


class EventPaging(EventFilter):
    limit: int = Field(100, ge=1, le=1000)


def routes(live: LiveState) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["events"])

    @router.get("/events", response_model=Events)
    def list_events(paging: Annotated[EventPaging, Query()], reader: Asker) -> Response:
        """List events, oldest first. The last 50,000 of this run are kept, and survive a restart of the gateway."""
        after = paging.after or 0
        with live.situation():
            waiting, missed = live.events.after(after), live.events.has_lost_any_after(after)
        page = list(islice(paging.chosen(waiting, reader), paging.limit))
        looked_at = page if len(page) == paging.limit else waiting
        content = b'{"events":[%b],"next":%d,"missed":%b,"kept":%d}' % (
            b",".join(each.json for each in page),
            looked_at[-1].id if looked_at else after,
            b"true" if missed else b"false",
            EVENTS_KEPT,
        )
        return Response(content, media_type="application/json")

    return router
