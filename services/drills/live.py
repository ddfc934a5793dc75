"""`dabs drill --live`: start a network, really kill, freeze and restart its processes, and judge what it did."""

import math
import signal
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from msgspec.structs import replace

from airspace import replication
from airspace.clock import Clock
from atc.messages.ledger import downlink_event, uplink_event
from db.connection import connect
from db.messages import MessageStore
from network_mgmt.maps.builder import build_maps
from protocol.ground.link_messages import END_STATES, DownlinkEvent, UplinkEvent
from protocol.ground.messages import ATC
from services.drills.outages import START_PATIENCE_S, Outage, end_of_drill_s, in_steps, next_step_s
from services.launch.launch import Addresses, Launch
from services.launch.launcher import Network, StartError, check_started, running
from services.messaging import simulation_bus
from services.messaging.broker_accounts import GATEWAYS, OBSERVER, of_sensor
from services.messaging.connection import Connection
from services.messaging.simulation_bus import DONE_FOR_REAL, SimulationMessage
from services.runtime.api_key import operator_key
from services.runtime.shutdown import StopRequest
from simulation.history.events import Event, GatewayEvent
from simulation.history.steps import SiteHistory, Step
from simulation.promises.ground_truth import GroundTruth
from simulation.promises.judges.healing import healing_s
from simulation.run import Progress
from simulation.scenario.scenario import Scenario
from simulation.schema.faults import STANDBY_FAULTS, Fault, Kind

_POLL_S = 0.01
_SETTLE_S = 2.0  # how long to wait after the end for the last histories
_FREEZES = Kind.SENSOR_FREEZE, Kind.GATEWAY_FREEZE
_EVERYTHING = 2**31 - 1


def fly_live(
    scenario: Scenario, speed: float, broker_nodes: int, stop: StopRequest, progress: Progress
) -> tuple[GroundTruth, Iterator[Step]]:
    """Run a drill on a network of its own, and return the truth and the history for the judges."""
    with TemporaryDirectory() as folder:
        launch = Launch(
            scenario, Addresses(), speed, Path(folder), operator_key(), in_drill=True, broker_nodes=broker_nodes
        )
        filters = [replication.CLOCK_TOPIC, simulation_bus.HISTORY_TOPICS]
        with (
            running(launch) as network,
            Connection(network.air.address_for(OBSERVER), "drill", filters, simulation_bus.unpack) as air,
        ):
            drill = _Drill(scenario, network, air, stop)
            end_s = drill.run(progress)
            network.stop_services()
            time.sleep(0.2)
            drill.listen()
            drill.add_unpublished_events(end_s)
    faults = [fault for fault in scenario.faults if fault.kind not in DONE_FOR_REAL]
    faults += (outage.as_it_went() for outage in drill.outages)
    return GroundTruth(scenario, build_maps(scenario.plan), faults), in_steps(drill.histories, faults, 0.0, end_s)


