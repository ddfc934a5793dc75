"""The gateway's logic, assembled from its parts."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import NamedTuple

from atc.adsb_stations import AdsbStations
from atc.event_detector import EventDetector
from atc.event_log import EventLog
from atc.facilities import Audience, Dissemination
from atc.messages.data_link import AtcDataLink, ScriptedUplink
from atc.messages.dispatch import Whereabouts
from atc.messages.records import Store, Uplink
from atc.situation import Situation
from atc.system_tracks.tracker import Cycle
from atc.tracks.track_cache import Change, TrackCache
from protocol.geometry import Site
from protocol.ground.messages import AdsbBatch, GroundMessage, Journal, NoticeBatch, ReportBatch
from protocol.ground.system_tracks import TrackCycle

_MOST_NOTICES_WAITING = 10_000  # sensors send again whatever is dropped
_LOOK_FOR_EVENTS_EVERY_S = 0.1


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
    ) -> None:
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
        self._detector = EventDetector(self.situation, self.track_cache, events, self.stations)
        self._notices: deque[NoticeBatch] = deque(maxlen=_MOST_NOTICES_WAITING)
        self._look_at_s = start_s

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
        return GatewayOutput(published, reports, changes, adsb, self._step_tracker(adsb, now_s))

    def refresh_tracks(self, now_s: float) -> list[Change]:
        """Bring the served tracks, and who receives each, up to date. Each step does this."""
        changes = self.track_cache.refresh(self.dissemination, now_s)
        self._detector.note_tracks(changes, now_s)
        return changes

    def open_data_link(self, store: Store, now_s: float) -> AtcDataLink:
        """Take up the messages that a store holds. Raises `StoreError` if that does not answer."""
        self.data_link = AtcDataLink(store, self._locate, self._script, now_s, self.readers)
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
        return published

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
