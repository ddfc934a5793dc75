"""A reply as a waveform, and a sensor's receiver (ATC-42, "DABS reply" and "DABS reply processing").

Four pulses are followed by the data, in pulse position modulation (PPM): a bit is two half-microsecond chips, with a
pulse in the first for a one and in the second for a zero. Amplitudes are multiples of the receiver's noise.

The report gives the rules for bits and their confidence. The thresholds and the test for a preamble are ours.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from protocol.units import Floats, Indices
from simulation.studies.waveforms.signals import Bits, Samples, amplitude, carriers, noise, pulse_train, samples_in

LEAD_US = 1.0
"""The listening window opens this long before the reply, and a preamble may start until as long after."""
PREAMBLE_US = 8.0
ATCRBS_US = 20.75

_PREAMBLE_PULSES_US = 0.0, 1.0, 3.5, 4.5
_PREAMBLE = pulse_train(_PREAMBLE_PULSES_US, 0.5, PREAMBLE_US)
_PREAMBLE_STARTS = np.array([samples_in(each) for each in _PREAMBLE_PULSES_US])
_CHIP, _LEAD = samples_in(0.5), samples_in(LEAD_US)
_ATCRBS_PULSES = np.array([pulse_train([1.45 * position], 0.45, ATCRBS_US) for position in range(15)])

_LEAST_PULSE = math.sqrt(math.log(1e6))  # noise alone passes this in one sample of a million
# Halfway between no pulse and the reply's own, so that interference must be as strong to add a pulse as to remove one.
_LEAST_SHARE_OF_PREAMBLE = 0.5
_LEAST_RISE = 2.0  # from one sample to the next, at a leading edge
_FEWEST_EDGES = 2  # one ATCRBS reply can hide two of the four
# The omnidirectional antenna's amplitude, over the directional one's.
_OMNI_IN_MAIN_BEAM, _OMNI_IN_SIDELOBES = 0.1, 2.0


class Channels(NamedTuple):
    """The signals from the directional antenna's sum pattern, and from the omnidirectional antenna."""

    directional: Samples
    omni: Samples


class Decisions(NamedTuple):
    """What the receiver makes of some replies, a row for each."""

    bits: Bits
    doubtful: Bits


def modulate(bits: Bits) -> Bits:
    """Return which samples of the listening window lie within a pulse, for each row of bits."""
    chips = np.stack([bits, ~bits], axis=2).reshape(len(bits), -1)
    pulses = np.hstack([np.tile(_PREAMBLE, (len(bits), 1)), chips.repeat(_CHIP, axis=1)])
    return np.pad(pulses, ((0, 0), (_LEAD, _LEAD)))


def arriving(bits: Bits, snr_db: float, generator: np.random.Generator) -> Channels:
    """Return replies from the main beam, in noise. `snr_db` is the power of a pulse over that of the noise."""
    signal = modulate(bits) * np.float32(amplitude(snr_db))
    in_omni = signal * np.float32(_OMNI_IN_MAIN_BEAM)
    return Channels(signal + noise(signal.shape, generator), in_omni + noise(signal.shape, generator))


def add_atcrbs(
    channels: Channels,
    rows: Indices,
    starts_us: Floats,
    snr_db: ArrayLike,
    main_beam: ArrayLike,
    generator: np.random.Generator,
) -> None:
    """Add an ATCRBS reply with a random code to each of `rows`. Its start is timed from that of the DABS reply."""
    sent = generator.random((len(rows), len(_ATCRBS_PULSES))) < 0.5
    sent[:, [0, -1]], sent[:, len(_ATCRBS_PULSES) // 2] = True, False
    # The transmitter starts afresh for each pulse, so each has a phase of its own.
    phases = np.exp(2j * np.pi * generator.random(sent.shape))
    signal = (sent * phases) @ _ATCRBS_PULSES * carriers(len(rows), _ATCRBS_PULSES.shape[1], generator)
    signal *= np.reshape(amplitude(snr_db), (-1, 1))
    in_omni = signal * np.where(np.reshape(main_beam, (-1, 1)), _OMNI_IN_MAIN_BEAM, _OMNI_IN_SIDELOBES)

    columns = _LEAD + np.round(starts_us * samples_in(1)).astype(int)[:, None] + np.arange(signal.shape[1])
    inside = (columns >= 0) & (columns < channels.directional.shape[1])
    places = np.broadcast_to(rows[:, None], columns.shape)[inside], columns[inside]
    np.add.at(channels.directional, places, signal[inside].astype(np.complex64))
    np.add.at(channels.omni, places, in_omni[inside].astype(np.complex64))


def find_preambles(channels: Channels) -> tuple[Bits, Indices]:
    """Return whether each row has a preamble, and the sample at which it starts.

    A preamble has a pulse in each of its four places, and at least two of them have a leading edge at the right sample.
    Of several, the one with the most edges is taken.
    """
    level = abs(channels.directional[:, : 2 * _LEAD + len(_PREAMBLE)])
    candidates = np.arange(1, 2 * _LEAD)
    starts = candidates[:, None] + _PREAMBLE_STARTS
    has_pulses = (level[:, starts + _CHIP // 2] > _LEAST_PULSE).all(axis=2)
    edges = (level[:, starts] > np.maximum(_LEAST_PULSE, _LEAST_RISE * level[:, starts - 1])).sum(axis=2) * has_pulses
    return edges.max(axis=1) >= _FEWEST_EDGES, candidates[edges.argmax(axis=1)]


def decide(channels: Channels, starts: Indices | None = None) -> Decisions:
    """Decide each bit from a sample in the middle of each chip. Without `starts`, the true timing is used.

    If just one chip has a main-beam pulse, that chip wins. Otherwise the stronger wins, and the bit is doubtful.
    """
    rows, length = channels.directional.shape
    middles = (np.full(rows, _LEAD) if starts is None else starts)[:, None] + _CHIP // 2
    chips = middles + np.arange(len(_PREAMBLE), length - 2 * _LEAD, _CHIP)
    level, omni = (np.abs(np.take_along_axis(each, chips, axis=1)) for each in channels)
    preamble = np.sort(np.abs(np.take_along_axis(channels.directional, middles + _PREAMBLE_STARTS, axis=1)), axis=1)
    reference = preamble[:, 1:2]  # the second weakest, since interference may have raised two or lowered one
    is_pulse = (level > np.maximum(_LEAST_PULSE, _LEAST_SHARE_OF_PREAMBLE * reference)) & (level > omni)
    first, second = is_pulse[:, ::2], is_pulse[:, 1::2]
    doubtful = first == second
    return Decisions(np.where(doubtful, level[:, ::2] > level[:, 1::2], first), doubtful)


def monopulse(off_boresight: float, snr_db: float, count: int, generator: np.random.Generator) -> Floats:
    """Return the angles measured from `count` pulses. Angles are in half beam widths.

    The difference pattern over the sum pattern is taken to equal the angle, as it does for a Gaussian beam.
    """
    total = amplitude(snr_db) + noise((count,), generator)
    difference = amplitude(snr_db) * off_boresight + noise((count,), generator)
    return np.asarray((difference / total).real)
