"""The emergencies and conflicts that are in the event log, so that each is logged once, whoever tells of it."""

from atc.standby.memory import Announced, Spell
from atc.tracks.conflict_book import ConflictRecord
from atc.tracks.inherited_ids import within_reach
from atc.tracks.picture import SystemTrack
from protocol.ground.conflicts import Conflict
from protocol.ground.incidents import PastConflict, PastEmergency
from protocol.radio.codes import EMERGENCY_SQUAWKS

MOST_PAST = 1000

_HANDOVER_S = 5.0


class IncidentBook:
    """Says whether an emergency or a conflict is news. Each such answer assumes that the caller then logs it."""

    def __init__(self, announced: Announced) -> None:
        self._standing, self._past = announced.emergencies, announced.past

    def is_new_emergency(self, track: SystemTrack) -> bool:
        """Follow a track's code, and return whether an emergency has begun."""
        report, spell = track.report, self._standing.get(track.id)
        if spell and track.squawk in (None, spell.subject):
            spell.lat, spell.lon, spell.to_s = report.lat, report.lon, max(spell.to_s, report.time_s)
            return False
        self.end_emergency(track.id)
        if track.squawk is None or track.squawk not in EMERGENCY_SQUAWKS:
            return False
        self._standing[track.id] = Spell(track.squawk, track.id, report.lat, report.lon, report.time_s, report.time_s)
        return True

    def end_emergency(self, track_id: str) -> None:
        if spell := self._standing.pop(track_id, None):
            self._file(spell)

    def end_conflict(self, record: ConflictRecord) -> None:
        self._file(_spell_of(record.latest, record.began_s, record.heard_s))

    def is_missed_emergency(self, past: PastEmergency, track_id: str | None, scan_s: float) -> bool:
        """Return whether a sensor's account is of an emergency that is not in the log."""
        told = Spell(past.squawk, track_id or "", past.lat, past.lon, past.time_s, past.time_s + past.lasted_s)
        for known in *self._standing.values(), *self._past:
            # A sensor that lost the aircraft cannot say how long its emergency went on.
            overlaps = known.to_s >= told.from_s - scan_s and (known.from_s <= told.to_s + scan_s or not past.is_over)
            if known.subject == told.subject and overlaps and _may_be_one_aircraft(known, told):
                return False
        self._file(told)
        return True

    def is_missed_conflict(self, past: PastConflict, open_ones: list[ConflictRecord]) -> bool:
        """Return whether a site's account is of a conflict that is not in the log, as one of `open_ones` or before."""
        told = _spell_of(past.worst, past.time_s, past.time_s + past.lasted_s)
        for known in *(_spell_of(each.latest, 0.0, each.heard_s) for each in open_ones), *self._past:
            overlaps = known.from_s - _HANDOVER_S <= told.to_s and told.from_s <= known.to_s + _HANDOVER_S
            if known.subject == told.subject and overlaps and _are_near(known, told, told.from_s):
                known.to_s = max(known.to_s, told.to_s)
                return False
        self._file(told)
        return True

    def _file(self, spell: Spell) -> None:
        self._past.append(spell)
        del self._past[:-MOST_PAST]


def _spell_of(conflict: Conflict, from_s: float, to_s: float) -> Spell:
    """Each site has its own name for an ATCRBS aircraft, so such a party is known here only by where it is."""
    names = sorted("X" if party.track_number is not None else party.name for party in conflict.parties)
    return Spell(" ".join(names), "", conflict.parties[0].lat, conflict.parties[0].lon, from_s, to_s)


def _may_be_one_aircraft(one: Spell, other: Spell) -> bool:
    if one.track and one.track == other.track:
        return True
    are_addressed = all(
        each.track and not each.track.startswith("X") and "-" not in each.track for each in (one, other)
    )
    return not are_addressed and _are_near(one, other, other.to_s)


def _are_near(known: Spell, told: Spell, told_s: float) -> bool:
    span_s = max(abs(known.to_s - told_s), abs(known.to_s - told.to_s))
    return within_reach((known.lat, known.lon), (told.lat, told.lon), span_s)
