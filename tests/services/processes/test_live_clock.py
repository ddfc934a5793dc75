"""The clock and the traffic of real processes, driven over REST."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.asterix_oracles import by_libasterix
from tests.live import LiveNetwork, dabs, datagrams_sent, driven, eventually, step
from tests.worlds import EXAMPLE

FLIGHT = {"address": "C0FFEE", "lat": 39.2, "lon": -99.0, "altitude_ft": 9000, "heading_deg": 90, "speed_kt": 250}


def test_processes_paused_for_a_minute_and_then_stepped_lose_no_track_lease_or_message(tmp_path):
    def state():
        sensors = {
            e["id"]: (e["status"], e["leased"], e["started_s"], e["skipped_s"]) for e in get("sensors")["sensors"]
        }
        return get("clock")["run"], sensors, {each["id"]: (each["primary"], each["stale"]) for each in tracks()}

    def get(path):
        return http.get(f"/v1/{path}").raise_for_status().json()

    def tracks():
        return get("tracks")["tracks"]

    with driven(tmp_path, EXAMPLE, "--paused", "--speed", "2", "--asterix", "none") as http:
        assert (get("clock")["time_s"], http.get("/readyz").status_code) == (0, 200)
        assert http.put("/v1/clock", json={"paused": False}).json()["paused"] is False
        eventually(lambda: get("clock")["time_s"] > 20 and all(each["primary"] for each in tracks()))
        paused = http.put("/v1/clock", json={"paused": True}).json()
        before, last_event = state(), get("events?limit=1000")["next"]
        sent = http.post("/v1/uplinks", json={"address": tracks()[0]["id"], "text": "WAIT", "expires_in_s": 20}).json()
        time.sleep(60)
        assert (get("clock"), state()) == (paused, before)

        for count in range(1, 5):
            assert step(http, 2.5) == paused["time_s"] + 2.5 * count
            served = datagrams_sent(http)
            time.sleep(0.5)
            assert datagrams_sent(http) == served, "reports came after the step had returned"
            assert state() == before
        assert min(each["time_s"] for each in tracks()) > paused["time_s"] + 5
        assert get(f"uplinks/{sent['id']}")["state"] == "delivered"
        assert {each["type"] for each in get(f"events?after={last_event}")["events"]} == {"uplink"}
        assert len(list(by_libasterix(served))) > 10


def test_every_process_follows_a_steered_aircraft_even_after_its_own_restart(tmp_path):
    with LiveNetwork(tmp_path, EXAMPLE, "--speed", "4") as network:
        http = network.http
        http.headers.update(network.key)
        http.post("/v1/aircraft", json=FLIGHT).raise_for_status()
        http.patch("/v1/aircraft/C0FFEE", json={"heading_deg": 0, "turn_deg_s": 6, "squawk": "4321"}).raise_for_status()
        run = http.get("/v1/clock").json()["run"]
        for word in "dabs airspace", "--site WEST":
            network.kill(word)()
        restarted_s = http.get("/v1/clock").json()["time_s"]
        eventually(lambda: network.sensors()["WEST"]["started_s"] > restarted_s - 1)
        since_s = network.sensors()["WEST"]["started_s"] + 20
        eventually(lambda: network.tracks().get("C0FFEE", {}).get("time_s", 0) > since_s)

        assert http.put("/v1/clock", json={"paused": True}).json()["run"] == run
        track = network.tracks()["C0FFEE"]
        (true,) = (each for each in http.get("/v1/truth").json()["aircraft"] if each["address"] == "C0FFEE")
        assert (true["track_deg"], track["squawk"], track["reported_by"]) == (0, "4321", "WEST")
        assert (track["lat"], track["lon"]) == pytest.approx((true["lat"], true["lon"]), abs=0.01)

        http.delete("/v1/aircraft/C0FFEE").raise_for_status()
        removed_s = step(http, 12) - 12
        assert network.tracks().get("C0FFEE", track)["time_s"] <= removed_s + 0.25
        (tmp_path / "saved.toml").write_text(http.get("/v1/scenario").text)
    assert dabs(tmp_path, "run", "saved.toml", "--out", "out").returncode == 0
    assert ",C0FFEE," in (tmp_path / "out/truth.csv").read_text()


def test_no_acknowledged_fault_or_aircraft_is_lost_among_several_clients(tmp_path):
    with LiveNetwork(tmp_path, EXAMPLE) as network, ThreadPoolExecutor(8) as pool:
        http = network.http
        http.headers.update(network.key)
        faults = pool.map(lambda n: http.post("/v1/faults", json={"kind": "broker_down", "at_s": 1e6 + n}), range(150))
        numbers = [each.json()["id"] for each in faults]
        list(pool.map(lambda number: http.delete(f"/v1/faults/{number}").raise_for_status(), numbers[::2]))
        addresses = [f"B000{n:02}" for n in range(40)]
        list(
            pool.map(
                lambda each: http.post("/v1/aircraft", json=FLIGHT | {"address": each}).raise_for_status(), addresses
            )
        )
        time.sleep(1)
        states = {each["id"]: each["state"] for each in http.get("/v1/faults").json()["faults"]}
        assert states == dict.fromkeys(numbers, "waiting") | dict.fromkeys(numbers[::2], "ended")
        assert (len(states), {e["address"] for e in http.get("/v1/truth").json()["aircraft"]} >= set(addresses)) == (
            150,
            True,
        )
