"""`dabs gateway`: the web server, the data link and the network's messages, each on a thread."""

import gc
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from socket import socket
from threading import Thread

import uvicorn
from sqlalchemy import Engine, event

from airspace import replication
from atc.event_log import Logged
from atc.messages.records import StoreError
from db import events
from db.maps import Version
from protocol.ground.messages import ATC
from protocol.units import STEP_S
from services.gateway.app import create_app
from services.gateway.archive import Archive
from services.gateway.data_link_worker import DataLinkWorker
from services.gateway.feeds import Feeds
from services.gateway.http.checks import Access
from services.gateway.live_state import Links, LiveState
from services.gateway.map_keeper import MapKeeper
from services.gateway.registry import Registry
from services.gateway.routes import history
from services.gateway.simulation_link import SimulationLink
from services.messaging import simulation_bus
from services.messaging.broker_address import BrokerAddress
from services.messaging.connection import Connection
from services.messaging.ground_bus import GroundBus
from services.runtime import ports
from services.runtime.health import Health
from services.runtime.shutdown import StopRequest
from simulation.scenario.scenario import GatewayScript, Scenario

_SHORTEST_PAUSE_S, _DATA_LINK_POLL_S = 0.02, 0.05

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Gateway:
    engine: Engine
    version: Version
    corrections_ft: dict[str, int]
    script: GatewayScript
    scenario: Callable[[], Scenario | None]
    """Loads the whole scenario on demand, because its traffic is slow to read and seldom needed."""
    registry: Registry
    feeds: Feeds
    listener: socket
    other_hosts: Sequence[str]
    in_drill: bool
    tls: tuple[Path, Path] | None = None


def serve(gateway: Gateway, ground_broker: BrokerAddress, air_broker: BrokerAddress, stop: StopRequest) -> None:
    filters = [replication.CLOCK_TOPIC, simulation_bus.FAULTS_TOPIC]
    with (
        GroundBus(ground_broker, "gateway", ATC) as ground,
        Connection(air_broker, "gateway-clock", filters, simulation_bus.unpack) as air,
        Connection(
            air_broker,
            "gateway-history",
            [] if gateway.in_drill else [simulation_bus.HISTORY_TOPICS],
            lambda each: each,
        ) as histories,
    ):

        def stored_events(epoch_unix_s: float) -> list[Logged]:
            try:
                return events.load(gateway.engine, epoch_unix_s)
            except StoreError as error:
                log.warning("earlier events are left out of the log: %s", error)
                return []

        faults = simulation_bus.LiveFaults(gateway.script.faults, gateway.in_drill)
        links = Links(
            ground, SimulationLink(air, faults, gateway.in_drill), gateway.registry, gateway.feeds, stored_events
        )
        live = LiveState(gateway.version, gateway.corrections_ft, links, gateway.script)

        @event.listens_for(gateway.engine, "checkout")
        def act_out_an_outage(*_: object) -> None:
            if live.active_faults.database_down:
                raise StoreError("a database_down fault is in force")

        data_link, archive = DataLinkWorker(live, gateway.engine), Archive(live, gateway.engine)
        access = Access(gateway.registry.reader_with, ports.is_loopback(gateway.listener), gateway.other_hosts)
        app = create_app(
            live,
            data_link,
            MapKeeper(live, gateway.engine),
            gateway.scenario,
            access,
            [history.routes(live, histories, gateway.script.text)],
        )
        certificate, key = gateway.tls or (None, None)
        config = uvicorn.Config(
            app,
            access_log=False,
            log_config=None,
            proxy_headers=False,
            timeout_graceful_shutdown=1,
            ssl_certfile=certificate,
            ssl_keyfile=key,
        )
        server = uvicorn.Server(config)
        gc.freeze()  # or every full collection would walk all the modules, and hold up the answers

        def pause_s() -> float:
            """Return how long to sleep. Sensors publish once a step, and waking costs more than most of the work."""
            speed = live.air.speed() or 1.0
            return max(STEP_S / 4 / max(speed, 1.0), _SHORTEST_PAUSE_S)

        def work_data_link() -> None:
            while not stop.wait(_DATA_LINK_POLL_S):
                data_link.pump()
                archive.pump()
            archive.flush()

        threads = [
            Thread(target=server.run, args=([gateway.listener],), name="web"),
            Thread(target=work_data_link, name="data-link"),
        ]
        health = Health()
        for thread in threads:
            thread.start()
        try:
            while all(thread.is_alive() for thread in threads) and not stop.wait(pause_s()):
                live.pump()
                if live.air.clock and ground.subscribed:
                    health.beat()
        finally:
            stop.make()
            live.take_leave()
            server.should_exit = True
            for thread in threads:
                thread.join()
            gateway.engine.dispose()
