"""One flight as commands leave it. A command changes nothing before its own time."""

import math
from dataclasses import dataclass, replace
from itertools import chain, repeat

from airspace.traffic import climbs
from airspace.traffic.commands import (
    MAX_RATE_FPM,
    USUAL_RATE_FPM,
    USUAL_TURN_DEG_S,
    CommandError,
    Manoeuvre,
    NewFlight,
)
from airspace.traffic.flight import Equipage, Flight, FlightPath, seems_ifr
from airspace.traffic.ground_track import HIGHEST_LATITUDE, Course, GroundTrack, Motion, at_speed, fly_course
from protocol.units import MPS_PER_KT

ENDURANCE_S = 86_400.0
"""How long a flight with no end of its own flies on after it was last given a course."""

_MOST_G, _GRAVITY_MPS2 = 6.0, 9.81
_STANDING_MPS = 0.1
_INSTANT_S = 1e-7
_LATE_BY_S = 5.0  # a climb that ends this soon after its waypoint still counts as in time


@dataclass(frozen=True)
class SteeredFlight:
    """A flight, with what it has been told and has not finished doing."""

    flight: Flight
    until_s: float | None = None
    track: GroundTrack | None = None
    """None while a recorded or generated flight keeps to its own route."""
    profile: FlightPath | None = None
    """None while it keeps to its own altitudes."""

    @classmethod
    def begun(cls, new: NewFlight) -> "SteeredFlight":
        start = Motion(new.at_s, new.lat, new.lon, new.heading_deg, new.speed_kt * MPS_PER_KT)
        track = fly_course(start, Course(start.speed_mps, USUAL_TURN_DEG_S), new.until_s or new.at_s + ENDURANCE_S)
        profile, address = climbs.level(new.at_s, new.altitude_ft), int(new.address, 16)
        is_ifr = new.flight_rules == "ifr" if new.flight_rules else seems_ifr(new.squawk, new.altitude_ft)
        number = -(round(new.at_s * 1000) << 24 | address)  # other traffic counts up from zero
        path, squawks = track.path.with_altitudes_of(profile), [(-math.inf, new.squawk)]
        flight = Flight(number, address, path, new.callsign, squawks, new.equipage, is_ifr, adsb=new.adsb)
        return cls(flight, new.until_s, track, profile)

    def ended(self, at_s: float) -> "SteeredFlight":
        """Return the flight cut short, so that it is no longer aloft at `at_s`."""
        path = self.flight.path.between(min(self.flight.start_s, at_s - 2 * _INSTANT_S), at_s - _INSTANT_S)
        return replace(self, flight=replace(self.flight, path=path))

    def after(self, manoeuvre: Manoeuvre) -> "SteeredFlight":
        flight, at_s = _with_codes(self.flight, manoeuvre), manoeuvre.at_s
        track, profile, ground = self.track, self.profile, None
        end_s = self.until_s or at_s + ENDURANCE_S
        if manoeuvre.heading_deg is not None or manoeuvre.route or (track and manoeuvre.speed_kt):
            track = fly_course(*self._course(manoeuvre), end_s)
            ground, profile = track.path, profile or climbs.levelling_off(flight.path, at_s)
        elif manoeuvre.speed_kt:
            ground = at_speed(flight.path, at_s, manoeuvre.speed_kt * MPS_PER_KT, end_s)
        if manoeuvre.altitude_ft is not None:
            rate_fps = (manoeuvre.rate_fpm or USUAL_RATE_FPM) / 60
            profile = climbs.climb(flight.path, at_s, manoeuvre.altitude_ft, rate_fps)
            ground = ground or flight.path.between(at_s, flight.end_s)
        elif track and profile and manoeuvre.route:
            profile = _along_route(profile, manoeuvre, track.passed_s)
        if ground:
            flight = replace(flight, path=flight.path.then(ground.with_altitudes_of(profile) if profile else ground))
        if (selected_ft := self._selected_ft(manoeuvre, ground is not None)) is not None:
            earlier = (change for change in flight.selected_altitudes if change[0] < at_s)
            flight = replace(flight, selected_altitudes=[*earlier, (at_s, selected_ft)])
        return SteeredFlight(flight, self.until_s, track, profile)

    def _selected_ft(self, manoeuvre: Manoeuvre, changes_path: bool) -> float | None:
        """Return the altitude that a manoeuvre selects: NaN for wherever the path levels off, or None for no change."""
        given = (feet for feet in (manoeuvre.selected_altitude_ft, manoeuvre.altitude_ft) if feet is not None)
        leaves_own_altitudes = changes_path and self.profile is None
        climbs_along_route = any(point.altitude_ft is not None for point in manoeuvre.route or ())
        return next(given, math.nan if leaves_own_altitudes or climbs_along_route else None)

    def _course(self, manoeuvre: Manoeuvre) -> tuple[Motion, Course]:
        """Return how the aircraft is moving when a manoeuvre is due, and its course from then on."""
        now = Motion.on(self.flight.path, manoeuvre.at_s)
        if abs(now.lat) >= HIGHEST_LATITUDE:
            raise CommandError(manoeuvre, "at_s", f"{manoeuvre.address} is then too near a pole to hold a heading")
        if self.track and now.speed_mps < _STANDING_MPS:
            turned_deg = self.track.course.turn_deg - self.track.remaining(now.time_s).turn_deg
            now = now._replace(heading_deg=self.track.start_heading_deg + turned_deg)
        course = self.track.remaining(now.time_s) if self.track else Course(now.speed_mps, USUAL_TURN_DEG_S)
        speed_mps = manoeuvre.speed_kt * MPS_PER_KT if manoeuvre.speed_kt else course.speed_mps
        turn_deg_s = manoeuvre.turn_deg_s or USUAL_TURN_DEG_S
        if manoeuvre.heading_deg is not None:
            course = Course(speed_mps, turn_deg_s, _turn_deg(now.heading_deg, manoeuvre.heading_deg, manoeuvre.turn))
        elif manoeuvre.route:
            course = Course(speed_mps, turn_deg_s, route=tuple((each.lat, each.lon) for each in manoeuvre.route))
        course = course._replace(speed_mps=speed_mps)
        _check_possible(manoeuvre, now, course)
        return now, course


