"""Holds reports back from reports.csv until it is known whether they reached ATC."""

from collections import deque
from collections.abc import Iterable, Sequence

from protocol.ground.messages import Report
from simulation.history.events import Step
from simulation.output.files import Output
from simulation.promises.deliveries import Batch, Deliveries
from simulation.schema.faults import Fault


class ReportLog:
    def __init__(self, faults: Sequence[Fault], output: Output) -> None:
        self.deliveries = Deliveries(faults)
        self._output = output
        self._batches: dict[int, Batch] = {}
        """The batch of each report that has not been written, by the report's `id()`."""
        self._held: deque[tuple[str, Report]] = deque()

    def take(self, step: Step) -> list[Batch]:
        """Return the batches that reached ATC in a step."""
        sent, arrived = self.deliveries.take(step)
        self._batches |= {id(report): batch for batch in sent for report in batch.reports}
        self.write_until(step.end_s - self.deliveries.longest_transit_s)
        return [batch for _, batch in arrived if batch]

    def hold(self, reports: Iterable[tuple[str, Report]]) -> None:
        """Take the next reports to be written, each with its sensor, in order of measurement."""
        self._held.extend(reports)

    def was_heard(self, report: Report) -> bool:
        return self._batches[id(report)].heard_s is not None

    def write_until(self, sent_s: float) -> None:
        while self._held and self._batches[id(self._held[0][1])].sent_s < sent_s:
            sensor, report = self._held.popleft()
            self._output.write_report_row(sensor, report, self._batches.pop(id(report)).heard_s)
