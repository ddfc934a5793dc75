"""The fast-time driver: every site and the gateway's logic in one process, on a virtual clock."""

from collections.abc import Container, Iterable, Iterator

from atc.facilities import Dissemination
from atc.gateway import GatewayConfig, GatewayLogic
from network_mgmt.maps.coverage import CoverageMap
from protocol.ground.messages import GroundMessage
from simulation.engine.memory_store import MemoryStore
from simulation.engine.virtual_gateways import GatewayPair, LoneGateway
from simulation.engine.virtual_network import VirtualNetwork
from simulation.history.merge import HistoryMerger
from simulation.history.steps import Step, apart
from simulation.scenario.scenario import Scenario


class FastTime(VirtualNetwork):
    """A whole network with its gateway, which advances by one step at each call of `step`, and tells its history."""

    def __init__(
        self,
        scenario: Scenario,
        with_system_tracks: bool = False,
        share: Container[str] | None = None,
        maps: dict[str, CoverageMap] | None = None,
    ) -> None:
        super().__init__(scenario, share, maps)
        self._cycle = scenario.outlets.cycle if with_system_tracks else None
        self.store = MemoryStore()
        self.published: list[GroundMessage] = []
        """The ground messages of the last step."""
        self._merger = HistoryMerger(scenario.faults)
        self._gateways = (GatewayPair if scenario.gateways > 1 else LoneGateway)(self._gateway_config, self.store)

    @property
    def gateway(self) -> GatewayLogic:
        """The logic of the gateway that began work last."""
        return self._gateways.logic

    def steps(self) -> Iterator[Step]:
        """Step to the end of the scenario."""
        while self.now_s < self._scenario.duration_s:
            yield self.step()

    def step(self) -> Step:
        start_s = self.now_s
        histories, published, arrivals = self.step_sites()
        histories, adsb = apart(histories)
        events = self._merger.join(start_s, self.now_s, histories)
        self.store.available = not self.active_faults.database_down
        from_gateway, gateway_events = self._gateways.step(arrivals, self.now_s, self.active_faults)
        self.send_from_gateway(from_gateway)
        self.published = published + from_gateway
        return Step(self.now_s, histories, events + gateway_events, adsb)

    def send_from_gateway(self, messages: Iterable[GroundMessage]) -> None:
        self.send(messages)

    def _gateway_config(self) -> GatewayConfig:
        scenario = self._scenario
        return GatewayConfig(
            scenario.sites,
            1,
            scenario.corrections_ft,
            Dissemination(scenario.outlets.facilities),
            scenario.uplinks,
            stations=scenario.outlets.stations,
            cycle=self._cycle,
        )
