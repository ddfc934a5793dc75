"""Runs `dabs drill` and `dabs explore`, and prints their results."""

import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from protocol.errors import InputError
from protocol.fields import ProtocolName
from services.cli import loading
from services.cli.display.progress import progress_bar
from services.cli.display.run import (
    describe_breaches,
    describe_drill,
    interruptible,
    promise_label,
    table,
    writing,
)
from services.drills import cluster
from services.drills.live import fly_live
from services.drills.remote import Remote, fly_remotely, planned_length_s
from services.messaging.broker_address import trusting
from services.runtime.api_key import VARIABLE, operator_key
from services.runtime.gateway_client import GatewayClient
from services.runtime.shutdown import StopRequest
from simulation import run
from simulation.history.steps import Step
from simulation.output.junit import write_junit
from simulation.output.wording import counted
from simulation.promises.checker import broken
from simulation.promises.ground_truth import GroundTruth
from simulation.promises.judges.base import Verdict
from simulation.run import Progress, outcome_of, record
from simulation.scenario.scenario import Scenario, built_in_drills, open_scenario
from simulation.scenario.settings import gateways_of
from simulation.studies import explore, random_scenario

_SEEDS_SHRUNK = 3
_MOST_SEEDS_IN_JUNIT = 100_000


def list_drills() -> str:
    names = built_in_drills()
    width = max(map(len, names))
    return "\n".join(f"{name:{width}}  {open_scenario(name).content.description}" for name in names)


class Drill(NamedTuple):
    name: str
    manner: str
    length_s: float
    fly: Callable[[Progress], tuple[GroundTruth, Iterable[Step]]]


def local(
    names: Sequence[str],
    live_speed: float | None,
    broker_nodes: int,
    protocol: ProtocolName | None,
    terrain: Path | None = None,
) -> list[Drill]:
    def fly(scenario: Scenario, progress: Progress) -> tuple[GroundTruth, Iterable[Step]]:
        if live_speed:
            return fly_live(scenario, live_speed, broker_nodes, StopRequest().on_signals(), progress)
        return run.fly(scenario, progress)

    manner = "live" if live_speed else "in fast time"
    scenarios = (loading.load(name, protocol=protocol, terrain=terrain) for name in names)
    return [Drill(each.name, manner, each.duration_s, partial(fly, each)) for each in scenarios]


def remote(
    names: Sequence[str],
    url: str,
    ca: Path | None,
    traffic: Path | None,
    strike: Path | None,
    terrain: Path | None = None,
) -> list[Drill]:
    if (key := operator_key()).generated:
        raise InputError("--url", f"set {VARIABLE}, or {VARIABLE}_FILE, to that network's operator's key")
    network = Remote(GatewayClient(url, key.secret, trusting(ca, "--ca"), timeout_s=15), traffic, strike, terrain)
    stop, drills = StopRequest().on_signals(), list(map(open_scenario, names))
    if len(drills) > 1 and network.gateway.ask("GET", "/v1/gateways")["term"] is None:
        print("note: the network has one gateway, so the drills that need a standby are left out", flush=True)
        drills = [each for each in drills if gateways_of(each) == 1]
    return [
        Drill(e.content.name or e.path.stem, f"at {url}", planned_length_s(e), partial(fly_remotely, e, network, stop))
        for e in drills
    ]


def drill(drills: Sequence[Drill], out: Path | None, junit: Path | None) -> bool:
    """Fly, judge and print each drill. Return whether every promise was kept."""
    results: dict[str, list[Verdict]] = {}
    with writing(out):
        if junit:
            write_junit(junit, results)  # fail on an unwritable path now, not after the drills
        for each in drills:
            folder = out / each.name if out and len(drills) > 1 else out
            with interruptible(folder):
                results[each.name], cost = _judge(each, folder)
            print(describe_drill(f"{each.name}, {each.manner}", results[each.name], cost, folder), flush=True)
        for path in filter(None, [junit, out and out / "junit.xml"]):
            write_junit(path, results)
    return not any(map(broken, results.values()))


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


def _judge(drill: Drill, folder: Path | None) -> tuple[list[Verdict], dict[str, Any]]:
    """Return the verdicts and the cost, as summary.json has them."""
    with progress_bar(drill.name, drill.length_s) as progress:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            summary = record(*drill.fly(progress), folder)
            return summary["promises"], summary["cost"]
        verdicts, cost = outcome_of(*drill.fly(progress))
        return verdicts, cost.summary()
