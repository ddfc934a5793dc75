"""A glider's IGC flight log: header records, and a B record of fixed columns for each position."""

import math
import re
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from airspace.readers import rows
from airspace.readers.parsing import cells
from airspace.readers.parsing.times import DAY_S
from airspace.readers.reading import Reading
from airspace.readers.rows import Content, Identity, Rows
from protocol.units import M_PER_FT

# The time, the latitude and longitude in degrees and thousandths of a minute, whether the fix is sound, and the
# altitudes in metres by pressure and by satellite.
_FIX = re.compile(
    r"B([0-2]\d)([0-5]\d)([0-6]\d)([0-8]\d)([0-6]\d{4})([NS])((?:0\d|1[0-7])\d)([0-6]\d{4})([EW])([AV])"
    r"([-\d]\d{4})([-\d]\d{4})"
)
_DATE = re.compile(r"^H[FOP]DTE\D*(\d{6})", re.MULTILINE)
_NAMES = [re.compile(rf"^H[FOP]{code}[^:\n]*:(.*)", re.MULTILINE) for code in ("GID", "CID")]


def recognises(opening: str) -> bool:
    return any(map(_FIX.match, opening.upper().split("\n"))) or _DATE.search(opening) is not None


def read(reading: Reading) -> Content:
    opening, fixes = (reading.source.opening or "").upper(), []
    for first, texts in reading.source.lines():
        for line, text in enumerate(texts, first):
            if fix := _FIX.match(text.upper()):
                reading.rows += 1
                fixes.append((line, *_values(fix)))
            elif re.match(r"[Bb]\d", text):
                reading.rows += 1
                reading.unreadable(line, f"{text!r:.50} is not a whole B record")
    line, of_day_s, lat, lon, is_sound, by_pressure_m, by_satellite_m = np.array(fixes).reshape(-1, 7).T
    has_pressure = by_pressure_m.any()
    reading.taken["altitude"] = "by pressure, in m" if has_pressure else "by satellite, in m: there is none by pressure"
    callsign = next((name for each in _NAMES if (found := each.search(opening)) and (name := _name(found[1]))), None)
    # Pilots leave a logger's registration as it came, so that alone would make one aircraft of many.
    who = np.full(len(line), reading.number_of(Identity(f"{callsign}@{fixes[:1] and fixes[0][1:4]}", callsign)))
    days = np.cumsum(np.round(-np.diff(of_day_s, prepend=of_day_s[:1]) / DAY_S))
    time_s, altitude_m = (
        _midnight_s(opening) + days * DAY_S + of_day_s,
        by_pressure_m if has_pressure else by_satellite_m,
    )
    lat = np.where(is_sound.astype(bool) | (not is_sound.any()), lat, math.nan)
    found_rows = Rows(line.astype(np.intp), who, time_s, lat, lon, altitude_m / M_PER_FT)
    kept = np.ones(len(line), dtype=bool)
    return Content("IGC", rows.LOGGED_ABOARD, reading.complete(found_rows, kept, ~kept))


def _values(fix: re.Match[str]) -> tuple[float, ...]:
    hours, minutes, seconds, lat, lat_minutes, north, lon, lon_minutes, east, validity, *altitudes = fix.groups()
    return (
        int(hours) * 3600 + int(minutes) * 60 + int(seconds),
        (int(lat) + int(lat_minutes) / 60_000) * (1 if north == "N" else -1),
        (int(lon) + int(lon_minutes) / 60_000) * (1 if east == "E" else -1),
        validity == "A",
        *map(int, altitudes),
    )


def _name(text: str) -> str | None:
    return None if text.strip() in ("UNKNOWN", "NKN", "NIL", "NOT SET") else cells.recorded_callsign(text)


def _midnight_s(opening: str) -> float:
    """Return the Unix time at which the log's date begins, or zero if it has none."""
    with suppress(ValueError):
        if date := _DATE.search(opening):
            return datetime.strptime(date[1], "%d%m%y").replace(tzinfo=UTC).timestamp()
    return 0.0
