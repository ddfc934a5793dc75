"""Flying by heading or route, altitude and airspeed in still, standard air, as a BlueSky scenario asks."""

import math
from dataclasses import dataclass, field

from airspace.readers.formats.bluesky.route import Route, course_and_distance
from protocol.geometry import MEAN_RADIUS_M
from protocol.units import M_PER_FT, M_PER_NMI, MPS_PER_KT

CRUISE_STEP_S = 30.0

_MANOEUVRE_STEP_S, _LONG_CLIMB_STEP_S = 2.0, 10.0
_SLIGHT_TURN_DEG = 1.0
_DESCENT_FT_PER_M = 300 / M_PER_NMI
_LANDING_FT = 1000.0
_TURNING_MPS2 = 9.80665 * math.tan(math.radians(25))
_ACCELERATION_MPS2 = 0.5
_SEA_LEVEL_SOUND_MPS = 340.294
_TROPOPAUSE_M = 11_000.0
_NEAREST_THE_POLE_DEG = 89.5


def true_airspeed_mps(speed: float, altitude_ft: float) -> float:
    """Convert a speed to true airspeed. It is a Mach number if between 0.1 and 2, and otherwise calibrated knots."""
    height_m = altitude_ft * M_PER_FT
    warmth = 1 - 0.0065 * min(height_m, _TROPOPAUSE_M) / 288.15
    pressure = warmth**5.25588 * math.exp(-max(height_m - _TROPOPAUSE_M, 0) / 6341.6)
    impact = (1 + 0.2 * (speed * MPS_PER_KT / _SEA_LEVEL_SOUND_MPS) ** 2) ** 3.5 - 1
    mach = speed if 0.1 < speed < 2 else math.sqrt(5 * ((impact / pressure + 1) ** (2 / 7) - 1))
    return mach * _SEA_LEVEL_SOUND_MPS * math.sqrt(warmth)


@dataclass
class Selected:
    """What the autopilot is set to. `speed` is in calibrated knots, or is a Mach number."""

    heading_deg: float
    altitude_ft: float
    speed: float
    climb_ft_per_min: float = 1500.0


