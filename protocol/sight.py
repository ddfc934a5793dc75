"""Where a site can see: above its radio horizon and its mask, under its cone of silence, and within its range.

The earth is smooth. Refraction is allowed for, as usual, by making it 4/3 its size.
"""

import numpy as np
from numpy.typing import NDArray

from protocol.geometry import MEAN_RADIUS_M, Site
from protocol.units import M_PER_FT, M_PER_NMI, Floats

CONE_OF_SILENCE_DEG = 40.0  # ATC-42, chapter 3: the antenna covers elevations up to 30 or 40 degrees
LEAST_RANGE_M = 100.0  # any nearer, and the beam has not yet formed

_RADIO_DIAMETER_M = 2 * MEAN_RADIUS_M * 4 / 3
_LOWEST_MAST_FT = 25.0


def horizon_altitude_ft(site: Site, distance_m: Floats) -> Floats:
    """The lowest altitude in line of sight at each distance; minus infinity short of the antenna's own horizon."""
    # The ground is at sea level, or lower where that would bury the antenna.
    ground_ft = min(0.0, site.elevation_ft - _LOWEST_MAST_FT)
    beyond_m = distance_m - np.sqrt(_RADIO_DIAMETER_M * (site.elevation_ft - ground_ft) * M_PER_FT)
    return np.where(beyond_m > 0, ground_ft + beyond_m**2 / _RADIO_DIAMETER_M / M_PER_FT, -np.inf)


def masked_below_deg(site: Site, azimuth_deg: Floats) -> Floats:
    """The elevation of the site's horizon mask at each azimuth; straight down where there is none."""
    mask_deg = np.full_like(azimuth_deg, -90.0)
    for each in site.horizon:
        within = (azimuth_deg - each.from_deg) % 360 <= ((each.to_deg - each.from_deg) % 360 or 360)
        mask_deg[within] = np.maximum(mask_deg[within], each.elevation_deg)
    return mask_deg


def in_sight(
    site: Site, slant_m: Floats, azimuth_deg: Floats, elevation_deg: Floats, altitude_ft: Floats
) -> NDArray[np.bool_]:
    """Whether a signal can pass between the antenna and each aircraft."""
    in_the_beam = (elevation_deg <= CONE_OF_SILENCE_DEG) & (slant_m >= LEAST_RANGE_M)
    if site.horizon:
        in_the_beam &= elevation_deg >= masked_below_deg(site, azimuth_deg)
    return in_the_beam & (altitude_ft >= horizon_altitude_ft(site, slant_m))


def in_coverage(site: Site, positions: Floats, altitude_ft: Floats) -> NDArray[np.bool_]:
    """Whether each earth-centred position is in sight and within the site's range."""
    slant_m, azimuth_deg, elevation_deg = site.look_at(positions)
    return in_sight(site, slant_m, azimuth_deg, elevation_deg, altitude_ft) & (slant_m <= site.range_nmi * M_PER_NMI)
