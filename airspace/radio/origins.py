"""What each of a sensor's reports really came from.

The radio notes every reply and echo that it delivers. Once the sensor has made its reports, each is joined to the one
that it was measured from. None of this reaches the sensor: an import contract in pyproject.toml sees to that.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Literal

from msgspec import Struct

from protocol.ground.messages import Report
from protocol.units import DEG_PER_AU, M_PER_NMI, M_PER_RU, TICKS_PER_S

_SAME_TICK = 14  # a report's time is rounded to 16 ticks, and garble moves a reply's edge by a few
_SAME_RANGE_RU, _SAME_AZIMUTH_DEG = 6.0, 0.3
_SLOT_TICKS = TICKS_PER_S // 32
_SLOTS_KEPT = 128  # longer than a sensor ever holds a report back


class Origin(Struct, gc=False, array_like=True):
    """The true source of a report. Garble is anything made of fruit, or of the pulses of several replies."""

    kind: Literal["aircraft", "reflection", "clutter", "garble", "test"]
    flight: int | None = None
    """The number of the flight that was seen, directly or in a reflector."""


CLUTTER, GARBLE, TEST = Origin("clutter"), Origin("garble"), Origin("test")


class Signal(Struct, gc=False):
    """A reply or an echo, where the receiver would measure it."""

    tick: float
    range_ru: float
    azimuth_au: float
    origin: Origin


class OriginLog:
    """The signals that one site's radio has lately delivered."""

    def __init__(self) -> None:
        self._slots: dict[int, defaultdict[str, list[Signal]]] = {}
        """By slot of time, and then by channel."""

    def note(self, channel: str, signal: Signal) -> None:
        """`channel` is `atcrbs`, `radar`, or the address in a DABS reply."""
        if (slot := int(signal.tick) // _SLOT_TICKS) not in self._slots:
            self._slots[slot] = defaultdict(list)
            if len(self._slots) > _SLOTS_KEPT:
                del self._slots[min(self._slots)]
        self._slots[slot][channel].append(signal)

    def origin_of(self, report: Report) -> Origin:
        tick, range_ru = report.time_s * TICKS_PER_S, report.range_nmi * M_PER_NMI / M_PER_RU
        is_addressed = report.kind == "dabs"
        best, least = GARBLE, math.inf
        for signal in self._near(report.address or "" if is_addressed else report.kind, tick):
            in_range = abs(signal.range_ru - range_ru) / _SAME_RANGE_RU
            across = abs(math.remainder(signal.azimuth_au * DEG_PER_AU - report.azimuth_deg, 360)) / _SAME_AZIMUTH_DEG
            fits = is_addressed or abs(signal.tick - tick) <= _SAME_TICK or max(in_range, across) <= 1
            if fits and in_range + across < least:
                best, least = signal.origin, in_range + across
        return best

    def _near(self, channel: str, tick: float) -> Iterable[Signal]:
        middle = int(tick) // _SLOT_TICKS
        slots = (self._slots.get(slot) for slot in (middle - 1, middle, middle + 1))
        return (signal for slot in slots if slot for signal in slot.get(channel, ()))
