"""One aircraft's turn in the beam: where to listen, what is still wanted, and what has been learned.

This is the target transaction block of ATC-43, part III. Its transactions are not listed in advance: `preparation`
works out the next from what is still wanted, and `update` ticks off what each reply has given.
"""

import math
from collections.abc import Sequence

from msgspec import Struct

from protocol.radio.interface import REPLY_DELAY_TICKS, REPLY_DELAY_TOLERANCE_TICKS, Antenna, Reply
from protocol.radio.transactions import Capability, LockoutCode
from protocol.units import M_PER_FT, M_PER_NMI, M_PER_RU, RAD_PER_AU, to_step
from sensor.channel.transaction import Kind, Precedence, Transaction
from sensor.data_link.mailbox import Mailbox

TRIES_PER_PERIOD = 3
SURVEILLANCE = Transaction(Kind.SURVEILLANCE, Precedence.PRIORITY)

LOW_POWER_REACH_RU = 90 * M_PER_NMI / M_PER_RU
_MEASURED_UNCERTAINTY_RU = 12
_SILENT_PERIODS_BEFORE_SEARCH = 2
_SILENT_PERIODS_BEFORE_COMBING = 4
_SEARCH_WIDENING = 4
_LAST_CALL_HALF_BEAMS = 1.25


class Measurement(Struct, gc=False):
    """Where one reply placed the aircraft."""

    tick: int
    range_ru: float
    azimuth_au: float
    off_boresight_au: float
    steps_per_unit: int = 1

    @property
    def reported_au(self) -> float:
        """The azimuth, to the receiver's nearest step."""
        return to_step(self.azimuth_au, self.steps_per_unit)


class Dwell(Struct, eq=False, gc=False):
    """The calls to one aircraft while the beam passes it, from tick `opens` to tick `closes`."""

    antenna: Antenna
    address: int
    capability: Capability | None
    """None until register 1,0 has been read, for a Mode S aircraft that was found by all-call."""
    opens: float
    closes: float
    face: int = 0
    """The face of the antenna that makes this pass."""
    silent: bool = False
    """The aircraft is not to be called. Its turn still comes, so that its track is coasted."""
    mailbox: Mailbox | None = None
    """Set only for a test transponder. An aircraft's mailbox outlasts a pass, and is kept by the data link."""

    # What it is to be told, and asked.
    lockout: LockoutCode = LockoutCode.EVERYTHING
    atcrbs_lockout: bool = False
    altitude_correction_ft: int = 0
    wants_identity: bool = False
    wants_callsign: bool = False
    wants_synchro: bool = False
    wants_buttons_cleared: bool = False
    wants_buttons_read: bool = False
    wanted_registers: Sequence[int] = ()

    # The next call.
    transaction: Transaction = SURVEILLANCE
    range_delay: int = 0
    range_guard: int = 0
    range_ru: float = 0.0
    high_power: bool = False
    tries_left: int = 0
    unanswered: bool = False
    elm_replies: int = 0
    _uncertainty_ru: float = 0.0
    _silent_periods: int = 0

    # What has been learned.
    found_by_all_call: bool = False
    range_complete: bool = False
    azimuth_complete: bool = False
    measurement: Measurement | None = None
    altitude_ft: int | None = None
    squawk: str | None = None
    callsign: str | None = None
    callsign_read: bool = False
    instrument_rules: bool | None = None
    alert: bool = False
    ident: bool = False
    altitude_echo_ft: int | None = None
    """The altitude echo that it has been sent on this pass, if any."""
    registers: dict[int, int] | None = None
    replies: tuple[Reply, ...] = ()
    """Those that gave a range. They and `registers` are kept only for a Mode S aircraft."""

    @property
    def was_crowded_out(self) -> bool:
        """Whether a dwell that is over was never called, for lack of time."""
        return not (self.range_complete or self.unanswered or self.silent)

    @property
    def place_ru(self) -> tuple[float, float, float]:
        up_ru = (self.altitude_ft or 0) * M_PER_FT / M_PER_RU
        level_ru = math.sqrt(max(self.range_ru**2 - up_ru**2, 0))
        azimuth = self.measurement.azimuth_au * RAD_PER_AU if self.measurement else 0.0
        return level_ru * math.sin(azimuth), level_ru * math.cos(azimuth), up_ru

    def urgency(self, now: int) -> int:
        """Rank the next call: 0 for a first reply as the beam is leaving, 1 for other first replies, 2 for the rest."""
        if self.range_complete:
            return 2
        return int(self.closes - now > self.antenna.half_beam_au * self.antenna.ticks_per_au)

    def expect(self, range_ru: float, uncertainty_ru: float = _MEASURED_UNCERTAINTY_RU) -> None:
        """Open the window early enough for the nearest likely range, and hold it for the farthest."""
        self.range_ru, self._uncertainty_ru = range_ru, uncertainty_ru
        nearest = int(range_ru - uncertainty_ru) if range_ru > uncertainty_ru else 0
        self.range_delay = REPLY_DELAY_TICKS + nearest - REPLY_DELAY_TOLERANCE_TICKS
        self.range_guard = int(range_ru + uncertainty_ru) + 1 - nearest + 2 * REPLY_DELAY_TOLERANCE_TICKS

    def shift(self, range_ru: float, azimuth_au: float) -> None:
        """Expect the aircraft that much farther away, and that much farther clockwise."""
        self.expect(self.range_ru + range_ru, self._uncertainty_ru)
        self.opens += azimuth_au * self.antenna.ticks_per_au
        self.closes += azimuth_au * self.antenna.ticks_per_au

    def locate(self, measurement: Measurement) -> None:
        """Set `closes` to when the beam will leave the aircraft, from where a reply placed it in the beam."""
        left_au = measurement.off_boresight_au + _LAST_CALL_HALF_BEAMS * self.antenna.half_beam_au
        self.closes = measurement.tick + left_au * self.antenna.ticks_per_au

    def introduce(self) -> None:
        """Ask an aircraft that has no track for its squawk and its call sign."""
        self.wants_identity = True
        self.wants_callsign = Capability.CALLSIGN in (self.capability or Capability.NONE)

    def pass_in_silence(self, tick: float) -> None:
        self.opens = self.closes = tick
        self.silent = True

    def begin_period(self) -> None:
        self.tries_left = TRIES_PER_PERIOD
        if not self.range_complete:
            self.high_power = self.range_ru > LOW_POWER_REACH_RU
            # A hard manoeuvre can put the reply outside the window. Search now, rather than lose the scan.
            if self._silent_periods == _SILENT_PERIODS_BEFORE_SEARCH:
                self.expect(self.range_ru, self._uncertainty_ru * _SEARCH_WIDENING)
            # Near the antenna a search is many beamwidths wide. Two calls a beamwidth are enough to cover it.
            elif self._silent_periods > _SILENT_PERIODS_BEFORE_COMBING:
                self.tries_left = self._silent_periods % 2
            self._silent_periods += 1
