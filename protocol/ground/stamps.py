"""Converting a message's times of day from one clock to another. Readings of a timer are left alone."""

from typing import Any, TypeVar

from msgspec import Struct
from msgspec.structs import replace

Stamped = TypeVar("Stamped", bound=Struct)

_TIMES_OF_DAY = ("time_s", "expires_s")


def shifted(message: Stamped, by_s: float) -> Stamped:
    """Return a message with all its times of day, however deeply nested, moved by `by_s`."""
    if not by_s:
        return message
    changes: dict[str, Any] = {}
    for name in message.__struct_fields__:
        value = getattr(message, name)
        if name in _TIMES_OF_DAY:
            changes[name] = max(0.0, round(value + by_s, 6))
        elif isinstance(value, Struct):
            changes[name] = shifted(value, by_s)
        elif isinstance(value, list):
            changes[name] = [shifted(each, by_s) if isinstance(each, Struct) else each for each in value]
    return replace(message, **changes)
