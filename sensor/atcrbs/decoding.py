"""Reply decoding: from a step's video to replies, each with a code and the confidence of every bit.

What tells two overlapping replies apart is that all the pulses of one come from the same direction, and are about
equally strong. A *sample* holds both as one complex number, so scaled that the pulses of one reply are within 1.
"""

from typing import NamedTuple

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from protocol.radio.atcrbs import (
    BRACKET_TICKS,
    CODE_BITS,
    IDENT_POSITION,
    IDENT_TICKS,
    OFFSETS_TICKS,
    POSITIONS,
    PULSE_TICKS,
    SPACING_TICKS,
    WEIGHTS,
    Video,
)
from protocol.units import DEG_PER_AU, Floats, Indices

_SAME_DIRECTION_AU = 0.22 / DEG_PER_AU
_SAME_STRENGTH_DB = 2.0
_EDGE_TOLERANCE_TICKS = 2.5
_BRACKET_TOLERANCE_TICKS = 2.5
_FEWEST_SAMPLES = 2
_C2_POSITION = IDENT_POSITION - (POSITIONS - 1)

Flags = NDArray[np.bool_]
Samples = NDArray[np.complex128]


class Decoded(Struct, gc=False):
    """One ATCRBS reply found in the video. `doubtful` is a mask of the bits of `code` that are uncertain."""

    tick: float
    code: int
    doubtful: int
    off_boresight_au: float
    ident: bool = False
    """Whether it has a pulse at the IDENT position that no other reply accounts for."""


class _Garble(NamedTuple):
    """Pairs of brackets whose pulse positions fall on one another."""

    earlier: Indices
    later: Indices
    shift: Indices
    """By how many positions the later one is later."""


def decode(video: Video) -> tuple[list[Decoded], int]:
    """Return the replies in time order, and how many brackets were phantoms."""
    edges, edge_samples = _leading_edges(video)
    ticks = _brackets(edges)
    present, samples = _read_positions(video, edges, edge_samples, ticks)
    phantom, reference = _sort_out(garble := _garble(ticks), samples)
    phantom[_framed_by_c2_and_ident(garble, phantom, present, samples, reference)] = True
    if phantom.any():
        real = ~phantom
        ticks, present, samples, reference = ticks[real], present[real], samples[real], reference[real]
        garble = _garble(ticks)

    ours, theirs = _alike(samples, reference[:, None]), _also_theirs(garble, samples, reference)
    doubtful = present & (~ours | theirs)
    counts = ours.sum(axis=1)
    kept = counts >= _FEWEST_SAMPLES  # which a reply in a sidelobe never has
    azimuths = np.where(ours, samples.real, 0).sum(axis=1)[kept] / counts[kept] * _SAME_DIRECTION_AU
    code, doubt = ((bits[kept] @ WEIGHTS >> 1 & CODE_BITS).tolist() for bits in (ours, doubtful))
    ident = _has_ident(edges, edge_samples, ticks, reference)[kept].tolist()
    return list(map(Decoded, ticks[kept].tolist(), code, doubt, azimuths.tolist(), ident)), int(phantom.sum())


def _leading_edges(video: Video) -> tuple[Floats, Samples]:
    """Return every rise, and a pseudo-leading edge for each fall whose own rise was hidden by an earlier pulse."""
    rises, falls = np.array(video.rises), np.array(video.falls)
    falls[0] -= PULSE_TICKS
    hidden = _nearest(rises[0], falls[0])[1] > _EDGE_TOLERANCE_TICKS / 2
    ticks, angles_au, power_dbm = np.concatenate([rises, falls.compress(hidden, axis=1)], axis=1)
    order = ticks.argsort()
    return ticks[order], (angles_au / _SAME_DIRECTION_AU + 1j * power_dbm / _SAME_STRENGTH_DB)[order]


def _brackets(edges: Floats) -> Floats:
    """Return the first of each pair of leading edges that are spaced like framing pulses: a *bracket*."""
    ticks = edges[_nearest(edges, edges + BRACKET_TICKS)[1] <= _BRACKET_TOLERANCE_TICKS]
    return np.concatenate([ticks[:1], ticks[1:][ticks[1:] - ticks[:-1] > _EDGE_TOLERANCE_TICKS]])


def _read_positions(video: Video, edges: Floats, samples: Samples, ticks: Floats) -> tuple[Flags, Samples]:
    """Return, for each position of each bracket, whether a pulse could be there, and its sample if it has one."""
    due = ticks[:, None] + OFFSETS_TICKS
    pulse = np.maximum(video.starts.searchsorted(due + PULSE_TICKS / 2) - 1, 0)
    present = np.minimum(due - video.starts[pulse], video.ends[pulse] - due - PULSE_TICKS) >= -_EDGE_TOLERANCE_TICKS
    edge, miss = _nearest(edges, due)
    return present, np.where(present & (miss <= _EDGE_TOLERANCE_TICKS), samples[edge], np.nan)


def _nearest(ticks: Floats, wanted: Floats) -> tuple[Indices, Floats]:
    """Return, for each wanted tick, the index of the nearest of the sorted `ticks`, and how far off that is."""
    index = ((ticks[:-1] + ticks[1:]) / 2).searchsorted(wanted)
    return index, abs(ticks[index] - wanted)


