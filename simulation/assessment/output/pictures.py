"""Lays out the small plan view of one case: the true paths as lines, and the tracks' updates as dots."""

from typing import NamedTuple

import numpy as np

from protocol.geometry import Site, lat_lon
from protocol.units import Floats
from simulation.assessment.cases import Case
from simulation.assessment.paths import Paths, lengths, up_at
from simulation.assessment.score import Score
from simulation.output.report.plots import Pen, round_numbers

WIDTH, HEIGHT = 280, 180

_MARGIN = 18
_LEAST_SPAN_M = 300.0
_GAPS_AROUND, _GAPS_AROUND_AN_UPDATE = 1.5, 0.4  # how much time is drawn on each side, in longest gaps
_MOST_POINTS = 60
_TRUTH_PENS = Pen("#1c2430", "none"), Pen("#7d8791", "7 3")
_NEIGHBOUR_CUTOFFS = 3


class Trace(NamedTuple):
    """An aircraft's path or a track's updates, in the picture's coordinates and in order of time."""

    name: str
    pen: Pen
    points: list[list[float]]

    @property
    def line(self) -> str:
        return "M" + "L".join(f"{x} {y}" for x, y in self.points)

    @property
    def dots(self) -> str:
        return "".join(f"M{x} {y}h.01" for x, y in self.points)


class Picture(NamedTuple):
    aircraft: list[Trace]
    tracks: list[Trace]
    ring: list[float]
    """Where the case begins."""
    crosses: list[list[float]]
    """Where the aircraft really were then."""
    scale_m: float
    scale_length: float


def picture(score: Score, case: Case) -> Picture:
    truth, tracks = score.truth.aircraft, score.tracks
    is_one_update = case.from_s == case.to_s and len(case.aircraft) == len(case.tracks) == 1
    around_s = score.truth.max_gap_s * (_GAPS_AROUND_AN_UPDATE if is_one_update else _GAPS_AROUND)
    from_s, to_s = case.from_s - around_s, case.to_s + around_s
    paths, path = (tracks, case.tracks[0]) if case.tracks else (truth, case.aircraft[0])
    ring = paths.straight(np.array([path]), np.clip(case.from_s, paths.from_s[path], paths.to_s[path])).position
    aircraft = case.aircraft or _neighbour(score, ring, case.from_s)
    flown = {each: _flown(truth, each, from_s, to_s) for each in aircraft}
    updates = {each: _updates(tracks, each, from_s, to_s) for each in case.tracks}

    lat, lon = lat_lon(up_at(ring))
    site = Site("", float(lat[0]), float(lon[0]))
    extent = site.local(np.concatenate([ring, *flown.values(), *updates.values()]))[:, :2]
    centre = (extent.min(axis=0) + extent.max(axis=0)) / 2
    room = np.array([WIDTH, HEIGHT - _MARGIN]) - 2 * _MARGIN
    per_m = float((room / np.maximum(np.ptp(extent, axis=0), _LEAST_SPAN_M)).min())

    def placed(position: Floats) -> list[list[float]]:
        offset = (site.local(position)[:, :2] - centre) * [per_m, -per_m]
        points: list[list[float]] = (offset + np.array([WIDTH, HEIGHT - _MARGIN]) / 2).round(1).tolist()
        return points

    scale_m = round_numbers(0, WIDTH / per_m, 8)[1]
    return Picture(
        [Trace(truth.names[each], pen, placed(flown[each])) for each, pen in zip(flown, _TRUTH_PENS, strict=False)],
        [Trace(tracks.names[each], Pen.numbered(index), placed(updates[each])) for index, each in enumerate(updates)],
        placed(ring)[0],
        placed(
            truth.curved(np.intersect1d(truth.present(case.from_s), aircraft).astype(np.intp), case.from_s).position
        ),
        scale_m,
        round(scale_m * per_m, 1),
    )


def _neighbour(score: Score, position: Floats, time_s: float) -> tuple[int, ...]:
    """Return the aircraft nearest to a false track, if it is near enough to be a likely cause."""
    aloft = score.truth.aircraft.present(time_s)
    distance_m = lengths(score.truth.aircraft.straight(aloft, time_s).position - position)
    is_near = distance_m.min(initial=np.inf) < _NEIGHBOUR_CUTOFFS * score.terms.cutoff_m
    return (int(aloft[distance_m.argmin()]),) if is_near else ()


def _flown(aircraft: Paths, path: int, from_s: float, to_s: float) -> Floats:
    times_s = np.linspace(from_s, to_s, _MOST_POINTS).clip(aircraft.from_s[path], aircraft.to_s[path])
    return aircraft.curved(np.full(_MOST_POINTS, path), times_s).position


def _updates(tracks: Paths, path: int, from_s: float, to_s: float) -> Floats:
    rows = np.arange(tracks.first[path], tracks.last[path] + 1)
    time_s = tracks.samples.time_s[rows]
    rows = rows[(from_s <= time_s) & (time_s <= to_s)]
    return tracks.samples.position[rows[:: len(rows) // (2 * _MOST_POINTS) + 1]]
