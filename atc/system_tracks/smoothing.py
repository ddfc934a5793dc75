"""Estimates the motion of many aircraft at once, each from its last few measurements.

An aircraft flies a straight line, plus a wander that is smooth up to its acceleration (a Matérn 5/2 process, which is
close to Singer's model). With the wander's size and pace known, the best estimate at any moment is linear in the
measurements, and is what a Kalman smoother would give. Several sizes are tried, and their estimates are averaged by how
well each explains the measurements. Nothing is carried from one cycle to the next, so a late plot, or a new estimate of
a sensor's bias, needs no special handling.

Every array has a row for each aircraft. Times count from the moment that is wanted. A matrix of covariances has a row
and a column for each axis of each measurement, with the axes innermost.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from protocol.units import Floats

_ANY_PLACE_M, _ANY_SPEED_MPS = 5000.0, 200.0


class Manner(NamedTuple):
    """One way of flying."""

    acceleration_mps2: float
    lasts_s: float
    """About how long an acceleration keeps its size and direction."""
    share: float
    """How likely this manner is, before any measurement."""


class Estimate(NamedTuple):
    """The motion of each aircraft at time 0."""

    motion: Floats
    """Position, velocity and acceleration, each by axis."""
    variance: Floats
    """That of the position, by axis."""
    pulls: Floats
    """By measurement and axis. Multiplied by a measurement's covariance, its pull gives its distance from the path."""


def estimate(times_s: Floats, places: Floats, noises: Sequence[Floats], manners: Iterable[Manner]) -> Estimate:
    """Average the estimates of every manner of flying, under each of several accounts of the measurements' errors."""
    fits, scores = [], []
    for manner in manners:
        among, with_motion = covariances(times_s, manner, places.shape[2])
        for noise in noises:
            fit, evidence = _fit(places, among + noise, with_motion, _ANY_PLACE_M**2 + _wander_m2(manner))
            fits.append(fit)
            scores.append(evidence + np.log(manner.share))
    weights = np.exp(scores - np.max(scores, axis=0))
    weights /= weights.sum(axis=0)
    motions, variances, pulls = (np.array(each) for each in zip(*fits, strict=True))
    motion = np.einsum("fn,fnka->nka", weights, motions)
    disagreement = (motions[:, :, 0] - motion[:, 0]) ** 2
    return Estimate(
        motion, np.einsum("fn,fna->na", weights, variances + disagreement), np.einsum("fn,fnma->nma", weights, pulls)
    )


def covariances(times_s: Floats, manner: Manner, axes: int) -> tuple[Floats, Floats]:
    """Return the covariances of the true places: among themselves, and with the motion at time 0 along one axis."""
    wander_m2, pace = _wander_m2(manner), 1 / manner.lasts_s
    apart = pace * abs(times_s[:, :, None] - times_s[:, None, :])
    line = _ANY_PLACE_M**2 + _ANY_SPEED_MPS**2 * times_s[:, :, None] * times_s[:, None, :]
    along_one_axis = line + wander_m2 * (1 + apart + apart**2 / 3) * np.exp(-apart)
    count, size = times_s.shape
    among = np.zeros((count, size * axes, size * axes))
    for axis in range(axes):
        among[:, axis::axes, axis::axes] = along_one_axis

    ago = pace * abs(times_s)
    fading = wander_m2 * np.exp(-ago)
    with_motion = [
        _ANY_PLACE_M**2 + fading * (1 + ago + ago**2 / 3),
        (_ANY_SPEED_MPS**2 + fading * pace**2 / 3 * (1 + ago)) * times_s,
        fading * pace**2 / 3 * (ago**2 - ago - 1),
    ]
    return among, np.stack(with_motion, axis=1)


def _wander_m2(manner: Manner) -> float:
    return (manner.acceleration_mps2 * manner.lasts_s**2) ** 2


def _fit(places: Floats, covariance: Floats, with_motion: Floats, prior_m2: float) -> tuple[Estimate, Floats]:
    """Return the estimate under one hypothesis, and the log of the measurements' likelihood, but for a constant."""
    count, size, axes = places.shape
    wanted = np.zeros((count, size, axes, 1 + axes))
    wanted[..., 0] = places
    wanted[..., 1:] = with_motion[:, 0, :, None, None] * np.eye(axes)
    solved = np.linalg.solve(covariance, wanted.reshape(count, size * axes, -1)).reshape(wanted.shape)
    explained, pulls = np.einsum("nmac,nmac->nc", wanted, solved), solved[..., 0]
    evidence = -(explained[:, 0] + np.linalg.slogdet(covariance).logabsdet) / 2
    return Estimate(with_motion @ pulls, np.maximum(prior_m2 - explained[:, 1:], 0), pulls), evidence
