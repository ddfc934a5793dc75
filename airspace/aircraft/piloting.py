"""How an aircraft leaves its route on IPC's commands, and rejoins it.

The result is an *offset* from the route, worked out a second at a time. Places and velocities are complex numbers, in
metres east (real) and north (imaginary), so that a turn to the left is a rising phase.
"""

import cmath
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from airspace.traffic.flight import Flight, FlightPath
from airspace.traffic.path_table import PathTable
from protocol.geometry import MEAN_RADIUS_M, Site, lat_lon
from protocol.radio.advisories import MEANINGS, Axis, Command, Strength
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
_ROUTE_CHUNK_S = 48
_KEPT_S = 8  # of knots kept before the time last asked for. An earlier time means recomputing from the start.


class Obeyed(NamedTuple):
    """The time for which a pilot acts on a command."""

    from_s: float
    until_s: float
    command: Command


class _Knot(Struct, gc=False):
    """The state of a detour at the end of one second."""

    offset_m: complex = 0j
    offset_ft: float = 0.0
    drift_mps: complex = 0j
    drift_fps: float = 0.0
    turning: int = 0
    turned_rad: float = 0.0


class Detour:
    """One flight's offset from its route while it obeys commands and rejoins. The offset starts and ends at zero.

    No part of it depends on a later command, so the past never changes. It is worked out only as far as it is asked
    for, and a change of commands undoes only what comes after. What is long past is forgotten.
    """

    _first_s: int
    _knots: list[_Knot]
    _route: list[tuple[complex, complex, float]]
    """The route's velocities and climb. This and `_knots` have an entry for each second from `_first_s` on."""
    _has_rejoined: bool

    def __init__(self, flight: Flight, start_s: int) -> None:
        self.start_s, self.flight = start_s, flight
        lat, lon = lat_lon(PathTable([flight], start_s, start_s).locate(np.zeros(1, np.intp), start_s)[0])
        self._axes = Site("", lat.item(), lon.item()).axes[:2]
        self._obeyed: list[Obeyed] = []
        self._start_again()

    def follow(self, obeyed: Sequence[Obeyed]) -> None:
        """Replace the list of all commands obeyed so far, and discard the knots after the first difference."""
        before, after = ({(e.from_s, e.command): e.until_s for e in each} for each in (self._obeyed, obeyed))
        changes_s = [
            min(before.get(key, key[0]), after.get(key, key[0]))
            for key in before | after
            if before.get(key) != after.get(key)
        ]
        if changes_s:
            sound = min(math.floor(min(changes_s)) - self._first_s + 1, len(self._knots) - self._has_rejoined)
            self._obeyed, self._knots, self._has_rejoined = sorted(obeyed), self._knots[:sound], False
            if sound < 1:
                self._start_again()

    def between(self, from_s: float, until_s: float) -> FlightPath | None:
        """Return the offset over a span, with a knot each second, or None if the detour is over or has yet to start."""
        if max(from_s, self.start_s) < self._first_s:
            self._start_again()
        self._fly(until_s)
        if (old := min(math.floor(from_s) - _KEPT_S - self._first_s, len(self._knots) - 2)) > 0:
            self._first_s, self._knots, self._route = self._first_s + old, self._knots[old:], self._route[old:]
        first = max(math.floor(from_s) - self._first_s, 0)
        if len(knots := self._knots[first:]) < 2:
            return None
        states = np.array([(each.offset_m, each.drift_mps, each.offset_ft, each.drift_fps) for each in knots]).T
        points = np.empty((2, len(knots), 4))
        points[:, :, :3] = np.stack([states[:2].real, states[:2].imag], axis=-1) @ self._axes / MEAN_RADIUS_M
        points[:, :, 3] = states[2:].real
        return FlightPath(self._first_s + first + np.arange(len(knots), dtype=float), *points)

    def is_over_by(self, time_s: float) -> bool:
        self._fly(time_s)
        return self._first_s + len(self._knots) - 1 < time_s

    def _start_again(self) -> None:
        self._first_s, self._knots, self._route, self._has_rejoined = self.start_s, [_Knot()], [], False

    def _fly(self, until_s: float) -> None:
        knots, last_s = self._knots, max(each.until_s for each in self._obeyed)
        steering, climbing = _Steering(knots[-1]), _Climbing(knots[-1])
        while not self._has_rejoined and (second := self._first_s + len(knots) - 1) <= until_s:
            if len(self._route) < len(knots):
                self._route += _route(self.flight, second, self._axes)
                if len(self._route) < len(knots):
                    return
            before, velocity, climb_fps = self._route[len(knots) - 1]
            vertical, horizontal = _orders(tuple([e.command for e in self._obeyed if e.from_s <= second < e.until_s]))
            steering.step(before, velocity, horizontal)
            climbing.step(climb_fps, abs(velocity) > _FAST_MPS, vertical)
            self._has_rejoined = second > last_s and steering.rejoined and climbing.rejoined
            state = steering.offset_m, climbing.offset_ft, steering.drift_mps, climbing.drift_fps
            knots.append(_Knot() if self._has_rejoined else _Knot(*state, steering.turning, steering.turned_rad))
        if self._has_rejoined:
            del self._route[len(knots) :]


