"""What a table's column names mean."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from airspace.readers.parsing.table import Header
from airspace.readers.reading import Reading
from protocol.units import M_PER_FT

Vocabulary = Mapping[str, str]
"""For each meaning, its names without units or punctuation, the most trusted first."""

MOST_COLUMNS = 1000

PLACE: Vocabulary = {"lat": "lat latitude", "lon": "lon longitude lng long"}
TIME: Vocabulary = {
    "time": "timestamp time datetime utc epoch unixtime postime utctime utcdatetime utctimestamp unixtimestamp"
    " datetimestamp networktime receivertime lastcontact timeofday tod elapsed elapsedtime simt simtime ts t seconds"
    " epochtime lastseen now",
    "local_time": "lcltime localtime timelocal localdatetime datetimelocal",
    "date": "date day lcldate localdate datelocal utcdate",
    "utc_offset": "utcofst utcoffset gmtoffset tzoffset timezoneoffset timezone tz offset zone",
    **{part: part for part in ("year", "month", "hour", "minute", "second")},
}
TRAFFIC: Vocabulary = {
    **PLACE,
    **TIME,
    "position_time": "lastposupdate timeposition lastposition positiontime",
    "position": "position",
    "altitude": "altitude baroaltitude alt altbaro baroalt altitudebaro pressurealtitude barometricaltitude"
    " altitudebarometric pressalt flightlevel fl modec geoaltitude altgeom geometricaltitude gpsaltitude altgps gpsalt"
    " height elevation altind altb feet meters metres",
    "selected_altitude": "selectedaltitude navaltitudemcp selectedmcp selalt altitudeselected mcpaltitude"
    " selectedaltitudemcp mcpselectedaltitude mcpalt navaltitude altsel mcp emsmcp",
    "speed": "groundspeed velocity gs gspeed gndspd speed spd",
    "address": "address icao24 icao hex hexident hexid hexcode icaohex icaoaddress"
    " aircraftaddress modes modescode adshex modesaddress modeshex icao24address icaoid icaoaddr hexaddress addr",
    "name": "flightid fr24id aircraftid trackid flightkey registration reg tailnumber tail",
    "callsign": "callsign flight ident acid flightnumber aircraftidentification targetidentification call",
    "label": "id targetid target uavid vehicleid vehicle objectid name aircraft",  # may be a row's, or a type
    "lat_side": "latdir lathemisphere ns",
    "lon_side": "londir lonhemisphere ew",
    "squawk": "squawk squawkcode modea mode3a beaconcode ssrcode sqk",
    "on_ground": "onground isonground ground gnd",
    "equipage": "equipage",
    "flight_rules": "flightrules",
    "leg": "leg",
}

# Words that lengthen a title without changing its meaning, as in "ICAO code" and "Aircraft latitude".
_PADDING = re.compile(
    r"\b(?:aircraft|ac|plane|target|ownship|own|transponder|adsb|ads b|gps|gnss|geo|position|pos|location|loc|coords?"
    r"|coordinates?|current|reported|report|message|msg|record|event|decimal|code|value|24 ?bit|wgs ?84|msl|amsl|the|of"
    r"|gga|estimated|true|properties|data|state)\b"
)
_CLUES = {
    "time": r"\b(?:time|timestamp|datetime|epoch)\b|\b(?:recorded|created|received|observed|captured|seen) at\b",
    "date": r"\bdate\b(?!.*\btime)",
    "lat": r"\blat(?:itude)?\b",
    "lon": r"\b(?:lon|lng|longitude)\b",
    "altitude": r"\balt(?:itude)?\b",
    "address": r"\b(?:icao|icao24|hex|mode ?s)\b",
    "callsign": r"\bcall ?sign\b",
    "squawk": r"\b(?:squawk|mode 3 ?a|transponder code)\b",
    "label": r"\w (?:id|identifier)$",
}
"""For a meaning that no title has by name: the words that suggest it, in any title without a word of `_NOT_A_CLUE`."""
_NOT_A_CLUE = re.compile(
    r"\b(?:start|end|first|min|max|origin|dest\w*|dep\w*|arr\w*|sched\w*|estimated|takeoff|landing|airport|airline"
    r"|operator|home|receiver|station|sensor|radar|site|source|session|row|packet|frame|type|country|zone|offset|delay"
    r"|age|since|delta|diff\w*|err\w*|acc\w*|rate|change|trend|sel\w*|nav|mcp|fms|cleared|assigned|filed|cabin|density"
    r"|agl|radio|unit|units|flag|valid|status|quality|(?:message|msg|record|event|report|point) id)\b"
)
_TIMES, _NAMES = {"time", "local_time", "position_time", "second"}, {"address", "name", "callsign", "label"}
_OF_A_CLOCK = "year", "month", "hour", "minute", "second"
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
    "": "deg degrees dd utc z gmt unix epoch in msl amsl wgs84 zulu iso yyyy mm hh ss",
}
FEET_IN = {"ft": 1.0, "m": 1 / M_PER_FT, "km": 1000 / M_PER_FT, "fl": 100.0}
"""How many feet each unit of altitude is."""
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}


class Column(NamedTuple):
    """A table's column: its index, its title as written, and the name and unit parsed from that."""

    place: int
    title: str
    name: str
    unit: str
    has_twin: bool = False
    """Whether another column has the same title."""
    short_name: str = ""
    """The name without the words that only pad it."""
    words: str = ""
    is_guess: bool = False
    """Whether its meaning was taken from one word of its title."""


