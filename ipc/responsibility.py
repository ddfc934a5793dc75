"""Which site looks after a pair. The map only ranks the sites: maps' cells do not line up, and a site may miss a track.

A site lists the pairs that it looks after in its conflict table, each with its rank::

    nobody lists it                 take it, after waiting `_TURN_S` for each better-ranked site
    a worse-ranked site lists it    take it over, from where that site has got to
    two sites list it               the worse-ranked lets go; between equals, the later in the alphabet
    its site has fallen silent      as if nobody listed it, but go on from that site's last table
"""

from collections import defaultdict

import numpy as np
from msgspec import Struct

from ipc.tracks import Key, Picture, Plane
from protocol.ground.conflicts import Conflict
from protocol.ground.messages import ConflictTable
from protocol.radio.advisories import NO_ADDRESS, Command
from protocol.radio.panel import COMMAND_S
from protocol.units import Indices

SILENT_S = 4.5  # two tables have been missed

_TURN_S = 2.0
_SAME_AIRCRAFT_M, _SAME_AIRCRAFT_FT = 1000.0, 500.0

Pair = tuple[Key, Key]


class Claim(Struct, gc=False):
    """A neighbour's listing of a pair in its conflict table."""

    silent: bool
    rank: int
    site: str
    conflict: Conflict

    def beats(self, other: "Claim") -> bool:
        return (self.silent, self.rank, self.site) < (other.silent, other.rank, other.site)


class Responsibility:
    def __init__(self, site: str, plane: Plane) -> None:
        self.claims: dict[Pair, Claim] = {}
        self.commands: defaultdict[Key, list[tuple[Pair, Command]]] = defaultdict(list)
        """What the neighbours have told each aircraft, and for which pair."""
        self._site = site
        self._plane = plane
        self._tables: dict[str, ConflictTable] = {}
        self._waiting_s: dict[Pair, float] = {}
        self._still_waiting_s: dict[Pair, float] = {}
        self._now_s = 0.0

    def take_table(self, table: ConflictTable, now_s: float) -> None:
        known = self._tables.get(table.sender)
        if known is None or table.time_s > known.time_s or known.time_s > now_s:
            self._tables[table.sender] = table

    def begin_probe(self, picture: Picture) -> None:
        """Rebuild `claims` and `commands`, by matching the pairs in neighbours' tables to our own tracks."""
        self._now_s = now_s = picture.time_s
        self._waiting_s, self._still_waiting_s = self._still_waiting_s, {}
        self._tables = {site: table for site, table in self._tables.items() if now_s - table.time_s < COMMAND_S}
        self.claims, self.commands = {}, defaultdict(list)
        unaddressed = np.array([index for key, index in picture.index_of.items() if isinstance(key, int)])
        for table in self._tables.values():
            age_s = now_s - table.time_s
            matches = self._match_unaddressed(picture, unaddressed, table.conflicts, age_s) if len(unaddressed) else {}
            self._note_claims(picture, table, matches, silent=age_s >= SILENT_S)

    def is_ours(self, pair: Pair, rank: int, held: bool) -> bool:
        """Return whether this site should look after a pair. `held` says that it already does.

        Call at every probe, for as long as the pair needs attention.
        """
        claim = self.claims.get(pair)
        if claim and not claim.silent:
            return (rank, self._site) < (claim.rank, claim.site) if held else rank < claim.rank
        since_s = self._still_waiting_s[pair] = self._waiting_s.get(pair, self._now_s)
        return held or self._now_s - since_s >= _TURN_S * min(rank + (rank > 0 and claim is None), 3)

    def _note_claims(self, picture: Picture, table: ConflictTable, matches: dict[str, Key], silent: bool) -> None:
        index_of = picture.index_of
        for conflict in table.conflicts:
            one, other = conflict.parties
            first, second = matches.get(one.name, one.name), matches.get(other.name, other.name)
            if first not in index_of and second not in index_of:
                continue
            if (one.commands or other.commands) and not silent:
                for key, party in (first, one), (second, other):
                    for command in party.commands:
                        self.commands[key].append(((first, second), command))
            if first != second and first in index_of and second in index_of:
                claim, pair = Claim(silent, conflict.rank, table.sender, conflict), ordered(picture, first, second)
                if pair not in self.claims or claim.beats(self.claims[pair]):
                    self.claims[pair] = claim

    def _match_unaddressed(
        self, picture: Picture, ours: Indices, conflicts: list[Conflict], age_s: float
    ) -> dict[str, Key]:
        parties = list({p.name: p for each in conflicts for p in each.parties if p.name[0] == NO_ADDRESS}.values())
        if not parties:
            return {}
        lat, lon, altitude_ft = np.array([(each.lat, each.lon, each.altitude_ft) for each in parties], dtype=float).T
        theirs_m, ours_m = self._plane.place_of(lat, lon), picture.place_m[ours] - picture.velocity_mps[ours] * age_s
        rows, columns = (abs(theirs_m.real[:, None] - ours_m.real) < _SAME_AIRCRAFT_M).nonzero()
        apart_m, apart_ft = (
            abs(theirs_m[rows] - ours_m[columns]),
            altitude_ft[rows] - picture.altitude_ft[ours[columns]],
        )
        misfits = np.hypot(apart_m / _SAME_AIRCRAFT_M, np.fmax(abs(apart_ft), 0) / _SAME_AIRCRAFT_FT)
        fits = zip(*(each[misfits < 1].tolist() for each in (misfits, ours[columns], rows)), strict=True)
        return {parties[row].name: picture.tracks[index].key for _, index, row in sorted(fits, reverse=True)}


def ordered(picture: Picture, one: Key, other: Key) -> Pair:
    """Return a pair with the keeper first. Every site gets the same order."""
    return (one, other) if picture.precedence[one] < picture.precedence[other] else (other, one)
