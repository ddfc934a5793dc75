"""`dabs up`: run a live network on this machine."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from protocol.errors import InputError
from services.cli import loading, options
from services.cli.reader_options import NO_HINTS, Hints, with_hints
from services.runtime import destination
from services.runtime.api_key import operator_key
from services.runtime.ports import LOOPBACK, checked_tls
from services.runtime.shutdown import StopRequest
from services.runtime.tuning import collect_garbage_by_the_clock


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
    from services.launch.launch import Addresses, Launch
    from simulation.scenario.gateway_script import check_gateways

    if lockstep and (database or mqtt_port or broker_nodes > 1):
        cause = "it has no broker and keeps no database, so leave out --mqtt-port, --broker-nodes and --database"
        raise InputError("--lockstep", cause)
    if lockstep and restart:
        raise InputError("--lockstep", "it is one process, so leave out --restart")
    if ready_file:
        clear_ready_file(ready_file)
    destination.destinations_of(asterix := asterix or [destination.DEFAULT])
    addresses = Addresses(
        host, port, mqtt_port, sbs_port, asterix, other_hosts or (), checked_tls(tls_cert, tls_key), beast_port
    )
    loaded = loading.load(scenario, traffic, hints, sites, start, may_be_live=True, protocol=protocol, terrain=terrain)
    loading.check_pace(loaded, speed, paused)
    check_gateways(loaded.faults, gateways or loaded.gateways)
    loaded = replace(loaded, gateways=gateways or loaded.gateways)
    launch = Launch(
        loaded, addresses, speed, state, operator_key(), False, database, broker_nodes, paused, ready_file, restart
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
