"""One site, assembled. Both drivers run this, and nothing else of a site, a step at a time."""

from collections.abc import Iterable
from dataclasses import replace
from random import Random

import msgspec

from network_mgmt.maps.coverage import CoverageMap
from network_mgmt.maps.reader import MapReader
from network_mgmt.network import NetworkManagement, SensorFiles
from protocol.ground.control import Control, Priority, name_of
from protocol.ground.link_messages import Receipt
from protocol.ground.messages import (
    ATC,
    Contact,
    GroundMessage,
    LineStatus,
    NorthMark,
    NoticeBatch,
    PriorityBatch,
    Report,
    ReportBatch,
    SensorStatus,
)
from protocol.radio.interface import Radio
from protocol.units import AU_PER_CIRCLE, TICKS_PER_S
from sensor.sensor import Sensor
from simulation.history.events import ControlEvent, Event, HealthEvent, NeighbourEvent, PriorityEvent
from simulation.scenario.scenario import Scenario
from simulation.site.ipc_unit import IpcUnit
from simulation.site.schedule_unit import ScheduleUnit

STATUS_EVERY_S = 4.0


class SiteLogic:
    def __init__(self, coverage: CoverageMap, scenario: Scenario, start_s: float = 0.0) -> None:
        site = coverage.site
        self.id = site.id
        self.started_s = start_s
        self._antenna = scenario.antenna(site)
        table, random = scenario.own_table(site), Random(f"{scenario.seed}/sensor/{site.id}")
        adaptation = replace(scenario.equipment.adaptation(site.id, table), is_planned=scenario.schedule.enabled)
        self.sensor = sensor = Sensor(site, self._antenna, adaptation, random, start_s)
        files = SensorFiles(sensor.surveillance, sensor.atcrbs, adaptation.survey, sensor.monitor.positions)
        self.network = NetworkManagement(coverage, files, scenario.line_bits_per_s, start_s)
        self.network.all_radar_for |= {ATC} if scenario.equipment.all_radar_reports else set()
        self._scenario = scenario
        self._schedule = None
        if scenario.schedule.enabled:
            self._schedule = ScheduleUnit(self.network, sensor.channel, self._antenna, scenario)
        self._ipc: IpcUnit | None = None
        self._failure: str | None = None
        self._status_due_s = self._last_status_s = start_s
        self._masked_for: MapReader | None = None
        self._contacts: dict[str, Contact] = {}

    def step(
        self, now_s: float, radio: Radio, inbox: Iterable[GroundMessage], failed: bool = False
    ) -> tuple[list[GroundMessage], list[Event]]:
        """Work the step that ends at `now_s`, then the messages that came during it.

        Returns what is to be sent, and what has happened. A sensor that has `failed` says so, and does not transmit.
        One that has failed its own checks says so too, and goes on with nothing but them.
        """
        network, sensor = self.network, self.sensor
        network.begin(now_s)
        events: list[Event] = []
        if self._failure != sensor.monitor.failure:
            self._failure = sensor.monitor.failure
            events.append(HealthEvent(now_s, self.id, self._failure is not None, self._failure))
        if (failed or self._failure is not None) != network.neighbours.failed:
            network.set_failed(not network.neighbours.failed)
            sensor.abandon()
            self._status_due_s = now_s
        sensor.take_priorities(network.neighbours.changes)  # a lapsed lease must stop downlinks before the next call
        events += self._schedule.step(now_s) if self._schedule else ()
        if failed:
            sensor.skip_to(now_s)
        reports = [] if failed else self._sweep(now_s, radio)
        for message in inbox:
            network.receive(message)
        if scan_ends := now_s >= self._status_due_s:
            network.targets.end_scan(now_s)
        from_ipc, conflict_events = self._step_ipc(reports, now_s)
        outgoing = self._notices(now_s) + from_ipc
        for_neighbours, changes = network.end()
        sensor.take_priorities(changes)
        outgoing += for_neighbours
        if scan_ends:
            outgoing.append(self._status(now_s))
        if changes:
            outgoing.append(PriorityBatch(self.id, now_s, changes))
        for report in reports:
            report.priority = self.priority_of(report.address) if report.address else Priority.NONE
        # A track that was let go on this pass has other sensors to report it.
        reports = [report for report in reports if report.priority is not Priority.NONE or not report.address]
        if not network.neighbours.failed:
            sector = self._antenna.sector_at(now_s)
            outgoing.append(ReportBatch(self.id, now_s, reports, sector))
        events += (PriorityEvent(now_s, self.id, each.address, each.status) for each in changes)
        return outgoing, events + conflict_events + self._network_events(now_s)

    def priority_of(self, address: str) -> Priority:
        standing = self.network.targets.primary.standings.get(address)
        return standing.status if standing else Priority.NONE

    def primaries(self) -> list[str]:
        return [address for address, each in self.network.targets.primary.standings.items() if each.status.is_primary]

    def state_as_events(self, now_s: float) -> list[Event]:
        statuses = [
            PriorityEvent(now_s, self.id, each, self.priority_of(each)) for each in self.network.targets.by_address
        ]
        return [*statuses, *(self._ipc.state_as_events(now_s) if self._ipc else ())]

    def _sweep(self, now_s: float, radio: Radio) -> list[Report]:
        network, sensor = self.network, self.sensor
        if network.targets.reader is not self._masked_for:
            self._masked_for = network.targets.reader
            sensor.set_range_mask(self._masked_for.range_mask_nmi())
        if sensor.radar:
            sensor.radar.all_wanted = bool(network.all_radar_for)
        dabs, atcrbs, reports = sensor.sweep(now_s, radio)
        network.review(dabs, atcrbs)
        return reports

    def _step_ipc(self, reports: list[Report], now_s: float) -> tuple[list[GroundMessage], list[Event]]:
        """IPC stops with its sensor, and starts afresh with it."""
        if self.network.neighbours.failed or self._scenario.ipc is None:
            unit, self._ipc = self._ipc, None
            return [], unit.stop(now_s) if unit else []
        if self._ipc is None:
            self._ipc = IpcUnit(self.network, self.sensor.surveillance, self._scenario.sites, self._scenario.ipc, now_s)
        return self._ipc.step(reports, now_s)

    def _notices(self, now_s: float) -> list[GroundMessage]:
        network, data_link = self.network, self.sensor.data_link
        data_link.receive(network.for_data_link, now_s)
        for_atc, for_ipc_alone = network.ipc.sort(data_link.end_step(now_s), now_s)
        data_link.receive(map(Receipt, for_ipc_alone), now_s)
        batch = NoticeBatch(self.id, now_s, [*for_atc, *network.targets.alerts, *network.test_responses])
        network.for_data_link, network.targets.alerts, network.test_responses = [], [], []
        return [batch] if batch.notices else []

    def _network_events(self, now_s: float) -> list[Event]:
        neighbours = self.network.neighbours
        sent, neighbours.sent = neighbours.sent, []
        events: list[Event] = [
            ControlEvent(now_s, name_of(message), self.id, receiver, message.address)
            for receiver, message in sent
            if isinstance(message, Control)
        ]
        for name, neighbour in neighbours.by_name.items():
            if neighbour.contact is not self._contacts.get(name, Contact.OK):
                self._contacts[name] = neighbour.contact
                events.append(NeighbourEvent(now_s, self.id, name, neighbour.contact, neighbour.via))
        return events

    def _status(self, now_s: float) -> SensorStatus:
        network, neighbours = self.network, self.network.neighbours
        span_s, self._last_status_s, self._status_due_s = now_s - self._last_status_s, now_s, now_s + STATUS_EVERY_S
        lines = {}
        for name, neighbour in neighbours.by_name.items():
            bits_per_s, neighbour.line.bits_sent = round(neighbour.line.bits_sent / span_s), 0
            lines[name] = LineStatus(neighbour.contact, bits_per_s, *network.survey_check.verdict(name))
        north_s = round(
            now_s - self._antenna.boresight_au(now_s * TICKS_PER_S) / AU_PER_CIRCLE * self._antenna.scan_s, 6
        )
        without = self._schedule and self._schedule.without
        return SensorStatus(
            self.id,
            now_s,
            started_s=self.started_s,
            vitals=neighbours.vitals(),
            map_version=neighbours.map_version,
            tracks=len(network.targets.by_address),
            primary_tracks=len(self.primaries()),
            channel=msgspec.structs.replace(self.sensor.channel.counts),
            neighbours=lines,
            north_marks=[*[NorthMark(self.id, north_s, north_s)] * (north_s >= 0), *network.north_marks.values()],
            altimeter_corrections_ft=network.targets.corrections_ft,
            failed_facilities=sorted(network.failed_facilities),
            malformed_messages=network.foreign_messages,
            atcrbs_tracks=sum(track.reported for track in self.sensor.atcrbs.tracks.values()),
            checks=list(self.sensor.monitor.checks.values()),
            radar=msgspec.structs.replace(self.sensor.radar.status) if self.sensor.radar else None,
            all_radar_for=sorted(network.all_radar_for),
            schedule="off" if self._schedule is None else "fallback" if without is None else "plan",
            plan_without=without or (),
        )
