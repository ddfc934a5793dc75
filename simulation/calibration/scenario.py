"""A recording's radars as a scenario: its own traffic, under sites that behave as they did."""

import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from airspace.readers.load import Progress, load_recording, reasons
from airspace.readers.settings import Settings
from protocol.asterix.records import Source
from protocol.errors import InputError
from protocol.fields import ProtocolName
from protocol.geometry import LEAST_COARSE_ERROR_DEG, LEAST_COARSE_ERROR_FT, SLOW_SCAN_S, USUAL_BEAM_DEG, Site, SiteType
from protocol.limits import MAX_SITES
from protocol.radio.mode_s.registers import name_of
from simulation.calibration.plots import read_radars
from simulation.calibration.radar import Radar, UnmeasurableError, measure
from simulation.calibration.receiver import PLOTS_FOR_TAILS
from simulation.scenario.source import toml_of
from simulation.schema.equipment import MAX_CLUTTER_PER_SCAN
from simulation.schema.scenario import ScenarioFile, TrafficTable
from simulation.schema.sites import RegistersTable, SiteTable, limits_of

Keys = dict[str, Any]

_MISSED_ANYWAY = 0.001  # a site that sets no misses loses about this share of passes, to fades
_LEAST_PRIMARY_SHARE = 0.001
_RANGE_ROUNDING_NMI = 0.05
_LEAST_REGISTER_SHARE = 0.0005
_MOST_REASONS = 8


class Survey(NamedTuple):
    """The radars that could be measured in a recording, and notes on the others."""

    recording: Path
    traffic_keys: Mapping[str, object]
    """The keys of [traffic] that say how to read the recording."""
    radars: list[Radar]
    notes: list[str]


class Calibration(NamedTuple):
    """The scenario that a survey makes, and notes on where it differs from the recording."""

    sites: list[Keys]
    notes: list[str]
    toml: str


def survey_of(recording: Path, traffic_keys: Mapping[str, object], progress: Progress = lambda _: None) -> Survey:
    """Measure each radar in a recording. Refuse it if none can be measured."""
    radars, refused = [], dict[Source, str]()
    for recorded in read_radars(recording, _settings(traffic_keys), progress):
        try:
            radars.append(measure(recorded))
        except UnmeasurableError as error:
            refused[recorded.source] = str(error)
    if not radars:
        raise InputError(recording, _why_none(refused))
    notes = [f"radar {sac}/{sic} has no site: {why}" for (sac, sic), why in refused.items()]
    return Survey(recording, traffic_keys, radars, notes)


def calibration_of(survey: Survey, folder: Path, progress: Progress = lambda _: None) -> Calibration:
    """Make a scenario to be saved in `folder`, with a site for each radar whose position is known."""
    recording, placed = survey.recording, [(each, each.place) for each in survey.radars if each.place]
    unplaced = [_why_unplaced(each.source, len(survey.radars) > 1) for each in survey.radars if not each.place]
    if not placed:
        raise InputError(recording, "no scenario is written: " + "; ".join(unplaced[:_MOST_REASONS]))
    if len(placed) > MAX_SITES:
        raise InputError(recording, f"it has {len(placed)} radars, and a network has up to {MAX_SITES} sites")
    # The scenario must run, so find out now if its traffic cannot be flown.
    loaded = load_recording(recording, _settings(survey.traffic_keys), progress)
    notes, radars = [*loaded.notes, *unplaced], [radar for radar, _ in placed]
    if loaded.dropped:
        notes.append(f"of {loaded.rows:,} records, the traffic leaves out {reasons(loaded.dropped)}")
    protocol: ProtocolName = "mode-s" if any(each.protocol == "mode-s" for each in radars) else "dabs"
    sites = [_site(radar, place, protocol, notes) for radar, place in placed]
    document = {
        "description": "The traffic of a recording, under sites that were calibrated to its radars.",
        "traffic": {"file": _path_from(folder, recording), **survey.traffic_keys},
        "ipc": {"enabled": False},
        "radio": {"protocol": protocol},
        "asterix": _asterix(radars),
        **_primary_radars(radars),
        "site": sites,
    }
    ScenarioFile.model_validate(document)
    return Calibration(sites, notes, toml_of(document))


def _settings(traffic_keys: Mapping[str, object]) -> Settings:
    return TrafficTable.model_validate(dict(traffic_keys)).settings()


def _why_none(refused: Mapping[Source, str]) -> str:
    causes = [f"radar {sac}/{sic}: {why}" for (sac, sic), why in refused.items()]
    if len(causes) > 1 and all("too short" in each for each in causes):
        return f"none of its {len(causes)} radars can be measured; for {causes[0]}"
    return "; ".join(causes[:_MOST_REASONS])


def _why_unplaced(source: Source, is_one_of_several: bool) -> str:
    name = f"{source.sac}/{source.sic}"
    option = f"--radar {name}=LAT,LON,FEET" if is_one_of_several else "--radar LAT,LON,FEET"
    return f"radar {name} has no site, because it never gives its position: add {option}"


