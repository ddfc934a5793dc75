"""A sensor, assembled: prediction feeds the channel, the channel feeds surveillance, and so round."""

from protocol.geometry import LocalFrame, Site
from protocol.messages import Report
from protocol.radio import Antenna, Radio
from protocol.units import TICKS_PER_S
from sensor.channel import Channel
from sensor.frame import Frame
from sensor.prediction import Predictor
from sensor.surveillance import Surveillance
from sensor.track import Track


class Sensor:
    def __init__(self, site: Site, antenna: Antenna, start_s: float = 0.0) -> None:
        frame = LocalFrame(site)
        self.surveillance = Surveillance(site, frame)
        self.channel = Channel(antenna, Frame.for_range(site.range_nmi), round(start_s * TICKS_PER_S))
        self._predictor = Predictor(site, frame, antenna)

    def sweep(self, until_s: float, radio: Radio) -> tuple[list[Track], list[Report]]:
        """Turn the beam until `until_s`. Returns the tracks that it has passed, and the reports for ATC."""
        now_s = self.channel.tick / TICKS_PER_S
        for track in self.surveillance.take_unplanned():
            self.channel.plan(self._predictor.next_dwell(track, now_s))
        dwells = self.channel.run(round(until_s * TICKS_PER_S), radio)
        return self.surveillance.absorb(dwells, until_s)

    def skip_to(self, time_s: float) -> None:
        """Let time go by with the transmitter off."""
        self.channel.tick = max(self.channel.tick, round(time_s * TICKS_PER_S))
