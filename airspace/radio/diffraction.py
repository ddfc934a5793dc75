"""The loss of a signal that passes close over a ridge, or bends a little way down behind it (ITU-R P.526, 4.1)."""

import numpy as np

from protocol.skyline import COLUMN_M, Skyline
from protocol.units import M_PER_FT, SPEED_OF_LIGHT_MPS, Floats

GRAZING_LOSS_DB = 6.04
MOST_LOSS_DB = 15.0
"""Deeper in the shadow nothing is heard. Real ridges are round, and lose far more there than a knife edge does."""

_WAVELENGTH_M = SPEED_OF_LIGHT_MPS / 1060e6
_NO_LOSS_BELOW = -0.78
_LOWEST_RIDGE_FT = 30.0  # anything lower is the sea's horizon, which is no edge


def knife_edge_loss_db(above_path_m: Floats, before_m: Floats, beyond_m: Floats) -> Floats:
    """Return the loss at an edge that stands some way above the straight path, or below it if that is negative."""
    depth = above_path_m * np.sqrt(2 / _WAVELENGTH_M * (1 / before_m + 1 / beyond_m))
    shifted = np.maximum(depth, _NO_LOSS_BELOW) - 0.1
    return np.where(depth > _NO_LOSS_BELOW, 6.9 + 20 * np.log10(np.hypot(shifted, 1) + shifted), 0.0)


def ridge_loss_db(skyline: Skyline, azimuth_deg: Floats, level_m: Floats, altitude_ft: Floats) -> Floats:
    """Return the loss, one way, over the ridge that makes the skyline for each aircraft. Infinite if it is hidden."""
    under_m = (skyline.lowest_ft(azimuth_deg, level_m) - altitude_ft) * M_PER_FT
    ridge_m = skyline.ridge_m(azimuth_deg, level_m)
    beyond_m = np.maximum(level_m - ridge_m, COLUMN_M / 2)
    loss_db = knife_edge_loss_db(under_m * ridge_m / (ridge_m + beyond_m), ridge_m, beyond_m)
    is_ridge = skyline.lowest_ft(azimuth_deg, ridge_m + COLUMN_M * 0.75) > _LOWEST_RIDGE_FT
    is_ridge &= level_m >= COLUMN_M
    loss_db = np.where(is_ridge, loss_db, np.where(under_m > 0, np.inf, 0.0))
    return np.where(loss_db > MOST_LOSS_DB, np.inf, loss_db)
