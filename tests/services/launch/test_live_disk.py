"""A live network whose disk fills, or whose state folder is deleted."""

import errno
import json
import os
import shutil
import socket
import subprocess
from contextlib import redirect_stdout

import pytest

from services.launch.child_processes import ChildProcesses
from services.launch.status_display import StatusDisplay
from simulation.scenario.scenario import load_scenario
from tests.live import LiveNetwork, dabs, eventually, listening
from tests.prerequisites import needs_root
from tests.worlds import EXAMPLE

HELLO = {"address": "A1B2C3", "text": "HELLO", "expires_in_s": 600}
NEW_SITE = {"lat": 39.5, "lon": -98.2}


@pytest.fixture
def small_disk(tmp_path):
    needs_root()
    (disk := tmp_path / "disk").mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", disk], check=True)
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk):
    with pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
        (disk / "filler").write_bytes(bytes(25 << 20))


def problems(network):
    return {each["kind"]: each["cause"] for each in network.http.get("/v1/health").json()["problems"]}


def now_s(network):
    return network.http.get("/v1/clock").json()["time_s"]


def shown(network):
    return " ".join(network.output().split())


def aircraft_with_a_primary(network, since_s):
    return {name for name, track in network.tracks().items() if track["primary"] and track["time_s"] > since_s}


@pytest.mark.parametrize("nodes", ["1", pytest.param("3", marks=pytest.mark.slow)])
def test_a_full_disk_is_shown_and_the_network_heals_once_it_is_freed(tmp_path, small_disk, nodes):
    with LiveNetwork(tmp_path, EXAMPLE, "--state", small_disk, "--broker-nodes", nodes) as network:
        aircraft = eventually(lambda: (found := aircraft_with_a_primary(network, 0)) >= {"A1B2C3", "00A1B2"} and found)
        before, run = network.send(HELLO).json()["id"], network.http.get("/v1/clock").json()["run"]
        fill(small_disk)
        full_s = now_s(network)
        eventually(lambda: "disk is full" in problems(network).get("database", ""))
        assert "disk is full" in problems(network)["state_folder"]
        assert network.send(HELLO).status_code == 503
        assert 'dabs_problems{kind="database"} 1.0' in network.http.get("/metrics").text
        eventually(lambda: "The store of ground-broker has failed (its disk was full)" in shown(network))
        eventually(lambda: "The database is failing: database or disk is full" in shown(network))
        eventually(lambda: now_s(network) > full_s + 8)

        brokers = set(network.children("ground-broker"))
        (small_disk / "filler").unlink()
        freed_s = now_s(network)
        eventually(lambda: brokers.isdisjoint(network.children("ground-broker")))
        renewed_s = now_s(network)
        eventually(lambda: aircraft_with_a_primary(network, renewed_s) >= aircraft)
        print(f"every aircraft has a primary {(took_s := now_s(network) - freed_s):.1f} s after the disk was freed")
        assert took_s < 20  # on the scenario's clock

        eventually(lambda: network.http.get("/v1/health").json() == {"ok": True, "ready": True, "problems": []})
        after = network.send(HELLO).json()["id"]
        eventually(lambda: {network.uplink(each)["state"] for each in (before, after)} == {"delivered"})
        assert (len(network.all_of("uplinks")), network.http.get("/v1/clock").json()["run"]) == (2, run)
        with listening(network, topics="dabs/v1/sensors/WEST/presence") as (_, heard):  # sent once, so it is retained
            assert json.loads(eventually(lambda: heard)[0][1])["online"]


def test_the_status_is_held_back_while_the_disk_that_it_is_written_to_is_full(tmp_path, small_disk):
    with (
        socket.socket() as no_gateway,
        (small_disk / "output.txt").open("w") as output,
        redirect_stdout(output),
        ChildProcesses(tmp_path / "logs") as children,
    ):
        no_gateway.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{no_gateway.getsockname()[1]}"
        display = StatusDisplay(load_scenario(str(EXAMPLE)), url, "key", children, None)
        fill(small_disk)
        display.refresh(["The first trouble."])
        (small_disk / "filler").unlink()
        display.refresh(["The second trouble."])
    assert all(f"The {each} trouble." in (small_disk / "output.txt").read_text() for each in ("first", "second"))


def test_a_network_does_not_start_on_a_full_disk(tmp_path, small_disk):
    fill(small_disk)
    result = dabs(tmp_path, "up", EXAMPLE, "--state", small_disk, "--port", "0", "--asterix", "none")
    assert (result.returncode, "disk is full" in result.stderr) == (2, True), result.stderr


def test_nothing_is_accepted_into_a_deleted_state_folder_and_tracks_go_on(tmp_path):
    with LiveNetwork(tmp_path, EXAMPLE, "--speed", "2") as network:
        eventually(lambda: aircraft_with_a_primary(network, 0))
        (state := tmp_path / ".dabs").rename(tmp_path / "aside")
        assert network.send(HELLO).status_code == 503
        (tmp_path / "aside").rename(state)
        eventually(lambda: network.send(HELLO).status_code == 202)

        shutil.rmtree(state)
        for refused in network.send(HELLO), network.http.put("/v1/sites/NORTH", json=NEW_SITE, headers=network.key):
            assert (refused.status_code, "has been deleted" in refused.json()["detail"]) == (503, True)
        assert all("has been deleted" in problems(network)[kind] for kind in ("database", "state_folder"))
        assert {"database", "state_folder"} <= set(
            eventually(lambda: network.http.get("/readyz").json().get("problems"))
        )
        assert 'dabs_problems{kind="state_folder"} 1.0' in network.http.get("/metrics").text
        eventually(lambda: "The state folder has been deleted" in shown(network))
        deleted_s = now_s(network)
        eventually(lambda: aircraft_with_a_primary(network, deleted_s + 4))
        assert (network.launcher.poll(), "Traceback" in network.output()) == (None, False)
