"""Trials of the waveforms, and of the frame-level model (`airspace/radio/receiver.py`) in the same conditions."""

import math
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from airspace.radio import fruit
from airspace.radio.link_budget import NOISE_DBM
from airspace.radio.receiver import receive
from airspace.radio.video import Train
from protocol.radio.interface import Reply
from protocol.radio.parity import overlaid_address
from protocol.radio.transactions import LONG_BITS
from protocol.units import TICKS_PER_US
from sensor.channel.reply_processing import corrected
from simulation.studies.waveforms import downlink, uplink
from simulation.studies.waveforms.signals import Bits, amplitude, carriers, random_bits, samples_in

STRONG_SNR_DB = 40.0
"""A signal on which noise has next to no effect."""

_MAIN_BEAM_SHARE = 0.5
_REPLY_US = downlink.PREAMBLE_US + LONG_BITS


class Damage(NamedTuple):
    """The mean numbers of a reply's bits that are wrong, and that are doubtful."""

    wrong: float
    doubtful: float


def textbook_dpsk_errors(snr_db: float) -> float:
    """Return the share of wrong bits for differential detection in white noise."""
    return math.exp(-math.pow(10, snr_db / 10)) / 2


def textbook_ppm_errors(snr_db: float) -> float:
    """Return the share of wrong bits for two orthogonal signals in white noise, whose phase is not known."""
    return math.exp(-math.pow(10, snr_db / 10) / 2) / 2


def uplink_bit_errors(snr_db: float, calls: int, generator: Generator) -> float:
    """Return the share of bits that noise makes wrong."""
    sent = random_bits(calls, LONG_BITS, generator)
    return float(np.mean(uplink.demodulate(uplink.with_noise(uplink.modulate(sent), snr_db, generator)).bits != sent))


def downlink_bit_errors(snr_db: float, replies: int, generator: Generator) -> float:
    """Return the share of bits that noise makes wrong, where the timing is known."""
    sent = random_bits(replies, LONG_BITS, generator)
    return float(np.mean(downlink.decide(downlink.arriving(sent, snr_db, generator)).bits != sent))


def calls_read_through_pulses(stronger_db: float, calls: int, generator: Generator) -> float:
    """Return the share of strong calls that are read whole, with another interrogator's 0.8 µs pulse every 2 µs."""
    sent = random_bits(calls, LONG_BITS, generator)
    signal = uplink.with_noise(uplink.modulate(sent), STRONG_SNR_DB, generator)
    length, period = signal.shape[1], samples_in(2.0)
    is_on = (np.arange(length) + generator.integers(period, size=(calls, 1))) % period < samples_in(0.8)
    signal += is_on * carriers(calls, length, generator) * float(amplitude(stronger_db))
    return _read_whole(uplink.demodulate(signal), sent)


def calls_read_under_control_pulse(stronger_db: float, calls: int, generator: Generator) -> float:
    sent = random_bits(calls, LONG_BITS, generator)
    signal = uplink.with_noise(uplink.modulate(sent), STRONG_SNR_DB, generator)
    return _read_whole(uplink.demodulate(uplink.with_control_pulse(signal, stronger_db, generator)), sent)


def preambles_found(overlapping: int, stronger_db: float, replies: int, generator: Generator) -> float:
    """Return the share of strong replies that are timed rightly, with some ATCRBS replies over all of each preamble."""
    channels = downlink.arriving(random_bits(replies, 1, generator), STRONG_SNR_DB, generator)
    rows = np.arange(replies).repeat(overlapping)
    starts_us = generator.uniform(5 - downlink.ATCRBS_US, 0, len(rows))
    downlink.add_atcrbs(channels, rows, starts_us, STRONG_SNR_DB + stronger_db, True, generator)
    found, starts = downlink.find_preambles(channels)
    return float(np.mean(found & (starts == samples_in(downlink.LEAD_US))))


def modelled_preambles_found(overlapping: int, stronger_db: float, replies: int, random: Random) -> float:
    """Return the frame-level model's answer to `preambles_found`."""
    others = [Train(-10 * TICKS_PER_US, 0, stronger_db, 0.0)] * overlapping
    heard = (receive([(Reply(0, _random_frame(random), 0.0), 0.0)], 0.0, 0.0, random, others) for _ in range(replies))
    return sum(map(len, heard)) / replies


