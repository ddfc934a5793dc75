"""The layout of the report's plots against time.

Places are percentages of a plot's width and height, so that a plot fits any page while its text keeps its size.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Literal, NamedTuple

from simulation.history.events import TRUTH_EVERY_S
from simulation.output.report.gathering import Span
from simulation.scoring.series import Series

_COLOURS = "#0072b2", "#d55e00", "#009e73", "#b0559a", "#946c00", "#2b8fc7", "#6a3d9a", "#7a5230"
_DASHES = "none", "7 3", "2 3", "9 3 2 3"
_LINES_A_PANEL = 4

Statistic = Literal["least", "mean", "most"]


class Pen(NamedTuple):
    """A line's colour and dash. Lines differ in both, so that they can be told apart in grey."""

    colour: str
    dash: str

    @classmethod
    def numbered(cls, index: int) -> "Pen":
        """Return the pen for a line. The first 32 are distinct, and the 4 in a panel differ in both colour and dash."""
        return cls(_COLOURS[index % len(_COLOURS)], _DASHES[(index + index // len(_COLOURS)) % len(_DASHES)])


class Tick(NamedTuple):
    percent: float
    label: str


class Line(NamedTuple):
    name: str
    pen: Pen
    path: str
    """SVG path data. It is empty if nothing was measured."""


class Plot(NamedTuple):
    title: str
    ticks: list[Tick]
    panels: list[list[Line]]
    """The lines, split into panels that share one scale. There are no panels if nothing was measured."""


class TimeAxis(NamedTuple):
    start_s: float
    end_s: float

    def percent(self, time_s: float) -> float:
        return round(100 * min(max((time_s - self.start_s) / (self.end_s - self.start_s), 0), 1), 2)

    def bar(self, span: Span) -> Span:
        """Return the left edge and the width of a span. The shortest is still wide enough to see."""
        left = min(self.percent(span[0]), 99.7)
        return left, round(max(self.percent(span[1]) - left, 0.3), 2)

    @property
    def ticks(self) -> list[Tick]:
        times_s = (each for each in round_numbers(self.start_s, self.end_s, 6) if self.start_s <= each <= self.end_s)
        return [Tick(self.percent(each), f"{each:,g} s") for each in times_s]


class Readings(NamedTuple):
    """The values of one line, each with its time. The line is broken where two are `gap_s` or more apart."""

    points: Sequence[tuple[float, float]]
    gap_s: float


def plot(title: str, axis: TimeAxis, lines: Mapping[str, Series], statistics: Sequence[Statistic]) -> Plot:
    """Lay out a run's time series. Where a long run's points have been merged, the lines show `statistics` in turn."""
    readings = {}
    for (name, series), statistic in zip(lines.items(), cycle(statistics)):
        points = [(point.time_s, getattr(point, statistic)) for point in series.points]
        readings[name] = Readings(points, 1.6 * TRUTH_EVERY_S * series.points[0].samples if points else 0)
    return plot_readings(title, axis, readings)


def plot_readings(title: str, axis: TimeAxis, lines: Mapping[str, Readings], least_top: float = 0) -> Plot:
    """Lay out lines on a scale that runs from zero to their largest value, or to `least_top` if that is more."""
    values = [value for line in lines.values() for _, value in line.points]
    if not values:
        return Plot(title, [], [])
    scale = round_numbers(0, max(least_top, *values) or 4)
    styled = []
    for index, (name, (points, gap_s)) in enumerate(lines.items()):
        steps, last_s = [], -math.inf
        for time_s, value in points:
            follows = time_s - last_s < gap_s
            steps.append(f"{'L' if follows else 'M'}{axis.percent(time_s)} {100 - 100 * value / scale[-1]:.1f}h.01")
            last_s = time_s
        styled.append(Line(name, Pen.numbered(index), "".join(steps)))
    ticks = [Tick(round(100 - 100 * each / scale[-1], 1), f"{each:,g}") for each in scale]
    return Plot(title, ticks, [styled[at : at + _LINES_A_PANEL] for at in range(0, len(styled), _LINES_A_PANEL)])


def round_numbers(least: float, most: float, count: int = 4) -> list[float]:
    """Return about `count` evenly spaced round numbers that take in both ends."""
    power = 10 ** math.floor(math.log10((most - least) / count))
    step = next(each * power for each in (1, 2, 5, 10) if each * power * count >= most - least)
    return [round(each * step, 9) for each in range(math.floor(least / step), math.ceil(most / step - 1e-9) + 1)]
