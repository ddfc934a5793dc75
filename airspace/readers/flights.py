"""Building flights from cleaned runs of rows."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import TypeVar
from zlib import crc32

import numpy as np

from airspace.readers.cleaning import Runs
from airspace.readers.rows import Identity, Style
from airspace.traffic import curves
from airspace.traffic.flight import VFR_SQUAWK, Equipage, Flight, FlightPath, seems_ifr

_FEWEST_TO_SMOOTH = 5

Value = TypeVar("Value")


def addresses_of(keys: Iterable[int | str]) -> dict[int | str, int]:
    """Return an address for each key. A name gets a hash of itself or, if that is taken, the next free address."""
    distinct = set(keys)
    addresses: dict[int | str, int] = {key: key for key in distinct if isinstance(key, int)}
    taken = set(addresses.values())
    for name in sorted(key for key in distinct if isinstance(key, str)):
        addresses[name] = made_up_address(name)
        while addresses[name] in taken:
            addresses[name] = addresses[name] % 0xFFFFFF + 1
        taken.add(addresses[name])
    return addresses


def made_up_address(name: str) -> int:
    return crc32(name.encode(errors="replace")) % 0xFFFFFF + 1


def flights_of(
    runs: Runs, style: Style, identities: Sequence[Identity], addresses: Sequence[int], first_number: int
) -> Iterator[Flight]:
    rows, up = runs.rows, runs.up
    if not len(rows.line):
        return
    bounds = [*runs.starts.tolist(), len(rows.line)]
    if style.smoothing_s:
        counts = np.diff(bounds)
        stiffness = style.smoothing_s**4 / runs.usual_steps_s() * np.repeat(counts >= _FEWEST_TO_SMOOTH, counts)
        up = curves.smoothed(rows.time_s, up, runs.run, stiffness)
    points = np.column_stack([up, rows.altitude_ft])
    rates = curves.rates_through(rows.time_s, points, runs.run)
    changes = np.flatnonzero(np.diff(rows.who, prepend=-1) | np.diff(runs.run, prepend=-1))
    said = list(zip(rows.time_s[changes].tolist(), rows.who[changes].tolist(), strict=True))
    highest_ft = np.maximum.reduceat(rows.altitude_ft, bounds[:-1]).tolist()
    spans = zip(pairwise(bounds), pairwise(changes.searchsorted(bounds).tolist()), highest_ft, strict=True)
    for number, ((start, end), (first, last), top_ft) in enumerate(spans, first_number):
        own = [(time_s, identities[who]) for time_s, who in said[first:last]]
        squawks = _squawks(own)
        filed = _first(identity.instrument_rules for _, identity in own)
        is_likely_ifr = not style.refuses_jumps and seems_ifr(squawks[0][1], top_ft)
        yield Flight(
            number=number,
            address=addresses[said[first][1]],
            path=FlightPath(rows.time_s[start:end], points[start:end], rates[start:end]),
            callsign=_first(identity.callsign for _, identity in own),
            squawks=squawks,
            equipage=_first(identity.equipage for _, identity in own) or Equipage.DABS,
            instrument_rules=is_likely_ifr if filed is None else filed,
        )


def _squawks(said: Iterable[tuple[float, Identity]]) -> list[tuple[float, str]]:
    squawks: list[tuple[float, str]] = []
    for time_s, identity in said:
        if identity.squawk and (not squawks or identity.squawk != squawks[-1][1]):
            squawks.append((time_s if squawks else -math.inf, identity.squawk))
    return squawks or [(-math.inf, VFR_SQUAWK)]


def _first(values: Iterable[Value | None]) -> Value | None:
    return next((value for value in values if value is not None), None)