@dataclass
class Aircraft:
    """One aircraft of a BlueSky scenario, which records its positions as it is flown forward."""

    time_s: float
    lat: float
    lon: float
    selected: Selected
    route: Route = field(default_factory=Route)
    fixes: list[tuple[float, float, float, float]] = field(default_factory=list)
    """Where it has been: times, latitudes, longitudes and altitudes."""

    def __post_init__(self) -> None:
        self._heading_deg, self._altitude_ft = self.selected.heading_deg, self.selected.altitude_ft
        self._speed_mps = true_airspeed_mps(self.selected.speed, self._altitude_ft)
        self._has_landed = False
        self._next_altitude: tuple[float, float] | None = None
        self._note()

    @property
    def is_on_route(self) -> bool:
        return self.route.is_followed and bool(self.route.ahead) and self.selected.speed > 0 and self._can_go_on

    def fly_until(self, end_s: float) -> None:
        selected = self.selected
        self._next_altitude = self.route.next_altitude() if self.time_s < end_s else None
        while self.time_s < end_s and self._can_go_on:
            longest_s, climb_ft_per_s = self._follow_route()
            if self._has_landed:
                break
            turn_deg = math.remainder(selected.heading_deg - self._heading_deg, 360)
            climb_ft = selected.altitude_ft - self._altitude_ft
            gain_mps = true_airspeed_mps(selected.speed, self._altitude_ft) - self._speed_mps
            step_s = min(self._step_s(turn_deg, abs(climb_ft) / climb_ft_per_s, gain_mps), longest_s)
            step_s = end_s - self.time_s if end_s - self.time_s < 1.25 * step_s else step_s
            turn_deg = _limited(turn_deg, math.degrees(_TURNING_MPS2 / max(self._speed_mps, 20)) * step_s)
            gain_mps = _limited(gain_mps, _ACCELERATION_MPS2 * step_s)
            arc_deg = math.degrees((self._speed_mps + gain_mps / 2) * step_s / MEAN_RADIUS_M)
            course = math.radians(self._heading_deg + turn_deg / 2)
            north_deg = arc_deg * math.cos(course)
            self.lon += arc_deg * math.sin(course) / math.cos(math.radians(self.lat + north_deg / 2))
            self.lat += north_deg
            self._heading_deg += turn_deg
            self._speed_mps += gain_mps
            self._altitude_ft += _limited(climb_ft, climb_ft_per_s * step_s)
            self.time_s = min(self.time_s + step_s, end_s)
            self._note()

    @property
    def _can_go_on(self) -> bool:
        return abs(self.lat) < _NEAREST_THE_POLE_DEG and not self._has_landed

    def _step_s(self, turn_deg: float, climbs_for_s: float, gain_mps: float) -> float:
        """Take long steps where nothing changes, or only slowly along a route."""
        if not self.route.is_followed:
            return CRUISE_STEP_S if max(abs(turn_deg), climbs_for_s, abs(gain_mps)) < 1e-6 else _MANOEUVRE_STEP_S
        if abs(turn_deg) > _SLIGHT_TURN_DEG or 1e-6 < climbs_for_s < _LONG_CLIMB_STEP_S:
            return _MANOEUVRE_STEP_S
        return _LONG_CLIMB_STEP_S if max(climbs_for_s, abs(gain_mps)) > 1e-6 else CRUISE_STEP_S

    def _follow_route(self) -> tuple[float, float]:
        """Select the course and altitude that the route asks for. Return how long they hold, and the rate of climb."""
        route, selected, speed_mps = self.route, self.selected, max(self._speed_mps, 1)
        climb_ft_per_s = selected.climb_ft_per_min / 60
        while route.is_followed and route.ahead:
            waypoint = route.ahead[0]
            course_deg, distance_m = course_and_distance(self.lat, self.lon, waypoint.lat, waypoint.lon)
            if (to_turn_m := self._distance_to_turn_m(course_deg, distance_m)) > 0:
                selected.heading_deg = course_deg
                if route.sets_altitude and self._next_altitude:
                    climb_ft_per_s = max(climb_ft_per_s, self._select_altitude(distance_m, *self._next_altitude))
                return max(to_turn_m / speed_mps / 1.25, _MANOEUVRE_STEP_S), climb_ft_per_s
            self._pass_waypoint()
        return CRUISE_STEP_S, climb_ft_per_s

    def _distance_to_turn_m(self, course_deg: float, distance_m: float) -> float:
        """Return the distance to the turn for the next leg. A waypoint within the turning circle counts as passed."""
        radius_m = max(self._speed_mps, 20) ** 2 / _TURNING_MPS2
        off_course = math.radians(abs(math.remainder(course_deg - self._heading_deg, 360)))
        if distance_m < 2 * radius_m * math.sin(off_course):
            return 0.0
        lead_m = 0.0
        if len(self.route.ahead) > 1:
            this, following = self.route.ahead[:2]
            onward_deg, _ = course_and_distance(this.lat, this.lon, following.lat, following.lon)
            lead_m = radius_m * math.tan(math.radians(min(abs(math.remainder(onward_deg - course_deg, 360)), 90)) / 2)
        return distance_m - max(lead_m, self._speed_mps * _MANOEUVRE_STEP_S * 0.7)

    def _select_altitude(self, distance_m: float, altitude_ft: float, beyond_m: float) -> float:
        """Climb at once, but descend as late as a usual slope allows. Return the rate that arrives in time."""
        change_ft, left_m = altitude_ft - self._altitude_ft, max(distance_m + beyond_m, 1)
        if change_ft >= 0 or -change_ft > _DESCENT_FT_PER_M * left_m:
            self.selected.altitude_ft = altitude_ft
        return min(abs(change_ft) / left_m, 2 * _DESCENT_FT_PER_M) * self._speed_mps

    def _pass_waypoint(self) -> None:
        route = self.route
        waypoint = route.ahead.pop(0)
        if route.sets_altitude and waypoint.speed:
            self.selected.speed = waypoint.speed
        if waypoint.is_destination and len(self.fixes) > 1:
            self._has_landed = self._altitude_ft < (waypoint.altitude_ft or 0) + _LANDING_FT
        self._next_altitude = self._next_altitude and route.next_altitude()
        route.is_followed = bool(route.ahead)

    def _note(self) -> None:
        altitude_ft = self._altitude_ft if self._altitude_ft > 0 else math.nan
        self.fixes.append((self.time_s, self.lat, math.remainder(self.lon, 360), altitude_ft))


def _limited(change: float, most: float) -> float:
    return max(-most, min(most, change))
