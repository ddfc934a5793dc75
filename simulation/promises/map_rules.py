"""What a coverage map asks of its sensor when nothing has failed, independently of `network_mgmt.maps.reader`."""

import math
from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

from network_mgmt.maps.coverage import CoverageMap
from protocol.units import M_PER_RU
from simulation.promises.scans import LEAST_SCAN_S

# ATC-45, table A-1: each ring's inner edge in range units, and its number of cells. The first is the zenith disc.
_RING_EDGES_RU = [*range(0, 16384, 1024), *range(16384, 65536, 2048)]
_RING_CELLS = [1 if not edge else 16 if edge < 4096 else 32 if edge < 8192 else 64 for edge in _RING_EDGES_RU]
_FIRST_CELLS = list(accumulate(_RING_CELLS, initial=1))
_ALTITUDE_STEP_FT = 500


class Duty(NamedTuple):
    """What one sensor's map says of one aircraft."""

    assigned: tuple[str, ...]
    """The sensors that should track it."""
    better: tuple[str, ...]
    """The sensors that should be primary in preference to this one."""
    inhibited: bool
    """This sensor may not call it."""
    overhead: bool
    """It is in this sensor's zenith cell, where a neighbour's data is always wanted."""


def duty_at(coverage: CoverageMap, east_m: float, north_m: float, altitude_ft: float) -> Duty | None:
    """Return what a map says of a place, given in metres from its site. Return None if that is off the map."""
    ring = bisect_right(_RING_EDGES_RU, math.hypot(east_m, north_m) / M_PER_RU) - 1
    turn = math.atan2(east_m, north_m) / math.tau
    cell = coverage.cells.get(_FIRST_CELLS[ring] + math.floor(turn * _RING_CELLS[ring]) % _RING_CELLS[ring])
    if cell is None or not cell.listings:
        return None
    level_ft = max(round(altitude_ft, -2), 0) // _ALTITUDE_STEP_FT * _ALTITUDE_STEP_FT
    callers = [each for each in cell.listings if not each.roll_call_inhibited]
    listeners = [each for each in cell.listings if each.roll_call_inhibited]
    first, *rest = callers + listeners
    assigned = [first]
    scans_s = {site.id: max(site.update_s, LEAST_SCAN_S) for site in (coverage.site, *coverage.other_sites)}
    for listing in rest:
        seeing_it_all = sum(each.clear_from_ft <= level_ft < each.clear_to_ft for each in assigned)
        is_much_faster = 1.5 * scans_s[listing.sensor] < max(scans_s[each.sensor] for each in assigned)
        is_wanted = seeing_it_all < cell.sensors_assigned or listing in listeners or is_much_faster
        if level_ft >= listing.breakpoint_ft and is_wanted:
            assigned.append(listing)
    own, names = coverage.site.id, [each.sensor for each in callers]
    return Duty(
        assigned=tuple(each.sensor for each in assigned),
        better=tuple(names[: names.index(own)] if own in names else names),
        inhibited=any(each.sensor == own for each in listeners),
        overhead=cell.zenith,
    )
