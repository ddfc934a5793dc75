"""The transponder against ATC-87 appendix D. Frames are written out here bit by bit, from its figure D-1."""

import pytest

from airspace.aircraft import lockout
from airspace.aircraft.detours import Detours
from airspace.aircraft.ipc_display import IpcDisplay
from airspace.aircraft.script import Crew, Emergency, Pilot, Script
from airspace.aircraft.transponder import Transponder
from protocol.radio import codes
from protocol.radio.parity import overlaid_address, seal
from protocol.radio.transactions import AllCall, Capability
from tests.worlds import flight

ADDRESS = 0xA1B2C3
ASKS = "1" + "0" * 55


class Aboard:
    def __init__(self, **crew):
        self.happenings = []
        path = flight(ADDRESS, [(0, 5, 5, 3000), (600, 6, 5, 3000)], squawks=[(-99, "0255")], callsign="ABCD1234")
        display = IpcDisplay(path, Detours(Script(), 1), self.happenings.append)
        self.transponder = Transponder(path, Crew(**crew), 1, self.happenings.append, display)

    def send(self, bits, time_s):
        replies = self.transponder.answer(seal(int(bits, 2), ADDRESS), time_s, 12_300)
        assert all(overlaid_address(reply) == ADDRESS for reply in replies)
        return [" " + f"{reply:0{112 if reply >> 56 else 56}b}" for reply in replies]  # so that bit 1 is [1]

    def call(
        self, time_s, it="1", dl="00", al="0", bits_7_to_13="0000000", cp="0", cb="0", sd="1111" + "0" * 12, ma=""
    ):
        replies = self.send(f"0{int(bool(ma))}{it}{dl}{al}{bits_7_to_13}{cp}{cb}0{sd}{ma}", time_s)
        return replies[0] if replies else None

    def comm_c(self, rtc, snc, mc="1"):
        return self.send(f"11{rtc}{snc:04b}{mc:0<80}", 50)


@pytest.mark.parametrize(
    ("calls", "standard", "auxiliary", "auxiliary_roll"),
    [
        (["1 11", "1 00"], True, True, True),
        (["1 01"], False, True, True),
        (["1 10", "1 01"], False, False, False),
        (["1 11", "1 10"], True, False, False),
        (["1 11"], False, False, False),
        (["0 01"], True, False, True),
        (["1 01", "0 01", "0 10"], False, False, True),
        (["1 01", "0 01", "0 00"], False, True, True),
        (["1 11", "0 00"], False, False, False),
    ],
)
def test_lockout_codes_follow_table_d2_and_lapse(calls, standard, auxiliary, auxiliary_roll):
    aboard = Aboard()
    for time_s, codes_sent in enumerate(calls):
        aboard.call(time_s, *codes_sent.split())

    def answers(time_s, call=None):
        return not aboard.transponder.lockout.at(time_s) & lockout.barring(call)

    assert (answers(10), answers(10, AllCall(0)), answers(10, AllCall(1))) == (standard, auxiliary, True)
    assert answers(19)
    assert answers(19, AllCall(0))
    assert bool(aboard.call(10, it="0", dl="10")) == auxiliary_roll


def test_atcrbs_lockout_is_set_by_its_bit_and_lapses():
    aboard = Aboard()
    aboard.call(0, al="1")
    assert [aboard.transponder.lockout.at(time_s) for time_s in (15, 17)] == [lockout.ATCRBS_CALLS, 0]


def test_a_synchronized_reply_echoes_the_epoch_and_the_altitude_echo_is_shown():
    aboard = Aboard()
    reply = aboard.call(0, bits_7_to_13="1101101", sd="0000" + "0001" + "0010" + "0011")
    assert (reply[1:3], reply[7:14], codes.decode_altitude(int(reply[20:33], 2))) == ("00", "1101101", 12_300)
    aboard.call(1)
    assert aboard.transponder.altitude_echo_ft == 12_300
    assert codes.encode_altitude_echo(12_300) == 0x0123


