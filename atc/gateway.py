"""The gateway's logic, assembled from its parts."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import NamedTuple

import msgspec

from atc.adsb_stations import AdsbStations
from atc.event_detector import EventDetector
from atc.event_log import EventLog
from atc.facilities import Audience, Dissemination
from atc.messages.data_link import AtcDataLink, ScriptedUplink
from atc.messages.dispatch import Whereabouts
from atc.messages.records import Downlink, Store, Uplink
from atc.situation import Situation
from atc.standby.backlog import Arrival
from atc.standby.memory import Checkpoint, Memory
from atc.system_tracks.tracker import Cycle
from atc.tracks.track_cache import Change, TrackCache
from protocol.geometry import Site
from protocol.ground.link_messages import DeliveryNotice
from protocol.ground.messages import AdsbBatch, ConflictTable, Fenced, GroundMessage, Journal, NoticeBatch, ReportBatch
from protocol.ground.system_tracks import TrackCycle

_MOST_NOTICES_WAITING = 10_000  # sensors send again whatever is dropped
_LOOK_FOR_EVENTS_EVERY_S = 0.1
_CHECKPOINT_EVERY_S = 1.0
_LONGEST_HOLD_S = 2.0  # events are shown unstored if the database takes longer than this
_UNADDRESSED_IDS_SKIPPED = 1000  # more than a gateway can have given since its last checkpoint


@dataclass(frozen=True)
class GatewayConfig:
    """What `GatewayLogic` starts with: the sites, their map version, the facilities and the scripted uplinks."""

    sites: Sequence[Site]
    map_version: int
    corrections_ft: Mapping[str, int]
    dissemination: Dissemination
    uplinks: Sequence[ScriptedUplink] = ()
    first_bulletin: int = 0
    """Where the numbering of changes to tracks starts. It should be above any that an earlier gateway reached."""
    stations: Sequence[Site] = ()
    """The ADS-B stations."""
    cycle: Cycle | None = None
    """That of the system tracks. None if nobody wants them."""


class GatewayOutput(NamedTuple):
    published: list[GroundMessage]
    reports: list[ReportBatch]
    """For the ASTERIX feeds, with their times corrected for the sensors' clocks."""
    changes: list[Change]
    """The tracks that appeared, changed or went in this step."""
    adsb: list[AdsbBatch]
    """What arrived from the ADS-B stations, which keep GNSS time and so need no correction."""
    cycle: TrackCycle | None
    """The system tracks, in a step when they are due."""


