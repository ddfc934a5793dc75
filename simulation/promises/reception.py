"""Which aircraft ATC heard of, and when. A report with no address is matched to the truth by its position."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from airspace.traffic.flight import Equipage
from protocol.ground.messages import Report
from protocol.units import M_PER_FT, M_PER_NMI, Floats
from simulation.history.steps import Step
from simulation.promises.deliveries import Batch, Deliveries
from simulation.promises.ground_truth import GroundTruth

# A report is an aircraft's if it is this near, once any bias that a fault gave the sensor is taken out.
_RANGE_GATE_M = 200.0
_AZIMUTH_GATE_DEG = 1.0
_ALTITUDE_SCALE_FT = 1000.0
_OLDEST_REPORT_S = 4.0
_SEARCH_M = 1500.0  # beyond the gates, for what an aircraft flies between the report and the end of its step


class Arrival(NamedTuple):
    """A sensor's reports of one step, as they reached ATC. False targets are left out."""

    time_s: float
    sensor: str
    by_beacon: list[str]
    """The aircraft whose transponders were heard."""
    by_radar: list[str]
    """The aircraft whose tracks had a radar plot in place of a reply."""
    under_a_shared_address: Sequence[str] = ()
    """The aircraft that were reported with an address that another has too, each by its own address."""

    @property
    def answered(self) -> list[str]:
        return [*self.by_beacon, *self.under_a_shared_address]


class Reception:
    def __init__(self, truth: GroundTruth) -> None:
        self.deliveries = Deliveries(truth.faults)
        self._truth = truth
        self._rows = {name: row for row, name in enumerate(truth.maps)}
        errors = (each.site.set_errors for each in truth.maps.values())
        self._gates = np.array([(e.range_gate_m(_RANGE_GATE_M), e.azimuth_gate_deg(_AZIMUTH_GATE_DEG)) for e in errors])
        self._has_only_atcrbs = np.array([not each.site.calls_addresses for each in truth.maps.values()])
        self._is_atcrbs = np.empty(0, dtype=bool)
        self._atcrbs_table: object = None
        self._atcrbs_rows = np.empty(0, dtype=np.intp)

    def take(self, step: Step) -> list[Arrival]:
        sent, arrived = self.deliveries.take(step)
        anonymous = [(batch, report) for batch in sent for report in batch.reports if _is_of_an_atcrbs_track(report)]
        if anonymous:
            self._identify(anonymous, step.end_s)
        arrivals = []
        for heard, batch in arrived:
            arrival = Arrival(heard.time_s, heard.sensor, list(heard.addresses), [])
            if batch:
                arrival.by_radar.extend(each.address for each in batch.reports if each.kind == "radar" and each.address)
                for report, address in batch.identified:
                    (arrival.by_radar if report.kind == "radar" else arrival.by_beacon).append(address)
                arrival = self._with_true_addresses(arrival, batch)
            arrivals.append(arrival)
        return arrivals

    def _with_true_addresses(self, arrival: Arrival, batch: Batch) -> Arrival:
        """Credit each report of an address that is in doubt to the aircraft that really answered."""
        doubtful, by_beacon, shared = self._truth.in_doubt(batch.sent_s), list(arrival.by_beacon), []
        if not doubtful:
            return arrival
        addresses = {flight.number: f"{flight.address:06X}" for flight in self._truth.paths(arrival.time_s).flights}
        for report, origin in zip(batch.reports, batch.origins, strict=False):
            if report.address in doubtful and report.kind == "dabs" and not report.is_false_target:
                true_address = addresses.get(origin.flight) if origin.flight is not None else None
                if true_address and (report.is_duplicate or true_address != report.address):
                    shared.append(true_address)
                    if report.is_dabs_contact and report.address in by_beacon:
                        by_beacon.remove(report.address)
        return arrival._replace(by_beacon=by_beacon, under_a_shared_address=shared)

    def _identify(self, anonymous: Sequence[tuple[Batch, Report]], now_s: float) -> None:
        """Pair reports with aircraft that answer as ATCRBS, nearest first. Each has at most one report in a batch."""
        table, lookouts = self._truth.paths(now_s), self._truth.lookouts
        if table is not self._atcrbs_table:
            self._atcrbs_table = table
            self._is_atcrbs = np.array([flight.equipage is Equipage.ATCRBS for flight in table.flights], dtype=bool)
            is_dabs = np.array([flight.equipage is Equipage.DABS for flight in table.flights], dtype=bool)
            self._atcrbs_rows = np.flatnonzero(self._is_atcrbs | (is_dabs & self._has_only_atcrbs.any()))
        rows = table.aloft(now_s - _OLDEST_REPORT_S, now_s, self._atcrbs_rows)
        sites = np.array([self._rows[batch.sensor] for batch, _ in anonymous])
        times_s, range_m, azimuth_deg, said_ft = self._measurements(anonymous, now_s)
        roughly = lookouts.bearings(*table.locate(rows, now_s))
        is_near = abs(roughly.slant_m[sites] - range_m[:, None]) < _SEARCH_M + self._gates[sites, :1]
        which, columns = np.nonzero(is_near & (self._is_atcrbs[rows] | self._has_only_atcrbs[sites, None]))
        up, altitude_ft = table.locate(rows[columns], times_s[which])
        exactly, pairs = lookouts.bearings(up, altitude_ft), (sites[which], np.arange(len(which)))
        range_gate_m, azimuth_gate_deg = self._gates[sites[which]].T
        in_range = (exactly.slant_m[pairs] - range_m[which]) / range_gate_m
        across_gate_deg = np.maximum(azimuth_gate_deg, np.degrees(_RANGE_GATE_M / np.maximum(range_m[which], 1)))
        across = ((exactly.azimuth_deg[pairs] - azimuth_deg[which] + 180) % 360 - 180) / across_gate_deg
        # Altitude only settles which is which, where two are at one range and azimuth.
        in_altitude = np.minimum(np.nan_to_num(abs(said_ft[which] - altitude_ft)) / _ALTITUDE_SCALE_FT, 1)
        fitting = np.flatnonzero((abs(in_range) <= 1) & (abs(across) <= 1))
        matched: set[int] = set()
        for pair in fitting[np.argsort((np.hypot(in_range, across) + in_altitude)[fitting], kind="stable")].tolist():
            (batch, report), address = anonymous[which[pair]], f"{table.flights[rows[columns[pair]]].address:06X}"
            if which[pair] not in matched and all(address != other for _, other in batch.identified):
                matched.add(which[pair])
                batch.identified.append((report, address))

    def _measurements(self, anonymous: Sequence[tuple[Batch, Report]], now_s: float) -> Floats:
        """Return four rows, with a column a report: time, range (m) and azimuth less any fault's bias, and altitude."""
        active_faults = self._truth.connections(now_s).active_faults
        radio = {sensor: active_faults.radio_at(sensor) for sensor in {batch.sensor for batch, _ in anonymous}}
        rows = [
            (
                report.time_s,
                report.range_nmi * M_PER_NMI - radio[batch.sensor].range_bias_ft * M_PER_FT,
                report.azimuth_deg - radio[batch.sensor].azimuth_bias_deg,
                report.altitude_ft,
            )
            for batch, report in anonymous
        ]
        return np.array(rows, dtype=float).T


def _is_of_an_atcrbs_track(report: Report) -> bool:
    return report.track_number is not None and not report.address and not report.is_false_target
