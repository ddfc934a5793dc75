"""`Network` and the client, on a real `dabs up --lockstep`."""

import math
import socket
import subprocess
import sys
from itertools import islice, takewhile

import httpx
import psutil
import pytest

from dabs_client import ApiError, Client, CommandError, Network, RequirementError
from tests.asterix_oracles import by_libasterix, datagrams_in
from tests.client.bench import DABS_COMMAND, ENCOUNTER
from tests.live import PATIENCE_S, eventually, running


def servers_in(folder):
    return [
        each
        for each in psutil.process_iter(["cmdline"])
        if f"--state={folder / 'state'}" in (each.info["cmdline"] or ())
    ]


def fly_the_examples_run(network, steps_s):
    datagrams = []
    commands = (
        lambda: network.client.steer("A00001", heading_deg=150),
        lambda: network.client.inject_fault(kind="sensor_failure", site="WEST"),
        lambda: None,
    )
    for seconds, command in zip(steps_s, commands, strict=True):
        datagrams += [datagram for each in seconds for datagram in network.step(each).datagrams]
        command()
    return datagrams


def test_the_same_commands_give_the_same_bytes_however_stepped_and_so_does_the_saved_scenario(network, tmp_path):
    first = fly_the_examples_run(network, [[100], [60], [140]])
    with Network(ENCOUNTER, command=DABS_COMMAND) as again:
        assert fly_the_examples_run(again, [[0.125, 99.875], [4] * 15, [140]]) == first
    assert not again.folder.exists()
    subprocess.run([*DABS_COMMAND, "run", network.save_scenario(), "--out", tmp_path / "out"], check=True)
    assert list(datagrams_in(tmp_path / "out" / "asterix.pcap")) == first
    assert len(list(by_libasterix(first))) > 300


def test_plots_are_where_the_truth_is_and_a_time_bias_shows_in_them():
    text = "start_utc = 2024-03-01T23:59:50Z\n" + ENCOUNTER.read_text()
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(PATIENCE_S)
        with Network(text, command=DABS_COMMAND, asterix="{}:{}".format(*listener.getsockname())) as network:
            first = network.step(2)
            assert [listener.recv(2000) for _ in first.datagrams] == first.datagrams != []
            network.client.inject_fault(kind="timestamp_bias", site="EAST", offset_s=100)
            place = {"lat": 39.5, "lon": -99, "altitude_ft": 20_000}
            network.client.add_aircraft(address="ABCDEF", callsign="HOVER", heading_deg=0, speed_kt=0, **place)
            network.step(18)
            plots = [plot for plot in network.step(3.99) if plot.address == "ABCDEF"]
            assert network.time_s == network.client.truth()["time_s"] == 24
    assert sorted(plot.sensor for plot in plots) == ["EAST", "WEST"]
    for plot in plots:
        assert 19.5 < plot.time_s - 100 * (plot.sensor == "EAST") <= 24
        assert (plot.time_of_day_s, plot.callsign, plot.altitude_ft) == (plot.time_s - 10, "HOVER", 20_000)
        assert math.hypot(plot.lat - 39.5, (plot.lon + 99) * 0.77) * 111_000 < 200


class Unreliable(httpx.HTTPTransport):
    """Drops each stream's connection after one message that has an id."""

    connections = 0

    def handle_request(self, request):
        response = super().handle_request(request)
        if "/stream/" not in request.url.path:
            return response
        self.connections += 1
        return httpx.Response(response.status_code, content=self._until_an_id(response))

    def _until_an_id(self, response):
        for chunk in response.stream:
            if b"\nid: " in chunk:
                yield chunk[: chunk.index(b"\n\n", chunk.index(b"\nid: ")) + 12]
                response.close()
                raise httpx.ReadError("dropped")
            yield chunk


