"""The `dabs` command. Each subcommand imports what it needs when it runs, so that help and errors come quickly."""

import io
import sys
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from protocol.errors import InputError
from protocol.limits import MAX_SEED
from protocol.text import printable
from services.cli import (
    calibrate_command,
    fidelity_command,
    loading,
    options,
    planning_commands,
    replay_command,
    score_command,
    service_commands,
)
from services.cli.reader_options import NO_HINTS, Hints, with_hints
from services.runtime import destination
from services.runtime.api_key import operator_key
from services.runtime.ports import LOOPBACK, checked_tls
from services.runtime.shutdown import StoppedError, StopRequest
from services.runtime.tuning import collect_garbage_by_the_clock, tune_the_process

_REMOTE = "Against a network that is already running"
_DEPLOYING = "Deploying in containers"

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"dabs {version('dabs')}")
        raise typer.Exit


@app.callback()
def _dabs(
    _: Annotated[bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")] = False,
) -> None:
    """A simulated network of DABS (early Mode S) radar sensors. Not for operational control."""


@app.command()
@with_hints
def up(
    scenario: options.ScenarioName = None,
    traffic: options.TrafficFile = None,
    port: options.Port = options.DEFAULT_PORT,
    host: options.Host = LOOPBACK,
    speed: options.Speed = 1.0,
    state: Annotated[Path, Option(help="The folder for the database and the logs.")] = Path(".dabs"),
    mqtt_port: Annotated[
        int, Option(min=0, max=65535, help="The port of the ground network's MQTT broker; 0 picks a free one.")
    ] = 0,
    asterix: options.Asterix = None,
    sbs_port: options.SbsPort = None,
    beast_port: options.BeastPort = None,
    other_hosts: options.OtherHosts = None,
    tls_cert: options.TlsCert = None,
    tls_key: options.TlsKey = None,
    database: Annotated[
        str | None, Option(envvar="DABS_DATABASE_URL", help="A PostgreSQL URL, in place of SQLite in --state.")
    ] = None,
    broker_nodes: options.BrokerNodes = 1,
    paused: options.Paused = False,
    lockstep: Annotated[
        bool, Option("--lockstep", help="Run in one process with no broker, paused, and the same every time.")
    ] = False,
    restart: Annotated[
        bool, Option("--restart", help="Start again any process that ends, and carry on with the same run.")
    ] = False,
    gateways: Annotated[
        int | None, Option(min=1, max=2, help="With 2, a standby gateway takes over when the working one fails.")
    ] = None,
    ready_file: Annotated[
        Path | None, Option(help="Once the network is ready, write its URL, ports and key to this file, as JSON.")
    ] = None,
    sites: options.SitesFile = None,
    start: options.Start = None,
    protocol: options.LinkProtocol = None,
    terrain: options.TerrainFiles = None,
    hints: Hints = NO_HINTS,
) -> None:
    """Run the live network, a process for each sensor, until interrupted."""
    from services.launch.announcement import clear_ready_file
    from services.launch.launch import Launch, Ways
    from simulation.scenario.scenario import check_gateways

    if lockstep and (database or mqtt_port or broker_nodes > 1):
        cause = "it has no broker and keeps no database, so leave out --mqtt-port, --broker-nodes and --database"
        raise InputError("--lockstep", cause)
    if lockstep and restart:
        raise InputError("--lockstep", "it is one process, so leave out --restart")
    if ready_file:
        clear_ready_file(ready_file)
    destination.destinations_of(asterix := asterix or [destination.DEFAULT])
    ways = Ways(host, port, mqtt_port, sbs_port, asterix, other_hosts or (), checked_tls(tls_cert, tls_key), beast_port)
    loaded = loading.load(scenario, traffic, hints, sites, start, may_be_live=True, protocol=protocol, terrain=terrain)
    loading.check_pace(loaded, speed, paused)
    check_gateways(loaded.faults, gateways or loaded.gateways)
    loaded = replace(loaded, gateways=gateways or loaded.gateways)
    launch = Launch(
        loaded, ways, speed, state, operator_key(), False, database, broker_nodes, paused, ready_file, restart
    )
    collect_garbage_by_the_clock()
    if lockstep:
        from services.lockstep import process

        return process.up(launch, StopRequest().on_signals())
    from services.launch import launcher

    loading.check_room(loaded)
    try:
        return launcher.up(launch, StopRequest().on_signals())
    except launcher.StartError as error:
        sys.exit(f"dabs: {error}")


@app.command()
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
    from services.cli.display.run import describe_run, interruptible, writing
    from services.runtime.scenario_copy import write_out
    from simulation.engine.parallel import jobs_that_pay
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


@app.command()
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
    from services.cli import drill_commands
    from services.launch.launcher import StartError
    from simulation.scenario.scenario import built_in_drills

    if name is None:
        print(drill_commands.list_drills())
        return
    if (url and live) or (not url and (ca or traffic or strike)) or (broker_nodes > 1 and not live):
        raise InputError(
            "drill", "--ca, --traffic and --strike go with --url, and --broker-nodes with --live; not both"
        )
    if url and protocol:
        raise InputError("--protocol", "a network that is already running keeps its own")
    names = list(built_in_drills()) if name == "all" else [name]
    flights = (
        drill_commands.remote(names, url, ca, traffic, strike, terrain)
        if url
        else drill_commands.local(names, speed if live else None, broker_nodes, protocol, terrain)
    )
    try:
        kept = drill_commands.drill(flights, out, junit)
    except StartError as error:
        sys.exit(f"dabs: {error}")
    raise typer.Exit(not kept)


@app.command()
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
    from services.cli.drill_commands import explore_seeds

    if jobs and scheduler is not None:
        raise InputError("--jobs", "the scheduler's workers decide that, so leave it out")
    workers = jobs or options.CORES if scheduler is None else scheduler
    raise typer.Exit(not explore_seeds(range(first, first + seeds), workers, out, protocol or "dabs", gateways, junit))


@app.command()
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
    from services.cli.display.study import study
    from simulation.scenario.scenario import open_scenario
    from simulation.studies.encounter_study import Group

    content = open_scenario(scenario).content if scenario else None
    limits = content.ipc.thresholds(generated=False) if content else Thresholds()
    protocol = protocol or (content.radio.protocol if content else "dabs")
    if limits is None:
        raise InputError(scenario or "", "IPC is switched off there, so there is nothing to study")
    groups = [each for each in Group if group in ("all", each)]
    raise typer.Exit(not study(groups, range(first, first + seeds), limits, jobs, protocol))


@app.command()
@with_hints
def plan(
    scenario: options.ScenarioName = None,
    traffic: options.TrafficFile = None,
    failed: Annotated[str | None, Option(metavar="SITE", help="Show the plan for when this site has failed.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the table.")] = False,
    svg: Annotated[Path | None, Option(help="Also draw the schedule's cycle, as SVG, in this file.")] = None,
    sites: options.SitesFile = None,
    start: options.Start = None,
    protocol: options.LinkProtocol = None,
    terrain: options.TerrainFiles = None,
    hints: Hints = NO_HINTS,
) -> None:
    """Plan how the sites share the radio channel. Exits 1 if the traffic does not fit."""
    from services.cli.display.plan import describe
    from services.cli.display.run import writing
    from simulation.output.plan_picture import picture
    from simulation.output.plan_summary import summarise, why_not_plannable

    loaded = loading.load(
        scenario, traffic, hints, sites, start, is_to_be_flown=False, protocol=protocol, terrain=terrain
    )
    if why := why_not_plannable(loaded.sites, failed):
        raise InputError(scenario or loaded.name, why)
    if svg and svg.exists() and any(map(svg.samefile, loaded.files)):
        raise InputError(svg, "the plan is made from that file, and would overwrite it")
    summary = summarise(loaded, loaded.planner(loaded.sites), failed)
    if svg:
        with writing(svg):
            svg.write_text(picture(summary), encoding="utf-8")
    print(summary.model_dump_json(indent=2) if as_json else describe(summary))
    raise typer.Exit(bool(summary.overflows))


@app.command("traffic")
@with_hints
def describe_traffic(
    file: Annotated[Path, Argument(help="A recording in any known format, or a folder of them.")],
    out: Annotated[
        Path | None, Option(metavar="CSV", help="Write the cleaned flights to this file, in the project's CSV format.")
    ] = None,
    hints: Hints = NO_HINTS,
) -> None:
    """Summarize a traffic recording, with the rows that were dropped and why."""
    from airspace.readers.export import write_csv
    from services.cli.display.run import writing
    from services.cli.display.traffic import describe

    loaded = loading.load_traffic(file, hints)
    print(describe(str(file), loaded), flush=True)
    if out:
        with writing(out):
            if out.exists() and any(map(out.samefile, loaded.files)):
                raise InputError(out, "the flights are read from that file, and would overwrite it")
            out.parent.mkdir(parents=True, exist_ok=True)
            with out.open("w", encoding="ascii", newline="") as output:
                write_csv(loaded.recording, output)
        print(f"written to {out}")


@app.command(rich_help_panel=_DEPLOYING)
@with_hints
def compose(
    scenario: options.ScenarioName = None,
    traffic: options.TrafficFile = None,
    out: options.Deployment = Path(),
    kubernetes: Annotated[
        bool, Option("--kubernetes", help="Write Kubernetes manifests and their secrets, in place of the compose file.")
    ] = False,
    image: Annotated[str | None, Option(help="With --kubernetes, the name by which the cluster pulls DABS.")] = None,
    sites: options.SitesFile = None,
    start: options.Start = None,
    protocol: options.LinkProtocol = None,
    terrain: options.TerrainFiles = None,
    hints: Hints = NO_HINTS,
) -> None:
    """Write docker-compose.yml, or Kubernetes manifests, and the brokers' settings for a scenario."""
    from services.cli.display.run import writing
    from services.deploy import compose as for_compose
    from services.deploy import kubernetes as for_kubernetes

    if image is not None and not kubernetes:
        raise InputError("--image", "it goes with --kubernetes")
    loaded = loading.load(scenario, traffic, hints, sites, start, may_be_live=True, protocol=protocol, terrain=terrain)
    with writing(out):
        paths, notes = for_kubernetes.write(loaded, out, image) if kubernetes else (for_compose.write(loaded, out), [])
    loading.say(notes)
    print(*paths, sep="\n")


@app.command(rich_help_panel=_DEPLOYING)
def secrets(
    out: options.Deployment = Path(),
    names: Annotated[
        list[str] | None, Option("--name", help="Another host name for the certificates. May be repeated.")
    ] = None,
) -> None:
    """Generate any passwords and certificates that a deployment does not have yet."""
    from services.cli.display.run import writing
    from services.deploy import kubernetes
    from services.deploy.credentials import make

    with writing(out):
        home = make(out, names or ())
        if kubernetes.has_secrets_manifest(out):
            kubernetes.write_secrets(out)
    print(f"The operator's key is in {home / 'api-key'}, and clients should trust {home / 'ca-cert'}")


app.command()(planning_commands.coverage)
app.command()(planning_commands.site)
app.command()(score_command.score)
app.command()(replay_command.replay)
app.command()(calibrate_command.calibrate)
app.command()(fidelity_command.fidelity)
app.add_typer(service_commands.app)


def main() -> None:
    tune_the_process()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a scenario's name may be more than the terminal can show
    try:
        app(prog_name="dabs")
    except InputError as error:
        print(printable(f"dabs: {error}"), file=sys.stderr)
        sys.exit(2)
    except StoppedError:
        pass
