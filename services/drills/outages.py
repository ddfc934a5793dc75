"""Records when real faults began and ended, and sorts a live history into steps."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

from protocol.ground.messages import ATC
from protocol.units import STEP_S
from simulation.history.events import Heard
from simulation.history.merge import HistoryMerger
from simulation.history.steps import SiteHistory, Step, apart
from simulation.schema.faults import Fault, Kind

# In wall-clock seconds. A process or connection that is not back by then is held to the promises anyway.
START_PATIENCE_S = 120.0
_RECONNECT_PATIENCE_S = 20.0

_SPARE_S = 4.0
_RESTARTED = Kind.SENSOR_CRASH, Kind.GATEWAY_DOWN, Kind.GATEWAY_CRASH
_RECONNECTED = Kind.BROKER_DOWN, Kind.LINK_CUT, Kind.PARTITION


@dataclass
class Outage:
    """A fault that is done for real. It lasts beyond its cause, until the process or connection is heard again."""

    fault: Fault
    from_s: float
    mended_s: float = math.inf
    """When the fault's cause was removed."""
    back_s: float = math.inf
    """When the process or connection was heard again or, until it is, the latest that it may be."""
    _unheard: set[str] = field(default_factory=set)

    def mend(self, now_s: float, speed: float, sensors: Collection[str]) -> None:
        """Note that the fault's cause has been removed, and start waiting for the process or connection to be heard."""
        kind, self.mended_s, self._unheard = self.fault.kind, next_step_s(now_s), set(sensors)
        patience_s = START_PATIENCE_S if kind in _RESTARTED else _RECONNECT_PATIENCE_S if kind in _RECONNECTED else 0
        self.back_s = self.mended_s + patience_s * speed

    def observe(self, history: SiteHistory) -> None:
        """Move the outage's start or end to where a service's history shows it to be."""
        kind, is_own = self.fault.kind, history.sender == (self.fault.site or ATC)
        if kind in _RESTARTED and is_own and history.started_s > self.from_s:
            self.back_s = min(self.back_s, max(history.started_s, self.mended_s))
        elif kind is Kind.SENSOR_CRASH and is_own and self.mended_s == math.inf:
            self.from_s = max(self.from_s, history.time_s)  # the kill had not yet taken effect
        elif kind in _RECONNECTED and self._unheard and history.time_s > self.mended_s + 2 * STEP_S:
            self._unheard -= {event.sensor for event in history.events if isinstance(event, Heard)}
            self.back_s = self.back_s if self._unheard else min(self.back_s, history.time_s)

    def as_it_went(self) -> Fault:
        """Return the fault with the times that it really had."""
        for_s = round(max(self.back_s - self.from_s, STEP_S), 3) if self.back_s < math.inf else None
        return self.fault.model_copy(update={"at_s": self.from_s, "for_s": for_s})


def next_step_s(time_s: float) -> float:
    return math.ceil(time_s / STEP_S) * STEP_S


def end_of_drill_s(planned_s: float, outages: Iterable[Outage], healing_s: float) -> float:
    """Return when the drill ends: later than planned if something was slow to come back, so that it can heal."""
    healed_s = (each.back_s + healing_s + _SPARE_S for each in outages if each.mended_s < planned_s)
    return math.ceil(max([planned_s, *healed_s]))


def in_steps(histories: Iterable[SiteHistory], faults: list[Fault], start_s: float, end_s: float) -> Iterator[Step]:
    """Group the services' histories by step, as fast time gives them to the judges."""
    by_step: defaultdict[int, list[SiteHistory]] = defaultdict(list)
    first = round(start_s / STEP_S) + 1
    for history in histories:
        by_step[max(first, math.ceil(history.time_s / STEP_S))].append(history)
    merger = HistoryMerger(faults)
    for number in range(first, round(end_s / STEP_S) + 1):
        now_s, (sites, adsb) = number * STEP_S, apart([each for each in by_step[number] if each.sender != ATC])
        events = merger.join(now_s - STEP_S, now_s, sites)
        for event in (event for each in by_step[number] if each.sender == ATC for event in each.events):
            event.time_s = now_s
            events.append(event)
        yield Step(now_s, sites, events, adsb)
