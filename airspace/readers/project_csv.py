"""The project's own traffic CSV: a row for each position of each aircraft."""

import re
from difflib import get_close_matches
from pathlib import Path
from typing import TypeVar

from airspace.flight import Equipage
from airspace.readers import fixes, table
from airspace.readers.fixes import CellError, Fix
from protocol.errors import InputError

REQUIRED = ("time_s", "address", "lat", "lon", "altitude_ft")
OPTIONAL = ("callsign", "squawk", "equipage", "flight_rules")

_LINES_ABOVE_HEADER = 20
_EQUIPAGES = {equipage.value: equipage for equipage in Equipage}
_FLIGHT_RULES = {"ifr": True, "vfr": False}

Choice = TypeVar("Choice")


def read(path: Path, text: str, notes: list[str]) -> dict[int, list[Fix]]:
    """The fixes of each address, in the file's order."""
    header_line, separator = _find_header(path, text)
    rows = table.rows(path, text, separator, header_line)
    _, header = next(rows)
    names = [_column_name(cell) for cell in header]
    _check_header(path, header_line, names, notes)
    columns = [names.index(name) if name in names else None for name in REQUIRED + OPTIONAL]
    needed = 1 + max(names.index(name) for name in REQUIRED)

    by_address: dict[int, list[Fix]] = {}
    for line, row in rows:
        if row == header:
            continue
        if len(row) < needed or any(row[len(names) :]):
            raise InputError(path, f"{len(row)} cells, where the header has {len(names)}", f"line {line}")
        cells = [row[column] if column is not None and column < len(row) else "" for column in columns]
        try:
            by_address.setdefault(fixes.address(cells[1]), []).append(_fix(line, cells, separator))
        except CellError as error:
            raise InputError(path, str(error), f"line {line}") from None
    return by_address


def _fix(line: int, cells: list[str], separator: str) -> Fix:
    time_s, _, lat, lon, altitude, callsign, squawk, equipage, flight_rules = cells
    if re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", altitude) and (separator != "," or "," in altitude):
        raise CellError("altitude_ft", altitude, "could be thousands or a fraction: write it in whole feet")
    if separator != ",":
        time_s, lat, lon, altitude = (cell.replace(",", ".") for cell in (time_s, lat, lon, altitude))
    return Fix(
        line,
        fixes.number("time_s", time_s, -fixes.LATEST_TIME_S, fixes.LATEST_TIME_S),
        fixes.number("lat", lat, -90, 90),
        fixes.number("lon", lon, -180, 180),
        None if altitude.lower() == "ground" else fixes.altitude_ft("altitude_ft", altitude),
        fixes.callsign(callsign),
        fixes.squawk(squawk),
        _choose("equipage", equipage, _EQUIPAGES),
        _choose("flight_rules", flight_rules, _FLIGHT_RULES),
    )


def _choose(column: str, text: str, choices: dict[str, Choice]) -> Choice | None:
    if text and text.lower() not in choices:
        raise CellError(column, text, f"is not one of {', '.join(choices)}")
    return choices.get(text.lower())


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().strip('"').strip().lower())


def _find_header(path: Path, text: str) -> tuple[int, str]:
    """The line and separator that give the most of our column names. A title may stand above."""
    lines = text[: 1 << 16].split("\n")[:_LINES_ABOVE_HEADER]
    found, line, separator = max(
        (len({_column_name(cell) for cell in content.split(separator)}.intersection(REQUIRED)), -line, separator)
        for line, content in enumerate(lines, 1)
        for separator in table.SEPARATORS
    )
    if not found:
        cause = f"neither NASA IFF nor a traffic CSV, whose header is {','.join(REQUIRED)}"
        raise InputError(path, cause, "line 1")
    return -line, separator


def _check_header(path: Path, line: int, names: list[str], notes: list[str]) -> None:
    unknown = [name for name in names if name and name not in REQUIRED + OPTIONAL]
    for name in REQUIRED + OPTIONAL:
        if names.count(name) > 1:
            raise InputError(path, f"the column {name} appears twice", f"line {line}")
        if name in REQUIRED and name not in names:
            alike = get_close_matches(name, unknown, 1, 0.5)
            hint = f"; if that is {alike[0]!r}, rename it" if alike else ""
            raise InputError(path, f"the header has no column {name}{hint}", f"line {line}")
    if unknown:
        notes.append(f"{path.name}: columns not used: {', '.join(map(repr, unknown))}")
