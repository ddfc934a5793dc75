"""Writes docker-compose.yml and the brokers' settings. A site's id needs no escaping in any of them."""

import shutil
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from string import Template
from typing import NamedTuple

import tomli_w

from airspace.traffic.la_basin import CENTRE
from geography.terrain.srtm import write_tile
from geography.terrain.terrain import Terrain, corners_within
from protocol.endpoints import host_and_port
from protocol.errors import InputError
from protocol.ground.topics import MAX_PAYLOAD_BYTES
from protocol.units import M_PER_NMI
from services.messaging import broker_accounts
from services.messaging.broker_accounts import Rights
from services.messaging.connection import QUEUE_LIMIT
from services.runtime.ports import is_loopback_name
from simulation.scenario.scenario import Scenario
from simulation.scenario.source import BUILT_IN

COMPOSE_FILE = "docker-compose.yml"
FOLDER = "deploy"
BROKERS = "ground", "air"
MARK = "# Written by `dabs compose`."

_TILES_BEYOND_RANGE_NMI = 60.0  # which leaves room to add and move sites over REST
_TEMPLATES = Path(__file__).parent
_SHARED_SECRETS = (
    *("api-key", "ca-cert", "database-password", "map-reader-password", "gateway-cert", "gateway-key"),
    *(f"{broker}-broker-{part}" for broker in BROKERS for part in ("cert", "key", "logins")),
)


def password_file(user: str) -> str:
    return f"{user.lower()}-password"


class Description(NamedTuple):
    """A scenario's deployment as texts, from which the files for Compose or for Kubernetes are written."""

    compose_file: str
    settings: dict[str, str]
    """The text of each file that a container mounts, by its path in the deployment's folder."""
    traffic: Path | None
    """A recording that must be copied beside the scenario."""


def describe(scenario: Scenario, can_build: bool = False) -> Description:
    sites = [site.id for site in scenario.sites]
    is_built_in = scenario.files[:1] and scenario.files[0].parent == BUILT_IN
    if scenario.receiver and is_loopback_name(host_and_port(scenario.receiver)[0]):
        raise InputError(
            scenario.receiver, "in a container that is the container itself; call this host host.docker.internal"
        )
    if tomllib.loads(scenario.text).get("network", {}).get("gateways") == 1:
        raise InputError(scenario.name, "a deployment has two gateways, so leave out `gateways = 1`")
    is_copied = bool(scenario.composed or not is_built_in)
    every, files = [*sites, *scenario.outlets.station_ids], dict[str, str]()
    for broker, rights in zip(
        BROKERS, (broker_accounts.on_the_ground(every), broker_accounts.in_the_air(every)), strict=True
    ):
        files |= {f"{FOLDER}/{broker}.conf": _settings(broker), f"{FOLDER}/{broker}.acl": _access(rights)}
    traffic = None
    if is_copied:
        files[f"{FOLDER}/scenario/scenario.toml"], traffic = _portable(scenario)
    return Description(_compose(scenario, sites, is_copied, can_build), files, traffic)


def write(scenario: Scenario, folder: Path) -> list[Path]:
    """Write the deployment for Compose, and return the paths written."""
    description = describe(scenario, (folder / "Dockerfile").exists())
    written = put_files(folder, {COMPOSE_FILE: description.compose_file} | description.settings)
    copy_data(scenario, description, folder)
    return written


def is_ours(path: Path) -> bool:
    """Return whether `dabs compose` wrote a file."""
    with path.open("rb") as file:
        return file.read(len(MARK)) == MARK.encode()


def check_replaceable(paths: Iterable[Path]) -> None:
    for path in paths:
        if path.exists() and not is_ours(path):
            raise InputError(path, "`dabs compose` did not write that file, and will not replace it; see --out")


def marked(text: str) -> str:
    return f"{MARK} Run that again, rather than edit this.\n{text}"


def put_files(folder: Path, files: Mapping[str, str]) -> list[Path]:
    """Write texts by their paths in a folder. Replace only files that `dabs compose` wrote."""
    check_replaceable(folder / name for name in files)
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(marked(text), encoding="utf-8")
    return [folder / name for name in files]


def copy_data(scenario: Scenario, description: Description, folder: Path) -> None:
    """Put the scenario's traffic and terrain beside its copy."""
    if description.traffic:
        _copy(description.traffic, folder / FOLDER / "scenario" / "traffic")
    if scenario.terrain:
        _copy_tiles(scenario, scenario.terrain, folder / FOLDER / "scenario" / "terrain")
    open_to_the_containers(folder)


