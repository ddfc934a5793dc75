"""The gateway's link to the network: it feeds the facility's logic, and lends it to one request at a time."""

import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from threading import RLock

from airspace.replication import Clock, Join
from atc.facility import Facility
from db.maps import Version
from protocol.messages import ATC, GroundMessage, Journal, NoticeBatch, ReportBatch
from services import backstage
from services.backstage import Backstage, FaultList, LiveFaults
from services.ground import Ground
from services.mqtt import QUEUE_LIMIT, Connection
from simulation.events import Event, Heard, SiteHistory
from simulation.faults import Fault, Troubles
from simulation.wire import Wire

_JOIN_RETRY_S = 0.2


class UnavailableError(Exception):
    """The gateway cannot do that just now. The text says why."""


class Hub:
    def __init__(
        self,
        version: Version,
        corrections_ft: Mapping[str, int],
        faults: LiveFaults,
        ground: Ground,
        air: Connection[Backstage],
        in_drill: bool,
    ) -> None:
        self.clock: Clock | None = None
        self.version = version
        self.corrections_ft = corrections_ft
        self.troubles = Troubles([])
        self.notices: deque[NoticeBatch] = deque(maxlen=QUEUE_LIMIT)
        """For the data link's desk. Any that overflow are sent again."""
        self.life = 0
        """Rises whenever the gateway is to forget everything: with a new clock, or an outage that it acts out."""
        self._faults, self._ground, self._air, self._in_drill = faults, ground, air, in_drill
        self._lock = RLock()
        self._join_at = 0.0
        self._start_afresh()

    def now_s(self) -> float:
        return round(self.clock.time_s(time.time()), 3) if self.clock else 0.0

    @property
    def malformed_messages(self) -> int:
        return self._ground.malformed + self._air.malformed + self._facility.foreign_messages

    @contextmanager
    def facility(self) -> Iterator[tuple[Facility, float]]:
        """The facility, and the scenario's time."""
        with self._lock:
            if self.troubles.gateway_down:
                raise UnavailableError("a gateway_down fault is in force")
            yield self._facility, self.now_s()

    @contextmanager
    def fault_list(self) -> Iterator[list[Fault]]:
        """Every fault of this run. What is done to the list is told to all the services."""
        with self._lock:
            if self.clock is None or not self._air.subscribed:
                raise UnavailableError("the network has not started")
            before = self._faults.of_run(self.clock)
            yield (after := list(before))
            if after != before:
                self._faults.take(faults := FaultList(epoch_unix_s=self.clock.epoch_unix_s, faults=after))
                self._air.publish(backstage.pack(faults))

    def set_maps(self, version: Version, corrections_ft: Mapping[str, int]) -> None:
        with self._lock:
            self.version, self.corrections_ft = version, corrections_ft
            self._facility.set_sites(version.plan.sites, version.number, self.now_s())
            self._facility.set_corrections(corrections_ft, self.now_s())

    def why_not_ready(self) -> str | None:
        if not self._ground.subscribed or self.troubles.broker_down:
            return "The gateway is not connected to the ground network's broker."
        if self.clock is None:
            return "The airspace has not started the clock."
        with self.facility() as (facility, now_s):
            heard = any(record.health(now_s) == "ok" for record in facility.sensors.values())
        return None if heard else "No sensor is reporting."

    def publish(self, message: GroundMessage) -> None:
        if isinstance(message, Journal):
            self._record(list(message.entries), message.time_s)
        self._ground.send(message, self.troubles)

    def pump(self) -> None:
        """Take in whatever has arrived, and say whatever is due."""
        with self._lock:
            for news in self._air.take():
                if isinstance(news, FaultList):
                    self._faults.take(news)
                elif isinstance(news, Clock) and news != self.clock:
                    self.clock = news
                    self._start_afresh()
            if self.clock is None:
                if self._ground.subscribed and time.monotonic() > self._join_at:
                    self._join_at = time.monotonic() + _JOIN_RETRY_S
                    self._air.publish(backstage.pack(Join(ATC)))
                return
            was_down, self.troubles = self.troubles.gateway_down, self._faults.at(self.clock, self.now_s())
            if was_down != self.troubles.gateway_down:
                self._start_afresh()
            self._ground.feed(self._wire, self.clock, self.troubles)
            now_s = self.now_s()
            arrivals = self._wire.take(now_s)
            if not self.troubles.gateway_down:
                self._step(arrivals, now_s)

    def take_leave(self) -> None:
        with self._lock:
            for message in self._facility.farewell(self.now_s()):
                self.publish(message)

    def _step(self, arrivals: list[GroundMessage], now_s: float) -> None:
        self.notices.extend(filter(None, [self._facility.receive(message, now_s) for message in arrivals]))
        if self._in_drill:
            self._record([Heard.of(each, now_s) for each in arrivals if isinstance(each, ReportBatch)], now_s)
        for message in self._facility.step(now_s):
            self.publish(message)

    def _record(self, events: list[Event], now_s: float) -> None:
        if self._in_drill and events:
            self._air.publish(backstage.pack(SiteHistory(ATC, now_s, self._started_s, 0.0, events)))

    def _start_afresh(self) -> None:
        self._started_s = self.now_s()
        self._facility = Facility(self.version.plan.sites, self.version.number, self.corrections_ft, self._started_s)
        self._wire = Wire(ATC, 0)
        self.notices.clear()
        self.life += 1
