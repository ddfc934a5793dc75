"""`dabs up --restart`, with its processes really killed."""

import shutil

import pytest

from tests.live import dabs, driven, eventually, processes_of, running
from tests.worlds import EXAMPLE


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("restart")


@pytest.fixture(scope="module")
def http(folder):
    with driven(folder, EXAMPLE, "--restart", "--asterix", "none", "--speed", "2") as http:
        yield http


def has_fresh_primary(http, since_s):
    track = http.get("/v1/tracks/A1B2C3").json()
    return track.get("primary") and track["time_s"] > since_s and track


def test_every_process_comes_back_at_once_in_the_same_run(http, folder):
    eventually(lambda: has_fresh_primary(http, 0))
    http.patch("/v1/aircraft/A1B2C3", json={"squawk": "2345"}).raise_for_status()
    before = http.put("/v1/clock", json={"speed": 3}).raise_for_status().json()
    victims = processes_of(http)
    uplink = http.post("/v1/uplinks", json={"address": "A1B2C3", "text": "HELLO", "expires_in_s": 3600}).json()
    eventually(lambda: http.get("/v1/events", params={"type": "uplink"}).json()["events"])
    read = http.get("/v1/events").json()["events"]
    assert victims.keys() == {"ground-broker", "air-broker", "airspace", "gateway", "sensor-WEST", "sensor-EAST"}
    for victim in victims.values():
        victim.suspend()
    shutil.rmtree(folder / ".dabs" / "air-broker.store")  # so that no retained message can be what saves the run
    for victim in victims.values():
        victim.kill()
    eventually(lambda: not running(victims.values()) and processes_of(http).keys() == victims.keys())

    eventually(lambda: http.get("/readyz").status_code == 200)
    after = http.get("/v1/clock").json()
    assert (after["run"], after["speed"]) == (before["run"], 3)
    assert after["time_s"] > before["time_s"]
    eventually(lambda: (has_fresh_primary(http, after["time_s"]) or {}).get("squawk") == "2345")
    eventually(lambda: http.get(f"/v1/uplinks/{uplink['id']}").json().get("state") == "delivered")
    assert http.get("/v1/events").json()["events"][: len(read)] == read
    output = " ".join((folder / "output.txt").read_text().split())
    assert "air-broker was ended by a signal (Killed); it will be started again" in output
    assert "restarts: " in output


def test_lockstep_has_nothing_to_restart(tmp_path):
    result = dabs(tmp_path, "up", EXAMPLE, "--lockstep", "--restart")
    assert (result.returncode, "leave out --restart" in result.stderr) == (2, True)
