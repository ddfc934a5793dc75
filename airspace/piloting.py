"""How an aircraft leaves its route on IPC's commands, and rejoins it.

The result is an *offset* from the route, worked out a second at a time. Places and velocities are complex numbers, in
metres east (real) and north (imaginary), so that a turn to the left is a rising phase.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from airspace.flight import Flight, FlightPath
from airspace.path_table import PathTable
from protocol.advisories import MEANINGS, Axis, Command, Strength
from protocol.geometry import MEAN_RADIUS_M, Site, lat_lon
from protocol.units import MPS_PER_KT, Floats

STANDARD_TURN_RAD_PER_S = math.radians(3)
WIDEST_TURN_RAD = math.radians(60)
LIGHT_CLIMB_FPS, LIGHT_DESCENT_FPS, FAST_CLIMB_FPS = 700 / 60, 1000 / 60, 1500 / 60

_FAST_MPS = 180 * MPS_PER_KT
_SIDEWAYS_MPS2 = 4.6  # 25 degrees of bank
_VERTICAL_FPS2 = 8.0  # a quarter of a g
_SPEED_CHANGE_MPS2 = 0.5
_REJOIN_S = 15.0
_REJOIN_FPS = 500 / 60
_ALONG_SHARE, _ACROSS_SHARE = 0.2, 0.4  # of the route's speed, with which lost ground is made up
_LEAST_REJOIN_MPS = 3.0
_ROUTE_CHUNK_S = 240


class Obeyed(NamedTuple):
    """The time for which a pilot acts on a command."""

    from_s: float
    until_s: float
    command: Command


def detour_of(flight: Flight, obeyed: Sequence[Obeyed]) -> FlightPath:
    """It starts and ends at nothing. No part of it depends on a later command, so the past never changes."""
    start_s, last_s = math.floor(min(each.from_s for each in obeyed)), max(each.until_s for each in obeyed)
    lat, lon = lat_lon(PathTable([flight], start_s, start_s).locate(np.zeros(1, np.intp), start_s)[0])
    axes = Site("", lat.item(), lon.item()).axes[:2]
    orders = _orders_by_second(obeyed)
    steering, climbing = _Steering(), _Climbing()
    knots = [(0j, 0.0, 0j, 0.0)]
    for second, (before, velocity, climb_fps) in enumerate(_route(flight, start_s, axes), start_s):
        vertical, horizontal = orders.get(second, (_FREE, _FREE))
        steering.step(before, velocity, horizontal)
        climbing.step(climb_fps, abs(velocity) > _FAST_MPS, vertical)
        if second > last_s and steering.rejoined and climbing.rejoined:
            knots.append(knots[0])
            break
        knots.append((steering.offset_m, climbing.offset_ft, steering.drift_mps, climbing.drift_fps))
    offset_m, offset_ft, drift_mps, drift_fps = np.array(knots).T

    def as_points(level: Floats, vertical: Floats) -> Floats:
        return np.column_stack([np.column_stack([level.real, level.imag]) @ axes / MEAN_RADIUS_M, vertical.real])

    times_s = start_s + np.arange(len(knots), dtype=float)
    return FlightPath(times_s, as_points(offset_m, offset_ft), as_points(drift_mps, drift_fps))


class _Order(NamedTuple):
    """All the commands in one axis."""

    go: int = 0
    barred: frozenset[int] = frozenset()


_FREE = _Order()


class _Steering:
    def __init__(self) -> None:
        self.offset_m = self.drift_mps = 0j
        self._turning, self._turned_rad = 0, 0.0

    @property
    def rejoined(self) -> bool:
        return abs(self.offset_m) < 0.5 and abs(self.drift_mps) < 0.1

    def step(self, route_before: complex, route: complex, order: _Order) -> None:
        if order.go != self._turning:
            self._turning, self._turned_rad = order.go, 0.0
        if order is _FREE and not self.offset_m and not self.drift_mps:
            return
        flown = route_before + self.drift_mps
        drift = self.drift_mps + _limited(self._homewards(route) - self.drift_mps, _SIDEWAYS_MPS2 / 2)
        turn_rad = cmath.phase((route + drift) / flown) if flown else 0.0
        if flown and (order.go or math.copysign(1, turn_rad) in order.barred):
            rate = min(STANDARD_TURN_RAD_PER_S, _SIDEWAYS_MPS2 / abs(flown), WIDEST_TURN_RAD - self._turned_rad)
            self._turned_rad += rate * abs(order.go)
            speed = abs(flown) + _limited(abs(route) - abs(flown), _SPEED_CHANGE_MPS2).real
            drift = cmath.rect(speed, cmath.phase(flown) + rate * order.go) - route
        self.offset_m, self.drift_mps = self.offset_m + (self.drift_mps + drift) / 2, drift

    def _homewards(self, route: complex) -> complex:
        ahead = cmath.rect(1, cmath.phase(route))
        wanted = -self.offset_m / _REJOIN_S / ahead
        along, across = (max(share * abs(route), _LEAST_REJOIN_MPS) for share in (_ALONG_SHARE, _ACROSS_SHARE))
        return (_limited(wanted.real, along) + 1j * _limited(wanted.imag, across)) * ahead


class _Climbing:
    def __init__(self) -> None:
        self.offset_ft = self.drift_fps = 0.0

    @property
    def rejoined(self) -> bool:
        return abs(self.offset_ft) < 0.5 and abs(self.drift_fps) < 0.1

    def step(self, route_fps: float, fast: bool, order: _Order) -> None:
        if order is _FREE and not self.offset_ft and not self.drift_fps:
            return
        wanted_fps = route_fps + _limited(-self.offset_ft / _REJOIN_S, _REJOIN_FPS).real
        if order.go:
            least_fps = FAST_CLIMB_FPS if fast else LIGHT_CLIMB_FPS if order.go > 0 else LIGHT_DESCENT_FPS
            wanted_fps = order.go * max(order.go * route_fps, least_fps)
        elif math.copysign(1, wanted_fps) in order.barred:
            wanted_fps = 0.0
        drift = self.drift_fps + _limited(wanted_fps - route_fps - self.drift_fps, _VERTICAL_FPS2).real
        self.offset_ft, self.drift_fps = self.offset_ft + (self.drift_fps + drift) / 2, drift


def _limited(value: complex, most: float) -> complex:
    size = abs(value)
    return value if size <= most else value * (most / size)


def _orders_by_second(obeyed: Sequence[Obeyed]) -> dict[int, list[_Order]]:
    """A pilot who is still acting on an old command gives it up for a newer one."""
    orders: dict[int, list[_Order]] = {}
    for from_s, until_s, command in sorted(obeyed):
        axis, sense, strength = MEANINGS[command]
        for second in range(math.ceil(from_s), math.ceil(until_s)):
            both = orders.setdefault(second, [_FREE] * len(Axis))
            go = sense if strength == Strength.POSITIVE else both[axis].go * (both[axis].go == sense)
            both[axis] = _Order(go, both[axis].barred | {-sense})
    return orders


def _route(flight: Flight, start_s: int, axes: Floats) -> Iterator[tuple[complex, complex, float]]:
    """For each second to the flight's end: the velocity in the second before, the velocity, and the rate of climb."""
    for first_s in range(start_s, max(math.ceil(flight.end_s), start_s + 1), _ROUTE_CHUNK_S):
        times_s = np.arange(first_s - 1, min(first_s + _ROUTE_CHUNK_S, max(flight.end_s, first_s) + 1) + 1, dtype=float)
        table = PathTable([flight], first_s - 1, first_s + _ROUTE_CHUNK_S + 1)
        up, altitude_ft = table.locate(np.zeros(len(times_s), np.intp), times_s)
        velocities = (np.diff(up, axis=0) @ axes.T @ (1, 1j) * MEAN_RADIUS_M).tolist()
        yield from zip(velocities, velocities[1:], np.diff(altitude_ft)[1:].tolist(), strict=False)
