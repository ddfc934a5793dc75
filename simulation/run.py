"""Flying a scenario in fast time, and judging a history from either driver."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from protocol.hot import using
from simulation.checker import Checker, Verdict
from simulation.events import Sector
from simulation.fast_time import FastTime
from simulation.kernels import TWINS
from simulation.output import Output
from simulation.promises.world import World
from simulation.recorder import Recorder, Summary
from simulation.report.page import page
from simulation.scenario import Scenario

Progress = Callable[[float], None]


def run(scenario: Scenario, folder: Path, progress: Progress = lambda _: None) -> Summary:
    """Returns what it writes to summary.json. `progress` is told the scenario's time as it goes."""
    with using(TWINS):
        return record(scenario, *fly(scenario, progress), folder)


def judge(scenario: Scenario, progress: Progress = lambda _: None) -> list[Verdict]:
    """The same run, for its verdicts alone."""
    with using(TWINS):
        return verdicts_on(*fly(scenario, progress))


def fly(scenario: Scenario, progress: Progress) -> tuple[World, Iterator[Sector]]:
    network = FastTime(scenario)
    return World(scenario, network.maps, scenario.faults), sectors_of(network, scenario, progress)


def verdicts_on(world: World, sectors: Iterable[Sector]) -> list[Verdict]:
    checker, end_s = Checker(world), 0.0
    for end_s, _, events in sectors:
        checker.take(events, end_s)
    return checker.verdicts(end_s)


def record(scenario: Scenario, world: World, sectors: Iterable[Sector], folder: Path) -> Summary:
    with Output(folder, scenario.files, logs_calls=bool(scenario.logged)) as output:
        recorder = Recorder(scenario, world.maps, output)
        verdicts = verdicts_on(world, map(recorder.record, sectors))
        summary = recorder.finish() | {"promises": verdicts}
        output.write_report(page(scenario, summary, recorder.gathered))
        output.write_summary(summary)
    return summary


def sectors_of(network: FastTime, scenario: Scenario, progress: Progress = lambda _: None) -> Iterator[Sector]:
    while network.now_s < scenario.duration_s:
        yield network.step()
        progress(network.now_s)
