"""From a scenario's tables to the network's settings: its plan, frame table, outlets, equipment and faults."""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations

from airspace.traffic.flight import Recording, Traffic
from atc.asterix_feed import code_of, sics_of
from atc.system_tracks.tracker import Cycle
from geography.terrain.sight import Progress
from geography.terrain.terrain import Terrain
from network_mgmt.maps.coverage import are_neighbours
from network_mgmt.maps.plan import Plan
from network_mgmt.schedule import cycle
from protocol.asterix.records import SYSTEM_TRACKS, Source
from protocol.geometry import Site
from protocol.radio.interface import SHORT_REPLY_TICKS
from protocol.radio.links import link_of
from protocol.reflector import Reflector
from protocol.survey import survey
from protocol.units import TICKS_PER_S, TICKS_PER_US
from sensor.channel.frame_table import (
    AtcrbsPeriod,
    FrameTable,
    IdlePeriod,
    Period,
    RollCallPeriod,
    listening_ticks,
    shortest_roll_call_ticks,
)
from sensor.monitor import Tolerances
from simulation.planning.planner import unusual_antenna
from simulation.scenario.equipment import Equipment
from simulation.scenario.outlets import Outlets
from simulation.scenario.source import ScenarioSource
from simulation.schema.base import Location
from simulation.schema.faults import NEEDS_A_STANDBY, STANDBY_FAULTS, Fault
from simulation.schema.scenario import PeriodTable
from simulation.schema.schedule import ScheduleTable
from simulation.schema.site_plan import plan_of, with_elevation, with_sight


def frame_table_of(source: ScenarioSource, sites: Sequence[Site]) -> FrameTable:
    """Return the frame table of [channel]. If that has no periods, each sensor uses the nominal ones for its range."""
    channel = source.content.channel
    periods = tuple(map(_period, channel.period))
    farthest = max(sites, key=lambda site: site.range_nmi)
    for index, period in enumerate(periods):
        if isinstance(period, AtcrbsPeriod):
            lag_ticks = link_of(source.content.radio.protocol).all_call_lag_ticks
            needed = listening_ticks(farthest.range_nmi) + period.longest_delay + lag_ticks + SHORT_REPLY_TICKS
        else:
            needed = shortest_roll_call_ticks(farthest.range_nmi)
        if period.ticks < needed and not isinstance(period, IdlePeriod):
            cause = f"too short for the {farthest.range_nmi:g} nmi of {farthest.id}, which need"
            raise source.error(("channel", "period", index, "duration_us"), f"{cause} {-(-needed // TICKS_PER_US)} µs")
    return FrameTable(periods, tuple(channel.interlace), channel.subepoch_us * TICKS_PER_US)


def outlets_of(source: ScenarioSource, terrain: Terrain | None = None, progress: Progress = lambda _: None) -> Outlets:
    """Return the facilities, the ADS-B stations and the ASTERIX settings, after checking their ids and codes."""
    content, seen = source.content, set()
    named: list[tuple[Location, str | None]] = [(("asterix", "sic"), name) for name in content.asterix.sic]
    for index, facility in enumerate(content.facility):
        if facility.id in seen:
            raise source.error(("facility", index, "id"), f"duplicate: {facility.id} is the id of another facility")
        seen.add(facility.id)
        named += ((("facility", index, "sensors"), name) for name in facility.sensors or ())
    stations = _stations_of(source, terrain, progress)
    names = [site.id for site in content.site] + [station.id for station in stations]
    _check_sites(source, named, names)
    given = {
        name: code if isinstance(code, int) else code_of(Source(*code), content.asterix.sac)
        for name, code in content.asterix.sic.items()
    }
    if len(set(given.values())) < len(given):
        raise source.error(("asterix", "sic"), "duplicate: two sites have one code")
    start_unix_s = content.start_utc.timestamp() if content.start_utc else None
    categories = None if content.asterix.categories is None else frozenset[int](content.asterix.categories)
    asterix, tracker = content.asterix, content.tracker
    every_sic = sics_of(names, given)
    if SYSTEM_TRACKS in (categories or ()) and tracker.sic in every_sic.values():
        raise source.error(("tracker", "sic"), f"duplicate: {tracker.sic} is the code of a site")
    cycle = Cycle(tracker.cycle_s, tracker.delay_s)
    sics = given | {station.id: every_sic[station.id] for station in stations}
    return Outlets(tuple(content.facility), asterix.sac, sics, start_unix_s, categories, cycle, tracker.sic, stations)


def _stations_of(source: ScenarioSource, terrain: Terrain | None, progress: Progress) -> tuple[Site, ...]:
    """Return the ADS-B stations, which stand on the terrain and see over it as sites do."""
    taken, stood = [site.id.upper() for site in source.content.site], []
    for index, station in enumerate(source.content.adsb_station):
        if station.id.upper() in taken:
            cause = f"duplicate: {station.id!r} is already the id of a site or another station"
            raise source.error(("adsb_station", index, "id"), cause)
        taken.append(station.id.upper())
        with source.locating_misfits():
            stood.append(with_elevation(station.site(), station.model_fields_set, terrain, ("adsb_station", index)))
    return with_sight(stood, terrain, progress)


