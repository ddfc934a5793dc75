"""A site in its surroundings: its radio, its end of the ground network, its clock, and the faults that strike them."""

from random import Random

from airspace.firings import Firings
from airspace.radio.call_log import CallLog
from airspace.radio.link import RadioLink
from airspace.radio.suppression import Suppression, Uplinks
from airspace.sky import Sky
from network_mgmt.maps.coverage import CoverageMap
from protocol.ground.messages import GroundMessage, Presence, ReportBatch, SensorStatus
from protocol.ground.stamps import shifted
from protocol.units import STEP_S, TICKS_PER_S
from simulation.engine.active_faults import ActiveFaults
from simulation.engine.lossy_link import LossyLink
from simulation.history.events import Event, PanelEvent, PriorityEvent, SiteHistory
from simulation.scenario.scenario import Scenario
from simulation.site.logic import SiteLogic


class Station:
    _coverage: CoverageMap
    _done_s: float

    def __init__(self, coverage: CoverageMap, scenario: Scenario, sky: Sky, start_s: float) -> None:
        self.id = coverage.site.id
        self.link = LossyLink(self.id, scenario.seed)
        self.firings: Firings | None = None
        """Where sites interfere: what it told the sky in the last step."""
        self._scenario = scenario
        self._sky = sky
        self._crashed = False
        self._active_faults: ActiveFaults | None = None
        self._build(coverage, start_s)

    def set_map(self, coverage: CoverageMap, now_s: float) -> None:
        """A sensor whose own antenna has been changed starts afresh."""
        if coverage.site == self._coverage.site:
            self._coverage = coverage
            self.logic.network.set_map(coverage)
            if self.radio.suppression:
                self.radio.suppression = Suppression(coverage.site, coverage.neighbours, self._sky.firings)
                self._active_faults = None  # which has the radio look at the sky again
        else:
            self._build(coverage, now_s)

    def step(self, now_s: float, active_faults: ActiveFaults) -> tuple[list[GroundMessage], SiteHistory | None]:
        """There is no history of a step in which the site did not run."""
        start_s, self.firings = now_s - STEP_S, None
        presence: list[GroundMessage] = []
        if self._crashed != (self.id in active_faults.crashed):
            self._crashed = not self._crashed
            presence.append(Presence(self.id, online=not self._crashed))
            self._build(self._coverage, start_s)
        if self._crashed:
            self.link.take(now_s)
        if self._crashed or self.id in active_faults.frozen:
            return presence, None

        if active_faults is not self._active_faults:
            self._active_faults = active_faults
            self.radio.set_faults(active_faults.radio_at(self.id))
            self._sky.set_aliases(active_faults.aliases)
        logic, offset_s = self.logic, active_faults.offsets_s.get(self.id, 0.0)
        if woken := start_s > self._done_s:
            logic.sensor.skip_to(start_s)
        self._done_s = now_s
        inbox = [shifted(message, -offset_s) for message in self.link.take(now_s)]
        outgoing, events = logic.step(now_s, self.radio, inbox, failed=self.id in active_faults.failed)
        if woken:
            # The history has taken its silence for a lapse. If it still holds anything, that must be seen.
            events += (PriorityEvent(now_s, self.id, each, logic.priority_of(each)) for each in logic.primaries())
        lease_until_s = min(logic.network.lease_until_s, now_s + 1e6)
        history = SiteHistory(self.id, now_s, logic.started_s, max(lease_until_s, 0.0), events)
        if repliers := self.radio.all_call_repliers:
            history.all_call_repliers, self.radio.all_call_repliers = [f"{n:06X}" for n in sorted(repliers)], set()
        if self.radio.log.addresses:
            history.calls = self.radio.log.take((each.tick, each.code, each.doubtful) for each in logic.sensor.decoded)
        if suppression := self.radio.suppression:
            history.emissions, self.radio.emissions = self.radio.emissions, []
            history.atcrbs_uplinks, suppression.uplinks = suppression.uplinks, Uplinks()
            self._tell_of_firings(now_s + STEP_S)
        stamped = [shifted(message, offset_s) for message in outgoing]
        for message, as_sent in zip(outgoing, stamped, strict=True):
            if isinstance(message, ReportBatch) and isinstance(as_sent, ReportBatch):
                history.reports, history.sector, history.stamp_s = message.reports, message.sector, as_sent.time_s
            elif isinstance(message, SensorStatus):
                history.status = message
        return presence + stamped, history

    def state_as_events(self, now_s: float) -> list[Event]:
        """For a history that starts now, what the events before would have told it."""
        commanded = (each for each in self._sky.transponders.values() if each.display.panel.spells)
        panels = [PanelEvent(now_s, e.flight.number, f"{e.flight.address:06X}", e.display.panel) for e in commanded]
        return [*self.logic.state_as_events(now_s), *panels]

    def _tell_of_firings(self, until_s: float) -> None:
        timeline, antenna = self.logic.sensor.channel.timeline, self._scenario.antenna(self._coverage.site)
        ticks = [] if self.logic.network.has_failed else timeline.atcrbs_ticks(round(until_s * TICKS_PER_S))
        self.firings = Firings(antenna.start_sector, timeline.tick, ticks)
        self._sky.expect(self.id, self.firings)

    def _build(self, coverage: CoverageMap, start_s: float) -> None:
        scenario, site = self._scenario, coverage.site
        random = Random(f"{scenario.seed}/radio/{site.id}/{start_s}")
        antenna, fixtures = scenario.antenna(site), scenario.equipment.fixtures(site.id)
        self.radio = RadioLink(self._sky, site, antenna, scenario.conditions, fixtures, random)
        self.radio.log = CallLog(scenario.logged)
        if scenario.conditions.interference:
            self.radio.suppression = Suppression(site, coverage.neighbours, self._sky.firings)
        self.logic = SiteLogic(coverage, scenario.site_config(site), start_s)
        self._coverage, self._done_s, self._active_faults = coverage, start_s, None
