"""The fast-time driver: every site and the gateway's logic in one process, on a virtual clock."""

from contextlib import suppress

from airspace.sky import Sky
from atc.event_log import EventLog
from atc.facilities import Dissemination
from atc.gateway import GatewayConfig, GatewayLogic
from atc.messages.records import StoreError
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
    """A whole network, which advances by one step at each call of `step`.

    The sites of a step cannot see each other's work in it. A ground message sent at the end of one step is acted on at
    the end of the next, as it is live.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.maps = build_maps(scenario.plan)
        self.stations = {
            name: Station(coverage, scenario, scenario.new_sky(), 0.0) for name, coverage in self.maps.items()
        }
        self.store = MemoryStore()
        self.steps_done = 0
        self.published: list[GroundMessage] = []
        """The ground messages of the last step."""
        self._scenario = scenario
        self._fault_schedule = FaultSchedule(scenario.faults)
        self._merger = HistoryMerger(scenario.faults)
        self._links = {ATC: LossyLink(ATC, scenario.seed)} | {name: each.link for name, each in self.stations.items()}
        self._subscribers: dict[object, list[LossyLink]] = {}
        self._gateway_down = False
        self._events = EventLog(0)
        self.gateway = self._new_gateway()

    @property
    def now_s(self) -> float:
        return self.steps_done * STEP_S

    @property
    def sky(self) -> Sky:
        """Return one site's replica of the sky. Between steps, all the replicas agree."""
        return next(iter(self.stations.values())).sky

    def step(self) -> Step:
        start_s = self.now_s
        active_faults = self._fault_schedule.at(start_s)
        if self._gateway_down != active_faults.gateway_down:
            self._gateway_down = active_faults.gateway_down
            self.gateway = self._new_gateway()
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
        from_gateway, gateway_events = self._step_gateway(active_faults)
        published += from_gateway
        for message in published:
            for link in self._links_for(message):
                link.put(message, now_s, active_faults)
        self.published = published
        return Step(now_s, histories, events + gateway_events)

    def _links_for(self, message: GroundMessage) -> list[LossyLink]:
        topic = type(message), message.sender, getattr(message, "receiver", None)
        if topic not in self._subscribers:
            self._subscribers[topic] = [link for receiver, link in self._links.items() if is_for(receiver, message)]
        return self._subscribers[topic]

    def _new_gateway(self) -> GatewayLogic:
        scenario, dissemination = self._scenario, Dissemination(self._scenario.outlets.facilities)
        config = GatewayConfig(scenario.sites, 1, scenario.corrections_ft, dissemination, scenario.uplinks)
        return GatewayLogic(config, self._events, self.now_s)

    def _step_gateway(self, active_faults: ActiveFaults) -> tuple[list[GroundMessage], list[Event]]:
        now_s, arrivals = self.now_s, self._links[ATC].take(self.now_s)
        if self._gateway_down:
            return [], []
        self.store.available = not active_faults.database_down
        if self.gateway.data_link is None:
            with suppress(StoreError):
                self.gateway.open_data_link(self.store, now_s)
        published = self.gateway.step(arrivals, now_s).published + self.gateway.step_data_link(now_s)
        heard = [Heard.of(each, now_s) for each in arrivals if isinstance(each, ReportBatch) and each.reports]
        return published, [
            *heard,
            *(entry for each in published if isinstance(each, Journal) for entry in each.entries),
        ]
