"""Where flights are, one at a time."""

import math

import numpy as np

from airspace.path_table import Knots, PathTable, cubic
from protocol.units import Floats, Indices
from simulation.kernels.compiler import borrows, kernel


def locate(table: PathTable, rows: Indices, times_s: Floats | float) -> tuple[Floats, Floats]:
    each_s = np.empty(len(rows))
    each_s[:] = times_s
    points = _locate(table.knots, np.ascontiguousarray(rows), each_s)
    return points[:, :3], points[:, 3]


@kernel
def _locate(knots: Knots, rows: Indices, times_s: Floats) -> Floats:
    points = np.empty((len(rows), 4))
    for n in range(len(rows)):
        points[n, 0], points[n, 1], points[n, 2], points[n, 3] = point_at(knots, rows[n], times_s[n])
    return points


@borrows
def point_at(knots: Knots, row: int, time_s: float) -> tuple[float, float, float, float]:
    """The unit normal under a flight, and its altitude."""
    times_s, points, rates, detours = knots.times_s, knots.points, knots.rates, knots.detours
    at, last, slot = knots.first[row], knots.last[row], knots.detour_of_row[row]
    while at < last:
        middle = (at + last + 1) // 2
        at, last = (middle, last) if times_s[middle] <= time_s else (at, middle - 1)
    length_s = times_s[at + 1] - times_s[at]
    done = min(max((time_s - times_s[at]) / length_s, 0.0), 1.0)
    since_s = min(max(time_s - knots.detours_from_s, 0.0), detours.shape[1] - 1.001)
    second = int(since_s)

    x = y = z = altitude_ft = 0.0
    for n in range(4):
        value = cubic(points[at, n], points[at + 1, n], rates[at, n], rates[at + 1, n], done, length_s)
        if slot >= 0:
            here, there = detours[slot, second, 0, n], detours[slot, second + 1, 0, n]
            rate, next_rate = detours[slot, second, 1, n], detours[slot, second + 1, 1, n]
            value += cubic(here, there, rate, next_rate, since_s - second, 1.0)
        x, y, z, altitude_ft = y, z, altitude_ft, value
    length = math.sqrt(x * x + y * y + z * z)
    return x / length, y / length, z / length, altitude_ft
