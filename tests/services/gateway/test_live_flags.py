"""The pilots' signals, drops, tests and the transponder's panel, over REST and on the scope."""

import pytest

from tests.browser import opened
from tests.live import driven, eventually, step

SCENARIO = """
site = [{ id = "WEST", lat = 39, lon = -99 }]
monitor = { reports = true, calibrate = true }
aircraft = [{ address = "A00002", reports_altitude = false }]
emergency = [{ at_s = 1, address = "A00001" }]
flight = [
  { address = "A00001", lat = 39.3, lon = -99, altitude_ft = 9000, heading_deg = 90, speed_kt = 200 },
  { address = "A00002", lat = 38.7, lon = -99, altitude_ft = 9000, heading_deg = 90, speed_kt = 200 },
  { address = "A00003", lat = 39, lon = -99.4, altitude_ft = 9000, heading_deg = 0, speed_kt = 200, until_s = 6 },
]
button = [{ at_s = 20, address = "A00002", press = "ident" }]
"""


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    """A network that stands still at 32 s, when A00003's track has just been dropped."""
    folder = tmp_path_factory.mktemp("flags")
    (folder / "flags.toml").write_text(SCENARIO)
    with driven(folder, "flags.toml", "--lockstep", "--asterix", "none") as http:
        step(http, 32)
        yield http


def test_tracks_have_their_flags_and_drops_and_tests_make_none(http):
    tracks = {e["id"]: (e["flags"], e["trend"], e["altitude_ft"]) for e in http.get("/v1/tracks").json()["tracks"]}
    assert tracks == {"A00001": (["alert", "emergency"], "level", 9000), "A00002": (["ident"], None, None)}
    plots = http.get("/v1/plots").json()
    listed = [{(each["address"], *each["flags"]) for each in plots[name]} for name in ("plots", "drops", "tests")]
    assert listed == [set(), {("A00003", "track_drop")}, {("F09000", "test"), ("F09001", "test")}]
    assert abs(http.get("/v1/sensors/WEST").json()["calibration"]["range_ft"]) < 30


def test_the_cockpit_has_the_lamps_and_the_echo(http):
    displays = (http.get(f"/v1/tracks/{name}/display").json() for name in ("A00001", "A00002"))
    panels = [(each["contact_lamp"], each["alert_lamp"], each["altitude_echo_ft"]) for each in displays]
    assert panels == [(True, True, 9000), (True, False, None)]


def test_the_browser_shows_the_flags_and_the_transponders_panel(http):
    with opened(str(http.base_url)) as (page, errors, _):
        for name, flag, panel in (
            ("A00002", "ident", ["CONTACT", "no alert", "echo none"]),
            ("A00001", "emergency", ["CONTACT", "ALERT", "echo 9,000 ft"]),
        ):
            eventually(lambda: "2" in page.inner_text("#count"))
            page.fill("#search input", name)
            page.press("#search input", "Enter")
            page.locator("#aircraft-facts", has_text=flag).wait_for()
            page.locator("#transponder").wait_for()
            assert page.locator("#transponder span").all_inner_texts() == panel
    assert errors == []
