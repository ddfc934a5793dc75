"""Flying a scenario in fast time, and judging a history from either driver."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from simulation.engine.fast_time import FastTime
from simulation.engine.parallel import flown
from simulation.history.events import TRUTH_EVERY_S
from simulation.history.steps import Step
from simulation.output.files import Output
from simulation.output.recorder import Recorder, Summary
from simulation.output.report.page import page
from simulation.promises.checker import Checker, Outcome
from simulation.promises.ground_truth import GroundTruth
from simulation.scenario.scenario import Scenario

Progress = Callable[[float], None]


def run(
    scenario: Scenario,
    folder: Path,
    progress: Progress = lambda _: None,
    truth_step_s: float = TRUTH_EVERY_S,
    jobs: int = 1,
) -> Summary:
    """Fly and judge a scenario, write its files, and return the summary. `progress` is told the scenario's time."""
    with flown(scenario, jobs) as (maps, steps):
        return record(GroundTruth(scenario, maps, scenario.faults), _told(steps, progress), folder, truth_step_s)


def judge(scenario: Scenario, progress: Progress = lambda _: None) -> Outcome:
    """Fly a scenario, and return its verdicts and cost without writing any files."""
    return outcome_of(*fly(scenario, progress))


def fly(scenario: Scenario, progress: Progress) -> tuple[GroundTruth, Iterator[Step]]:
    network = FastTime(scenario)
    return GroundTruth(scenario, network.maps, scenario.faults), _told(network.steps(), progress)


def outcome_of(truth: GroundTruth, steps: Iterable[Step]) -> Outcome:
    checker = Checker(truth)
    for step in steps:
        checker.take(step)
    return checker.finish()


def record(truth: GroundTruth, steps: Iterable[Step], folder: Path, truth_step_s: float = TRUTH_EVERY_S) -> Summary:
    """Judge a history, and write its files."""
    scenario = truth.scenario
    with Output(folder, scenario) as output:
        recorder = Recorder(scenario, truth.maps, output, truth_step_s)
        outcome = outcome_of(truth, map(recorder.record, steps))
        summary = recorder.finish() | {"promises": outcome.verdicts, "cost": outcome.cost.summary()}
        output.write_gaps(outcome.cost.gaps)
        output.write_page(page(truth, summary, outcome.cost, recorder.gathered))
        output.write_summary(summary)
        output.publish()
    return summary


def _told(steps: Iterable[Step], progress: Progress) -> Iterator[Step]:
    for step in steps:
        yield step
        progress(step.end_s)
