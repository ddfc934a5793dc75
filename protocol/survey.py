"""Where a site's test transponders stand: the calibration and performance monitoring equipment, or CPME, of ATC-42.

Each is level with the antenna and has a horn pointed at it, so no other sensor hears it. Every site can therefore use
the same addresses, and knows where its neighbours' stand without being told.
"""

import math
from collections.abc import Container
from itertools import count, islice
from typing import NamedTuple

from protocol.units import AU_PER_CIRCLE, M_PER_RU, RAD_PER_AU

_FIRST_ADDRESS = 0xF09000  # a block that is assigned to no state

# On opposite sides, so that the beam meets one every half scan.
_PLACES = ((160, AU_PER_CIRCLE * 13 // 64), (190, AU_PER_CIRCLE * 45 // 64))


class SurveyPoint(NamedTuple):
    """One test transponder's address, and its surveyed range and azimuth from the antenna."""

    address: int
    range_ru: int
    azimuth_au: int

    @property
    def place_m(self) -> tuple[float, float]:
        """Metres east and north of its own site's antenna."""
        range_m, azimuth = self.range_ru * M_PER_RU, self.azimuth_au * RAD_PER_AU
        return range_m * math.sin(azimuth), range_m * math.cos(azimuth)


def survey(addresses_in_use: Container[int] = ()) -> tuple[SurveyPoint, ...]:
    free = (address for address in count(_FIRST_ADDRESS) if address not in addresses_in_use)
    return tuple(SurveyPoint(address, *place) for address, place in zip(islice(free, 2), _PLACES, strict=True))
