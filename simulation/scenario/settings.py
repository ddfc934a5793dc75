"""From a scenario's tables to the settings of the parts: the plan, the frame table, equipment, faults and scripts."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from airspace.aircraft.air_data import Air
from airspace.aircraft.script import Crew, Emergency, Pilot, Script
from airspace.traffic.flight import Equipage, Recording, Traffic
from atc.asterix_feed import code_of, sics_of
from atc.messages.data_link import ScriptedUplink
from atc.messages.requests import UplinkRequest
from atc.system_tracks.tracker import Cycle
from geography.terrain.sight import Progress
from geography.terrain.terrain import Terrain
from network_mgmt.maps.coverage import are_neighbours
from network_mgmt.maps.plan import Plan
from network_mgmt.schedule import cycle
from protocol.asterix.records import ADSB, SYSTEM_TRACKS, Source
from protocol.geometry import Site
from protocol.radio import payloads
from protocol.radio.interface import SHORT_REPLY_TICKS
from protocol.radio.links import link_of
from protocol.radio.transactions import Capability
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
from simulation.scenario.chatter import chatter
from simulation.scenario.equipment import Equipment
from simulation.scenario.outlets import Outlets
from simulation.scenario.source import ScenarioSource
from simulation.schema.base import Location, MisfitError
from simulation.schema.faults import GNSS_FAULTS, NEEDS_A_STANDBY, STANDBY_FAULTS, Fault
from simulation.schema.scenario import AboardTable, ButtonTable, PeriodTable, PilotTable, ScenarioFile
from simulation.schema.schedule import ScheduleTable
from simulation.schema.sites import plan_of, standing, with_sight


def frame_table_of(source: ScenarioSource, sites: Sequence[Site]) -> FrameTable:
    """Return the frame table of [channel]. If that has no periods, each sensor uses the nominal ones for its range."""
    channel = source.content.channel
    periods = tuple(map(_period, channel.period))
    farthest = max(sites, key=lambda site: site.range_nmi)
    for index, period in enumerate(periods):
        needed = listening_ticks(farthest.range_nmi)
        if isinstance(period, AtcrbsPeriod):
            needed += (
                period.longest_delay + link_of(source.content.radio.protocol).all_call_lag_ticks + SHORT_REPLY_TICKS
            )
        else:
            needed = shortest_roll_call_ticks(farthest.range_nmi)
        if period.ticks < needed and not isinstance(period, IdlePeriod):
            cause = f"too short for the {farthest.range_nmi:g} nmi of {farthest.id}, which need"
            raise source.error(("channel", "period", index, "duration_us"), f"{cause} {-(-needed // TICKS_PER_US)} µs")
    return FrameTable(periods, tuple(channel.interlace), channel.subepoch_us * TICKS_PER_US)


def outlets_of(source: ScenarioSource, terrain: Terrain | None = None, progress: Progress = lambda _: None) -> Outlets:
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
        try:
            stood.append(standing(station.site(), station.model_fields_set, terrain, ("adsb_station", index)))
        except MisfitError as error:
            raise source.error(error.location, str(error)) from None
    return with_sight(stood, terrain, progress)


def adsb_cautions(content: ScenarioFile) -> list[str]:
    """Return a note on each part of a scenario's ADS-B that will have no effect."""
    if content.adsb_station:
        is_silent = content.radio.protocol != "mode-s"
        return ['ADS-B stations hear nothing unless [radio] has protocol = "mode-s"'] * is_silent
    notes = ["a GNSS fault shows only in ADS-B"] * any(fault.kind in GNSS_FAULTS for fault in content.fault)
    notes += ["category 21 is ADS-B"] * (ADSB in (content.asterix.categories or ()))
    return [f"{note}, and there is no [[adsb_station]]" for note in notes]


def schedule_of(source: ScenarioSource, sites: Sequence[Site]) -> ScheduleTable:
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
    content = source.content
    try:
        plan = plan_of(
            content.site, content.area, content.network.sensors_assigned, content.network.lines, terrain, progress
        )
    except MisfitError as error:
        raise source.error(error.location, str(error)) from None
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


def uplinks_of(source: ScenarioSource, traffic: Traffic, duration_s: float, seed: int) -> tuple[ScriptedUplink, ...]:
    uplinks, rates = [ScriptedUplink(table.at_s, table) for table in source.content.uplink], source.content.chatter
    made_up = chatter(traffic, rates.uplinks_per_minute, rates.until_s or duration_s, seed, up=True)
    for n, (at_s, address, text) in enumerate(made_up):
        request = UplinkRequest(address=address, text=text, acknowledge=n % 2 == 0, urgent=n % 5 == 0, expires_in_s=30)
        uplinks.append(ScriptedUplink(at_s, request))
    return tuple(uplinks)


