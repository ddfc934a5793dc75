"""The reading of one file: its settings, the aircraft met so far, and the count of what is left out."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from airspace.readers.rows import NO_ALTITUDE, NO_POSITION, NO_TIME, Identity, Mask, Rows
from airspace.readers.settings import Settings, setting
from airspace.readers.source import Source
from protocol.errors import InputError

MAX_IDENTITIES = 500_000
OR_SKIP = f"; mend it, or give {setting('skip_bad_rows')}"

_UNREADABLE = "an unreadable row"
_MOST_UNREADABLE = 0.1


class NotTrafficError(InputError):
    """A table lacks a column that traffic needs. In a folder, it is taken to be about something else."""


@dataclass
class Tally:
    rows: int = 0
    dropped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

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
        self.way_out = OR_SKIP
        self._first_unreadable: tuple[str, str] | None = None

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(self.source.path, cause, f"{self.place} {line}" if line else "")

    def note(self, text: str) -> None:
        if (named := f"{self.source.path.name}: {text}") not in self.notes:
            self.notes.append(named)

    def number_of(self, identity: Identity) -> int:
        if len(self.identities) > MAX_IDENTITIES:
            raise self.error(f"there are more than the limit of {MAX_IDENTITIES:,} aircraft, call signs and squawks")
        return self.identities.setdefault(identity, len(self.identities))

    def complete(self, found: Rows, sound: Mask, on_ground: Mask) -> Rows:
        """Return the `sound` rows that have a position, a time, and an altitude or an on-ground flag."""
        self.sift(sound, np.isnan(found.lat) | np.isnan(found.lon), NO_POSITION)
        self.sift(sound, np.isnan(found.time_s), NO_TIME)
        self.sift(sound, np.isnan(found.altitude_ft) & ~on_ground, NO_ALTITUDE)
        return found._replace(altitude_ft=np.where(on_ground, np.nan, found.altitude_ft)).take(sound)

    def unreadable(self, line: int, cause: str) -> None:
        if self.is_strict and not self.settings.skip_bad_rows:
            raise self.error(cause + self.way_out, line)
        self._first_unreadable = self._first_unreadable or (f"{self.place} {line}", cause)
        self.drop(_UNREADABLE)

    def cut_short(self, line: int, cause: str) -> None:
        if not self.settings.skip_bad_rows:
            raise self.error(f"the file is cut short: {cause}{self.way_out}", line)
        self.drop("the file's end, which is cut short")

    def finish(self) -> None:
        if self._first_unreadable is None:
            return
        (place, cause), count = self._first_unreadable, self.dropped[_UNREADABLE]
        is_common = count == self.rows or count > max(2, _MOST_UNREADABLE * self.rows)
        if is_common and not self.settings.skip_bad_rows:
            cause += f" ({count:,} of {self.rows:,} rows cannot be read){self.way_out}"
            raise InputError(self.source.path, cause, place)
        self.note(f"{place} is the first that cannot be read: {cause}")
