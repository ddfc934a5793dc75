"""How soon, how much and how steadily each aircraft was tracked: delays to start, coverage, breaks and swaps."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from simulation.assessment.identity import Hold
from simulation.assessment.truth import Sighting, Truth


class Start(NamedTuple):
    """The first track on an aircraft in one sighting."""

    aircraft: int
    track: int
    due_s: float
    delay_s: float


class Break(NamedTuple):
    """An aircraft lost its track while it was due. `next_track` is None if it had no other in that sighting."""

    aircraft: int
    track: int
    next_track: int | None
    from_s: float
    to_s: float


class Swap(NamedTuple):
    """A track moved from one aircraft to another. If a second track made the opposite move, both are in `tracks`."""

    aircraft: int
    other: int
    tracks: tuple[int, ...]
    from_s: float
    to_s: float


class Continuity:
    """Compares the periods in which aircraft were due with those in which tracks followed them."""

    def __init__(self, truth: Truth, holds: Sequence[Hold]) -> None:
        self._truth = truth
        self.due = np.zeros(len(truth.times_s), dtype=np.intp)
        self.covered = np.zeros_like(self.due)
        """The number of aircraft that are due and have a track, at each frame."""
        self.starts: list[Start] = []
        self.breaks: list[Break] = []
        self.untracked: list[Sighting] = []
        moves = [(old, new) for old, new in pairwise(holds) if old.track == new.track and old.aircraft != new.aircraft]
        self.swaps = _swaps_of(moves, truth.max_gap_s)
        self._moved_off, self._moved_on = {old for old, _ in moves}, {new for _, new in moves}
        by_aircraft = defaultdict(list)
        for hold in sorted(holds, key=lambda each: each.frames.start):
            by_aircraft[hold.aircraft].append(hold)
        for sighting in truth.sightings:
            self._follow(sighting, by_aircraft[sighting.aircraft])

    def _follow(self, sighting: Sighting, holds: Sequence[Hold]) -> None:
        due = self._truth.frames(sighting.from_s, sighting.to_s)
        holds = [each for each in holds if each.frames.start < due.stop and due.start < each.frames.stop]
        self.due[due.start : due.stop] += 1
        for hold in holds:
            self.covered[max(hold.frames.start, due.start) : min(hold.frames.stop, due.stop)] += 1
        if not holds:
            self.untracked.append(sighting)
            return
        first, last = holds[0], holds[-1]
        self.starts.append(Start(first.aircraft, first.track, sighting.from_s, max(first.from_s - sighting.from_s, 0)))
        for old, new in pairwise(holds):
            is_swap = old in self._moved_off or new in self._moved_on
            if self._is_lost(old, new.frames.start, new.from_s) or (old.track != new.track and not is_swap):
                self.breaks.append(Break(old.aircraft, old.track, new.track, old.to_s, max(new.from_s, old.to_s)))
        if self._is_lost(last, due.stop, float(self._truth.times_s[due[-1]])):
            self.breaks.append(Break(last.aircraft, last.track, None, last.to_s, sighting.to_s))

    def _is_lost(self, hold: Hold, until_frame: int, until_s: float) -> bool:
        return hold.frames.stop < until_frame and until_s - hold.to_s > self._truth.max_gap_s


def _swaps_of(moves: Sequence[tuple[Hold, Hold]], max_gap_s: float) -> list[Swap]:
    """Return a swap for each move, except that two opposite moves at about the same time make one."""
    swaps: list[Swap] = []
    unanswered: dict[tuple[int, int], int] = {}
    for old, new in sorted(moves, key=lambda move: move[1].from_s):
        index = unanswered.pop((new.aircraft, old.aircraft), None)
        if index is not None and old.to_s - swaps[index].to_s <= max_gap_s and new.track not in swaps[index].tracks:
            swaps[index] = swaps[index]._replace(tracks=(*swaps[index].tracks, new.track))
        else:
            unanswered[old.aircraft, new.aircraft] = len(swaps)
            swaps.append(Swap(old.aircraft, new.aircraft, (new.track,), old.to_s, new.from_s))
    return swaps
