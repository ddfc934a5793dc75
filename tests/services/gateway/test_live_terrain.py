import subprocess

import numpy as np
import pytest

from simulation.scenario.scenario import load_scenario
from simulation.scenario.traffic import Changes
from tests.geography.terrain.grounds import write_tiles
from tests.live import DABS, driven, step
from tests.simulation import valley

SCENARIO = """
site = [{ id = "WEST", lat = 10.5, lon = 20.3, range_nmi = 30, mast_ft = 72 }]
flight = [{ address = "A00001", lat = 10.5, lon = 20.7, altitude_ft = 2500, heading_deg = 0, speed_kt = 60 }]
"""


def test_a_site_that_is_added_or_moved_stands_on_the_terrain_and_sees_over_it(tmp_path):
    write_tiles(
        tmp_path / "tiles", [(10, 20)], lambda _, lon: 100 + 600 * np.maximum(1 - abs(lon - 20.5) / 0.02, 0), 241
    )
    (tmp_path / "ridge.toml").write_text(SCENARIO)
    with driven(tmp_path, "ridge.toml", "--lockstep", "--asterix", "none", "--terrain", "tiles") as http:

        def heights(answer):
            return {e["id"]: (e["elevation_ft"], e["mast_ft"]) for e in answer.raise_for_status().json()["sites"]}

        step(http, 16)
        assert http.get("/v1/tracks").json()["tracks"] == []
        assert heights(http.patch("/v1/sites/WEST?accept_gaps=true", json={"lon": 20.5})) == {"WEST": (2368.6, 72)}
        step(http, 16)
        assert len(http.get("/v1/tracks").json()["tracks"]) == 1

        place = {"lat": 10.5, "lon": 20.9, "range_nmi": 10}
        buried = http.put("/v1/sites/EAST", json=place | {"elevation_ft": 0})
        assert (buried.status_code, "which is at 328 ft" in buried.text) == (422, True)
        assert heights(http.put("/v1/sites/EAST", json=place | {"mast_ft": 100}))["EAST"] == (428.1, 100)
        assert heights(http.patch("/v1/sites/EAST", json={"elevation_ft": 500}))["EAST"] == (500, None)
        active = http.get("/v1/maps/active")
        assert heights(http.post("/v1/maps", json={"sites": active.json()["sites"]})) == heights(active)
        assert "skyline" not in active.text + http.get("/v1/maps/active/sites/WEST").text

        relief = http.get("/v1/geography/contours?lat=10.5&lon=20.5&radius_nmi=10").json()["contours"]
        assert [each["height_ft"] for each in relief] == [500, 1000, 1500, 2000]


@pytest.mark.slow
def test_the_terrain_option_outranks_the_environment_in_every_process(tmp_path, monkeypatch):
    write_tiles(tmp_path / "tiles", [(10, 20)], lambda _, lon: 100 + 600 * (lon > 20.6), 241)
    (tmp_path / "ridge.toml").write_text(SCENARIO)
    monkeypatch.setenv("DABS_TERRAIN", "no-such-folder")
    with driven(tmp_path, "ridge.toml", "--paused", "--asterix", "none", "--terrain", "tiles") as http:
        assert step(http, 1) == 1
        assert http.get("/v1/geography/contours?lat=10.5&lon=20.5&radius_nmi=10").json()["contours"]


@pytest.mark.slow
def test_the_valley_flight_is_handed_over_and_lost_in_the_same_places_live(reference, tmp_path):
    tile = reference(valley.TILE)
    command = [DABS, "drill", valley.SCENARIO, "--terrain", tile, "--live", "--speed", "6", "--out", "out"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stdout + result.stderr
    valley.check(load_scenario(str(valley.SCENARIO), changes=Changes(terrain=tile)).sites, tmp_path / "out")
