"""ATCRBS reply decoding, a bracket at a time. A set of pulse positions is a mask, with the first as its highest bit."""

import math

import numpy as np

from protocol.atcrbs import BRACKET_TICKS, CODE_BITS, POSITIONS, PULSE_TICKS, SPACING_TICKS, Video
from protocol.units import Floats, Indices
from sensor.atcrbs.decoding import (
    BRACKET_TOLERANCE_TICKS,
    EDGE_TOLERANCE_TICKS,
    FEWEST_SAMPLES,
    SAME_DIRECTION_AU,
    SAME_STRENGTH_DB,
    Decoded,
    Samples,
)
from simulation.kernels.compiler import borrows, kernel

_LAST = POSITIONS - 1
_EVERY = (1 << POSITIONS) - 1
_FIRST_PULSE, _LAST_PULSE = 1, 2
_BOTH = _FIRST_PULSE | _LAST_PULSE


def decode(video: Video) -> tuple[list[Decoded], int]:
    edges, edge_samples = _leading_edges(np.array(video.rises), np.array(video.falls))
    ticks, present, samples = _brackets(video.starts, video.ends, edges, edge_samples)
    numbers, codes, phantoms = _replies(ticks, present, samples)
    (ticks, azimuths_au), (bits, doubtful) = numbers.T.tolist(), codes.T.tolist()
    return list(map(Decoded, ticks, bits, doubtful, azimuths_au)), phantoms


@kernel
def _leading_edges(rises: Floats, falls: Floats) -> tuple[Floats, Samples]:
    most = rises.shape[1] + falls.shape[1]
    ticks, samples = np.empty(most), np.empty(most, np.complex128)
    count = rise = 0
    for fall in range(falls.shape[1] + 1):
        tick = falls[0, fall] - PULSE_TICKS if fall < falls.shape[1] else math.inf
        while rise < rises.shape[1] and rises[0, rise] <= tick:
            ticks[count], samples[count] = rises[0, rise], _sample(rises[1, rise], rises[2, rise])
            count, rise = count + 1, rise + 1
        since = tick - rises[0, rise - 1] if rise else math.inf
        until = rises[0, rise] - tick if rise < rises.shape[1] else math.inf
        if tick < math.inf and min(since, until) > EDGE_TOLERANCE_TICKS / 2:
            ticks[count], samples[count] = tick, _sample(falls[1, fall], falls[2, fall])
            count += 1
    return ticks[:count], samples[:count]


def _sample(angle_au: float, power_dbm: float) -> complex:
    return complex(angle_au / SAME_DIRECTION_AU, power_dbm / SAME_STRENGTH_DB)


@kernel
def _brackets(starts: Floats, ends: Floats, edges: Floats, edge_samples: Samples) -> tuple[Floats, Indices, Samples]:
    """When each begins, where a pulse could be, and the sample at each position that has one."""
    ticks, present = np.empty(len(edges)), np.empty(len(edges), np.intp)
    samples = np.empty((len(edges), POSITIONS), np.complex128)
    count, closing, first_pulse, previous = 0, 0, 0, -math.inf
    for opening in range(len(edges)):
        tick = edges[opening]
        closing = _nearest(edges, closing, tick + BRACKET_TICKS)
        if abs(edges[closing] - (tick + BRACKET_TICKS)) > BRACKET_TOLERANCE_TICKS:
            continue
        is_repeat, previous = tick - previous <= EDGE_TOLERANCE_TICKS, tick
        if is_repeat:
            continue
        edge, pulse, mask = opening, first_pulse, 0
        for position in range(POSITIONS):
            due = tick + position * SPACING_TICKS
            while pulse + 1 < len(starts) and starts[pulse + 1] < due + PULSE_TICKS / 2:
                pulse += 1
            first_pulse = first_pulse if position else pulse
            edge = _nearest(edges, edge, due)
            is_present = min(due - starts[pulse], ends[pulse] - due - PULSE_TICKS) >= -EDGE_TOLERANCE_TICKS
            has_sample = is_present and abs(edges[edge] - due) <= EDGE_TOLERANCE_TICKS
            samples[count, position] = edge_samples[edge] if has_sample else math.nan
            mask = mask << 1 | is_present
        ticks[count], present[count] = tick, mask
        count += 1
    return ticks[:count], present[:count], samples[:count]


