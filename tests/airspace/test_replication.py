from itertools import permutations

import pytest
from msgspec.structs import replace

from airspace import replication
from airspace.aircraft import lockout
from airspace.aircraft.script import Crew, Script
from airspace.replication import Call, Calls
from airspace.sky import Sky
from airspace.traffic.flight import Recording
from ipc.thresholds import Thresholds
from protocol.radio import payloads
from protocol.radio.dabs import frames
from protocol.radio.payloads import Text
from protocol.radio.transactions import Buttons, UplinkControl
from tests.worlds import EAST, WEST, Flown, flight


def replica():
    script = Script({1: Crew(messages=[(1, "ONE"), (2, "TWO")])})
    sky = Sky(Recording([flight(1, [(0, 5, 5, 3000), (600, 6, 5, 3000)])]), 1, script)
    sky.around(4)
    return sky


def merge(sky, calls):
    replication.merge(sky, replication.unpack(replication.pack(Calls("A", 0, list(calls), []))).calls)


def call(sky, time_s, comm_a=None, **control):
    """Returns the reply, and the news for other replicas."""
    frame = frames.interrogation(1, UplinkControl(**control), message=comm_a)
    (reply,) = sky.transponders[1].answer(frame, time_s, 3000)
    return frames.read_reply(reply), *replication.calls_of(sky.transponders.values())


def question(serial):
    return payloads.as_comm_a(Text("OK?", serial, wants_answer=True))[0]


def test_replicas_agree_on_lockout_whatever_the_order_of_arrival():
    calls = [Call(1, "000001", 1.0, 0), Call(1, "000001", 2.0, 0), Call(1, "000001", 3.0, lockout.EVERYTHING)]
    for order in permutations(calls):
        merge(sky := replica(), order)
        assert [sky.transponders[1].lockout.at(time_s) for time_s in (18.9, 19.1)] == [lockout.EVERYTHING, 0]


def test_a_late_clear_from_another_site_does_not_wipe_out_the_next_answer():
    first = replica()
    news = [call(first, 10, question(1))[1], call(first, 20, clear_buttons=1)[1], call(first, 21, question(2))[1]]
    for order in permutations(news):
        merge(other := replica(), order)
        assert call(other, 21.5)[0][0].buttons == Buttons.NONE
        assert call(other, 30)[0][0].buttons == Buttons.WILL_COMPLY
        assert other.transponders[1].cockpit.state.shown == (21, "OK?")


def test_a_message_cleared_at_one_site_is_not_offered_at_another():
    first = replica()
    news = [call(first, 5, wants_long_reply=1)[1], call(first, 9, clear_comm_b=1)[1]]
    for order in permutations(news):
        merge(other := replica(), order)
        assert payloads.read_whole([call(other, 12, wants_long_reply=1)[0][2]], 56).text == "TWO"


def states_aboard(sky):
    return {
        number: (each.lockout.called_s, each.lockout.ignored, each.cockpit and each.cockpit.state, each.display.panel)
        for number, each in sky.transponders.items()
    }


def first_disagreement_s():
    """Flies a conflict, an uplink and a pilot's message past two sites in fast time, and compares their replicas."""
    pair = [flight(1, [(0, 30, 3, 9000), (100, 36, 3, 9000)]), flight(2, [(0, 40, 3, 9000), (100, 34, 3, 9000)])]
    flown = Flown([WEST, EAST], pair, 12, script=Script({1: Crew(messages=[(14, "HELLO")])}), ipc=Thresholds())
    flown.send(2, text="OK?", acknowledge=True)
    west, east = (station.sky for station in flown.network.stations.values())
    assert west is not east
    while (now_s := flown.until(flown.network.now_s + 0.1).network.now_s) < 70:
        if states_aboard(west) != states_aboard(east):
            return now_s
    assert (len(flown.downlinks()), bool(west.transponders[1].display.panel.spells)) == (1, True)
    return None


def test_in_fast_time_each_site_has_a_replica_and_they_agree_after_every_step():
    assert first_disagreement_s() is None


@pytest.mark.parametrize("forgotten", [{"lockout": 0}, {"cockpit": None}, {"panel": None}], ids=str)
def test_a_replica_that_is_not_told_everything_is_caught_in_fast_time(forgotten, monkeypatch):
    calls_of = replication.calls_of
    monkeypatch.setattr(replication, "calls_of", lambda each: [replace(call, **forgotten) for call in calls_of(each)])
    assert first_disagreement_s() is not None
