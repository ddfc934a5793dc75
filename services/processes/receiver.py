"""A connection to an ADS-B receiver's SBS-1 port, which reconnects by itself."""

import logging
import socket
import time
from collections import deque
from contextlib import suppress
from threading import Event, Thread
from typing import Self

import numpy as np

from airspace.live_traffic import LiveTraffic
from protocol.endpoints import host_and_port
from protocol.errors import InputError
from protocol.geometry import normals
from simulation.planning.siting import Samples

_RETRY_S = 1.0
_SILENCE_S = 90.0  # a receiver with nothing to say sends an empty line each minute
_LONGEST_LINE = 1000
_LINES_KEPT = 100_000
_SURVEY_S, _LONGEST_SURVEY_S = 4.0, 20.0

log = logging.getLogger(__name__)


class Receiver:
    """An SBS-1 client that reads lines on a thread, and queues them until `take` is called."""

    def __init__(self, address: str) -> None:
        self.trouble: str | None = None
        self._address = address
        self._lines: deque[tuple[float, str]] = deque(maxlen=_LINES_KEPT)
        self._ending = Event()
        self._connection: socket.socket | None = None

    def __enter__(self) -> Self:
        Thread(target=self._listen, name="receiver", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ending.set()
        if self._connection:
            with suppress(OSError):
                self._connection.shutdown(socket.SHUT_RDWR)

    def take(self) -> list[tuple[float, str]]:
        """Return the queued lines, each with the Unix time at which it arrived."""
        return [self._lines.popleft() for _ in range(len(self._lines))]

    def _listen(self) -> None:
        while not self._ending.is_set():
            try:
                self._read_until_closed()
                trouble = "it closed the connection"
            except (OSError, UnicodeError) as error:
                trouble = getattr(error, "strerror", None) or str(error)
            if trouble != self.trouble and not self._ending.is_set():
                log.info("no receiver at %s, so trying again each second: %s", self._address, trouble)
            self.trouble = trouble
            self._ending.wait(_RETRY_S)

    def _read_until_closed(self) -> None:
        with socket.create_connection(host_and_port(self._address), timeout=5) as connection:
            self._connection, self.trouble = connection, None
            log.info("connected to the receiver at %s", self._address)
            connection.settimeout(_SILENCE_S)
            with connection.makefile(encoding="ascii", errors="replace") as stream:
                while not self._ending.is_set() and (line := stream.readline(_LONGEST_LINE)):
                    if line.endswith("\n") and line.strip():
                        self._lines.append((time.time(), line.strip()))


def survey(address: str) -> Samples:
    """Listen to a receiver for a few seconds, and return the positions of its aircraft."""
    traffic, started = LiveTraffic(), time.monotonic()
    with Receiver(address) as receiver:
        while time.monotonic() - started < (_SURVEY_S if traffic.positions else _LONGEST_SURVEY_S):
            time.sleep(0.1)
            for unix_s, line in receiver.take():
                traffic.hear(line, unix_s)
        trouble = receiver.trouble or ("its lines are not SBS-1" if traffic.unreadable else "it sent none")
    if not traffic.positions:
        cause = f"no airborne position in {_LONGEST_SURVEY_S:g} s to place sites by ({trouble})"
        raise InputError(address, f"{cause}; check the port, usually 30003, or give --sites")
    time_s, lat, lon, altitude_ft = np.array(traffic.positions).T
    return Samples(time_s, normals(lat, lon), altitude_ft)
