"""Which ATCRBS aircraft have their replies overlapped by another aircraft's, at each site."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

from airspace.traffic.flight import Equipage
from protocol.geometry import Site
from protocol.units import SPEED_OF_LIGHT_MPS, Floats, Indices
from simulation.history.steps import SiteHistory
from simulation.promises.sight import Limits
from simulation.promises.snapshot import BySite, Snapshot

_ANSWERED_BEAMS = 1.5  # a transponder answers over this many beamwidths
_US_PER_M = 2e6 / SPEED_OF_LIGHT_MPS
_ATCRBS_REPLY_US = 20.75
# Counted from the first pulse of the interrogation, ATCRBS answers after 11 µs in mode A and 24 in mode C. An all-call
# reply begins after 128 µs, and lasts 64. So it overlaps the replies of aircraft that are this much farther away.
_BEHIND_AN_ALL_CALL_US = 128 - 24 - _ATCRBS_REPLY_US, 128 + 64 - 11
_AUDIBLE = Limits(range_margin_m=-_ATCRBS_REPLY_US / _US_PER_M, behind_ridges_deg=0.3)


class Garble:
    """Finds overlapped ATCRBS replies, by geometry. A DABS aircraft counts only while it really answers all-calls."""

    def __init__(self) -> None:
        self._answered_s: defaultdict[str, dict[str, float]] = defaultdict(dict)
        """When each site last had an all-call reply from each DABS aircraft."""
        self._latest: tuple[Snapshot, BySite] | None = None

    def take(self, histories: Iterable[SiteHistory]) -> None:
        for history in histories:
            if history.all_call_repliers:
                self._answered_s[history.sender] |= dict.fromkeys(history.all_call_repliers, history.time_s)

    def overlapped(self, sky: Snapshot) -> BySite:
        if self._latest is None or self._latest[0] is not sky:
            self._latest = sky, self._find(sky)
        return self._latest[1]

    def _find(self, sky: Snapshot) -> BySite:
        overlapped: BySite = {name: set() for name in sky.maps}
        is_atcrbs = np.array([flight.equipage is Equipage.ATCRBS for flight in sky.flights], dtype=bool)
        has_only_atcrbs = np.array([[not each.site.calls_addresses] for each in sky.maps.values()])
        if not (answers_as_atcrbs := is_atcrbs | has_only_atcrbs).any():
            return overlapped
        audible = sky.lookouts.can_see(sky.bearings, sky.altitude_ft, _AUDIBLE) & answers_as_atcrbs
        least_us, most_us = _BEHIND_AN_ALL_CALL_US
        for row, (name, coverage) in enumerate(sky.maps.items()):
            beam_deg = _ANSWERED_BEAMS * coverage.site.beam_deg
            places = np.column_stack([sky.bearings.azimuth_deg[row] % 360, sky.bearings.slant_m[row] * _US_PER_M])
            atcrbs = places[audible[row]]
            others = _count_near(atcrbs, atcrbs, beam_deg, _ATCRBS_REPLY_US) - 1
            if answering := self._answering(coverage.site, sky.time_s):
                dabs = places[[address in answering for address in sky.addresses]]
                others += _count_near(
                    atcrbs, dabs + np.array([0, (least_us + most_us) / 2]), beam_deg, (most_us - least_us) / 2
                )
            overlapped[name].update(sky.addresses[audible[row]][others > 0])
        return overlapped

    def _answering(self, site: Site, time_s: float) -> dict[str, float]:
        recent = {
            address: at_s for address, at_s in self._answered_s[site.id].items() if time_s - at_s < 1.1 * site.update_s
        }
        self._answered_s[site.id] = recent
        return recent


def _count_near(places: Floats, others: Floats, beam_deg: float, within_us: float) -> Indices:
    """For each place, as azimuth and delay, count the others that are in the same beam and that close in time."""
    if not len(places):
        return np.zeros(0, dtype=np.intp)
    scale = np.array([beam_deg, within_us])
    tree = KDTree(others / scale, boxsize=np.array([360 / beam_deg, 0]))  # azimuth wraps round, and delay does not
    return np.asarray(tree.query_ball_point(places / scale, 1, p=np.inf, return_length=True), dtype=np.intp)
