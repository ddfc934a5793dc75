"""`dabs drill --live`: start a network, really kill, freeze and restart its processes, and judge what it did."""

import math
import signal
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from msgspec.structs import replace

from airspace import replication
from airspace.replication import Clock
from atc.ledger import downlink_event, uplink_event
from db.connection import connect
from db.messages import MessageStore
from network_mgmt.map_builder import build_maps
from protocol.link_messages import END_STATES, DownlinkEvent, UplinkEvent
from protocol.messages import ATC
from protocol.units import SECTOR_S
from services import backstage
from services.api_key import operator_key
from services.backstage import DONE_FOR_REAL, Backstage
from services.launcher import GROUND_BROKER, Launch, Network, StartError, Ways, check_started, running
from services.mqtt import Connection
from services.stopping import StopRequest
from simulation.chronicle import Chronicle
from simulation.events import Event, Sector, SiteHistory
from simulation.faults import Fault, Kind
from simulation.promises.healing import HEALING_S
from simulation.promises.world import World
from simulation.run import Progress
from simulation.scenario import Scenario

_POLL_S = 0.01
_RECONNECT_S = 1.5  # by the wall's clock: clients try once a second
_START_PATIENCE_S = 120.0
_SETTLE_S = 2.0
_EVERYTHING = 2**31 - 1


@dataclass
class _Outage:
    """A fault as it really went. A process is not back when it is restarted, but when it is first heard from."""

    kind: Kind
    site: str | None
    from_s: float
    restarted_s: float = math.inf
    back_s: float = math.inf

    @property
    def process(self) -> str:
        return f"sensor-{self.site}" if self.site else GROUND_BROKER if self.kind is Kind.BROKER_DOWN else "gateway"


def fly_live(scenario: Scenario, speed: float, stop: StopRequest, progress: Progress) -> tuple[World, Iterator[Sector]]:
    with TemporaryDirectory() as folder:
        launch = Launch(scenario, Ways(), speed, Path(folder), operator_key(), in_drill=True)
        filters = [replication.CLOCK_TOPIC, backstage.HISTORY_TOPIC]
        with running(launch) as network, Connection(network.air_broker, "drill", filters, backstage.unpack) as air:
            drill = _Drill(scenario, network, air, stop)
            end_s = drill.run(progress)
            network.stop_services()
            time.sleep(0.2)
            drill.listen()
            drill.add_what_a_dying_gateway_did_not_say(end_s)
    faults = [fault for fault in scenario.faults if fault.kind not in DONE_FOR_REAL] + drill.real_faults()
    return World(scenario, build_maps(scenario.plan), faults), _sectors(drill.histories, faults, end_s)


class _Drill:
    def __init__(self, scenario: Scenario, network: Network, air: Connection[Backstage], stop: StopRequest) -> None:
        self.histories: list[SiteHistory] = []
        self._scenario, self._network, self._air, self._stop = scenario, network, air, stop
        self._outages: list[_Outage] = []
        self._clock = self._await_clock()

    def run(self, progress: Progress) -> float:
        """Until the scenario's end, or later if a restart was slow, to leave time to heal. Returns that time."""
        while not self._stop.wait(_POLL_S):
            self.listen()
            now_s = self._clock.time_s(time.time())
            progress(now_s)
            self._strike(now_s)
            check_started(self._network.children)
            patience_s = _START_PATIENCE_S * self._clock.speed
            restarted = (each for each in self._outages if each.restarted_s < self._scenario.duration_s)
            healed_s = max(
                (min(each.back_s, each.restarted_s + patience_s) + HEALING_S + 4 for each in restarted), default=0
            )
            end_s = math.ceil(max(self._scenario.duration_s, healed_s))
            if now_s >= end_s + _SETTLE_S:
                return end_s
        raise KeyboardInterrupt

    def listen(self) -> None:
        for history in self._air.take():
            if isinstance(history, SiteHistory):
                self.histories.append(history)
                for outage in self._outages:
                    if (outage.site or ATC) == history.sender and history.started_s > outage.from_s:
                        outage.back_s = min(outage.back_s, max(history.started_s, outage.restarted_s))

    def real_faults(self) -> list[Fault]:
        return [Fault(kind=each.kind, site=each.site, at_s=each.from_s, for_s=_span_s(each)) for each in self._outages]

    def add_what_a_dying_gateway_did_not_say(self, end_s: float) -> None:
        """It stores first, and may be killed before it publishes."""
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
                late.append(uplink_event(uplink, end_s))
        downlinks = store.downlinks(store.run, limit=_EVERYTHING)
        late += (downlink_event(each, end_s) for each in downlinks if each.number not in known and each.time_s < end_s)
        self.histories += (SiteHistory(ATC, event.time_s, 0.0, 0.0, [event]) for event in late)
        engine.dispose()

    def _await_clock(self) -> Clock:
        deadline = time.monotonic() + _START_PATIENCE_S
        while not self._stop.wait(_POLL_S):
            check_started(self._network.children)
            if time.monotonic() > deadline:
                raise StartError("the network did not start")
            for message in self._air.take():
                if isinstance(message, Clock):
                    return message
        raise KeyboardInterrupt

    def _strike(self, now_s: float) -> None:
        children, stamp_s = self._network.children, math.ceil(now_s / SECTOR_S) * SECTOR_S
        real = (fault for fault in self._scenario.faults if fault.kind in DONE_FOR_REAL)
        wanted = dict.fromkeys((fault.kind, fault.site) for fault in real if fault.at_s <= now_s < fault.until_s)
        under_way = {(each.kind, each.site): each for each in self._outages if each.restarted_s == math.inf}
        for key, outage in under_way.items():
            if key in wanted:
                continue
            outage.restarted_s = stamp_s
            if outage.kind is Kind.SENSOR_FREEZE:
                children.by_name[outage.process].process.send_signal(signal.SIGCONT)
                outage.back_s = stamp_s
            else:
                children.restart(outage.process)
            if outage.kind is Kind.BROKER_DOWN:
                outage.back_s = stamp_s + _RECONNECT_S * self._clock.speed
        for kind, site in (key for key in wanted if key not in under_way):
            self._outages.append(outage := _Outage(kind, site, stamp_s))
            blow = signal.SIGSTOP if kind is Kind.SENSOR_FREEZE else signal.SIGKILL
            children.by_name[outage.process].process.send_signal(blow)


def _span_s(outage: _Outage) -> float | None:
    return round(max(outage.back_s - outage.from_s, SECTOR_S), 3) if outage.back_s < math.inf else None


def _sectors(histories: list[SiteHistory], faults: list[Fault], end_s: float) -> Iterator[Sector]:
    by_sector: defaultdict[int, list[SiteHistory]] = defaultdict(list)
    for history in histories:
        by_sector[max(1, math.ceil(history.time_s / SECTOR_S))].append(history)
    chronicle = Chronicle(faults)
    for number in range(1, round(end_s / SECTOR_S) + 1):
        now_s, sites = number * SECTOR_S, [each for each in by_sector[number] if each.sender != ATC]
        events = chronicle.join(now_s - SECTOR_S, now_s, sites)
        for event in (event for each in by_sector[number] if each.sender == ATC for event in each.events):
            event.time_s = now_s
            events.append(event)
        yield Sector(now_s, sites, events)
