"""The gateway's link to the network: it feeds the facility's logic, and lends it to one request at a time."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import Lock

from airspace.replication import AnyAirMessage, Clock
from atc.facility import Facility
from protocol.geometry import Site
from protocol.messages import GroundMessage, NoticeBatch, Presence
from protocol.units import SCAN_S
from services.mqtt import QUEUE_LIMIT, Connection


class Hub:
    def __init__(
        self, sites: Sequence[Site], ground: Connection[GroundMessage], air: Connection[AnyAirMessage]
    ) -> None:
        self.clock: Clock | None = None
        self.notices: deque[NoticeBatch] = deque(maxlen=QUEUE_LIMIT)
        """For the data link's desk. Any that overflow are sent again."""
        self._sites = sites
        self._ground, self._air = ground, air
        self._facility = Facility(sites)
        self._lock = Lock()
        self._next_tick_s = 0.0

    @contextmanager
    def facility(self) -> Iterator[tuple[Facility, float]]:
        """The facility, and the scenario's time."""
        with self._lock:
            yield self._facility, self.now_s()

    def now_s(self) -> float:
        return round(self.clock.time_s(time.time()), 3) if self.clock else 0.0

    def why_not_ready(self) -> str | None:
        if not self._ground.subscribed:
            return "The gateway is not connected to the ground network's broker."
        if self.clock is None:
            return "The airspace has not started the clock."
        with self.facility() as (facility, now_s):
            heard = any(record.health(now_s) == "ok" for record in facility.sensors.values())
        return None if heard else "No sensor is reporting."

    def pump(self) -> None:
        """Take in whatever has arrived."""
        for news in self._air.take():
            if isinstance(news, Clock) and news != self.clock:
                self._start_afresh(news)
        if self.clock is None:
            return
        messages = self._ground.take()
        with self.facility() as (facility, now_s):
            for message in messages:
                if isinstance(message, Presence) or message.time_s <= now_s + SCAN_S:
                    facility.receive(message)
                    if isinstance(message, NoticeBatch) and message.sender in facility.sensors:
                        self.notices.append(message)
                else:
                    self._ground.reject(f"{message.sender} stamped it {message.time_s} s, which is yet to come")
            if now_s >= self._next_tick_s:
                self._next_tick_s = now_s + SCAN_S / 4
                facility.tick(now_s)

    def _start_afresh(self, clock: Clock) -> None:
        with self._lock:
            self.clock, self._facility, self._next_tick_s = clock, Facility(self._sites), 0.0
