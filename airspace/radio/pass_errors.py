"""The errors and misses of a receiver whose accuracy the scenario sets, drawn once for each pass over an aircraft."""

import math
from random import Random
from typing import NamedTuple

from airspace.radio.beam import Crossing
from airspace.radio.link_budget import error_growth
from protocol.geometry import Site
from protocol.units import DEG_PER_AU, M_PER_FT, M_PER_RU, TICKS_PER_S

_ROUNDING_VARIANCE = 1 / 12  # the sensor rounds to whole units, which is a part of the error that was set


class PassError(NamedTuple):
    """What the receiver does to every reply of one pass."""

    missed: bool
    range_ru: float | None
    """None if the site sets no range error. Otherwise it takes the place of the transponder's error of delay."""
    azimuth_au: float


class PassErrors:
    """Draws each pass's errors for one site. They are normal, and grow as the signal weakens."""

    def __init__(self, site: Site, random: Random) -> None:
        range_ft, azimuth_deg = site.range_error_ft, site.azimuth_error_deg
        self._range_ru = None if range_ft is None else _before_rounding(range_ft * M_PER_FT / M_PER_RU)
        self._azimuth_au = 0.0 if azimuth_deg is None else _before_rounding(azimuth_deg / DEG_PER_AU)
        self._detection_probability = site.detection_probability
        self._same_pass_ticks = site.update_s / 4 * TICKS_PER_S
        self._random = random
        self._drawn: dict[tuple[float, bool], tuple[float, PassError]] = {}
        """The latest pass and its tick, by the flight's number or a test transponder's range, and whether reflected."""

    @classmethod
    def of(cls, site: Site, random: Random) -> "PassErrors | None":
        """Return None for a site that has the standard receiver."""
        is_standard = site.range_error_ft is None and site.azimuth_error_deg is None and site.detection_probability == 1
        return None if is_standard else cls(site, random)

    def at(self, crossing: Crossing, power_dbm: float) -> PassError:
        """Return the errors of a pass whose replies have this power on the boresight. No test transponder is missed."""
        aboard, random = crossing.transponder, self._random
        key = aboard.flight.number if aboard else -crossing.range_ru, crossing.reflected
        # A pass that spans two seconds has a crossing in each.
        if (drawn := self._drawn.get(key)) and abs(drawn[0] - crossing.tick) < self._same_pass_ticks:
            return drawn[1]
        growth = error_growth(power_dbm)
        error = PassError(
            missed=aboard is not None and random.random() >= self._detection_probability,
            range_ru=None if self._range_ru is None else random.gauss(0, self._range_ru * growth),
            azimuth_au=random.gauss(0, self._azimuth_au * growth),
        )
        self._drawn[key] = crossing.tick, error
        return error

    def forget_before(self, tick: float) -> None:
        self._drawn = {key: each for key, each in self._drawn.items() if each[0] > tick - self._same_pass_ticks}


def _before_rounding(error: float) -> float:
    return math.sqrt(max(error**2 - _ROUNDING_VARIANCE, 0))
