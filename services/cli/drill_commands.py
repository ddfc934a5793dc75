"""`dabs drill`, `dabs explore` and `dabs encounters`: the commands that put the network's promises to the test."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from protocol.errors import InputError
from services.cli import options

_REMOTE = "Against a network that is already running"


def drill(
    name: Annotated[
        str | None, Argument(help="A built-in drill, `all`, or a scenario file. Leave it out to list the drills.")
    ] = None,
    live: Annotated[bool, Option("--live", help="Start real processes, and really kill and freeze them.")] = False,
    speed: options.Speed = 1.0,
    out: Annotated[Path | None, Option(help="A folder for junit.xml and the files that `dabs run` writes.")] = None,
    junit: Annotated[Path | None, Option(help="Write the verdicts to this file, as JUnit XML.")] = None,
    broker_nodes: options.BrokerNodes = 1,
    protocol: options.LinkProtocol = None,
    terrain: options.TerrainFiles = None,
    url: Annotated[
        str | None,
        Option(rich_help_panel=_REMOTE, help="The URL of the network's gateway. Put its key in DABS_API_KEY."),
    ] = None,
    ca: Annotated[
        Path | None, Option(rich_help_panel=_REMOTE, help="The certificate authority to trust for the gateway's TLS.")
    ] = None,
    traffic: Annotated[
        Path | None, Option(rich_help_panel=_REMOTE, help="A copy of the recording that the network is flying.")
    ] = None,
    strike: Annotated[
        Path | None,
        Option(rich_help_panel=_REMOTE, help="A program to run at each fault's start and end, to cause it for real."),
    ] = None,
) -> None:
    """Fly a scenario with faults, and judge each promise. Exits 1 if one broke."""
    from services.cli import drilling
    from services.launch.launcher import StartError
    from simulation.scenario.source import built_in_drills

    if name is None:
        print(drilling.list_drills())
        return
    if (url and live) or (not url and (ca or traffic or strike)) or (broker_nodes > 1 and not live):
        raise InputError(
            "drill", "--ca, --traffic and --strike go with --url, and --broker-nodes with --live; not both"
        )
    if url and protocol:
        raise InputError("--protocol", "a network that is already running keeps its own")
    names = list(built_in_drills()) if name == "all" else [name]
    flights = (
        drilling.remote(names, url, ca, traffic, strike, terrain)
        if url
        else drilling.local(names, speed if live else None, broker_nodes, protocol, terrain)
    )
    try:
        kept = drilling.drill(flights, out, junit)
    except StartError as error:
        sys.exit(f"dabs: {error}")
    raise typer.Exit(not kept)


def explore(
    seeds: Annotated[int, Option(min=1, max=10**7, help="How many random networks to try.")] = 100,
    first: options.FirstSeed = 0,
    jobs: Annotated[
        int | None, Option(min=1, max=256, help="How many simulations to run in parallel. By default, one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="tcp://HOST:PORT", help="Fly the seeds on the workers of this Dask scheduler.")
    ] = None,
    junit: Annotated[Path | None, Option(help="Write each seed's verdicts to this file, as JUnit XML.")] = None,
    out: Annotated[Path, Option(help="The folder for the scenarios that fail, after shrinking.")] = Path("failures"),
    protocol: options.LinkProtocol = None,
    gateways: Annotated[
        int, Option(min=1, max=2, help="With 2, every network has a standby, and its working gateway is struck too.")
    ] = 1,
) -> None:
    """Fly small random networks with random faults, and shrink any that fail. Exits 1 if a promise broke."""
    from services.cli.exploring import explore_seeds

    if jobs and scheduler is not None:
        raise InputError("--jobs", "the scheduler's workers decide that, so leave it out")
    workers = jobs or options.CORES if scheduler is None else scheduler
    raise typer.Exit(not explore_seeds(range(first, first + seeds), workers, out, protocol or "dabs", gateways, junit))


def encounters(
    scenario: Annotated[str | None, Argument(help="A scenario whose IPC thresholds are to be tried.")] = None,
    seeds: Annotated[
        int, Option(min=1, max=10**4, help="How many seeds to fly in each group. Each seed gives 100 pairs.")
    ] = 10,
    first: options.FirstSeed = 0,
    group: Annotated[
        Literal["all", "equipped", "intruder", "safe"], Option(help="The group of encounters to fly.")
    ] = "all",
    jobs: options.Jobs = options.CORES,
    protocol: options.LinkProtocol = None,
) -> None:
    """Fly close pairs with IPC off and on, and count near collisions. Exits 1 if a promise broke."""
    from ipc.thresholds import Thresholds
    from services.cli.studying import study
    from simulation.scenario.source import open_scenario
    from simulation.studies.encounter_study import Group

    content = open_scenario(scenario).content if scenario else None
    limits = content.ipc.thresholds(generated=False) if content else Thresholds()
    protocol = protocol or (content.radio.protocol if content else "dabs")
    if limits is None:
        raise InputError(scenario or "", "IPC is switched off there, so there is nothing to study")
    groups = [each for each in Group if group in ("all", each)]
    raise typer.Exit(not study(groups, range(first, first + seeds), limits, jobs, protocol))
