"""Which of two gateways works, and under which *term*.

The database has one record of the current term. A gateway begins a term by raising that number, and renews the record
four times a second. The standby also answers each of its beats with a promise not to take over. Either a renewal or a
promise makes the working gateway *sure* of its term for `TERM_LEASE_S`, counted from before it asked. The standby takes
over only when it has seen no renewal, and made no promise, for longer than that. So two gateways are never sure at
once, and any two of the three (the gateways and the database) can carry on. Only timers are used.

A gateway may freeze between being sure and acting. So all that it sends and stores carries its term, and the sensors
and the database refuse a term that is older than one they have seen.
"""

import math
from typing import NamedTuple, Protocol

from atc.messages.records import StoreError
from protocol.ground.messages import ATC, GatewayBeat

TICK_S = 0.25
TERM_LEASE_S = 2.0

_WAIT_S = TERM_LEASE_S + 0.25
_LONGEST_NAP_S = 1.0  # a gateway that has not run for longer than this may have been replaced meanwhile
_NEVER = -math.inf


class FencedError(StoreError):
    """A write was refused, because another gateway has begun a later term."""


def check_term(own: int, current: int) -> None:
    """Refuse a write that is not made under the current term. Every store calls this, inside the write."""
    if own != current:
        raise FencedError("another gateway has taken over")


class TermRecord(NamedTuple):
    """The database's record of the current term. Term 0 means that there has been none."""

    term: int = 0
    holder: int = 0
    renewals: int = 0
    is_cut_off: bool = False
    """Whether the holder has lost the ground network, so that a standby which has not should replace it."""


class Write(NamedTuple):
    """A change to the record, to be made only if it still has this term and, unless None, this count of renewals."""

    record: TermRecord
    if_term: int
    if_renewals: int | None
    asked_s: float


class TermStore(Protocol):
    """Where the record of the term is kept. Either call may raise `StoreError`."""

    def read_term(self) -> TermRecord: ...

    def write_term(self, write: Write) -> bool:
        """Make the change atomically, and return False if its condition does not hold."""


Reply = TermRecord | bool | None
"""The record that was read, whether a write was made, or None if the store failed."""


def consult(store: TermStore, write: Write | None) -> Reply:
    """Make a write or, if there is none, read the record. This may block, so it touches no `Election`."""
    try:
        return store.write_term(write) if write else store.read_term()
    except StoreError:
        return None


class Election:
    """One gateway's side of the election. Its times may be those of any steady clock.

    Every `TICK_S`, a driver publishes `beat`, and passes `next_write` through `consult` to `take_reply`. It gives each
    beat of the other gateway to `hear`.
    """

    def __init__(self, number: int, start_s: float) -> None:
        self.number = number
        self.term = 0
        """The term that this gateway holds, as far as it knows. Zero for a standby."""
        self.latest_term = 0
        self.is_ready = False
        """Whether, as a standby, it has heard of every aircraft. Its driver sets this, and it is only passed on."""
        self.other: GatewayBeat | None = None
        self.other_heard_s = _NEVER
        """The other gateway's last beat, and when it came."""
        self._sure_from_s = self._sure_until_s = _NEVER
        self._renewals = 0
        self._promised_s = start_s  # it may have promised just before it restarted
        self._promise: GatewayBeat | None = None
        self._seen: tuple[TermRecord, float] | None = None
        """The record as it was last read, and since when it has been so. None unless the last reading worked."""
        self._has_read = self._is_taking_over = False
        self._ticked_s = self._awake_since_s = start_s
        self._connected_since_s = math.inf

    def is_sure(self, now_s: float) -> bool:
        """Return whether no other gateway can be working. Only then may this one send heartbeats and orders."""
        return bool(self.term) and self._sure_from_s <= now_s < self._sure_until_s

    def is_serving(self, now_s: float) -> bool:
        """Return whether to serve tracks and feeds.

        A gateway that is no longer sure goes on serving, if it has been awake long enough to have heard of a successor.
        """
        has_listened = self._awake_since_s + _WAIT_S <= now_s <= self._ticked_s + _LONGEST_NAP_S
        return self.is_sure(now_s) or (bool(self.term) and has_listened and self._sure_from_s <= now_s)

    def beat(self, now_s: float, is_connected: bool) -> GatewayBeat:
        """Return what to tell the other gateway. `is_connected` is whether this one has the ground network."""
        if now_s > self._ticked_s + _LONGEST_NAP_S:
            self._awake_since_s, self._connected_since_s, self._seen = now_s, math.inf, None
        self._ticked_s = now_s
        self._connected_since_s = min(self._connected_since_s, now_s) if is_connected else math.inf
        promise = (self._promise.term, self._promise.beat_s) if self._promise else None
        return GatewayBeat(ATC, self.number, self.term, now_s, promise, self.is_ready or bool(self.term))

    def hear(self, beat: GatewayBeat, now_s: float) -> None:
        if beat.gateway == self.number:
            return
        self.other, self.other_heard_s = beat, now_s
        self.hear_of(beat.term)
        if self.term and beat.promise and beat.promise[0] == self.term:
            self._sure_until_s = max(self._sure_until_s, min(beat.promise[1], now_s) + TERM_LEASE_S)
        # Until it has read the record, a gateway that has restarted does not know if it once held a later term.
        elif not self.term and 0 < beat.term == self.latest_term and self._has_read and not self._is_taking_over:
            self._promise, self._promised_s = beat, now_s

    def hear_of(self, term: int) -> None:
        """Note a term that the database, a sensor or the other gateway knows of. A later one ends ours."""
        self.latest_term = max(self.latest_term, term)
        if term > self.term:
            self.term = 0

    def next_write(self, now_s: float) -> Write | None:
        """Return a renewal or a takeover, or None if the record is only to be read."""
        if self.term:
            self._renewals += 1
            is_cut_off = self._connected_since_s == math.inf
            return Write(TermRecord(self.term, self.number, self._renewals, is_cut_off), self.term, None, now_s)
        if self._seen is None:
            return None
        (record, since_s), successor = self._seen, TermRecord(self.latest_term + 1, self.number)
        if not record.term or now_s >= max(since_s, self._promised_s) + _WAIT_S:
            write = Write(successor, record.term, record.renewals, now_s)
        elif record.is_cut_off and now_s >= max(self._connected_since_s, self._promised_s) + _WAIT_S:
            write = Write(successor, record.term, None, now_s)
        else:
            return None
        self._is_taking_over = True
        return write

    def take_reply(self, write: Write | None, reply: Reply, now_s: float) -> None:
        was_taking_over, self._is_taking_over = self._is_taking_over, False
        if isinstance(reply, TermRecord):
            self._has_read = True
            self._seen = self._seen if self._seen and self._seen[0] == reply else (reply, now_s)
            self.hear_of(reply.term)
            return
        self._seen = None  # after a failure the wait starts again, so that the holder has time to renew
        if write is None or reply is None:
            return
        if not reply:
            self.term = 0
        elif was_taking_over and write.record.term > self.latest_term:
            self.term = self.latest_term = write.record.term
            self._promise, self._sure_until_s = None, write.asked_s + TERM_LEASE_S
            # A holder that was replaced while it still renewed stays sure for a while.
            self._sure_from_s = now_s + _WAIT_S if write.if_renewals is None else now_s
        elif write.record.term == self.term:
            self._sure_until_s = max(self._sure_until_s, write.asked_s + TERM_LEASE_S)
