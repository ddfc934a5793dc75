"""The values in BlueSky's commands, as it spells them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from airspace.readers.formats.bluesky.route import course_and_distance
from airspace.readers.parsing import numbers
from airspace.readers.parsing.cells import CellError
from geography.airports import airport
from protocol.units import M_PER_NMI

_RUNWAY = re.compile(r"RWY?(\d\d?)[LRC]?")
_COORDINATE = re.compile(r"[-+]?[\d.]+(E-?\d+)?|[-+NSEW]?\d+[.'°].*|\d+[NSEW]|[NSEW]\d{1,3}")
_NAMESAKE_M = 300 * M_PER_NMI


class Place(NamedTuple):
    name: str
    lat: float
    lon: float
    elevation_ft: float | None = None
    """An airport's."""
    runway_deg: float | None = None


class Gazetteer:
    """Finds places by position, by a name that the scenario has defined, or by an airport's code."""

    def __init__(self) -> None:
        self.defined: dict[str, Place] = {}
        self.unknown: dict[str, None] = {}
        """The names that were not found, in order."""

    def take(self, words: Sequence[str], near: tuple[float, float] | None = None) -> tuple[Place | None, list[str]]:
        """Return the place that some words begin with, or None if it is not known, and the words after it.

        Beacons share three-letter codes with unrelated airports, so such an airport must be `near` the given place.
        """
        first, *rest = words
        if first not in self.defined and rest and _COORDINATE.fullmatch(first) and _COORDINATE.fullmatch(rest[0]):
            return Place("", value("latitude", first, -90, 90), value("longitude", rest[0], -180, 360)), rest[1:]
        name, _, runway = first.partition("/")
        if rest and _RUNWAY.fullmatch(rest[0]):
            runway, *rest = rest
        if name in self.defined:
            return self.defined[name], rest
        if (found := airport(name)) and (len(name) == 4 or near is None or _is_near(found.lat, found.lon, near)):
            number = _RUNWAY.fullmatch(runway)
            return Place(name, found.lat, found.lon, found.elevation_ft, int(number[1]) * 10 if number else None), rest
        self.unknown[name] = None
        return None, rest


def heading(text: str) -> float:
    return value("heading", text.rstrip("TM"), -360, 720)


def altitude_ft(text: str) -> float:
    return value("flight level", text[2:], -10, 1000) * 100 if text[:2] == "FL" else value("altitude", text, -1000, 1e5)


def speed(text: str) -> float:
    """Parse a speed in knots, or a Mach number: M82 is Mach 0.82."""
    return value("speed", text.replace("M", "." * ("." not in text), 1), 0, 1000)


def is_given(text: str) -> bool:
    """Return whether an optional value is there. BlueSky writes one that is not as nothing, a star, dashes or -999."""
    return bool(text.strip("*-")) and not text.startswith("-99")


def value(name: str, text: str, least: float, most: float) -> float:
    with suppress(ValueError):
        if least <= (number := numbers.degrees(text)) <= most:
            return number
    raise CellError(name, text, f"is not a number between {least:,.0f} and {most:,.0f}")


def _is_near(lat: float, lon: float, other: tuple[float, float]) -> bool:
    return course_and_distance(lat, lon, *other)[1] < _NAMESAKE_M
