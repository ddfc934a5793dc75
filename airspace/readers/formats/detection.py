"""Which reader a file needs, by its content."""

import re
from collections.abc import Callable

from airspace.readers.formats import asterix, capture, framing, iff, igc, readsb, sbs, xml_tracks
from airspace.readers.formats.bluesky import scenario as bluesky
from airspace.readers.formats.frames import logs
from airspace.readers.formats.tables import records, tabular
from airspace.readers.parsing.columns import TRAFFIC, meanings_of
from airspace.readers.reading import Reading
from airspace.readers.rows import Content
from airspace.readers.source import Source

Reader = Callable[[Reading], Content]

_KNOWN = (
    "a table with columns for time, lat, lon and altitude, an SBS-1 log, a readsb trace, NASA IFF,"
    " KML, GPX, IGC, a BlueSky scenario, ASTERIX, or timed frames (Beast, AVR)"
)
_PACKAGES = (
    (0, b"PK\x03\x04", "a zip archive or a workbook: unpack it, or save the sheet as CSV"),
    (0, b"\xd0\xcf\x11\xe0", "an Excel workbook: save the sheet as CSV"),
    (0, b"BZh", "packed with bzip2: unpack it"),
    (0, b"\xfd7zXZ", "packed with xz: unpack it"),
    (0, b"\x28\xb5\x2f\xfd", "packed with zstd: unpack it"),
    (0, b"\x1f\x8b", "gzipped twice: unpack it"),
    (257, b"ustar", "a tar archive: unpack it, and give the folder"),
)


def reader_of(source: Source) -> Reader | str:
    """Return the reader for a file, or a message that says why there is none."""
    head, opening = source.head, source.opening
    if source.is_blank:
        return "the file is empty"
    if head.startswith(records.PARQUET_MARK):
        return records.read_parquet
    if not capture.recognises(head) and logs.is_beast(head):
        return logs.read_beast
    if capture.recognises(head) or (opening is None and framing.recognises(head)):
        return asterix.read
    if opening is None:
        package = next((what for at, mark, what in _PACKAGES if head.startswith(mark, at)), None)
        return (
            f"this is {package}" if package else "this is a binary file, and not ASTERIX, a capture, Beast or Parquet"
        )
    if readsb.recognises(opening):
        return readsb.read
    if records.is_json(opening):
        return logs.read_text if '"lat' not in opening.lower() and logs.is_text(opening) else records.read_json
    if xml_tracks.recognises(opening):
        return xml_tracks.read
    if igc.recognises(opening):
        return igc.read
    if bluesky.recognises(opening):
        return bluesky.read
    if sbs.recognises(opening):
        return sbs.read
    header = tabular.header_of(opening)
    meanings = meanings_of(header.cells, TRAFFIC) if header else {}
    if not meanings.keys() >= {"lat", "lon"} and logs.is_text(opening):
        return logs.read_text
    if iff.recognises(opening) and not meanings.keys() >= {"lat", "lon"}:
        return iff.read
    if (
        meanings.keys() & {"lat", "lon", "position", "altitude"}
        and header
        and (len(meanings) > 3 or header.separator != " ")
    ):
        return tabular.read_text
    if re.match(r"\s*(?:(?://|#|```).*\s*)++[\[{]", opening):
        return "this JSON has a comment or a fence before it, which JSON does not allow: remove that"
    return f"its format is not known: it should be {_KNOWN}"
