"""`dabs run`: fly a scenario in fast time, write what happened, and judge it."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import msgspec

from protocol.messages import GroundMessage, Report, ReportBatch, SensorStatus
from protocol.stamps import shifted
from protocol.units import SCAN_S, SECTOR_S, SECTORS_PER_SCAN
from simulation.checker import Checker, Verdict
from simulation.events import ControlEvent, Event, Heard
from simulation.fast_time import FastTime
from simulation.output import Output
from simulation.promises.world import World
from simulation.scenario import Scenario
from simulation.scoring import Score

Summary = dict[str, Any]


def run(scenario: Scenario, folder: Path, progress: Callable[[float], None] = lambda _: None) -> Summary:
    """Returns what it writes to summary.json. `progress` is told the scenario's time once a scan."""
    network = FastTime(scenario)
    with Output(folder, scenario.files) as output:
        recorder = _Recorder(scenario, network, output)
        recorder.record_truth()
        for sector in range(1, math.ceil(scenario.duration_s / SECTOR_S) + 1):
            recorder.record(*network.step())
            if sector % SECTORS_PER_SCAN == 0:
                recorder.record_truth()
                # A report can be held until the beam has moved well on, so a scan is closed one scan late.
                recorder.close_scans(network.now_s - SCAN_S)
                progress(network.now_s)
        recorder.close_scans(network.now_s)
        summary = recorder.summary()
        output.write_summary(summary)
    return summary


def judge(scenario: Scenario, progress: Callable[[float], None] = lambda _: None) -> list[Verdict]:
    """The same run, for its verdicts alone."""
    network = FastTime(scenario)
    checker = Checker(World(scenario, network.maps, scenario.faults))
    while network.now_s < scenario.duration_s:
        checker.take(network.step()[1], network.now_s)
        if network.sectors_done % SECTORS_PER_SCAN == 0:
            progress(network.now_s)
    return checker.verdicts(network.now_s)


class _Recorder:
    def __init__(self, scenario: Scenario, network: FastTime, output: Output) -> None:
        self._scenario = scenario
        self._network = network
        self._output = output
        self._checker = Checker(World(scenario, network.maps, scenario.faults))
        self._score = Score(scenario.sites)
        self._controls: Counter[str] = Counter()
        self._peak_bits_per_s: Counter[str] = Counter()
        self._reports_heard = 0
        self._flights: set[int] = set()
        self._open_reports: list[tuple[str, Report]] = []
        self._closed_until_s = 0.0

    def record(self, messages: list[GroundMessage], events: list[Event]) -> None:
        for message in messages:
            if isinstance(message, ReportBatch):
                true = shifted(message, self._network.now_s - message.time_s)  # whatever its clock said
                self._open_reports += [(message.sender, report) for report in true.reports]
            elif isinstance(message, SensorStatus):
                busiest = max((line.bits_per_s for line in message.neighbours.values()), default=0)
                self._peak_bits_per_s[message.sender] = max(self._peak_bits_per_s[message.sender], int(busiest))
        self._output.write_events(events)
        self._checker.take(events, self._network.now_s)
        for event in events:
            if isinstance(event, ControlEvent):
                self._controls[event.message] += 1
            elif isinstance(event, Heard):
                self._reports_heard += len(event.addresses)

    def record_truth(self) -> None:
        now_s = self._network.now_s
        truth = self._network.sky.around(now_s)
        self._output.write_truth(truth, now_s)
        self._flights.update(truth.flights[row].number for row in truth.aloft(now_s, now_s).tolist())

    def close_scans(self, until_s: float) -> None:
        """Write and score the reports that were measured before a time."""
        truth = self._network.sky.around(self._network.now_s)
        self._open_reports.sort(key=_time_of)
        while (start_s := self._closed_until_s) < until_s:
            self._closed_until_s = end_s = start_s + SCAN_S
            count = bisect_left(self._open_reports, end_s, key=_time_of)
            reports, self._open_reports = self._open_reports[:count], self._open_reports[count:]
            self._output.write_reports(reports)
            self._score.add_errors(truth, reports)
            if end_s <= until_s:
                self._score.add_scan(truth, start_s, reports)

    def summary(self) -> Summary:
        scenario, network, score = self._scenario, self._network, self._score
        sensors = []
        for site_id, station in network.stations.items():
            site, errors = station.logic, score.errors_by_sensor[site_id]
            sensors.append(
                {
                    "id": site_id,
                    "reports": errors.reports,
                    "range_error_rms_ft": errors.range_rms_ft,
                    "azimuth_error_rms_deg": errors.azimuth_rms_deg,
                    "tracks_at_end": len(site.network.targets.by_address),
                    "primary_tracks_at_end": len(site.primaries()),
                    "peak_line_bits_per_s": self._peak_bits_per_s[site_id],
                    **msgspec.structs.asdict(site.sensor.channel.counts),
                }
            )
        return {
            "scenario": scenario.name,
            "seed": scenario.seed,
            "duration_s": network.now_s,
            "flights": len(self._flights),
            "rows_dropped": scenario.rows_dropped,
            "reports": score.errors.reports + score.false_reports,
            "reports_heard_by_atc": self._reports_heard,
            "false_reports": score.false_reports,
            "range_error_rms_ft": score.errors.range_rms_ft,
            "azimuth_error_rms_deg": score.errors.azimuth_rms_deg,
            "aircraft_scans_in_coverage": score.aircraft_scans,
            "aircraft_scans_reported": score.aircraft_scans_reported,
            "update_probability": score.update_probability,
            "tracks_at_end": len(network.facility.picture.tracks(network.now_s)),
            "control_messages": dict(sorted(self._controls.items())),
            "sensors": sensors,
            "promises": self._checker.verdicts(network.now_s),
        }


def _time_of(entry: tuple[str, Report]) -> float:
    return entry[1].time_s
