"""A scenario's traffic, and whatever has to be chosen for it: the sites, the start and the length."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from airspace.readers.load import Progress, load_recording, reasons
from airspace.traffic.flight import Recording, Traffic
from airspace.traffic.high_ground import HighGround
from airspace.traffic.la_basin import CENTRE, LaBasin
from geography.terrain.terrain import Terrain
from network_mgmt.maps.coverage import CoverageMap
from protocol.errors import InputError
from protocol.fields import ProtocolName
from protocol.geometry import Site
from protocol.limits import MAX_DURATION_S
from simulation.planning import siting
from simulation.scenario.settings import network_plan_of
from simulation.scenario.sites_file import read_sites
from simulation.scenario.source import ScenarioSource
from simulation.scenario.terrain import do_without_tiles, high_ground_of, open_terrain, settle_terrain

_NO_SITES = "missing: add a [[site]] table with id, lat and lon"
_NO_SOURCE = 'missing: file = "..." or generator = "la-basin", which its other keys are for'


@dataclass(frozen=True)
class Changes:
    """The command line's overrides of a scenario's traffic, sites, terrain and link protocol."""

    traffic: Mapping[str, object] = field(default_factory=dict)
    """Keys of [traffic]. A file or a receiver replaces the whole table."""
    sites_file: Path | None = None
    progress: Progress = lambda _: None
    survey: Callable[[str], siting.Samples] | None = None
    """Listens to a live receiver for a while, and returns positions to place sites by."""
    protocol: ProtocolName | None = None
    terrain: Path | None = None
    sight_progress: Progress = lambda _: None
    stored_map: Callable[[], CoverageMap] | None = None
    """Gives a sensor's map, which stands in for the terrain's files."""
    needs_traffic: bool = True
    """False where only the sites matter, as when cover is planned."""


@dataclass
class Inputs:
    """What was read or generated for a scenario beside its own file: traffic and terrain, with notes on them."""

    traffic: Traffic = field(default_factory=lambda: Recording([]))
    files: list[Path] = field(default_factory=list)
    rows_dropped: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    terrain: Terrain | None = None
    stored_sites: tuple[Site, ...] = ()
    high_ground: bytes | None = None


def settle(source: ScenarioSource, changes: Changes, seed: int, duration_s: float | None) -> Inputs:
    """Apply the overrides and load the traffic. If `source` has no sites, read or place some and amend it."""
    found = Inputs(notes=list(source.notes))
    settle_protocol(source, changes.protocol)
    if changes.traffic:
        is_new = changes.traffic.keys() & {"file", "receiver"}
        source.amend(traffic=({} if is_new else source.document.get("traffic", {})) | dict(changes.traffic))
    settle_sites_file(source, changes.sites_file, found)
    _settle_ground(source, changes, found)
    table = source.content.traffic
    if table.file:
        _read_file(source, changes, duration_s, found)
    elif not table.generator and not table.receiver:
        if table.model_fields_set or (changes.needs_traffic and not source.content.flight):
            cause = 'missing: add a [traffic] table with file = "..." or generator = "la-basin", or a [[flight]]'
            raise source.error(("traffic",), _NO_SOURCE if table.model_fields_set else cause)
    elif table.receiver and changes.survey and not source.content.site:
        samples = changes.survey(table.receiver)
        sites = siting.place_sites(samples, found.terrain, changes.sight_progress)
        _place(source, sites, float(samples.seen_by(sites).mean()), found)
    elif table.generator:
        ground = HighGround.unpacked(CENTRE, found.high_ground) if found.high_ground else None
        found.traffic = LaBasin(seed, table.aircraft, table.start_s, table.atcrbs_share, ground)
    if not source.content.site:
        raise source.error(("site",), _NO_SITES)
    return found


def settle_protocol(source: ScenarioSource, protocol: ProtocolName | None) -> None:
    """Put the command line's link protocol, if it gives one, in place of the scenario's."""
    if protocol and protocol != source.content.radio.protocol:
        source.amend(radio=source.document.get("radio", {}) | {"protocol": protocol})


def settle_sites_file(source: ScenarioSource, path: Path | None, found: Inputs) -> None:
    """Put the sites of a CSV file, from the command line or else from `sites_file`, into the scenario."""
    if path is None and source.content.sites_file:
        if "site" in source.document:
            raise source.error(("sites_file",), "there should be this or [[site]] tables, not both")
        path = source.beside(("sites_file",), source.content.sites_file)
    if path:
        sites = read_sites(path, found.notes)
        source.amend(site=sites, sites_file=None, **dict.fromkeys(source.with_built_in_sites))
        found.files.append(path)


def _settle_ground(source: ScenarioSource, changes: Changes, found: Inputs) -> None:
    """Open the terrain. A sensor opens none, and takes what was worked out from it from its stored map."""
    settle_terrain(source, changes.terrain)
    is_generated = source.content.traffic.generator is not None
    if source.content.terrain and changes.stored_map and source.content.site:
        do_without_tiles(source, stored := changes.stored_map())
        found.stored_sites = stored.site, *stored.other_sites
        found.high_ground = stored.high_ground if is_generated else None
    else:
        found.terrain = open_terrain(source, changes.terrain is not None)
        found.high_ground = high_ground_of(found.terrain) if found.terrain and is_generated else None


def _read_file(source: ScenarioSource, changes: Changes, duration_s: float | None, found: Inputs) -> None:
    content, table = source.content, source.content.traffic
    path = Path(table.file or "") if "file" in changes.traffic else source.beside(("traffic", "file"), table.file or "")
    loaded = load_recording(path, table.settings(), changes.progress)
    recording, start_s = loaded.recording, table.start_s
    found.files += loaded.files
    found.notes += loaded.notes
    found.rows_dropped = loaded.dropped
    if loaded.dropped:
        count = sum(loaded.dropped.values())
        found.notes.append(f"{path.name}: {count:,} of {loaded.rows:,} rows dropped: {reasons(loaded.dropped)}")
    if recording.end_s <= start_s:
        cause = f"the recording ends at {recording.end_s:.0f} s, before the scenario starts"
        is_in_scenario = start_s and "start_s" not in changes.traffic
        raise source.error(("traffic", "start_s"), cause) if is_in_scenario else InputError(path, cause)
    if source.is_made_up or not content.site:
        given_s = start_s if "start_s" in table.model_fields_set else None
        given = network_plan_of(source, found.terrain, changes.sight_progress).sites if content.site else ()
        choice = siting.choose(recording, given, given_s, duration_s, found.terrain, changes.sight_progress)
        if not content.site:
            _place(source, choice.sites, choice.share_seen, found)
        start_s, flown_s = choice.start_s, min(choice.duration_s or MAX_DURATION_S, recording.end_s - choice.start_s)
        source.amend(traffic=source.document["traffic"] | {"start_s": start_s})
        if choice.duration_s:
            source.amend(duration_s=choice.duration_s)
        found.notes.append(
            f"starting {start_s:,.0f} s into the recording's {recording.end_s:,.0f}, with"
            f" {len(recording.flights_between(start_s, start_s + flown_s)):,} of its {len(recording.flights):,} flights"
            f" in the next {flown_s:,.0f} s (see --start)"
        )
    source.traffic_path = path
    found.traffic = recording.from_time(start_s)


def _place(source: ScenarioSource, sites: Sequence[Site], share_seen: float, found: Inputs) -> None:
    """Add the sites that were chosen for the traffic to the scenario, with a note of where they are."""
    keys = "id", "lat", "lon", "mast_ft" if found.terrain else "elevation_ft", "range_nmi"
    source.amend(site=[{key: getattr(site, key) for key in keys} for site in sites])
    places = "; ".join(f"{site.id} at {site.lat}, {site.lon}" for site in sites)
    found.notes.append(
        f"placed {len(sites)} sites of {sites[0].range_nmi:g} nmi, which see {share_seen:.0%} of the flying: {places}"
    )
