"""The paths of many flights over a short span, joined into arrays so that all are evaluated at once."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from airspace.flight import Flight, FlightPath
from protocol.units import Floats, Indices


class PathTable:
    """A flight is known here by its *row*: its place in `flights`."""

    def __init__(self, flights: Sequence[Flight], start_s: float, end_s: float) -> None:
        self.flights = flights
        self.start_s, self.end_s = start_s, end_s
        self._takeoffs_s = np.array([flight.start_s for flight in flights])
        self._landings_s = np.array([flight.end_s for flight in flights])
        self._routes = _Curves([flight.path for flight in flights], start_s, end_s)
        self._detours: _Curves | None = None
        self._detour_of_row = np.full(len(flights), -1)

    def set_detours(self, by_row: Mapping[int, FlightPath]) -> None:
        """Each is what must be added to that flight's own path."""
        self._detours = _Curves(list(by_row.values()), self.start_s, self.end_s) if by_row else None
        self._detour_of_row[:] = -1
        self._detour_of_row[list(by_row)] = np.arange(len(by_row))

    def aloft(self, from_s: float, to_s: float) -> Indices:
        """The rows of the flights that are aloft at some moment of a span."""
        return np.flatnonzero((self._takeoffs_s <= to_s) & (self._landings_s >= from_s))

    def is_aloft(self, rows: Indices, times_s: Floats | float) -> NDArray[np.bool_]:
        return (self._takeoffs_s[rows] <= times_s) & (times_s <= self._landings_s[rows])

    def locate(self, rows: Indices, times_s: Floats | float) -> tuple[Floats, Floats]:
        """The unit normal under each flight, and its altitude in feet. A flight waits at the ends of its path."""
        point = self._routes.at(rows, times_s)
        if self._detours and (astray := self._detour_of_row[rows] >= 0).any():
            when_s = times_s[astray] if isinstance(times_s, np.ndarray) else times_s
            point[astray] += self._detours.at(self._detour_of_row[rows[astray]], when_s)
        up = point[:, :3]
        return up / np.sqrt(np.einsum("ij,ij->i", up, up))[:, None], point[:, 3]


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
        self._times_s, self._points, self._rates = np.concatenate(times), np.concatenate(points), np.concatenate(rates)
        self._first_knot = np.cumsum(lengths) - lengths
        self._last_segment = self._first_knot + lengths - 2
        self._keys = self._key(np.repeat(np.arange(len(paths)), lengths), self._times_s)

    def at(self, rows: Indices, times_s: Floats | float) -> Floats:
        knot = self._keys.searchsorted(self._key(rows, times_s), side="right") - 1
        knot = np.minimum(np.maximum(knot, self._first_knot[rows]), self._last_segment[rows])
        length_s = (self._times_s[knot + 1] - self._times_s[knot])[:, None]
        done = np.minimum(np.maximum((times_s - self._times_s[knot])[:, None] / length_s, 0), 1)
        left = 1 - done
        here, there = self._points[knot], self._points[knot + 1]
        point: Floats = here + done * done * (1 + 2 * left) * (there - here)
        point += length_s * done * left * (left * self._rates[knot] - done * self._rates[knot + 1])
        return point

    def _key(self, rows: Indices, times_s: Floats | float) -> Floats:
        """Row and time as one rising number, so that a single search finds every flight's segment."""
        span_s = self._span_s
        key: Floats = rows * (span_s + 4) + np.minimum(np.maximum(times_s - self._start_s, -1), span_s + 1)
        return key
