"""What every reader gives: positions as columns, who each one is of, and how far its format can be trusted."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from airspace.traffic.flight import Equipage
from protocol.units import Floats, Indices

Mask = NDArray[np.bool_]

EARLIEST_UNIX_TIME_S = 1e8
LATEST_TIME_S = 1e10
MAX_SELECTED_FT = 65_520  # the most that register 4,0 holds
SHORTEST_GAP_S = 300.0
"""A silence after which an aircraft may be on another flight, with another call sign and squawk."""

ON_THE_GROUND = "on the ground"
NO_POSITION = "no position"
NO_ALTITUDE = "no altitude"
NO_TIME = "no time"
NO_IDENTITY = "nothing to tell its aircraft by"
AT_ZERO = "a position at 0, 0"
STALE = "a stale position"


class Identity(NamedTuple):
    """What a row says of its aircraft. What it leaves blank is None."""

    key: int | str
    """The address or, where there is none, a name to make one from."""
    callsign: str | None = None
    squawk: str | None = None
    equipage: Equipage | None = None
    instrument_rules: bool | None = None
    leg: str = ""
    """A label for the flight. When it changes, a new flight starts."""
    selected_altitude_ft: int | None = None


class Rows(NamedTuple):
    """Position reports, as one array for each field."""

    line: Indices
    who: Indices
    """Each row's index into a list of identities."""
    time_s: Floats
    lat: Floats
    lon: Floats
    altitude_ft: Floats
    """NaN on the ground."""

    @classmethod
    def of(cls, rows: ArrayLike) -> Self:
        """Make columns from rows of the six fields, given as tuples or as one flat sequence."""
        line, who, *rest = np.array(rows, dtype=float).reshape(-1, len(cls._fields)).T
        return cls(line.astype(np.intp), who.astype(np.intp), *rest)

    @classmethod
    def joined(cls, pieces: Sequence["Rows"]) -> Self:
        return cls._make(map(np.concatenate, zip(cls.of([]), *pieces, strict=True)))

    def take(self, which: Mask | Indices) -> Self:
        return type(self)(self.line[which], self.who[which], *(column[which] for column in self[2:]))


class Style(NamedTuple):
    """How a format's rows are cleaned and smoothed into paths."""

    smoothing_s: float = 0.0
    """The time scale of smoothing. Zero means that the rows are exact, and may be far apart."""
    refuses_jumps: bool = False
    includes_taxiing: bool = False
    """Whether aircraft may be on the ground without being marked so."""
    smooths_altitude: bool = False
    """Whether rows may come so often that the steps of 25 ft would be flown as a staircase."""


WAYPOINTS = Style(refuses_jumps=True)
MODELLED = Style()
# Most recordings' times are off by a second or more, which at jet speeds would be flown as lurches of several g.
RECORDED = Style(smoothing_s=8.0)
RECORDED_FROM_THE_GATE = Style(smoothing_s=8.0, includes_taxiing=True)
LOGGED_ABOARD = Style(smoothing_s=1.5, includes_taxiing=True)
MEASURED = Style(smoothing_s=3.0)
RECEIVED = Style(smoothing_s=3.0, includes_taxiing=True, smooths_altitude=True)
RECEIVED_LATE = RECEIVED._replace(smoothing_s=8.0)


class Content(NamedTuple):
    """What a reader returns for one file: its format's name, its style and its rows."""

    format: str
    style: Style
    rows: Rows
    has_own_zero: bool = False
    """Whether times count from the file's start. Otherwise they are Unix times, or times of day."""