def schedule_of(source: ScenarioSource, sites: Sequence[Site]) -> ScheduleTable:
    """Return [schedule], after checking that its sites exist and, if it is enabled, that they can share one."""
    schedule, names = source.content.schedule, [site.id for site in sites]
    named: list[tuple[Location, str | None]] = [
        (("schedule", "share"), n) for each in schedule.share or () for n in each
    ]
    for index, demand in enumerate(schedule.demand):
        named += ((("schedule", "demand", index, key), getattr(demand, key)) for key in ("site", "failed"))
        if any((each.site, each.failed) == (demand.site, demand.failed) for each in schedule.demand[:index]):
            raise source.error(("schedule", "demand", index), "duplicate: an earlier one has that site and failure")
    _check_sites(source, named, names)
    if schedule.antennas == "synchronized" and len({(e.scan_s, e.start_azimuth_deg or 0) for e in sites}) > 1:
        raise source.error(("schedule", "antennas"), "synchronized antennas need one scan_s and one start_azimuth_deg")
    if not schedule.enabled:
        return schedule
    if source.content.channel.period:
        raise source.error(("channel", "period"), "the periods come from the plan while [schedule] is enabled")
    if len(sites) > cycle.MAX_SITES:
        raise source.error(
            ("schedule", "enabled"), f"a schedule is for up to {cycle.MAX_SITES} sites, not {len(sites)}"
        )
    if complaint := unusual_antenna(sites):
        raise source.error(("schedule", "enabled"), complaint)
    for one, other in combinations(sites, 2):
        if not are_neighbours(one, other):
            cause = f"{one.id} and {other.id} are {one.distance_nmi(other):.0f} nmi apart, too far to be neighbours"
            raise source.error(("schedule", "enabled"), f"sites on one schedule must all hear each other, but {cause}")
    return schedule


def network_plan_of(source: ScenarioSource, terrain: Terrain | None, progress: Progress) -> Plan:
    """Return the sites, areas and lines that the coverage maps are built from."""
    content = source.content
    with source.locating_misfits():
        plan = plan_of(
            content.site, content.area, content.network.sensors_assigned, content.network.lines, terrain, progress
        )
    for zone in content.altimeter:
        if zone not in plan.altimeter_zones:
            raise source.error(("altimeter", zone), "there is no [[area]] of kind altimeter with that name")
    return plan


def equipment_of(source: ScenarioSource, traffic: Traffic) -> Equipment:
    content, radar, monitor = source.content, source.content.radar, source.content.monitor
    names = [site.id for site in content.site]
    named: list[tuple[Location, str]] = [(("reflector", n, "site"), e.site) for n, e in enumerate(content.reflector)]
    named += ((("radar", "sites"), name) for name in (radar and radar.sites) or ())
    named += ((("radar", "at", n, "site"), each.site) for n, each in enumerate(radar.at if radar else ()))
    _check_sites(source, named, names)
    in_use = {flight.address for flight in traffic.flights} if isinstance(traffic, Recording) else set()
    in_use |= {int(flight.address, 16) for flight in content.flight}
    return Equipment(
        reflectors={
            name: tuple(Reflector(**e.model_dump(exclude={"site"})) for e in content.reflector if e.site == name)
            for name in names
        },
        radar=radar.model() if radar else None,
        own_radars={each.site: radar.model(each) for each in radar.at} if radar else {},
        radar_sites=None if radar is None or radar.sites is None else frozenset(radar.sites),
        all_radar_reports=radar is not None and radar.all_reports,
        test_transponders=survey(in_use) if monitor.enabled else (),
        tolerances=Tolerances(monitor.range_tolerance_ft, monitor.azimuth_tolerance_deg),
        reports_tests=monitor.reports,
        calibrates=monitor.calibrate,
    )


def faults_of(source: ScenarioSource, traffic: Traffic) -> tuple[Fault, ...]:
    """Return the faults, after checking that each names sites that exist, and aircraft that are aloft."""
    sites, stations = ([each.id for each in tables] for tables in (source.content.site, source.content.adsb_station))
    for index, fault in enumerate(source.content.fault):
        if complaint := fault.unknown_site(sites, stations):
            raise source.error(("fault", index, complaint[0]), complaint[1])
        for key in ("address", "copies"):
            if (address := getattr(fault, key)) and not fault.unplanned:
                flights = traffic.flights_between(fault.at_s, min(fault.until_s, fault.at_s + 3600))
                if all(flight.address != int(address, 16) for flight in flights):
                    raise source.error(("fault", index, key), f"{address} is not aloft during the fault")
    return tuple(table.fault() for table in source.content.fault)


def gateways_of(source: ScenarioSource) -> int:
    """Return how many gateways the network has. By default that is one, unless a fault needs a standby."""
    wanted = source.content.network.gateways
    for index, fault in enumerate(source.content.fault):
        if fault.kind in STANDBY_FAULTS:
            if wanted == 1:
                raise source.error(("fault", index, "kind"), f"a {fault.kind} {NEEDS_A_STANDBY}")
            return 2
    return wanted or 1


def _check_sites(source: ScenarioSource, named: Iterable[tuple[Location, str | None]], names: Sequence[str]) -> None:
    for location, name in named:
        if name is not None and name not in names:
            raise source.error(location, f"there is no site {name!r:.40}; use {', '.join(names)}")


def _period(table: PeriodTable) -> Period:
    ticks = round(table.duration_us * TICKS_PER_US)
    if table.kind == "atcrbs":
        delays = tuple(round(delay_us * TICKS_PER_US) for delay_us in table.delays_us)
        return AtcrbsPeriod(ticks, table.timing, delays, round(TICKS_PER_S / (table.radar_prf_hz or math.inf)))
    return RollCallPeriod(ticks, table.mode) if table.kind == "roll_call" else IdlePeriod(ticks)
