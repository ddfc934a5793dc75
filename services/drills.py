"""`dabs drill` and `dabs explore`, as the user sees them. Each returns whether every promise was kept."""

import shlex
from collections.abc import Sequence
from multiprocessing import get_context
from pathlib import Path

from services.live_drill import fly_live
from services.run_display import describe_verdicts, progress_bar, writing
from services.stopping import StopRequest
from simulation import explore, random_scenario
from simulation.checker import Verdict, broken
from simulation.junit import write_junit
from simulation.run import judge, record, run, verdicts_on
from simulation.scenario import Scenario, built_in_drills, open_scenario

_SEEDS_SHRUNK = 3


def list_drills() -> str:
    names = built_in_drills()
    width = max(map(len, names))
    return "\n".join(f"{name:{width}}  {open_scenario(name).content.description}" for name in names)


def drill(scenarios: Sequence[Scenario], live_speed: float | None, out: Path | None, junit: Path | None) -> bool:
    results: dict[str, list[Verdict]] = {}
    with writing(out):
        if junit:
            write_junit(junit, results)  # so that a path which cannot be written is known before the wait
        for scenario in scenarios:
            folder = out / scenario.name if out and len(scenarios) > 1 else out
            verdicts = results[scenario.name] = _fly(scenario, live_speed, folder)
            outcome = "FAILED" if broken(verdicts) else "passed"
            print(
                describe_verdicts(f"{scenario.name}, {'live' if live_speed else 'in fast time'}: {outcome}", verdicts),
                flush=True,
            )
        for path in filter(None, [junit, out and out / "junit.xml"]):
            write_junit(path, results)
    return not any(map(broken, results.values()))


def explore_seeds(seeds: range, jobs: int, out: Path) -> bool:
    failed = []
    with (
        progress_bar("exploring", len(seeds), "seeds") as progress,
        get_context("spawn").Pool(min(jobs, len(seeds))) as pool,
    ):
        for count, (seed, verdicts) in enumerate(zip(seeds, pool.imap(explore.try_seed, seeds), strict=True), 1):
            progress(count)
            if verdicts:
                failed.append((seed, verdicts[0]["name"]))
                print(describe_verdicts(f"seed {seed}: dabs explore --seeds 1 --first {seed}", verdicts), flush=True)
    for seed, promise in failed[:_SEEDS_SHRUNK]:
        with writing(out):
            out.mkdir(parents=True, exist_ok=True)
            path = explore.shrink(random_scenario.draw(seed), promise).write(out)
        print(f"seed {seed}, shrunk: dabs drill {shlex.quote(str(path))}", flush=True)
    print(f"{len(seeds) - len(failed):,} of {len(seeds):,} seeds, {seeds[0]} to {seeds[-1]}, kept every promise")
    return not failed


def _fly(scenario: Scenario, live_speed: float | None, folder: Path | None) -> list[Verdict]:
    with progress_bar(scenario.name, scenario.duration_s) as progress:
        if live_speed is None:
            return run(scenario, folder, progress)["promises"] if folder else judge(scenario, progress)
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
        world, sectors = fly_live(scenario, live_speed, StopRequest().on_signals(), progress)
        return record(scenario, world, sectors, folder)["promises"] if folder else verdicts_on(world, sectors)
