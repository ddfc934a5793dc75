"""`dabs gateway`: the web server, the data link's desk and the network's messages, each on a thread."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from socket import socket
from threading import Thread

import uvicorn
from sqlalchemy import Engine, event

from airspace import replication
from atc.desk import ScriptedUplink
from atc.records import StoreError
from db.maps import Version
from protocol.messages import ATC
from services import backstage, ports
from services.gateway.app import create_app
from services.gateway.hub import Hub
from services.gateway.live_desk import LiveDesk
from services.gateway.map_keeper import MapKeeper
from services.ground import Ground
from services.mqtt import BrokerAddress, Connection
from services.stopping import StopRequest
from simulation.faults import Fault
from simulation.scenario import Scenario

_POLL_S = 0.02


@dataclass(frozen=True)
class Gateway:
    engine: Engine
    version: Version
    corrections_ft: dict[str, int]
    script: Sequence[ScriptedUplink]
    faults: Sequence[Fault]
    scenario: Callable[[], Scenario | None]
    """With its traffic, which is slow to read and seldom needed."""
    listener: socket
    key: str
    in_drill: bool


def serve(gateway: Gateway, ground_broker: BrokerAddress, air_broker: BrokerAddress, stop: StopRequest) -> None:
    # The time and the faults are all that the gateway takes from the airspace.
    filters = [replication.CLOCK_TOPIC, backstage.FAULTS_TOPIC]
    with (
        Ground(ground_broker, "gateway", ATC) as ground,
        Connection(air_broker, "gateway-clock", filters, backstage.unpack) as air,
    ):
        faults = backstage.LiveFaults(gateway.faults, gateway.in_drill)
        hub = Hub(gateway.version, gateway.corrections_ft, faults, ground, air, gateway.in_drill)

        @event.listens_for(gateway.engine, "checkout")
        def act_out_an_outage(*_: object) -> None:
            if hub.troubles.database_down:
                raise StoreError("a database_down fault is in force")

        desk, keeper = LiveDesk(hub, gateway.engine, gateway.script), MapKeeper(hub, gateway.engine)
        app = create_app(
            hub, desk, keeper, gateway.scenario, gateway.key, reading_is_open=ports.is_loopback(gateway.listener)
        )
        server = uvicorn.Server(uvicorn.Config(app, access_log=False, timeout_graceful_shutdown=1))

        def work_desk() -> None:
            while not stop.wait(_POLL_S):
                desk.pump()

        threads = [
            Thread(target=server.run, args=([gateway.listener],), name="web"),
            Thread(target=work_desk, name="desk"),
        ]
        for thread in threads:
            thread.start()
        try:
            while all(thread.is_alive() for thread in threads) and not stop.wait(_POLL_S):
                hub.pump()
        finally:
            stop.make()
            hub.take_leave()
            server.should_exit = True
            for thread in threads:
                thread.join()
