"""The path over the ground of an aircraft that is steered: turns, changes of speed, held headings and routes."""

import math
from typing import NamedTuple

import numpy as np
from pyproj import Geod

from airspace.traffic.flight import FlightPath
from protocol.geometry import ground_motion, lat_lon, normals, radii_m
from protocol.units import MPS_PER_KT

ACCELERATION_MPS2 = 2 * MPS_PER_KT
HIGHEST_LATITUDE = 89.0
"""A held heading spirals in to a pole, so a path ends here."""

_SHORT_STEP_S, _ROUTE_STEP_S, _STEADY_STEP_S = 1.0, 20.0, 600.0
_RESAMPLING_STEP_S = 2.0
_ON_COURSE_DEG = 0.1
_AT_WAYPOINT_M = 20.0
_NOTHING = 1e-3  # of a degree, a metre a second, or a second
_GEOD = Geod(ellps="WGS84")


class Motion(NamedTuple):
    """Where an aircraft is at one moment, and how it is moving over the ground."""

    time_s: float
    lat: float
    lon: float
    heading_deg: float
    speed_mps: float

    @classmethod
    def on(cls, path: FlightPath, time_s: float) -> "Motion":
        knot = path.at(np.array([time_s]))
        speed_mps, track_deg = ground_motion(knot.points[:, :3], knot.rates[:, :3])
        return cls(time_s, *(each.item() for each in (*lat_lon(knot.points[:, :3]), track_deg, speed_mps)))


class Course(NamedTuple):
    """What an aircraft has been told to do over the ground."""

    speed_mps: float
    turn_deg_s: float
    turn_deg: float = 0.0
    """How far it has still to turn, to the right."""
    route: tuple[tuple[float, float], ...] = ()
    """The latitude and longitude of each point that it has still to fly over."""


class GroundTrack(NamedTuple):
    """A course as it is flown from the start of `path`, whose altitudes are zero."""

    course: Course
    path: FlightPath
    start_heading_deg: float
    passed_s: list[float]
    """When it passes each point of the route, as far as it gets."""

    def remaining(self, time_s: float) -> Course:
        """Return what is left of the course at a later time."""
        course = self.course
        left_deg = max(abs(course.turn_deg) - course.turn_deg_s * (time_s - float(self.path.times_s[0])), 0.0)
        passed = sum(each <= time_s for each in self.passed_s)
        return course._replace(turn_deg=math.copysign(left_deg, course.turn_deg), route=course.route[passed:])


def fly_course(start: Motion, course: Course, until_s: float) -> GroundTrack:
    """Fly a course, and then hold the heading and speed that it leaves. Waypoints are flown over, not cut."""
    motions, passed_s, turn_deg = [now := start], list[float](), course.turn_deg
    while len(motions) < 2 or (now.time_s < until_s - _NOTHING and abs(now.lat) < HIGHEST_LATITUDE):
        step_s = _STEADY_STEP_S * math.cos(math.radians(now.lat))
        if len(passed_s) < len(course.route):
            lat, lon = course.route[len(passed_s)]
            bearing_deg, _, distance_m = _GEOD.inv(now.lon, now.lat, lon, lat)
            to_go_s = distance_m / max(now.speed_mps, _NOTHING)
            if to_go_s <= _SHORT_STEP_S or distance_m < _AT_WAYPOINT_M:
                passed_s.append(now.time_s + min(to_go_s, _SHORT_STEP_S))
                turn_deg = 0.0
                continue
            now, turn_deg, step_s = _towards(now, bearing_deg, distance_m, course.turn_deg_s)
            step_s = min(step_s, to_go_s - _SHORT_STEP_S / 2)
        turn_deg_s, turn_s = _pace(turn_deg, course.turn_deg_s)
        acceleration, acceleration_s = _pace(course.speed_mps - now.speed_mps, ACCELERATION_MPS2)
        step_s = min(step_s, turn_s, acceleration_s, until_s - now.time_s)
        motions.append(now := _advanced(now, step_s, turn_deg_s, acceleration))
        turn_deg -= turn_deg_s * step_s
    return GroundTrack(course, _path_through(motions), start.heading_deg, passed_s)


