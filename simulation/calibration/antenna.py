"""How a radar's antenna turns, from the times and azimuths of its plots. North markers are not needed."""

from typing import NamedTuple

import numpy as np

from protocol.units import Floats
from simulation.calibration.plots import Plots
from simulation.calibration.tracks import Steps

_SINGLE_STEPS_PERCENTILE = 15  # at least this percentage of steps are from one pass to the very next
_CLEARLY_BETTER = 0.3


class Rotation(NamedTuple):
    update_s: float
    """The time from one pass over an aircraft to the next, by either face."""
    faces: int

    @property
    def scan_s(self) -> float:
        return self.update_s * self.faces

    def passes(self, apart_s: Floats) -> Floats:
        """Return how many passes apart some plots are, or NaN where that is not near a whole number."""
        passes = apart_s / self.update_s
        return np.where(abs(passes - np.round(passes)) < 0.25, np.round(passes), np.nan)


def rotation_of(plots: Plots, steps: Steps) -> Rotation:
    """Measure the rotation. `plots` are in order of time, and there must be at least one step."""
    rough_s = np.percentile(steps.apart_s, _SINGLE_STEPS_PERCENTILE, method="lower")
    is_single = abs(steps.apart_s / rough_s - 1) < 0.25
    apart_s = steps.apart_s[is_single]
    faces = _faces(plots, float(np.median(apart_s)))
    # The beam takes longer to come round to an aircraft that flies clockwise.
    moved_deg = (steps.after.azimuth_deg - steps.before.azimuth_deg + 180)[is_single] % 360 - 180
    updates_s = apart_s / np.maximum(1 + faces * moved_deg / 360, 0.5)
    low_s, high_s = np.percentile(updates_s, [5, 95], method="nearest")
    return Rotation(float(updates_s[(low_s <= updates_s) & (updates_s <= high_s)].mean()), faces)


def _faces(plots: Plots, update_s: float) -> int:
    """Return 2 if the beam sweeps only half the circle between one pass and the next.

    Each plot is compared with one a little later, so the antenna need not keep its speed for long.
    """
    later = np.minimum(plots.time_s.searchsorted(plots.time_s + update_s / 3), len(plots.time_s) - 1)
    passes = (plots.time_s[later] - plots.time_s) / update_s
    turns = (plots.azimuth_deg[later] - plots.azimuth_deg) / 360
    single, double = (np.cos(2 * np.pi * (faces * turns - passes))[passes < 1.5].mean() for faces in (1, 2))
    return 2 if double > max(single, 0) + _CLEARLY_BETTER else 1
