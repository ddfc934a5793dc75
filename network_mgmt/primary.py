"""Primary control: at most one sensor is primary for an aircraft, whatever is lost, repeated or late (ATC-45, 6.4).

Every assignment has a number, and a sensor honours only a number above all that it has seen for that aircraft.

- A *handoff* passes primary on. The holder lets go first, then sends a new number.
- A *claim* makes a primary where there may be none. It needs the approval of every sensor that could be the holder. A
  holder refuses. An approval is also a promise: a handoff still on its way has a lower number, and is now void.

Numbers are milliseconds of the network's time, with ties broken by sensor id. So a restarted sensor needs no memory
of its promises, and old ones can be forgotten: it simply honours nothing older than its start, or than a minute.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from network_mgmt.outbox import Outbox
from network_mgmt.priority import TRANSITIONS, Event
from protocol.messages import (
    AcceptPermanentHandoff,
    Numbered,
    PermanentHandoff,
    PrimaryApproval,
    PrimaryRefusal,
    PrimaryRequest,
    Priority,
    TrackDropped,
)
from protocol.units import SCAN_S

RETRY_S = 1.5 * SCAN_S
MEMORY_S = 60.0


class Number(NamedTuple):
    serial: int
    sensor: str


@dataclass
class _Attempt:
    """A claim or a handoff that has not been answered in full."""

    number: Number
    awaiting: list[str]
    sent_s: float


class PrimaryControl:
    def __init__(self, sensor: str, outbox: Outbox, start_s: float) -> None:
        self.priorities: dict[str, Priority] = {}
        self._sensor = sensor
        self._outbox = outbox
        self._oldest = Number(int(start_s * 1000), "")
        self._highest: dict[str, Number] = {}
        self._claims: dict[str, _Attempt] = {}
        self._handoffs: dict[str, _Attempt] = {}

    def note(self, address: str, event: Event) -> None:
        before = self.priorities.get(address, Priority.NONE)
        if after := TRANSITIONS[before].get(event):
            self.priorities[address] = after
            self._outbox.announce(address, after)

    def handing_off(self, address: str) -> bool:
        return address in self._handoffs

    def claim(self, address: str, others: Sequence[str], in_primary_zone: bool, now_s: float) -> None:
        """Ask to be primary, unless an earlier claim is still young enough to be answered."""
        if address in self._claims and now_s - self._claims[address].sent_s < RETRY_S:
            return
        claim = self._claims[address] = _Attempt(self._next_number(address, now_s), list(others), now_s)
        for other in others:
            self._outbox.send(other, PrimaryRequest(address, claim.number.serial, in_primary_zone))
        self._conclude(address, claim)

    def hand_off(self, address: str, successor: str, now_s: float) -> None:
        if self.priorities.get(address) is Priority.PRIMARY:
            self.note(address, Event.HANDOFF_SENT)
            handoff = self._handoffs[address] = _Attempt(self._next_number(address, now_s), [successor], now_s)
            self._outbox.send(successor, PermanentHandoff(address, handoff.number.serial))

    def drop(self, address: str) -> bool:
        """Forget an aircraft. Returns whether that may leave it without a primary."""
        unfinished = [self._claims.pop(address, None), self._handoffs.pop(address, None)]
        was_secondary = self.priorities[address] is Priority.SECONDARY
        self.note(address, Event.TRACK_DROPPED)
        del self.priorities[address]
        return any(unfinished) or not was_secondary

    def tick(self, now_s: float) -> None:
        """Once a scan: repeat unanswered handoffs, and forget what is too old to matter."""
        self._oldest = max(self._oldest, Number(int((now_s - MEMORY_S) * 1000), ""))
        self._highest = {address: number for address, number in self._highest.items() if number > self._oldest}
        for address, handoff in list(self._handoffs.items()):
            if handoff.number <= self._oldest:
                del self._handoffs[address]
                self.note(address, Event.PRIMARY_VACANT)
            elif now_s - handoff.sent_s >= RETRY_S:
                self._outbox.send(handoff.awaiting[0], PermanentHandoff(address, handoff.number.serial))

    def receive(self, sender: str, message: Numbered, now_s: float) -> None:
        address = message.address
        match message:
            case PrimaryRequest():
                self._answer_claim(sender, message, now_s)
            case PermanentHandoff():
                self._take_over(sender, message)
            case PrimaryApproval() if claim := self._answered(self._claims, sender, message):
                claim.awaiting.remove(sender)
                self._conclude(address, claim)
            case PrimaryRefusal() if self._answered(self._claims, sender, message):
                del self._claims[address]
                self.note(address, Event.OTHER_IS_PRIMARY if message.held else Event.PRIMARY_VACANT)
            case AcceptPermanentHandoff() if self._answered(self._handoffs, sender, message):
                del self._handoffs[address]

    def _answer_claim(self, sender: str, request: PrimaryRequest, now_s: float) -> None:
        address = request.address
        is_highest = self._raise(address, Number(request.number, sender))
        if self.priorities.get(address) is not Priority.PRIMARY:
            if is_highest:
                self.note(address, Event.OTHER_IS_PRIMARY)
                self._outbox.send(sender, PrimaryApproval(address, request.number))
            else:
                self._outbox.send(sender, PrimaryRefusal(address, request.number, held=False))
        elif request.in_primary_zone and is_highest:
            self.hand_off(address, sender, now_s)
        else:
            self._outbox.send(sender, PrimaryRefusal(address, request.number, held=True))

    def _take_over(self, sender: str, handoff: PermanentHandoff) -> None:
        address = handoff.address
        is_highest = self._raise(address, Number(handoff.number, sender))
        self._outbox.send(sender, AcceptPermanentHandoff(address, handoff.number))
        if address not in self.priorities:
            self._outbox.send(sender, TrackDropped(address, primary_vacant=True))
        elif is_highest:
            self.note(address, Event.HANDOFF_RECEIVED)

    def _conclude(self, address: str, claim: _Attempt) -> None:
        if not claim.awaiting:
            del self._claims[address]
            if self._highest.get(address) == claim.number:
                self.note(address, Event.ALL_APPROVED)

    def _raise(self, address: str, number: Number) -> bool:
        """Record a number if it is the highest yet, and say whether it was. It then voids any claim of our own."""
        if number <= self._highest.get(address, self._oldest):
            return False
        self._highest[address] = number
        self._claims.pop(address, None)
        return True

    def _next_number(self, address: str, now_s: float) -> Number:
        serial = max(self._highest.get(address, self._oldest).serial + 1, int(now_s * 1000))
        number = self._highest[address] = Number(serial, self._sensor)
        return number

    @staticmethod
    def _answered(attempts: dict[str, _Attempt], sender: str, answer: Numbered) -> _Attempt | None:
        """The attempt that a message answers, if it is still waiting for that sender."""
        attempt = attempts.get(answer.address)
        return attempt if attempt and attempt.number.serial == answer.number and sender in attempt.awaiting else None
