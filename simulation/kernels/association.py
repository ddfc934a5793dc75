"""Which ATCRBS tracks could have reached each hit, a pair at a time."""

import math

import numpy as np

from protocol.units import Floats
from sensor.atcrbs.association import AZIMUTH_GATE, SOONEST_AGAIN_S
from simulation.kernels.compiler import kernel


@kernel
def in_gates(measured: Floats, states: Floats) -> Floats:
    found, count = np.empty((len(measured) * len(states), 4)), 0
    for row in range(len(measured)):
        time_s, slant_m, azimuth = measured[row]
        for column in range(len(states)):
            since_s, east, north, east_mps, north_mps, up, gate_m = states[column]
            east, north = east + east_mps * (time_s - since_s), north + north_mps * (time_s - since_s)
            level_m = math.sqrt(east * east + north * north)
            in_range_m = abs(slant_m - math.sqrt(level_m * level_m + up * up))
            if in_range_m > gate_m or time_s - since_s <= SOONEST_AGAIN_S:
                continue
            turn = (azimuth - math.atan2(east, north) + math.pi) % (2 * math.pi) - math.pi
            distance = math.hypot(in_range_m / gate_m, level_m * turn / (gate_m + level_m * AZIMUTH_GATE))
            if distance <= 1:
                found[count, 0], found[count, 1], found[count, 2], found[count, 3] = row, column, distance, in_range_m
                count += 1
    return found[:count]
