"""Loading a scenario or a recording as the command line asks, with progress and notes on standard error."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from protocol.errors import InputError
from protocol.fields import ProtocolName
from services.cli.display.problems import print_notes
from services.cli.reader_options import NO_HINTS, Hints

if TYPE_CHECKING:
    from airspace.readers.load import Loaded
    from network_mgmt.maps.coverage import CoverageMap
    from simulation.planning.siting import Samples
    from simulation.scenario.scenario import Scenario
    from simulation.scenario.traffic import Changes

DEFAULT_SCENARIO = "la-basin"

_LEAST_SENSOR_BYTES = 100e6
_RECEIVER = re.compile(r"(?:tcp|sbs1?)://([^/]*)/?|([\w.-]+:\d{1,5})", re.IGNORECASE)


def changes_of(
    traffic: str | None,
    hints: Hints = NO_HINTS,
    sites: Path | None = None,
    start_s: float | None = None,
    protocol: ProtocolName | None = None,
    terrain: Path | None = None,
) -> "Changes":
    """Turn the options that override a scenario into `Changes`. `traffic` is a path, or a receiver's address."""
    from services.processes.receiver import survey
    from simulation.scenario.traffic import Changes

    keys = hints.keys() | ({} if start_s is None else {"start_s": start_s})
    if traffic and (live := _RECEIVER.fullmatch(traffic)) and not os.path.lexists(traffic):
        keys["receiver"] = live[1] or live[2] or ""
    elif traffic:
        keys["file"] = traffic
    return Changes(keys, sites, survey=survey, protocol=protocol, terrain=terrain)


def load(
    name: str | None,
    traffic: str | None = None,
    hints: Hints = NO_HINTS,
    sites: Path | None = None,
    start_s: float | None = None,
    seed: int | None = None,
    duration_s: float | None = None,
    log: Sequence[str] = (),
    may_be_live: bool = False,
    is_to_be_flown: bool = True,
    protocol: ProtocolName | None = None,
    terrain: Path | None = None,
    stored_map: "Callable[[], CoverageMap] | None" = None,
    needs_traffic: bool = True,
) -> "Scenario":
    """Load a scenario with a progress bar, and print its notes. A live receiver is refused unless `may_be_live`."""
    from dataclasses import replace
    from functools import partial

    from services.cli.display.progress import reading_bar
    from simulation.scenario.scenario import load_scenario

    def refuse(receiver: str) -> "Samples":
        raise InputError(receiver, "a live receiver can be flown only by `dabs up`")

    with reading_bar() as progress:
        changes = replace(
            changes_of(traffic, hints, sites, start_s, protocol, terrain),
            progress=progress,
            stored_map=stored_map,
            needs_traffic=needs_traffic,
            sight_progress=partial(progress, title="sight over terrain"),
        )
        changes = changes if may_be_live else replace(changes, survey=refuse)
        scenario = load_scenario(
            name or (None if traffic else DEFAULT_SCENARIO), seed, duration_s, log, is_to_be_flown, changes
        )
    if scenario.receiver and not may_be_live:
        refuse(scenario.receiver)
    print_notes(scenario.notes)
    return scenario


def check_pace(scenario: "Scenario", speed: float, paused: bool) -> None:
    """Refuse to pause a live receiver's traffic, or to change its speed."""
    if scenario.receiver and paused:
        raise InputError("--paused", "a live receiver's traffic cannot be paused")
    if scenario.receiver and speed != 1:
        raise InputError("--speed", "a live receiver's traffic can only be flown at speed 1")


def check_room(scenario: "Scenario") -> None:
    """Refuse to start a process for each site on a machine that cannot hold them."""
    count = len(scenario.sites) + len(scenario.outlets.stations)
    needed, held = count * _LEAST_SENSOR_BYTES, os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if needed > held:
        cause = f"its {count} processes need over {needed / 1e9:.0f} GB, and this machine has {held / 1e9:.0f}"
        raise InputError(scenario.name, f"{cause}; use --lockstep, or `dabs compose --kubernetes`")


def load_traffic(path: Path, hints: Hints) -> "Loaded":
    from airspace.readers.load import load_recording
    from services.cli.display.progress import reading_bar
    from simulation.schema.scenario import TrafficTable

    with reading_bar() as progress:
        loaded = load_recording(path, TrafficTable.model_validate(hints.keys()).settings(), progress)
    print_notes(loaded.notes)
    return loaded
