"""Answers that must not mislead, from a small network in lockstep."""

import asyncio
from contextlib import AsyncExitStack

import httpx
import pytest

from services.gateway.routes.streams import MAX_STREAMS
from tests.live import PATIENCE_S, driven, eventually, step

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


def test_no_conflict_or_advisory_takes_a_number_that_was_given_before_the_gateway_restarted(http):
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
    for earlier, later in zip(before, numbers(), strict=True):
        assert min(earlier) == 1
        assert min(later) > max(earlier)
