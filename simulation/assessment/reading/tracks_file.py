"""Reads a tracker's output: a table with a row for each update of each track, or else ASTERIX."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from airspace.readers.parsing import numbers
from airspace.readers.parsing.cells import CellError
from airspace.readers.parsing.columns import FEET_IN, PLACE, TRAFFIC, Column, Vocabulary
from airspace.readers.parsing.table import Chunk
from airspace.readers.reading import Reading
from airspace.readers.settings import Settings
from protocol.units import M_PER_FT, MPS_PER_KT, Floats
from simulation.assessment.paths import Paths, Samples
from simulation.assessment.reading.tracks_capture import is_asterix, read_capture
from simulation.assessment.reading.user_table import TIME, UserTable, read_table
from simulation.assessment.truth import Truth

_USUAL_HEADER = "time_s,track_id,lat,lon,altitude_ft"
_REQUIRED = {"time": "time_s", "id": "track_id", "lat": "lat", "lon": "lon"}
_MPS_IN = {"mps": 1.0, "kmh": 1 / 3.6, "kph": 1 / 3.6} | dict.fromkeys(("kt", "kts", "kn", "knots"), MPS_PER_KT)
_SPEEDS = {"speed": "groundspeed gs speed velocity", "east": "vx veast ve velx", "north": "vy vnorth vn vely"}
_COLUMNS: Vocabulary = {
    **TIME,
    **PLACE,
    "id": "trackid tracknumber trackno tracknum tracknr trkid trk tn id targetid target objectid"
    f" {TRAFFIC['address']} {TRAFFIC['name']} {TRAFFIC['callsign']} name label",
    "altitude": TRAFFIC["altitude"],
    "direction": "trackangle truetrack groundtrack course",
    "track": "track",
    "heading": "heading hdg",
    **{
        meaning: " ".join(name + unit for name in names.split() for unit in (*_MPS_IN, ""))
        for meaning, names in _SPEEDS.items()
    },
}
_LARGEST = 1e6  # of an altitude or a speed in any unit; it keeps infinities out of the arithmetic


class TracksFile(NamedTuple):
    tracks: Paths
    uses_time_of_day: bool


def read_tracks(path: Path, truth: Truth, settings: Settings) -> tuple[TracksFile, list[str]]:
    """Return the tracks in a file, and the notes on how it was read."""
    nothing = Paths([], Samples.from_columns(np.empty(0, dtype=np.intp), *np.empty((6, 0))), truth.max_gap_s)

    def read(reading: Reading) -> TracksFile:
        if is_asterix(reading.source):
            return TracksFile(read_capture(reading, truth), uses_time_of_day=True)
        return _TracksTable(reading).read(truth)

    return read_table(path, settings, read, TracksFile(nothing, False))


class _TracksTable(UserTable):
    def __init__(self, reading: Reading) -> None:
        super().__init__(reading, _COLUMNS, _USUAL_HEADER)
        self._settle_columns()
        self.require(_REQUIRED)
        self._feet_in = self._altitude_scale()
        self._mps_in = {meaning: self._speed_scale(meaning) for meaning in _SPEEDS if meaning in self.columns}
        self._names: dict[str, int] = {}
        self._has_rows = False

    def read(self, truth: Truth) -> TracksFile:
        rows = [self._rows_of(chunk) for chunk in self.chunks(list(_REQUIRED), shows_mark="lat")]
        owner, time_s, *others = np.concatenate([np.empty((7, 0)), *rows], axis=1)
        if not len(owner):
            self.reading.note("the file has no rows")
        samples = Samples.from_columns(owner.astype(np.intp), self.on_clock(time_s, truth.clock), *others)
        tracks = Paths(list(self._names), samples, truth.max_gap_s)
        if repeats := len(owner) - len(tracks.samples.owner):
            self.reading.note(f"{repeats:,} rows are replaced by a later row with the same track and time")
        if restarts := len(tracks) - len(set(tracks.names)):
            self.reading.note(
                f"an id comes back after over {truth.max_gap_s:g} s of silence, and so starts a new track"
                f" ({restarts:,} in all); --max-gap-s sets that time"
            )
        return TracksFile(tracks, self.uses_time_of_day)

    def _settle_columns(self) -> None:
        """Decide whether a column called `track` is the id or the direction, and drop half of a velocity."""
        columns = self.columns
        track, heading = columns.pop("track", None), columns.pop("heading", None)
        if track and "id" not in columns and "deg" not in track.title.lower():
            columns["id"], track = track, None
        if direction := track or heading:
            columns.setdefault("direction", direction)
        velocity = next((pair for pair in (("east", "north"), ("speed", "direction")) if columns.keys() >= {*pair}), ())
        for meaning in {"east", "north", "speed", "direction"}.difference(velocity):
            columns.pop(meaning, None)

    def _altitude_scale(self) -> float:
        if not (column := self.columns.get("altitude")):
            return 1.0
        if (unit := column.unit or self.reading.settings.altitude_unit) not in FEET_IN:
            self.reading.note(f"{column.title!r:.40} is read as feet; if it is not, give --altitude-unit")
        return FEET_IN.get(unit or "", 1.0)

    def _speed_scale(self, meaning: str) -> float:
        column = self.columns[meaning]
        if (scale := _stated_mps(column)) is None:
            unit, other = ("knots", "mps") if meaning == "speed" else ("metres a second", "kt")
            self.reading.note(f"{column.title!r:.40} is read as {unit}; if it is not, end its name with _{other}")
            return MPS_PER_KT if meaning == "speed" else 1.0
        return scale

    def _rows_of(self, chunk: Chunk) -> Floats:
        """Return the chunk's sound rows as columns, in the order that `Samples.from_columns` takes."""
        time_s = self.times(chunk)
        owner = [self._names.setdefault(name, len(self._names)) for name in self.ids(chunk, "id")]
        lat, lon = numbers.coordinates(chunk, self.cells(chunk, "lat"), self.cells(chunk, "lon"), self.mark)
        self.check_given(chunk, "lat", lat)
        self.check_given(chunk, "lon", lon)
        self._check_altitudes_are_clear(chunk)
        altitude_ft = self._optional(chunk, "altitude") * self._feet_in
        east, north, speed = (
            self._optional(chunk, each) * self._mps_in.get(each, 1) for each in ("east", "north", "speed")
        )
        direction_rad = np.radians(self._optional(chunk, "direction"))
        if "speed" in self.columns:
            east, north = speed * np.sin(direction_rad), speed * np.cos(direction_rad)
        return np.array([owner, time_s, lat, lon, altitude_ft, east, north])[:, chunk.sound(self.reading)]

    def _optional(self, chunk: Chunk, meaning: str) -> Floats:
        if meaning not in self.columns:
            return np.full(len(chunk), np.nan)
        title, texts = self.columns[meaning].title, self.cells(chunk, meaning)
        values = numbers.numbers(chunk, title, texts, self.mark)
        numbers.check_range(chunk, title, texts, values, -_LARGEST, _LARGEST)
        return values.clip(-_LARGEST, _LARGEST)

    def _check_altitudes_are_clear(self, chunk: Chunk) -> None:
        is_plain = (self.mark, self.header.separator) == (".", ",") or self.reading.settings.decimal_mark
        if "altitude" in self.columns and not is_plain and not self._has_rows:
            texts = self.cells(chunk, "altitude")
            if (index := numbers.could_be_thousands(texts, self.mark)) is not None:
                cause = "could be thousands or a fraction; give --decimal-mark point or comma"
                error = CellError(self.columns["altitude"].title, texts[index], cause)
                raise self.reading.error(str(error), int(chunk.lines[index]))
        self._has_rows = True


def _stated_mps(column: Column) -> float | None:
    """Return the metres a second in the unit that a column's title states, if it states one."""
    scales = {"m": 1.0, "ms": 1.0, "ft": M_PER_FT}  # as in vx_m_s, vx_ms and vx (ft/s)
    return next((scale for unit, scale in _MPS_IN.items() if column.name.endswith(unit)), scales.get(column.unit))
