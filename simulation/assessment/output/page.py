"""Fills the score's template. The page is one file, with no script, and loads nothing else."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from protocol.units import Floats
from simulation.assessment.cases import Case
from simulation.assessment.figures import MEANINGS
from simulation.assessment.output import pictures
from simulation.assessment.output.result import Result
from simulation.assessment.score import Score, rms
from simulation.output.report.page import templates_of
from simulation.output.report.plots import Plot, Readings, TimeAxis, plot_readings

_TEMPLATES = templates_of("simulation.assessment.output")
_TITLES = {
    "missed_alerts": "Missed alerts",
    "warnings": "Shortest warnings",
    "nuisance_alerts": "Nuisance alerts",
    "swaps": "Swaps",
    "breaks": "Breaks",
    "false_tracks": "False tracks",
    "untracked": "Aircraft with no track",
    "late_starts": "Slowest starts",
    "position_errors": "Largest position errors",
}
_CASES_DRAWN = 6
_MARK_PERCENT = 6  # about the width of a mark, on a phone
_MOST_BINS = 300
_LEAST_BIN_S = 4.0


class Kind(NamedTuple):
    """The cases of one kind, with pictures of the worst."""

    name: str
    title: str
    total: int
    drawn: list[tuple[Case, pictures.Picture]]
    rows: list[int]
    """The row of each drawn case's mark. Marks that are close in time go in different rows."""


def page(result: Result) -> str:
    score, clock = result.score, result.score.truth.clock
    axis = TimeAxis(clock.start_s, max(clock.end_s, clock.start_s + 1))
    return _TEMPLATES.get_template("score.html").render(
        result=result,
        score=score,
        meanings=MEANINGS,
        axis=axis,
        plots=_plots(score, axis),
        kinds={name: _kind(score, axis, name, cases) for name, cases in result.cases.items() if cases},
        size=(pictures.WIDTH, pictures.HEIGHT),
    )


def _kind(score: Score, axis: TimeAxis, name: str, cases: Sequence[Case]) -> Kind:
    worst = cases[:_CASES_DRAWN]
    places = [axis.percent(each.from_s) for each in worst]
    rows: list[int] = []
    for place in places:
        taken = {row for row, other in zip(rows, places, strict=False) if abs(other - place) < _MARK_PERCENT}
        rows.append(min(set(range(_CASES_DRAWN)) - taken))
    return Kind(name, _TITLES[name], len(cases), [(each, pictures.picture(score, each)) for each in worst], rows)


def _plots(score: Score, axis: TimeAxis) -> list[tuple[Plot, Sequence[str]]]:
    """Return each plot, with the kinds of case that are marked under it."""
    errors, frames_s = score.errors, score.truth.times_s
    bin_s = max(_LEAST_BIN_S, (axis.end_s - axis.start_s) / _MOST_BINS, float(np.diff(frames_s).max(initial=0)))
    gospa = np.array(score.gospa).reshape(-1, 4)

    def binned(times_s: Floats, values: Floats) -> dict[float, Floats]:
        is_known = ~np.isnan(values)
        bins = (times_s[is_known] - axis.start_s) // bin_s
        order = np.argsort(bins, kind="stable")
        numbers, firsts = np.unique(bins[order], return_index=True)
        groups = np.split(values[is_known][order], firsts[1:])
        return dict(zip((axis.start_s + numbers * bin_s).tolist(), groups, strict=False))

    def means(times_s: Floats, values: Floats) -> dict[float, float]:
        return {time_s: float(group.mean()) for time_s, group in binned(times_s, values).items()}

    def rms_and_largest(values: Floats) -> dict[str, dict[float, float]]:
        groups = binned(errors.time_s, values)
        return {
            "rms": {time_s: rms(group) for time_s, group in groups.items()},
            "largest": {time_s: float(group.max()) for time_s, group in groups.items()},
        }

    counts = {
        "due": means(frames_s, score.continuity.due.astype(float)),
        "due and tracked": means(frames_s, score.continuity.covered.astype(float)),
    }
    parts = {"all": gospa[:, 1:].sum(axis=1)} | dict(zip(("localisation", "missed", "false"), gospa.T[1:], strict=True))
    plots = [
        ("Position error, m", rms_and_largest(errors.position_m), ["position_errors"]),
        ("Velocity error, m/s", rms_and_largest(errors.velocity_mps), []),
        ("Aircraft", counts, ["swaps", "breaks", "untracked", "late_starts"]),
        ("GOSPA, m", {name: means(gospa[:, 0], np.sqrt(part)) for name, part in parts.items()}, ["false_tracks"]),
    ]
    return [(_plot(title, axis, lines, bin_s), kinds) for title, lines, kinds in plots]


def _plot(title: str, axis: TimeAxis, lines: Mapping[str, Mapping[float, float]], bin_s: float) -> Plot:
    """Lay out lines of values by time. A line is broken where a bin has no value."""
    readings = {name: Readings(list(points.items()), 1.5 * bin_s) for name, points in lines.items()}
    return plot_readings(title, axis, readings, least_top=1)
