"""`dabs gateway`: the web server, the data link and the network's messages, each on a thread."""

import logging
import time
from contextlib import ExitStack
from threading import Thread

from sqlalchemy import Engine

from airspace import replication
from airspace.clock import Clock
from atc.adsb_stations import StationRecord
from atc.messages.records import StoreError
from atc.situation import SensorRecord
from protocol.ground.messages import ATC, AdsbBatch, ReportBatch
from protocol.units import STEP_S
from services.gateway.broker_link import BrokerLink
from services.gateway.http.errors import NoAnswerError
from services.gateway.live_duty import LiveDuty, Pairing
from services.gateway.live_state import StoredRun
from services.gateway.server import Gateway, GatewaySettings
from services.messaging import simulation_bus
from services.messaging.broker_accounts import GATEWAYS
from services.messaging.broker_address import BrokerAddress
from services.messaging.connection import Connection
from services.messaging.ground_bus import GroundBus
from services.runtime.health import Health
from services.runtime.shutdown import StopRequest
from simulation.engine.lossy_link import LossyLink

_SHORTEST_PAUSE_S, _DATA_LINK_POLL_S = 0.02, 0.05
_AWAIT_REPORTS_S = 10.0

log = logging.getLogger(__name__)


def serve(
    settings: GatewaySettings,
    brokers: tuple[BrokerAddress, BrokerAddress],
    in_drill: bool,
    stop: StopRequest,
    pairing: Pairing | None = None,
) -> None:
    """Run a gateway until told to stop. `brokers` are the ground network's and the airspace's."""
    # The retained faults must come before the clock, or the first new fault after a restart would replace them.
    filters = [simulation_bus.FAULTS_TOPIC, replication.CLOCK_TOPIC, simulation_bus.ANSWER_TOPIC]
    filters += [simulation_bus.RECORDING_TOPIC] if pairing else []
    name = GATEWAYS[pairing.number - 1 if pairing else 0]
    recorded = [] if in_drill else [simulation_bus.HISTORY_TOPICS]
    with (
        GroundBus(brokers[0], name, ATC, is_paired=bool(pairing)) as ground,
        Connection(brokers[1], f"{name}-clock", filters, simulation_bus.unpack) as air,
        Connection(brokers[1], f"{name}-history", recorded, lambda each: each) as histories,
    ):
        link = BrokerLink(air, histories, simulation_bus.LiveFaults(settings.script.faults, in_drill), in_drill)
        duty = LiveDuty(pairing, settings.engine, ground) if pairing else None
        gateway, health = Gateway(settings, ground, link, _microseconds, duty), Health()
        pump = _Pump(gateway, ground, link, settings.engine, duty)
        link.await_reports = pump.await_reports

        def work_data_link() -> None:
            while not stop.wait(_DATA_LINK_POLL_S):
                gateway.data_link.pump()
                gateway.archive.pump()
            gateway.archive.flush()

        with gateway.serving() as web, ExitStack() as held:
            electing = held.enter_context(duty.electing()) if duty else []
            (worker := Thread(target=work_data_link, name="data-link")).start()
            try:
                while all(each.is_alive() for each in (web, worker, *electing)) and not stop.wait(pump.pause_s()):
                    pump.pump()
                    if link.clock and ground.subscribed:
                        health.beat()
            finally:
                stop.make()
                gateway.live.is_stopping = True
                worker.join()


class _Pump:
    """Moves messages from the two brokers to the gateway's logic."""

    def __init__(
        self, gateway: Gateway, ground: GroundBus, air: BrokerLink, engine: Engine, duty: LiveDuty | None
    ) -> None:
        self._gateway, self._live, self._duty = gateway, gateway.live, duty
        self._ground, self._air, self._engine = ground, air, engine
        self._link = LossyLink(ATC, 0)
        self._worked_s: dict[str, float] = {}
        """The stamp on each sensor's latest reports, even if a simulated fault then lost them."""
        self._pumped_s = 0.0

    def pause_s(self) -> float:
        """Return how long to sleep. Sensors publish once a step, and waking costs more than most of the work."""
        return max(STEP_S / 4 / max(self._air.speed() or 1.0, 1.0), _SHORTEST_PAUSE_S)

    def pump(self) -> None:
        """Process the messages that have arrived, and publish those that are due."""
        if duty := self._duty:
            duty.note_alive()
        if clock := self._air.listen():
            self._link, self._worked_s = LossyLink(ATC, 0), {}
            self._live.begin_run(clock, StoredRun() if duty else self._stored(clock))
            if duty:
                duty.drop_backlog()
        if (clock := self._air.clock) is None:
            if self._ground.subscribed and (duty is None or duty.serving_term()):
                self._air.ask_to_join()
            return
        active_faults = self._air.active_faults(clock)
        fed = self._ground.feed(self._link, clock, active_faults)
        now_s = self._air.now_s()
        self._gateway.step(self._link.take_through(now_s), active_faults)
        if duty:
            duty.serves_under = self._live.logic.term
        self._worked_s |= {each.sender: each.time_s for each in fed if isinstance(each, ReportBatch | AdsbBatch)}
        self._pumped_s = now_s

    def await_reports(self, until_s: float) -> None:
        """Wait until every sensor that should be working has finished the step that ends at a time."""
        deadline = time.monotonic() + _AWAIT_REPORTS_S
        while self._pumped_s < until_s or self._late_sensors(until_s):
            if time.monotonic() > deadline:
                sensors, now_s = self._records(), self._air.now_s()
                if late := [name for name in self._late_sensors(until_s) if sensors[name].health(now_s) == "ok"]:
                    raise NoAnswerError(f"The clock is at {until_s:g} s, but {late[0]} has not reported up to then.")
                break
            time.sleep(_SHORTEST_PAUSE_S / 2)
        if self._duty or self._live.stores_events_first:
            self._gateway.archive.flush()
        self._live.streams.await_all()

    def _late_sensors(self, until_s: float) -> list[str]:
        faults = self._air.faults_at(until_s - STEP_S)
        return [
            name
            for name, record in self._records().items()
            if not (until_s == 0 or faults.broker_down or name in faults.down or record.failed or record.disconnected)
            and self._worked_s.get(name, -1.0) < max(until_s + faults.offsets_s.get(name, 0.0), 0) - STEP_S / 2
        ]

    def _records(self) -> dict[str, SensorRecord | StationRecord]:
        return {**self._live.logic.situation.sensors, **self._live.logic.stations.records}

    def _stored(self, clock: Clock) -> StoredRun:
        try:
            return StoredRun.load(self._engine, clock)
        except StoreError as error:
            log.warning("earlier events and all-radar requests are left out: %s", error)
            return StoredRun()


def _microseconds() -> int:
    """Return the Unix time in microseconds, as a first id above any that an earlier gateway can have reached."""
    return time.time_ns() // 1000
