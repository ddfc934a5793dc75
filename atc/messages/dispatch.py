"""Following each uplink to exactly one final state: which sensors carry it, and what their notices mean.

::

    accepted --> queued <--> delayed          and from any of these, once:
                                              delivered, rejected, expired or cancelled
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from atc.messages.composing import cancellation_of, order_for
from atc.messages.ledger import Ledger
from atc.messages.questions import Questions
from atc.messages.records import Uplink
from protocol.ground.link_messages import DeliveryNotice, ProgressNotice, UplinkState

# After an uplink's time is up, how long its sensors have to say whether they delivered it.
LAST_WORD_S = 12.0
_RESEND_S = 4.0

_ROUND_S = 1.0


class Whereabouts(NamedTuple):
    """The sensors that can reach an aircraft."""

    sensors: list[str]
    """Working sensors that report it, best first."""
    primary: str | None
    unknown: bool
    """True if no sensor tracks it, and the gateway has listened for long enough to be sure."""


Locate = Callable[[str, float], Whereabouts]


@dataclass
class _Open:
    uplink: Uplink
    holders: dict[str, str] = field(default_factory=dict)
    """The sensors that may hold the uplink, each with its last known state there."""
    sent_s: dict[str, float] = field(default_factory=dict)


class Dispatcher:
    """Sends each unfinished uplink to the sensors that can reach its aircraft, until it reaches a final state."""

    def __init__(self, ledger: Ledger, questions: Questions, locate: Locate, start_s: float) -> None:
        self._ledger = ledger
        self._questions = questions
        self._locate = locate
        self._start_s = start_s
        self._open: dict[str, dict[str, _Open]] = {}
        """By address and id, in order of acceptance."""
        self._to_review: set[str] = set()
        self._next_round_s = start_s

    def count(self, address: str | None = None) -> int:
        return len(self._open.get(address, ())) if address else sum(map(len, self._open.values()))

    def add(self, uplink: Uplink) -> None:
        self._open.setdefault(uplink.address, {})[uplink.id] = _Open(uplink, dict.fromkeys(uplink.sensors, "sent"))
        self._to_review.add(uplink.address)

    def find(self, address: str, uplink_id: str) -> Uplink | None:
        entry = self._open.get(address, {}).get(uplink_id)
        return entry.uplink if entry else None

    def review_soon(self, address: str) -> None:
        """Have an aircraft's uplinks reviewed at the next step, and their cancellations sent without waiting."""
        self._to_review.add(address)
        for entry in self._open.get(address, {}).values():
            if entry.uplink.cancel_requested:
                entry.sent_s.clear()

    def take_progress(self, sensor: str, notice: ProgressNotice, now_s: float) -> None:
        entry = self._open.get(notice.address, {}).get(notice.id)
        if entry is None or sensor not in entry.holders:
            return
        uplink = entry.uplink
        self._to_review.add(uplink.address)
        if notice.state in ("queued", "delayed"):
            entry.holders[sensor] = notice.state
            if "queued" in entry.holders.values():
                self._set_state(uplink, "queued", None, now_s)
            else:
                self._set_state(uplink, "delayed", f"{sensor}: {notice.reason}", now_s)
            return
        del entry.holders[sensor]
        if notice.state == "rejected":
            self._end(entry, "rejected", f"{sensor}: {notice.reason}", now_s)
        elif notice.state == "no_track" and not entry.holders:
            self._set_state(uplink, "delayed", f"{sensor} has no track on the aircraft", now_s)

    def take_delivery(self, sensor: str, notice: DeliveryNotice, now_s: float) -> Uplink | None:
        """Mark an uplink as delivered and return it. Return None if it had already ended."""
        entry = self._open.get(notice.address, {}).get(notice.id)
        if entry is None:
            return None
        entry.holders.pop(sensor, None)
        self._end(entry, "delivered", None, now_s)
        entry.uplink.delivered_by, entry.uplink.ended_s = sensor, notice.time_s
        return entry.uplink

    def step(self, now_s: float) -> None:
        addresses: Iterable[str] = sorted(self._to_review)
        if now_s >= self._next_round_s:
            self._next_round_s, addresses = now_s + _ROUND_S, list(self._open)
        self._to_review = set()
        for address in addresses:
            if entries := self._open.get(address):
                where = self._locate(address, now_s)
                for entry in sorted(entries.values(), key=lambda entry: not entry.uplink.urgent):
                    self._attend(entry, where, now_s)

    def _attend(self, entry: _Open, where: Whereabouts, now_s: float) -> None:
        """Move one uplink on: end it, hold it behind an unanswered question, or send it."""
        uplink = entry.uplink
        if uplink.cancel_requested or now_s >= uplink.expires_s:
            self._wind_up(entry, now_s)
        elif where.unknown and not uplink.sensors:
            self._end(entry, "rejected", f"no sensor tracks {uplink.address}", now_s)
        elif uplink.acknowledge and not uplink.sensors and (ahead := self._questions.ahead_of(uplink, now_s)):
            self._set_state(uplink, "accepted", f"waiting for the answer to {ahead.id}", now_s)
        else:
            self._send(entry, _choose(entry, where), now_s)

    def _wind_up(self, entry: _Open, now_s: float) -> None:
        """End a cancelled or expired uplink, once its sensors have said that they did not deliver it, or time is up."""
        uplink = entry.uplink
        state: UplinkState = "cancelled" if uplink.cancel_requested else "expired"
        if not entry.holders:
            self._end(entry, state, None if uplink.cancel_requested else uplink.reason, now_s)
        elif now_s >= max(uplink.expires_s, self._start_s) + LAST_WORD_S:
            self._end(entry, state, f"no word from {', '.join(entry.holders)}: it may have been delivered", now_s)
        else:
            self._send(entry, (), now_s)

    def _send(self, entry: _Open, chosen: Iterable[str], now_s: float) -> None:
        """Send the order to its holders and `chosen`. Repeat it every `_RESEND_S`, in case of a loss or a restart."""
        uplink = entry.uplink
        for sensor in dict.fromkeys([*entry.holders, *chosen]):
            if now_s < entry.sent_s.get(sensor, -_RESEND_S) + _RESEND_S:
                continue
            entry.sent_s[sensor] = now_s
            entry.holders.setdefault(sensor, "sent")
            self._ledger.send(sensor, cancellation_of(uplink) if uplink.cancel_requested else order_for(uplink))
            if sensor not in uplink.sensors:
                if uplink.acknowledge and not uplink.sensors:
                    self._questions.put(uplink)
                uplink.sensors += (sensor,)
                self._ledger.changed(uplink)

    def _set_state(self, uplink: Uplink, state: UplinkState, reason: str | None, now_s: float) -> None:
        before = uplink.state, uplink.reason
        uplink.state, uplink.reason = state, reason
        if state != before[0]:
            self._ledger.announce(uplink, now_s)
        elif reason != before[1]:
            self._ledger.changed(uplink)

    def _end(self, entry: _Open, state: UplinkState, reason: str | None, now_s: float) -> None:
        uplink = entry.uplink
        uplink.ended_s = now_s
        self._set_state(uplink, state, reason, now_s)
        for sensor in entry.holders:
            self._ledger.send(sensor, cancellation_of(uplink))
        del self._open[uplink.address][uplink.id]
        if not self._open[uplink.address]:
            del self._open[uplink.address]
        self._to_review.add(uplink.address)


def _choose(entry: _Open, where: Whereabouts) -> list[str]:
    """Return the sensors to send by: the primary for an ELM; otherwise the best, or all if it is urgent or delayed."""
    if entry.uplink.format == "elm":
        return [where.primary] if where.primary else []
    return where.sensors if entry.uplink.urgent or entry.uplink.state == "delayed" else where.sensors[:1]
