"""The scope as the bench's console: each control acts once, on the right thing, and says truly what it did."""

import re
import tomllib

import pytest
from playwright.sync_api import expect

from simulation.schema.faults import Kind
from tests.live import eventually


def truth_of(scope, address):
    return next((each for each in scope.get("truth")["aircraft"] if each["address"] == address), None)


def slow_double_click(scope, button, first_is_done):
    """The second click comes after the answer to the first."""
    button.click()
    scope.shows("#toast", first_is_done)
    expect(scope["[aria-busy]"]).to_have_count(0)
    scope.page.mouse.down(click_count=2)
    scope.page.mouse.up(click_count=2)


def test_the_clock_is_stepped_sped_up_run_and_paused(scope):
    before_s = scope.get("clock")["time_s"]
    scope.button("Step").dblclick()
    scope.shows("#clock", f"{(before_s + 4) // 60:02.0f}:{int(before_s + 4) % 60:02}")
    for speed in 0.5, 0.25:
        scope["#speed"].select_option(str(speed))
        expect(scope["[aria-busy]"]).to_have_count(0)
        assert (scope.get("clock")["speed"], scope.get("clock")["time_s"]) == (speed, before_s + 4)
    for press, state in ("Run", "live"), ("Pause", "paused"):
        scope.button(press).dblclick()
        scope.shows("#state", state)
        expect(scope["[aria-busy]"]).to_have_count(0)
        assert scope.get("clock")["paused"] == (state == "paused")


def test_an_aircraft_is_added_steered_saved_and_removed(scope):
    scope.button("Add an aircraft").click()
    scope.click_map(38.8, -99.3)
    address = scope["#add [name=address]"].input_value()
    scope.fill("#add", squawk="89")
    scope.button("Add aircraft").click()
    scope.shows("#toast", re.compile(r"^Squawk should be "))
    scope.fill("#add", squawk="2345", callsign=f"N{address}", altitude_ft=15000)
    scope.button("Add aircraft").dblclick()
    scope.shows("#aircraft-facts", "no sensor tracks it now")
    added = truth_of(scope, address)
    assert (added["lat"], added["lon"], added["altitude_ft"]) == pytest.approx((38.8, -99.3, 15000), abs=0.015)

    scope.step(12)
    scope.shows("#aircraft-facts", "WEST (primary)")
    scope.button("Steer").click()
    scope.shows("#toast", "Give a heading")
    scope.fill("#steer", heading_deg=120, speed_kt=240)
    scope.button("Steer").dblclick()
    scope.shows("#toast", f"N{address} is steered: heading 120°, 240 kt.")
    scope.step(12)
    assert truth_of(scope, address)["track_deg"] == pytest.approx(120, abs=0.5)

    with scope.page.expect_download() as saving:
        scope.button("Save").click()
    saved = tomllib.loads(saving.value.path().read_text())
    assert [each["heading_deg"] for each in saved["manoeuvre"] if each["address"] == address] == [120]
    scope.page.once("dialog", lambda dialog: dialog.accept())
    scope.button("Remove").click()
    scope.shows("#toast", "is removed")
    scope.step(1)
    assert truth_of(scope, address) is None


def test_the_truth_is_shown_and_an_atcrbs_track_steers_its_own_aircraft(scope):
    (beacon,) = (each["id"] for each in scope.get("tracks")["tracks"] if not each["address"])
    scope.tab("display")
    scope.page.get_by_label("Truth").check()
    scope.shows("#legend", "true position")
    scope.select("VFR1")
    scope.shows("#aircraft-facts", "truth4,500 ft, 200 kt, 000°")
    scope.fill("#steer", heading_deg=10)
    scope.select(beacon)
    speed_kt = round(truth_of(scope, "A00002")["ground_speed_kt"]) + 2
    scope.fill("#steer", speed_kt=speed_kt)
    scope.button("Steer").click()
    scope.shows("#toast", f"{beacon} is steered: {speed_kt} kt.")
    scope.step(2)
    assert truth_of(scope, "A00002")["ground_speed_kt"] == pytest.approx(speed_kt, abs=0.5)


