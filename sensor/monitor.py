"""Performance monitoring: the sensor calls its test transponders like any aircraft, and knows what it should find.

Each pass checks range and azimuth against the survey, and sends a message that must come back (ATC-42, chapter 3).
A check judges the uncorrected measurement, so calibration never hides a fault that is beyond the tolerances.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from protocol.geometry import LocalFrame, SetErrors
from protocol.ground.control import Position
from protocol.ground.link_messages import PilotMessage, TacticalUplink
from protocol.ground.messages import Check, Flag
from protocol.radio import payloads
from protocol.radio.interface import Antenna
from protocol.radio.transactions import MESSAGE_BITS, Capability, LockoutCode
from protocol.survey import SurveyPoint
from protocol.units import DEG_PER_AU, M_PER_FT, M_PER_RU, TICKS_PER_S
from sensor.calibration import Calibration
from sensor.channel.dwell import Dwell
from sensor.data_link.mailbox import Mailbox
from sensor.data_link.notice_outbox import NoticeOutbox
from sensor.surveillance import coordinates
from sensor.surveillance.reports import Finding, finding

# Counted over all the test transponders in turn, so one that is broken by itself can never fail the sensor.
BAD_PASSES_TO_FAIL = 3
GOOD_PASSES_TO_RECOVER = 2

_WINDOW_RU = 40


@dataclass(frozen=True)
class Tolerances:
    """How far from its surveyed point a test transponder may be measured before the check fails."""

    range_ft: float = 150.0
    azimuth_deg: float = 0.2

    def allowing_for(self, errors: SetErrors) -> "Tolerances":
        """Return tolerances that a sound receiver with these errors passes."""
        range_ft = errors.range_gate_m(self.range_ft * M_PER_FT) / M_PER_FT
        return Tolerances(range_ft, errors.azimuth_gate_deg(self.azimuth_deg))


@dataclass
class _Visit:
    point: SurveyPoint
    outbox: NoticeOutbox
    message: str


class Monitor:
    """Checks a sensor against its test transponders, and declares its failure and its recovery."""

    def __init__(
        self, survey: Sequence[SurveyPoint], tolerances: Tolerances, frame: LocalFrame, antenna: Antenna, random: Random
    ) -> None:
        self.failure: str | None = None
        """The fault for which the sensor has failed, or None while it is working."""
        self.checks: dict[int, Check] = {}
        self.findings: list[Finding] = []
        """The test transponders that the last `absorb` found, as reports."""
        self.calibration = Calibration(antenna.steps_per_unit)
        self.calibrates = False
        """Whether the checks that pass are used for `calibration`."""
        self._survey = survey
        self._tolerances = tolerances
        self._window_margin_ru = max(tolerances.range_ft - Tolerances.range_ft, 0) * M_PER_FT / M_PER_RU
        self._frame = frame
        self._antenna = antenna
        self._random = random
        self._visits: dict[int, _Visit] = {}
        self._places: dict[int, coordinates.Place] = {}
        self._contrary_passes = 0

    def plan(self, tick: int) -> list[Dwell]:
        """Return the next dwell of each test transponder that has none planned."""
        return [self._dwell(point, tick) for point in self._survey if point.address not in self._visits]

    def call_off(self) -> list[int]:
        """Abandon the planned checks, as when time is skipped. Return the addresses whose dwells are void."""
        addresses, self._visits = list(self._visits), {}
        return addresses

    def absorb(self, dwells: Sequence[Dwell]) -> list[Dwell]:
        """Judge the dwells of test transponders, and return the other dwells."""
        others, self.findings = [], []
        for dwell in dwells:
            if dwell.mailbox is None:
                others.append(dwell)
            # A dwell that the channel had no time to call proves nothing.
            elif (visit := self._visits.pop(dwell.address, None)) and (dwell.measurement or dwell.unanswered):
                self._judge(self._check(visit, dwell))
        return others

    def positions(self) -> list[Position | None]:
        """Return where each test transponder was last seen, for a neighbour. Empty before the first check."""
        if not self.checks:
            return []
        places = (self._places.get(point.address) for point in self._survey)
        return [place and coordinates.position_of(self._frame, place) for place in places]

    def _dwell(self, point: SurveyPoint, tick: int) -> Dwell:
        antenna, earliest_au = self._antenna, 2 * self._antenna.half_beam_au
        ahead_au = (point.azimuth_au - antenna.boresight_au(tick) - earliest_au) % antenna.au_per_face + earliest_au
        middle, half = tick + ahead_au * antenna.ticks_per_au, antenna.half_beam_au * antenna.ticks_per_au
        dwell = Dwell(antenna, point.address, Capability.NONE, middle - half / 2, middle + 1.5 * half)
        dwell.face = antenna.face_towards(point.azimuth_au, middle)
        dwell.expect(point.range_ru, _WINDOW_RU + self._window_margin_ru)
        dwell.lockout = LockoutCode.CLEAR
        message = payloads.to_hex([self._random.getrandbits(MESSAGE_BITS)], MESSAGE_BITS)
        visit = self._visits[point.address] = _Visit(point, NoticeOutbox(0.0), message)
        dwell.mailbox = Mailbox(f"{point.address:06X}", True, visit.outbox, lambda *_: None)
        dwell.mailbox.add(TacticalUplink("loop", f"{point.address:06X}", 0.0, True, message))
        return dwell

    def _check(self, visit: _Visit, dwell: Dwell) -> Check:
        point, measurement, address = visit.point, dwell.measurement, f"{dwell.address:06X}"
        if measurement is None:
            self._places.pop(point.address, None)
            return Check(address, round(dwell.closes / TICKS_PER_S, 3), None, None, None, "no_reply")
        corrected = self.calibration.corrected(measurement)
        place = self._places[point.address] = coordinates.place_of(self._frame, corrected, None)
        self.findings.append(found := finding("dabs", "roll_call", corrected, place, None))
        found.report.address, found.report.altitude_ft, found.report.flags = address, dwell.altitude_ft, (Flag.TEST,)
        range_ft = (measurement.range_ru - point.range_ru) * M_PER_RU / M_PER_FT
        azimuth_deg = ((measurement.azimuth_au - point.azimuth_au) * DEG_PER_AU + 180) % 360 - 180
        returned = [notice.data for notice in visit.outbox.empty(0.0) if isinstance(notice, PilotMessage)]
        looped = returned == [visit.message] if returned or dwell.unanswered else None
        time_s = round(measurement.tick / TICKS_PER_S, 3)
        check = Check(address, time_s, round(range_ft), round(azimuth_deg, 3), looped, None)
        if abs(azimuth_deg) > self._tolerances.azimuth_deg:
            check.fault = "azimuth"
        elif abs(range_ft) > self._tolerances.range_ft:
            check.fault = "range"
        elif looped is False:
            check.fault = "data_link"
        elif self.calibrates:
            self.calibration.learn(range_ft, azimuth_deg)
        return check

    def _judge(self, check: Check) -> None:
        self.checks[int(check.address, 16)] = check
        contrary = (check.fault is None) != (self.failure is None)
        self._contrary_passes = self._contrary_passes + 1 if contrary else 0
        if self._contrary_passes >= (GOOD_PASSES_TO_RECOVER if self.failure else BAD_PASSES_TO_FAIL):
            self.failure, self._contrary_passes = check.fault, 0
