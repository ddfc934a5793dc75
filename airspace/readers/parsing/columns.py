"""What a table's column names mean."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from airspace.readers.parsing.table import Header
from airspace.readers.reading import Reading

Vocabulary = Mapping[str, str]
"""For each meaning, its names without units or punctuation, the most trusted first."""

MOST_COLUMNS = 1000

PLACE: Vocabulary = {"lat": "lat latitude", "lon": "lon longitude lng long"}
TRAFFIC: Vocabulary = {
    **PLACE,
    "time": "timestamp time datetime utc epoch unixtime postime timeofday elapsed elapsedtime simt ts t seconds",
    "date": "date day",
    "position_time": "lastposupdate timeposition lastposition",
    "position": "position",
    "altitude": "altitude baroaltitude alt altbaro baroalt altitudebaro pressurealtitude flightlevel fl"
    " geoaltitude altgeom gpsaltitude height elevation",
    "address": "address icao24 icao hex hexident hexid hexcode icaohex icaoaddress"
    " aircraftaddress modes modescode adshex",
    "name": "flightid aircraftid trackid flightkey registration reg tailnumber tail",
    "callsign": "callsign flight ident acid flightnumber",
    "label": "id targetid target uavid vehicleid vehicle objectid name aircraft",  # may be a row's, or a type
    "lat_side": "latdir lathemisphere ns",
    "lon_side": "londir lonhemisphere ew",
    "squawk": "squawk squawkcode modea mode3a beaconcode ssrcode",
    "on_ground": "onground isonground ground",
    "equipage": "equipage",
    "flight_rules": "flightrules",
    "leg": "leg",
}

_UNITS = {
    "ft": "ft feet",
    "m": "m meter meters metre metres",
    "fl": "fl",
    "km": "km",
    "nmi": "nmi nm",
    "s": "s sec secs seconds",
    "ms": "ms millis milliseconds",
    "us": "us",
    "ns": "ns",
    "min": "min minutes",
    "": "deg degrees dd utc z gmt unix epoch in msl amsl wgs84",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}


class Column(NamedTuple):
    """A table's column: its index, its title as written, and the name and unit parsed from that."""

    place: int
    title: str
    name: str
    unit: str
    has_twin: bool = False


def meanings_of(header: Sequence[str], vocabulary: Vocabulary) -> dict[str, Column]:
    named: dict[str, Column] = {}
    for index, title in enumerate(header[:MOST_COLUMNS]):
        column = column_of(index, title)
        earlier = named.setdefault(column.name, column)
        if earlier is not column and earlier.title.lower() == column.title.lower():
            named[column.name] = earlier._replace(has_twin=True)
        elif column.unit and not earlier.unit:
            named[column.name] = column
    found = {meaning: [named[n] for n in names.split() if n in named] for meaning, names in vocabulary.items()}
    return {meaning: columns[0] for meaning, columns in found.items() if columns}


def unused_titles(header: Header, columns: Mapping[str, Column], reading: Reading, is_noted: bool = True) -> list[str]:
    """Return the titles of the columns that are not used. Raise an error if a used column appears twice."""
    if twin := next((column.title for column in columns.values() if column.has_twin), None):
        raise reading.error(f"the column {twin} appears twice", header.line)
    used = {column.place for column in columns.values()}
    unused = [title.strip() for place, title in enumerate(header.cells) if place not in used and title.strip()]
    if unused and is_noted:
        reading.note(f"columns not used: {', '.join(f'{title!r:.40}' for title in unused[:20])}")
    return unused


@lru_cache(maxsize=MOST_COLUMNS)  # the same lines are tried as a header again and again
def column_of(index: int, title: str) -> Column:
    """Parse a title into a name and a unit. `Altitude (ft)`, `altitude_ft` and `altitudeFt` give the same."""
    title = title.strip().strip('"').strip()
    words, unit = re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[:80]).lower()), ""
    while len(words) > 1 and words[-1] in _UNIT_OF and words[-2:] not in (["mode", "s"], ["n", "s"]):
        unit = _UNIT_OF[words.pop()] or unit
    name = "".join(words)
    return Column(index, title, name, unit or {"fl": "fl", "flightlevel": "fl", "seconds": "s"}.get(name, ""))
