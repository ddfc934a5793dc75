"""A BlueSky scenario: timed commands, of which those that create, steer, route and delete aircraft are flown."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from airspace.readers import rows
from airspace.readers.formats.bluesky import values
from airspace.readers.formats.bluesky.autopilot import CRUISE_STEP_S, Aircraft, Selected
from airspace.readers.formats.bluesky.route import Route, Waypoint
from airspace.readers.formats.bluesky.values import Gazetteer, is_given
from airspace.readers.formats.positional import ShortLineError
from airspace.readers.parsing import cells
from airspace.readers.reading import Reading
from airspace.readers.rows import Content, Identity, Rows

FLOWN_ON_S = 600.0
"""How long aircraft fly on after the last command, since a BlueSky scenario has no end."""

_LONGEST_ROUTE_S = 12 * 3600.0
_USUAL_KT = 250.0
_MOST_COMMANDS = 500_000
_MOST_POSITIONS = 2_000_000
_MOST_NAMED = 40
_UNKNOWN_PLACE = "a place that cannot be found"
_TIMED = re.compile(r"^[ \t]*(\d{1,4}):(\d\d?):(\d\d?(?:[.,]\d*)?)[ \t]*>(.*)", re.MULTILINE)
_SPELLINGS = {
    **{"CRE": "CREATE", "DEL": "DELETE", "HDG": "HEADING TURN", "ALT": "ALTITUDE", "SPD": "SPEED", "VS": ""},
    **{"ADDWPT": "WPTYPE", "ADDWAYPOINTS": "", "DEFWPT": "", "DEST": "DESTINATION", "DIRECT": "DIRECTTO DIRTO DCT"},
    **{"AFTER": "", "BEFORE": "", "DELWPT": "DELWP", "DELRTE": "DELROUTE", "LNAV": "", "VNAV": ""},
}
_FLOWN = {spelling: verb for verb, others in _SPELLINGS.items() for spelling in (verb, *others.split())}
_LEAST_VALUES = {"CRE": 3, "DEL": 1, "DEFWPT": 3, "AFTER": 4, "BEFORE": 4} | dict.fromkeys(
    ("DEST", "DELRTE", "LNAV", "VNAV"), 1
)
_KIND_OF_TURN = re.compile(r"FLY-?(BY|OVER|TURN)|TURN(RAD|SPD|SPEED|HDG|BANK)\w*|TAKE-?OFF")
_VALUES_OF_A_WAYPOINT = 6  # in ADDWAYPOINTS: lat, lon, altitude, speed, and two on how to turn


class _Command(NamedTuple):
    time_s: float
    line: int
    words: list[str]


def recognises(opening: str) -> bool:
    return _TIMED.search(opening) is not None


def read(reading: Reading) -> Content:
    commands = sorted(_commands(reading), key=lambda each: each.time_s)
    airspace, last_line = _Airspace(reading), max(each.line for each in commands) if commands else 0
    for command in commands:
        try:
            airspace.obey(command)
        except ValueError as error:
            is_cut = isinstance(error, ShortLineError) and command.line == last_line
            (reading.cut_short if is_cut else reading.unreadable)(command.line, str(error))
    for name in list(airspace.aloft):
        airspace.fly_on(name, commands[-1].time_s + FLOWN_ON_S)
    if unknown := list(airspace.places.unknown):
        names = ", ".join(f"{name:.16}" for name in unknown[:_MOST_NAMED])
        more = f" and {len(unknown) - _MOST_NAMED:,} more" * (len(unknown) > _MOST_NAMED)
        reading.note(f"these places are left out, being neither airports nor defined by DEFWPT: {names}{more}")
    return Content("a BlueSky scenario", rows.MODELLED, Rows.joined(airspace.flown), has_own_zero=True)


def _commands(reading: Reading) -> Iterator[_Command]:
    for line, text in _whole_lines(reading):
        if timed := _TIMED.match(text):
            time_s = int(timed[1]) * 3600 + int(timed[2]) * 60 + float(timed[3].replace(",", "."))
            for each in timed[4].partition("#")[0].upper().split(";"):
                if any(words := re.split(r"\s*,\s*|\s+", each.strip(" \t,"))):
                    reading.rows += 1
                    yield _Command(time_s, line, words)
        elif reading.rows:
            reading.rows += 1
            reading.unreadable(line, "a command should follow its time, as in 00:01:30.00>DEL KL204")
        if reading.rows > _MOST_COMMANDS:
            raise reading.error(f"longer than the limit of {_MOST_COMMANDS:,} commands")


def _whole_lines(reading: Reading) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank or comments. One that ends in a backslash goes on in the next."""
    start, parts = 0, list[str]()
    for first, texts in reading.source.lines():
        for line, text in enumerate(map(str.strip, texts), first):
            if not text.strip(",;") or text.startswith("#"):
                continue
            if parts and _TIMED.match(text):
                yield start, " ".join(parts)
                parts = []
            start = start if parts else line
            parts.append(text.removesuffix("\\"))
            if not text.endswith("\\"):
                yield start, " ".join(parts)
                parts = []
    if parts:
        yield start, " ".join(parts)


