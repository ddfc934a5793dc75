"""The scope when the network restarts, freezes or fails, or a key is wrong. Nothing stale may look live."""

import os
import re
import signal
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect
from pyproj import Geod

from tests.live import eventually

GEOD = Geod(ellps="WGS84")
ANTIMERIDIAN = """
name = "fiji"
site = [{ id = "ONE", lat = -17, lon = 179.6 }, { id = "TWO", lat = -16.5, lon = -179.2 }]
flight = [{ address = "C00001", lat = -16.7, lon = 179.99, altitude_ft = 9000, heading_deg = 90, speed_kt = 300 }]
"""


@contextmanager
def frozen(http):
    os.kill(http.ready["pid"], signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(http.ready["pid"], signal.SIGCONT)


def assert_nothing_looks_live(scope):
    scope.shows("#state", "stale")
    expect(scope["#sensor-rows td:nth-child(3)"]).to_have_text(["unknown", "unknown"])
    expect(scope["#indications"]).to_contain_text("unknown")
    expect(scope["#aircraft-facts"]).to_contain_text("STALE")
    expect(scope["#no-alerts"]).to_contain_text("Unknown")
    scope.draws(r"\d STALE")


def test_with_the_database_down_the_cockpit_keeps_its_command_and_the_messages_are_unknown(start, open_scope):
    with start() as http:
        scope = open_scope(http)
        scope.inject(kind="database_down")
        scope.step(1)
        scope.select("CMD1")
        expect(scope["#indications .command"].first).to_be_visible()
        expect(scope["#messages"]).to_have_text("Its messages are unknown: a database down fault is in force.")

        scope.inject(kind="gateway_down")
        scope.step(1)
        scope.shows("#banner", "STALE: a gateway down fault is in force.")
        assert_nothing_looks_live(scope)
        scope.tab("faults")
        scope.button("End gateway down").click()
        scope.shows("#toast", "Ended: gateway down.")
        scope.step(12)
        scope.shows("#state", "paused")
        scope.shows("#count", "6 tracks")


def test_a_frozen_gateway_is_stale_and_no_click_is_lost_in_silence(scope):
    scope.select("VFR1")
    scope.shows("#indications", "no traffic")
    scope.tab("sensors")
    with frozen(scope.http):
        scope.button("Fail EAST").click()
        scope.skip()
        scope.skip(5)
        scope.shows("#toast", "The gateway did not answer, so this may not have been done.")
        scope.shows("#banner", "STALE: the gateway does not answer.")
        assert_nothing_looks_live(scope)
        scope.button("Fail WEST").click()
        scope.shows("#toast", "Not sent: the gateway does not answer.")
    scope.shows("#state", "paused")
    assert "WEST" not in [each["site"] for each in scope.faults()]


def test_a_message_that_is_repeated_for_want_of_an_answer_is_sent_once(scope):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    before = len(scope.get("uplinks")["uplinks"])
    scope.page.route("**/v1/uplinks", lose_the_answer, times=1)
    scope.select("VFR1")
    scope.fill("#send", text="HELLO")
    for outcome in "may not have been done", "is accepted":
        scope.button("Send").click()
        scope.shows("#toast", outcome)
    assert len(scope.get("uplinks")["uplinks"]) == before + 1


def test_a_broken_stream_of_tracks_is_stale_though_all_else_answers(scope):
    scope.page.route("**/v1/stream/tracks", lambda route: route.fulfill(status=429))
    scope.page.reload()
    scope.shows("#banner", "STALE: the tracks have stopped coming.")
    scope.page.unroute("**/v1/stream/tracks")
    scope.skip()
    scope.shows("#count", "6 tracks")
    expect(scope["#banner"]).to_be_hidden()


def test_a_wrong_key_leaves_the_picture_and_a_pasted_one_works_with_no_reload(http, open_scope):
    scope = open_scope(http, with_key=False)
    scope.page.evaluate("window.isTheSamePage = true")
    scope.button("Step").click()
    scope.shows("#toast", "This needs a key.")
    for wrong in "wrong", "ключ":
        scope.paste_key(wrong)
        scope.shows("#notice", "That key is wrong")
        scope.shows("#count", "6 tracks")
        scope.shows("#state", "paused")
        scope.button("Close the notice").click()
    scope.paste_key(f"{http.ready['url']}/#key={http.ready['key']}")
    scope.shows("#holder", "operator")
    assert scope.page.evaluate("window.isTheSamePage")


def test_a_facilitys_key_narrows_the_picture_until_it_is_revoked(scope):
    scope.http.put("/v1/facilities/HIGH", json={"floor_ft": 20000}).raise_for_status()
    made = scope.http.post("/v1/facilities/HIGH/keys").raise_for_status().json()
    scope.step(4)
    scope.paste_key(made["key"])
    scope.shows("#holder", "HIGH")
    expect(scope["#count"]).to_have_text("1 track")
    scope.button("Step").click()
    scope.shows("#toast", "This needs the operator's key.")
    scope.http.delete("/v1/facilities/HIGH").raise_for_status()
    scope.skip()
    scope.shows("#notice", "That key is wrong, or revoked.")
    scope.shows("#count", "6 tracks")


def test_open_pages_follow_a_restart_with_the_same_scenario_and_then_another(start, open_scope, stack):
    old = stack.enter_context(start())
    port = ("--port", str(old.base_url.port))
    keyed, keyless = both = [open_scope(old, with_key) for with_key in (True, False)]
    keyed.inject(kind="sensor_crash", site="EAST")
    keyed.step(16)
    for scope in both:
        expect(scope["#routine"]).to_contain_text("handed EAST → WEST")
        scope.select("VFR1")
        scope.fill("#send", text="FOR THE OLD RUN")
    view = keyed.view()
    stack.close()
    keyed.skip()
    for scope in both:
        assert_nothing_looks_live(scope)

    new = stack.enter_context(start(*port, until_s=12))
    for scope in both:
        scope.shows("#notice", "The network restarted.")
        scope.shows("#clock", "00:00:12")
        scope.shows("#count", "6 tracks")
        expect(scope["#notable"]).to_contain_text("EAST is ok")
        expect(scope["#events"]).not_to_contain_text(re.compile("crash|handed EAST → WEST"))
        expect(scope["#selection"]).to_be_hidden()
        assert scope.view() == view
        assert scope.page.evaluate("import('/scope/network/picture.js').then((it) => it.picture.handoffs.size)") == 0
    keyed.shows("#notice", "paste the new one")
    expect(keyless["#notice"]).not_to_contain_text("key")
    keyed.paste_key(new.ready["key"])
    keyed.shows("#holder", "operator")
    expect(keyed["#notice"]).to_be_hidden()
    keyed.shows("#count", "6 tracks")
    keyed.select("VFR1")
    expect(keyed["#send [name=text]"]).to_have_value("")

    stack.close()
    stack.enter_context(start(*port, scenario=ANTIMERIDIAN, until_s=12))
    for scope in both:
        scope.shows("#scenario", "fiji")
        scope.draws("C00001")
        expect(scope["#sensor-rows td:nth-child(2)"]).to_have_text(["ONE", "TWO"])
        assert_fits_with_north_up(scope, [(-17, 179.6), (-16.5, -179.2)])
    keyed.shows("#notice", "paste the new one")


def test_the_view_is_fitted_to_other_sites_even_if_it_is_saved_while_they_are_being_read(start, open_scope, stack):
    old = stack.enter_context(start(until_s=1))
    scope, held = open_scope(old), []
    scope.page.route("**/v1/adsb/stations", lambda route: held.append(route))  # it is read after the sensors
    stack.close()
    stack.enter_context(start("--port", str(old.base_url.port), scenario=ANTIMERIDIAN, until_s=12))
    eventually(lambda: scope.skip() or held)
    scope["#zoom-in"].click()
    scope.skip()
    scope.page.unroute_all()
    scope.draws("C00001")
    assert_fits_with_north_up(scope, [(-17, 179.6), (-16.5, -179.2)])


def assert_fits_with_north_up(scope, sites):
    box, (lat, lon, scale) = scope["#scope"].bounding_box(), scope.view()
    north_lon, north_lat, _ = GEOD.fwd(lon, lat, 0, 1852 * 50)
    assert scope.pixel(north_lat, north_lon) == pytest.approx([box["width"] / 2, box["height"] / 2 - 50 * scale], abs=1)
    edges = [GEOD.fwd(lon, lat, bearing, 1852 * 60) for lat, lon in sites for bearing in (0, 90, 180, 270)]
    xs, ys = zip(*(scope.pixel(lat, lon) for lon, lat, _ in edges), strict=True)
    assert 0 < min(xs) < max(xs) < box["width"]
    assert 0 < min(ys) < max(ys) < box["height"]
    assert max((max(xs) - min(xs)) / box["width"], (max(ys) - min(ys)) / box["height"]) > 0.8


def test_the_projection_keeps_distance_and_north_anywhere_on_earth(scope):
    show = """async ([centre, places]) => {
        const [{ view }, { placeOf, latLonOf }] = await Promise.all(
            ["view", "earth"].map((name) => import(`/scope/map/${name}.js`)));
        view.moveTo(centre, 2);
        const pixels = places.map((each) => view.pixel(placeOf(...each)));
        return [view.middle, pixels, pixels.map((each) => latLonOf(view.placeAt(each)))];
    }"""
    for lat, lon in (0, 0), (48.9, 2.4), (-17, 180), (52, -179.9), (87, 100), (-87, -30):
        places = [GEOD.fwd(lon, lat, bearing, 1852 * 100)[1::-1] for bearing in (0, 90, 180, 270)]
        (x, y), pixels, found = scope.page.evaluate(show, [[lat, lon], places])
        expected = [x, y - 200, x + 200, y, x, y + 200, x - 200, y]
        assert [each for pixel in pixels for each in pixel] == pytest.approx(expected, abs=0.1)
        assert max(GEOD.inv(*one[::-1], *other[::-1])[2] for one, other in zip(places, found, strict=True)) < 0.01
    scope.button("Fit").click()
    eventually(lambda: scope.view()[0] > 0)
    assert_fits_with_north_up(scope, [(39, -99), (39, -98)])