def test_a_message_is_sent_once_to_the_pilot_it_was_written_for_and_its_state_is_in_words(scope):
    first, second = (f"{word} {scope.page.viewport_size['width']}" for word in ("ONE", "<B>TWO"))
    scope.select("VFR1")
    scope.fill("#send", text=first)
    scope.select("VFR2")
    expect(scope["#send [name=text]"]).to_have_value("")
    scope.fill("#send", text="  ")
    scope.button("Send").click()
    scope.shows("#toast", "Message should not be blank.")
    scope.select("VFR1")
    expect(scope["#send [name=text]"]).to_have_value(first)
    scope.button("Send").dblclick()
    expect(scope["#messages"]).to_contain_text(first)
    expect(scope["[aria-busy]"]).to_have_count(0)
    scope.fill("#send", text=second)
    scope["#send [name=text]"].press("Enter")
    expect(scope["#messages"]).to_contain_text(second)
    scope.step(1)
    expect(scope["#messages"]).to_contain_text(f"{second} [accepted, waiting for the answer to “{first}”]")
    sent = [(e["address"], e["text"]) for e in scope.get("uplinks")["uplinks"] if e["text"] in (first, second)]
    assert sent == [("B00001", first), ("B00001", second)]
    scope.step(50)
    expect(scope["#messages"]).to_contain_text(f"{second} [delivered, will comply]")


def test_fail_acts_once_and_promises_a_takeover_only_if_a_neighbour_works(scope):
    scope.tab("sensors")
    slow_double_click(scope, scope.button("Fail EAST"), "only where WEST can see them")
    scope.button("Fail WEST").dblclick()
    scope.shows("#toast", "No working site is in range, so its aircraft will be lost.")
    assert [each["site"] for each in scope.faults()] == ["EAST", "WEST"]
    scope.step(8)
    scope.shows("#banner", "no sensor is reporting")
    scope.draws("EAST DOWN")


def test_restore_ends_a_partition_and_names_a_wider_fault_that_it_leaves(scope):
    scope.inject(kind="partition", sites=["EAST"])
    scope.step(8)
    scope.tab("sensors")
    scope.button("Restore EAST").click()
    scope.shows("#toast", "Ended: partition EAST.")
    assert scope.faults() == []
    scope.inject(kind="broker_down")
    scope.step(8)
    scope.button("Restore WEST").click()
    scope.shows("#toast", "Still in force: broker down.")


def test_every_kind_of_fault_can_be_given_its_keys_and_one_is_injected_and_ended(scope):
    scope.tab("faults")
    expect(scope["#inject [name=kind] option"]).to_have_count(1 + len(Kind))
    offered = scope["#inject"].evaluate("""(form) => [...form.kind.options].flatMap(({ value }) => {
        form.kind.value = value;
        form.kind.onchange();
        return [...form.elements].map((each) => (each.type === "fieldset" ? "sites" : each.name));
    })""")
    schemas = scope.http.get("/openapi.json").json()["components"]["schemas"]
    assert set(offered) - {""} == schemas["NewFault"]["properties"].keys()

    scope.fill("#inject", kind="message_delay", delay_s=99)
    scope.button("Inject").click()
    scope.shows("#toast", re.compile(r"^Delay should be .*30"))
    scope.fill("#inject", kind="link_cut", for_s=60)
    for name in "ATC", "EAST", "One way":
        scope["#inject"].get_by_label(name, exact=True).check()
    scope.button("Inject").dblclick()
    scope.shows("#toast", "Injected: link cut ATC and EAST, one way.")
    assert [(e["sites"], e["one_way"], e["for_s"]) for e in scope.faults()] == [(["ATC", "EAST"], True, 60)]

    scope.inject(kind="database_down")
    scope.skip()
    expect(scope["#fault-list li"]).to_have_count(2)
    slow_double_click(scope, scope["#fault-list button"].first, "Ended: link cut")
    eventually(lambda: [each["kind"] for each in scope.faults()] == ["database_down"])
    expect(scope["#fault-list li"]).to_have_count(1)


def test_a_kind_of_fault_that_the_page_has_never_heard_of_gets_its_form(scope):
    document = scope.http.get("/openapi.json").json()
    keys = (schemas := document["components"]["schemas"])["NewFault"]["properties"]
    schemas["Kind"]["enum"].append("solar_flare")
    keys["kind"]["x-keys"]["solar_flare"] = {"needs": ["noise_db"], "takes": []}
    keys["noise_db"] = {"anyOf": [{"type": "number", "minimum": 1, "maximum": 9}, {"type": "null"}]}
    scope.page.route("**/openapi.json", lambda route: route.fulfill(json=document))
    scope.tab("faults")
    scope["#inject [name=kind]"].select_option(label="Solar flare")
    expect(scope.page.get_by_label("Noise")).to_have_attribute("placeholder", "1 to 9")
