"""The `dabs` command. Each subcommand imports what it needs when it runs, so that help and errors come quickly."""

import io
import logging
import sys
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from protocol.errors import InputError
from protocol.limits import MAX_DURATION_S, MAX_SEED, MAX_SPEED, MIN_SPEED
from services.api_key import operator_key
from services.ports import LOOPBACK, listen
from services.stopping import StopRequest

if TYPE_CHECKING:
    from simulation.scenario import Scenario

DEFAULT_SCENARIO = "la-basin"
DEFAULT_PORT = 8000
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


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"dabs {version('dabs')}")
        raise typer.Exit


ScenarioName = Annotated[str, Argument(envvar="DABS_SCENARIO", help="A TOML file, or the name of a built-in scenario.")]
TrafficFile = Annotated[Path | None, Option(envvar="DABS_TRAFFIC", help="Fly this CSV or IFF file instead.")]
Port = Annotated[int, Option(min=0, max=65535, envvar="DABS_PORT", help="For REST; 0 picks a free one.")]
Host = Annotated[str, Option(envvar="DABS_HOST", help="For REST. Beyond loopback, reading needs the key too.")]
Speed = Annotated[float, Option(callback=_speed, envvar="DABS_SPEED", help="Scenario seconds to a real second.")]
Database = Annotated[str, Option(envvar="DABS_DATABASE_URL", help="A SQLAlchemy URL.")]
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
) -> None:
    """Run the live network, a process for each sensor, until interrupted."""
    from services import launcher

    launch = launcher.Launch(_load(scenario, traffic), traffic, host, port, mqtt_port, speed, state, operator_key())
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
) -> None:
    """Fly a scenario in fast time, and write what the sensors reported. Exits 1 if a promise broke."""
    from services.run_display import describe, run_with_progress

    summary = run_with_progress(_load(scenario, traffic, seed, duration), out)
    print(describe(summary, out))
    if any(promise["violations"] for promise in summary["promises"]):
        raise typer.Exit(1)


@app.command(rich_help_panel=_SERVICES)
def sensor(
    site: Annotated[str, Option(envvar="DABS_SITE", help="The id of the site.")],
    database: Database,
    ground_broker: GroundBroker,
    air_broker: AirBroker,
    scenario: ScenarioName = DEFAULT_SCENARIO,
    traffic: TrafficFile = None,
) -> None:
    """Run one sensor, with its map from the database."""
    from db.connection import connect, explained, name_of
    from db.maps import load_map
    from services import site_process
    from services.mqtt import BrokerAddress

    brokers = BrokerAddress.parse(ground_broker), BrokerAddress.parse(air_broker)
    with explained(engine := connect(database)):
        coverage = load_map(engine, site)
    if coverage is None:
        raise InputError(name_of(engine), f"there is no map for the site {site!r}")
    site_process.serve(_load(scenario, traffic), coverage, *brokers, _begin_service())


@app.command(rich_help_panel=_SERVICES)
def gateway(
    database: Database,
    ground_broker: GroundBroker,
    air_broker: AirBroker,
    scenario: Annotated[str | None, Argument(envvar="DABS_SCENARIO", help="One whose uplinks are to be sent.")] = None,
    port: Port = DEFAULT_PORT,
    host: Host = LOOPBACK,
) -> None:
    """Serve REST to ATC facilities."""
    from db.connection import connect, explained
    from db.maps import load_sites
    from services.gateway import process
    from services.mqtt import BrokerAddress
    from simulation.scenario import open_scenario
    from simulation.scenario_settings import uplinks_of

    brokers = BrokerAddress.parse(ground_broker), BrokerAddress.parse(air_broker)
    with explained(engine := connect(database)):
        sites = load_sites(engine)
    script, key = uplinks_of(open_scenario(scenario)) if scenario else (), operator_key()
    settings = process.Gateway(sites, script, engine, listen(port, "--port", host), key.secret)
    print(f"Key   {key.announcement()}", flush=True)
    process.serve(settings, *brokers, _begin_service())


@app.command(rich_help_panel=_SERVICES)
def airspace(
    air_broker: AirBroker, scenario: ScenarioName = DEFAULT_SCENARIO, traffic: TrafficFile = None, speed: Speed = 1.0
) -> None:
    """Keep the network's clock, and the state aboard each aircraft."""
    from services import airspace_process
    from services.mqtt import BrokerAddress

    airspace_process.serve(_load(scenario, traffic), BrokerAddress.parse(air_broker), speed, _begin_service())


def _load(name: str, traffic: Path | None, seed: int | None = None, duration_s: float | None = None) -> "Scenario":
    from simulation.scenario import load_scenario

    scenario = load_scenario(name, traffic, seed, duration_s)
    for note in scenario.notes:
        print(f"note: {note}", file=sys.stderr)
    return scenario


def _begin_service() -> StopRequest:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    return StopRequest().on_signals()


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a scenario's name may be more than the terminal can show
    try:
        app(prog_name="dabs")
    except InputError as error:
        print(f"dabs: {error}", file=sys.stderr)
        sys.exit(2)
