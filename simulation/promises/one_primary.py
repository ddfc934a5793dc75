"""Promise 1."""

from simulation.events import Event, PriorityEvent
from simulation.promises.judge import Judge


class OnePrimary(Judge):
    number, name = 1, "one_primary"
    statement = "No two sensors are primary for one aircraft at the same instant."

    def __init__(self) -> None:
        super().__init__()
        self._assignments = 0
        self._holders: dict[str, set[str]] = {}
        self._last_release: dict[str, PriorityEvent] = {}

    def observe(self, event: Event) -> None:
        if not isinstance(event, PriorityEvent):
            return
        holders = self._holders.setdefault(event.address, set())
        if not event.status.is_primary:
            if event.sensor in holders:
                holders.remove(event.sensor)
                self._last_release[event.address] = event
            return
        rivals = set(holders)
        # Taking over at the very instant of a release is taking over before the news could have come.
        if (release := self._last_release.get(event.address)) and release.time_s >= event.time_s:
            rivals.add(release.sensor)
        if rivals := rivals - {event.sensor}:
            self.breach(f"{event.address} at {event.time_s} s: {event.sensor} and {', '.join(sorted(rivals))}")
        self._assignments += event.sensor not in holders
        holders.add(event.sensor)

    def figure(self) -> str:
        return f"{self.violations:,} overlaps in {self._assignments:,} assignments"
