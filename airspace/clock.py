"""A run's clock, which maps wall-clock time to scenario time."""

import math
from bisect import bisect_left, bisect_right
from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import replace


class Segment(Struct, frozen=True):
    """A stretch of constant speed: from `unix_s`, when the scenario's time was `time_s`, time passes at `speed`."""

    unix_s: float
    time_s: float
    speed: Annotated[float, Meta(ge=0)]
    """Zero is a pause."""


class Clock(Struct, tag_field="type", tag="clock"):
    """A run's clock, as a list of segments. A pause or change of speed adds one; only a new `run` starts afresh."""

    epoch_unix_s: float
    """When the run began. It never changes, and the database knows the run by it."""
    speed: Annotated[float, Meta(gt=0)]
    """The speed of the first segment."""
    later: tuple[Segment, ...] = ()
    """The other segments, in order."""
    run: str = ""
    """The run's id. By default it is made from the moment at which the run began."""

    def __post_init__(self) -> None:
        self.run = self.run or f"{round(self.epoch_unix_s * 1e6):x}"

    @property
    def segments(self) -> tuple[Segment, ...]:
        return Segment(self.epoch_unix_s, 0.0, self.speed), *self.later

    def time_s(self, unix_s: float) -> float:
        segment = self._segment_at(unix_s)
        return max(0.0, segment.time_s + (unix_s - segment.unix_s) * segment.speed)

    def speed_at(self, unix_s: float) -> float:
        return self._segment_at(unix_s).speed

    def unix_s(self, time_s: float) -> float:
        """Return when the scenario's time first reaches `time_s`, or infinity if the clock is paused short of that."""
        segments = self.segments
        segment = segments[max(bisect_left(segments, time_s, key=lambda each: each.time_s) - 1, 0)]
        return segment.unix_s + (time_s - segment.time_s) / segment.speed if segment.speed else math.inf

    def with_speed(self, speed: float, from_unix_s: float) -> "Clock":
        """Return the same run, with another speed from a moment on. Leave time for every service to hear of it."""
        from_unix_s = max(from_unix_s, self.segments[-1].unix_s)
        return replace(self, later=(*self.later, Segment(from_unix_s, self.time_s(from_unix_s), speed)))

    def _segment_at(self, unix_s: float) -> Segment:
        segments = self.segments
        return segments[max(bisect_right(segments, unix_s, key=lambda each: each.unix_s) - 1, 0)]
