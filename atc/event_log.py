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
    "sensor", "handoff", "conflict", "emergency", "track_alert", "uplink", "downlink", "fault", "facility"
]


class Logged(NamedTuple):
    id: int
    type: EventType
    aircraft: tuple[str, ...]
    audience: Audience | None
    """None is everyone."""
    private: bool
    """It is one facility's own message, and not for a reader without a key."""
    json: bytes


class EventLog:
    def __init__(self, first_id: int, earlier: Iterable[Logged] = ()) -> None:
        """An event may be lost with the gateway before it is stored, so each start begins at a higher id."""
        self.events: deque[Logged] = deque(earlier, maxlen=EVENTS_KEPT)
        self.last_id = max(first_id, self.events[-1].id if self.events else 0)

    def add(
        self,
        kind: EventType,
        time_s: float,
        fields: dict[str, object],
        aircraft: tuple[str, ...] = (),
        audience: Audience | None = None,
        private: bool = False,
    ) -> None:
        self.last_id += 1
        content = msgspec.json.encode({"id": self.last_id, "time_s": time_s, "type": kind} | fields)
        self.events.append(Logged(self.last_id, kind, aircraft, audience, private, content))

    def after(self, event_id: int) -> list[Logged]:
        count = len(self.events) - bisect(self.events, event_id, key=lambda each: each.id)
        return list(islice(reversed(self.events), count))[::-1]

    def has_lost_any_after(self, event_id: int) -> bool:
        return len(self.events) == EVENTS_KEPT and event_id < self.events[0].id - 1
