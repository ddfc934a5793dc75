"""The frame table laid out in time: when each period starts, and when its ATCRBS interrogation is sent."""

from bisect import bisect_right
from itertools import cycle, product
from operator import attrgetter
from random import Random

from msgspec import Struct

from protocol.radio.interface import Antenna, AtcrbsMode
from sensor.channel.frame_table import AtcrbsPeriod, FrameTable, Period, RollCallPeriod


class Turn(Struct, gc=False):
    """One period of the frame, placed in time."""

    period: Period
    start: int
    end: int
    next_roll_call: int
    """When the next roll-call period starts."""
    mode: AtcrbsMode | None
    call_tick: int
    """When the ATCRBS interrogation is sent, if `mode` is set."""
    face: int


class Timeline:
    """Repeats a frame table through time, and hands out its periods in order."""

    def __init__(self, antenna: Antenna, table: FrameTable, random: Random) -> None:
        self.tick = 0
        """The end of the last period that was taken."""
        self._antenna = antenna
        self._random = random
        self._modes = cycle(product(table.interlace, range(antenna.faces)))
        """The faces take turns, and each sends every mode."""
        self._laid = 0
        self.set_table(table)

    def set_table(self, table: FrameTable) -> None:
        self._table = table
        self._gaps = [_gap_to_next_roll_call(table, index) for index in range(len(table.periods))]
        self.skip_to(self.tick)

    def skip_to(self, tick: int) -> None:
        """Jump forward to `tick`. A table that keeps to the clock resumes when its next period begins."""
        self.tick = self._laid_until = max(self.tick, tick)
        self._ahead: list[Turn] = []
        if self._table.keeps_to_the_clock:
            periods = self._table.periods
            frames = self.tick // self._table.ticks
            self._laid, self._laid_until = frames * len(periods), frames * self._table.ticks
            while self._laid_until < self.tick:
                self._laid, self._laid_until = (
                    self._laid + 1,
                    self._laid_until + periods[self._laid % len(periods)].ticks,
                )

    def take(self, until_tick: int) -> list[Turn]:
        """Remove and return every period that ends by `until_tick`."""
        self._lay_out(until_tick)
        count = bisect_right(self._ahead, until_tick, key=attrgetter("end"))
        turns, self._ahead = self._ahead[:count], self._ahead[count:]
        self.tick = turns[-1].end if turns else self.tick
        return turns

    def atcrbs_ticks(self, until_tick: int, face: int) -> list[int]:
        """Return when a face is to send its ATCRBS interrogations, in the periods from now to `until_tick`."""
        self._lay_out(until_tick)
        return [turn.call_tick for turn in self._ahead if turn.mode and turn.face == face]

    def _lay_out(self, until_tick: int) -> None:
        periods, ahead, laid, end = self._table.periods, self._ahead, self._laid, self._laid_until
        count, gaps = len(periods), self._gaps
        while end <= until_tick or not ahead:
            index, start, mode, tick, face = laid % count, end, None, 0, 0
            period = periods[index]
            if isinstance(period, AtcrbsPeriod):
                mode, face = next(self._modes)
                if (delay := period.fixed_delay) is not None:
                    tick = start + delay
                else:
                    start = period.opens(start)
                    azimuth_au = self._antenna.boresight_au(start, face)
                    tick = period.call_tick(start, mode, laid // count, azimuth_au, self._random)
            laid, end = laid + 1, start + period.ticks
            ahead.append(Turn(period, start, end, end + gaps[index], mode, tick, face))
        self._laid, self._laid_until = laid, end


def _gap_to_next_roll_call(table: FrameTable, index: int) -> int:
    gap = 0
    for period in table.periods[index + 1 :] + table.periods[: index + 1]:
        if isinstance(period, RollCallPeriod):
            break
        gap += period.ticks
    return gap
