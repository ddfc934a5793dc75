"""From one aircraft's rows to runs that can be flown. Every row that is left out is counted under its reason."""

import math
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

from airspace.readers.fixes import Fix

FASTEST_KT = 2000.0
FASTEST_CLIMB_FT_PER_MIN = 30_000.0

_POSITION_NOISE_NMI = 0.5
_ALTITUDE_NOISE_FT = 500.0
_LONGEST_SPIKE = 3
_SAME_TIME_S = 1e-3

Contradiction = Callable[[Fix, Fix], None]
"""Told of two rows that cannot both be true, where neither is plainly the wrong one. It may raise."""


def distance_nmi(first: Fix, second: Fix) -> float:
    lat_1, lat_2 = math.radians(first.lat), math.radians(second.lat)
    across = math.cos(lat_1) * math.cos(lat_2) * math.sin(math.radians(second.lon - first.lon) / 2) ** 2
    return math.degrees(2 * math.asin(min(1.0, math.sqrt(math.sin((lat_2 - lat_1) / 2) ** 2 + across)))) * 60


def flyable_runs(
    fixes: list[Fix], longest_gap_s: float, dropped: Counter[str], contradiction: Contradiction
) -> list[list[Fix]]:
    runs = []
    for stretch in _airborne_stretches(fixes, longest_gap_s, dropped, contradiction):
        pieces = _without_spikes(stretch, dropped)
        for earlier, later in pairwise(pieces):
            contradiction(earlier[-1], later[0])
        runs += pieces
    if lone := sum(len(run) == 1 for run in runs):
        dropped["a lone position"] += lone
    return [run for run in runs if len(run) > 1]


def _airborne_stretches(
    fixes: list[Fix], longest_gap_s: float, dropped: Counter[str], contradiction: Contradiction
) -> list[list[Fix]]:
    """In time order, without repeats, and cut wherever the aircraft landed or went unrecorded."""
    stretches: list[list[Fix]] = [[]]
    for fix in sorted(fixes, key=lambda fix: fix.time_s):
        last = stretches[-1][-1] if stretches[-1] else None
        if fix.altitude_ft is None:
            dropped["on the ground"] += 1
            stretches.append([])
        elif last and fix.time_s - last.time_s < _SAME_TIME_S:
            if not _reachable(last, fix):
                contradiction(last, fix)
            dropped["a repeated time"] += 1
        elif last and fix.time_s - last.time_s > longest_gap_s:
            stretches.append([fix])
        else:
            stretches[-1].append(fix)
    return [stretch for stretch in stretches if stretch]


def _without_spikes(stretch: list[Fix], dropped: Counter[str]) -> list[list[Fix]]:
    """Cut at every impossible jump, then leave out each short piece that the flight does better without."""
    pieces = [[stretch[0]]]
    for earlier, later in pairwise(stretch):
        if _reachable(earlier, later):
            pieces[-1].append(later)
        else:
            pieces.append([later])

    kept: list[list[Fix]] = []
    for index, piece in enumerate(pieces):
        if kept and _reachable(kept[-1][-1], piece[0]):
            kept[-1] += piece
        elif len(piece) <= _LONGEST_SPIKE and _is_spike(
            kept[-1] if kept else None, piece, pieces[index + 1 : index + 3]
        ):
            dropped["a spike"] += len(piece)
        else:
            kept.append(piece)
    return kept


def _is_spike(before: list[Fix] | None, piece: list[Fix], after: list[list[Fix]]) -> bool:
    if before:
        return any(_reachable(before[-1], later[0]) for later in after) if after else len(before) > len(piece)
    # At the start, a piece is sound if the flight comes back to it after a spike.
    comes_back = len(after) == 2 and len(after[0]) <= _LONGEST_SPIKE and _reachable(piece[-1], after[1][0])
    return bool(after) and len(after[0]) > len(piece) and not comes_back


def _reachable(earlier: Fix, later: Fix) -> bool:
    elapsed_s = later.time_s - earlier.time_s
    climb_ft = abs((later.altitude_ft or 0) - (earlier.altitude_ft or 0))
    return (
        climb_ft <= _ALTITUDE_NOISE_FT + FASTEST_CLIMB_FT_PER_MIN * elapsed_s / 60
        and distance_nmi(earlier, later) <= _POSITION_NOISE_NMI + FASTEST_KT * elapsed_s / 3600
    )
