"""Linking a radar's plots into tracks. An identity alone will not do: codes are shared, and numbers are used again."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from protocol.units import Floats, Indices
from simulation.calibration.plots import FT_PER_NMI, Plots

_LONGEST_GAP_S = 80.0
_SAME_PASS_S = 0.8
_FASTEST_FT_S, _HARDEST_TURN_FT_S2 = 1200.0, 30.0
# The gate is wide, because the wild plots are among those to be measured.
_GATE_FT, _GATE_RAD = 0.5 * FT_PER_NMI, math.radians(2)
_MORE_FOR_AN_ADDRESS_RAD = math.radians(3)  # since another aircraft seldom has the same one
# Where several tracks would fit, a difference of altitude and a silence count against each, as feet of distance.
_COST_OF_A_FOOT, _COST_OF_A_SECOND = 5.0, 60.0


class Tracks(NamedTuple):
    """Plots in order of track, and then of time."""

    plots: Plots
    number: Indices

    def runs(self, length: int) -> Indices:
        """Return the indices of every run of so many plots in one track, as a row for each run."""
        firsts = np.flatnonzero(self.number[: 1 - length] == self.number[length - 1 :])
        return firsts[:, None] + np.arange(length)

    def steps(self) -> "Steps":
        earlier, later = self.runs(2).T
        before, after = self.plots.take(earlier), self.plots.take(later)
        return Steps(before, after, after.time_s - before.time_s)


class Steps(NamedTuple):
    """Every pair of plots that follow each other in a track."""

    before: Plots
    after: Plots
    apart_s: Floats


class _Track:
    def __init__(self, number: int, is_addressed: bool, time_s: float, place_ft: complex, altitude_ft: float) -> None:
        self.number, self.time_s, self.place_ft, self.altitude_ft = number, time_s, place_ft, altitude_ft
        self.velocity_ft_s: complex | None = None
        self._is_addressed = is_addressed

    def misfit(self, time_s: float, place_ft: complex, altitude_ft: float) -> float:
        """Return how badly a plot fits: infinite if it is outside the gate."""
        ahead_s = time_s - self.time_s
        expected_ft, reach_ft = self.place_ft, _FASTEST_FT_S * ahead_s
        if self._is_addressed:
            reach_ft += _MORE_FOR_AN_ADDRESS_RAD * abs(place_ft)
        elif self.velocity_ft_s is not None:
            expected_ft += self.velocity_ft_s * ahead_s
            reach_ft = min(reach_ft, _HARDEST_TURN_FT_S2 * ahead_s**2 / 2)
        if (distance_ft := abs(place_ft - expected_ft)) > _GATE_FT + _GATE_RAD * abs(place_ft) + reach_ft:
            return math.inf
        climb_ft = abs(altitude_ft - self.altitude_ft)
        return distance_ft + _COST_OF_A_SECOND * ahead_s + (0 if math.isnan(climb_ft) else _COST_OF_A_FOOT * climb_ft)

    def move_to(self, time_s: float, place_ft: complex, altitude_ft: float) -> None:
        self.velocity_ft_s = (place_ft - self.place_ft) / (time_s - self.time_s)
        self.time_s, self.place_ft, self.altitude_ft = time_s, place_ft, altitude_ft


def link(plots: Plots) -> Tracks:
    """Give each plot to the nearest track of its identity. A track's second plot in one pass is left out."""
    living: defaultdict[float, list[_Track]] = defaultdict(list)
    numbers = np.full(len(plots.time_s), -1, dtype=np.intp)
    columns = plots.identity, plots.is_addressed, plots.time_s, plots.place_ft, plots.altitude_ft
    for index, (identity, is_addressed, *plot) in enumerate(zip(*(each.tolist() for each in columns), strict=True)):
        time_s = plot[0]
        tracks = living[identity] = [each for each in living[identity] if time_s - each.time_s <= _LONGEST_GAP_S]
        misfits = [each.misfit(*plot) for each in tracks]
        if (least := min(misfits, default=math.inf)) == math.inf:
            tracks.append(_Track(index, is_addressed, *plot))
            numbers[index] = index
        elif time_s - (track := tracks[misfits.index(least)]).time_s > _SAME_PASS_S:
            track.move_to(*plot)
            numbers[index] = track.number
    order = np.argsort(numbers, kind="stable")[np.count_nonzero(numbers < 0) :]
    return Tracks(plots.take(order), numbers[order])
