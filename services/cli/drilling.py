"""Runs `dabs drill`, and prints its results."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from protocol.errors import InputError
from protocol.fields import ProtocolName
from services.cli import loading
from services.cli.display.problems import interruptible, print_notes, writing
from services.cli.display.progress import progress_bar
from services.cli.display.run import describe_drill
from services.drills.live import fly_live
from services.drills.remote import Remote, fly_remotely, planned_length_s
from services.drills.starvation import Starvation
from services.messaging.broker_address import trusting
from services.runtime.api_key import VARIABLE, operator_key
from services.runtime.gateway_client import GatewayClient
from services.runtime.shutdown import StopRequest
from simulation import run
from simulation.history.steps import Step
from simulation.output.junit import write_junit
from simulation.promises.checker import broken
from simulation.promises.ground_truth import GroundTruth
from simulation.promises.judges.base import Verdict
from simulation.run import Progress, outcome_of, record
from simulation.scenario.scenario import Scenario
from simulation.scenario.settings import gateways_of
from simulation.scenario.source import built_in_drills, open_scenario


def list_drills() -> str:
    names = built_in_drills()
    width = max(map(len, names))
    return "\n".join(f"{name:{width}}  {open_scenario(name).content.description}" for name in names)


class Drill(NamedTuple):
    """A drill that is ready to fly. `manner` says how, for its title: live, in fast time, or at a URL."""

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
    """Prepare drills for this machine: live at `live_speed` or, if that is None, in fast time."""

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
    """Prepare drills for the network that is already running at `url`."""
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


def _judge(drill: Drill, folder: Path | None) -> tuple[list[Verdict], dict[str, Any]]:
    """Return the verdicts and the cost, as summary.json has them."""
    with progress_bar(drill.name, drill.length_s) as progress:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
        truth, steps = drill.fly(progress)
        starvation = Starvation(truth.faults)
        if folder:
            summary = record(truth, starvation.watch(steps), folder)
            results = summary["promises"], summary["cost"]
        else:
            verdicts, cost = outcome_of(truth, starvation.watch(steps))
            results = verdicts, cost.summary()
    print_notes(starvation.notes())
    return results
