import gc
from types import FunctionType, ModuleType

import pytest

from airspace.aircraft.script import Crew, Script
from ipc.thresholds import Thresholds
from simulation.history.events import PanelEvent
from tests.worlds import EAST, WEST, Flown, fault, flight, longest_gap_s


def objects_held_by(root):
    seen, waiting = set(), [root]
    while waiting:
        if id(each := waiting.pop()) not in seen and not isinstance(each, type | ModuleType | FunctionType):
            seen.add(id(each))
            waiting += gc.get_referents(each)
    return len(seen)


@pytest.mark.slow
def test_through_ten_minutes_without_the_broker_sensors_work_on_pile_nothing_up_and_lose_no_message():
    slow = [flight(n, [(0, 20 + n, 9, 5000 + 1000 * n), (800, 20 + n, 14, 5000 + 1000 * n)]) for n in (1, 2, 3)]
    head_on = [
        flight(4, [(0, 23, -30, 9000), (800, 23, 10, 9000)]),
        flight(5, [(0, 23, 10, 9000), (800, 23, -30, 9000)]),
    ]
    script = Script({1: Crew(messages=[(100, "FIRST"), (300, "SECOND")])})
    flown = Flown(
        [WEST, EAST], slow + head_on, 60, faults=[fault("broker_down", 30, 600)], script=script, ipc=Thresholds()
    )
    number = flown.send(2, text="WAITING", expires_in_s=900)
    held = [objects_held_by(flown.until(time_s).site("WEST")) for time_s in (200, 628)]
    assert held[1] < 1.05 * held[0]
    assert (flown.downlinks(), flown.uplink(number).ended) == ([], False)
    assert all(longest_gap_s(flown.reports_by("WEST", f"00000{n}")) < 8.1 for n in range(1, 6))
    assert {each.address for each in flown.of_type(PanelEvent) if each.panel.spells} == {"000004", "000005"}

    flown.until(670)
    assert ([each.text for each in flown.downlinks()], flown.uplink(number).state) == (["FIRST", "SECOND"], "delivered")
    assert flown.broken_promises() == {}
