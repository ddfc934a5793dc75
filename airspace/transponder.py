"""A DABS transponder: it decodes what it hears, answers, and remembers being locked out (ATC-87, appendix D)."""

import math
from random import Random

from airspace.flight import Flight
from protocol import codes, frames
from protocol.frames import Capability, DownlinkControl, LockoutCode, MessageSource
from protocol.radio import REPLY_DELAY_TICKS

LOCKOUT_LAPSE_S = 16.0
CODE_CHANGE_ALERT_S = 16.0

# Each set has its own fixed error of reply delay, and jitters about it. Together they use up the 250 ns allowed.
DELAY_BIAS_TICKS = 2.5
DELAY_JITTER_TICKS = 1.5
_POWER_SPREAD_DB = 3.0
_EMERGENCY_PREFIXES = ("76", "77")


class Transponder:
    def __init__(self, flight: Flight, seed: int) -> None:
        self.flight = flight
        self.address = flight.address
        self.capability = Capability.CALLSIGN if flight.callsign else Capability.NONE
        build = Random(f"{seed}/transponder/{flight.address}")
        self.delay_ticks = REPLY_DELAY_TICKS + build.uniform(-DELAY_BIAS_TICKS, DELAY_BIAS_TICKS)
        self.power_offset_db = build.uniform(-_POWER_SPREAD_DB, _POWER_SPREAD_DB)
        self.lockout: int = LockoutCode.CLEAR
        self.last_called_s = -math.inf

    def answers_all_call(self, time_s: float) -> bool:
        return not self.lockout & LockoutCode.STANDARD_ALL_CALLS or time_s - self.last_called_s > LOCKOUT_LAPSE_S

    def all_call_reply(self) -> int:
        return frames.all_call_reply(self.address, self.capability)

    def answer(self, frame: int, time_s: float, altitude_ft: float) -> int:
        """The reply to a discrete interrogation whose parity has given this transponder's address."""
        control = frames.read_interrogation(frame)
        lockout = control.lockout
        if lockout == LockoutCode.STANDARD_ALL_CALLS and time_s - self.last_called_s <= LOCKOUT_LAPSE_S:
            lockout |= self.lockout  # the one code that adds to what is set, and does not replace it
        self.note_call(time_s, lockout)

        set_s, squawk = self.flight.squawk_at(time_s)
        alert = squawk.startswith(_EMERGENCY_PREFIXES) or time_s - set_s < CODE_CHANGE_ALERT_S
        code = codes.encode_squawk(squawk) if control.wants_identity else codes.encode_altitude(altitude_ft)
        message = None
        if control.wants_long_reply:
            wants_callsign = control.message_source == MessageSource.CAPABILITY
            message = codes.encode_callsign(self.flight.callsign or "") if wants_callsign else 0
        status = DownlinkControl(alert, control.wants_identity, self.flight.instrument_rules)
        return frames.reply(self.address, status, code, message)

    def note_call(self, time_s: float, lockout: int) -> None:
        """The latest call sets the lockout, in whatever order replicas hear of the calls."""
        if (time_s, lockout) > (self.last_called_s, self.lockout):
            self.last_called_s, self.lockout = time_s, lockout
