"""Keeps a site's finished emergencies and conflicts until a gateway has them in its event log."""

from collections import deque
from collections.abc import Iterable

from protocol.ground.conflicts import Conflict, Stage
from protocol.ground.incidents import AnyIncident, PastConflict, PastEmergency
from protocol.ground.messages import ConflictTable, Flag, Report
from protocol.radio.codes import EMERGENCY_SQUAWKS

MOST_KEPT = 1000

_MOST_AT_ONCE = 50
_RESEND_S = 2.0
_LOST_AFTER_SCANS = 3.5
_CONFLICT_OVER_S = 3.0
_DOUBTFUL = frozenset((Flag.FALSE_TARGET, Flag.CODE_GARBLED))
_STAGES = list(Stage)


class IncidentOutbox:
    """Watches what a site publishes. It cannot know what a gateway heard, so it keeps an account of everything."""

    def __init__(self, scan_s: float, start_s: float) -> None:
        self._scan_s = scan_s
        # Numbers count on from the start in microseconds, so that a restarted sensor never uses one twice.
        self._last_number = round(start_s * 1e6)
        self._emergencies: dict[str | int, tuple[float, Report]] = {}
        """By track: when its emergency began, and its last report with the code."""
        self._conflicts: dict[tuple[str, str], tuple[float, float, Conflict]] = {}
        """By pair: when the conflict was first and last listed, and its worst state."""
        self._waiting: deque[AnyIncident] = deque(maxlen=MOST_KEPT)
        self._due_s = start_s

    def note_reports(self, reports: Iterable[Report]) -> None:
        for report in reports:
            if not (self._emergencies or report.squawk in EMERGENCY_SQUAWKS):
                continue
            if (key := report.track_key) is None or not report.squawk or not _DOUBTFUL.isdisjoint(report.flags):
                continue
            if key in self._emergencies and self._emergencies[key][1].squawk != report.squawk:
                self._end_emergency(key, is_over=True)
            if report.squawk in EMERGENCY_SQUAWKS:
                self._emergencies[key] = self._emergencies.get(key, (report.time_s,))[0], report

    def note_conflicts(self, table: ConflictTable) -> None:
        for conflict in table.conflicts:
            pair = conflict.parties[0].name, conflict.parties[1].name
            is_serious = conflict.controller_alert or conflict.stage is Stage.COMMAND
            if is_serious or (pair in self._conflicts and conflict.stage is not Stage.PROXIMITY):
                began_s, _, worst = self._conflicts.get(pair, (table.time_s, 0.0, conflict))
                self._conflicts[pair] = began_s, table.time_s, max(conflict, worst, key=_seriousness)

    def due(self, logged: int, now_s: float) -> list[AnyIncident]:
        """Forget the incidents up to the number `logged`, and return any that are to be sent now, oldest first."""
        while self._waiting and self._waiting[0].number <= logged:
            self._waiting.popleft()
        if now_s < self._due_s:
            return []
        self._due_s, lost_s = now_s + _RESEND_S, now_s - _LOST_AFTER_SCANS * self._scan_s
        for key in [key for key, (_, report) in self._emergencies.items() if report.time_s < lost_s]:
            self._end_emergency(key, is_over=False)
        for pair, (began_s, listed_s, worst) in list(self._conflicts.items()):
            if now_s > listed_s + _CONFLICT_OVER_S:
                del self._conflicts[pair]
                self._waiting.append(PastConflict(self._next_number(), began_s, listed_s - began_s, worst))
        return list(self._waiting)[:_MOST_AT_ONCE]

    def _end_emergency(self, key: str | int, is_over: bool) -> None:
        began_s, last = self._emergencies.pop(key)
        number, lasted_s = self._next_number(), round(last.time_s - began_s, 6)
        aircraft = last.squawk or "", last.address, last.track_number, last.lat, last.lon, last.altitude_ft
        self._waiting.append(PastEmergency(number, began_s, lasted_s, *aircraft, is_over))

    def _next_number(self) -> int:
        self._last_number += 1
        return self._last_number


def _seriousness(conflict: Conflict) -> tuple[int, bool, int]:
    commands = sum(len(party.commands) for party in conflict.parties)
    return _STAGES.index(conflict.stage), conflict.controller_alert, commands
