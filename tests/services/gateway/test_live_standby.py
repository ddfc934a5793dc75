"""Two real gateways, of which the working one is killed or frozen while a sensor is down."""

import json
from collections import Counter

import httpx
import pytest

from tests.live import dabs, datagrams_sent, driven, eventually, step
from tests.two_gateways import SCENARIO, Users

BLOWS = "kill", "freeze", "freeze with a lock"


@pytest.fixture(scope="module")
def users(tmp_path_factory, new_database):
    """The clock is slowed for the blows, so that a busy machine has time to take over before a lease runs out."""
    with Users(tmp_path_factory.mktemp("standby"), new_database(), "--speed", "2") as users:
        http, key = users.network.http, users.network.key
        http.put("/v1/facilities/TOWER", json={}, headers=key).raise_for_status()
        users.tower = http.post("/v1/facilities/TOWER/keys", headers=key).json()["key"]
        users.terms, users.troubles = [], []
        for blow in BLOWS:
            users.working()
            users.set_speed(0.5)
            with users.struck(blow) as number:
                users.await_successor_of(number)
                users.set_speed(2)
                users.terms.append(http.get("/v1/gateways").json()["term"])
                users.troubles.append([each["kind"] for each in http.get("/v1/health").json()["problems"]])
        users.working()
        users.await_service()
        users.is_sending = False
        yield users


def test_each_blow_brings_a_new_term_and_health_says_that_there_is_no_standby(users):
    assert sorted(set(users.terms)) == users.terms
    assert ["standby" in each for each in users.troubles] == [True] * len(BLOWS)
    assert {each["term"] for each in users.network.all_of("events", type="gateway")} >= set(users.terms)


def test_no_primary_is_lost_and_the_atcrbs_track_keeps_its_id(users):
    assert len(users.primaries) == 1, users.primaries
    (tracks,) = users.primaries
    assert [primary for _, primary in tracks] == ["WEST", None]
    assert [topic for topic, _ in users.published if topic.endswith("WEST/priority")] == []


def test_every_accepted_uplink_is_delivered_and_logged_once(users):
    uplinks = eventually(
        lambda: (
            all(e["state"] == "delivered" for e in users.network.all_of("uplinks")) and users.network.all_of("uplinks")
        )
    )
    assert len(users.accepted) > 10
    assert [each["id"] for each in uplinks][: len(users.accepted)] == users.accepted
    assert [each["text"] for each in uplinks] == [f"N{n}" for n in range(len(uplinks))]
    expected = {(each["id"], state): 1 for each in uplinks for state in ("accepted", "delivered")}

    def logged():
        events = users.network.all_of("events", type="uplink")
        return Counter(
            (each["uplink_id"], each["state"]) for each in events if each["state"] in ("accepted", "delivered")
        )

    eventually(lambda: len(logged()) == len(expected))
    assert logged() == expected


def test_a_stream_resumes_with_every_event_once_and_the_standing_emergency_is_not_repeated(users):
    logged = users.network.all_of("events")
    eventually(lambda: len(users.streamed) >= len(logged))
    assert users.streamed[: len(logged)] == logged
    assert [each["squawk"] for each in logged if each["type"] == "emergency"] == ["7700"]


def test_the_tcp_feeds_stay_connected_and_no_line_is_cut(users):
    assert {(line[:4], line.count(b",")) for line in users.received["sbs"].splitlines()[:-1]} == {(b"MSG,", 21)}
    frames = users.received["beast"].replace(b"\x1a\x1a", b"-").split(b"\x1a")
    assert {(frame[:1], len(frame)) for frame in frames[1:-1]} <= {(b"2", 15), (b"3", 22)}


def test_the_gateways_heartbeats_never_go_back_to_an_older_term_for_long(users):
    """One that was frozen just as it published may send that one beat when it wakes. The sensors ignore it."""
    terms = [json.loads(payload)["term"] for topic, payload in users.published if topic == "dabs/v1/atc/heartbeat"]
    assert set(terms) >= set(users.terms)
    assert sum(term < max(terms[: n + 1]) for n, term in enumerate(terms)) <= len(BLOWS)


