"""The world's airports, from the package `airportsdata`: by code, or the chief ones of an area."""

import csv
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geography.area import Area

# Each kind is shown in areas up to this radius: international, with an IATA code, with an ICAO code, and airstrips.
_SHOWN_WITHIN_NMI = np.array([1500, 400, 150, 40])
_CELLS_IN_A_RADIUS = 14


@dataclass(slots=True)
class Airport:
    code: str
    """ICAO's code, or the national one where it has none."""
    iata: str
    """IATA's code, or ""."""
    name: str
    lat: float
    lon: float
    elevation_ft: float


class _Table(NamedTuple):
    """Every airport, the most important first."""

    airports: list[Airport]
    places: NDArray[np.float64]
    kinds: NDArray[np.int_]


def airport(code: str) -> Airport | None:
    """Return the airport with this ICAO or IATA code, in either case, or None."""
    return _by_code().get(code.strip().upper())


def airports_in(area: Area) -> list[Airport]:
    """Return as many of an area's airports as a map of it has room for, the most important first."""
    table, (west, south, east, north) = _table(), area.bounds
    lats, lons = table.places.T
    is_inside = (south <= lats) & (lats <= north) & ((lons - west) % 360 <= east - west)
    cell_deg = area.radius_deg / _CELLS_IN_A_RADIUS
    by_cell: dict[tuple[float, float], Airport] = {}
    for index in np.flatnonzero(is_inside & (area.radius_nmi <= _SHOWN_WITHIN_NMI[table.kinds])):
        each = table.airports[index]
        row = each.lat // cell_deg
        by_cell.setdefault((row, each.lon * math.cos(math.radians(row * cell_deg)) // cell_deg), each)
    return list(by_cell.values())


@cache
def _by_code() -> dict[str, Airport]:
    return {code: each for each in _table().airports for code in (each.iata, each.code) if code}


@cache
def _table() -> _Table:
    """Read and rank the airports. The data has no sizes, so a city with more airfields is taken to be the larger."""
    of_great_cities = {code for code, _ in _rows("iata_macs.csv", "Airport Code", "City Code")}
    airports, cities, kinds = [], [], []
    columns = "icao", "iata", "name", "lat", "lon", "elevation", "city", "subd"
    for code, iata, name, lat, lon, elevation, city, region in _rows("airports.csv", *columns):
        airports.append(Airport(code, iata, name, float(lat), float(lon), float(elevation)))
        cities.append(city and city + region)
        is_international = iata and (iata in of_great_cities or "International" in name)
        kinds.append(0 if is_international else 1 if iata else 2 if code.isalpha() else 3)
    airfields = Counter(filter(None, cities))
    is_lesser = [each.iata not in of_great_cities for each in airports]
    order = np.lexsort(([-airfields.get(city, 0) for city in cities], is_lesser, kinds))
    places = np.column_stack(([each.lat for each in airports], [each.lon for each in airports]))
    return _Table([airports[index] for index in order.tolist()], places[order], np.array(kinds)[order])


def _rows(file: str, *columns: str) -> Iterator[tuple[str, ...]]:
    """Yield some columns of one of the package's tables. Its own loader takes much more time and memory."""
    with (files("airportsdata") / file).open(encoding="utf-8") as text:
        rows = csv.reader(text)
        yield from map(itemgetter(*map(next(rows).index, columns)), rows)
