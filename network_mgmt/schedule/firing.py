"""When each site sends its ATCRBS interrogation, so that none spoils another's (EM-74-14, appendices B and C).

Let one site fire first, and another U later. At an aircraft whose distances from them, in microseconds, are d1 and d2,
the second interrogation comes U - (d1 - d2) after the first. That gap must be at least:

===========================================  ==============================================
in both beams                                the first's reply and the dead time after it
in the second beam, and near the first site  the suppression that the first's sidelobes set
in the first beam, and near the second site  the length of the first interrogation
===========================================  ==============================================

So the least U is the greatest d1 - d2 + gap over those three regions. It is worked out beforehand for every pair of
directions. docs/schedule.md compares this with what survives of the report's formula.
"""

import math
from collections.abc import Sequence
from itertools import combinations, permutations

import numpy as np
from numpy.typing import NDArray

from protocol.geometry import Site
from protocol.radio.atcrbs import BUSY_US, LONGEST_CALL_US, SIDELOBE_REACH_NMI, SUPPRESSION_US
from protocol.sight import CONE_OF_SILENCE_DEG
from protocol.units import M_PER_NMI, SPEED_OF_LIGHT_MPS, Floats, Indices

WEDGES = 512
"""How many wedges make a circle. A direction is the number of a wedge, clockwise from north."""
FIRING_US = 1404

_WEDGES_IN_BEAM = 7  # a transponder answers for 1.8° on either side, and the beam turns a little while sites fire
_MARGIN_US = 4  # for what lies between the samples
_HIGHEST_NMI = 8.0
_M_PER_US = SPEED_OF_LIGHT_MPS / 1e6
_MOST_ORDERS = math.factorial(8)

Micros = NDArray[np.int16]


class Waits:
    """How long each site must wait to fire after each other site, for every pair of beam directions."""

    def __init__(self, sites: Sequence[Site]) -> None:
        self.sites = sites
        self.table_us: Micros = np.zeros((len(sites), len(sites), WEDGES, WEDGES), np.int16)
        """The waits, indexed by the first site, the second, and the direction of each."""
        views = {(a, b): _View(sites[a], sites[b]) for a, b in permutations(range(len(sites)), 2)}
        for (first, second), view in views.items():
            self.table_us[first, second] = _wait_us(view, views[second, first])

    def at(self, directions: Indices, among: Sequence[int]) -> Micros:
        """Return a matrix of waits for each row of `directions`. Both cover only the sites indexed by `among`."""
        first, second = np.ix_(among, among)
        return self.table_us[first, second, directions[:, :, None], directions[:, None, :]]

    def longest(self, among: Sequence[int]) -> Micros:
        """Return, as `at` does, one matrix of waits that are long enough wherever the beams point."""
        longest_us: Micros = self.table_us.max(axis=(2, 3))[np.ix_(among, among)]
        return longest_us[None]


def round_the_ring(sites: Sequence[Site], waits_us: Micros) -> Micros:
    """Return each site's delay for each matrix of waits, by the best of the 2N ways round a ring (appendix B).

    Where that takes longer than the interval allows, every order is tried.
    """
    delays_us = ring_delays_us(sites, waits_us)
    for row in np.flatnonzero(delays_us.max(axis=1) > FIRING_US):
        delays_us[row] = _best_delays_us(waits_us[row], delays_us[row])
    return delays_us


def in_the_best_order(sites: Sequence[Site], waits_us: Micros) -> Micros:
    """Return each site's delay for each matrix of waits, by the best of all firing orders (appendix C).

    With more than eight sites, only the most promising orders are followed up.
    """
    return np.array(list(map(_best_delays_us, waits_us, ring_delays_us(sites, waits_us))))


def ring_delays_us(sites: Sequence[Site], waits_us: Micros) -> Micros:
    ring = _ring(sites)
    orders = [way[start:] + way[:start] for way in (ring, ring[::-1]) for start in range(len(ring))]
    delays_us = np.zeros((len(orders), len(waits_us), len(ring)), np.int16)
    for delays, order in zip(delays_us, orders, strict=True):
        for place, site in enumerate(order[1:], 1):
            before = order[:place]
            delays[:, site] = (delays[:, before] + waits_us[:, before, site]).max(axis=1)
    best: Micros = delays_us[delays_us.max(axis=2).argmin(axis=0), np.arange(len(waits_us))]
    return best


