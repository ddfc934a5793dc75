"""Writes reports.csv: each report with its true origin, once it is known whether it reached ATC."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from airspace.radio.origins import TEST, Origin
from airspace.traffic.path_table import PathTable
from protocol.geometry import Site, earth_centred
from protocol.ground.messages import Report
from protocol.units import M_PER_NMI, STEP_S
from simulation.history.steps import Step
from simulation.output.adsb_log import AdsbLog
from simulation.output.files import Output, TrueSource
from simulation.promises.deliveries import Batch, Deliveries
from simulation.schema.faults import Fault


class ReportLog:
    def __init__(self, sites: Sequence[Site], faults: Sequence[Fault], output: Output, adsb: AdsbLog) -> None:
        self._adsb = adsb
        self.deliveries = Deliveries(faults)
        self._sites = sites
        self._output = output
        self._batches: dict[int, Batch] = {}
        """The batch of each report that has not been written, by the report's `id()`."""
        self._origins: dict[int, Origin] = {}
        """The origin of each report that has not been given to `hold`, likewise."""
        self._held: deque[tuple[str, Report, TrueSource]] = deque()

    def take(self, step: Step) -> list[Batch]:
        """Return the batches that reached ATC in a step."""
        sent, arrived = self.deliveries.take(step)
        self._batches |= {id(report): batch for batch in sent for report in (*batch.reports, *batch.tests)}
        for history in step.histories:
            self._origins |= zip(map(id, history.reports), history.origins, strict=True)
            self._origins |= dict.fromkeys(map(id, history.tests), TEST)
        self.write_until(step.end_s - self.deliveries.longest_transit_s)
        return [batch for _, batch in arrived if batch]

    def hold(self, reports: Sequence[tuple[str, Report]], truth: PathTable) -> None:
        """Take the next reports to be written, each with its sensor, in order of measurement."""
        sources = self._true_sources(reports, truth)
        self._held.extend((sensor, report, source) for (sensor, report), source in zip(reports, sources, strict=True))

    def was_heard(self, report: Report) -> bool:
        return self._batches[id(report)].heard_s is not None

    def write_until(self, sent_s: float) -> None:
        """Write the reports that were sent before a time, with the ADS-B stations' in their order among them."""
        while self._held and self._batches[id(self._held[0][1])].sent_s < sent_s:
            sensor, report, source = self._held.popleft()
            self._adsb.write_until(report.time_s)
            self._output.write_report_row(sensor, report, self._batches.pop(id(report)).heard_s, source)
        self._adsb.write_until(min(sent_s - STEP_S, self._held[0][1].time_s if self._held else sent_s))

    def _true_sources(self, reports: Sequence[tuple[str, Report]], truth: PathTable) -> list[TrueSource]:
        origins = [self._origins.pop(id(report)) for _, report in reports]
        sources = [TrueSource(origin.kind) for origin in origins]
        row_of: dict[int | None, int] = {flight.number: row for row, flight in enumerate(truth.flights)}
        seen_by: dict[str, list[int]] = {site.id: [] for site in self._sites}
        for index, ((sensor, _), origin) in enumerate(zip(reports, origins, strict=True)):
            if origin.flight in row_of:
                seen_by[sensor].append(index)
        for site in self._sites:
            seen = seen_by[site.id]
            rows = np.array([row_of[origins[index].flight] for index in seen], dtype=np.intp)
            positions = earth_centred(*truth.locate(rows, np.array([reports[index][1].time_s for index in seen])))
            slant_m, azimuth_deg, _ = site.look_at(positions)
            places = zip(rows.tolist(), (slant_m / M_PER_NMI).tolist(), azimuth_deg.tolist(), strict=True)
            for index, (row, range_nmi, bearing_deg) in zip(seen, places, strict=True):
                sources[index] = TrueSource(origins[index].kind, truth.flights[row].address, range_nmi, bearing_deg)
        return sources
