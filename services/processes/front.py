"""`dabs front`: one address for two gateways. It passes TCP connections, TLS and all, to the one that is working.

A frozen gateway keeps its connections open, so at a change of gateway the front closes those of REST, and clients
connect again. The clients of SBS-1 and Beast only read, so they stay connected, and are fed from the new gateway.
"""

import asyncio
import logging
import math
import re
import socket
import time
from asyncio import StreamReader, StreamWriter
from collections.abc import Callable, Coroutine, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import msgspec

from services.runtime.front_notice import FrontNotice
from services.runtime.health import Health
from services.runtime.shutdown import StopRequest

MAX_CONNECTIONS = 450  # each takes two of a process's usual 1,024 descriptors

_FRESH_S = 1.0
_SILENT_S = 5.0
_AWAIT_SUCCESSOR_S = 5.0
_POLL_S = 0.05
_RETRY_S = 0.25
_CHUNK_BYTES = 1 << 16
# A type, and then a time, a level and 2, 7 or 14 bytes, in which each 1A is doubled.
_BEAST_FRAME = re.compile(rb"\x1a(?:1%b{9}|2%b{14}|3%b{21})" % ((rb"(?:[^\x1a]|\x1a\x1a)",) * 3))

log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Gateway:
    host: str
    port: int
    notice: FrontNotice | None = None
    heard_s: float = -math.inf
    address: str = ""
    """What `host` resolved to when the gateway was last reached."""
    relays: set["asyncio.Future[None]"] = field(default_factory=set)

    @property
    def is_fresh(self) -> bool:
        return time.monotonic() < self.heard_s + _FRESH_S

    @property
    def term(self) -> int:
        return self.notice.term if self.notice and self.is_fresh else 0


def serve(gateways: Sequence[tuple[str, int]], listeners: Mapping[str, socket.socket], stop: StopRequest) -> None:
    """Run until told to stop. `listeners` are by the names of `front_notice.Ports`."""
    asyncio.run(_Front(gateways).run(listeners, stop))


