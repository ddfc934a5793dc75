"""Mode S behind REST and the feeds, in lockstep and with a process for each site."""

import tomllib

import pytest

from dabs_client import Decoder
from tests.live import datagrams_sent, driven, eventually, step

SCENARIO = """
site = [{ id = "WEST", lat = 39, lon = -99 }, { id = "EAST", lat = 39, lon = -98, type = "modern" }]
[[flight]]
address = "A00001"
callsign = "DAL1"
lat = 39.2
lon = -98.6
altitude_ft = 9025
heading_deg = 90
speed_kt = 200
"""
PLACE = {"lat": 39, "lon": -99}


def refusal(response):
    assert response.status_code == 422
    return response.text


@pytest.mark.parametrize("way", ["--lockstep", pytest.param("--paused", marks=pytest.mark.slow)])
def test_a_level_bust_that_is_ordered_over_rest_shows_in_tracks_and_in_asterix(tmp_path, monkeypatch, way):
    monkeypatch.setenv("DABS_PROTOCOL", "dabs")  # the option outranks this, in every process
    (tmp_path / "sky.toml").write_text(SCENARIO)
    with driven(tmp_path, "sky.toml", way, "--protocol", "mode-s", "--asterix", "none") as http:

        def track_with(selected_ft):
            tracks = http.get("/v1/tracks").json()["tracks"]
            return next((each for each in tracks if each["selected_altitude_ft"] == selected_ft), None)

        step(http, 16)
        level = eventually(lambda: track_with(8992))
        assert (level["callsign"], level["altitude_ft"], level["air_data"]["true_airspeed_kt"]) == ("DAL1", 9025, 200)
        http.patch(
            "/v1/aircraft/A00001", json={"altitude_ft": 12_000, "selected_altitude_ft": 10_000}
        ).raise_for_status()
        step(http, 12)
        assert eventually(lambda: track_with(10_000))["air_data"]["baro_rate_fpm"] == 1504

        selected_ft = [plot.selected_altitude_ft for each in datagrams_sent(http) for plot in Decoder().decode(each)]
        assert set(selected_ft) == {None, 8992, 10_000}
        saved = tomllib.loads(http.get("/v1/scenario").text)
        assert (saved["radio"]["protocol"], saved["manoeuvre"][0]["selected_altitude_ft"]) == ("mode-s", 10_000)

        changed = http.patch("/v1/sites/WEST", json={"interrogator_code": 5, "registers": {"bds20": 1}})
        assert changed.raise_for_status().json()["sites"][0]["interrogator_code"] == 5

        def reads_the_call_sign_again():
            step(http, 4)
            track = track_with(10_000)
            return track and track["air_data"]["read_s"].get("2,0", 0) > 28

        eventually(reads_the_call_sign_again)

        area = PLACE | {"kind": "atcrbs_lockout", "radius_nmi": 5}
        assert "areas.0.kind" in refusal(http.post("/v1/maps", json={"areas": [area]}))
        ifr = PLACE | {"address": "A00002", "altitude_ft": 1, "heading_deg": 0, "speed_kt": 99, "flight_rules": "ifr"}
        assert "flight_rules" in refusal(http.post("/v1/aircraft", json=ifr))
        assert "no altitude echo" in http.put("/v1/altimeter/LOW", json={"correction_ft": 100}).text


def test_a_dabs_network_refuses_what_only_mode_s_has_and_takes_back_its_own_sites(tmp_path):
    (tmp_path / "sky.toml").write_text(SCENARIO)
    with driven(tmp_path, "sky.toml", "--lockstep", "--asterix", "none") as http:
        step(http, 12)
        (track,) = http.get("/v1/tracks").json()["tracks"]
        assert (track["altitude_ft"], track["selected_altitude_ft"], track["air_data"]) == (9000, None, None)
        assert "selected_altitude_ft" in refusal(http.patch("/v1/aircraft/A00001", json={"selected_altitude_ft": 0}))
        assert "interrogator_code" in refusal(http.patch("/v1/sites/WEST", json={"interrogator_code": 2}))
        assert "registers" in refusal(http.put("/v1/sites/NEW", json=PLACE | {"registers": {"bds40": 1}}))
        sites = http.patch("/v1/sites/EAST", json={"type": "terminal"}).raise_for_status().json()["sites"]
        http.post("/v1/maps", json={"sites": sites}).raise_for_status()
        sites[1]["interrogator_code"] = 3
        assert "sites.1.interrogator_code" in refusal(http.post("/v1/maps", json={"sites": sites}))
