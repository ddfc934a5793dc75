"""The page of `dabs fidelity`. Like a run's report, it is one file, with no script, and loads nothing else."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from simulation.output.report.page import templates_of
from simulation.output.report.plots import Line, Pen, Plot, Tick, round_numbers
from simulation.studies.fidelity.comparison import Comparison, Standing, headline
from simulation.studies.waveforms.curves import Chart

_TEMPLATES = templates_of("simulation.studies.fidelity")
_DOTS = "0 12"  # a dash of no length, which the page's style draws as a dot
_STYLES = {Standing.MET: "kept", Standing.MISSED: "broken", Standing.UNDECIDED: "not-exercised"}


class Axis(NamedTuple):
    ticks: list[Tick]


class Drawing(NamedTuple):
    axis: Axis
    plot: Plot
    note: str


def page(comparisons: Sequence[Comparison], sections: Mapping[str, Sequence[Chart]], seed: int, effort: float) -> str:
    standings = {each.standing for each in comparisons}
    worst = next((each for each in (Standing.MISSED, Standing.UNDECIDED) if each in standings), Standing.MET)
    return _TEMPLATES.get_template("fidelity.html").render(
        comparisons=comparisons,
        headline=headline(comparisons),
        worst=worst,
        styles=_STYLES,
        dots=_DOTS,
        seed=seed,
        effort=effort,
        sections={title: [_drawn(chart) for chart in charts] for title, charts in sections.items()},
    )


def _drawn(chart: Chart) -> Drawing:
    """Lay out a chart. A logarithmic one leaves out any trial in which nothing was counted."""
    curves = [
        [(x, math.log10(y)) for x, y in curve.points if y] if chart.is_logarithmic else curve.points
        for curve in chart.curves
    ]
    xs, ys = zip(*(point for points in curves for point in points), strict=True)
    left, right = float(min(xs)), float(max(xs))
    if chart.is_logarithmic:
        levels = {float(power): f"{10.0**power:g}" for power in range(math.floor(min(ys)), 1)}
    else:
        levels = {each: f"{each:g}" for each in round_numbers(min(0, *ys), max(ys), 5)}

    def across(x: float) -> float:
        return round(100 * (x - left) / (right - left), 2)

    def down(y: float) -> float:
        return round(100 * (max(levels) - y) / (max(levels) - min(levels)), 2)

    lines = []
    for curve, points in zip(chart.curves, curves, strict=True):
        places = [f"{across(x)} {down(y)}" for x, y in points]
        path = "".join(f"M{each}h.01" for each in places) if curve.is_measured else "M" + "L".join(places)
        pen = Pen(Pen.numbered(curve.colour).colour, _DOTS if curve.is_measured else "none")
        lines.append(Line(curve.name, pen, path))
    marked = (x for x in round_numbers(left, right, 6) if left <= x <= right)
    axis = Axis([Tick(across(x), f"{x:g} {chart.unit}".replace(" °", "°")) for x in marked])
    return Drawing(axis, Plot(chart.title, [Tick(down(y), label) for y, label in levels.items()], [lines]), chart.note)
