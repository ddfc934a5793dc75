"""What a coverage map asks of its sensor when nothing has failed, independently of `network_mgmt.maps.reader`."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate, combinations, takewhile
from typing import NamedTuple

from network_mgmt.maps.coverage import CoverageMap, Listing
from network_mgmt.maps.plan import AreaKind
from protocol.units import M_PER_RU
from simulation.promises.scans import LEAST_SCAN_S
from simulation.promises.sight import View

# ATC-45, table A-1: each ring's inner edge in range units, and its number of cells. The first is the zenith disc.
_RING_EDGES_RU = [*range(0, 16384, 1024), *range(16384, 65536, 2048)]
_RING_CELLS = [1 if not edge else 16 if edge < 4096 else 32 if edge < 8192 else 64 for edge in _RING_EDGES_RU]
_FIRST_CELLS = list(accumulate(_RING_CELLS, initial=1))
_ALTITUDE_STEP_FT = 500
_AREA_ORDER = {AreaKind.REQUIRED: -1, None: 0, AreaKind.PERMITTED: 1}


class Duty(NamedTuple):
    """What one sensor's map says of one aircraft."""

    assigned: frozenset[str]
    """The sensors that should track it."""
    better: tuple[str, ...]
    """The assigned sensors that should be primary in preference to this one."""
    inhibited: bool
    """This sensor may not call it."""
    overhead: bool
    """It is in this sensor's zenith cell, where a neighbour's data is always wanted."""
    forbidden: bool
    """This sensor may not track it."""


def duty_at(
    coverage: CoverageMap, east_m: float, north_m: float, altitude_ft: float, views: Mapping[str, View]
) -> Duty | None:
    """Return what a map says of a place, given in metres from its site. Return None if that is off the map."""
    ring = bisect_right(_RING_EDGES_RU, math.hypot(east_m, north_m) / M_PER_RU) - 1
    turn = math.atan2(east_m, north_m) / math.tau
    cell = coverage.cells.get(_FIRST_CELLS[ring] + math.floor(turn * _RING_CELLS[ring]) % _RING_CELLS[ring])
    if cell is None or not cell.listings:
        return None
    level_ft = max(round(altitude_ft, -2), 0) // _ALTITUDE_STEP_FT * _ALTITUDE_STEP_FT
    forbidden = _forbidden(coverage, cell.listings, views)
    allowed = [each for each in cell.listings if each.sensor not in forbidden]
    callers = [each for each in allowed if not each.roll_call_inhibited]
    listeners = [each for each in allowed if each.roll_call_inhibited]
    eligible = [each.sensor for n, each in enumerate(callers + listeners) if n == 0 or level_ft >= each.breakpoint_ft]
    active = [each.sensor for each in callers if each.sensor in eligible]
    best = sorted(active, key=lambda name: _merit(views[name]))[: cell.sensors_assigned]
    scans_s = {site.id: max(site.update_s, LEAST_SCAN_S) for site in (coverage.site, *coverage.other_sites)}
    best += [name for name in active if views[name].sees and 1.5 * scans_s[name] < max(scans_s[each] for each in best)]
    assigned = {name for name in best if name == best[0] or views[name].area != AreaKind.PERMITTED}
    assigned.update(each.sensor for each in listeners if each.sensor in eligible)
    own, names = coverage.site.id, [each.sensor for each in callers]
    return Duty(
        assigned=frozenset(assigned),
        better=tuple(name for name in takewhile(own.__ne__, names) if name in assigned),
        inhibited=any(each.sensor == own for each in listeners),
        overhead=cell.zenith,
        forbidden=own in forbidden,
    )


def _merit(view: View) -> tuple[bool, int, bool, float]:
    return not view.sees, _AREA_ORDER[view.area], not view.with_room_to_spare, view.distance_m


def _forbidden(coverage: CoverageMap, listings: Sequence[Listing], views: Mapping[str, View]) -> set[str]:
    """Return the sites that an area forbids, and those that lack a line to a better site which is not forbidden."""
    forbidden = {name for name, view in views.items() if view.area == AreaKind.FORBIDDEN}
    if coverage.lines is not None:
        ranks = {
            each.sensor: (
                not view.reaches_the_ground,
                each.roll_call_inhibited,
                _AREA_ORDER[view.area],
                view.ground_distance_m,
            )
            for each in listings
            if (view := views[each.sensor]).area != AreaKind.FORBIDDEN
        }
        for better, worse in combinations(sorted(ranks, key=ranks.__getitem__), 2):
            if (
                better not in forbidden
                and (better, worse) not in coverage.lines
                and (worse, better) not in coverage.lines
            ):
                forbidden.add(worse)
    return forbidden
