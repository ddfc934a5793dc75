"""Registration: finds each radar's bias in range and azimuth, from the aircraft that several radars see.

The disagreements between radars give a least-squares problem in all the biases. With few aircraft it has many equally
good solutions, and the usual one would share a faulty radar's error out among the sound ones. Most radars are sound, so
biases are admitted one at a time, the most telling first, for as long as each explains far more than chance would.
"""

import math

import numpy as np

from atc.system_tracks.plots import PlotArrays
from atc.system_tracks.smoothing import Manner, covariances
from protocol.units import Floats

_ANY_MANNER = Manner(6.0, 12.0, 1.0)
_LIKELY_BIASES = 300.0, math.radians(1.0)  # in metres of range, and in azimuth
_LEAST_SIGMAS = 4.5
_MEMORY_S = 12.0
_MOST_AIRCRAFT = 200
_USUAL_MISFITS = 3.0  # an aircraft that fits worse than this many times the median counts for less


class Registration:
    """The estimated biases of the radars, which are known here by their indices."""

    def __init__(self) -> None:
        self.biases: Floats = np.zeros((0, 2))
        """For each radar, what its ranges (m) and azimuths (radians) are too great by."""
        self._information: Floats = np.zeros((0, 0))
        self._evidence: Floats = np.zeros(0)
        """These two are the sides of the normal equations, as running means."""

    def corrected(self, plots: PlotArrays, radars: int, cycle_s: float) -> Floats:
        """Learn from one cycle's plots, and return their places with the biases taken out."""
        if more := radars - len(self.biases):
            self.biases = np.pad(self.biases, ((0, more), (0, 0)))
            self._information = np.pad(self._information, (0, 2 * more))
            self._evidence = np.pad(self._evidence, (0, 2 * more))
        self._learn(plots, 1 - math.exp(-cycle_s / _MEMORY_S))
        return plots.places_m - (plots.shifts_m @ self.biases[plots.radar][..., None])[..., 0]

    def _learn(self, plots: PlotArrays, share: float) -> None:
        """While no aircraft is seen by two radars, the biases stay as they were."""
        lowest = np.where(plots.radar < 0, len(self.biases), plots.radar).min(axis=1)
        rows = np.flatnonzero((lowest < plots.radar.max(axis=1)) & ~np.isnan(plots.altitude_ft).all(axis=1))
        if not len(rows):
            return
        rows = rows[:: math.ceil(len(rows) / _MOST_AIRCRAFT)]
        covariance = covariances(plots.times_s[rows], _ANY_MANNER, 2)[0] + plots.noises(rows)[-1]
        # Each plot has two columns of its own, so that the work does not grow with the number of radars.
        radar, unknowns = plots.radar[rows], self.biases.size + 1
        is_its_own = np.eye(radar.shape[1]) * (radar >= 0)[..., None]
        effects = np.einsum("nmak,nmr->nmark", plots.shifts_m[rows], is_its_own).reshape(*covariance.shape[:2], -1)
        biases = (2 * np.maximum(radar, 0)[..., None] + (0, 1)).reshape(len(rows), -1)
        columns = np.column_stack([biases, np.full(len(rows), unknowns - 1)])
        sides = np.concatenate([effects, plots.places_m[rows].reshape(len(rows), -1, 1)], axis=2)
        products = sides.transpose(0, 2, 1) @ np.linalg.solve(covariance, sides)

        less_the_biases = np.append(-self.biases.ravel(), 1)[columns]
        misfits = np.maximum(np.vecdot(np.vecdot(products, less_the_biases[:, None]), less_the_biases), 1e-9)
        weighted = products * np.minimum(_USUAL_MISFITS * np.median(misfits) / misfits, 1)[:, None, None]
        cells = columns[:, :, None] * unknowns + columns[:, None]
        total = np.bincount(cells.ravel(), weighted.ravel(), unknowns**2).reshape(unknowns, unknowns)
        self._information += share * (total[:-1, :-1] - self._information)
        self._evidence += share * (total[:-1, -1] - self._evidence)
        self.biases = _fewest_biases(self._information, self._evidence).reshape(-1, 2)


def _fewest_biases(information: Floats, evidence: Floats) -> Floats:
    """Solve the normal equations for those biases alone that the evidence calls for. The others are 0."""
    information = information + np.diag(np.resize(_LIKELY_BIASES, len(evidence)) ** -2.0)
    chosen: list[int] = []
    left_information, left_evidence = information, evidence
    while len(chosen) < len(evidence):
        gains = left_evidence**2 / np.maximum(left_information.diagonal(), 1e-12)
        gains[chosen] = 0
        if gains[best := int(gains.argmax())] < _LEAST_SIGMAS**2:
            break
        chosen.append(best)
        explained = left_information[best] / left_information[best, best]
        left_evidence = left_evidence - explained * left_evidence[best]
        left_information = left_information - np.outer(explained, left_information[best])
    biases = np.zeros(len(evidence))
    biases[chosen] = np.linalg.solve(information[np.ix_(chosen, chosen)], evidence[chosen])
    return biases
