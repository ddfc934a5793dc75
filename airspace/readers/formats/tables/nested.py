"""Finding the positions in a JSON document, however they are nested, as flat records.

Positions may be a list of objects, an object of objects, or columns of equal length. What the objects round them say
of the aircraft, or of the time, goes into each record.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from airspace.readers.parsing import cells
from airspace.readers.parsing.columns import TRAFFIC, meanings_of

Record = dict[str, Any]

MAX_DEPTH = 32

_NESTED = frozenset((dict, list))
_SAMPLE = 200
_STATE_VECTOR = (
    *("icao24", "callsign", "origin_country", "time_position", "last_contact", "longitude", "latitude"),
    *("baro_altitude", "on_ground", "velocity", "true_track", "vertical_rate", "sensors", "geo_altitude", "squawk"),
)
_WAYPOINT = "time", "latitude", "longitude", "baro_altitude", "true_track", "on_ground"  # of OpenSky's /tracks
_ABOUT_OTHERS = re.compile(r"airport|airline|owner|operator|origin|destination|model|history|image|request", re.I)
_TELLS_APART = frozenset(("address", "name", "callsign", "label"))
_INHERITED = *_TELLS_APART, "squawk"
_LIKE_AN_ID = re.compile(r"\d|^[A-Fa-f]{6}$")
_LOOKS_LIKE_A_TIME = re.compile(r"\d{10}|\d{4}-\d\d-\d\d")


class TooDeepError(ValueError):
    """A document is nested more than `MAX_DEPTH` deep."""


def records_in(document: Record) -> Iterable[Record]:
    """Return the positions within an object or, if it holds none, the object itself."""
    if _NESTED.isdisjoint(map(type, document.values())):
        return (document,)
    return list(_search(document, {}, "", 0)) or (_flat(document),)


def _search(value: Any, around: Mapping[str, tuple[str, Any]], key: str, depth: int) -> Iterator[Record]:
    """Yield the positions within a value. `around` has, by meaning, the keys and values of enclosing objects."""
    if depth > MAX_DEPTH:
        raise TooDeepError
    if records := _table(value):
        yield from _completed(records, around, key)
        return
    if isinstance(value, dict):
        around = {**around, **_facts(value)}
    for inner_key, inner in value.items() if isinstance(value, dict) else (("", each) for each in value):
        if type(inner) in _NESTED and not _ABOUT_OTHERS.search(inner_key):
            yield from _search(inner, around, inner_key, depth + 1)


def _table(value: Record | list[Any]) -> list[Record]:
    """Return the records of a list or an object that is itself a table of positions, and otherwise none."""
    if isinstance(value, list):
        sample = [each for each in value[:: len(value) // _SAMPLE + 1] if isinstance(each, dict)]
        is_table = _has_place(tuple({key: None for each in sample for key in _flat(each)}))
        if not is_table or any(_table(inner) for inner in sample[0].values() if isinstance(inner, list)):
            return []
        return [_flat(each) for each in value if isinstance(each, dict)]
    if isinstance(states := value.get("states"), list) and states and isinstance(states[0], list):  # OpenSky's
        return [{"time": value.get("time"), **dict(zip(_STATE_VECTOR, each, strict=False))} for each in _lists(states)]
    if "icao24" in value and isinstance(path := value.get("path"), list) and path and isinstance(path[0], list):
        who = {key: value.get(key) for key in ("icao24", "callsign")}
        return [who | dict(zip(_WAYPOINT, each, strict=False)) for each in _lists(path)]
    if isinstance(titles := value.get("columns"), list) and isinstance(data := value.get("data"), list):  # pandas'
        return _table([dict(zip(map(str, titles), each, strict=False)) for each in _lists(data)])
    columns = {key: each for key, each in value.items() if type(each) in _NESTED}
    if _has_place(tuple(columns)):
        return _by_columns(columns, {key: each for key, each in value.items() if key not in columns})
    if len(value) > 1 and all(isinstance(each, dict) and _LIKE_AN_ID.search(key) for key, each in value.items()):
        return _table([_with_index(key, each) for key, each in value.items()])
    return []


def _by_columns(columns: Mapping[str, Any], constants: Record) -> list[Record]:
    records: dict[Any, Record] = {}
    for title, column in columns.items():
        for index, cell in column.items() if isinstance(column, dict) else enumerate(column):
            records.setdefault(index, dict(constants))[title] = cell
    return [_with_index(str(index), each) for index, each in records.items()]


def _with_index(index: str, record: Record) -> Record:
    """Keep a row's key if it may be the only time that the row has."""
    return {"timestamp": index} | record if _LOOKS_LIKE_A_TIME.match(index) else record


def _completed(records: list[Record], around: Mapping[str, tuple[str, Any]], key: str) -> list[Record]:
    """Add to each record the identity and the time that only the objects round it give."""
    own = _meanings(tuple({title: None for each in records[:: len(records) // _SAMPLE + 1] for title in each}))
    added = dict(fact for meaning, fact in around.items() if meaning not in own and meaning not in ("label", "time"))
    if _TELLS_APART.isdisjoint(own | _meanings(tuple(added))):
        label = key if _LIKE_AN_ID.search(key) else around.get("label", ("", ""))[1]
        added["id"] = label or f"@{next(iter(records[0].values()))}{list(records[-1].values())[:4]}"
    if "time" in around and ("time" not in own or any("seen_pos" in each for each in records[:_SAMPLE])):
        added["time"] = now = around["time"][1]
        for record in records:  # readsb's aircraft.json has each position's age
            if isinstance(now, float | int) and isinstance(age_s := record.get("seen_pos"), float | int):
                record["time_position"] = now - age_s * (1000 if now > 1e11 else 1)
    return [added | record for record in records] if added else records


def _facts(document: Record) -> dict[str, tuple[str, Any]]:
    """Return what an object, and the objects within it, say of the aircraft. The least nested is believed."""
    now = next((key for key in ("now", "timestamp", "time") if type(document.get(key)) in (int, float, str)), None)
    facts, waiting = {"time": (now, document[now])} if now else {}, deque([document])
    while waiting:
        each = waiting.popleft()
        plain = tuple(key for key, value in each.items() if value and type(value) in (str, int))
        for meaning, key in _meanings(plain).items():
            if meaning in _INHERITED and (meaning != "address" or isinstance(cells.recorded_key(str(each[key])), int)):
                facts.setdefault(meaning, (key, each[key]))
        described = (value for key, value in each.items() if re.match("(?i)ident|aircraft|meta|info|header", key))
        waiting += (value for value in described if isinstance(value, dict))
    return facts


def _flat(record: Record, prefix: str = "", depth: int = 0) -> Record:
    """Join the keys of objects within a record: {"altitude": {"feet": 1}} becomes {"altitude.feet": 1}."""
    if not prefix and dict not in map(type, record.values()):
        return record
    if depth > MAX_DEPTH:
        raise TooDeepError
    flat: Record = {}
    if record.get("type") == "Point" and isinstance(place := record.get("coordinates"), list):  # GeoJSON's
        return dict(zip(("longitude", "latitude", "height_m"), place, strict=False))
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.", depth + 1)
        else:
            flat[prefix + key] = value
    return flat


def _lists(values: list[Any]) -> Iterator[list[Any]]:
    return (each for each in values if isinstance(each, list))


@lru_cache(maxsize=256)
def _meanings(keys: tuple[str, ...]) -> dict[str, str]:
    return {meaning: keys[column.place] for meaning, column in meanings_of(keys, TRAFFIC).items()}


def _has_place(keys: tuple[str, ...]) -> bool:
    return _meanings(keys).keys() >= {"lat", "lon"}
