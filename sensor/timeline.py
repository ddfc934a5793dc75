"""The frame table laid out in time: when each period starts, and when its ATCRBS interrogation is sent."""

from collections import deque
from collections.abc import Iterator
from itertools import cycle
from random import Random
from typing import NamedTuple

from protocol.radio import Antenna, AtcrbsMode
from sensor.frame_table import AtcrbsPeriod, FrameTable, Period, RollCallPeriod


class Turn(NamedTuple):
    period: Period
    start: int
    end: int
    next_roll_call: int
    """When the next roll-call period starts."""
    call: tuple[int, AtcrbsMode] | None


class Timeline:
    def __init__(self, antenna: Antenna, table: FrameTable, random: Random) -> None:
        self.tick = 0
        """The end of the last period that was taken."""
        self._antenna = antenna
        self._random = random
        self._modes = cycle(table.interlace)
        self._laid = 0
        self.set_table(table)

    def set_table(self, table: FrameTable) -> None:
        self._table = table
        self._gaps = [_gap_to_next_roll_call(table, index) for index in range(len(table.periods))]
        self.skip_to(self.tick)

    def skip_to(self, tick: int) -> None:
        """A table that keeps to the clock waits for the next of its periods to begin."""
        self.tick = self._laid_until = max(self.tick, tick)
        self._ahead: deque[Turn] = deque()
        if self._table.keeps_to_the_clock:
            periods = self._table.periods
            frames = self.tick // self._table.ticks
            self._laid, self._laid_until = frames * len(periods), frames * self._table.ticks
            while self._laid_until < self.tick:
                self._laid, self._laid_until = (
                    self._laid + 1,
                    self._laid_until + periods[self._laid % len(periods)].ticks,
                )

    def take(self, until_tick: int) -> Iterator[Turn]:
        """Every period that ends by then."""
        self._lay_out(until_tick)
        while self._ahead[0].end <= until_tick:
            turn = self._ahead.popleft()
            self.tick = turn.end
            yield turn

    def atcrbs_ticks(self, until_tick: int) -> list[int]:
        """When the interrogations are to be sent, from now until then."""
        self._lay_out(until_tick)
        return [turn.call[0] for turn in self._ahead if turn.call]

    def _lay_out(self, until_tick: int) -> None:
        periods = self._table.periods
        while self._laid_until <= until_tick or not self._ahead:
            frames_done, index = divmod(self._laid, len(periods))
            period, start, call = periods[index], self._laid_until, None
            if isinstance(period, AtcrbsPeriod):
                start, mode = period.opens(start), next(self._modes)
                call = period.call_tick(start, mode, frames_done, self._antenna.boresight_au(start), self._random), mode
            self._laid, self._laid_until = self._laid + 1, start + period.ticks
            self._ahead.append(Turn(period, start, self._laid_until, self._laid_until + self._gaps[index], call))


def _gap_to_next_roll_call(table: FrameTable, index: int) -> int:
    gap = 0
    for period in table.periods[index + 1 :] + table.periods[: index + 1]:
        if isinstance(period, RollCallPeriod):
            break
        gap += period.ticks
    return gap
