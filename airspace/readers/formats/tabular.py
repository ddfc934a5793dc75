"""Any table with named columns: the project's CSV, OpenSky's, the `traffic` library's, Flightradar24's, and others."""

import re
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from itertools import count, repeat
from typing import NamedTuple, cast, get_args

import numpy as np

from airspace.readers import rows
from airspace.readers.parsing import cells, numbers, table
from airspace.readers.parsing.cells import CellError
from airspace.readers.parsing.columns import MOST_COLUMNS, TRAFFIC, Column, column_of, meanings_of, unused_titles
from airspace.readers.parsing.table import Chunk, Header
from airspace.readers.parsing.times import Times
from airspace.readers.reading import NotTrafficError, Reading
from airspace.readers.rows import Content, Identity, Mask, Rows
from airspace.readers.settings import TimeUnit, setting
from airspace.traffic.flight import Equipage
from protocol.radio.codes import MAX_ALTITUDE_FT, MIN_ALTITUDE_FT
from protocol.units import M_PER_FT, Floats, Indices

PROJECT_CSV = "the project's CSV"
OPENSKY = "OpenSky state vectors"
FLIGHTRADAR = "Flightradar24"

_FEET_IN = {"ft": 1.0, "m": 1 / M_PER_FT, "km": 1000 / M_PER_FT, "fl": 100.0}
_HIGHEST_M = 20_000
_STALE_AFTER_S = 15.0
_TELLS_APART = "address", "name", "callsign", "label"
_IDENTITY = *_TELLS_APART, "squawk", "equipage", "flight_rules", "leg"
_EQUIPAGES = {equipage.value: equipage for equipage in Equipage}
_FLIGHT_RULES = {"ifr": True, "vfr": False}
_UNIT_SETTING = setting("altitude_unit", "ft, m or fl")
_HOURS_TO_SECONDS = re.compile(r"[0-2]\d[0-5]\d[0-5]\d([.,]\d+)?")
_FLIGHT_LEVEL = re.compile(r"^\s*FL\s*(\d{1,4})\s*$", re.IGNORECASE)
_NOBODY, _SPOILT = -1, -2


class _Dialect(NamedTuple):
    name: str
    marks: str
    """The column names that identify the dialect, separated by spaces."""
    altitude_unit: str


_DIALECTS = (
    _Dialect(PROJECT_CSV, "time_s address lat lon altitude_ft", "ft"),
    _Dialect("the traffic library", "timestamp icao24 latitude longitude altitude", "ft"),
    _Dialect(OPENSKY, "icao24 baroaltitude", "m"),
    _Dialect(FLIGHTRADAR, "timestamp callsign position altitude direction", "ft"),
    _Dialect("a readsb table", "hex altbaro", "ft"),
)
_ANY_OTHER = _Dialect("a table", "", "")


def header_of(opening: str) -> Header | None:
    return table.find_header(opening, lambda titles: meanings_of(titles, TRAFFIC))


def read_text(reading: Reading) -> Content:
    header = header_of(reading.source.opening or "")
    assert header is not None
    return read(reading, header, lambda _, least_cells: table.chunks(reading, header, least_cells))


def read(
    reading: Reading, header: Header, chunks: Callable[[set[int], int], Iterable[Chunk]], kind: str = ""
) -> Content:
    """Read a table. `chunks` is called with the wanted columns' indices, and the fewest cells that a row may have."""
    reader = _Table(reading, header)
    columns = reader.columns
    needed = max(columns[each].place for each in ("time", "lat", "lon", "position", "altitude") if each in columns)
    found = Rows.joined(
        [reader.rows_of(chunk) for chunk in chunks({each.place for each in columns.values()}, needed + 1)]
    )
    found = reader.in_feet(found._replace(time_s=reader.times.finish(found.time_s)))
    style = rows.RECORDED if "on_ground" in columns else rows.RECORDED_FROM_THE_GATE
    name = reader.dialect.name + (f", as {kind}" if kind else "")
    return Content(name, rows.WAYPOINTS if reading.is_strict else style, found, reader.times.has_own_zero)