def script_of(source: ScenarioSource, traffic: Traffic, duration_s: float, seed: int) -> Script:
    content = source.content
    usual = Crew(_pilot(source, ("pilots",), Pilot(), content.pilots))
    parts: defaultdict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(list))
    for index, aircraft in enumerate(content.aircraft):
        if aircraft.address in parts:
            raise source.error(("aircraft", index, "address"), f"duplicate: {aircraft.address} has a table already")
        if isinstance(traffic, Recording) and all(
            each.address != int(aircraft.address, 16) for each in traffic.flights
        ):
            raise source.error(("aircraft", index, "address"), f"the traffic has no aircraft {aircraft.address}")
        part = parts[aircraft.address]
        part |= {"pilot": _pilot(source, ("aircraft", index), usual.pilot, aircraft)}
        part |= aircraft.model_dump(include={"diversity", "transponder_class", "reports_altitude", "mode_c", "mode_2"})
        part["adsb"] = aircraft.adsb
        if aircraft.fitted is not None:
            part["fitted"] = Capability(sum(Capability[name.upper()] for name in set(aircraft.fitted)))

    for name in ("pilot_message", "emergency", "button"):
        _check_aloft(source, name, getattr(content, name), traffic)

    def can_send(address: str, text: str) -> bool:
        fitted = parts[address].get("fitted", usual.fitted) if address in parts else usual.fitted
        return Capability.EXTENDED_LENGTH in fitted or payloads.as_comm_b(payloads.Text(text, 0)) is not None

    for index, message in enumerate(content.pilot_message):
        if not can_send(message.address, message.text):
            cause = f"is too long for one reply, and {message.address} is not fitted with extended_length"
            raise source.error(("pilot_message", index, "text"), cause)
    messages = [(each.at_s, each.address, each.text) for each in content.pilot_message]
    made_up = chatter(
        traffic, content.chatter.pilot_messages_per_minute, content.chatter.until_s or duration_s, seed, up=False
    )
    messages += ((at_s, address, text) for at_s, address, text in made_up if can_send(address, text))
    for at_s, address, text in sorted(messages, key=lambda message: message[0]):
        parts[address]["messages"].append((at_s, text))
    for each in sorted(content.emergency, key=_time_of):
        parts[each.address]["emergencies"].append(
            Emergency(each.at_s, each.at_s + (each.for_s or math.inf), each.squawk)
        )
    for button in sorted(content.button, key=_time_of):
        parts[button.address][f"{button.press}_presses_s"].append(button.at_s)
    crews, flown = (
        {int(address, 16): replace(usual, **part) for address, part in parts.items()},
        content.ipc.fly_commands,
    )
    flies_commands = not isinstance(traffic, Recording) if flown is None else flown
    return Script(crews, usual, flies_commands, Air(**content.air.model_dump()))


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


def _pilot(source: ScenarioSource, location: Location, usual: Pilot, table: PilotTable) -> Pilot:
    """Return `usual` with a table's keys applied. If one of a pair of shares or delays is given, the other yields."""
    given = table.model_dump(include=set(PilotTable.model_fields), exclude_none=True)
    pilot = replace(usual, **given)
    yielding = {
        "will_comply": min(pilot.will_comply, 1 - pilot.cannot_comply),
        "cannot_comply": min(pilot.cannot_comply, 1 - pilot.will_comply),
        "least_delay_s": min(pilot.least_delay_s, pilot.most_delay_s),
        "most_delay_s": max(pilot.least_delay_s, pilot.most_delay_s),
    }
    pilot = replace(pilot, **yielding | given)
    if pilot.will_comply + pilot.cannot_comply > 1 + 1e-9:
        raise source.error((*location, "cannot_comply"), "will_comply and cannot_comply add up to more than 1")
    if pilot.least_delay_s > pilot.most_delay_s:
        raise source.error((*location, "least_delay_s"), "should not be more than most_delay_s")
    return pilot


def _check_aloft(source: ScenarioSource, name: str, tables: Sequence[AboardTable], traffic: Traffic) -> None:
    for index, table in enumerate(tables):
        address = int(table.address, 16)
        flights = [flight for flight in traffic.flights_between(table.at_s, table.at_s) if flight.address == address]
        any_will_do = name == "emergency" or (isinstance(table, ButtonTable) and table.press == "ident")
        able = (Equipage.DABS, Equipage.ATCRBS) if any_will_do else (Equipage.DABS,)
        if not any(flight.equipage in able for flight in flights):
            lacks = "has no transponder" if any_will_do else "has no DABS transponder"
            cause = lacks if flights else f"is not aloft at {table.at_s:g} s"
            raise source.error((name, index, "address"), f"{table.address} {cause}")


def _time_of(table: AboardTable) -> float:
    return table.at_s
