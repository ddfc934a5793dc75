"""The paths of many flights over a short span, joined into arrays so that all are evaluated at once."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from airspace.traffic.curves import cubic
from airspace.traffic.flight import Flight, FlightPath
from protocol.geometry import Site
from protocol.units import M_PER_NMI, Floats, Indices

_FASTEST_MPS = 1500.0


class PathTable:
    """Many flights' paths over a short span. A flight is known here by its *row*, which is its index in `flights`."""

    def __init__(self, flights: Sequence[Flight], start_s: float, end_s: float) -> None:
        self.flights = flights
        self.start_s, self.end_s = start_s, end_s
        self.revision = 0
        """Rises whenever a path changes."""
        self._takeoffs_s = np.array([flight.start_s for flight in flights])
        self._landings_s = np.array([flight.end_s for flight in flights])
        self._routes = _Curves([flight.path for flight in flights], start_s, end_s)
        self._detours = _Detours(start_s, end_s)
        self._detour_of_row = np.full(len(flights), -1)
        self._near: dict[tuple[Site, float], Indices] = {}
        self._middle: Floats | None = None

    def set_detour(self, row: int, detour: FlightPath | None) -> None:
        """Set or clear the offset that is added to a flight's path. It must have a knot at each whole second."""
        self.revision += 1
        self._detour_of_row[row] = self._detours.put(int(self._detour_of_row[row]), detour) if detour else -1

    def near(self, site: Site, reach_nmi: float) -> Indices:
        """Return the rows of the flights that could come within reach of a site, so that it can skip the rest."""
        if (site, reach_nmi) not in self._near:
            half_s = (self.end_s - self.start_s) / 2
            if self._middle is None:
                self._middle, _ = self.locate(np.arange(len(self.flights)), self.start_s + half_s)
            self._near[site, reach_nmi] = site.within(self._middle, reach_nmi * M_PER_NMI + half_s * _FASTEST_MPS)
        return self._near[site, reach_nmi]

    def aloft(self, from_s: float, to_s: float, among: Indices | None = None) -> Indices:
        """Return the rows of the flights that are aloft at some moment of a span."""
        if among is not None:
            return among[(self._takeoffs_s[among] <= to_s) & (self._landings_s[among] >= from_s)]
        return np.flatnonzero((self._takeoffs_s <= to_s) & (self._landings_s >= from_s))

    def is_aloft(self, rows: Indices, times_s: Floats | float) -> NDArray[np.bool_]:
        return (self._takeoffs_s[rows] <= times_s) & (times_s <= self._landings_s[rows])

    def locate(self, rows: Indices, times_s: Floats | float) -> tuple[Floats, Floats]:
        """Return the unit normal under each flight, and its altitude in feet. Times are clamped to a path's ends."""
        point = self._routes.at(rows, times_s)
        if self._detours.count and (astray := self._detour_of_row[rows] >= 0).any():
            when_s = times_s[astray] if isinstance(times_s, np.ndarray) else times_s
            point[astray] += self._detours.at(self._detour_of_row[rows[astray]], when_s)
        up = point[:, :3]
        return up / np.sqrt(np.vecdot(up, up))[:, None], point[:, 3]


class _Detours:
    """The table's detours. Each has a slot with a knot for every second, so that it can be replaced by itself."""

    def __init__(self, start_s: float, end_s: float) -> None:
        self.count = 0
        self.first_s, self._seconds = math.floor(start_s) - 1, math.ceil(end_s) - math.floor(start_s) + 3
        self.knots = np.empty((0, self._seconds, 2, 4))
        """By slot and second, a point and its rate."""

    def put(self, slot: int, detour: FlightPath) -> int:
        """Store a detour in `slot`, or in a new slot if that is -1, and return the slot."""
        if slot < 0:
            slot, self.count = self.count, self.count + 1
        if slot == len(self.knots):
            self.knots = np.resize(self.knots, (2 * slot + 1, *self.knots.shape[1:]))
        own = np.arange(self._seconds) + (self.first_s - int(detour.times_s[0]))
        self.knots[slot, :, 0] = detour.points.take(own, axis=0, mode="clip")
        self.knots[slot, :, 1] = detour.rates.take(own, axis=0, mode="clip")
        return slot

    def at(self, slots: Indices, times_s: Floats | float) -> Floats:
        since_s = np.minimum(np.maximum(times_s - self.first_s, 0), self._seconds - 1.001)
        second = since_s.astype(np.intp)
        here, there = self.knots[slots, second], self.knots[slots, second + 1]
        done: Floats = (since_s % 1)[..., None]
        point: Floats = cubic(here[:, 0], there[:, 0], here[:, 1], there[:, 1], done, 1.0)
        return point


class _Curves:
    def __init__(self, paths: Sequence[FlightPath], start_s: float, end_s: float) -> None:
        self._start_s, self._span_s = start_s, end_s - start_s
        times, points, rates = [np.empty(0)], [np.empty((0, 4))], [np.empty((0, 4))]
        for path in paths:
            after_start, at_end = path.times_s.searchsorted((start_s, end_s)).tolist()
            first = max(0, min(after_start, len(path.times_s) - 1) - 1)
            span = slice(first, max(at_end, first + 1) + 1)
            times.append(path.times_s[span])
            points.append(path.points[span])
            rates.append(path.rates[span])
        lengths = np.array([len(knots) for knots in times[1:]], dtype=np.intp)
        self.times_s, self.points, self.rates = np.concatenate(times), np.concatenate(points), np.concatenate(rates)
        self.first_knot = np.cumsum(lengths) - lengths
        self.last_segment = self.first_knot + lengths - 2
        self._keys = self._key(np.repeat(np.arange(len(paths)), lengths), self.times_s)

    def at(self, rows: Indices, times_s: Floats | float) -> Floats:
        knot = self._keys.searchsorted(self._key(rows, times_s), side="right") - 1
        knot = np.minimum(np.maximum(knot, self.first_knot[rows]), self.last_segment[rows])
        start_s, after = self.times_s.take(knot), knot + 1
        length_s = (self.times_s.take(after) - start_s)[:, None]
        done = np.minimum(np.maximum((times_s - start_s)[:, None] / length_s, 0), 1)
        here, there = self.points.take(knot, axis=0), self.points.take(after, axis=0)
        rate, next_rate = self.rates.take(knot, axis=0), self.rates.take(after, axis=0)
        point: Floats = cubic(here, there, rate, next_rate, done, length_s)
        return point

    def _key(self, rows: Indices, times_s: Floats | float) -> Floats:
        """Combine row and time into one rising number, so that a single search finds every flight's segment."""
        span_s = self._span_s
        key: Floats = rows * (span_s + 4) + np.minimum(np.maximum(times_s - self._start_s, -1), span_s + 1)
        return key
