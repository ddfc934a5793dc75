"""The parts of a scenario that a gateway needs. They can usually be loaded without reading the traffic."""

import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from airspace.traffic.flight import Recording
from atc.messages.data_link import ScriptedUplink
from geography.terrain.terrain import Terrain
from protocol.errors import InputError
from protocol.fields import ProtocolName
from simulation.scenario.outlets import MIDNIGHT_UNIX_S, Outlets
from simulation.scenario.scenario import Scenario, load_scenario
from simulation.scenario.scripts import uplinks_of
from simulation.scenario.settings import outlets_of
from simulation.scenario.source import open_scenario, toml_of
from simulation.scenario.terrain import open_terrain, settle_terrain
from simulation.scenario.traffic import Changes, Inputs, settle_protocol, settle_sites_file
from simulation.schema.faults import NEEDS_A_STANDBY, STANDBY_FAULTS, Fault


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
        return cls(
            scenario.uplinks,
            scenario.faults,
            scenario.outlets,
            scenario.text,
            scenario.seed,
            scenario.chatter_until_s,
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
    """Refuse a fault that needs a standby, if the network has only one gateway."""
    if count == 1 and (fault := next((each for each in faults if each.kind in STANDBY_FAULTS), None)):
        raise InputError("the scenario", f"its {fault.kind} {NEEDS_A_STANDBY}")


def load_gateway_script(name: str, changes: Changes) -> GatewayScript:
    """Load the gateway's parts of a scenario. The rest is loaded only if those depend on the traffic or terrain."""
    source = open_scenario(name)
    settle_protocol(source, changes.protocol)
    settle_terrain(source, changes.terrain)
    settle_sites_file(source, None, Inputs())
    stands_on_terrain = source.content.adsb_station and source.content.terrain
    if source.content.chatter.is_on or not source.content.site or changes.traffic or stands_on_terrain:
        return GatewayScript.of(load_scenario(name, changes=changes))
    content = source.content
    source.traffic_path = source.path.parent / content.traffic.file if content.traffic.file else None
    uplinks, text = uplinks_of(source, Recording([]), 0.0, 0), source.as_toml(source.path.stem[:80])
    faults = [table.fault() for table in content.fault]
    terrain = open_terrain(source, changes.terrain is not None)
    return GatewayScript(uplinks, faults, outlets_of(source), text, content.seed, None, content.radio.protocol, terrain)
