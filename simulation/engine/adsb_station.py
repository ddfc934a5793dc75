"""An ADS-B station in its simulated surroundings."""

from collections.abc import Sequence

from airspace import replication
from airspace.radio.squitter_link import SquitterLink
from airspace.replication import Calls
from airspace.sky import Sky
from airspace.traffic.commands import Command
from protocol.geometry import Site
from protocol.ground.messages import GroundMessage, Presence
from protocol.units import STEP_S
from sensor.adsb import AdsbLogic
from simulation.engine.active_faults import ActiveFaults
from simulation.engine.station import StationOutput
from simulation.history.steps import AdsbHistory, SiteHistory
from simulation.scenario.scenario import Scenario


class AdsbStation:
    """An `AdsbLogic` with its own replica of the sky, the radio path from that sky, and the faults that strike them.

    A driver uses it as it does a radar's `Station`, except that nothing is sent to it over the ground network.
    """

    def __init__(self, site: Site, scenario: Scenario, sky: Sky, start_s: float) -> None:
        self.id, self.sky = site.id, sky
        self._site = site
        self._logic: AdsbLogic | None = AdsbLogic(site, start_s)
        """None while it has crashed."""
        self._link = SquitterLink(sky, site, scenario.script, scenario.conditions, scenario.seed)
        self._aircraft_send = scenario.protocol == "mode-s"

    def replicate(self, calls: Calls) -> None:
        """Take up what a radar's interrogations have done aboard, since IPC's commands change where aircraft fly."""
        replication.merge(self.sky, calls.calls)

    def step(self, now_s: float, active_faults: ActiveFaults, commands: Sequence[Command] = ()) -> StationOutput:
        """Work the step that ends at `now_s`, unless a fault has stopped the station."""
        start_s, presence = now_s - STEP_S, list[GroundMessage]()
        self.sky.steer(commands, now_s)
        self.sky.keep_up(now_s)
        self.sky.take_news()  # the radars tell of it
        if (has_crashed := self.id in active_faults.crashed) != (self._logic is None):
            self._logic = None if has_crashed else AdsbLogic(self._site, start_s)
            presence.append(Presence(self.id, online=not has_crashed))
        if self._logic is None or self.id in active_faults.frozen:
            return StationOutput(presence)

        self.sky.set_aliases(active_faults.aliases)
        radio_faults = active_faults.radio_at(self.id)
        arrivals = self._link.hear(start_s, now_s, radio_faults, active_faults.gnss_of) if self._aircraft_send else []
        batch = self._logic.step(now_s, arrivals, self.id in active_faults.failed)
        heard = AdsbHistory(batch, [self._link.origins[report.time_s] for report in batch.reports])
        return StationOutput(
            [*presence, batch], SiteHistory(self.id, now_s, batch.state.started_s, 0.0, [], adsb=heard)
        )
