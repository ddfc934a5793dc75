"""A flight: who it is, and where it is as a function of time."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol, Self

import numpy as np

from protocol.units import Floats

VFR_SQUAWK = "1200"


class Equipage(StrEnum):
    DABS = "dabs"
    ATCRBS = "atcrbs"
    NONE = "none"


@dataclass(frozen=True, eq=False)
class FlightPath:
    """A smooth curve through two or more knots.

    A point is the earth's normal under the aircraft (three numbers, of any length) and its altitude in feet. Each knot
    has a point and its rate of change, and the curve between two knots is the cubic that matches both.
    """

    times_s: Floats
    points: Floats
    rates: Floats

    @classmethod
    def through(cls, times_s: Floats, up: Floats, altitude_ft: Floats) -> Self:
        """The path through recorded positions. It rounds corners, but never overshoots an altitude."""
        from scipy.interpolate import PchipInterpolator  # slow to import, and generated traffic does without

        climb = PchipInterpolator(times_s, altitude_ft)(times_s, nu=1)
        rates = np.column_stack([np.gradient(up, times_s, axis=0), climb])
        return cls(times_s, np.column_stack([up, altitude_ft]), rates)

    def delayed(self, by_s: float) -> Self:
        return type(self)(self.times_s + by_s, self.points, self.rates)


@dataclass(frozen=True, eq=False)
class Flight:
    number: int
    """Unique in its traffic, unlike the address, and the same in every process."""
    address: int
    path: FlightPath
    callsign: str | None = None
    squawks: Sequence[tuple[float, str]] = ((-np.inf, VFR_SQUAWK),)
    """Each code with the time at which it is set, in order."""
    equipage: Equipage = Equipage.DABS
    instrument_rules: bool = False

    @property
    def start_s(self) -> float:
        return float(self.path.times_s[0])

    @property
    def end_s(self) -> float:
        return float(self.path.times_s[-1])

    def squawk_at(self, time_s: float) -> tuple[float, str]:
        """The code in force, and when it was set."""
        return self.squawks[max(0, bisect_right(self.squawks, time_s, key=lambda change: change[0]) - 1)]


class Traffic(Protocol):
    def flights_between(self, start_s: float, end_s: float) -> list[Flight]:
        """Every flight that is aloft at some moment of a span, in the same order in every process."""


@dataclass(frozen=True)
class Recording:
    """Traffic that is known in full beforehand."""

    flights: Sequence[Flight]

    @property
    def end_s(self) -> float:
        return max((flight.end_s for flight in self.flights), default=0.0)

    def flights_between(self, start_s: float, end_s: float) -> list[Flight]:
        return [flight for flight in self.flights if flight.start_s <= end_s and flight.end_s >= start_s]
