"""Where every aircraft really is at one moment, as truth.csv and `GET /v1/truth` give it."""

import numpy as np
from msgspec import Struct

from airspace.sky import Sky
from airspace.traffic.flight import Equipage
from airspace.traffic.path_table import PathTable
from protocol.geometry import ground_motion, lat_lon
from protocol.units import MPS_PER_KT, Floats, Indices

_RATE_STEP_S = 1e-4


class TrueState(Struct, gc=False):
    """A row of truth.csv."""

    time_s: float
    address: str
    lat: float
    lon: float
    altitude_ft: float
    squawk: str | None
    equipage: Equipage
    ground_speed_kt: float
    track_deg: float
    vertical_rate_fpm: float
    callsign: str | None


def truth_at(sky: Sky, time_s: float, aloft_at_s: float | None = None) -> list[TrueState]:
    """Return the state of each aircraft that is aloft at a time, or else at `aloft_at_s`."""
    table = sky.around(time_s)
    aloft_at_s = time_s if aloft_at_s is None else aloft_at_s
    rows = table.aloft(aloft_at_s, aloft_at_s)
    flights = [table.flights[row] for row in rows.tolist()]
    up, altitude_ft = table.locate(rows, time_s)
    speeds_kt, track_deg, climb_fpm = rates_at(table, rows, up, time_s)
    places = np.column_stack([*np.round(lat_lon(up), 7), altitude_ft.round(1)]) + 0.0  # which turns -0 into 0
    motions = np.column_stack([speeds_kt.round(2), track_deg.round(3) % 360, climb_fpm.round()]) + 0.0
    states = []
    for flight, (lat, lon, height_ft), (speed_kt, track, rate_fpm) in zip(
        flights, places.tolist(), motions.tolist(), strict=True
    ):
        squawk = aboard.squawk_at(time_s)[1] if (aboard := sky.aboard(flight)) else None
        place = time_s, f"{flight.address:06X}", lat, lon, height_ft
        states.append(TrueState(*place, squawk, flight.equipage, speed_kt, track, rate_fpm, flight.callsign))
    return states


def rates_at(table: PathTable, rows: Indices, up: Floats, times_s: Floats | float) -> tuple[Floats, Floats, Floats]:
    """Return the ground speed (kt), true track (°) and climb (ft a minute) of flights that are over `up` at some times.

    Rates look back, so that a command which is due at this very moment makes no difference.
    """
    from_s = np.maximum(times_s - _RATE_STEP_S, [table.flights[row].start_s for row in rows.tolist()])
    to_s = from_s + _RATE_STEP_S
    (up_before, before_ft), (up_after, after_ft) = table.locate(rows, from_s), table.locate(rows, to_s)
    span_s = to_s - from_s
    speed_mps, track_deg = ground_motion(up, (up_after - up_before) / span_s[:, None])
    return speed_mps / MPS_PER_KT, track_deg, (after_ft - before_ft) / span_s * 60
