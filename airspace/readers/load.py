"""A traffic file, or a folder of them, as flights."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from enum import Enum, auto
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from airspace.readers.cleaning import Runs
from airspace.readers.flights import addresses_of, flights_of
from airspace.readers.formats import detection
from airspace.readers.reading import OR_SKIP, NotTrafficError, Tally, read_file
from airspace.readers.rows import EARLIEST_UNIX_TIME_S, MODELLED, Content, Identity, Rows, Style
from airspace.readers.settings import Settings
from airspace.readers.source import MAX_LINES, Source
from airspace.traffic.flight import Flight, Recording
from protocol.errors import InputError
from protocol.units import Indices

LIMIT_MB = 1024
MAX_FILES = 20_000
MAX_FLIGHTS = 500_000

_ROWS_AT_ONCE = 100_000
_READING_SHARE = 0.8  # of the whole wait
_MOST_NOTES = 20

Progress = Callable[[float], None]
"""A callback that is given the share of the work done, from 0 to 1."""


class Loaded(NamedTuple):
    """The flights read from a file or folder, with an account of what was read and dropped."""

    recording: Recording
    rows: int
    dropped: dict[str, int]
    notes: list[str]
    formats: dict[str, int]
    """The number of files of each format."""
    files: list[Path]
    zero_unix_s: float | None
    made_up_addresses: int
    columns: dict[str, list[str]]
    """For each value, the columns that it was taken from, with their units and the reasons for those."""


def load_recording(path: Path, settings: Settings | None = None, progress: Progress = lambda _: None) -> Loaded:
    """Read a traffic file of any known format, or a folder of them, and clean its rows into flights."""
    contents = _AllFiles(settings or Settings())
    sources = contents.readable(path)
    size, done = sum(source.size for source, _ in sources), 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        progress(_READING_SHARE * min(done / size, 1))

    for source, reader in sources:
        source.on_bytes = advance
        try:
            contents.read(source, reader)
        except NotTrafficError as error:
            if source.path == path:
                raise
            contents.note(f"{source.path.name} is passed over", str(error).removeprefix(f"{source.path}: "))
        if contents.rows > MAX_LINES:
            raise InputError(path, f"longer than the limit of {MAX_LINES:,} rows")
    zero_unix_s = contents.set_clocks()
    flights = list(islice(contents.flights(progress), MAX_FLIGHTS + 1))
    if len(flights) > MAX_FLIGHTS:
        raise InputError(path, f"there are more than the limit of {MAX_FLIGHTS:,} flights")
    if not flights:
        raise InputError(path, contents.why_nothing_flies())
    dropped, notes = dict(contents.dropped.most_common()), contents.first_notes(_MOST_NOTES)
    if contents.steps_spread:
        notes.append(f"{path.name}: {contents.steps_spread:,} sudden steps of altitude are flown as climbs or descents")
    made_up = len({flight.address for flight in flights} - {each.key for each in contents.identities})
    recording, files = Recording(flights), [source.path for source, _ in sources]
    return Loaded(
        recording, contents.rows, dropped, notes, dict(contents.formats), files, zero_unix_s, made_up, contents.columns
    )


def reasons(dropped: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} for {reason}" for reason, count in dropped.items())


class _Clock(Enum):
    """What a file's times count from: its own start, 1970, or midnight."""

    OWN = auto()
    UNIX = auto()
    OF_DAY = auto()

    @classmethod
    def of(cls, content: Content) -> "_Clock":
        is_unix = content.rows.time_s[0] >= EARLIEST_UNIX_TIME_S
        return cls.OWN if content.has_own_zero else cls.UNIX if is_unix else cls.OF_DAY


