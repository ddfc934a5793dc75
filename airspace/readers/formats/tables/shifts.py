"""Finding the rows of separated text whose cells are not under their titles, as when unlike files are joined."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from airspace.readers.parsing import numbers
from airspace.readers.parsing.columns import TRAFFIC, Column, meanings_of
from airspace.readers.parsing.table import Chunk, Header
from airspace.readers.reading import Reading
from protocol.units import Floats

_NEAR_DEG = 5.0
_FIRST_ROWS = 3
_SHIFTS = 1, -1, 2, -2, 3, -3
_MOST_LOOKS = 200  # in a chunk
_LEAST_ROWS = 3
_BY_CHANCE = 0.02
_LIKE_A_COORDINATE = re.compile(r"\s*[-+]?(?:1[0-7]\d|\d\d?)[.,]\d{3,}\s*")


class Shifts:
    """Checks a table's rows for cells that have moved to other columns."""

    def __init__(self, reading: Reading, header: Header, columns: Mapping[str, Column]) -> None:
        self._reading, self._width, self._columns = reading, len(header.cells), columns
        self._places = {meaning: each.place for meaning, each in meanings_of(header.cells, TRAFFIC).items()}
        self._home: Floats | None = None
        """The latitude and longitude of the file's first rows."""

    def refuse_other_headers(self, chunk: Chunk) -> None:
        """Raise an error at an unreadable row that is a header with another order of columns."""
        spoilt = list(chunk.spoilt)[:_MOST_LOOKS]
        columns = [chunk.column(place) for place in range(self._width)] if spoilt else []
        for index in spoilt:
            found = meanings_of([each[index] for each in columns], TRAFFIC)
            shared = found.keys() & self._places.keys() & {"address", "callsign", "lat", "lon", "altitude", "time"}
            moved = {meaning for meaning in shared if found[meaning].place != self._places[meaning]}
            is_first = not self._reading.rows - len(chunk) + index  # a second row of titles, in other words
            if len(shared) > 2 and moved and not is_first:
                cause = "this is another header, with its columns in another order; split the file here"
                raise self._reading.error(f"{cause}, and give the folder", int(chunk.lines[index]))

    def spoil_shifted(self, chunk: Chunk, lat: Floats, lon: Floats, mark: str) -> None:
        """Mark as bad each row whose position seems to be in the columns beside lat and lon.

        Such a row is far from the file's first rows, and has suspiciously round numbers under lat or lon.
        """
        if "lat" not in self._columns or "lon" not in self._columns:
            return
        places = np.column_stack([lat, lon])
        if self._home is None:
            if not len(first := places[np.isfinite(lat + lon) & (lat != 0)][:_FIRST_ROWS]):
                return
            self._home = np.median(first, axis=0)
        with np.errstate(invalid="ignore"):
            is_round = (np.abs(places * 100 - np.round(places * 100)) < 1e-9).any(axis=1)
            suspects = np.flatnonzero(is_round & (np.abs(places - self._home) > _NEAR_DEG).any(axis=1))
        looks, others = suspects[:_MOST_LOOKS].tolist(), np.delete(np.arange(len(lat)), suspects)[:_MOST_LOOKS].tolist()
        own = {self._columns["lat"].place, self._columns["lon"].place}
        for shift in _SHIFTS if looks else ():
            beside = [self._columns[each].place + shift for each in ("lat", "lon")]
            if min(beside) < 0 or max(beside) >= self._width:
                continue
            lats, lons = map(chunk.column, beside)
            hits = [e for e in looks if self._is_near_home(lats[e], lons[e], mark) and self._is_stray(places[e])]
            if hits and sum(self._is_near_home(lats[e], lons[e], mark) for e in others) > _BY_CHANCE * len(others):
                hits = []  # a heading and a rate of climb, say, that happen to look like this place
            if not hits and _have_moved(chunk.column(min(set(beside) - own)), looks, others):
                hits = [e for e in looks if all(_LIKE_A_COORDINATE.fullmatch(cells[e]) for cells in (lats, lons))]
            for index in hits:
                cause = f"its position, {lats[index].strip()}, {lons[index].strip()}, is under other titles"
                chunk.spoil(index, ValueError(cause))
                if len(hits) >= _LEAST_ROWS:
                    self._reading.note_shift(int(chunk.lines[index]), cause)

    def _is_near_home(self, lat: str, lon: str, mark: str) -> bool:
        assert self._home is not None
        with suppress(ValueError):
            return bool((np.abs([numbers.number(lat, mark), numbers.number(lon, mark)] - self._home) < _NEAR_DEG).all())
        return False

    def _is_stray(self, place: Floats) -> bool:
        """Return whether a coordinate that is far from home is round, as a count or a speed is."""
        assert self._home is not None
        return bool(
            ((np.abs(place - self._home) > _NEAR_DEG) & (np.abs(place * 10 - np.round(place * 10)) < 1e-9)).any()
        )


def _have_moved(cells: Sequence[str], suspects: list[int], others: list[int]) -> bool:
    """Return whether a column has coordinates in most of the suspect rows, and in hardly any others."""
    if min(len(suspects), len(others)) < _LEAST_ROWS:
        return False
    in_suspects, in_others = (
        np.mean([bool(_LIKE_A_COORDINATE.fullmatch(cells[row])) for row in rows]) for rows in (suspects, others)
    )
    return bool(in_suspects > 0.5 and in_others < _BY_CHANCE)
