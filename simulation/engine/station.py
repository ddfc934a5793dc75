"""A site in its simulated surroundings."""

from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

from airspace import replication
from airspace.aircraft.cockpit import Happening
from airspace.firings import Firings
from airspace.radio.call_log import CallLog
from airspace.radio.link import RadioLink
from airspace.radio.suppression import Suppression, Uplinks
from airspace.replication import Calls
from airspace.sky import Sky
from airspace.traffic.commands import Command
from network_mgmt.maps.coverage import CoverageMap
from protocol.ground.messages import GroundMessage, Presence, ReportBatch, SensorStatus
from protocol.ground.stamps import shifted
from protocol.units import STEP_S, TICKS_PER_S
from simulation.engine.active_faults import ActiveFaults
from simulation.engine.lossy_link import LossyLink
from simulation.history.events import Event, PanelEvent, PriorityEvent, events_aboard
from simulation.history.steps import SiteHistory
from simulation.scenario.scenario import Scenario
from simulation.site.logic import SiteLogic


class StationOutput(NamedTuple):
    published: list[GroundMessage]
    """Messages for the ground network, stamped by the site's own clock."""
    history: SiteHistory | None = None
    """None for a step in which the site did not run."""
    calls: Calls | None = None
    """What this site's interrogations changed, for the other sites' replicas of the sky. None if nothing."""


