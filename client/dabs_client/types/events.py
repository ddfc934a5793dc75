"""The event log, and the messages of a stream."""

from typing import Any, NamedTuple

Event = dict[str, Any]
"""An entry in the event log. It has `id`, `time_s` and `type`, and further keys that depend on its type."""


class StreamMessage(NamedTuple):
    """One server-sent event. `event` is `snapshot`, `tracks`, `status`, `missed`, or the type of a logged event."""

    event: str
    data: dict[str, Any]
    id: int | None
