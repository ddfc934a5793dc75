"""What every request meets first: the check of its key, and of its size."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from services.gateway.problems import problem

MAX_BODY_BYTES = 256 << 10

_ALWAYS_OPEN = ("/healthz", "/readyz")
_READING = ("GET", "HEAD", "OPTIONS")


class Guard:
    """Any change needs the key. So does reading, unless the gateway listens on loopback alone."""

    def __init__(self, app: ASGIApp, key: str, reading_is_open: bool) -> None:
        self._app = app
        self._key = key.encode()
        self._reading_is_open = reading_is_open

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
        elif refusal := self._check_key(scope):
            await refusal(scope, receive, send)
        elif scope["method"] in _READING:
            await self._app(scope, receive, send)
        else:
            await self._with_body(scope, receive, send)

    def _check_key(self, scope: Scope) -> Response | None:
        if scope["method"] in _READING and (self._reading_is_open or scope["path"] in _ALWAYS_OPEN):
            return None
        scheme, _, given = Headers(scope=scope).get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and secrets.compare_digest(given.strip().encode(), self._key):
            return None
        detail = "That is not the key." if given else "This needs the header `Authorization: Bearer KEY`."
        return problem(401, detail, {"WWW-Authenticate": "Bearer"})

    async def _with_body(self, scope: Scope, receive: Receive, send: Send) -> None:
        body = b""
        try:
            async for chunk in Request(scope, receive).stream():
                body += chunk
                if len(body) > MAX_BODY_BYTES:
                    await problem(413, f"A request may be up to {MAX_BODY_BYTES >> 10} KB.")(scope, receive, send)
                    return
        except ClientDisconnect:
            return
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        # JSON is all that is taken, and `curl -d` calls it something else.
        MutableHeaders(scope=scope)["content-type"] = "application/json"
        await self._app(scope, replay, send)
