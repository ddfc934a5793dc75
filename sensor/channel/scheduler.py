"""Roll-call scheduling: when to call each aircraft so that nothing overlaps (ATC-43, II-5 to II-9).

Targets are taken from the farthest to the nearest. Their listening windows are laid end to end, and each call is timed
backwards from its window. When a call would run into the first window, it starts a new *cycle* instead. The segments of
uplink ELMs that draw no reply all go first, as the *precursor*::

    calls     |||||| 1   2  3               4    5
    windows                     [1 ][2 ][3 ]         [4 ][5 ]
              '-pre-''------- cycle --------''--- cycle ----'
"""

import math
from collections.abc import Iterable
from typing import Generic, NamedTuple, Protocol, TypeVar

from msgspec import Struct

from protocol.radio.dabs.frames import EPOCHS
from protocol.radio.interface import CALL_SPACING_TICKS, REPLY_DELAY_TICKS, SEGMENT_SPACING_TICKS
from protocol.units import TICKS_PER_US
from sensor.channel.transaction import Kind, Transaction

# Keeps a synchronized reply clear of its neighbours as other aircraft hear it, across the width of the beam.
ISOLATION_TICKS = 25 * TICKS_PER_US
_PLACE_ERROR_TICKS = 4 * TICKS_PER_US


class Schedulable(Protocol):
    """An aircraft with a transaction pending. Times are in ticks."""

    transaction: Transaction
    range_delay: int
    """From the call to the earliest likely start of the reply (D)."""
    range_guard: int
    """How much later than that the reply may start (G)."""
    range_ru: float
    """The range. For a synchronized transaction, it was measured on this pass."""

    @property
    def place_ru(self) -> tuple[float, float, float]:
        """The aircraft's rough position: east, north and up of the antenna."""

    def urgency(self, now: int) -> int:
        """Rank the target within its allocation class. The lowest goes first."""


Target = TypeVar("Target", bound=Schedulable)


class Rules(NamedTuple):
    """The settings under which a schedule is laid out."""

    subepoch_ticks: int
    listening: bool = True
    """Whether the sensor listens for replies. If not, calls may overlap them, and the whole schedule is one cycle."""


class Slot(Struct, Generic[Target], gc=False):
    """A transaction's place on the channel. The reply must start from `opens` to `latest`, and is over by `closes`."""

    target: Target
    segments: int
    """How many of an ELM's segments there is time for; otherwise 1."""
    call: int
    opens: int
    latest: int
    closes: int
    epoch: int
    precursor: range
    """When each of an uplink ELM's other segments is sent."""


_NO_PRECURSOR = range(0)


def lay_out(grants: Iterable[tuple[Target, int]], start: int, rules: Rules) -> list[Slot[Target]]:
    """Return slots in time order. Each grant is a target, and the number of segments that it may have."""
    grants = sorted(grants, key=_range_delay, reverse=True)
    free = start
    precursors: dict[int, range] = {}
    for index, (target, segments) in enumerate(grants):
        if segments > 1 and target.transaction.kind is Kind.UPLINK_ELM:
            precursors[index] = range(free, free + (segments - 1) * CALL_SPACING_TICKS, CALL_SPACING_TICKS)
            free = precursors[index].stop

    slots: list[Slot[Target]] = []
    first_window: int | None = None
    after_synchronized = False
    for index, (target, segments) in enumerate(grants):
        transaction, delay = target.transaction, target.range_delay
        kind, synchronized = transaction.kind, transaction.synchronized
        if synchronized or after_synchronized:
            free += ISOLATION_TICKS if rules.listening or not slots else _isolation(slots[-1].target, target)
        call, epoch = _on_subepoch(free - delay, target, rules) if synchronized else (free - delay, 0)
        if first_window is None or (rules.listening and call + kind.call_ticks > first_window):
            call, epoch = _on_subepoch(free, target, rules) if synchronized else (free, 0)
            first_window = call + delay
        latest = call + delay + target.range_guard
        free = latest + kind.reply_ticks
        if kind is Kind.DOWNLINK_ELM:
            free += (segments - 1) * SEGMENT_SPACING_TICKS
            first_window = None
        slots.append(
            Slot(target, segments, call, call + delay, latest, free, epoch, precursors.get(index, _NO_PRECURSOR))
        )
        after_synchronized = synchronized
    return slots


def _isolation(first: Schedulable, second: Schedulable) -> int:
    """Return the gap that lets the first reply pass the second aircraft, however much higher it is (EM-74-14, A-3)."""
    across_ru = math.dist(first.place_ru, second.place_ru) - abs(first.range_ru - second.range_ru)
    return max(ISOLATION_TICKS, round(across_ru / 2) + _PLACE_ERROR_TICKS)


def _on_subepoch(earliest: int, target: Schedulable, rules: Rules) -> tuple[int, int]:
    """Return the earliest call tick whose reply leaves the aircraft on a subepoch, and that subepoch's number."""
    flight_ticks = REPLY_DELAY_TICKS + round(target.range_ru / 2)
    subepoch = -(-(earliest + flight_ticks) // rules.subepoch_ticks)
    return subepoch * rules.subepoch_ticks - flight_ticks, subepoch % EPOCHS


def _range_delay(grant: tuple[Schedulable, int]) -> int:
    return grant[0].range_delay
