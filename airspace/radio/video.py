"""The receiver's video during ATCRBS periods: every reply as its pulses, summed with whatever falls on top of them."""

import math
from collections.abc import Sequence
from itertools import chain
from random import Random
from typing import NamedTuple

import numpy as np

from airspace.radio import fruit
from airspace.radio.link_budget import SENSOR_NEEDS_DBM, SUPPRESSED_BEYOND_HALF_BEAMS, pulse_error_au, pulse_error_db
from airspace.traffic.flight import VFR_SQUAWK
from protocol.radio import atcrbs, codes
from protocol.radio.atcrbs import Edges, Video, Window
from protocol.radio.interface import PREAMBLE_TICKS, Reply
from protocol.radio.transactions import bit_count
from protocol.units import TICKS_PER_US, Floats

_EDGE_ERROR_TICKS = 0.3
_SAMPLED_INSIDE_TICKS = 2.0
_RESOLUTION_TICKS = 1.0
_INSIDE_AND_OUTSIDE_TICKS = np.outer([_SAMPLED_INSIDE_TICKS, -_RESOLUTION_TICKS], [1, -1])[:, :, None]
_LEAST_STEP = 4.0  # in power: 6 dB
_OMNI_OVER_SIDELOBES = 2.0  # in amplitude
_VFR_SHARE = 0.25  # of fruit: half is mode A, and half of that is the one code

_PULSE_OFFSETS_TICKS = np.append(atcrbs.OFFSETS_TICKS, atcrbs.IDENT_TICKS)

_CHIP_TICKS = TICKS_PER_US // 2
_PREAMBLE_CHIPS = np.array([0, 2, 7, 9])
_LATER_CHIPS = PREAMBLE_TICKS // _CHIP_TICKS + 2 * np.arange(112) + 1  # of each bit, where a zero has its pulse


class Train(NamedTuple):
    """An ATCRBS reply as it reaches the antenna."""

    tick: float
    code: int
    power_dbm: float
    off_boresight_au: float
    """NaN in a sidelobe."""
    ident: bool = False


def fruit_in(
    windows: Sequence[Window], per_s: float, main_beam_share: float, half_beam_au: float, random: Random
) -> list[Train]:
    trains, vfr = [], codes.encode_squawk(VFR_SQUAWK)
    answering_au = SUPPRESSED_BEYOND_HALF_BEAMS * half_beam_au
    for window in windows if per_s else ():
        opens, span_us = window.opens, (window.closes - window.opens) / TICKS_PER_US
        for each in fruit.arrivals(per_s, main_beam_share, span_us, SENSOR_NEEDS_DBM, random):
            code = vfr if random.random() < _VFR_SHARE else random.getrandbits(13) & atcrbs.CODE_BITS
            off_boresight_au = answering_au * (2 * random.random() - 1) if each.main_beam else math.nan
            trains.append(Train(opens + each.start_us * TICKS_PER_US, code, each.power_dbm, off_boresight_au))
    return trains


def video_of(
    trains: Sequence[Train], dabs: Sequence[tuple[Reply, float]], half_beam_au: float, generator: np.random.Generator
) -> Video:
    """Return the video for ATCRBS replies. `dabs` has DABS replies to the same all-call, which only interfere here."""
    ticks, code, power_dbm, angles_au, ident = np.fromiter(chain.from_iterable(trains), float).reshape(-1, 5).T
    coded = (code.astype(int) << 1 | atcrbs.FRAMING)[:, None] & atcrbs.WEIGHTS
    rows, positions = np.nonzero(np.column_stack([coded, ident]))
    starts = ticks[rows] + _PULSE_OFFSETS_TICKS[positions] + generator.normal(0, _EDGE_ERROR_TICKS, len(rows))
    pulses = [np.array([starts, power_dbm[rows], angles_au[rows]])]
    joined = np.concatenate(pulses + [_dabs_pulses(*each) for each in dabs], axis=1)
    starts, power_dbm, angles_au = joined.take(joined[0].argsort(), axis=1)
    return _summed(starts, power_dbm, angles_au, half_beam_au, generator)


def _dabs_pulses(reply: Reply, power_dbm: float) -> Floats:
    bits = np.unpackbits(np.frombuffer(reply.frame.to_bytes(bit_count(reply.frame) // 8), np.uint8))
    pulses = np.empty((3, len(_PREAMBLE_CHIPS) + len(bits)))
    pulses[0] = reply.tick + np.concatenate([_PREAMBLE_CHIPS, _LATER_CHIPS[: len(bits)] - bits]) * _CHIP_TICKS
    pulses[1], pulses[2] = power_dbm, reply.off_boresight_au or 0.0
    return pulses


def _summed(
    starts: Floats, power_dbm: Floats, angles_au: Floats, half_beam_au: float, generator: np.random.Generator
) -> Video:
    """Sum overlapping pulses with random phases. The monopulse sample is the real part of difference over sum."""
    ends, count, in_sidelobe = starts + atcrbs.PULSE_TICKS, len(starts), np.isnan(angles_au)
    answering_au = SUPPRESSED_BEYOND_HALF_BEAMS * half_beam_au
    angles_au = np.where(in_sidelobe, generator.uniform(-answering_au, answering_au, count), angles_au)
    angles_au += pulse_error_au(angles_au, power_dbm, half_beam_au) * generator.standard_normal(count)
    amplitudes = 10 ** ((power_dbm + pulse_error_db(power_dbm) * generator.standard_normal(count)) / 20)
    signals = amplitudes * np.exp(2j * np.pi * generator.random(count))

    # All pulses are equally long, so those present at a moment are neighbours, and running totals give their sum.
    totals = np.zeros((4, count + 1), complex)
    np.cumsum([amplitudes**2, signals, signals * angles_au, amplitudes * in_sidelobe], axis=1, out=totals[:, 1:])
    powers = totals[0].real

    # Each pulse's start and its end, from just inside and from just outside.
    ticks = np.array([starts, ends])
    moments = ticks + _INSIDE_AND_OUTSIDE_TICKS
    (inside, outside), (inside_from, outside_from) = starts.searchsorted(moments), ends.searchsorted(moments)
    power, total, difference, sidelobes = totals.take(inside, axis=1) - totals.take(inside_from, axis=1)
    steep, strength = power.real > _LEAST_STEP * (powers.take(outside) - powers.take(outside_from)), abs(total)
    samples_au = np.where(sidelobes.real * _OMNI_OVER_SIDELOBES > strength, np.nan, (difference / total).real)
    edges = np.array([ticks, samples_au, 20 * np.log10(strength)])
    rises, falls = (Edges(*edges[:, end].compress(steep[end], axis=1)) for end in (0, 1))

    gaps = np.concatenate([[True], starts[1:] - ends[:-1] > _RESOLUTION_TICKS, [True]])
    return Video(starts[gaps[:-1]], ends[gaps[1:]], rises, falls)