def test_a_key_that_one_gateway_made_is_taken_by_the_next(users):
    headers = {"Authorization": f"Bearer {users.tower}"}
    assert users.network.http.get("/v1/uplinks", headers=headers).json()["uplinks"] == []


def test_a_fault_over_rest_strikes_the_working_gateway_and_is_logged(users):
    network, (number, _) = users.network, users.working()
    fault = network.http.post("/v1/faults", json={"kind": "gateway_freeze"}, headers=network.key).json()
    users.await_successor_of(number)
    assert users.roles()[number] == "unreachable"
    network.http.delete(f"/v1/faults/{fault['id']}", headers=network.key).raise_for_status()
    assert users.working()[0] == 3 - number
    phases = eventually(lambda: len(events := network.all_of("events", type="fault")) > 1 and events)
    assert [each["phase"] for each in phases] == ["start", "end"]


def test_a_paused_network_gets_a_new_gateway_too(users):
    http, key = users.network.http, users.network.key
    users.working()
    paused_s = http.put("/v1/clock", json={"paused": True}, headers=key).json()["time_s"]
    with users.struck("kill") as number:
        eventually(lambda: users.roles()[3 - number] == "working")
        assert len(users.network.tracks()) == 2
        assert http.post("/v1/clock/step", json={"by_s": 4}, headers=key).json()["time_s"] == paused_s + 4
    http.put("/v1/clock", json={"paused": False}, headers=key).raise_for_status()


def test_lockstep_changes_gateway_in_the_same_way_every_time(tmp_path):
    (tmp_path / "two.toml").write_text(SCENARIO)

    def fly(name):
        with driven(tmp_path / name, tmp_path / "two.toml", "--lockstep", "--gateways", "2") as http:
            step(http, 20)
            before = [(each["id"], each["primary"]) for each in http.get("/v1/tracks").json()["tracks"]]
            uplink = http.post("/v1/uplinks", json={"address": "A00001", "text": "HELLO"}).json()
            http.post("/v1/faults", json={"kind": "gateway_crash", "for_s": 5}).raise_for_status()
            step(http, 1)
            assert http.get("/v1/tracks").status_code == 503
            step(http, 2)
            assert [(each["id"], each["primary"]) for each in http.get("/v1/tracks").json()["tracks"]] == before
            step(http, 10)
            assert http.get(f"/v1/uplinks/{uplink['id']}").json()["state"] == "delivered"
            assert [each["role"] for each in http.get("/v1/gateways").json()["gateways"]] == ["standby", "working"]
            assert "gateways = 2" in http.get("/v1/scenario").text
            return http.get("/v1/events").json()["events"], datagrams_sent(http)

    events, _ = first = fly("first")
    assert [each["term"] for each in events if each["type"] == "gateway"] == [1, 2]
    assert [each["state"] for each in events if each["type"] == "uplink" and each["state"] != "queued"] == [
        "accepted",
        "delivered",
    ]
    assert fly("second") == first


def test_with_one_gateway_a_blow_to_the_working_one_is_refused(tmp_path):
    refusal = dabs(tmp_path, "up", "gateway-freeze", "--gateways", "1")
    assert (refusal.returncode, "its gateway_freeze needs two gateways" in refusal.stderr) == (2, True)


def test_behind_a_front_on_every_address_reading_needs_a_key(tmp_path):
    (tmp_path / "two.toml").write_text(
        SCENARIO.partition('[[flight]]\naddress = "A00002"')[0].replace("adsb_station", "#")
    )
    with driven(
        tmp_path / "up", tmp_path / "two.toml", "--gateways", "2", "--host", "0.0.0.0", "--asterix", "none"
    ) as http:
        assert http.get("/v1/tracks").status_code == 200
        assert httpx.get(f"{http.ready['url']}/v1/tracks", trust_env=False).status_code == 401
