"""The compose file's services, each in a network of its own, through faults that are done for real."""

import json
import os
import ssl
import subprocess
import time
from pathlib import Path
from random import Random

import httpx
import pytest

from tests.live import DABS, PATIENCE_S, eventually, step
from tests.services.deploy.containers import Containers, call
from tests.simulation import judging

SCENARIO = """
extends = "la-basin"
traffic.aircraft = 40
chatter.pilot_messages_per_minute = 30
"""
DRILL = """
duration_s = 100
chatter.uplinks_per_minute = 60
fault = [
    { kind = "partition", sites = ["BUR"], at_s = 6, for_s = 16 },
    { kind = "sensor_crash", site = "LAX", at_s = 38, for_s = 14 },
    { kind = "broker_down", at_s = 72, for_s = 8 },
    { kind = "database_down", at_s = 92, for_s = 4 },
    { kind = "fade", site = "MAR", at_s = 92, for_s = 4 },
]
"""
# It hands each order to the test, which has the containers, and waits for the answer.
STRIKE = '#!/bin/sh\necho "$@" >order.part && mv order.part order\nread status <answer\nexit "$status"\n'


@pytest.fixture(scope="module")
def deployment(tmp_path_factory, installed_wheel):
    folder = tmp_path_factory.mktemp("deployment")
    (folder / "mine.toml").write_text(SCENARIO)
    for command in ["compose", "mine.toml"], ["secrets"]:
        call(installed_wheel / "bin" / "dabs", *command, cwd=folder)
    home = folder / "deploy" / "secrets"
    with Containers(folder, installed_wheel, DABS_SPEED="2") as containers, containers.beside("front"):
        servers = ["migrate", "postgres", "ground-broker", "air-broker"]
        for name in sorted(containers.services.keys() - servers):
            containers.start(name)
        eventually(lambda: "waiting for the database" in containers.log("sensor-mar").read_text())
        assert not containers.is_healthy("sensor-mar")
        for name in servers:
            containers.start(name)
        containers.http = httpx.Client(
            base_url="https://localhost:8000",
            verify=ssl.create_default_context(cafile=home / "ca-cert"),
            headers={"Authorization": f"Bearer {(home / 'api-key').read_text()}"},
            trust_env=False,
            timeout=PATIENCE_S,
        )
        eventually(
            lambda: {each["status"] for each in containers.http.get("/v1/sensors").json().get("sensors", ())} == {"ok"}
        )
        yield containers


def deliver(http, text):
    track = Random(text).choice(
        eventually(lambda: [each for each in http.get("/v1/tracks").json()["tracks"] if each["primary"]])
    )
    location = eventually(
        lambda: http.post("/v1/uplinks", json={"address": track["id"], "text": text}).headers.get("location")
    )
    eventually(lambda: http.get(location).json()["state"] == "delivered")
    return location


def test_it_starts_in_any_order_serves_tracks_and_delivers_an_uplink(deployment):
    eventually(lambda: len(deployment.http.get("/v1/tracks").json()["tracks"]) > 35)
    deliver(deployment.http, "HELLO")
    assert deployment.status("migrate") == 0
    assert [name for name in deployment.services if name != "migrate" and not deployment.is_healthy(name)] == []
    assert deployment.main_process("gateway").uids().real != 0


def test_the_operator_can_pause_it_add_an_aircraft_and_step_until_that_is_tracked(deployment):
    http, flight = (
        deployment.http,
        {"lat": 34.0, "lon": -118.3, "altitude_ft": 30000, "heading_deg": 0, "speed_kt": 300},
    )
    paused_s = http.put("/v1/clock", json={"paused": True}).json()["time_s"]
    http.post("/v1/aircraft", json=flight | {"address": "C0FFEE"}).raise_for_status()
    assert step(http, 12) == paused_s + 12
    assert http.get("/v1/tracks/C0FFEE").json()["altitude_ft"] == 30000
    assert "C0FFEE" in [each["address"] for each in http.get("/v1/truth").json()["aircraft"]]
    http.put("/v1/clock", json={"paused": False}).raise_for_status()


def test_rest_needs_tls_and_a_key(deployment):
    assert deployment.http.get("/v1/tracks", headers={"Authorization": ""}).status_code == 401
    with pytest.raises(httpx.TransportError):
        httpx.get("http://localhost:8000/healthz", trust_env=False)