class _Order(NamedTuple):
    """All the commands in one axis."""

    go: int = 0
    barred: frozenset[int] = frozenset()


_FREE = _Order()


class _Steering:
    def __init__(self, knot: _Knot) -> None:
        self.offset_m, self.drift_mps = knot.offset_m, knot.drift_mps
        self.turning, self.turned_rad = knot.turning, knot.turned_rad

    @property
    def rejoined(self) -> bool:
        return abs(self.offset_m) < 0.5 and abs(self.drift_mps) < 0.1

    def step(self, route_before: complex, route: complex, order: _Order) -> None:
        if order.go != self.turning:
            self.turning, self.turned_rad = order.go, 0.0
        if order is _FREE and not self.offset_m and not self.drift_mps:
            return
        flown = route_before + self.drift_mps
        drift = self.drift_mps + _limited(self._homewards(route) - self.drift_mps, _SIDEWAYS_MPS2 / 2)
        turn_rad = cmath.phase((route + drift) / flown) if flown else 0.0
        if flown and (order.go or math.copysign(1, turn_rad) in order.barred):
            rate = min(STANDARD_TURN_RAD_PER_S, _SIDEWAYS_MPS2 / abs(flown), WIDEST_TURN_RAD - self.turned_rad)
            self.turned_rad += rate * abs(order.go)
            speed = abs(flown) + _limited(abs(route) - abs(flown), _SPEED_CHANGE_MPS2).real
            drift = cmath.rect(speed, cmath.phase(flown) + rate * order.go) - route
        self.offset_m, self.drift_mps = self.offset_m + (self.drift_mps + drift) / 2, drift

    def _homewards(self, route: complex) -> complex:
        ahead = cmath.rect(1, cmath.phase(route))
        wanted = -self.offset_m / _REJOIN_S / ahead
        along, across = (max(share * abs(route), _LEAST_REJOIN_MPS) for share in (_ALONG_SHARE, _ACROSS_SHARE))
        return (_limited(wanted.real, along) + 1j * _limited(wanted.imag, across)) * ahead


class _Climbing:
    def __init__(self, knot: _Knot) -> None:
        self.offset_ft, self.drift_fps = knot.offset_ft, knot.drift_fps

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


@lru_cache(maxsize=1024)
def _orders(commands: tuple[Command, ...]) -> tuple[_Order, ...]:
    """Combine commands into one `_Order` per axis. A newer command overrides an older one that opposes it."""
    both = [_FREE] * len(Axis)
    for axis, sense, strength in map(MEANINGS.__getitem__, commands):
        go = sense if strength == Strength.POSITIVE else both[axis].go * (both[axis].go == sense)
        both[axis] = _Order(go, both[axis].barred | {-sense})
    return tuple(both)


def _route(flight: Flight, first_s: int, axes: Floats) -> list[tuple[complex, complex, float]]:
    """Return, for each of the route's next seconds, the previous second's velocity, the velocity, and the climb."""
    last_s = min(first_s + _ROUTE_CHUNK_S, math.ceil(flight.end_s))
    times_s = np.arange(first_s - 1, max(last_s, first_s) + 1, dtype=float)
    up, altitude_ft = PathTable([flight], first_s - 1, times_s[-1]).locate(np.zeros(len(times_s), np.intp), times_s)
    velocities = (np.diff(up, axis=0) @ axes.T @ (1, 1j) * MEAN_RADIUS_M).tolist()
    return list(zip(velocities, velocities[1:], np.diff(altitude_ft)[1:].tolist(), strict=False))
