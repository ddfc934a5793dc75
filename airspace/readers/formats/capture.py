"""The UDP datagrams of a packet capture, in pcap or pcapng."""

from collections.abc import Iterator
from struct import unpack_from
from typing import NamedTuple

from airspace.readers.reading import Reading

_CLASSIC = {b"\xd4\xc3\xb2\xa1": "<", b"\xa1\xb2\xc3\xd4": ">", b"\x4d\x3c\xb2\xa1": "<", b"\xa1\xb2\x3c\x4d": ">"}
_IN_NANOSECONDS = b"\x4d\x3c\xb2\xa1", b"\xa1\xb2\x3c\x4d"
_NEXT_GENERATION = b"\x0a\x0d\x0d\x0a"
_INTERFACE, _PACKET = 1, 6
_TIME_RESOLUTION = 9
_LARGEST_PACKET = 1 << 20
_ETHERNET, _UDP = 1, 17
_LINK_HEADER_BYTES = {0: 4, _ETHERNET: 14, 12: 0, 101: 0, 108: 4, 113: 16, 228: 0, 229: 0, 276: 20}
_MORE_FRAGMENTS, _MOST_UNFINISHED = 0x2000, 64
_VLAN_TAGS = b"\x81\x00", b"\x88\xa8"


class Packet(NamedTuple):
    number: int
    unix_s: float
    datagram: bytes | None
    """None if it is not a whole UDP datagram, nor the fragment that completes one."""


def recognises(head: bytes) -> bool:
    return head[:4] in _CLASSIC or head[:4] == _NEXT_GENERATION


def packets(reading: Reading) -> Iterator[Packet]:
    stream, number, fragments = _Stream(reading), 0, _Fragments()
    try:
        for number, (link, unix_s, frame) in enumerate((_classic if stream.mark in _CLASSIC else _blocks)(stream), 1):
            yield Packet(number, unix_s, _datagram(link, frame, fragments))
    except (EOFError, IndexError):
        reading.rows += 1
        reading.cut_short(number + 1, "the capture is damaged here, or ends in the middle of a packet")


class _Fragments:
    """Joins IPv4 fragments. A tracker's datagrams are often larger than an Ethernet frame."""

    def __init__(self) -> None:
        self._unfinished: dict[bytes, dict[int, tuple[bytes, bool]]] = {}
        """By identification and addresses, and then by offset: each fragment's data, and whether more follows."""

    def joined(self, ip: bytes) -> bytes:
        """Take a fragment, and return the whole of its payload if that is now complete."""
        key, word = ip[4:6] + ip[12:20], int.from_bytes(ip[6:8])
        parts, whole = self._unfinished.setdefault(key, {}), b""
        parts[8 * (word & 0x1FFF)] = ip[(ip[0] & 15) * 4 : int.from_bytes(ip[2:4])], bool(word & _MORE_FRAGMENTS)
        while len(parts) <= _MOST_UNFINISHED and (part := parts.get(len(whole))) and part[0]:
            whole += part[0]
            if not part[1]:
                del self._unfinished[key]
                return whole
        if len(self._unfinished) > _MOST_UNFINISHED or len(parts) > _MOST_UNFINISHED:
            del self._unfinished[key if len(parts) > _MOST_UNFINISHED else next(iter(self._unfinished))]
        return b""


class _Stream:
    def __init__(self, reading: Reading) -> None:
        self.mark = reading.source.head[:4]
        self._blocks, self._data, self._at = reading.source.blocks(), b"", 0

    def has(self, count: int) -> bool:
        while len(self._data) - self._at < count and (block := next(self._blocks, None)):
            self._data, self._at = self._data[self._at :] + block, 0
        return len(self._data) - self._at >= count

    def take(self, count: int) -> bytes:
        if not 0 <= count <= _LARGEST_PACKET or not self.has(count):
            raise EOFError
        self._at += count
        return self._data[self._at - count : self._at]


def _classic(stream: _Stream) -> Iterator[tuple[int, float, bytes]]:
    order, ticks_per_s = _CLASSIC[stream.mark], 1e9 if stream.mark in _IN_NANOSECONDS else 1e6
    (link,) = unpack_from(f"{order}I", stream.take(24), 20)
    while stream.has(1):
        seconds, ticks, length, _ = unpack_from(f"{order}4I", stream.take(16))
        yield link & 0xFFFF, seconds + ticks / ticks_per_s, stream.take(length)


def _blocks(stream: _Stream) -> Iterator[tuple[int, float, bytes]]:
    order, interfaces = "<", list[tuple[int, int]]()
    while stream.has(1):
        start = stream.take(12)
        if start[:4] == _NEXT_GENERATION:
            order, interfaces = "<" if start[8] == 0x4D else ">", []
        kind, length = unpack_from(f"{order}2I", start)
        body = start[8:] + stream.take(length - 12)
        if kind == _INTERFACE:
            interfaces.append((unpack_from(f"{order}H", body)[0], _ticks_per_s(order, body[8:-4])))
        elif kind == _PACKET and len(body) >= 20:
            interface, high, low, captured = unpack_from(f"{order}4I", body)
            link, ticks_per_s = interfaces[interface]
            yield link, (high << 32 | low) / ticks_per_s, body[20 : 20 + captured]


def _ticks_per_s(order: str, options: bytes) -> int:
    """Return the rate of an interface's clock. Its options may give it, as a power of ten or of two."""
    at = 0
    while at + 4 < len(options):
        code, length = unpack_from(f"{order}2H", options, at)
        if code == _TIME_RESOLUTION:
            is_binary, power = divmod(options[at + 4], 0x80)
            return int((2 if is_binary else 10) ** power)
        at += 4 + length + -length % 4
    return 10**6


def _datagram(link: int, frame: bytes, fragments: _Fragments) -> bytes | None:
    at = _LINK_HEADER_BYTES.get(link, len(frame))
    while link == _ETHERNET and frame[at - 2 : at] in _VLAN_TAGS:
        at += 4
    if len(ip := frame[at:]) <= 20:
        return None
    if ip[0] >> 4 == 4 and ip[9] == _UDP:
        udp = fragments.joined(ip) if int.from_bytes(ip[6:8]) & 0x3FFF else ip[(ip[0] & 15) * 4 :]
    else:
        udp = ip[40:] if ip[0] >> 4 == 6 and ip[6] == _UDP else b""
    return udp[8:length] if 8 <= (length := int.from_bytes(udp[4:6])) <= len(udp) else None
