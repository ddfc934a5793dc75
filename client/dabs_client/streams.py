"""Server-sent events, which carry on from the last one received when the connection is lost."""

import json
import time
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing
from http import HTTPStatus
from typing import Any, Self

import httpx

from dabs_client.connection import Connection
from dabs_client.errors import ApiError, UnreachableError
from dabs_client.types import StreamMessage

_RETRY_S = 0.25
_PASSING = HTTPStatus.BAD_GATEWAY, HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.GATEWAY_TIMEOUT


class Stream:
    """An endless iterator of messages. A `status` message comes every 2 s, so a reader never waits longer.

    It reconnects by itself, and raises UnreachableError once it has heard nothing for the client's timeout.
    """

    def __init__(self, connection: Connection, route: str, query: Mapping[str, Any], last_id: int | None) -> None:
        self.last_id = last_id
        """The id of the last message that had one. A new stream can start `after` it."""
        self._connection, self._route, self._query = connection, route, query
        self._messages = self._follow()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> StreamMessage:
        return next(self._messages)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._messages.close()

    def _follow(self) -> Generator[StreamMessage, None, None]:
        heard_s = time.monotonic()
        while True:
            cause = "the gateway ended it"
            try:
                with closing(self._open()) as response:
                    for message in _messages(response.iter_bytes()):
                        self.last_id = self.last_id if message.id is None else message.id
                        yield message
                        heard_s = time.monotonic()
            except (httpx.TransportError, UnreachableError, ApiError) as error:
                if isinstance(error, ApiError) and error.status not in _PASSING:
                    raise
                cause = str(error)
            if time.monotonic() - heard_s >= self._connection.timeout_s:
                raise UnreachableError(f"the stream {self._route} could not be resumed: {cause}")
            time.sleep(_RETRY_S)

    def _open(self) -> httpx.Response:
        headers = {} if self.last_id is None else {"Last-Event-ID": str(self.last_id)}
        return self._connection.send("GET", self._route, self._query, headers=headers, stream=True)


def _messages(chunks: Iterable[bytes]) -> Iterator[StreamMessage]:
    """Yield each whole message. One that the connection cut short is dropped, and is sent again on resuming."""
    unfinished = b""
    for chunk in chunks:
        *whole, unfinished = (unfinished + chunk).split(b"\n\n")
        for text in whole:
            lines = (line.partition(": ") for line in text.decode().split("\n"))
            fields = {name: value for name, _, value in lines}
            if "data" in fields:
                number = int(fields["id"]) if "id" in fields else None
                yield StreamMessage(fields.get("event", "message"), json.loads(fields["data"]), number)
