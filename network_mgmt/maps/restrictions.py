"""Required, permitted and forbidden airspace (ATC-45, 4.1.1 and A.3).

An area can say which a place is to a site. Besides that, two sites with no line between them never share airspace,
because neither could hand the other an aircraft that it has locked out. The worse placed of the two is forbidden.
"""

import math
from collections.abc import Mapping, Sequence
from enum import StrEnum

import numpy as np

from network_mgmt.maps.coverage import CoverageMap, Listing
from network_mgmt.maps.viewpoints import Viewpoint, place_of
from protocol.geometry import MEAN_RADIUS_M, earth_centred, normals
from protocol.units import M_PER_FT, M_PER_NMI


class Airspace(StrEnum):
    """What a place is to a sensor."""

    REQUIRED = "required"  # it is to track aircraft there
    PERMITTED = "permitted"  # it may, in place of another
    FORBIDDEN = "forbidden"  # it never does


PRECEDENCE = {Airspace.REQUIRED: 0, None: 1, Airspace.PERMITTED: 2}
"""The order in which sites are chosen, by what the areas say of them."""


class Restrictions:
    """Finds what one map's areas and lines say of each site at a position."""

    def __init__(self, coverage: CoverageMap, viewpoints: Mapping[str, Viewpoint]) -> None:
        self._map, self._viewpoints = coverage, viewpoints
        areas = coverage.airspace
        up = normals([area.lat for area in areas], [area.lon for area in areas])
        centres = coverage.site.local(earth_centred(up, np.zeros(len(areas)))).tolist()
        self._circles = [
            (area.site or "", Airspace(area.kind), centre, area.radius_nmi * M_PER_NMI)
            for area, centre in zip(areas, centres, strict=True)
        ]

    def at(self, listings: Sequence[Listing], east_m: float, north_m: float, altitude_ft: float) -> dict[str, Airspace]:
        """Return the airspace of each site that an area or a missing line decides it for.

        The answer is that of the ground under the aircraft, because a reply to an all-call gives no altitude. It does
        not change when a site fails.
        """
        if not self._map.is_restricted:
            return {}
        shrink = MEAN_RADIUS_M / (MEAN_RADIUS_M + altitude_ft * M_PER_FT)
        ground = place_of(self._map.site, east_m * shrink, north_m * shrink, 0.0)
        found = {site: kind for site, kind, centre, radius_m in self._circles if math.dist(ground, centre) <= radius_m}
        if self._map.lines is None:
            return found

        def rank(listing: Listing) -> tuple[bool, bool, int, float]:
            viewpoint, precedence = self._viewpoints[listing.sensor], PRECEDENCE[found.get(listing.sensor)]
            return not viewpoint.reaches(ground), listing.roll_call_inhibited, precedence, viewpoint.look(ground, 0)[1]

        sharing: list[str] = []
        for listing in sorted(
            (each for each in listings if found.get(each.sensor) is not Airspace.FORBIDDEN), key=rank
        ):
            if all(self._map.has_line(listing.sensor, other) for other in sharing):
                sharing.append(listing.sensor)
            else:
                found[listing.sensor] = Airspace.FORBIDDEN
        return found
