"""`dabs up`: start every process of a network on this machine, show their status, and stop them together."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from typing import NamedTuple

from protocol.errors import InputError
from protocol.ground.topics import ROOT
from services.launch import find_program
from services.launch.announcement import Announcement
from services.launch.broker_repair import BrokerRepair
from services.launch.child_processes import ChildProcesses
from services.launch.embedded_broker import Broker, Passwords
from services.launch.launch import Launch
from services.launch.state_folder import claimed, database_in
from services.launch.status_display import StatusDisplay
from services.launch.supervisor import Supervisor
from services.messaging import broker_accounts
from services.messaging.broker_address import PASSWORD_VARIABLE
from services.runtime import database, ports
from services.runtime.api_key import VARIABLE
from services.runtime.scenario_copy import write_out
from services.runtime.secrets import secret
from services.runtime.shutdown import StopRequest
from services.runtime.state_watch import StateWatch

_REFRESH_S = 0.5
_OBSERVER_VARIABLE = "DABS_OBSERVER_PASSWORD"
# The processes fly the scenario as the launcher wrote it out, and each is given only its own role and secrets.
_NOT_INHERITED = (
    "DABS_TRAFFIC",
    "DABS_TERRAIN",
    "DABS_PROTOCOL",
    "DABS_RUN_COPY",
    "DABS_GATEWAY",
    "DABS_FRONT_PORT",
    VARIABLE,
    PASSWORD_VARIABLE,
    _OBSERVER_VARIABLE,
)


class StartError(Exception):
    """A process of the network ended before the network was up."""


class _Ports(NamedTuple):
    rest: int
    sbs: int
    beast: int | None
    air: int
    ground: list[int]
    fronts: list[int]
    """Where each of two gateways tells the front whether it works."""
    is_public: bool


class Network:
    """The processes of a running network."""

    def __init__(self, launch: Launch, children: ChildProcesses, url: str, numbers: _Ports) -> None:
        scenario, addresses = launch.scenario, launch.addresses
        self.children, self.url, self.sbs_port = children, url, numbers.sbs
        self.beast_port, self._stations = numbers.beast, scenario.outlets.station_ids
        self.database_url = launch.database_url or database_in(launch.state)
        self.map_version = database.prepare(
            engine := database.opened(self.database_url), scenario.plan, scenario.corrections_ft
        )
        engine.dispose()
        sites = [site.id for site in self.map_version.plan.sites]
        if taken := set(sites).intersection(self._stations):
            raise InputError(min(taken), "an ADS-B station has the id of a site in the stored maps; give it another")
        every = [*sites, *self._stations]
        self.passwords = passwords = Passwords(_observers_password())
        self.ground = Broker(
            children, "ground-broker", numbers.ground, launch.state, passwords, broker_accounts.on_the_ground(every)
        )
        self.air = Broker(
            children, "air-broker", [numbers.air], launch.state, passwords, broker_accounts.in_the_air(every)
        )
        self._dabs = [sys.executable, str(find_program.program("dabs", "dabs"))]
        self._environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith(_NOT_INHERITED)},
            "DABS_DATABASE_URL": self.database_url,
            "DABS_SCENARIO": str(write_out(scenario, launch.state).resolve()),
            "DABS_MAP_COPIES": str(launch.state.resolve() / "maps"),
            "DABS_IN_DRILL": str(launch.in_drill),
        }
        address = ["--port", str(numbers.rest), "--host", addresses.host, f"--sbs-port={numbers.sbs}"]
        gateway = [f"--state={launch.state.resolve()}"]
        gateway += (f"--asterix={each}" for each in addresses.asterix)
        gateway += (f"--allow-host={each}" for each in addresses.other_hosts)
        gateway += (f"--tls-cert={addresses.tls[0]}", f"--tls-key={addresses.tls[1]}") if addresses.tls else ()
        if numbers.fronts:
            self._start_two_gateways(address, gateway, numbers, launch.key.secret)
        else:
            lone = ["gateway", *address, f"--beast-port={numbers.beast or 0}", *gateway]
            lone += ["--store-first"] * launch.restart
            self._start(broker_accounts.GATEWAY, lone, 0, {VARIABLE: launch.key.secret})
        airspace = ["airspace", "--speed", str(launch.speed), "--sensors", str(len(every))]
        if launch.restart:
            (run_copy := launch.state.resolve() / "run.json").unlink(missing_ok=True)
            airspace.append(f"--run-copy={run_copy}")
        self._start(broker_accounts.AIRSPACE, airspace, 0, {"DABS_PAUSED": str(launch.paused)})
        self.run_sensors(sites)

    def run_sensors(self, sites: Sequence[str]) -> None:
        """Start a sensor for each site that is new to the maps, and stop the sensors of sites that have gone.

        An ADS-B station has a process and a login like a sensor's, and runs whatever the maps say.
        """
        sites = [*sites, *self._stations]
        wanted, children = {broker_accounts.of_sensor(site): site for site in sites}, self.children
        children.stop([name for name in children.by_name if name.startswith("sensor-") and name not in wanted])
        self.ground.allow(broker_accounts.on_the_ground(sites))
        self.air.allow(broker_accounts.in_the_air(sites))
        for node, (name, site) in enumerate(wanted.items(), 1):
            if name not in children.by_name:
                self._start(name, ["station" if site in self._stations else "sensor", "--site", site], node, {})

    def stop_services(self) -> None:
        """Stop everything but the brokers, which the services need for their last messages."""
        self.children.stop([name for name in self.children.by_name if name not in self.ground.nodes + self.air.nodes])

    def _start_two_gateways(self, address: list[str], options: list[str], numbers: _Ports, key: str) -> None:
        """Start each gateway on loopback ports of its own, and a front at the network's `address`."""
        own = [
            "--port=0",
            f"--host={ports.LOOPBACK}",
            "--sbs-port=0",
            "--beast-port=0",
            *["--public"] * numbers.is_public,
        ]
        for number, (name, port) in enumerate(zip(broker_accounts.GATEWAYS, numbers.fronts, strict=True), 1):
            arguments = ["gateway", f"--number={number}", f"--front-port={port}", *own, *options]
            self._start(name, arguments, number - 1, {VARIABLE: key})
        front = ["front", *address, *(f"--gateway={ports.LOOPBACK}:{port}" for port in numbers.fronts)]
        front += [f"--beast-port={numbers.beast}"] if numbers.beast else []
        self.children.start("front", [*self._dabs, *front], self._environment)

    def _start(self, name: str, arguments: list[str], node: int, settings: dict[str, str]) -> None:
        login = {
            "DABS_GROUND_BROKER": str(self.ground.address_for(name, node)),
            "DABS_AIR_BROKER": str(self.air.address_for(name)),
            PASSWORD_VARIABLE: self.passwords.of(name),
        }
        self.children.start(name, [*self._dabs, *arguments], self._environment | login | settings)


