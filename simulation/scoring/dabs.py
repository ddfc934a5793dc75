"""How well the network saw DABS aircraft: its reports against the truth, a scan at a time."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from airspace.traffic.flight import Equipage
from airspace.traffic.path_table import PathTable
from protocol.geometry import Site, earth_centred
from protocol.ground.messages import Report
from protocol.radio.interface import Antenna
from protocol.sight import in_coverage
from protocol.units import M_PER_FT, M_PER_NMI, Floats, Indices
from simulation.history.events import TRUTH_EVERY_S
from simulation.scoring.passes import is_passed


@dataclass
class Errors:
    """Sums of squares, from which come root-mean-square errors."""

    reports: int = 0
    range_ft2: float = 0.0
    azimuth_deg2: float = 0.0

    def add(self, range_ft: Floats, azimuth_deg: Floats) -> None:
        self.reports += len(range_ft)
        self.range_ft2 += float(np.sum(range_ft**2))
        self.azimuth_deg2 += float(np.sum(azimuth_deg**2))

    @property
    def range_rms_ft(self) -> float | None:
        return round(math.sqrt(self.range_ft2 / self.reports), 1) if self.reports else None

    @property
    def azimuth_rms_deg(self) -> float | None:
        return round(math.sqrt(self.azimuth_deg2 / self.reports), 4) if self.reports else None


class Score:
    """Scores the range and azimuth errors and the update probability of DABS reports, against the truth."""

    def __init__(self, sites: Sequence[Site], antennas: Mapping[str, Antenna]) -> None:
        self.errors = Errors()
        self.errors_by_sensor = {site.id: Errors() for site in sites}
        self.false_reports = 0
        self.aircraft_scans = 0
        """Counted where a DABS aircraft is inside a working site's coverage at both ends of a scan."""
        self.aircraft_scans_reported = 0
        self._sites = sites
        self._antennas = antennas
        self._truth: PathTable | None = None
        self._rows: dict[str, list[int]] = {}

    @property
    def update_probability(self) -> float | None:
        return round(self.aircraft_scans_reported / self.aircraft_scans, 5) if self.aircraft_scans else None

    def add_errors(self, truth: PathTable, reports: Sequence[tuple[str, Report]]) -> dict[str, Errors]:
        """Add the reports' errors to the totals. Return the errors of just these reports, for each sensor with any."""
        latest = {}
        rows_of = self._rows_by_address(truth)
        matched: dict[str, list[tuple[int, float, float, float]]] = {site.id: [] for site in self._sites}
        for sensor, report in reports:
            match rows_of.get(report.address or ""):
                case None:
                    self.false_reports += 1
                case [row]:
                    matched[sensor].append((row, report.time_s, report.range_nmi, report.azimuth_deg))
                case rows:
                    row = max(
                        rows, key=lambda row: truth.flights[row].start_s <= report.time_s <= truth.flights[row].end_s
                    )
                    matched[sensor].append((row, report.time_s, report.range_nmi, report.azimuth_deg))

        for site in self._sites:
            rows_found, times_s, range_nmi, azimuth_deg = np.array(matched[site.id]).reshape(-1, 4).T
            true_m, true_deg, _ = site.look_at(earth_centred(*truth.locate(rows_found.astype(np.intp), times_s)))
            range_error_ft = (range_nmi * M_PER_NMI - true_m) / M_PER_FT
            azimuth_error_deg = (azimuth_deg - true_deg + 180) % 360 - 180
            self.errors.add(range_error_ft, azimuth_error_deg)
            self.errors_by_sensor[site.id].add(range_error_ft, azimuth_error_deg)
            if len(times_s):
                latest[site.id] = Errors()
                latest[site.id].add(range_error_ft, azimuth_error_deg)
        return latest

    def add_scan(
        self, truth: PathTable, start_s: float, reports: Sequence[tuple[str, Report]], down: Collection[str | None]
    ) -> None:
        """Count the aircraft that should have been reported in one whole scan, and those that were."""
        rows = truth.aloft(start_s, start_s)
        for time_s in (start_s, start_s + TRUTH_EVERY_S):
            rows = self._covered(truth, rows[truth.is_aloft(rows, time_s)], start_s, time_s, down)
        flights = [truth.flights[row] for row in rows.tolist()]
        due = {flight.address for flight in flights if flight.equipage is Equipage.DABS}
        self.aircraft_scans += len(due)
        self.aircraft_scans_reported += len(due.intersection(int(report.address or "0", 16) for _, report in reports))

    def _covered(
        self, truth: PathTable, rows: Indices, start_s: float, time_s: float, down: Collection[str | None]
    ) -> Indices:
        """Return the rows that are in cover, and that the nearest sensor to see them passes in this window."""
        up, altitude_ft = truth.locate(rows, time_s)
        positions, covered = earth_centred(up, altitude_ft), np.zeros(len(rows), dtype=bool)
        nearest_m = np.full(len(rows), np.inf)
        for site in self._sites:
            if site.id not in down and site.calls_addresses:
                near = site.within(up, site.range_nmi * M_PER_NMI)
                slant_m, azimuth_deg, _ = site.look_at(positions[near])
                is_nearest = in_coverage(site, positions[near], altitude_ft[near]) & (slant_m < nearest_m[near])
                nearest_m[near[is_nearest]] = slant_m[is_nearest]
                covered[near[is_nearest]] = is_passed(self._antennas[site.id], start_s, azimuth_deg[is_nearest])
        return rows[covered]

    def _rows_by_address(self, truth: PathTable) -> dict[str, list[int]]:
        if truth is not self._truth:
            self._truth, self._rows = truth, {}
            for row, flight in enumerate(truth.flights):
                self._rows.setdefault(f"{flight.address:06X}", []).append(row)
        return self._rows
