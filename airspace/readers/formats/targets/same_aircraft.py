"""Finding the tracks that several radars or trackers keep of one aircraft, where some have no address."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from airspace.readers.rows import Identity, Rows
from protocol.geometry import MEAN_RADIUS_M, normals
from protocol.units import Floats, Indices

_NEAR_M, _NEAR_FT, _NEAR_S = 600.0, 250.0, 6.0
_LEAST_SHARE_NEAR = 0.6


def same_aircraft(rows: Rows, radar: Indices, identities: Sequence[Identity]) -> dict[int | str, str]:
    """Map each track's name to its group's. Tracks are grouped if they stay close for as long as both last."""
    names = sorted({each.key for each in identities if isinstance(each.key, str)})
    numbers = {name: number for number, name in enumerate(names)}
    track = np.array([numbers.get(str(each.key), -1) for each in identities], dtype=np.intp)[rows.who]
    order = np.flatnonzero(track >= 0)
    if not len(order):
        return {}
    from scipy.spatial import KDTree  # slow to import

    order = order[np.lexsort((rows.time_s[order], track[order]))]
    rows, track, radar = rows.take(order), track[order], radar[order]
    places = _places(rows)
    present, starts = np.unique(track, return_index=True)
    spans = dict(zip(present.tolist(), map(slice, starts, [*starts[1:], len(track)]), strict=True))

    points = np.column_stack([places / 2, (rows.time_s - rows.time_s[0]) / _NEAR_S])
    _, nearest = KDTree(points).query(points, k=min(8, len(points) + 1), distance_upper_bound=1.5)
    one, other = np.repeat(np.arange(len(points)), nearest.shape[1]), np.minimum(nearest.ravel(), len(points))
    one, other = one[other < len(points)], other[other < len(points)]
    is_foreign = radar[one] != radar[other]
    meetings = Counter(zip(track[one[is_foreign]].tolist(), track[other[is_foreign]].tolist(), strict=True))

    def overlap(first: int, second: int) -> Floats:
        times_s, others_s = rows.time_s[spans[first]], rows.time_s[spans[second]]
        return times_s[times_s.searchsorted(others_s[0]) : times_s.searchsorted(others_s[-1], "right")]

    def keep_company(first: int, second: int) -> bool:
        times_s = overlap(first, second)
        here, there = (
            np.array([np.interp(times_s, rows.time_s[spans[each]], axis) for axis in places[spans[each]].T])
            for each in (first, second)
        )
        return not len(times_s) or np.mean(np.linalg.norm(here - there, axis=0) < 1) >= _LEAST_SHARE_NEAR

    def could_be_one(first: int, second: int) -> bool:
        if radar[spans[first].start] == radar[spans[second].start]:
            return len(overlap(first, second)) + len(overlap(second, first)) <= 2
        return keep_company(first, second)

    groups = {each: [each] for each in spans}
    for (first, second), _ in meetings.most_common():
        ours, theirs = groups[first], groups[second]
        if ours is not theirs and all(could_be_one(a, b) for a in ours for b in theirs):
            ours += theirs
            groups.update(dict.fromkeys(theirs, ours))
    return {names[each]: names[min(group)] for each, group in groups.items()}


def addresses_beside(rows: Rows, sender: Indices, identities: Sequence[Identity]) -> dict[int | str, int]:
    """Map the name of each track to the address that another sender reports in the same places, if one does."""
    keys = list(dict.fromkeys(each.key for each in identities))
    numbers = {key: number for number, key in enumerate(keys)}
    track = np.array([numbers[each.key] for each in identities], dtype=np.intp)[rows.who]
    is_named = np.array([isinstance(key, str) for key in keys], dtype=bool)[track]
    if is_named.all() or not is_named.any() or not np.ptp(sender):
        return {}
    from scipy.spatial import KDTree  # slow to import

    order = np.lexsort((rows.time_s, track))
    rows, track, sender, is_named = rows.take(order), track[order], sender[order], is_named[order]
    places, bounds = _places(rows), track.searchsorted(np.arange(len(keys) + 1))
    points = np.column_stack([places / 2, (rows.time_s - rows.time_s[0]) / _NEAR_S])
    _, nearest = KDTree(points[~is_named]).query(points[is_named], distance_upper_bound=1.5)
    met = np.append(track[~is_named], -1)[nearest]
    meetings = Counter(zip(track[is_named][met >= 0].tolist(), met[met >= 0].tolist(), strict=True))
    squawks: list[set[str | None]] = [set() for _ in keys]
    for each in identities:
        squawks[numbers[each.key]] |= {each.squawk} - {None}

    def are_one(named: int, addressed: int) -> bool:
        own, other = (np.arange(bounds[each], bounds[each + 1]) for each in (named, addressed))
        own = own[(rows.time_s[own] >= rows.time_s[other[0]]) & (rows.time_s[own] <= rows.time_s[other[-1]])]
        if len(own) < 2 or (squawks[named] and squawks[addressed] and not squawks[named] & squawks[addressed]):
            return False
        is_meanwhile = (rows.time_s[other] > rows.time_s[own[0]]) & (rows.time_s[other] < rows.time_s[own[-1]])
        if np.isin(sender[other[is_meanwhile]], sender[own]).sum() > len(own) / 2:  # one sender sees both
            return False
        there = np.array([np.interp(rows.time_s[own], rows.time_s[other], axis) for axis in places[other].T])
        return bool(np.mean(np.linalg.norm(places[own].T - there, axis=0) < 1) >= _LEAST_SHARE_NEAR)

    found: dict[int | str, int] = {}
    for (named, addressed), _ in meetings.most_common():
        if keys[named] not in found and are_one(named, addressed):
            found[keys[named]] = int(keys[addressed])
    return found


def _places(rows: Rows) -> Floats:
    """Return each row's place and altitude, scaled so that two reports of one aircraft are less than 1 apart."""
    level = normals(rows.lat, rows.lon) * MEAN_RADIUS_M / _NEAR_M
    return np.column_stack([level, np.nan_to_num(rows.altitude_ft) / _NEAR_FT])
