"""Commands that run one service each, with settings from the environment. Containers and `dabs up` use them."""

import sys
from functools import cache, partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from protocol.errors import InputError
from services.cli import loading, options
from services.runtime import destination, logs
from services.runtime.api_key import operator_key
from services.runtime.health import Health
from services.runtime.ports import LOOPBACK, listen, listen_for_beast, listen_for_sbs, port_of
from services.runtime.secrets import secret
from services.runtime.shutdown import StopRequest
from services.runtime.tuning import collect_garbage_by_the_clock

_PANEL = "One service, as a container runs it"

app = typer.Typer()


@app.command(rich_help_panel=_PANEL)
def sensor(
    site: Annotated[str, Option(envvar="DABS_SITE", callback=options.site_id, help="The id of the site.")],
    database: options.Database,
    ground_broker: options.GroundBroker,
    air_broker: options.AirBroker,
    scenario: options.ScenarioName = None,
    traffic: options.TrafficFile = None,
    protocol: options.LinkProtocol = None,
    terrain: options.TerrainFiles = None,
    map_copies: Annotated[
        Path | None,
        Option(envvar="DABS_MAP_COPIES", help="A folder for a copy of the sensor's map, used if the database is down."),
    ] = None,
    in_drill: options.InDrill = False,
) -> None:
    """Run one sensor, with its map from the database."""
    stop = _begin(site)
    from services.messaging.broker_address import BrokerAddress
    from services.processes.site_lock import SiteLock

    brokers = BrokerAddress.parse(ground_broker), BrokerAddress.parse(air_broker)
    with SiteLock(brokers[1], site, stop) as claim:
        from services.processes import site_process
        from services.processes.map_source import MapSource
        from services.runtime.database import opened

        maps = MapSource(opened(database), site, map_copies)
        first = cache(partial(maps.first, stop))
        loaded = loading.load(scenario, traffic, protocol=protocol, terrain=terrain, may_be_live=True, stored_map=first)
        loaded = site_process.shelved(loaded, map_copies)
        service = site_process.SiteService(loaded, maps, first(), in_drill)
        site_process.serve(service, *brokers, claim, stop)


@app.command(rich_help_panel=_PANEL)
def station(
    site: Annotated[str, Option(envvar="DABS_SITE", callback=options.site_id, help="The id of the station.")],
    ground_broker: options.GroundBroker,
    air_broker: options.AirBroker,
    scenario: options.ScenarioName = None,
    traffic: options.TrafficFile = None,
    protocol: options.LinkProtocol = None,
    terrain: options.TerrainFiles = None,
    in_drill: options.InDrill = False,
) -> None:
    """Run one of the scenario's ADS-B stations."""
    stop = _begin(site)
    from services.messaging.broker_address import BrokerAddress
    from services.processes import site_process
    from services.processes.site_lock import SiteLock

    brokers = BrokerAddress.parse(ground_broker), BrokerAddress.parse(air_broker)
    loaded = loading.load(scenario, traffic, protocol=protocol, terrain=terrain, may_be_live=True)
    loaded = site_process.shelved(loaded)
    stations = {each.id: each for each in loaded.outlets.stations}
    if site not in stations:
        raise InputError(
            "--site", f"the scenario has no [[adsb_station]] {site}; it has {', '.join(stations) or 'none'}"
        )
    with SiteLock(brokers[1], site, stop) as claim:
        site_process.serve(site_process.StationService(loaded, stations[site], in_drill), *brokers, claim, stop)


