from types import SimpleNamespace

from services.drills.starvation import Starvation
from simulation.history.steps import Step
from tests.worlds import fault


def notes_on(faults, *statuses):
    """Each status is a sensor, when it started, and how much it has skipped since then."""
    starvation = Starvation(faults)
    every = (SimpleNamespace(sender=name, started_s=start_s, skipped_s=total_s) for name, start_s, total_s in statuses)
    steps = [Step(0, [SimpleNamespace(sender=each.sender, status=each)], []) for each in every]
    assert list(starvation.watch(steps)) == steps
    return starvation.notes()


def test_the_time_that_each_sensor_skipped_during_the_drill_is_added_up_over_its_restarts():
    (note,) = notes_on([], ("A", 0, 30), ("B", 0, 0), ("A", 0, 35), ("A", 50, 0), ("B", 0, 6), ("A", 50, 4.5))
    assert "(A 9 s, B 6 s)" in note


def test_nothing_is_said_of_time_skipped_before_the_drill_or_by_a_sensor_that_it_froze():
    assert (
        notes_on([fault("sensor_freeze", 5, 9, site="B")], ("A", 0, 30), ("A", 0, 30), ("B", 0, 0), ("B", 0, 9)) == []
    )
