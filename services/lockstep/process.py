"""Starts a lockstep network, says how to reach it, and runs it until told to stop."""

import time
from contextlib import ExitStack, suppress
from pathlib import Path

from sqlalchemy import URL

from db.models import Base
from protocol.errors import InputError
from services.gateway.feeds import Feeds
from services.gateway.registry import Registry
from services.gateway.server import GatewaySettings
from services.launch.announcement import Announcement
from services.launch.launch import Launch
from services.launch.state_folder import claimed
from services.lockstep.driver import Lockstep
from services.runtime import database, logs, ports
from services.runtime.destination import destinations_of
from services.runtime.scenario_copy import write_out
from services.runtime.shutdown import StopRequest
from simulation.scenario.gateway_script import GatewayScript

_DATABASE = "lockstep.sqlite"


def up(launch: Launch, stop: StopRequest) -> None:
    scenario, addresses = launch.scenario, launch.addresses
    if scenario.receiver:
        raise InputError("--lockstep", "a live receiver's traffic cannot be paused or stepped")
    with ExitStack() as held:
        listener = held.enter_context(ports.listen(addresses.port, "--port", addresses.host))
        sbs_listener = held.enter_context(ports.listen_for_sbs(addresses.sbs_port))
        if beast_listener := ports.listen_for_beast(addresses.beast_port, bool(scenario.outlets.stations)):
            held.enter_context(beast_listener)
        held.enter_context(claimed(launch.state))
        logs.begin("lockstep", launch.state / "logs" / "lockstep.log")
        write_out(scenario, launch.state)

        engine = database.opened(_new_database(launch.state))
        Base.metadata.create_all(engine)
        version = database.store_scenario(engine, scenario.plan, scenario.corrections_ft)
        registry = Registry(engine, launch.key.secret, scenario.outlets.facilities)
        destinations = destinations_of(addresses.asterix, registry.dissemination.facilities)
        feeds = Feeds(destinations, sbs_listener, scenario.seed, beast_listener)
        script = GatewayScript.of(scenario).with_gateways(scenario.gateways).in_fast_time()
        hosts = [name.lower() for name in addresses.other_hosts]
        settings = GatewaySettings(
            engine,
            version,
            scenario.corrections_ft,
            script,
            lambda: scenario,
            registry,
            feeds,
            listener,
            hosts,
            addresses.tls,
            launch.state,
        )
        lockstep = Lockstep(scenario, settings, launch.speed)

        web = held.enter_context(lockstep.gateway.serving())
        url = ports.url_of(listener, addresses.tls is not None)
        announcement = Announcement(launch, url, sbs_listener.getsockname()[1], ports.port_of(beast_listener))
        announcement.show()
        print(f"\n{scenario.name}: paused at 0 s. POST /v1/clock/step moves it on.", flush=True)
        held.enter_context(announcement.ready())
        said, look_at = list[str](), 0.0
        while web.is_alive() and not stop.made:
            lockstep.work()
            if time.monotonic() >= look_at:
                look_at = time.monotonic() + 1
                troubles = [each.cause for each in lockstep.gateway.checkup.of_the_machine()]
                if troubles != said:
                    with suppress(OSError):  # the output may be a file on the disk that is full
                        print(*(said := troubles) or ["That is mended."], sep="\n", flush=True)


def _new_database(folder: Path) -> str:
    """Return the URL of an empty database. Anything kept from an earlier run would make this one differ."""
    for suffix in "", "-wal", "-shm":
        (folder / f"{_DATABASE}{suffix}").unlink(missing_ok=True)
    return URL.create("sqlite", database=str(folder.resolve() / _DATABASE)).render_as_string()
