"""The planner's routes, served alone, against the commands that give the same."""

import asyncio
import json
import threading
from types import SimpleNamespace

import httpx
import pytest
from fastapi import FastAPI
from typer.testing import CliRunner

from dabs_client import ApiError, Client
from protocol.geometry import Site
from services.cli.app import app as dabs
from services.gateway.http import errors
from services.gateway.routes import planning
from services.gateway.routes.geojson import outlines
from simulation.scenario.scenario import load_scenario
from tests.planning_trials import write_hills

SCENARIO = """
terrain = { files = "tiles" }
site = [{ id = "A", lat = 10.5, lon = 20.5, range_nmi = 20 }, { id = "B", lat = 10.6, lon = 20.2, range_nmi = 10 }]
flight = [{ address = "A00001", lat = 10.5, lon = 20.1, altitude_ft = 3000, heading_deg = 90, speed_kt = 200 }]
"""


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planning")
    write_hills(folder / "tiles")
    (folder / "s.toml").write_text(SCENARIO)
    return load_scenario(str(folder / "s.toml"))


def served(scenario, scenario_of):
    app = FastAPI()
    errors.install(app)
    app.include_router(planning.routes(SimpleNamespace(active=SimpleNamespace(plan=scenario.plan)), scenario_of))
    return app


def client_of(app):
    async def answer(request):
        given = await httpx.ASGITransport(app).handle_async_request(request)
        return httpx.Response(given.status_code, content=await given.aread())

    return Client(transport=httpx.MockTransport(lambda request: asyncio.run(answer(request))))


@pytest.fixture(scope="module")
def client(scenario):
    return client_of(served(scenario, lambda: scenario))


def test_rest_gives_the_commands_files_and_their_figures(scenario, client, tmp_path):
    line = f"coverage {scenario.files[0]} --altitude-ft 900 --above-ground --failed B --out {tmp_path}/c.geojson"
    assert CliRunner().invoke(dabs, line.split()).exit_code == 0
    content = client.coverage_map(900, above_ground=True, failed=["B"])
    assert content == (tmp_path / "c.geojson").read_bytes()
    areas = client.coverage_areas(900, above_ground=True, failed=["B"])
    stated = [each["properties"] for each in json.loads(content)["features"]]
    for key in "area_nmi2", "flying_share":
        assert [each[key] for each in (*areas["sites"], *areas["covered"], areas["lost"])] == [e[key] for e in stated]
    assert 0 < areas["lost"]["flying_share"] < 1


def test_a_gateway_with_no_scenario_still_gives_areas_but_no_flying(scenario):
    once = client_of(served(scenario, lambda: None)).coverage_areas(9000)["covered"][0]
    assert (once["area_nmi2"] > 1000, once["flying_share"]) == (True, None)


def test_siting_answers_with_sites_that_stand_on_the_ground_and_with_what_they_gain(client):
    candidates = [{"id": "PEAK", "lat": 10.7, "lon": 20.3}, {"id": "FOOT", "lat": 10.62, "lon": 20.3}]
    answer = client.propose_sites(add=1, altitude_ft=1000, range_nmi=15, candidates=candidates)
    (site,) = answer["sites"]
    assert (site["id"], site["range_nmi"], round(site["elevation_ft"]), answer["gap"]) == ("PEAK", 15, 6612, 0)
    before, after = (answer[when]["covered"][0]["area_nmi2"] for when in ("before", "after"))
    assert answer["gain"] == pytest.approx(after - before, rel=0.02)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"time_limit_s": 31}, '"time_limit_s" should be less than or equal to 30'),
        (
            {"candidates": [{"id": "X", "lat": 10.7, "lon": 20.3, "elevation_ft": 9}]},
            "X: the antenna, at 9 ft, is below",
        ),
        ({"candidates": [{"id": "X", "lat": 1, "lon": 1}] * 2}, "two of them have the same id"),
    ],
)
def test_siting_refuses_what_it_cannot_do(client, keys, complaint):
    with pytest.raises(ApiError, match=complaint):
        client.propose_sites(add=1, altitude_ft=1000, **keys)


def test_while_one_request_is_worked_on_the_loop_is_free_and_those_past_the_limit_are_refused(scenario, monkeypatch):
    may_finish, empty = threading.Event(), planning.survey([], planning.Level(0))
    monkeypatch.setattr(planning, "survey", lambda *_: may_finish.wait(60) and empty)

    async def ask():
        transport = httpx.ASGITransport(served(scenario, lambda: None))
        async with httpx.AsyncClient(transport=transport, base_url="http://gateway") as http:
            route = "/v1/coverage/areas?altitude_ft=1"
            asked = [asyncio.create_task(http.get(route)) for _ in range(planning.MOST_AT_ONCE + 1)]
            (first,), _ = await asyncio.wait(asked, return_when=asyncio.FIRST_COMPLETED)
            may_finish.set()
            return first.result().status_code, sorted(each.status_code for each in await asyncio.gather(*asked))

    assert asyncio.run(ask()) == (429, [200] * planning.MOST_AT_ONCE + [429])


def test_the_scopes_outlines_are_not_cut_at_the_antimeridian():
    (feature,) = outlines([Site("A", 0, 179.9)], 10_000)["features"]
    outer, _cone = feature["geometry"]["coordinates"]
    assert max(lon for lon, _ in outer) == pytest.approx(180.9, abs=0.01)
