"""A scenario, ready to fly: its sites, its traffic and its seed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from airspace.conditions import Conditions
from airspace.flight import Equipage, Flight, Recording, Traffic
from airspace.la_basin import LaBasin
from airspace.readers.load import Loaded, load_recording
from airspace.script import Script
from atc.desk import ScriptedUplink
from ipc.thresholds import Thresholds
from network_mgmt.plan import Area, Plan
from protocol.errors import InputError
from protocol.geometry import Site, earth_centred
from protocol.limits import MAX_DURATION_S
from protocol.units import M_PER_NMI
from sensor.frame_table import FrameTable
from simulation.equipment import Equipment
from simulation.faults import Fault
from simulation.scenario_file import BUILT_IN, ScenarioSource
from simulation.scenario_settings import equipment_of, faults_of, frame_table_of, network_plan_of, script_of, uplinks_of

_GENERATED_DURATION_S = 600.0


@dataclass(frozen=True)
class Scenario:
    name: str
    seed: int
    duration_s: float
    sites: tuple[Site, ...]
    traffic: Traffic
    conditions: Conditions = field(default_factory=Conditions)
    frame_table: FrameTable = field(default_factory=FrameTable)
    script: Script = field(default_factory=Script)
    uplinks: tuple[ScriptedUplink, ...] = ()
    areas: tuple[Area, ...] = ()
    sensors_assigned: int = 2
    corrections_ft: dict[str, int] = field(default_factory=dict)
    line_bits_per_s: float | None = None
    faults: tuple[Fault, ...] = ()
    equipment: Equipment = field(default_factory=Equipment)
    logged: frozenset[int] = frozenset()
    """The aircraft whose every interrogation is to be written down."""
    files: tuple[Path, ...] = ()
    """What it was read from."""
    rows_dropped: dict[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """What the user should know before trusting the results."""
    ipc: Thresholds | None = None
    """None switches IPC off."""

    @property
    def plan(self) -> Plan:
        return Plan(self.sites, self.areas, self.sensors_assigned)


def load_scenario(
    name: str,
    traffic_file: Path | None = None,
    seed: int | None = None,
    duration_s: float | None = None,
    log: Sequence[str] = (),
) -> Scenario:
    """Load a file, or the built-in scenario of that name. The other arguments override what it says."""
    source = open_scenario(name)
    content = source.content
    plan = network_plan_of(source)
    sites = plan.sites
    seed = content.seed if seed is None else seed
    duration_s = duration_s or content.duration_s
    notes: list[str] = []

    traffic: Traffic
    files, rows_dropped = [source.path], dict[str, int]()
    if found := _recording(source, traffic_file):
        files.append(found[0])
        traffic, _, rows_dropped, reading_notes = found[1]
        duration_s = duration_s or min(math.ceil(traffic.end_s), MAX_DURATION_S)
        notes += reading_notes + _cautions(traffic, sites, duration_s, content.radar is not None)
    else:
        traffic = LaBasin(seed, content.traffic.aircraft, content.traffic.start_s, content.traffic.atcrbs_share)
    duration_s = duration_s or _GENERATED_DURATION_S
    faults = faults_of(source, traffic)
    if late := sum(fault.at_s >= duration_s for fault in faults):
        notes.append(f"{late} of {len(faults)} faults start only after the {duration_s:g} s that fast time flies")
    logged = frozenset(int(address, 16) for address in (*content.log.aircraft, *log))
    if logged and (absent := logged - {each.address for each in traffic.flights_between(0, min(duration_s, 3600))}):
        span = "" if duration_s <= 3600 else " first hour of the"
        notes.append(f"{min(absent):06X} is to be logged, but is not aloft in the{span} run")
    return Scenario(
        name=content.name or source.path.stem,
        seed=seed,
        duration_s=duration_s,
        sites=sites,
        traffic=traffic,
        conditions=Conditions(**content.radio.model_dump()),
        frame_table=frame_table_of(source, sites),
        script=script_of(source, traffic, duration_s, seed),
        uplinks=uplinks_of(source, traffic, duration_s, seed),
        areas=plan.areas,
        sensors_assigned=plan.sensors_assigned,
        corrections_ft=content.altimeter,
        line_bits_per_s=content.network.line_bits_per_s,
        faults=faults,
        equipment=equipment_of(source, traffic),
        logged=logged,
        files=tuple(files),
        rows_dropped=rows_dropped,
        notes=tuple(notes),
        ipc=content.ipc.thresholds(generated=not found),
    )


def load_gateway_script(name: str, traffic_file: Path | None) -> tuple[Sequence[ScriptedUplink], Sequence[Fault]]:
    """All that a gateway needs of a scenario. The traffic is read only if there is chatter to make up."""
    source = open_scenario(name)
    if source.content.chatter.uplinks_per_minute:
        return load_scenario(name, traffic_file).uplinks, source.content.fault
    return uplinks_of(source, Recording([]), 0.0, 0), source.content.fault


def built_in_drills() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILT_IN.glob("drills/*.toml"))}


def open_scenario(name: str) -> ScenarioSource:
    """The file alone, without its traffic."""
    return ScenarioSource(_find(name))


def _recording(source: ScenarioSource, override: Path | None) -> tuple[Path, Loaded] | None:
    """None where the traffic is generated."""
    table = source.content.traffic
    path, start_s = override, 0.0
    if path is None and table.file:
        path, start_s = source.path.parent / table.file, table.start_s
        if not _exists(path):
            raise source.error(("traffic", "file"), f"there is no file {path}")
    if path is None:
        if table.generator is None:
            cause = 'missing: add a [traffic] table with file = "..." or generator = "la-basin"'
            raise source.error(("traffic",), cause)
        return None
    loaded = load_recording(path, start_s)
    if loaded.recording.end_s <= 0:
        cause = f"the recording ends at {loaded.recording.end_s + start_s:.0f} s, before the scenario starts"
        raise source.error(("traffic", "start_s"), cause) if start_s else InputError(path, cause)
    return path, loaded


def _find(name: str) -> Path:
    built_in = {path.stem: path for path in sorted(BUILT_IN.glob("*.toml"))} | built_in_drills()
    if name in built_in and not Path(name).is_file():
        return built_in[name]
    if not _exists(Path(name)):
        nearest = get_close_matches(name, built_in, 1)
        hint = (
            f"did you mean {nearest[0]}?"
            if nearest
            else "there are la-basin and la-transition, and `dabs drill` lists the drills"
        )
        raise InputError(name, f"no such file or built-in scenario; {hint}")
    return Path(name)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def _cautions(recording: Recording, sites: tuple[Site, ...], duration_s: float, has_radar: bool) -> list[str]:
    """Reasons why a run may see less than the user expects."""
    flights = recording.flights_between(0, duration_s)
    if not flights:
        first_s = min(flight.start_s for flight in recording.flights if flight.end_s > 0)
        return [
            f"nothing is aloft in the first {duration_s:g} s: the next flight starts at {first_s:.0f} s (see start_s)"
        ]
    cautions = []
    if not has_radar and (unseen := sum(flight.equipage is Equipage.NONE for flight in flights)):
        cautions.append(
            f"{unseen} of {len(flights)} flights have no transponder, and no site has a [radar] to see them"
        )
    if not any(_comes_within_range(flight, site) for flight in flights for site in sites):
        cautions.append("none of the traffic's positions is within range of a site: are the sites in the right place?")
    return cautions


def _comes_within_range(flight: Flight, site: Site) -> bool:
    points = flight.path.points
    slant_m, _, _ = site.look_at(earth_centred(points[:, :3], points[:, 3]))
    return bool(np.any(slant_m <= site.range_nmi * M_PER_NMI))
