"""A BlueSky scenario: timed commands, of which those that create, steer and delete aircraft are flown."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from airspace.readers import rows
from airspace.readers.formats.autopilot import CRUISE_STEP_S, Aircraft, Selected
from airspace.readers.formats.positional import ShortLineError
from airspace.readers.parsing import cells, numbers
from airspace.readers.parsing.cells import CellError
from airspace.readers.reading import Reading
from airspace.readers.rows import Content, Identity, Rows

FLOWN_ON_S = 600.0
"""How long aircraft fly on after the last command, since a BlueSky scenario has no end."""

_MOST_COMMANDS = 500_000
_MOST_POSITIONS = 2_000_000
_MOST_NAMED = 40
_TIMED = re.compile(r"^[ \t]*(\d{1,4}):(\d\d?):(\d\d?(?:[.,]\d*)?)[ \t]*>(.*)", re.MULTILINE)
_SPELLINGS = {"CRE": "CREATE", "DEL": "DELETE", "HDG": "HEADING TURN", "ALT": "ALTITUDE", "SPD": "SPEED", "VS": ""}
_FLOWN = {spelling: verb for verb, others in _SPELLINGS.items() for spelling in (verb, *others.split())}


class _Command(NamedTuple):
    time_s: float
    line: int
    words: list[str]


def recognises(opening: str) -> bool:
    return _TIMED.search(opening) is not None


def read(reading: Reading) -> Content:
    commands = sorted(_commands(reading))
    airspace, last_line = _Airspace(reading), max(each.line for each in commands) if commands else 0
    for command in commands:
        try:
            airspace.obey(command)
        except ValueError as error:
            is_cut = isinstance(error, ShortLineError) and command.line == last_line
            (reading.cut_short if is_cut else reading.unreadable)(command.line, str(error))
    for name in list(airspace.aloft):
        airspace.delete(name, commands[-1].time_s + FLOWN_ON_S)
    return Content("a BlueSky scenario", rows.MODELLED, Rows.joined(airspace.flown), has_own_zero=True)


def _commands(reading: Reading) -> Iterator[_Command]:
    for first, texts in reading.source.lines():
        for line, text in enumerate(texts, first):
            if timed := _TIMED.match(text):
                time_s = int(timed[1]) * 3600 + int(timed[2]) * 60 + float(timed[3].replace(",", "."))
                for each in timed[4].partition("#")[0].upper().split(";"):
                    if any(words := re.split(r"\s*,\s*|\s+", each.strip(" \t,"))):
                        reading.rows += 1
                        yield _Command(time_s, line, words)
            elif reading.rows and text.strip() and not text.lstrip().startswith("#"):
                reading.rows += 1
                reading.unreadable(line, "a command should follow its time, as in 00:01:30.00>DEL KL204")
        if reading.rows > _MOST_COMMANDS:
            raise reading.error(f"longer than the limit of {_MOST_COMMANDS:,} commands")


class _Airspace:
    def __init__(self, reading: Reading) -> None:
        self.aloft: dict[str, tuple[int, Aircraft]] = {}
        """By name: the number of the line that created the aircraft, and the aircraft."""
        self.flown: list[Rows] = []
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
        elif len(rest) < (needed := {"CRE": 7, "DEL": 1}.get(verb, 2)) and not (verb == "CRE" and _names_a_place(rest)):
            raise ShortLineError(f"{verb} takes {needed} values, and this has {len(rest)}")
        elif verb == "CRE":
            self._create(command, *rest)
        elif rest[0] not in self.aloft:
            reading.drop("a command to an aircraft that is not there")
        elif verb == "DEL":
            self.delete(rest[0], command.time_s)
        else:
            self._steer(self._flown_until(rest[0], command.time_s).selected, verb, *rest[1:])

    def delete(self, name: str, time_s: float) -> None:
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

    def _create(self, command: _Command, *values: str) -> None:
        if values[0] in self.aloft:
            self._reading.drop("an id that is already aloft")
        elif _names_a_place(values):
            self._reading.drop("a start at a named place, which only BlueSky knows")
        else:
            name, _, lat, lon, heading, altitude, speed, *_ = values
            place = _value("latitude", lat, -90, 90), _value("longitude", lon, -180, 360)
            selected = Selected(_heading(heading), _altitude_ft(altitude), _speed(speed))
            self.aloft[name] = command.line, Aircraft(command.time_s, *place, selected)

    @staticmethod
    def _steer(selected: Selected, verb: str, value: str, *more: str) -> None:
        if verb == "HDG":
            selected.heading_deg = _heading(value)
        elif verb == "SPD":
            selected.speed = _speed(value)
        elif verb == "ALT":
            selected.altitude_ft = _altitude_ft(value)
        for rate in {"VS": (value,), "ALT": more[:1]}.get(verb, ()):
            selected.climb_ft_per_min = (
                abs(_value("vertical speed", rate, -20_000, 20_000)) or selected.climb_ft_per_min
            )


def _names_a_place(values: list[str] | tuple[str, ...]) -> bool:
    return len(values) > 2 and values[2][:2].isalpha()


def _heading(text: str) -> float:
    return _value("heading", text.rstrip("TM"), -360, 720)


def _altitude_ft(text: str) -> float:
    return (
        _value("flight level", text[2:], -10, 1000) * 100 if text[:2] == "FL" else _value("altitude", text, -1000, 1e5)
    )


def _speed(text: str) -> float:
    """Parse a speed in knots, or a Mach number: M82 is Mach 0.82."""
    return _value("speed", text.replace("M", "." * ("." not in text), 1), 0, 1000)


def _value(name: str, text: str, least: float, most: float) -> float:
    try:
        if least <= (value := numbers.degrees(text)) <= most:
            return value
    except ValueError:
        pass
    raise CellError(name, text, f"is not a number between {least:,.0f} and {most:,.0f}")
