"""GOSPA, one distance for a whole picture's position errors, missed aircraft and false tracks.

It is the generalized optimal sub-pattern assignment metric of Rahmathullah, García-Fernández and Svensson, with
alpha = 2 and p = 2. The one departure is that an aircraft that is not due costs nothing if it has no track.
"""

import math
from typing import NamedTuple

import numpy as np

from simulation.assessment.pairing import best_pairs, close_pairs
from simulation.assessment.paths import Paths
from simulation.assessment.truth import Truth

ALPHA = EXPONENT = 2


class Gospa(NamedTuple):
    """The metric at one time, as the three parts of its square."""

    time_s: float
    localisation_m2: float
    missed_m2: float
    false_m2: float

    @property
    def distance_m(self) -> float:
        return math.sqrt(self.localisation_m2 + self.missed_m2 + self.false_m2)


def gospa_by_time(truth: Truth, tracks: Paths, cutoff_m: float) -> list[Gospa]:
    """Return the metric at each of the truth's times that has a track, or an aircraft that is due."""
    unpaired_m2, found = cutoff_m**EXPONENT / ALPHA, []
    for time_s in truth.times_s.tolist():
        shown, aloft = tracks.present(time_s), truth.aircraft.present(time_s)
        is_due = np.isin(aloft, truth.due(time_s))
        if not len(shown) and not is_due.any():
            continue
        close = close_pairs(
            tracks.straight(shown, time_s).position, truth.aircraft.straight(aloft, time_s).position, cutoff_m
        )
        pairs = best_pairs(close, unpaired_m2 * (1 + is_due[close.aircraft]) - close.distance_m**EXPONENT)
        missed, false = int(is_due.sum() - is_due[pairs.aircraft].sum()), len(shown) - len(pairs.track)
        found.append(
            Gospa(time_s, float((pairs.distance_m**EXPONENT).sum()), missed * unpaired_m2, false * unpaired_m2)
        )
    return found
