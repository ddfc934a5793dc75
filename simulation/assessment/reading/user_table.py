"""What the readers of tracks and of alerts share: opening a user's table, and putting its times on the run's clock."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar, cast, get_args

import numpy as np

from airspace.readers.parsing import cells, columns, numbers, table
from airspace.readers.parsing.cells import CellError
from airspace.readers.parsing.columns import (
    Column,
    Vocabulary,
    meanings_of,
    renaming_hint,
    unused_titles,
    with_one_time,
)
from airspace.readers.parsing.table import Chunk
from airspace.readers.parsing.times import Times
from airspace.readers.reading import Reading, read_file
from airspace.readers.rows import EARLIEST_UNIX_TIME_S
from airspace.readers.settings import Settings, TimeUnit
from airspace.readers.source import Source
from protocol.errors import InputError
from protocol.units import Floats
from simulation.assessment.reading.run_times import from_time_of_day, require_overlap, rows_within
from simulation.assessment.truth import RunClock

LIMIT_MB = 1024
TIME: Vocabulary = {**columns.TIME, "time": f"{columns.TIME['time']} updatetime tracktime alerttime"}

_LONGEST_ID = 100
_SCENARIO_KEY = re.compile(r" \(\w+, under a scenario's \[traffic\]\)")

Content = TypeVar("Content")


def read_table(
    path: Path, settings: Settings, read: Callable[[Reading], Content], if_blank: Content
) -> tuple[Content, list[str]]:
    """Return what `read` makes of a file, and the notes on how it was read."""
    source = Source(path, LIMIT_MB)
    if source.is_blank:
        return if_blank, [f"{path.name}: the file is empty"]
    # The shared parsers name each option together with its key in a scenario, which scoring does not have.
    try:
        reading, content = read_file(source, read, settings)
    except InputError as error:
        raise InputError("", _SCENARIO_KEY.sub("", str(error))) from None
    for reason, count in reading.dropped.items():
        reading.note(f"{count:,} left out, as {reason}")
    return content, [_SCENARIO_KEY.sub("", note) for note in reading.notes]


class UserTable:
    """A table with a header and a column of times. It is refused at its first bad row, unless those are skipped."""

    def __init__(self, reading: Reading, vocabulary: Vocabulary, usual_header: str) -> None:
        if reading.source.opening is None:
            raise reading.error("this is not a text file; save it as CSV, which may be gzipped")
        header = table.find_header(reading.source.opening, lambda titles: meanings_of(titles, vocabulary))
        if header is None:
            raise reading.error(f"no header was found; the table should begin with a line like {usual_header}")
        reading.is_strict = True
        self.reading, self.header = reading, header
        self.columns = with_one_time(meanings_of(header.cells, vocabulary))
        self.mark = reading.settings.mark
        time = self.columns.get("time", Column(0, "", "", ""))
        self.uses_time_of_day = time.name in ("timeofday", "tod")
        """The guess that settles a tie in `on_clock`, and afterwards its finding."""
        self._times = Times(reading, time.title, cast(TimeUnit, time.unit) if time.unit in get_args(TimeUnit) else None)

    def require(self, usual_titles: Mapping[str, str]) -> None:
        """Refuse the table unless it has a column for each meaning."""
        unused = unused_titles(self.header, self.columns, self.reading)
        for meaning, usual in usual_titles.items():
            if meaning not in self.columns:
                hint = renaming_hint(usual, unused)
                raise self.reading.error(f"the header has no column such as {usual}{hint}", self.header.line)

    def chunks(self, needed: Sequence[str], shows_mark: str) -> Iterator[Chunk]:
        """Yield the rows. Each must reach the `needed` columns, and the column `shows_mark` gives the decimal mark."""
        least_cells = max(self.columns[meaning].place for meaning in needed) + 1
        for chunk in table.chunks(self.reading, self.header, least_cells):
            self.mark = self.mark or numbers.decimal_mark_of(self.cells(chunk, shows_mark), self.header.separator)
            yield chunk

    def cells(self, chunk: Chunk, meaning: str) -> Sequence[str]:
        return chunk.column(self.columns[meaning].place)

    def check_given(self, chunk: Chunk, meaning: str, values: Floats) -> None:
        texts = self.cells(chunk, meaning)
        for index in np.flatnonzero(~np.isfinite(values)).tolist():
            chunk.spoil(index, CellError(self.columns[meaning].title, texts[index], "is not a number"))

    def ids(self, chunk: Chunk, meaning: str) -> list[str]:
        texts = self.cells(chunk, meaning)
        tidied = {text: _id_of(text) for text in set(texts)}
        for index, text in enumerate(texts):
            if not 0 < len(tidied[text]) <= _LONGEST_ID:
                cause = f"is not an id of 1 to {_LONGEST_ID} characters"
                chunk.spoil(index, CellError(self.columns[meaning].title, text, cause))
        return [tidied[text] for text in texts]

    def times(self, chunk: Chunk) -> Floats:
        """Return the times as the file gives them. Pass them all to `on_clock` afterwards."""
        time_s = self._times.of_columns(chunk, self.columns, self.mark)
        self.check_given(chunk, "time", time_s)
        return time_s

    def on_clock(self, given_s: Floats, clock: RunClock) -> Floats:
        """Convert the file's times to the scenario's seconds, and refuse them if none falls within the run.

        Small numbers could be the scenario's seconds or the time of day. Whichever puts more rows in the run is taken.
        """
        if not len(given_s := self._times.finish(given_s)):
            return given_s
        if np.median(given_s) >= EARLIEST_UNIX_TIME_S:
            time_s, self.uses_time_of_day = given_s - clock.zero_unix_s, False
        else:
            of_day_s = from_time_of_day(given_s, clock)
            lead = rows_within(of_day_s, clock) - rows_within(given_s, clock)
            self.uses_time_of_day = lead > 0 if lead else self.uses_time_of_day or not self._times.has_own_zero
            time_s = of_day_s if self.uses_time_of_day else given_s
        require_overlap(self.reading, given_s, time_s, clock)
        if self.uses_time_of_day and not np.allclose(time_s, given_s):
            self.reading.note("its times are read as UTC times of day")
        return time_s


def _id_of(text: str) -> str:
    """Tidy an id, so that it is the same in every file. A table of floats writes track 7 as 7.0."""
    return "" if cells.is_blank(text) else re.sub(r"^(\d+)[.,]0$", r"\1", cells.unguarded(text))
