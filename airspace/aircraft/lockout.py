"""What a transponder has been told to ignore, and for how long (ATC-87, table D-2; Annex 10, 3.1.2.6.9)."""

import math
from collections.abc import Mapping

from protocol.radio.mode_s import frames as mode_s
from protocol.radio.transactions import AllCall, LockoutCode, UplinkControl

LAPSE_S = 16.0

# Plain integers: this is asked for every aircraft in the beam at every all-call.
STANDARD_ALL_CALLS = 1
AUXILIARY_ALL_CALLS = 2
AUXILIARY_ROLL_CALLS = 4
ATCRBS_CALLS = 8
EVERYTHING = 15

_AUXILIARY = AUXILIARY_ALL_CALLS | AUXILIARY_ROLL_CALLS

# For each interrogator type and code: the lockouts that are kept, and those that are set.
_EFFECTS: dict[tuple[int, int], tuple[int, int]] = {
    (1, LockoutCode.CLEAR): (0, 0),
    (1, LockoutCode.STANDARD_ALL_CALLS): (_AUXILIARY, STANDARD_ALL_CALLS),
    (1, LockoutCode.AUXILIARY): (0, _AUXILIARY),
    (1, LockoutCode.EVERYTHING): (0, STANDARD_ALL_CALLS | _AUXILIARY),
    (0, 0b00): (EVERYTHING ^ AUXILIARY_ALL_CALLS, 0),
    (0, 0b01): (EVERYTHING, AUXILIARY_ALL_CALLS),
    (0, 0b10): (EVERYTHING, 0),
    (0, 0b11): (EVERYTHING, 0),
}


def barring(call: AllCall | None) -> int:
    """Return the lockout bit that stops replies to an all-call. A `call` of None is the ATCRBS/DABS all-call.

    Nothing locks out a standard, unthinned DABS-only all-call.
    """
    if call and call.interrogator_code is not None:
        return 0 if call.overrides_lockout else _bit_of(call.interrogator_code)
    if call is None or (call.standard_interrogator and call.thinning):
        return STANDARD_ALL_CALLS
    return 0 if call.standard_interrogator else AUXILIARY_ALL_CALLS


def _bit_of(interrogator_code: int) -> int:
    """Return a Mode S code's lockout bit. Code 0 is for interrogators with none of their own: the auxiliary ones."""
    return EVERYTHING + 1 << interrogator_code if interrogator_code else AUXILIARY_ALL_CALLS


class Lockout:
    """A DABS transponder's lockouts, which each call sets or clears."""

    def __init__(self) -> None:
        self.locked_s: dict[int, float] = {}
        """When each interrogator code was last locked out. Only Mode S has those."""
        self.ignored = 0
        self.called_s = -math.inf
        """When a standard interrogator last called. An auxiliary one can keep only its own lockout from lapsing."""
        self._auxiliary_called_s = -math.inf

    def at(self, time_s: float) -> int:
        if time_s - self.called_s <= LAPSE_S:
            return self.ignored
        return self.ignored & AUXILIARY_ALL_CALLS if time_s - self._auxiliary_called_s <= LAPSE_S else 0

    def obey(self, control: UplinkControl, time_s: float) -> None:
        kept, added = _EFFECTS[control.standard_interrogator, control.lockout]
        ignored = (kept and kept & self.at(time_s)) | added
        if control.standard_interrogator:
            self.merge(time_s, ignored | ATCRBS_CALLS * control.atcrbs_lockout)
        else:
            self.ignored, self._auxiliary_called_s = ignored, time_s

    def merge(self, called_s: float, ignored: int) -> None:
        """Adopt the lockout set by a call, if that call is the latest, so that replicas agree in any order."""
        if called_s > self.called_s or (called_s == self.called_s and ignored > self.ignored):
            self.called_s, self.ignored = called_s, ignored

    def merge_codes(self, locked_s: Mapping[int, float]) -> None:
        for code, time_s in locked_s.items():
            self.locked_s[code] = max(time_s, self.locked_s.get(code, time_s))


class LockoutByCode(Lockout):
    """A Mode S transponder's lockouts: a timer for each interrogator code. No call can clear one before it lapses."""

    def at(self, time_s: float) -> int:
        ignored = 0
        for code, locked_s in self.locked_s.items():
            if time_s - locked_s <= mode_s.LOCKOUT_S:
                ignored |= _bit_of(code)
        return ignored

    def obey(self, control: UplinkControl, time_s: float) -> None:
        self.merge(time_s, 0)
        if control.lockout & LockoutCode.STANDARD_ALL_CALLS and control.interrogator_code:
            self.merge_codes({control.interrogator_code: time_s})
        if control.lockout & LockoutCode.AUXILIARY:
            self.merge_codes({0: time_s})
