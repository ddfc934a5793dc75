"""Conflicts as ATC sees them: one record for a pair, whichever sites look after it in turn."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import count

from atc.facilities import Audience, Dissemination
from protocol.ground.conflicts import Conflict, Party, Stage
from protocol.ground.messages import ConflictTable
from protocol.radio.advisories import Command
from protocol.radio.panel import COMMAND_S

MAX_PAST = 10_000
STALE_AFTER_S = 5.0

_HANDOVER_S = 3.0
_STAGES = list(Stage)

Ids = tuple[str, str]


@dataclass
class ConflictRecord:
    """The history of one conflict between two aircraft, across all the sites that have looked after it."""

    number: int
    ids: Ids
    """The two tracks' ids, in the order of `latest.parties`."""
    latest: Conflict
    sensor: str
    began_s: float
    heard_s: float
    worst_stage: Stage
    sensors: list[str] = field(default_factory=list)
    """Every site that has looked after it."""
    commands: dict[str, list[Command]] = field(default_factory=dict)
    """Every command that each aircraft has been given."""
    alerted_s: float | None = None
    commanded_s: float | None = None
    ended_s: float | None = None

    def audience(self, dissemination: Dissemination) -> Audience:
        """Return the facilities that receive either aircraft."""
        each = (dissemination.audience(p.lat, p.lon, p.altitude_ft, self.sensors) for p in self.latest.parties)
        return tuple({name: None for audience in each for name in audience})


class ConflictBook:
    """The current and past conflicts, merged from the sites' conflict tables."""

    def __init__(self, id_of: Callable[[str, Party], str], first_number: int) -> None:
        """`id_of` returns the gateway's track id for an aircraft in a site's table."""
        self.current: dict[frozenset[str], ConflictRecord] = {}
        self.past: deque[ConflictRecord] = deque(maxlen=MAX_PAST)
        self.revision = 0
        """Rises whenever any record may have changed."""
        self._id_of = id_of
        self._tables_s: dict[str, float] = {}
        self._by_names: dict[tuple[str, str], frozenset[str]] = {}
        """Keys of `current`, by the site's names for the pair. Unlike an ATCRBS track's id, these do not change."""
        self._numbers = count(first_number)
        self._kept_until_s = -math.inf

    def inherit(self, records: Iterable[ConflictRecord], now_s: float) -> None:
        """Take up an earlier gateway's open conflicts. None is ended before the sites have had time to list it."""
        self._kept_until_s = now_s + _HANDOVER_S
        for record in records:
            first, second = record.latest.parties
            self.current[frozenset(record.ids)] = record
            self._by_names[first.name, second.name] = frozenset(record.ids)
            self._tables_s[record.sensor] = max(record.heard_s, self._tables_s.get(record.sensor, 0.0))

    def add_past(self, sensor: str, worst: Conflict, began_s: float, ended_s: float) -> ConflictRecord:
        """File a conflict that began and ended while no gateway heard of it."""
        ids = self._id_of(sensor, worst.parties[0]), self._id_of(sensor, worst.parties[1])
        record = ConflictRecord(next(self._numbers), ids, worst, sensor, began_s, ended_s, worst.stage, [sensor])
        record.commands = {party.name: list(party.commands) for party in worst.parties if party.commands}
        record.alerted_s, record.ended_s = began_s if worst.controller_alert else None, ended_s
        self.past.append(record)
        self.revision += 1
        return record

    def take(self, table: ConflictTable, now_s: float) -> None:
        """Record a site's conflict table, unless it is out of date. Pairs that are merely near are left out."""
        if table.time_s <= self._tables_s.get(table.sender, -math.inf) <= now_s:
            return
        self._tables_s[table.sender] = table.time_s
        self.revision += 1
        for conflict in table.conflicts:
            if conflict.stage is not Stage.PROXIMITY:
                self._note(table.sender, conflict, table.time_s)

    def close_old(self, now_s: float) -> None:
        """End the conflicts that no site lists. If the site has fallen silent, wait while commands may still be lit."""
        for key, record in list(self.current.items()):
            let_go = self._tables_s[record.sensor] > record.heard_s + _HANDOVER_S
            if (let_go or now_s > record.heard_s + COMMAND_S) and now_s >= self._kept_until_s:
                record.ended_s = record.heard_s
                self.past.append(self.current.pop(key))
                self.revision += 1
        self._by_names = {names: key for names, key in self._by_names.items() if key in self.current}

    def find(self, number: int) -> ConflictRecord | None:
        return next((each for each in (*self.current.values(), *self.past) if each.number == number), None)

    def _note(self, sensor: str, conflict: Conflict, time_s: float) -> None:
        first, second = conflict.parties
        ids = self._id_of(sensor, first), self._id_of(sensor, second)
        key = self._by_names.setdefault((first.name, second.name), frozenset(ids))
        record = self.current.get(key)
        if record is None:
            number = next(self._numbers)
            record = self.current[key] = ConflictRecord(number, ids, conflict, sensor, time_s, time_s, conflict.stage)
        if time_s >= record.heard_s:
            record.ids, record.latest, record.sensor, record.heard_s = ids, conflict, sensor, time_s
        record.worst_stage = max(record.worst_stage, conflict.stage, key=_STAGES.index)
        record.sensors += [] if sensor in record.sensors else [sensor]
        if conflict.controller_alert and record.alerted_s is None:
            record.alerted_s = time_s
        for party in conflict.parties:
            if party.commands:
                record.commanded_s = record.commanded_s or time_s
                given = record.commands.get(party.name, ())
                record.commands[party.name] = list(dict.fromkeys([*given, *party.commands]))
