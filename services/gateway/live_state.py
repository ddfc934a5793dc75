"""The gateway's logic as it is served: live, or in lockstep."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from threading import RLock
from typing import NamedTuple, Protocol

from sqlalchemy import Engine

import db.all_radar
import db.events
from airspace.clock import Clock
from atc.adsb_feed import AdsbFeed
from atc.asterix_feed import AsterixFeed, sics_of
from atc.event_log import EventLog, EventType, Logged
from atc.gateway import GatewayConfig, GatewayLogic
from atc.situation import LATE_S, Situation
from atc.standby.backlog import Arrival
from atc.tracks.track_cache import TrackCache
from db.maps import Version
from protocol.ground.messages import ATC, Fenced, GroundMessage, Journal, ReportBatch
from services.gateway.duty import Duty
from services.gateway.feeds import Feeds
from services.gateway.followers import Followers
from services.gateway.http.errors import UnavailableError
from services.gateway.registry import Registry
from services.gateway.simulation_link import SimulationLink
from simulation.engine.active_faults import ActiveFaults
from simulation.history.events import AdsbHeard, CycleEvent, Event, GatewayEvent, Heard
from simulation.history.steps import SiteHistory
from simulation.scenario.gateway_script import GatewayScript

MAP_CHANGES = "the changes to maps and altimeter corrections"


class Ground(Protocol):
    """The gateway's way of sending on the ground network."""

    subscribed: bool
    malformed: int

    def send(self, message: GroundMessage, active_faults: ActiveFaults) -> None: ...


@dataclass(frozen=True)
class Links:
    """The gateway's connections: the ground network, the simulation, the facility registry and the feeds."""

    ground: Ground
    air: SimulationLink
    registry: Registry
    feeds: Feeds
    first_id: Callable[[], int]
    """Gives the number from which the ids of events and of changes to tracks start."""
    duty: Duty | None = None
    """None for a gateway that has no standby."""


class StoredRun(NamedTuple):
    """What the database has of a run that began before this gateway did."""

    events: Sequence[Logged] = ()
    memory: bytes | None = None
    all_radar: Mapping[str, bool] = {}

    @classmethod
    def load(cls, engine: Engine, clock: Clock) -> "StoredRun":
        return cls(*db.events.load(engine, clock.epoch_unix_s), db.all_radar.load(engine, clock.epoch_unix_s))


