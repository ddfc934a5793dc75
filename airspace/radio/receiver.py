"""What the sensor's receiver makes of a reply that has other signals on top of it (ATC-42, "DABS reply processing").

A bit is two half-microsecond chips, with a pulse in the first for a one and in the second for a zero. The stronger chip
wins. The decision is confident only where one chip has a main-beam signal, and the other has none or a sidelobe signal.

The figures for fruit come from sampled waveforms (`simulation/studies/waveforms`), and tests hold the two together.
"""

import math
from collections.abc import Sequence
from random import Random

from airspace.radio import fruit
from airspace.radio.fruit import Fruit, Pulses
from airspace.radio.video import Train
from protocol.radio.interface import PREAMBLE_TICKS, Reply
from protocol.radio.transactions import bit_count
from protocol.units import TICKS_PER_US

CAPTURE_DB = 6.0  # a reply this much stronger than another signal is read through it
CANCELLING_DB = 3.5  # a signal up to this much stronger takes a pulse below the threshold, one time in eight
PREAMBLE_LOSS = 0.045  # the chance that a pair of stronger ATCRBS replies hides a preamble, which one alone cannot do

_PREAMBLE_US = PREAMBLE_TICKS // TICKS_PER_US
_FEWEST_FOR_AZIMUTH = 16


class Reception:
    """One DABS reply, and the interference that overlaps it."""

    def __init__(self, reply: Reply, power_dbm: float, random: Random) -> None:
        self._reply = reply
        self._power_dbm = power_dbm
        self._random = random
        self._bits = bit_count(reply.frame)
        self._preamble_hits = 0
        # Masks of bits: another signal is in the chip that should be empty; it is stronger; our own pulse is spoiled.
        self._rival = self._outshouted = self._masked = self._cancelled = self._touched = 0

    def add_fruit(self, per_s: float, main_beam_share: float) -> None:
        span_us = _PREAMBLE_US + self._bits
        for each in fruit.arrivals(per_s, main_beam_share, span_us, self._power_dbm - CAPTURE_DB, self._random):
            self._add_atcrbs(each)

    def add_train(self, train: Train) -> None:
        """Overlay an ATCRBS reply to the same all-call, which interferes as fruit does."""
        start_us = (train.tick - self._reply.tick) / TICKS_PER_US
        if -fruit.LENGTH_US < start_us < _PREAMBLE_US + self._bits and train.power_dbm > self._power_dbm - CAPTURE_DB:
            self._add_atcrbs(Fruit(start_us, train.power_dbm, main_beam=True))

    def add_reply(self, other: Reply, power_dbm: float) -> None:
        """Overlay another DABS reply. It fills one chip of each bit it covers. An earlier one holds the decoder."""
        if power_dbm < self._power_dbm - CAPTURE_DB:
            return
        late_chips = round(2 * (other.tick - self._reply.tick) / TICKS_PER_US)
        if late_chips < 2 * _PREAMBLE_US:
            self._touched = self._masked = self._rival = (1 << self._bits) - 1
            self._outshouted |= self._random.getrandbits(self._bits)
            return
        # Its preamble is taken for more of its data.
        covered_bits = max(0, self._bits + _PREAMBLE_US - late_chips // 2)
        covered = (1 << covered_bits) - 1 >> max(0, covered_bits - bit_count(other.frame) - _PREAMBLE_US)
        covered <<= covered_bits - covered.bit_length()
        ones = self._random.getrandbits(self._bits)
        self._overlay(Pulses(covered & ones, covered & ~ones), power_dbm, main_beam=True)

    def decoded(self) -> Reply | None:
        """Return the reply as decoded, or None if its preamble is lost."""
        reply, pairs = self._reply, math.comb(self._preamble_hits, 2)
        if pairs and self._random.random() > (1 - PREAMBLE_LOSS) ** pairs:
            reply.doubtful = (1 << self._bits) - 1
            return None
        if self._touched:
            # With our pulse cancelled, a rival is the only signal, and is believed. With no rival, what is left wins.
            fooled = self._cancelled & self._rival
            reply.frame ^= self._outshouted | fooled
            reply.doubtful = (self._rival | self._masked | self._cancelled) & ~fooled
            if self._bits - self._touched.bit_count() < _FEWEST_FOR_AZIMUTH:
                reply.off_boresight_au = None
        return reply

    def _add_atcrbs(self, other: Fruit) -> None:
        self._preamble_hits += other.start_us < _PREAMBLE_US / 2 and other.power_dbm > self._power_dbm
        pulses = fruit.pulses(other.start_us - _PREAMBLE_US, self._bits, self._random)
        self._overlay(pulses, other.power_dbm, other.main_beam)

    def _overlay(self, pulses: Pulses, power_dbm: float, main_beam: bool) -> None:
        sent = self._reply.frame
        on_pulse = pulses.first & sent | pulses.second & ~sent
        in_gap = pulses.first & ~sent | pulses.second & sent
        self._touched |= on_pulse | in_gap
        stronger_db = power_dbm - self._power_dbm
        if main_beam:
            self._rival |= in_gap
            self._outshouted |= in_gap if stronger_db > 0 else 0
        elif stronger_db > 0:
            self._masked |= on_pulse  # our pulse now looks like a sidelobe signal
        if stronger_db < CANCELLING_DB:
            draw, bits = self._random.getrandbits, self._bits
            self._cancelled |= on_pulse & draw(bits) & draw(bits) & draw(bits)


def receive(
    arrivals: list[tuple[Reply, float]],
    fruit_per_s: float,
    main_beam_share: float,
    random: Random,
    trains: Sequence[Train] = (),
) -> list[Reply]:
    """Return replies as the receiver decodes them, in time order, given them as sent with their powers in dBm."""
    arrivals.sort(key=lambda arrival: arrival[0].tick)
    receptions: dict[int, Reception] = {}

    def reception(index: int) -> Reception:
        if index not in receptions:
            receptions[index] = Reception(*arrivals[index], random)
        return receptions[index]

    for index, (early, early_dbm) in enumerate(arrivals):
        end = early.tick + PREAMBLE_TICKS + bit_count(early.frame) * TICKS_PER_US
        for later in range(index + 1, len(arrivals)):
            if arrivals[later][0].tick >= end:
                break
            reception(index).add_reply(*arrivals[later])
            reception(later).add_reply(early, early_dbm)
        for train in trains:
            reception(index).add_train(train)
        if fruit_per_s:
            reception(index).add_fruit(fruit_per_s, main_beam_share)
    if not receptions:
        return [reply for reply, _ in arrivals]
    decoded = (receptions[index].decoded() if index in receptions else each[0] for index, each in enumerate(arrivals))
    return [reply for reply in decoded if reply]
