"""A scenario, ready to fly: its sites, its traffic and its seed."""

import math
import os
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from random import Random
from typing import NamedTuple, get_args

from airspace.aircraft.script import Script
from airspace.radio.conditions import Conditions
from airspace.sky import Sky
from airspace.traffic.commands import Command, NewFlight
from airspace.traffic.flight import Recording, Traffic
from airspace.traffic.steered_traffic import SteeredTraffic
from airspace.world import World
from atc.messages.data_link import ScriptedUplink
from geography.terrain.notes import notes_on
from geography.terrain.terrain import Terrain
from ipc.thresholds import Thresholds
from network_mgmt.maps.plan import Area, Lines, Plan
from protocol.errors import InputError
from protocol.fields import ProtocolName
from protocol.geometry import Site
from protocol.limits import MAX_DURATION_S
from protocol.radio.interface import SECTORS_PER_SCAN, Antenna
from protocol.radio.links import link_of
from protocol.units import TICKS_PER_US
from sensor.channel.frame_table import FrameTable, IdlePeriod
from simulation.planning.planner import Planner, Planning
from simulation.scenario.equipment import Equipment
from simulation.scenario.forecast import forecast_of
from simulation.scenario.link_checks import check_link
from simulation.scenario.outlets import MIDNIGHT_UNIX_S, Outlets
from simulation.scenario.settings import (
    adsb_cautions,
    equipment_of,
    faults_of,
    frame_table_of,
    gateways_of,
    network_plan_of,
    outlets_of,
    schedule_of,
    script_of,
    uplinks_of,
)
from simulation.scenario.source import BUILT_IN, ScenarioSource, toml_of
from simulation.scenario.steering import as_planned, check_commands, commands_of
from simulation.scenario.terrain import open_terrain, settle_terrain, underground
from simulation.scenario.traffic import Changes, Sourced, cautions, settle, settle_protocol, settle_sites_file
from simulation.schema.faults import NEEDS_A_STANDBY, STANDBY_FAULTS, Fault
from simulation.schema.scenario import Base
from simulation.schema.schedule import ScheduleTable
from simulation.site.config import ScheduleConfig, SiteConfig

_GENERATED_DURATION_S = 600.0
_AFTER_THE_LAST_COMMAND_S = 120.0
_LONGEST_PAUSE_TICKS = 100 * TICKS_PER_US


