"""`dabs run`: fly a scenario in fast time."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from protocol.limits import MAX_SEED
from services.cli import loading, options
from services.cli.display.problems import interruptible, writing
from services.cli.reader_options import NO_HINTS, Hints, with_hints


@with_hints
def run(
    out: Annotated[Path, Option(help="The folder for the results.")],
    scenario: options.ScenarioName = None,
    traffic: options.TrafficFile = None,
    duration: options.Duration = None,
    seed: Annotated[
        int | None, Option(min=0, max=MAX_SEED, help="The random seed, in place of the scenario's.")
    ] = None,
    log: options.Logged = None,
    truth_step: options.TruthStep = 4.0,
    sites: options.SitesFile = None,
    start: options.Start = None,
    protocol: options.LinkProtocol = None,
    terrain: options.TerrainFiles = None,
    jobs: options.SiteJobs = None,
    hints: Hints = NO_HINTS,
) -> None:
    """Fly a scenario in fast time, and write what the sensors reported. Exits 1 if a promise broke."""
    from services.cli.display.progress import progress_bar
    from services.cli.display.run import describe_run
    from services.runtime.scenario_copy import write_out
    from simulation.engine.shares import jobs_that_pay
    from simulation.promises.checker import broken
    from simulation.run import run as fly

    with interruptible(out):
        loaded = loading.load(
            scenario, traffic, hints, sites, start, seed, duration, log or (), protocol=protocol, terrain=terrain
        )
        with progress_bar(loaded.name, loaded.duration_s) as progress, writing(out):
            summary = fly(loaded, out, progress, truth_step, jobs or jobs_that_pay(loaded, options.CORES))
    with writing(out):
        write_out(loaded, out)
    print(describe_run(loaded, summary, out))
    raise typer.Exit(bool(broken(summary["promises"])))
