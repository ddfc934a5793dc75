"""Flying by heading, altitude and airspeed in still, standard air, as a BlueSky scenario asks."""

import math
from dataclasses import dataclass, field

from protocol.geometry import MEAN_RADIUS_M
from protocol.units import M_PER_FT, MPS_PER_KT

CRUISE_STEP_S = 30.0

_MANOEUVRE_STEP_S = 2.0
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
    heading_deg: float
    altitude_ft: float
    speed: float
    climb_ft_per_min: float = 1500.0


@dataclass
class Aircraft:
    time_s: float
    lat: float
    lon: float
    selected: Selected
    fixes: list[tuple[float, float, float, float]] = field(default_factory=list)
    """Where it has been: times, latitudes, longitudes and altitudes."""

    def __post_init__(self) -> None:
        self._heading_deg, self._altitude_ft = self.selected.heading_deg, self.selected.altitude_ft
        self._speed_mps = true_airspeed_mps(self.selected.speed, self._altitude_ft)
        self._note()

    def fly_until(self, end_s: float) -> None:
        selected = self.selected
        while self.time_s < end_s and abs(self.lat) < _NEAREST_THE_POLE_DEG:
            turn_deg = math.remainder(selected.heading_deg - self._heading_deg, 360)
            climb_ft = selected.altitude_ft - self._altitude_ft
            gain_mps = true_airspeed_mps(selected.speed, self._altitude_ft) - self._speed_mps
            is_steady = max(map(abs, (turn_deg, climb_ft, gain_mps))) < 1e-6
            step_s, left_s = CRUISE_STEP_S if is_steady else _MANOEUVRE_STEP_S, end_s - self.time_s
            step_s = left_s if left_s < 1.25 * step_s else step_s
            turn_deg = _limited(turn_deg, math.degrees(_TURNING_MPS2 / max(self._speed_mps, 20)) * step_s)
            gain_mps = _limited(gain_mps, _ACCELERATION_MPS2 * step_s)
            arc_deg = math.degrees((self._speed_mps + gain_mps / 2) * step_s / MEAN_RADIUS_M)
            course = math.radians(self._heading_deg + turn_deg / 2)
            north_deg = arc_deg * math.cos(course)
            self.lon += arc_deg * math.sin(course) / math.cos(math.radians(self.lat + north_deg / 2))
            self.lat += north_deg
            self._heading_deg += turn_deg
            self._speed_mps += gain_mps
            self._altitude_ft += _limited(climb_ft, selected.climb_ft_per_min / 60 * step_s)
            self.time_s = min(self.time_s + step_s, end_s)
            self._note()

    def _note(self) -> None:
        altitude_ft = self._altitude_ft if self._altitude_ft > 0 else math.nan
        self.fixes.append((self.time_s, self.lat, math.remainder(self.lon, 360), altitude_ft))


def _limited(change: float, most: float) -> float:
    return max(-most, min(most, change))
