"""Sites from a CSV file."""

from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from airspace.readers.parsing import cells, numbers, table
from airspace.readers.parsing.cells import CellError
from airspace.readers.parsing.columns import PLACE, Column, meanings_of, unused_titles
from airspace.readers.parsing.table import Chunk
from airspace.readers.reading import Reading
from airspace.readers.settings import Settings
from airspace.readers.source import Source
from protocol.units import M_PER_FT, M_PER_NMI
from simulation.schema.sites import MAX_SITES, SiteTable

_LIMIT_MB = 1
_VOCABULARY = {
    **PLACE,
    "id": "id siteid site ident icao code station radar sensor sitename name",
    "elevation_ft": "elevation elev altitude alt height",
    "range_nmi": "range maxrange",
}
_FACTORS = {"elevation_ft": {"ft": 1.0, "m": 1 / M_PER_FT}, "range_nmi": {"nmi": 1.0, "km": 1000 / M_PER_NMI}}


def read_sites(path: Path, notes: list[str]) -> list[dict[str, Any]]:
    """Read a CSV file of sites, and return them as a scenario's [[site]] tables."""
    reading = Reading(Source(path, _LIMIT_MB), Settings())
    header = table.find_header(reading.source.whole_text(), lambda titles: meanings_of(titles, _VOCABULARY))
    columns = meanings_of(header.cells, _VOCABULARY) if header else {}
    if header is None or not columns.keys() >= {"id", "lat", "lon"}:
        raise reading.error("a file of sites needs the columns id, lat and lon", header.line if header else 1)
    unused_titles(header, columns, reading)
    notes += reading.notes
    for key, factors in _FACTORS.items():
        if key in columns and columns[key].unit not in factors:
            names = " or ".join(f"{key.partition('_')[0]}_{unit}" for unit in factors)
            raise reading.error(f"the column {columns[key].title!r} needs a unit: rename it {names}", header.line)

    reading.is_strict, reading.way_out = True, ""
    sites: dict[str, dict[str, Any]] = {}
    for chunk in table.chunks(reading, header, 1 + max(columns[key].place for key in ("id", "lat", "lon"))):
        for line, site in zip(chunk.lines.tolist(), _sites(reading, chunk, columns, header.separator), strict=True):
            try:
                SiteTable.model_validate(site)
            except ValidationError as invalid:
                first = invalid.errors()[0]
                cause = (
                    first["msg"]
                    .removeprefix("Value error, ")
                    .removeprefix("Input ")
                    .replace("Field required", "is empty")
                )
                raise reading.error(f"{first['loc'][0]} {cause}", line) from None
            if sites.setdefault(site["id"].upper(), site) is not site:
                raise reading.error(f"duplicate: {site['id']!r} is already the id of another site", line)
    if not 1 <= len(sites) <= MAX_SITES:
        raise reading.error(f"a network has 1 to {MAX_SITES} sites, not {len(sites)}")
    return list(sites.values())


def _sites(reading: Reading, chunk: Chunk, columns: dict[str, Column], separator: str) -> list[dict[str, Any]]:
    texts = {key: chunk.column(column.place) for key, column in columns.items()}
    mark = numbers.decimal_mark_of(texts["lat"], separator)
    values = dict(zip(("lat", "lon"), numbers.coordinates(chunk, texts["lat"], texts["lon"], mark), strict=True))
    for key in (key for key in _FACTORS if key in columns):
        title, doubtful = columns[key].title, numbers.could_be_thousands(texts[key], mark)
        if doubtful is not None and key == "elevation_ft" and (mark, separator) != (".", ","):
            cause = "could be thousands or a fraction: write a whole number"
            chunk.spoil(doubtful, CellError(title, texts[key][doubtful], cause))
        values[key] = numbers.numbers(chunk, title, texts[key], mark) * _FACTORS[key][columns[key].unit]
    chunk.sound(reading)
    return [
        {"id": cells.unguarded(name)}
        | {key: float(each[row]) for key, each in values.items() if not np.isnan(each[row])}
        for row, name in enumerate(texts["id"])
    ]
