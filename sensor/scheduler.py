"""Roll-call scheduling: when to call each aircraft so that nothing overlaps (ATC-43, II-6).

Targets are taken from the farthest to the nearest. Their listening windows are laid end to end, and each call is timed
backwards from its window. When a call would run into the first window, it starts a new *cycle* instead::

    calls     1   2  3               4    5
    windows              [1 ][2 ][3 ]         [4 ][5 ]
              '------- cycle --------''--- cycle ----'
"""

from collections.abc import Iterable
from typing import Generic, Protocol, TypeVar

from msgspec import Struct


class Schedulable(Protocol):
    """The times of one transaction, in ticks."""

    range_delay: int
    """From the call to the earliest likely start of the reply (D)."""
    range_guard: int
    """How much later than that the reply may start (G)."""
    call_ticks: int
    reply_ticks: int


Target = TypeVar("Target", bound=Schedulable)


class Slot(Struct, Generic[Target], gc=False):
    """A transaction's place on the channel. The reply must start from `opens` to `latest`, and is over by `closes`."""

    target: Target
    call: int
    opens: int
    latest: int
    closes: int


def schedule(targets: Iterable[Target], start: int, end: int) -> list[Slot[Target]]:
    """One pass through the targets. Those that do not fit before `end` are left out."""
    slots: list[Slot[Target]] = []
    first_window = free = start
    for target in sorted(targets, key=_range_delay, reverse=True):
        call = free - target.range_delay
        new_cycle = not slots or call + target.call_ticks > first_window
        if new_cycle:
            call = free
        opens = call + target.range_delay
        latest = opens + target.range_guard
        closes = latest + target.reply_ticks
        if closes > end:
            continue
        if new_cycle:
            first_window = opens
        slots.append(Slot(target, call, opens, latest, closes))
        free = closes
    return slots


def _range_delay(target: Schedulable) -> int:
    return target.range_delay