class Station:
    """A `SiteLogic` with all that the simulation puts round it.

    That is its own replica of the sky, the radio path to that sky, its end of the ground network, and the faults that
    strike any of them. A driver delivers ground messages to `link` and other sites' calls to `replicate`, and then
    calls `step`.
    """

    _coverage: CoverageMap
    _done_s: float

    def __init__(self, coverage: CoverageMap, scenario: Scenario, sky: Sky, start_s: float) -> None:
        """No other station may be given the same `sky`."""
        self.id = coverage.site.id
        self.link = LossyLink(self.id, scenario.seed)
        self.sky = sky
        self._scenario = scenario
        self._crashed = False
        self._active_faults: ActiveFaults | None = None
        self._build(coverage, start_s)

    def set_map(self, coverage: CoverageMap, now_s: float) -> None:
        """Take up a new coverage map. A sensor whose own antenna has been changed starts afresh."""
        if coverage.site == self._coverage.site:
            self._coverage = coverage
            self.logic.network.set_map(coverage)
            if self.radio.suppression:
                self.radio.suppression = Suppression(coverage.site, coverage.neighbours, self.sky.firings)
                self.radio.look_again()
        else:
            self.sky.move_to(coverage.site)
            self._build(coverage, now_s)

    def replicate(self, calls: Calls) -> None:
        """Bring this site's sky up to date with what another site's interrogations have done."""
        replication.merge(self.sky, calls.calls)
        if calls.firings:
            self.sky.expect(calls.sender, calls.firings)

    def wanted_map(self, active_faults: ActiveFaults) -> int | None:
        """Return the number of another version of the maps that the site has heard of, if it can reach the database."""
        wanted = self.logic.network.neighbours.newest_map_version
        return None if wanted in (0, self._coverage.version) or active_faults.database_down else wanted

    def step(self, now_s: float, active_faults: ActiveFaults, commands: Sequence[Command] = ()) -> StationOutput:
        """Work the step that ends at `now_s`, unless a fault has stopped the site. `commands` is the run's log."""
        start_s, presence = now_s - STEP_S, list[GroundMessage]()
        if self.sky.steer(commands, now_s):
            self.radio.look_again()
        self.sky.keep_up(now_s)
        if self._crashed != (self.id in active_faults.crashed):
            self._crashed = not self._crashed
            presence.append(Presence(self.id, online=not self._crashed))
            self._build(self._coverage, start_s)
        if self._crashed:
            self.link.take(now_s)
        if self._crashed or self.id in active_faults.frozen:
            return StationOutput(presence)

        if active_faults is not self._active_faults:
            self._active_faults = active_faults
            self.radio.set_faults(active_faults.radio_at(self.id))
            self.sky.set_aliases(active_faults.aliases)
        logic, offset_s = self.logic, active_faults.offsets_s.get(self.id, 0.0)
        if woken := start_s > self._done_s:
            logic.sensor.skip_to(start_s)
        self._done_s = now_s
        failed, ipc_failed = self.id in active_faults.failed, self.id in active_faults.without_ipc
        published, events = logic.step(now_s, self.radio, self._inbox(now_s, offset_s), failed, ipc_failed)
        if woken:
            # The merger may have recorded that its lease lapsed while it was silent, so restate any primaries it kept.
            events += (PriorityEvent(now_s, self.id, each, logic.priority_of(each)) for each in logic.primaries())
        stamped = [shifted(message, offset_s) for message in published]
        history = self._history(now_s, events)
        for message, as_sent in zip(published, stamped, strict=True):
            if isinstance(message, ReportBatch) and isinstance(as_sent, ReportBatch):
                history.reports, history.sector, history.stamp_s = message.reports, message.sector, as_sent.time_s
                history.origins = [self.radio.origins.origin_of(report) for report in message.reports]
                history.drops, history.tests, history.state = message.drops, message.tests, message.state
            elif isinstance(message, SensorStatus):
                history.status = message

        called, happenings = self.sky.take_news()
        history.events += events_aboard(happenings, now_s)
        firings = self._next_firings(now_s + STEP_S) if self.radio.suppression else None
        calls = None
        if called or firings:
            received = [each for each in happenings if isinstance(each, Happening) and each.what != "read"]
            calls = Calls(self.id, now_s, replication.calls_of(called), received, firings)
        return StationOutput(presence + stamped, history, calls)

    def state_as_events(self, now_s: float) -> list[Event]:
        """Return the events that would bring a history which starts now up to date."""
        commanded = (each for each in self.sky.transponders.values() if each.display.panel.spells)
        panels = [PanelEvent(now_s, e.flight.number, f"{e.flight.address:06X}", e.display.panel) for e in commanded]
        return [*self.logic.state_as_events(now_s), *panels]

    def _inbox(self, now_s: float, offset_s: float) -> Iterator[GroundMessage]:
        """Yield the step's messages by the site's own clock. They are not taken until the logic asks for them."""
        for message in self.link.take(now_s):
            yield shifted(message, -offset_s)

    def _history(self, now_s: float, events: list[Event]) -> SiteHistory:
        """Start the record of a step, with what only the radio knows of it."""
        logic, radio = self.logic, self.radio
        lease_until_s = max(min(logic.network.lease_until_s, now_s + 1e6), 0.0)  # JSON has no infinity
        history = SiteHistory(self.id, now_s, logic.started_s, lease_until_s, events)
        history.outside_load, radio.outside_load = radio.outside_load, None
        if radio.all_call_repliers:
            history.all_call_repliers = [f"{address:06X}" for address in sorted(radio.all_call_repliers)]
            radio.all_call_repliers = set()
        if radio.log.addresses:
            history.calls = radio.log.take((each.tick, each.code, each.doubtful) for each in logic.sensor.decoded)
        if suppression := radio.suppression:
            history.emissions, radio.emissions = radio.emissions, []
            history.atcrbs_uplinks, suppression.uplinks = suppression.uplinks, Uplinks()
        return history

    def _next_firings(self, until_s: float) -> Firings:
        """Return when the sensor will send ATCRBS interrogations in the next step. They may suppress other sites'."""
        timeline, antenna = self.logic.sensor.channel.timeline, self._scenario.antenna(self._coverage.site)
        if self.logic.network.has_failed:
            return Firings(int(antenna.start_sector), timeline.tick, [])
        front, back = (timeline.atcrbs_ticks(round(until_s * TICKS_PER_S), face) for face in (0, 1))
        return Firings(int(antenna.start_sector), timeline.tick, sorted(front + back), back)

    def _build(self, coverage: CoverageMap, start_s: float) -> None:
        scenario, site = self._scenario, coverage.site
        random = Random(f"{scenario.seed}/radio/{site.id}/{start_s}")
        antenna, fixtures = scenario.antenna(site), scenario.equipment.fixtures(site)
        self.radio = RadioLink(self.sky, site, antenna, scenario.conditions, fixtures, random)
        self.radio.log = CallLog(scenario.logged)
        if scenario.conditions.interference:
            self.radio.suppression = Suppression(site, coverage.neighbours, self.sky.firings)
        self.logic = SiteLogic(coverage, scenario.site_config(site), start_s)
        self._coverage, self._done_s, self._active_faults = coverage, start_s, None
