"""Columns of times: numbers in any unit, or dates and times of day in most spellings."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from airspace.readers.parsing import numbers
from airspace.readers.parsing.cells import CellError, is_blank
from airspace.readers.parsing.columns import Column
from airspace.readers.parsing.table import Chunk
from airspace.readers.reading import MonthFirstError, Reading
from airspace.readers.rows import EARLIEST_UNIX_TIME_S, LATEST_TIME_S
from airspace.readers.settings import TimeUnit, setting
from protocol.units import Floats

DAY_S = 86_400

_SECONDS_IN: dict[TimeUnit, float] = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "days": DAY_S}
_UNIX_UNITS: tuple[TimeUnit, ...] = "s", "ms", "us", "ns"
_SPREADSHEET_DAYS = 25_569, 73_050  # 1970 and 2100
_MONTHS = "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"
_OF_DAY = re.compile(
    r"(\d{1,3}):([0-5]\d(?:[.,]\d+)?)(?::([0-6]\d(?:[.,]\d+)?))?"
    r"\s*(?:([AP])\.?M\.?)?\s*(?:Z|UTC|GMT)?(?:([+-])(\d\d?):?(\d\d)?)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"((?:19|20)\d{6})T?(\d{6}(?:\.\d+)?Z?)")
_HOURS_TO_SECONDS = re.compile(r"[0-2]\d[0-5]\d[0-5]\d([.,]\d+)?")
_PLAIN_ISO = re.compile(r"(?:\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?Z?\n)++", re.ASCII)
_FRACTION_AFTER_ZONE = re.compile(r"(?<=:\d\d:\d\d)\s*(Z|UTC|[+-]\d\d:?\d\d)([.,]\d+)\s*$", re.IGNORECASE)
_OWN_ZONE = re.compile(r":\d\d(?:[.,]\d+)?\s*(?:Z|UTC|GMT|[+-]\d)", re.IGNORECASE)
_OFFSET = re.compile(r"(?:UTC|GMT|Z)?\s*(?:([+-]?)(\d\d?(?:[.,]\d+)?)(?::?(\d\d))?(?::00)?)?", re.IGNORECASE)
_PLACE_NAME = re.compile(r"[A-Z][a-z]+(?:/[A-Z][\w+-]+){1,2}")
_SURELY_A_ZONE = re.compile(rf"\s*(?:[+-]\d\d:?[0134][05]|(?:UTC|GMT)[-+:\d]+|{_PLACE_NAME.pattern})\s*")
_TO_TWO_DIGITS = re.compile(r"^(?=\d(?!\d))")
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*", re.IGNORECASE)
_NAMED_ZONE = re.compile(r"\b(?!SAT|OCT|SEPT|GMT)[A-Z]{2,3}T\b")
_LONGEST_WITHOUT_SECONDS = len("2024-01-02 10:00")
_UNIT_SETTING = setting("time_unit", ", ".join(_SECONDS_IN))
_ORDER_SETTING = setting("date_order", "dmy, mdy or ymd")


class Times:
    """Reads a column as seconds: Unix seconds, where it has dates. A time with no zone is taken for UTC."""

    def __init__(self, reading: Reading, name: str, unit: TimeUnit | None = None) -> None:
        self.has_own_zero = False
        self._reading, self._name = reading, name
        self._unit = unit or reading.settings.time_unit
        self._why = "as its title says" if unit else "as you said"
        self._is_numeric: bool | None = None
        self._days: dict[str, float] = {}
        self._doubtful: list[str] = []
        """Dates that are ambiguous, because the day and the month could be swapped."""
        self._day_comes_first = self._lacks_dates = self._has_seconds = False

    @property
    def how(self) -> str:
        """How the column was read, and why."""
        if self._is_numeric:
            return f"in {self._unit}{' since 1970' * (not self.has_own_zero)}: {self._why}"
        return "as times of day" if self._lacks_dates and not self._days else "as dates and times"

    def of_columns(self, chunk: Chunk, columns: Mapping[str, Column], mark: str) -> Floats:
        """Read the "time" column together with the "date" and "utc_offset", where a table has those apart."""
        texts = chunk.column(columns["time"].place)
        if "minute" in columns:
            parts = zip(*(chunk.column(columns[each].place) for each in ("hour", "minute", "time")), strict=True)
            texts = [":".join(_TO_TWO_DIGITS.sub("0", each.strip()) for each in clock) for clock in parts]
        if "date" in columns and all(_HOURS_TO_SECONDS.fullmatch(text) for text in texts[:1000]):
            texts = [f"{text[:2]}:{text[2:4]}:{text[4:]}" for text in texts]
        if "date" in columns and any(":" in text.lstrip()[:3] for text in texts):
            dates = [chunk.column(columns[each].place) for each in ("year", "month", "date") if each in columns]
            days = dates[-1] if len(dates) < 3 else list(map("-".join, zip(*dates, strict=True)))
            texts = [text.strip() and f"{day.strip()} {text.strip()}" for day, text in zip(days, texts, strict=True)]
        times_s = self.of(chunk, texts, mark)
        if self._is_numeric or any(map(_OWN_ZONE.search, texts[:200])):
            return times_s
        if zones := columns.get("utc_offset"):
            cells = chunk.column(zones.place)
            if zones.name not in ("offset", "zone") or any(map(_SURELY_A_ZONE.fullmatch, cells[:200])):
                return times_s - self._offsets_s(cells, times_s)
        if re.search(r"(?i)local|lcl", self._name) or _NAMED_ZONE.search(self._name):
            self._reading.note(f"{self._name} is taken for UTC, as no column gives its offset")
        return times_s

    def of(self, chunk: Chunk, cells: Sequence[str], mark: str = ".") -> Floats:
        """Read cells as seconds. A blank gives NaN, and any other that is not a time marks its row as bad."""
        if self._is_numeric is None and (given := [cell for cell in cells[:200] if not is_blank(cell)]):
            self._is_numeric = sum(_is_number(cell, mark) for cell in given) * 2 >= len(given)
        if self._is_numeric:
            return self._scaled(chunk, cells, numbers.numbers(chunk, self._name, cells, mark))
        if any(map(_FRACTION_AFTER_ZONE.search, cells[:50])):
            cells = [_FRACTION_AFTER_ZONE.sub(r"\2\1", cell) for cell in cells]
        if _PLAIN_ISO.fullmatch(joined := "\n".join(cells) + "\n"):
            with suppress(ValueError):
                moments = np.array(joined.replace("Z", "").splitlines(), dtype="datetime64[us]").reshape(len(cells))
                self._has_seconds = True
                return moments.astype(np.int64) / 1e6
        values = {cell: self._read(cell.strip()) for cell in dict.fromkeys(cells)}
        column = np.array([values[cell] for cell in cells], dtype=float)
        for index in np.flatnonzero(np.isnan(column)).tolist():
            if not is_blank(cells[index]):
                chunk.spoil(index, CellError(self._name, cells[index], "is not a number, nor a date and time"))
        return column

    def finish(self, times_s: Floats) -> Floats:
        """Check for ambiguous dates, and unwrap times that cross midnight. Call once the whole column is read."""
        reading = self._reading
        if self._doubtful and not self._day_comes_first:
            doubt = f"{self._doubtful[0]!r} could have the day or the month first"
            if len(self._days) > 1:
                raise reading.error(f"the date {doubt}; give {_ORDER_SETTING}")
            reading.note(
                f"the date {doubt}. The flights are the same; the day is taken to, unless you give {_ORDER_SETTING}"
            )
        if self._is_numeric is False and len(times_s) and not self._has_seconds:
            reading.note("its times have no seconds, which a spreadsheet may have cut off")
        if self.has_own_zero and not reading.is_strict and len(times_s) and np.ptp(times_s) > DAY_S - 3600:
            unwrapped_s = across_midnight(times_s)
            if np.ptp(unwrapped_s) < DAY_S / 2:
                reading.note(f"{self._name} is taken for the time of day, which goes through midnight")
                self.has_own_zero = False
                return unwrapped_s
        return across_midnight(times_s) if self._lacks_dates and not self._days else times_s

    def _offsets_s(self, cells: Sequence[str], local_s: Floats) -> Floats:
        offsets_s, zones = dict.fromkeys(cells, 0.0), dict[str, ZoneInfo]()
        for cell in offsets_s:
            if _PLACE_NAME.fullmatch(cell.strip()):
                with suppress(KeyError, ValueError, OSError):
                    zones[cell] = ZoneInfo(cell.strip())
                    continue
            found = _OFFSET.fullmatch(cell.strip())
            sign, hours, minutes = (each.replace(",", ".") for each in found.groups("")) if found else ("", "inf", "")
            if float(hours or 0) <= 14:
                offsets_s[cell] = int(sign + "1") * (float(hours or 0) * 3600 + int(minutes or 0) * 60)
            else:
                self._reading.note(f"the zone {cell.strip()!r:.40} is not known, so its times are taken for UTC")
        pairs = zip(cells, local_s.tolist(), strict=True)
        return np.array(
            [_offset_s(zones[cell], time_s) if cell in zones else offsets_s[cell] for cell, time_s in pairs]
        )

    def _scaled(self, chunk: Chunk, cells: Sequence[str], values: Floats) -> Floats:
        if not np.isfinite(values).any():
            return np.full_like(values, math.nan)
        usual = float(np.median(values[np.isfinite(values)]))
        self._unit = self._unit or self._unit_of(usual)
        if self._unit == "days" and usual >= _SPREADSHEET_DAYS[0]:
            values = values - _SPREADSHEET_DAYS[0]
        times_s = values * _SECONDS_IN[self._unit]
        self.has_own_zero = usual * _SECONDS_IN[self._unit] < EARLIEST_UNIX_TIME_S
        numbers.check_range(chunk, self._name, cells, times_s, -LATEST_TIME_S, LATEST_TIME_S)
        return times_s

    def _unit_of(self, usual: float) -> TimeUnit:
        """Infer the unit from a typical value. Only one unit can put a Unix time between 1973 and 2286."""
        for unit in _UNIX_UNITS:
            if EARLIEST_UNIX_TIME_S <= usual * _SECONDS_IN[unit] < LATEST_TIME_S:
                self._why = "no other unit gives a likely date"
                return unit
        if usual >= EARLIEST_UNIX_TIME_S:
            raise self._reading.error(f"{self._name} is near {usual:g}, which is no Unix time; give {_UNIT_SETTING}")
        self._reading.note(f"{self._name} has no unit, and is read as seconds; if it is not, give {_UNIT_SETTING}")
        self._why = "it has no unit"
        return "s"

    def _read(self, text: str) -> float:
        with suppress(ValueError, OverflowError):
            if (compact := _COMPACT.fullmatch(text)) or len(text) > _LONGEST_WITHOUT_SECONDS:
                moment = datetime.fromisoformat(compact.expand(r"\1T\2") if compact else text)
                self._has_seconds = True
                return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
        if not (found := _OF_DAY.search(text)):
            return math.nan
        hours, minutes, seconds, half, sign, zone_hours, zone_minutes = (e.replace(",", ".") for e in found.groups(""))
        if not seconds and not half and found[0] == text:
            if self._unit not in ("s", "min"):
                cause = (
                    f"{self._name} {text!r} could end in minutes or in seconds; give {setting('time_unit', 'min or s')}"
                )
                raise self._reading.error(cause)
            hours, minutes, seconds = ("0", hours, minutes) if self._unit == "s" else (hours, minutes, "0")
        hour = int(hours) % 12 + 12 * (half in "Pp") if half else int(hours)
        time_s = hour * 3600 + float(minutes) * 60 + float(seconds or 0)
        if sign:
            time_s -= int(sign + "1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
        self._has_seconds |= bool(seconds)
        day = text[: found.start()].rstrip("T") + text[found.end() :]
        if zone := _NAMED_ZONE.search(day):
            self._reading.note(f"the zone {zone[0]} is not known, so its times are taken for UTC")
        if not (day := _NAMED_ZONE.sub("", day).strip()) or _WEEKDAY.fullmatch(day):
            self._lacks_dates = True
            return time_s
        if day not in self._days:
            try:
                self._days[day] = (self._date(day) - date(1970, 1, 1)).days * DAY_S
            except (ValueError, OverflowError):
                return math.nan
        return self._days[day] + time_s

    def _date(self, text: str) -> date:
        if re.fullmatch(r"\d{5}(?:[.,]0+)?", text):  # a spreadsheet's count of days
            return date(1970, 1, 1) + timedelta(int(text[:5]) - _SPREADSHEET_DAYS[0])
        figures = re.findall(r"\d+", text)
        if month := next((n for n, name in enumerate(_MONTHS, 1) if name in text.lower()), None):
            day, year = figures[::-1] if figures and len(figures[0]) == 4 else figures
            return date(_in_full(year), month, int(day))
        first, second, third = (figures[0][:4], figures[0][4:6], figures[0][6:]) if len(figures) == 1 else figures
        order = self._reading.settings.date_order or ("dmy" if "." in text else None)
        if len(first) == 4 or order == "ymd":
            return date(_in_full(first), int(second), int(third))
        if order is None and len(third) <= 2 and "-" in text:
            raise self._reading.error(f"the date {text!r} could have the year first or last; give {_ORDER_SETTING}")
        one, other = int(first), int(second)
        if order is None and one <= 12 < other <= 31 and not self._day_comes_first:
            raise MonthFirstError
        found = date(_in_full(third), *((one, other) if order == "mdy" else (other, one)))
        self._day_comes_first |= one > 12
        if order is None and one != other:
            self._doubtful.append(text)
        return found


def across_midnight(of_day_s: Floats) -> Floats:
    """Add a day to the times of day that follow midnight. The recording is taken to start after its longest gap."""
    ordered = np.unique(of_day_s)
    if len(ordered) < 2 or np.diff(ordered).max() <= DAY_S - (ordered[-1] - ordered[0]) or ordered[-1] > DAY_S:
        return of_day_s
    return np.where(of_day_s <= ordered[np.diff(ordered).argmax()], of_day_s + DAY_S, of_day_s)


def _offset_s(zone: ZoneInfo, local_s: float) -> float:
    with suppress(ValueError, OverflowError, OSError):
        return local_s - datetime.fromtimestamp(local_s, UTC).replace(tzinfo=zone).timestamp()
    return 0.0


def _in_full(year: str) -> int:
    return int(year) if len(year) > 2 else 1970 + (int(year) - 70) % 100


def _is_number(text: str, mark: str) -> bool:
    with suppress(ValueError):
        return not _COMPACT.fullmatch(text.strip()) and not math.isnan(numbers.number(text, mark))
    return False
