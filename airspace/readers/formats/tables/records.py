"""Tables that are not separated text: JSON, as one document, an array or an object to a line, and Parquet."""

import io
import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from airspace.readers.formats.tables import nested, tabular
from airspace.readers.parsing.columns import TRAFFIC, meanings_of
from airspace.readers.parsing.table import Chunk, Header
from airspace.readers.reading import NotTrafficError, Reading
from airspace.readers.rows import Content
from airspace.readers.source import MAX_LINES
from protocol.units import Indices

PARQUET_MARK = b"PAR1"

_ROWS_AT_ONCE = 10_000
_LONGEST_OBJECT = 128 << 20
_BETWEEN_RECORDS = re.compile(r"[\s,]*")
_MOST_PARQUET_BYTES = 2 << 30


def is_json(opening: str) -> bool:
    return bool(re.match(r'\s*(\[\s*)?\{\s*"|\s*\[\s*\]\s*$', opening))


def read_json(reading: Reading) -> Content:
    reading.place = "record"
    records = _records(reading)
    first = list(islice(records, _ROWS_AT_ONCE))
    keys = list(dict.fromkeys(chain.from_iterable(first)))
    if meanings_of(keys, TRAFFIC).keys().isdisjoint(("lat", "lon", "position")):
        found = f"; its keys are {', '.join(f'{key!r:.30}' for key in keys[:8])}" * bool(keys)
        raise NotTrafficError(reading.source.path, f"this JSON has no records with a latitude and a longitude{found}")

    def chunks(*_: object) -> Iterator[Chunk]:
        batch = first
        while batch:
            yield _chunk(reading, keys, batch)
            batch = list(islice(records, _ROWS_AT_ONCE))

    return tabular.read(reading, Header(0, ",", keys), chunks, "JSON")


def read_parquet(reading: Reading) -> Content:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise reading.error('Parquet needs an extra: in the project\'s folder, pip install -e ".[parquet]"') from None
    reading.place = "row"

    def chunks(places: set[int], _: int) -> Iterator[Chunk]:
        for batch in file.iter_batches(_ROWS_AT_ONCE, columns=[names[place] for place in places]):
            texts = {p: batch[names[p]].cast(pyarrow.string()).fill_null("").to_pylist() for p in places}
            yield Chunk(_next_lines(reading, len(batch)), texts.__getitem__)

    try:
        file = parquet.ParquetFile(io.BytesIO(b"".join(reading.source.blocks())))
        names, facts = file.schema_arrow.names, file.metadata
        unpacked = sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups))
        if facts.num_rows > MAX_LINES or unpacked > _MOST_PARQUET_BYTES:
            raise reading.error(
                f"larger than the limit of {MAX_LINES:,} rows, or {_MOST_PARQUET_BYTES >> 30} GB unpacked"
            )
        return tabular.read(reading, Header(0, ",", names), chunks, "Parquet")
    except (pyarrow.ArrowException, OSError) as error:
        raise reading.error(f"the Parquet data is damaged or cut short ({error})") from None


def _chunk(reading: Reading, keys: list[str], batch: list[dict[str, Any]]) -> Chunk:
    def column(place: int) -> list[str]:
        key = keys[place]
        return ["" if (value := record.get(key)) is None else str(value) for record in batch]

    return Chunk(_next_lines(reading, len(batch)), column)


def _next_lines(reading: Reading, count: int) -> Indices:
    reading.rows += count
    if reading.rows > MAX_LINES:
        raise reading.error(f"longer than the limit of {MAX_LINES:,} records")
    return np.arange(reading.rows - count, reading.rows) + 1


def _records(reading: Reading) -> Iterator[nested.Record]:
    try:
        for each in _objects(reading):
            yield from nested.records_in(each)
    except (nested.TooDeepError, RecursionError):
        raise reading.error(f"the JSON is nested deeper than the limit of {nested.MAX_DEPTH} levels") from None


def _objects(reading: Reading) -> Iterator[nested.Record]:
    """Yield the outermost objects one at a time, so that a long array of them is never all in memory."""
    in_array = (reading.source.opening or "").lstrip().startswith("[")
    decode, text, count, complaint, enough = json.JSONDecoder().raw_decode, "", 0, "", 0
    for index, more in enumerate(chain(reading.source.texts(), [None])):
        text += more.partition("[")[2] if more and in_array and not index else more or ""
        if more is not None and len(text) < enough:
            continue
        at = 0
        while (at := _BETWEEN_RECORDS.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            try:
                record, at = decode(text, at)
            except ValueError as error:
                complaint = getattr(error, "msg", str(error))
                break
            count += 1
            if not isinstance(record, dict):
                raise reading.error("it should be an object, with a key for each column", count)
            yield record
        if len(text := text[at:]) >= _LONGEST_OBJECT:
            cause = f"not valid JSON, or over the limit of {_LONGEST_OBJECT >> 20} MB in one object: {complaint}"
            raise reading.error(cause, count + 1)
        enough = min(4 * len(text), _LONGEST_OBJECT)  # so that a long object is not parsed again for every block
    if text.strip() != "]" * in_array:
        cause = f"the JSON is damaged here, or ends early ({complaint or 'no closing bracket'})"
        if not count:
            raise reading.error(f"the JSON is damaged or cut short ({complaint or 'no closing bracket'})")
        reading.rows += 1
        reading.cut_short(count + 1, cause)
