"""Which of the reports that sensors sent reached ATC, and when."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from airspace.radio.origins import Origin
from protocol.ground.messages import ATC, Report
from simulation.engine.active_faults import ActiveFaults, FaultSchedule
from simulation.history.events import Heard
from simulation.history.steps import Step
from simulation.schema.faults import Fault

_SPARE_S = 8.0
_USUAL_TRANSIT_S = 0.5  # a step in fast time, and a little more live


@dataclass(eq=False)
class Batch:
    """What one sensor reported in one step."""

    sensor: str
    sent_s: float
    reports: list[Report]
    origins: list[Origin]
    heard_s: float | None = None
    """When it first reached the gateway."""
    identified: list[tuple[Report, str]] = field(default_factory=list)
    """Reports with no address, each with the address of the aircraft that it was matched to."""
    tests: list[Report] = field(default_factory=list)
    """Its reports of test transponders, which are written out but neither judged nor counted."""


class Deliveries:
    """Matches each batch of reports that a sensor sent with its arrival at the gateway."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        schedule = FaultSchedule(faults)
        delays_s = (
            sum(each.delay_s or 0 for each in schedule.at(fault.at_s).faults) for fault in faults if fault.delay_s
        )
        self.longest_transit_s = max(delays_s, default=0.0) + _SPARE_S
        """A batch that has not arrived after this long never will."""
        self.reports_sent = self.reports_heard = 0
        self._recent: deque[tuple[tuple[str, float | None, int | None], Batch]] = deque()
        self._by_label: dict[tuple[str, float | None, int | None], Batch] = {}

    def take(self, step: Step) -> tuple[list[Batch], list[tuple[Heard, Batch | None]]]:
        """Return the batches that were sent in a step, and those that arrived for the first time.

        An arrival has no batch if that was sent before the history began.
        """
        sent, arrived = [], []
        for history in step.histories:
            if history.reports or history.tests:
                label = history.sender, history.stamp_s, history.sector
                batch = self._by_label[label] = Batch(history.sender, history.time_s, history.reports, history.origins)
                batch.tests = history.tests
                self._recent.append((label, batch))
                self.reports_sent += len(batch.reports)
                sent.append(batch)
        for event in step.events:
            if isinstance(event, Heard):
                known = self._by_label.get((event.sensor, event.stamp_s, event.sector))
                if known is None or known.heard_s is None:
                    arrived.append((event, known))
                if known and known.heard_s is None:
                    known.heard_s = event.time_s
                    self.reports_heard += len(known.reports)
        while self._recent and self._recent[0][1].sent_s < step.end_s - self.longest_transit_s:
            label, batch = self._recent.popleft()
            if self._by_label.get(label) is batch:
                del self._by_label[label]
        return sent, arrived

    def reports_under_way(self, now_s: float, active_faults: ActiveFaults) -> int:
        """Count the reports that are too recent to have arrived, on paths that are not cut."""
        count = 0
        for _, batch in self._recent:
            path = active_faults.path(batch.sensor, ATC)
            is_recent = now_s - batch.sent_s < _USUAL_TRANSIT_S + path.delay_s + path.jitter_s
            if batch.heard_s is None and is_recent and path.loss < 1 and not active_faults.gateway_down:
                count += len(batch.reports)
        return count
