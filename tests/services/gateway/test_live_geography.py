"""The route for the scope's background, and the scope's module that draws it."""

import pytest

from tests.browser import opened
from tests.geography.places import LAND, PLACES
from tests.live import driven
from tests.worlds import EXAMPLE

LAX = {"lat": 33.94, "lon": -118.41, "radius_nmi": 30}
WATER_RGB, LAND_RGB = [7, 12, 18], [20, 27, 33]

# A stereographic view, unlike the scope's own. `show` draws it once, and `settle` until no more is asked for.
BENCH = """async () => {
  const { Geography } = await import("/scope/geography.js");
  const { sin, cos, atan, atan2, asin, hypot, PI } = Math;
  const pen = Object.assign(document.createElement("canvas"), { width: 600, height: 400 }).getContext("2d");
  let [words, onChange, requests, projected] = [[], null, 0, 0];
  const [write, ask] = [CanvasRenderingContext2D.prototype.fillText, fetch];
  CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
    const { a, b } = this.getTransform();
    words.push([text, { x, y, turn_deg: (atan2(b, a) * 180) / PI }]);
    write.call(this, text, x, y);
  };
  window.fetch = (...given) => (requests++, ask(...given));
  const geography = new Geography(() => onChange());

  const viewOf = ([lat0, lon0, pixelsPerNmi, turn_deg = 0, pan = 0]) => {
    const [from, turn, diameter] = [(lat0 * PI) / 180, (turn_deg * PI) / 180, (pixelsPerNmi * 21600) / PI];
    const toScreen = (lat, lon) => {
      projected++;
      const [to, east] = [(lat * PI) / 180, ((lon - lon0) * PI) / 180];
      const scale = diameter / (1 + sin(from) * sin(to) + cos(from) * cos(to) * cos(east));
      const [x, y] = [cos(to) * sin(east), cos(from) * sin(to) - sin(from) * cos(to) * cos(east)];
      return [300 + pan + scale * (x * cos(turn) + y * sin(turn)), 200 + scale * (x * sin(turn) - y * cos(turn))];
    };
    const toLatLon = (x, y) => {
      x -= pan;
      const [arc, way] = [2 * atan(hypot(x - 300, y - 200) / diameter), atan2(x - 300, 200 - y) - turn];
      const east = atan2(sin(way) * sin(arc), cos(from) * cos(arc) - sin(from) * sin(arc) * cos(way));
      return [(asin(sin(from) * cos(arc) + cos(from) * sin(arc) * cos(way)) * 180) / PI, lon0 + (east * 180) / PI];
    };
    return { width: 600, height: 400, toScreen, toLatLon };
  };
  window.show = (view) => {
    [words, requests, projected] = [[], 0, 0];
    geography.draw(pen, viewOf(view));
    const colours = [0, 1, 2, 3, 4].map((n) => [...pen.getImageData(294 + 3 * n, 192 + 4 * n, 1, 1).data].slice(0, 3));
    return { words: Object.fromEntries(words), colours, requests, projected };
  };
  window.changed = () => new Promise((resume) => (onChange = resume));
  window.settle = async (view) => {
    for (let shown; ; await changed()) if (!(shown = show(view)).requests) return shown;
  };
}"""


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    with driven(tmp_path_factory.mktemp("geography"), EXAMPLE, "--lockstep") as client:
        yield client


@pytest.fixture(scope="module")
def browser_page(http):
    with opened(f"{http.base_url}/healthz") as (page, _, _):
        yield page


@pytest.fixture
def page(browser_page):
    browser_page.reload()
    browser_page.evaluate(BENCH)
    return browser_page


def settled(page, *view):
    return page.evaluate("view => settle(view)", list(view))


def test_the_route_gives_a_background_that_may_be_cached_and_checks_the_key_as_any_other(http):
    answer = http.get("/v1/geography", params=LAX)
    assert "max-age" in answer.headers["cache-control"]
    assert answer.json()["airports"][0]["code"] == "KLAX"
    assert http.get("/v1/geography", params=LAX, headers={"Authorization": "Bearer wrong"}).status_code == 401


@pytest.mark.parametrize(
    ("name", "value"),
    [("lat", 90.1), ("lat", "nan"), ("lon", -181), ("lon", "west"), ("radius_nmi", 0), ("radius_nmi", 10801)],
)
def test_an_area_past_the_limits_is_refused_by_name(http, name, value):
    answer = http.get("/v1/geography", params=LAX | {name: value})
    assert answer.status_code == 422
    assert answer.json()["detail"].startswith(f'The parameter "{name}" should be')


def test_in_a_browser_known_places_are_painted_as_land_or_water(page):
    for name, place in PLACES.items():
        colours = settled(page, *place, 12)["colours"]
        right, wrong = (LAND_RGB, WATER_RGB) if name in LAND else (WATER_RGB, LAND_RGB)
        assert (right in colours, wrong in colours) == (True, False), name


def test_in_a_browser_the_airports_grid_scale_and_north_mark_follow_the_view(page):
    words = settled(page, 49.01, 2.548, 8)["words"]
    assert (words["LFPG"]["x"], words["LFPG"]["y"]) == pytest.approx((306, 203), abs=3)
    assert words["2°30'E"]["x"] == pytest.approx(304 - 0.048 * 60 * 0.65 * 8, abs=1)
    assert words["10 nmi"]["x"] == pytest.approx(548 - 10 * 8 / 2, abs=1)  # the middle of a bar that ends at 548
    assert words["N"]["turn_deg"] == pytest.approx(0, abs=0.1)
    assert any("GSHHG" in text for text in words)
    assert settled(page, 49.01, 2.548, 8, 30)["words"]["N"]["turn_deg"] == pytest.approx(30, abs=0.1)
    far_out = settled(page, 49.01, 2.548, 0.05)["words"]
    assert ("2000 nmi" in far_out, "LFPG" in far_out) == (True, False)


def test_in_a_browser_a_small_pan_slides_the_ground_without_asking_for_it_or_projecting_it_again(page):
    at_sea = settled(page, 52.3, 4.2, 3)  # 12 nmi off the Dutch coast
    on_land = page.evaluate("show([52.3, 4.2, 3, 0, -60])")
    assert (WATER_RGB in at_sea["colours"], WATER_RGB in on_land["colours"]) == (True, False)
    assert on_land["words"]["EHAM"]["x"] == pytest.approx(at_sea["words"]["EHAM"]["x"] - 60)
    assert on_land["requests"] == 0
    assert on_land["projected"] < at_sea["projected"] / 4


def test_in_a_browser_a_map_that_cannot_be_loaded_says_so_and_comes_later(page):
    page.clock.install()
    page.route("**/v1/geography?*", lambda route: route.abort(), times=1)
    failed = page.evaluate("async view => (show(view), await changed(), show(view))", [48.86, 2.35, 8])
    assert "The map could not be loaded. Trying again." in failed["words"]
    page.clock.run_for(3000)
    loaded = settled(page, 48.86, 2.35, 8)
    assert LAND_RGB in loaded["colours"]
    assert not any("could not" in text for text in loaded["words"])
