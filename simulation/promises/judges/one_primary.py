"""Promise 1: no two sensors are primary for one aircraft at the same instant."""

from simulation.history.events import Event, PriorityEvent
from simulation.promises.ground_truth import GroundTruth
from simulation.promises.judges.base import Exemption, Judge
from simulation.promises.snapshot import Snapshot


class OnePrimary(Judge):
    """Judges promise 1. A case is one sensor's becoming primary for one aircraft."""

    number, name = 1, "one_primary"
    statement = "No two sensors are primary for one aircraft at the same instant."

    def __init__(self, truth: GroundTruth) -> None:
        super().__init__(truth)
        self._holders: dict[str, set[str]] = {}
        self._last_release: dict[str, PriorityEvent] = {}
        self._overlaps: dict[str, tuple[float, set[str]]] = {}
        """For each aircraft that has two primaries now: since when, and all that have been involved."""

    def observe(self, event: Event) -> None:
        if not isinstance(event, PriorityEvent):
            return
        address, sensor, time_s = event.address, event.sensor, event.time_s
        holders = self._holders.setdefault(address, set())
        if event.status.is_primary:
            rivals = set(holders)
            # A takeover at the very instant of a release is an overlap: news of the release cannot have arrived yet.
            if (release := self._last_release.get(address)) and release.time_s >= time_s:
                rivals.add(release.sensor)
            if address not in self._truth.in_doubt(time_s):
                self._cases += sensor not in holders
                if rivals - {sensor}:
                    self._overlaps.setdefault(address, (time_s, set()))[1].update(rivals, [sensor])
            holders.add(sensor)
        elif sensor in holders:
            holders.remove(sensor)
            self._last_release[address] = event
        if len(holders) < 2 and address in self._overlaps:
            self._end_overlap(address, time_s)

    def sample(self, sky: Snapshot, span_s: float) -> None:
        self._excused_s[Exemption.DUPLICATE_ADDRESS] += span_s * len(self._truth.in_doubt(sky.time_s - span_s))
        for address in [address for address, holders in self._holders.items() if len(holders) > 1]:
            if address not in self._overlaps and address not in self._truth.in_doubt(sky.time_s):
                self._cases += 1  # the overlap has outlasted its exemption
                self._overlaps[address] = sky.time_s, set(self._holders[address])

    def finish(self, end_s: float) -> None:
        for address in list(self._overlaps):
            self._end_overlap(address, end_s)

    def figure(self) -> str:
        return f"{len(self._breaches):,} overlaps in {self._cases:,} assignments"

    def _end_overlap(self, address: str, time_s: float) -> None:
        from_s, sensors = self._overlaps.pop(address)
        self._breach(address, from_s, time_s, f"{' and '.join(sorted(sensors))} were primary at once")
