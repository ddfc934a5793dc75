"""An ATCRBS transponder. It has no address and no memory: it answers whoever asks, with a code or its altitude."""

from functools import cached_property
from random import Random

import numpy as np

from airspace.aircraft.script import Crew, TransponderClass
from airspace.traffic.flight import Flight
from protocol.geometry import MEAN_RADIUS_M
from protocol.radio import atcrbs, codes
from protocol.radio.interface import AtcrbsMode
from protocol.units import MPS_PER_KT

DIVERSITY_FROM_KT = 200.0
IDENT_S = 18.0
JITTER_TICKS = 1.6  # the 0.1 µs allowed

_POWER_SPREAD_DB = 3.0
_GENERAL_AVIATION_DB = -1.5  # both in power and in sensitivity


class AtcrbsTransponder:
    """One aircraft's Mode A and C transponder, with its own fixed errors of reply delay and power."""

    def __init__(self, flight: Flight, crew: Crew, seed: int) -> None:
        self.flight = flight
        self._crew = crew
        build, spare_ticks = Random(f"{seed}/atcrbs/{flight.address}"), atcrbs.DELAY_TOLERANCE_TICKS - JITTER_TICKS
        self.atcrbs_delay_ticks = atcrbs.DELAY_TICKS + build.triangular(-spare_ticks, spare_ticks)
        class_db = _GENERAL_AVIATION_DB if crew.transponder_class is TransponderClass.GENERAL_AVIATION else 0.0
        self.power_offset_db = class_db + build.uniform(-_POWER_SPREAD_DB, _POWER_SPREAD_DB)
        self.sensitivity_offset_db = class_db
        """This and `power_offset_db` are relative to the link budget's transponder. Less is worse."""

    def follow(self, flight: Flight) -> None:
        """Take up a new version of the same flight, as when it has been steered."""
        self.flight = flight

    @cached_property
    def diversity(self) -> bool:
        """Whether it has a second antenna, on top. Traffic does not give sizes, so speed stands in."""
        if self._crew.diversity is not None:
            return self._crew.diversity
        fastest_mps = np.linalg.norm(self.flight.path.rates[:, :3], axis=1).max() * MEAN_RADIUS_M
        return bool(fastest_mps >= DIVERSITY_FROM_KT * MPS_PER_KT)

    def code_for(self, mode: AtcrbsMode, time_s: float, altitude_ft: float) -> int | None:
        """Return the reply's code, or None for a mode that it lacks. With no encoder, Mode C gives framing only."""
        match mode.letter:
            case "A":
                return codes.encode_squawk(self.squawk_at(time_s)[1])
            case "C":
                return codes.encode_altitude(altitude_ft) if self._crew.mode_c and self._crew.reports_altitude else 0
            case "2" if self._crew.mode_2:
                return codes.encode_squawk(self._crew.mode_2)
        return None

    def idents_at(self, time_s: float) -> bool:
        """Return whether the pilot has lately pressed IDENT, by the flight's own record or by the script."""
        presses_s = (*self.flight.idents_s, *self._crew.ident_presses_s)
        return bool(presses_s) and any(0 <= time_s - pressed_s < IDENT_S for pressed_s in presses_s)

    def squawk_at(self, time_s: float) -> tuple[float, str]:
        """Return when the squawk in force was set, and the squawk. A scripted emergency overrides the flight's own."""
        set_s, squawk = self.flight.squawk_at(time_s)
        for emergency in reversed(self._crew.emergencies):
            if emergency.to_s <= time_s:
                set_s = max(set_s, emergency.to_s)
            elif emergency.from_s <= time_s:
                return emergency.from_s, emergency.squawk
        return set_s, squawk
