"""A recording of ASTERIX, captured or raw, read as a stream of datagrams that each know when they are due."""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

from airspace.readers.formats import capture, framing
from airspace.readers.parsing.times import DAY_S
from airspace.readers.reading import Reading
from airspace.readers.settings import Settings
from airspace.readers.source import Source
from protocol.asterix import decoding, times
from protocol.errors import InputError
from services.replay.pacing import LONGEST_SILENCE_S, Timeline

LIMIT_MB = 2000

_RUNS_CAPTURE = "asterix.pcap"
_OPENING = 500  # datagrams, from which the time of day at the start is judged
_AGREEING_S = 120.0


class Datagram(NamedTuple):
    due_s: float
    """Seconds from the start of the recording."""
    payload: bytes
    captured_unix_s: float | None


class Recording:
    """A run's folder, a pcap or pcapng file, or a file of raw data blocks. Any of the files may be gzipped."""

    def __init__(self, path: Path, note: Callable[[str], None]) -> None:
        if path.is_dir():
            if not (path / _RUNS_CAPTURE).exists():
                raise InputError(path, f"this folder has no {_RUNS_CAPTURE}; give one that `dabs run` wrote, or a file")
            path /= _RUNS_CAPTURE
        self._is_a_run = path.name == _RUNS_CAPTURE and path.with_name("summary.json").exists()
        self._source, self._note = Source(path, LIMIT_MB), note
        self._is_captured = capture.recognises(self._source.head)
        self.timeline = Timeline()
        """The timeline of the latest pass through the recording."""
        if not self._source.size:
            raise self._source.error("the file is empty")
        is_text = not self._is_captured and self._source.opening is not None
        self._opening = [] if is_text else list(islice(self._read(lambda _: None), _OPENING))
        if self._is_captured and not self._opening:
            raise self._source.error("this capture holds no ASTERIX over UDP")
        if not self._is_captured and not any(_time_of_day_s(each.payload) is not None for each in self._opening):
            categories = ", ".join(f"{each:03}" for each in times.TIMED)
            raise self._source.error(f"this is not pcap, pcapng, or raw ASTERIX with times of category {categories}")

    def __iter__(self) -> Iterator[Datagram]:
        return self._read(self._note)

    def start_of_day_s(self) -> float:
        """Return the true time of day at the start, as well as it can be told.

        That is the capture's clock if it is a run's, or if any sensor roughly agrees with it, so that even a lone
        sensor's bias is kept. Otherwise it is what most of the first records say.
        """
        stamped = ((_time_of_day_s(each.payload), each.due_s) for each in self._opening)
        starts = [of_day_s - due_s for of_day_s, due_s in stamped if of_day_s is not None]
        if (captured_s := self._opening[0].captured_unix_s) is not None:
            is_agreed = any(abs(math.remainder(each - captured_s, DAY_S)) <= _AGREEING_S for each in starts)
            if self._is_a_run or is_agreed:
                return captured_s % DAY_S
        if not starts:
            return 0.0
        return starts[0] + median_low(math.remainder(each - starts[0], DAY_S) for each in starts)

    def _read(self, note: Callable[[str], None]) -> Iterator[Datagram]:
        reading = Reading(self._source, Settings(skip_bad_rows=True))
        self.timeline = Timeline() if self._is_captured else Timeline(DAY_S)
        yield from (_captured if self._is_captured else _raw)(reading, self.timeline)
        for reason, count in reading.dropped.items():
            note(f"left out: {reason} ({count:,})")
        if self.timeline.breaks:
            jump = f"a jump in time, backwards or of over {LONGEST_SILENCE_S / 60:.0f} minutes"
            note(f"not waited for: {jump} ({self.timeline.breaks:,})")


def _captured(reading: Reading, timeline: Timeline) -> Iterator[Datagram]:
    for _, unix_s, payload in capture.packets(reading):
        if payload and _is_asterix(payload):
            yield Datagram(timeline.place(unix_s), payload, unix_s)
        else:
            reading.drop("a packet that is not ASTERIX in a whole UDP datagram")


def _raw(reading: Reading, timeline: Timeline) -> Iterator[Datagram]:
    """Make a datagram of each data block. One with no time goes straight after the one before."""
    for _, _, category, body in framing.data_blocks(reading):
        if stamp := times.first_stamp(category, body):
            timeline.place(stamp.of_day_s, stamp.source)
        yield Datagram(timeline.position_s, bytes([category]) + (3 + len(body)).to_bytes(2) + body, None)


def _is_asterix(payload: bytes) -> bool:
    """Return whether a datagram is all data blocks, or is radar data with a recorder's own bytes after it."""
    blocks, rest = decoding.split_blocks(payload)
    return bool(blocks) and (not any(rest) or any(framing.is_sound(*block) for block in blocks))


def _time_of_day_s(payload: bytes) -> float | None:
    stamps = (times.first_stamp(*block) for block in decoding.split_blocks(payload)[0])
    return next((stamp.of_day_s for stamp in stamps if stamp), None)
