"""A flight: who it is, and where it is as a function of time."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from airspace.traffic import curves
from protocol.units import Floats

VFR_SQUAWK = "1200"


def seems_ifr(squawk: str, highest_ft: float) -> bool:
    """Guess whether a flight is under instrument rules, for a recording that does not say."""
    return squawk not in (VFR_SQUAWK, "7000") or highest_ft >= 18_000


class Equipage(StrEnum):
    """The kind of transponder that an aircraft carries."""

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
        """Return a path through recorded positions. It rounds corners, but never overshoots an altitude."""
        points = np.column_stack([up, altitude_ft])
        return cls(times_s, points, curves.rates_through(times_s, points, np.zeros(len(times_s), dtype=np.intp)))

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """The centre and radius of a ball that holds the unit normal of every point on the path."""
        # Between two knots, the curve stays among its Bézier points.
        points, thirds_s = self.points[:, :3], np.diff(self.times_s)[:, None] / 3
        hull = np.concatenate(
            [points, points[:-1] + self.rates[:-1, :3] * thirds_s, points[1:] - self.rates[1:, :3] * thirds_s]
        )
        hull /= np.sqrt(np.vecdot(hull, hull))[:, None]
        x, y, z = centre = hull[len(points) // 2].tolist()
        return x, y, z, math.sqrt(((hull - centre) ** 2).sum(axis=1).max())

    def delayed(self, by_s: float) -> Self:
        return type(self)(self.times_s + by_s, self.points, self.rates)

    def at(self, times_s: Floats) -> Self:
        """Return the same curve with its knots at other times. Beyond either end it stands still."""
        knot = np.clip(self.times_s.searchsorted(times_s, side="right") - 1, 0, len(self.times_s) - 2)
        length_s = np.diff(self.times_s)[knot, None]
        done = (times_s - self.times_s[knot])[:, None] / length_s
        ends = self.points[knot], self.points[knot + 1], self.rates[knot], self.rates[knot + 1]
        rates = np.where((done < 0) | (done > 1), 0.0, curves.cubic_rate(*ends, done, length_s))
        return type(self)(times_s, curves.cubic(*ends, np.clip(done, 0, 1), length_s), rates)

    def between(self, from_s: float, to_s: float) -> Self:
        inner = self.times_s[(from_s < self.times_s) & (self.times_s < to_s)]
        return self.at(np.array([from_s, *inner, to_s]))

    def then(self, later: "FlightPath") -> Self:
        """Return this path until `later` starts, and `later` from then on. They must meet at that moment."""
        joint = self.at(later.times_s[:1])
        scale = np.linalg.norm(joint.points[0, :3]) / np.linalg.norm(later.points[0, :3])
        scales, kept = np.array([scale, scale, scale, 1]), self.times_s < later.times_s[0]
        return type(self)(
            np.concatenate([self.times_s[kept], later.times_s]),
            np.concatenate([self.points[kept], joint.points, later.points[1:] * scales]),
            np.concatenate([self.rates[kept], joint.rates, later.rates[1:] * scales]),
        )

    def with_altitudes_of(self, profile: "FlightPath") -> Self:
        """Return this path over the ground, flown at another's altitudes."""
        times_s = np.union1d(self.times_s, profile.times_s.clip(self.times_s[0], self.times_s[-1]))
        path, heights = self.at(times_s), profile.at(times_s)
        path.points[:, 3], path.rates[:, 3] = heights.points[:, 3], heights.rates[:, 3]
        return path


@dataclass(frozen=True, eq=False)
class Flight:
    """One flight of one aircraft: its identity, its transponder's kind and its path."""

    number: int
    """Unique in its traffic, unlike the address, and the same in every process."""
    address: int
    path: FlightPath
    callsign: str | None = None
    squawks: Sequence[tuple[float, str]] = ((-np.inf, VFR_SQUAWK),)
    """Each code with the time at which it is set, in order."""
    equipage: Equipage = Equipage.DABS
    instrument_rules: bool = False
    idents_s: Sequence[float] = ()
    """When the pilot presses IDENT, in order."""
    selected_altitudes: Sequence[tuple[float, float]] = ()
    """Each altitude dialled into the autopilot, in feet, after the time at which it is set, in order.

    Before the first, and where one is NaN, the pilot selects the altitude at which the path next levels off.
    """
    adsb: bool = True
    """Whether it sends ADS-B, if it has a Mode S transponder."""

    @cached_property
    def start_s(self) -> float:
        return float(self.path.times_s[0])

    @cached_property
    def end_s(self) -> float:
        return float(self.path.times_s[-1])

    def squawk_at(self, time_s: float) -> tuple[float, str]:
        """Return when the squawk in force was set, and the squawk."""
        if len(self.squawks) == 1:
            return self.squawks[0]
        return self.squawks[max(0, bisect_right(self.squawks, time_s, key=lambda change: change[0]) - 1)]


class Traffic(Protocol):
    """A source of flights, recorded or synthetic."""

    def flights_between(self, start_s: float, end_s: float) -> list[Flight]:
        """Return every flight that is aloft at some moment of a span, in the same order in every process."""


@dataclass(frozen=True)
class Recording:
    """Traffic that is known in full beforehand."""

    flights: Sequence[Flight]

    @cached_property
    def end_s(self) -> float:
        return max((flight.end_s for flight in self.flights), default=0.0)

    def from_time(self, start_s: float) -> "Recording":
        """Return this recording shifted in time, so that `start_s` becomes zero."""
        if not start_s:
            return self
        return Recording(
            [
                replace(
                    each,
                    path=each.path.delayed(-start_s),
                    squawks=[(t - start_s, code) for t, code in each.squawks],
                    selected_altitudes=[(t - start_s, feet) for t, feet in each.selected_altitudes],
                )
                for each in self.flights
            ]
        )

    def flights_between(self, start_s: float, end_s: float) -> list[Flight]:
        return [flight for flight in self.flights if flight.start_s <= end_s and flight.end_s >= start_s]
