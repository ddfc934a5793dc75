import json
import signal
import subprocess

import psutil
import pytest

from tests.live import DABS, LiveNetwork, eventually, listening, running
from tests.worlds import EXAMPLE


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("live")


@pytest.fixture(scope="module")
def network(folder):
    with LiveNetwork(folder, EXAMPLE) as network:
        yield network


def test_one_track_is_served_by_its_address(network):
    eventually(lambda: network.tracks().get("A1B2C3", {}).get("primary"))
    track = network.http.get("/v1/tracks/a1b2c3").json()
    assert (track["callsign"], track["squawk"], track["altitude_ft"], track["primary"]) == (
        "EAST41",
        "4521",
        24_000,
        "WEST",
    )
    assert track["lat"] == pytest.approx(39.1, abs=0.02)


@pytest.mark.parametrize(("path", "status"), [("/v1/tracks/FFFFFF", 404), ("/v1/tracks/xyz", 422), ("/v2", 404)])
def test_an_error_is_a_problem_document(network, path, status):
    response = network.http.get(path)
    assert (response.status_code, response.json()["status"]) == (status, status)
    assert response.headers["content-type"] == "application/problem+json"


def test_the_health_routes_and_the_description_answer(network):
    assert [network.http.get(path).status_code for path in ("/healthz", "/readyz", "/docs")] == [200] * 3
    assert network.http.get("/openapi.json").json()["paths"].keys() >= {"/v1/sensors", "/v1/tracks/{address}"}
    eventually(lambda: "WEST" in network.output())


def test_everything_listens_on_loopback_only(network):
    sockets = [each for child in network.children() for each in child.net_connections() if each.status == "LISTEN"]
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}


@pytest.mark.parametrize("topics", ["#", "+/v1/#", "+/+/+/+/status"])
def test_the_observer_may_subscribe_to_everything_and_gets_only_the_networks_topics(network, topics):
    with listening(network, topics=topics) as (_, heard):
        eventually(lambda: [topic for topic, _ in heard].count("dabs/v1/sensors/WEST/status") > 1)
    assert all(topic.startswith("dabs/v1/") for topic, _ in heard)


def test_rubbish_on_a_topic_is_counted_and_does_no_harm(network):
    with listening(network, service="EAST") as (client, _):
        client.publish("dabs/v1/sensors/EAST/to/WEST", b"\xff not json", qos=1)
        client.publish("dabs/v1/sensors/EAST/reports", b'{"type":"reports"}', qos=1)
        client.publish("dabs/v1/sensors/EAST/presence", b'{"type":"presence","sender":"WEST","online":true}', qos=1)
        eventually(lambda: network.sensors()["WEST"]["malformed_messages"] == 1)
        eventually(lambda: network.http.get("/v1/sensors").json()["malformed_messages"] == 2)
    assert set(network.health().values()) == {"ok"}


@pytest.mark.usefixtures("network")
def test_a_second_network_cannot_use_the_same_state(folder):
    result = subprocess.run(
        [DABS, "up", EXAMPLE, "--port", "0"], cwd=folder, capture_output=True, text=True, timeout=90
    )
    assert result.returncode == 2
    assert "in use by another `dabs up`" in result.stderr


def test_recorded_flights_are_served_from_three_sensor_processes(tmp_path, reference):
    with LiveNetwork(tmp_path, reference("scenarios/norcal.toml")) as network:
        assert len(network.children("dabs sensor")) == 3
        eventually(lambda: {track["primary"] for track in network.tracks().values()} == {"OAK", "NUQ", "MCC"})
        assert "SWA541" in eventually(lambda: len(tracks := network.tracks()) >= 10 and json.dumps(tracks))


def test_a_locked_out_aircraft_is_handed_between_processes(tmp_path):
    header, *rows = EXAMPLE.with_suffix(".csv").read_text().splitlines()
    (tmp_path / "one.csv").write_text("\n".join([header, *rows[:3]]))
    with (
        LiveNetwork(tmp_path, EXAMPLE, "--traffic", "one.csv", "--speed", "15") as network,
        listening(network) as (_, heard),
    ):
        eventually(lambda: network.tracks().get("A1B2C3", {}).get("primary") == "EAST")
        assert network.sensors()["EAST"]["channel"]["all_call_replies"] == 0
    to_east = [json.loads(payload) for topic, payload in heard if topic == "dabs/v1/sensors/WEST/to/EAST"]
    assert {each["message"] for batch in to_east for each in batch["messages"]} >= {"data_start", "data_stop"}


def test_the_network_comes_back_from_the_loss_of_any_process(tmp_path):
    def reporting_again():
        since_s = network.http.get("/v1/sensors").json()["time_s"]
        eventually(lambda: all((each["time_s"] or 0) > since_s + 8 for each in network.sensors().values()))
        return set(network.health().values()) == {"ok"}

    with LiveNetwork(tmp_path, EXAMPLE, "--speed", "5") as network:
        restart = network.kill("--site WEST")
        eventually(lambda: network.health() == {"WEST": "unreachable", "EAST": "ok"})
        eventually(lambda: "sensor-WEST was ended" in network.output())
        network.kill("dabs airspace")()
        restart()
        assert reporting_again()
        assert network.sensors()["WEST"]["started_s"] > 0
        eventually(lambda: network.tracks().get("00A1B2", {}).get("sensors") == ["EAST", "WEST"])

        restart = network.kill("ground-broker")
        eventually(lambda: network.http.get("/readyz").status_code == 503)
        restart()
        assert reporting_again()

        network.kill("dabs gateway")()
        eventually(lambda: network.http.get("/readyz").status_code == 200)
        assert reporting_again()


def test_a_frozen_sensor_is_found_by_its_silence(tmp_path):
    with LiveNetwork(tmp_path, EXAMPLE, "--speed", "5") as network:
        (sensor,) = network.children("--site EAST")
        sensor.suspend()
        eventually(lambda: network.health()["EAST"] == "unreachable")
        since_s = network.sensors()["WEST"]["time_s"]
        eventually(lambda: network.sensors()["WEST"]["time_s"] > since_s + 4)
        sensor.resume()
        eventually(lambda: network.health()["EAST"] == "ok" and network.sensors()["EAST"]["skipped_s"] > 8)


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGINT, 0), (signal.SIGTERM, 0), (signal.SIGKILL, -9)])
def test_no_child_outlives_the_launcher(tmp_path, ending, status):
    with LiveNetwork(tmp_path, EXAMPLE) as network:
        children = psutil.Process(network.launcher.pid).children(recursive=True)
        assert len(children) == 7
        network.launcher.send_signal(ending)
        assert network.launcher.wait(60) == status
        eventually(lambda: not running(children))
        assert "Traceback" not in network.output()
