"""The ASTERIX data blocks of a file, whether they are raw, captured, or wrapped in a recorder's own bytes.

No recorder marks its format, so a framing is recognised by trying it: its frames must follow each other, and hold
blocks whose records fit exactly.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from typing import Literal, NamedTuple

from airspace.readers.formats import capture
from airspace.readers.reading import Reading
from airspace.readers.source import HEAD_BYTES
from protocol.asterix import decoding
from protocol.asterix.cat021_editions import AnyEdition
from protocol.asterix.records import ADSB, SERVICE, SYSTEM_TRACKS, TARGETS
from protocol.errors import MalformedMessageError

_CHECKABLE = TARGETS, SERVICE, ADSB, SYSTEM_TRACKS
_SOURCE = 1
_BLOCK_HEADER = 3
_LONGEST_WRAPPING = 64
_LONGEST_FRAME = 0xFFFF + 2 * _LONGEST_WRAPPING
_CONVINCING_FRAMES = 8


class Block(NamedTuple):
    number: int
    """That of its packet in a capture, and otherwise of its frame, from 1."""
    unix_s: float
    """When it was captured, or zero."""
    category: int
    body: bytes


class Framing(NamedTuple):
    """How a file or a datagram is cut into frames, each of which holds data blocks. Sizes are in octets."""

    name: str
    header: int = 0
    trailer: int = 0
    length_at: int = 1
    """Where a frame's two octets of length are."""
    uncounted: int = 0
    """How much of a frame that length leaves out."""
    order: Literal["big", "little"] = "big"
    opening: int = 0
    """What comes once, before the first frame."""
    closing: int = 0
    """What comes once, at the end of a datagram."""

    def cut(self, data: bytes, at: int = 0) -> tuple[list[bytes], bytes]:
        """Return the contents of each whole frame, and the bytes left over."""
        contents, least = [], max(self.header + self.trailer, _BLOCK_HEADER + 1)
        while least <= (size := self._size(data, at)) <= len(data) - at:
            contents.append(data[at + self.header : at + size - self.trailer])
            at += size
        return contents, data[at:]

    def blocks_of(self, datagram: bytes) -> list[tuple[int, bytes]]:
        """Return a datagram's blocks, or none unless it is wholly in this framing."""
        contents, rest = self.cut(datagram[: len(datagram) - self.closing], self.opening)
        blocks, stray = decoding.split_blocks(b"".join(contents))
        return [] if any(rest) or any(stray) else blocks

    def _size(self, data: bytes, at: int) -> int:
        return self.uncounted + int.from_bytes(data[at + self.length_at : at + self.length_at + 2], self.order)


RAW = Framing("raw")
_NAMED = (
    RAW,
    Framing("FINAL or IOSS", header=8, trailer=4, length_at=0),
    Framing("ORADIS", header=6, length_at=0),
    Framing("RFF", header=6, length_at=4, uncounted=6, order="little", opening=128),
)


def recognises(head: bytes) -> bool:
    return capture.recognises(head) or framing_of(head) is not None


def data_blocks(reading: Reading) -> Iterator[Block]:
    """Yield a file's data blocks, whatever its framing, and count what is not ASTERIX as dropped."""
    is_captured = capture.recognises(reading.source.head)
    reading.place = "packet" if is_captured else "block"
    return _captured(reading) if is_captured else _stored(reading)


@lru_cache(maxsize=4)
def framing_of(head: bytes) -> Framing | None:
    """Return the framing that makes most sense of the start of a file that is not a capture."""
    best, most = None, (0, 0)
    for framing in chain(_NAMED, _wrappings(head)):
        contents, rest = framing.cut(head, framing.opening)
        frames = [decoding.split_blocks(each) for each in contents]
        whole = [blocks for blocks, stray in frames if blocks and not stray]
        is_convincing = len(whole) >= max(_CONVINCING_FRAMES, 0.9 * len(frames)) and len(rest) < len(head) / 4
        sound = sum(any(is_sound(*block) for block in blocks) for blocks in whole)
        # Blocks that cannot be checked will do, unless a plainer framing has given some that are sound.
        if is_convincing and framing in _NAMED and (sound or best is None):
            return framing
        left_over = len(rest) if len(head) < HEAD_BYTES else 0  # the head of a longer file ends anywhere
        if sound and (sound, -left_over) > most:
            best, most = framing, (sound, -left_over)
    return best


def is_sound(category: int, body: bytes) -> bool:
    """Return whether a block is of a category that can be checked, and is filled exactly by its records."""
    if category not in _CHECKABLE:
        return False
    try:
        found = AnyEdition().records(body) if category == ADSB else list(decoding.records(category, body))
        return any(_SOURCE in items for items in found)
    except MalformedMessageError:
        return False


def _wrappings(data: bytes) -> Iterator[Framing]:
    """Yield the framings with a fixed header and trailer on each block that could begin this data."""
    for header in range(_LONGEST_WRAPPING + 1):
        if _BLOCK_HEADER < int.from_bytes(data[header + 1 : header + 3]) <= min(len(data) - header, 0x2000):
            for trailer in range(not header, _LONGEST_WRAPPING + 1):
                name = f"{header} bytes before each block and {trailer} after"
                yield Framing(name, header, trailer, length_at=header + 1, uncounted=header + trailer)


def _framing_of_datagram(datagram: bytes) -> Framing | None:
    for header in (at for at, octet in enumerate(datagram[: _LONGEST_WRAPPING + 1]) if octet in _CHECKABLE):
        blocks, rest = decoding.split_blocks(datagram[header:])
        if blocks and is_sound(*blocks[0]):
            around_all = Framing("a wrapping on each datagram", opening=header, closing=len(rest))
            around_each = (each for each in _wrappings(datagram) if each.header == header)
            fitting = (each for each in chain(_NAMED, around_each, [around_all]) if each.closing <= _LONGEST_WRAPPING)
            return max(fitting, key=lambda each: sum(is_sound(*block) for block in each.blocks_of(datagram)))
    return None


def _captured(reading: Reading) -> Iterator[Block]:
    """Each sender may have its own framing, so those found so far are tried first."""
    known = [RAW]
    for number, unix_s, datagram in capture.packets(reading):
        blocks = next(filter(None, (each.blocks_of(datagram or b"") for each in known)), [])
        if not blocks and datagram and (found := _framing_of_datagram(datagram)):
            blocks, known = found.blocks_of(datagram), [RAW, found, *known[1:8]]
        if not blocks:
            _count_as_foreign(reading, "a packet that is not ASTERIX over UDP")
        for category, body in blocks:
            yield Block(number, unix_s, category, body)


def _stored(reading: Reading) -> Iterator[Block]:
    framing, number, rest = framing_of(reading.source.head) or RAW, 0, b""
    for index, data in enumerate(reading.source.blocks()):
        contents, rest = framing.cut(rest + data, 0 if index else framing.opening)
        for content in contents:
            number += 1
            blocks, stray = decoding.split_blocks(content)
            if any(stray):
                _count_as_foreign(reading, "a frame that is not ASTERIX")
            else:
                yield from (Block(number, 0.0, *block) for block in blocks)
        if len(rest) > _LONGEST_FRAME:
            break
    if rest:
        reading.rows += 1
        reading.cut_short(number + 1, "the data is damaged here, or ends in the middle of a block")


def _count_as_foreign(reading: Reading, reason: str) -> None:
    reading.rows += 1
    reading.drop(reason)
