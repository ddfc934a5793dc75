"""Columns of numbers, with either decimal mark, grouped thousands, or degrees and minutes."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from airspace.readers.parsing.cells import CellError, is_blank
from airspace.readers.parsing.table import Chunk
from protocol.units import Floats

_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_AS_IF_GROUPED = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = str.maketrans({"\u2212": "-", "_": "?"} | dict.fromkeys(" \xa0\u202f\u2009'\u2019"))
_BETWEEN = r"[-°º:'\u2032\u2019\"\u2033\u201d\s]+"
_SEXAGESIMAL = re.compile(
    rf"([-+NSEW]?)\s*([\d.]+)(?:{_BETWEEN}([\d.]+))?(?:{_BETWEEN}([\d.]+))?(?:(?!-){_BETWEEN})?([NSEW]?)"
)


def decimal_mark_of(coordinates: Sequence[str], separator: str) -> str:
    """Return the file's decimal mark, judged from coordinates, since those have no thousands separator."""
    text = "".join(coordinates[:1000])
    if "," in text or "." in text:
        return "," if text.count(",") > text.count(".") else "."
    return "," if separator == ";" else "."


def could_be_thousands(cells: Sequence[str], mark: str) -> int | None:
    """Return the index of the first cell with the mark, if all such cells are ambiguous, like 3.500 or 3,500."""
    first = None
    for index, cell in enumerate(cells):
        if mark in cell:
            if not _AS_IF_GROUPED.fullmatch(cell.strip()):
                return None
            first = index if first is None else first
    return first


def number(text: str, mark: str = ".") -> float:
    plain = text.strip().translate(_PLAIN)
    if _GROUPED[mark].fullmatch(plain):
        plain = plain.replace("," if mark == "." else ".", "")
    return float(plain.replace(",", "."))


def degrees(text: str, _mark: str = ".", sides: str = "NSEW") -> float:
    """Parse an angle such as -33.5, 33,5 S or 33°30'00"S."""
    plain = text.strip().upper().replace(",", ".").replace("\u2212", "-")
    with suppress(ValueError):
        return float(plain.replace("_", "?"))
    if (
        not (parts := _SEXAGESIMAL.fullmatch(plain))
        or (parts[1] and parts[5])
        or (parts[1] or parts[5]) not in f"-+{sides}"
    ):
        raise ValueError(text)
    whole, minutes, seconds = (float(each or 0) for each in parts.group(2, 3, 4))
    if max(minutes, seconds) >= 60:
        raise ValueError(text)
    return (whole + minutes / 60 + seconds / 3600) * (-1 if (parts[1] or parts[5]) in ("-", "S", "W") else 1)


def numbers(
    chunk: Chunk, name: str, cells: Sequence[str], mark: str, parse: Callable[[str, str], float] = number
) -> Floats:
    """Parse a column of numbers. A blank cell gives NaN, and any other that is not a number marks its row as bad."""
    joined = "\n".join(cells)
    if "_" not in joined and not (mark == "," and "." in joined):
        with suppress(ValueError):
            plain = joined.replace(",", ".").split("\n") if mark == "," else cells
            parsed = map(float, plain) if all(plain) else (float(cell) if cell else math.nan for cell in plain)
            return np.array(list(parsed)).reshape(len(cells))
    values = dict.fromkeys(cells, math.nan)
    for cell in values:
        with suppress(ValueError):
            values[cell] = parse(cell, mark)
    column = np.array([values[cell] for cell in cells], dtype=float)
    for index in np.flatnonzero(np.isnan(column)).tolist():
        if not is_blank(cells[index]):
            chunk.spoil(index, CellError(name, cells[index], "is not a number"))
    return column


def check_range(chunk: Chunk, name: str, cells: Sequence[str], values: Floats, least: float, most: float) -> None:
    for index in np.flatnonzero((values < least) | (values > most)).tolist():
        chunk.spoil(index, CellError(name, cells[index], f"is not between {least:,.0f} and {most:,.0f}"))


def coordinates(chunk: Chunk, lats: Sequence[str], lons: Sequence[str], mark: str) -> tuple[Floats, Floats]:
    """Parse columns of latitude and longitude. Longitudes may also run from 0 to 360."""
    lat = numbers(chunk, "lat", lats, mark, partial(degrees, sides="NS"))
    lon = numbers(chunk, "lon", lons, mark, partial(degrees, sides="EW"))
    lon[(lon > 180) & (lon <= 360)] -= 360
    check_range(chunk, "lat", lats, lat, -90, 90)
    check_range(chunk, "lon", lons, lon, -180, 180)
    return lat, lon
