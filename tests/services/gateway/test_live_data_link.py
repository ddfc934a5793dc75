"""The data link over REST, on a live network."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.live import LiveNetwork, eventually, listening
from tests.worlds import EXAMPLE

HELLO = {"address": "00a1b2", "text": "HELLO"}


@pytest.fixture(scope="module")
def network(tmp_path_factory, new_database):
    with LiveNetwork(tmp_path_factory.mktemp("live"), EXAMPLE, "--speed", "3", "--database", new_database()) as network:
        eventually(lambda: network.tracks().get("00A1B2", {}).get("primary"))
        yield network


def test_an_uplink_is_delivered_and_its_will_comply_comes_back(network):
    response = network.send(HELLO | {"text": "<b>Turn left</b> heading 270, “now”", "acknowledge": True})
    assert (response.status_code, response.json()["state"]) == (202, "accepted")
    uplink = eventually(lambda: (each := network.http.get(response.headers["location"]).json())["answer"] and each)
    assert (uplink["state"], uplink["answer"], uplink["reply"]["uplink_id"]) == (
        "delivered",
        "will_comply",
        uplink["id"],
    )
    assert network.http.delete(response.headers["location"], headers=network.key).status_code == 409


def test_requests_are_answered(network):
    sent = [
        network.send({"address": "00A1B2", "request": each}).json() for each in ("identity", "capability", "downlink")
    ]
    identity, capability, device = (eventually(lambda each=each: network.uplink(each["id"])["reply"]) for each in sent)
    assert (identity["squawk"], capability["callsign"], device["lat"]) == (
        "1200",
        "N512DB",
        pytest.approx(38.8, abs=0.05),
    )
    assert "text_display" in capability["capabilities"]


def test_an_unknown_address_is_refused_with_the_reason(network):
    eventually(lambda: network.http.get("/v1/sensors").json()["time_s"] > 12)
    response = network.send(HELLO | {"address": "FFFFFE"})
    assert (response.status_code, response.json()["detail"]) == (422, "No sensor tracks FFFFFE.")


@pytest.mark.parametrize(
    ("body", "status", "detail"),
    [
        (json.dumps(HELLO | {"address": "xyz"}), 422, 'The field "address" should be six hexadecimal digits'),
        (json.dumps(HELLO | {"text": "x" * 200}), 422, 'The field "text" is too long'),
        (json.dumps(HELLO | {"text": "\ud800"}), 422, 'The field "text" should'),
        (json.dumps(HELLO | {"hex": "00" * 7}), 422, "exactly one of text, hex and request"),
        (json.dumps(HELLO | {"urgnet": True}), 422, 'The field "urgnet" is unknown.'),
        (json.dumps(HELLO | {"expires_in_s": float("nan")}), 422, 'The field "expires_in_s" should'),
        ('{"address": ', 422, "not valid JSON at character 12"),
        (" " * 300_000, 413, "up to 256 KB"),
    ],
    ids=range(8),
)
def test_a_bad_request_is_told_why(network, body, status, detail):
    response = network.http.post("/v1/uplinks", content=body, headers=network.key)
    assert (response.status_code, detail in response.json()["detail"]) == (status, True), response.text


@pytest.mark.parametrize(("headers", "reading"), [({}, 200), ({"Authorization": "Bearer wrong"}, 401)])
def test_a_change_needs_the_key_and_reading_on_loopback_does_not(network, headers, reading):
    assert network.http.post("/v1/uplinks", json=HELLO, headers=headers).status_code == 401
    assert network.http.delete("/v1/uplinks/1-1", headers=headers).status_code == 401
    assert network.http.get("/v1/uplinks", headers=headers).status_code == reading


def test_a_waiting_uplink_can_be_cancelled(network):
    second = [network.send(HELLO | {"acknowledge": True}) for _ in range(2)][1].headers["location"]
    assert [network.http.delete(second, headers=network.key).json()["state"] for _ in range(2)] == ["cancelled"] * 2
    assert network.http.delete("/v1/uplinks/9-9", headers=network.key).status_code == 404


def test_fifty_clients_write_at_once_and_retries_add_nothing(network):
    def send(number):
        return network.send({"address": "A1B2C3", "text": f"N{number % 50}"}, key=f"k{number % 50}")

    with ThreadPoolExecutor(50) as pool:
        responses = list(pool.map(send, range(150)))
    assert {response.status_code for response in responses} == {202}
    ids = {response.json()["id"] for response in responses}
    assert len(ids) == 50
    eventually(lambda: ids <= {each["id"] for each in network.all_of("uplinks", state="delivered", limit=7)})


def test_through_a_handoff_and_two_killed_gateways_each_message_arrives_once_and_each_uplink_ends(tmp_path):
    texts = [f"M{number}" if number % 2 else f"Message number {number}" for number in range(40)]
    script = "".join(f'[[pilot_message]]\nat_s = 10\naddress = "A1B2C3"\ntext = "{text}"\n' for text in texts)
    scenario = EXAMPLE.read_text().replace('csv"', 'csv"\nstart_s = 270') + script
    (tmp_path / "two-sites.csv").write_bytes(EXAMPLE.with_suffix(".csv").read_bytes())
    (tmp_path / "talk.toml").write_text(scenario)

    with (
        LiveNetwork(tmp_path, "talk.toml", "--speed", "6") as network,
        listening(network, network.air_port) as (_, heard),
    ):
        accepted = {}
        for count in (2, 14):
            eventually(lambda count=count: len(network.all_of("downlinks")) >= count)
            for text in (f"BEFORE KILL {count} {number}" for number in range(5)):
                accepted[network.send({"address": "A1B2C3", "text": text, "expires_in_s": 300}).json()["id"]] = text
            network.kill("dabs gateway")()
        eventually(lambda: len(network.all_of("downlinks")) >= len(texts))
        downlinks, uplinks = network.all_of("downlinks"), network.all_of("uplinks")

    assert [each["text"] for each in downlinks] == texts
    assert (downlinks[0]["sensor"], downlinks[-1]["sensor"]) == ("WEST", "EAST")
    assert {each["id"]: each["state"] for each in uplinks} == dict.fromkeys(accepted, "delivered")
    aboard = [each for _, payload in heard for each in json.loads(payload).get("happenings", ())]
    assert {each["text"] for each in aboard if each["what"] == "received"} >= set(accepted.values())
    assert set(texts[2:-2]) <= {each["text"] for each in aboard if each["what"] == "cleared"} <= set(texts)
