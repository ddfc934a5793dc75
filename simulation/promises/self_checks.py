"""A sensor that takes itself off the air is judged as one that has declared failure, but only if a fault caused it."""

from collections.abc import Iterable, Iterator

from simulation.history.events import Event, FaultEvent, HealthEvent
from simulation.promises.ground_truth import GroundTruth
from simulation.schema.faults import RADIO_FAULTS, Fault, Kind

_GRACE_SCANS = 3
"""This long after the fault ends, a sensor that is still off the air is held to the promises again."""


class SelfChecks:
    def __init__(self, truth: GroundTruth) -> None:
        self._truth = truth
        self._failures: dict[str, Fault] = {}

    def with_failures(self, events: Iterable[Event], until_s: float) -> Iterator[Event]:
        """Yield the events, adding a `sensor_failure` for each period that a radio fault kept a sensor off the air."""
        for event in events:
            if isinstance(event, HealthEvent) and event.failed != (event.sensor in self._failures):
                if not event.failed:
                    yield self._end(event.sensor, event.time_s)
                elif causes := self._causes(event.sensor, event.time_s):
                    yield self._start(event.sensor, event.time_s, max(causes, key=lambda fault: fault.at_s))
            yield event
        for sensor in [sensor for sensor in self._failures if not self._causes(sensor, until_s)]:
            yield self._end(sensor, until_s)

    def _causes(self, sensor: str, time_s: float) -> list[Fault]:
        ours = (fault for fault in self._truth.faults if fault.kind in RADIO_FAULTS and fault.site in (None, sensor))
        grace_s = _GRACE_SCANS * self._truth.scans.of_sensor[sensor]
        return [fault for fault in ours if fault.at_s <= time_s < fault.until_s + grace_s]

    def _start(self, sensor: str, time_s: float, cause: Fault) -> FaultEvent:
        self._failures[sensor] = Fault(kind=Kind.SENSOR_FAILURE, site=sensor, at_s=time_s)
        self._truth.begin_failure(self._failures[sensor])
        self._truth.caught.append((sensor, cause.kind, time_s - cause.at_s))
        return FaultEvent(time_s, "start", Kind.SENSOR_FAILURE, site=sensor)

    def _end(self, sensor: str, time_s: float) -> FaultEvent:
        self._truth.end_failure(self._failures.pop(sensor), time_s)
        return FaultEvent(time_s, "end", Kind.SENSOR_FAILURE, site=sensor)
