"""Bringing down a pilot's message, by Comm-B or ELM. Only the primary sensor does (ATC-43, III-11 and III-12).

ATC-43 clears a message aboard as soon as it has been read. Here it stays until ATC has stored it, so that no
failure on the ground can lose it. A sensor that stops being primary forgets its place, and the next one reads the
message again.
"""

from collections.abc import Iterable
from enum import Enum, auto

from protocol.ground.link_messages import PilotMessage
from protocol.radio import payloads
from protocol.radio.extended_frames import SEGMENT_BITS, CommD
from protocol.radio.transactions import MESSAGE_BITS, DownlinkControl
from sensor.channel.transaction import Kind, Precedence, Transaction
from sensor.data_link.notice_outbox import NoticeOutbox

MAX_ELM_REPLIES_PER_PASS = 32  # more would drain the transponder's power supply


class State(Enum):
    """How far a pilot's message has got."""

    INACTIVE = auto()
    WAITING = auto()  # aboard, to be read
    READ = auto()  # sent to ATC; to be cleared once the receipt has come


class Event(Enum):
    """What can happen to a pilot's message."""

    ANNOUNCED = auto()
    WITHDRAWN = auto()
    ALL_READ = auto()
    CLEARED = auto()


# An event that is not listed for a state changes nothing.
TRANSITIONS: dict[State, dict[Event, State]] = {
    State.INACTIVE: {Event.ANNOUNCED: State.WAITING},
    State.WAITING: {Event.ALL_READ: State.READ, Event.WITHDRAWN: State.INACTIVE},
    State.READ: {Event.CLEARED: State.INACTIVE},
}


class PilotDownlink:
    """Reads one aircraft's pilot messages, passes them to ATC, and clears each aboard once it is stored."""

    def __init__(self, address: str, outbox: NoticeOutbox) -> None:
        self.state = State.INACTIVE
        self._address = address
        self._outbox = outbox
        self._elm_length = 0
        """The number of segments announced, or zero for a Comm-B message."""
        self._segments: dict[int, int] = {}
        self._notice = self.fingerprint = 0

    @property
    def wants_comm_b(self) -> bool:
        return self.state is State.WAITING and not self._elm_length

    @property
    def wants_comm_b_cleared(self) -> bool:
        return self._stored and not self._elm_length

    def extended_transaction(self, replies_so_far: int) -> Transaction | None:
        if self._elm_length and self._stored:
            return Transaction(Kind.CLOSE_DOWNLINK, Precedence.NORMAL, fingerprint=self.fingerprint)
        missing = [number for number in range(self._elm_length) if number not in self._segments]
        if self.state is State.WAITING and (missing := missing[: MAX_ELM_REPLIES_PER_PASS - replies_so_far]):
            precedence = Precedence.DOWNLINK_ELM if len(missing) > 1 else Precedence.NORMAL
            return Transaction(Kind.DOWNLINK_ELM, precedence, segments=missing)
        return None

    def take_flags(self, control: DownlinkControl) -> None:
        """Note whether a reply announces a message. A synchronized reply has no ELM bits, so it is ignored."""
        if control.synchronized:
            return
        announced = control.comm_b_waiting or control.elm_waiting
        elm_length = 0 if control.comm_b_waiting else control.elm_last_segment + 1
        if not announced or elm_length != self._elm_length:
            self.note(Event.WITHDRAWN)
        if announced and self.note(Event.ANNOUNCED):
            self._elm_length, self._segments = elm_length, {}

    def take_comm_b(self, field: int, time_s: float) -> None:
        self._send_on([field], MESSAGE_BITS, time_s)

    def take_segments(self, replies: Iterable[CommD], time_s: float) -> None:
        self._segments |= {reply.number: reply.segment for reply in replies if reply.number < self._elm_length}
        if len(self._segments) == self._elm_length:
            self._send_on([self._segments[n] for n in sorted(self._segments)], SEGMENT_BITS, time_s)

    def note(self, event: Event) -> bool:
        """Apply an event, and return whether the state changed."""
        after = TRANSITIONS[self.state].get(event)
        self.state = after or self.state
        return after is not None

    @property
    def _stored(self) -> bool:
        return self.state is State.READ and not self._outbox.awaits_receipt(self._notice)

    def _send_on(self, fields: list[int], width: int, time_s: float) -> None:
        if self.note(Event.ALL_READ):
            self._notice, self.fingerprint = self._outbox.next_number(), payloads.fingerprint(fields)
            data = payloads.to_hex(fields, width)
            self._outbox.post(PilotMessage(self._notice, self._address, round(time_s, 6), data))
