"""The `dabs` command. Each subcommand imports what it needs when it runs, so that help and errors come quickly."""

import io
import os
import re
import sys
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from protocol.errors import InputError
from protocol.limits import MAX_DURATION_S, MAX_LOGGED, MAX_SEED, MAX_SPEED, MIN_SPEED
from services import destination, logs
from services.api_key import operator_key
from services.ports import LOOPBACK, SBS_PORT, listen, listen_for_sbs
from services.stopping import StopRequest

if TYPE_CHECKING:
    from simulation.scenario import Scenario

DEFAULT_SCENARIO = "la-basin"
DEFAULT_PORT = 8000
_CORES = os.cpu_count() or 1
_SERVICES = "One service, as `up` starts it"

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _speed(value: float) -> float:
    if not MIN_SPEED <= value <= MAX_SPEED:
        raise typer.BadParameter(f"{value} is not between {MIN_SPEED:g} and {MAX_SPEED:g}")
    return value


def _duration(value: float | None) -> float | None:
    if value is not None and not 0 < value <= MAX_DURATION_S:
        raise typer.BadParameter(f"{value} is not above 0 and at most {MAX_DURATION_S}")
    return value


def _addresses(values: list[str] | None) -> list[str] | None:
    for value in values or ():
        if not re.fullmatch("[0-9A-Fa-f]{6}", value):
            raise typer.BadParameter(f"{value!r:.40} is not six hexadecimal digits")
    if len(values or ()) > MAX_LOGGED:
        raise typer.BadParameter(f"up to {MAX_LOGGED} aircraft can be logged")
    return values


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"dabs {version('dabs')}")
        raise typer.Exit


ScenarioName = Annotated[str, Argument(envvar="DABS_SCENARIO", help="A TOML file, or the name of a built-in scenario.")]
TrafficFile = Annotated[Path | None, Option(envvar="DABS_TRAFFIC", help="Fly this CSV or IFF file instead.")]
Port = Annotated[int, Option(min=0, max=65535, envvar="DABS_PORT", help="For REST; 0 picks a free one.")]
Host = Annotated[str, Option(envvar="DABS_HOST", help="For REST. Beyond loopback, reading needs the key too.")]
Asterix = Annotated[
    list[str] | None,
    Option(
        envvar="DABS_ASTERIX",
        metavar="[FACILITY@]HOST:PORT",
        help=f"Send ASTERIX there, by UDP, or to `none`. May be repeated. By default {destination.DEFAULT}.",
    ),
]
SbsPort = Annotated[
    int | None,
    Option(
        min=0, max=65535, envvar="DABS_SBS_PORT", help=f"For SBS-1, on loopback. By default {SBS_PORT}, if it is free."
    ),
]
OtherHosts = Annotated[
    list[str] | None,
    Option("--allow-host", envvar="DABS_ALLOW_HOST", metavar="NAME", help="A proxy's name for a gateway on loopback."),
]
Speed = Annotated[float, Option(callback=_speed, envvar="DABS_SPEED", help="Scenario seconds to a real second.")]
Jobs = Annotated[int, Option(min=1, max=256, help="How many to fly at once.")]
FirstSeed = Annotated[int, Option(min=0, max=MAX_SEED - 10**7, help="The first seed.")]
Database = Annotated[str, Option(envvar="DABS_DATABASE_URL", help="A SQLAlchemy URL.")]
InDrill = Annotated[bool, Option(envvar="DABS_IN_DRILL", hidden=True)]
GroundBroker = Annotated[str, Option(envvar="DABS_GROUND_BROKER", help="The ground network's, as mqtt://host:port.")]
AirBroker = Annotated[str, Option(envvar="DABS_AIR_BROKER", help="The airspace's, as mqtt://host:port.")]


