"""Scheduling the aircraft of one 1.2° slice of azimuth (EM-74-14, appendices A and D).

The farthest is called first. Each call is as early as it can be, given that its reply must leave the aircraft at the
start of a 6 µs bin, and that a bin which is partly used is not used again. The lengths of the messages are this
report's own, which are not those of the later frames that the sensors send.
"""

import math
from collections.abc import Iterable, Sequence
from enum import Enum
from itertools import count
from typing import NamedTuple

SLICE_DEG = 1.2
BIN_US = 6
CALL_US = 36
REPLY_DELAY_US = 128  # from the start of the call to the start of the reply
US_PER_NMI = 6.18

_BUFFER_US = 18


class Call(Enum):
    """A kind of call, with the length of its reply and the rules for spacing it."""

    PACKED = 64, 0, True
    SYNCHRO = 36, _BUFFER_US, False
    SYNCHRO_WITH_REPLIES = 36, _BUFFER_US, True

    def __init__(self, reply_us: int, buffer_us: int, listens: bool) -> None:
        self.reply_us = reply_us
        self.buffer_us = buffer_us
        """The gap between one reply and the next at the antenna, so that they cannot overlap at any aircraft."""
        self.listens = listens
        """Whether replies must reach the antenna clear of calls."""


class Turn(NamedTuple):
    """One aircraft's call and reply in a slice's schedule."""

    range_nmi: float
    call_us: float
    reply_us: int
    """When the reply leaves the aircraft."""
    arrival_us: float


def schedule(kind: Call, ranges_nmi: Iterable[float]) -> list[Turn]:
    turns: list[Turn] = []
    receiving: set[int] = set()
    free_bin = 0
    for range_nmi in sorted(ranges_nmi, reverse=True):
        flight_us = range_nmi * US_PER_NMI
        for reply_bin in count(free_bin + math.ceil((REPLY_DELAY_US + flight_us) / BIN_US)):
            reply_us = reply_bin * BIN_US
            turn = Turn(range_nmi, reply_us - REPLY_DELAY_US - flight_us, reply_us, reply_us + flight_us)
            call_bins, reply_bins = _bins(turn.call_us, CALL_US), _bins(turn.arrival_us, kind.reply_us)
            clashes = kind.listens and not receiving.isdisjoint([*call_bins, *reply_bins])
            crowds = (
                kind.buffer_us and turns and turn.arrival_us < turns[-1].arrival_us + kind.reply_us + kind.buffer_us
            )
            if not (clashes or crowds):
                break
        turns.append(turn)
        receiving.update(reply_bins)
        free_bin = call_bins.stop
    return turns


def length_us(kind: Call, turns: Sequence[Turn]) -> int:
    """Return the time until the last reply has cleared the antenna, whether or not anyone listens for it."""
    return BIN_US * max((_bins(turn.arrival_us, kind.reply_us).stop for turn in turns), default=0)


def worst_case_us(kind: Call, aircraft: int, farthest_nmi: float) -> int:
    """Bound a schedule's length by equations 29 and 31, which ignore bins and count the buffer in packed calls too."""
    one_call_us = REPLY_DELAY_US + 2 * US_PER_NMI * farthest_nmi + kind.reply_us
    each_more_us = kind.reply_us + _BUFFER_US + kind.listens * (kind.reply_us + CALL_US)
    return math.ceil(round(one_call_us + (aircraft - 1) * each_more_us, 6))


def _bins(start_us: float, duration_us: float) -> range:
    return range(math.floor(start_us / BIN_US), math.ceil((start_us + duration_us) / BIN_US))
