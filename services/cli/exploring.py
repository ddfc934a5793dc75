"""Runs `dabs explore`, and prints its results."""

import shlex
from collections import Counter
from functools import partial
from pathlib import Path

from protocol.errors import InputError
from protocol.fields import ProtocolName
from services.cli.display.layout import table
from services.cli.display.problems import writing
from services.cli.display.progress import progress_bar
from services.cli.display.run import describe_breaches, promise_label
from services.drills import cluster
from simulation.output.junit import write_junit
from simulation.output.wording import counted
from simulation.promises.checker import broken
from simulation.promises.judges.base import Verdict
from simulation.studies import explore, random_scenario

_SEEDS_SHRUNK = 3
_MOST_SEEDS_IN_JUNIT = 100_000


def explore_seeds(
    seeds: range,
    workers: int | str,
    out: Path,
    protocol: ProtocolName = "dabs",
    gateways: int = 1,
    junit: Path | None = None,
) -> bool:
    """Fly each seed, and write shrunk scenarios for the first few that fail. Return whether every promise was kept.

    `workers` is a number of processes on this machine, or the address of a Dask scheduler.
    """
    suites: dict[str, list[Verdict]] = {}
    if junit:
        if len(seeds) > _MOST_SEEDS_IN_JUNIT:
            raise InputError("--junit", f"a file holds up to {_MOST_SEEDS_IN_JUNIT:,} seeds, not {len(seeds):,}")
        with writing(junit):
            write_junit(junit, suites)  # fail on an unwritable path now, not after the seeds
            if junit.is_file() and not junit.is_symlink():
                junit.unlink()  # so that a run which is cut short leaves nothing that looks like a pass
    fly = partial(explore.try_seed, protocol=protocol, gateways=gateways)
    failed = []
    cases: Counter[str] = Counter()
    excused_s: Counter[str] = Counter()
    with (
        progress_bar("exploring", len(seeds), "seeds") as progress,
        cluster.on_a_cluster(fly, seeds, workers)
        if isinstance(workers, str)
        else cluster.on_this_machine(fly, seeds, workers) as results,
    ):
        for count, (seed, verdicts) in enumerate(zip(seeds, results, strict=True), 1):
            progress(count)
            if junit:
                suites[f"seed {seed}"] = verdicts
            cases.update({promise_label(each): each["cases"] for each in verdicts})
            excused_s.update({promise_label(each): each["excused_s"] for each in verdicts})
            if broken(verdicts):
                failed.append((seed, broken(verdicts)[0]["name"]))
                replay = explore.replay_command(seed, protocol, gateways)
                print(describe_breaches(f"seed {seed}: {replay}", verdicts), flush=True)
    if junit:
        with writing(junit):
            write_junit(junit, suites)
    for seed, promise in failed[:_SEEDS_SHRUNK]:
        with writing(out):
            out.mkdir(parents=True, exist_ok=True)
            path = explore.shrink(random_scenario.draw(seed, protocol=protocol, gateways=gateways), promise).write(out)
        print(f"seed {seed}, shrunk: dabs drill {shlex.quote(str(path))}", flush=True)
    rows = {
        label: f"{counted(count, 'case')}, {excused_s[label]:,.0f} s excused" if count else "not exercised"
        for label, count in cases.items()
    }
    kept = f"{len(seeds) - len(failed):,} of {len(seeds):,} seeds, {seeds[0]} to {seeds[-1]}, kept every promise"
    print(table(kept, rows))
    return not failed