@borrows
def _nearest(ticks: Floats, index: int, wanted: float) -> int:
    """It is known to be no earlier than `index`."""
    while index + 1 < len(ticks) and (ticks[index] + ticks[index + 1]) / 2 < wanted:
        index += 1
    return index


@kernel
def _replies(ticks: Floats, present: Indices, samples: Samples) -> tuple[Floats, Indices, int]:
    """The tick and the azimuth of each; its code and its doubtful bits; and how many brackets were phantoms."""
    garble = _garble(ticks)
    borrowed, reference = _sort_out(garble, samples)
    theirs = np.zeros(len(ticks), np.intp)
    for earlier, later, shift in garble:
        if borrowed[earlier] != _BOTH and borrowed[later] != _BOTH:
            theirs[earlier] |= _like(samples, earlier, reference[later])[0] & _EVERY >> shift
            theirs[later] |= _like(samples, later, reference[earlier])[0] & _EVERY << shift

    numbers, codes = np.empty((len(ticks), 2)), np.empty((len(ticks), 2), np.intp)
    count = phantoms = 0
    for n in range(len(ticks)):
        ours, agreeing, total = _like(samples, n, reference[n])
        if borrowed[n] == _BOTH:
            phantoms += 1
        elif agreeing >= FEWEST_SAMPLES:
            numbers[count, 0], numbers[count, 1] = ticks[n], total.real / agreeing * SAME_DIRECTION_AU
            codes[count, 0], codes[count, 1] = (
                ours >> 1 & CODE_BITS,
                (present[n] & (~ours | theirs[n])) >> 1 & CODE_BITS,
            )
            count += 1
    return numbers[:count], codes[:count], phantoms


def _garble(ticks: Floats) -> list[tuple[int, int, int]]:
    pairs = []
    for earlier in range(len(ticks)):
        for later in range(earlier + 1, len(ticks)):
            if ticks[later] >= ticks[earlier] + BRACKET_TICKS + EDGE_TOLERANCE_TICKS:
                break
            apart = ticks[later] - ticks[earlier]
            shift = round(apart / SPACING_TICKS)
            if abs(apart - shift * SPACING_TICKS) <= 1.5 * EDGE_TOLERANCE_TICKS:
                pairs.append((earlier, later, shift))
    return pairs


def _sort_out(garble: list[tuple[int, int, int]], samples: Samples) -> tuple[Indices, Samples]:
    """Which framing pulses of each bracket are another reply's, and the sample that is typical of it."""
    count = len(samples)
    touched, borrowed, reference = np.zeros(count, np.intp), np.zeros(count, np.intp), np.empty(count, np.complex128)
    for earlier, later, _ in garble:
        touched[later] |= _FIRST_PULSE
        touched[earlier] |= _LAST_PULSE
    for n in range(count):
        reference[n] = _reference(samples, n, touched[n])
    for earlier, later, _ in garble:
        for ours, theirs, position, pulse in ((later, earlier, 0, _FIRST_PULSE), (earlier, later, _LAST, _LAST_PULSE)):
            is_sound = touched[theirs] != _BOTH or _alike(samples[theirs, 0], samples[theirs, _LAST])
            framing = samples[ours, position]
            if is_sound and (_alike(framing, reference[theirs]) or math.isnan(framing.real)):
                borrowed[ours] |= pulse
    for n in range(count):
        if borrowed[n]:
            reference[n] = _reference(samples, n, borrowed[n])
    return borrowed, reference


@borrows
def _reference(samples: Samples, bracket: int, suspect: int) -> complex:
    first, last = samples[bracket, 0], samples[bracket, _LAST]
    (_, like_first, first_total), (_, like_last, last_total) = (
        _like(samples, bracket, first),
        _like(samples, bracket, last),
    )
    by_last = suspect == _FIRST_PULSE or (suspect != _LAST_PULSE and like_last > like_first)
    typical: complex = (last_total + last) / (like_last + 1) if by_last else (first_total + first) / (like_first + 1)
    return typical


@borrows
def _like(samples: Samples, bracket: int, typical: complex) -> tuple[int, int, complex]:
    """Which of a bracket's samples are like another, how many, and their sum."""
    mask, count, total = 0, 0, 0j
    for position in range(POSITIONS):
        mask <<= 1
        if _alike(samples[bracket, position], typical):
            mask, count, total = mask | 1, count + 1, total + samples[bracket, position]
    return mask, count, total


def _alike(one: complex, other: complex) -> bool:
    apart = one - other
    return apart.real * apart.real + apart.imag * apart.imag <= 1
