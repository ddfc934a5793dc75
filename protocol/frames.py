"""DABS frames as integers (ATC-87, appendix D). Bits are numbered from 1, in the order that they are sent.

The normal format, in both directions::

    1-16 link control | 17-32 surveillance data | 33-88 message, in a long frame only | address and parity

A long frame always has bit 2 set, so a frame's length follows from its value.
"""

from enum import IntEnum, IntFlag
from functools import cache
from typing import NamedTuple

from protocol.parity import PARITY_BITS, overlaid_address, seal

SHORT_BITS = 56
LONG_BITS = 112
MESSAGE_BITS = 56
BROADCAST_ADDRESS = 0
NO_SPECIAL_DATA = 0xF000

_LONG_FLAG = 1 << 30  # bit 2 of the first 32
_ALL_CALL_FORMAT = 0b10


class LockoutCode(IntEnum):
    """What a standard interrogator tells a transponder to ignore (DL, table D-2)."""

    CLEAR = 0b00
    STANDARD_ALL_CALLS = 0b01
    AUXILIARY = 0b10
    EVERYTHING = 0b11


class MessageSource(IntEnum):
    """Which device aboard is to fill a long reply (MSRC)."""

    PILOT = 0
    CAPABILITY = 1


class Capability(IntFlag):
    """What an aircraft carries, from bits 3-8 of its all-call reply."""

    NONE = 0
    CALLSIGN = 0b000001
    TEXT_DISPLAY = 0b001000
    NUMERIC_DISPLAY = 0b010000
    IPC_DISPLAY = 0b100000


class UplinkControl(NamedTuple):
    """The link control field of a discrete interrogation."""

    standard_interrogator: int = 1
    lockout: int = LockoutCode.CLEAR
    wants_identity: int = 0
    wants_long_reply: int = 0
    message_source: int = MessageSource.PILOT


class DownlinkControl(NamedTuple):
    """The control bits of a reply to a discrete interrogation."""

    alert: int = 0
    carries_identity: int = 0
    instrument_rules: int = 0


# (last bit, width) of each field above, in order.
_Layout = tuple[tuple[int, int], ...]
_UPLINK_LAYOUT: _Layout = ((3, 1), (5, 2), (8, 1), (9, 1), (13, 4))  # IT, DL, AI, RL, MSRC
_DOWNLINK_LAYOUT: _Layout = ((6, 1), (8, 1), (19, 1))  # A, AI, FR


def bit_count(frame: int) -> int:
    return LONG_BITS if frame >> SHORT_BITS else SHORT_BITS


def interrogation(address: int, control: UplinkControl) -> int:
    """A surveillance interrogation."""
    return _normal_frame(address, _pack(control, _UPLINK_LAYOUT) | NO_SPECIAL_DATA, None)


def read_interrogation(frame: int) -> UplinkControl:
    return _uplink_control(_first_32(frame) >> 16)


def reply(address: int, control: DownlinkControl, code: int, message: int | None = None) -> int:
    """A surveillance reply with a 13-bit altitude or identity code; with a 56-bit message, a Comm-B reply."""
    return _normal_frame(address, _pack(control, _DOWNLINK_LAYOUT) | code, message)


def read_reply(frame: int) -> tuple[DownlinkControl, int, int | None]:
    """The control bits, the altitude or identity code, and the message if the reply is long."""
    head = _first_32(frame)
    message = frame >> PARITY_BITS & (1 << MESSAGE_BITS) - 1 if frame >> SHORT_BITS else None
    return _downlink_control(head >> 13), head & 0x1FFF, message


def all_call(thinning: int = 0) -> int:
    """A DABS-only all-call: ``1 0 IT spare``, 28 ones, and plain parity.

    Thinning is borrowed from Mode S, to part aircraft whose replies always overlap. With bits 5-8 counted down from
    all ones by n, a transponder that is not locked out answers one time in 2^n.
    """
    return seal(0b1010 << 28 | (15 - thinning) << 24 | 0xFFFFFF, BROADCAST_ADDRESS)


def read_all_call(frame: int) -> int | None:
    """The thinning of a DABS-only all-call, or None for any other frame."""
    return 15 - (frame >> 48 & 0xF) if frame >> 54 == _ALL_CALL_FORMAT else None


def all_call_reply(address: int, capability: Capability) -> int:
    """``1 0``, six capability bits, the address in the clear, and plain parity."""
    return seal(_ALL_CALL_FORMAT << 30 | capability << 24 | address, BROADCAST_ADDRESS)


def read_all_call_reply(frame: int) -> tuple[int, Capability] | None:
    """The address and capability, or None if the frame is damaged or of another kind."""
    if frame >> 54 != _ALL_CALL_FORMAT or overlaid_address(frame) != BROADCAST_ADDRESS:
        return None
    return frame >> PARITY_BITS & 0xFFFFFF, Capability(frame >> 48 & 0x3F)


def _normal_frame(address: int, head: int, message: int | None) -> int:
    return seal(head if message is None else (head | _LONG_FLAG) << MESSAGE_BITS | message, address)


def _first_32(frame: int) -> int:
    return frame >> (LONG_BITS - 32 if frame >> SHORT_BITS else SHORT_BITS - 32)


# Few control words ever occur, so each is packed or unpacked once and remembered.
@cache
def _pack(fields: tuple[int, ...], layout: _Layout) -> int:
    return sum(value << 32 - last for value, (last, _) in zip(fields, layout, strict=True))


def _unpack(head: int, layout: _Layout) -> list[int]:
    return [head >> 32 - last & (1 << width) - 1 for last, width in layout]


@cache
def _uplink_control(first_16: int) -> UplinkControl:
    return UplinkControl(*_unpack(first_16 << 16, _UPLINK_LAYOUT))


@cache
def _downlink_control(first_19: int) -> DownlinkControl:
    return DownlinkControl(*_unpack(first_19 << 13, _DOWNLINK_LAYOUT))
