"""What the message fields carry. The reports fix only the first bit, and that a device's code follows it.

Text starts with a header of 14 bits, and is padded to the end of its last segment::

    Comm-A segment              AR | device (3) | last (1), index (3), serial (6) | 42 bits of text
    ELM, or a pilot's Comm-B    AR | device (3) | serial (10)                     | text

AR asks the pilot to acknowledge. The serial tells a new message from one that has been heard twice.
"""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple
from zlib import crc32

from protocol.radio import codes
from protocol.radio.extended_frames import MAX_SEGMENTS, SEGMENT_BITS
from protocol.radio.transactions import MESSAGE_BITS, Capability

MAX_COMM_A_SEGMENTS = 5  # enough for the 32-character display of ATC-87
FINGERPRINT_MARK = 0xE000
SERIALS = 1 << 10
COMM_A_SERIALS = 1 << 6

_HEADER_BITS = 14
_PIECE_BITS = MESSAGE_BITS - _HEADER_BITS
_MOST_TEXT_BITS = MAX_SEGMENTS * SEGMENT_BITS - _HEADER_BITS
_CAPITALS = frozenset(map(chr, range(32, 96)))
_ANGLE_STEPS = 1 << 24


class Device(IntEnum):
    """Where a message goes aboard, or comes from."""

    IPC_DISPLAY = 1
    NUMERIC_DISPLAY = 2
    CAPITALS = 3  # text in six bits a character: ASCII from space to underscore
    UNICODE = 4  # text in UTF-8


class Text(NamedTuple):
    """A text message. `wants_answer` asks the pilot to acknowledge it."""

    text: str
    serial: int
    wants_answer: bool = False


class Piece(NamedTuple):
    """One Comm-A segment of a text."""

    device: int
    last: bool
    position: int
    serial: int
    bits: str


def check_text(text: str) -> str:
    """Return the text, or raise ValueError with the reason why it cannot be sent."""
    if not text.strip():
        raise ValueError("should not be blank")
    if unsendable := [each for each in text if (each < " " and each not in "\t\n") or "\ud800" <= each <= "\udfff"]:
        raise ValueError(f"should not hold the character U+{ord(unsendable[0]):04X}")
    if len(text) > _MOST_TEXT_BITS // 6 or len(_coded(text)[1]) > _MOST_TEXT_BITS:
        raise ValueError(
            f"is too long: a message holds {_MOST_TEXT_BITS // 6} capitals, digits and signs,"
            f" or {_MOST_TEXT_BITS // 8} bytes of other text"
        )
    return text


