"""A tracker's output as a CSV file, for `dabs score`."""

import csv
import dataclasses
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

Table = str | os.PathLike[str] | Iterable[Any]
"""A file, or rows that are mappings, dataclasses or named tuples."""


def as_file(table: Table, path: Path, columns: Iterable[str]) -> Path:
    """Return the table's own file, or write its rows to `path`. `columns` is the header if there are no rows."""
    if isinstance(table, str | os.PathLike):
        return Path(table).absolute()
    rows = [_fields(row) for row in table]
    names = dict.fromkeys(name for row in rows for name in row) or columns
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(names))
        writer.writeheader()
        writer.writerows(rows)
    return path


def _fields(row: Any) -> Mapping[str, Any]:
    if isinstance(row, Mapping):
        return row
    if dataclasses.is_dataclass(row):
        return {field.name: getattr(row, field.name) for field in dataclasses.fields(row)}
    if hasattr(row, "_asdict"):
        return dict(row._asdict())
    raise TypeError(f"a row should be a mapping, a dataclass or a named tuple, not {row!r:.80}")
