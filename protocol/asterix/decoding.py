"""Reading ASTERIX: the records of categories 021, 034, 048, 062 and 065, cut into their items."""

from collections.abc import Callable, Iterator
from functools import lru_cache

from protocol.asterix.records import ADSB, SERVICE, SYSTEM_TRACKS, TARGETS, TRACKER_SERVICE
from protocol.errors import MalformedMessageError

Items = dict[int, bytes]
"""A record's items, by field reference number."""
Length = int | Callable[[bytes, int], int]
"""An item's length in octets: a constant, or a function of the data and the item's offset."""


def _extended(data: bytes, at: int) -> int:
    """Return the length of an extensible item, in which each octet's last bit says whether another follows."""
    length = 1
    while data[at + length - 1] & 1:
        length += 1
    return length


def _explicit(data: bytes, at: int) -> int:
    return max(data[at], 1)


def _repeated(size: int) -> Length:
    return lambda data, at: 1 + size * data[at]


def _compound(*parts: Length) -> Length:
    return lambda data, at: _cut(data, at, parts)[1] - at


def _extended_by_threes(data: bytes, at: int) -> int:
    length = 3
    while data[at + length - 1] & 1:
        length += 3
    return length


AIRCRAFT_DERIVED: tuple[Length, ...] = (
    *(3, 6, 2, 2, 2, 2, 2),
    *(_extended, _repeated(15), 2, 2, 7, 2, 2),
    *(2, 2, 2, 2, 1, 8, 1),
    *(6, 2, 1, _repeated(8), 2, 2, 2),
)
FLIGHT_PLAN: tuple[Length, ...] = (2, 7, 4, 1, 4, 1, 4, 4, 3, 2, 2, _repeated(4), 6, 1, 7, 7, 2, 7)
"""This and `AIRCRAFT_DERIVED` are the subfields of items 390 and 380 of category 062."""

ADSB_0_26: tuple[Length, ...] = (
    *(2, 2, 3, 8, 3, 2, 2),
    *(1, 2, 2, 2, 2, 2, 2),
    *(2, 4, _extended, 6, 1, 1, 1),
    *(1, _compound(2, 2, 2, 1), 2, 2, _compound(_extended, _repeated(15)), 2, 1),
    *(0, 0, 0, 0, 0, _explicit, _explicit),
)
ADSB_0_23 = (*ADSB_0_26[:3], 6, *ADSB_0_26[4:])
"""This and `ADSB_0_26` are the items of category 021's early editions, which differ in the size of a position."""

_LENGTHS: dict[int, tuple[Length, ...]] = {
    ADSB: (  # editions 2.x
        *(2, _extended, 2, 1, 3, 6, 8),
        *(3, 2, 2, 3, 3, 4, 3),
        *(4, 2, _extended, 1, 2, 2, 2),
        *(2, 1, 2, 2, 4, 2, 3),
        *(6, 1, _compound(2, 2, 2, 1), 2, 2, _compound(_extended, _repeated(15)), 1),
        *(1, _extended, 1, _repeated(8), 7, 1, _compound(*[1] * 23)),
        *(0, 0, 0, 0, 0, _explicit, _explicit),
    ),
    SYSTEM_TRACKS: (
        *(2, 0, 1, 3, 8, 6, 4),
        *(2, 2, 7, _compound(*AIRCRAFT_DERIVED), 2, _extended, _compound(1, 1, 1, 1, 2, 1, 1, 1, 1, 1)),
        *(1, _compound(*[1] * 31), 2, 2, 2, 2, _compound(*FLIGHT_PLAN)),
        *(_extended, 1, _compound(1, 4, 6, 2, 2, 1, 1), 2, _extended_by_threes),
        *(_compound(4, 2, 4, 1, 1, 2, 2, 1), _compound(2, 4, 2, 2, 2, 1)),
        *(0, 0, 0, 0, 0, _explicit, _explicit),
    ),
    TRACKER_SERVICE: (2, 1, 1, 3, 1, 1, 1, 0, 0, 0, 0, 0, _explicit, _explicit),
    TARGETS: (
        *(2, 3, _extended, 4, 2, 2, _compound(*[1] * 7)),
        *(3, 6, _repeated(8), 2, 4, 4, _extended),
        *(4, _extended, 2, 4, 2, _compound(2, _repeated(6)), 2),
        *(7, 1, 2, 1, 2, _explicit, _explicit),
    ),
    SERVICE: (
        *(2, 1, 3, 1, 2, _compound(1, 0, 0, 1, 1, 2), _compound(1, 0, 0, 1, 1, 1)),
        *(_repeated(2), 8, 1, 8, 2, _explicit, _explicit),
    ),
}


def split_blocks(data: bytes) -> tuple[list[tuple[int, bytes]], bytes]:
    """Return the category and body of each whole data block, and the bytes left over."""
    blocks, at = [], 0
    while at + 3 <= len(data) and 3 < (length := int.from_bytes(data[at + 1 : at + 3])) <= len(data) - at:
        blocks.append((data[at], data[at + 3 : at + length]))
        at += length
    return blocks, data[at:]


def records(category: int, body: bytes, edition: tuple[Length, ...] = ()) -> Iterator[Items]:
    """Cut up a block. `edition` has the items' lengths, if they are not those of the category's current edition."""
    at = 0
    while any(body[at : at + 1]) or any(body[at:]):  # some radars pad a block with zeros
        try:
            items, at = _cut(body, at, edition or _LENGTHS[category])
        except IndexError:
            at = len(body) + 1
        if at > len(body):
            raise MalformedMessageError(f"a record of category {category:03} does not fit its block")
        yield items


def subfields(item: bytes, lengths: tuple[Length, ...]) -> Items:
    """Cut up a compound item that `records` has given."""
    return _cut(item, 0, lengths)[0]


def record_starts(category: int, body: bytes) -> Iterator[int]:
    """Yield the offset of each record in a block's body."""
    at = 0
    for items in records(category, body):
        yield at
        at = items_start(body, at) + sum(map(len, items.values()))


def items_start(body: bytes, at: int) -> int:
    """Return the offset of the first item of the record at `at`."""
    return at + _extended(body, at)


def leading_offsets(body: bytes, at: int, lengths: tuple[int | None, ...]) -> dict[int, int]:
    """Return where the first items of the record at `at` begin, by field reference number.

    `lengths` covers only the items wanted, so the rest of the category need not be known. None is an extensible item.
    """
    offsets = {}
    try:
        end = at + _extended(body, at)
        for number in _announced(body[at:end]):
            if number <= len(lengths):
                offsets[number], length = end, lengths[number - 1]
                end += _extended(body, end) if length is None else length
    except IndexError:
        return {}
    return offsets if end <= len(body) else {}


def _cut(data: bytes, at: int, lengths: tuple[Length, ...]) -> tuple[Items, int]:
    """Return the items that the field specification at `at` announces, and the offset at which they end."""
    end, items = at + _extended(data, at), {}
    for number in _announced(data[at:end]):
        length = lengths[number - 1]
        at, end = end, end + (length if isinstance(length, int) else length(data, end))
        items[number] = data[at:end]
    return items, end


@lru_cache(maxsize=1024)
def _announced(specification: bytes) -> tuple[int, ...]:
    return tuple(7 * n + bit + 1 for n, octet in enumerate(specification) for bit in range(7) if octet & 0x80 >> bit)
