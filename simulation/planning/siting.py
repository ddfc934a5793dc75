"""Where to put sites, and when to start, for traffic that comes with no scenario."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from pyproj import Geod

from airspace.readers.rows import Mask
from airspace.traffic.flight import Recording
from geography.terrain.sight import Progress, on_the_ground, with_terrain
from geography.terrain.terrain import Terrain
from protocol.geometry import MEAN_RADIUS_M, USUAL_SCAN_S, Site, earth_centred, lat_lon
from protocol.sight import in_coverage
from protocol.units import M_PER_NMI, Floats, Indices

FLOWN_WHOLE_S = 7200.0
BUSY_PERIOD_S = 3600.0

_MOST_SAMPLES, _MOST_JUDGED = 300_000, 3000
_FEWEST_SITES, _MOST_SITES = 3, 4
_ELEVATION_FT = 100.0
_TERMINAL_NMI, _WIDE_NMI, _EN_ROUTE_NMI = 60.0, 100.0, 150.0
_EN_ROUTE_FT = 15_000
_WORTH_OF_A_VIEW = np.array([1.0, 0.3, 0.03, 0.0])  # of an aircraft that 0, 1, 2 or 3 sites already see
_LEAST_GAIN = 0.04
_MOST_SURVEYED, _ROUGH_AZIMUTHS, _SUMMIT_SAMPLES = 120, 120, 41
_GEOD = Geod(ellps="WGS84")


class Samples(NamedTuple):
    """Aircraft positions at even intervals, in time order, so that their number is in proportion to the time flown."""

    time_s: Floats
    up: Floats
    altitude_ft: Floats

    @classmethod
    def of(cls, recording: Recording) -> Self:
        step_s = max(USUAL_SCAN_S, sum(each.end_s - each.start_s for each in recording.flights) / _MOST_SAMPLES)
        pieces = []
        for flight in recording.flights:
            times_s, path = np.arange(flight.start_s, flight.end_s, step_s), flight.path
            pieces.append([times_s, *(np.interp(times_s, path.times_s, axis) for axis in path.points.T)])
        table = np.concatenate(pieces, axis=1).T
        table = table[table[:, 0].argsort(kind="stable")]
        return cls(table[:, 0], table[:, 1:4] / np.linalg.norm(table[:, 1:4], axis=1)[:, None], table[:, 4])

    def take(self, which: Mask | Indices | slice) -> Self:
        return type(self)(*(column[which] for column in self))

    def seen_by(self, sites: Sequence[Site]) -> Mask:
        positions = earth_centred(self.up, self.altitude_ft)
        return np.asarray(np.any([in_coverage(site, positions, self.altitude_ft) for site in sites], axis=0))

    def busiest(self, span_s: float) -> Self:
        ends = self.time_s.searchsorted(self.time_s + span_s)
        first = int((ends - np.arange(len(ends))).argmax())
        return self.take(slice(first, ends[first]))


class Choice(NamedTuple):
    """The sites and the period to fly, and the share of that period's flying which the sites see."""

    sites: Sequence[Site]
    start_s: float
    duration_s: float | None
    """None means until the recording ends."""
    share_seen: float


def choose(
    recording: Recording,
    sites: Sequence[Site],
    start_s: float | None,
    duration_s: float | None,
    terrain: Terrain | None = None,
    progress: Progress = lambda _: None,
) -> Choice:
    """Choose whichever of the sites, start and duration are not given. A long recording gets its busiest period."""
    samples = Samples.of(recording)
    if sites and (seen := samples.seen_by(sites)).any():
        samples = samples.take(seen)
    if start_s is not None:
        later = samples.take(samples.time_s >= min(start_s, samples.time_s[-1]))
        samples = later.take(later.time_s <= later.time_s[0] + (duration_s or FLOWN_WHOLE_S))
    elif np.ptp(samples.time_s) > FLOWN_WHOLE_S:
        duration_s = duration_s or BUSY_PERIOD_S
        samples = samples.busiest(duration_s)
    sites = sites or place_sites(samples, terrain, progress)
    seen = samples.seen_by(sites)
    start_s = max(0, math.floor(samples.time_s[seen.argmax()])) if start_s is None else start_s
    return Choice(sites, start_s, duration_s, float(seen.mean()))


