"""Reading the scope: conflicts, filters, search, coverage, the ruler, and what is remembered. The clock stays still."""

import re

import pytest
from playwright.sync_api import expect
from pyproj import Geod

from tests.live import eventually
from tests.services.scope.console import SCENARIO

GEOD = Geod(ellps="WGS84")
COLOUR_AT = "(canvas, [x, y]) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data].slice(0, 3)"


def test_conflicts_and_emergencies_are_listed_and_labelled_whatever_the_filter(scope):
    (beacon,) = (each["id"] for each in scope.get("tracks")["tracks"] if not each["address"])
    scope.shows("#scenario", "bench <b>")
    expect(scope["#alert-list li"]).to_have_text([re.compile("EMERG.*MAYDAY.*7700"), re.compile(f"CMD1 and {beacon}")])
    scope.draws("VFR1")

    scope.tab("display")
    scope.fill("#options", floor=5000, ceiling=6000)
    scope.shows("#count", "4 of 6 tracks")
    eventually(lambda: {"VFR1", "VFR2", "VFR3"} & set(scope.drawn()) == {"VFR2"})
    for kind in "DABS, VFR", "DABS, IFR", "ATCRBS":
        scope["#options"].get_by_label(kind).uncheck()
    scope.fill("#options", labels="alerts")
    scope.shows("#count", "3 of 6 tracks")
    eventually(lambda: "VFR2" not in scope.drawn())
    assert {"CMD1", f"{beacon} 3301", "090 CMD", "MAYDAY", "240 EMERG"} <= set(scope.drawn())
    scope.page.get_by_label("Conflicts too").check()
    scope.shows("#count", "1 of 6 tracks")

    scope.tab("alerts")
    scope["#alert-list button"].last.click()
    scope.shows("#indications", f"{beacon} 12 o'clock")
    scope.select(beacon)


def test_a_search_counts_its_matches_and_goes_round_them(scope):
    scope.fill("#search", query="1200")
    scope.shows("#found", "3 matches")
    for number in 1, 2, 3, 1:
        scope.button("Next").click()
        scope.shows("#found", f"{number} of 3")
        scope.shows("#aircraft-name", f"VFR{number}")
    scope["#search input"].press("Shift+Enter")
    scope.shows("#aircraft-name", "VFR3")
    scope.fill("#search", query="nobody")
    scope.shows("#found", "no match")


def test_coverage_is_filled_and_it_and_all_else_outlive_a_reload_and_reach_a_second_tab(scope, open_scope):
    def brightness():
        patch = [[x + right, y] for x, y in [scope.pixel(38.62, -99.55)] for right in range(5)]
        return min(sum(scope["#scope"].evaluate(COLOUR_AT, pixel)) for pixel in patch)

    scope.draws("39°N")
    bare = brightness()
    scope.tab("display")
    scope.fill("#options", coverage=10000)
    scope.shows("#legend", "Coverage at 10,000 ft")
    expect(scope["#coverage-sites li"]).to_have_text(["WEST", "EAST"])
    eventually(lambda: brightness() > bare + 40)

    scope.select("VFR2")
    scope.button("Zoom in").click()
    view = scope.view()
    scope.page.reload()
    for each in scope, open_scope(scope.http, with_key=False):
        each.shows("#aircraft-name", "VFR2")
        each.shows("#legend", "Coverage at 10,000 ft")
        assert each.view() == pytest.approx(view, abs=1e-3)
        each.tab("events")
        each.shows("#notable", "MAYDAY squawks 7700")
        each.shows("#routine", "CMD1")
    assert "key" not in scope.page.url


def test_the_ruler_and_the_pointers_position_agree_with_geodesics(scope):
    tracks = {each["callsign"]: each for each in scope.get("tracks")["tracks"]}
    one, other = tracks["VFR3"], tracks["VFR1"]
    scope.draws("VFR1")
    scope.button("Measure").click()
    for track in one, other:
        scope.click_map(track["lat"], track["lon"])
    bearing_deg, _, metres = GEOD.inv(one["lon"], one["lat"], other["lon"], other["lat"])
    scope.shows("#hint", f"{metres / 1852:.1f} nmi {bearing_deg:03.0f}° true, from VFR3 to VFR1")
    lat, lon = map(float, re.fullmatch(r"(.*)°N (.*)°W", scope["#position"].inner_text()).groups())
    assert (lat, -lon) == pytest.approx((other["lat"], other["lon"]), abs=0.015)


