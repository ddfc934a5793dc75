import pytest

from simulation.engine.active_faults import FaultSchedule
from simulation.schema.faults import Fault
from tests.worlds import fault


@pytest.mark.parametrize("now_s", [0.0, 50.0, 50.06, 50.125])
def test_a_fault_that_is_called_off_is_never_in_force(now_s):
    schedule = FaultSchedule([fault("sensor_crash", 100, site="A").ended_at(now_s)])
    assert not any(schedule.at(step / 1000).crashed for step in range(0, 120_000, 5))


def test_a_fault_of_any_age_can_be_ended():
    ended = Fault.model_validate(dict(fault("broker_down", 1).ended_at(9e6)))
    assert [FaultSchedule([ended]).at(time_s).broker_down for time_s in (9e6 - 0.125, 9e6)] == [True, False]
