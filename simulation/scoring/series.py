"""A figure against time, kept to a bounded number of points however long the run is."""

from typing import NamedTuple

_MOST_POINTS = 600


class Series:
    """A time series that merges neighbouring points when it is full. Each point keeps its mean and its extremes."""

    def __init__(self) -> None:
        self.points: list[Point] = []
        self._each = 1

    def add(self, time_s: float, value: float) -> None:
        point = Point(time_s, value, value, value, 1)
        if self.points and self.points[-1].samples < self._each:
            point = self.points.pop().joined(point)
        self.points.append(point)
        if len(self.points) == _MOST_POINTS:
            self.points = list(map(Point.joined, self.points[::2], self.points[1::2]))
            self._each *= 2


class Point(NamedTuple):
    time_s: float
    mean: float
    least: float
    most: float
    samples: int

    def joined(self, later: "Point") -> "Point":
        samples = self.samples + later.samples
        mean = (self.mean * self.samples + later.mean * later.samples) / samples
        return Point(self.time_s, mean, min(self.least, later.least), max(self.most, later.most), samples)
