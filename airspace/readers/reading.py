"""The reading of one file: its settings, the aircraft met so far, and the count of what is left out."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from airspace.readers.rows import NO_ALTITUDE, NO_POSITION, NO_TIME, Identity, Mask, Rows
from airspace.readers.settings import Settings, setting
from airspace.readers.source import Source
from protocol.errors import InputError

MAX_IDENTITIES = 500_000
OR_SKIP = f"; mend it, or give {setting('skip_bad_rows')}"

_UNREADABLE = "an unreadable row"
_MOST_UNREADABLE = 0.1
_MOST_SHIFTED = 2  # a torn line or two is no change of columns

Result = TypeVar("Result")


class NotTrafficError(InputError):
    """A table lacks a column that traffic needs. In a folder, it is taken to be about something else."""


class MonthFirstError(Exception):
    """A date has shown that the month comes first, so the file must be read again."""


@dataclass
class Tally:
    """The count of rows read, the count dropped for each reason, and the notes for the user."""

    rows: int = 0
    dropped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    steps_spread: int = 0
    """How many sudden steps of altitude are flown as climbs or descents."""

    def drop(self, reason: str, count: int = 1) -> None:
        if count:
            self.dropped[reason] += int(count)

    def sift(self, kept: Mask, unwanted: Mask, reason: str) -> None:
        """Take rows out of `kept`. Each is counted under the first reason that it meets."""
        self.drop(reason, int((kept & unwanted).sum()))
        kept &= ~unwanted


class Reading(Tally):
    """The state of reading one file: its source, settings, identities, notes and dropped rows."""

    def __init__(self, source: Source, settings: Settings) -> None:
        super().__init__()
        self.source, self.settings = source, settings
        self.identities: dict[Identity, int] = {}
        self.is_strict = False
        """Whether to refuse the file at its first mistake, as suits a hand-written one. Recordings all have a few."""
        self.place = "line"
        """What the numbers in error messages count, such as "line" or "packet"."""
        self.advice = OR_SKIP
        """What an error about a bad row tells the user to do."""
        self.may_end_abruptly = False
        self.taken: dict[str, str] = {}
        """For each value, the column or field that it was taken from, with its unit and the reason for that."""
        self._first_unreadable: tuple[str, str] | None = None
        self._shifted: list[tuple[int, str]] = []

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(self.source.path, cause, f"{self.place} {line}" if line else "")

    def note(self, text: str) -> None:
        if (named := f"{self.source.path.name}: {text}") not in self.notes:
            self.notes.append(named)

    def number_of(self, identity: Identity) -> int:
        """Return an identity's index in `identities`, adding it if it is new."""
        if len(self.identities) > MAX_IDENTITIES:
            raise self.error(f"there are more than the limit of {MAX_IDENTITIES:,} aircraft, call signs and squawks")
        return self.identities.setdefault(identity, len(self.identities))

    def revised(self, found: Rows, revise: Callable[[Identity], Identity]) -> Rows:
        """Change every identity, in the light of what the rest of the file has shown."""
        before, self.identities = self.identities, {}
        numbers = np.array([self.number_of(revise(each)) for each in before], dtype=np.intp)
        return found._replace(who=numbers[found.who])

    def complete(self, found: Rows, sound: Mask, on_ground: Mask) -> Rows:
        """Return the `sound` rows that have a position, a time, and an altitude or an on-ground flag."""
        self.sift(sound, np.isnan(found.lat) | np.isnan(found.lon), NO_POSITION)
        self.sift(sound, np.isnan(found.time_s), NO_TIME)
        self.sift(sound, np.isnan(found.altitude_ft) & ~on_ground, NO_ALTITUDE)
        return found._replace(altitude_ft=np.where(on_ground, np.nan, found.altitude_ft)).take(sound)

    def unreadable(self, line: int, cause: str) -> None:
        """Drop a row that cannot be read or, if the reading is strict, refuse the file."""
        if self.is_strict and not self.settings.skip_bad_rows:
            raise self.error(cause + self.advice, line)
        self._first_unreadable = self._first_unreadable or (f"{self.place} {line}", cause)
        self.drop(_UNREADABLE)

    def note_shift(self, line: int, cause: str) -> None:
        """Count a sign that the columns change. Skipping cannot mend that, as shifted rows may look sound."""
        self._shifted = sorted([*self._shifted, (line, cause)])[: _MOST_SHIFTED + 1]

    def cut_short(self, line: int, cause: str) -> None:
        """Refuse a file that ends in the middle of a row, unless bad rows are skipped or its format often does."""
        if not self.settings.skip_bad_rows and not self.may_end_abruptly:
            raise self.error(f"the file is cut short: {cause}{self.advice}", line)
        self.drop("the file's end, which is cut short")

    def refuse_shifts(self) -> None:
        """Refuse the file if more than a row or two have shown that its columns change."""
        if len(self._shifted) > _MOST_SHIFTED:
            line, cause = self._shifted[0]
            remedy = "the columns do not match the header from here on; give each part a file and a header of its own"
            raise self.error(f"{cause}: {remedy}", line)

    def finish(self) -> None:
        """Refuse the file if many of its rows were unreadable. If only a few were, note the first."""
        if self._first_unreadable is None:
            return
        (place, cause), count = self._first_unreadable, self.dropped[_UNREADABLE]
        is_common = count == self.rows or count > max(2, _MOST_UNREADABLE * self.rows)
        if is_common and not self.settings.skip_bad_rows:
            cause += f" ({count:,} of {self.rows:,} rows cannot be read){self.advice * (count < self.rows)}"
            raise InputError(self.source.path, cause, place)
        self.note(f"{place} is the first that cannot be read: {cause}")


def read_file(source: Source, reader: Callable[[Reading], Result], settings: Settings) -> tuple[Reading, Result]:
    """Run a reader over a file. If the dates turn out to have the month first, start again with that order."""
    try:
        result = reader(reading := Reading(source, settings))
    except MonthFirstError:
        result = reader(reading := Reading(source, replace(settings, date_order="mdy")))
    reading.finish()
    return reading, result
