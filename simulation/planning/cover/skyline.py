"""A site's skyline: the lowest elevation at which it sees a distant aircraft, all the way round."""

import numpy as np

from protocol.geometry import MEAN_RADIUS_M, Site
from protocol.sight import sight_table
from protocol.units import M_PER_FT, M_PER_NMI, Floats

AZIMUTHS_DEG = np.arange(0.25, 360, 0.5)


def skyline_deg(site: Site) -> Floats:
    """Return the elevation, at each of `AZIMUTHS_DEG`, of the lowest aircraft in sight at the end of the range."""
    table, level_m = sight_table(site), np.full(len(AZIMUTHS_DEG), site.range_nmi * M_PER_NMI)
    floor_m = np.maximum(table.lowest_ft(AZIMUTHS_DEG, level_m), table.ground_ft) * M_PER_FT
    rise_m = np.sqrt((MEAN_RADIUS_M + floor_m) ** 2 - level_m**2) - MEAN_RADIUS_M - site.elevation_ft * M_PER_FT
    elevation_deg: Floats = np.degrees(np.arctan2(rise_m, level_m))
    return elevation_deg
