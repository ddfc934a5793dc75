"""`dabs sensor` and `dabs station`: one site's logic and its replica of the sky, paced by the network's clock."""

import logging
import math
import time
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

from airspace import replication
from airspace.clock import Clock
from airspace.live_traffic import as_flights
from airspace.radio.call_log import call_row
from airspace.replication import Calls, Join, LiveFlights, Snapshot
from airspace.sky import Sky
from airspace.traffic.flight import Recording
from airspace.traffic.shelf import Shelf
from network_mgmt.maps.coverage import CoverageMap
from protocol.geometry import Site
from protocol.ground import topics
from protocol.ground.messages import Presence, SensorStatus
from protocol.sight import sight_table
from protocol.units import STEP_S
from services.messaging import simulation_bus
from services.messaging.broker_address import BrokerAddress
from services.messaging.connection import Connection
from services.messaging.control_messages import CommandLog
from services.messaging.ground_bus import GroundBus
from services.messaging.simulation_bus import FaultList, HistoryLease, LiveFaults, SimulationMessage
from services.processes.map_source import MapSource, RetiredError
from services.processes.site_lock import SiteLock
from services.runtime.health import Health
from services.runtime.shutdown import StopRequest
from services.runtime.tuning import give_back_free_memory
from simulation.engine.adsb_station import AdsbStation
from simulation.engine.station import Station
from simulation.scenario.scenario import Scenario

# A site that falls further behind than this gives up the lost time. Late reports are worse than none, and it must be
# well short of a lease, so that a site which was frozen finds that out before it does anything.
MAX_LAG_S = 4.0

_LONGEST_WAIT_S = 0.2  # so that a paused or slow site still hears of a change of speed
_EARLY_S = 0.001  # a timer may wake it this much too soon
_JOIN_RETRY_S = 0.2
_WAIT_FOR_GROUND_S = 15.0  # and then it goes on the air alone

log = logging.getLogger(__name__)


@dataclass
class SiteService:
    """What a radar's process runs."""

    scenario: Scenario
    maps: MapSource
    coverage: CoverageMap
    in_drill: bool

    @property
    def site(self) -> Site:
        return self.coverage.site

    def prepare(self) -> None:
        import_module("scipy.optimize")
        if self.scenario.schedule.enabled:
            self.scenario.planner([self.site, *self.coverage.neighbours]).prepare()

    def start(self, sky: Sky, start_s: float) -> Station:
        return Station(self.coverage, self.scenario, sky, start_s)


@dataclass
class StationService:
    """What an ADS-B station's process runs. It has no map, and so no use for the database."""

    scenario: Scenario
    site: Site
    in_drill: bool

    def prepare(self) -> None:
        sight_table(self.site)

    def start(self, sky: Sky, start_s: float) -> AdsbStation:
        return AdsbStation(self.site, self.scenario, sky, start_s)


Service = SiteService | StationService


def shelved(scenario: Scenario, folder: Path | None = None) -> Scenario:
    """Return a scenario with its recording on disk, so that a site holds only the flights in its own sky."""
    if not isinstance(scenario.traffic, Recording) or scenario.schedule.enabled:  # a plan needs all of the traffic
        return scenario
    try:
        return replace(scenario, traffic=Shelf(scenario.traffic, folder if folder and folder.is_dir() else None))
    except OSError as error:
        log.warning("keeping all of the traffic in memory, since it cannot be put on disk: %s", error.strerror)
        return scenario


def serve(
    service: Service, ground_broker: BrokerAddress, air_broker: BrokerAddress, claim: SiteLock, stop: StopRequest
) -> None:
    site_id = service.site.id
    will, listens = Presence(site_id, online=False), isinstance(service, SiteService)
    ground = GroundBus(ground_broker, f"sensor-{site_id}", site_id, will, listens)
    ground.greeting = [topics.pack(Presence(site_id, online=True))]
    filters = [*replication.for_site(site_id), simulation_bus.FAULTS_TOPIC, simulation_bus.RECORDING_TOPIC]
    filters.append(simulation_bus.COMMANDS_TOPIC)
    own = (replication.prefix_of(site_id),)
    air = Connection(air_broker, f"sensor-{site_id}-sky", filters, simulation_bus.unpack, own_topics=own)
    faults = LiveFaults(service.scenario.faults, service.in_drill)
    sky = service.scenario.new_sky(service.site)
    # These are slow, so they are done before joining, which lets the clock start.
    sky.around(0.0)
    service.prepare()
    give_back_free_memory()
    if not claim.wait():
        return
    with ground, air:
        recording, commands, alone_at = None, None, time.monotonic() + _WAIT_FOR_GROUND_S
        while not stop.wait(_JOIN_RETRY_S):
            snapshot = None
            for message in air.take():
                if isinstance(message, FaultList):
                    faults.take(message)
                recording = message if isinstance(message, HistoryLease) else recording
                commands = message if isinstance(message, CommandLog) else commands
                snapshot = message if isinstance(message, Snapshot) else snapshot
                if snapshot and isinstance(message, Clock) and message.run == snapshot.clock.run:
                    snapshot.clock = message  # it was resumed or paused just after the snapshot was taken
            if snapshot:
                site = _LiveSite(service, sky, snapshot, commands, faults, ground, air)
                site.recording = recording
                site.run(stop)
                commands = site.command_log
                sky = service.scenario.new_sky(service.site)
            elif air.subscribed and (ground.subscribed or time.monotonic() > alone_at):
                air.publish(replication.pack(Join(site_id)))


