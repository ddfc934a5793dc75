"""DABS frames as integers (ATC-87, appendix D). Bits are numbered from 1, in the order that they are sent.

The normal format, in both directions::

    1-16 link control | 17-32 surveillance data | 33-88 message, in a long frame only | address and parity

A long frame always has bit 2 set, so a frame's length follows from its value. Bit 1 marks the special formats: the
all-call, here, and the extended-length ones in `protocol.radio.extended_frames`.
"""

from functools import cache

from protocol.radio.parity import PARITY_BITS, overlaid_address, seal
from protocol.radio.transactions import (
    LONG_BITS,
    MESSAGE_BITS,
    NO_SPECIAL_DATA,
    SHORT_BITS,
    AllCall,
    Capability,
    DownlinkControl,
    UplinkControl,
    split,
)

BROADCAST_ADDRESS = 0
EPOCHS = 64

_LONG_FLAG = 1 << 30  # bit 2 of the first 32
_SYNCHRONIZED_FLAG = 1 << 25  # bit 7
_ALL_CALL_FORMAT = 0b10


# (last bit, width) of each control field, in order: unsynchronized, then synchronized, where EPOCH takes bits 8-13.
# The fields that only Mode S has come last, and are left out.
_Layout = tuple[tuple[int, int], ...]
_ABSENT = (32, 0)
_UPLINK_LAYOUTS: tuple[_Layout, _Layout] = (
    # IT     DL      AL      S       AI      RL      MSRC     EPOCH    CP       CB
    ((3, 1), (5, 2), (6, 1), (7, 1), (8, 1), (9, 1), (13, 4), _ABSENT, (14, 1), (15, 1)),
    ((3, 1), (5, 2), (6, 1), (7, 1), _ABSENT, _ABSENT, _ABSENT, (13, 6), (14, 1), (15, 1)),
)
_DOWNLINK_LAYOUTS: tuple[_Layout, _Layout] = (
    # A      S       AI      D       DCOUNT   EPOCH    PBUT     B        FR       ident
    ((6, 1), (7, 1), (8, 1), (9, 1), (13, 4), _ABSENT, (15, 2), (16, 1), (19, 1), (18, 1)),
    ((6, 1), (7, 1), _ABSENT, _ABSENT, _ABSENT, (13, 6), (15, 2), (16, 1), (19, 1), (18, 1)),
)


def is_normal(frame: int) -> bool:
    return not frame >> (LONG_BITS - 1 if frame >> SHORT_BITS else SHORT_BITS - 1)


def interrogation(
    address: int, control: UplinkControl, special_data: int = NO_SPECIAL_DATA, message: int | None = None
) -> int:
    """Build a surveillance interrogation or, given a 56-bit message, a Comm-A interrogation."""
    return _normal_frame(address, _uplink_bits(control) | special_data, message)


def read_interrogation(frame: int) -> tuple[UplinkControl, int, int | None]:
    """Return the control bits, the special data, and the message if the interrogation is long."""
    head, message = split(frame)
    return _uplink_control(head >> 16), head & 0xFFFF, message


def reply(address: int, control: DownlinkControl, code: int, message: int | None = None) -> int:
    """Build a surveillance reply with a 13-bit altitude or identity code or, given a 56-bit message, a Comm-B reply."""
    return _normal_frame(address, _downlink_bits(control) | code, message)


def read_reply(frame: int) -> tuple[DownlinkControl, int, int | None]:
    """Return the control bits, the altitude or identity code, and the message if the reply is long."""
    head, message = split(frame)
    return _downlink_control(head >> 13), head & 0x1FFF, message


def all_call(call: AllCall) -> int:
    """Build an all-call: ``1 0 IT spare``, 28 ones, and plain parity. Thinning counts bits 5-8 down from all ones."""
    head = _ALL_CALL_FORMAT << 6 | call.standard_interrogator << 5 | 15 - call.thinning
    return seal(head << 24 | 0xFFFFFF, BROADCAST_ADDRESS)


def read_all_call(frame: int) -> AllCall | None:
    """Decode a DABS-only all-call. Return None for a frame of any other kind."""
    return AllCall(frame >> 53 & 1, 15 - (frame >> 48 & 0xF)) if frame >> 54 == _ALL_CALL_FORMAT else None


def all_call_reply(address: int, capability: Capability, interrogator_code: int = 0) -> int:
    """Build an all-call reply: ``1 0``, six capability bits, the address, and plain parity: DABS has no codes."""
    return seal(_ALL_CALL_FORMAT << 30 | capability << 24 | address, BROADCAST_ADDRESS)


def read_all_call_reply(frame: int) -> tuple[int, Capability] | None:
    """Return the address and capability, or None if the frame is damaged or of another kind."""
    if frame >> 54 != _ALL_CALL_FORMAT or overlaid_address(frame) != BROADCAST_ADDRESS:
        return None
    return frame >> PARITY_BITS & 0xFFFFFF, Capability(frame >> 48 & 0x3F)


def _normal_frame(address: int, head: int, message: int | None) -> int:
    return seal(head if message is None else (head | _LONG_FLAG) << MESSAGE_BITS | message, address)


def _pack(fields: tuple[int, ...], layout: _Layout) -> int:
    return sum((value & (1 << width) - 1) << 32 - last for value, (last, width) in zip(fields, layout, strict=False))


def _unpack(head: int, layouts: tuple[_Layout, _Layout]) -> list[int]:
    return [head >> 32 - last & (1 << width) - 1 for last, width in layouts[bool(head & _SYNCHRONIZED_FLAG)]]


# Few control words ever occur, so each is packed or unpacked once and remembered.
@cache
def _uplink_bits(control: UplinkControl) -> int:
    return _pack(control, _UPLINK_LAYOUTS[control.synchronized])


@cache
def _downlink_bits(control: DownlinkControl) -> int:
    return _pack(control, _DOWNLINK_LAYOUTS[control.synchronized])


@cache
def _uplink_control(first_16: int) -> UplinkControl:
    return UplinkControl(*_unpack(first_16 << 16, _UPLINK_LAYOUTS))


@cache
def _downlink_control(first_19: int) -> DownlinkControl:
    return DownlinkControl(*_unpack(first_19 << 13, _DOWNLINK_LAYOUTS))
