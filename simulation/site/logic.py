"""One site, assembled from its sensor, its network management, its IPC and its part in the schedule."""

from collections.abc import Iterable
from random import Random
from typing import NamedTuple

from network_mgmt.maps.coverage import CoverageMap
from network_mgmt.network import NetworkManagement, NetworkOutput, SensorFiles
from protocol.ground.control import Control, Priority, name_of
from protocol.ground.messages import (
    ATC,
    ConflictTable,
    GroundMessage,
    NorthMark,
    NoticeBatch,
    PriorityBatch,
    Report,
    ReportBatch,
    SensorStatus,
)
from protocol.ground.site_messages import IpcStatus
from protocol.radio.interface import Radio
from protocol.units import AU_PER_CIRCLE, TICKS_PER_S
from sensor.sensor import Sensor
from sensor.surveillance.track_history import TrackHistory
from simulation.history.events import ControlEvent, Event, HealthEvent, NeighbourEvent, PriorityEvent, TermEvent
from simulation.site.config import SiteConfig
from simulation.site.incident_outbox import IncidentOutbox
from simulation.site.ipc_unit import IpcUnit
from simulation.site.schedule_unit import ScheduleUnit

STATUS_EVERY_S = 4.0


class SiteOutput(NamedTuple):
    published: list[GroundMessage]
    events: list[Event]


