"""Answers that must not mislead, from a small network in lockstep."""

import asyncio
import tomllib
from contextlib import AsyncExitStack

import httpx
import pytest

from services.gateway.routes.streams import MAX_STREAMS
from tests.live import PATIENCE_S, dabs, driven, eventually, step

SCENARIO = """
site = [
    { id = "WEST", lat = 39.0, lon = -99.2, range_nmi = 20, elevation_ft = 2000 },
    { id = "MID", lat = 39.0, lon = -99.0, range_nmi = 20 },
    { id = "EAST", lat = 39.0, lon = -98.8, range_nmi = 20 },
]
facility = [{ id = "CENTRE" }]
flight = [{ address = "A00001", lat = 39.1, lon = -99.1, altitude_ft = 9000, heading_deg = 90, speed_kt = 60 }]
"""
HELLO = {"address": "A00001", "text": "HELLO"}


def started(folder, scenario=SCENARIO):
    (folder / "s.toml").write_text(scenario)
    return driven(folder, "s.toml", "--lockstep", "--asterix", "none")


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    with started(tmp_path_factory.mktemp("answers")) as http:
        step(http, 10)
        yield http


def do(http, method, path, body=None, **options):
    answer = http.request(method, f"/v1/{path}", json=body, **options)
    assert answer.is_success, answer.text
    return answer.json() if answer.content else None


@pytest.mark.parametrize(
    ("method", "path", "body", "detail"),
    [
        ("POST", "uplinks", HELLO | {"text": " "}, 'The field "text" should not be blank.'),
        ("POST", "uplinks", {"txt": "HI"}, 'The field "address" is missing. The field "txt" is unknown.'),
        ("POST", "uplinks", None, "The request's body is missing."),
        ("POST", "uplinks", [], "The request's body should be a JSON object."),
        ("POST", "faults", {"kind": "sensor_crash"}, "The request's body is not valid: a sensor_crash needs site."),
        ("PUT", "clock", {"speed": 51}, 'The field "speed" should be less than or equal to 50.'),
        ("GET", "tracks?sensor=X", None, 'The parameter "sensor" is not valid: there is no sensor X.'),
        ("GET", "coverage/outlines?altitude_ft=1&fail=MID", None, 'The parameter "fail" is unknown.'),
        ("GET", "nothing", None, "There is no such route. /docs lists them."),
        ("DELETE", "clock", None, "This route takes only GET, PUT."),
    ],
)
def test_a_refusal_is_a_problem_document_whose_detail_is_plain_sentences(http, method, path, body, detail):
    problem = http.request(method, f"/v1/{path}", json=body).json()
    assert (problem["detail"], list(problem)) == (detail, ["type", "title", "status", "detail"])


def test_outlines_leave_out_the_failed_sites(http):
    def outlined(query):
        features = do(http, "GET", f"coverage/outlines?altitude_ft=9000&{query}")["features"]
        return [each["properties"]["sensor"] for each in features]

    assert outlined("") == ["WEST", "MID", "EAST"]
    assert outlined("failed=MID") == ["WEST", "EAST"]
    assert outlined("failed=MID,EAST") == outlined("failed=MID&failed=EAST") == ["WEST"]
    assert http.get("/v1/coverage/outlines?altitude_ft=9000&failed=NORTH").status_code == 422


def test_of_streams_opened_at_once_only_the_limit_are_admitted_and_closing_them_frees_their_places(http):
    async def open_at_once(count):
        options = {"timeout": PATIENCE_S, "limits": httpx.Limits(max_connections=None), "trust_env": False}
        async with httpx.AsyncClient(base_url=http.base_url, **options) as client, AsyncExitStack() as held:
            opening = (held.enter_async_context(client.stream("GET", "/v1/stream/events")) for _ in range(count))
            return [answer.status_code for answer in await asyncio.gather(*opening)]

    assert sorted(asyncio.run(open_at_once(MAX_STREAMS + 50))) == [200] * MAX_STREAMS + [429] * 50
    eventually(lambda: 'dabs_clients{feed="sse"} 0.0' in http.get("/metrics").text)


