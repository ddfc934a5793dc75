"""The files in which frames are logged.

Beast is binary. AVR has a line for each frame: `@`, a time stamp of 12 digits, the frame and `;`. With `*` in place of
`@` it has no stamp, and can be flown only if whoever logged it put a time on each line, as tables of frames also have.
"""

import re
from collections.abc import Iterator

import numpy as np

from airspace.readers import rows
from airspace.readers.formats.frames import clock
from airspace.readers.formats.frames.heard import Heard
from airspace.readers.parsing.table import chunk_of
from airspace.readers.parsing.times import Times
from airspace.readers.reading import NotTrafficError, Reading
from airspace.readers.rows import Content
from protocol.radio.mode_s import beast, squitters

_RECORD_OVERHEAD = 9  # bytes of a Beast record, beside its frame
_LAST_RECORD = re.compile(b"(?s).*[^\x1a](?=\x1a[123])")
_LONGEST_TAIL = 4096

_FRAME = r"[0-9A-F]{28}|[0-9A-F]{14}"
_STAMPED = re.compile(rf"(?:[@%]([0-9A-F]{{12}})|<([0-9A-F]{{12}})[0-9A-F]{{2}})({_FRAME}|[0-9A-F]{{4}})\b", re.I)
_BARE = re.compile(r"\b([0-9A-F]{28})\b|\*([0-9A-F]{14}|[0-9A-F]{4})\b", re.I)
_SHORT = re.compile(r"(?<![\w.])([0-9A-F]{14})\b", re.I)
_CLOCK = r"\d\d?:\d\d:\d\d(?:[.,]\d+)?(?: ?[AP]M)?(?:Z|[+-]\d\d:?\d\d)?"
_DATE = r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}[T ,;\t]+"
_UNIX_TIME = r"[12]\d{9}(?:\d{3}){0,3}(?:\.\d+)?(?!\w)"
_TIME = re.compile(rf"(?<![\w.])(?:(?:{_DATE})?{_CLOCK}|{_UNIX_TIME})", re.I)
_LEADING_SECONDS = re.compile(r'\s*"?(\d{1,9}(?:\.\d+)?)"?[\s,;|]')
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d+\"?[;\t|])")
_INSTEAD = "record the receiver's Beast output (port 30005), or its SBS-1 output (port 30003)"


def is_beast(head: bytes) -> bool:
    return sum(_RECORD_OVERHEAD + len(each.frame) for each in beast.read(head)) > len(head) / 2


def is_text(opening: str) -> bool:
    """Return whether most lines have a frame. Unless AVR's marks show it, some squitter must pass its parity check."""
    lines = [line for line in opening.split("\n")[:500] if line.strip(' \t,;"')]
    found = [each for line in lines if (each := _STAMPED.search(line) or _BARE.search(line) or _SHORT.search(line))]
    return len(found) * 2 >= max(len(lines), 1) and any(map(_is_surely_a_frame, found))


def read_beast(reading: Reading) -> Content:
    reading.place = "frame"
    heard, size = Heard(reading), 0
    for number, record in enumerate(_records(reading), 1):
        heard.add(number, clock.stamp_of(record.ticks), record.frame)
        size += _RECORD_OVERHEAD + len(record.frame)
    if size < 0.9 * reading.source.size:
        reading.note(f"about {1 - size / reading.source.size:.0%} of its bytes are in no whole record of a frame")
    _refuse_if_untimed(heard, "its time stamps are all zero, as they are when a feed is relayed")
    return Content("Beast frames", rows.RECEIVED, heard.positions(clock.seconds(heard)))


def read_text(reading: Reading) -> Content:
    opening, heard, times = reading.source.opening or "", Heard(reading), Times(reading, "the time")
    marked = [line for line in opening.split("\n")[:500] if _STAMPED.search(line)]
    uses_stamps = bool(marked) and not _time_in(_STAMPED.sub("", marked[-1]))
    for first, texts in reading.source.lines():
        found = [(line, *parts) for line, text in enumerate(texts, first) if (parts := _parts(reading, line, text))]
        stamps: list[float | None] = [clock.stamp_of(ticks) for _, ticks, _, _ in found]
        if found and not uses_stamps:
            times_s = times.of(chunk_of(range(len(found)), [], 1), [_time_in(rest) for _, _, _, rest in found])
            stamps = [None if np.isnan(each) else each for each in times_s.tolist()]
        for (line, _, frame, _), stamp in zip(found, stamps, strict=True):
            heard.add(line, stamp, frame)
    _refuse_if_untimed(heard, "its lines have neither a receiver's time stamp (@) nor a date and time")
    if uses_stamps:
        return Content("AVR frames", rows.RECEIVED, heard.positions(clock.seconds(heard)))
    times_s = times.finish(np.array(heard.stamps))
    reading.taken["time"] = f"the time on each line, {times.how}"
    return Content("timed frames", rows.RECEIVED_LATE, heard.positions(times_s), times.has_own_zero)


def _records(reading: Reading) -> Iterator[beast.Record]:
    """Yield the records. Each block is cut where one surely starts, and the rest is kept for the next."""
    rest = b""
    for block in reading.source.blocks():
        data = rest + block
        before = _LAST_RECORD.match(data, tail := max(len(data) - _LONGEST_TAIL, 0))
        cut = before.end() if before else tail
        yield from beast.read(data[:cut])
        rest = data[cut:]
    yield from beast.read(rest)


def _parts(reading: Reading, line: int, text: str) -> tuple[int, bytes, str] | None:
    """Return a line's stamp or zero, its frame, and the rest of it. Count a line with no frame, but not a title."""
    if found := _STAMPED.search(text):
        ticks = int(found[1] or found[2], 16)
    elif found := _BARE.search(text) or _SHORT.search(text):
        ticks = 0
    else:
        if re.search(r"[0-9A-Fa-f]{8}", text) and not text.startswith("#"):
            reading.rows += 1
            reading.unreadable(line, f"{text.strip()!r:.60} has no frame of 14 or 28 hexadecimal digits")
        return None
    return ticks, bytes.fromhex(found[found.lastindex or 0]), f"{text[: found.start()]} {text[found.end() :]}"


def _time_in(text: str) -> str:
    text = _DECIMAL_COMMA.sub(".", text) if "," in text else text
    if found := _TIME.search(text):
        return re.sub(r"[,;\t]+(?=\d\d?:)", " ", found[0])
    return found[1] if (found := _LEADING_SECONDS.match(text)) else ""


def _is_surely_a_frame(found: re.Match[str]) -> bool:
    digits = found[found.lastindex or 0]
    is_marked = found[0][0] in "*@<%" and found.string.startswith(";", found.end())
    is_comm_b = len(digits) == 2 * squitters.FRAME_BYTES and digits[0] in "Aa" and len(found.string) < 80
    return is_marked or is_comm_b or squitters.decode(int(digits, 16)) is not None


def _refuse_if_untimed(heard: Heard, why: str) -> None:
    if heard.reading.dropped[rows.NO_TIME] and not heard.stamps:
        cause = f"this is a log of raw frames, which has no times, and so no speeds: {why}; {_INSTEAD}"
        raise NotTrafficError(heard.reading.source.path, cause)