@app.callback()
def _dabs(
    _: Annotated[bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")] = False,
) -> None:
    """A simulated network of DABS (early Mode S) radar sensors. Not for operational control."""


@app.command()
def up(
    scenario: ScenarioName = DEFAULT_SCENARIO,
    traffic: TrafficFile = None,
    port: Port = DEFAULT_PORT,
    host: Host = LOOPBACK,
    speed: Speed = 1.0,
    state: Annotated[Path, Option(help="The folder for the database and the logs.")] = Path(".dabs"),
    mqtt_port: Annotated[int, Option(min=0, max=65535, help="For the ground network; 0 picks a free one.")] = 0,
    asterix: Asterix = None,
    sbs_port: SbsPort = None,
    other_hosts: OtherHosts = None,
) -> None:
    """Run the live network, a process for each sensor, until interrupted."""
    from services import launcher

    destination.destinations_of(asterix := asterix or [destination.DEFAULT])
    ways = launcher.Ways(host, port, mqtt_port, sbs_port, asterix, other_hosts or ())
    launch = launcher.Launch(_load(scenario, traffic), traffic, ways, speed, state, operator_key())
    try:
        launcher.up(launch, StopRequest().on_signals())
    except launcher.StartError as error:
        sys.exit(f"dabs: {error}")


@app.command()
def run(
    out: Annotated[Path, Option(help="The folder for the results.")],
    scenario: ScenarioName = DEFAULT_SCENARIO,
    traffic: TrafficFile = None,
    duration: Annotated[float | None, Option(callback=_duration, help="Scenario seconds to fly.")] = None,
    seed: Annotated[int | None, Option(min=0, max=MAX_SEED, help="In place of the scenario's.")] = None,
    log: Annotated[
        list[str] | None,
        Option(callback=_addresses, metavar="ADDRESS", help="Write down every interrogation of it. May be repeated."),
    ] = None,
) -> None:
    """Fly a scenario in fast time, and write what the sensors reported. Exits 1 if a promise broke."""
    from services.run_display import describe, progress_bar, writing
    from simulation.checker import broken
    from simulation.run import run as fly

    loaded = _load(scenario, traffic, seed, duration, log)
    with progress_bar(loaded.name, loaded.duration_s) as progress, writing(out):
        summary = fly(loaded, out, progress)
    print(describe(summary, out))
    raise typer.Exit(bool(broken(summary["promises"])))


@app.command()
def drill(
    name: Annotated[
        str | None, Argument(help="A built-in drill, `all`, or a scenario file. Without it, a list.")
    ] = None,
    live: Annotated[bool, Option("--live", help="Start real processes, and really kill and freeze them.")] = False,
    speed: Speed = 1.0,
    out: Annotated[Path | None, Option(help="A folder for the files of `run`, and junit.xml.")] = None,
    junit: Annotated[Path | None, Option(help="Write the verdicts to this file, as JUnit XML.")] = None,
) -> None:
    """Fly a scenario with faults, and judge each promise. Exits 1 if one broke."""
    from services import drills
    from services.launcher import StartError
    from simulation.scenario import built_in_drills

    if name is None:
        print(drills.list_drills())
        return
    scenarios = [_load(each, None) for each in (built_in_drills() if name == "all" else [name])]
    try:
        kept = drills.drill(scenarios, speed if live else None, out, junit)
    except StartError as error:
        sys.exit(f"dabs: {error}")
    raise typer.Exit(not kept)


@app.command()
def explore(
    seeds: Annotated[int, Option(min=1, max=10**7, help="How many to try.")] = 100,
    first: FirstSeed = 0,
    jobs: Jobs = _CORES,
    out: Annotated[Path, Option(help="The folder for shrunk scenarios.")] = Path("failures"),
) -> None:
    """Fly small random networks through random faults. Exits 1 if a promise broke."""
    from services.drills import explore_seeds

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each job has a core to itself
    raise typer.Exit(not explore_seeds(range(first, first + seeds), jobs, out))


@app.command()
def encounters(
    scenario: Annotated[str | None, Argument(help="A scenario whose IPC thresholds are to be tried.")] = None,
    seeds: Annotated[int, Option(min=1, max=10**4, help="How many to fly in each group. Each has 100 pairs.")] = 10,
    first: FirstSeed = 0,
    group: Annotated[Literal["all", "equipped", "intruder", "safe"], Option(help="Which encounters.")] = "all",
    jobs: Jobs = _CORES,
) -> None:
    """Fly close pairs with IPC off and on, and count near collisions. Exits 1 if a promise broke."""
    from ipc.thresholds import Thresholds
    from services.study_display import study
    from simulation.encounter_study import Group
    from simulation.scenario import open_scenario

    limits = open_scenario(scenario).content.ipc.thresholds(generated=False) if scenario else Thresholds()
    if limits is None:
        raise InputError(scenario or "", "IPC is switched off there, so there is nothing to study")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    groups = [each for each in Group if group in ("all", each)]
    raise typer.Exit(not study(groups, range(first, first + seeds), limits, jobs))


@app.command()
def plan(
    scenario: ScenarioName = DEFAULT_SCENARIO,
    traffic: TrafficFile = None,
    failed: Annotated[str | None, Option(metavar="SITE", help="The plan for when this site has failed.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the table.")] = False,
    svg: Annotated[Path | None, Option(help="Draw the cycle into this file too.")] = None,
) -> None:
    """Share the channel out among the sites. Exits 1 if the traffic does not fit."""
    from services.plan_display import describe
    from services.run_display import writing
    from simulation.plan_picture import picture
    from simulation.plan_summary import summarise, why_not_plannable
    from simulation.scenario import load_scenario

    loaded = load_scenario(scenario, traffic, is_to_be_flown=False)
    if why := why_not_plannable([site.id for site in loaded.sites], failed):
        raise InputError(scenario, why)
    if svg and svg.exists() and any(map(svg.samefile, loaded.files)):
        raise InputError(svg, "the plan is made from that file, and would overwrite it")
    summary = summarise(loaded, loaded.planner(loaded.sites), failed)
    if svg:
        with writing(svg):
            svg.write_text(picture(summary), encoding="utf-8")
    print(summary.model_dump_json(indent=2) if as_json else describe(summary))
    raise typer.Exit(bool(summary.overflows))


@app.command(rich_help_panel=_SERVICES)
def sensor(
    site: Annotated[str, Option(envvar="DABS_SITE", help="The id of the site.")],
    database: Database,
    ground_broker: GroundBroker,
    air_broker: AirBroker,
    scenario: ScenarioName = DEFAULT_SCENARIO,
    traffic: TrafficFile = None,
    map_copies: Annotated[
        Path | None, Option(envvar="DABS_MAP_COPIES", help="A folder to keep its last map in.")
    ] = None,
    in_drill: InDrill = False,
) -> None:
    """Run one sensor, with its map from the database."""
    from db.connection import connect
    from services import site_process
    from services.map_source import MapSource
    from services.mqtt import BrokerAddress

    brokers, stop = (BrokerAddress.parse(ground_broker), BrokerAddress.parse(air_broker)), _begin_service(site)
    maps = MapSource(connect(database), site, map_copies)
    coverage = maps.first()
    site_process.serve(site_process.SiteService(_load(scenario, traffic), maps, coverage, in_drill), *brokers, stop)


@app.command(rich_help_panel=_SERVICES)
def gateway(
    database: Database,
    ground_broker: GroundBroker,
    air_broker: AirBroker,
    scenario: Annotated[str | None, Argument(envvar="DABS_SCENARIO", help="For its uplinks and faults.")] = None,
    traffic: TrafficFile = None,
    port: Port = DEFAULT_PORT,
    host: Host = LOOPBACK,
    asterix: Asterix = None,
    sbs_port: SbsPort = None,
    other_hosts: OtherHosts = None,
    in_drill: InDrill = False,
) -> None:
    """Serve REST, the feeds and the scope."""
    from db.connection import connect, explained, name_of
    from db.maps import load_active, load_corrections
    from services.gateway import process
    from services.gateway.feeds import Feeds
    from services.gateway.registry import Registry
    from services.mqtt import BrokerAddress
    from simulation.scenario import GatewayScript, load_gateway_script, load_scenario

    brokers, key = (BrokerAddress.parse(ground_broker), BrokerAddress.parse(air_broker)), operator_key()
    with explained(engine := connect(database)):
        version, corrections_ft = load_active(engine), load_corrections(engine)
    if version is None:
        raise InputError(name_of(engine), "there are no maps")
    script = load_gateway_script(scenario, traffic) if scenario else GatewayScript()
    with explained(engine):
        registry = Registry(engine, key.secret, script.outlets.facilities)
    destinations = destination.destinations_of(asterix or [destination.DEFAULT])
    if unknown := {each.facility or "" for each in destinations} - {"", *registry.dissemination.facilities}:
        raise InputError("--asterix", f"there is no facility {min(unknown)}")
    listener, feeds = listen(port, "--port", host), Feeds(destinations, listen_for_sbs(sbs_port))
    if key.generated:
        print(f"Key   {key.announcement()}", flush=True)
    loaded = cache(lambda: load_scenario(scenario, traffic, is_to_be_flown=False) if scenario else None)
    names = [name.lower() for name in other_hosts or ()]
    settings = process.Gateway(
        engine, version, corrections_ft, script, loaded, registry, feeds, listener, names, in_drill
    )
    process.serve(settings, *brokers, _begin_service("gateway"))


@app.command(rich_help_panel=_SERVICES)
def airspace(
    air_broker: AirBroker,
    scenario: ScenarioName = DEFAULT_SCENARIO,
    traffic: TrafficFile = None,
    speed: Speed = 1.0,
    sensors: Annotated[int | None, Option(min=1, help="How many to wait for; by default the scenario's.")] = None,
) -> None:
    """Keep the network's clock, and the state aboard each aircraft."""
    from services import airspace_process
    from services.mqtt import BrokerAddress

    loaded, broker = _load(scenario, traffic), BrokerAddress.parse(air_broker)
    airspace_process.serve(loaded, broker, speed, sensors or len(loaded.sites), _begin_service("airspace"))


def _load(
    name: str,
    traffic: Path | None,
    seed: int | None = None,
    duration_s: float | None = None,
    log: list[str] | None = None,
) -> "Scenario":
    from simulation.scenario import load_scenario

    scenario = load_scenario(name, traffic, seed, duration_s, log or ())
    for note in scenario.notes:
        print(f"note: {note}", file=sys.stderr)
    return scenario


def _begin_service(name: str) -> StopRequest:
    logs.begin(name)
    return StopRequest().on_signals()


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a scenario's name may be more than the terminal can show
    try:
        app(prog_name="dabs")
    except InputError as error:
        print(f"dabs: {error}", file=sys.stderr)
        sys.exit(2)