def test_no_new_conflict_or_advisory_takes_a_number_that_was_given_before_the_gateway_restarted(http):
    def numbers():
        conflicts, advisories = do(http, "GET", "conflicts?state=all"), do(http, "GET", "ipc-uplinks")
        return [each["number"] for each in conflicts["conflicts"]], [each["number"] for each in advisories["uplinks"]]

    flight = {"lat": 38.9, "altitude_ft": 5000, "speed_kt": 200}
    do(http, "POST", "aircraft", flight | {"address": "B00001", "lon": -99.06, "heading_deg": 90})
    do(http, "POST", "aircraft", flight | {"address": "B00002", "lon": -98.94, "heading_deg": 270})
    step(http, 28)
    before = numbers()
    do(http, "POST", "faults", {"kind": "gateway_down", "for_s": 1})
    step(http, 12)
    conflicts, advisories = numbers()
    assert (before[0], conflicts) == ([1], [1])  # it is the same conflict
    assert min(before[1]) == 1
    assert min(advisories) > max(before[1])
    do(http, "POST", "aircraft", flight | {"address": "B00003", "lat": 39.2, "lon": -99.06, "heading_deg": 90})
    do(http, "POST", "aircraft", flight | {"address": "B00004", "lat": 39.2, "lon": -98.94, "heading_deg": 270})
    step(http, 28)
    assert max(numbers()[0]) > 1000


def founded(http, name, **airspace):
    """Make a facility, and return the header with a key of its own."""
    do(http, "PUT", f"facilities/{name}", airspace)
    return {"Authorization": f"Bearer {do(http, 'POST', f'facilities/{name}/keys')['key']}"}


def test_a_retry_gets_its_uplink_though_the_aircraft_is_now_in_another_facilitys_airspace(http):
    tower = founded(http, "TOWER")
    first = do(http, "POST", "uplinks", HELLO, headers=tower | {"Idempotency-Key": "once"})
    step(http, 8)
    do(http, "PUT", "facilities/TOWER", {"ceiling_ft": 1000})
    again = do(http, "POST", "uplinks", HELLO, headers=tower | {"Idempotency-Key": "once"})
    assert (again["id"], again["state"]) == (first["id"], "delivered")
    assert http.post("/v1/uplinks", json=HELLO, headers=tower | {"Idempotency-Key": "twice"}).status_code == 403


@pytest.mark.parametrize("name", ["APPROACH", "CENTRE"], ids=["made over REST", "in the scenario"])
def test_a_facility_that_is_made_again_has_none_of_the_old_ones_messages_even_those_still_to_come(http, name):
    def mail(key):
        events = do(http, "GET", "events?type=uplink&type=downlink&limit=1000", headers=key)["events"]
        uplinks, downlinks = (do(http, "GET", kind, headers=key)[kind] for kind in ("uplinks", "downlinks"))
        return [{each.get("uplink_id", each["id"]) for each in found} for found in (uplinks, downlinks, events)]

    def ask(key, idempotency_key):
        body = {"address": "A00001", "request": "identity"}
        return do(http, "POST", "uplinks", body, headers=key | {"Idempotency-Key": idempotency_key})["id"]

    old = founded(http, name)
    answered = ask(old, "first")
    step(http, 8)
    assert mail(old) == [{answered}] * 3
    unanswered = ask(old, "second")
    do(http, "DELETE", f"facilities/{name}")
    new = founded(http, name)
    own = ask(new, "first")
    step(http, 12)
    assert own not in (answered, unanswered)
    assert mail(new) == [{own}] * 3
    assert http.get(f"/v1/uplinks/{answered}", headers=new).status_code == 404
    assert all(found >= {answered, unanswered, own} for found in mail({}))


def test_an_all_radar_request_outlasts_the_gateway_and_reaches_a_sensor_that_restarts_later(http):
    do(http, "PUT", "all-radar", {"wanted": True})
    do(http, "POST", "faults", {"kind": "gateway_down", "for_s": 1})
    do(http, "POST", "faults", {"kind": "sensor_crash", "site": "EAST", "for_s": 2})
    step(http, 14)
    assert [each["all_radar_for"] for each in do(http, "GET", "sensors")["sensors"]] == [["ATC"]] * 3


