"""IPC over REST, on a live network that also runs the multi-site schedule."""

import json

import pytest

from tests.live import LiveNetwork, eventually, listening

SITES = "".join(f'[[site]]\nid = "{name}"\nlat = 39\nlon = {lon}\n' for name, lon in (("WEST", -99), ("EAST", -98)))
TRAFFIC = """time_s,address,lat,lon,altitude_ft,flight_rules
0,A00001,39.0,-98.65,12000,ifr
400,A00001,39.0,-98.25,12000,ifr
0,A00002,39.0,-98.45,12000,ifr
400,A00002,39.0,-98.85,12000,ifr
"""
MEET_S = 100


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    """The network once a head-on pair has passed, what REST said while it was commanded, and every report."""
    folder = tmp_path_factory.mktemp("live")
    (folder / "pair.csv").write_text(TRAFFIC)
    (folder / "pair.toml").write_text(
        f'traffic.file = "pair.csv"\nipc.fly_commands = true\npilots.obeys_ipc = 1.0\nschedule.enabled = true\n{SITES}'
    )
    with LiveNetwork(folder, "pair.toml", "--speed", "5") as network, listening(network) as (_, heard):

        def commanded():
            shown = network.http.get("/v1/tracks/a00001/display").json().get("indications")
            return shown and shown[0]["answer"] and (shown[0], conflicts(network))

        during = eventually(commanded)
        eventually(lambda: conflicts(network, state="past") and network.tracks()["A00001"]["time_s"] > MEET_S + 10)
        yield network, during, [json.loads(payload) for topic, payload in heard if topic.endswith("/reports")]


def conflicts(network, **query):
    return network.http.get("/v1/conflicts", params=query).json()["conflicts"]


def test_a_current_conflict_and_the_display_agree(flown):
    _, (shown, (conflict,)), _ = flown
    assert (conflict["stage"], conflict["controller_alert"], conflict["ended_s"]) == ("command", True, None)
    assert (shown["threat"], shown["answer"], shown["flashing"]) == ("A00002", "will_comply", True)
    assert set(shown["commands"]) <= set(conflict["aircraft"][0]["all_commands"])


def test_a_past_conflict_is_kept_with_its_uplinks(flown):
    network = flown[0]
    conflict = conflicts(network, state="past", aircraft="a00002", alerts_only=True)[-1]
    assert conflict["alerted_s"] < conflict["commanded_s"] < conflict["ended_s"]
    assert network.http.get(f"/v1/conflicts/{conflict['number']}").json() == conflict
    assert conflicts(network, state="all", before=conflict["number"]) == []
    uplinks = network.http.get("/v1/ipc-uplinks", params={"address": "A00002"}).json()["uplinks"]
    assert any(each["state"] == "delivered" and each["shown"]["commands"] for each in uplinks)


def test_both_sites_see_the_manoeuvre(flown):
    def feet_off_route(sensor):
        reports = (each for batch in flown[2] if batch["sender"] == sensor for each in batch["reports"])
        return max(abs(each["altitude_ft"] - 12_000) + abs(each["lat"] - 39) * 364_000 for each in reports)

    assert feet_off_route("WEST") == pytest.approx(feet_off_route("EAST"), rel=0.5)
    assert feet_off_route("EAST") > 600


@pytest.mark.parametrize(
    ("path", "status"),
    [("conflicts/999", 404), ("conflicts?state=soon", 422), ("tracks/FFFFFE/display", 404), ("tracks/X/display", 422)],
)
def test_a_bad_question_is_refused(flown, path, status):
    assert flown[0].http.get(f"/v1/{path}").status_code == status


def test_the_plan_is_served_and_both_sites_run_it(flown):
    network = flown[0]
    eventually(lambda: {each["schedule"] for each in network.sensors().values()} == {"plan"})
    plan = network.http.get("/v1/plan", params={"failed": "EAST"}).json()
    assert [each["kind"] for each in plan["intervals"]] == ["packed", "atcrbs", "synchro", "atcrbs"]
    assert network.http.get("/v1/plan.svg").text.startswith("<svg")
    assert network.http.get("/v1/plan", params={"failed": "NORTH"}).status_code == 422
