"""Flyable paths from waypoints: straight legs, turns at a steady rate, a climb, a cruise and a descent.

Places are complex numbers, in nautical miles east (real) and north (imaginary) on a plane that touches the earth at
some centre. A direction is a complex number of length one.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from airspace.traffic.flight import FlightPath
from protocol.geometry import MEAN_RADIUS_M, Site, normals
from protocol.units import M_PER_NMI

_EARTH_RADIUS_NMI = MEAN_RADIUS_M / M_PER_NMI
_KNOT_SPACING_NMI = 1.5
_KNOT_SPACING_RAD = math.radians(30)
_GLIDE_FT_PER_NMI = 318.0  # three degrees
_RUNWAY_SPEED_FRACTION = 0.6
_SPEED_UP_NMI = 12.0


@dataclass(frozen=True)
class Route:
    waypoints: Sequence[complex]
    speed_kt: float
    turn_deg_per_s: float
    cruise_ft: float
    climb_ft_per_nmi: float
    takeoff_ft: float | None
    """The airfield's elevation, or None for a flight that comes from outside."""
    landing_ft: float | None


def place_of(centre: Site, lat: float, lon: float) -> complex:
    east, north, up = centre.axes @ normals(lat, lon)
    return complex(east, north) / float(up) * _EARTH_RADIUS_NMI


def bearing(degrees: float) -> complex:
    return cmath.rect(1, math.radians(90 - degrees))


def fly(route: Route, centre: Site) -> FlightPath:
    """Return the path that follows a route, starting at time zero."""
    radius_nmi = route.speed_kt / 3600 / math.radians(route.turn_deg_per_s)
    places, directions, flown = (np.array(column) for column in zip(*_steer(route.waypoints, radius_nmi), strict=True))

    altitude_ft = np.full(len(flown), route.cruise_ft)
    from_runway_nmi = np.full(len(flown), np.inf)
    for runway_ft, distance_nmi, slope in (
        (route.takeoff_ft, flown, route.climb_ft_per_nmi),
        (route.landing_ft, flown[-1] - flown, _GLIDE_FT_PER_NMI),
    ):
        if runway_ft is not None:
            altitude_ft = np.minimum(altitude_ft, runway_ft + distance_nmi * slope)
            from_runway_nmi = np.minimum(from_runway_nmi, distance_nmi)
    speed = np.interp(from_runway_nmi, (0, _SPEED_UP_NMI), (_RUNWAY_SPEED_FRACTION, 1)) * route.speed_kt / 3600
    times_s = np.concatenate([[0], np.cumsum(np.diff(flown) * 2 / (speed[1:] + speed[:-1]))])

    east, north, up = centre.axes
    places, velocities = places / _EARTH_RADIUS_NMI, directions * speed / _EARTH_RADIUS_NMI
    points = np.column_stack([up + np.outer(places.real, east) + np.outer(places.imag, north), altitude_ft])
    motion = np.outer(velocities.real, east) + np.outer(velocities.imag, north)
    return FlightPath(times_s, points, np.column_stack([motion, np.gradient(altitude_ft, times_s)]))


def _steer(waypoints: Sequence[complex], radius: float) -> list[tuple[complex, complex, float]]:
    """Return (place, direction, distance flown) knots. At each waypoint, turn to face the next, then fly to it."""
    place, flown = waypoints[0], 0.0
    direction = (waypoints[1] - place) / abs(waypoints[1] - place)
    knots = [(place, direction, flown)]
    for goal in waypoints[1:]:
        side = 1 if ((goal - place) / direction).imag >= 0 else -1  # 1 is left
        if abs(goal - place - side * 1j * direction * radius) <= radius:
            side = -side  # too close to reach on this side: go round the long way
        centre = place + side * 1j * direction * radius
        leaving = cmath.phase(goal - centre) + side * math.asin(min(1.0, radius / abs(goal - centre)))
        turn = (side * (leaving - cmath.phase(direction)) + 1e-6) % math.tau
        if turn > 1e-3:
            steps = math.ceil(turn / _KNOT_SPACING_RAD)
            for _ in range(steps):
                direction *= cmath.rect(1, side * turn / steps)
                place, flown = centre - side * 1j * direction * radius, flown + radius * turn / steps
                knots.append((place, direction, flown))
        length = abs(goal - place)
        if length > 1e-3:
            steps = math.ceil(length / _KNOT_SPACING_NMI)
            for _ in range(steps):
                place, flown = place + direction * length / steps, flown + length / steps
                knots.append((place, direction, flown))
    return knots
