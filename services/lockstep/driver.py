"""The lockstep driver: it steps the sites and the gateway together, as far as requests or the wall clock ask."""

import logging
import math
import time
from collections.abc import Sequence
from threading import Condition

import msgspec

from airspace import replication
from airspace.clock import Clock, whole_steps_s
from airspace.radio.call_log import call_row
from airspace.traffic.commands import Command, Entry
from airspace.truth import TrueState
from airspace.world import check_can_step
from atc.messages.records import StoreError
from db.terms import TermTable
from protocol.ground.messages import GroundMessage
from protocol.units import STEP_S
from services.gateway.duty import BothDuties
from services.gateway.http.errors import UnavailableError
from services.gateway.live_state import StoredRun
from services.gateway.server import Gateway, GatewaySettings
from services.gateway.simulation_link import SimulationLink
from services.runtime import database
from simulation.engine.active_faults import ActiveFaults
from simulation.engine.virtual_network import VirtualNetwork
from simulation.history.steps import SiteHistory
from simulation.scenario.scenario import Scenario
from simulation.schema.faults import Fault

_IDLE_S = 0.05
_AWAIT_STREAMS_EVERY_S = 30.0  # a stream that falls a minute behind skips to a snapshot
_MOST_LAG_S = 1.0  # of wall-clock time. A running clock that falls further behind does not try to catch up.

log = logging.getLogger(__name__)


class _Ground:
    """The gateway's end of the virtual ground network."""

    subscribed, malformed = True, 0

    def __init__(self, network: VirtualNetwork) -> None:
        self._network = network

    def send(self, message: GroundMessage, active_faults: ActiveFaults) -> None:
        self._network.send([message])


class Lockstep(SimulationLink):
    """A whole network on a virtual clock, which starts paused. One thread calls `work`, and requests come on others.

    Nothing that the network does depends on the wall clock, so the same requests give the same bytes.
    """

    def __init__(self, scenario: Scenario, settings: GatewaySettings, speed: float) -> None:
        super().__init__()
        self._network = VirtualNetwork(scenario)
        self._world = scenario.new_world(scenario.commands)
        self._changed = Condition(self._lock)
        self._now_s = 0.0
        self._stops_at_s = 0.0
        """The time at which the clock stops. It is infinite while the clock runs freely."""
        self._next_step_at = 0.0
        """When a clock that runs freely takes its next step, by the monotonic clock."""
        self._map_version = settings.version.number
        duty = (
            BothDuties(TermTable(database.opened(settings.engine.url.render_as_string())))
            if scenario.gateways > 1
            else None
        )
        self.gateway = Gateway(settings, _Ground(self._network), self, self._first_id if duty else lambda: 0, duty)
        self.gateway.live.begin_run(Clock(time.time(), speed), StoredRun())
        if duty:
            self.gateway.step([], ActiveFaults([]))
        self.gateway.data_link.open_store()

    def work(self) -> None:
        """Take the next step if it is due, and otherwise wait for a moment."""
        with self._changed:
            wait_s = self._wait_s()
            if wait_s > 0:
                self._changed.wait(min(wait_s, _IDLE_S))
                self.gateway.live.keep_feeds_flowing()
                return
            self._step()
            if self._now_s >= self._stops_at_s:
                self._changed.notify_all()
        if self._stops_at_s < math.inf and self._now_s % _AWAIT_STREAMS_EVERY_S == 0:
            self.gateway.live.streams.await_all()
        time.sleep(0)  # lets a waiting request take the lock

    def now_s(self) -> float:
        return self._now_s

    def speed(self) -> float:
        return self.running_clock().set_speed if self._now_s < self._stops_at_s else 0.0

    def set_pace(self, speed: float | None, paused: bool | None) -> None:
        with self._changed:
            if speed:
                self.clock = msgspec.structs.replace(self.running_clock(), set_speed=speed)
            if paused is not None:
                self._stops_at_s = self._now_s if paused else math.inf
            self._next_step_at = time.monotonic()
            self._changed.notify_all()

    def step(self, by_s: float) -> None:
        with self._changed:
            check_can_step(self._now_s, self._stops_at_s)
            self._stops_at_s = until_s = self._now_s + whole_steps_s(by_s)
            self._changed.notify_all()
            while self._now_s < until_s == self._stops_at_s:
                if self.gateway.live.is_stopping:
                    raise UnavailableError("the network is stopping")
                self._changed.wait(_IDLE_S)
        self.gateway.live.streams.await_all()

    def give(self, entry: Entry) -> Command:
        with self._lock:
            command = self._world.give(entry, self._now_s)
            self._network.commands = self._world.commands
            return command

    def commands(self) -> Sequence[Command]:
        return self._world.commands

    def truth(self) -> tuple[float, list[TrueState]]:
        """Return the time, and every aircraft's true state.

        This reads a replica of the sky that no site uses, since reading a site's own could change what the site sees.
        """
        with self._lock:
            calls = self._network.last_calls()
            self._world.sky.keep_up(self._now_s)
            replication.merge(self._world.sky, calls)
            return self._now_s, self._world.truth(self._now_s)

    def record(self, history: SiteHistory) -> None:
        if self.is_recorded(history.time_s):
            self.histories.extend([msgspec.json.encode(history)])

    def _faults(self) -> list[Fault]:
        return self._network.fault_schedule.faults

    def _set_faults(self, faults: list[Fault]) -> None:
        self._network.fault_schedule.faults = faults

    def _await_faults_kept(self) -> None:
        """Return at once, since the whole run ends with this process."""

    def _first_id(self) -> int:
        """Return a number above any id that an earlier gateway can have reached."""
        return round(self._now_s * 1e6)

    def _wait_s(self) -> float:
        if self._stops_at_s < math.inf:
            return 0.0 if self._now_s < self._stops_at_s else math.inf
        return self._next_step_at - time.monotonic()

    def _step(self) -> None:
        network, gateway = self._network, self.gateway
        self._next_step_at = max(self._next_step_at, time.monotonic() - _MOST_LAG_S) + STEP_S / self.speed()
        self._take_up_new_maps()
        histories, _, arrivals = network.step_sites()
        self._now_s = network.now_s
        for history in histories:
            for call in history.calls:
                log.info("call %s", call_row(history.sender, call))
            if self._recording and self._now_s == self._recording.from_s + STEP_S and not history.adsb:
                history.events += network.stations[history.sender].state_as_events(self._now_s)
            self.record(history)
        gateway.step(arrivals, network.active_faults)
        gateway.data_link.pump()
        if gateway.live.logic.checkpoint_is_due(self._now_s):
            gateway.archive.flush()

    def _take_up_new_maps(self) -> None:
        """Start and stop sites as the active maps have them, and give each site the map that it has heard of."""
        network, keeper = self._network, self.gateway.maps
        try:
            if (version := keeper.active.number) != self._map_version:
                network.run_sites(keeper.maps_of(version))
                self._map_version = version
            for name, station in network.stations.items():
                wanted = station.wanted_map(network.active_faults)
                if wanted and (coverage := keeper.maps_of(wanted).get(name)):
                    station.set_map(coverage, self._now_s)
        except StoreError as error:
            log.debug("the new maps wait: %s", error)