class LiveState:
    """Feeds a `GatewayLogic` from the ground network, sends out what it returns, and lends it to one request at a time.

    It also simulates the faults that affect the gateway, and replaces the logic when a new run begins.
    """

    logic: GatewayLogic
    asterix: dict[str, AsterixFeed]
    adsb_feeds: dict[str, AdsbFeed]

    def __init__(
        self, version: Version, corrections_ft: Mapping[str, int], links: Links, script: GatewayScript
    ) -> None:
        self.version = version
        self.corrections_ft = corrections_ft
        self.active_faults = ActiveFaults([])
        self.life = 0
        """Counts the times that the gateway has dropped its state: for a new run, or a simulated outage."""
        self.air, self.registry, self.feeds = links.air, links.registry, links.feeds
        self.duty = links.duty
        self._first_id = links.first_id
        self._faults_logged: list[str] = []
        """The faults whose start is in the event log, and whose end is not, as JSON."""
        self._logged_for: ActiveFaults | None = None
        self.events = EventLog(self._first_id())
        self.streams = Followers()
        self.unsaved_changes: set[str] = set()
        """The kinds of change that have been made in this run, and that a scenario has no words for."""
        self.all_radar: Mapping[str, bool] = {}
        """Whether each facility that has said so wants every radar plot. It is replaced, and never changed."""
        self.scenario_sics = script.outlets.sics
        self.stores_events_first = False
        """Whether a run's events are shown only once they are stored, even with no standby."""
        self.is_stopping = False
        self._ground = links.ground
        self._outlets, self._uplinks = script.outlets, script.uplinks
        self._memory: bytes | None = None
        self.lock = RLock()
        self._start_afresh()

    @property
    def track_cache(self) -> TrackCache:
        return self.logic.track_cache

    @property
    def sics(self) -> dict[str, int]:
        """The ASTERIX code of each site, including those that have been deleted."""
        return sics_of(self.version.roster, self.scenario_sics)

    @property
    def malformed_messages(self) -> int:
        return self._ground.malformed + self.air.malformed + self.logic.situation.foreign_messages

    @contextmanager
    def situation(self) -> Iterator[tuple[Situation, float]]:
        """Lock the situation, and yield it with the scenario's time. Hold this to read `track_cache` or `events`."""
        with self.lock:
            if why := self.why_away():
                raise UnavailableError(why)
            yield self.logic.situation, self.air.now_s()

    def why_away(self) -> str | None:
        """Return why this gateway is not working, or None if it is."""
        if self.active_faults.gateway_down:
            return "a gateway_down fault is in force"
        if self.duty and not 0 < self.logic.term == self.duty.serving_term():
            return self.duty.why_not_serving()
        return None

    def set_maps(self, version: Version, corrections_ft: Mapping[str, int]) -> None:
        with self.lock:
            self.version, self.corrections_ft = version, corrections_ft
            self.unsaved_changes.add(MAP_CHANGES)
            fresh = self._new_feeds()
            kept = {
                n: e
                for n, e in self.asterix.items()
                if n in fresh and (e.site, e.source) == (fresh[n].site, fresh[n].source)
            }
            self.asterix = fresh | kept
            self.logic.situation.set_sites(version.plan.sites, version.number, self.air.now_s())
            self.logic.situation.set_corrections(corrections_ft, self.air.now_s())

    def take_up_facilities(self) -> None:
        """Apply a change to the facilities at once, since a paused network may not take a step for a long time."""
        with self.lock:
            self.logic.dissemination = self.registry.dissemination
            self.feeds.send_tracks(self.logic.refresh_tracks(self.air.now_s()), self.start_unix_s)

    def want_all_radar(self, facility: str, wanted: bool) -> None:
        with self.lock:
            self.all_radar = {**self.all_radar, facility: wanted}
            self.logic.situation.want_all_radar(wanted, self.air.now_s(), facility)

    def why_not_ready(self) -> str | None:
        if not self._ground.subscribed or self.active_faults.broker_down:
            return "The gateway is not connected to the ground network's broker."
        if self.air.clock is None:
            return "The airspace has not started the clock."
        if self.is_waiting_to_begin or not self.status()["stale"]:
            return None
        with self.situation() as (situation, now_s):
            late = [name for name, each in situation.sensors.items() if each.is_late(now_s)]
            return self.describe_late(late) if late else "No sensor is reporting."

    @property
    def is_waiting_to_begin(self) -> bool:
        """Whether the clock is paused before its first step, so that no sensor can have reported."""
        return self.air.now_s() == 0 and self.air.speed() == 0

    def describe_late(self, sensors: list[str]) -> str:
        return f"Tracks are old: the newest reports from {', '.join(sensors)} were made over {LATE_S:g} s ago."

    def status(self) -> dict[str, float | bool]:
        with self.situation() as (situation, now_s):
            is_current = (each.health(now_s) == "ok" and not each.is_late(now_s) for each in situation.sensors.values())
            return {"time_s": now_s, "stale": not any(is_current)}

    def log(self, kind: EventType, fields: dict[str, object]) -> None:
        with self.lock:
            self.events.add(kind, self.air.now_s(), fields)

    def publish(self, message: GroundMessage) -> None:
        if isinstance(message, Journal):
            self._record(list(message.entries), message.time_s)
        if self.duty is None or self.duty.may_send(message.term if isinstance(message, Fenced) else self.logic.term):
            self._ground.send(message, self.active_faults)

    def begin_run(self, clock: Clock, stored: StoredRun) -> None:
        """Drop all state, and take up a run. It has stored events and requests if it began before this gateway did."""
        with self.lock:
            self.air.clock = clock
            self._take_up(stored)

    def take_over(self, stored: StoredRun, gateway: int, term: int, served: Sequence[Arrival]) -> None:
        """Begin to work under a term, from where the last gateway stopped."""
        with self.lock:
            self._take_up(stored)
            if stored.memory and self.duty and self.duty.is_a_process:
                # The other gateway has counted datagrams too, and a reader must not take its numbers for ours.
                self.feeds.sent.clear()
                self.feeds.sent_count = self._first_id()
            self.logic.take_over(gateway, term, served, self._started_s)
            self._record([GatewayEvent(self._started_s, gateway, term)], self._started_s)

    def step(self, arrivals: list[GroundMessage], active_faults: ActiveFaults) -> None:
        """Process the sensors' messages, and send out all that is due."""
        with self.lock:
            before, self.active_faults = self.active_faults, active_faults
            if not (self.duty and self.why_away()):
                self._log_faults()
            if before.gateway_down != active_faults.gateway_down:
                if active_faults.gateway_down:
                    self._memory = self.logic.memory(self.air.now_s())
                self._start_afresh()
            if not self.why_away():
                self._step(arrivals, self.air.now_s())
            self.feeds.send_due(self.air.now_s())

    def keep_feeds_flowing(self) -> None:
        """Admit the TCP feeds' new clients, and send the slow ones what they are owed, while no step is being taken."""
        with self.lock:
            self.feeds.send_tracks((), self.start_unix_s)
            self.feeds.send_frames(())

    def take_leave(self) -> None:
        self.is_stopping = True
        with self.lock:
            for message in () if self.duty else self.logic.situation.farewell(self.air.now_s()):
                self.publish(message)

    def _step(self, arrivals: list[GroundMessage], now_s: float) -> None:
        if self.air.is_recorded(now_s):
            self._record(
                [Heard.of(each, now_s, self.logic.term) for each in arrivals if isinstance(each, ReportBatch)], now_s
            )
        self.logic.dissemination = self.registry.dissemination
        output = self.logic.step(arrivals, now_s)
        for message in output.published:
            self.publish(message)
        for batch in output.reports:
            self.feeds.send_reports(
                batch, self.asterix[batch.sender], self.logic.dissemination, self.active_faults, now_s
            )
        if heard := AdsbHeard.of(output.adsb, now_s):
            self._record(list(heard), now_s)
        for adsb in output.adsb:
            self.feeds.send_adsb(
                adsb, self.adsb_feeds[adsb.sender], self.logic.dissemination, self.active_faults, now_s
            )
        self.feeds.send_frames(output.adsb)
        if output.cycle and self._track_feed:
            self._record([CycleEvent(now_s, output.cycle)], now_s)
            self.feeds.send_cycle(output.cycle, self._track_feed, self.logic.dissemination, self.active_faults, now_s)
        self.feeds.send_tracks(output.changes, self.start_unix_s)

    @property
    def start_unix_s(self) -> float:
        """The time that the scenario's start has in the feeds."""
        return self._outlets.start_unix_s or (self.air.clock.epoch_unix_s if self.air.clock else 0.0)

    def _take_up(self, stored: StoredRun) -> None:
        self.events, self.all_radar = EventLog(self._first_id(), stored.events), stored.all_radar
        self.events.waits_for_store = self.stores_events_first
        self._memory = stored.memory
        self.unsaved_changes.clear()
        self._start_afresh()
        self._faults_logged, self._logged_for = self.logic.announced.faults, None

    def _log_faults(self) -> None:
        if self._logged_for is not self.active_faults:
            before, now = self._faults_logged, [e.model_dump_json(exclude_none=True) for e in self.active_faults.faults]
            for phase, these, those in ("end", before, now), ("start", now, before):
                for fault in (json.loads(each) for each in these if each not in those):
                    self.log("fault", {"phase": phase} | {key: fault[key] for key in fault if key != "at_s"})
            self._faults_logged, self._logged_for = now, self.active_faults
        self.logic.announced.faults = self._faults_logged

    def _record(self, events: list[Event], now_s: float) -> None:
        self.air.record(SiteHistory(ATC, now_s, self._started_s, 0.0, events))

    def _new_feeds(self) -> dict[str, AsterixFeed]:
        return replace(self._outlets, sics=self.sics).feeds(self.version.plan.sites, self.start_unix_s)

    def _start_afresh(self) -> None:
        self._started_s = self.air.now_s()
        sites, dissemination = self.version.plan.sites, self.registry.dissemination
        first_bulletin = max(self._first_id(), self.track_cache.number + 1 if self.life else 0)
        self._track_feed = self._outlets.track_feed(self.start_unix_s)
        cycle = self._outlets.cycle if self._track_feed else None
        config = GatewayConfig(
            sites,
            self.version.number,
            self.corrections_ft,
            dissemination,
            self._uplinks,
            first_bulletin,
            stations=self._outlets.stations,
            cycle=cycle,
        )
        self.logic = GatewayLogic(config, self.events, self._started_s, self.lock, self._memory)
        self.asterix, self.adsb_feeds = self._new_feeds(), self._outlets.adsb_feeds(self.start_unix_s)
        for facility, wanted in self.all_radar.items():
            self.logic.situation.want_all_radar(wanted, self._started_s, facility)
        self.life += 1
