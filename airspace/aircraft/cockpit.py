"""The far end of the data link: the display, the pilot's buttons, and the messages waiting to go down.

The pilot needs no clock of their own: what the buttons show at any moment follows from when the last question came and
when the buttons were last cleared. So all that replicas must share is `CockpitState`, whose fields only ever grow.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from random import Random
from typing import Literal, NamedTuple

from msgspec import Struct, structs

from airspace.aircraft.script import ARMING_S, Crew
from airspace.traffic.flight import Flight
from protocol.radio import payloads
from protocol.radio.extended_frames import SEGMENT_BITS
from protocol.radio.payloads import Piece, Text
from protocol.radio.transactions import MESSAGE_BITS, Buttons

_NEVER = -1.0

Occurrence = Literal["received", "read", "cleared"]


class CockpitState(Struct, frozen=True):
    """The cockpit's replicated state. Merging takes the greater of each field, so arrival order does not matter."""

    shown: tuple[float, str] = (_NEVER, "")
    """When the display last changed, and its text."""
    question: tuple[float, str] = (_NEVER, "")
    """When the pilot was last asked to acknowledge, and the bits that asked."""
    buttons_cleared_s: float = _NEVER
    identity_read_s: float = _NEVER
    messages_read: int = 0
    messages_cleared: int = 0

    def merged(self, other: "CockpitState") -> "CockpitState":
        return CockpitState(*map(max, structs.astuple(self), structs.astuple(other)))


class Happening(Struct, gc=False):
    """A ground-truth record of the data link: an uplink received aboard, or a pilot's message read or cleared."""

    address: str
    what: Occurrence
    data: str
    text: str | None = None


class Outgoing(NamedTuple):
    """A pilot's message: one Comm-B field, or the segments of an ELM."""

    time_s: float
    text: str
    width: int
    fields: Sequence[int]


class Cockpit:
    def __init__(
        self, flight: Flight, crew: Crew, seed: int, record: Callable[[Occurrence, str, str | None], None]
    ) -> None:
        self.state = CockpitState()
        self._crew = crew
        self._seed = f"{seed}/pilot/{flight.number}"
        self._record = record
        self._pieces: dict[int, dict[int, Piece]] = {}
        first_serial = Random(self._seed).randrange(payloads.SERIALS)
        aloft = [(time_s, text) for time_s, text in crew.messages if flight.start_s <= time_s]
        self._outgoing = [_outgoing(time_s, Text(text, n)) for n, (time_s, text) in enumerate(aloft, first_serial)]

    def take_comm_a(self, field: int, time_s: float) -> None:
        """Receive a Comm-A, and show a text once it is whole.

        Each sensor sends all of a text's pieces in order, so unfinished texts are not replicated.
        """
        piece, text = payloads.read_piece(field), None
        if piece:
            pieces = self._pieces.get(piece.serial, {})
            if piece.position == 0 and pieces.get(0) != piece:
                pieces = self._pieces[piece.serial] = {}
            pieces[piece.position] = piece
            if piece.last and all(position in pieces for position in range(piece.position)):
                text = payloads.join_pieces([pieces[position] for position in range(piece.position + 1)])
        self._take([field], MESSAGE_BITS, text, time_s)

    def take_elm(self, segments: Sequence[int], time_s: float) -> None:
        content = payloads.read_whole(segments, SEGMENT_BITS)
        self._take(segments, SEGMENT_BITS, content.text if content else None, time_s)

    def buttons(self, time_s: float) -> Buttons:
        """Return the last button pressed since the buttons were cleared. A new question also clears them."""
        asked_s = self.state.question[0]
        presses = [(_latest(self._crew.test_presses_s, time_s), Buttons.TEST_REQUEST)]
        if asked_s != _NEVER:
            presses.append(self._answer(asked_s))
        since_s = max(asked_s, self.state.buttons_cleared_s)
        return max((press for press in presses if since_s < press[0] <= time_s), default=(0, Buttons.NONE))[1]

    def clear_buttons(self, time_s: float) -> None:
        self._advance(CockpitState(buttons_cleared_s=time_s))

    def alert_pressed(self, time_s: float) -> bool:
        return _latest(self._crew.alert_presses_s, time_s) > self.state.identity_read_s

    def clear_alert(self, time_s: float) -> None:
        if self.alert_pressed(time_s):
            self._advance(CockpitState(identity_read_s=time_s))

    def waiting(self, time_s: float) -> Outgoing | None:
        """Return the pilot's next message, if one is due. They go down one at a time, in the order written."""
        index = self.state.messages_cleared
        return self._outgoing[index] if index < len(self._outgoing) and self._outgoing[index].time_s <= time_s else None

    def read(self, width: int, time_s: float) -> Sequence[int]:
        """Return the waiting message's fields and mark it as read, if its fields are `width` bits wide."""
        message = self.waiting(time_s)
        if message is None or message.width != width:
            return ()
        if self.state.messages_read <= self.state.messages_cleared:
            self._record("read", payloads.to_hex(message.fields, width), message.text)
        self._advance(CockpitState(messages_read=self.state.messages_cleared + 1))
        return message.fields

    def clear(self, width: int, given: int, time_s: float) -> None:
        """Clear the waiting message if it has been read, as in Mode S. Otherwise a repeated clear would lose the next.

        If a fingerprint is `given`, it must be this message's: another aircraft may be answering to the same address.
        """
        message, state = self.waiting(time_s), self.state
        if message and payloads.is_fingerprint(given) and given != payloads.fingerprint(message.fields):
            return
        if message and message.width == width and state.messages_read > state.messages_cleared:
            self._advance(CockpitState(messages_cleared=state.messages_cleared + 1))
            self._record("cleared", payloads.to_hex(message.fields, width), message.text)

    def _take(self, fields: Sequence[int], width: int, text: str | None, time_s: float) -> None:
        data = payloads.to_hex(fields, width)
        self._record("received", data, text)
        if text is not None:
            self._advance(CockpitState(shown=(time_s, text)))
        # A text has a serial, so one that is heard twice, as from two sensors, is asked once.
        if payloads.wants_answer(fields[0], width) and (text is None or data != self.state.question[1]):
            self._advance(CockpitState(question=(time_s, data)))

    def _answer(self, asked_s: float) -> tuple[float, Buttons]:
        pilot, random = self._crew.pilot, Random(f"{self._seed}/{asked_s}")
        pressed_s = asked_s + ARMING_S + random.uniform(pilot.least_delay_s, pilot.most_delay_s)
        roll = random.random()
        if roll < pilot.will_comply:
            return pressed_s, Buttons.WILL_COMPLY
        return (pressed_s, Buttons.CANNOT_COMPLY) if roll < pilot.will_comply + pilot.cannot_comply else _NO_PRESS

    def _advance(self, change: CockpitState) -> None:
        self.state = self.state.merged(change)


_NO_PRESS = _NEVER, Buttons.NONE


def _outgoing(time_s: float, text: Text) -> Outgoing:
    field = payloads.as_comm_b(text)
    if field is None:
        return Outgoing(time_s, text.text, SEGMENT_BITS, payloads.as_elm(text))
    return Outgoing(time_s, text.text, MESSAGE_BITS, [field])


def _latest(times_s: Sequence[float], by_s: float) -> float:
    count = bisect_right(times_s, by_s)
    return times_s[count - 1] if count else _NEVER
