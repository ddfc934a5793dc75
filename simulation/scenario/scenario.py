"""A scenario that is ready to fly, and `load_scenario`, which makes one from a file."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from random import Random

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
from protocol.fields import ProtocolName
from protocol.geometry import Site
from protocol.limits import MAX_DURATION_S
from protocol.radio.interface import SECTORS_PER_SCAN, Antenna
from protocol.radio.links import link_of
from protocol.units import TICKS_PER_US
from sensor.channel.frame_table import FrameTable, IdlePeriod
from simulation.planning.planner import Planner, Planning
from simulation.scenario import cautions
from simulation.scenario.equipment import Equipment
from simulation.scenario.forecast import forecast_of
from simulation.scenario.outlets import Outlets
from simulation.scenario.scripts import script_of, uplinks_of
from simulation.scenario.settings import (
    equipment_of,
    faults_of,
    frame_table_of,
    gateways_of,
    network_plan_of,
    outlets_of,
    schedule_of,
)
from simulation.scenario.source import ScenarioSource, open_scenario
from simulation.scenario.steering import as_planned, checked_as_planned, commands_of
from simulation.scenario.traffic import Changes, settle
from simulation.schema.faults import Fault
from simulation.schema.link_keys import check_scenario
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
    """When its history begins: later than 0 in a drill of a running network. `duration_s` is then when it ends."""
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
    seed: int | None = None,
    duration_s: float | None = None,
    log: Sequence[str] = (),
    is_to_be_flown: bool = True,
    changes: Changes | None = None,
) -> Scenario:
    """Load a file or a built-in scenario; or, with no name, make one up for the traffic that `changes` names.

    The other arguments override what it says. Unless it `is_to_be_flown`, its multi-site schedule need not fit.
    """
    changes = changes or Changes()
    traffic_name = str(changes.traffic.get("file") or changes.traffic.get("receiver"))
    source = open_scenario(name) if name else ScenarioSource(Path(traffic_name), is_made_up=True)
    seed = source.content.seed if seed is None else seed
    found = settle(source, changes, seed, duration_s or source.content.duration_s)
    content = source.content
    plan = network_plan_of(source, found.terrain, changes.sight_progress)
    outlets = outlets_of(source, found.terrain, changes.sight_progress)
    stored = {site.id: site for site in found.stored_sites}
    sites = tuple(stored.get(site.id, site) for site in plan.sites)
    with source.locating_misfits():
        check_scenario(content)
    commands = commands_of(source)
    traffic = checked_as_planned(source, found.traffic, commands)
    duration_s = duration_s or content.duration_s or _usual_duration_s(found.traffic, commands)
    if content.traffic.receiver and (content.ipc.fly_commands or content.schedule.enabled):
        raise source.error(("traffic", "receiver"), "live traffic can neither fly IPC's commands nor be planned for")
    faults = faults_of(source, traffic)
    logged = frozenset(int(address, 16) for address in (*content.log.aircraft, *log))
    notes = (
        *found.notes,
        *(notes_on(found.terrain, [*sites, *outlets.stations]) if found.terrain else ()),
        *cautions.about_schedule(content),
        *cautions.about_traffic(traffic, sites, found.terrain, duration_s, has_radar=content.radar is not None),
        *cautions.about_timing(commands, faults, duration_s),
        *cautions.about_adsb(content),
        *cautions.about_logging(logged, traffic, duration_s),
    )
    title = content.name or (source.path.resolve().name if source.is_made_up else source.path.stem)[:80] or "traffic"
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
        notes=notes,
        ipc=content.ipc.thresholds(generated=content.traffic.generator is not None),
        schedule=schedule_of(source, sites),
        outlets=outlets,
        description=content.description,
        terrain=found.terrain,
        high_ground=found.high_ground,
        gateways=gateways_of(source),
    )
    return _with_plans_checked(scenario, source) if scenario.schedule.enabled and is_to_be_flown else scenario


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
    """Refuse a multi-site schedule that cannot be run, and add a note for each plan that overflows."""
    planner, notes = scenario.planner(scenario.sites), list(scenario.notes)
    cycle = planner.cycle(None)
    if cycle.packed_us < planner.least_packed_us:
        cause = f"{cycle.packed_us:,.0f} µs are left for packed calls, and one call needs {planner.least_packed_us:,}"
        raise source.error(("schedule", "enabled"), f"the plan cannot be run: {cause}; see `dabs plan`")
    for failed in planner.failures:
        notes += (f"{f'without {failed}, ' if failed else ''}{each}" for each in planner.cycle(failed).overflows[:1])
    return replace(scenario, notes=tuple(notes))
