"""Sites from a CSV file."""

import re
import unicodedata
from collections.abc import Container, Sequence
from pathlib import Path
from typing import Any, get_args

import numpy as np
from pydantic import ValidationError

from airspace.readers.parsing import cells, numbers, table
from airspace.readers.parsing.cells import CellError
from airspace.readers.parsing.columns import PLACE, Column, meanings_of, unused_titles
from airspace.readers.parsing.table import Chunk, Header
from airspace.readers.reading import Reading
from airspace.readers.settings import Settings
from airspace.readers.source import Source
from protocol.fields import SITE_ID_PATTERN
from protocol.geometry import SiteType
from protocol.limits import MAX_SITES
from protocol.units import M_PER_FT, M_PER_NMI
from simulation.schema.planning import MAX_CANDIDATES
from simulation.schema.sites import SiteTable

_LIMIT_MB = 1
_VOCABULARY = {
    **PLACE,
    "id": "id siteid site ident icao code station radar sensor sitename name",
    "elevation_ft": "elevation elev altitude alt height",
    "mast_ft": "mast mastheight",
    "range_nmi": "range maxrange",
    "type": "type sitetype sensortype",
    "scan_s": "scan scanperiod scantime",
    "beam_deg": "beam beamwidth",
    "faces": "faces",
    "start_azimuth_deg": "startazimuth",
    "range_error_ft": "rangeerror",
    "azimuth_error_deg": "azimutherror",
    "detection_probability": "detectionprobability",
    "multipath_share": "multipathshare",
    "multipath_range_ft": "multipathrange",
    "multipath_azimuth_deg": "multipathazimuth",
}
_FEET = {"ft": 1.0, "m": 1 / M_PER_FT}
_FACTORS = {
    "elevation_ft": _FEET,
    "mast_ft": _FEET,
    "range_nmi": {"nmi": 1.0, "km": 1000 / M_PER_NMI},
    "scan_s": {"s": 1.0},
    "range_error_ft": _FEET,
    "multipath_range_ft": _FEET,
    **{key: {"": 1.0} for key in ("beam_deg", "faces", "start_azimuth_deg", "azimuth_error_deg")},
    **{key: {"": 1.0} for key in ("detection_probability", "multipath_share", "multipath_azimuth_deg")},
}


def read_sites(path: Path, notes: list[str]) -> list[dict[str, Any]]:
    """Read a CSV file of sites, and return them as a scenario's [[site]] tables."""
    return _read(path, notes, ("id", "lat", "lon"), MAX_SITES, "a network has")


def read_candidates(path: Path, notes: list[str]) -> list[dict[str, Any]]:
    """Read places where a site could go, as `read_sites` does. Any name will do, or none."""
    return _read(path, notes, ("lat", "lon"), MAX_CANDIDATES, "a file of candidates has")


def _read(path: Path, notes: list[str], needed: Sequence[str], most: int, whole: str) -> list[dict[str, Any]]:
    reading = Reading(Source(path, _LIMIT_MB), Settings())
    header = table.find_header(reading.source.whole_text(), lambda titles: meanings_of(titles, _VOCABULARY))
    columns = meanings_of(header.cells, _VOCABULARY) if header else {}
    if header is None or not columns.keys() >= set(needed):
        cause = f"a file of sites needs the columns {', '.join(needed[:-1])} and {needed[-1]}"
        raise reading.error(cause, header.line if header else 1)
    if "type" in columns and not _names_a_type(reading, header, columns["type"]):
        del columns["type"]
    unused_titles(header, columns, reading)
    notes += reading.notes
    for key, factors in _FACTORS.items():
        if key in columns and columns[key].unit not in factors:
            names = " or ".join(f"{key.rpartition('_')[0]}_{unit}" if unit else key for unit in factors)
            raise reading.error(f"the column {columns[key].title!r} needs a unit: rename it {names}", header.line)

    reading.is_strict, reading.advice = True, ""
    sites: dict[str, dict[str, Any]] = {}
    for chunk in table.chunks(
        reading, header, 1 + max(columns[key].place for key in ("id", "lat", "lon") if key in columns)
    ):
        for line, site in zip(chunk.lines.tolist(), _sites(reading, chunk, columns, header.separator), strict=True):
            if "id" not in needed and not re.fullmatch(SITE_ID_PATTERN, site["id"]):
                site["id"] = _id_from(site["id"], line, sites)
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
                raise reading.error(" ".join([*map(str, first["loc"][:1]), cause]), line) from None
            if sites.setdefault(site["id"].upper(), site) is not site:
                raise reading.error(f"duplicate: {site['id']!r} is already the id of another site", line)
    if not 1 <= len(sites) <= most:
        raise reading.error(f"{whole} 1 to {most:,} sites, not {len(sites)}")
    return list(sites.values())


def _id_from(name: str, line: int, taken: Container[str]) -> str:
    """Make an id of a name such as "Pic d'Orlú". If that is empty or taken, use the line's number."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    made = "-".join(re.findall("[A-Za-z0-9]+", letters))[:16].rstrip("-")
    return made if made and made.upper() not in taken else f"C{line}"


def _names_a_type(reading: Reading, header: Header, column: Column) -> bool:
    """Return whether a column names any type of site. A list of airports has a `type` of another meaning."""
    chunks = table.chunks(Reading(reading.source, Settings()), header, 1)
    return any(text.strip().lower() in get_args(SiteType) for chunk in chunks for text in chunk.column(column.place))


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
    sites: list[dict[str, Any]] = [
        {"id": cells.unguarded(name)}
        | {key: float(each[row]) for key, each in values.items() if not np.isnan(each[row])}
        for row, name in enumerate(texts.get("id") or [""] * len(chunk.lines))
    ]
    for row, site in enumerate(sites):
        if site.get("faces") in (1, 2):
            site["faces"] = int(site["faces"])
        elif "faces" in site:
            raise reading.error("faces should be 1 or 2", int(chunk.lines[row]))
        if "type" in texts and (name := texts["type"][row].strip().lower()):
            site["type"] = name
    return sites
