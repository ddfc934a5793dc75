"""A run that was steered, as a scenario that flies it again."""

import json
import tomllib
from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from airspace.traffic.commands import TABLE_OF, Command, Entry
from atc.asterix_feed import source_of
from atc.messages.records import Uplink
from atc.messages.requests import DEFAULT_LIFE_S
from protocol.limits import MAX_DURATION_S
from protocol.units import STEP_S
from simulation.scenario.gateway_script import GatewayScript
from simulation.scenario.outlets import MIDNIGHT_UNIX_S
from simulation.scenario.source import toml_of
from simulation.schema.faults import Fault

MAX_SAVED_UPLINKS = 2000

_CALLED_OFF_S = 1e-3  # a fault that lasts less than this was ended before it began
_JUST_AFTER_S = 1e-3


class RunSoFar(NamedTuple):
    """A run's commands, faults and uplinks until now, whether from its scenario or over REST."""

    now_s: float
    start_unix_s: float
    commands: Sequence[Command]
    faults: Sequence[Fault]
    uplinks: Sequence[Uplink]
    """Those that did not come from the scenario."""
    left_out: Collection[str]
    """The kinds of change that were made, and that a scenario has no words for."""
    sics: Mapping[str, int]
    """The ASTERIX code of every site that the run has had."""


def scenario_of_run(script: GatewayScript, run: RunSoFar) -> str:
    """Return TOML that flies the run again. Comments at its top name any change that it leaves out."""
    document, left_out = tomllib.loads(with_commands(script.text, run.commands)), set(run.left_out)
    if run.now_s:
        document["duration_s"] = min(run.now_s, MAX_DURATION_S)
    if run.start_unix_s != MIDNIGHT_UNIX_S:
        document.setdefault("start_utc", datetime.fromtimestamp(run.start_unix_s, UTC))
    if script.chatter_until_s:
        document["chatter"]["until_s"] = script.chatter_until_s

    struck = [fault for fault in run.faults if (fault.for_s or _CALLED_OFF_S) >= _CALLED_OFF_S]
    sites = [table["id"] for table in document["site"]]
    stations, sics = script.outlets.station_ids, {**script.outlets.sics, **run.sics}
    document["fault"] = [_fault_table(fault) for fault in struck if not fault.unknown_site(sites, stations)]
    sources = {name: source_of(sics[name], script.outlets.sac) for name in (*sites, *stations) if name in sics}
    codes = {name: each.sic if each.sac == script.outlets.sac else list(each) for name, each in sources.items()}
    document.setdefault("asterix", {})["sic"] = codes
    document["uplink"] = [*document.get("uplink", ()), *map(_uplink_table, run.uplinks[:MAX_SAVED_UPLINKS])]

    if len(document["fault"]) < len(struck):
        left_out.add("the faults of sites that were added during the run")
    if len(run.uplinks) > MAX_SAVED_UPLINKS:
        left_out.add(f"the uplinks after the first {MAX_SAVED_UPLINKS:,}")
    if any(uplink.cancel_requested for uplink in run.uplinks):
        left_out.add("the cancelling of uplinks")
    warnings = "".join(f"# This leaves out {what}, so its reports may differ.\n" for what in sorted(left_out))
    return warnings + toml_of(document)


def with_commands(scenario: str, commands: Sequence[Command]) -> str:
    """Return a scenario's TOML with these flights, manoeuvres and removals in place of its own."""
    entries = list(map(Entry.of, commands))
    tables = {table: [each.keys for each in entries if each.table == table] for table in TABLE_OF.values()}
    return toml_of(tomllib.loads(scenario) | tables)


def _fault_table(fault: Fault) -> dict[str, Any]:
    keys = fault.model_dump(mode="json", exclude_none=True)
    return keys | {"unplanned": True} if fault.address else keys


def _uplink_table(uplink: Uplink) -> dict[str, Any]:
    """Return an [[uplink]] table. It is timed just after the step of its request, so the same step sends it."""
    keys: dict[str, Any] = json.loads(uplink.fingerprint)
    life_s = max(keys.get("expires_in_s", DEFAULT_LIFE_S) - STEP_S, 1.0)
    return {"at_s": min(round(uplink.accepted_s + _JUST_AFTER_S, 3), MAX_DURATION_S)} | keys | {"expires_in_s": life_s}
