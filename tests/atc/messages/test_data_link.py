"""The data link from end to end, in fast time: the gateway's logic, the sensors, the radio and the cockpit."""

from random import Random

import pytest

from airspace.aircraft.script import Crew, Emergency, Pilot, Script
from airspace.radio.conditions import Conditions
from atc.messages.data_link import MAX_OPEN_PER_AIRCRAFT, BusyError, RefusalError, ScriptedUplink
from atc.messages.records import StoreError
from atc.messages.requests import UplinkRequest
from protocol.ground.control import Priority
from protocol.ground.link_messages import UplinkEvent
from protocol.radio.transactions import Capability
from simulation.history.events import AboardEvent, PriorityEvent
from tests import channel_trials as trials
from tests.worlds import EAST, WEST, Flown, fault, flight

ADDRESS = 0xA1B2C3
NEAR_WEST = [(0, 10, 6, 9000), (600, 15, 6, 9000)]
BETWEEN = [(0, 30, 6, 20_000), (600, 34, 6, 20_000)]
CROSSING = [(0, 30, 6, 20_000), (160, 50, 6, 20_000)]


def flying(path=NEAR_WEST, seconds=12, seed=1, conditions=None, faults=(), **crew):
    flights = [flight(ADDRESS, path, callsign="DAB12", squawks=[(-99, "0255")])]
    script = Script({ADDRESS: Crew(**crew)})
    return Flown(
        [WEST, EAST], flights, seconds, seed, script=script, faults=faults, conditions=conditions or Conditions()
    )


def shown(flown):
    return [event.text for event in flown.of_type(AboardEvent) if event.what == "received" and event.text]


def restart_gateway(flown):
    network = flown.network
    network.gateway.open_data_link(network.store, network.now_s)


@pytest.mark.parametrize(
    ("text", "format"),
    [("CLIMB TO FL250", "comm_a"), ("Grüß Gott", "comm_a"), ("Expect runway 27, information K", "elm")],
)
def test_a_text_is_shown_aboard_and_the_pilots_answer_comes_back(text, format):
    flown = flying()
    number = flown.send(ADDRESS, text=text, acknowledge=True)
    uplink = flown.until(32).uplink(number)
    assert (uplink.format, uplink.state, uplink.delivered_by, uplink.answer) == (
        format,
        "delivered",
        "WEST",
        "will_comply",
    )
    assert uplink.ended_s < 16.3
    assert shown(flown) == [text]
    assert [event.state for event in flown.of_type(UplinkEvent)] == ["accepted", "queued", "delivered"]
    assert [each.uplink_id for each in flown.downlinks("acknowledgment")] == [uplink.id]


@pytest.mark.slow
def test_questions_are_put_one_at_a_time_so_that_each_gets_its_own_answer():
    flown = flying(BETWEEN, pilot=Pilot(0.5, 0.5))
    numbers = [flown.send(ADDRESS, text="OK?", acknowledge=True, urgent=n == 0, expires_in_s=300) for n in range(8)]
    flown.until(140)
    answers = flown.downlinks("acknowledgment")
    assert [(each.uplink_id, each.data) for each in answers] == [
        (flown.uplink(n).id, flown.uplink(n).answer) for n in numbers
    ]
    assert {each.data for each in answers} == {"will_comply", "cannot_comply"}


def test_a_silent_pilot_holds_up_the_next_question_for_half_a_minute():
    flown = flying(pilot=Pilot(0, 0))
    first, second = (flown.send(ADDRESS, text=text, acknowledge=True) for text in ("ONE", "TWO"))
    assert flown.until(30).uplink(second).reason == "waiting for the answer to 1-1"
    assert flown.until(60).uplink(second).ended_s - flown.uplink(first).ended_s == pytest.approx(32, abs=0.1)


def test_an_urgent_message_goes_first_and_by_every_sensor():
    flown = flying(BETWEEN)
    numbers = [flown.send(ADDRESS, text=text, urgent=text == "NOW") for text in ("ONE", "TWO", "NOW")]
    flown.until(24)
    assert list(dict.fromkeys(shown(flown))) == ["NOW", "ONE", "TWO"]
    assert [flown.uplink(number).sensors for number in numbers] == [("WEST",), ("WEST",), ("WEST", "EAST")]