def test_the_alert_button_is_cleared_by_reading_identity_but_an_emergency_is_not():
    aboard = Aboard(alert_presses_s=[5], emergencies=[Emergency(20, 100, "7600")])
    assert [aboard.call(time_s)[6] for time_s in (4, 6)] == ["0", "1"]
    reply = aboard.call(7, bits_7_to_13="0100000")
    assert (reply[6], reply[8], codes.decode_squawk(int(reply[20:33], 2))) == ("0", "1", "0255")
    assert codes.decode_squawk(int(aboard.call(60, bits_7_to_13="0100000")[20:33], 2)) == "7600"
    assert [aboard.call(time_s)[6] for time_s in (61, 120)] == ["1", "0"]


@pytest.mark.parametrize(
    ("pilot", "pressed"), [(Pilot(1, 0, 2, 2), "10"), (Pilot(0, 1, 2, 2), "01"), (Pilot(0, 0), "00")]
)
def test_the_pilot_answers_after_the_buttons_are_armed_and_the_answer_stays_until_cleared(pilot, pressed):
    aboard = Aboard(pilot=pilot)
    aboard.call(10, ma=ASKS)
    assert [aboard.call(time_s)[14:16] for time_s in (12.9, 13.1, 30)] == ["00", pressed, pressed]
    assert [aboard.call(31, cp="1")[14:16], aboard.call(40)[14:16]] == ["00", "00"]


def test_a_new_question_clears_the_buttons():
    aboard = Aboard(test_presses_s=[1])
    assert [aboard.call(2)[14:16], aboard.call(3, ma=ASKS)[14:16]] == ["11", "00"]


def test_a_repeated_clear_does_not_lose_the_next_comm_b():
    aboard = Aboard(messages=[(1, "ONE"), (1, "TWO")])
    assert [aboard.call(time_s)[16] for time_s in (0, 2)] == ["0", "1"]
    first = aboard.call(3, bits_7_to_13="0010000")
    assert [aboard.call(4, cb="1")[16], aboard.call(4.1, cb="1")[16]] == ["1", "1"]
    assert aboard.call(5, bits_7_to_13="0010000")[33:89] != first[33:89]
    assert aboard.call(6, cb="1")[16] == "0"
    assert [f"{e.what} {e.text}" for e in aboard.happenings] == ["read ONE", "cleared ONE", "read TWO", "cleared TWO"]


def test_source_1_gives_the_capability_and_call_sign():
    reply = Aboard(fitted=Capability.IPC_DISPLAY).call(0, bits_7_to_13="0010001")
    assert (reply[2], reply[35:41], int(reply[41:89], 2)) == ("1", "100001", 0x0420C4C72CF4)


def test_an_uplink_elm_is_tallied_and_delivered_once_whole():
    aboard = Aboard()
    assert aboard.comm_c("10", 0)[0][1:25] == "1101" + "0" * 20  # the initial segment was missed
    assert aboard.comm_c("00", 3) == aboard.comm_c("01", 2) == []
    assert aboard.comm_c("10", 0)[0][9:14] == "10110"
    assert aboard.happenings == []
    assert aboard.comm_c("10", 1)[0][9:14] == "11110"
    assert [len(each.data) for each in aboard.happenings] == [80]
    assert len(aboard.comm_c("11", 1)) == 1
    assert "1" not in aboard.comm_c("10", 0)[0][9:25]


def test_a_downlink_elm_is_announced_sent_as_asked_and_closed():
    aboard = Aboard(messages=[(1, "x" * 35)])
    assert aboard.call(2)[9:14] == "1" + "0011"
    assert [reply[1:9] for reply in aboard.comm_c("11", 0, "1001")] == ["11000000", "11000011"]
    aboard.comm_c("11", 2)
    assert aboard.call(51)[9] == "0"
