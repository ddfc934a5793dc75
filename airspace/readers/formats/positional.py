"""Shared parsing for headerless formats with several kinds of line. Each format picks out its position lines."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from airspace.readers.parsing import numbers, table
from airspace.readers.parsing.times import Times
from airspace.readers.reading import Reading
from airspace.readers.rows import Rows

GROUND = "ground"

Picked = tuple[int, str, str, str, str]
"""A position line: its identity's number, then its time, latitude, longitude and altitude as written."""


class ShortLineError(ValueError):
    """A line has too few fields."""


def read(
    reading: Reading, separator: str, first_line: int, pick: Callable[[list[str]], Picked | None], feet_in: float = 1.0
) -> Rows:
    """Read the positions that `pick` extracts from each line's fields.

    `pick` must count the lines that it skips as dropped, and raise ValueError for one that it cannot read.
    """
    return parsed(reading, _picked(reading, separator, first_line, pick), feet_in, separator)


def parsed(
    reading: Reading, batches: Iterable[tuple[Sequence[int], Sequence[Picked]]], feet_in: float, separator: str = ","
) -> Rows:
    """Parse batches of positions, each with the numbers of its lines."""
    times, pieces = Times(reading, "time"), []
    for lines, picked in batches:
        who, when, lats, lons, altitudes = zip(*picked, strict=True)
        chunk = table.chunk_of(lines, [], 1)
        mark = numbers.decimal_mark_of(lats, separator)
        time_s, (lat, lon) = times.of(chunk, when, mark), numbers.coordinates(chunk, lats, lons, mark)
        on_ground = np.array([each == GROUND for each in altitudes])
        altitude = numbers.numbers(chunk, "altitude", ["" if each == GROUND else each for each in altitudes], mark)
        found = Rows(chunk.lines, np.array(who), time_s, lat, lon, altitude * feet_in)
        pieces.append(reading.complete(found, chunk.sound(reading), on_ground))
    found = Rows.joined(pieces)
    return found._replace(time_s=times.finish(found.time_s))


def _picked(
    reading: Reading, separator: str, first_line: int, pick: Callable[[list[str]], Picked | None]
) -> Iterator[tuple[list[int], list[Picked]]]:
    filler = f'{separator} \t"'
    short: tuple[int, str] | None = None
    for first, texts in reading.source.lines():
        lines, picked = [], []
        for line, text in enumerate(texts, first):
            if line < first_line or not text.strip(filler) or text[0] == "#":
                continue
            if short:
                reading.unreadable(*short)
                short = None
            reading.rows += 1
            try:
                if position := pick(table.split(text, separator)):
                    lines.append(line)
                    picked.append(position)
            except ShortLineError as error:
                short = line, str(error)
            except ValueError as error:
                reading.unreadable(line, str(error))
        if picked:
            yield lines, picked
    if short:
        reading.cut_short(*short)