def _path_from(folder: Path, recording: Path) -> str:
    """Return a relative path if the recording is in or beside the folder, so that the two can be moved together."""
    folder, recording = folder.resolve(), recording.resolve()
    return os.path.relpath(recording, folder) if recording.is_relative_to(folder.parent) else str(recording)


def _id(radar: Radar) -> str:
    return f"R{radar.source.sac}-{radar.source.sic}"


def _site(radar: Radar, place: Site, protocol: ProtocolName, notes: list[str]) -> Keys:
    rotation, receiver = radar.rotation, radar.receiver
    faces = rotation.faces if rotation.scan_s <= limits_of("scan_s")[1] + 0.01 else 1
    measured = {
        "elevation_ft": round(place.elevation_ft),
        "range_nmi": math.ceil(radar.range_nmi - _RANGE_ROUNDING_NMI),
        "scan_s": round(rotation.update_s * faces, 3),
        "detection_probability": 1.0 if radar.missed_share <= _MISSED_ANYWAY else round(1 - radar.missed_share, 4),
    }
    keys: Keys = {"id": _id(radar), "type": _type(radar, faces), "faces": faces}
    keys |= {"lat": round(place.lat, 6), "lon": round(place.lon, 6)}
    for key, value in measured.items():
        least, most = limits_of(key)
        keys[key] = min(max(value, least), most)
        if not math.isclose(keys[key], value, rel_tol=0.002):
            notes.append(f"{_id(radar)} has {key} = {keys[key]:g}, the nearest that a site can be to {value:g}")
    for key, value in receiver._asdict().items():
        if value or key == "multipath_share":
            keys[key] = float(f"{value:.3g}")
        if value >= 0.99 * limits_of(key)[1]:
            notes.append(f"{_id(radar)} has {key} = {keys[key]:g}, the most that a site can have; its radar has more")
    if radar.jitter_plots < PLOTS_FOR_TAILS:
        needed_s = radar.recorded_s * PLOTS_FOR_TAILS / radar.jitter_plots
        notes.append(f"{_id(radar)} may lack its radar's rare wild plots: they take about {needed_s:,.0f} s to show")
    if protocol == "mode-s" and radar.protocol:
        keys["registers"] = _registers(radar, notes)
    return _with_time_for_replies(keys, notes)


def _registers(radar: Radar, notes: list[str]) -> Keys:
    shares = {number: share for number, share in radar.register_shares.items() if share >= _LEAST_REGISTER_SHARE}
    readable = {number: key for number in sorted(shares) if (key := f"bds{number:02X}") in RegistersTable.model_fields}
    if others := [name_of(number) for number in shares if number not in readable]:
        notes.append(f"{_id(radar)} will not read these registers, which are not simulated: {'; '.join(others)}")
    return {key: round(shares[number], 3) for number, key in readable.items()}


def _type(radar: Radar, faces: int) -> SiteType:
    core_ft, core_deg, *_ = radar.receiver
    if radar.protocol is None:
        return "atcrbs"
    if core_ft < LEAST_COARSE_ERROR_FT or core_deg < LEAST_COARSE_ERROR_DEG:
        return "modern"
    return "back-to-back" if faces == 2 else "en-route" if radar.rotation.update_s > SLOW_SCAN_S else "terminal"


def _with_time_for_replies(keys: Keys, notes: list[str]) -> Keys:
    """Widen the beam of a fast antenna with a long range until a site may have it. Failing that, shorten the range."""
    choices: list[Keys] = [{}, *({"beam_deg": width} for width in (3.0, 4.0))]
    choices += ({"beam_deg": 4.0, "range_nmi": nmi} for nmi in range(int(keys["range_nmi"]) - 5, 0, -5))
    for changes in choices:
        try:
            SiteTable.model_validate(keys | changes)
        except ValidationError:
            continue
        if changes:
            listed = " and ".join(f"{key} = {value:g}" for key, value in changes.items())
            notes.append(f"{keys['id']} has {listed}, since a {USUAL_BEAM_DEG}° beam would pass too quickly")
        return keys | changes
    return keys


def _asterix(radars: Sequence[Radar]) -> Keys:
    """Keep the radars' codes. The commonest SAC is the network's, and a radar that has another gives both numbers."""
    ((sac, _),) = Counter(each.source.sac for each in radars).most_common(1)
    codes = {_id(each): each.source.sic if each.source.sac == sac else list(each.source) for each in radars}
    return {"sac": sac, "sic": codes}


def _primary_radars(radars: Sequence[Radar]) -> Keys:
    own = {
        _id(each): {
            # A site's primary radar turns with its front face alone.
            "detection_probability": round(min(each.primary_share * each.rotation.faces, 1.0), 3),
            "clutter_per_scan": round(min(each.primary_only_a_scan, MAX_CLUTTER_PER_SCAN), 1),
        }
        for each in radars
        if each.primary_share >= _LEAST_PRIMARY_SHARE or each.primary_only_a_scan >= 1
    }
    if not own:
        return {}
    (_, first), *others = own.items()
    at = {"at": [{"site": name, **keys} for name, keys in others]} if others else {}
    return {"radar": {"sites": list(own), **first, **at}}