class _Table:
    def __init__(self, reading: Reading, header: Header) -> None:
        self._reading, self._header = reading, header
        self.columns = columns = meanings_of(header.cells, TRAFFIC)
        if "time" not in columns and "date" in columns:
            columns["time"] = columns.pop("date")
        every = map(column_of, count(), header.cells[:MOST_COLUMNS])
        names = {name for each in every for name in (each.name, f"{each.name}_{each.unit}")}
        self.dialect = next((each for each in _DIALECTS if names.issuperset(each.marks.split())), _ANY_OTHER)
        reading.is_strict = self.dialect.name == PROJECT_CSV
        self._check_header()
        time = columns.get("position_time", columns["time"])
        unit = cast(TimeUnit, time.unit) if time.unit in get_args(TimeUnit) else None
        self.times = Times(reading, time.title, unit)
        self._row_times = Times(reading, columns["time"].title)
        self._feet_in = _FEET_IN.get(self._altitude_unit(columns["altitude"]))
        self._mark = {"point": ".", "comma": ",", None: ""}[reading.settings.decimal_mark]
        self._numbers: dict[tuple[str, ...], int] = {}
        self._errors: dict[tuple[str, ...], CellError] = {}
        self._only_aircraft = ""

    def rows_of(self, chunk: Chunk) -> Rows:
        reading = self._reading
        lats, lons = self._coordinates(chunk)
        is_mark_new = not self._mark
        self._mark = self._mark or numbers.decimal_mark_of(lats, self._header.separator)
        time_s, is_stale = self._times(chunk)
        who = self._who(chunk, lats)
        lat, lon = numbers.coordinates(chunk, lats, lons, self._mark)
        altitude, on_ground = self._altitudes(chunk, is_mark_new)
        if reading.is_strict:
            for meaning, values in ("time", time_s), ("lat", lat), ("lon", lon), ("altitude", altitude):
                texts = self._cells(chunk, meaning)
                for index in np.flatnonzero(np.isnan(values) & ~on_ground).tolist():
                    chunk.spoil(index, CellError(self.columns[meaning].title, texts[index], "is not a number"))
        kept = chunk.sound(reading)
        reading.sift(kept, is_stale, rows.STALE)
        reading.sift(kept, who == _NOBODY, rows.NO_IDENTITY)
        return reading.complete(Rows(chunk.lines, who, time_s, lat, lon, altitude), kept, on_ground)

    def in_feet(self, found: Rows) -> Rows:
        title, airborne = self.columns["altitude"].title, found.altitude_ft[~np.isnan(found.altitude_ft)]
        if self._feet_in is None and len(airborne):
            if np.mean(airborne > _HIGHEST_M) < 0.02:
                cause = f"the column {title!r} could be in feet or metres; rename it altitude_ft or altitude_m, or give"
                raise self._reading.error(f"{cause} {_UNIT_SETTING}", self._header.line)
            self._reading.note(f"{title!r} is too high for metres, and is read as feet; see {_UNIT_SETTING}")
        return found._replace(altitude_ft=found.altitude_ft * (self._feet_in or 1))

    def _altitude_unit(self, column: Column) -> str:
        told = self._reading.settings.altitude_unit
        if self.dialect.name == OPENSKY and told not in (None, "m") and not column.unit:
            self._reading.note(
                f"OpenSky's altitudes are in metres; if these are not, rename the column {column.title}_ft"
            )
            told = None
        return column.unit or told or self.dialect.altitude_unit

    def _check_header(self) -> None:
        reading, header, columns = self._reading, self._header, self.columns
        unused = unused_titles(header, columns, reading, is_noted=self.dialect.name in (PROJECT_CSV, _ANY_OTHER.name))
        for meaning, usual in ("time", "time_s"), ("lat", "lat"), ("lon", "lon"), ("altitude", "altitude_ft"):
            if meaning not in columns and not (meaning in ("lat", "lon") and "position" in columns):
                alike = get_close_matches(usual, unused, 1, 0.5)
                hint = f"; if that is {alike[0]!r:.40}, rename it" if alike else ""
                cause = f"the header has no column for the {meaning}, such as {usual}{hint}"
                raise NotTrafficError(reading.source.path, cause, f"{reading.place} {header.line}" * bool(header.line))
        if columns.keys().isdisjoint(_TELLS_APART):
            reading.note("no column tells aircraft apart, so all its rows are one aircraft; if one does, rename it id")

    def _cells(self, chunk: Chunk, meaning: str) -> Sequence[str]:
        return chunk.column(self.columns[meaning].place)

    def _coordinates(self, chunk: Chunk) -> tuple[Sequence[str], Sequence[str]]:
        if "lat" in self.columns and "lon" in self.columns:
            return self._with_side(chunk, "lat"), self._with_side(chunk, "lon")
        pairs = [cell.partition(";" if ";" in cell else ",") for cell in self._cells(chunk, "position")]
        return [pair[0] for pair in pairs], [pair[2] for pair in pairs]

    def _with_side(self, chunk: Chunk, meaning: str) -> Sequence[str]:
        """Return a coordinate's cells, with the hemisphere appended if that has a column of its own."""
        if f"{meaning}_side" not in self.columns:
            return self._cells(chunk, meaning)
        pairs = zip(self._cells(chunk, meaning), self._cells(chunk, f"{meaning}_side"), strict=True)
        return [text and text + side.strip()[:1] for text, side in pairs]

    def _times(self, chunk: Chunk) -> tuple[Floats, Mask]:
        """Return each position's own time, and whether it is too old to go with the row's altitude."""
        texts = self._cells(chunk, "time")
        if "date" in self.columns and all(_HOURS_TO_SECONDS.fullmatch(text) for text in texts[:1000]):
            texts = [f"{text[:2]}:{text[2:4]}:{text[4:]}" for text in texts]
        if "date" in self.columns and any(":" in text[:3] for text in texts[:20]):
            texts = [f"{day} {text}" for day, text in zip(self._cells(chunk, "date"), texts, strict=True)]
        if "position_time" not in self.columns:
            return self.times.of(chunk, texts, self._mark), np.zeros(len(chunk), dtype=bool)
        own_s = self.times.of(chunk, self._cells(chunk, "position_time"), self._mark)
        row_s = self._row_times.of(chunk, texts, self._mark)
        return np.where(np.isnan(own_s), row_s, own_s), row_s - own_s > _STALE_AFTER_S

    def _altitudes(self, chunk: Chunk, is_mark_new: bool) -> tuple[Floats, Mask]:
        title, texts = self.columns["altitude"].title, self._cells(chunk, "altitude")
        on_ground = np.zeros(len(chunk), dtype=bool)
        if "g" in "".join(texts).lower():
            on_ground = np.array([text.strip().lower() in ("ground", "gnd") for text in texts])
            texts = ["" if is_down else text for text, is_down in zip(texts, on_ground.tolist(), strict=True)]
        if "fl" in "".join(texts).lower():
            per_level = 100 / (self._feet_in or 1)
            texts = [_FLIGHT_LEVEL.sub(lambda found: f"{int(found[1]) * per_level:.0f}", text) for text in texts]
        is_plain = (self._mark, self._header.separator) == (".", ",")
        if is_mark_new and not is_plain and (index := numbers.could_be_thousands(texts, self._mark)) is not None:
            cause = f"could be thousands or a fraction; give {setting('decimal_mark', 'point or comma')}"
            raise self._reading.error(str(CellError(title, texts[index], cause)), int(chunk.lines[index]))
        altitude = numbers.numbers(chunk, title, texts, self._mark)
        if self._reading.is_strict:
            numbers.check_range(chunk, title, texts, altitude, MIN_ALTITUDE_FT, MAX_ALTITUDE_FT)
        if self.dialect.name == FLIGHTRADAR:
            on_ground |= altitude == 0
        for index, text in enumerate(self._cells(chunk, "on_ground") if "on_ground" in self.columns else ()):
            try:
                if cells.says_yes(text):
                    on_ground[index] = True
            except CellError as error:
                chunk.spoil(index, error)
        return altitude, on_ground

    def _who(self, chunk: Chunk, lats: Sequence[str]) -> Indices:
        columns = (self._cells(chunk, each) if each in self.columns else repeat("", len(chunk)) for each in _IDENTITY)
        texts = list(zip(*columns, strict=True))
        if texts and (self.dialect.name == FLIGHTRADAR or self.columns.keys().isdisjoint(_TELLS_APART)):
            self._only_aircraft = self._only_aircraft or next(filter(None, (each[2] for each in texts)), f"@{lats[0]}")
        for each in dict.fromkeys(texts):
            if each not in self._numbers:
                try:
                    identity = self._identity(*each)
                    self._numbers[each] = self._reading.number_of(identity) if identity.key else _NOBODY
                except CellError as error:
                    self._numbers[each], self._errors[each] = _SPOILT, error
        who = np.array(list(map(self._numbers.__getitem__, texts)), dtype=np.intp)
        for index in np.flatnonzero(who == _SPOILT).tolist():
            chunk.spoil(index, self._errors[texts[index]])
        return who

    def _identity(
        self,
        address: str,
        name: str,
        callsign: str,
        label: str,
        squawk: str,
        equipage: str,
        flight_rules: str,
        leg: str,
    ) -> Identity:
        other = next((each for each in (self._only_aircraft, name, callsign, label) if not cells.is_blank(each)), "")
        if self._reading.is_strict:
            key = other.strip().upper() if other and not address.strip() else cells.address(address)
            codes = cells.callsign(callsign), cells.squawk(squawk)
        else:
            key = cells.recorded_key(address) or other.strip().upper()
            codes = cells.recorded_callsign(callsign), cells.recorded_squawk(squawk)
            if "E+" in address.upper():
                self._reading.note(
                    "a spreadsheet has turned some addresses into numbers, so others are made up for them"
                )
        fit = cells.choice("equipage", equipage, _EQUIPAGES), cells.choice("flight_rules", flight_rules, _FLIGHT_RULES)
        return Identity(key, *codes, *fit, leg.strip())
