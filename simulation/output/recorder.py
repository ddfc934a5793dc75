"""Writes a history out as it comes, and works out the figures of its summary."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import msgspec

from airspace.traffic.flight import Equipage
from network_mgmt.maps.coverage import CoverageMap
from protocol.ground.control import Priority
from protocol.ground.messages import ATC, ChannelCounts, Flag, Report, SensorStatus
from protocol.ground.system_tracks import TrackCycle
from protocol.radio.transactions import Capability
from protocol.units import STEP_S
from simulation.engine.active_faults import FaultSchedule
from simulation.engine.faulty_feed import FaultyFeed
from simulation.history.events import TRUTH_EVERY_S, ControlEvent, CycleEvent, PanelEvent, PriorityEvent
from simulation.history.steps import SiteHistory, Step
from simulation.output.adsb_log import AdsbLog
from simulation.output.files import Output
from simulation.output.report.gathering import Gathered
from simulation.output.report_log import ReportLog
from simulation.output.truth_log import TruthLog
from simulation.scenario.outlets import MIDNIGHT_UNIX_S
from simulation.scenario.scenario import Scenario
from simulation.scoring.advisory_log import AdvisoryLog
from simulation.scoring.atcrbs import BeaconScore
from simulation.scoring.dabs import Score
from simulation.scoring.interference import InterferenceScore
from simulation.scoring.outside import OutsideScore

Summary = dict[str, Any]

_TRACKERS_HOST = 253  # the last octet of its address in the capture


class Recorder:
    """Writes each step of a run to the output files, and scores the reports against the truth."""

    def __init__(
        self, scenario: Scenario, maps: Mapping[str, CoverageMap], output: Output, truth_step_s: float
    ) -> None:
        self.gathered = Gathered()
        self._scenario = scenario
        self._sky = scenario.new_sky()
        self._sky.steer(scenario.commands)
        self._truth_log = TruthLog(self._sky, scenario.start_s, truth_step_s, output)
        self._output = output
        antennas = {site.id: scenario.antenna(site) for site in scenario.sites}
        self._score = Score(scenario.sites, antennas)
        self._beacon_score = BeaconScore(maps, antennas, scenario.equipment.reflectors)
        self._reports: Counter[tuple[str, str]] = Counter()
        """Report counts, by sensor and kind."""
        self._controls: Counter[str] = Counter()
        self._outside = {site.id: OutsideScore() for site in scenario.sites}
        self._advisories = AdvisoryLog()
        self._interference = InterferenceScore(scenario) if scenario.conditions.interference else None
        self._feeds = scenario.outlets.feeds(scenario.sites)
        self._faulty_feed = FaultyFeed(scenario.seed)
        self._track_feed = scenario.outlets.track_feed()
        self._start_unix_s = scenario.outlets.start_unix_s or MIDNIGHT_UNIX_S
        hosts = (number for number in range(3 * 256) if 0 < number % 256 < _TRACKERS_HOST)
        self._senders = dict(zip([*self._feeds, *scenario.outlets.station_ids], hosts, strict=False))
        self._senders[ATC] = _TRACKERS_HOST
        self._fault_schedule = FaultSchedule(scenario.faults)
        self._adsb = AdsbLog(scenario.outlets, output)
        self._log = ReportLog(scenario.sites, scenario.faults, output, self._adsb)
        self._equipped_scans = 0
        self._flights: set[int] = set()
        self._priorities: dict[str, dict[str, Priority]] = {site.id: {} for site in scenario.sites}
        self._lives: dict[str, dict[float, SensorStatus]] = {site.id: {} for site in scenario.sites}
        """The last status from each start of each sensor, by sensor and start time."""
        self._peak_bits_per_s: Counter[str] = Counter()
        self._open_reports: list[tuple[str, Report]] = []
        self._now_s = self._closed_until_s = scenario.start_s
        self._count_flights()

    def record(self, step: Step) -> Step:
        self._now_s, histories, events = step.end_s, step.histories, step.events
        self._adsb.take(step)
        for history in histories:
            self._open_reports += [(history.sender, report) for report in (*history.reports, *history.tests)]
            self._output.track_ends.take(history)
            if history.outside_load:
                self._outside[history.sender].add(history.outside_load)
            if history.status:
                self._take_status(history.status)
        cycles = [event.cycle for event in events if isinstance(event, CycleEvent)]
        for cycle in cycles:
            self._output.write_system_tracks(cycle)
        self._capture(histories, cycles)
        calls = [(history.sender, call) for history in histories for call in history.calls]
        self._output.write_calls(sorted(calls, key=lambda entry: entry[1].time_s))
        self._output.write_events([*events, *self._advisories.take(events, self._now_s)])
        for event in events:
            match event:
                case ControlEvent():
                    self._controls[event.message] += 1
                case PanelEvent():
                    self._sky.detours.steer(event.flight, event.panel.spells)
                case PriorityEvent(status=Priority.NONE):
                    self._priorities[event.sensor].pop(event.address, None)
                case PriorityEvent():
                    self._priorities[event.sensor][event.address] = event.status
        self.gathered.take_step(histories, self._log.take(step))
        if self._now_s % (1 if self._scenario.faults else TRUTH_EVERY_S) == 0:
            self.gathered.take_priorities(self._now_s, self._priorities)
        if self._interference:
            self._interference.add(histories, self._sky.around(self._now_s), self._now_s)
        self._truth_log.advance(self._now_s)
        if self._now_s % TRUTH_EVERY_S == 0:
            self._count_flights()
            self.gathered.end_scan(self._now_s, self._log.deliveries)
            # A report can be held until the beam has moved well on, so a scan is closed one scan late.
            self._close_scans(self._now_s - TRUTH_EVERY_S)
        return step

    def finish(self) -> Summary:
        self._close_scans(self._now_s)
        self._log.write_until(math.inf)
        self._truth_log.finish(self._now_s)
        scenario, score, beacon = self._scenario, self._score, self._beacon_score.summary()
        return {
            "scenario": scenario.name,
            "seed": scenario.seed,
            "start_s": scenario.start_s,
            "duration_s": self._now_s - scenario.start_s,
            "flights": len(self._flights),
            "rows_dropped": scenario.rows_dropped,
            "reports": self._reports.total(),
            "reports_by_kind": {kind: self._count(kind=kind) for kind in ("dabs", "atcrbs", "radar")},
            "reports_heard_by_atc": self._log.deliveries.reports_heard,
            "false_reports": score.false_reports + beacon["atcrbs"]["false_reports"],
            "range_error_rms_ft": score.errors.range_rms_ft,
            "azimuth_error_rms_deg": score.errors.azimuth_rms_deg,
            "aircraft_scans_in_coverage": score.aircraft_scans,
            "aircraft_scans_reported": score.aircraft_scans_reported,
            "update_probability": score.update_probability,
            **beacon,
            "ipc": self._advisories.summary(self._equipped_scans * TRUTH_EVERY_S / 3600) if scenario.ipc else None,
            "interference": self._interference.summary() if self._interference else None,
            "tracks_at_end": len(set().union(*self._priorities.values())),
            "control_messages": dict(sorted(self._controls.items())),
            "sensors": [self._sensor_summary(site.id) for site in scenario.sites],
            "start_unix_s": self._start_unix_s,
            "datagrams": dict(self._faulty_feed.counts),
            **self._adsb.summary(),
        }

    def _capture(self, histories: Iterable[SiteHistory], cycles: Iterable[TrackCycle]) -> None:
        active_faults = self._fault_schedule.at(self._now_s - STEP_S)
        for history in histories:
            feed, bias_s = self._feeds[history.sender], active_faults.time_bias_s(history.sender, history.time_s)
            records = feed.records([*history.reports, *history.tests, *history.drops], bias_s)
            datagrams = feed.datagrams(records, history.sector, history.time_s, bias_s, history.state)
            self._faulty_feed.put(history.sender, datagrams, self._now_s, active_faults)
        for station, datagrams in self._adsb.datagrams(active_faults):
            self._faulty_feed.put(station, datagrams, self._now_s, active_faults)
        if tracks := self._track_feed:
            for cycle in cycles:
                self._faulty_feed.put(ATC, tracks.datagrams(tracks.records(cycle), cycle), self._now_s, active_faults)
        for sensor, datagram in self._faulty_feed.take(self._now_s):
            self._output.write_datagram(self._senders[sensor], self._start_unix_s + self._now_s, datagram)

    def _sensor_summary(self, sensor: str) -> Summary:
        errors, priorities, lives = self._score.errors_by_sensor[sensor], self._priorities[sensor], self._lives[sensor]
        return {
            "id": sensor,
            **self._feeds[sensor].source._asdict(),
            "reports": self._count(sensor=sensor),
            "range_error_rms_ft": errors.range_rms_ft,
            "azimuth_error_rms_deg": errors.azimuth_rms_deg,
            "tracks_at_end": len(priorities),
            "primary_tracks_at_end": sum(status.is_primary for status in priorities.values()),
            "peak_line_bits_per_s": self._peak_bits_per_s[sensor],
            **{
                name: sum(getattr(life.channel, name) for life in lives.values())
                for name in msgspec.structs.asdict(ChannelCounts())
            },
            "radar": self._radar_summary(sensor),
            "outside_interrogators": self._outside[sensor].summary(),
        }

    def _radar_summary(self, sensor: str) -> dict[str, int] | None:
        lives = [life.radar for life in self._lives[sensor].values() if life.radar]
        names = "reinforcing", "substituted", "uncorrelated", "masked"
        return {name: sum(getattr(life, name) for life in lives) for name in names} if lives else None

    def _count(self, sensor: str | None = None, kind: str | None = None) -> int:
        return sum(count for key, count in self._reports.items() if sensor == key[0] or kind == key[1])

    def _take_status(self, status: SensorStatus) -> None:
        self._lives[status.sender][status.started_s] = status
        if status.time_s >= status.started_s + TRUTH_EVERY_S:
            loads = (int(line.bits_per_s) for line in status.neighbours.values())
            self._peak_bits_per_s[status.sender] = max([self._peak_bits_per_s[status.sender], *loads])

    def _count_flights(self) -> None:
        truth = self._sky.around(self._now_s)
        aloft = [truth.flights[row] for row in truth.aloft(self._now_s, self._now_s).tolist()]
        self._flights.update(flight.number for flight in aloft)
        fitted = (
            self._scenario.script.crew_of(each.address).fitted for each in aloft if each.equipage is Equipage.DABS
        )
        self._equipped_scans += (
            sum(Capability.IPC_DISPLAY in each for each in fitted) if self._now_s > self._scenario.start_s else 0
        )

    def _close_scans(self, until_s: float) -> None:
        """Write and score the reports that were measured before a time."""
        truth = self._sky.around(self._now_s)
        self._open_reports.sort(key=_time_of)
        while (start_s := self._closed_until_s) < until_s:
            self._closed_until_s = end_s = start_s + TRUTH_EVERY_S
            count = bisect_left(self._open_reports, end_s, key=_time_of)
            reports, self._open_reports = self._open_reports[:count], self._open_reports[count:]
            self._log.hold(reports, truth)
            reports = [entry for entry in reports if Flag.TEST not in entry[1].flags]
            self._reports.update((sensor, report.kind) for sensor, report in reports)
            down = self._fault_schedule.at(start_s).down | self._fault_schedule.at(end_s).down
            reflections = self._beacon_score.add(self._sky, truth, start_s, reports, end_s <= until_s, down)
            dabs = [entry for entry in reports if entry[1].is_dabs_contact and id(entry[1]) not in reflections]
            series = self.gathered.series
            self._score.add_errors(truth, [entry for entry in dabs if not self._log.was_heard(entry[1])])
            heard = [entry for entry in dabs if self._log.was_heard(entry[1])]
            for sensor, errors in self._score.add_errors(truth, heard).items():
                series["range"][sensor].add(end_s, errors.range_rms_ft or 0.0)
                series["azimuth"][sensor].add(end_s, errors.azimuth_rms_deg or 0.0)
            if end_s <= until_s:
                self._score.add_scan(truth, start_s, dabs, down)


def _time_of(entry: tuple[str, Report]) -> float:
    return entry[1].time_s
