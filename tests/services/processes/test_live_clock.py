import time

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from airspace import replication
from protocol.ground.topics import Packet
from tests.live import LiveNetwork, eventually, listening
from tests.worlds import EXAMPLE


def announce(network, clock):
    """Publish a clock as the airspace service would."""
    client, packet = Client(CallbackAPIVersion.VERSION2), replication.pack(clock)
    client.username_pw_set("airspace", network.children("dabs airspace")[0].environ()["DABS_BROKER_PASSWORD"])
    client.connect("127.0.0.1", network.air_port)
    client.loop_start()
    client.publish(packet.topic, packet.payload, packet.qos, packet.retain).wait_for_publish()
    client.disconnect()
    client.loop_stop()
    return clock


def test_a_pause_and_a_change_of_speed_start_no_new_run(tmp_path):
    with LiveNetwork(tmp_path, EXAMPLE, "--speed", "2") as network:
        address = eventually(lambda: next((n for n, each in network.tracks().items() if each["primary"]), None))
        sent = network.send({"address": address, "text": "BEFORE"}).json()["id"]
        started_s = {name: each["started_s"] for name, each in network.sensors().items()}
        with listening(network, network.air_port) as (_, heard):
            payload = eventually(lambda: dict(heard).get(replication.CLOCK_TOPIC))
        clock = replication.unpack(Packet(replication.CLOCK_TOPIC, payload))

        def status():
            return network.http.get("/v1/sensors").json()

        paused = announce(network, clock.with_speed(0, time.time() + 1))
        eventually(lambda: status()["speed"] == 0)
        time.sleep(5)  # longer than a lease, at the speed before
        assert status()["time_s"] == round(paused.later[0].time_s, 3)
        assert set(network.health().values()) == {"ok"}

        announce(network, paused.with_speed(3, time.time() + 1))
        eventually(lambda: network.tracks()[address]["time_s"] > paused.later[0].time_s + 10)
        assert status()["speed"] == 3
        assert {name: each["started_s"] for name, each in network.sensors().items()} == started_s
        eventually(lambda: network.uplink(sent)["state"] == "delivered")
        assert network.send({"address": address, "text": "AFTER"}).json()["id"].split("-")[0] == sent.split("-")[0]
