"""Traffic from a live receiver's SBS-1 feed.

A site must know a path a little ahead, and must never see it change. So the sky runs `DELAY_S` behind the receiver. The
airspace service fits one knot for each aircraft every `KNOT_EVERY_S` (2 s), and sends the sites each one's latest few.
"""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain
from typing import Annotated

import numpy as np
from msgspec import Meta, Struct

from airspace.readers.cleaning import LONGEST_SPIKE, is_reachable
from airspace.readers.flights import made_up_address
from airspace.readers.formats.positional import GROUND
from airspace.readers.formats.sbs import Listener
from airspace.traffic import curves
from airspace.traffic.flight import VFR_SQUAWK, Flight, FlightPath, seems_ifr
from protocol.fields import Address, Altitude, Callsign, Latitude, Longitude, Seconds, Squawk
from protocol.geometry import arc_nmi, lat_lon, normals
from protocol.radio.codes import MAX_ALTITUDE_FT, MIN_ALTITUDE_FT

DELAY_S = 12.0
KNOT_EVERY_S = 2.0
MAX_AIRCRAFT = 2000

_LEAD_S = 6.0
_KNOTS_KEPT = 12
_COAST_S = 20.0
_FIXES_KEPT = 30
_FIT_S = 2.0

_Fix = tuple[float, float, float, float]


class LiveFlight(Struct):
    number: int
    address: Address
    callsign: Callsign | None
    squawks: Annotated[list[tuple[Seconds, Squawk]], Meta(min_length=1)]
    last_s: Seconds
    knots: Annotated[list[tuple[Latitude, Longitude, Altitude]], Meta(min_length=2)]


@dataclass
class _Aircraft:
    fixes: deque[_Fix] = field(default_factory=lambda: deque(maxlen=_FIXES_KEPT))
    first_s: float = math.inf
    refused: int = 0
    flight: LiveFlight | None = None


class LiveTraffic:
    """Fits flights to a receiver's SBS-1 lines. Positions are timed on arrival, as its clock may be in any zone."""

    def __init__(self) -> None:
        self.unreadable = 0
        self._listener = Listener()
        self._aircraft: dict[int | str, _Aircraft] = {}
        self._fitted_s = -math.inf

    @property
    def positions(self) -> list[_Fix]:
        """Each aircraft's latest position, as time, latitude, longitude and altitude."""
        return [each.fixes[-1] for each in self._aircraft.values() if each.fixes]

    def hear(self, line: str, now_s: float) -> None:
        try:
            if (position := self._listener.hear(line.split(","))) is None or position.altitude in ("", GROUND):
                return
            fix = now_s, float(position.lat), float(position.lon), float(position.altitude)
        except ValueError:
            self.unreadable += 1
            return
        is_real = abs(fix[1]) <= 90 and abs(fix[2]) <= 180 and MIN_ALTITUDE_FT <= fix[3] <= MAX_ALTITUDE_FT
        key = position.identity.key
        if is_real and any(fix[1:3]) and (key in self._aircraft or len(self._aircraft) < MAX_AIRCRAFT):
            self._take(self._aircraft.setdefault(key, _Aircraft()), fix)

    def step(self, now_s: float) -> list[LiveFlight] | None:
        """Fit the next knots and return every flight, or return None if no knot is due."""
        knot_s = (now_s + _LEAD_S) // KNOT_EVERY_S * KNOT_EVERY_S + KNOT_EVERY_S
        if knot_s <= self._fitted_s:
            return None
        self._fitted_s, real_s = knot_s, knot_s - DELAY_S
        for key, aircraft in list(self._aircraft.items()):
            if real_s - aircraft.fixes[-1][0] > _COAST_S + _KNOTS_KEPT * KNOT_EVERY_S:
                del self._aircraft[key]
            elif aircraft.first_s <= real_s <= aircraft.fixes[-1][0] + _COAST_S and len(aircraft.fixes) > 1:
                self._extend(key, aircraft, knot_s)
        if len(self._listener.known) > 4 * MAX_AIRCRAFT:
            self._listener.remember_only(self._aircraft)
        return [each.flight for each in self._aircraft.values() if each.flight and len(each.flight.knots) > 1]

    @staticmethod
    def _take(aircraft: _Aircraft, fix: _Fix) -> None:
        if aircraft.fixes:
            last = aircraft.fixes[-1]
            if last[1:3] == fix[1:3] or (fix[0] - last[0] < _FIT_S / 4 and len(aircraft.fixes) > 1):
                return
            if not is_reachable(fix[0] - last[0], arc_nmi(*last[1:3], *fix[1:3]), fix[3] - last[3]):
                aircraft.refused += 1
                if aircraft.refused <= LONGEST_SPIKE:
                    return
                aircraft.fixes.clear()
        if not aircraft.fixes or fix[0] - aircraft.fixes[-1][0] > _COAST_S + DELAY_S - _LEAD_S:
            aircraft.fixes.clear()
            aircraft.first_s = fix[0]
        aircraft.fixes.append(fix)
        aircraft.refused = 0

    def _extend(self, key: int | str, aircraft: _Aircraft, knot_s: float) -> None:
        identity, flight = self._listener.known[key], aircraft.flight
        squawk = identity.squawk or VFR_SQUAWK
        if flight is None or flight.last_s < knot_s - KNOT_EVERY_S:
            address = key if isinstance(key, int) else made_up_address(key)
            flight = LiveFlight(int(knot_s) << 24 | address, f"{address:06X}", None, [(0.0, squawk)], knot_s, [])
        elif squawk != flight.squawks[-1][1]:
            flight.squawks = [flight.squawks[-1], (knot_s, squawk)]
        flight.callsign, flight.last_s = identity.callsign, knot_s
        flight.knots = [*flight.knots[1 - _KNOTS_KEPT :], _fitted(aircraft.fixes, knot_s - DELAY_S)]
        aircraft.flight = flight


