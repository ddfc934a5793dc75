"""The gateway's logic, fed from the ground network, and lent to one request at a time."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from threading import RLock

from atc.asterix_feed import AsterixFeed
from atc.event_detector import Watch
from atc.event_log import EventLog, EventType, Logged
from atc.situation import Situation
from atc.tracks.track_cache import Board
from db.maps import Version
from protocol.ground.messages import ATC, GroundMessage, Journal, NoticeBatch, ReportBatch
from services.gateway.feeds import Feeds
from services.gateway.http.errors import UnavailableError
from services.gateway.registry import Registry
from services.gateway.simulation_link import AirLink
from services.messaging.connection import QUEUE_LIMIT
from services.messaging.ground_bus import Ground
from simulation.engine.active_faults import Troubles
from simulation.engine.lossy_link import Wire
from simulation.history.events import Event, Heard, SiteHistory
from simulation.scenario.outlets import Outlets

_WATCH_EVERY_S = 0.1


@dataclass(frozen=True)
class Links:
    """All that the hub is connected to."""

    ground: Ground
    air: AirLink
    registry: Registry
    feeds: Feeds
    stored_events: Callable[[float], list[Logged]]
    """Those of the run whose clock started at a given time."""


class Hub:
    asterix: dict[str, AsterixFeed]
    board: Board

    def __init__(self, version: Version, corrections_ft: Mapping[str, int], links: Links, outlets: Outlets) -> None:
        self.version = version
        self.corrections_ft = corrections_ft
        self.troubles = Troubles([])
        self.notices: deque[NoticeBatch] = deque(maxlen=QUEUE_LIMIT)
        """For the data link's desk. Any that overflow are sent again."""
        self.life = 0
        """Rises whenever the gateway is to forget everything: with a new clock, or an outage that it acts out."""
        self.air, self.registry, self.feeds = links.air, links.registry, links.feeds
        self.events = EventLog(_microseconds())
        self.streams = 0
        self.is_stopping = False
        self._ground = links.ground
        self._stored_events = links.stored_events
        self._outlets = outlets
        self._lock = RLock()
        self._watch_at = 0.0
        self._start_afresh()

    @property
    def malformed_messages(self) -> int:
        return self._ground.malformed + self.air.malformed + self._situation.foreign_messages

    @contextmanager
    def situation(self) -> Iterator[tuple[Situation, float]]:
        """The situation, and the scenario's time. Hold this to read `board` or `events` too."""
        with self._lock:
            if self.troubles.gateway_down:
                raise UnavailableError("a gateway_down fault is in force")
            yield self._situation, self.air.now_s()

    def set_maps(self, version: Version, corrections_ft: Mapping[str, int]) -> None:
        with self._lock:
            self.version, self.corrections_ft = version, corrections_ft
            fresh = self._outlets.feeds(version.plan.sites, self._start_unix_s)
            kept = {
                n: e
                for n, e in self.asterix.items()
                if n in fresh and (e.site, e.source) == (fresh[n].site, fresh[n].source)
            }
            self.asterix = fresh | kept
            self._situation.set_sites(version.plan.sites, version.number, self.air.now_s())
            self._situation.set_corrections(corrections_ft, self.air.now_s())

    def why_not_ready(self) -> str | None:
        if not self._ground.subscribed or self.troubles.broker_down:
            return "The gateway is not connected to the ground network's broker."
        if self.air.clock is None:
            return "The airspace has not started the clock."
        return "No sensor is reporting." if self.status()["stale"] else None

    def status(self) -> dict[str, float | bool]:
        with self.situation() as (situation, now_s):
            return {"time_s": now_s, "stale": all(each.health(now_s) != "ok" for each in situation.sensors.values())}

    def log(self, kind: EventType, fields: dict[str, object]) -> None:
        with self._lock:
            self.events.add(kind, self.air.now_s(), fields)

    def publish(self, message: GroundMessage) -> None:
        if isinstance(message, Journal):
            self._record(list(message.entries), message.time_s)
            with self._lock:
                self._watch.note_journal(message.entries)
        self._ground.send(message, self.troubles)

    def pump(self) -> None:
        """Take in whatever has arrived, and say whatever is due."""
        if clock := self.air.listen():
            events = EventLog(_microseconds(), self._stored_events(clock.epoch_unix_s))  # slow, so with no lock held
            with self._lock:
                self.air.clock, self.events = clock, events
                self._start_afresh()
        if (clock := self.air.clock) is None:
            if self._ground.subscribed:
                self.air.ask_to_join()
            return
        with self._lock:
            before, self.troubles = self.troubles, self.air.troubles(clock)
            if before is not self.troubles:
                self._log_faults(before)
            if before.gateway_down != self.troubles.gateway_down:
                self._start_afresh()
            self._ground.feed(self._wire, clock, self.troubles)
            now_s = self.air.now_s()
            arrivals = self._wire.take(now_s)
            if not self.troubles.gateway_down:
                self._step(arrivals, now_s)

    def take_leave(self) -> None:
        self.is_stopping = True
        with self._lock:
            for message in self._situation.farewell(self.air.now_s()):
                self.publish(message)

    def _step(self, arrivals: list[GroundMessage], now_s: float) -> None:
        self.notices.extend(filter(None, [self._situation.receive(message, now_s) for message in arrivals]))
        if self.air.is_recorded(now_s):
            self._record([Heard.of(each, now_s) for each in arrivals if isinstance(each, ReportBatch)], now_s)
        for message in self._situation.step(now_s):
            self.publish(message)
        changes = self.board.refresh(self.registry.dissemination, now_s)
        self._watch.note_tracks(changes, now_s)
        self.feeds.send_tracks(changes, self._start_unix_s)
        if time.monotonic() >= self._watch_at:
            self._watch_at = time.monotonic() + _WATCH_EVERY_S
            self._watch.look(self.registry.dissemination, now_s)

    @property
    def _start_unix_s(self) -> float:
        return self._outlets.start_unix_s or (self.air.clock.epoch_unix_s if self.air.clock else 0.0)

    def _log_faults(self, before: Troubles) -> None:
        for phase, these, those in ("end", before, self.troubles), ("start", self.troubles, before):
            for fault in (each for each in these.faults if each not in those.faults):
                self.log("fault", {"phase": phase} | fault.model_dump(exclude={"at_s"}, exclude_none=True))

    def _record(self, events: list[Event], now_s: float) -> None:
        self.air.record(SiteHistory(ATC, now_s, self._started_s, 0.0, events))

    def _start_afresh(self) -> None:
        self._started_s = self.air.now_s()
        self._situation = Situation(self.version.plan.sites, self.version.number, self.corrections_ft, self._started_s)
        self._situation.on_reports = lambda batch: self.feeds.send_reports(
            batch, self.asterix, self.registry.dissemination
        )
        self.asterix = self._outlets.feeds(self.version.plan.sites, self._start_unix_s)
        self.board = Board(self._situation.picture, _microseconds())
        self._watch = Watch(self._situation, self.board, self.events)
        self._wire = Wire(ATC, 0)
        self.notices = deque(maxlen=QUEUE_LIMIT)  # not cleared, since the desk may be taking from the old one
        self.life += 1


def _microseconds() -> int:
    """A number higher than any that an earlier gateway can have counted up to."""
    return time.time_ns() // 1000
