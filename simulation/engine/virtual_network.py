"""Every site of a network, and the ground network between them, in one process on a virtual clock."""

from collections.abc import Container, Iterable, Mapping, Sequence
from typing import NamedTuple

from airspace import replication
from airspace.aircraft.transponder import Transponder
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
from simulation.engine.station import Station, StationOutput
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

    def __init__(
        self, scenario: Scenario, share: Container[str] | None = None, maps: dict[str, CoverageMap] | None = None
    ) -> None:
        """Where processes share a network, `share` names the sites that this one runs, and `ATC` for the gateway."""
        self._share = share
        self.steps_done = 0
        self.commands: Sequence[Command] = scenario.commands
        self.fault_schedule = FaultSchedule(scenario.faults)
        self.active_faults = ActiveFaults([])
        """Those of the last step."""
        self.stations: dict[str, Station] = {}
        self.adsb_stations = [
            AdsbStation(site, scenario, scenario.new_sky(site), 0.0)
            for site in scenario.outlets.stations
            if self._runs(site.id)
        ]
        self._scenario = scenario
        self._gateways_link = LossyLink(ATC, scenario.seed)
        self._subscribers: dict[object, list[LossyLink]] = {}
        self.maps = maps or build_maps(scenario.plan)
        self.run_sites(self.maps)

    @property
    def now_s(self) -> float:
        return self.steps_done * STEP_S

    @property
    def sky(self) -> Sky:
        """Return the first site's replica of the sky. Between steps, replicas agree on the flights that they share."""
        return next(iter(self.stations.values())).sky

    def last_calls(self) -> list[replication.Call]:
        """Return the state of every transponder that has been called, whichever sites could hear it."""
        latest: dict[int, Transponder] = {}
        for station in self.stations.values():
            for number, each in station.sky.transponders.items():
                if number not in latest or each.lockout.called_s > latest[number].lockout.called_s:
                    latest[number] = each
        return replication.calls_of(latest.values())

    def run_sites(self, maps: Mapping[str, CoverageMap]) -> None:
        """Start a station for each site that has none, and stop those of any other sites."""
        self.stations = {
            name: self.stations.get(name) or self._new_station(each) for name, each in maps.items() if self._runs(name)
        }
        self.order = [*maps, *(site.id for site in self._scenario.outlets.stations)]
        """The ids of all the radars and ADS-B stations, in the order in which their work takes effect."""
        self._subscribers.clear()

    def step_sites(self) -> SitesOutput:
        return self.pass_on(self.step_stations())

    def step_stations(self) -> dict[str, StationOutput]:
        """Advance the clock, and return each station's work. None of it takes effect until it is given to `pass_on`."""
        self.active_faults = self.fault_schedule.at(self.now_s)
        self.steps_done += 1
        return {each.id: each.step(self.now_s, self.active_faults, self.commands) for each in self._every_station()}

    def pass_on(self, by_station: Mapping[str, StationOutput]) -> SitesOutput:
        """Replicate every station's calls in the others' skies, and put its messages on the ground network."""
        outputs, stations = [by_station[name] for name in self.order], self._every_station()
        for calls in filter(None, (each.calls for each in outputs)):
            for station in stations:
                if station.id != calls.sender:
                    station.replicate(calls)
        self.send(published := [message for each in outputs for message in each.published])
        histories = [each.history for each in outputs if each.history]
        return SitesOutput(histories, published, self._gateways_link.take_through(self.now_s))

    def send(self, messages: Iterable[GroundMessage]) -> None:
        self._send_as_of(self.now_s, self.active_faults, messages)

    def _send_as_of(self, sent_s: float, active_faults: ActiveFaults, messages: Iterable[GroundMessage]) -> None:
        for message in messages:
            for link in self._links_for(message):
                link.put(message, sent_s, active_faults)

    def _runs(self, name: str) -> bool:
        return self._share is None or name in self._share

    def _every_station(self) -> list[Station | AdsbStation]:
        return [*self.stations.values(), *self.adsb_stations]

    def _new_station(self, coverage: CoverageMap) -> Station:
        sky = self._scenario.new_sky(coverage.site)
        if self.stations:
            replication.catch_up(sky, self.commands, self.last_calls(), self.now_s)
        return Station(coverage, self._scenario, sky, self.now_s)

    def _links_for(self, message: GroundMessage) -> list[LossyLink]:
        topic = type(message), message.sender, getattr(message, "receiver", None)
        if topic not in self._subscribers:
            links = {ATC: self._gateways_link} | {name: each.link for name, each in self.stations.items()}
            named = links.keys() & {topic[2]} if topic[2] else links
            self._subscribers[topic] = [links[name] for name in named if self._runs(name) and is_for(name, message)]
        return self._subscribers[topic]
