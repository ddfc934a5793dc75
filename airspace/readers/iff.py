"""NASA's Integrated Flight Format: comma-separated records with no header, whose first field gives their type.

Type 3 is a position. Type 4 is a flight plan, which gives the flight rules. The format has no 24-bit addresses.
"""

import re
from collections import Counter
from pathlib import Path
from zlib import crc32

from airspace.flight import VFR_SQUAWK
from airspace.readers import fixes, table
from airspace.readers.fixes import CellError, Fix
from protocol.errors import InputError

_POSITION, _FLIGHT_PLAN = "3", "4"
_TYPE, _TIME, _FLIGHT_KEY, _SQUAWK, _CALLSIGN, _LAT, _LON, _ALTITUDE = 0, 1, 2, 3, 7, 9, 10, 11
_FLIGHT_RULES = 19
_LINES_SEARCHED = 200
_LEAST_FIELDS = 9


def recognises(text: str) -> bool:
    return _first_record(text) is not None and "time_s" not in text[: 1 << 12].lower()


def _first_record(text: str) -> tuple[int, str] | None:
    """The line and separator of the first record about a flight. Only a file's header or a title comes before it."""
    for line, content in enumerate(text[: 1 << 16].split("\n")[:_LINES_SEARCHED], 1):
        start = re.match(rf'\s*"?[234]"?([{table.SEPARATORS}])\s*"?(\d{{9,10}}\b|\d\.\d+[eE]\+?0?9)', content)
        if start and content.count(start[1]) >= _LEAST_FIELDS:
            return line, start[1]
    return None


def read(path: Path, text: str, dropped: Counter[str]) -> dict[int, list[Fix]]:
    """The fixes of each flight, under an address made from its key."""
    flights: dict[str, list[Fix]] = {}
    filed_ifr: dict[str, bool] = {}
    first_line, separator = _first_record(text) or (1, ",")
    for line, fields in table.rows(path, text, separator, 1):
        if len(fields) > _FLIGHT_RULES and fields[_TYPE] == _FLIGHT_PLAN and fields[_FLIGHT_RULES] in ("I", "V"):
            filed_ifr[fields[_FLIGHT_KEY]] = fields[_FLIGHT_RULES] == "I"
        elif fields[:1] == [_POSITION]:
            if len(fields) <= _ALTITUDE:
                cause = f"a position record has at least {_ALTITUDE + 1} fields, and this has {len(fields)}"
                raise InputError(path, cause, f"line {line}")
            if not all(fields[_LAT : _ALTITUDE + 1]):
                dropped["no position or altitude"] += 1
                continue
            try:
                flights.setdefault(fields[_FLIGHT_KEY], []).append(_fix(line, fields))
            except CellError as error:
                raise InputError(path, str(error), f"line {line}") from None
        elif line > first_line and not fields[_TYPE].isdecimal():
            raise InputError(path, str(CellError("record type", fields[_TYPE], "is not a number")), f"line {line}")

    by_address: dict[int, list[Fix]] = {}
    for key, flight in sorted(flights.items()):
        for fix in flight:
            fix.instrument_rules = filed_ifr.get(key, fix.squawk != VFR_SQUAWK)
        address = crc32(key.encode()) % 0xFFFFFF + 1
        while address in by_address:
            address = address % 0xFFFFFF + 1
        by_address[address] = flight
    return by_address


def _fix(line: int, fields: list[str]) -> Fix:
    # An aircraft with no flight plan has its squawk, or a question mark, where the call sign would be.
    callsign = fields[_CALLSIGN] if re.fullmatch(r"[A-Za-z][A-Za-z0-9]{0,7}", fields[_CALLSIGN]) else ""
    return Fix(
        line,
        fixes.number("time (field 2)", fields[_TIME], 0, fixes.LATEST_TIME_S),
        fixes.number("latitude (field 10)", fields[_LAT], -90, 90),
        fixes.number("longitude (field 11)", fields[_LON], -180, 180),
        fixes.altitude_ft("altitude in 100 ft (field 12)", fields[_ALTITUDE], unit_ft=100),
        fixes.callsign(callsign),
        fixes.squawk(fields[_SQUAWK].strip("?")),
    )
