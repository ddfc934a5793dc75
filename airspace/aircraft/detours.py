"""Which pilots act on their commands, and where that takes them.

Detours depend only on the seed and on what each display has shown, so any process with those gets the same paths.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import zip_longest
from random import Random
from typing import NamedTuple

from airspace.aircraft.piloting import Detour, Obeyed
from airspace.aircraft.script import ARMING_S, Pilot, Script
from airspace.traffic.flight import Flight, FlightPath
from airspace.traffic.path_table import PathTable
from protocol.radio.panel import CommandInterval
from protocol.radio.transactions import Buttons


class Reaction(NamedTuple):
    """A pilot's delay and answer, the same for a whole unbroken run of commands. Half of those who disobey say so."""

    delay_s: float
    answer: Buttons


class Detours:
    """Every flight's departure from its route under IPC's commands, computed on demand."""

    def __init__(self, script: Script, seed: int) -> None:
        self._script = script
        self._seed = seed
        self._spells: dict[int, tuple[CommandInterval, ...]] = {}
        """The intervals during which commands were shown, by flight number."""
        self._table: PathTable | None = None
        self._rows: dict[int, int] = {}
        self._detours: dict[int, Detour] = {}
        self._changed_s: dict[int, float] = {}
        """By flight number, the time from which the path table is out of date."""
        self._first_change_s = math.inf
        """A lower bound on the times in `_changed_s`."""

    def steer(self, flight_number: int, spells: tuple[CommandInterval, ...]) -> None:
        if self._script.flies_commands and spells != (before := self._spells.get(flight_number, ())):
            self._spells[flight_number] = spells
            changes_s = (_first_difference_s(*pair) for pair in zip_longest(before, spells) if pair[0] != pair[1])
            self._changed_s[flight_number] = min(self._changed_s.get(flight_number, math.inf), *changes_s)
            self._first_change_s = min(self._first_change_s, self._changed_s[flight_number])

    def was_commanded(self, flight: Flight) -> bool:
        return bool(self._spells.get(flight.number))

    def reactions(
        self, flight: Flight, spells: Sequence[CommandInterval]
    ) -> Iterator[tuple[CommandInterval, Reaction]]:
        if self._script.flies_commands:
            yield from _reactions(self._seed, flight.number, self._script.crew_of(flight.address).pilot, spells)

    def of(self, flight: Flight) -> FlightPath | None:
        """Return a flight's whole detour, as an offset from its route, or None if it has none."""
        detour = self._followed(flight, {})
        return detour.between(0.0, math.inf) if detour else None

    def is_over_by(self, flight: Flight, time_s: float) -> bool:
        detour = self._followed(flight, self._detours)
        return detour is None or detour.is_over_by(time_s)

    def applied_to(self, table: PathTable, until_s: float = math.inf, only: Iterable[int] | None = None) -> PathTable:
        """Bring a table's detours up to date as far as `until_s`, and return the table.

        Most changes only prolong a command, so they can wait until its old end time is needed. With `only`, just the
        flights with those numbers are updated.
        """
        if table is not self._table:
            self._table, self._rows = table, {flight.number: row for row, flight in enumerate(table.flights)}
            self._spells = {
                number: spells
                for number, spells in self._spells.items()
                if spells and (number in self._rows or spells[-1].until_s > table.start_s)
            }
            self._detours = {number: each for number, each in self._detours.items() if number in self._spells}
            self._changed_s, self._first_change_s = dict.fromkeys(self._spells, -math.inf), -math.inf
        if self._first_change_s > until_s:
            return table
        changed_s = self._changed_s
        if only is None:
            due = [number for number, from_s in changed_s.items() if from_s <= until_s]
        else:
            due = [number for number in only if changed_s.get(number, math.nan) <= until_s]
        for number in due:
            del changed_s[number]
            if (row := self._rows.get(number)) is not None:
                detour = self._followed(table.flights[row], self._detours)
                table.set_detour(row, detour.between(table.start_s - 1, table.end_s + 1) if detour else None)
        if only is None:
            self._first_change_s = min(changed_s.values(), default=math.inf)
        return table

    def _followed(self, flight: Flight, known: dict[int, Detour]) -> Detour | None:
        obeyed = [
            Obeyed(interval.from_s + delay_s, interval.until_s + delay_s, interval.command)
            for interval, (delay_s, answer) in self.reactions(flight, self._spells.get(flight.number, ()))
            if answer is Buttons.WILL_COMPLY
        ]
        if not obeyed:
            return None
        detour, start_s = known.get(flight.number), math.floor(min(obeyed).from_s)
        if detour is None or detour.start_s != start_s or detour.flight is not flight:
            detour = known[flight.number] = Detour(flight, start_s)
        detour.follow(obeyed)
        return detour


def _first_difference_s(old: CommandInterval | None, new: CommandInterval | None) -> float:
    if old and new and (old.from_s, old.command) == (new.from_s, new.command):
        return min(old.until_s, new.until_s)
    return min(interval.from_s for interval in (old, new) if interval)


def _reactions(
    seed: int, number: int, pilot: Pilot, spells: Sequence[CommandInterval]
) -> Iterator[tuple[CommandInterval, Reaction]]:
    run_ends_s, reaction = -math.inf, Reaction(0.0, Buttons.NONE)
    for interval in spells:
        if interval.from_s > run_ends_s:
            reaction = _reaction(f"{seed}/ipc/{number}/{interval.from_s // 4}", pilot)
        run_ends_s = max(run_ends_s, interval.until_s)
        yield interval, reaction


@lru_cache(maxsize=1 << 12)
def _reaction(seed: str, pilot: Pilot) -> Reaction:
    random = Random(seed)
    delay_s, roll = ARMING_S + random.uniform(pilot.least_delay_s, pilot.most_delay_s), random.random()
    refusal = random.choice([Buttons.CANNOT_COMPLY, Buttons.NONE])
    return Reaction(delay_s, Buttons.WILL_COMPLY if roll < pilot.obeys_ipc else refusal)
