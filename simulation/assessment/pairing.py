"""Optimal one-to-one pairing of two sets of points, of which only close ones may be paired."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from protocol.units import Floats, Indices


class Pairs(NamedTuple):
    """Pairs of a track and an aircraft, each given by a number. From `close_pairs`, that is its row."""

    track: Indices
    aircraft: Indices
    distance_m: Floats

    def take(self, rows: Indices) -> "Pairs":
        return Pairs(self.track[rows], self.aircraft[rows], self.distance_m[rows])


def close_pairs(tracks: Floats, aircraft: Floats, within_m: float) -> Pairs:
    found = KDTree(tracks).sparse_distance_matrix(KDTree(aircraft), within_m, output_type="ndarray")
    return Pairs(found["i"].astype(np.intp), found["j"].astype(np.intp), found["v"].astype(float))


def best_pairs(pairs: Pairs, gain: Floats) -> Pairs:
    """Return the pairs with the greatest total gain, using each track and each aircraft at most once.

    Each group of pairs that compete with one another is solved by itself, so the work grows with the traffic's
    density and not with the square of its size.
    """
    pairs, gain = pairs.take(np.flatnonzero(gain > 0)), gain[gain > 0]
    if not len(gain):
        return pairs
    tracks = int(pairs.track.max()) + 1
    nodes = tracks + int(pairs.aircraft.max()) + 1
    graph = coo_array((gain, (pairs.track, tracks + pairs.aircraft)), shape=(nodes, nodes))
    group = connected_components(graph, directed=False)[1][pairs.track]
    is_alone = np.bincount(group)[group] == 1
    chosen = [np.flatnonzero(is_alone)]
    rivals = np.flatnonzero(~is_alone)
    rivals = rivals[np.argsort(group[rivals], kind="stable")]
    for rows in np.split(rivals, np.flatnonzero(np.diff(group[rivals])) + 1) if len(rivals) else ():
        chosen.append(rows[_best_of_group(pairs.take(rows), gain[rows])])
    return pairs.take(np.concatenate(chosen))


def _best_of_group(pairs: Pairs, gain: Floats) -> Indices:
    row = np.unique(pairs.track, return_inverse=True)[1]
    column = np.unique(pairs.aircraft, return_inverse=True)[1]
    gains = np.zeros((row.max() + 1, column.max() + 1))
    pair_at = np.full(gains.shape, -1)
    gains[row, column], pair_at[row, column] = gain, np.arange(len(gain))
    chosen = pair_at[linear_sum_assignment(gains, maximize=True)]
    return chosen[chosen >= 0]
