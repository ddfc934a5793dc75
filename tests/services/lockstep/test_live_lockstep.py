import json
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from tests.asterix_oracles import datagrams_in, records_in, value
from tests.live import DABS, dabs, datagrams_sent, driven, eventually, step
from tests.simulation.judging import rows

FLIGHT = {"address": "C0FFEE", "lat": 34.0, "lon": -118.2, "altitude_ft": 9000, "heading_deg": 90, "speed_kt": 250}
BUSY = """
extends = "la-basin"
duration_s = 40
traffic = { aircraft = 30, atcrbs_share = 0.3 }
radar = { clutter_per_scan = 3 }
radio = { fruit_per_s = 2000 }
asterix = { categories = [34, 48, 62] }
chatter = { uplinks_per_minute = 30, pilot_messages_per_minute = 30 }
"""
PAIR = """
site = [{ id = "WEST", lat = 38.9, lon = -99.3 }, { id = "EAST", lat = 38.9, lon = -98.7 }]
flight = [
    { address = "A00001", lat = 39.0, lon = -99.3, altitude_ft = 9000, heading_deg = 90, speed_kt = 300 },
    { address = "A00002", lat = 39.1, lon = -98.7, altitude_ft = 20000, heading_deg = 270, speed_kt = 300 },
]
"""


def lockstep(folder, text, *arguments):
    folder.mkdir(exist_ok=True)
    (folder / "s.toml").write_text(text)
    return driven(folder, "s.toml", "--lockstep", *(arguments or ("--asterix", "none")))


def steer_a_busy_network(http, pieces):
    """Every kind of command, with a head-on pair that obeys IPC. `pieces` is how each wait is cut into steps."""

    def wait(seconds):
        for _ in range(pieces):
            step(http, seconds / pieces)
            http.get("/v1/truth").raise_for_status()

    def do(method, path, body=None):
        return http.request(method, path, json=body).raise_for_status().json()

    do("POST", "/v1/aircraft", FLIGHT)
    do("POST", "/v1/aircraft", FLIGHT | {"address": "C0FFEF", "lon": -118.07, "heading_deg": 270})
    wait(13)
    generated = [each["address"] for each in do("GET", "/v1/truth")["aircraft"] if each["address"][:4] != "C0FF"]
    do("PATCH", f"/v1/aircraft/{generated[0]}", {"heading_deg": 10, "altitude_ft": 12000, "squawk": "7700"})
    do("PATCH", f"/v1/aircraft/{generated[1]}", {"speed_kt": 90, "at_s": 20.3})
    do("DELETE", f"/v1/aircraft/{generated[2]}")
    do("POST", "/v1/aircraft", FLIGHT | {"address": generated[2], "lat": 34.1, "equipage": "atcrbs"})
    do("POST", "/v1/uplinks", {"address": "C0FFEE", "text": "HELLO", "acknowledge": True})
    do("POST", "/v1/faults", {"kind": "feed_loss", "site": "BUR", "probability": 0.3})
    do("POST", "/v1/faults", {"kind": "timestamp_bias", "site": "LAX", "offset_s": -2, "at_s": 18})
    do("POST", "/v1/faults", {"kind": "fade", "address": "123456"})
    crash = do("POST", "/v1/faults", {"kind": "sensor_crash", "site": "LGB"})
    do("DELETE", f"/v1/faults/{do('POST', '/v1/faults', {'kind': 'sensor_crash', 'site': 'MAR'})['id']}")
    wait(9.5)
    do("DELETE", f"/v1/faults/{crash['id']}")
    do("PATCH", "/v1/aircraft/C0FFEF", {"altitude_ft": 9100})
    wait(33)
    paths = "truth", "tracks", "events?limit=1000", "uplinks", "downlinks", "conflicts", "sensors", "scenario"
    return datagrams_sent(http), {path: http.get(f"/v1/{path}").raise_for_status().text for path in paths}


def test_the_same_commands_give_the_same_bytes_and_the_saved_scenario_flies_them_again(tmp_path):
    with lockstep(tmp_path, BUSY) as http:
        datagrams, answers = steer_a_busy_network(http, pieces=1)
    with lockstep(tmp_path, BUSY) as http:
        assert steer_a_busy_network(http, pieces=4) == (datagrams, answers)
    (tmp_path / "saved.toml").write_text(answers["scenario"])
    result = dabs(tmp_path, "run", "saved.toml", "--out", "out", "--truth-step", "0.5")
    assert result.returncode == 0, result.stdout + result.stderr
    assert list(datagrams_in(tmp_path / "out/asterix.pcap")) == datagrams
    assert len(datagrams) > 1500
    assert {datagram[0] for datagram in datagrams} == {34, 48, 62, 65}

    truth = json.loads(answers["truth"])
    written = {row["address"]: row for row in rows(tmp_path / "out", "truth.csv") if row["time_s"] == "55.5"}
    for key in "lat", "lon", "altitude_ft":
        served = {each["address"]: each[key] for each in truth["aircraft"]}
        assert served == pytest.approx({address: float(row[key]) for address, row in written.items()}, abs=1e-6)
    assert (float(written["C0FFEE"]["lat"]), float(written["C0FFEE"]["altitude_ft"])) != (34, 9000), "IPC moved nobody"