def at_speed(path: FlightPath, from_s: float, speed_mps: float, until_s: float) -> FlightPath:
    """Return the rest of a path, flown over the same ground at another speed."""
    old = path.at(np.append(np.arange(from_s, path.times_s[-1], _RESAMPLING_STEP_S), path.times_s[-1]))
    old_mps, _ = ground_motion(old.points[:, :3], old.rates[:, :3])
    old_m = np.append(0, np.cumsum(np.diff(old.times_s) * (old_mps[1:] + old_mps[:-1]) / 2))

    change_s = abs(speed_mps - old_mps[0]) / ACCELERATION_MPS2
    longest_s = min(change_s + old_m[-1] / speed_mps, until_s - from_s)
    since_s = np.arange(0, longest_s + 2 * _RESAMPLING_STEP_S, _RESAMPLING_STEP_S)
    new_mps = np.interp(since_s, (0, change_s + _NOTHING), (old_mps[0], speed_mps))
    new_m = np.append(0, np.cumsum(_RESAMPLING_STEP_S * (new_mps[1:] + new_mps[:-1]) / 2))
    count = max(int(np.searchsorted(new_m, old_m[-1])), 2)

    same_places = path.at(np.interp(new_m[:count], old_m, old.times_s))
    their_mps, _ = ground_motion(same_places.points[:, :3], same_places.rates[:, :3])
    rates = same_places.rates * (new_mps[:count] / np.maximum(their_mps, _NOTHING))[:, None]
    return FlightPath(from_s + since_s[:count], same_places.points, rates)


def _towards(now: Motion, bearing_deg: float, distance_m: float, turn_deg_s: float) -> tuple[Motion, float, float]:
    """Aim for a waypoint. Return the motion, the turn that is wanted, and how long to fly before aiming again."""
    off_deg = math.remainder(bearing_deg - now.heading_deg, 360)
    if abs(off_deg) < _ON_COURSE_DEG:
        return now._replace(heading_deg=bearing_deg), 0.0, _ROUTE_STEP_S
    radius_m = now.speed_mps / math.radians(turn_deg_s)
    is_inside_the_turn = distance_m < 2 * radius_m * abs(math.sin(math.radians(off_deg)))
    return now, 0.0 if is_inside_the_turn else off_deg, _SHORT_STEP_S


def _pace(change: float, rate: float) -> tuple[float, float]:
    """Return the signed rate at which to make a change, and how long to keep it up before the next knot."""
    if abs(change) < _NOTHING:
        return 0.0, math.inf
    return math.copysign(rate, change), min(abs(change) / rate, _SHORT_STEP_S)


def _advanced(now: Motion, step_s: float, turn_deg_s: float, acceleration: float) -> Motion:
    """Take one step of the classical Runge-Kutta method."""

    def rates(after_s: float, lat: float) -> tuple[float, float]:
        return _degrees_per_s(lat, now.heading_deg + turn_deg_s * after_s, now.speed_mps + acceleration * after_s)

    first = rates(0, now.lat)
    second = rates(step_s / 2, now.lat + first[0] * step_s / 2)
    third = rates(step_s / 2, now.lat + second[0] * step_s / 2)
    fourth = rates(step_s, now.lat + third[0] * step_s)
    north, east = (step_s * (first[n] + 2 * second[n] + 2 * third[n] + fourth[n]) / 6 for n in (0, 1))
    heading_deg, speed_mps = now.heading_deg + turn_deg_s * step_s, now.speed_mps + acceleration * step_s
    return Motion(now.time_s + step_s, now.lat + north, now.lon + east, heading_deg, speed_mps)


def _degrees_per_s(lat: float, heading_deg: float, speed_mps: float) -> tuple[float, float]:
    """Return how fast the latitude and the longitude change."""
    (meridian_m, square_m), heading = radii_m(lat), math.radians(heading_deg)
    north, east = math.cos(heading) / meridian_m, math.sin(heading) / square_m / math.cos(math.radians(lat))
    return math.degrees(speed_mps * north), math.degrees(speed_mps * east)


def _path_through(motions: list[Motion]) -> FlightPath:
    times_s, lat, lon, _, _ = np.array(motions).T
    lat_rate, lon_rate = np.radians([_degrees_per_s(each.lat, each.heading_deg, each.speed_mps) for each in motions]).T
    zeros = np.zeros(len(motions))
    north, east = normals(lat + 90, lon), normals(zeros, lon + 90) * np.cos(np.radians(lat))[:, None]
    rates = north * lat_rate[:, None] + east * lon_rate[:, None]
    return FlightPath(times_s, np.column_stack([normals(lat, lon), zeros]), np.column_stack([rates, zeros]))