def test_requests_bring_back_the_identity_the_capability_and_a_devices_field():
    flown = flying()
    for request in ("identity", "capability", "downlink"):
        flown.send(ADDRESS, request=request)
    flown.until(17)
    assert [flown.downlinks(kind)[0].data for kind in ("identity", "capability")] == ["0255", "3D1010B1CA0820"]
    assert int(flown.downlinks("device")[0].data[2:8], 16) * 360 / 2**24 == pytest.approx(39.1, abs=0.01)
    assert flown.broken_promises() == {}


def test_an_unknown_address_is_refused_and_a_scripted_one_rejected():
    with pytest.raises(RefusalError, match="No sensor tracks 00000F"):
        flying(seconds=16).send(15, text="HELLO")
    script = (ScriptedUplink(0, UplinkRequest(address=address, text="HELLO")) for address in ("00000F", "A1B2C3"))
    flown = Flown([WEST], [flight(ADDRESS, NEAR_WEST)], 20, uplinks=tuple(script))
    assert [(flown.uplink(n).state, flown.uplink(n).reason) for n in (1, 2)] == [
        ("rejected", "no sensor tracks 00000F"),
        ("delivered", None),
    ]


@pytest.mark.parametrize(("text", "lacking"), [("HELLO", "text display"), ("x" * 99, "equipment for extended-length")])
def test_a_message_that_the_aircraft_cannot_take_is_rejected(text, lacking):
    flown = flying(fitted=Capability.IPC_DISPLAY)
    number = flown.send(ADDRESS, text=text)
    uplink = flown.until(13).uplink(number)
    assert (uplink.state, f"WEST: the aircraft has no {lacking}" in uplink.reason) == ("rejected", True)


def test_a_message_for_a_silent_aircraft_is_delayed_and_then_expires_or_is_cancelled():
    flown = flying([(0, 10, 6, 9000), (10, 10.2, 6, 9000)], seconds=16)
    kept, withdrawn = flown.send(ADDRESS, text="ONE", expires_in_s=8), flown.send(ADDRESS, text="TWO")
    assert flown.until(18).uplink(kept).reason == "WEST: the aircraft did not answer on the last scan"
    flown.network.gateway.data_link.cancel(flown.uplink(withdrawn))
    assert [flown.until(19).uplink(number).state for number in (kept, withdrawn)] == ["delayed", "cancelled"]
    assert flown.until(25.5).uplink(kept).state == "expired"
    assert flown.broken_promises() == {}


@pytest.mark.parametrize("sectors", range(0, 36, 5))
def test_a_cancelled_message_was_not_received_and_a_received_one_is_not_cancelled(sectors):
    flown = flying()
    number = flown.send(ADDRESS, text="MAYBE")
    flown.network.gateway.data_link.cancel(flown.until(12 + sectors / 8).uplink(number))
    assert flown.until(24).uplink(number).state == ("delivered" if shown(flown) else "cancelled")


def test_a_key_makes_a_retry_safe_even_after_a_restart():
    flown, request = flying(), UplinkRequest(address="A1B2C3", text="ONCE")
    first = flown.network.gateway.data_link.submit(request, "key", 12)
    restart_gateway(flown)
    assert flown.network.gateway.data_link.submit(request, "key", 12).id == first.id
    with pytest.raises(RefusalError, match="different message"):
        flown.network.gateway.data_link.submit(UplinkRequest(address="A1B2C3", text="TWICE"), "key", 12)
    assert shown(flown.until(24)) == ["ONCE"]


def test_past_its_limit_the_desk_refuses_and_what_it_took_is_delivered_in_order():
    flown = flying()
    for number in range(MAX_OPEN_PER_AIRCRAFT):
        flown.send(ADDRESS, text=str(number), expires_in_s=100)
    with pytest.raises(BusyError):
        flown.send(ADDRESS, text="MORE")
    assert list(dict.fromkeys(shown(flown.until(112)))) == [str(number) for number in range(MAX_OPEN_PER_AIRCRAFT)]


def test_while_the_store_is_away_nothing_is_accepted_and_the_pilots_message_stays_aboard():
    flown = flying(faults=[fault("database_down", 10, 30)], messages=[(13, "HELP")])
    with pytest.raises(StoreError):
        flown.send(ADDRESS, text="HELLO")
    assert flown.until(40).of_type(AboardEvent) == []
    assert [event.what for event in flown.until(50).of_type(AboardEvent)] == ["cleared"]
    assert [each.text for each in flown.downlinks()] == ["HELP"]


