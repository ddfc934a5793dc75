"""The options that several commands share. Those with an `envvar` can also be set in the environment."""

import math
import os
import re
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from protocol.fields import SITE_ID_PATTERN, ProtocolName
from protocol.limits import MAX_DURATION_S, MAX_LOGGED, MAX_SEED, MAX_SPEED, MAX_START_S, MIN_SPEED
from services.runtime import destination
from services.runtime.ports import BEAST_PORT, SBS_PORT

DEFAULT_PORT = 8000
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _speed(value: float) -> float:
    if not MIN_SPEED <= value <= MAX_SPEED:
        raise typer.BadParameter(f"{value} is not between {MIN_SPEED:g} and {MAX_SPEED:g}")
    return value


def _duration(value: float | None) -> float | None:
    if value is not None and not 0 < value <= MAX_DURATION_S:
        raise typer.BadParameter(f"{value} is not above 0 and at most {MAX_DURATION_S}")
    return value


def _truth_step(value: float) -> float:
    if not (0.01 <= value <= 60 and round(value, 3) == value):
        raise typer.BadParameter(f"{value} is not a whole number of milliseconds from 0.01 to 60 s")
    return value


def _addresses(values: list[str] | None) -> list[str] | None:
    for value in values or ():
        if not re.fullmatch("[0-9A-Fa-f]{6}", value):
            raise typer.BadParameter(f"{value!r:.40} is not six hexadecimal digits")
    if len(values or ()) > MAX_LOGGED:
        raise typer.BadParameter(f"up to {MAX_LOGGED} aircraft can be logged")
    return values


def site_id(value: str) -> str:
    if not re.fullmatch(SITE_ID_PATTERN, value):
        raise typer.BadParameter(f"{value!r:.40} is not 1 to 16 letters, digits, '-' or '_'")
    return value


def refuse_nan(value: float | None) -> float | None:
    """Refuse `nan`, which passes an option's `min` and `max`."""
    if value is not None and math.isnan(value):
        raise typer.BadParameter("it should be a number")
    return value


def _nodes(value: int) -> int:
    if value not in (1, 3, 5):
        raise typer.BadParameter("a cluster needs a majority to survive a loss, so use 1, 3 or 5")
    return value


def _start(value: float | None) -> float | None:
    if value is not None and not 0 <= value <= MAX_START_S:
        raise typer.BadParameter(f"{value} is not between 0 and {MAX_START_S:g}")
    return value


ScenarioName = Annotated[
    str | None,
    Argument(
        envvar="DABS_SCENARIO",
        help="A TOML file, or a built-in scenario. By default la-basin, or one made for --traffic.",
    ),
]
TrafficFile = Annotated[
    str | None,
    Option(
        envvar="DABS_TRAFFIC",
        metavar="FILE",
        help="A recording to fly, a folder of them, or a live SBS-1 receiver as tcp://HOST:30003.",
    ),
]
TerrainFiles = Annotated[
    Path | None,
    Option(
        envvar="DABS_TERRAIN",
        metavar="PATH",
        help="A file or a folder of SRTM, GeoTIFF or DTED heights, in place of the scenario's.",
    ),
]
LinkProtocol = Annotated[
    ProtocolName | None,
    Option(envvar="DABS_PROTOCOL", help="The link protocol, in place of the scenario's: that of 1975, or today's."),
]
Port = Annotated[int, Option(min=0, max=65535, envvar="DABS_PORT", help="The port for REST; 0 picks a free one.")]
Host = Annotated[
    str,
    Option(envvar="DABS_HOST", help="The address to serve REST on. Unless it is loopback, reading also needs a key."),
]
Asterix = Annotated[
    list[str] | None,
    Option(
        envvar="DABS_ASTERIX",
        metavar="[FACILITY@]HOST:PORT",
        help=f"Where to send ASTERIX by UDP, or `none`. May be repeated. By default {destination.DEFAULT}."
        " A multicast group may be followed by ,ttl=N and ,interface=NAME.",
    ),
]
SbsPort = Annotated[
    int | None,
    Option(
        min=0,
        max=65535,
        envvar="DABS_SBS_PORT",
        help=f"The loopback port for the SBS-1 feed. By default {SBS_PORT}, if it is free.",
    ),
]
BeastPort = Annotated[
    int | None,
    Option(
        min=0,
        max=65535,
        envvar="DABS_BEAST_PORT",
        help=f"The loopback port for the ADS-B stations' Beast stream. By default {BEAST_PORT}, if it is free.",
    ),
]
OtherHosts = Annotated[
    list[str] | None,
    Option(
        "--allow-host",
        envvar="DABS_ALLOW_HOST",
        metavar="NAME",
        help="Another host name that a gateway on loopback answers to, such as a proxy's.",
    ),
]
Speed = Annotated[float, Option(callback=_speed, envvar="DABS_SPEED", help="Scenario seconds per real second.")]
Paused = Annotated[
    bool, Option("--paused", envvar="DABS_PAUSED", help="Start with the clock paused at 0 s, to be stepped over REST.")
]
Jobs = Annotated[int, Option(min=1, max=256, help="How many simulations to run in parallel.")]
SiteJobs = Annotated[
    int | None,
    Option(min=1, max=256, help="How many processes share the sites. By default, one a core if the run is large."),
]
FirstSeed = Annotated[int, Option(min=0, max=MAX_SEED - 10**7, help="The first seed.")]
Database = Annotated[str, Option(envvar="DABS_DATABASE_URL", help="The database, as a SQLAlchemy URL.")]
InDrill = Annotated[bool, Option(envvar="DABS_IN_DRILL", hidden=True)]
GroundBroker = Annotated[
    str, Option(envvar="DABS_GROUND_BROKER", help="The ground network's MQTT broker, as mqtt[s]://user@host:port.")
]
AirBroker = Annotated[
    str, Option(envvar="DABS_AIR_BROKER", help="The simulated airspace's MQTT broker, as mqtt[s]://user@host:port.")
]
TlsCert = Annotated[Path | None, Option(envvar="DABS_TLS_CERT", help="A certificate, to serve REST over TLS.")]
TlsKey = Annotated[Path | None, Option(envvar="DABS_TLS_KEY", help="The private key for --tls-cert.")]
BrokerNodes = Annotated[int, Option(callback=_nodes, help="How many nodes the ground network's broker has: 1, 3 or 5.")]
Deployment = Annotated[Path, Option(help="The deployment's folder, which holds docker-compose.yml or the manifests.")]
Duration = Annotated[float | None, Option(callback=_duration, help="Scenario seconds to fly.")]
TruthStep = Annotated[float, Option(callback=_truth_step, metavar="S", help="Seconds between the rows of truth.csv.")]
Logged = Annotated[
    list[str] | None,
    Option(callback=_addresses, metavar="ADDRESS", help="Log every interrogation of this aircraft. May be repeated."),
]

SitesFile = Annotated[
    Path | None, Option(metavar="CSV", help="A CSV file of sensor sites, with columns id, lat and lon.")
]
Start = Annotated[float | None, Option(callback=_start, help="How many seconds into the traffic to start.")]
