"""What all categories share: records, the data blocks that carry them, and the items for source and time.

A record begins with a field specification, which has a bit for each item that follows, seven to an octet. The items
come in the order of their field reference numbers, which are the keys of the mappings that the categories build.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from struct import pack
from typing import NamedTuple

PORT = 8600
TARGETS, SERVICE = 48, 34
ADSB = 21
SYSTEM_TRACKS, TRACKER_SERVICE = 62, 65
SERVICE_NUMBER = 1  # a tracker may offer several services, and ours has one

_LARGEST_BLOCK = 1400  # to fit an Ethernet frame
_DAY = 86_400 * 128


class Source(NamedTuple):
    """A radar's identity in ASTERIX: its system area code and system identification code."""

    sac: int
    sic: int


def blocks(category: int, records: Iterable[bytes]) -> Iterator[bytes]:
    """Pack records into data blocks, each of which fits one datagram."""
    body = b""
    for record in records:
        if len(body) + len(record) > _LARGEST_BLOCK:
            yield pack(">BH", category, 3 + len(body)) + body
            body = b""
        body += record
    if body:
        yield pack(">BH", category, 3 + len(body)) + body


def record(items: Mapping[int, bytes]) -> bytes:
    return _field_specification(tuple(items)) + b"".join(items.values())


@cache
def _field_specification(numbers: tuple[int, ...]) -> bytes:
    octets = [1] * ((numbers[-1] - 1) // 7) + [0]
    for number in numbers:
        octets[(number - 1) // 7] |= 0x80 >> (number - 1) % 7
    return bytes(octets)


def time_of_day(unix_s: float) -> bytes:
    return (round(unix_s * 128) % _DAY).to_bytes(3)
