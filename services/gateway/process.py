"""`dabs gateway`: the web server, the data link's desk and the network's messages, each on a thread."""

from collections.abc import Sequence
from dataclasses import dataclass
from socket import socket
from threading import Thread

import uvicorn
from sqlalchemy import Engine

from airspace import replication
from atc.desk import ScriptedUplink
from protocol import topics
from protocol.geometry import Site
from services import ports
from services.gateway.app import create_app
from services.gateway.hub import Hub
from services.gateway.live_desk import LiveDesk
from services.mqtt import BrokerAddress, Connection
from services.stopping import StopRequest

_POLL_S = 0.02


@dataclass(frozen=True)
class Gateway:
    sites: Sequence[Site]
    script: Sequence[ScriptedUplink]
    engine: Engine
    listener: socket
    key: str


def serve(gateway: Gateway, ground_broker: BrokerAddress, air_broker: BrokerAddress, stop: StopRequest) -> None:
    with (
        Connection(ground_broker, "gateway", topics.FOR_ATC, topics.unpack) as ground,
        # The time is all that the gateway takes from the airspace.
        Connection(air_broker, "gateway-clock", [replication.CLOCK_TOPIC], replication.unpack) as air,
    ):
        hub = Hub(gateway.sites, ground, air)
        desk = LiveDesk(hub, gateway.engine, gateway.script, lambda message: ground.publish(topics.pack(message)))
        app = create_app(hub, desk, gateway.key, reading_is_open=ports.is_loopback(gateway.listener))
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
            server.should_exit = True
            for thread in threads:
                thread.join()
