"""An interrogation as a waveform, and a transponder's receiver (ATC-42, "DABS interrogation").

Two pulses, which silence ATCRBS transponders, are followed by one long pulse that carries the data by differential
phase shift keying (DPSK). A chip lasts 0.25 µs, and a one is sent by reversing the phase between two chips. A reversal
before the first bit, the sync phase reversal, marks the time. A call without it is ignored.
"""

from typing import NamedTuple

import numpy as np

from simulation.studies.waveforms.signals import Bits, Samples, amplitude, noise, pulse_train, samples_in

BLOCK_START_US, SYNC_US = 3.5, 4.0

_PREAMBLE = pulse_train([0.0, 2.0], 0.8, BLOCK_START_US)
_CHIP = samples_in(0.25)
_CHIPS_BEFORE_SYNC = samples_in(SYNC_US - BLOCK_START_US) // _CHIP
_CONTROL_PULSE = slice(samples_in(SYNC_US - 0.4), samples_in(SYNC_US + 0.4))


class Call(NamedTuple):
    """What a transponder makes of some interrogations, a row for each."""

    has_sync: Bits
    bits: Bits


def modulate(bits: Bits) -> Samples:
    """Return the waveform of each row of bits, with an amplitude of 1."""
    steady, reversal = np.zeros((len(bits), 1), dtype=bool), np.ones((len(bits), 1), dtype=bool)
    reversals = np.hstack([*[steady] * _CHIPS_BEFORE_SYNC, reversal, bits, steady])
    chips = np.where(np.logical_xor.accumulate(reversals, axis=1), -1, 1)
    return np.hstack([np.tile(_PREAMBLE, (len(bits), 1)), chips.repeat(_CHIP, axis=1)]).astype(np.complex64)


def with_noise(signal: Samples, snr_db: float, generator: np.random.Generator) -> Samples:
    """Add noise. `snr_db` is the energy of a bit over the noise's density."""
    return np.asarray(signal + noise(signal.shape, generator) * float(_CHIP**0.5 / amplitude(snr_db)))


def with_control_pulse(signal: Samples, stronger_db: float, generator: np.random.Generator) -> Samples:
    """Add the pulse (P5) that the sensor sends all round, to hide the sync phase reversal outside the main beam."""
    covered = signal.copy()
    covered[:, _CONTROL_PULSE] += amplitude(stronger_db) * np.exp(2j * np.pi * generator.random((len(signal), 1)))
    return covered


def demodulate(signal: Samples) -> Call:
    """Add up each chip's samples, and compare its phase with that of the chip before. The timing is taken as known."""
    chips = signal[:, len(_PREAMBLE) :].reshape(len(signal), -1, _CHIP).sum(axis=2)
    reversals = (chips[:, 1:] * chips[:, :-1].conj()).real < 0
    return Call(reversals[:, _CHIPS_BEFORE_SYNC - 1], reversals[:, _CHIPS_BEFORE_SYNC:-1])
