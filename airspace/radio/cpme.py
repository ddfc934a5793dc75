"""A test transponder at a surveyed point (CPME). It answers roll calls only, and sends back any message it is given."""

import math
from collections.abc import Sequence

from airspace.radio.beam import Crossing
from airspace.radio.link_budget import LOW_POWER_DBM, TRANSPONDER_NEEDS_DBM, TRANSPONDER_POWER_DBM
from protocol.radio.interface import REPLY_DELAY_TICKS, Antenna
from protocol.radio.links import Link
from protocol.radio.transactions import DownlinkControl
from protocol.survey import SurveyPoint
from protocol.units import AU_PER_CIRCLE, DEG_PER_AU, TICKS_PER_S

# It is attenuated to hear about as well as an aircraft 60 nmi away, so that a weak transmitter loses it too.
UPLINK_MARGIN_DB = 10.0
_REPLY_DBM = -45.0


class Cpme:
    delay_ticks: float = REPLY_DELAY_TICKS
    power_offset_db = 0.0

    def __init__(self, point: SurveyPoint, elevation_ft: float, link: Link) -> None:
        self._link = link
        self.address = point.address
        self._point = point
        self._elevation_ft = elevation_ft
        self._message: int | None = None

    def crossing(self, antenna: Antenna, start_deg: float, second: int) -> Crossing:
        """Return the beam's crossing nearest to `second`, for a beam that pointed at `start_deg` when time began."""
        middle = (second + 0.5) * TICKS_PER_S
        first = (self._point.azimuth_au - start_deg / DEG_PER_AU) % AU_PER_CIRCLE * antenna.ticks_per_au
        tick = middle + math.remainder(first - middle, antenna.update_s * TICKS_PER_S)
        return Crossing(
            tick=tick,
            row=-1,
            transponder=None,
            reflected=False,
            range_ru=self._point.range_ru,
            range_ru_per_tick=0.0,
            closing_au_per_tick=1 / antenna.ticks_per_au,
            altitude_ft=self._elevation_ft,
            uplink_gain_db=TRANSPONDER_NEEDS_DBM + UPLINK_MARGIN_DB - LOW_POWER_DBM,
            downlink_gain_db=_REPLY_DBM - TRANSPONDER_POWER_DBM,
            above_wings_deg=0.0,
            fade_db=0.0,
            face=antenna.face_towards(self._point.azimuth_au, tick),
        )

    def answer(self, frame: int, time_s: float, altitude_ft: float) -> Sequence[int]:
        control, _, comm_a = self._link.read_interrogation(frame)
        if comm_a is not None:
            self._message = comm_a
        status = DownlinkControl(comm_b_waiting=self._message is not None)
        comm_b = self._message or 0 if control.wants_long_reply else None
        return (self._link.reply(self.address, status, self._link.encode_altitude(altitude_ft), comm_b),)