def test_the_keyboard_reaches_the_map_and_the_events_and_escape_closes_things(scope):
    page, (lat, lon, _) = scope.page, scope.view()
    page.get_by_role("link", name="API").focus()
    page.keyboard.press("Tab")
    expect(scope["#sight"]).to_be_visible()
    page.evaluate("addEventListener('keydown', (event) => (window.wouldScroll = !event.defaultPrevented))")
    page.keyboard.press("ArrowDown")
    assert (scope.view()[0] < lat, page.evaluate("wouldScroll")) == (True, False)
    assert scope.view()[1] == pytest.approx(lon)
    assert page.evaluate("[document.body.scrollWidth - innerWidth, document.body.scrollHeight - innerHeight]") == [0, 0]

    scope["#tabs [aria-controls=aircraft]"].press("ArrowLeft")
    for _ in range(6):
        if "MAYDAY" not in page.evaluate("document.activeElement.textContent"):
            page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    scope.shows("#aircraft-name", "MAYDAY")

    scope.button("Measure").press("Enter")
    scope.fill("#search", query="VFR")
    for opened in "#hint", "#selection", "#found":
        expect(scope[opened]).to_be_visible()
        page.keyboard.press("Escape")
        expect(scope[opened]).to_be_hidden()
    scope.draws("MAYDAY")
    scope["#scope"].press("Enter")  # the event has put it in the middle
    scope.shows("#aircraft-name", "MAYDAY")


def test_a_pinch_zooms_about_the_fingers_and_selects_nothing(scope):
    box, (lat, lon, scale) = scope["#scope"].bounding_box(), scope.view()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    touch = scope.page.context.new_cdp_session(scope.page)
    for kind, apart in ("touchStart", 40), ("touchMove", 60), ("touchMove", 80), ("touchEnd", None):
        fingers = [{"id": side + 1, "x": x + side * apart, "y": y} for side in (-1, 1)] if apart else []
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    eventually(lambda: scope.view() == pytest.approx((lat, lon, 2 * scale), abs=0.01))
    expect(scope["#selection"]).to_be_hidden()


@pytest.fixture(scope="module")
def crowded(start):
    """Sixty head-on pairs within 30 nmi."""
    scenario = 'site = [{ id = "WEST", lat = 39, lon = -99 }]\n'
    for pair in range(60):
        lat, lon = 39.25 + 0.05 * (pair % 6), -99.3 + 0.06 * (pair % 10)
        for side in 0, 1:
            scenario += f'[[flight]]\naddress = "C{pair:04}{side}"\nlat = {lat}\nlon = {lon + 0.1 * side}\n'
            scenario += f"altitude_ft = {6000 + 2000 * (pair // 6)}\nheading_deg = {90 + 180 * side}\nspeed_kt = 200\n"
    with start(scenario=scenario, until_s=24) as http:
        yield http


def test_in_a_crowd_every_conflict_is_named_or_counted_on_the_map(crowded, open_scope):
    scope = open_scope(crowded)
    conflicts = [e for e in scope.get("conflicts")["conflicts"] if e["controller_alert"] or e["stage"] == "command"]
    expect(scope["#alert-list li"]).to_have_count(len(conflicts))
    scope.draws(r"^\d\d? (CMD|ALERT)$")
    drawn = scope.drawn()
    counted = sum(int(found[1]) for each in drawn if (found := re.fullmatch(r"(\d\d?) (CMD|ALERT)", each)))
    named = sum(all(party["id"] in drawn for party in each["aircraft"]) for each in conflicts)
    assert counted + named == len(conflicts) >= 50

    scope["#alert-list button"].first.click()
    names = scope["#alert-list .names"].first.inner_text().split(" and ")
    eventually(lambda: set(names) <= set(scope.drawn()))


def test_a_mode_s_aircrafts_registers_are_shown_and_its_squawk_stands_for_its_flight_rules(open_scope, start):
    turn = '[[manoeuvre]]\nat_s = 4\naddress = "B00001"\nheading_deg = 200\n'
    turn += "altitude_ft = 9000\nselected_altitude_ft = 8000"
    with start("--protocol", "mode-s", scenario=SCENARIO + turn, until_s=20) as http:
        scope = open_scope(http)
        scope.draws("VFR2")
        scope.tab("display")
        scope["input[name=vfr]"].uncheck()
        eventually(lambda: "VFR2" not in scope.drawn())
        scope.select("VFR1")
        for fact in "8,000 ft, 1013.2 hPa", "magnetic, +1,504 ft/min", "kt indicated, Mach 0.31", "29° left bank":
            scope.shows("#aircraft-facts", fact)