@dataclass(frozen=True)
class Scenario:
    """Everything that defines a run: the sites, the traffic, the faults, the settings and the seed."""

    name: str
    seed: int
    duration_s: float
    sites: tuple[Site, ...]
    traffic: Traffic
    """As recorded or generated, before any of `commands`."""
    conditions: Conditions = field(default_factory=Conditions)
    frame_table: FrameTable = field(default_factory=FrameTable)
    script: Script = field(default_factory=Script)
    uplinks: tuple[ScriptedUplink, ...] = ()
    areas: tuple[Area, ...] = ()
    sensors_assigned: int = 2
    lines: Lines | None = None
    corrections_ft: dict[str, int] = field(default_factory=dict)
    line_bits_per_s: float | None = None
    faults: tuple[Fault, ...] = ()
    equipment: Equipment = field(default_factory=Equipment)
    logged: frozenset[int] = frozenset()
    """The aircraft whose every interrogation is to be written down."""
    files: tuple[Path, ...] = ()
    """The files that the scenario was read from."""
    rows_dropped: dict[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """What the user should know before trusting the results."""
    ipc: Thresholds | None = None
    """None switches IPC off."""
    schedule: ScheduleTable = field(default_factory=ScheduleTable)
    outlets: Outlets = field(default_factory=Outlets)
    description: str = ""
    start_s: float = 0.0
    """When its history begins: later than 0 for a drill of a running network. `duration_s` is when it ends."""
    receiver: str | None = None
    """Where its traffic comes from, if that is live."""
    composed: str | None = None
    """The scenario as TOML, if options or chosen sites make it differ from its file. Otherwise None."""
    commands: tuple[Command, ...] = ()
    """The flights, manoeuvres and removals that are written by hand, in order."""
    text: str = ""
    """The scenario as TOML that works from any folder."""
    chatter_until_s: float | None = None
    """When its background messages stop. None if it has none."""
    protocol: ProtocolName = "dabs"
    terrain: Terrain | None = None
    """None on a smooth earth. With terrain, each of `sites` has its table of sight filled from it."""
    high_ground: bytes | None = field(default=None, repr=False)
    """The packed heights that its generated traffic keeps above."""
    gateways: int = 1
    """Two for a network whose gateway has a standby."""

    @cached_property
    def true_traffic(self) -> Traffic:
        """The traffic as it flies, with every command obeyed, but without any detours for IPC."""
        return SteeredTraffic(self.traffic, self.commands)

    @property
    def plan(self) -> Plan:
        return Plan(self.sites, self.areas, self.sensors_assigned, self.lines, self.high_ground)

    def new_sky(self, site: Site | None = None) -> Sky:
        """Make a replica of the sky, or of what a site could hear of it, before any call or command."""
        return Sky(self.traffic, self.seed, self.script, self.protocol, site)

    def new_world(self, commands: Sequence[Command]) -> World:
        return World(self.new_sky(), commands, {point.address for point in self.equipment.test_transponders})

    def antenna(self, site: Site) -> Antenna:
        """Return a site's antenna. The seed picks its starting sector, unless the site or a schedule sets that."""
        is_free = self.schedule.antennas == "free"
        return Antenna.of(site, Random(f"{self.seed}/antenna/{site.id}").randrange(SECTORS_PER_SCAN) if is_free else 0)

    def own_table(self, site: Site) -> FrameTable:
        """Return a site's frame table for when it runs no multi-site plan.

        Sites that interfere get a seeded pause each, so that their rates differ and none always loses.
        """
        table = self.frame_table.for_site(site, link_of(self.protocol).all_call_lag_ticks)
        if not self.conditions.interference:
            return table
        pause = IdlePeriod(Random(f"{self.seed}/rate/{site.id}").randrange(1, _LONGEST_PAUSE_TICKS))
        return replace(table, periods=(*table.periods, pause))

    def site_config(self, site: Site) -> SiteConfig:
        is_planned = self.schedule.enabled
        adaptation = self.equipment.adaptation(site, self.own_table(site))
        return SiteConfig(
            seed=self.seed,
            antenna=self.antenna(site),
            adaptation=replace(adaptation, is_planned=is_planned, protocol=self.protocol),
            line_bits_per_s=self.line_bits_per_s,
            sends_every_plot=self.equipment.all_radar_reports,
            ipc=self.ipc if site.calls_addresses else None,
            network_sites=self.sites,
            schedule=ScheduleConfig(self._planning, self.frame_table) if is_planned else None,
        )

    def planner(self, sites: Iterable[Site]) -> Planner:
        return self._planning.planner(sites)

    @cached_property
    def _planning(self) -> Planning:
        forecast = forecast_of(as_planned(self.traffic, self.commands))
        return Planning(self.schedule, forecast, tuple(site.id for site in self.sites))


def load_scenario(
    name: str | None,
    traffic_file: Path | None = None,
    seed: int | None = None,
    duration_s: float | None = None,
    log: Sequence[str] = (),
    is_to_be_flown: bool = True,
    changes: Changes | None = None,
) -> Scenario:
    """Load a file or a built-in scenario; or, with no name, make one up. The other arguments override what it says."""
    changes = changes or Changes({"file": str(traffic_file)} if traffic_file else {})
    traffic_name = str(changes.traffic.get("file") or changes.traffic.get("receiver"))
    source = open_scenario(name) if name else ScenarioSource(Path(traffic_name), is_made_up=True)
    seed = source.content.seed if seed is None else seed
    found = settle(source, changes, seed, duration_s or source.content.duration_s)
    content, notes = source.content, found.notes
    plan = network_plan_of(source, found.terrain, changes.sight_progress)
    sites, outlets = plan.sites, outlets_of(source, found.terrain, changes.sight_progress)
    sites = tuple(next((each for each in found.stored_sites if each.id == site.id), site) for site in sites)
    if found.terrain:
        notes += notes_on(found.terrain, [*sites, *outlets.stations])
    notes += check_link(source)
    duration_s = duration_s or content.duration_s
    commands = commands_of(source)
    check_commands(source, found.traffic, commands)
    traffic = as_planned(found.traffic, commands)
    duration_s = duration_s or _usual_duration_s(found.traffic, commands)
    if isinstance(traffic, Recording) and traffic.flights:
        notes += cautions(traffic, sites, duration_s, content.radar is not None)
    if found.terrain and isinstance(traffic, Recording):
        notes += underground(traffic.flights_between(0, duration_s), found.terrain, duration_s)
    if late := sum(command.at_s >= duration_s for command in commands):
        notes.append(
            f"{late} flights, manoeuvres or removals are due only after the {duration_s:g} s that fast time flies"
        )
    title = content.name or (source.path.resolve().name if source.is_made_up else source.path.stem)[:80] or "traffic"
    if content.traffic.receiver and (content.ipc.fly_commands or content.schedule.enabled):
        raise source.error(("traffic", "receiver"), "live traffic can neither fly IPC's commands nor be planned for")
    faults = faults_of(source, traffic)
    if late := sum(fault.at_s >= duration_s for fault in faults):
        notes.append(f"{late} of {len(faults)} faults start only after the {duration_s:g} s that fast time flies")
    notes += adsb_cautions(content)
    logged = frozenset(int(address, 16) for address in (*content.log.aircraft, *log))
    if logged and (absent := logged - {each.address for each in traffic.flights_between(0, min(duration_s, 3600))}):
        span = "" if duration_s <= 3600 else " first hour of the"
        notes.append(f"{min(absent):06X} is to be logged, but is not aloft in the{span} run")
    interference = content.schedule.enabled if content.radio.interference is None else content.radio.interference
    outside = tuple(each.interrogator() for each in content.interrogator)
    radio = content.radio.model_dump(exclude={"protocol", "interference"})
    scenario = Scenario(
        name=title,
        seed=seed,
        duration_s=duration_s,
        sites=sites,
        traffic=found.traffic,
        commands=commands,
        chatter_until_s=(content.chatter.until_s or duration_s) if content.chatter.is_on else None,
        text=(text := source.as_toml(title)),
        conditions=Conditions(**radio, interference=interference, interrogators=outside),
        protocol=content.radio.protocol,
        frame_table=frame_table_of(source, sites),
        script=script_of(source, traffic, duration_s, seed),
        uplinks=uplinks_of(source, traffic, duration_s, seed),
        areas=plan.areas,
        sensors_assigned=plan.sensors_assigned,
        lines=plan.lines,
        corrections_ft=content.altimeter,
        line_bits_per_s=content.network.line_bits_per_s,
        faults=faults,
        equipment=equipment_of(source, traffic),
        logged=logged,
        files=(*[source.path] * (not source.is_made_up), *found.files),
        rows_dropped=found.rows_dropped,
        receiver=content.traffic.receiver,
        composed=text if source.is_amended else None,
        notes=tuple(notes),
        ipc=content.ipc.thresholds(generated=content.traffic.generator is not None),
        schedule=schedule_of(source, sites),
        outlets=outlets,
        description=content.description,
        terrain=found.terrain,
        high_ground=found.high_ground,
        gateways=gateways_of(source),
    )
    return _with_plans_checked(scenario, source) if scenario.schedule.enabled and is_to_be_flown else scenario


class GatewayScript(NamedTuple):
    """The parts of a scenario that a gateway needs."""

    uplinks: Sequence[ScriptedUplink] = ()
    faults: Sequence[Fault] = ()
    outlets: Outlets = Outlets()
    text: str = ""
    """The whole scenario as TOML, from which a remote drill works out the truth."""
    seed: int = 0
    chatter_until_s: float | None = None
    protocol: ProtocolName = "dabs"
    terrain: Terrain | None = None

    @classmethod
    def of(cls, scenario: Scenario) -> "GatewayScript":
        outlets, until_s = scenario.outlets, scenario.chatter_until_s
        return cls(
            scenario.uplinks,
            scenario.faults,
            outlets,
            scenario.text,
            scenario.seed,
            until_s,
            scenario.protocol,
            scenario.terrain,
        )

    def with_gateways(self, count: int) -> "GatewayScript":
        """Return the script of a network that has this many gateways, whatever its scenario says."""
        check_gateways(self.faults, count)
        document = tomllib.loads(self.text)
        if not self.text or document.get("network", {}).get("gateways", 1) == count:
            return self
        return self._replace(text=toml_of(document | {"network": document.get("network", {}) | {"gateways": count}}))

    def in_fast_time(self) -> "GatewayScript":
        """Return the script with the time of day that fast time starts at, in place of the wall clock's."""
        return self._replace(outlets=replace(self.outlets, start_unix_s=self.outlets.start_unix_s or MIDNIGHT_UNIX_S))


def check_gateways(faults: Iterable[Fault], count: int) -> None:
    if count == 1 and (fault := next((each for each in faults if each.kind in STANDBY_FAULTS), None)):
        raise InputError("the scenario", f"its {fault.kind} {NEEDS_A_STANDBY}")


def load_gateway_script(name: str, changes: Changes) -> GatewayScript:
    """Load the gateway's parts of a scenario. The rest is loaded only if those depend on the traffic or terrain."""
    source = open_scenario(name)
    settle_protocol(source, changes.protocol)
    settle_terrain(source, changes.terrain)
    settle_sites_file(source, None, Sourced())
    stands_on_terrain = source.content.adsb_station and source.content.terrain
    if source.content.chatter.is_on or not source.content.site or changes.traffic or stands_on_terrain:
        scenario = load_scenario(name, changes=changes)
        return GatewayScript.of(scenario)
    content = source.content
    source.traffic_path = source.path.parent / content.traffic.file if content.traffic.file else None
    uplinks, text = uplinks_of(source, Recording([]), 0.0, 0), source.as_toml(source.path.stem[:80])
    faults = [table.fault() for table in content.fault]
    terrain = open_terrain(source, changes.terrain is not None)
    return GatewayScript(uplinks, faults, outlets_of(source), text, content.seed, None, content.radio.protocol, terrain)


def built_in_drills() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILT_IN.glob("drills/*.toml"))}


