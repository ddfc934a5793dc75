"""Channel control: everything that the sensor transmits, in the order that its frame table gives (ATC-43, I-6)."""

from itertools import cycle
from random import Random

from protocol.messages import ChannelCounts
from protocol.radio import Antenna, Radio
from sensor.acquisition import Acquisition
from sensor.data_link import DataLink
from sensor.dwell import Dwell
from sensor.frame_table import AtcrbsPeriod, FrameTable, RollCallPeriod
from sensor.roll_call import RollCall
from sensor.target_list import TargetList


class Channel:
    def __init__(
        self,
        antenna: Antenna,
        range_nmi: float,
        table: FrameTable,
        targets: TargetList,
        data_link: DataLink,
        counts: ChannelCounts,
        random: Random,
    ) -> None:
        self.counts = counts
        self.targets = targets
        self.acquisition = Acquisition(antenna, range_nmi, self.targets, self.counts)
        self.tick = 0
        self._antenna = antenna
        self._random = random
        self._roll_call = RollCall(antenna, table, self.acquisition, data_link, self.counts)
        self._periods = table.periods
        self._gaps = [_gap_to_next_roll_call(table, index) for index in range(len(table.periods))]
        self._modes = cycle(table.interlace)
        self._periods_done = 0

    def run(self, until_tick: int, radio: Radio) -> list[Dwell]:
        """Work every period that ends by `until_tick`, and return the dwells that are over."""
        targets = self.targets
        while True:
            frames_done, index = divmod(self._periods_done, len(self._periods))
            period = self._periods[index]
            start = period.opens(self.tick) if isinstance(period, AtcrbsPeriod) else self.tick
            end = start + period.ticks
            if end > until_tick:
                return targets.take_over(self.tick)
            if isinstance(period, AtcrbsPeriod):
                mode, azimuth_au = next(self._modes), self._antenna.boresight_au(start)
                call_tick = period.call_tick(start, mode, frames_done, azimuth_au, self._random)
                self.acquisition.interrogate(call_tick, mode, end, radio)
            elif isinstance(period, RollCallPeriod):
                targets.admit(start)
                if targets.active or self.acquisition.garbled:
                    self._roll_call.run(targets.active.values(), period.mode, start, end, radio)
                    targets.release(end + self._gaps[index], self._roll_call.is_done)
            self.tick = end
            self._periods_done += 1


def _gap_to_next_roll_call(table: FrameTable, index: int) -> int:
    gap = 0
    for period in table.periods[index + 1 :] + table.periods[: index + 1]:
        if isinstance(period, RollCallPeriod):
            break
        gap += period.ticks
    return gap
