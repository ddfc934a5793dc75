"""What has happened, in order, for facilities to page through or follow."""

from bisect import bisect
from collections import deque
from collections.abc import Iterable
from itertools import islice
from typing import Literal, NamedTuple

import msgspec

from atc.facilities import Audience

EVENTS_KEPT = 50_000

EventType = Literal[
    "sensor",
    "station",
    "handoff",
    "conflict",
    "emergency",
    "track_alert",
    "uplink",
    "downlink",
    "fault",
    "facility",
    "gateway",
]


class Logged(NamedTuple):
    """One event, encoded as JSON, with the fields that readers are filtered by."""

    id: int
    type: EventType
    aircraft: tuple[str, ...]
    audience: Audience | None
    """The facilities that may read it. None means all."""
    private: bool
    """Whether it concerns one facility's own message, and so is hidden from a reader without a key."""
    json: bytes


class EventLog:
    """The gateway's most recent events, with rising ids."""

    def __init__(self, first_id: int, earlier: Iterable[Logged] = ()) -> None:
        """Pass a higher `first_id` at each start: a gateway that dies may have issued ids that it never stored."""
        self.events: deque[Logged] = deque(earlier, maxlen=EVENTS_KEPT)
        self.last_id = max(first_id, self.events[-1].id if self.events else 0)
        """No event up to this id is still to be shown."""
        self.issued_id = self.stored_id = self.last_id
        self.waits_for_store = False
        """Whether readers see an event only once it is stored, so that a standby knows of all that they have seen."""
        self._held: deque[Logged] = deque()

    def add(
        self,
        kind: EventType,
        time_s: float,
        fields: dict[str, object],
        aircraft: tuple[str, ...] = (),
        audience: Audience | None = None,
        private: bool = False,
    ) -> None:
        self.issued_id += 1
        content = msgspec.json.encode({"id": self.issued_id, "time_s": time_s, "type": kind} | fields)
        self._held.append(Logged(self.issued_id, kind, aircraft, audience, private, content))
        if not self.waits_for_store:
            self.show_through(self.issued_id)

    def unstored(self) -> list[Logged]:
        return [*self.after(self.stored_id), *self._held]

    def show_through(self, event_id: int) -> None:
        while self._held and self._held[0].id <= event_id:
            self.events.append(self._held.popleft())
            self.last_id = self.events[-1].id

    def after(self, event_id: int) -> list[Logged]:
        count = len(self.events) - bisect(self.events, event_id, key=lambda each: each.id)
        return list(islice(reversed(self.events), count))[::-1]

    def has_lost_any_after(self, event_id: int) -> bool:
        return len(self.events) == EVENTS_KEPT and event_id < self.events[0].id - 1
