"""The line to one neighbour. ATC-45 assumes that messages arrive once and in order, and this makes it so.

Frames are numbered, acknowledged and repeated. When that fails for long, either end starts a new *session*: both then
throw away what was on its way, forget what they knew of each other's tracks, and start again from the map.
"""

import math
from collections import deque

from msgspec.structs import astuple

from network_mgmt.lines.formats import FRAMING_BITS, STATUS_BITS_PER_S, bits_of
from protocol.ground.control import CancelRequest, DataRequest, DataStop
from protocol.ground.messages import ControlBatch, LineMessage

RESEND_S = 1.5
_ACKNOWLEDGE_S = 0.5
_BUFFER_S = 1.0
_WINDOW = 256


class Line:
    """One end of a reliable, ordered and rate-limited link to a neighbour."""

    _unacknowledged: dict[int, tuple[list[LineMessage], float]]

    def __init__(self, own: str, neighbour: str, bits_per_s: float | None, start_s: float) -> None:
        self._bits_sent = 0.0
        self._ends = own, neighbour
        self._bits_per_s = bits_per_s or math.inf
        self._credit_bits = 0.0
        self._last_s = start_s
        self._begin(start_s)

    @property
    def congested(self) -> bool:
        """Whether the line is full ("communications buffer full", ATC-45, 6.3), so that what can wait a scan should."""
        return self._waiting_bits > self._bits_per_s * _BUFFER_S or len(self._unacknowledged) >= _WINDOW

    def take_bits_sent(self) -> float:
        """Return how many bits have been sent since this was last asked."""
        bits, self._bits_sent = self._bits_sent, 0.0
        return bits

    def reset(self, now_s: float) -> None:
        self._begin(max(now_s, self._session + 0.001))

    def send(self, message: LineMessage) -> bool:
        """Queue a message. Return False if it was merged into the one before: three types can serve two purposes."""
        last = self._waiting[-1] if self._waiting else None
        is_new = True
        if isinstance(message, DataRequest | CancelRequest | DataStop) and type(last) is type(message):
            fields = list(zip(astuple(self._waiting[-1]), astuple(message), strict=True))
            if all(not earlier or not later or earlier == later for earlier, later in fields):
                self._waiting_bits -= bits_of(self._waiting.pop())
                message, is_new = type(message)(*(earlier or later for earlier, later in fields)), False
        self._waiting.append(message)
        self._waiting_bits += bits_of(message)
        return is_new

    def begins_session(self, frame: ControlBatch) -> bool:
        """Return whether the frame shows that the neighbour has begun a new session. If so, join it."""
        if is_newer := frame.session > self._session:
            self._begin(frame.session)
        return is_newer

    def receive(self, frame: ControlBatch, now_s: float) -> list[LineMessage]:
        """Take in a frame, and return the messages that can now be delivered in order."""
        if frame.session != self._session:
            self._acknowledge_by_s = now_s
            return []
        self._unacknowledged = {n: each for n, each in self._unacknowledged.items() if n >= frame.received}
        if frame.sequence is not None:
            self._acknowledge_by_s = min(self._acknowledge_by_s, now_s + _ACKNOWLEDGE_S)
            if self._received <= frame.sequence < self._received + _WINDOW:
                self._early[frame.sequence] = frame.messages
        messages: list[LineMessage] = []
        while self._received in self._early:
            messages += self._early.pop(self._received)
            self._received += 1
        return messages

    def transmit(self, now_s: float) -> list[ControlBatch]:
        elapsed_s, self._last_s = min(now_s - self._last_s, _BUFFER_S), now_s
        self._credit_bits = min(self._credit_bits, 0) + (elapsed_s and self._bits_per_s * elapsed_s)
        self._spend(STATUS_BITS_PER_S * elapsed_s)
        frames = []
        for sequence, (messages, sent_s) in self._unacknowledged.items():
            if now_s - sent_s >= RESEND_S and self._credit_bits > 0:
                self._spend(sum(map(bits_of, messages)))
                frames.append(self._frame(sequence, messages, now_s))
        # The first frame of a session goes even if empty, to say that there is one.
        if (self._waiting or not self._sent) and self._credit_bits > 0 and len(self._unacknowledged) < _WINDOW:
            frames.append(self._frame(self._sent, self._take_waiting(), now_s))
            self._sent += 1
        if now_s >= self._acknowledge_by_s:
            frames.append(self._frame(None, [], now_s))
        return frames

    def _begin(self, session: float) -> None:
        self._session = session
        self._waiting: deque[LineMessage] = deque()
        self._waiting_bits = self._sent = self._received = 0
        self._unacknowledged = {}
        self._early: dict[int, list[LineMessage]] = {}
        self._acknowledge_by_s = math.inf

    def _take_waiting(self) -> list[LineMessage]:
        messages = []
        while self._waiting and self._credit_bits > 0:
            messages.append(self._waiting.popleft())
            bits = bits_of(messages[-1])
            self._waiting_bits -= bits
            self._spend(bits)
        return messages

    def _frame(self, sequence: int | None, messages: list[LineMessage], now_s: float) -> ControlBatch:
        if sequence is not None:
            self._unacknowledged[sequence] = messages, now_s
        self._acknowledge_by_s = math.inf
        self._spend(FRAMING_BITS)
        own, neighbour = self._ends
        return ControlBatch(own, now_s, neighbour, messages, now_s, self._session, sequence, self._received)

    def _spend(self, bits: float) -> None:
        self._bits_sent += bits
        self._credit_bits -= bits
