"""One aircraft's turn in the beam: what is still to be asked of it, and what has been learned.

This is the target transaction block of ATC-43, part III, with the rules that update it after each call.
"""

from enum import Enum, auto

from msgspec import Struct

from protocol import codes, frames
from protocol.frames import Capability, LockoutCode, MessageSource, UplinkControl
from protocol.radio import (
    HALF_BEAM_AU,
    LONG_REPLY_TICKS,
    REPLY_DELAY_TICKS,
    REPLY_DELAY_TOLERANCE_TICKS,
    SHORT_CALL_TICKS,
    SHORT_REPLY_TICKS,
    TICKS_PER_AU,
    Reply,
)
from protocol.units import M_PER_NMI, M_PER_RU

TRIES_PER_PERIOD = 2
_LOW_POWER_REACH_RU = 90 * M_PER_NMI / M_PER_RU
_MEASURED_UNCERTAINTY_RU = 12
_SILENT_PERIODS_BEFORE_SEARCH = 2
_SILENT_PERIODS_BEFORE_COMBING = 4
_SEARCH_WIDENING = 4
_LAST_CALL_AU = 1.25 * HALF_BEAM_AU


class Ask(Enum):
    """What a transaction is for."""

    ALTITUDE = auto()
    IDENTITY = auto()
    IDENTITY_AND_CALLSIGN = auto()


class Measurement(Struct, gc=False):
    """Where one reply placed the aircraft."""

    tick: int
    range_ru: int
    azimuth_au: float
    off_boresight_au: float


class Dwell:
    """The calls to one aircraft while the beam passes it, from tick `opens` to tick `closes`."""

    def __init__(self, address: int, capability: Capability, opens: float, closes: float) -> None:
        self.address = address
        self.capability = capability
        self.opens = opens
        self.closes = closes
        self.lock_out = True
        self.asks = [Ask.ALTITUDE]

        self.range_delay = self.range_guard = 0
        self.call_ticks = SHORT_CALL_TICKS
        self.reply_ticks = SHORT_REPLY_TICKS
        self.high_power = False
        self.tries_left = 0
        self.unanswered = False
        self._range_ru = self._uncertainty_ru = 0.0
        self._silent_periods = 0

        self.found_by_all_call = False
        self.measurement: Measurement | None = None
        self.altitude_ft: int | None = None
        self.squawk: str | None = None
        self.callsign: str | None = None
        self.callsign_read = False
        self.instrument_rules = False

    def expect(self, range_ru: float, uncertainty_ru: float) -> None:
        """Open the window early enough for the nearest likely range, and hold it for the farthest."""
        self._range_ru, self._uncertainty_ru = range_ru, uncertainty_ru
        nearest = int(range_ru - uncertainty_ru) if range_ru > uncertainty_ru else 0
        self.range_delay = REPLY_DELAY_TICKS + nearest - REPLY_DELAY_TOLERANCE_TICKS
        self.range_guard = int(range_ru + uncertainty_ru) + 1 - nearest + 2 * REPLY_DELAY_TOLERANCE_TICKS

    def locate(self, measurement: Measurement) -> None:
        """A reply has shown where the aircraft is, and so when the beam will have left it."""
        self.expect(measurement.range_ru, _MEASURED_UNCERTAINTY_RU)
        self.closes = measurement.tick + (measurement.off_boresight_au + _LAST_CALL_AU) * TICKS_PER_AU

    def ask_identity(self, with_callsign: bool) -> None:
        if self.squawk is None and all(ask is Ask.ALTITUDE for ask in self.asks):
            has_callsign = with_callsign and Capability.CALLSIGN in self.capability
            self.asks.append(Ask.IDENTITY_AND_CALLSIGN if has_callsign else Ask.IDENTITY)

    def pass_in_silence(self, tick: float) -> None:
        """The aircraft is where it cannot be heard. Its turn still comes, so that its track is coasted."""
        self.opens = self.closes = tick
        self.asks.clear()

    def begin_period(self) -> None:
        self.tries_left = TRIES_PER_PERIOD if self.asks else 0
        if self.measurement is None:
            self.high_power = self._range_ru > _LOW_POWER_REACH_RU
            # A hard manoeuvre can put the reply outside the window. Search now, rather than lose the scan.
            if self._silent_periods == _SILENT_PERIODS_BEFORE_SEARCH:
                self.expect(self._range_ru, self._uncertainty_ru * _SEARCH_WIDENING)
            # Near the antenna a search is many beamwidths wide. Two calls a beamwidth are enough to comb it.
            elif self._silent_periods > _SILENT_PERIODS_BEFORE_COMBING and self.asks:
                self.tries_left = self._silent_periods % 2
            self._silent_periods += 1

    def interrogation(self) -> int:
        """The frame of the next call."""
        # An aircraft is locked out only once it has answered to its address: locked and untracked, it would be lost.
        lock_out = self.lock_out and not (self.found_by_all_call and self.measurement is None)
        return frames.interrogation(self.address, _CONTROLS[self.asks[0], lock_out])

    def missed(self) -> None:
        """No acceptable reply: try again, harder."""
        self.unanswered = self.high_power = True
        self.tries_left -= 1

    def answered(self, reply: Reply, measurement: Measurement) -> None:
        control, code, message = frames.read_reply(reply.frame)
        self.unanswered = False
        self.instrument_rules = bool(control.instrument_rules)
        if control.carries_identity:
            self.squawk = codes.decode_squawk(code)
        else:
            self.altitude_ft = codes.decode_altitude(code)
        if message is not None:
            self.callsign, self.callsign_read = codes.decode_callsign(message), True

        best = self.measurement
        if best is None or abs(measurement.off_boresight_au) < abs(best.off_boresight_au):
            best = self.measurement = measurement
        del self.asks[0]
        if control.alert:
            self.ask_identity(with_callsign=False)
        if not self.asks and best.off_boresight_au > HALF_BEAM_AU and measurement.off_boresight_au > 0:
            # Too early in the beam for a good azimuth: wait for the antenna to turn (ATC-43, III-8).
            self.asks.append(Ask.ALTITUDE)
            self.tries_left = 0

        if self.asks:
            self.locate(measurement)
            self.reply_ticks = LONG_REPLY_TICKS if self.asks[0] is Ask.IDENTITY_AND_CALLSIGN else SHORT_REPLY_TICKS
        else:
            self.tries_left = 0


_CONTROLS = {
    (ask, lock_out): UplinkControl(
        lockout=LockoutCode.EVERYTHING if lock_out else LockoutCode.CLEAR,
        wants_identity=ask is not Ask.ALTITUDE,
        wants_long_reply=ask is Ask.IDENTITY_AND_CALLSIGN,
        message_source=MessageSource.CAPABILITY if ask is Ask.IDENTITY_AND_CALLSIGN else MessageSource.PILOT,
    )
    for ask in Ask
    for lock_out in (False, True)
}