@app.command(rich_help_panel=_PANEL)
def gateway(
    database: options.Database,
    ground_broker: options.GroundBroker,
    air_broker: options.AirBroker,
    scenario: Annotated[
        str | None,
        typer.Argument(
            envvar="DABS_SCENARIO",
            help="The scenario, from which the gateway takes its facilities, uplinks and faults.",
        ),
    ] = None,
    traffic: options.TrafficFile = None,
    protocol: options.LinkProtocol = None,
    terrain: options.TerrainFiles = None,
    port: options.Port = options.DEFAULT_PORT,
    host: options.Host = LOOPBACK,
    asterix: options.Asterix = None,
    sbs_port: options.SbsPort = None,
    beast_port: options.BeastPort = None,
    other_hosts: options.OtherHosts = None,
    tls_cert: options.TlsCert = None,
    tls_key: options.TlsKey = None,
    number: Annotated[
        int | None,
        Option(min=1, max=2, envvar="DABS_GATEWAY_NUMBER", help="Be this one of two gateways, of which one works."),
    ] = None,
    front_port: Annotated[
        int | None,
        Option(min=1, max=65535, envvar="DABS_FRONT_PORT", help="The port on which to tell `dabs front` if it works."),
    ] = None,
    public: Annotated[bool, Option(hidden=True, help="Other machines reach it, through a front.")] = False,
    state: Annotated[Path | None, Option(hidden=True, help="The state folder of `dabs up`, to be watched.")] = None,
    store_first: Annotated[
        bool,
        Option(envvar="DABS_STORE_FIRST", help="Show an event only once it is stored, so that a crash loses none."),
    ] = False,
    in_drill: options.InDrill = False,
) -> None:
    """Serve the REST interface, the ASTERIX, SBS-1 and Beast feeds, and the radar scope."""
    if front_port and not number:
        raise InputError("--front-port", "only one of two gateways has a front, so give --number too")
    stop = _begin("gateway")
    from db.altimeter import load_corrections
    from db.damage import check_pages
    from db.maps import Version, load_active
    from services.gateway import process
    from services.gateway.feeds import Feeds
    from services.gateway.live_duty import Pairing
    from services.gateway.registry import Registry
    from services.gateway.server import GatewaySettings
    from services.messaging.broker_address import BrokerAddress
    from services.runtime.database import awaited, opened
    from services.runtime.front_notice import Ports
    from services.runtime.ports import checked_tls
    from simulation.scenario.gateway_script import GatewayScript, load_gateway_script

    brokers, key = (BrokerAddress.parse(ground_broker), BrokerAddress.parse(air_broker)), operator_key()
    script = (
        load_gateway_script(scenario, loading.changes_of(traffic, protocol=protocol, terrain=terrain))
        if scenario
        else GatewayScript(protocol=protocol or "dabs")
    )
    script = script.with_gateways(2 if number else 1)
    engine, tls = opened(database), checked_tls(tls_cert, tls_key)

    def stored() -> tuple[Version, dict[str, int], Registry] | None:
        check_pages(engine)
        version = load_active(engine)
        return version and (version, load_corrections(engine), Registry(engine, key.secret, script.outlets.facilities))

    version, corrections_ft, registry = awaited(engine, stop, stored)
    destinations = destination.destinations_of(asterix or [destination.DEFAULT], registry.dissemination.facilities)
    listener, beast = listen(port, "--port", host), listen_for_beast(beast_port, bool(script.outlets.stations))
    feeds = Feeds(destinations, sbs := listen_for_sbs(sbs_port), script.seed, beast)
    if key.generated:
        print(f"Key   {key.announcement()}", flush=True)
    load = partial(
        loading.load, scenario, traffic, protocol=protocol, terrain=terrain, may_be_live=True, is_to_be_flown=False
    )
    loaded = cache(lambda: load() if scenario else None)
    names = [name.lower() for name in other_hosts or ()]
    settings = GatewaySettings(
        engine,
        version,
        corrections_ft,
        script,
        loaded,
        registry,
        feeds,
        listener,
        names,
        tls,
        state,
        public,
        store_first,
    )
    served = Ports(listener.getsockname()[1], sbs.getsockname()[1], port_of(beast))
    for_fronts = listen(front_port, "--front-port", host) if front_port else None
    pairing = Pairing(number, opened(database), for_fronts, served) if number else None
    process.serve(settings, brokers, in_drill, stop, pairing)


