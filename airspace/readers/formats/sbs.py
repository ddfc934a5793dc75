"""SBS-1 BaseStation lines, as dump1090 and readsb write them on port 30003.

A line has 22 fields, of which each kind of message fills a few. So what an aircraft has said is remembered until its
next position, unless it falls silent for so long that it may be on another flight.
"""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from airspace.readers import rows
from airspace.readers.formats import positional
from airspace.readers.formats.positional import GROUND, Picked, ShortLineError
from airspace.readers.parsing import cells, table
from airspace.readers.parsing.cells import CellError
from airspace.readers.parsing.times import DAY_S
from airspace.readers.reading import Reading
from airspace.readers.rows import Content, Identity

_KIND, _SUBKIND, _ADDRESS, _DATE, _TIME, _DATE_LOGGED, _TIME_LOGGED = 0, 1, 4, 6, 7, 8, 9
_CALLSIGN, _ALTITUDE, _LAT, _LON, _SQUAWK, _ON_GROUND = 10, 11, 14, 15, 17, 21
_MESSAGES, _OTHER_KINDS, _SURFACE_POSITION = ("MSG", "MLAT"), ("SEL", "ID", "AIR", "STA", "CLK"), ("2", "2.0")
_SET = "-1", "1", "-1.0", "1.0"
_HOUR_AND_MINUTE = re.compile(r"\s*(\d\d?):(\d\d?)")
_START = re.compile(
    rf'^ *"?(?:MSG|MLAT|SEL|AIR|STA|CLK)"?([{table.SEPARATORS}]) *"?\d*(?:\.0)?"?\1', re.IGNORECASE | re.MULTILINE
)


class Position(NamedTuple):
    identity: Identity
    lat: str
    lon: str
    altitude: str


class Listener:
    """Combines each aircraft's SBS-1 messages, so that a position carries the last call sign and squawk."""

    def __init__(self) -> None:
        self.known: dict[int | str, Identity] = {}
        self._last_heard: dict[int | str, tuple[str, str]] = {}
        """The date, and the hour and minute, of each aircraft's last message."""

    def remember_only(self, keys: Iterable[int | str]) -> None:
        self.known = {key: self.known[key] for key in keys}
        self._last_heard = {key: self._last_heard[key] for key in self.known}

    def hear(self, fields: list[str]) -> Position | None:
        """Take one line's fields, and return its position, if any. Raise ValueError if the line is not SBS-1."""
        kind = fields[_KIND].strip().upper()
        if kind in _OTHER_KINDS:
            return None
        if len(fields) <= _LON and (kind in _MESSAGES or len(fields) == 1):
            raise ShortLineError(f"a message has {_ON_GROUND + 1} fields, and this has {len(fields)}")
        if kind not in _MESSAGES:
            raise CellError("the kind of line", kind, "is not MSG")
        if not (key := cells.recorded_key(fields[_ADDRESS])):
            return None
        if len(fields) <= _ON_GROUND:
            fields += [""] * (_ON_GROUND + 1 - len(fields))
        minute = (
            (fields[_DATE], fields[_TIME][:5]) if fields[_TIME] else (fields[_DATE_LOGGED], fields[_TIME_LOGGED][:5])
        )
        if (last := self._last_heard.get(key)) != minute:
            self._last_heard[key] = minute
            if last and _is_gap(last, minute):
                self.known.pop(key, None)
        identity = self.known.get(key) or Identity(key)
        if fields[_CALLSIGN] or fields[_SQUAWK]:
            callsign = cells.recorded_callsign(fields[_CALLSIGN]) or identity.callsign
            identity = Identity(key, callsign, cells.recorded_squawk(fields[_SQUAWK]) or identity.squawk)
        self.known[key] = identity
        if not fields[_LAT].strip():
            return None
        is_down = fields[_SUBKIND].strip() in _SURFACE_POSITION or fields[_ON_GROUND].strip() in _SET
        altitude = fields[_ALTITUDE].strip().removesuffix("H")  # which marks a height from satellites
        return Position(identity, fields[_LAT], fields[_LON], GROUND if is_down or altitude == GROUND else altitude)


@lru_cache(maxsize=1024)
def _is_gap(earlier: tuple[str, str], later: tuple[str, str]) -> bool:
    clocks = [_HOUR_AND_MINUTE.match(clock) for _, clock in (earlier, later)]
    if not clocks[0] or not clocks[1]:
        return False
    elapsed_s = (int(clocks[1][1]) - int(clocks[0][1])) * 3600 + (int(clocks[1][2]) - int(clocks[0][2])) * 60
    if earlier[0] != later[0] and abs(elapsed_s) < DAY_S / 2:  # another day, and not just across midnight
        return True
    return abs(math.remainder(elapsed_s, DAY_S)) > rows.SHORTEST_GAP_S


@lru_cache(maxsize=64)
def _date_and_space(text: str) -> str:
    """Spell a date such as 2024/01/02 with hyphens, which is quicker to parse."""
    return (text.replace("/", "-") if text[4:5] == "/" else text) + " "


def recognises(opening: str) -> bool:
    return _START.search(opening) is not None


def read(reading: Reading) -> Content:
    opening, listener = reading.source.opening or "", Listener()
    start = _START.search(opening)
    assert start is not None

    def pick(fields: list[str]) -> Picked | None:
        if (position := listener.hear(fields)) is None:
            reading.drop(rows.NO_POSITION)
            return None
        day, time = (_DATE, _TIME) if fields[_TIME].strip() else (_DATE_LOGGED, _TIME_LOGGED)
        identity, lat, lon, altitude = position
        when = _date_and_space(fields[day]) + fields[time] if fields[time].strip() else ""
        return reading.identities.get(identity) or reading.number_of(identity), when, lat, lon, altitude

    found = positional.read(reading, start[1], opening.count("\n", 0, start.start()) + 1, pick)
    if not len(found.line) and reading.dropped[rows.NO_TIME]:
        raise reading.error("this SBS-1 log has no times: fields 7 to 10 of its positions are empty")
    return Content("an SBS-1 log", rows.RECORDED, found)
