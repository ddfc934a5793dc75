"""NASA's Integrated Flight Format: comma-separated records with no header, whose first field gives their type.

Type 3 is a position. Type 4 is a flight plan, which gives the flight rules. From version 2.13, a
position may have the aircraft's 24-bit address.
"""

import re

from airspace.readers import rows
from airspace.readers.formats import positional
from airspace.readers.formats.positional import Picked, ShortLineError
from airspace.readers.parsing import cells, table
from airspace.readers.parsing.cells import CellError
from airspace.readers.reading import Reading
from airspace.readers.rows import Content, Identity

_POSITION, _FLIGHT_PLAN = "3", "4"
_TYPE, _TIME, _FLIGHT_KEY, _SQUAWK, _CALLSIGN, _LAT, _LON, _ALTITUDE = 0, 1, 2, 3, 7, 9, 10, 11
_FLIGHT_RULES, _ADDRESS = 19, 39
_LINES_SEARCHED = 200
_LEAST_FIELDS = 9
_UNIX_TIME = r"\d{9,10}\b|\d\.\d+[eE]\+?0?9|\d(?:[,.\s]\d{3}){3}\b"  # as a spreadsheet may have spelt it, too
_START = re.compile(rf'\s*"?[234](?:\.0)?"?([{table.SEPARATORS}])\s*"?(?:{_UNIX_TIME})')


def recognises(opening: str) -> bool:
    return _first_record(opening) is not None


def read(reading: Reading) -> Content:
    first_line, separator = _first_record(reading.source.opening or "") or (1, ",")
    filed_ifr: dict[int | str, bool] = {}
    addresses: dict[int | str, int] = {}
    numbers: dict[tuple[str, str, str], int] = {}

    def pick(fields: list[str]) -> Picked | None:
        kind = fields[_TYPE].strip().removesuffix(".0")
        if not kind.isdecimal():
            raise CellError("record type", kind, "is not a number")
        if kind != _POSITION:
            if (
                kind == _FLIGHT_PLAN
                and len(fields) > _FLIGHT_RULES
                and (rules := fields[_FLIGHT_RULES].strip()) in ("I", "V")
            ):
                filed_ifr[fields[_FLIGHT_KEY].strip()] = rules == "I"
            reading.drop(rows.NO_POSITION)
            return None
        if len(fields) <= _ALTITUDE:
            raise ShortLineError(f"a position record has at least {_ALTITUDE + 1} fields, and this has {len(fields)}")
        if len(fields) > _ADDRESS and isinstance(address := cells.recorded_key(fields[_ADDRESS]), int):
            addresses.setdefault(fields[_FLIGHT_KEY].strip(), address)
        if (texts := (fields[_FLIGHT_KEY], fields[_CALLSIGN], fields[_SQUAWK])) not in numbers:
            numbers[texts] = reading.number_of(_identity(*map(str.strip, texts)))
        return numbers[texts], fields[_TIME], fields[_LAT], fields[_LON], fields[_ALTITUDE]

    found = positional.read(reading, separator, first_line, pick, feet_in=100)
    found = reading.revised(
        found,
        lambda each: each._replace(key=addresses.get(each.key, each.key), instrument_rules=filed_ifr.get(each.key)),
    )
    return Content("NASA IFF", rows.RECORDED, found)


def _identity(key: str, callsign: str, squawk: str) -> Identity:
    # An aircraft with no flight plan has its squawk, or a question mark, where the call sign would be.
    return Identity(
        key, cells.recorded_callsign(callsign) if callsign[:1].isalpha() else None, cells.recorded_squawk(squawk)
    )


def _first_record(opening: str) -> tuple[int, str] | None:
    """Return the line number and separator of the first flight record, which only a header or title precedes."""
    for line, content in enumerate(opening.split("\n")[:_LINES_SEARCHED], 1):
        start = _START.match(content)
        if start and content.count(start[1]) >= _LEAST_FIELDS:
            return line, start[1]
    return None
