"""Any table with named columns: the project's CSV, OpenSky's, the `traffic` library's, Flightradar24's, and others."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from typing import cast, get_args

import numpy as np

from airspace.readers import rows
from airspace.readers.formats.tables.altitude_unit import Finding, unit_of, unit_of_speeds
from airspace.readers.formats.tables.dialects import ANY_OTHER, PROJECT_CSV, dialect_of
from airspace.readers.formats.tables.shifts import Shifts
from airspace.readers.parsing import cells, numbers, table
from airspace.readers.parsing.cells import CellError
from airspace.readers.parsing.columns import (
    FEET_IN,
    MOST_COLUMNS,
    TRAFFIC,
    column_of,
    meanings_of,
    renaming_hint,
    unit_in,
    unused_titles,
    with_one_time,
)
from airspace.readers.parsing.table import Chunk, Header
from airspace.readers.parsing.times import Times
from airspace.readers.reading import NotTrafficError, Reading
from airspace.readers.rows import MAX_SELECTED_FT, Content, Identity, Mask, Rows
from airspace.readers.settings import TimeUnit, setting
from airspace.readers.statements import nearest_rows, with_statements
from airspace.traffic.flight import Equipage
from protocol.radio.codes import MAX_ALTITUDE_FT, MIN_ALTITUDE_FT
from protocol.units import Floats, Indices

_STALE_AFTER_S = 15.0
_STATEMENT_HOLDS_S = 60.0
_TELLS_APART = "address", "name", "callsign", "label"
_IDENTITY = *_TELLS_APART, "squawk", "equipage", "flight_rules", "leg", "selected_altitude"
_OF_THE_TIME = "year", "month", "date", "hour", "minute", "time", "utc_offset"
_EQUIPAGES = {equipage.value: equipage for equipage in Equipage}
_FLIGHT_RULES = {"ifr": True, "vfr": False}
_UNIT_SETTING = setting("altitude_unit", "ft, m or fl")
_FLIGHT_LEVEL = re.compile(r"^\s*FL\s*(\d{1,4})\s*$", re.IGNORECASE)
_UNIT_AFTER = re.compile(r"(?<=\d)\s*(ft|feet|m)\s*$", re.IGNORECASE)
_LIKE_A_CALLSIGN = re.compile(r"[A-F]{3}\d{3}")
_SURELY_A_CALLSIGN = re.compile(r"[A-Z]{3}\d[A-Z\d]{0,3}")
_SAMPLE = 1000
_NOBODY, _SPOILT = -1, -2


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
    reader = _Table(reading, header, is_text=not kind)
    columns = reader.columns
    needed = max(columns[each].place for each in ("time", "lat", "lon", "position", "altitude") if each in columns)
    found = Rows.joined(
        [reader.rows_of(chunk) for chunk in chunks({each.place for each in columns.values()}, needed + 1)]
    )
    reading.refuse_shifts()
    found = reader.finished(found)
    style = rows.RECORDED if "on_ground" in columns else rows.RECORDED_FROM_THE_GATE
    name = reader.dialect.name + (f", as {kind}" if kind else "")
    return Content(name, rows.WAYPOINTS if reading.is_strict else style, found, reader.times.has_own_zero)


class _Table:
    """Turns a table's chunks into rows, working out what its columns mean and which units they have."""

    def __init__(self, reading: Reading, header: Header, is_text: bool) -> None:
        self._reading, self._header = reading, header
        self.columns = columns = with_one_time(meanings_of(header.cells, TRAFFIC))
        self.dialect = dialect_of(list(map(column_of, count(), header.cells[:MOST_COLUMNS])))
        reading.is_strict, reading.may_end_abruptly = self.dialect == PROJECT_CSV, self.dialect.ends_abruptly
        self._unit = self._stated_unit(is_text) if "altitude" in columns else None
        if self._unit:
            columns.pop("speed", None)  # which serves only to judge the unit by
        self._check_header()
        time = columns.get("position_time", columns["time"])
        unit = cast(TimeUnit, time.unit) if time.unit in get_args(TimeUnit) else None
        self.times = Times(reading, time.title, unit)
        self._row_times = Times(reading, columns["time"].title)
        self._shifts = Shifts(reading, header, columns) if is_text else None
        self._mark = reading.settings.mark
        self._numbers: dict[tuple[str, ...], int] = {}
        self._errors: dict[tuple[str, ...], CellError] = {}
        self._only_aircraft = ""
        self._unplaced: list[Rows] = []
        """The rows with no position. In a table of messages, only those may have the call sign."""
        self._speed_unit: str | None = None
        self._is_first_chunk = True

    def rows_of(self, chunk: Chunk) -> Rows:
        reading = self._reading
        lats, lons = self._coordinates(chunk)
        is_mark_new = not self._mark
        self._mark = self._mark or numbers.decimal_mark_of(lats, self._header.separator)
        if self._is_first_chunk and not reading.is_strict:
            self._check_addresses(chunk)
        time_s, is_stale = self._times(chunk)
        who = self._who(chunk, lats)
        lat, lon = numbers.coordinates(chunk, lats, lons, self._mark)
        altitude, on_ground = self._altitudes(chunk, is_mark_new)
        if reading.is_strict:
            for meaning, values in ("time", time_s), ("lat", lat), ("lon", lon), ("altitude", altitude):
                missing = np.flatnonzero(np.isnan(values) & ~on_ground).tolist()
                texts = self._cells(chunk, meaning) if missing else ()
                for index in missing:
                    chunk.spoil(index, CellError(self.columns[meaning].title, texts[index], "is not a number"))
        if self._shifts:
            self._shifts.refuse_other_headers(chunk)
        if self._shifts and not reading.is_strict:
            self._shifts.spoil_shifted(chunk, lat, lon, self._mark)
        found, kept = Rows(chunk.lines, who, time_s, lat, lon, altitude), chunk.sound(reading)
        if self._is_first_chunk and "speed" in self.columns:
            speeds = numbers.numbers(Chunk(chunk.lines, chunk.column), "", self._cells(chunk, "speed"), self._mark)
            self._speed_unit = unit_of_speeds(found.take(kept), speeds[kept])
        self._is_first_chunk &= not len(chunk)
        reading.sift(kept, is_stale, rows.STALE)
        reading.sift(kept, who == _NOBODY, rows.NO_IDENTITY)
        self._unplaced.append(found.take(kept & np.isnan(lat) & ~np.isnan(time_s)))
        return reading.complete(found, kept, on_ground)

    def finished(self, found: Rows) -> Rows:
        """Settle the times and the unit of altitude, now that all the rows are known, and say what was taken."""
        reading, columns, title = self._reading, self.columns, self.columns["altitude"].title
        is_near, flown = nearest_rows(found, unplaced := Rows.joined(self._unplaced), reading, _STATEMENT_HOLDS_S)
        if len(flown):
            found = with_statements(found, flown, unplaced.who[is_near], reading)
        found = found._replace(time_s=self.times.finish(found.time_s))
        if not len(airborne := found.altitude_ft[np.isfinite(found.altitude_ft)]):
            return found
        finding = self._unit or unit_of(airborne, self.dialect, reading.settings.altitude_unit, self._speed_unit)
        if finding is None:
            cause = f"the column {title!r} could be in feet or metres; rename it altitude_ft or altitude_m, or give"
            raise reading.error(f"{cause} {_UNIT_SETTING}", self._header.line)
        if finding.is_news:
            other = "rename it altitude_ft" if reading.settings.altitude_unit else f"give {_UNIT_SETTING}"
            reading.note(f"{title!r} is read in {finding.unit}, as {finding.why}; if that is wrong, {other}")
        timed_by = ["position_time"] if "position_time" in columns else _OF_THE_TIME
        placed_by = ["lat", "lon"] if columns.keys() >= {"lat", "lon"} else ["position"]
        reading.taken = {
            "time": f"{self._titles(timed_by)}, {self.times.how}",
            "position": f"{self._titles([*placed_by, 'lat_side', 'lon_side'])}, in degrees",
            "altitude": f"{title!r:.60}, in {finding.unit}: {finding.why}",
        } | {each.replace("_", " "): self._titles([each]) for each in (*_IDENTITY, "on_ground") if each in columns}
        return found._replace(altitude_ft=found.altitude_ft * FEET_IN[finding.unit])

    def _titles(self, meanings: Iterable[str]) -> str:
        return " and ".join(f"{self.columns[each].title!r:.60}" for each in meanings if each in self.columns)

    def _stated_unit(self, is_text: bool) -> Finding | None:
        """Return the altitude's unit if its title gives it, or a row of units above or below the titles."""
        column, header = self.columns["altitude"], self._header
        if column.unit in FEET_IN:
            return Finding(column.unit, "as its title says")
        lines = (self._reading.source.opening or "").split("\n", header.line + 1) if is_text else []
        for line in lines[max(header.line - 2, 0) : header.line + 1]:
            units = table.split(line, header.separator)
            if len(units) == len(header.cells) and (unit := unit_in(units[column.place])) in FEET_IN:
                return Finding(unit, "as the row of units says")
        return None

    def _check_header(self) -> None:
        reading, header, columns = self._reading, self._header, self.columns
        unused = unused_titles(header, columns, reading, is_noted=self.dialect in (PROJECT_CSV, ANY_OTHER))
        for meaning, usual in ("time", "time_s"), ("lat", "lat"), ("lon", "lon"), ("altitude", "altitude_ft"):
            if meaning not in columns and not (meaning in ("lat", "lon") and "position" in columns):
                hint = renaming_hint(usual, unused)
                cause = f"the header has no column for the {meaning}, such as {usual}{hint}"
                raise NotTrafficError(reading.source.path, cause, f"{reading.place} {header.line}" * bool(header.line))
        if columns.keys().isdisjoint(_TELLS_APART):
            reading.note("no column tells aircraft apart, so all its rows are one aircraft; if one does, rename it id")

    def _check_addresses(self, chunk: Chunk) -> None:
        """Correct the titles' meanings by their cells: an "ICAO code" may be an airport's, and an "id" an address."""
        columns = self.columns
        if "label" in columns and columns["label"].is_guess and len(chunk):
            labels = self._cells(chunk, "label")
            if len(set(labels)) == len(labels) or not any(labels):  # it numbers the rows, or is empty
                self._reading.note(f"{columns.pop('label').title!r:.60} is not used, so all its rows are one aircraft")
        given = {
            meaning: {text.strip() for text in self._cells(chunk, meaning)[:_SAMPLE] if not cells.is_blank(text)}
            for meaning in _TELLS_APART
            if meaning in columns
        }
        is_other_code = all(re.fullmatch(r"[A-Z]\w{2,3}", text) for text in given.get("address") or [""])
        is_wrong_guess = "address" in given and columns["address"].is_guess
        is_wrong_guess &= not any(isinstance(cells.recorded_key(text), int) for text in given.get("address", ()))
        if is_wrong_guess or (is_other_code and given.keys() & {"name", "callsign"}):
            self._reading.note(f"{columns.pop('address').title!r:.60} is not used, as it holds no 24-bit addresses")
        for meaning in sorted(given.keys() & {"name", "label"}) if "address" not in columns else ():
            are_addresses = all(re.fullmatch(r"[0-9A-Fa-f]{6}", text) for text in given[meaning])
            if are_addresses and not all(text.isdecimal() or _LIKE_A_CALLSIGN.match(text) for text in given[meaning]):
                columns["address"] = columns.pop(meaning)
                break
        if "callsign" not in columns and "name" in columns:  # Mode S calls a call sign the flight ID
            likely = sum(bool(_SURELY_A_CALLSIGN.fullmatch(text)) for text in given["name"])
            columns |= {"callsign": columns["name"]} if 2 * likely > len(given["name"]) else {}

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
        if "position_time" not in self.columns:
            return self.times.of_columns(chunk, self.columns, self._mark), np.zeros(len(chunk), dtype=bool)
        own_s = self.times.of(chunk, self._cells(chunk, "position_time"), self._mark)
        row_s = self._row_times.of_columns(chunk, self.columns, self._mark)
        return np.where(np.isnan(own_s), row_s, own_s), row_s - own_s > _STALE_AFTER_S

    def _altitudes(self, chunk: Chunk, is_mark_new: bool) -> tuple[Floats, Mask]:
        title, texts = self.columns["altitude"].title, self._cells(chunk, "altitude")
        on_ground = np.zeros(len(chunk), dtype=bool)
        letters = "".join(texts).lower()
        if "g" in letters:
            on_ground = np.array([text.strip().lower() in ("ground", "gnd") for text in texts])
            texts = ["" if is_down else text for text, is_down in zip(texts, on_ground.tolist(), strict=True)]
        if "f" in letters or "m" in letters:
            texts = self._without_units(texts)
        is_plain = (self._mark, self._header.separator) == (".", ",")
        if is_mark_new and not is_plain and (index := numbers.could_be_thousands(texts, self._mark)) is not None:
            cause = f"could be thousands or a fraction; give {setting('decimal_mark', 'point or comma')}"
            raise self._reading.error(str(CellError(title, texts[index], cause)), int(chunk.lines[index]))
        altitude = numbers.numbers(chunk, title, texts, self._mark)
        if self._reading.is_strict:
            numbers.check_range(chunk, title, texts, altitude, MIN_ALTITUDE_FT, MAX_ALTITUDE_FT)
        if self.dialect.writes_zeros:
            on_ground |= altitude == 0
        return altitude, on_ground | self._flagged_on_ground(chunk) if "on_ground" in self.columns else on_ground

    def _flagged_on_ground(self, chunk: Chunk) -> Mask:
        texts, flags, errors = self._cells(chunk, "on_ground"), dict[str, bool](), dict[str, CellError]()
        for text in set(texts):
            try:
                flags[text] = cells.says_yes(text)
            except CellError as error:
                flags[text], errors[text] = False, error
        for index, text in enumerate(texts if errors else ()):
            if text in errors:
                chunk.spoil(index, errors[text])
        return np.array(list(map(flags.__getitem__, texts)), dtype=bool)

    def _without_units(self, texts: Sequence[str]) -> Sequence[str]:
        """Turn cells such as "FL090" and "9000 ft" into numbers. They may be the only word on the column's unit."""
        written = {unit_in(found[1]) for found in map(_UNIT_AFTER.search, texts) if found}
        if not self._unit and len(written) == 1:
            self._unit = Finding(min(written), "as its cells say")
        if self._unit and written == {self._unit.unit}:
            texts = [_UNIT_AFTER.sub("", text) for text in texts]
        if any(map(_FLIGHT_LEVEL.match, texts)):
            told = self._reading.settings.altitude_unit
            self._unit = self._unit or (Finding(told, "as you said") if told else Finding("ft", "it has flight levels"))
            per_level = 100 / FEET_IN[self._unit.unit]
            texts = [_FLIGHT_LEVEL.sub(lambda found: f"{int(found[1]) * per_level:.0f}", text) for text in texts]
        return texts

    def _who(self, chunk: Chunk, lats: Sequence[str]) -> Indices:
        """Return the number of each row's identity, or `_NOBODY` or `_SPOILT`."""
        meanings = [each for each in _IDENTITY if each in self.columns]
        texts = list(zip(*(self._cells(chunk, each) for each in meanings), strict=True)) or [()] * len(chunk)
        is_one = self.dialect.is_one_aircraft or self.columns.keys().isdisjoint(_TELLS_APART)
        if texts and is_one and not self._only_aircraft:
            callsigns = self._cells(chunk, "callsign") if "callsign" in self.columns else ()
            self._only_aircraft = next(filter(None, callsigns), f"@{lats[0]}")
        for each in dict.fromkeys(texts):
            if each not in self._numbers:
                try:
                    identity = self._identity(defaultdict(str, zip(meanings, each, strict=True)))
                    self._numbers[each] = self._reading.number_of(identity) if identity.key else _NOBODY
                except CellError as error:
                    self._numbers[each], self._errors[each] = _SPOILT, error
        who = np.array(list(map(self._numbers.__getitem__, texts)), dtype=np.intp)
        for index in np.flatnonzero(who == _SPOILT).tolist():
            chunk.spoil(index, self._errors[texts[index]])
        return who

    def _identity(self, said: Mapping[str, str]) -> Identity:
        address, names = said["address"], (self._only_aircraft, said["name"], said["callsign"], said["label"])
        other = next((each.strip().upper() for each in names if not cells.is_blank(each)), "")
        if self._reading.is_strict:
            key = other if other and not address.strip() else cells.address(address)
            callsign, squawk = cells.callsign(said["callsign"]), cells.squawk(said["squawk"])
        else:
            key = cells.recorded_key(address) or other
            callsign, squawk = cells.recorded_callsign(said["callsign"]), cells.recorded_squawk(said["squawk"])
            if "E+" in address.upper():
                self._reading.note(
                    "a spreadsheet has turned some addresses into numbers, so others are made up for them"
                )
        return Identity(
            key,
            callsign,
            None if self.dialect.writes_zeros and squawk == "0000" else squawk,
            cells.choice("equipage", said["equipage"], _EQUIPAGES),
            cells.choice("flight_rules", said["flight_rules"], _FLIGHT_RULES),
            said["leg"].strip(),
            self._selected_ft(said["selected_altitude"]),
        )

    def _selected_ft(self, text: str) -> int | None:
        """Parse a selected altitude, which is in feet unless its title says otherwise, as on an autopilot's panel."""
        if cells.is_blank(text):
            return None
        column = self.columns["selected_altitude"]
        with suppress(ValueError):
            if 0 <= (feet := numbers.number(text, self._mark) * FEET_IN.get(column.unit, 1)) <= MAX_SELECTED_FT:
                return round(feet)
        if self._reading.is_strict:
            raise CellError(column.title, text, f"is not an altitude between 0 and {MAX_SELECTED_FT:,} ft")
        return None
