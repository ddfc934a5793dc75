"""Decides which aircraft each track is following at each frame, and which tracks follow none.

Tracks and aircraft within the cut-off are paired so as to minimize the squares of their distances. Three penalties
tell neighbours apart: for a difference in altitude, for one in velocity, and for changing an aircraft's track. They
never add up to the cost of staying unpaired, so a track with a wrong altitude still belongs to its aircraft.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from protocol.units import Floats, Indices
from simulation.assessment.pairing import Pairs, best_pairs, close_pairs
from simulation.assessment.paths import Paths, keys, lengths, unbroken_runs
from simulation.assessment.truth import Truth

NOBODY = -1

# Costs are in squares of the cut-off. A difference reaches its full cost at the size given, and then grows no more.
_DIFFERENCE_COST, _FULL_ALTITUDE_FT, _FULL_VELOCITY_MPS = 1 / 4, 1000.0, 300.0
_CHANGE_COST = 1 / 9
_UNPAIRED_COST = 1.7
_FASTEST_MPS = 700.0


class Hold(NamedTuple):
    """An unbroken run of frames in which one track follows one aircraft."""

    track: int
    aircraft: int
    frames: range
    from_s: float
    """The time of the first frame or, if the track begins with this hold, of its first update."""
    to_s: float


class Identities:
    """The pairing of tracks with aircraft through a whole run."""

    def __init__(self, truth: Truth, tracks: Paths, cutoff_m: float) -> None:
        self._truth, self._tracks, self._cutoff_m = truth, tracks, cutoff_m
        self._first_frame = np.searchsorted(truth.times_s, tracks.from_s)
        self._frame_count = np.searchsorted(truth.times_s, tracks.to_s, side="right") - self._first_frame
        holds = self._holds_of(*self._pair_each_frame())
        mostly_unpaired = self._mostly_unpaired(holds)
        self.holds = self._without_chance_meetings(holds, mostly_unpaired)
        """In order of track and time."""
        rows = [(each.track, each.aircraft, each.frames.start, each.frames.stop) for each in self.holds]
        self._hold_columns = np.array([(NOBODY, NOBODY, 0, 0), *rows]).T  # the first row is what a failed search finds
        self.false_tracks = sorted(mostly_unpaired | self._false_between_frames())

    def aircraft_around(self, tracks: Indices, times_s: Floats) -> tuple[Indices, Indices]:
        """Return the aircraft that each track follows at the frames before and after a time, or NOBODY."""
        before = np.searchsorted(self._truth.times_s, times_s, side="right") - 1
        after = np.searchsorted(self._truth.times_s, times_s)
        return self._aircraft_at(tracks, before), self._aircraft_at(tracks, after)

    def _aircraft_at(self, tracks: Indices, frames: Indices) -> Indices:
        track, aircraft, start, stop = self._hold_columns
        hold = np.searchsorted(keys(track, start), keys(tracks, frames.astype(float)), side="right") - 1
        return np.where((track[hold] == tracks) & (frames < stop[hold]), aircraft[hold], NOBODY)

    def _pair_each_frame(self) -> Indices:
        """Return three rows: the track, the aircraft and the frame of every pair.

        A first pass goes backwards, only to learn which track each aircraft begins with. Otherwise two aircraft that
        start side by side could get each other's tracks by chance, and would seem to swap them on parting.
        """
        candidates = [self._candidates(time_s) for time_s in self._truth.times_s.tolist()]
        last_track = np.full(len(self._truth.aircraft), NOBODY)

        def pair(close: Pairs, cost: Floats) -> Pairs:
            is_change = last_track[close.aircraft] != close.track
            pairs = best_pairs(close, _UNPAIRED_COST - cost - _CHANGE_COST * is_change)
            last_track[pairs.aircraft] = pairs.track
            return pairs

        for each in reversed(candidates):
            pair(*each)
        found = [np.empty((3, 0), dtype=np.intp)]
        for frame, each in enumerate(candidates):
            track, aircraft, _ = pair(*each)
            found.append(np.array([track, aircraft, np.full_like(track, frame)]))
        return np.concatenate(found, axis=1)

    def _candidates(self, time_s: float) -> tuple[Pairs, Floats]:
        """Return the tracks and aircraft that are within the cut-off of each other, and the cost of each pair."""
        shown, aloft = self._tracks.present(time_s), self._truth.aircraft.present(time_s)
        tracked, true = self._tracks.straight(shown, time_s), self._truth.aircraft.straight(aloft, time_s)
        track, aircraft, distance_m = close_pairs(tracked.position, true.position, self._cutoff_m)
        cost = (
            (distance_m / self._cutoff_m) ** 2
            + _difference_cost((tracked.altitude_ft[track] - true.altitude_ft[aircraft]) / _FULL_ALTITUDE_FT)
            + _difference_cost(lengths(tracked.velocity[track] - true.velocity[aircraft]) / _FULL_VELOCITY_MPS)
        )
        return Pairs(shown[track], aloft[aircraft], distance_m), cost

    def _holds_of(self, track: Indices, aircraft: Indices, frame: Indices) -> list[Hold]:
        order = np.lexsort((frame, track))
        track, aircraft, frame = track[order], aircraft[order], frame[order]
        first, last = unbroken_runs(track * len(self._truth.aircraft) + aircraft, frame.astype(float), 1)
        times_s = self._truth.times_s
        opens_track = frame[first] == self._first_frame[track[first]]
        from_s = np.where(opens_track, self._tracks.from_s[track[first]], times_s[frame[first]])
        frames = map(range, frame[first].tolist(), (frame[last] + 1).tolist())
        to_s = times_s[frame[last]]
        return list(map(Hold, track[first].tolist(), aircraft[first].tolist(), frames, from_s.tolist(), to_s.tolist()))

    def _mostly_unpaired(self, holds: list[Hold]) -> set[int]:
        """Return the tracks that never follow an aircraft, or follow none for over half of their frames.

        A short track that coasts for up to the longest gap after its aircraft has gone is not among them.
        """
        paired = np.zeros(len(self._tracks))
        for hold in holds:
            paired[hold.track] += len(hold.frames)
        count = self._frame_count
        unpaired_s = (self._tracks.to_s - self._tracks.from_s) * (1 - paired / np.maximum(count, 1))
        is_false = (paired == 0) | ((paired < count / 2) & (unpaired_s > self._truth.max_gap_s))
        return set(np.flatnonzero(is_false & (count > 0)).tolist())

    def _without_chance_meetings(self, holds: list[Hold], false: set[int]) -> list[Hold]:
        """Drop the pairings that are brief and not with a true track's main aircraft: the two only passed by."""
        frames: Counter[tuple[int, int]] = Counter()
        lasting = set()
        for hold in holds:
            frames[hold.track, hold.aircraft] += len(hold.frames)
            if hold.to_s - hold.from_s >= self._truth.max_gap_s / 2:
                lasting.add((hold.track, hold.aircraft))
        main_aircraft = dict(pair for pair, _ in reversed(frames.most_common()))
        return [
            hold
            for hold in holds
            if (
                hold.to_s - hold.from_s > self._truth.max_gap_s
                if hold.track in false
                else hold.aircraft == main_aircraft[hold.track] or (hold.track, hold.aircraft) in lasting
            )
        ]

    def _false_between_frames(self) -> set[int]:
        """Judge the tracks that are too short to meet a frame. One is false unless it is on an untracked aircraft."""
        truth, tracks = self._truth, self._tracks
        brief = np.flatnonzero(
            (self._frame_count == 0) & (self._first_frame > 0) & (self._first_frame < len(truth.times_s))
        )
        _, held, start, stop = self._hold_columns
        false = set(brief.tolist())
        for frame in np.unique(self._first_frame[brief]).tolist():
            before_s, after_s = truth.times_s[frame - 1 : frame + 1].tolist()
            shown = brief[self._first_frame[brief] == frame]
            aloft = np.union1d(truth.aircraft.present(before_s), truth.aircraft.present(after_s))
            free = np.setdiff1d(aloft, held[(start < frame) & (frame < stop)])
            position = tracks.samples.position[tracks.first[shown]]
            reach_m = self._cutoff_m + _FASTEST_MPS * (after_s - before_s)
            close = close_pairs(position, truth.aircraft.straight(free, after_s).position, reach_m)
            true = truth.aircraft.straight(free[close.aircraft], tracks.from_s[shown[close.track]])
            is_on_it = lengths(position[close.track] - true.position) <= self._cutoff_m
            false -= set(shown[close.track[is_on_it]].tolist())
        return false


def _difference_cost(share_of_full: Floats) -> Floats:
    """Return the penalty for a difference in altitude or velocity. One that is not known costs nothing."""
    return _DIFFERENCE_COST * np.minimum(np.nan_to_num(share_of_full) ** 2, 1)