def open_to_the_containers(folder: Path) -> None:
    """Make the mounted files world-readable, because the containers' users do not own them."""
    for path in (
        each for pattern in ("*.conf", "*.acl", "scenario", "scenario/**/*") for each in (folder / FOLDER).glob(pattern)
    ):
        path.chmod(0o755 if path.is_dir() else 0o644)


def _template(name: str, /, **values: object) -> str:
    return Template((_TEMPLATES / name).read_text(encoding="utf-8")).substitute(values)


def _compose(scenario: Scenario, sites: Sequence[str], is_copied: bool, can_build: bool) -> str:
    mount = f"./{FOLDER}/scenario:/scenario:ro" * is_copied
    templates = dict.fromkeys(sites, "sensor.yml.in") | dict.fromkeys(scenario.outlets.station_ids, "station.yml.in")
    users = [
        broker_accounts.OBSERVER,
        *broker_accounts.GATEWAYS,
        broker_accounts.AIRSPACE,
        *map(broker_accounts.of_sensor, templates),
    ]
    return _template(
        "compose.yml.in",
        scenario="/scenario/scenario.toml" if is_copied else scenario.files[0].stem,
        mount=mount,
        connections=max(200, 100 + 2 * len(sites)),
        build="build: ." if can_build else "# In the project's folder: docker build --tag dabs:local .",
        airspace_networks="air, outside" if scenario.receiver else "air",
        brokers="\n".join(_template("broker.yml.in", name=name) for name in BROKERS),
        gateways="\n".join(
            _template("gateway.yml.in", name=name, number=number)
            for number, name in enumerate(broker_accounts.GATEWAYS, 1)
        ),
        sensors="\n".join(
            _template(template, site=site, name=broker_accounts.of_sensor(site).lower(), mount=f", {mount}" * is_copied)
            for site, template in templates.items()
        ),
        volumes="\n".join(f"  {broker_accounts.of_sensor(site).lower()}: {{}}" for site in sites),
        secrets="\n".join(
            f"  {e}: {{ file: ./{FOLDER}/secrets/{e} }}" for e in (*_SHARED_SECRETS, *map(password_file, users))
        ),
    )


def _settings(broker: str) -> str:
    # Each service has one ground connection, so its login can be its client id. Then no client can evict another.
    own_ids = str(broker == "ground").lower()
    return _template(
        "mosquitto.conf.in", name=broker, own_ids=own_ids, queue=QUEUE_LIMIT, size=MAX_PAYLOAD_BYTES + 1024
    )


def _access(rights: Rights) -> str:
    """Return a Mosquitto access control list."""
    return "".join(
        f"\nuser {user}\ntopic read {broker_accounts.READABLE}\n" + "".join(f"topic write {each}\n" for each in topics)
        for user, topics in rights.items()
    )


def _portable(scenario: Scenario) -> tuple[str, Path | None]:
    """Return the scenario as one TOML text, and the path of any traffic that must be copied beside it."""
    document = tomllib.loads(scenario.text)
    if original := document.get("traffic", {}).get("file"):
        document["traffic"]["file"] = "traffic"
    if "terrain" in document:
        document["terrain"]["files"] = "terrain"
    return tomli_w.dumps(document), Path(original) if original else None


def _copy(traffic: Path, copy: Path) -> None:
    if copy.exists() and traffic.is_relative_to(copy.resolve()):
        return
    if copy.resolve().is_relative_to(traffic):
        raise InputError(traffic, "the deployment cannot be written inside its own traffic; see --out")
    shutil.rmtree(copy) if copy.is_dir() else copy.unlink(missing_ok=True)
    shutil.copytree(traffic, copy) if traffic.is_dir() else shutil.copyfile(traffic, copy)


def _copy_tiles(scenario: Scenario, terrain: Terrain, copy: Path) -> None:
    """Write the tiles round the sites as plain SRTM files, which the image can read without any extra."""
    if any(file.path.resolve().is_relative_to(copy.resolve()) for file in terrain.files):
        if terrain.path and terrain.path.resolve() == copy.resolve():
            return
        raise InputError(copy, "the terrain is read from there, and would be overwritten; see --out")
    places = [*scenario.sites, *scenario.outlets.stations, *[CENTRE] * bool(scenario.high_ground)]
    reach_m = ((site, (site.range_nmi + _TILES_BEYOND_RANGE_NMI) * M_PER_NMI) for site in places)
    near = {each for site, metres in reach_m for each in corners_within(site.lat, site.lon, metres)}
    shutil.rmtree(copy, ignore_errors=True)
    copy.mkdir(parents=True)
    for corner in sorted(near.intersection(terrain.corners)) or terrain.corners[:1]:
        if (posts := terrain.posts(corner)) is not None:
            write_tile(copy, corner, posts)
