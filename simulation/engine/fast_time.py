"""The fast-time driver: every site and the gateway's logic in one process, on a virtual clock."""

from contextlib import suppress

from airspace.sky import Sky
from atc.messages.data_link import AtcDataLink
from atc.messages.records import StoreError
from atc.situation import Situation
from network_mgmt.maps.builder import build_maps
from protocol.ground.messages import ATC, GroundMessage, Journal, ReportBatch
from protocol.ground.topics import is_for
from protocol.units import STEP_S
from simulation.engine.active_faults import ActiveFaults, FaultSchedule
from simulation.engine.lossy_link import LossyLink
from simulation.engine.memory_store import MemoryStore
from simulation.engine.station import Station
from simulation.history.events import Event, Heard, Step
from simulation.history.merge import HistoryMerger
from simulation.scenario.scenario import Scenario


class FastTime:
    """A ground message sent at the end of one step is acted on at the end of the next, as it is live."""

    def __init__(self, scenario: Scenario) -> None:
        self.maps = build_maps(scenario.plan)
        self.stations = {
            name: Station(coverage, scenario, scenario.new_sky(), 0.0) for name, coverage in self.maps.items()
        }
        self.store = MemoryStore()
        self.steps_done = 0
        self.published: list[GroundMessage] = []
        """In the last step."""
        self._scenario = scenario
        self._fault_schedule = FaultSchedule(scenario.faults)
        self._merger = HistoryMerger(scenario.faults)
        self._links = {ATC: LossyLink(ATC, scenario.seed)} | {name: each.link for name, each in self.stations.items()}
        self._subscribers: dict[object, list[LossyLink]] = {}
        self._gateway_down = False
        self._start_gateway()

    @property
    def now_s(self) -> float:
        return self.steps_done * STEP_S

    @property
    def sky(self) -> Sky:
        """One of the sites' replicas. Between steps they all agree."""
        return next(iter(self.stations.values())).sky

    def step(self) -> Step:
        start_s = self.now_s
        active_faults = self._fault_schedule.at(start_s)
        if self._gateway_down != active_faults.gateway_down:
            self._gateway_down = active_faults.gateway_down
            self._start_gateway()
        self.steps_done += 1
        now_s = self.now_s
        outputs = [station.step(now_s, active_faults) for station in self.stations.values()]
        for calls in filter(None, (each.calls for each in outputs)):
            for station in self.stations.values():
                if station.id != calls.sender:
                    station.replicate(calls)
        published = [message for each in outputs for message in each.published]
        histories = [each.history for each in outputs if each.history]
        events = self._merger.join(start_s, now_s, histories)
        published += self._step_gateway(active_faults, events)
        for message in published:
            for link in self._links_for(message):
                link.put(message, now_s, active_faults)
        self.published = published
        return Step(now_s, histories, events)

    def _links_for(self, message: GroundMessage) -> list[LossyLink]:
        topic = type(message), message.sender, getattr(message, "receiver", None)
        if topic not in self._subscribers:
            self._subscribers[topic] = [link for receiver, link in self._links.items() if is_for(receiver, message)]
        return self._subscribers[topic]

    def _start_gateway(self) -> None:
        self.situation = Situation(self._scenario.sites, 1, self._scenario.corrections_ft, self.now_s)
        self.data_link: AtcDataLink | None = None

    def _step_gateway(self, active_faults: ActiveFaults, events: list[Event]) -> list[GroundMessage]:
        now_s, arrivals = self.now_s, self._links[ATC].take(self.now_s)
        if self._gateway_down:
            return []
        self.store.available = not active_faults.database_down
        if self.data_link is None:
            with suppress(StoreError):
                self.data_link = AtcDataLink(self.store, self.situation.locate, self._scenario.uplinks, now_s)
        for message in arrivals:
            if isinstance(message, ReportBatch) and message.reports:
                events.append(Heard.of(message, now_s))
            if (notices := self.situation.receive(message, now_s)) and self.data_link:
                self.data_link.receive(notices, now_s)
        published = self.situation.step(now_s) + (self.data_link.step(now_s) if self.data_link else [])
        events += (entry for message in published if isinstance(message, Journal) for entry in message.entries)
        return published
