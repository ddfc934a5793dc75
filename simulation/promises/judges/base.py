"""What every judge has: a promise, the cases that it judged, the breaches among them, and the time that it excused."""

from collections import defaultdict
from enum import StrEnum
from typing import Any, ClassVar, NamedTuple

from simulation.history.events import Event
from simulation.promises.ground_truth import GroundTruth
from simulation.promises.reception import Arrival
from simulation.promises.snapshot import Snapshot

_EXAMPLES = 10

Verdict = dict[str, Any]
"""One promise's entry in summary.json."""


class Exemption(StrEnum):
    """A reason why a promise was not enforced for a time. docs/drills.md explains each."""

    NO_CONNECTED_SENSOR = "no_connected_sensor"
    FADE = "fade"
    WEAK_TRANSMITTER = "weak_transmitter"
    OVERLAPPING_REPLIES = "overlapping_replies"
    ROUGH_PATH = "rough_path"
    BAD_PATH = "bad_path"
    ANOTHER_FAILURE = "another_failure"
    DUPLICATE_ADDRESS = "duplicate_address"
    FAULT_BEFORE_CLEARING = "fault_before_clearing"
    GATEWAY_AWAY = "gateway_away"
    CELL_EDGE = "cell_edge"
    SHADOW_EDGE = "shadow_edge"


class Breach(NamedTuple):
    from_s: float
    to_s: float
    address: str
    text: str


class Judge:
    """The base class of the judges, each of which checks one promise.

    A case counts only if it could have been a breach: a wait that the run's end cuts short of its limit does not.
    """

    number: ClassVar[int]
    name: ClassVar[str]
    statement: ClassVar[str]

    def __init__(self, truth: GroundTruth) -> None:
        self._truth = truth
        self._cases = 0
        self._breaches: list[Breach] = []
        self._excused_s: defaultdict[Exemption, float] = defaultdict(float)
        """The seconds that each exemption covered, summed over aircraft or over messages."""

    def observe(self, event: Event) -> None:
        """Take the next event, in time order."""

    def hear(self, arrival: Arrival) -> None:
        """Take reports that have reached ATC."""

    def sample(self, sky: Snapshot, span_s: float) -> None:
        """Look at the sky, `span_s` after the last look. That is every second, and when a fault starts or ends."""

    def finish(self, end_s: float) -> None:
        """Judge whatever is still open at the end of the run."""

    def figure(self) -> str:
        """Say what was measured."""
        raise NotImplementedError

    def measures(self) -> dict[str, Any]:
        """Return what `figure` says as numbers, for summary.json."""
        return {}

    def verdict(self) -> Verdict:
        breaches = sorted(self._breaches)
        return {
            "number": self.number,
            "name": self.name,
            "statement": self.statement,
            "verdict": "broken" if breaches else "kept",
            "figure": self.figure(),
            **self.measures(),
            "violations": len(breaches),
            "examples": [each.text for each in breaches[:_EXAMPLES]],
            "cases": self._cases,
            "excused_s": round(sum(self._excused_s.values(), 0.0), 3),
            "excused": {why.value: round(span_s, 3) for why, span_s in sorted(self._excused_s.items()) if span_s},
            "breaches": [each._asdict() for each in breaches],
        }

    def _breach(self, address: str, from_s: float, to_s: float, complaint: str) -> None:
        when = f"at {from_s:.1f} s" if from_s == to_s else f"from {from_s:.1f} to {to_s:.1f} s"
        self._breaches.append(Breach(round(from_s, 3), round(to_s, 3), address, f"{address} {when}: {complaint}"))
