"""The grid of latitude and longitude over an area, in round degrees and minutes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geography.area import Area, multiples

Line = list[Sequence[float]]
"""Points as (longitude, latitude), as in GeoJSON."""

_STEPS_MINUTES = 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800
_MOST_STEPS_IN_A_RADIUS = 8


@dataclass(frozen=True)
class GridLine:
    label: str
    is_parallel: bool
    points: Line


def grid(area: Area) -> list[GridLine]:
    west, south, east, north = area.bounds
    lat_step, lon_step = _step_minutes(area.radius_deg), _step_minutes((east - west) / 2)
    lons, lats = _along(west, east), _along(south, north)
    parallels = [
        GridLine(_label(minutes, "NS"), True, [(_wrapped(lon), round(minutes / 60, 5)) for lon in lons])
        for minutes in multiples(lat_step, south * 60, north * 60)
        if abs(minutes) < 90 * 60
    ]
    meridians = {_wrapped(minutes / 60) for minutes in multiples(lon_step, west * 60, east * 60)}
    return parallels + [
        GridLine(_label(lon * 60, "EW"), False, [(lon, lat) for lat in lats]) for lon in sorted(meridians)
    ]


def _step_minutes(half_span_deg: float) -> int:
    least = half_span_deg * 60 / _MOST_STEPS_IN_A_RADIUS
    return next((step for step in _STEPS_MINUTES if step >= least), _STEPS_MINUTES[-1])


def _along(low: float, high: float) -> list[float]:
    """Return enough values for a line to look smooth in any projection."""
    values: list[float] = np.linspace(low, high, max(17, math.ceil((high - low) / 2))).round(5).tolist()
    return values


def _wrapped(lon: float) -> float:
    return round((lon + 180) % 360 - 180, 5)


def _label(signed_minutes: float, sides: str) -> str:
    degrees, minutes = divmod(round(abs(signed_minutes)), 60)
    side = "" if (degrees, minutes) in ((0, 0), (180, 0)) else sides[signed_minutes < 0]
    return f"{degrees}°{minutes:02}'{side}" if minutes else f"{degrees}°{side}"
