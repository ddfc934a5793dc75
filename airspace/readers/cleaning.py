"""Cleaning recorded rows into *runs*, each one continuous flight. Every dropped row is counted under its reason."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from airspace.readers.reading import Tally
from airspace.readers.rows import AT_ZERO, ON_THE_GROUND, SHORTEST_GAP_S, STALE, Mask, Rows, Style
from protocol.geometry import MEAN_RADIUS_M, normals
from protocol.radio.codes import MAX_ALTITUDE_FT, MIN_ALTITUDE_FT
from protocol.units import M_PER_NMI, Floats, Indices

LONGEST_SPIKE = 3
FASTEST_KT = 2000.0
FASTEST_CLIMB_FT_PER_MIN = 30_000.0

_POSITION_NOISE_NMI = 0.5
_ALTITUDE_NOISE_FT = 500.0
_DASH = 1.8  # after repeated positions, a step at this many times the usual speed shows that they were stale
_SAME_TIME_S, _SAME_RECORDED_TIME_S = 1e-3, 0.1
_LONGEST_GAP_S, _GAP_IN_STEPS = 3600.0, 10
_ZIGZAG_S, _ZIGZAG_NMI, _ZIGZAG_FT = 30.0, 1.0, 1000.0
_TAXI_KT, _TAXI_BASELINE_S, _TAXI_FT, _HIGHEST_AIRFIELD_FT = 35.0, 10.0, 100.0, 8500.0
_SHORTEST_RECORDED_S = 1.0
_LONGEST_WRONG_ALTITUDE_S = 60.0
_USUAL_FT_PER_S, _STEEP_FT_PER_S, _STEEPEST_SPREAD_FT_PER_S, _ALTITUDE_STEP_FT = 25.0, 100.0, 400.0, 300.0

Rowwise = Indices | slice | int
Contradiction = Callable[[Rows, float], None]
"""A callback for two rows that conflict, though neither is plainly wrong, and their distance in nmi. It may raise."""


def is_reachable(elapsed_s: Floats | float, distance_nmi: Floats | float, climb_ft: Floats | float) -> Mask:
    """Return whether an aircraft could move and climb so far in the time, allowing for noise."""
    return np.logical_and(
        np.abs(climb_ft) <= _ALTITUDE_NOISE_FT + FASTEST_CLIMB_FT_PER_MIN * elapsed_s / 60,
        distance_nmi <= _POSITION_NOISE_NMI + FASTEST_KT * elapsed_s / 3600,
    )


class Runs:
    """Rows sorted by aircraft and time. Rows with the same number in `run` are one flight."""

    def __init__(self, rows: Rows, aircraft: Indices, leg: Indices, tally: Tally) -> None:
        order = np.lexsort((rows.time_s, aircraft))
        self.rows, self._tally = rows.take(order), tally
        self.up = normals(self.rows.lat, self.rows.lon)
        self.run: Indices = np.zeros(len(order), dtype=np.intp)
        self._cut((np.diff(aircraft[order]) != 0) | (np.diff(leg[order]) != 0))

    @property
    def starts(self) -> Indices:
        return np.flatnonzero(np.diff(self.run, prepend=-1))

    def clean(self, style: Style, contradiction: Contradiction) -> None:
        """Drop the rows that cannot be flown, and split the runs at landings, long gaps and impossible jumps."""
        is_recorded = style.smoothing_s > 0
        if is_recorded:
            self._drop((self.rows.lat == 0) & (self.rows.lon == 0), AT_ZERO)
        self._drop((self.rows.altitude_ft < MIN_ALTITUDE_FT) | (self.rows.altitude_ft > MAX_ALTITUDE_FT), "a spike")
        on_ground = np.isnan(self.rows.altitude_ft)
        self._cut(on_ground[:-1])
        self._drop(on_ground, ON_THE_GROUND)
        self._drop_repeats(is_recorded, contradiction)
        self._drop_stale(is_recorded)
        self._cut(np.diff(self.rows.time_s) > (self._longest_recorded_gaps_s()[:-1] if is_recorded else _LONGEST_GAP_S))
        self._drop_spikes(is_recorded, contradiction)
        if is_recorded:
            self._drop_zigzags()
            self._spread_altitude_steps()
        if style.includes_taxiing:
            self._drop_taxiing()
        first, last = self._ends()
        lasts_s = self.rows.time_s[last] - self.rows.time_s[first]
        self._drop(lasts_s < (_SHORTEST_RECORDED_S if is_recorded else _SAME_TIME_S), "a lone position")

    def usual_steps_s(self) -> Floats:
        """Return, for each row, the median time between the rows of its run."""
        steps_s = np.where(np.append(self._goes_on, False), np.diff(self.rows.time_s, append=0), np.inf)
        first, last = self._ends()
        usual_s: Floats = steps_s[np.lexsort((steps_s, self.run))][np.maximum(first, (first + last - 1) // 2)]
        return usual_s

    @property
    def _goes_on(self) -> Mask:
        """For each pair of consecutive rows, whether both are in the same run."""
        return np.equal(self.run[1:], self.run[:-1])

    def _ends(self) -> tuple[Indices, Indices]:
        """Return, for each row, the indices of the first and last rows of its run."""
        starts = self.starts
        counts = np.diff(starts, append=len(self.run))
        return np.repeat(starts, counts), np.repeat(starts + counts - 1, counts)

    def _cut(self, steps: Mask) -> None:
        """Start a new run between each pair of consecutive rows that `steps` marks."""
        self.run[1:] += np.cumsum(steps)

    def _drop(self, unwanted: Mask, reason: str) -> None:
        if unwanted.any():
            self._tally.drop(reason, int(unwanted.sum()))
            self.rows, self.up, self.run = self.rows.take(~unwanted), self.up[~unwanted], self.run[~unwanted]

    def _nmi(self, one: Rowwise, other: Rowwise) -> Floats:
        chord = self.up[one] - self.up[other]
        half = np.sqrt(np.einsum("...i,...i", chord, chord)) / 2
        arc: Floats = np.arcsin(np.minimum(half, 1)) * (2 * MEAN_RADIUS_M / M_PER_NMI)
        return arc

    def _reachable(self, earlier: Rowwise, later: Rowwise) -> Mask:
        time_s, altitude_ft = self.rows.time_s, self.rows.altitude_ft
        elapsed_s, climb_ft = time_s[later] - time_s[earlier], altitude_ft[later] - altitude_ft[earlier]
        return is_reachable(elapsed_s, self._nmi(earlier, later), climb_ft)

    def _after(self, steps: Mask) -> Mask:
        """Turn a mask of consecutive pairs into a mask of each pair's later row, for pairs within a run."""
        return np.concatenate([[False], steps & self._goes_on])[: len(self.run)]

    def _contradict(self, earlier: int, later: int, contradiction: Contradiction) -> None:
        contradiction(self.rows.take(np.array([earlier, later])), float(self._nmi(earlier, later)))

    def _drop_repeats(self, is_recorded: bool, contradiction: Contradiction) -> None:
        time_s = self.rows.time_s
        is_same = np.diff(time_s) < _SAME_TIME_S / 2
        repeats = self._after(is_same | (is_recorded & (np.diff(time_s // _SAME_RECORDED_TIME_S) == 0)))
        later = np.flatnonzero(repeats)
        for row in later[~self._reachable(later - 1, later)][:1].tolist():
            self._contradict(row - 1, row, contradiction)
        self._drop(repeats, "a repeated time")

    def _drop_stale(self, is_recorded: bool) -> None:
        """Drop repeated positions. In exact data they are kept as a hover, unless the aircraft then dashes ahead."""
        repeats = self._after((np.diff(self.rows.lat) == 0) & (np.diff(self.rows.lon) == 0))
        if not is_recorded and repeats.any():
            speeds = np.append(self._nmi(slice(-1), slice(1, None)) / np.maximum(np.diff(self.rows.time_s), 1e-3), 0)
            speeds[:-1] *= self._goes_on
            for start, end in np.flatnonzero(np.diff(repeats, append=False, prepend=False)).reshape(-1, 2).tolist():
                # Each speed is that of the step from a row to the next. The hover is from row start - 1 to end - 1.
                arriving, leaving, later = speeds[start - 2], speeds[end - 1], speeds[min(end, len(speeds) - 1)]
                repeats[start:end] = leaving > (_DASH * max(arriving, later) or FASTEST_KT / 3600)
        self._drop(repeats, STALE)

    def _longest_recorded_gaps_s(self) -> Floats:
        return np.clip(_GAP_IN_STEPS * self.usual_steps_s(), SHORTEST_GAP_S, _LONGEST_GAP_S)

    def _continues(self, earlier: int, later: int) -> bool:
        """Return whether one row's place could be reached from another's, whatever their altitudes."""
        return bool(is_reachable(self.rows.time_s[later] - self.rows.time_s[earlier], self._nmi(earlier, later), 0))

    def _drop_spikes(self, is_recorded: bool, contradiction: Contradiction) -> None:
        """Split runs at impossible jumps, and drop the short pieces that are outliers.

        In a recording, a jump of altitude alone splits nothing: the altitude was stale, and has caught up.
        """
        jumps = np.flatnonzero(self._after(~self._reachable(slice(-1), slice(1, None))))
        spikes, cuts, (first, last) = (
            np.zeros_like(self.run, dtype=bool),
            np.zeros_like(self.run, dtype=bool),
            self._ends(),
        )
        for own in np.split(jumps, np.flatnonzero(np.diff(self.run[jumps])) + 1) if len(jumps) else ():
            pieces = [range(*ends) for ends in pairwise([first[own[0]], *own.tolist(), last[own[0]] + 1])]
            kept: range | None = None
            for index, piece in enumerate(pieces):
                if kept and self._reachable(kept[-1], piece[0]):
                    kept = range(kept.start, piece.stop)
                elif len(piece) <= LONGEST_SPIKE and self._is_spike(kept, piece, pieces[index + 1 : index + 3]):
                    spikes[piece.start : piece.stop] = True
                elif is_recorded and kept and self._continues(kept[-1], piece[0]):
                    if self._comes_back(kept[-1], piece, pieces[index + 1 : index + 2]):
                        spikes[piece.start : piece.stop] = True
                    else:
                        kept = range(kept.start, piece.stop)
                else:
                    if kept:
                        self._contradict(kept[-1], piece[0], contradiction)
                    cuts[piece.start], kept = True, piece
        self._cut(cuts[1:])
        self._drop(spikes, "a spike")

    def _is_spike(self, before: range | None, piece: range, after: list[range]) -> bool:
        if before:
            return any(self._reachable(before[-1], later[0]) for later in after) if after else len(before) > len(piece)
        # At the start, a piece is sound if the flight comes back to it after a spike.
        comes_back = len(after) == 2 and len(after[0]) <= LONGEST_SPIKE and self._reachable(piece[-1], after[1][0])
        return bool(after) and len(after[0]) > len(piece) and not comes_back

    def _comes_back(self, before: int, piece: range, after: list[range]) -> bool:
        """Return whether the altitude soon returns to about what it was before a piece."""
        if not after or self.rows.time_s[piece[-1]] - self.rows.time_s[before] > _LONGEST_WRONG_ALTITUDE_S:
            return False
        was_ft, wrong_ft, then_ft = self.rows.altitude_ft[[before, piece[0], after[0][0]]]
        return bool(abs(then_ft - was_ft) < abs(wrong_ft - was_ft) / 2)

    def _spread_altitude_steps(self) -> None:
        """Where an altitude is held and then steps, climb or descend while it was held."""
        time_s, altitude_ft = self.rows.time_s, self.rows.altitude_ft
        steps_ft, steps_s = np.diff(altitude_ft, prepend=np.nan), np.diff(time_s, prepend=np.nan)
        is_new = ~self._after(steps_ft[1:] == 0)
        was_held, is_possible = ~np.roll(is_new, 1), is_reachable(steps_s, 0, steps_ft)
        is_steep = np.abs(steps_ft) > _ALTITUDE_STEP_FT + _STEEP_FT_PER_S * steps_s
        if not len(steps := np.flatnonzero(self._after((is_steep & (was_held | ~is_possible))[1:]))):
            return
        held_since, (first, _) = np.maximum.accumulate(np.where(is_new, np.arange(len(time_s)), 0)), self._ends()
        for row in steps.tolist():
            size_ft, held_s = abs(steps_ft[row]), time_s[row] - time_s[held_since[row - 1]]
            spread_s = max(min(held_s, size_ft / _USUAL_FT_PER_S), size_ft / _STEEPEST_SPREAD_FT_PER_S)
            start = first[row] + max(time_s[first[row] : row].searchsorted(time_s[row] - spread_s + 1e-6) - 1, 0)
            share = (time_s[start:row] - time_s[start]) / (time_s[row] - time_s[start])
            altitude_ft[start:row] += steps_ft[row] * share
        self._tally.steps_spread += len(steps)
        self._cut(~is_reachable(np.diff(time_s), 0, np.diff(altitude_ft)))  # where a run had no time for its step

    def _drop_zigzags(self) -> None:
        """Drop smaller spikes: rows that are reachable, but lie on a quick trip out and straight back."""
        steps_nmi, climbs_ft = self._nmi(slice(-1), slice(1, None)), np.diff(self.rows.altitude_ft)
        sideways = steps_nmi[:-1] + steps_nmi[1:] > 2 * self._nmi(slice(-2), slice(2, None)) + _ZIGZAG_NMI
        upright = (np.minimum(abs(climbs_ft[:-1]), abs(climbs_ft[1:])) > _ZIGZAG_FT) & (
            climbs_ft[:-1] * climbs_ft[1:] < 0
        )
        is_quick = (self.rows.time_s[2:] - self.rows.time_s[:-2] <= _ZIGZAG_S) & (self.run[2:] == self.run[:-2])
        self._drop(np.pad((sideways | upright) & is_quick, 1)[: len(self.run)], "a spike")

    def _drop_taxiing(self) -> None:
        """Drop the slow, level rows at the start and the end of each run."""
        (first, last), time_s, altitude_ft = self._ends(), self.rows.time_s, self.rows.altitude_ft
        row, reach = np.arange(len(time_s)), np.ceil(_TAXI_BASELINE_S / 2 / self.usual_steps_s()).astype(np.intp)
        behind, ahead = np.maximum(row - reach, first), np.minimum(row + reach, last)
        is_slow = self._nmi(behind, ahead) < _TAXI_KT * (time_s[ahead] - time_s[behind]) / 3600
        is_slow &= altitude_ft < _HIGHEST_AIRFIELD_FT
        leaving, arriving = (~(is_slow & (abs(altitude_ft - altitude_ft[end]) < _TAXI_FT)) for end in (first, last))
        has_not_left = np.maximum.accumulate(np.where(leaving, row, -1)) < first
        has_arrived = np.minimum.accumulate(np.where(arriving, row, len(row))[::-1])[::-1] > last
        self._drop(has_not_left | has_arrived, f"taxiing {ON_THE_GROUND}")