def test_a_step_returns_only_when_every_feed_and_stream_has_its_reports(tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.setblocking(False)
        with (
            lockstep(tmp_path, PAIR, "--asterix", f"127.0.0.1:{udp.getsockname()[1]}") as http,
            socket.create_connection(("127.0.0.1", http.ready["sbs_port"])) as sbs,
            http.stream("GET", "/v1/stream/tracks") as stream,
        ):
            assert psutil.Process(http.ready["pid"]).children() == []
            assert (http.get("/readyz").status_code, http.get("/v1/clock").json()["paused"]) == (200, True)
            assert step(http, 5.9) == 6
            sent = datagrams_sent(http)
            assert [udp.recv(2000) for _ in sent] == sent != []
            assert b"MSG,3,1,1,A00001,1,2000/01/01,00:00:0" in sbs.recv(65536, socket.MSG_DONTWAIT)

            step(http, 200)
            latest, events = {}, []
            served = {each["id"]: each for each in http.get("/v1/tracks").json()["tracks"]}
            for line in stream.iter_lines():
                events += [line[7:]] * line.startswith("event: ")
                if line.startswith("data: ") and events[-1] != "status":
                    latest |= {each["id"]: each for each in json.loads(line[6:])["tracks"]}
                if latest == served:
                    break
            assert (events.count("snapshot"), len(served)) == (1, 2)
    assert not (tmp_path / "ready.json").exists()


def test_a_facility_is_sent_the_system_tracks_in_its_airspace_with_their_registers(tmp_path):
    text = PAIR + 'facility = [{ id = "HIGH", floor_ft = 10000 }]\nasterix.categories = [62]\n'
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.setblocking(False)
        with lockstep(
            tmp_path, text, "--protocol", "mode-s", "--asterix", f"HIGH@127.0.0.1:{udp.getsockname()[1]}"
        ) as http:
            step(http, 40)
            whole, share = datagrams_sent(http), []
        with suppress(BlockingIOError):
            while True:
                share.append(udp.recv(2000))

    def tracks(datagrams):
        return [record for each in datagrams for category, record in records_in(each) if category == 62]

    assert {value(each, "380", "ADR") for each in tracks(whole)} == {0xA00001, 0xA00002}
    assert {value(each, "380", "ADR") for each in tracks(share)} == {0xA00002}
    assert [each for each in share if each[0] == 65] == [each for each in whole if each[0] == 65] != []
    assert value(tracks(share)[-1], "380", "FSS", "ALT") == 20000


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    with lockstep(tmp_path_factory.mktemp("lockstep"), PAIR) as client:
        step(client, 12)
        yield client


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "detail"),
    [
        ("POST", "clock/step", {"by_s": 0}, 422, "by_s"),
        ("POST", "clock/step", {"by_s": 3601}, 422, "3600"),
        ("PUT", "clock", {}, 422, "speed, paused, or both"),
        ("PUT", "clock", {"speed": 0}, 422, "speed"),
        ("POST", "aircraft", FLIGHT | {"address": "A00001"}, 409, "the address of another flight"),
        ("POST", "aircraft", FLIGHT | {"until_s": 5}, 422, "until_s should be after its start"),
        ("POST", "aircraft", FLIGHT | {"callsign": "=1+1"}, 422, "letters and digits"),
        ("PATCH", "aircraft/ABCDEF", {"ident": True}, 404, "ABCDEF is not aloft at"),
        ("PATCH", "aircraft/A00001", {}, 422, "should have one of"),
        ("PATCH", "aircraft/A00001", {"rate_fpm": 500}, 422, "rate_fpm needs altitude_ft"),
        ("PATCH", "aircraft/A00001", {"heading_deg": 0, "turn_deg_s": 29}, 422, "needs over 6 g"),
        ("PATCH", "aircraft/A00001", {"ident": True, "address": "A00002"}, 422, "as in the path"),
        ("DELETE", "aircraft/ABCDEF", None, 404, "not aloft"),
        ("GET", "asterix?after=999999", None, 410, "up to"),
    ],
)
def test_a_request_that_cannot_be_obeyed_says_why_and_changes_nothing(http, method, path, body, status, detail):
    before = http.get("/v1/scenario").text
    answer = http.request(method, f"/v1/{path}", json=body)
    assert (answer.status_code, detail in answer.json()["detail"]) == (status, True), answer.text
    assert http.get("/v1/scenario").text == before


def test_only_the_operator_controls_the_run_or_reads_the_truth(http):
    http.put("/v1/facilities/TOWER", json={}).raise_for_status()
    theirs = http.post("/v1/facilities/TOWER/keys").json()["key"]
    requests = [("GET", each) for each in ("truth", "scenario", "asterix")]
    requests += ("PUT", "clock"), ("POST", "clock/step"), ("POST", "aircraft"), ("DELETE", "aircraft/A00001")
    for key, status in ("", 401), (f"Bearer {theirs}", 403):
        answers = {
            http.request(how, f"/v1/{path}", headers={"Authorization": key}).status_code for how, path in requests
        }
        assert answers == {status}


