"""Conversions between measurements, *places* (metres east, north and up of the antenna) and shared track states."""

import math

from protocol.geometry import LocalFrame, SetErrors
from protocol.ground.control import Position, TrackState
from protocol.units import M_PER_NMI, M_PER_RU, MPS_PER_KT, RAD_PER_AU
from sensor.channel.dwell import Measurement
from sensor.surveillance.tracker import Tracker

FARTHEST_M = 330 * M_PER_NMI  # what 16 bits of range can hold

_RANGE_ERROR_M = 15.0
_AZIMUTH_ERROR_RAD = math.radians(0.04)
_NEIGHBOUR_ERROR_M = 60.0
_FASTEST_KT = 3000.0

Place = tuple[float, float, float]


def place_of(frame: LocalFrame, measurement: Measurement, altitude_ft: int | None) -> Place:
    """Convert a measurement to a place. Without an altitude, the aircraft is taken to be level with the antenna."""
    slant_m = measurement.range_ru * M_PER_RU
    up_m = 0.0 if altitude_ft is None else frame.up_from_slant(slant_m, altitude_ft)
    level_m = math.sqrt(max(0.0, slant_m * slant_m - up_m * up_m))
    azimuth = measurement.reported_au * RAD_PER_AU
    return level_m * math.sin(azimuth), level_m * math.cos(azimuth), up_m


def up_of(frame: LocalFrame, level_m: float, altitude_ft: int | None) -> float:
    """Return the height above the antenna's level plane, which is zero for an aircraft that gives no altitude."""
    return 0.0 if altitude_ft is None else frame.up_from_level(level_m, altitude_ft)


def position_of(frame: LocalFrame, place: Place) -> Position:
    lat, lon = frame.to_geodetic(*place)
    return Position(micro(lat), micro(lon))


def measurement_error_m(range_m: float, errors: SetErrors) -> float:
    return max(_RANGE_ERROR_M + _AZIMUTH_ERROR_RAD * range_m, errors.position_m(range_m))


def state_of(frame: LocalFrame, tracker: Tracker, altitude_ft: int | None, capability: int = 0) -> TrackState:
    up_m = up_of(frame, math.hypot(tracker.east_m, tracker.north_m), altitude_ft)
    position = position_of(frame, (tracker.east_m, tracker.north_m, up_m))
    speed_kt, track_deg = tracker.motion()
    time_s, no_altitude = micro(tracker.time_s), altitude_ft is None
    return TrackState(
        time_s, position.lat, position.lon, altitude_ft or 0, speed_kt, track_deg, capability, no_altitude
    )


def tracker_from(frame: LocalFrame, state: TrackState) -> Tracker | None:
    """Start a tracker from a neighbour's track state. Return None if it is too far away to be meant for us."""
    east_m, north_m, up_m = frame.from_geodetic(state.lat, state.lon, state.altitude_ft)
    if math.hypot(east_m, north_m, up_m) > FARTHEST_M:
        return None
    velocity = None
    if state.track_deg is not None and state.ground_speed_kt is not None and state.ground_speed_kt < _FASTEST_KT:
        speed_mps, heading = state.ground_speed_kt * MPS_PER_KT, math.radians(state.track_deg)
        velocity = speed_mps * math.sin(heading), speed_mps * math.cos(heading)
    return Tracker(state.time_s, east_m, north_m, _NEIGHBOUR_ERROR_M, velocity)


def micro(value: float) -> float:
    """Round to six decimals, which keeps the JSON readable. This is several times quicker than round(value, 6)."""
    return round(value * 1e6) / 1e6