def test_a_second_process_for_a_running_site_is_refused_and_the_first_goes_on(deployment):
    before = deployment.http.get("/v1/sensors/LGB").json()
    deployment.start("sensor-lgb", as_name="second")
    assert eventually(lambda: deployment.status("second")) == 2
    assert "site LGB: another process is already running it" in deployment.log("second").read_text()
    after = deployment.http.get("/v1/sensors/LGB").json()
    assert (after["status"], after["started_s"]) == ("ok", before["started_s"])


def strike(deployment, phase, kind, site=""):
    name = {"broker_down": "ground-broker", "database_down": "postgres"}.get(kind, f"sensor-{site.lower()}")
    if kind == "fade":
        return 3
    if kind == "partition":
        deployment.firewall(name, ["ground", "data"] if phase == "start" else [])
    elif phase == "start":
        deployment.stop(name) if name == "postgres" else deployment.kill(name)
    else:
        deployment.start(name)
        eventually(lambda: name != "postgres" or deployment.is_healthy(name))
    return 0


def test_it_keeps_every_promise_through_a_firewall_a_kill_and_restarts_of_the_broker_and_the_database(deployment):
    folder, stored = deployment.folder, deliver(deployment.http, "BEFORE")
    (folder / "drill.toml").write_text(DRILL)
    (folder / "strike").write_text(STRIKE)
    (folder / "strike").chmod(0o755)
    os.mkfifo(folder / "answer")
    command = [DABS, "drill", "drill.toml", "--url", "https://localhost:8000", "--ca", "deploy/secrets/ca-cert"]
    environment = os.environ | {"DABS_API_KEY_FILE": "deploy/secrets/api-key"}
    with subprocess.Popen(
        [*command, "--strike", "strike", "--out", "out"], cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
    ) as drill:
        try:
            while drill.poll() is None:
                time.sleep(0.02)
                if (order := Path(folder / "order")).exists():
                    words = order.read_text().split()
                    order.unlink()
                    (folder / "answer").write_text(f"{strike(deployment, *words)}\n")
        finally:
            drill.kill()
        print(said := drill.stdout.read())
    assert drill.returncode == 0, said

    out = folder / "out"
    promises = {each["name"]: each for each in json.loads((out / "summary.json").read_text())["promises"]}
    starts = {each["kind"]: each for each in judging.events(out, "fault") if each["phase"] == "start"}
    assert (len(starts), promises["primary_restored"]["longest_wait_s"] > 5) == (5, True)
    assert promises["healing"]["time_to_heal_s"] <= 20
    contacts = [
        (e["neighbour"], e["time_s"])
        for e in judging.events(out, "neighbour")
        if e["sensor"] == "LGB" and e["contact"] != "ok"
    ]
    for kind, lost in ("partition", "BUR"), ("sensor_crash", "LAX"), ("broker_down", "MAR"):
        assert any(name == lost and 0 < time_s - starts[kind]["time_s"] < 10 for name, time_s in contacts), kind
    assert len([each for each in judging.events(out, "uplink") if each["state"] == "delivered"]) > 50
    assert len(judging.events(out, "downlink")) > 30
    assert deployment.http.get(stored).json()["text"] == "BEFORE"
    deliver(deployment.http, "AFTER")


@pytest.mark.parametrize("blow", ["kill", "firewall"])
def test_the_standby_takes_over_at_the_same_address(deployment, blow):
    def roles():
        return eventually(lambda: [each["role"] for each in deployment.http.get("/v1/gateways").json()["gateways"]])

    before = eventually(lambda: sorted(now := roles()) == ["standby", "working"] and now)
    name, stored = ["gateway", "gateway-2"][before.index("working")], deliver(deployment.http, f"BEFORE {blow.upper()}")
    deployment.kill(name) if blow == "kill" else deployment.firewall(name, ["ground"])
    eventually(lambda: roles()[before.index("standby")] == "working")
    assert eventually(lambda: deployment.http.get(stored)).json()["state"] == "delivered"
    deliver(deployment.http, f"AFTER {blow.upper()}")
    deployment.start(name) if blow == "kill" else deployment.firewall(name, [])
    eventually(lambda: roles() == before[::-1])


def test_every_service_stops_cleanly(deployment):
    ours = [
        name for name, service in deployment.services.items() if service["command"][0] == "dabs" and name != "migrate"
    ]
    assert {name: deployment.stop(name) for name in ours} == dict.fromkeys(ours, 0)
    assert [name for name in ours if "Traceback" in deployment.log(name).read_text()] == []
