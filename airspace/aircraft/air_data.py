"""What an aircraft's instruments show, from its path, the International Standard Atmosphere and the wind."""

import cmath
import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from airspace.traffic.flight import Flight, FlightPath
from protocol.geometry import ground_motion
from protocol.radio.mode_s.registers import AirData
from protocol.units import M_PER_FT, MPS_PER_KT

_SEA_LEVEL_HPA, _SEA_LEVEL_K, _SEA_LEVEL_SOUND_KT = 1013.25, 288.15, 661.479
_TROPOPAUSE_M, _COOLING_K_PER_M = 11_000.0, 0.0065
_GRAVITY_MPS2, _GAS_J_PER_KG_K = 9.80665, 287.053

_TURN_STEP_S = 0.5
_STANDING_KT = 1.0

# A flight is level wherever it stays within 100 ft for 30 s. Its next level is selected 10 to 20 s before it leaves.
_LEVEL_FT, _LEVEL_STEP_S, _LEVEL_SAMPLES = 100.0, 10.0, 4
_SELECTED_AFTER_S = 15.0


@dataclass(frozen=True)
class Air:
    """The wind, which is the same everywhere, and how far east of true north a compass points."""

    wind_from_deg: float = 270.0
    wind_kt: float = 0.0
    magnetic_variation_deg: float = 0.0


class Instruments:
    """The instruments and the autopilot's altitude selector, for one version of one flight."""

    def __init__(self, flight: Flight, air: Air) -> None:
        self._flight = flight
        self._air = air

    def read(self, time_s: float, detour: FlightPath | None = None) -> AirData:
        """Return what they show. A `detour` is added to the flight's path."""
        flight, air = self._flight, self._air
        times_s = np.clip([time_s - _TURN_STEP_S, time_s, time_s + _TURN_STEP_S], flight.start_s, flight.end_s)
        path = flight.path.at(times_s)
        points, rates = path.points, path.rates
        if detour:
            offset = detour.at(times_s)
            points, rates = points + offset.points, rates + offset.rates
        speeds_mps, tracks_deg = (each.tolist() for each in ground_motion(points[:, :3], rates[:, :3]))

        # Velocities are complex numbers, north and east, so that their phases are bearings.
        from_wind = cmath.rect(air.wind_kt, math.radians(air.wind_from_deg))
        ground = [cmath.rect(v / MPS_PER_KT, math.radians(deg)) for v, deg in zip(speeds_mps, tracks_deg, strict=True)]
        through_air = [each + from_wind for each in ground]
        span_s, airspeed_kt = times_s.item(2) - times_s.item(0), abs(through_air[1])
        turning_mps2 = airspeed_kt * MPS_PER_KT * _turn_rad_s(through_air, span_s)
        mach, calibrated_kt = mach_and_calibrated_kt(airspeed_kt, points.item(1, 3))
        return AirData(
            selected_altitude_ft=self.selected_altitude_ft(time_s),
            baro_setting_hpa=_SEA_LEVEL_HPA,
            roll_deg=math.degrees(math.atan2(turning_mps2, _GRAVITY_MPS2)),
            true_track_deg=tracks_deg[1] if abs(ground[1]) > _STANDING_KT else None,
            own_ground_speed_kt=abs(ground[1]),
            track_rate_deg_s=math.degrees(_turn_rad_s(ground, span_s)),
            true_airspeed_kt=airspeed_kt,
            magnetic_heading_deg=(
                (math.degrees(cmath.phase(through_air[1])) - air.magnetic_variation_deg) % 360
                if airspeed_kt > _STANDING_KT
                else None
            ),
            indicated_airspeed_kt=calibrated_kt,
            mach=mach,
            baro_rate_fpm=60 * rates.item(1, 3),
            inertial_rate_fpm=60 * rates.item(1, 3),
        )

    def selected_altitude_ft(self, time_s: float) -> float:
        """Return the altitude that the flight says was selected or, failing that, its next level."""
        given = self._flight.selected_altitudes
        count = bisect_right(given, time_s, key=itemgetter(0))
        if count and not math.isnan(given[count - 1][1]):
            return given[count - 1][1]
        return self._levels[bisect_right(self._levels, time_s, key=itemgetter(0))][1]

    @cached_property
    def _levels(self) -> list[tuple[float, float]]:
        """Each level of the flight, after the time until which it is selected. The last is where the path ends."""
        flight = self._flight
        times_s = np.arange(flight.start_s, flight.end_s + _LEVEL_SAMPLES * _LEVEL_STEP_S, _LEVEL_STEP_S)
        altitudes_ft = flight.path.at(times_s).points[:, 3]  # beyond its end, a path is level
        is_level = np.ptp(sliding_window_view(altitudes_ft, _LEVEL_SAMPLES), axis=1) <= _LEVEL_FT
        spells = np.flatnonzero(np.diff(is_level, prepend=False, append=False)).reshape(-1, 2).tolist()
        levels = [
            (
                times_s.item(end - 1) + _SELECTED_AFTER_S,
                round(float(np.median(altitudes_ft[first : end + _LEVEL_SAMPLES - 1])), -2),
            )
            for first, end in spells
        ]
        return [*levels[:-1], (math.inf, levels[-1][1])]


def mach_and_calibrated_kt(true_kt: float, altitude_ft: float) -> tuple[float, float]:
    """Convert a true airspeed to a Mach number and a calibrated airspeed, by the formula for subsonic flow."""
    altitude_m = altitude_ft * M_PER_FT
    kelvin = _SEA_LEVEL_K - _COOLING_K_PER_M * min(altitude_m, _TROPOPAUSE_M)
    pressure_ratio = (kelvin / _SEA_LEVEL_K) ** (_GRAVITY_MPS2 / _GAS_J_PER_KG_K / _COOLING_K_PER_M)
    pressure_ratio *= math.exp(-_GRAVITY_MPS2 * max(altitude_m - _TROPOPAUSE_M, 0) / _GAS_J_PER_KG_K / kelvin)
    mach = true_kt / _SEA_LEVEL_SOUND_KT / math.sqrt(kelvin / _SEA_LEVEL_K)
    impact_ratio = pressure_ratio * ((1 + mach**2 / 5) ** 3.5 - 1)
    return mach, _SEA_LEVEL_SOUND_KT * math.sqrt(5 * ((impact_ratio + 1) ** (2 / 7) - 1))


def _turn_rad_s(velocities: list[complex], span_s: float) -> float:
    """Return the rate of turn, positive to the right, from the first velocity to the last."""
    first, *_, last = velocities
    return cmath.phase(last / first) / span_s if span_s and min(abs(first), abs(last)) > _STANDING_KT else 0.0
