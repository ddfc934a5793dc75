"""The errors and misses of a receiver whose accuracy the scenario sets, drawn once for each pass over an aircraft."""

import math
from random import Random
from typing import NamedTuple

from airspace.radio.beam import Crossing
from airspace.radio.link_budget import error_growth
from airspace.radio.multipath import NO_ECHO, echo_at
from protocol.geometry import Site
from protocol.units import DEG_PER_AU, M_PER_FT, M_PER_RU, TICKS_PER_S


class PassError(NamedTuple):
    """What the receiver does to every reply of one pass."""

    missed: bool
    range_ru: float | None
    """None if the site sets no range error. Otherwise it takes the place of the transponder's error of delay."""
    azimuth_au: float
    echo_ru: float
    """What an echo adds to the range. Its effect on the azimuth is in `azimuth_au`, and on the power is `gain_db`."""
    gain_db: float

    def delay_ticks(self, transponder_late_ticks: float) -> float:
        """Return what to add to the time of a reply that already has its transponder's error of delay."""
        return self.echo_ru + (0.0 if self.range_ru is None else self.range_ru - transponder_late_ticks)


class PassErrors:
    """Draws each pass's errors for one site. The core is normal and grows as the signal weakens; echoes add tails."""

    def __init__(self, site: Site, random: Random) -> None:
        range_ft, azimuth_deg, steps = site.range_error_ft, site.azimuth_error_deg, site.steps_per_unit
        self._range_ru = None if range_ft is None else _before_rounding(range_ft * M_PER_FT / M_PER_RU, steps)
        self._azimuth_au = 0.0 if azimuth_deg is None else _before_rounding(azimuth_deg / DEG_PER_AU, steps)
        self._site = site
        self._same_pass_ticks = site.update_s / 4 * TICKS_PER_S
        self._random = random
        self._drawn: dict[tuple[float, bool], tuple[float, PassError]] = {}
        """The latest pass and its tick, by the flight's number or a test transponder's range, and whether reflected."""

    @classmethod
    def of(cls, site: Site, random: Random) -> "PassErrors | None":
        """Return None for a site that has the standard receiver."""
        is_standard = site.range_error_ft is None and site.azimuth_error_deg is None and site.detection_probability == 1
        return None if is_standard and not site.multipath_share else cls(site, random)

    def at(self, crossing: Crossing, power_dbm: float) -> PassError:
        """Return the errors of a pass whose replies have this power on the boresight.

        A test transponder has a horn and a clear path, so it is never missed and has no echo.
        """
        aboard, random = crossing.transponder, self._random
        key = aboard.flight.number if aboard else -crossing.range_ru, crossing.reflected
        # A pass that spans two seconds has a crossing in each.
        if (drawn := self._drawn.get(key)) and abs(drawn[0] - crossing.tick) < self._same_pass_ticks:
            return drawn[1]
        echo = echo_at(self._site, random) if aboard else NO_ECHO
        growth = error_growth(power_dbm + echo.gain_db)
        error = PassError(
            missed=aboard is not None and random.random() >= self._site.detection_probability,
            range_ru=None if self._range_ru is None else random.gauss(0, self._range_ru * growth),
            azimuth_au=random.gauss(0, self._azimuth_au * growth) + echo.pull * echo.aside_au,
            echo_ru=echo.pull * echo.late_ru,
            gain_db=echo.gain_db,
        )
        self._drawn[key] = crossing.tick, error
        return error

    def forget_before(self, tick: float) -> None:
        self._drawn = {key: each for key, each in self._drawn.items() if each[0] > tick - self._same_pass_ticks}


def _before_rounding(error: float, steps_per_unit: int) -> float:
    """Leave room for the sensor's rounding, which is a part of the error that was set."""
    return math.sqrt(max(error**2 - 1 / 12 / steps_per_unit**2, 0))
