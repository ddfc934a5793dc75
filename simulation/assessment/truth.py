"""What really happened in a run, and when the sensors gave a tracker the chance to know it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from protocol.units import Floats, Indices
from simulation.assessment.paths import Paths


class RunClock(NamedTuple):
    """A run's first and last second, and the Unix time at which the scenario's clock reads zero."""

    start_s: float
    end_s: float
    zero_unix_s: float


class Sighting(NamedTuple):
    """A period in which sensors kept reporting an aircraft. The aircraft is *due*: a tracker owes a track on it."""

    aircraft: int
    from_s: float
    to_s: float


@dataclass(frozen=True)
class Truth:
    """A finished run. An aircraft is known by the number of its path in `aircraft`."""

    scenario: str
    clock: RunClock
    times_s: Floats
    """The times of the truth's samples. They are called *frames*, and tracks are paired with aircraft at each."""
    aircraft: Paths
    sightings: list[Sighting]
    max_gap_s: float
    """The longest silence that ends neither a sighting, nor a track, nor an alert."""

    def due(self, time_s: float) -> Indices:
        """Return the aircraft that are due at a time."""
        aircraft, from_s, to_s = self._sighting_columns
        due: Indices = aircraft[(from_s <= time_s) & (time_s <= to_s)].astype(np.intp)
        return due

    def frames(self, from_s: float, to_s: float) -> range:
        """Return the frames in a period, including its ends."""
        return range(np.searchsorted(self.times_s, from_s), np.searchsorted(self.times_s, to_s, side="right"))

    @cached_property
    def _sighting_columns(self) -> Floats:
        return np.array(self.sightings, dtype=float).reshape(-1, 3).T