class _Front:
    def __init__(self, gateways: Sequence[tuple[str, int]]) -> None:
        self._gateways = [_Gateway(*each) for each in gateways]
        self._working: _Gateway | None = None
        self._working_term, self._served_s = 0, -math.inf
        self._clients: set[StreamWriter] = set()

    async def run(self, listeners: Mapping[str, socket.socket], stop: StopRequest) -> None:
        health, followers = Health(), [asyncio.create_task(self._follow(each)) for each in self._gateways]
        for name, listener in listeners.items():
            handle = self._pass_requests if name == "rest" else partial(self._pass_feed, name)
            await asyncio.start_server(partial(self._admit, handle), sock=listener, backlog=MAX_CONNECTIONS)
        while not stop.made and not any(each.done() for each in followers):
            if any(each.is_fresh for each in self._gateways):
                health.beat()
            await asyncio.sleep(_RETRY_S)
        for ended in (each for each in followers if each.done()):
            ended.result()

    async def _follow(self, gateway: _Gateway) -> None:
        """Read a gateway's notices for ever, connecting again whenever they stop."""
        while True:
            with suppress(OSError, ValueError, msgspec.DecodeError):  # a timeout is an OSError
                reader, writer = await asyncio.wait_for(asyncio.open_connection(gateway.host, gateway.port), _SILENT_S)
                try:
                    gateway.address = (writer.get_extra_info("peername") or [gateway.host])[0]
                    while line := await asyncio.wait_for(reader.readline(), _SILENT_S):
                        gateway.notice, gateway.heard_s = msgspec.json.decode(line, type=FrontNotice), time.monotonic()
                        self._review()
                finally:
                    writer.close()
            gateway.heard_s = -math.inf
            await asyncio.sleep(_RETRY_S)

    def _review(self) -> None:
        """Follow the latest term. A gateway that wakes may first say that it still has an older one."""
        best, now_s = max(self._gateways, key=lambda each: each.term), time.monotonic()
        if not best.term or (best.term < self._working_term and now_s < self._served_s + _SILENT_S):
            return
        if (best, best.term) != (self._working, self._working_term):
            log.info("%s:%d is working, in term %d", best.host, best.port, best.term)
            for relay in (relay for each in self._gateways if each is not best for relay in each.relays):
                relay.cancel()
        self._working, self._working_term, self._served_s = best, best.term, now_s

    def _choice(self, may_be_idle: bool) -> _Gateway | None:
        """Return the working gateway. If there has been none for a while, an idle one can at least say why."""
        if self._working and self._working.term:
            return self._working
        if not may_be_idle or time.monotonic() < self._served_s + _AWAIT_SUCCESSOR_S:
            return None
        return next((each for each in (self._working, *self._gateways) if each and each.is_fresh), None)

    async def _admit(
        self,
        handle: Callable[[StreamReader, StreamWriter], Coroutine[None, None, None]],
        reader: StreamReader,
        writer: StreamWriter,
    ) -> None:
        self._clients.add(writer)
        try:
            with suppress(OSError, asyncio.CancelledError):  # it is cancelled only when the front stops
                if len(self._clients) <= MAX_CONNECTIONS:
                    await handle(reader, writer)
        finally:
            self._clients.discard(writer)
            writer.close()

    async def _pass_requests(self, reader: StreamReader, writer: StreamWriter) -> None:
        async def both_ways(upstream: StreamReader, to_upstream: StreamWriter) -> None:
            requests = asyncio.create_task(_copy(reader, to_upstream))
            try:
                await _copy(upstream, writer)
            finally:
                requests.cancel()

        deadline_s = time.monotonic() + _AWAIT_SUCCESSOR_S + _FRESH_S
        while time.monotonic() < deadline_s:
            if (gateway := self._choice(may_be_idle=True)) and await _relay(gateway, "rest", both_ways):
                return
            await asyncio.sleep(_POLL_S)

    async def _pass_feed(self, name: str, reader: StreamReader, writer: StreamWriter) -> None:
        async def one_way(upstream: StreamReader, _: StreamWriter) -> None:
            """Pass on whole lines or frames alone, so that a change of gateway cuts none in two."""
            unsent = b""
            while not writer.is_closing() and (chunk := await upstream.read(_CHUNK_BYTES)):
                whole = _whole_part(name, unsent := unsent + chunk)
                writer.write(unsent[:whole])
                unsent = unsent[whole:]
                await writer.drain()

        while not (writer.is_closing() or (reader.at_eof() and self._choice(may_be_idle=False) is None)):
            if gateway := self._choice(may_be_idle=False):
                await _relay(gateway, name, one_way)
            await asyncio.sleep(_RETRY_S)


async def _relay(
    gateway: _Gateway, name: str, carry: Callable[[StreamReader, StreamWriter], Coroutine[None, None, None]]
) -> bool:
    """Connect to one of a gateway's ports, and `carry` until that ends or the gateway is replaced.

    Return False if no connection was made, so that nothing has been sent.
    """
    is_connected = False

    async def run() -> None:
        nonlocal is_connected
        with suppress(OSError):
            connecting = asyncio.open_connection(gateway.address, port)
            reader, writer = await asyncio.wait_for(connecting, _SILENT_S)
            is_connected = True
            try:
                await carry(reader, writer)
            finally:
                writer.transport.abort()

    if (port := getattr(gateway.notice.ports, name) if gateway.notice else None) is None:
        return False
    gateway.relays.add(relay := asyncio.create_task(run()))
    await asyncio.wait([relay])
    gateway.relays.discard(relay)
    return is_connected


async def _copy(reader: StreamReader, writer: StreamWriter) -> None:
    with suppress(OSError):
        while chunk := await reader.read(_CHUNK_BYTES):
            writer.write(chunk)
            await writer.drain()
    with suppress(OSError):
        writer.write_eof()


def _whole_part(name: str, data: bytes) -> int:
    """Return how many of a feed's bytes make whole lines of SBS-1, or whole Beast frames."""
    if name == "sbs":
        return data.rfind(b"\n") + 1
    whole = 0
    while frame := _BEAST_FRAME.search(data, whole):
        whole = frame.end()
    return whole
