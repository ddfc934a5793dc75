"""Synchro-DABS as the aircraft hear it: one-way ranging on each other's synchronized replies (ATC-43, II-7).

Every DABS aircraft listens. It sets its clock to the epoch of its own synchronized reply as that leaves, and takes the
range of another aircraft from the epoch in that one's reply. The clocks do not drift. A reply is garbled by any other
that overlaps it at the listener and is less than 6 dB weaker, the listener's own included (EM-74-14, II.2.2).
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from msgspec import Struct

from airspace.traffic.flight import Equipage
from airspace.traffic.path_table import PathTable
from protocol.geometry import earth_centred
from protocol.radio.dabs.frames import EPOCHS
from protocol.units import M_PER_FT, M_PER_NMI, M_PER_RU, TICKS_PER_S, TICKS_PER_US, Floats

_M_PER_TICK = 2 * M_PER_RU
_IGNORED_BEYOND = 2.0  # times the sender's distance
_SETTLED_TICKS = TICKS_PER_S // 20  # after this long, every site has reported its replies
_LONGEST_TICKS = 120 * TICKS_PER_US
_CLOCK_HOLDS_TICKS = 10 * TICKS_PER_S


class Emission(Struct, gc=False, array_like=True):
    """One reply, as it left an aircraft."""

    tick: float
    flight: int
    ticks: float
    epoch: int | None = None


class AirToAir:
    """Measures how often aircraft hear each other's synchronized replies ungarbled, and their ranging error."""

    def __init__(self, radius_nmi: float, subepoch_ticks: int) -> None:
        self._radius_nmi = radius_nmi
        self._radius_ticks = radius_nmi * M_PER_NMI / _M_PER_TICK
        self._subepoch_ticks = subepoch_ticks
        self._emissions: list[Emission] = []
        self._done_tick = 0.0
        self._table: PathTable | None = None
        self._rows: dict[int, int] = {}
        self._clocks: Floats = np.empty((0, 2))
        """For each row of the path table: the tick at which that aircraft's clock was set, and its offset."""
        self._replies = self._heard = self._garbled = self._ranged = 0
        self._error_ticks2 = 0.0

    def take(self, emissions: Iterable[Emission], table: PathTable, now_s: float) -> None:
        """Score the replies that all the sites' interrogations drew in one step."""
        self._turn_to(table)
        known = (each for each in (*self._emissions, *emissions) if each.flight in self._rows)
        every = sorted(known, key=lambda each: each.tick)
        from_tick, self._done_tick = self._done_tick, now_s * TICKS_PER_S - _SETTLED_TICKS
        self._emissions = [each for each in every if each.tick > self._done_tick - _SETTLED_TICKS]
        ticks = np.array([each.tick for each in every])
        places = earth_centred(*table.locate(np.arange(len(table.flights)), now_s)) / _M_PER_TICK
        listeners = table.aloft(now_s, now_s)
        listeners = listeners[self._listens[listeners]]
        around, reach = places[listeners], _LONGEST_TICKS + (1 + _IGNORED_BEYOND) * self._radius_ticks

        for reply in every:
            if reply.epoch is None or not from_tick <= reply.tick < self._done_tick:
                continue
            row = self._rows[reply.flight]
            flight_ticks = _lengths(around - places[row])
            near = np.flatnonzero((flight_ticks < self._radius_ticks) & (listeners != row))
            flight_ticks, garbled = flight_ticks[near], np.zeros(len(near), bool)
            for other in every[slice(*ticks.searchsorted((reply.tick - reach, reply.tick + reach)))]:
                if other is not reply:
                    their_ticks = _lengths(around[near] - places[self._rows[other.flight]])
                    later = other.tick + their_ticks - reply.tick - flight_ticks
                    is_strong = their_ticks < _IGNORED_BEYOND * flight_ticks
                    garbled |= is_strong & (-other.ticks < later) & (later < reply.ticks)
            self._replies, self._heard = self._replies + 1, self._heard + len(near)
            self._garbled += int(garbled.sum())
            epoch_ticks = reply.epoch * self._subepoch_ticks
            self._range(self._clocks[listeners[near[~garbled]]], reply.tick, epoch_ticks, flight_ticks[~garbled])
            self._clocks[row] = reply.tick, epoch_ticks - reply.tick

    def summary(self) -> dict[str, Any]:
        """Return the totals. A reception is one synchronized reply at one aircraft within the radius."""
        error_ft = math.sqrt(self._error_ticks2 / self._ranged) * _M_PER_TICK / M_PER_FT if self._ranged else None
        return {
            "radius_nmi": self._radius_nmi,
            "synchronized_replies": self._replies,
            "receptions": self._heard,
            "garbled": self._garbled,
            "ranging_error_rms_ft": error_ft and round(error_ft, 1),
        }

    def _range(self, clocks: Floats, tick: float, epoch_ticks: int, flight_ticks: Floats) -> None:
        is_set = tick - clocks[:, 0] < _CLOCK_HOLDS_TICKS
        reading, early = tick + flight_ticks[is_set] + clocks[is_set, 1], self._subepoch_ticks
        measured = (reading - epoch_ticks + early) % (EPOCHS * self._subepoch_ticks) - early
        self._ranged += len(measured)
        self._error_ticks2 += float(((measured - flight_ticks[is_set]) ** 2).sum())

    def _turn_to(self, table: PathTable) -> None:
        if table is not self._table:
            clocks = {number: self._clocks[row] for number, row in self._rows.items()}
            self._table, self._rows = table, {flight.number: row for row, flight in enumerate(table.flights)}
            self._clocks = np.array([clocks.get(number, (-np.inf, 0.0)) for number in self._rows]).reshape(-1, 2)
            self._listens = np.array([flight.equipage is Equipage.DABS for flight in table.flights], bool)


def _lengths(vectors: Floats) -> Floats:
    lengths: Floats = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return lengths