def _best_delays_us(waits_us: Micros, known_us: Micros) -> Micros:
    """Search all firing orders, adding a site at a time, and drop each as soon as it cannot beat `known_us`."""
    earliest_us, fired = np.zeros((1, len(waits_us)), np.int16), np.zeros((1, len(waits_us)), bool)
    for _ in waits_us:
        order, site = np.nonzero(~fired)
        earliest_us, fired, rows = earliest_us[order], fired[order], np.arange(len(order))
        fired[rows, site] = True
        earliest_us = np.where(
            fired, earliest_us, np.maximum(earliest_us, earliest_us[rows, site, None] + waits_us[site])
        )
        spans_us = earliest_us.max(axis=1)
        kept = np.flatnonzero(spans_us < known_us.max())
        kept = kept[np.argsort(spans_us[kept], kind="stable")[:_MOST_ORDERS]]
        earliest_us, fired = earliest_us[kept], fired[kept]
    best: Micros = earliest_us[0] if len(earliest_us) else known_us
    return best


def _ring(sites: Sequence[Site]) -> list[int]:
    """Return a short closed path through the sites, reversing any stretch while that shortens it (2-opt)."""
    apart = [[one.distance_nmi(other) for other in sites] for one in sites]
    ring, shortened = list(range(len(sites))), True
    while shortened:
        shortened = False
        for start, end in combinations(range(1, len(ring)), 2):
            before, first, last, after = ring[start - 1], ring[start], ring[end], ring[(end + 1) % len(ring)]
            if apart[before][last] + apart[first][after] < apart[before][first] + apart[last][after] - 1e-6:
                ring[start : end + 1], shortened = ring[start : end + 1][::-1], True
    return ring


class _View:
    """Places throughout one site's cover, as another sees them. *Lead* is how much farther they are from the other."""

    def __init__(self, own: Site, other: Site) -> None:
        ranges_m, places = _places_round(own)
        slant_m, azimuth_deg, _ = other.look_at(places.reshape(-1, 3))
        lead_us = (slant_m.reshape(WEDGES, -1) - ranges_m) / _M_PER_US
        is_near = slant_m.reshape(WEDGES, -1) < (SIDELOBE_REACH_NMI + 1) * M_PER_NMI
        both = np.repeat(np.arange(WEDGES) * WEDGES, len(ranges_m)) + (azimuth_deg / 360 * WEDGES).astype(int) % WEDGES

        def extremes(lead_us: Floats) -> tuple[Floats, Floats]:
            in_both = np.full(WEDGES * WEDGES, -np.inf, np.float32)
            np.maximum.at(in_both, both, lead_us.ravel().astype(np.float32))
            return in_both.reshape(WEDGES, WEDGES).astype(float), np.where(is_near, lead_us, -np.inf).max(axis=1)

        self.most_in_both, self.most_near_other = extremes(lead_us)
        self.least_in_both, self.least_near_other = (-each for each in extremes(-lead_us))
        """The extremes of lead: `_in_both` by our wedge and the other's, and `_near_other` by ours alone."""


def _wait_us(first: _View, second: _View) -> Floats:
    in_both = np.maximum(-first.least_in_both, second.most_in_both.T) + BUSY_US
    suppressed = second.most_near_other[None, :] + SUPPRESSION_US
    cut_short = -first.least_near_other[:, None] + LONGEST_CALL_US
    wait_us = np.maximum(in_both, np.maximum(suppressed, cut_short)) + _MARGIN_US
    from scipy.ndimage import maximum_filter  # slow to import

    widened: Floats = maximum_filter(np.ceil(np.maximum(wait_us, 0)), _WEDGES_IN_BEAM, mode="wrap")
    return widened


def _places_round(site: Site) -> tuple[Floats, Floats]:
    """Return slant ranges, and an earth-centred place at each in each wedge: on the horizon, then as high as can be."""
    near_nmi = min(15.0, site.range_nmi)
    ranges_nmi = np.concatenate([np.arange(0.1, near_nmi, 0.3), np.linspace(near_nmi, site.range_nmi, 60)])
    top = np.minimum(np.arcsin(np.minimum(_HIGHEST_NMI / ranges_nmi, 1)), math.radians(CONE_OF_SILENCE_DEG))
    ranges_m, elevations = np.tile(ranges_nmi, 2) * M_PER_NMI, np.concatenate([0 * top, top])
    azimuths = (np.arange(WEDGES)[:, None] + 0.5) / WEDGES * math.tau
    level_m, up_m = ranges_m * np.cos(elevations), ranges_m * np.sin(elevations) + 0 * azimuths
    local = np.stack([level_m * np.sin(azimuths), level_m * np.cos(azimuths), up_m], axis=-1)
    return ranges_m, local @ site.axes + site.origin
