"""The motion of many objects, sampled at uneven times. Both the true aircraft and the user's tracks take this form.

Positions are earth-centred, in metres, and on the ground below the object. So distances are horizontal, and nothing
special happens at a pole or at 180° of longitude.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocol.geometry import ECCENTRICITY_SQUARED, earth_centred, normals
from protocol.units import Floats, Indices

TIME_DECIMALS = 4
"""Times are rounded, so that a Unix time and a scenario's time for the same moment are equal."""


class Samples(NamedTuple):
    """Rows of a table. An altitude or a velocity that is not known is NaN."""

    owner: Indices
    time_s: Floats
    position: Floats
    velocity: Floats
    altitude_ft: Floats

    @classmethod
    def from_columns(
        cls,
        owner: Indices,
        time_s: Floats,
        lat: Floats,
        lon: Floats,
        altitude_ft: Floats,
        east_mps: Floats,
        north_mps: Floats,
    ) -> "Samples":
        up = normals(lat, lon)
        east = normals(np.zeros_like(lon), lon + 90)
        velocity = east * east_mps[:, None] + np.cross(up, east) * north_mps[:, None]
        return cls(owner, time_s.round(TIME_DECIMALS), earth_centred(up, np.zeros_like(lat)), velocity, altitude_ft)

    def take(self, rows: Indices) -> "Samples":
        return Samples(
            self.owner[rows], self.time_s[rows], self.position[rows], self.velocity[rows], self.altitude_ft[rows]
        )


class States(NamedTuple):
    position: Floats
    velocity: Floats
    altitude_ft: Floats


class Paths:
    """Samples, split into unbroken paths that are numbered from 0. A silence of over `max_gap_s` ends a path.

    Of an owner's samples at one time, only the last is kept.
    """

    def __init__(self, names: Sequence[str], samples: Samples, max_gap_s: float) -> None:
        order = np.lexsort((samples.time_s, samples.owner))
        is_last_at_its_time = np.diff(keys(samples.owner[order], samples.time_s[order]), append=np.inf) != 0
        samples = samples.take(order[is_last_at_its_time])
        first, last = unbroken_runs(samples.owner, samples.time_s, max_gap_s)
        self.names: list[str] = [names[owner] for owner in samples.owner[first].tolist()]
        self.samples = samples._replace(owner=np.repeat(np.arange(len(first)), last - first + 1))
        """In order of path and time. Their owners are the paths' numbers."""
        self.first, self.last = first, last
        self.from_s, self.to_s = samples.time_s[first], samples.time_s[last]
        self._keys = keys(self.samples.owner, samples.time_s)

    def __len__(self) -> int:
        return len(self.names)

    def by_name(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for path, name in enumerate(self.names):
            found.setdefault(name, []).append(path)
        return found

    def present(self, time_s: float) -> Indices:
        return np.flatnonzero((self.from_s <= time_s) & (time_s <= self.to_s))

    def straight(self, paths: Indices, time_s: Floats | float) -> States:
        """Interpolate along straight lines between the samples. A velocity that is not known is the line's own."""
        samples = self.samples
        before, after, share, span_s = self._between(paths, time_s)
        moved = samples.position[after] - samples.position[before]
        given = samples.velocity[before] * (1 - share) + samples.velocity[after] * share
        is_unknown = np.isnan(given) & (after > before)[:, None]
        return States(
            samples.position[before] + moved * share,
            np.where(is_unknown, moved / span_s, given),
            self._altitude_ft(before, after, share[:, 0]),
        )

    def curved(self, paths: Indices, time_s: Floats | float) -> States:
        """Interpolate along cubic Hermite curves, which have the samples' velocities as well as their positions."""
        samples = self.samples
        before, after, share, span_s = self._between(paths, time_s)
        start, end = samples.velocity[before], samples.velocity[after]
        mean = (samples.position[after] - samples.position[before]) / span_s
        square, cube = 3 * mean - 2 * start - end, start + end - 2 * mean
        return States(
            samples.position[before] + span_s * share * (start + share * (square + share * cube)),
            start + share * (2 * square + 3 * share * cube),
            self._altitude_ft(before, after, share[:, 0]),
        )

    def turn_deg_s(self, paths: Indices, time_s: Floats) -> Floats:
        """Return the rate of turn, either way, between the samples on each side of a time."""
        before, after, _, span_s = self._between(paths, time_s)
        start, end = self.samples.velocity[before], self.samples.velocity[after]
        angle = np.arctan2(lengths(np.cross(start, end)), (start * end).sum(axis=1))
        rate: Floats = np.degrees(angle) / span_s[:, 0]
        return rate

    def _between(self, paths: Indices, time_s: Floats | float) -> tuple[Indices, Indices, Floats, Floats]:
        """Return the samples before and after each time, and as columns the share of the way and the interval."""
        first, last, times_s = self.first[paths], self.last[paths], self.samples.time_s
        found = np.searchsorted(self._keys, keys(paths, time_s), side="right")
        after = np.minimum(np.maximum(found, first + 1), last)
        before = np.maximum(after - 1, first)
        span_s = np.where(after > before, times_s[after] - times_s[before], 1.0)
        return before, after, ((time_s - times_s[before]) / span_s)[:, None], span_s[:, None]

    def _altitude_ft(self, before: Indices, after: Indices, share: Floats) -> Floats:
        start, end = self.samples.altitude_ft[before], self.samples.altitude_ft[after]
        return start + (end - start) * share


def keys(owner: Indices, time_s: Floats | float) -> NDArray[np.complex128]:
    """Return keys that sort by owner and then by time, since numpy orders complex numbers by their real parts first."""
    return np.asarray(owner + 1j * time_s, dtype=np.complex128)


def unbroken_runs(owner: Indices, time_s: Floats, max_gap_s: float) -> tuple[Indices, Indices]:
    """Return the first and last row of each run of sorted rows that has one owner and no gap over `max_gap_s`."""
    starts = np.ones(len(owner), dtype=bool)
    starts[1:] = (np.diff(owner) != 0) | (np.diff(time_s) > max_gap_s)
    return np.flatnonzero(starts), np.flatnonzero(np.roll(starts, -1))


def lengths(vectors: Floats) -> Floats:
    found: Floats = np.linalg.norm(vectors, axis=-1)
    return found


def up_at(position: Floats) -> Floats:
    """Return the unit normals at positions on the ground."""
    stretched = position / [1, 1, 1 - ECCENTRICITY_SQUARED]
    up: Floats = stretched / lengths(stretched)[..., None]
    return up
