"""Each broker, set up as DABS sets it up, holds each login to its own topics."""

import os
import shutil
import socket
import ssl
import subprocess
from contextlib import ExitStack, contextmanager

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client

from services.launch.child_processes import ChildProcesses
from services.launch.embedded_broker import Broker, Passwords
from services.messaging import broker_accounts
from tests.live import dabs, eventually
from tests.prerequisites import needs
from tests.worlds import EXAMPLE

TOPICS = {
    "ground": ("dabs/v1/sensors/WEST/reports", ["dabs/v1/sensors/EAST/reports", "dabs/v1/atc/orders/EAST"]),
    "air": ("dabs/v1/airspace/sites/WEST/calls", ["dabs/v1/airspace/sites/EAST/calls", "dabs/v1/airspace/clock"]),
}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@contextmanager
def embedded(folder, network):
    passwords, rights = (
        Passwords(),
        broker_accounts.on_the_ground if network == "ground" else broker_accounts.in_the_air,
    )
    with ChildProcesses(folder / "logs") as children:
        Broker(children, "broker", [port := free_port()], folder, passwords, rights(["WEST", "EAST"]))
        yield port, passwords.of, None


@contextmanager
def mosquitto(folder, network):
    """With the deployment's own files, moved to this folder and to loopback."""
    needs("mosquitto")
    dabs(folder, "compose", EXAMPLE)
    dabs(folder, "secrets")
    home, port = folder / "deploy" / "secrets", free_port()
    settings = (folder / "deploy" / f"{network}.conf").read_text().replace("/run/secrets", str(home))
    settings = settings.replace("/mosquitto/config/acl", f"deploy/{network}.acl").replace("8883", f"{port} 127.0.0.1")
    settings = settings.replace("listener 1883", f"listener {free_port()}")
    (folder / "here.conf").write_text("user root\n" * (os.geteuid() == 0) + settings)
    program = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
    with subprocess.Popen([program, "-c", "here.conf"], cwd=folder, stderr=subprocess.PIPE) as server:
        try:
            assert any(b"running" in line for line in server.stderr)
            yield (
                port,
                lambda user: (home / f"{user.lower()}-password").read_text(),
                ssl.create_default_context(cafile=home / "ca-cert"),
            )
        finally:
            server.kill()


@pytest.mark.parametrize("network", TOPICS)
@pytest.mark.parametrize("kind", [embedded, mosquitto])
@pytest.mark.slow
def test_a_login_publishes_only_as_itself_and_a_stranger_gets_nothing(tmp_path, kind, network):
    own, others = TOPICS[network]
    with kind(tmp_path, network) as (port, password_of, tls), ExitStack() as clients:

        def connected(user, password, will=None):
            client = Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
            client.heard, answers = [], []
            client.on_message = lambda _client, _data, message: client.heard.append(message.topic)
            client.on_connect = lambda _client, _data, _flags, reason, _: answers.append(reason)
            client.username_pw_set(user, password)
            if tls:
                client.tls_set_context(tls)
            if will:
                client.will_set(will, b"forged", qos=1, retain=True)
            client.connect("127.0.0.1", port)
            client.loop_start()
            clients.callback(client.disconnect)
            client.is_in = not eventually(lambda: answers)[0].is_failure
            return client

        def subscribed(user):
            client, granted = connected(user, password_of(user)), []
            client.on_subscribe = lambda *_: granted.append(True)
            client.subscribe("dabs/#")
            eventually(lambda: granted)
            return client

        assert not connected(None, None).is_in
        assert not connected("sensor-EAST", password_of("sensor-WEST")).is_in

        watcher = subscribed("observer")
        dying = connected("sensor-WEST", password_of("sensor-WEST"), will=others[0])
        dying.socket().shutdown(socket.SHUT_RDWR) if dying.is_in else None
        sensor = connected("sensor-WEST", password_of("sensor-WEST"))
        for topic in others:
            for qos in 0, 1:
                sensor.publish(topic, b"forged", qos, retain=True)
        watcher.publish(others[0], b"forged", retain=True)
        sensor.publish(own, b"true", qos=1, retain=True)
        assert eventually(lambda: watcher.heard) == [own]
        latecomer = subscribed("sensor-EAST")
        sensor.publish(f"{own}/last", b"true")
        eventually(lambda: f"{own}/last" in latecomer.heard and f"{own}/last" in watcher.heard)
        assert latecomer.heard == watcher.heard == [own, f"{own}/last"]
