"""The data that the report plots, gathered as a run goes. The number of points is bounded however long the run."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from protocol.ground.control import Priority
from protocol.ground.messages import SensorStatus
from protocol.units import STEP_S
from simulation.history.steps import SiteHistory
from simulation.promises.deliveries import Batch, Deliveries
from simulation.scoring.series import Series

_MOST_DOTS = 12_000

Span = tuple[float, float]


class Dot(NamedTuple):
    lat: float
    lon: float
    sensor: str | None
    """The aircraft's primary sensor. None for an ATCRBS aircraft."""


class Gathered:
    """The time series, map dots and sensors' times on the air that report.html shows."""

    def __init__(self) -> None:
        self.series: defaultdict[str, defaultdict[str, Series]] = defaultdict(lambda: defaultdict(Series))
        """The time series, by the names of the plot and the line."""
        self.dots: list[Dot] = []
        self.on_the_air: defaultdict[str, list[Span]] = defaultdict(list)
        self._totals = {"sent": 0, "received by ATC": 0}
        self._statuses: dict[str, SensorStatus] = {}
        self._stride, self._skip = 1, 0

    def take_step(self, histories: Iterable[SiteHistory], arrived: Iterable[Batch]) -> None:
        for history in histories:
            if history.sector is not None and not history.state.failed:
                spans, from_s = self.on_the_air[history.sender], history.time_s - STEP_S
                spans.append((spans.pop()[0] if spans and spans[-1][1] >= from_s else from_s, history.time_s))
            if history.status:
                self._take_status(history.status)
        for batch in arrived:
            self._take_dots(batch)

    def end_scan(self, time_s: float, deliveries: Deliveries) -> None:
        totals = dict(zip(self._totals, (deliveries.reports_sent, deliveries.reports_heard), strict=True))
        for name, total in totals.items():
            self.series["reports"][name].add(time_s, total - self._totals[name])
        self._totals = totals

    def take_priorities(self, time_s: float, by_sensor: Mapping[str, Mapping[str, Priority]]) -> None:
        held = {sensor: {a for a, status in each.items() if status.is_primary} for sensor, each in by_sensor.items()}
        for sensor, addresses in held.items():
            self.series["primaries"][sensor].add(time_s, len(addresses))
        vacant = set().union(*by_sensor.values()).difference(*held.values())
        self.series["aircraft"]["tracked with no primary"].add(time_s, len(vacant))

    def _take_dots(self, batch: Batch) -> None:
        shown = [each for each in batch.reports if each.priority.is_primary or each.kind == "atcrbs"]
        sample = shown[self._skip :: self._stride]
        self.dots += (Dot(each.lat, each.lon, batch.sensor if each.address else None) for each in sample)
        self._skip = (self._skip - len(shown)) % self._stride
        while len(self.dots) > _MOST_DOTS:
            self.dots, self._stride = self.dots[::2], 2 * self._stride

    def _take_status(self, status: SensorStatus) -> None:
        before, self._statuses[status.sender] = self._statuses.get(status.sender), status
        if before and before.started_s == status.started_s:
            share = status.channel.since(before.channel).busy_share
            self.series["channel"][status.sender].add(status.time_s, 100 * share)
            if status.neighbours:
                bits_per_s = max(line.bits_per_s for line in status.neighbours.values())
                self.series["lines"][status.sender].add(status.time_s, bits_per_s / 1000)