class _LiveSite:
    def __init__(
        self,
        service: Service,
        sky: Sky,
        snapshot: Snapshot,
        commands: CommandLog | None,
        faults: LiveFaults,
        ground: GroundBus,
        air: Connection[SimulationMessage],
    ) -> None:
        self._service, self._faults, self._ground, self._air = service, faults, ground, air
        self.recording: HistoryLease | None = None
        self._health = Health()
        self._clock = snapshot.clock
        self._skipped_s = 0.0
        self._sky = sky
        self._take_commands(commands)
        replication.catch_up(sky, self._commands, snapshot.calls, self._last_step_end_s())
        self._done_s = self._last_step_end_s()
        self._station = service.start(self._sky, self._done_s)

    def run(self, stop: StopRequest) -> None:
        """Work each step when the clock reaches its end, until told to stop or until another run begins."""
        log.info("%s is on the air at %.1f s", self._station.id, self._done_s)
        while not stop.wait(min(self._until_next_step_s(), _LONGEST_WAIT_S)):
            self._catch_up()
            if not self._listen():
                return
            self._health.beat()
            if self._until_next_step_s() > _EARLY_S:
                continue
            self._work_step()
            try:
                self._take_up_new_map()
            except RetiredError:
                log.info("the maps no longer have this site")
                stop.make()

    def _until_next_step_s(self) -> float:
        """Return the wall-clock seconds until the next step ends: infinite during a pause."""
        return self._clock.unix_s(self._done_s + STEP_S) - time.time()

    def _listen(self) -> bool:
        """Process the messages from the simulation bus. Return False if another run has begun."""
        self._sky.around(self._done_s + STEP_S)
        for message in self._air.take():
            match message:
                case Clock() if message.run != self._clock.run:
                    return False
                case Clock():
                    self._clock = message
                case Calls():
                    self._station.replicate(message)
                case LiveFlights():
                    self._sky.follow(as_flights(message.flights))
                    self._sky.around(self._done_s + STEP_S)
                case FaultList():
                    self._faults.take(message)
                case CommandLog():
                    self._take_commands(message)
                case HistoryLease():
                    self.recording = message
        return True

    def _take_commands(self, log: CommandLog | None) -> None:
        self.command_log = log
        self._commands = simulation_bus.commands_in(log, self._clock, self._service.scenario.commands)

    def _last_step_end_s(self) -> float:
        return math.floor(self._clock.time_s(time.time()) / STEP_S) * STEP_S

    def _catch_up(self) -> None:
        lag_s = self._last_step_end_s() - STEP_S - self._done_s
        if lag_s > MAX_LAG_S:
            log.warning("%.1f s behind the clock: skipping ahead", lag_s)
            self._skipped_s += lag_s
            self._done_s += lag_s

    def _work_step(self) -> None:
        station, ground = self._station, self._ground
        active_faults = self._faults.at(self._clock, self._done_s)
        self._done_s = now_s = self._done_s + STEP_S
        if isinstance(station, Station):
            ground.feed(station.link, self._clock, active_faults)
        outgoing, history, calls = station.step(now_s, active_faults, self._commands)
        for call in history.calls if history else ():
            log.info("call %s", call_row(station.id, call))
        if history and history.status:
            history.status.skipped_s = self._skipped_s
        is_recorded = self.recording is not None and self.recording.covers(self._clock, now_s)
        if history and (self._service.in_drill or is_recorded):
            if self.recording and now_s == self.recording.from_s + STEP_S and isinstance(station, Station):
                history.events += station.state_as_events(now_s)
            self._air.publish(simulation_bus.pack(history))
        if calls:
            self._air.publish(replication.pack(calls))
        for message in outgoing:
            if isinstance(message, SensorStatus):
                message.skipped_s, message.unsent_messages = self._skipped_s, ground.unsent
                message.malformed_messages += ground.malformed + self._air.malformed
            ground.send(message, active_faults)

    def _take_up_new_map(self) -> None:
        service, station = self._service, self._station
        if not (isinstance(service, SiteService) and isinstance(station, Station)):
            return
        wanted = station.wanted_map(self._faults.at(self._clock, self._done_s))
        if wanted and (coverage := service.maps.fetch(wanted)):
            log.info("taking up version %d of the map", coverage.version)
            service.coverage = coverage
            station.set_map(coverage, self._done_s)
