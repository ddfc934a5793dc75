"""An ATCRBS track's altitude, from mode C codes that may be garbled scan after scan.

While codes come clean and as expected, they are simply believed. Otherwise every altitude is given a probability, from
what was believed before and from the bits that were heard, and the likeliest is taken.
"""

import math

import numpy as np

from protocol.ground.messages import Flag
from protocol.radio import codes
from protocol.units import Floats
from sensor.atcrbs.code import Code

_LEVELS_FT: Floats = np.arange(codes.MIN_ALTITUDE_FT, codes.MAX_ALTITUDE_FT + 1, 100.0)
_CODES = np.array([codes.encode_altitude(level) for level in _LEVELS_FT.tolist()], dtype=np.int16)
_USUAL: Floats = np.exp(-abs(_LEVELS_FT - 2000) / 6000) + 0.02 * (_LEVELS_FT < 45_000) + 1e-4
_USUAL /= _USUAL.sum()
_STEPS_FT: Floats = np.arange(-2000, 2001, 100.0)
_NO_ENCODER = Code(0, 0)

# The chance of reading one bit wrongly. Garble adds pulses far more often than it hides them.
_LOST_PULSE = 0.002
_EXTRA_PULSE, _EXTRA_PULSE_IN_GARBLE = 0.003, 0.04
_WRONG_GUESS_OF_ONE, _WRONG_GUESS_OF_ZERO = 0.3, 0.8

_JUMP = 1e-3  # the chance that all we believed was wrong
_CLIMB_GAIN = 0.35
_AS_EXPECTED_FT = 150.0
_SURE = 0.8


class Altitude:
    """The estimate of one ATCRBS track's altitude and rate of climb."""

    def __init__(self) -> None:
        self.feet: int | None = None
        """The last altitude that was known with confidence."""
        self._sure_s = self._time_s = 0.0
        self._climb_fps = 0.0
        self._belief: Floats | None = None
        """The probability of each 100 ft level. None while `feet` is not in doubt."""

    def fit(self, heard: Code, time_s: float) -> float | None:
        """Return how likely this aircraft is to have sent a code, from 0 to 1, or None if there is nothing to go by."""
        if not heard.heard or heard == _NO_ENCODER or (self.feet is None and self._belief is None):
            return None
        if self._belief is None and not heard.doubtful and (read_ft := codes.decode_altitude(heard.bits)) is not None:
            chance = _chance_of_step(read_ft - self._expected_ft(time_s), time_s - self._time_s)
            if chance > _EXTRA_PULSE:
                return float(chance)
        likelihood = _likelihood(heard)
        return float(self._prior(time_s) @ likelihood / likelihood.max())

    def take(self, heard: Code, time_s: float) -> tuple[int | None, list[Flag]]:
        """Update from a mode C code, and return the altitude to report. Framing pulses alone mean no encoder."""
        if heard == _NO_ENCODER:
            return None, []
        read_ft = None if heard.doubtful else codes.decode_altitude(heard.bits)
        expected = self.feet is None or abs((read_ft or 0) - self._expected_ft(time_s)) <= _AS_EXPECTED_FT
        if read_ft is not None and self._belief is None and expected:
            self.note(read_ft, time_s)
            return read_ft, []
        if not heard.heard and self.feet is None:
            return None, [Flag.ALTITUDE_GARBLED]

        belief = self._prior(time_s) * _likelihood(heard)
        belief /= belief.sum()
        best = int(belief.argmax())
        feet, sure = int(_LEVELS_FT[best]), belief[max(0, best - 2) : best + 3].sum() > _SURE
        if sure and heard.heard:
            self.note(feet, time_s)
        if feet == read_ft and sure:
            return feet, []
        self._belief, self._time_s = belief, time_s
        return feet, [Flag.ALTITUDE_REPAIRED if sure else Flag.ALTITUDE_GARBLED]

    def note(self, feet: int, time_s: float) -> None:
        if self.feet is not None and (step_s := time_s - self._sure_s) > 1:
            climb_fps = (feet - self.feet) / step_s
            plausible = abs(feet - self.feet) <= _STEPS_FT[-1] / 2
            self._climb_fps = self._climb_fps + _CLIMB_GAIN * (climb_fps - self._climb_fps) if plausible else 0.0
        self.feet, self._sure_s, self._time_s, self._belief = feet, time_s, time_s, None

    def _expected_ft(self, time_s: float) -> float:
        return (self.feet or 0) + self._climb_fps * (time_s - self._time_s)

    def _prior(self, time_s: float) -> Floats:
        span_s = time_s - self._time_s
        moved: Floats
        if self._belief is not None:
            moved = np.convolve(self._belief, _chance_of_step(_STEPS_FT - self._climb_fps * span_s, span_s), "same")
        elif self.feet is not None:
            moved = _chance_of_step(_LEVELS_FT - self._expected_ft(time_s), span_s)
        else:
            return _USUAL
        prior: Floats = moved + _JUMP * _USUAL
        return prior


def _chance_of_step(off_ft: Floats | float, span_s: float) -> Floats:
    """Return the chance of being `off_ft` from the expected level: mostly by rounding, or else by a new climb rate."""
    steady_ft, changed_ft = 30 + 5 * abs(span_s), 50 + 45 * abs(span_s)
    steady, changed = (np.exp(-((off_ft / each) ** 2) / 2) / each for each in (steady_ft, changed_ft))
    chance: Floats = (0.9 * steady + 0.1 * changed) * 100 / math.sqrt(math.tau)
    return chance


def _likelihood(heard: Code) -> Floats:
    if not heard.heard:
        return np.ones(len(_CODES))
    added, missing = heard.bits & ~_CODES, _CODES & ~heard.bits
    kinds = (
        (missing & ~heard.doubtful, _LOST_PULSE),
        (added & ~heard.doubtful, _EXTRA_PULSE_IN_GARBLE if heard.doubtful else _EXTRA_PULSE),
        (added & heard.doubtful, _WRONG_GUESS_OF_ONE),
        (missing & heard.doubtful, _WRONG_GUESS_OF_ZERO),
    )
    counts = np.bitwise_count([bits for bits, _ in kinds])
    likelihood: Floats = np.exp(np.log([chance for _, chance in kinds]) @ counts)
    return likelihood
