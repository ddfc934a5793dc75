"""Judges a history against the network's promises. It sees only events, never the state of a site."""

from dataclasses import dataclass, field

from protocol.messages import Priority
from simulation.events import Event, PriorityEvent

_EXAMPLES_KEPT = 10


@dataclass
class Verdict:
    name: str
    statement: str
    violations: int = 0
    examples: list[str] = field(default_factory=list)

    @property
    def kept(self) -> bool:
        return not self.violations

    def record(self, example: str) -> None:
        self.violations += 1
        if len(self.examples) < _EXAMPLES_KEPT:
            self.examples.append(example)


class Checker:
    """Give it the events in time order."""

    def __init__(self) -> None:
        self.one_primary = Verdict("one_primary", "No two sensors are primary for one aircraft at the same instant.")
        self._holders: dict[str, set[str]] = {}
        self._last_release: dict[str, PriorityEvent] = {}

    @property
    def verdicts(self) -> list[Verdict]:
        return [self.one_primary]

    def observe(self, event: Event) -> None:
        if not isinstance(event, PriorityEvent):
            return
        holders = self._holders.setdefault(event.address, set())
        if event.status is not Priority.PRIMARY:
            if event.sensor in holders:
                holders.remove(event.sensor)
                self._last_release[event.address] = event
            return
        rivals = set(holders)
        # Taking over at the very instant of a release is taking over before the news could have come.
        if (release := self._last_release.get(event.address)) and release.time_s >= event.time_s:
            rivals.add(release.sensor)
        if rivals := rivals - {event.sensor}:
            self.one_primary.record(
                f"{event.address} at {event.time_s} s: {event.sensor} and {', '.join(sorted(rivals))}"
            )
        holders.add(event.sensor)
