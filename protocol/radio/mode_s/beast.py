"""The Beast binary format, in which receivers such as dump1090 and readsb pass frames on.

A record is::

    0x1A | kind | time, 6 bytes at 12 MHz | signal, 1 byte | the frame

The kind is "1" for a Mode A or C reply of 2 bytes, "2" for a frame of 7 and "3" for one of 14. After the kind, every
0x1A is doubled, so that a reader can find the start of a record from anywhere.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

TICKS_PER_S = 12_000_000
TICKS_WRAP = 1 << 48

_ESCAPE = b"\x1a"
_KINDS = {2: b"1", 7: b"2", 14: b"3"}
_HEAD_BYTES = 7
_RECORD = re.compile(
    b"\x1a(?:%s)" % b"|".join(b"%s(?:[^\x1a]|\x1a\x1a){%d}" % (kind, _HEAD_BYTES + n) for n, kind in _KINDS.items())
)


class Record(NamedTuple):
    ticks: int
    signal: int
    """The signal's amplitude, of which 255 is the receiver's full scale."""
    frame: bytes


def write(record: Record) -> bytes:
    body = (record.ticks % TICKS_WRAP << 8 | record.signal).to_bytes(_HEAD_BYTES) + record.frame
    return _ESCAPE + _KINDS[len(record.frame)] + body.replace(_ESCAPE, 2 * _ESCAPE)


def read(data: bytes) -> Iterator[Record]:
    """Yield every whole record. Other bytes are passed over: `write` gives a record's length, to count them by."""
    for match in _RECORD.finditer(data):
        body = match[0][2:].replace(2 * _ESCAPE, _ESCAPE)
        yield Record(int.from_bytes(body[:6]), body[6], body[_HEAD_BYTES:])
