"""The maximal covering problem: choose a number of candidates, so that the most is seen often enough."""

import time
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from airspace.readers.rows import Mask
from protocol.units import Floats, Indices

_OPTIMAL = 0
_ROWS_AT_ONCE = 4000


class Choice(NamedTuple):
    """The indices of the chosen candidates, and how good the choice is."""

    chosen: list[int]
    gain: int
    """How many points the chosen candidates bring up to the cover that is wanted."""
    bound: float
    """No choice gains more than this. It equals `gain` if the choice is proved the best."""


class _Groups(NamedTuple):
    """Points that the same candidates see, and that lack the same number of sensors, taken together."""

    views: sparse.csc_array
    """A row for each group and a column for each candidate."""
    lacking: Indices
    sizes: Floats

    def gain(self, chosen: list[int]) -> int:
        return int(self.sizes[self.views[:, chosen].sum(axis=1) >= self.lacking].sum())

    def best_to_add(self, chosen: list[int]) -> int:
        """Return the candidate that completes the most points. Of equals, it is the one that helps with the most."""
        short = self.lacking - self.views[:, chosen].sum(axis=1)
        worth = self.views.T @ (self.sizes * ((short == 1) + (short > 1) / (1 + self.sizes.sum())))
        worth[chosen] = -1
        return int(worth.argmax())

    def best_pair_to_add(self, chosen: list[int]) -> list[int]:
        """Try every pair. A point that lacks one sensor is gained once, even if both see it."""
        short = self.lacking - self.views[:, chosen].sum(axis=1)
        alone = self.views.T @ (self.sizes * (short == 1))
        worth, if_both = alone[:, None] + alone, self.sizes * ((short == 2) * 1 - (short == 1))
        rows, by_row = np.flatnonzero(if_both), self.views.tocsr()
        for some in np.array_split(rows, 1 + len(rows) // _ROWS_AT_ONCE):
            views = by_row[some].toarray()
            worth += (views.T * if_both[some]) @ views
        worth[chosen] = worth[:, chosen] = -1
        np.fill_diagonal(worth, -1)
        return list(divmod(int(worth.argmax()), len(worth)))

    def simple_bound(self, count: int) -> float:
        """Return what the best candidates would gain if none overlapped more than is needed."""
        return float(min(self.sizes.sum(), np.sort(self.views.T @ (self.sizes / self.lacking))[-count:].sum()))


def choose(views: Mask, lacking: Indices, count: int, time_limit_s: float) -> Choice:
    """Choose `count` candidates. `views` has a row for each, of the points that it sees.

    `lacking` is how many more sensors each point needs. A greedy choice, improved by swaps, stands if the solver has
    found nothing better when its time is up.
    """
    began_s, groups = time.monotonic(), _grouped(views, lacking, count)
    chosen = groups.best_pair_to_add([]) if count == 2 else _first_choice(groups, count, began_s + time_limit_s / 3)
    gain, bound = groups.gain(chosen), groups.simple_bound(count)
    if count <= 2 or count == len(views) or gain >= bound:  # every choice has been tried, or nothing is left to gain
        return Choice(sorted(chosen), gain, gain)

    # There is a variable for each candidate, and then one for each group, which may be 1 only if enough see it.
    candidates, is_candidate = len(views), np.arange(len(views) + len(groups.sizes)) < len(views)
    left_s = max(began_s + time_limit_s - time.monotonic(), time_limit_s / 10)
    result = milp(
        np.concatenate([np.zeros(candidates), -groups.sizes]),
        constraints=[
            LinearConstraint(sparse.hstack([groups.views, sparse.diags_array(-1.0 * groups.lacking)], "csc"), lb=0),
            LinearConstraint(is_candidate[None].astype(float), count, count),
        ],
        integrality=np.concatenate([np.ones(candidates, dtype=int), groups.lacking > 1]),
        bounds=Bounds(0, 1),
        options={"time_limit": left_s, "mip_rel_gap": 0, "presolve": False},
    )
    if result.x is not None and groups.gain(found := np.argsort(-result.x[:candidates])[:count].tolist()) > gain:
        chosen, gain = found, groups.gain(found)
    if result.status == _OPTIMAL:
        bound = gain
    elif result.mip_dual_bound is not None:
        bound = max(gain, min(bound, -result.mip_dual_bound))
    return Choice(sorted(chosen), gain, bound)


def _grouped(views: Mask, lacking: Indices, count: int) -> _Groups:
    can_gain = (lacking > 0) & (lacking <= np.minimum(views.sum(axis=0), count))
    keys = np.column_stack([lacking.astype(np.uint8), np.packbits(views, axis=0).T])[can_gain]
    keys, sizes = np.unique(keys, axis=0, return_counts=True)
    matrix = sparse.csc_array(np.unpackbits(keys[:, 1:], axis=1, count=len(views)), dtype=float)
    return _Groups(matrix, keys[:, 0].astype(np.intp), sizes.astype(float))


def _first_choice(groups: _Groups, count: int, until_s: float) -> list[int]:
    """Choose greedily. Then, while there is time and it gains, replace any two choices with the best pair."""
    chosen: list[int] = []
    for _ in range(count):
        chosen.append(groups.best_to_add(chosen))
    gain, is_improving = groups.gain(chosen), True
    while is_improving:
        is_improving = False
        for pair in combinations(range(count), 2):
            if time.monotonic() > until_s:
                return chosen
            rest = [each for place, each in enumerate(chosen) if place not in pair]
            if (better := groups.gain(swapped := rest + groups.best_pair_to_add(rest))) > gain:
                chosen, gain, is_improving = swapped, better, True
    return chosen
