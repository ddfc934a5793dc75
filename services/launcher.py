"""`dabs up`: start every process of a network on this machine, show how they do, and stop them together."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from protocol.topics import ROOT
from services import installed, loading, ports
from services.api_key import VARIABLE, ApiKey
from services.broker import start_broker
from services.children import Children
from services.destination import NOWHERE
from services.state_folder import claimed, prepare_database
from services.status_display import StatusDisplay
from services.stopping import StopRequest
from simulation.scenario import Scenario

_REFRESH_S = 0.5
_BROKERS = GROUND_BROKER, _AIR_BROKER = "ground-broker", "air-broker"


class StartError(Exception):
    """A process of the network ended before the network was up."""


@dataclass(frozen=True)
class Ways:
    """How the network is reached. The defaults are for one that nobody else needs to find."""

    host: str = ports.LOOPBACK
    port: int = 0
    mqtt_port: int = 0
    sbs_port: int | None = 0
    asterix: Sequence[str] = (NOWHERE,)
    other_hosts: Sequence[str] = ()


@dataclass(frozen=True)
class Launch:
    scenario: Scenario
    ways: Ways
    speed: float
    state: Path
    key: ApiKey
    in_drill: bool = False


class Network:
    """The processes of a running network."""

    def __init__(
        self,
        launch: Launch,
        children: Children,
        url: str,
        rest_port: int,
        ground_port: int,
        air_port: int,
        sbs_port: int,
    ) -> None:
        scenario = launch.scenario
        self.children, self.url, self.sbs_port = children, url, sbs_port
        self.database_url, version = prepare_database(launch.state, scenario.plan, scenario.corrections_ft)
        self.map_version = version
        self.ground_broker = start_broker(children, GROUND_BROKER, ground_port, launch.state)
        self.air_broker = start_broker(children, _AIR_BROKER, air_port, launch.state)
        self._dabs = [sys.executable, str(installed.program("dabs", "dabs"))]
        self._environment = {
            # Every process has its own work for a core: numpy's threads would only get in the way.
            "OPENBLAS_NUM_THREADS": "1",
            **os.environ,
            "DABS_DATABASE_URL": self.database_url,
            "DABS_GROUND_BROKER": str(self.ground_broker),
            "DABS_AIR_BROKER": str(self.air_broker),
            "DABS_SCENARIO": str(loading.write_out(scenario, launch.state).resolve()),
            "DABS_TRAFFIC": "",
            "DABS_MAP_COPIES": str(launch.state.resolve() / "maps"),
            "DABS_IN_DRILL": str(launch.in_drill),
        }
        sites = [site.id for site in version.plan.sites]
        gateway = [
            *self._dabs,
            "gateway",
            "--port",
            str(rest_port),
            "--host",
            launch.ways.host,
            f"--sbs-port={sbs_port}",
        ]
        gateway += (f"--asterix={each}" for each in launch.ways.asterix)
        gateway += (f"--allow-host={each}" for each in launch.ways.other_hosts)
        children.start("gateway", gateway, self._environment | {VARIABLE: launch.key.secret})
        airspace = [*self._dabs, "airspace", "--speed", str(launch.speed), "--sensors", str(len(sites))]
        children.start("airspace", airspace, self._environment)
        self.run_sensors(sites)

    def run_sensors(self, sites: Iterable[str]) -> None:
        """Start one for each site that is new to the maps, and stop those of sites that have gone."""
        wanted, children = {f"sensor-{site}": site for site in sites}, self.children
        children.stop([name for name in children.by_name if name.startswith("sensor-") and name not in wanted])
        for name, site in wanted.items():
            if name not in children.by_name:
                children.start(name, [*self._dabs, "sensor", "--site", site], self._environment)

    def stop_services(self) -> None:
        """The brokers go last, so that the services can take their leave."""
        self.children.stop([name for name in self.children.by_name if name not in _BROKERS])


@contextmanager
def running(launch: Launch) -> Iterator[Network]:
    # All four are held at once, so that they differ. Each is then bound again by its own process.
    with (
        ports.listen(launch.ways.port, "--port", launch.ways.host) as rest,
        ports.listen(launch.ways.mqtt_port, "--mqtt-port") as ground,
        ports.listen(0, "--mqtt-port") as air,
        ports.listen_for_sbs(launch.ways.sbs_port) as sbs,
    ):
        url, numbers = ports.url_of(rest), [each.getsockname()[1] for each in (rest, ground, air, sbs)]
    with claimed(launch.state), Children(launch.state / "logs") as children:
        yield (network := Network(launch, children, url, *numbers))
        network.stop_services()


def up(launch: Launch, stop: StopRequest) -> None:
    with running(launch) as network:
        url, version = network.url, network.map_version
        if not version.from_scenario:
            print(f"note: using version {version.number} of the maps, as changed over REST", file=sys.stderr)
        print(
            f"Scope    {url}/{f'#key={launch.key.secret}' if launch.key.generated else ''}\n"
            f"REST     {url}/v1/tracks   (described at {url}/docs)\n"
            f"Key      {launch.key.announcement()}\n"
            f"ASTERIX  by UDP to {', '.join(launch.ways.asterix)}\n"
            f"SBS-1    {ports.LOOPBACK}:{network.sbs_port}\n"
            f"MQTT     mosquitto_sub -h {ports.LOOPBACK} -p {network.ground_broker.port} -v -t '{ROOT}/#'\n"
            f"Logs     {launch.state / 'logs'}\n"
            "Ctrl-C stops everything.",
            flush=True,
        )
        with StatusDisplay(launch.scenario, url, launch.key.secret, network.children) as display:
            while not stop.wait(_REFRESH_S):
                if sites := display.refresh():
                    network.run_sensors(sites)
                # Once the network is up, a process may be killed on purpose and the rest go on.
                if not display.was_up:
                    check_started(network.children)


def check_started(children: Children) -> None:
    for child in children.by_name.values():
        if child.ending and child.process.returncode > 0:
            raise StartError(f"{child.name} {child.ending}: {child.last_words()} (see {child.log})")
