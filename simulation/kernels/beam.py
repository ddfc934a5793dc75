"""When the beam meets each aircraft, one at a time."""

import math
from typing import NamedTuple

import numpy as np

from airspace.beam import (
    BEAM_DEG_PER_S,
    FIRST_GUESS_ERROR_S,
    GRAVITY_MPS2,
    HEARD_BEYOND_RANGE_NMI,
    OVERLAP_S,
    RATE_STEP_S,
    TURN_STEP_S,
    both_ways_db,
)
from airspace.path_table import Knots, PathTable
from protocol.geometry import ECCENTRICITY_SQUARED, EQUATORIAL_RADIUS_M, Site
from protocol.sight import in_sight
from protocol.units import DEG_PER_AU, M_PER_FT, M_PER_NMI, M_PER_RU, TICKS_PER_S, Floats, Indices
from simulation.kernels.compiler import borrows, kernel
from simulation.kernels.path_table import point_at

Vector = tuple[float, float, float]
_GAINS = slice(5, 7)


class _Antenna(NamedTuple):
    origin: Vector
    east: Vector
    north: Vector
    up: Vector
    start_deg: float
    reach_m: float


def sweep(table: PathTable, site: Site, start_deg: float, second: int, lobing: bool) -> tuple[Indices, Floats]:
    reach_nmi = site.range_nmi + HEARD_BEYOND_RANGE_NMI
    origin, east, north, up = map(tuple, [site.origin.tolist(), *site.axes.tolist()])
    antenna = _Antenna(origin, east, north, up, float(start_deg), reach_nmi * M_PER_NMI)
    rows, sightings, columns = _sweep(table.knots, table.near(site, reach_nmi), antenna, second + 0.5)
    if not len(rows):
        return rows, columns.T
    slant_m, _, elevation_deg, _ = sightings.T
    columns[:, _GAINS] = both_ways_db(slant_m, elevation_deg, lobing).T
    seen = in_sight(site, *sightings.T)
    return rows[seen], columns[seen].T


@kernel
def _sweep(knots: Knots, near: Indices, antenna: _Antenna, middle_s: float) -> tuple[Indices, Floats, Floats]:
    """For each that is met: its row, what `in_sight` needs to know, and its crossing's columns but for the gains."""
    rows, sightings, columns = np.empty(len(near), np.intp), np.empty((len(near), 4)), np.empty((len(near), 8))
    count = 0
    for row in near:
        slant_m, ahead_deg, _, _ = _look(knots, row, antenna, middle_s)
        if slant_m >= antenna.reach_m or abs(ahead_deg / BEAM_DEG_PER_S) >= 0.5 + FIRST_GUESS_ERROR_S:
            continue
        time_s = middle_s + ahead_deg / BEAM_DEG_PER_S
        slant_m, ahead_deg, rise, altitude_ft = _look(knots, row, antenna, time_s)
        later_slant_m, later_ahead_deg, _, _ = _look(knots, row, antenna, time_s + RATE_STEP_S)
        range_rate_mps = (later_slant_m - slant_m) / RATE_STEP_S
        closing_deg_per_s = max((ahead_deg - later_ahead_deg) / RATE_STEP_S, 1.0)
        step_s = ahead_deg / closing_deg_per_s
        time_s, slant_m = time_s + step_s, slant_m + range_rate_mps * step_s
        if abs(time_s - middle_s) >= 0.5 + OVERLAP_S or not knots.takeoffs_s[row] <= time_s <= knots.landings_s[row]:
            continue
        elevation_deg = math.degrees(math.atan(rise))
        rows[count] = row
        for n, value in enumerate((slant_m, antenna.start_deg + time_s * BEAM_DEG_PER_S, elevation_deg, altitude_ft)):
            sightings[count, n] = value
        crossing = (
            time_s * TICKS_PER_S,
            slant_m / M_PER_RU,
            range_rate_mps / M_PER_RU / TICKS_PER_S,
            closing_deg_per_s / DEG_PER_AU / TICKS_PER_S,
            altitude_ft,
            math.nan,
            math.nan,
            _above_wings_deg(knots, row, time_s, antenna.origin),
        )
        for n, value in enumerate(crossing):
            columns[count, n] = value
        count += 1
    return rows[:count], sightings[:count], columns[:count]


@borrows
def _look(knots: Knots, row: int, antenna: _Antenna, time_s: float) -> tuple[float, float, float, float]:
    """Its slant range, how far it is ahead of the boresight, the tangent of its elevation, and its altitude."""
    point = point_at(knots, row, time_s)
    away = _minus(_earth_centred(point), antenna.origin)
    east, north, up = _dot(away, antenna.east), _dot(away, antenna.north), _dot(away, antenna.up)
    ahead_deg = math.degrees(math.atan2(east, north)) - antenna.start_deg - time_s * BEAM_DEG_PER_S
    ahead_deg -= 360 * math.floor(ahead_deg / 360 + 0.5)
    return math.sqrt(_dot(away, away)), ahead_deg, up / math.sqrt(east * east + north * north), point[3]


@borrows
def _above_wings_deg(knots: Knots, row: int, time_s: float, origin: Vector) -> float:
    point = point_at(knots, row, time_s)
    here, lift = _earth_centred(point), (GRAVITY_MPS2 * point[0], GRAVITY_MPS2 * point[1], GRAVITY_MPS2 * point[2])
    if knots.takeoffs_s[row] <= time_s - TURN_STEP_S and time_s + TURN_STEP_S <= knots.landings_s[row]:
        for step_s in (-TURN_STEP_S, TURN_STEP_S):
            x, y, z = _minus(_earth_centred(point_at(knots, row, time_s + step_s)), here)
            lift = lift[0] + x / step_s**2, lift[1] + y / step_s**2, lift[2] + z / step_s**2
    to_site = _minus(origin, here)
    lengths = max(math.sqrt(_dot(lift, lift) * _dot(to_site, to_site)), 1e-9)
    return math.degrees(math.asin(min(max(_dot(lift, to_site) / lengths, -1.0), 1.0)))


def _earth_centred(point: tuple[float, float, float, float]) -> Vector:
    x, y, z, altitude_ft = point
    curvature_m = EQUATORIAL_RADIUS_M / math.sqrt(1 - ECCENTRICITY_SQUARED * z * z)
    radius_m = curvature_m + altitude_ft * M_PER_FT
    return x * radius_m, y * radius_m, z * radius_m - ECCENTRICITY_SQUARED * curvature_m * z


def _minus(one: Vector, other: Vector) -> Vector:
    return one[0] - other[0], one[1] - other[1], one[2] - other[2]


def _dot(one: Vector, other: Vector) -> float:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]
