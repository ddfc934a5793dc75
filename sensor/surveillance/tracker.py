"""Smoothing and prediction of one aircraft's motion in the site's level plane.

A constant-velocity Kalman filter, with one covariance for both axes. It expects gentle accelerations, and hard ones as
soon as a position falls outside what it expected. So speed is steady in straight flight, and turns are still followed.
"""

import math

from protocol.units import MPS_PER_KT

_QUIET_ACCELERATION_MPS2 = 1.0
_MANOEUVRE_ACCELERATION_MPS2 = 8.0
_MANOEUVRE_GATE_SIGMAS = 2.5
_UNKNOWN_SPEED_MPS = 130.0  # three of these are 750 kt
_GIVEN_SPEED_ERROR_MPS = 15.0


class Tracker:
    """One aircraft's Kalman filter. Positions are metres east and north; `error_m` is a position's standard error."""

    def __init__(
        self, time_s: float, east_m: float, north_m: float, error_m: float, velocity: tuple[float, float] | None = None
    ) -> None:
        self.time_s = time_s
        self.east_m, self.north_m = east_m, north_m
        self.east_mps, self.north_mps = velocity or (0.0, 0.0)
        self.knows_velocity = velocity is not None
        self._position_variance = error_m**2
        self._covariance = 0.0
        self._speed_variance = (_GIVEN_SPEED_ERROR_MPS if velocity else _UNKNOWN_SPEED_MPS) ** 2
        self._last_surprise_m = 0.0

    def position_at(self, time_s: float) -> tuple[float, float]:
        ahead_s = time_s - self.time_s
        return self.east_m + self.east_mps * ahead_s, self.north_m + self.north_mps * ahead_s

    def motion(self) -> tuple[float, float] | tuple[None, None]:
        """Return ground speed in knots and track in degrees, or two Nones until the velocity is known."""
        if not self.knows_velocity:
            return None, None
        tenths_deg = round(math.atan2(self.east_mps, self.north_mps) * 1800 / math.pi) % 3600
        return round(math.hypot(self.east_mps, self.north_mps) / MPS_PER_KT * 10) / 10, tenths_deg / 10

    def move_to(self, time_s: float, east_m: float, north_m: float) -> None:
        """Set the position without changing the estimate of velocity."""
        self.time_s, self.east_m, self.north_m = time_s, east_m, north_m

    def uncertainty_m(self, time_s: float) -> float:
        """Return how far off `position_at` may be: the filter's error, the last surprise, and a turn begun since."""
        ahead_s = time_s - self.time_s
        variance = self._position_variance + ahead_s * (2 * self._covariance + ahead_s * self._speed_variance)
        return 3 * math.sqrt(variance) + self._last_surprise_m + _MANOEUVRE_ACCELERATION_MPS2 * ahead_s * ahead_s / 2

    def update(self, time_s: float, east_m: float, north_m: float, error_m: float) -> None:
        step_s = time_s - self.time_s
        expected_east, expected_north = self.position_at(time_s)
        off_east, off_north = east_m - expected_east, north_m - expected_north
        surprise_m = math.hypot(off_east, off_north)

        position = self._position_variance + step_s * (2 * self._covariance + step_s * self._speed_variance)
        noise = error_m * error_m
        lever = step_s * step_s / 2
        acceleration = _QUIET_ACCELERATION_MPS2**2
        manoeuvring = surprise_m**2 > _MANOEUVRE_GATE_SIGMAS**2 * (position + acceleration * lever * lever + noise)
        if manoeuvring:
            acceleration = _MANOEUVRE_ACCELERATION_MPS2**2
        position += acceleration * lever * lever
        covariance = self._covariance + step_s * self._speed_variance + acceleration * lever * step_s
        speed = self._speed_variance + acceleration * step_s * step_s

        position_gain = position / (position + noise)
        speed_gain = covariance / (position + noise)
        self.time_s = time_s
        self.east_m = expected_east + position_gain * off_east
        self.north_m = expected_north + position_gain * off_north
        self.east_mps += speed_gain * off_east
        self.north_mps += speed_gain * off_north
        self._position_variance = position * (1 - position_gain)
        self._covariance = covariance * (1 - position_gain)
        self._speed_variance = speed - speed_gain * covariance
        self._last_surprise_m = surprise_m if manoeuvring else 0.0
        self.knows_velocity = self._speed_variance < (_UNKNOWN_SPEED_MPS / 2) ** 2
