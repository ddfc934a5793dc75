"""A transaction: one thing asked of an aircraft, and the frames that ask it (ATC-43, II-2 and II-3)."""

from collections.abc import Sequence
from enum import Enum, IntEnum

from msgspec import Struct

from protocol.radio import extended_frames
from protocol.radio.extended_frames import FIRST_BIT, Command, CommC, Role
from protocol.radio.interface import LONG_CALL_TICKS, LONG_REPLY_TICKS, SHORT_CALL_TICKS, SHORT_REPLY_TICKS


class Kind(Enum):
    """The eight types of transaction. The first four are *standard*: one call and one reply, in the normal format."""

    SURVEILLANCE = 1, SHORT_CALL_TICKS, SHORT_REPLY_TICKS
    COMM_A = 2, LONG_CALL_TICKS, SHORT_REPLY_TICKS
    COMM_B = 3, SHORT_CALL_TICKS, LONG_REPLY_TICKS
    COMM_A_AND_B = 4, LONG_CALL_TICKS, LONG_REPLY_TICKS
    UPLINK_ELM = 5, LONG_CALL_TICKS, LONG_REPLY_TICKS
    DOWNLINK_ELM = 6, LONG_CALL_TICKS, LONG_REPLY_TICKS
    CLOSE_UPLINK = 7, LONG_CALL_TICKS, LONG_REPLY_TICKS
    CLOSE_DOWNLINK = 8, LONG_CALL_TICKS, LONG_REPLY_TICKS

    def __init__(self, number: int, call_ticks: int, reply_ticks: int) -> None:
        self.standard = number <= 4
        self.call_ticks, self.reply_ticks = call_ticks, reply_ticks


STANDARD_KINDS = {  # by whether the call is long, and the reply
    (False, False): Kind.SURVEILLANCE,
    (True, False): Kind.COMM_A,
    (False, True): Kind.COMM_B,
    (True, True): Kind.COMM_A_AND_B,
}


class Precedence(IntEnum):
    """The allocation classes. When time is short, each is served in full before the next (ATC-43, II-4)."""

    PRIORITY = 1
    NORMAL = 2
    UPLINK_ELM = 3
    DOWNLINK_ELM = 4
    REGISTER = 5


class Transaction(Struct, frozen=True, gc=False):
    """One exchange with an aircraft: what the call carries, and what it asks for."""

    kind: Kind
    precedence: Precedence

    synchronized: bool = False
    wants_identity: bool = False
    clear_buttons: bool = False
    clear_comm_b: bool = False
    fingerprint: int = 0
    """Identifies the pilot's message that is to be cleared."""
    comm_a: int | None = None
    source: int | None = None
    """The device or register that is to fill a long reply."""

    segments: Sequence[int] = ()
    """The numbers of an ELM's segments that are still to go, in order."""
    elm: Sequence[int] = ()
    """All the segments of an uplink ELM."""

    uplink_id: str | None = None
    request_id: str | None = None
    """`uplink_id` and `request_id` name the orders that the transaction serves."""

    @property
    def fewest_segments(self) -> int:
        """The fewest segments that an ELM may be cut to. An initial segment draws no reply, so it cannot go alone."""
        return 2 if self.elm and self.segments[0] == len(self.elm) - 1 else 1

    def comm_c(self, granted: int) -> list[CommC]:
        """Return the calls of an extended transaction, cut to `granted` segments. Only the last draws a reply."""
        match self.kind:
            case Kind.UPLINK_ELM:
                *ahead, collector = *self.segments[: granted - 1], self.segments[-1]
                roles = (Role.INITIAL if number == len(self.elm) - 1 else Role.INTERMEDIATE for number in ahead)
                calls = [CommC(role, number, self.elm[number]) for role, number in zip(roles, ahead, strict=True)]
                return [*calls, CommC(Role.FINAL, collector, self.elm[collector])]
            case Kind.DOWNLINK_ELM:
                return [CommC(Role.COMMAND, Command.SEND_SEGMENTS, extended_frames.flags(self.segments[:granted]))]
            case _:
                command = Command.CLOSE_UPLINK if self.kind is Kind.CLOSE_UPLINK else Command.CLOSE_DOWNLINK
                return [CommC(Role.COMMAND, command, FIRST_BIT | self.fingerprint)]
