"""`dabs up`: start every process of a network on this machine, show how they do, and stop them together."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

from protocol.topics import ROOT
from services import installed, ports
from services.api_key import VARIABLE, ApiKey
from services.broker import start_broker
from services.children import Children
from services.state_folder import claimed, prepare_database
from services.status_display import StatusDisplay
from services.stopping import StopRequest
from simulation.scenario import Scenario

_REFRESH_S = 0.5
_BROKERS = _GROUND_BROKER, _AIR_BROKER = "ground-broker", "air-broker"


class StartError(Exception):
    """A process of the network ended before the network was up."""


@dataclass(frozen=True)
class Launch:
    scenario: Scenario
    traffic_file: Path | None
    host: str
    port: int
    mqtt_port: int
    speed: float
    state: Path
    key: ApiKey


def up(launch: Launch, stop: StopRequest) -> None:
    # All three are held at once, so that they differ. Each is then bound again by its own process.
    with (
        ports.listen(launch.port, "--port", launch.host) as rest,
        ports.listen(launch.mqtt_port, "--mqtt-port") as ground,
        ports.listen(0, "--mqtt-port") as air,
    ):
        rest_port, ground_port, air_port = (each.getsockname()[1] for each in (rest, ground, air))
        url = ports.url_of(rest)
    logs = launch.state / "logs"
    with claimed(launch.state), Children(logs) as children:
        _start(launch, children, rest_port, ground_port, air_port)
        print(
            f"REST  {url}/v1/tracks   (described at {url}/docs)\n"
            f"Key   {launch.key.announcement()}\n"
            f"MQTT  mosquitto_sub -h {ports.LOOPBACK} -p {ground_port} -v -t '{ROOT}/#'\n"
            f"Logs  {logs}\n"
            "Ctrl-C stops everything.",
            flush=True,
        )
        with StatusDisplay(launch.scenario, url, launch.key.secret, children) as display:
            while not stop.wait(_REFRESH_S):
                display.refresh()
                if not display.was_up:
                    _check_started(children)
        # The brokers go last, so that the services can take their leave.
        children.stop([name for name in children.by_name if name not in _BROKERS])


def _start(launch: Launch, children: Children, rest_port: int, ground_port: int, air_port: int) -> None:
    scenario = launch.scenario
    environment = {
        # Every process has its own work for a core: numpy's threads would only get in the way.
        "OPENBLAS_NUM_THREADS": "1",
        **os.environ,
        "DABS_DATABASE_URL": prepare_database(launch.state, scenario.sites),
        "DABS_GROUND_BROKER": str(start_broker(children, _GROUND_BROKER, ground_port, launch.state)),
        "DABS_AIR_BROKER": str(start_broker(children, _AIR_BROKER, air_port, launch.state)),
        "DABS_SCENARIO": str(scenario.files[0].resolve()),
        "DABS_TRAFFIC": str(launch.traffic_file.resolve()) if launch.traffic_file else "",
    }
    dabs = [sys.executable, str(installed.program("dabs", "dabs"))]
    children.start(
        "gateway",
        [*dabs, "gateway", "--port", str(rest_port), "--host", launch.host],
        environment | {VARIABLE: launch.key.secret},
    )
    children.start("airspace", [*dabs, "airspace", "--speed", str(launch.speed)], environment)
    for site in scenario.sites:
        children.start(f"sensor-{site.id}", [*dabs, "sensor", "--site", site.id], environment)


def _check_started(children: Children) -> None:
    """Once the network is up, a process may be killed on purpose and the rest go on. Before, it is a failure."""
    for child in children.by_name.values():
        if child.ending and child.process.returncode > 0:
            raise StartError(f"{child.name} {child.ending} while starting: {child.last_words()} (see {child.log})")