def _fitted(fixes: Iterable[_Fix], time_s: float) -> tuple[float, float, int]:
    """Return the position at `time_s` on a straight line fitted to the fixes, weighting the nearest in time most."""
    times_s, lat, lon, altitude_ft = np.array(list(fixes)).T
    points, weights = np.column_stack([normals(lat, lon), altitude_ft]), 1 / (1 + ((times_s - time_s) / _FIT_S) ** 4)
    weights /= weights.sum()
    offsets_s = times_s - weights @ times_s
    rate = (weights * offsets_s) @ points / (weights @ offsets_s**2 + 1e-2)
    point = weights @ points + rate * (time_s - weights @ times_s)
    place = lat_lon(point[:3])
    return (
        round(float(place[0]), 6),
        round(float(place[1]), 6),
        int(np.clip(point[3].round(), MIN_ALTITUDE_FT, MAX_ALTITUDE_FT)),
    )


def as_flights(live: list[LiveFlight]) -> list[Flight]:
    if not live:
        return []
    counts = [len(each.knots) for each in live]
    lat, lon, altitude_ft = np.array(list(chain.from_iterable(each.knots for each in live)), dtype=float).T
    times_s = np.concatenate([each.last_s - KNOT_EVERY_S * np.arange(len(each.knots))[::-1] for each in live])
    points = np.column_stack([normals(lat, lon), altitude_ft])
    rates = curves.rates_through(times_s, points, np.repeat(np.arange(len(live)), counts))
    paths = map(FlightPath, *(np.split(each, np.cumsum(counts)[:-1]) for each in (times_s, points, rates)))
    return [
        Flight(
            each.number,
            int(each.address, 16),
            path,
            each.callsign,
            [(time_s or -math.inf, squawk) for time_s, squawk in each.squawks],
            instrument_rules=seems_ifr(each.squawks[-1][1], each.knots[-1][2]),
        )
        for each, path in zip(live, paths, strict=True)
    ]
