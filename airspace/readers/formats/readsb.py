"""A readsb trace: one aircraft's day, as JSON. Each point is a list, timed from the file's `timestamp`.

Only some points have details, such as the call sign. Those hold until a gap, or a point that is flagged as a new leg.
The "stale" flag is ignored, as it says only that no position came in the 20 s before.
"""

import math
import re
from typing import Any

import msgspec

from airspace.readers import rows
from airspace.readers.parsing import cells
from airspace.readers.reading import Reading
from airspace.readers.rows import Content, Identity, Rows

_LIMIT_MB = 32
_ALTITUDE, _FLAGS, _DETAILS = 3, 6, 8  # after the time, the latitude and the longitude
_NEW_LEG = 2


class _Trace(msgspec.Struct):
    icao: str
    timestamp: float
    trace: list[list[Any]]


def recognises(opening: str) -> bool:
    return bool(re.match(r'\s*\{[^\[]*"trace"\s*:', opening))


def read(reading: Reading) -> Content:
    reading.place = "point"
    if reading.source.size > _LIMIT_MB << 20:
        raise reading.error(f"larger than the limit of {_LIMIT_MB} MB for one aircraft's trace")
    try:
        trace = msgspec.json.decode(reading.source.whole_text(), type=_Trace)
    except (msgspec.DecodeError, RecursionError) as error:
        raise reading.error(f"this readsb trace is damaged or cut short ({error})") from None
    identity, found, last_s = Identity(cells.recorded_key(trace.icao) or "unknown"), [], 0.0
    reading.rows = len(trace.trace)
    for line, point in enumerate(trace.trace, 1):
        point += [None] * (_DETAILS + 1 - len(point))
        if isinstance(point[0], int | float) and abs(point[0]) < rows.LATEST_TIME_S:
            if point[0] - last_s > rows.SHORTEST_GAP_S or (isinstance(point[_FLAGS], int) and point[_FLAGS] & _NEW_LEG):
                identity = Identity(identity.key)
            last_s = point[0]
        if isinstance(details := point[_DETAILS], dict):
            identity = _updated(identity, details)
        if None in point[: _ALTITUDE + 1]:
            reading.drop(rows.NO_ALTITUDE if point[_ALTITUDE] is None else rows.NO_POSITION)
            continue
        try:
            offset_s, lat, lon = map(float, point[:_ALTITUDE])
            altitude_ft = math.nan if point[_ALTITUDE] == "ground" else float(point[_ALTITUDE])
        except (TypeError, ValueError, OverflowError):
            offset_s = lat = lon = altitude_ft = math.nan
        if abs(lat) <= 90 and abs(lon) <= 180 and abs(trace.timestamp + offset_s) < rows.LATEST_TIME_S:
            found.append((line, reading.number_of(identity), trace.timestamp + offset_s, lat, lon, altitude_ft))
        else:
            reading.unreadable(line, f"{point[: _ALTITUDE + 1]!r:.80} is not a time, a place and an altitude")
    return Content("a readsb trace", rows.RECORDED, Rows.of(found))


def _updated(identity: Identity, details: dict[str, Any]) -> Identity:
    selected = details.get("nav_altitude_mcp")
    selected = int(selected) if isinstance(selected, str) and re.fullmatch(r"[0-9]{1,5}", selected) else selected
    is_selected = isinstance(selected, int | float) and 0 <= selected <= rows.MAX_SELECTED_FT
    return identity._replace(
        callsign=cells.recorded_callsign(str(details.get("flight", ""))) or identity.callsign,
        squawk=cells.recorded_squawk(str(details.get("squawk", ""))) or identity.squawk,
        selected_altitude_ft=round(selected or 0) if is_selected else None,
    )
