"""What sensors and transponders say to each other, whichever link protocol carries it.

The terms are those of DABS (ATC-87, appendix D), with a few fields that only Mode S has. A frame is an integer of 56 or
112 bits, and a long one never begins with 56 zeros, so its length follows from its value.
"""

from enum import IntEnum, IntFlag
from typing import NamedTuple

from protocol.radio.parity import PARITY_BITS

SHORT_BITS = 56
LONG_BITS = 112
MESSAGE_BITS = 56
NO_SPECIAL_DATA = 0xF000
BUTTONS_REGISTER = 0xA0
"""Under Mode S, the source of a long reply that holds the pilot's `Buttons`."""


class LockoutCode(IntEnum):
    """What a standard interrogator tells a transponder to ignore (DL, table D-2)."""

    CLEAR = 0b00
    STANDARD_ALL_CALLS = 0b01
    AUXILIARY = 0b10
    EVERYTHING = 0b11


class MessageSource(IntEnum):
    """Which device aboard is to fill a long reply (MSRC). The reports assign only the first two of sixteen.

    Under Mode S a source may also be a register, by its number, from 0x10 up.
    """

    PILOT = 0
    CAPABILITY = 1
    NAVIGATION = 2
    IPC_DISPLAY = 3


class Buttons(IntEnum):
    """What the pilot has pressed (PBUT)."""

    NONE = 0b00
    CANNOT_COMPLY = 0b01
    WILL_COMPLY = 0b10
    TEST_REQUEST = 0b11


class Capability(IntFlag):
    """What an aircraft carries, from bits 3-8 of its DABS all-call reply, or from Mode S's register 1,0."""

    NONE = 0
    CALLSIGN = 0b000001
    REGISTERS = 0b000010  # a Mode S transponder's, which also gives its altitude in steps of 25 ft
    EXTENDED_LENGTH = 0b000100
    TEXT_DISPLAY = 0b001000
    NUMERIC_DISPLAY = 0b010000
    IPC_DISPLAY = 0b100000


class UplinkControl(NamedTuple):
    """The link control field of a discrete interrogation."""

    standard_interrogator: int = 1
    lockout: int = LockoutCode.CLEAR
    atcrbs_lockout: int = 0
    synchronized: int = 0
    wants_identity: int = 0
    wants_long_reply: int = 0
    message_source: int = MessageSource.PILOT
    epoch: int = 0
    clear_buttons: int = 0
    clear_comm_b: int = 0
    interrogator_code: int = 0
    closes_elm: int = 0
    """The `extended_frames.Command` to close an ELM, if any. Only Mode S has this and `interrogator_code`."""


class DownlinkControl(NamedTuple):
    """The control bits of a reply to a discrete interrogation."""

    alert: int = 0
    synchronized: int = 0
    carries_identity: int = 0
    elm_waiting: int = 0
    elm_last_segment: int = 0
    epoch: int = 0
    buttons: int = Buttons.NONE
    comm_b_waiting: int = 0
    instrument_rules: int = 0
    ident: int = 0
    """The pilot has pressed IDENT. The reports give a DABS reply no such bit, so this takes a spare one."""
    buttons_waiting: int = 0
    """A Mode S reply has no room for `buttons`, and says only that they should be read."""


class AllCall(NamedTuple):
    """An all-call that ATCRBS transponders do not answer.

    Thinning separates aircraft whose replies always overlap: a transponder that is not locked out answers one time in
    2^n. It is Mode S's stochastic acquisition, which our DABS borrows.
    """

    standard_interrogator: int = 1
    thinning: int = 0
    interrogator_code: int | None = None
    overrides_lockout: bool = False
    """Only Mode S has this and `interrogator_code`."""


def bit_count(frame: int) -> int:
    return LONG_BITS if frame >> SHORT_BITS else SHORT_BITS


def split(frame: int) -> tuple[int, int | None]:
    """Return the first 32 bits, and the message if the frame is long."""
    if frame >> SHORT_BITS:
        return frame >> LONG_BITS - 32, frame >> PARITY_BITS & (1 << MESSAGE_BITS) - 1
    return frame >> PARITY_BITS, None