def damage_by_one_reply(stronger_db: float, replies: int, generator: Generator) -> Damage:
    """Return what one ATCRBS reply in the main beam does to the data of a strong DABS reply."""
    sent = random_bits(replies, 24, generator)
    channels = downlink.arriving(sent, STRONG_SNR_DB, generator)
    starts_us = downlink.PREAMBLE_US + generator.uniform(1, 2, replies)
    downlink.add_atcrbs(channels, np.arange(replies), starts_us, STRONG_SNR_DB + stronger_db, True, generator)
    bits, doubtful = downlink.decide(channels)
    return Damage(int(np.sum(bits != sent)) / replies, int(np.sum(doubtful)) / replies)


def modelled_damage_by_one_reply(stronger_db: float, replies: int, random: Random) -> Damage:
    """Return the frame-level model's answer to `damage_by_one_reply`."""
    wrong = doubtful = 0
    for _ in range(replies):
        sent = _random_frame(random)
        other = Train(random.uniform(9, 10) * TICKS_PER_US, 0, stronger_db, 0.0)
        (heard,) = receive([(Reply(0, sent, 0.0), 0.0)], 0.0, 0.0, random, [other])
        wrong += (heard.frame ^ sent).bit_count()
        doubtful += heard.doubtful.bit_count()
    return Damage(wrong / replies, doubtful / replies)


def replies_accepted(power_dbm: float, fruit_per_s: float, replies: int, generator: Generator) -> float:
    """Return the share of long replies that the sensor gets right from their waveforms, after error correction."""
    random = Random(int(generator.integers(2**63)))
    frames = [_random_frame(random) for _ in range(replies)]
    sent = np.array([[digit == "1" for digit in f"{frame:b}"] for frame in frames])
    channels = downlink.arriving(sent, power_dbm - NOISE_DBM, generator)
    overlapping = [
        (row, each.start_us, each.power_dbm - NOISE_DBM, each.main_beam)
        for row in range(replies if fruit_per_s else 0)
        for each in fruit.arrivals(fruit_per_s, _MAIN_BEAM_SHARE, _REPLY_US, NOISE_DBM, random)
    ]
    if overlapping:
        rows, starts_us, snr_db, main_beam = map(np.array, zip(*overlapping, strict=True))
        downlink.add_atcrbs(channels, rows, starts_us, snr_db, main_beam, generator)
    found, starts = downlink.find_preambles(channels)
    bits, doubtful = downlink.decide(channels, starts)
    right = sum(_is_put_right(frames[row], _number(bits[row]), _number(doubtful[row])) for row in np.flatnonzero(found))
    return right / replies


def modelled_replies_accepted(power_dbm: float, fruit_per_s: float, replies: int, random: Random) -> float:
    """Return the frame-level model's answer to `replies_accepted`, for a reply that is strong enough to be heard."""
    right = 0
    for _ in range(replies):
        sent = _random_frame(random)
        heard = receive([(Reply(0, sent, 0.0), power_dbm)], fruit_per_s, _MAIN_BEAM_SHARE, random)
        right += any(_is_put_right(sent, each.frame, each.doubtful) for each in heard)
    return right / replies


def monopulse_error(off_boresight: float, snr_db: float, pulses: int, generator: Generator) -> float:
    """Return the rms error of one pulse's angle, in half beam widths."""
    return float(np.sqrt(np.mean((downlink.monopulse(off_boresight, snr_db, pulses, generator) - off_boresight) ** 2)))


def _read_whole(call: uplink.Call, sent: Bits) -> float:
    return float(np.mean(call.has_sync & (call.bits == sent).all(axis=1)))


def _random_frame(random: Random) -> int:
    """Return a long frame, which is a sound one from whatever address its parity gives. Its first bit is set."""
    return 1 << LONG_BITS - 1 | random.getrandbits(LONG_BITS - 1)


def _is_put_right(sent: int, heard: int, doubtful: int) -> bool:
    return corrected(heard, doubtful, overlaid_address(sent)) == sent


def _number(bits: Bits) -> int:
    return int.from_bytes(np.packbits(bits).tobytes())