def test_streams_lose_and_repeat_nothing_when_their_connections_drop(network):
    network.step(10)
    with Client(network.url, network.key, transport=(transport := Unreliable())) as client:
        before = list(client.events())
        events, tracks = client.stream_events(), client.stream_tracks()
        assert next(tracks).event == "snapshot"
        for site in "WEST", "EAST":
            network.client.inject_fault(kind="sensor_failure", site=site, at_s=15, for_s=2)
        network.step(10)
        logged = list(client.events())[len(before) :]
        assert [each.data for each in islice((each for each in events if each.id), len(logged))] == logged
        assert transport.connections > len(logged) >= 4

        changes = (each for each in tracks if each.id)
        resumed = list(takewhile(lambda each: each.data["time_s"] < 14, changes))
        with network.client.stream_tracks(after=resumed[0].id) as unbroken:
            assert list(islice((each for each in unbroken if each.id), len(resumed) - 1)) == resumed[1:] != []
        assert {each.event for each in resumed} == {"tracks"}


def test_the_client_drives_the_data_link_and_facilities_and_ignores_a_proxy(network, monkeypatch):
    with socket.socket() as proxy:
        proxy.bind(("127.0.0.1", 0))  # it never listens
        monkeypatch.setenv("http_proxy", "http://{}:{}".format(*proxy.getsockname()))
        monkeypatch.setenv("no_proxy", "")
        with Client(network.url, network.key) as client:
            network.step(12)
            sent = client.send_uplink(address="A00001", text="HELLO", idempotency_key="once")
            assert client.send_uplink(address="A00001", text="HELLO", idempotency_key="once")["id"] == sent["id"]
    client = network.client
    client.remove_aircraft("A00002")
    network.step(12)
    assert [each["state"] for each in client.uplinks()] == ["delivered"]
    assert [each["address"] for each in client.truth()["aircraft"]] == ["A00001", "A00003"]
    assert (list(client.conflicts()), list(client.ipc_uplinks()), client.is_ready()) == ([], [], True)
    assert [each["active"] for each in client.map_versions()] == [True]
    assert client.coverage(39.3, -99, 30_000, failed=["WEST"])["sensors"] == ["EAST"]
    client.put_facility("TOWER", floor_ft=30_000)
    with Client(network.url, client.create_key("TOWER")["key"]) as tower, pytest.raises(ApiError) as refusal:
        tower.truth()
    assert refusal.value.status == 403
    with pytest.raises(ApiError, match=r"422.*heading"):
        client.steer("A00001", heading=5)


def test_a_network_can_be_stepped_through_an_outage_and_a_failure_says_how_to_replay_it(network):
    def fail():
        with network:
            network.client.inject_fault(kind="gateway_down", at_s=5, for_s=10)
            network.step(7)
            assert network.step(4) == []
            assert {plot.sensor for plot in network.step(20)} == {"EAST", "WEST"}
            raise LookupError

    with pytest.raises(LookupError, match=r"as flown to 31\.0 s"):
        fail()
    assert "gateway_down" in (network.folder / "as-flown.toml").read_text()


def test_a_missed_requirement_and_unreadable_tracks_raise_with_the_scorers_words(network):
    plots = [plot for plot in network.step(30) if plot.address]
    rows = [
        {"time_s": e.time_s, "track_id": e.address, "lat": e.lat + 0.003, "lon": e.lon, "altitude_ft": e.altitude_ft}
        for e in plots
    ]
    with pytest.raises(RequirementError, match="position_rms_m"):
        network.score(rows, alerts=[], require="position_rms_m<=200", cutoff_m=900)
    with pytest.raises(CommandError, match=r"status 2:\n.*tracks\.csv"):
        network.score([{"colour": "red"}])


def test_an_error_in_a_with_block_keeps_the_folder_and_a_dead_server_is_named(tmp_path):
    def crash():
        with Network(ENCOUNTER, command=DABS_COMMAND, folder=tmp_path) as network:
            (server,) = servers_in(tmp_path)
            server.kill()
            eventually(lambda: not running([server]))
            network.step(1)

    with pytest.raises(CommandError, match="ended with status -9") as caught:
        crash()
    assert "the scenario could not be saved" in caught.value.__notes__[0]
    assert (tmp_path / "output.txt").exists()


def test_the_server_stops_even_if_the_tests_process_is_killed(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", ":".join(sys.path))
    start = f"Network({str(ENCOUNTER)!r}, command={DABS_COMMAND}, folder={str(tmp_path)!r})"
    script = f"from dabs_client import Network; network = {start}; print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as test:
        test.stdout.readline()
        (server,) = servers_in(tmp_path)
        test.kill()
    eventually(lambda: not running([server]))