class SiteLogic:
    """All that a real site's computer would run. Every driver runs this, one `step` at a time.

    It reads no clock and does no I/O. It is given the time, a radio and the messages that have come, and returns the
    messages to send.
    """

    def __init__(self, coverage: CoverageMap, config: SiteConfig, start_s: float = 0.0) -> None:
        site, adaptation = coverage.site, config.adaptation
        self.id = site.id
        self.started_s = start_s
        self.sensor = sensor = Sensor(
            site, config.antenna, adaptation, Random(f"{config.seed}/sensor/{site.id}"), start_s
        )
        files = SensorFiles(sensor.surveillance, sensor.atcrbs, adaptation.survey, sensor.monitor.positions)
        self.network = NetworkManagement(coverage, files, config.line_bits_per_s, start_s)
        if config.sends_every_plot:
            self.network.all_radar_for.add(ATC)
        self._config = config
        self._schedule = None
        if config.schedule:
            self._schedule = ScheduleUnit(self.network, sensor.channel, config.antenna, config.schedule)
        self._ipc: IpcUnit | None = None
        self._history = TrackHistory()
        self._incidents = IncidentOutbox(site.scan_s, start_s)
        self._term_obeyed = 0
        self._failure: str | None = None
        self._status_due_s = self._last_status_s = start_s

    def step(
        self, now_s: float, radio: Radio, inbox: Iterable[GroundMessage], failed: bool = False, ipc_failed: bool = False
    ) -> SiteOutput:
        """Turn the beam through the step that ends at `now_s`, and then act on the messages that came during it.

        A sensor that has `failed` says so, and does not transmit. One that has failed its own checks says so too, and
        goes on with nothing but those checks. With `ipc_failed`, only the site's IPC stops.
        """
        network, sensor = self.network, self.sensor
        network.begin(now_s)
        events = self._review_health(now_s, failed)
        if ipc_failed != network.ipc_failed:
            network.receive_from_ipc(IpcStatus(ipc_failed))
        sensor.take_priorities(network.pending_priorities)  # a lapsed lease must stop downlinks before the next call
        events += self._schedule.step(now_s) if self._schedule else ()
        if failed:
            sensor.skip_to(now_s)
        reports = [] if failed else self._sweep(now_s, radio)
        for message in inbox:
            network.receive(message)
        if status_is_due := now_s >= self._status_due_s:
            network.tidy()
        from_ipc, conflict_events = self._step_ipc(reports, now_s)
        for table in (each for each in from_ipc if isinstance(each, ConflictTable)):
            self._incidents.note_conflicts(table)
        published = self._step_data_link(now_s) + from_ipc
        output = network.end()
        sensor.take_priorities(output.priorities)
        published += output.published
        if status_is_due:
            published.append(self._status(now_s))
        if output.priorities:
            published.append(PriorityBatch(self.id, now_s, output.priorities))
        published.append(self._report_batch([] if network.has_failed else reports, now_s))
        events += (PriorityEvent(now_s, self.id, each.address, each.status) for each in output.priorities)
        return SiteOutput(published, events + conflict_events + self._network_events(output, now_s))

    def priority_of(self, address: str) -> Priority:
        return self.network.priority_of(address)

    def primaries(self) -> list[str]:
        return [address for address, status in self.network.priorities().items() if status.is_primary]

    def state_as_events(self, now_s: float) -> list[Event]:
        """Return the events that would bring a history which starts now up to date."""
        statuses = [PriorityEvent(now_s, self.id, *each) for each in self.network.priorities().items()]
        return [*statuses, *(self._ipc.state_as_events(now_s) if self._ipc else ())]

    def _review_health(self, now_s: float, failed: bool) -> list[Event]:
        """Declare failure or recovery, if a fault or the sensor's own checks call for that."""
        before, self._failure = self._failure, self.sensor.failure
        if (failed or self._failure is not None) != self.network.has_failed:
            self.network.set_failed(not self.network.has_failed)
            self.sensor.abandon()
            self._status_due_s = now_s
        return [] if before == self._failure else [HealthEvent(now_s, self.id, bool(self._failure), self._failure)]

    def _sweep(self, now_s: float, radio: Radio) -> list[Report]:
        if (mask_nmi := self.network.new_range_mask()) is not None:
            self.sensor.set_range_mask(mask_nmi)
            if self.network.may_be_locked_out():
                self.sensor.override_lockout()
        self.sensor.want_every_plot(bool(self.network.every_plot_for))
        swept = self.sensor.sweep(now_s, radio)
        self.network.review(swept.dabs, swept.atcrbs)
        return list(filter(self.network.may_report, swept.reports))

    def _step_ipc(self, reports: list[Report], now_s: float) -> tuple[list[GroundMessage], list[Event]]:
        """Run IPC for one step. It stops when it or the sensor fails, and starts afresh on recovery."""
        config = self._config
        if self.network.has_failed or self.network.ipc_failed or config.ipc is None:
            unit, self._ipc = self._ipc, None
            return [], unit.stop(now_s) if unit else []
        if self._ipc is None:
            self._ipc = IpcUnit(self.network, self.sensor.surveillance, config.network_sites, config.ipc, now_s)
        return self._ipc.step(reports, now_s)

    def _step_data_link(self, now_s: float) -> list[GroundMessage]:
        data_link = self.sensor.data_link
        data_link.receive(self.network.take_orders(), now_s)
        notices, receipts = self.network.take_notices(data_link.end_step(now_s))
        data_link.receive(receipts, now_s)
        return [NoticeBatch(self.id, now_s, notices)] if notices else []

    def _report_batch(self, reports: list[Report], now_s: float) -> ReportBatch:
        for report in reports:
            report.priority = self.priority_of(report.address) if report.address else Priority.NONE
        # A track that was let go on this pass has other sensors to report it.
        kept = [each for each in reports if each.priority is not Priority.NONE or not each.address or each.is_duplicate]
        sensor, sector = self.sensor, self._config.antenna.sector_at(now_s)
        drops = self._history.update(kept, sensor.surveillance.track_keys(), sensor.atcrbs.tracks, now_s)
        state = sensor.state(now_s, self.network.has_failed)
        self._incidents.note_reports(kept)
        batch = ReportBatch(
            self.id, now_s, kept, sector, drops, sensor.take_tests(), state, self.network.every_plot_for
        )
        batch.incidents = self._incidents.due(self.network.neighbours.logged_incident, now_s)
        return batch

    def _network_events(self, output: NetworkOutput, now_s: float) -> list[Event]:
        controls = [
            ControlEvent(now_s, name_of(message), self.id, receiver, message.address)
            for receiver, message in output.sent
            if isinstance(message, Control)
        ]
        events: list[Event] = [*controls, *(NeighbourEvent(now_s, self.id, *each) for each in output.contacts)]
        for term in self.network.terms_obeyed:
            events += [TermEvent(now_s, self.id, term)] if term != self._term_obeyed else []
            self._term_obeyed = term
        return events

    def _status(self, now_s: float) -> SensorStatus:
        network, antenna, priorities = self.network, self._config.antenna, self.network.priorities()
        span_s, self._last_status_s, self._status_due_s = now_s - self._last_status_s, now_s, now_s + STATUS_EVERY_S
        north_s = round(now_s - antenna.boresight_au(now_s * TICKS_PER_S) / AU_PER_CIRCLE * antenna.scan_s, 6)
        own_marks = [NorthMark(self.id, north_s, north_s)] if north_s >= 0 else []
        without = self._schedule and self._schedule.without
        return SensorStatus(
            self.id,
            now_s,
            started_s=self.started_s,
            vitals=network.neighbours.vitals(),
            map_version=network.coverage.version,
            tracks=len(priorities),
            primary_tracks=sum(status.is_primary for status in priorities.values()),
            neighbours=network.line_statuses(span_s),
            north_marks=[*own_marks, *network.north_marks.values()],
            altimeter_corrections_ft=network.targets.corrections_ft,
            failed_facilities=sorted(network.failed_facilities),
            malformed_messages=network.foreign_messages,
            all_radar_for=sorted(network.all_radar_for),
            schedule="off" if self._schedule is None else "fallback" if without is None else "plan",
            plan_without=without or (),
            atc_round_trip_s=network.atc_line.round_trip_s,
            atc_tests_failed=network.atc_line.failures,
            **self.sensor.status()._asdict(),
        )