class _AllFiles(Tally):
    """The combined contents of all the files."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.identities: list[Identity] = []
        self.formats: Counter[str] = Counter()
        self.columns: dict[str, list[str]] = {}
        self._settings = settings
        self._subjects: dict[str, list[str]] = {}
        """For each note, the files that it is about."""
        self._contents: list[Content] = []
        self._path_of: list[Path] = []
        """The file that each of `identities` came from."""
        self._span_s = 0.0

    def note(self, subject: str, text: str) -> None:
        self._subjects.setdefault(text, []).append(subject)

    def first_notes(self, most: int) -> list[str]:
        """Return the notes. One that holds for many files is given once."""
        notes = [
            f"{first}{f' (and {len(others):,} more alike)' * bool(others)}: {text}"
            for text, (first, *others) in self._subjects.items()
        ] + self.notes
        return notes[:most] + [f"and {len(notes) - most:,} more notes"] * (len(notes) > most)

    def readable(self, path: Path) -> list[tuple[Source, detection.Reader]]:
        """Return each file with its reader. In a folder, a file of unknown format is skipped with a note."""
        found, size, is_folder = [], 0, _is_folder(path)
        for each in _files_in(path) if is_folder else [path]:
            source = Source(each, LIMIT_MB)
            if (size := size + source.size) > LIMIT_MB << 20:
                raise InputError(path, f"its files are larger than the limit of {LIMIT_MB:,} MB in all")
            if not isinstance(reader := detection.reader_of(source), str):
                found.append((source, reader))
            elif is_folder:
                self.note(f"{each.name} is passed over", reader.partition(":")[0])
            else:
                raise source.error(reader)
        if not found:
            raise InputError(path, "; ".join(["there is no traffic file in the folder", *self.first_notes(3)]))
        return found

    def read(self, source: Source, reader: detection.Reader) -> None:
        reading, content = read_file(source, reader, self._settings)
        self.rows += reading.rows
        self.dropped += reading.dropped
        for note in reading.notes:
            self.note(source.path.name, note.removeprefix(f"{source.path.name}: "))
        for value, column in reading.taken.items():
            self.columns[value] = list(dict.fromkeys([*self.columns.get(value, ()), column]))[:_MOST_NOTES]
        self.formats[content.format] += 1
        rows = content.rows._replace(who=content.rows.who + len(self.identities))
        self.identities += reading.identities
        self._path_of += [source.path] * len(reading.identities)
        if len(rows.line) and np.median(rows.time_s) >= EARLIEST_UNIX_TIME_S:
            self.sift(
                kept := np.ones(len(rows.line), dtype=bool), rows.time_s < EARLIEST_UNIX_TIME_S, "a time before 1973"
            )
            rows = rows if kept.all() else rows.take(kept)
        if len(rows.line):
            self._contents.append(content._replace(rows=rows))

    def set_clocks(self) -> float | None:
        """Shift Unix times and times of day so that each kind starts at zero. Return the earliest Unix time, if any."""
        timed, zeros = [(_Clock.of(content), content.rows.time_s) for content in self._contents], dict[_Clock, float]()
        for clock, times_s in timed:
            zeros[clock] = 0.0 if clock is _Clock.OWN else min(zeros.get(clock, math.inf), float(times_s.min()))
        for clock, times_s in timed:
            times_s[:] = np.round(times_s - zeros[clock], 4)
            self._span_s = max(self._span_s, float(np.ptp(times_s)))
        if len(zeros) > 1:
            self.notes.append("some files have dates and others none, so they are all taken to start together")
        return zeros.get(_Clock.UNIX)

    def flights(self, progress: Progress) -> Iterator[Flight]:
        by_key, legs = addresses_of(each.key for each in self.identities), dict[str, int]()
        addresses = [by_key[each.key] for each in self.identities]
        address_of = np.array(addresses, dtype=np.intp)
        leg_of = np.array([legs.setdefault(each.leg, len(legs)) for each in self.identities], dtype=np.intp)
        total, done, count = sum(len(content.rows.line) for content in self._contents), 0, 0
        for style, rows in self._batches(address_of):
            runs = Runs(rows, address_of[rows.who], leg_of[rows.who], Tally() if style == MODELLED else self)
            refuses = style.refuses_jumps and not self._settings.skip_bad_rows
            runs.clean(
                style, (lambda pair, nmi: self._refuse_jump(pair, nmi, addresses)) if refuses else lambda *_: None
            )
            yield from flights_of(runs, style, self.identities, addresses, count)
            count, done = count + len(runs.starts), done + len(rows.line)
            progress(_READING_SHARE + (1 - _READING_SHARE) * done / total)

    def why_nothing_flies(self) -> str:
        if not self.rows:
            return "; ".join(["there are no positions to read", *self.first_notes(3)])
        span = f" Its usable positions span {self._span_s:,.1f} s." * ("a lone position" in self.dropped)
        dropped = reasons(dict(self.dropped.most_common()))
        cause = f"nothing to fly: no aircraft is seen in the air twice. Of {self.rows:,} rows, dropped: {dropped}."
        return " ".join([cause + span, *(f"Note: {note}." for note in self.first_notes(3))])

    def _batches(self, address_of: Indices) -> Iterator[tuple[Style, Rows]]:
        """Yield the rows in batches of whole aircraft, so that the work scales linearly and fits the CPU's cache."""
        if recorded := [content.style for content in self._contents if content.style.smoothing_s]:
            roughest = max(recorded)  # for all of them, so that an aircraft that is in several files flies once
            self._contents = [e._replace(style=roughest) if e.style.smoothing_s else e for e in self._contents]
        for style in dict.fromkeys(content.style for content in self._contents):
            rows = Rows.joined([content.rows for content in self._contents if content.style == style])
            self._contents = [content for content in self._contents if content.style != style]
            _, rank_of = np.unique(address_of, return_inverse=True)
            rank = rank_of[rows.who]
            batch = (np.cumsum(np.bincount(rank)) // _ROWS_AT_ONCE).astype(np.uint8)[rank]
            order = np.argsort(batch, kind="stable")
            for part in np.split(order, np.flatnonzero(np.diff(batch[order])) + 1):
                yield style, rows.take(part)

    def _refuse_jump(self, pair: Rows, distance_nmi: float, addresses: list[int]) -> None:
        cause = (
            f"{addresses[pair.who[1]]:06X} cannot get here from line {pair.line[0]}: that is {distance_nmi:.1f} nmi and"
            f" {np.ptp(pair.altitude_ft):.0f} ft in {np.ptp(pair.time_s):g} s{OR_SKIP}"
        )
        raise InputError(self._path_of[pair.who[1]], cause, f"line {pair.line[1]}")


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False


def _files_in(folder: Path) -> list[Path]:
    shown = (each for each in folder.rglob("*") if not any(p.startswith(".") for p in each.relative_to(folder).parts))
    files = list(islice((each for each in shown if each.is_file()), MAX_FILES + 1))
    if len(files) > MAX_FILES:
        raise InputError(folder, f"there are more than the limit of {MAX_FILES:,} files")
    return sorted(files)