def as_comm_a(text: Text) -> list[int] | None:
    """Encode a text as Comm-A message fields. Return None if it needs an ELM."""
    device, bits = _coded(text.text)
    count = -(-len(bits) // _PIECE_BITS)
    if count > MAX_COMM_A_SEGMENTS:
        return None
    fields = []
    for position, piece in enumerate(_cut(_padded(device, bits, count * _PIECE_BITS), _PIECE_BITS)):
        last = position == count - 1
        control = last << 9 | position << 6 | text.serial % COMM_A_SERIALS
        fields.append(_header(text.wants_answer and last, device, control) << _PIECE_BITS | piece)
    return fields


def as_comm_b(text: Text) -> int | None:
    """Encode a pilot's text as one Comm-B message field. Return None if it needs an ELM."""
    return _whole(text, MESSAGE_BITS, 1)[0] if len(_coded(text.text)[1]) <= _PIECE_BITS else None


def as_elm(text: Text) -> list[int]:
    """Encode a text as ELM segments: two at least, because an uplink's first segment cannot also be its last."""
    return _whole(text, SEGMENT_BITS, max(2, -(-(_HEADER_BITS + len(_coded(text.text)[1])) // SEGMENT_BITS)))


def wants_answer(field: int, width: int) -> bool:
    return bool(field >> width - 1)


def read_piece(field: int) -> Piece | None:
    """Decode one Comm-A segment of a text. Return None if the field is not for the text display."""
    _, device, control, bits = _opened([field], MESSAGE_BITS)
    if device not in (Device.CAPITALS, Device.UNICODE):
        return None
    return Piece(device, bool(control >> 9), control >> 6 & 7, control % COMM_A_SERIALS, bits)


def join_pieces(pieces: Sequence[Piece]) -> str:
    return _decoded(pieces[0].device, "".join(piece.bits for piece in pieces))


def read_whole(fields: Sequence[int], width: int) -> Text | None:
    """Return the text of an ELM or a pilot's Comm-B, or None if it is not text."""
    asks, device, serial, bits = _opened(fields, width)
    return Text(_decoded(device, bits), serial, asks) if device in (Device.CAPITALS, Device.UNICODE) else None


def capability_field(capability: Capability, callsign: str | None) -> int:
    """Build the capability message field: two spare bits, the six of the capability, and the call sign."""
    return capability << 48 | codes.encode_callsign(callsign or "")


def read_capability_field(field: int) -> tuple[Capability, str | None]:
    return Capability(field >> 48 & 0x3F), codes.decode_callsign(field)


def navigation_field(lat: float, lon: float) -> int:
    """Encode a position: eight spare bits, then latitude and longitude, each a signed 24-bit fraction of a circle."""
    north, east = (round(angle / 360 * _ANGLE_STEPS) % _ANGLE_STEPS for angle in (lat, lon))
    return north << 24 | east


def read_navigation_field(field: int) -> tuple[float, float]:
    lat, lon = ((steps % _ANGLE_STEPS * 360 / _ANGLE_STEPS + 180) % 360 - 180 for steps in (field >> 24, field))
    return round(lat, 5), round(lon, 5)


def fingerprint(fields: Iterable[int]) -> int:
    """Hash a pilot's message. The call that clears it carries this, as special data or a segment, to say which."""
    return FINGERPRINT_MARK | crc32(b"".join(field.to_bytes(10) for field in fields)) & 0xFFF


def is_fingerprint(data: int) -> bool:
    return data & ~0xFFF == FINGERPRINT_MARK


def to_hex(fields: Sequence[int], width: int) -> str:
    return "".join([field.to_bytes(width // 8).hex() for field in fields]).upper()


def from_hex(digits: str, width: int) -> list[int]:
    return [int(digits[at : at + width // 4], 16) for at in range(0, len(digits), width // 4)]


def _header(asks: bool, device: Device, control: int) -> int:
    return asks << 13 | device << 10 | control


def _whole(text: Text, width: int, count: int) -> list[int]:
    device, bits = _coded(text.text)
    header = f"{_header(text.wants_answer, device, text.serial % SERIALS):014b}"
    return _cut(header + _padded(device, bits, count * width - _HEADER_BITS), width)


def _opened(fields: Sequence[int], width: int) -> tuple[bool, int, int, str]:
    bits = "".join(f"{field:0{width}b}" for field in fields)
    return bits[0] == "1", int(bits[1:4], 2), int(bits[4:_HEADER_BITS], 2), bits[_HEADER_BITS:]


def _coded(text: str) -> tuple[Device, str]:
    """Return a text's coding and bits. Capitals are padded with spaces, so a text that ends in one goes as UTF-8."""
    if _CAPITALS.issuperset(text) and not text.endswith(" "):
        return Device.CAPITALS, "".join(f"{ord(each) & 0x3F:06b}" for each in text)
    return Device.UNICODE, "".join(f"{byte:08b}" for byte in text.encode())


def _decoded(device: int, bits: str) -> str:
    if device == Device.CAPITALS:
        return "".join(chr(six if six >= 32 else six + 64) for six in _cut(bits, 6)).rstrip(" ")
    return bytes(_cut(bits, 8)).replace(b"\0", b"").decode(errors="replace")


def _padded(device: Device, bits: str, length: int) -> str:
    return (bits + ("100000" if device is Device.CAPITALS else "0") * length)[:length]


def _cut(bits: str, width: int) -> list[int]:
    """Split a string of bits into integers of `width` bits, dropping any remainder."""
    return [int(bits[at : at + width], 2) for at in range(0, len(bits) - width + 1, width)]
