"""Fruit: ATCRBS replies to other interrogators, arriving at random with the power laws of ARIES (ATC-87, appendix B).

::

    main beam    -20 dBm - 20 log r,  r uniform from 1 to 100
    sidelobes    -55 dBm - 20 log r,  r uniform from 1 to 32
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from random import Random
from typing import NamedTuple

from msgspec import Struct

MAX_PER_S = 64_000
LENGTH_US = 20.75

_MAIN_BEAM_DBM, _MAIN_BEAM_FARTHEST = -20.0, 100
_SIDELOBE_DBM, _SIDELOBE_FARTHEST = -55.0, 32

# Fifteen pulse positions. The first and last frame the reply, and the middle one is never used.
_PULSE_SPACING_US, _PULSE_WIDTH_US = 1.45, 0.45
_POSITIONS = 15
_PHASES = 20
SPAN_BITS = 22


class Pulses(NamedTuple):
    """Which half-microsecond chips a signal falls on, as masks of DABS bits: on their first chip, and their second."""

    first: int
    second: int


class Fruit(Struct, gc=False):
    start_us: float
    power_dbm: float
    main_beam: bool


def _pulses(phase: int, positions: list[int]) -> Pulses:
    """Return the chips that ATCRBS pulses at these positions fall on. A chip is sampled at its middle."""
    masks = [0, 0]
    for position in positions:
        start_us = (phase + 0.5) / _PHASES + position * _PULSE_SPACING_US
        chip = math.ceil(2 * start_us - 0.5)
        if chip / 2 + 0.25 < start_us + _PULSE_WIDTH_US:
            masks[chip % 2] |= 1 << SPAN_BITS - 1 - chip // 2
    return Pulses(*masks)


_FRAMING = [_pulses(phase, [0, _POSITIONS - 1]) for phase in range(_PHASES)]
_CODE = [_pulses(phase, [n for n in range(1, _POSITIONS - 1) if n != _POSITIONS // 2]) for phase in range(_PHASES)]


def arrivals(per_s: float, main_beam_share: float, span_us: float, above_dbm: float, random: Random) -> Iterator[Fruit]:
    """Draw the fruit that overlaps a span, timed from its start. Fruit below `above_dbm` is harmless, and left out."""
    main_reach, side_reach, main_share, share = _heard(main_beam_share, above_dbm)
    if not share:
        return
    per_us, start_us = per_s * share / 1e6, -LENGTH_US
    while (start_us := start_us - math.log(1 - random.random()) / per_us) < span_us:
        main_beam = random.random() * share < main_share
        nearest_dbm, reach = (_MAIN_BEAM_DBM, main_reach) if main_beam else (_SIDELOBE_DBM, side_reach)
        yield Fruit(start_us, nearest_dbm - 20 * math.log10(1 + (reach - 1) * random.random()), main_beam)


@lru_cache(maxsize=4)
def _heard(main_beam_share: float, above_dbm: float) -> tuple[float, float, float, float]:
    """Return the largest r that gives `above_dbm` in the main beam and in the sidelobes, and two shares of all fruit.

    The first share is of fruit that strong in the main beam, and the second of fruit that strong anywhere.
    """
    main_reach = min(max(10 ** ((_MAIN_BEAM_DBM - above_dbm) / 20), 1), _MAIN_BEAM_FARTHEST)
    side_reach = min(max(10 ** ((_SIDELOBE_DBM - above_dbm) / 20), 1), _SIDELOBE_FARTHEST)
    main_share = main_beam_share * (main_reach - 1) / (_MAIN_BEAM_FARTHEST - 1)
    return (
        main_reach,
        side_reach,
        main_share,
        main_share + (1 - main_beam_share) * (side_reach - 1) / (_SIDELOBE_FARTHEST - 1),
    )


def pulses(start_us: float, bits: int, random: Random) -> Pulses:
    """Return the chips of a `bits`-bit frame hit by a random ATCRBS reply starting `start_us` after its first bit."""
    whole_us = math.floor(start_us)
    phase = int((start_us - whole_us) * _PHASES) % _PHASES
    framing, code, chosen = _FRAMING[phase], _CODE[phase], random.getrandbits(SPAN_BITS)
    first, second = framing.first | code.first & chosen, framing.second | code.second & chosen
    shift, every = bits - whole_us - SPAN_BITS, (1 << bits) - 1
    if shift < 0:
        return Pulses(first >> -shift & every, second >> -shift & every)
    return Pulses(first << shift & every, second << shift & every)
