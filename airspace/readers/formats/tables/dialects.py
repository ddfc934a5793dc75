"""The sources whose tables are known by their column names, and the habits of each."""

from collections.abc import Sequence
from typing import NamedTuple

from airspace.readers.parsing.columns import Column


class Dialect(NamedTuple):
    name: str
    marks: str
    """The column names that identify the dialect, separated by spaces."""
    altitude_unit: str
    is_shared: bool = False
    """Whether other sources use the same names with another unit."""
    writes_zeros: bool = False
    """Whether altitude 0 means the ground, and squawk 0 means none."""
    is_one_aircraft: bool = False
    ends_abruptly: bool = False
    """Whether its last line is usually cut short, as the power goes off."""


PROJECT_CSV = Dialect("the project's CSV", "time_s address lat lon altitude_ft", "ft")
OPENSKY = Dialect("OpenSky state vectors", "icao24 baroaltitude", "m")
ANY_OTHER = Dialect("a table", "", "")

_FLIGHTRADAR = Dialect("Flightradar24", "", "ft", writes_zeros=True)
_DIALECTS = (
    PROJECT_CSV,
    Dialect("the traffic library", "timestamp icao24 latitude longitude altitude groundspeed", "ft"),
    OPENSKY._replace(marks="icao24 altitude timeposition", is_shared=True),
    OPENSKY._replace(marks="icao24 altitude velocity", is_shared=True),
    Dialect("the traffic library", "timestamp icao24 latitude longitude altitude", "ft", is_shared=True),
    OPENSKY,
    _FLIGHTRADAR._replace(marks="timestamp callsign position altitude direction", is_one_aircraft=True),
    _FLIGHTRADAR._replace(marks="networktime receivertime altitude"),
    _FLIGHTRADAR._replace(marks="timestamp alt gspeed vspeed"),
    _FLIGHTRADAR._replace(marks="fr24id alt"),
    _FLIGHTRADAR._replace(marks="timestamp altitude_ft altitude_m squawk"),
    _FLIGHTRADAR._replace(marks="ts lat lng alt spd hd"),
    Dialect("FlightAware's AeroAPI", "altitude altitudechange groundspeed", "fl"),
    Dialect("a readsb table", "hex altbaro", "ft"),
    Dialect("a Garmin log", "lcldate lcltime utcofst", "ft", ends_abruptly=True),
    Dialect("a Garmin log", "date time utctime utcoffset gpsaltitude_ft", "ft", ends_abruptly=True),
)


def dialect_of(columns: Sequence[Column]) -> Dialect:
    names = {name for each in columns for name in (each.name, f"{each.name}_{each.unit}")}
    return next((each for each in _DIALECTS if names.issuperset(each.marks.split())), ANY_OTHER)