class TestSites:
    @pytest.fixture(autouse=True)
    def _restore_the_scenarios_sites(self, http):
        yield
        do(http, "POST", "maps/1/activate?accept_gaps=true&accept_unserved=true")

    def test_patch_changes_only_the_keys_given_and_checks_the_site_that_results(self, http):
        before = do(http, "GET", "maps/active")["sites"]
        after = do(http, "PATCH", "sites/WEST?accept_gaps=true", {"lat": 39.01})["sites"]
        assert after == [before[0] | {"lat": 39.01}, *before[1:]]
        assert after[0]["elevation_ft"] == 2000
        too_fast = {"range_nmi": 250, "scan_s": 2, "faces": 2}
        refused = {"a key to change": {}, '"lat"': {"lat": None}, '"id"': {"id": "X"}, "too quickly": too_fast}
        for word, body in refused.items():
            answer = http.patch("/v1/sites/WEST", json=body)
            assert (answer.status_code, word in answer.json().get("detail", "")) == (422, True), answer.text
        assert http.patch("/v1/sites/NORTH", json={"lat": 39}).status_code == 404

    def test_a_facilitys_last_sensor_is_deleted_only_with_consent(self, http):
        do(http, "PUT", "facilities/LOCAL", {"sensors": ["MID", "EAST"]})
        do(http, "DELETE", "sites/MID?accept_gaps=true")
        refusal = http.delete("/v1/sites/EAST").json()
        assert (refusal["status"], "leave LOCAL with no sensor" in refusal["detail"]) == (409, True)
        assert http.delete("/v1/sites/EAST?accept_gaps=true").status_code == 409
        assert "?accept_gaps=true&accept_unserved=true" in refusal["detail"]
        assert len(do(http, "DELETE", "sites/EAST?accept_gaps=true&accept_unserved=true")["sites"]) == 1

    def test_a_draft_undoes_later_changes_only_with_consent(self, http):
        activate = f"maps/{do(http, 'POST', 'maps', {'sensors_assigned': 3})['version']}/activate"
        do(http, "PATCH", "sites/MID", {"beam_deg": 3})
        refusal = http.post(f"/v1/{activate}?accept_gaps=true").json()
        assert (refusal["status"], "undo changes to the site MID." in refusal["detail"]) == (409, True)
        assert "?accept_undo=true" in refusal["detail"]
        assert do(http, "POST", f"{activate}?accept_undo=true")["sites"][1]["beam_deg"] == 2.4

    def test_a_draft_that_undoes_nothing_needs_no_consent(self, http):
        draft = do(http, "POST", "maps", {"sensors_assigned": 3})["version"]
        do(http, "PATCH", "sites/MID", {"beam_deg": 3})
        do(http, "PATCH", "sites/MID", {"beam_deg": 2.4})
        assert do(http, "POST", f"maps/{draft}/activate")["active"]


def test_a_sites_code_never_changes_or_passes_to_another_in_the_feed_or_in_the_saved_run(tmp_path):
    def codes():
        return {each["id"]: each["sic"] for each in do(http, "GET", "sensors")["sensors"]}

    with started(tmp_path, SCENARIO + "asterix = { sic = { MID = 1 } }") as http:
        assert codes() == {"WEST": 2, "MID": 1, "EAST": 3}
        do(http, "DELETE", "sites/WEST?accept_gaps=true")
        do(http, "PUT", "sites/NORTH", {"lat": 39.2, "lon": -99, "range_nmi": 20})
        do(http, "POST", "faults", {"kind": "gateway_down", "for_s": 1})
        do(http, "POST", "faults", {"kind": "fade", "site": "NORTH", "for_s": 1})
        step(http, 6)
        assert codes() == {"MID": 1, "EAST": 3, "NORTH": 4}
        sent = map(bytes.fromhex, do(http, "GET", "asterix")["datagrams"])
        assert {each[5] for each in sent if each[0] == 34 and not each[3] & 1} == {1, 3, 4}  # after one byte of FSPEC
        do(http, "PUT", "sites/WEST", {"lat": 39, "lon": -99.3, "range_nmi": 20})
        assert codes() == {"MID": 1, "EAST": 3, "NORTH": 4, "WEST": 2}
        (tmp_path / "saved.toml").write_text(saved := http.get("/v1/scenario").text)
    assert tomllib.loads(saved)["asterix"]["sic"] == {"WEST": 2, "MID": 1, "EAST": 3}
    assert "leaves out the faults of sites that were added" in saved
    assert dabs(tmp_path, "run", "saved.toml", "--out", "out").returncode == 0
