"""Multipath: an echo off something near the path, which overlaps a reply's own pulses and comes through the same beam.

The receiver cannot tell the two rays apart, and measures their sum. Both its monopulse ratio and its timing of the
pulses' edges are pulled towards the echo if the rays are in phase, and pushed away from it if they are opposed. Most
echoes are weak or near quadrature and do little, so the errors have heavy tails.
"""

import cmath
import math
from random import Random
from typing import NamedTuple

from protocol.geometry import Site
from protocol.units import DEG_PER_AU, M_PER_FT, M_PER_RU

WEAKEST_DB, STRONGEST_DB = -26.0, -6.0  # against the direct ray; a stronger echo would garble the reply


class Echo(NamedTuple):
    """A second ray, relative to the direct one."""

    ray: complex = 0j
    """Its amplitude and phase."""
    late_ru: float = 0.0
    aside_au: float = 0.0

    @property
    def pull(self) -> float:
        """How far the measured position moves towards the echo's, as a share of the way. It may be negative."""
        return (self.ray / (1 + self.ray)).real

    @property
    def gain_db(self) -> float:
        """The power of both rays together, over that of the direct one."""
        return 20 * math.log10(abs(1 + self.ray))


NO_ECHO = Echo()


def ray_of(strength_db: float, turns: float) -> complex:
    return cmath.rect(10 ** (strength_db / 20), math.tau * turns)


def echo_at(site: Site, random: Random) -> Echo:
    """Draw one pass's echo. The aircraft moves thousands of wavelengths between passes, so each has its own."""
    if not site.multipath_share or random.random() >= site.multipath_share:
        return NO_ECHO
    return Echo(
        ray_of(random.uniform(WEAKEST_DB, STRONGEST_DB), random.random()),
        late_ru=abs(random.gauss(0, site.multipath_range_ft * M_PER_FT / M_PER_RU)),
        aside_au=random.gauss(0, site.multipath_azimuth_deg / DEG_PER_AU),
    )
