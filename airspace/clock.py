"""A run's clock, which maps wall-clock time to scenario time."""

import math
from bisect import bisect_left, bisect_right
from functools import cached_property
from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import replace

from protocol.units import STEP_S

_REMEMBERED_S = 120.0  # of wall-clock time. Nothing asks about older moments, and each step adds two segments.


class Segment(Struct, frozen=True):
    """A stretch of constant speed: from `unix_s`, when the scenario's time was `time_s`, time passes at `speed`."""

    unix_s: float
    time_s: float
    speed: Annotated[float, Meta(ge=0)]
    """Zero is a pause."""


class Clock(Struct, tag_field="type", tag="clock", dict=True):
    """A run's clock, as a list of segments. A pause or change of speed adds one; only a new `run` starts afresh.

    Each change takes effect from a moment on, which should leave time for every service to hear of it.
    """

    epoch_unix_s: float
    """When the run began. It never changes, and the database knows the run by it."""
    speed: Annotated[float, Meta(gt=0)]
    """The speed of the first segment."""
    later: tuple[Segment, ...] = ()
    """The other segments, in order."""
    run: str = ""
    """The run's id. By default it is made from the moment at which the run began."""
    set_speed: float = 0.0
    """The speed at which it runs when it is not paused. By default that is `speed`."""

    def __post_init__(self) -> None:
        self.run = self.run or f"{round(self.epoch_unix_s * 1e6):x}"
        self.set_speed = self.set_speed or self.speed

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        return Segment(self.epoch_unix_s, 0.0, self.speed), *self.later

    @property
    def stops_at_s(self) -> float:
        """The scenario's time at which the clock is paused, or is going to be. Infinite if it runs on."""
        return math.inf if self.segments[-1].speed else self.segments[-1].time_s

    def time_s(self, unix_s: float) -> float:
        segment = self._segment_at(unix_s)
        return max(0.0, segment.time_s + (unix_s - segment.unix_s) * segment.speed)

    def speed_at(self, unix_s: float) -> float:
        return self._segment_at(max(unix_s, self.epoch_unix_s)).speed

    def unix_s(self, time_s: float) -> float:
        """Return when the scenario's time first reaches `time_s`, or infinity if the clock is paused short of that."""
        index = max(bisect_left(self.segments, time_s, key=lambda each: each.time_s) - 1, 0)
        segment, *following = self.segments[index : index + 2]
        reached_s = segment.unix_s + (time_s - segment.time_s) / segment.speed if segment.speed else math.inf
        return min(reached_s, following[0].unix_s) if following else reached_s

    def paced(self, speed: float | None, paused: bool | None, from_unix_s: float) -> "Clock":
        """Return the clock with another speed, or paused, or running. None leaves that as it is.

        A pause moves on to the end of the step in progress, so that the sites leave nothing half done.
        """
        speed, time_s = speed or self.set_speed, self.time_s(from_unix_s)
        if paused is None and self.stops_at_s < math.inf:
            return replace(self, set_speed=speed)
        segment = Segment(from_unix_s, whole_steps_s(time_s), 0.0) if paused else Segment(from_unix_s, time_s, speed)
        return self._continued(speed, segment)

    def stepped(self, by_s: float, from_unix_s: float) -> "Clock":
        """Return a paused clock run on by a time and paused again. It does so at no less than real time."""
        start_s, by_s, speed = self.stops_at_s, whole_steps_s(by_s), max(self.set_speed, 1.0)
        segments = Segment(from_unix_s, start_s, speed), Segment(from_unix_s + by_s / speed, start_s + by_s, 0.0)
        return self._continued(self.set_speed, *segments)

    def _continued(self, set_speed: float, *segments: Segment) -> "Clock":
        """Return the clock with new segments, in place of any that were to come after the first of them."""
        from_unix_s = segments[0].unix_s
        earlier = [each for each in self.later if each.unix_s <= from_unix_s]
        forgotten = max(sum(each.unix_s < from_unix_s - _REMEMBERED_S for each in earlier) - 1, 0)
        return replace(self, later=(*earlier[forgotten:], *segments), set_speed=set_speed)

    def _segment_at(self, unix_s: float) -> Segment:
        return self.segments[max(bisect_right(self.segments, unix_s, key=lambda each: each.unix_s) - 1, 0)]


def whole_steps_s(time_s: float) -> float:
    """Round a time up to a whole number of steps."""
    return math.ceil(time_s / STEP_S - 1e-9) * STEP_S