def test_a_fault_with_a_later_time_waits_for_it(http):
    now_s = http.get("/v1/clock").json()["time_s"]
    fault = http.post("/v1/faults", json={"kind": "sensor_failure", "site": "EAST", "at_s": now_s + 8, "for_s": 4})
    assert fault.json()["state"] == "waiting"
    statuses = [(step(http, by_s), http.get("/v1/sensors/EAST").json()["status"])[1] for by_s in (8, 1, 20)]
    assert statuses == ["ok", "failed", "ok"]


def test_a_test_that_steps_is_never_held_back_by_the_rate_limit(http):
    for _ in range(4):
        step(http, 0.125)
        assert {http.get("/v1/clock").status_code for _ in range(400)} == {200}


def test_the_clock_can_run_by_itself_and_a_pause_cuts_a_step_short(http):
    start_s = http.put("/v1/clock", json={"paused": False, "speed": 20}).json()["time_s"]
    assert http.post("/v1/clock/step", json={"by_s": 1}).status_code == 409
    eventually(lambda: http.get("/v1/clock").json()["time_s"] > start_s + 5)
    paused_s = http.put("/v1/clock", json={"paused": True}).json()["time_s"]
    with ThreadPoolExecutor() as pool:
        stepping = pool.submit(step, http, 3600)
        eventually(lambda: http.get("/v1/clock").json()["time_s"] > paused_s)
        cut = http.put("/v1/clock", json={"paused": True}).json()
        assert (stepping.result(), cut["paused"], cut["speed"]) == (cut["time_s"], True, 20)
    assert cut["time_s"] < paused_s + 3600


def test_a_site_that_is_added_starts_work_and_the_saved_scenario_says_that_it_lacks_it(tmp_path):
    with lockstep(tmp_path, PAIR) as http:
        step(http, 10)
        http.put("/v1/sites/NORTH", json={"lat": 39.24, "lon": -98.8}).raise_for_status()
        step(http, 75)
        sensors = {
            each["id"]: (each["status"], each["map_version"]) for each in http.get("/v1/sensors").json()["sensors"]
        }
        assert sensors == dict.fromkeys(("WEST", "EAST", "NORTH"), ("ok", 2))
        assert http.get("/v1/tracks/A00002").json()["primary"] == "NORTH"
        assert http.get("/v1/scenario").text.startswith("# This leaves out the changes to maps")


def test_a_drill_is_refused_while_the_clock_is_paused_and_judged_once_it_runs(tmp_path, monkeypatch):
    (tmp_path / "drill.toml").write_text('fault = [{ kind = "sensor_crash", site = "WEST", at_s = 4, for_s = 20 }]')
    with lockstep(tmp_path, PAIR) as http:
        monkeypatch.setenv("DABS_API_KEY", http.ready["key"])
        http.post("/v1/aircraft", json=FLIGHT | {"lat": 38.8, "lon": -99.2}).raise_for_status()
        step(http, 30)
        refused = dabs(tmp_path, "drill", "drill.toml", "--url", http.ready["url"])
        assert (refused.returncode, "its clock is paused" in refused.stderr) == (2, True)
        http.put("/v1/clock", json={"paused": False, "speed": 8}).raise_for_status()
        drilled = dabs(tmp_path, "drill", "drill.toml", "--url", http.ready["url"], "--out", "out")
    assert drilled.returncode == 0, drilled.stdout + drilled.stderr
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["flights"], summary["promises"][2]["cases"] > 0) == (3, True)


def test_schemathesis_finds_no_fault_in_the_routes_that_control_a_run(tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    with lockstep(tmp_path, PAIR) as http:
        command = [
            DABS.with_name("schemathesis"),
            "run",
            f"{http.base_url}/openapi.json",
            "--no-color",
            "--checks",
            checks,
        ]
        command += "--generation-deterministic", "--max-examples", "10", "--phases", "examples,fuzzing"
        command += "--header", f"Authorization: {http.headers['Authorization']}"
        command += "--include-path-regex", "clock|aircraft|truth|scenario|asterix"
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--mqtt-port", "1883"], "it has no broker"),
        (["--ready-file", "s.toml"], "is not an earlier network's ready file"),
        (["--asterix", "TOWER@127.0.0.1:8600"], "there is no facility TOWER"),
    ],
)
def test_options_that_lockstep_cannot_honour_are_refused(tmp_path, arguments, complaint):
    (tmp_path / "s.toml").write_text(PAIR)
    result = dabs(tmp_path, "up", "s.toml", "--lockstep", "--port", "0", "--sbs-port", "0", *arguments)
    assert (result.returncode, complaint in result.stderr, (tmp_path / "s.toml").read_text()) == (2, True, PAIR)
