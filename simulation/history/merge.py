"""Joins the sites' histories into one, and writes in what a dead or frozen site cannot say for itself."""

from collections.abc import Iterable, Sequence

from protocol.ground.control import Priority
from simulation.history.events import Event, FaultEvent, PriorityEvent
from simulation.history.steps import SiteHistory
from simulation.schema.faults import Fault, Kind


class HistoryMerger:
    """Merges the sites' events, adding the faults and the priority changes of sites that crash or fall silent."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        edges = [(fault.at_s, "start", fault) for fault in faults] + [(fault.until_s, "end", fault) for fault in faults]
        self._edges = sorted(edges, key=lambda edge: edge[0], reverse=True)
        self._latest: dict[str, SiteHistory] = {}
        self._statuses: dict[str, dict[str, Priority]] = {}

    def join(self, start_s: float, end_s: float, histories: Iterable[SiteHistory]) -> list[Event]:
        """Return the events of one step, in order. A fault that is due by the step's start holds for the whole step."""
        events: list[Event] = []
        while self._edges and self._edges[-1][0] <= start_s:
            _, phase, fault = self._edges.pop()
            events.append(FaultEvent(start_s, phase, **fault.model_dump(exclude={"at_s"})))
            if phase == "start" and fault.kind is Kind.SENSOR_CRASH and fault.site:
                events += self._set_all(fault.site, Priority.NONE, start_s)
        for history in histories:
            sensor = history.sender
            if sensor in self._latest and self._latest[sensor].started_s != history.started_s:
                events += self._set_all(sensor, Priority.NONE, end_s)
            self._latest[sensor] = history
            events += (event for event in history.events if not isinstance(event, PriorityEvent) or self._note(event))
        for sensor, history in self._latest.items():
            if history.time_s < end_s and start_s < history.lease_until_s <= end_s:
                events += self._set_all(sensor, Priority.NEUTRAL, end_s)
        return events

    def _set_all(self, sensor: str, status: Priority, time_s: float) -> list[Event]:
        changes = [PriorityEvent(time_s, sensor, address, status) for address in self._statuses.get(sensor, ())]
        return [change for change in changes if self._note(change)]

    def _note(self, event: PriorityEvent) -> bool:
        """Record a sensor's priority for an aircraft, and return whether it has changed."""
        statuses = self._statuses.setdefault(event.sensor, {})
        before = statuses.pop(event.address, Priority.NONE)
        if event.status is not Priority.NONE:
            statuses[event.address] = event.status
        return event.status is not before
