"""Separated text as chunks of columns."""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import repeat
from typing import NamedTuple

import numpy as np

from airspace.readers.reading import Reading
from airspace.readers.rows import Mask
from protocol.units import Indices

SEPARATORS = ",;\t|"

_SPACES = " "
_LINES_ABOVE_HEADER = 50
_DATE_THEN_TIME = re.compile(r"(?<=[-/.]\d\d) +(?=\d\d?:\d\d)|(?<=[/.]\d{4}) +(?=\d\d?:\d\d)")


@dataclass
class Chunk:
    """A batch of some thousands of a table's rows, read by column, with the errors found in them."""

    lines: Indices
    column: Callable[[int], Sequence[str]]
    spoilt: dict[int, str] = field(default_factory=dict)
    """What is wrong with each bad row, by its index."""

    def __len__(self) -> int:
        return len(self.lines)

    def spoil(self, index: int, error: ValueError) -> None:
        """Mark a row as bad. Only its first error is kept."""
        self.spoilt.setdefault(index, str(error))

    def sound(self, reading: Reading) -> Mask:
        """Return a mask of the rows that have no error, and report the others as unreadable."""
        kept = np.ones(len(self), dtype=bool)
        for index, cause in sorted(self.spoilt.items()):
            reading.unreadable(int(self.lines[index]), cause)
            kept[index] = False
        return kept


class Header(NamedTuple):
    """A table's header row: its line number, its separator and its titles."""

    line: int
    separator: str
    cells: list[str]


def split(line: str, separator: str) -> list[str]:
    """Split a single line into cells, respecting quotes."""
    if '"' in line or separator == _SPACES:
        with suppress(csv.Error):
            return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    return line.split(separator)


def find_header(opening: str, meanings: Callable[[list[str]], Collection[object]]) -> Header | None:
    """Return the line and separator that give the most recognised columns, or None. A title may come before it."""
    candidates = [
        Header(line, separator, split(text.lstrip("# "), separator))
        for line, text in enumerate(opening.split("\n")[:_LINES_ABOVE_HEADER], 1)
        for separator in SEPARATORS + _SPACES * all(each not in text for each in SEPARATORS)
    ]
    best = max(candidates, key=lambda each: (len(meanings(each.cells)), each.separator != _SPACES))
    return best if len(meanings(best.cells)) > 1 else None


def chunks(reading: Reading, header: Header, least_cells: int) -> Iterator[Chunk]:
    """Yield the rows under a header, skipping blank rows, comments and repeats of the header."""
    separator, width = header.separator, len(header.cells)
    filler, header_text = f'{separator} \t\xa0"\0', None
    parser, previous = _Parser(reading, header, least_cells), ""
    for first, lines, is_last in _with_quotes_closed(reading):
        if header_text is None and header.line < first + len(lines):
            header_text = lines[header.line - first]
        wanted = [
            index
            for index, line in enumerate(lines)
            if line.strip(filler) and line[0] != "#" and line != header_text and first + index > header.line
        ]
        if not wanted:
            continue
        texts, numbers = [lines[index] for index in wanted], np.array(wanted) + first
        joined = separator.join(texts)
        if '"' in joined or separator == _SPACES or set(map(str.count, texts, repeat(separator))) != {width - 1}:
            numbers, cells = parser.parse(texts, numbers.tolist(), is_last)
        else:
            reading.rows += len(texts)
            cells = joined.split(separator)
        if is_last and cells and least_cells == width and len(cells[-1]) < len(previous):
            reading.note(f"line {numbers[-1]} has no end, and its last cell, {cells[-1]!r}, may be cut short")
        previous = cells[-1] if cells else ""
        yield chunk_of(numbers, cells, width)


def chunk_of(lines: Sequence[int] | Indices, cells: list[str], width: int) -> Chunk:
    """Build a chunk from a flat list of cells, in row order."""
    return Chunk(np.asarray(lines, dtype=np.intp), lambda index: cells[index::width])


def _with_quotes_closed(reading: Reading) -> Iterator[tuple[int, list[str], bool]]:
    """Yield blocks of lines, each with its first line's number and whether it is the last, which has no newline.

    A quoted cell may hold a newline, so a block that ends inside quotes is joined to the next.
    """
    blocks = reading.source.lines()
    (first, lines), may_grow = next(blocks), True
    for next_first, next_lines in blocks:
        if may_grow and "".join(lines).count('"') % 2:
            lines, may_grow = lines + next_lines, False
        else:
            yield first, lines, False
            first, lines, may_grow = next_first, next_lines, True
    yield first, lines, True


class _Parser:
    """The slower CSV parser, for rows with quotes or of different lengths."""

    def __init__(self, reading: Reading, header: Header, least_cells: int) -> None:
        self.narrowest = len(header.cells)
        """The fewest cells in any row so far. A last row with fewer still, and no newline, has been cut short."""
        self._reading, self._header, self._least_cells = reading, header, least_cells
        self._is_open_ended = not "".join(header.cells[-2:]).strip()
        """Whether the header ends in untitled columns, whose number may then vary."""
        self._last_wide_row = -1

    def parse(self, texts: list[str], numbers: list[int], is_last: bool) -> tuple[Indices, list[str]]:
        reading, width, kept, cells, done = self._reading, len(self._header.cells), [], [], 0
        reader = csv.reader(
            map(self._tidied, texts), delimiter=self._header.separator, skipinitialspace=True, strict=True
        )
        while done < len(texts):
            reading.rows += 1
            try:
                row = next(reader)
                ends_the_file = is_last and reader.line_num == len(texts) and reading.rows > 1
                is_short = len(row) < (self.narrowest if ends_the_file else self._least_cells)
                is_wide = any(map(str.strip, row[width:])) and not self._is_open_ended
                cause = f"{len(row)} cells, where the header has {width}" if is_short or is_wide else None
                if cause and is_wide:
                    self._note_wide(texts[done], numbers[done], cause)
            except csv.Error as error:
                is_short, cause = "end of data" in str(error), f"not readable as CSV: {error}"
            if cause is None:
                kept.append(numbers[done])
                cells += row[:width] + [""] * (width - len(row))
                self.narrowest = min(self.narrowest, len(row))
            elif is_short and is_last:
                reading.cut_short(numbers[done], cause)
            else:
                lost = reader.line_num - done if is_short else 1  # a quote that is never closed takes the rest with it
                reading.rows += lost - 1
                for number in numbers[done : done + lost]:
                    reading.unreadable(number, cause)
            done = reader.line_num
        return np.array(kept, dtype=np.intp), cells

    def _note_wide(self, text: str, line: int, cause: str) -> None:
        """Take wide rows in succession for a change of columns, unless a comma in a name explains them."""
        reading = self._reading
        if self._last_wide_row == reading.rows - 1 and not 0 < text.count(", ") <= 2:
            reading.note_shift(line - 1, cause)
        self._last_wide_row = reading.rows

    def _tidied(self, text: str) -> str:
        """Join a date to its time with a T, where a space-separated row would otherwise split them into two cells."""
        is_wide = self._header.separator == _SPACES and len(text.split()) > len(self._header.cells)
        return (_DATE_THEN_TIME.sub("T", text, 1) if is_wide else text).strip(" ")
