"""A live gateway's part in the election, on two threads, so that neither the database nor the tracks can delay it."""

import math
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event, Thread

from sqlalchemy import Engine

from atc.standby.election import TERM_LEASE_S, TICK_S, consult
from db.eviction import Evictor
from db.terms import TermTable
from protocol.ground.messages import GatewayBeat, GroundMessage
from services.gateway.duty import Duty
from services.gateway.tcp_feed import TcpFeed
from services.messaging.ground_bus import GroundBus
from services.runtime.front_notice import FrontNotice, Ports
from simulation.engine.active_faults import ActiveFaults
from simulation.engine.seats import Seat

_STUCK_S = 15.0  # a gateway that has taken no step for this long stops renewing its term


@dataclass(frozen=True)
class Pairing:
    """The settings of one of two gateways."""

    number: int
    engine: Engine
    """A second engine for the same database, for the election alone."""
    front_listener: socket.socket | None
    ports: Ports


class LiveDuty(Duty):
    """Runs the election by the monotonic clock, so that a gateway is replaced even while the scenario is paused."""

    def __init__(self, pairing: Pairing, main_engine: Engine, ground: GroundBus) -> None:
        super().__init__(Seat(pairing.number, time.monotonic()))
        self._pairing, self._ground = pairing, ground
        self._store = TermTable(pairing.engine, Evictor(pairing.number, pairing.engine, main_engine), self._is_alone)
        self._fronts = TcpFeed("front's", pairing.front_listener) if pairing.front_listener else None
        self._faults = ActiveFaults([])
        self._stepped_s = self._beat_s = self._awake_since_s = time.monotonic()
        self._heard_s = -math.inf
        self.serves_under = 0
        """The term under which the gateway's logic has been made ready. Its driver sets this."""
        ground.on_gateway_beat = self._hear

    def timer_s(self) -> float:
        return time.monotonic()

    def note_alive(self) -> None:
        self._stepped_s = time.monotonic()

    def step(self, arrivals: Sequence[GroundMessage], faults: ActiveFaults, now_s: float, scan_s: float) -> None:
        with self.lock:
            self._faults = faults
            self.seat.suffer(faults, self.timer_s())
            self.seat.receive(arrivals, now_s, scan_s)

    @contextmanager
    def electing(self) -> Iterator[list[Thread]]:
        ending = Event()

        def repeat(beats: bool) -> None:
            while not ending.is_set():
                self._beat() if beats else self._consult()
                ending.wait(TICK_S)

        # A database that hangs must not keep the process from ending.
        threads = [Thread(target=repeat, args=(each,), name="election", daemon=True) for each in (True, False)]
        for thread in threads:
            thread.start()
        try:
            yield threads
        finally:
            ending.set()

    @property
    def _runs(self) -> bool:
        return self.seat.runs and time.monotonic() < self._stepped_s + _STUCK_S

    def _beat(self) -> None:
        with self.lock:
            now_s, election = time.monotonic(), self.seat.election
            self._awake_since_s = now_s if now_s > self._beat_s + TERM_LEASE_S / 2 else self._awake_since_s
            self._beat_s, is_connected = now_s, self._ground.subscribed and not self._faults.broker_down
            beat = election.beat(now_s, is_connected) if self._runs else None
            term = self.serves_under if self._runs and self.seat.serving_term(now_s) == self.serves_under else 0
        if beat:
            self._ground.send(beat, self._faults)
        if self._fronts and self._fronts.admit():
            self._fronts.send(FrontNotice(election.number, term, self._pairing.ports).line())

    def _consult(self) -> None:
        with self.lock:
            if not self._runs:
                return
            election = self.seat.election
            write = election.next_write(time.monotonic())
        reply = None if self._faults.database_down else consult(self._store, write)
        with self.lock:
            election.take_reply(write, reply, time.monotonic())

    def _hear(self, beat: GatewayBeat) -> None:
        with self.lock:
            if self.seat.runs and not self._faults.broker_down and beat.gateway != self._pairing.number:
                self._heard_s = time.monotonic()
                self.seat.election.hear(beat, self._heard_s)

    def _is_alone(self) -> bool:
        """Return whether the other gateway has been silent for a whole lease, while this one was there to hear it."""
        with self.lock:
            now_s = time.monotonic()
            is_awake = now_s < self._beat_s + TERM_LEASE_S / 2
            return is_awake and now_s > max(self._heard_s, self._awake_since_s) + TERM_LEASE_S
