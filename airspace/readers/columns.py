"""What a table's column names mean."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

Vocabulary = Mapping[str, str]
"""For each meaning, its names without units or punctuation, the most trusted first."""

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
    "name": "flightid aircraftid trackid flightkey id aircraft registration reg tailnumber tail name",
    "callsign": "callsign flight ident acid flightnumber",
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
    place: int
    title: str
    name: str
    unit: str
    has_twin: bool = False


def meanings_of(header: Sequence[str], vocabulary: Vocabulary) -> dict[str, Column]:
    named: dict[str, Column] = {}
    for index, title in enumerate(header[:1000]):
        column = _column(index, title.strip().strip('"').strip())
        if (earlier := named.setdefault(column.name, column)) is not column and earlier.unit == column.unit:
            named[column.name] = earlier._replace(has_twin=earlier.title.lower() == column.title.lower())
    found = {meaning: [named[n] for n in names.split() if n in named] for meaning, names in vocabulary.items()}
    return {meaning: columns[0] for meaning, columns in found.items() if columns}


def _column(index: int, title: str) -> Column:
    """`Altitude (ft)`, `altitude_ft` and `altitudeFt` are alike."""
    words, unit = re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[:80]).lower()), ""
    while len(words) > 1 and words[-1] in _UNIT_OF and words[-2:] != ["mode", "s"]:
        unit = _UNIT_OF[words.pop()] or unit
    name = "".join(words)
    return Column(index, title, name, unit or {"fl": "fl", "flightlevel": "fl", "seconds": "s"}.get(name, ""))
