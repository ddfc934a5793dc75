"""Channel control: everything that the sensor transmits, in the order that its frame table gives (ATC-43, I-6)."""

from random import Random

from protocol.ground.messages import ChannelCounts
from protocol.radio.interface import Antenna, Radio
from protocol.radio.links import Link
from sensor.channel.acquisition import Acquisition
from sensor.channel.dwell import Dwell
from sensor.channel.frame_table import AtcrbsPeriod, FrameTable, RollCallPeriod
from sensor.channel.roll_call import RollCall
from sensor.channel.target_list import TargetList
from sensor.channel.timeline import Timeline
from sensor.data_link.processing import DataLink


class Channel:
    """A sensor's radio channel: it runs each ATCRBS and roll-call period as the time line reaches it."""

    def __init__(
        self,
        antenna: Antenna,
        range_nmi: float,
        table: FrameTable,
        targets: TargetList,
        data_link: DataLink,
        counts: ChannelCounts,
        random: Random,
        link: Link,
    ) -> None:
        self.counts = counts
        self.targets = targets
        self.acquisition = Acquisition(antenna, range_nmi, self.targets, self.counts, link)
        self.timeline = Timeline(antenna, table, random)
        self._roll_call = RollCall(antenna, table, self.acquisition, data_link, self.counts, link)

    @property
    def tick(self) -> int:
        return self.timeline.tick

    def set_table(self, table: FrameTable) -> None:
        self.timeline.set_table(table)
        self._roll_call.set_table(table)

    def run(self, until_tick: int, radio: Radio) -> list[Dwell]:
        """Work every period that ends by `until_tick`, and return the dwells that are over."""
        targets, acquisition = self.targets, self.acquisition
        for turn in self.timeline.take(until_tick):
            period, start, end = turn.period, turn.start, turn.end
            if isinstance(period, RollCallPeriod):
                self.counts.roll_call_ticks += end - start
                targets.admit(start)
                if targets.active or acquisition.wants_spare_time:
                    self._roll_call.run(targets.active.values(), period.mode, start, end, radio)
                    targets.release(turn.next_roll_call, self._roll_call.is_done)
            elif turn.mode and isinstance(period, AtcrbsPeriod):
                acquisition.interrogate(turn.call_tick, turn.mode, turn.face, start + period.quiet_ticks, end, radio)
        return targets.take_ended(self.tick)
