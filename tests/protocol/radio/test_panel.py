from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

from protocol.radio.advisories import Advisory, Command, Lamp, Resolution, field_of, is_advisory, read_advisory
from protocol.radio.panel import COMMAND_S, LAMP_S, LOCK_S, Panel
from protocol.radio.transactions import Buttons

SENSES = st.sampled_from([-1, 0, 1])
RESOLUTIONS = st.builds(Resolution, SENSES, SENSES, st.integers(0, 2))
ADVISORIES = st.builds(
    Advisory,
    st.sampled_from(["000001", "FFFFFF", "T000001"]),
    st.none() | st.builds(Lamp, st.integers(1, 12), st.sampled_from(["high", "level", "low"]), st.booleans()),
    st.tuples(RESOLUTIONS, RESOLUTIONS),
    st.sampled_from(Buttons),
)
CLIMB, DESCEND = (Advisory("000001", Lamp(12, "level", True), (Resolution(s, -s, 2), Resolution())) for s in (1, -1))
CANNOT_BE_OBEYED = [
    {"climb", "descend"},
    {"climb", "dont_climb"},
    {"descend", "dont_descend"},
    {"turn_left", "turn_right"},
    {"turn_left", "dont_turn_left"},
    {"turn_right", "dont_turn_right"},
]


@given(ADVISORIES)
def test_an_advisory_fits_one_field_and_reads_back(advisory):
    field = field_of(advisory)
    assert (field >> 56, is_advisory(field), read_advisory(field)) == (0, True, advisory)


@given(st.lists(st.tuples(st.floats(0, 20), ADVISORIES), max_size=12))
def test_whatever_it_is_sent_a_display_can_be_obeyed(uplinks):
    panel, time_s = Panel(), 0
    for wait_s, advisory in uplinks:
        panel = panel.taking(advisory, time_s + wait_s)
        time_s = panel.changed_s
        shown = [command for threat in panel.threats(time_s) for command in panel.about(threat, time_s).commands]
        assert not any(set(pair) in CANNOT_BE_OBEYED for pair in combinations(shown, 2))


def test_the_other_sense_is_refused_until_the_lock_runs_out():
    panel = Panel().taking(CLIMB, 1)
    assert panel.taking(DESCEND, 2).about("000001", 2).commands == [Command.CLIMB]
    assert panel.taking(DESCEND, LOCK_S).about("000001", LOCK_S).commands == []
    assert panel.taking(DESCEND, LOCK_S + 2).about("000001", LOCK_S + 2).commands == [Command.DESCEND]


def test_what_is_not_sent_again_goes_out():
    panel = Panel().taking(CLIMB, 1)
    assert [bool(panel.about("000001", at_s).lamp) for at_s in (LAMP_S, LAMP_S + 2)] == [True, False]
    assert [panel.threats(at_s) for at_s in (COMMAND_S, COMMAND_S + 2)] == [["000001"], []]
