import pytest

from protocol.advisories import Command
from protocol.control import Priority
from protocol.link_messages import DownlinkEvent, UplinkEvent
from protocol.panel import Panel, Spell
from simulation.checker import Checker
from simulation.events import AboardEvent, PanelEvent, PriorityEvent
from simulation.promises.world import World
from tests.worlds import WEST, flight, world

ADDRESS, DATA = "A1B2C3", "30043309342814"


def broken(*events, end_s=100, flights=()):
    checker = Checker(World(world([WEST], list(flights)), {}, []))
    checker.take(events, 0)
    return {each["name"]: each["violations"] for each in checker.verdicts(end_s) if each["violations"]}


@pytest.mark.parametrize(
    ("history", "kept"),
    [
        ([(1, "A", "P"), (2, "A", "S"), (3, "B", "P")], True),
        ([(1, "A", "P"), (2, "A", "none"), (3, "B", "P")], True),
        ([(1, "A", "P"), (2, "B", "P")], False),
        ([(1, "A", "P"), (2, "A", "S"), (2, "B", "P")], False),
    ],
)
def test_two_primaries_at_one_instant_break_the_promise(history, kept):
    events = (PriorityEvent(time_s, sensor, ADDRESS, Priority(status)) for time_s, sensor, status in history)
    assert broken(*events) == ({} if kept else {"one_primary": 1})


@pytest.mark.parametrize("arrivals", [0, 1, 2])
def test_a_cleared_message_must_arrive_exactly_once(arrivals):
    arrival = DownlinkEvent(1, 1, ADDRESS, "A", "pilot_message", DATA, "HI", None)
    verdict = broken(*[arrival] * arrivals, AboardEvent(5, ADDRESS, "cleared", DATA, "HI"))
    assert verdict == ({} if arrivals == 1 else {"no_downlink_lost": 1})


@pytest.mark.parametrize(
    ("history", "kept"),
    [
        ("accepted received delivered", True),
        ("accepted queued expired", True),
        ("accepted queued", False),
        ("accepted delivered", False),
        ("received accepted delivered", False),
        ("accepted cancelled expired", False),
    ],
)
def test_an_uplink_must_end_once_and_delivered_must_be_true(history, kept):
    events = [
        AboardEvent(time_s, ADDRESS, word, DATA, None)
        if word == "received"
        else UplinkEvent(time_s, "1-1", ADDRESS, word, None, "comm_a", DATA, 60)
        for time_s, word in enumerate(history.split())
    ]
    assert broken(*events) == ({} if kept else {"every_uplink_ends": 1})


@pytest.mark.parametrize(
    ("shown", "kept"),
    [
        ([(1, 2, "climb", 0), (2, 1, "descend", 5)], True),
        ([(1, 2, "climb", 0), (2, 1, "dont_descend", 5)], False),
        ([(1, 2, "climb", 0), (2, 1, "climb", 21)], True),
        ([(1, 2, "turn_right", 0), (2, 1, "turn_right", 5)], True),
        ([(1, 2, "turn_right", 0), (2, 1, "turn_left", 5)], False),
        ([(1, 2, "dont_climb", 0), (1, 3, "dont_descend", 5)], True),
        ([(1, 2, "climb", 0), (1, 3, "dont_climb", 5)], False),
        ([(1, 2, "turn_left", 0), (1, 2, "turn_right", 25)], False),
        ([(1, 2, "turn_left", 0), (1, 2, "turn_right", 31)], True),
    ],
)
def test_commands_to_a_head_on_pair_must_agree(shown, kept):
    flights = [flight(1, [(0, 10, 0, 5000), (100, 14, 0, 5000)]), flight(2, [(0, 18, 0, 5000), (100, 14, 0, 5000)])]
    events = [
        PanelEvent(
            at_s, own, f"{own:06X}", Panel(spells=(Spell(at_s, at_s + 20, at_s, f"{threat:06X}", Command(word)),))
        )
        for own, threat, word, at_s in shown
    ]
    assert broken(*events, flights=flights) == ({} if kept else {"no_contradictory_commands": 1})
