"""Compact position reporting (CPR), by which an airborne squitter gives a place in 34 bits (ICAO Doc 9871, C.2.6).

The earth is cut into zones about 360 nmi square, and a squitter says only where it is within its zone. Squitters
alternate between an *even* and an *odd* grid, whose zones differ slightly in size. One of each gives the zone (global
decoding), and so does any place known to be within 180 nmi (local decoding).
"""

import math
from bisect import bisect_left
from typing import NamedTuple

BITS = 17

_STEPS = 1 << BITS
_LATITUDE_ZONES = 60
_TRANSITIONS_DEG = [
    math.degrees(math.acos(math.sqrt((1 - math.cos(math.tau / _LATITUDE_ZONES)) / (1 - math.cos(math.tau / zones)))))
    for zones in range(_LATITUDE_ZONES - 1, 2, -1)
] + [87.0]
"""The latitudes beyond which there is one zone of longitude fewer."""

LatLon = tuple[float, float]


class Code(NamedTuple):
    """A place within its zone, in 2^-17 of the zone each way."""

    odd: bool
    lat: int
    lon: int


def longitude_zones(lat: float) -> int:
    """Return how many even zones go round the earth at a latitude (NL in the standard)."""
    return _LATITUDE_ZONES - 1 - bisect_left(_TRANSITIONS_DEG, abs(lat))


def encode(lat: float, lon: float, odd: bool) -> Code:
    height_deg = 360 / (_LATITUDE_ZONES - odd)
    lat_steps = math.floor(lat / height_deg * _STEPS + 0.5)
    # The zone's width goes by the rounded latitude, which is the only one that a receiver can know.
    width_deg = 360 / max(longitude_zones(lat_steps / _STEPS * height_deg) - odd, 1)
    return Code(odd, lat_steps % _STEPS, math.floor(lon / width_deg * _STEPS + 0.5) % _STEPS)


def decode_near(code: Code, reference: LatLon) -> LatLon | None:
    """Return the place with this code that is nearest to a reference, or None if that is beyond a pole."""
    lat = _nearest(code.lat, 360 / (_LATITUDE_ZONES - code.odd), reference[0])
    if abs(lat) > 90:
        return None
    return lat, _signed(_nearest(code.lon, 360 / max(longitude_zones(lat) - code.odd, 1), reference[1]))


def decode_pair(earlier: Code, later: Code) -> LatLon | None:
    """Return the later place of an even and an odd code, which must have been made within about 3 nmi of each other.

    None means that they cannot be paired: they lie either side of a latitude at which the zones change.
    """
    even, odd = (earlier, later) if later.odd else (later, earlier)
    row = _zone(even.lat, odd.lat, _LATITUDE_ZONES)
    lat, other_lat = (_in_zone(row, each.lat, _LATITUDE_ZONES - each.odd) for each in (later, earlier))
    zones = longitude_zones(lat)
    if abs(lat) > 90 or zones != longitude_zones(other_lat):
        return None
    return lat, _in_zone(_zone(even.lon, odd.lon, zones), later.lon, max(zones - later.odd, 1))


def _zone(even_steps: int, odd_steps: int, even_zones: int) -> int:
    """Return a zone's number. The two grids drift apart by the same amount in each zone, like a vernier's scales."""
    return math.floor(((even_zones - 1) * even_steps - even_zones * odd_steps) / _STEPS + 0.5)


def _in_zone(zone: int, steps: int, zones: int) -> float:
    return _signed(360 / zones * (zone % zones + steps / _STEPS))


def _nearest(steps: int, zone_deg: float, reference_deg: float) -> float:
    share = steps / _STEPS
    return zone_deg * (math.floor(reference_deg / zone_deg - share + 0.5) + share)


def _signed(degrees: float) -> float:
    return (degrees + 180) % 360 - 180