@pytest.mark.parametrize("seed", range(4))
def test_every_message_of_a_talkative_pilot_arrives_once_across_a_handoff_and_gateway_restarts(seed):
    texts = ["ROGER" if number % 3 else "ROGER " * 9 + "OUT" for number in range(30)]
    flown = flying(CROSSING, 12, seed, Conditions(frame_loss=0.2), messages=[(10, text) for text in texts])
    random = Random(seed)
    while flown.network.now_s < 150:
        flown.send(ADDRESS, text="SAY AGAIN " * random.choice([1, 9]) + "?", expires_in_s=20)
        restart_gateway(flown.until(flown.network.now_s + random.randrange(1, 80) / 8))
    arrived = flown.downlinks()
    assert [each.text for each in arrived] == texts[: len(arrived)]
    assert (len(arrived) >= 25, {each.sensor for each in arrived}) == (True, {"WEST", "EAST"})
    assert flown.broken_promises() == {}


@pytest.mark.slow
def test_only_the_primary_reads_a_pilots_message_and_a_handoff_waits_for_it():
    def handoff_s(flown):
        return next(
            e.time_s for e in flown.of_type(PriorityEvent) if (e.sensor, e.status) == ("EAST", Priority.PRIMARY)
        )

    usual_s = handoff_s(flying(CROSSING, 160))
    flown = flying(CROSSING, 160, messages=[(usual_s - 4.2, "HELLO")])
    assert [each.sensor for each in flown.downlinks()] == ["WEST"]
    assert usual_s < flown.of_type(AboardEvent)[0].time_s <= handoff_s(flown)


@pytest.mark.parametrize("seed", range(5))
def test_sixteen_segments_arrive_whole_both_ways_with_a_fifth_of_the_frames_lost(seed):
    random = Random(seed)
    up, down = ([random.randbytes(79).hex() for _ in range(6)] for _ in range(2))
    flown = flying(BETWEEN, 12, seed, Conditions(frame_loss=0.2), messages=[(12, text) for text in down])
    numbers = [flown.send(ADDRESS, text=text) for text in up]
    flown.until(72)
    assert {(flown.uplink(number).state, len(flown.uplink(number).data)) for number in numbers} == {("delivered", 320)}
    assert list(dict.fromkeys(shown(flown))) == up
    assert [(each.text, len(each.data)) for each in flown.downlinks()] == [(text, 320) for text in down]


def test_an_emergency_and_the_test_button_reach_the_ground_within_a_scan():
    flown = flying(seconds=80, emergencies=[Emergency(20, 50, "7700")], test_presses_s=[30])
    reports = flown.reports_by("WEST")
    assert [each.squawk for each in reports] == ["7700" if 20 <= each.time_s < 50 else "0255" for each in reports]
    assert [30 < each.time_s < 34.1 for each in flown.downlinks("test_request")] == [True]


@pytest.mark.slow
def test_in_10000_fruit_a_second_99_percent_of_uplinks_arrive_on_the_first_pass():
    assert trials.first_pass_share(10_000, aircraft=400, count=1000) >= 0.99


def test_an_uplink_that_was_stored_just_as_the_database_went_away_is_delivered_and_not_overwritten(monkeypatch):
    flown = Flown([WEST], [flight(1, [(0, 9, 9, 9000), (99, 10, 9, 9000)])], 12)
    save = flown.network.store.save

    def save_and_fall_silent(*records):
        save(*records)
        raise StoreError("the connection was lost")

    with monkeypatch.context() as patch, pytest.raises(StoreError):  # noqa: PT012
        patch.setattr(flown.network.store, "save", save_and_fall_silent)
        flown.send(1, text="FIRST")
    flown.send(1, text="SECOND")
    stored = flown.until(24).network.store.uplinks.values()
    assert [(each.text, each.state) for each in stored] == [("FIRST", "delivered"), ("SECOND", "delivered")]


@pytest.mark.parametrize("texts", [("FIRST", "SECOND"), ("The first, at some length", "The second, at some length")])
def test_a_clear_does_not_wipe_out_the_message_of_another_aircraft_with_the_same_address(texts):
    in_line = [flight(n, [(0, 10 * n, 0, 9000), (99, 10 * n + 1, 0, 9000)]) for n in (1, 2)]
    script = Script({n: Crew(messages=[(16, text)]) for n, text in zip((1, 2), texts, strict=True)})
    twins = fault("duplicate_address", 14, 16, address="000002", copies="000001")
    flown = Flown([WEST], in_line, 90, script=script, faults=[twins])
    assert sorted({each.text for each in flown.downlinks()}) == list(texts)