def open_scenario(name: str) -> ScenarioSource:
    """Read and check a scenario file or a built-in scenario, without loading its traffic."""
    return ScenarioSource(_find(name))


def _usual_duration_s(traffic: Traffic, commands: Sequence[Command]) -> float:
    """Return the length of a scenario that gives none: its recording's, or until its flights and commands are done."""
    if isinstance(traffic, Recording) and traffic.flights:
        return min(math.ceil(traffic.end_s), MAX_DURATION_S)
    ends_s = [each.until_s for each in commands if isinstance(each, NewFlight)]
    if isinstance(traffic, Recording) and ends_s and all(ends_s):
        return min(max(filter(None, ends_s)), MAX_DURATION_S)
    last_s = max((each.at_s for each in commands), default=0.0)
    return min(max(_GENERATED_DURATION_S, last_s + _AFTER_THE_LAST_COMMAND_S), MAX_DURATION_S)


def _with_plans_checked(scenario: Scenario, source: ScenarioSource) -> Scenario:
    planner, notes = scenario.planner(scenario.sites), list(scenario.notes)
    cycle = planner.cycle(None)
    if cycle.packed_us < planner.least_packed_us:
        cause = f"{cycle.packed_us:,.0f} µs are left for packed calls, and one call needs {planner.least_packed_us:,}"
        raise source.error(("schedule", "enabled"), f"the plan cannot be run: {cause}; see `dabs plan`")
    for failed in planner.failures:
        notes += (f"{f'without {failed}, ' if failed else ''}{each}" for each in planner.cycle(failed).overflows[:1])
    return replace(scenario, notes=tuple(notes))


def _find(name: str) -> Path:
    built_in = {path.stem: path for path in sorted(BUILT_IN.glob("*.toml"))} | built_in_drills()
    if name in built_in and not Path(name).is_file():
        return built_in[name]
    if not os.path.exists(name):  # noqa: PTH110 (it never raises)
        nearest = get_close_matches(name, built_in, 1)
        hint = (
            f"did you mean {nearest[0]}?"
            if nearest
            else f"there are {', '.join(get_args(Base))}, and `dabs drill` lists the drills"
        )
        raise InputError(name, f"no such file or built-in scenario; {hint}")
    return Path(name)
