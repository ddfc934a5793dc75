"""Which pairs of aircraft really came close, and how close. Between samples, each flies a straight line."""

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from protocol.geometry import earth_centred
from protocol.units import M_PER_NMI, Floats, Indices

_LEVELS_APART_FT = 0.5  # aircraft that hold levels exactly the limit apart are separated, whatever the rounding
_NEVER_ZERO = 1e-12
_UNBROKEN_S = 1e-6


class Spell(NamedTuple):
    """One unbroken loss of separation, with the moment in it at which the pair was closest over the ground."""

    address: str
    other: str
    from_s: float
    to_s: float
    time_s: float
    distance_nmi: float
    vertical_ft: float


class Approaches:
    """Finds the spells in which two aircraft are within both a distance over the ground and a height of each other."""

    def __init__(self, distance_nmi: float = 5.0, vertical_ft: float = 1000.0) -> None:
        self._distance_m, self._vertical_ft = distance_nmi * M_PER_NMI, vertical_ft - _LEVELS_APART_FT
        self._latest: dict[tuple[str, str], Spell] = {}
        self._earlier: list[Spell] = []

    def add(self, addresses: Sequence[str], times_s: Floats, up: Floats, altitude_ft: Floats) -> None:
        """Take a few seconds of flying, which start at the time when the last ended.

        `up` and `altitude_ft` have a row for each time and a column for each address, and NaN where it is not aloft.
        """
        if len(addresses) < 2 or len(times_s) < 2:
            return
        places = earth_centred(up.reshape(-1, 3), np.zeros(altitude_ft.size)).reshape(up.shape)
        one, other = self._candidates(places, altitude_ft)
        apart_m, apart_ft = places[:, one] - places[:, other], altitude_ft[:, one] - altitude_ft[:, other]
        pairs, pieces = self._pieces(times_s, apart_m, apart_ft)
        pairs, spells = _joined(pairs, pieces)
        for first, second, figures in zip(one[pairs].tolist(), other[pairs].tolist(), spells.T.tolist(), strict=True):
            address, partner = sorted((addresses[first], addresses[second]))
            self._note(Spell(address, partner, *figures))

    def spells(self) -> list[Spell]:
        return sorted([*self._earlier, *self._latest.values()], key=attrgetter("time_s", "address", "other"))

    def closest(self) -> list[Spell]:
        """Return each pair's closest spell, in order of time."""
        nearest_last = sorted(spells := self.spells(), key=attrgetter("distance_nmi"), reverse=True)
        chosen = set({(each.address, each.other): each for each in nearest_last}.values())
        return [each for each in spells if each in chosen]

    def _candidates(self, places: Floats, altitude_ft: Floats) -> tuple[Indices, Indices]:
        """Return the two columns of every pair that may come close, given how far any aircraft moves."""
        points = np.dstack([places, altitude_ft])
        aloft = np.flatnonzero(~np.isnan(altitude_ft).all(axis=0))
        least, most = np.nanmin(points[:, aloft], axis=0), np.nanmax(points[:, aloft], axis=0)
        reach = (most - least).max(axis=0, initial=0) + np.array([*[self._distance_m] * 3, self._vertical_ft])
        pairs = KDTree((least + most) / 2 / reach).query_pairs(1.0, p=np.inf, output_type="ndarray")
        # The fastest aircraft set the size of that search. Each pair's own moves rule most of it out.
        one, other = pairs.T
        gaps = np.maximum(np.maximum(least[one] - most[other], least[other] - most[one]), 0)
        may_meet = (np.vecdot(gaps[:, :3], gaps[:, :3]) <= self._distance_m**2) & (gaps[:, 3] <= self._vertical_ft)
        return aloft[one[may_meet]], aloft[other[may_meet]]

    def _pieces(self, times_s: Floats, apart_m: Floats, apart_ft: Floats) -> tuple[Indices, Floats]:
        """Return `_within` for every interval, with true times, in order of pair and then of time."""
        found = [self._within(apart_m[n : n + 2], apart_ft[n : n + 2]) for n in range(len(times_s) - 1)]
        for (_, pieces), start_s, length_s in zip(found, times_s[:-1], np.diff(times_s), strict=True):
            pieces[:3] = start_s + pieces[:3] * length_s
        pairs = np.concatenate([pairs for pairs, _ in found])
        order = pairs.argsort(kind="stable")
        return pairs[order], np.concatenate([pieces for _, pieces in found], axis=1)[:, order]

    def _within(self, apart_m: Floats, apart_ft: Floats) -> tuple[Indices, Floats]:
        """Return the pairs that lose separation between two samples, and for each the last five fields of a `Spell`.

        The three times are shares of the interval.
        """
        start_m, move_m, start_ft, move_ft = apart_m[0], apart_m[1] - apart_m[0], apart_ft[0], apart_ft[1] - apart_ft[0]
        moved_m2 = np.vecdot(move_m, move_m) + _NEVER_ZERO
        nearest = -np.vecdot(start_m, move_m) / moved_m2
        with np.errstate(invalid="ignore"):
            half = np.sqrt(nearest**2 - (np.vecdot(start_m, start_m) - self._distance_m**2) / moved_m2)
        limits_ft = np.array([[-self._vertical_ft], [self._vertical_ft]])
        crossings = (limits_ft - start_ft) / np.where(move_ft == 0, _NEVER_ZERO, move_ft)
        first = np.maximum(np.maximum(nearest - half, crossings.min(axis=0)), 0)
        last = np.minimum(np.minimum(nearest + half, crossings.max(axis=0)), 1)
        pairs = np.flatnonzero(first <= last)
        closest = nearest[pairs].clip(first[pairs], last[pairs])
        distance_nmi = np.linalg.norm(start_m[pairs] + closest[:, None] * move_m[pairs], axis=1) / M_PER_NMI
        vertical_ft = abs(start_ft[pairs] + closest * move_ft[pairs])
        return pairs, np.array([first[pairs], last[pairs], closest, distance_nmi, vertical_ft])

    def _note(self, spell: Spell) -> None:
        """Keep a piece of a spell, joined to the pair's last if that ran up to it."""
        pair = spell.address, spell.other
        if before := self._latest.get(pair):
            if spell.from_s > before.to_s + _UNBROKEN_S:
                self._earlier.append(before)
            else:
                closer = spell if spell.distance_nmi < before.distance_nmi else before
                spell = Spell(*pair, before.from_s, spell.to_s, *closer[4:])
        self._latest[pair] = spell


def _joined(pairs: Indices, pieces: Floats) -> tuple[Indices, Floats]:
    """Join each run of a pair's pieces into one, which has the closest point of them all."""
    if not len(pairs):
        return pairs, pieces
    from_s, to_s, _, distance_nmi, _ = pieces
    is_first = np.append(True, (pairs[1:] != pairs[:-1]) | (from_s[1:] > to_s[:-1] + _UNBROKEN_S))
    firsts = np.flatnonzero(is_first)
    closest = np.lexsort((distance_nmi, is_first.cumsum()))[firsts]
    return pairs[firsts], np.vstack([from_s[firsts], np.maximum.reduceat(to_s, firsts), pieces[2:, closest]])
