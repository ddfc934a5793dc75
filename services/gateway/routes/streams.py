"""Server-sent events. Each client has only a position in a shared log, so a slow one delays nobody else."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import suppress
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, Depends, Header, HTTPException, Query, Request
from fastapi.responses import StreamingResponse

from atc.tracks.track_cache import Bulletin
from services.gateway.followers import Follower
from services.gateway.http.checks import Asker
from services.gateway.http.errors import UnavailableError
from services.gateway.live_state import LiveState
from services.gateway.routes.events import EventFilter
from services.gateway.routes.permissions import checked_tests
from services.gateway.routes.track_filter import Test, TrackFilter, passing

MAX_STREAMS = 200

_POLL_S = 0.04
_QUIET_S = 2.0
_EVENT_STREAM = "text/event-stream"
_MESSAGE = {"type": "object", "properties": {"event": {"type": "string"}, "data": {"type": "string"}}}
_DOCUMENTED: dict[int | str, dict[str, Any]] = {200: {"content": {_EVENT_STREAM: {"itemSchema": _MESSAGE}}}}
_ENDLESS = "(never ends, so Execute only spins here: use curl -N)"

LastId = Annotated[int | None, Header(ge=0, le=2**53, description="Resume the stream after the event with this id")]


def routes(live: LiveState) -> APIRouter:
    router = APIRouter(prefix="/v1/stream", tags=["events"], responses=_DOCUMENTED)

    async def admitted() -> AsyncIterator[Follower]:
        """Hold a place among the streams until the response ends. No other request runs between check and taking."""
        if len(live.streams) >= MAX_STREAMS:
            raise HTTPException(429, f"There may be up to {MAX_STREAMS} streams.", {"Retry-After": "5"})
        with live.streams.joined() as follower:
            yield follower

    def follow(request: Request, follower: Follower, news: Callable[[], bytes]) -> StreamingResponse:
        """Stream what `news` returns, until the key is revoked or the gateway stops or drops its state."""
        with live.situation():
            life = live.life

        async def body() -> AsyncIterator[bytes]:
            yield b"retry: 1000\n\n"
            status_due = 0.0
            with suppress(UnavailableError):
                while live.life == life and not live.is_stopping and request.state.identify():
                    asked_at = time.monotonic()
                    if text := news():
                        yield text
                    follower.has_sent_news_of(asked_at)
                    if time.monotonic() >= status_due:
                        status_due = time.monotonic() + _QUIET_S
                        yield _message(b"status", None, msgspec.json.encode(live.status()))
                    await asyncio.sleep(_POLL_S)

        return StreamingResponse(body(), media_type=_EVENT_STREAM, headers={"Cache-Control": "no-store"})

    @router.get("/tracks", summary=f"Stream Tracks {_ENDLESS}", response_class=StreamingResponse)
    async def stream_tracks(
        request: Request,
        wanted: Annotated[TrackFilter, Query()],
        reader: Asker,
        follower: Annotated[Follower, Depends(admitted)],
        last_event_id: LastId = None,
    ) -> StreamingResponse:
        """Stream tracks: a `snapshot` event, then `tracks` events with those that have changed or been `dropped`.

        A client that reconnects within a minute can resume with `Last-Event-ID`.
        """
        tests, place = checked_tests(live, wanted, reader), last_event_id

        def news() -> bytes:
            nonlocal place
            with live.situation() as (_, now_s):
                track_cache = live.track_cache
                bulletins, place = None if place is None else track_cache.since(place), track_cache.number
                entries = list(track_cache.entries.values()) if bulletins is None else []
            if bulletins is None:
                return _message(b"snapshot", place, _tracks(now_s, (e.json for e in passing(entries, tests)), []))
            return b"".join(_changes(each, tests) for each in bulletins)

        return follow(request, follower, news)

    @router.get("/events", summary=f"Stream Events {_ENDLESS}", response_class=StreamingResponse)
    async def stream_events(
        request: Request,
        wanted: Annotated[EventFilter, Query()],
        reader: Asker,
        follower: Annotated[Follower, Depends(admitted)],
        last_event_id: LastId = None,
    ) -> StreamingResponse:
        """Stream events, each named by its type. The stream starts now, unless `after` or `Last-Event-ID` is given."""
        place = next(each for each in (last_event_id, wanted.after, live.events.last_id) if each is not None)

        def news() -> bytes:
            nonlocal place
            with live.situation():
                # An id that has not been given yet is from another run.
                place, is_foreign = (0, True) if place > live.events.last_id else (place, False)
                waiting, missed = live.events.after(place), is_foreign or live.events.has_lost_any_after(place)
            place = waiting[-1].id if waiting else place
            messages = (_message(each.type.encode(), each.id, each.json) for each in wanted.chosen(waiting, reader))
            return _message(b"missed", None, b"{}") * missed + b"".join(messages)

        return follow(request, follower, news)

    return router


def _changes(bulletin: Bulletin, tests: list[Test]) -> bytes:
    """Encode a bulletin for one client. A track that no longer passes the client's filter is sent as dropped."""
    changed, dropped = [], []
    for before, after in bulletin.changes:
        if after and all(test(after) for test in tests):
            changed.append(after.json)
        elif before and all(test(before) for test in tests):
            dropped.append(before.track.id)
    return (
        _message(b"tracks", bulletin.number, _tracks(bulletin.time_s, changed, dropped)) if changed or dropped else b""
    )


def _tracks(time_s: float, encoded: Iterable[bytes], dropped: list[str]) -> bytes:
    return b'{"time_s":%a,"tracks":[%b],"dropped":%b}' % (time_s, b",".join(encoded), msgspec.json.encode(dropped))


def _message(name: bytes, number: int | None, data: bytes) -> bytes:
    return b"event: %b\n%bdata: %b\n\n" % (name, b"" if number is None else b"id: %d\n" % number, data)
