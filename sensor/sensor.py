"""A sensor, assembled: prediction feeds the channel, the channel feeds surveillance, and so round."""

from collections.abc import Iterable
from random import Random

from protocol.geometry import LocalFrame, Site
from protocol.messages import PriorityChange, Report
from protocol.radio import Antenna, Radio
from protocol.units import TICKS_PER_S
from sensor.channel import Channel
from sensor.data_link import DataLink
from sensor.frame_table import FrameTable
from sensor.prediction import Predictor
from sensor.surveillance import Surveillance
from sensor.target_list import TargetList
from sensor.track import Track


class Sensor:
    def __init__(self, site: Site, antenna: Antenna, table: FrameTable, random: Random, start_s: float = 0.0) -> None:
        frame = LocalFrame(site)
        self.surveillance = Surveillance(site, frame)
        self.data_link = DataLink(self.surveillance.tracks, start_s)
        targets, tick = TargetList(self.surveillance.admits), round(start_s * TICKS_PER_S)
        self.channel = Channel(antenna, site.range_nmi, table, targets, self.data_link, random, tick)
        self._predictor = Predictor(site, frame, antenna)

    def sweep(self, until_s: float, radio: Radio) -> tuple[list[Track], list[Report]]:
        """Turn the beam until `until_s`. Returns the tracks that it has passed, and the reports for ATC."""
        now_s = self.channel.tick / TICKS_PER_S
        while self.surveillance.dropped:
            self.channel.targets.cancel(self.surveillance.dropped.pop())
        for track in self.surveillance.take_unplanned():
            self.channel.targets.plan(self._predictor.next_dwell(track, now_s))
        dwells = self.channel.run(round(until_s * TICKS_PER_S), radio)
        passed, reports = self.surveillance.absorb(dwells, until_s)
        for track in passed:
            track.downlink_in_progress = self.data_link.downlink_in_progress(track.address)
        return passed, reports

    def take_priorities(self, changes: Iterable[PriorityChange]) -> None:
        """Network management's decisions, which say whose downlinks this sensor reads and whom it synchronizes."""
        for change in changes:
            if track := self.surveillance.tracks.get(change.address):
                track.priority = change.status
            if mailbox := self.data_link.mailboxes.get(int(change.address, 16)):
                mailbox.set_primary(change.status.is_primary)

    def skip_to(self, time_s: float) -> None:
        """Let time go by with the transmitter off."""
        self.channel.tick = max(self.channel.tick, round(time_s * TICKS_PER_S))