@app.command(rich_help_panel=_PANEL)
def front(
    gateways: Annotated[
        list[str],
        Option("--gateway", envvar="DABS_GATEWAYS", metavar="HOST:PORT", help="A gateway's --front-port. Give both."),
    ],
    port: options.Port = options.DEFAULT_PORT,
    host: options.Host = LOOPBACK,
    sbs_port: Annotated[int | None, Option(min=1, max=65535, help="A loopback port for the SBS-1 feed.")] = None,
    beast_port: Annotated[int | None, Option(min=1, max=65535, help="A loopback port for the Beast stream.")] = None,
) -> None:
    """Serve one address for two gateways, by passing each connection to the one that works."""
    stop = _begin("front")
    from protocol.endpoints import host_and_port
    from services.processes.front import serve

    try:
        addresses = [host_and_port(each) for each in gateways]
    except ValueError as error:
        raise InputError("--gateway", str(error)) from None
    feeds = {name: listen(each, f"--{name}-port") for name, each in (("sbs", sbs_port), ("beast", beast_port)) if each}
    serve(addresses, {"rest": listen(port, "--port", host), **feeds}, stop)


@app.command(rich_help_panel=_PANEL)
def airspace(
    air_broker: options.AirBroker,
    scenario: options.ScenarioName = None,
    traffic: options.TrafficFile = None,
    protocol: options.LinkProtocol = None,
    terrain: options.TerrainFiles = None,
    speed: options.Speed = 1.0,
    sensors: Annotated[
        int | None,
        Option(min=1, help="How many sensors to wait for before starting the clock. By default, all the scenario's."),
    ] = None,
    paused: options.Paused = False,
    run_copy: Annotated[
        Path | None,
        Option(envvar="DABS_RUN_COPY", help="A file in which to keep the run, to carry on from if the broker has not."),
    ] = None,
) -> None:
    """Run the network's clock, and keep the state of each aircraft's transponder."""
    stop = _begin("airspace")
    from services.messaging.broker_address import BrokerAddress
    from services.processes import airspace_process
    from services.processes.run_copy import RunCopy

    loaded = loading.load(scenario, traffic, protocol=protocol, terrain=terrain, may_be_live=True)
    broker = BrokerAddress.parse(air_broker)
    loading.check_pace(loaded, speed, paused)
    awaited = sensors or len(loaded.sites) + len(loaded.outlets.stations)
    airspace_process.serve(loaded, broker, airspace_process.Start(speed, paused, awaited, RunCopy(run_copy)), stop)


@app.command(rich_help_panel=_PANEL)
def migrate(
    database: options.Database,
    scenario: options.ScenarioName = None,
    traffic: options.TrafficFile = None,
    protocol: options.LinkProtocol = None,
    terrain: options.TerrainFiles = None,
    wait_s: Annotated[
        int, Option("--wait", envvar="DABS_DATABASE_WAIT", min=0, help="Seconds to wait for a server that is away.")
    ] = 120,
    by_another: Annotated[
        bool, Option("--by-another", help="Change nothing, and wait until another `dabs migrate` has done so.")
    ] = False,
) -> None:
    """Bring the database up to date, and store the scenario's maps in it."""
    stop = _begin("migrate")
    from db.connection import explained, name_of
    from db.logins import allow_map_reader
    from services.runtime.database import awaited, opened, prepare
    from services.runtime.migration import is_prepared, reach

    loaded = loading.load(scenario, traffic, protocol=protocol, terrain=terrain, may_be_live=True, is_to_be_flown=False)
    engine = opened(database)
    if engine.dialect.name != "sqlite":
        reach(engine, stop, wait_s)
    if by_another:
        awaited(engine, stop, lambda: is_prepared(engine, loaded.plan) or None)
        return
    version = prepare(engine, loaded.plan, loaded.corrections_ft)
    if password := secret("DABS_MAP_READER_PASSWORD"):
        with explained(engine):
            allow_map_reader(engine, password)
    print(f"{name_of(engine)} is up to date, with version {version.number} of the maps in force")


@app.command(rich_help_panel=_PANEL)
def health() -> None:
    """Exit 0 if the service in this container has done work in the last 10 s."""
    sys.exit(Health().complaint())


def _begin(name: str) -> StopRequest:
    """Set a service's process up: its log, its garbage collection, and its signals to stop."""
    logs.begin(name)
    collect_garbage_by_the_clock()
    return StopRequest().on_signals()
