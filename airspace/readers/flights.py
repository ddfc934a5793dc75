"""Building flights from cleaned runs of rows."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar
from zlib import crc32

import numpy as np

from airspace.readers.cleaning import Runs
from airspace.readers.rows import Identity, Style
from airspace.traffic import curves
from airspace.traffic.flight import VFR_SQUAWK, Equipage, Flight, FlightPath, seems_ifr

_FEWEST_TO_SMOOTH = 5
_ALTITUDE_SMOOTHING_S = 2.0
_LEFTOVER_S = 120.0
_SAME_SELECTION_FT = 50

Value = TypeVar("Value")


class _Said(NamedTuple):
    """Consecutive rows of a flight that have the same identity."""

    time_s: float
    identity: Identity
    rows: int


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
    """Yield a flight for each run, smoothed as its `style` asks, and numbered from `first_number`."""
    rows, up, altitude_ft = runs.rows, runs.up, runs.rows.altitude_ft
    if not len(rows.line):
        return
    bounds = [*runs.starts.tolist(), len(rows.line)]
    if style.smoothing_s:
        counts = np.diff(bounds)
        stiffness = style.smoothing_s**4 / runs.usual_steps_s() * np.repeat(counts >= _FEWEST_TO_SMOOTH, counts)
        up = curves.smoothed(rows.time_s, up, runs.run, stiffness)
        if style.smooths_altitude:
            softer = stiffness * (_ALTITUDE_SMOOTHING_S / style.smoothing_s) ** 4
            altitude_ft = curves.smoothed(rows.time_s, altitude_ft[:, None], runs.run, softer)[:, 0].round(1)
    points = np.column_stack([up, altitude_ft])
    rates = curves.rates_through(rows.time_s, points, runs.run)
    changes = np.flatnonzero(np.diff(rows.who, prepend=-1) | np.diff(runs.run, prepend=-1))
    who, counts = rows.who[changes].tolist(), np.diff(changes, append=len(rows.who))
    said = list(map(_Said, rows.time_s[changes].tolist(), (identities[each] for each in who), counts.tolist()))
    highest_ft = np.maximum.reduceat(rows.altitude_ft, bounds[:-1]).tolist()
    spans = zip(pairwise(bounds), pairwise(changes.searchsorted(bounds).tolist()), highest_ft, strict=True)
    flight = None
    for number, ((start, end), (first, last), top_ft) in enumerate(spans, first_number):
        own, address = said[first:last], addresses[who[first]]
        if style.smoothing_s and flight and flight.address == address:
            own = _without_leftovers(own, flight)
        squawks = _changes((each.time_s, each.identity.squawk) for each in own) or [(-math.inf, VFR_SQUAWK)]
        selected = _selections(own)
        filed = _first(each.identity.instrument_rules for each in own)
        is_likely_ifr = not style.refuses_jumps and seems_ifr(squawks[0][1], top_ft)
        flight = Flight(
            number=number,
            address=address,
            path=FlightPath(rows.time_s[start:end], points[start:end], rates[start:end]),
            callsign=_usual_callsign(own) if style.smoothing_s else _first(each.identity.callsign for each in own),
            squawks=[(-math.inf, squawks[0][1]), *squawks[1:]],
            equipage=_first(each.identity.equipage for each in own) or Equipage.DABS,
            instrument_rules=is_likely_ifr if filed is None else filed,
            selected_altitudes=selected or (),
        )
        yield flight


def _without_leftovers(own: list[_Said], previous: Flight) -> list[_Said]:
    """Forget the previous flight's call sign and squawk, where a receiver repeats them until it hears the new ones."""
    renamed = _first(each.time_s for each in own if each.identity.callsign not in (None, previous.callsign))
    recoded = _first(each.time_s for each in own if each.identity.squawk not in (None, previous.squawks[-1][1]))
    soon_s = max(own[0].time_s, renamed or 0) + _LEFTOVER_S

    def forgetting(said: _Said) -> _Said:
        identity = said.identity
        if renamed is not None and said.time_s < renamed <= own[0].time_s + _LEFTOVER_S:
            identity = identity._replace(callsign=None)
        if recoded is not None and said.time_s < recoded <= soon_s:
            identity = identity._replace(squawk=None)
        return said._replace(identity=identity)

    return list(map(forgetting, own))


def _usual_callsign(own: Iterable[_Said]) -> str | None:
    rows = Counter[str]()
    for each in own:
        if each.identity.callsign:
            rows[each.identity.callsign] += each.rows
    return max(rows, key=rows.__getitem__, default=None)


def _selections(own: Iterable[_Said]) -> list[tuple[float, int]]:
    """Return the changes of selected altitude. Sources round one selection to steps of 16, 25 or 32 ft."""
    changes: list[tuple[float, int]] = []
    for time_s, feet in _changes((each.time_s, each.identity.selected_altitude_ft) for each in own):
        if not changes or abs(feet - changes[-1][1]) >= _SAME_SELECTION_FT:
            changes.append((time_s, feet))
    return changes


def _changes(values: Iterable[tuple[float, Value | None]]) -> list[tuple[float, Value]]:
    changes: list[tuple[float, Value]] = []
    for time_s, value in values:
        if value is not None and (not changes or value != changes[-1][1]):
            changes.append((time_s, value))
    return changes


def _first(values: Iterable[Value | None]) -> Value | None:
    return next((value for value in values if value is not None), None)