def meanings_of(header: Sequence[str], vocabulary: Vocabulary) -> dict[str, Column]:
    """Find the column for each meaning. A title that is just one of its names is preferred to a longer one."""
    named: dict[str, Column] = {}
    shortened: dict[str, Column] = {}
    all_columns = [column_of(index, title) for index, title in enumerate(header[:MOST_COLUMNS])]
    for column in all_columns:
        shortened.setdefault(column.short_name, column)
        earlier = named.setdefault(column.name, column)
        if earlier is not column and earlier.title.lower() == column.title.lower():
            named[column.name] = earlier._replace(has_twin=True)
        elif (column.unit and not earlier.unit) or (column.unit, earlier.unit) == ("ft", "m"):  # metres are rounded
            named[column.name] = column
    found: dict[str, Column] = {}
    for columns in named, shortened:
        taken = {each.place for each in found.values()}
        for meaning, names in vocabulary.items():
            for name in () if meaning in found else names.split():
                if name in columns and columns[name].place not in taken:
                    found[meaning] = columns[name]
                    break
    if len(found) > 1:  # guess only in a real header, and not in a caption above one
        _add_guesses(found, all_columns, vocabulary)
    return found


def _add_guesses(found: dict[str, Column], columns: Sequence[Column], vocabulary: Vocabulary) -> None:
    for meaning, clue in _CLUES.items():
        rivals = {"time": _TIMES, "label": _NAMES}.get(meaning, {meaning})
        if meaning in vocabulary and rivals.isdisjoint(found) and (meaning != "date" or "time" in found):
            taken = {each.place for each in found.values()}
            likely = (e for e in columns if e.place not in taken and re.search(clue, e.words))
            if column := next((each for each in likely if not _NOT_A_CLUE.search(each.words)), None):
                found[meaning] = column._replace(is_guess=True)


def with_one_time(columns: Mapping[str, Column]) -> dict[str, Column]:
    """Choose the column that is the "time", and keep a "date" and a "utc_offset" only if they go with it."""
    chosen = dict(columns)
    local, parts = chosen.pop("local_time", None), {each: chosen.pop(each) for each in _OF_A_CLOCK if each in chosen}
    if "time" in chosen and chosen["time"].name == "seconds" and "minute" in parts:
        parts["second"] = chosen.pop("time")
    if "second" in parts and not local and "time" not in chosen:
        chosen["time"] = parts.pop("second")
        chosen |= parts if parts.keys() >= {"hour", "minute"} else {}
    if local and ("time" not in chosen or chosen.keys() >= {"date", "utc_offset"}):
        chosen["time"] = local
    for stand_in in "position_time", "date":
        if "time" not in chosen and stand_in in chosen:
            chosen["time"] = chosen.pop(stand_in)
    if "time" in chosen and re.search(r"(?i)utc|gmt|zulu|\bz\b", chosen["time"].title):
        chosen.pop("utc_offset", None)
    return chosen


def unit_in(text: str) -> str:
    """Return the unit in a cell of a row of units, such as "ft msl", or "" if the cell is anything else."""
    words = re.findall(r"\w+", text.lower())
    return _UNIT_OF.get(words[0], "") if 0 < len(words) <= 2 else ""


def unused_titles(header: Header, columns: Mapping[str, Column], reading: Reading, is_noted: bool = True) -> list[str]:
    """Return the titles of the columns that are not used. Raise an error if a used column appears twice."""
    if twin := next((column.title for column in columns.values() if column.has_twin), None):
        raise reading.error(f"the column {twin} appears twice", header.line)
    used = {column.place for column in columns.values()}
    unused = [title.strip() for place, title in enumerate(header.cells) if place not in used and title.strip()]
    if unused and is_noted:
        reading.note(f"columns not used: {', '.join(f'{title!r:.40}' for title in unused[:20])}")
    return unused


def renaming_hint(usual_title: str, unused: Sequence[str]) -> str:
    """Return a clause that points to an unused title which resembles a missing column's, or "" if none does."""
    alike = get_close_matches(usual_title, unused, 1, 0.5)
    return f"; if that is {alike[0]!r:.40}, rename it" if alike else ""


@lru_cache(maxsize=MOST_COLUMNS)  # the same lines are tried as a header again and again
def column_of(index: int, title: str) -> Column:
    """Parse a title into a name and a unit. `Altitude (ft)`, `altitude_ft` and `altitudeFt` give the same."""
    title = title.strip().strip('"').strip()
    words, unit = re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[:80]).lower()), ""
    if len(words) == 1 and (joined := re.fullmatch(r"(alt|altitude)(ft|feet|msl)", words[0])):
        words = list(joined.groups())
    while len(words) > 1 and words[-1] in _UNIT_OF and words[-2:] not in (["mode", "s"], ["n", "s"]):
        unit = _UNIT_OF[words.pop()] or unit
    name = "".join(words)
    unit = unit or {"flightlevel": "fl"}.get(name, _UNIT_OF.get(name, "") if len(name) > 2 or name == "fl" else "")
    spaced = " ".join(words)
    return Column(index, title, name, unit, short_name=_PADDING.sub("", spaced).replace(" ", ""), words=spaced)
