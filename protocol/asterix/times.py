"""Reading and shifting the times of day in ASTERIX records, without decoding the rest."""

from typing import NamedTuple

from protocol.asterix import decoding
from protocol.asterix.records import ADSB, SERVICE, SYSTEM_TRACKS, TARGETS, TRACKER_SERVICE
from protocol.errors import MalformedMessageError

TICKS_PER_S = 128
SHIFTABLE = TARGETS, SERVICE, ADSB, SYSTEM_TRACKS, TRACKER_SERVICE
"""The categories whose records can be told apart within a block, so that every time in it can be found."""

_DAY_TICKS = 86_400 * TICKS_PER_S
_TIME_OCTETS = 3
_SOURCE = 1
_ADSB_TIMES = 5, 8, 12, 14, 28  # items 071, 072, 073, 075 and 077
_ADSB_FRACTIONS = {13, 15}  # items 074 and 076


class _Opening(NamedTuple):
    """How a category's records begin: the items' lengths as far as its times, and the numbers of those times."""

    lengths: tuple[int | None, ...]
    times: tuple[int, ...]


_OPENINGS = {
    2: _Opening((2, 1, 1, 3), (4,)),
    21: _Opening((2, None, 2, 1, 3, 6, 8, 3, 2, 2, 3, 3), (5, 12)),  # editions 2.x
    SERVICE: _Opening((2, 1, 3), (3,)),
    TARGETS: _Opening((2, 3), (2,)),
    SYSTEM_TRACKS: _Opening((2, 0, 1, 3), (4,)),
    63: _Opening((2, 1, 3), (3,)),
    TRACKER_SERVICE: _Opening((2, 1, 1, 3), (4,)),
}
TIMED = tuple(_OPENINGS)
"""The categories in which the time of a block's first record can be read."""


class Stamp(NamedTuple):
    """A time of day, and the source (SAC and SIC) whose clock gave it."""

    source: bytes
    of_day_s: float


def first_stamp(category: int, body: bytes) -> Stamp | None:
    """Return the time of a block's first record, or None if it has none that can be read."""
    if category not in _OPENINGS:
        return None
    lengths, times = _OPENINGS[category]
    offsets = decoding.leading_offsets(body, 0, lengths)
    at = next((offsets[number] for number in times if number in offsets), None)
    if at is None or (ticks := int.from_bytes(body[at : at + _TIME_OCTETS])) >= _DAY_TICKS:
        return None
    source = body[offsets[_SOURCE] : offsets[_SOURCE] + 2] if _SOURCE in offsets else b""
    return Stamp(source, ticks / TICKS_PER_S)


def shifted(category: int, body: bytes, by_ticks: int) -> bytes:
    """Return a block's body with every time of day moved. One that was out of range stays so, as a sign of a fault."""
    moved, numbers = bytearray(body), _ADSB_TIMES if category == ADSB else _OPENINGS[category].times
    for start, items in zip(decoding.record_starts(category, body), decoding.records(category, body), strict=True):
        if category == ADSB and items.keys() & _ADSB_FRACTIONS:
            raise MalformedMessageError("a record of category 021 has times of high precision, which cannot be moved")
        at = decoding.items_start(body, start)
        for number, item in items.items():
            if number in numbers and (ticks := int.from_bytes(item)) <= _DAY_TICKS:
                moved[at : at + _TIME_OCTETS] = ((ticks + by_ticks) % _DAY_TICKS).to_bytes(_TIME_OCTETS)
            at += len(item)
    return bytes(moved)
