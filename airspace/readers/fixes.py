"""A recorded position, and the checks that every reader makes on its cells."""

import math
import re
from functools import lru_cache

from msgspec import Struct

from airspace.flight import Equipage
from protocol.codes import CALLSIGN_CHARACTERS, CALLSIGN_LENGTH, MAX_ALTITUDE_FT, MIN_ALTITUDE_FT

LATEST_TIME_S = 1e10


class Fix(Struct, gc=False):
    """One row of a traffic file. What the row leaves blank is None."""

    line: int
    time_s: float
    lat: float
    lon: float
    altitude_ft: float | None
    """None on the ground."""
    callsign: str | None = None
    squawk: str | None = None
    equipage: Equipage | None = None
    instrument_rules: bool | None = None


class CellError(ValueError):
    """A cell cannot be used. The reader adds the file and the line."""

    def __init__(self, column: str, text: str, cause: str) -> None:
        shown = text if len(text) <= 40 else text[:40] + "..."
        super().__init__(f"{column} {shown!r} {cause}" if text else f"{column} is empty")


def number(column: str, text: str, least: float, most: float) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value) or "_" in text:
        raise CellError(column, text, "is not a number")
    if not least <= value <= most:
        raise CellError(column, text, f"is not between {least:,.0f} and {most:,.0f}")
    return value


def altitude_ft(column: str, text: str, unit_ft: float = 1.0) -> float:
    return number(column, text, MIN_ALTITUDE_FT / unit_ft, MAX_ALTITUDE_FT / unit_ft) * unit_ft


@lru_cache(maxsize=1 << 16)
def address(text: str) -> int:
    # Fewer digits are allowed only where a spreadsheet could have taken the address for a number, and cut its zeros.
    if not re.fullmatch(r"[0-9A-Fa-f]{6}|[0-9]{1,5}", text):
        raise CellError("address", text, "is not six hexadecimal digits")
    if not int(text, 16):
        raise CellError("address", text, "is the broadcast address, which no aircraft has")
    return int(text, 16)


@lru_cache(maxsize=1 << 13)
def squawk(text: str) -> str | None:
    if text and not re.fullmatch(r"[0-7]{1,4}(\.0)?", text):
        raise CellError("squawk", text, "is not four octal digits (0 to 7)")
    return text.removesuffix(".0").zfill(4) if text else None


@lru_cache(maxsize=1 << 16)
def callsign(text: str) -> str | None:
    """A registration is keyed in without its hyphen."""
    keyed = text.upper().replace("-", "").strip()
    if len(keyed) > CALLSIGN_LENGTH or not CALLSIGN_CHARACTERS.issuperset(keyed):
        raise CellError(
            "callsign", text, f"cannot be sent by a transponder: use up to {CALLSIGN_LENGTH} letters and digits"
        )
    return keyed or None
