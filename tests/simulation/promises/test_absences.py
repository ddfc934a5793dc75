"""When the judges let a network with two gateways have none that works."""

import math

import pytest

from simulation.promises.absences import absences_of
from tests.worlds import fault


@pytest.mark.parametrize(
    ("faults", "outages", "changes_s"),
    [
        ([("gateway_crash", 10, None)], [], [10]),
        ([("database_down", 10, 30)], [], []),
        ([("gateway_crash", 10, 5), ("gateway_freeze", 20, 5)], [], [10, 20]),
        ([("gateway_crash", 10, 30), ("gateway_freeze", 20, 5)], [(20, 30)], [10]),
        ([("gateway_crash", 10, 1), ("gateway_freeze", 12, 5)], [(10, 17)], []),
        ([("database_down", 5, 20), ("gateway_crash", 10, 5)], [(10, 30)], []),
        ([("gateway_crash", 10, 50), ("database_down", 20, 5)], [(20, 30)], [10]),
        ([("gateway_down", 10, 20)], [(10, 35)], []),
        ([("gateway_down", 10, None)], [(10, math.inf)], []),
    ],
)
def test_only_a_second_loss_excuses_the_gateways(faults, outages, changes_s):
    found = absences_of([fault(*each) for each in faults])
    assert ([(each.at_s, each.until_s) for each in found.outages], found.changes_s) == (outages, changes_s)
