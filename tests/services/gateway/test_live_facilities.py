"""What a facility plugs into and a person looks at. The tests share one network, and the last ones break it."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests import asterix_oracles
from tests.browser import opened
from tests.live import DABS, PATIENCE_S, LiveNetwork, eventually
from tests.worlds import ROOT

TRAFFIC = """time_s,address,lat,lon,altitude_ft,callsign,squawk,equipage,flight_rules
0,A1B2C3,39.1,-98.8,24000,EAST41,4521,dabs,ifr
3500,A1B2C3,39.1,-98.6,24000,EAST41,4521,dabs,ifr
0,00A1B2,38.8,-98.3,7500,N512DB,0255,dabs,vfr
3500,00A1B2,38.8,-98.1,7500,N512DB,0255,dabs,vfr
0,400E12,39.3,-98.3,5500,,1200,atcrbs,vfr
3500,400E12,39.3,-98.1,5500,,1200,atcrbs,vfr
"""
SCENARIO = """traffic.file = "sky.csv"
site = [{ id = "WEST", lat = 39, lon = -99 }, { id = "EAST", lat = 39, lon = -98 }]
facility = [{ id = "LOW", ceiling_ft = 10000 }, { id = "HIGH", floor_ft = 10000 }]
pilot_message = [{ at_s = 9, address = "00A1B2", text = "<img src=x onerror=alert(1)>" }]
"""


@pytest.fixture(scope="module")
def network(tmp_path_factory, new_database):
    folder = tmp_path_factory.mktemp("live")
    (folder / "sky.csv").write_text(TRAFFIC)
    (folder / "sky.toml").write_text(SCENARIO)
    with socket.socket(type=socket.SOCK_DGRAM) as everything, socket.socket(type=socket.SOCK_DGRAM) as high:
        options = []
        for receiver, prefix in (everything, ""), (high, "HIGH@"):
            receiver.bind(("127.0.0.1", 0))
            receiver.settimeout(PATIENCE_S)
            options += "--asterix", f"{prefix}127.0.0.1:{receiver.getsockname()[1]}"
        with LiveNetwork(folder, "sky.toml", "--speed", "4", "--database", new_database(), *options) as network:
            eventually(lambda: [bool(each["primary"]) for each in network.tracks().values()] == [True, True, False])
            network.folder, network.receivers = folder, (everything, high)
            yield network


def new_key(network, facility):
    made = network.http.post(f"/v1/facilities/{facility}/keys", headers=network.key).json()
    return SimpleNamespace(id=made["id"], secret=made["key"], header={"Authorization": f"Bearer {made['key']}"})


@pytest.fixture(scope="module")
def keys(network):
    return {name: new_key(network, name).header for name in ("LOW", "HIGH")}


def ids(network, headers=None, **query):
    return [each["id"] for each in network.http.get("/v1/tracks", params=query, headers=headers).json()["tracks"]]


@contextmanager
def following(network, path, headers=None):
    def messages(lines):
        fields = {}
        for line in lines:
            if line:
                fields |= [line.split(": ", 1)]
            elif "data" in fields:
                yield fields["event"], fields.get("id"), json.loads(fields["data"])
                fields = {}

    with network.http.stream("GET", f"/v1/stream/{path}", headers=headers) as response:
        yield (each for each in messages(response.iter_lines()) if each[0] != "status")


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ({"bbox": "-99,39,-98.5,40"}, ["A1B2C3"]),
        ({"bbox": "170,38,-98.5,40"}, ["A1B2C3"]),
        ({"lat": 38.8, "lon": -98.3, "radius_nmi": 12}, ["00A1B2"]),
        ({"min_altitude_ft": 6000, "max_altitude_ft": 7500}, ["00A1B2"]),
        ({"callsign": "east"}, ["A1B2C3"]),
        ({"squawk": "0255", "sensor": "EAST"}, ["00A1B2"]),
        ({"facility": "LOW"}, ["00A1B2", "X1"]),
    ],
)
def test_tracks_are_filtered(network, query, found):
    assert ids(network, **query) == found


@pytest.mark.parametrize("query", ["bbox=1,2,3", "bbox=0,5,1,4", "lat=3", "sensor=NORTH", "squawk=8", "sqwak=1200"])
def test_a_bad_filter_is_refused(network, query):
    assert network.http.get(f"/v1/tracks?{query}").status_code == 422


def test_geojson_history_and_a_sensors_own_view(network):
    response = network.http.get("/v1/tracks?format=geojson&callsign=N")
    (feature,) = response.json()["features"]
    assert response.headers["content-type"] == "application/geo+json"
    assert feature["geometry"]["coordinates"] == pytest.approx([-98.3, 38.8], abs=0.05)

    def settled_history():
        """Either sensor may have been the first to claim it."""
        found = network.http.get("/v1/tracks/a1b2c3/history").json()
        return [each["sensor"] for each in found["positions"][-3:]] == ["WEST"] * 3 and found

    history = eventually(settled_history)
    assert history["handoffs"][-1]["to"] == "WEST"
    seen = network.http.get("/v1/sensors/EAST/tracks").json()["tracks"]
    assert [(each["id"], each["priority"]) for each in seen] == [("00A1B2", "P"), ("A1B2C3", "S"), ("X1", "none")]
    assert 0 < eventually(lambda: network.http.get("/v1/sensors/EAST").json()["load"])["channel_share"] < 0.1


def test_each_facility_has_its_own_tracks_and_messages(network, keys):
    http, low, high = network.http, keys["LOW"], keys["HIGH"]
    assert (ids(network, low), ids(network, high), ids(network, low, facility="HIGH")) == (
        ["00A1B2", "X1"],
        ["A1B2C3"],
        [],
    )
    for path in "A1B2C3", "A1B2C3/history", "A1B2C3/display":
        assert [http.get(f"/v1/tracks/{path}", headers=each).status_code for each in (low, high)] == [404, 200]
    body, again = {"address": "A1B2C3", "text": "SECRET", "acknowledge": True}, {"Idempotency-Key": "same"}
    assert http.post("/v1/uplinks", json=body, headers=low).status_code == 403
    place = http.post("/v1/uplinks", json=body, headers=high | again).headers["location"]
    assert http.post("/v1/uplinks", json={"address": "00A1B2", "text": "HI"}, headers=low | again).status_code == 202
    assert [http.get(place, headers=each).status_code for each in (low, {}, high, network.key)] == [404, 404, 200, 200]
    assert http.delete(place, headers=low).status_code == 404
    eventually(lambda: http.get(place, headers=high).json()["answer"])
    eventually(lambda: http.get("/v1/downlinks", headers=low).json()["downlinks"])

    def kinds(headers):
        return [each["kind"] for each in http.get("/v1/downlinks", headers=headers).json()["downlinks"]]

    assert kinds(low) == kinds({}) == ["pilot_message"]
    assert sorted(kinds(high)) == ["acknowledgment", "pilot_message"]
    for path in "uplinks", "events?type=uplink&type=downlink":
        assert ["A1B2C3" in http.get(f"/v1/{path}", headers=each).text for each in (low, {}, high)] == [
            False,
            False,
            True,
        ]


def test_when_a_facility_fails_the_other_gets_everything(network, keys):
    def declare(failed, by):
        return network.http.put("/v1/facilities/HIGH/status", json={"failed": failed}, headers=keys[by]).status_code

    with following(network, "tracks", keys["LOW"]) as messages:
        assert [each["id"] for each in sorted(next(messages)[2]["tracks"], key=str)] == ["00A1B2", "X1"]
        assert (declare(True, "LOW"), declare(True, "HIGH")) == (403, 200)
        next(data for _, _, data in messages if any(each["id"] == "A1B2C3" for each in data["tracks"]))
        declare(False, "HIGH")
        assert next(data["dropped"] for _, _, data in messages if data["dropped"]) == ["A1B2C3"]


def test_a_key_is_stored_hashed_and_revoking_it_ends_its_stream(network):
    key = new_key(network, "LOW")
    assert not any(key.secret.encode() in each.read_bytes() for each in (network.folder / ".dabs").glob("dabs.sqlite*"))
    with following(network, "tracks", key.header) as messages:
        next(messages)
        assert network.http.delete(f"/v1/facilities/LOW/keys/{key.id}", headers=network.key).status_code == 204
        list(messages)
    assert network.http.get("/v1/tracks", headers=key.header).status_code == 401


def test_a_stream_is_taken_up_from_its_last_id(network):
    with following(network, "tracks") as messages:
        first, *rest = (next(messages) for _ in range(4))
    with following(network, "tracks", {"Last-Event-ID": first[1]}) as messages:
        assert [next(messages) for _ in rest] == rest
    with following(network, "tracks", {"Last-Event-ID": "1"}) as messages:
        assert next(messages)[0] == first[0] == "snapshot"
    page = network.http.get("/v1/events?limit=2").json()
    following_on = network.http.get(f"/v1/events?after={page['next']}&limit=2").json()["events"]
    with following(network, "events", {"Last-Event-ID": str(page["next"])}) as messages:
        assert [next(messages)[2] for _ in range(2)] == following_on


def test_asterix_comes_by_udp_and_a_facility_gets_its_share(network):
    for receiver, wanted in zip(network.receivers, ({"A1B2C3", "00A1B2", ""}, {"A1B2C3"}), strict=True):
        reports = asterix_oracles.by_libasterix(receiver.recv(2000) for _ in range(200))
        assert {each["address"] for each in reports} == wanted


def test_sbs_lines_come_by_tcp(network):
    with (
        socket.create_connection(("127.0.0.1", network.sbs_port), PATIENCE_S) as feed,
        feed.makefile(newline="") as file,
    ):
        lines = [next(file) for _ in range(16)]
    assert {(line.count(","), line[-2:]) for line in lines} == {(21, "\r\n")}
    by_type = {cells[1]: cells for cells in (line.split(",") for line in lines) if cells[4] == "00A1B2"}
    assert (by_type["1"][10], by_type["3"][11], by_type["6"][17]) == ("N512DB", "7500", "0255")
    assert [float(each) for each in by_type["3"][14:16]] == pytest.approx([38.8, -98.3], abs=0.05)


def test_metrics_and_logs_can_be_read_by_a_program(network):
    families = {each.name: each.samples for each in text_string_to_metric_families(network.http.get("/metrics").text)}
    assert {each.labels["kind"]: each.value for each in families["dabs_tracks"]} == {"dabs": 2, "atcrbs": 1}
    assert all(each.value > 0 for each in (*families["dabs_sensor_up"], *families["dabs_sensor_roll_calls"]))
    lines = (network.folder / ".dabs" / "logs" / "sensor-WEST.log").read_text().splitlines()
    assert {json.loads(line)["service"] for line in lines} == {"WEST"}


def test_the_example_client_welcomes_an_aircraft(network):
    command = [
        sys.executable,
        ROOT / "examples" / "facility_client.py",
        str(network.http.base_url),
        new_key(network, "HIGH").secret,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env={"no_proxy": "*"}) as client:
        line = client.stdout.readline()
        client.kill()
    assert line.startswith("EAST41 at 24000 ft: uplink ")


def test_in_a_browser_a_message_is_sent_and_a_site_is_failed_and_taken_over(network):
    url = str(network.http.base_url)
    with opened(f"{url}/#key={network.key['Authorization'].split()[1]}", 1200, 800) as (page, errors, asked):
        page.get_by_text("3 tracks").wait_for()
        page.get_by_label("Find an aircraft").fill("n512")
        page.keyboard.press("Enter")
        page.get_by_label("Close the aircraft").click()
        page.locator("#scope").click()  # the search has put the aircraft in the middle
        page.get_by_text("EAST (primary)").wait_for()
        page.get_by_label("Message", exact=True).fill("<b>Climb</b>")
        page.get_by_role("button", name="Send").click()
        page.get_by_text("<b>Climb</b> [delivered, will comply]").wait_for()
        page.locator("#messages").get_by_text("<img src=x onerror=alert(1)>").wait_for()
        page.get_by_role("tab", name="Display").click()
        page.select_option("[name=coverage]", "5000")
        page.get_by_role("tab", name="Aircraft").click()
        page.get_by_label("Fail EAST").click()
        page.get_by_text("WEST (primary)").wait_for()
        page.get_by_role("tab", name="Events").click()
        page.get_by_text("N512DB handed EAST → WEST").wait_for()
        page.get_by_label("Restore EAST").click()
        page.get_by_label("Fail EAST").wait_for()
        assert (page.locator("#messages b, #messages img").count(), "key" in page.url) == (0, False)
        page.goto(f"{url}/docs")
        page.get_by_text("/v1/uplinks").first.wait_for()
    assert errors == []
    assert [each for each in asked if not each.startswith((url, "data:"))] == []


def test_keys_and_events_outlive_the_gateway_and_a_silent_network_is_stale(network, keys):
    before = network.http.get("/v1/events?type=downlink", headers=network.key).json()["events"]
    network.kill("dabs gateway")()
    eventually(lambda: network.http.get("/readyz").is_success)
    assert network.http.get("/v1/events?type=downlink", headers=network.key).json()["events"][:2] == before[:2]
    eventually(lambda: ids(network, keys["HIGH"]) == ["A1B2C3"])
    network.http.post("/v1/faults", json={"kind": "broker_down", "for_s": 16}, headers=network.key)
    eventually(
        lambda: (it := network.http.get("/v1/tracks").json())["stale"] and all(each["stale"] for each in it["tracks"])
    )


def test_schemathesis_finds_no_server_error_and_no_departure_from_the_document(network):
    """Faults go last, since they make the other routes answer 503. Streams never end, so it cannot judge them.

    The clock's routes are tried in lockstep, where a step of an hour takes seconds.
    """
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [DABS.with_name("schemathesis"), "run", f"{network.http.base_url}/openapi.json", "--no-color"]
    command += "--checks", f"{checks},response_headers_conformance", "--generation-deterministic", "--max-examples", "3"
    command += "--phases", "examples,fuzzing", "--header", f"Authorization: {network.key['Authorization']}"
    eventually(lambda: network.http.get("/readyz").is_success)
    network.launcher.send_signal(signal.SIGSTOP)  # or it would start a process for each site that is made up
    try:
        for choice in ("--exclude-path-regex", "faults|stream|readyz|clock"), ("--include-path-regex", "faults"):
            result = subprocess.run([*command, *choice], cwd=network.folder, capture_output=True, text=True)
            assert result.returncode == 0, result.stdout
    finally:
        network.launcher.send_signal(signal.SIGCONT)