class _Airspace:
    """Obeys a scenario's commands in order, and collects the rows that its aircraft fly."""

    def __init__(self, reading: Reading) -> None:
        self.aloft: dict[str, tuple[int, Aircraft]] = {}
        """By name: the number of the line that created the aircraft, and the aircraft."""
        self.flown: list[Rows] = []
        self.places = Gazetteer()
        self._reading = reading
        self._positions = 0

    def obey(self, command: _Command) -> None:
        first, *rest = command.words
        if first in self.aloft and rest:  # the aircraft may be named first
            first, rest = rest[0], [first, *rest[1:]]
        verb, reading = _FLOWN.get(first), self._reading
        if verb is None:
            reason = f"the command {first}" if re.fullmatch(r"\w{1,16}", first) else "another command"
            reading.drop(
                reason if reason in reading.dropped or len(reading.dropped) < _MOST_NAMED else "another command"
            )
        elif len(rest) < (needed := _LEAST_VALUES.get(verb, 2)):
            raise ShortLineError(f"{verb} takes at least {needed} values, and this has {len(rest)}")
        elif verb == "CRE":
            self._create(command, rest[0], rest[2:])
        elif verb == "DEFWPT":
            if place := self.places.take(rest[1:])[0]:
                self.places.defined[rest[0]] = place._replace(name=rest[0])
        elif not (names := [name for name in dict.fromkeys(rest if verb == "DEL" else rest[:1]) if name in self.aloft]):
            reading.drop("a command to an aircraft that is not there")
        elif verb == "DEL":
            for name in names:
                self._delete(name, command.time_s)
        elif verb in ("HDG", "SPD", "ALT", "VS"):
            _steer(self._flown_until(rest[0], command.time_s), verb, *rest[1:])
        else:
            self._plan(self._flown_until(rest[0], command.time_s), verb, rest[1:])

    def fly_on(self, name: str, end_s: float) -> None:
        """Fly an aircraft to the scenario's end, or to the end of a route that has waypoints, if that is later."""
        aircraft = self._flown_until(name, end_s)
        while aircraft.route.has_waypoints and aircraft.is_on_route and aircraft.time_s < end_s + _LONGEST_ROUTE_S:
            self._flown_until(name, aircraft.time_s + 2 * CRUISE_STEP_S)
        self._delete(name, aircraft.time_s)

    def _delete(self, name: str, time_s: float) -> None:
        fixes, (line, _) = self._flown_until(name, time_s).fixes, self.aloft.pop(name)
        self._reading.drop(rows.ON_THE_GROUND, all(math.isnan(altitude_ft) for *_, altitude_ft in fixes))
        who = self._reading.number_of(Identity(name, cells.recorded_callsign(name), leg=str(line)))
        self.flown.append(Rows.of([(line, who, *fix) for fix in fixes]))

    def _flown_until(self, name: str, time_s: float) -> Aircraft:
        aircraft = self.aloft[name][1]
        if self._positions + (time_s - aircraft.time_s) / CRUISE_STEP_S > _MOST_POSITIONS:
            raise self._reading.error(f"its flights need more than the limit of {_MOST_POSITIONS:,} positions")
        self._positions -= len(aircraft.fixes)
        aircraft.fly_until(time_s)
        self._positions += len(aircraft.fixes)
        return aircraft

    def _create(self, command: _Command, name: str, words: list[str]) -> None:
        if name in self.aloft:
            self._reading.drop("an id that is already aloft")
            return
        if len(words) == 1 and not words[0][:1].isalpha():
            raise ShortLineError("CRE takes a longitude after its latitude")
        place, rest = self.places.take(words)
        if place is None:
            self._reading.drop(f"a start at {_UNKNOWN_PLACE}")
            return
        heading, altitude, speed, *_ = *rest, "", "", ""
        altitude_ft = values.altitude_ft(altitude) if is_given(altitude) else 0.0
        selected = Selected(
            values.heading(heading) if is_given(heading) else place.runway_deg or 0.0,
            altitude_ft,
            values.speed(speed) if is_given(speed) else _USUAL_KT * (altitude_ft > 0),
        )
        self.aloft[name] = command.line, Aircraft(command.time_s, place.lat, place.lon, selected)

    def _plan(self, aircraft: Aircraft, verb: str, words: list[str]) -> None:
        route = aircraft.route
        if verb == "DELRTE":
            aircraft.route = Route()
        elif not words:
            self._reading.drop(f"the command {verb}, as a question")
        elif verb in ("LNAV", "VNAV"):
            is_on = words[0] in ("ON", "TRUE", "YES", "1")
            route.is_followed = is_on if verb == "LNAV" else route.is_followed
            route.sets_altitude = is_on if verb == "VNAV" else route.sets_altitude and is_on
        elif verb in ("DIRECT", "DELWPT"):
            self._shorten(route, verb, words[0])
        elif verb == "DEST":
            if place := self.places.take(words)[0]:
                route.add(Waypoint(place.name, place.lat, place.lon, place.elevation_ft or 0.0, is_destination=True))
            self._reading.drop(_UNKNOWN_PLACE, place is None)
        elif verb == "ADDWAYPOINTS":
            for start in range(0, len(words), _VALUES_OF_A_WAYPOINT):
                self._add_waypoint(aircraft, words[start : start + 4])
        elif verb == "ADDWPT":
            self._add_waypoint(aircraft, words)
        else:  # AFTER or BEFORE a waypoint, then ADDWPT and its values
            self._add_waypoint(aircraft, words[2:], **{verb.lower(): words[0]})

    def _shorten(self, route: Route, verb: str, name: str) -> None:
        if (index := route.index(name)) is None:
            self._reading.drop("a waypoint that is not on the route")
        elif verb == "DELWPT":
            del route.ahead[index]
        else:
            route.ahead, route.is_followed = route.ahead[index:], True

    def _add_waypoint(self, aircraft: Aircraft, words: Sequence[str], after: str = "", before: str = "") -> None:
        if _KIND_OF_TURN.fullmatch(words[0]):
            self._reading.drop("a choice of how to turn")
            return
        last = next((each for each in reversed(aircraft.route.ahead) if not each.is_destination), aircraft)
        place, rest = self.places.take(words, near=(last.lat, last.lon))
        if place is None:
            self._reading.drop(_UNKNOWN_PLACE)
            return
        altitude, speed, earlier, later, *_ = *rest, "", "", "", ""
        altitude_ft = values.altitude_ft(altitude) if is_given(altitude) else None
        waypoint = Waypoint(
            place.name, place.lat, place.lon, altitude_ft, values.speed(speed) if is_given(speed) else None
        )
        aircraft.route.add(waypoint, after or earlier, before or later)


def _steer(aircraft: Aircraft, verb: str, value: str, *more: str) -> None:
    """Obey a command that takes over from the route: a heading from all of it, and the others from its altitudes."""
    selected, route = aircraft.selected, aircraft.route
    if verb == "HDG":
        selected.heading_deg, route.is_followed = values.heading(value), False
    elif verb == "SPD":
        selected.speed = values.speed(value)
    elif verb == "ALT":
        selected.altitude_ft = values.altitude_ft(value)
    for rate in {"VS": (value,), "ALT": more[:1]}.get(verb, ()):
        selected.climb_ft_per_min = (
            abs(values.value("vertical speed", rate, -20_000, 20_000)) or selected.climb_ft_per_min
        )
    route.sets_altitude = False
