"""The errors of tracks in position, altitude and velocity, at the times of their own updates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocol.units import Floats, Indices
from simulation.assessment.identity import NOBODY, Identities
from simulation.assessment.paths import Paths, keys, lengths
from simulation.assessment.truth import Truth

TURNING_DEG_S = 0.5

_SHORTEST_INTERVAL_S = 1.0  # over less, a velocity from two positions is mostly their noise


class Errors(NamedTuple):
    """A row for each update that is on an aircraft, in order of track and time. An unknown error is NaN."""

    track: Indices
    aircraft: Indices
    time_s: Floats
    position_m: Floats
    altitude_ft: Floats
    velocity_mps: Floats
    is_turning: NDArray[np.bool_]


def errors_of(truth: Truth, tracks: Paths, identities: Identities, cutoff_m: float) -> Errors:
    rows, aircraft = _updates_on_aircraft(truth, tracks, identities, cutoff_m)
    updates = tracks.samples.take(rows)
    true = truth.aircraft.curved(aircraft, updates.time_s)
    offset = updates.position - true.position
    if has_velocities(tracks):
        velocity_mps = lengths(updates.velocity - true.velocity)
    else:
        velocity_mps = _drift_mps(updates.owner, aircraft, updates.time_s, offset)
    return Errors(
        updates.owner,
        aircraft,
        updates.time_s,
        lengths(offset),
        updates.altitude_ft - true.altitude_ft,
        velocity_mps,
        truth.aircraft.turn_deg_s(aircraft, updates.time_s) > TURNING_DEG_S,
    )


def has_velocities(tracks: Paths) -> bool:
    return not np.isnan(tracks.samples.velocity).all()


def _updates_on_aircraft(
    truth: Truth, tracks: Paths, identities: Identities, cutoff_m: float
) -> tuple[Indices, Indices]:
    """Return the updates that are within the cut-off of their track's aircraft, and that aircraft for each.

    If the track changes aircraft between the frames on either side of an update, the nearer one is taken.
    """
    updates, true = tracks.samples, truth.aircraft
    nearest, least_m = np.full(len(updates.owner), NOBODY), np.full(len(updates.owner), cutoff_m)
    for candidate in identities.aircraft_around(updates.owner, updates.time_s):
        rows = np.flatnonzero((candidate != NOBODY) & (candidate != nearest))
        time_s = updates.time_s[rows]
        rows = rows[(true.from_s[candidate[rows]] <= time_s) & (time_s <= true.to_s[candidate[rows]])]
        distance_m = lengths(updates.position[rows] - true.curved(candidate[rows], updates.time_s[rows]).position)
        is_nearer = distance_m <= least_m[rows]
        rows = rows[is_nearer]
        nearest[rows], least_m[rows] = candidate[rows], distance_m[is_nearer]
    rows = np.flatnonzero(nearest != NOBODY)
    return rows, nearest[rows]


def _drift_mps(track: Indices, aircraft: Indices, time_s: Floats, offset: Floats) -> Floats:
    """Return how much each update's displacement since an earlier one differs from the aircraft's, per second."""
    earlier = np.searchsorted(keys(track, time_s), keys(track, time_s - _SHORTEST_INTERVAL_S + 1e-6), side="right") - 1
    rows = np.flatnonzero((earlier >= 0) & (track[earlier] == track) & (aircraft[earlier] == aircraft))
    drift_mps = np.full(len(track), np.nan)
    drift_mps[rows] = lengths(offset[rows] - offset[earlier[rows]]) / (time_s[rows] - time_s[earlier[rows]])
    return drift_mps
