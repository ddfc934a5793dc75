"""Reads a conflict alert's output: a table with a time and two ids for each moment at which an alert stood."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from airspace.readers.parsing import cells
from airspace.readers.parsing.cells import CellError
from airspace.readers.parsing.columns import Vocabulary
from airspace.readers.reading import Reading
from airspace.readers.settings import Settings
from simulation.assessment.alerts import AlertRow, Party
from simulation.assessment.paths import TIME_DECIMALS, Paths
from simulation.assessment.reading.tracks_file import TracksFile
from simulation.assessment.reading.user_table import TIME, UserTable, read_table
from simulation.assessment.truth import Truth

_USUAL_HEADER = "time_s,track_id,other_id"
_REQUIRED = {"time": "time_s", "one": "track_id", "other": "other_id"}
_NOUNS = "trackid", "tracknumber", "track", "id", "address", "icao24", "icao", "aircraft", "ac", "targetid", "target"


def _titles(forms: str) -> str:
    return " ".join(form.format(noun) for form in forms.split() for noun in _NOUNS)


_COLUMNS: Vocabulary = {
    **TIME,
    "one": _titles("{}1 {}a first{} own{} {}") + " a first own ownship",
    "other": _titles("{}2 {}b second{} other{} {}other intruder{}") + " b second other intruder",
}


def read_alerts(path: Path, truth: Truth, tracks: TracksFile, settings: Settings) -> tuple[list[AlertRow], list[str]]:
    """Return the rows of a file that fall within the run, and the notes on how it was read."""
    return read_table(path, settings, lambda reading: _read(reading, truth, tracks), [])


def _read(reading: Reading, truth: Truth, tracks: TracksFile) -> list[AlertRow]:
    table, names = UserTable(reading, _COLUMNS, _USUAL_HEADER), _Names(truth, tracks.tracks)
    table.uses_time_of_day |= tracks.uses_time_of_day  # a few alerts may fit either clock
    table.require(_REQUIRED)
    times_s, pairs = [np.empty(0)], []
    for chunk in table.chunks(list(_REQUIRED), shows_mark="time"):
        time_s = table.times(chunk)
        found = list(zip(table.ids(chunk, "one"), table.ids(chunk, "other"), strict=True))
        for index, pair in enumerate(found):
            for meaning, name in zip(("one", "other"), pair, strict=True):
                if not names.is_known(name):
                    cause = "is neither an id in --tracks nor the address of an aircraft in the run"
                    chunk.spoil(index, CellError(table.columns[meaning].title, name, cause))
            if pair[0] == pair[1]:
                chunk.spoil(index, CellError(table.columns["other"].title, pair[1], "is on both sides of the alert"))
        kept = chunk.sound(reading)
        times_s.append(time_s[kept])
        pairs += [found[index] for index in np.flatnonzero(kept).tolist()]
    clock = truth.clock
    on_clock_s = table.on_clock(np.concatenate(times_s), clock).round(TIME_DECIMALS).tolist()
    return [
        AlertRow(time_s, names.party(one, time_s), names.party(other, time_s))
        for time_s, (one, other) in zip(on_clock_s, pairs, strict=True)
        if clock.start_s <= time_s <= clock.end_s
    ]


class _Names:
    """Finds what an id in an alert stands for. It may be a track's id, an aircraft's address, or both."""

    def __init__(self, truth: Truth, tracks: Paths) -> None:
        self._tracks, self._by_id = tracks, tracks.by_name()
        self._aircraft = truth.aircraft
        self._by_address = {cells.recorded_key(name): paths for name, paths in truth.aircraft.by_name().items()}

    def is_known(self, name: str) -> bool:
        return name in self._by_id or cells.recorded_key(name) in self._by_address

    def party(self, name: str, time_s: float) -> Party:
        return Party(
            _nearest_in_time(self._tracks, self._by_id.get(name, ()), time_s),
            _nearest_in_time(self._aircraft, self._by_address.get(cells.recorded_key(name), ()), time_s),
        )


def _nearest_in_time(paths: Paths, candidates: Sequence[int], time_s: float) -> int | None:
    return min(candidates, key=lambda path: max(paths.from_s[path] - time_s, time_s - paths.to_s[path]), default=None)
