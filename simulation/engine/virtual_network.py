"""Every site of a network, and the ground network between them, in one process on a virtual clock."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from airspace import replication
from airspace.sky import Sky
from airspace.traffic.commands import Command
from network_mgmt.maps.builder import build_maps
from network_mgmt.maps.coverage import CoverageMap
from protocol.ground.messages import ATC, GroundMessage
from protocol.ground.topics import is_for
from protocol.units import STEP_S
from simulation.engine.active_faults import ActiveFaults, FaultSchedule
from simulation.engine.adsb_station import AdsbStation
from simulation.engine.lossy_link import LossyLink
from simulation.engine.station import Station
from simulation.history.steps import SiteHistory
from simulation.scenario.scenario import Scenario


class SitesOutput(NamedTuple):
    """What the sites did in one step."""

    histories: list[SiteHistory]
    """The radars', and then the ADS-B stations'."""
    published: list[GroundMessage]
    for_the_gateway: list[GroundMessage]
    """The messages that have now reached it."""


class VirtualNetwork:
    """The sites of a network. A driver calls `step_sites`, runs a gateway on the result, and calls `send` for that.

    The sites of a step cannot see each other's work in it: what one sends at the end of a step, another acts on at the
    end of the next. The gateway has it at once. Both are as they are live.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.steps_done = 0
        self.commands: Sequence[Command] = scenario.commands
        self.fault_schedule = FaultSchedule(scenario.faults)
        self.active_faults = ActiveFaults([])
        """Those of the last step."""
        self.stations: dict[str, Station] = {}
        self.adsb_stations = [
            AdsbStation(site, scenario, scenario.new_sky(), 0.0) for site in scenario.outlets.stations
        ]
        self._scenario = scenario
        self._gateways_link = LossyLink(ATC, scenario.seed)
        self._subscribers: dict[object, list[LossyLink]] = {}
        self.maps = build_maps(scenario.plan)
        self.run_sites(self.maps)

    @property
    def now_s(self) -> float:
        return self.steps_done * STEP_S

    @property
    def sky(self) -> Sky:
        """Return one site's replica of the sky. Between steps, all the replicas agree."""
        return next(iter(self.stations.values())).sky

    def run_sites(self, maps: Mapping[str, CoverageMap]) -> None:
        """Start a station for each site that has none, and stop those of any other sites."""
        self.stations = {name: self.stations.get(name) or self._new_station(each) for name, each in maps.items()}
        self._subscribers.clear()

    def step_sites(self) -> SitesOutput:
        self.active_faults = self.fault_schedule.at(self.now_s)
        self.steps_done += 1
        stations: list[Station | AdsbStation] = [*self.stations.values(), *self.adsb_stations]
        outputs = [station.step(self.now_s, self.active_faults, self.commands) for station in stations]
        for calls in filter(None, (each.calls for each in outputs)):
            for station in stations:
                if station.id != calls.sender:
                    station.replicate(calls)
        self.send(published := [message for each in outputs for message in each.published])
        histories = [each.history for each in outputs if each.history]
        return SitesOutput(histories, published, self._gateways_link.take_through(self.now_s))

    def send(self, messages: Iterable[GroundMessage]) -> None:
        for message in messages:
            for link in self._links_for(message):
                link.put(message, self.now_s, self.active_faults)

    def _new_station(self, coverage: CoverageMap) -> Station:
        sky = self._scenario.new_sky()
        if self.stations:
            replication.catch_up(sky, self.commands, replication.calls_of(self.sky.transponders.values()), self.now_s)
        return Station(coverage, self._scenario, sky, self.now_s)

    def _links_for(self, message: GroundMessage) -> list[LossyLink]:
        topic = type(message), message.sender, getattr(message, "receiver", None)
        if topic not in self._subscribers:
            links = {ATC: self._gateways_link} | {name: each.link for name, each in self.stations.items()}
            self._subscribers[topic] = [link for receiver, link in links.items() if is_for(receiver, message)]
        return self._subscribers[topic]
