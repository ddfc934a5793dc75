"""Turning a recording's times, which may jump or come from several clocks, into one timeline that only advances."""

import math

LONGEST_SILENCE_S = 600.0
"""A longer jump forward is a break in the recording or a wrong time, and is not waited for."""

_MOST_LATE_S = 30.0  # a record that is further behind shows that its clock was set back
_SAME_CLOCK_S = 5.0  # a source whose first time is further than this from the others' has a clock of its own


class Timeline:
    """Gives each datagram its place, in seconds from the start of the recording."""

    def __init__(self, period_s: float = math.inf) -> None:
        """`period_s` is the time after which the clocks start again from zero, if they do."""
        self.position_s = 0.0
        self.breaks = 0
        """How many jumps in time were passed over."""
        self._period_s = period_s
        self._zeros: dict[bytes, float] = {}
        """For each source, what its clock read at the start of the timeline."""
        self._skipped_s: dict[bytes, float] = {}

    @property
    def skipped_s(self) -> float:
        """How much further than the timeline any one clock has advanced."""
        return max([0.0, *self._skipped_s.values()])

    def place(self, time_s: float, source: bytes = b"") -> float:
        """Return the position of the next datagram, which `source` stamped with `time_s`."""
        if source not in self._zeros:
            shared = next(iter(self._zeros.values()), time_s)
            is_shared = abs(self._ahead_s(time_s, shared)) <= _SAME_CLOCK_S
            self._zeros[source] = shared if is_shared else time_s - self.position_s
        ahead_s = self._ahead_s(time_s, self._zeros[source])
        if -_MOST_LATE_S <= ahead_s <= LONGEST_SILENCE_S:
            self.position_s += max(ahead_s, 0)
        else:
            self.breaks += 1
            self._zeros[source] += ahead_s
            self._skipped_s[source] = self._skipped_s.get(source, 0) + ahead_s
        return self.position_s

    def _ahead_s(self, time_s: float, zero_s: float) -> float:
        return math.remainder(time_s - zero_s - self.position_s, self._period_s)
