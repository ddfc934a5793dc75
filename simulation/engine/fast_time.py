"""The fast-time driver: every site and the gateway's logic in one process, on a virtual clock."""

from contextlib import suppress

from atc.event_log import EventLog
from atc.facilities import Dissemination
from atc.gateway import GatewayConfig, GatewayLogic
from atc.messages.records import StoreError
from protocol.ground.messages import GroundMessage, Journal, ReportBatch
from simulation.engine.memory_store import MemoryStore
from simulation.engine.virtual_network import VirtualNetwork
from simulation.history.events import AdsbHeard, CycleEvent, Event, Heard
from simulation.history.merge import HistoryMerger
from simulation.history.steps import Step, apart
from simulation.scenario.scenario import Scenario


class FastTime(VirtualNetwork):
    """A whole network with its gateway, which advances by one step at each call of `step`, and tells its history."""

    def __init__(self, scenario: Scenario, with_system_tracks: bool = False) -> None:
        super().__init__(scenario)
        self._cycle = scenario.outlets.cycle if with_system_tracks else None
        self.store = MemoryStore()
        self.published: list[GroundMessage] = []
        """The ground messages of the last step."""
        self._merger = HistoryMerger(scenario.faults)
        self._events = EventLog(0)
        self.gateway = self._new_gateway()
        self.gateway.open_data_link(self.store, 0.0)

    def step(self) -> Step:
        start_s, was_down = self.now_s, self.active_faults.gateway_down
        histories, published, arrivals = self.step_sites()
        if was_down != self.active_faults.gateway_down:
            self.gateway = self._new_gateway()
        histories, adsb = apart(histories)
        events = self._merger.join(start_s, self.now_s, histories)
        from_gateway, gateway_events = self._step_gateway(arrivals)
        self.send(from_gateway)
        self.published = published + from_gateway
        return Step(self.now_s, histories, events + gateway_events, adsb)

    def _new_gateway(self) -> GatewayLogic:
        scenario, dissemination = self._scenario, Dissemination(self._scenario.outlets.facilities)
        config = GatewayConfig(
            scenario.sites,
            1,
            scenario.corrections_ft,
            dissemination,
            scenario.uplinks,
            stations=scenario.outlets.stations,
            cycle=self._cycle,
        )
        return GatewayLogic(config, self._events, self.now_s)

    def _step_gateway(self, arrivals: list[GroundMessage]) -> tuple[list[GroundMessage], list[Event]]:
        now_s = self.now_s
        if self.active_faults.gateway_down:
            return [], []
        self.store.available = not self.active_faults.database_down
        if self.gateway.data_link is None:
            with suppress(StoreError):
                self.gateway.open_data_link(self.store, now_s)
        output = self.gateway.step(arrivals, now_s)
        published = output.published + self.gateway.step_data_link(now_s)
        batches = (each for each in arrivals if isinstance(each, ReportBatch))
        heard = [Heard.of(each, now_s) for each in batches if each.reports or each.tests]
        return published, [
            *heard,
            *([CycleEvent(now_s, output.cycle)] if output.cycle else []),
            *AdsbHeard.of(output.adsb, now_s),
            *(entry for each in published if isinstance(each, Journal) for entry in each.entries),
        ]