def _with_codes(flight: Flight, manoeuvre: Manoeuvre) -> Flight:
    at_s = manoeuvre.at_s
    if flight.equipage is Equipage.NONE and (manoeuvre.squawk or manoeuvre.ident):
        key = "squawk" if manoeuvre.squawk else "ident"
        raise CommandError(manoeuvre, key, f"{manoeuvre.address} has no transponder")
    if manoeuvre.squawk:
        first = (-math.inf, flight.squawks[0][1])
        earlier = [change for change in flight.squawks if change[0] < at_s] or [first]
        is_new = manoeuvre.squawk != earlier[-1][1]
        flight = replace(flight, squawks=earlier + [(at_s, manoeuvre.squawk)] * is_new)
    return replace(flight, idents_s=(*flight.idents_s, at_s)) if manoeuvre.ident else flight


def _turn_deg(from_deg: float, to_deg: float, side: str | None) -> float:
    """Return the turn between two headings, positive to the right. With no side given, a reversal is to the right."""
    to_the_right_deg = round(to_deg - from_deg, 3) % 360
    is_left = side == "left" or (side is None and to_the_right_deg > 180)
    return to_the_right_deg - 360 if is_left and to_the_right_deg else to_the_right_deg


def _check_possible(manoeuvre: Manoeuvre, now: Motion, course: Course) -> None:
    if course.route and course.speed_mps < _STANDING_MPS:
        raise CommandError(manoeuvre, "route", f"{manoeuvre.address} is standing still; give speed_kt too")
    turn_s = math.inf if course.route else abs(course.turn_deg) / course.turn_deg_s
    fastest_mps = max(now.speed_mps, course.speed_mps)
    most_deg_s = math.degrees(_MOST_G * _GRAVITY_MPS2 / max(fastest_mps, _STANDING_MPS))
    if turn_s and course.turn_deg_s > most_deg_s:
        cause = (
            f"a turn of {course.turn_deg_s:g}° a second at {fastest_mps / MPS_PER_KT:.0f} kt needs over {_MOST_G:g} g;"
            f" the most at that speed is {math.floor(most_deg_s * 10) / 10:g}°"
        )
        raise CommandError(manoeuvre, "turn_deg_s" if manoeuvre.turn_deg_s else "speed_kt", cause)


def _along_route(profile: FlightPath, manoeuvre: Manoeuvre, passed_s: list[float]) -> FlightPath:
    """Add a climb or descent for each waypoint with an altitude. It starts at the last such point, or at once."""
    from_s, passes_s = manoeuvre.at_s, chain(passed_s, repeat(math.inf))
    for number, (point, by_s) in enumerate(zip(manoeuvre.route or (), passes_s, strict=False), 1):
        if point.altitude_ft is None or from_s == math.inf:
            continue
        needed_fpm = climbs.needed_fps(profile, from_s, point.altitude_ft, by_s) * 60
        rate_fpm = manoeuvre.rate_fpm or min(max(needed_fpm, USUAL_RATE_FPM), MAX_RATE_FPM)
        climb = climbs.climb(profile, from_s, point.altitude_ft, rate_fpm / 60)
        if climb.times_s[-1] > by_s + _LATE_BY_S:
            cause = f"{point.altitude_ft:,.0f} ft cannot be reached by point {number}, in {by_s - from_s:.0f} s"
            raise CommandError(manoeuvre, "route", f"{cause} at {rate_fpm:,.0f} ft a minute")
        profile, from_s = profile.then(climb), by_s
    return profile
