"""Linking Mode A/C plots that have no track number into tracks. Many aircraft may share one code."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from airspace.readers.reading import Reading
from airspace.readers.rows import Mask, Rows
from protocol.geometry import MEAN_RADIUS_M, normals
from protocol.units import MPS_PER_KT, Floats, Indices

UNTRACKED = "untracked"
"""The `leg` of a plot that is yet to be linked."""

_BATCH_S = 1.0  # less than any scan, so that a batch has one plot of an aircraft
_LONGEST_COAST_S = 40.0
_NOISE_M, _FASTEST_MPS, _HARDEST_TURN_MPS2 = 900.0, 650 * MPS_PER_KT, 5.0
_NOISE_FT, _STEEPEST_FT_PER_S = 300.0, 120.0
_LEAST_PLOTS = 3


def tracked(found: Rows, sender: Indices, reading: Reading) -> Rows:
    """Give each track of untracked plots a name. A discrete code that only one aircraft has stays its name."""
    identities, who = list(reading.identities), found.who.copy()
    is_plot = np.array([each.leg == UNTRACKED for each in identities])[found.who]
    tracks: defaultdict[int, list[Indices]] = defaultdict(list)
    for radar in np.unique(sender[is_plot]):
        plots = np.flatnonzero(is_plot & (sender == radar))
        plots = plots[np.argsort(found.time_s[plots], kind="stable")]
        track = _link(found.take(plots))
        order = np.argsort(track, kind="stable")
        for own in np.split(plots[order], np.flatnonzero(np.diff(track[order])) + 1):
            tracks[int(found.who[own[0]])].append(own)
    for code, own_tracks in tracks.items():
        identity = identities[code]._replace(leg="")
        spans = sorted((sender[own[0]], *found.time_s[own[[0, -1]]]) for own in own_tracks if len(own) >= _LEAST_PLOTS)
        is_shared = str(identity.key).endswith("00") or any(a[0] == b[0] and b[1] < a[2] for a, b in pairwise(spans))
        for number, own in enumerate(own_tracks):
            who[own] = reading.number_of(identity._replace(key=f"{identity.key}/{number}") if is_shared else identity)
    return found._replace(who=who)


def _link(plots: Rows) -> Indices:
    """Return, for each of one radar's plots in order of time, the index of the first plot of its track."""
    time_s, places = plots.time_s, normals(plots.lat, plots.lon) * MEAN_RADIUS_M
    track, velocities = np.arange(len(time_s)), np.zeros_like(places)
    is_repeat, original = _repeats(plots)
    fresh, ends = np.flatnonzero(~is_repeat), np.empty(0, dtype=np.intp)
    for batch in np.split(fresh, np.flatnonzero(np.diff(time_s[fresh] // _BATCH_S)) + 1):
        ends = ends[time_s[ends] >= time_s[batch[0]] - _LONGEST_COAST_S]
        new, old = np.nonzero(plots.who[batch, None] == plots.who[ends])
        new, old = batch[new], ends[old]
        cost = _costs(plots, places[new] - places[old], velocities[old], new, old, has_speed=track[old] != old)
        linked: set[int] = set()
        for pair in np.argsort(cost)[: np.isfinite(cost).sum()]:
            if linked.isdisjoint(both := (int(new[pair]), int(old[pair]))):
                linked.update(both)
                plot, end = both
                track[plot], velocities[plot] = track[end], (places[plot] - places[end]) / (time_s[plot] - time_s[end])
        ends = np.concatenate([ends[~np.isin(ends, list(linked))], batch])
    return track[original]


def _repeats(plots: Rows) -> tuple[Mask, Indices]:
    """Find the plots that a redundant network has delivered again, and the original of every plot."""
    values = np.column_stack([plots.time_s, plots.lat, plots.lon, plots.who])
    _, first, inverse = np.unique(values, axis=0, return_index=True, return_inverse=True)
    original = first[inverse.ravel()]
    return original != np.arange(len(original)), original


def _costs(plots: Rows, moved_m: Floats, velocities: Floats, new: Indices, old: Indices, has_speed: Mask) -> Floats:
    """Return how badly each plot continues each track, or infinity if it cannot. A track with a speed comes first."""
    elapsed_s = plots.time_s[new] - plots.time_s[old]
    miss_m = np.linalg.norm(moved_m - velocities * elapsed_s[:, None], axis=1)
    reach_m = _NOISE_M + _FASTEST_MPS * elapsed_s
    gate_m = np.where(has_speed, _NOISE_M * (1 + elapsed_s / 10) + _HARDEST_TURN_MPS2 * elapsed_s**2 / 2, reach_m)
    climb_ft = np.nan_to_num(np.abs(plots.altitude_ft[new] - plots.altitude_ft[old]))
    fits = (miss_m < gate_m) & (climb_ft < _NOISE_FT + _STEEPEST_FT_PER_S * elapsed_s) & (elapsed_s >= _BATCH_S)
    return np.where(fits, miss_m / _NOISE_M + climb_ft / _NOISE_FT + elapsed_s / _LONGEST_COAST_S + ~has_speed, np.inf)
