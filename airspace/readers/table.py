"""Rows of cells from separated text."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from protocol.errors import InputError

SEPARATORS = ",;\t|"


def rows(path: Path, text: str, separator: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    """Each row from `first_line` on, with its line number. Later rows that are blank or comments are passed over."""
    lines = io.StringIO(text)
    for _ in range(first_line - 1):
        lines.readline()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = first_line
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if line == first_line or (any(cells) and not cells[0].startswith("#")):
                yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(path, f"not readable as CSV: {error}", f"line {line}") from None