def place_sites(samples: Samples, terrain: Terrain | None = None, progress: Progress = lambda _: None) -> list[Site]:
    """Place sites greedily, each where it adds most cover: well apart from the others, but near enough to take over.

    With terrain, each candidate is moved to the highest ground near it, and judged by what it really sees from there.
    """
    samples = samples.take(slice(None, None, math.ceil(len(samples.time_s) / _MOST_JUDGED)))
    is_near = samples.up @ samples.up.T > math.cos(1.5 * _TERMINAL_NMI * M_PER_NMI / MEAN_RADIUS_M)
    crowd = is_near[is_near.sum(axis=1).argmax()]
    is_high = np.median(samples.altitude_ft) > _EN_ROUTE_FT
    range_nmi = _TERMINAL_NMI if crowd.mean() > 0.8 else _EN_ROUTE_NMI if is_high else _WIDE_NMI
    candidates = _grid(samples.up[crowd].mean(axis=0), range_nmi)
    positions = earth_centred(samples.up, samples.altitude_ft)
    views = np.array([in_coverage(each, positions, samples.altitude_ft) for each in candidates])
    if terrain:
        promising = np.argsort(-views.sum(axis=1), kind="stable")[:_MOST_SURVEYED].tolist()
        candidates = [_on_high_ground(candidates[each], terrain) for each in sorted(promising)]
        views = np.zeros((len(candidates), len(positions)), dtype=bool)
        for row, site in enumerate(candidates):
            views[row] = in_coverage(
                with_terrain(site, terrain.overview, azimuths=_ROUGH_AZIMUTHS), positions, samples.altitude_ft
            )
            progress((row + 1) / len(candidates))
    # Of two places that see the same aircraft, the nearer sees them better.
    nearness = 1 - np.array([each.look_at(positions)[0] for each in candidates]) / (20 * range_nmi * M_PER_NMI)
    origins_nmi = np.array([each.origin for each in candidates]) / M_PER_NMI
    chosen: list[int] = []
    while len(chosen) < _MOST_SITES:
        gains = (views * nearness) @ _WORTH_OF_A_VIEW[views[chosen].sum(axis=0)] / len(positions)
        if chosen:
            apart_nmi = np.linalg.norm(origins_nmi[:, None] - origins_nmi[chosen], axis=2).min(axis=1)
            gains[(apart_nmi < range_nmi / 3) | (apart_nmi > 1.4 * range_nmi)] = -1
        if len(chosen) >= _FEWEST_SITES and gains.max() < _LEAST_GAIN:
            break
        chosen.append(int(gains.argmax()))
    return [with_terrain(replace(candidates[each], id=f"S{n}"), terrain, progress) for n, each in enumerate(chosen, 1)]


def _on_high_ground(site: Site, terrain: Terrain) -> Site:
    """Move a candidate to the highest ground that is nearer to it than to the next, and stand it on a mast there."""
    lat, lon, reach_deg = site.lat, site.lon, site.range_nmi / 8 / 60
    for ground in terrain.overview, terrain:
        steps_deg = np.array(sorted(np.linspace(-reach_deg, reach_deg, _SUMMIT_SAMPLES), key=abs))
        lats = (lat + steps_deg).clip(-90, 90).round(4)
        lons = ((lon + steps_deg / max(math.cos(math.radians(lat)), 0.05) + 180) % 360 - 180).round(4)
        row, column = divmod(int(ground.heights_ft(lats[:, None], lons).argmax()), _SUMMIT_SAMPLES)
        lat, lon, reach_deg = float(lats[row]), float(lons[column]), 2 * reach_deg / _SUMMIT_SAMPLES
    return on_the_ground(replace(site, lat=lat, lon=lon, mast_ft=_ELEVATION_FT), terrain)


def _grid(middle: Floats, range_nmi: float) -> list[Site]:
    """Return candidate sites, nearest the middle first.

    None is at the middle itself, where a lone aircraft would be in its cone of silence.
    """
    steps = (np.arange(-10, 10) + 0.5) * range_nmi / 4 * M_PER_NMI
    east, north = (each.ravel() for each in np.meshgrid(steps, steps))
    order = np.hypot(east, north).argsort(kind="stable")
    lat, lon = (np.full(len(order), round(float(each), 2)) for each in lat_lon(middle))
    lons, lats, _ = _GEOD.fwd(lon, lat, np.degrees(np.arctan2(east, north))[order], np.hypot(east, north)[order])
    places = np.round([lats, lons], 3).T.tolist()
    return [Site("", place[0], place[1], _ELEVATION_FT, range_nmi) for place in places]
