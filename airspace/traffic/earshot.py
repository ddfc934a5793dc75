"""Which flights a site could ever hear, so that its replica of the sky need not fly the rest."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from airspace.traffic.flight import Flight, FlightPath
from airspace.traffic.shelf import ListedFlight, whole
from protocol.geometry import MEAN_RADIUS_M, Site
from protocol.units import M_PER_NMI

# A radar hears replies from 15 nmi beyond its range, and fruit from 32 nmi whatever its range. The rest is room for an
# aircraft to leave its route on IPC's commands.
BEYOND_RANGE_NMI = 50.0

_READ_AT_ONCE = 256


class Earshot:
    """Picks the flights whose paths come near a site at any time.

    It takes such a flight from its take-off, however far away that is, so that the site's replica of its transponder
    misses nothing that other sites do to it. It then keeps the flight until it lands, even if it is steered away.
    """

    def __init__(self, site: Site) -> None:
        self.site = site
        self._near: dict[int, tuple[ListedFlight, Flight]] = {}
        """By number, each flight as it was last listed, and whole."""
        self._far: dict[int, object] = {}
        """By number, which version of each flight was found to be far."""

    def leaves_out(self, number: int) -> bool:
        """Return whether that flight was listed at the last `pick`, and not picked."""
        return number in self._far

    def move_to(self, site: Site) -> bool:
        """Listen from another place, or farther. Return whether any flight needs a second look."""
        if site == self.site:
            return False
        self.site, self._far = site, dict.fromkeys(self._far)
        return bool(self._far)

    def pick(self, listed: Sequence[ListedFlight]) -> list[Flight]:
        """Return those within earshot, in the same order, and forget any flights that are no longer listed."""
        near: dict[int, tuple[ListedFlight, Flight]] = {}
        far: dict[int, object] = {}
        new: list[ListedFlight] = []
        for each in listed:
            if known := self._near.get(each.number):
                near[each.number] = known if known[0] == each else (each, whole(each))
            elif self._far.get(each.number) is _version_of(each):
                far[each.number] = _version_of(each)
            else:
                new.append(each)
        for first in range(0, len(new), _READ_AT_ONCE):
            flights = [whole(each) for each in new[first : first + _READ_AT_ONCE]]
            verdicts = may_come_within(
                [each.path for each in flights], self.site, self.site.range_nmi + BEYOND_RANGE_NMI
            )
            for each, flight, is_near in zip(new[first:], flights, verdicts.tolist(), strict=False):
                if is_near:
                    near[each.number] = each, flight
                else:
                    far[each.number] = _version_of(each)
        self._near, self._far = near, far
        return [near[each.number][1] for each in listed if each.number in near]


def _version_of(flight: ListedFlight) -> object:
    """A flight that is steered becomes another object. One on a shelf never changes, so the shelf stands for it."""
    return flight if isinstance(flight, Flight) else flight.shelf


def may_come_within(paths: Sequence[FlightPath], site: Site, reach_nmi: float) -> NDArray[np.bool_]:
    """Return, for each path, False only if no part of it is within that distance of the site over the ground."""
    bounds = np.array([path.bounds for path in paths])  # which every site of a process shares
    nearest = np.linalg.norm(bounds[:, :3] - site.axes[2], axis=1) - bounds[:, 3]
    is_near: NDArray[np.bool_] = nearest * MEAN_RADIUS_M <= reach_nmi * M_PER_NMI
    if is_near.any():
        is_near[is_near] = _knots_come_within(list(compress(paths, is_near)), site, reach_nmi)
    return is_near


def _knots_come_within(paths: Sequence[FlightPath], site: Site, reach_nmi: float) -> NDArray[np.bool_]:
    """Do what `may_come_within` does, more finely, by looking between each two knots.

    Knots may be far apart. The curve between two is no longer than the polygon of its Bézier points, and no part of it
    can be nearer to the site than its two ends' distances, less that length, allow.
    """
    firsts = np.cumsum([0, *(len(path.times_s) for path in paths)])
    points = np.concatenate([path.points[:, :3] for path in paths])
    lengths = np.linalg.norm(points, axis=1, keepdims=True)
    up, rates = points / lengths, np.concatenate([path.rates[:, :3] for path in paths]) / lengths
    thirds_s = np.diff(np.concatenate([path.times_s for path in paths]))[:, None] / 3
    leaving, arriving = rates[:-1] * thirds_s, rates[1:] * thirds_s
    longest = sum(
        np.linalg.norm(side, axis=1) for side in (leaving, np.diff(up, axis=0) - leaving - arriving, arriving)
    )
    distances = np.linalg.norm(up - site.axes[2], axis=1)
    nearest = np.append((distances[:-1] + distances[1:] - longest) / 2, np.inf)
    nearest[firsts[1:] - 1] = np.inf  # from one path's last knot to the next one's first
    is_near: NDArray[np.bool_] = np.minimum.reduceat(nearest, firsts[:-1]) * MEAN_RADIUS_M <= reach_nmi * M_PER_NMI
    return is_near
