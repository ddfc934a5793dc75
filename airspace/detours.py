"""Which pilots act on their commands, and where that takes them.

All of it is a function of the seed and of what each display has shown, so whoever knows that knows the truth.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from random import Random
from typing import NamedTuple

from airspace.flight import Flight, FlightPath
from airspace.path_table import PathTable
from airspace.piloting import Obeyed, detour_of
from airspace.script import ARMING_S, Pilot, Script
from protocol.frames import Buttons
from protocol.panel import Spell


class Reaction(NamedTuple):
    """A pilot reacts alike to all the commands of one unbroken run. Of those who do not obey, half say so."""

    delay_s: float
    answer: Buttons


class Detours:
    def __init__(self, script: Script, seed: int) -> None:
        self._script = script
        self._seed = seed
        self._spells: dict[int, tuple[Spell, ...]] = {}
        """By flight number."""
        self._table: PathTable | None = None
        self._rows: dict[int, int] = {}
        self._by_row: dict[int, FlightPath] = {}
        self._changed: set[int] = set()

    def steer(self, flight_number: int, spells: tuple[Spell, ...]) -> None:
        if self._script.flies_commands and spells != self._spells.get(flight_number, ()):
            self._spells[flight_number] = spells
            self._changed.add(flight_number)

    def was_commanded(self, flight: Flight) -> bool:
        return bool(self._spells.get(flight.number))

    def reactions(self, flight: Flight, spells: Sequence[Spell]) -> Iterator[tuple[Spell, Reaction]]:
        if self._script.flies_commands:
            yield from _reactions(self._seed, flight.number, self._script.crew_of(flight.address).pilot, spells)

    def of(self, flight: Flight) -> FlightPath | None:
        spells = self._spells.get(flight.number)
        return _detour(self._seed, flight, self._script.crew_of(flight.address).pilot, spells) if spells else None

    def applied_to(self, table: PathTable) -> PathTable:
        if table is not self._table:
            self._table, self._rows = table, {flight.number: row for row, flight in enumerate(table.flights)}
            self._spells = {
                number: spells
                for number, spells in self._spells.items()
                if spells and (number in self._rows or spells[-1].until_s > table.start_s)
            }
            self._by_row, self._changed = {}, set(self._spells)
        if self._changed:
            for row in (self._rows[number] for number in self._changed if number in self._rows):
                self._by_row.pop(row, None)
                if (detour := self.of(table.flights[row])) and detour.times_s[-1] > table.start_s:
                    self._by_row[row] = detour
            self._changed = set()
            table.set_detours(self._by_row)
        return table


def _reactions(seed: int, number: int, pilot: Pilot, spells: Sequence[Spell]) -> Iterator[tuple[Spell, Reaction]]:
    run_ends_s, reaction = -math.inf, Reaction(0.0, Buttons.NONE)
    for spell in spells:
        if spell.from_s > run_ends_s:
            random = Random(f"{seed}/ipc/{number}/{spell.from_s // 4}")
            delay_s, roll = ARMING_S + random.uniform(pilot.least_delay_s, pilot.most_delay_s), random.random()
            refusal = random.choice([Buttons.CANNOT_COMPLY, Buttons.NONE])
            reaction = Reaction(delay_s, Buttons.WILL_COMPLY if roll < pilot.obeys_ipc else refusal)
        run_ends_s = max(run_ends_s, spell.until_s)
        yield spell, reaction


@lru_cache(maxsize=1024)  # a run's recorder and its judges each ask for what the sky has just worked out
def _detour(seed: int, flight: Flight, pilot: Pilot, spells: tuple[Spell, ...]) -> FlightPath | None:
    obeyed = [
        Obeyed(spell.from_s + delay_s, spell.until_s + delay_s, spell.command)
        for spell, (delay_s, answer) in _reactions(seed, flight.number, pilot, spells)
        if answer is Buttons.WILL_COMPLY
    ]
    return detour_of(flight, obeyed) if obeyed else None
