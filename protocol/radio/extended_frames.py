"""The frames of an extended-length message, or ELM: up to sixteen segments of 80 bits (ATC-87, appendix D, part 5).

::

    Comm-C, up      1 1 | 3-4 role (RTC)        | 5-8 segment number | 9-88 segment | address and parity
    Comm-D, down    1 1 | spare | 4 tally (K)   | 5-8 segment number | 9-88 segment | address and parity

Mode S kept these layouts, as UF and DF 24.
"""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from protocol.radio.parity import PARITY_BITS, seal

SEGMENT_BITS = 80
MAX_SEGMENTS = 16
FIRST_BIT = 1 << SEGMENT_BITS - 1

_FORMAT = 0b11


class Role(IntEnum):
    """What a Comm-C interrogation is for (RTC, table D-3)."""

    INITIAL = 0b00  # the highest-numbered segment, which tells the length; no reply
    INTERMEDIATE = 0b01  # no reply
    FINAL = 0b10  # the collector: its reply is a tally of the segments received
    COMMAND = 0b11


class Command(IntEnum):
    """What stands in place of the segment number in a command."""

    SEND_SEGMENTS = 0
    CLOSE_UPLINK = 1
    CLOSE_DOWNLINK = 2


class CommC(NamedTuple):
    """The fields of an extended-length interrogation: an uplink segment, or a command."""

    role: int
    number: int
    segment: int


class CommD(NamedTuple):
    """The fields of an extended-length reply: a downlink segment, or a tally of the uplink segments received."""

    is_tally: int
    number: int
    segment: int


def frame(address: int, fields: CommC | CommD) -> int:
    control, number, segment = fields
    return seal((_FORMAT << 6 | control << 4 | number) << SEGMENT_BITS | segment, address)


def is_extended(frame: int) -> bool:
    return frame >> SEGMENT_BITS + PARITY_BITS + 6 == _FORMAT


def read_comm_c(frame: int) -> CommC:
    head, segment = divmod(frame >> PARITY_BITS, 1 << SEGMENT_BITS)
    return CommC(head >> 4 & 0b11, head & 0xF, segment)


def read_comm_d(frame: int) -> CommD:
    control, number, segment = read_comm_c(frame)
    return CommD(control & 1, number, segment)


def flags(numbers: Iterable[int]) -> int:
    """Encode segment numbers for a tally or a request: the field's first bit stands for segment 0, and so on."""
    return sum(FIRST_BIT >> number for number in numbers)


def flagged(field: int) -> list[int]:
    return [number for number in range(MAX_SEGMENTS) if field & FIRST_BIT >> number]
