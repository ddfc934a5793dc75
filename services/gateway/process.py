"""`dabs gateway`: the web server on one thread, and the network's messages on the main one."""

from collections.abc import Sequence
from socket import socket
from threading import Thread

import uvicorn

from airspace import replication
from protocol import topics
from protocol.geometry import Site
from services.gateway.app import create_app
from services.gateway.hub import Hub
from services.mqtt import BrokerAddress, Connection
from services.stopping import StopRequest

_POLL_S = 0.02


def serve(
    sites: Sequence[Site], listener: socket, ground_broker: BrokerAddress, air_broker: BrokerAddress, stop: StopRequest
) -> None:
    with (
        Connection(ground_broker, "gateway", topics.FOR_ATC, topics.unpack) as ground,
        # The time is all that the gateway takes from the airspace.
        Connection(air_broker, "gateway-clock", [replication.CLOCK_TOPIC], replication.unpack) as air,
    ):
        hub = Hub(sites, ground, air)
        server = uvicorn.Server(uvicorn.Config(create_app(hub), access_log=False, timeout_graceful_shutdown=1))
        web = Thread(target=server.run, args=([listener],), name="web")
        web.start()
        try:
            while web.is_alive() and not stop.wait(_POLL_S):
                hub.pump()
        finally:
            server.should_exit = True
            web.join()