def _garble(ticks: Floats) -> _Garble:
    indices = np.arange(len(ticks))
    followers = ticks.searchsorted(ticks + BRACKET_TICKS + _EDGE_TOLERANCE_TICKS) - indices - 1
    earlier = indices.repeat(followers)
    if not len(earlier):
        return _Garble(earlier, earlier, earlier)
    later = earlier + 1 + np.arange(len(earlier)) - (followers.cumsum() - followers).repeat(followers)
    apart = ticks[later] - ticks[earlier]
    shift = np.rint(apart / SPACING_TICKS).astype(np.intp)
    aligned = abs(apart - shift * SPACING_TICKS) <= 1.5 * _EDGE_TOLERANCE_TICKS
    return _Garble(earlier[aligned], later[aligned], shift[aligned])


def _sort_out(garble: _Garble, samples: Samples) -> tuple[Flags, Samples]:
    """Return which brackets are phantoms, and the sample that is typical of each of the others.

    A phantom is made of a pulse from an earlier reply and a pulse from a later one. A framing pulse is taken for
    another reply's if it falls on one of that reply's positions, and is like its other pulses.
    """
    earlier, later, _ = garble
    first, last, count = samples[:, 0], samples[:, -1], len(samples)
    first_touched, last_touched = _any_of(later, count), _any_of(earlier, count)
    reference = _reference(samples, first_touched, last_touched)
    if not len(earlier):
        return first_touched, reference
    sound = ~(first_touched & last_touched) | _alike(first, last)

    def borrowed(ours: Indices, theirs: Indices, framing: Samples) -> Flags:
        could_be_theirs = _alike(framing[ours], reference[theirs]) | np.isnan(framing[ours])
        return _any_of(ours[sound[theirs] & could_be_theirs], count)

    first_borrowed, last_borrowed = borrowed(later, earlier, first), borrowed(earlier, later, last)
    either = first_borrowed | last_borrowed
    reference[either] = _reference(samples[either], first_borrowed[either], last_borrowed[either])
    return first_borrowed & last_borrowed, reference


def _framed_by_c2_and_ident(
    garble: _Garble, phantom: Flags, present: Flags, samples: Samples, reference: Samples
) -> Indices:
    """Return the brackets that are only a reply's C2 and IDENT pulses, which are spaced like framing pulses.

    Such a bracket has nothing in the two positions between that reply's F2 and its IDENT.
    """
    at_c2 = garble.shift == _C2_POSITION
    if not at_c2.any():
        return np.empty(0, np.intp)
    earlier, later = garble.earlier[at_c2], garble.later[at_c2]
    is_theirs = _alike(samples[later], reference[earlier, None])
    found: Indices = later[~phantom[earlier] & is_theirs[:, 0] & is_theirs[:, -1] & ~present[later, -3:-1].any(axis=1)]
    return found


def _has_ident(edges: Floats, samples: Samples, ticks: Floats, reference: Samples) -> Flags:
    """Return which replies have a pulse like their own at the IDENT position, where no later reply could put one."""
    edge, miss = _nearest(edges, ticks + IDENT_TICKS)
    found = (miss <= _EDGE_TOLERANCE_TICKS) & _alike(samples[edge], reference)
    for index in found.nonzero()[0]:
        position = (edges[edge[index]] - ticks) / SPACING_TICKS
        aligned = abs(position - position.round().clip(0, POSITIONS - 1)) <= _EDGE_TOLERANCE_TICKS / SPACING_TICKS
        found[index] = not (aligned & _alike(samples[edge[index]], reference)).any()
    return found


def _reference(samples: Samples, first_suspect: Flags, last_suspect: Flags) -> Samples:
    """Return each bracket's typical sample, from its unsuspected framing pulse, or else the one more pulses match."""
    first, last = samples[:, :1], samples[:, -1:]
    like_first, like_last = _alike(samples, first), _alike(samples, last)
    outvoted = like_last.sum(axis=1) > like_first.sum(axis=1)
    by_last = np.where(first_suspect == last_suspect, outvoted, first_suspect)[:, None]
    # One pulse is a noisy guide, so it is averaged with those that agree.
    framing, agreeing = np.where(by_last, last, first)[:, 0], np.where(by_last, like_last, like_first)
    reference: Samples = (np.where(agreeing, samples, 0).sum(axis=1) + framing) / (agreeing.sum(axis=1) + 1)
    return reference


def _also_theirs(garble: _Garble, samples: Samples, reference: Samples) -> Flags:
    """Return which pulses could just as well belong to an overlapping reply."""
    earlier, later, shift = garble
    positions, claimed = np.arange(POSITIONS), np.zeros(samples.shape, dtype=bool)
    if not len(earlier):
        return claimed
    for ours, theirs, overlap in (
        (earlier, later, positions >= shift[:, None]),
        (later, earlier, positions < POSITIONS - shift[:, None]),
    ):
        np.logical_or.at(claimed, ours, overlap & _alike(samples[ours], reference[theirs, None]))
    return claimed


def _alike(one: Samples, other: Samples) -> Flags:
    """Return whether samples could be of one reply. A missing sample (NaN) is like no other."""
    return abs(one - other) <= 1


def _any_of(indices: Indices, count: int) -> Flags:
    return np.bincount(indices, minlength=count) > 0
