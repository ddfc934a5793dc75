import pytest

from protocol.messages import Priority
from simulation.checker import Checker
from simulation.events import PriorityEvent


@pytest.mark.parametrize(
    ("history", "violations"),
    [
        ([(1, "A", "P"), (2, "A", "S"), (3, "B", "P")], 0),
        ([(1, "A", "P"), (2, "A", "none"), (3, "B", "P")], 0),
        ([(1, "A", "P"), (2, "B", "P")], 1),
        ([(1, "A", "P"), (2, "A", "S"), (2, "B", "P")], 1),
    ],
)
def test_two_primaries_at_one_instant_break_the_promise(history, violations):
    checker = Checker()
    for time_s, sensor, status in history:
        checker.observe(PriorityEvent(time_s, sensor, "A1B2C3", Priority(status)))
    assert checker.one_primary.violations == violations