class GatewayLogic:
    """The gateway's decision logic, which live and fast-time drivers share. A restart makes a new instance.

    It reads no clock and does no I/O, other than through the `Store` that its data link is given. That store may be
    slow, so the data link has a step of its own, which a driver may run on another thread. Such a driver holds `lock`
    round everything else, and the data link takes it only to look at the tracks and to log events.
    """

    def __init__(
        self,
        config: GatewayConfig,
        events: EventLog,
        start_s: float,
        lock: AbstractContextManager[object] | None = None,
        memory: bytes | None = None,
    ) -> None:
        """`memory` is that of the run's last gateway, as of the end of `events`."""
        self.term = 0
        """The term that it works under. Zero if it has no standby."""
        self.situation = Situation(config.sites, config.map_version, config.corrections_ft, start_s, config.cycle)
        self.stations = AdsbStations(config.stations)
        self.track_cache = TrackCache(self.situation.picture, config.first_bulletin)
        self.events = events
        self.dissemination = config.dissemination
        """Which facility is told what. The driver replaces it when facilities change."""
        self.data_link: AtcDataLink | None = None
        """None until `open_data_link` has succeeded."""
        self._script = config.uplinks
        self._lock = lock or nullcontext()
        known = _decoded(memory)
        self._knows_what_is_logged, known = known is not None, known or Memory()
        self._memory_s = known.time_s
        self.situation.conflicts.inherit(known.conflicts, start_s)
        last_number = known.last_unaddressed + _UNADDRESSED_IDS_SKIPPED * self._knows_what_is_logged
        self.situation.picture.fusion.inherit(known.unaddressed, last_number, start_s)
        if self.situation.tracker and self._knows_what_is_logged:
            self.situation.tracker.inherit(known.track_numbers, known.time_s)
        self._detector = EventDetector(
            self.situation, self.track_cache, events, self.stations, known.announced, start_s
        )
        self.announced = known.announced
        self._notices: deque[NoticeBatch] = deque(maxlen=_MOST_NOTICES_WAITING)
        self._look_at_s = self._checkpoint_s = start_s
        self._tried_id = events.issued_id
        self._issued: tuple[float, int] = start_s, events.issued_id
        """A recent time, and the last event's id then."""

    def take_over(self, gateway: int, term: int, served: Sequence[Arrival], now_s: float) -> None:
        """Begin a term, and rebuild the picture from messages that the last gateway has `served`. Call this first."""
        situation, fusion = self.situation, self.situation.picture.fusion
        self.term, self.events.waits_for_store, self._knows_what_is_logged = term, True, True
        situation.witness.has_taken_over = now_s > 0
        if served and served[0][0] <= self._memory_s and fusion.last_number >= _UNADDRESSED_IDS_SKIPPED:
            fusion.last_number -= _UNADDRESSED_IDS_SKIPPED  # the same reports will give the same ids again
        for time_s, message in served:
            if message.sender in self.stations.records:
                if (adsb := self.stations.receive(message, time_s)) and situation.tracker:
                    situation.tracker.take_broadcasts(adsb.sender, adsb.reports)
                continue
            if time_s <= self._memory_s and isinstance(message, ConflictTable):
                continue
            if time_s <= self._memory_s and isinstance(message, ReportBatch):
                kept = [each for each in message.reports if each.address or fusion.is_inherited(message.sender, each)]
                message = msgspec.structs.replace(message, reports=kept)
            if isinstance(batch := situation.receive(message, time_s), NoticeBatch):
                # Sensors repeat their notices, but an uplink could be sent by another sensor before that.
                deliveries = [each for each in batch.notices if isinstance(each, DeliveryNotice)]
                self._notices.append(NoticeBatch(batch.sender, batch.time_s, list(deliveries)))
        situation.drop_unsent()
        self.events.add("gateway", now_s, {"gateway": gateway, "term": term})

    def memory(self, now_s: float) -> bytes:
        """Return what a later gateway needs to go on from here, encoded."""
        situation, fusion = self.situation, self.situation.picture.fusion
        conflicts = {each.number: each for each in situation.conflicts.current.values()}
        numbers = situation.tracker.numbers() if situation.tracker else {}
        announced, tracks = self._detector.announced, fusion.known_tracks()
        memory = Memory(now_s, announced, list(conflicts.values()), tracks, fusion.last_number, numbers)
        return msgspec.json.encode(memory)

    @property
    def has_events_waiting(self) -> bool:
        """Whether readers are kept waiting for events that no checkpoint has had yet."""
        return self.events.waits_for_store and self.events.issued_id > self._tried_id

    def checkpoint_is_due(self, now_s: float) -> bool:
        return self.has_events_waiting or now_s >= self._checkpoint_s + _CHECKPOINT_EVERY_S

    def checkpoint(self, now_s: float) -> Checkpoint:
        """Return what is to be stored. Then call `note_stored` or, if the store is away, `note_unstored`."""
        self._detector.look(self.dissemination, now_s)  # so that the memory holds nothing that is yet to be logged
        self._checkpoint_s, self._tried_id = now_s, self.events.issued_id
        return Checkpoint(self.events.unstored(), self.memory(now_s), dict(self._detector.announced.incidents))

    def note_stored(self, checkpoint: Checkpoint) -> None:
        self.situation.witness.logged = checkpoint.incidents
        if checkpoint.events:
            self.events.stored_id = checkpoint.events[-1].id
            self.events.show_through(self.events.stored_id)

    def note_unstored(self, checkpoint: Checkpoint) -> None:
        """Show the events all the same, since they must go on while the database is down."""
        if checkpoint.events:
            self.events.show_through(checkpoint.events[-1].id)

    def step(self, arrivals: Iterable[GroundMessage], now_s: float) -> GatewayOutput:
        """Take the sensors' messages, and bring the tracks and the event log up to date."""
        self.situation.set_facilities(self.dissemination, now_s)
        reports, adsb = [], list[AdsbBatch]()
        for message in arrivals:
            if message.sender in self.stations.records:
                adsb += filter(None, [self.stations.receive(message, now_s)])
                continue
            match self.situation.receive(message, now_s):
                case ReportBatch() as batch:
                    reports.append(batch)
                case NoticeBatch() as notices:
                    self._notices.append(notices)
        published = self.situation.step(now_s)
        changes = self.refresh_tracks(now_s)
        if now_s >= self._look_at_s:
            self._look_at_s = now_s + _LOOK_FOR_EVENTS_EVERY_S
            self._detector.look(self.dissemination, now_s)
        for batch in (each for each in reports if each.incidents):
            self._detector.note_incidents(batch, self.dissemination, now_s)
        if now_s >= self._issued[0] + _LONGEST_HOLD_S:
            is_unbroken = now_s < self._issued[0] + 1.5 * _LONGEST_HOLD_S  # or else it was the gateway that stood still
            self.events.show_through(self._issued[1] * is_unbroken)
            self._issued = now_s, self.events.issued_id
        return GatewayOutput(self._under_our_term(published), reports, changes, adsb, self._step_tracker(adsb, now_s))

    def refresh_tracks(self, now_s: float) -> list[Change]:
        """Bring the served tracks, and who receives each, up to date. Each step does this."""
        changes = self.track_cache.refresh(self.dissemination, now_s)
        self._detector.note_tracks(changes, now_s)
        return changes

    def open_data_link(self, store: Store, now_s: float) -> AtcDataLink:
        """Take up the messages that a store holds. Raises `StoreError` if that does not answer."""
        self.data_link = AtcDataLink(store, self._locate, self._script, now_s, self.readers, self._log_recalled)
        return self.data_link

    def step_data_link(self, now_s: float) -> list[GroundMessage]:
        """Act on the sensors' notices, move every uplink along, and return what is to be published."""
        if self.data_link is None:
            return []
        while self._notices:
            self.data_link.receive(self._notices.popleft(), now_s)
        published = self.data_link.step(now_s)
        for journal in (each for each in published if isinstance(each, Journal)):
            with self._lock:
                self._detector.note_journal(journal.entries, self.dissemination)
        return self._under_our_term(published)

    def readers(self, address: str, answered: Uplink | None) -> Audience:
        """Return the facilities that are to have a downlink from an aircraft, or the answer to an uplink."""
        if answered:
            return self.dissemination.of_answer(self.dissemination.owner(answered.facility, answered.id))
        entry = self.track_cache.entries.get(address)
        return self.dissemination.of_message(entry.track.sensors if entry else ())

    def senders(self, address: str) -> Audience:
        """Return the facilities that may send to an aircraft: those that receive its track or, if none does, all."""
        entry = self.track_cache.entries.get(address)
        return entry.audience if entry and entry.audience else tuple(self.dissemination.facilities)

    def _under_our_term(self, messages: list[GroundMessage]) -> list[GroundMessage]:
        for message in messages:
            if isinstance(message, Fenced):
                message.term = self.term
        return messages

    def _log_recalled(self, uplinks: list[Uplink], downlinks: list[Downlink]) -> None:
        with self._lock:
            if self._knows_what_is_logged:
                self._detector.note_journal(self._detector.unannounced(uplinks, downlinks), self.dissemination)
            else:
                self._detector.take_as_announced(uplinks, downlinks)

    def _step_tracker(self, adsb: Iterable[AdsbBatch], now_s: float) -> TrackCycle | None:
        """Return the system tracks, if they are due."""
        if (tracker := self.situation.tracker) is None:
            return None
        for batch in adsb:
            tracker.take_broadcasts(batch.sender, batch.reports)
        if (time_s := tracker.take_due_s(now_s)) is None:
            return None
        healths = [each.health(now_s) for each in self.situation.sensors.values()]
        healths += (each.health(now_s) for each in self.stations.records.values())
        return TrackCycle(time_s, tracker.tracks_at(time_s), len(healths), healths.count("ok"))

    def _locate(self, address: str, now_s: float) -> Whereabouts:
        with self._lock:
            return self.situation.locate(address, now_s)


def _decoded(memory: bytes | None) -> Memory | None:
    """Return None if there is no memory, or if another version of the program wrote one that this cannot read."""
    try:
        return msgspec.json.decode(memory, type=Memory) if memory else None
    except msgspec.DecodeError:
        return None