@contextmanager
def running(launch: Launch) -> Iterator[Network]:
    """Start every process of a network, and stop them all when the block ends."""
    addresses = launch.addresses
    with ExitStack() as held:  # hold all the ports at once, so that they differ. Each child then binds its own.
        rest = held.enter_context(ports.reserve(addresses.port, "--port", addresses.host))
        wanted = [addresses.mqtt_port, *[0] * launch.broker_nodes]
        brokers = [held.enter_context(ports.reserve(port, "--mqtt-port")).getsockname()[1] for port in wanted]
        sbs = held.enter_context(ports.listen_for_sbs(addresses.sbs_port))
        if beast := ports.listen_for_beast(addresses.beast_port, bool(launch.scenario.outlets.stations)):
            held.enter_context(beast)
        url = ports.url_of(rest, addresses.tls is not None)
        count = 2 if launch.scenario.gateways > 1 else 0
        fronts = [held.enter_context(ports.reserve(0, "--gateways")).getsockname()[1] for _ in range(count)]
        served = rest.getsockname()[1], sbs.getsockname()[1], ports.port_of(beast)
        numbers = _Ports(*served, brokers[-1], brokers[:-1], fronts, not ports.is_loopback(rest))
    with claimed(launch.state), ChildProcesses(launch.state / "logs") as children:
        try:
            network = Network(launch, children, url, numbers)
        except OSError as error:
            raise InputError(error.filename or launch.state, f"the network cannot start: {error.strerror}") from None
        yield network
        network.stop_services()


def _observers_password() -> str | None:
    if (given := secret(_OBSERVER_VARIABLE)) and not re.fullmatch(r"[\w.+=/-]{1,256}", given):
        raise InputError(_OBSERVER_VARIABLE, "should be up to 256 letters, digits and . _ + = / -")
    return given


def up(launch: Launch, stop: StopRequest) -> None:
    """Run a network, and show its status, until told to stop."""
    with running(launch) as network:
        url, version = network.url, network.map_version
        observer = network.ground.address_for(broker_accounts.OBSERVER)
        password = f"${_OBSERVER_VARIABLE}" if _observers_password() else observer.password
        login = f"-u {observer.user} -P {password}"
        if not version.from_scenario:
            print(f"note: using version {version.number} of the maps, as changed over REST", file=sys.stderr)
        command = f"mosquitto_sub -h {ports.LOOPBACK} -p {observer.port} {login} -v -t '{ROOT}/#'"
        (announcement := Announcement(launch, url, network.sbs_port, network.beast_port, observer.port, command)).show()
        supervisor = Supervisor(network.children) if launch.restart else None
        with StatusDisplay(launch.scenario, url, launch.key.secret, network.children, supervisor) as display:
            watch = _Upkeep(network, display, supervisor, StateWatch(launch.state)).tend

            # Once the network is up, a process may be killed on purpose and the rest go on.
            while not display.was_up and not stop.wait(_REFRESH_S):
                watch()
                if not display.was_up:
                    check_started(network.children)
            with nullcontext() if stop.made else announcement.ready():
                while not stop.wait(_REFRESH_S):
                    watch()


class _Upkeep:
    """Repairs the brokers, restarts processes, follows changes of sites, and shows what is wrong."""

    def __init__(
        self, network: Network, display: StatusDisplay, supervisor: Supervisor | None, state: StateWatch
    ) -> None:
        self._network, self._display, self._supervisor, self._state = network, display, supervisor, state
        self._repairs = BrokerRepair(network.ground), BrokerRepair(network.air)
        self._obstacle: str | None = None

    def tend(self) -> None:
        for repair in self._repairs:
            repair.tend()
        if self._supervisor:
            self._network.ground.restore_settings()
            self._network.air.restore_settings()
            self._supervisor.tend()
        troubles = [self._state.trouble(), *(each.trouble for each in self._repairs), self._obstacle]
        if sites := self._display.refresh([each for each in troubles if each]):
            try:
                self._network.run_sensors(sites)
            except OSError as error:
                self._obstacle = f"The change of sites cannot be carried out yet: {error.strerror}."
            else:
                self._obstacle = None


def check_started(children: ChildProcesses) -> None:
    """Raise `StartError` if a process has exited with an error. One that was killed by a signal does not count."""
    for child in children.by_name.values():
        if child.ending and child.process.returncode > 0:
            raise StartError(f"{child.name} {child.ending}: {child.last_log_line()} (see {child.log})")
