"""The checks that every request passes before its route: host and origin, rate, key and size."""

import re
from base64 import b64decode
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Annotated, NamedTuple
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from atc.facilities import Reader
from services.gateway.http.errors import NEEDS_KEY, problem
from services.gateway.http.limits import CHANGING, READING, Buckets
from services.runtime.ports import is_loopback_name

MAX_BODY_BYTES = 256 << 10
MAX_PLAN_BYTES = 2048 << 10  # a draft of the maps lists every site
ALWAYS_OPEN = ("/healthz", "/readyz")

_STEP = "/v1/clock/step"
_PAGES = ("/", "/docs")
_READING = ("GET", "HEAD", "OPTIONS")
_FOR_FACILITIES = re.compile(r"/v1/uplinks(/[^/]+)?|/v1/facilities/[^/]+/status|/v1/all-radar")
_NO_KEY = "This needs a key, in the header `Authorization: Bearer KEY`. `dabs up` prints the operator's."
_HEADERS = [(b"x-content-type-options", b"nosniff"), (b"x-frame-options", b"DENY")]


class Access(NamedTuple):
    """The gateway's access rules: how to find a key's holder, and whether it listens on loopback only."""

    reader_with: Callable[[str], Reader | None]
    on_loopback: bool
    other_hosts: Collection[str] = ()
    """Names by which a gateway on loopback may also be reached, such as a proxy's."""


async def _reader(request: Request) -> Reader:
    reader: Reader = request.state.reader
    return reader


Asker = Annotated[Reader, Depends(_reader)]
"""A route's parameter for whoever made the request, as `Guard` identified them by their key."""


async def only_the_operator(reader: Asker) -> None:
    """Restrict a read-only route to the operator. `Guard` already restricts the routes that make changes."""
    if reader == Reader():
        raise HTTPException(401, "This needs the operator's key.", {"WWW-Authenticate": "Bearer"})
    if not reader.is_operator:
        raise HTTPException(403, "This needs the operator's key.")


ONLY_THE_OPERATOR = [*NEEDS_KEY, Depends(only_the_operator)]


class Guard:
    """Middleware that checks each request. Changes need a key. So do reads, unless the gateway is on loopback only."""

    def __init__(self, app: ASGIApp, access: Access, statuses: Counter[int]) -> None:
        self._app = app
        self._access = access
        self._statuses = statuses
        self._buckets = Buckets()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def answer(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._statuses[message["status"]] += 1
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        if scope["type"] != "http":
            await self._app(scope, receive, send)
        elif refusal := self._check(scope):
            await refusal(scope, receive, answer)
        elif scope["method"] in _READING:
            await self._app(scope, receive, answer)
        else:
            await self._with_body(scope, receive, answer)

    def _check(self, scope: Scope) -> Response | None:
        headers, is_reading, path = Headers(scope=scope), scope["method"] in _READING, scope["path"]
        if is_reading and path in ALWAYS_OPEN:
            return None
        if why := self._why_foreign(headers, is_reading):
            return problem(403, why)
        secret, access = _secret_in(headers, is_reading), self._access
        is_open = is_reading and access.on_loopback and is_loopback_name(_name_in(headers.get("host", "")))

        def identify() -> Reader | None:
            return access.reader_with(secret) if secret else Reader() if is_open else None

        reader, rate = identify(), READING if is_reading else CHANGING
        if not self._buckets.admit(reader if reader and secret else (scope.get("client") or "-")[0], rate):
            return problem(429, f"The limit is {rate.per_s} of these a second.", {"Retry-After": "1"})
        if reader is None:
            detail = "That key is wrong, or revoked." if secret else _NO_KEY
            return problem(401, detail, {"WWW-Authenticate": 'Basic realm="DABS"' if path in _PAGES else "Bearer"})
        if not (is_reading or reader.is_operator or _FOR_FACILITIES.fullmatch(path)):
            return problem(403, "This needs the operator's key.")
        if path == _STEP and not is_reading:
            self._buckets = Buckets()  # a test that steps the clock may go as fast as it can
        scope["state"] = scope.get("state", {}) | {"reader": reader, "identify": identify}
        return None

    def _why_foreign(self, headers: Headers, is_reading: bool) -> str | None:
        """Return why a request's Host or Origin is refused, or None.

        The Host check stops DNS rebinding: any web site can point a name of its own at loopback, and a browser would
        then treat the gateway as that site.
        """
        host, origin = headers.get("host", ""), headers.get("origin")
        name = _name_in(host)
        if self._access.on_loopback and not is_loopback_name(name) and name not in self._access.other_hosts:
            return "This gateway answers only to localhost. To allow another name, see --allow-host."
        if not is_reading and origin is not None and origin.partition("://")[2] != host:
            return "A page from another origin may change nothing."
        return None

    async def _with_body(self, scope: Scope, receive: Receive, send: Send) -> None:
        body, limit = b"", MAX_PLAN_BYTES if scope["path"] == "/v1/maps" else MAX_BODY_BYTES
        try:
            async for chunk in Request(scope, receive).stream():
                body += chunk
                if len(body) > limit:
                    await problem(413, f"A request may be up to {limit >> 10:,} KB.")(scope, receive, send)
                    return
        except ClientDisconnect:
            return
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        # Only JSON is accepted, but `curl -d` labels it as form data.
        MutableHeaders(scope=scope)["content-type"] = "application/json"
        await self._app(scope, replay, send)


def _secret_in(headers: Headers, is_reading: bool) -> str:
    """Return the request's key, or "". Basic auth counts only for reads, because a browser resends it unasked."""
    scheme, _, given = headers.get("authorization", "").partition(" ")
    if scheme.lower() == "basic" and is_reading:
        with suppress(ValueError):
            return b64decode(given, validate=True).decode().partition(":")[2]
    return given.strip() if scheme.lower() == "bearer" else ""


def _name_in(host: str) -> str:
    with suppress(ValueError):
        return urlsplit(f"//{host}").hostname or ""
    return ""