class _Drill:
    """Signals a network's processes as the faults fall due, and collects the history that they publish."""

    def __init__(
        self, scenario: Scenario, network: Network, air: Connection[SimulationMessage], stop: StopRequest
    ) -> None:
        self.histories: list[SiteHistory] = []
        self.outages: list[Outage] = []
        self._scenario, self._network, self._air, self._stop = scenario, network, air, stop
        self._under_way: dict[tuple[Kind, str | float | None], tuple[Outage, list[str]]] = {}
        """Each fault in force, with the names of the processes that it struck."""
        self._working = GATEWAYS[0]
        self._healing_s = healing_s(scenario.sites)
        self._clock = self._await_clock()

    def run(self, progress: Progress) -> float:
        """Inject the faults as they fall due, and return the scenario time at which the drill ended."""
        while not self._stop.wait(_POLL_S):
            self.listen()
            now_s = self._clock.time_s(time.time())
            progress(now_s)
            self._strike(now_s)
            check_started(self._network.children)
            end_s = end_of_drill_s(self._scenario.duration_s, self.outages, self._healing_s)
            if now_s >= end_s + _SETTLE_S:
                return end_s
        raise KeyboardInterrupt

    def listen(self) -> None:
        for history in self._air.take():
            if isinstance(history, SiteHistory):
                self.histories.append(history)
                for event in (each for each in history.events if isinstance(each, GatewayEvent)):
                    self._working = GATEWAYS[event.gateway - 1]
                for outage in self.outages:
                    outage.observe(history)

    def add_unpublished_events(self, end_s: float) -> None:
        """Add the events that a killed gateway had stored in the database but not yet published."""
        engine = connect(self._network.database_url)
        store = MessageStore(engine, self._clock.epoch_unix_s)
        events = [event for history in self.histories if history.time_s <= end_s for event in history.events]
        ended = {each.id for each in events if isinstance(each, UplinkEvent) and each.state in END_STATES}
        known = {each.id for each in events if isinstance(each, UplinkEvent | DownlinkEvent)}
        late: list[Event] = []
        for uplink in store.uplinks(store.run, limit=_EVERYTHING):
            if uplink.id not in known and uplink.accepted_s < end_s:
                late.append(uplink_event(replace(uplink, state="accepted", reason=None), uplink.accepted_s))
            if uplink.ended and uplink.id not in ended and (uplink.ended_s or end_s) < end_s:
                late.append(uplink_event(uplink, uplink.ended_s or end_s))
        downlinks = store.downlinks(store.run, limit=_EVERYTHING)
        late += (downlink_event(each, end_s) for each in downlinks if each.number not in known and each.time_s < end_s)
        self.histories += (SiteHistory(ATC, event.time_s, 0.0, 0.0, [event]) for event in late)
        engine.dispose()

    def _await_clock(self) -> Clock:
        deadline = time.monotonic() + START_PATIENCE_S
        while not self._stop.wait(_POLL_S):
            check_started(self._network.children)
            if time.monotonic() > deadline:
                raise StartError("the network did not start")
            for message in self._air.take():
                if isinstance(message, Clock):
                    return message
        raise KeyboardInterrupt

    def _strike(self, now_s: float) -> None:
        """End the faults that are over, by waking or restarting their processes, and start those that are due."""
        real = (fault for fault in self._scenario.faults if fault.kind in DONE_FOR_REAL)
        wanted = {_key_of(fault): fault for fault in real if fault.at_s <= now_s < fault.until_s}
        children, sensors = self._network.children, [site.id for site in self._scenario.sites]
        for outage, victims in [self._under_way.pop(key) for key in list(self._under_way) if key not in wanted]:
            if outage.mended_s == math.inf:
                outage.mend(now_s, self._clock.speed, sensors)
            for name in victims:
                if outage.fault.kind in _FREEZES and not (name in GATEWAYS and children.by_name[name].ending):
                    children.by_name[name].process.send_signal(signal.SIGCONT)
                else:  # a gateway that froze with SQLite's write lock has been killed by the other
                    children.restart(name)
        for key, fault in ((key, fault) for key, fault in wanted.items() if key not in self._under_way):
            outage, victims = self._under_way[key] = Outage(fault, next_step_s(now_s)), self._victims(fault)
            self.outages.append(outage)
            for name in victims:
                children.by_name[name].process.send_signal(signal.SIGSTOP if fault.kind in _FREEZES else signal.SIGKILL)
            if fault.kind is Kind.BROKER_DOWN and self._network.ground.nodes[1:]:
                outage.mend(now_s, self._clock.speed, sensors)  # the other nodes are to take over at once

    def _victims(self, fault: Fault) -> list[str]:
        """Return the names of the processes to signal. In a broker cluster that is the first node, the gateway's."""
        if fault.site:
            return [of_sensor(fault.site)]
        if fault.kind is Kind.BROKER_DOWN:
            return list(self._network.ground.nodes[:1])
        if fault.kind in STANDBY_FAULTS:
            is_struck = any(self._working in victims for _, victims in self._under_way.values())
            return [] if is_struck else [self._working]
        return list(GATEWAYS[: self._scenario.gateways])


def _key_of(fault: Fault) -> tuple[Kind, str | float | None]:
    """Return a key that overlapping faults of one process share, so that they make one outage.

    Each fault of the working gateway has its own key, since the other gateway may be working by then.
    """
    return fault.kind, fault.at_s if fault.kind in STANDBY_FAULTS else fault.site
