"""The names and meanings of a score's figures, and the requirements that a user may put on them."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import NamedTuple

from protocol.errors import InputError

Figures = Mapping[str, float | None]
"""Values by name. One that could not be measured is None."""

TRACK_FIGURES = {
    "position_rms_m": "horizontal error of the updates, rms",
    "position_rms_straight_m": "the same, in straight flight",
    "position_rms_turning_m": "the same, in turns",
    "position_p95_m": "horizontal error that 95% of the updates are within",
    "position_max_m": "largest horizontal error",
    "altitude_rms_ft": "error in altitude, rms",
    "velocity_rms_mps": "error in horizontal velocity, as a vector, rms",
    "velocity_rms_straight_mps": "the same, in straight flight",
    "velocity_rms_turning_mps": "the same, in turns",
    "updates_scored": "updates that are on an aircraft, and so count in the errors",
    "gospa_m": "GOSPA, averaged over time",
    "gospa_localisation_m2": "the part of its mean square that is from position errors",
    "gospa_missed_m2": "the part from aircraft with no track",
    "gospa_false_m2": "the part from tracks with no aircraft",
    "coverage": "share of the time that aircraft were due in which they had a track",
    "aircraft_due": "aircraft that sensors reported",
    "aircraft_untracked": "those of them that never had a track while they were due",
    "start_delay_s": "time from an aircraft's first report to its track, averaged",
    "start_delay_max_s": "longest such time",
    "breaks": "times that an aircraft lost its track, or was given a new one",
    "swaps": "times that a track moved to another aircraft, or two changed places",
    "false_tracks": "tracks that follow no aircraft, or one that has another track",
    "tracks": "all tracks",
}
ALERT_FIGURES = {
    "conflicts": "losses of separation in which both aircraft were due",
    "missed_alerts": "those of them that had no alert",
    "late_alerts": "those whose alert came after separation was lost",
    "warning_time_s": "time from an alert to the loss of separation, averaged",
    "warning_time_min_s": "shortest such time",
    "alerts": "all alerts",
    "nuisance_alerts": "alerts that no loss of separation followed",
    "undecided_alerts": "alerts that still stood when the run ended",
}
MEANINGS = TRACK_FIGURES | ALERT_FIGURES

_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_REQUIREMENT = re.compile(rf"\s*([\w.-]+)\s*({'|'.join(_COMPARISONS)})\s*([^\s<>=]+)\s*")


class Requirement(NamedTuple):
    """A bound on one figure, such as `coverage>=0.95`."""

    name: str
    comparison: str
    bound: float

    @classmethod
    def parse(cls, text: str, has_alerts: bool) -> "Requirement":
        def refusal(cause: str) -> InputError:
            return InputError("--require", cause, f"{text!r:.80}")

        if not (parts := _REQUIREMENT.fullmatch(text)):
            raise refusal(f'write it in quotes, like "position_rms_m<=100", with one of {" ".join(_COMPARISONS)}')
        name, comparison, number = parts.groups()
        if name not in MEANINGS:
            alike = get_close_matches(name.lower(), MEANINGS, 1, 0.5)
            hint = f"did you mean {alike[0]}?" if alike else f"there are {', '.join(MEANINGS)}"
            raise refusal(f"there is no such figure; {hint}")
        if name in ALERT_FIGURES and not has_alerts:
            raise refusal("that figure needs --alerts")
        try:
            bound = float(number)
        except ValueError:
            bound = math.nan
        if not math.isfinite(bound):
            raise refusal("the bound should be a plain number, such as 100 or 0.95")
        if name == "coverage" and not 0 <= bound <= 1:
            raise refusal("coverage is a share, from 0 to 1")
        return cls(name, comparison, bound)

    def __str__(self) -> str:
        return f"{self.name}{self.comparison}{self.bound:.12g}"

    def is_met(self, figures: Figures) -> bool:
        """Return whether the figure is within the bound. One that could not be measured is not."""
        value = figures[self.name]
        return value is not None and _COMPARISONS[self.comparison](value, self.bound)

    def finding(self, figures: Figures) -> str:
        value = figures[self.name]
        return f"{self.name} could not be measured" if value is None else f"{self.name} is {round(value, 6):,.12g}"
