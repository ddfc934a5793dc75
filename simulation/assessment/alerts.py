"""Judges conflict alerts against the true losses of separation."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from protocol.units import Floats
from simulation.assessment.identity import Hold
from simulation.assessment.paths import Paths, up_at
from simulation.assessment.terms import Terms
from simulation.assessment.truth import Sighting, Truth
from simulation.scoring.approaches import Approaches

_WINDOW_S = 8.0  # the search for close pairs is quickest if aircraft do not move far in it


class Party(NamedTuple):
    """One side of an alert. It is a track and the aircraft that it is on, or either of those alone."""

    track: int | None
    aircraft: int | None


class AlertRow(NamedTuple):
    """A row of the user's file: at this time, an alert stood for these two."""

    time_s: float
    one: Party
    other: Party


class Alert(NamedTuple):
    """The rows for one pair, up to a silence of over the longest gap."""

    one: Party
    other: Party
    from_s: float
    to_s: float


class Conflict(NamedTuple):
    """An unbroken loss of separation, with its closest point."""

    aircraft: int
    other: int
    from_s: float
    to_s: float
    closest_s: float
    distance_nmi: float
    vertical_ft: float


class Warned(NamedTuple):
    """A conflict, and the first alert for it."""

    conflict: Conflict
    alert: Alert

    @property
    def warning_s(self) -> float:
        """How long before separation was lost the alert came. It is negative if the alert was late."""
        return self.conflict.from_s - self.alert.from_s


class AlertScore:
    """Sorts conflicts into warned and missed, and the alerts that are for no conflict into nuisance and undecided."""

    def __init__(self, truth: Truth, holds: Sequence[Hold], rows: Sequence[AlertRow], terms: Terms) -> None:
        self._sightings: dict[int, list[Sighting]] = defaultdict(list)
        for sighting in truth.sightings:
            self._sightings[sighting.aircraft].append(sighting)
        self.alerts = _alerts_of(_with_aircraft(rows, holds, truth.max_gap_s), truth.max_gap_s)
        self.owed = 0
        """The number of conflicts in which both aircraft were due."""
        self.missed: list[Conflict] = []
        self.warned: list[Warned] = []
        """Only conflicts whose aircraft were both due before they began, since no other could be foreseen."""
        unjustified = self._match(true_conflicts(truth, terms), terms.look_ahead_s)
        self.nuisance: list[Alert] = []
        self.undecided: list[Alert] = []
        end_s = truth.clock.end_s
        for alert in unjustified:
            may_come_true = end_s - alert.to_s <= truth.max_gap_s and end_s - alert.from_s < terms.look_ahead_s
            is_on_aircraft = alert.one.aircraft is not None and alert.other.aircraft is not None
            is_on_two = is_on_aircraft and alert.one.aircraft != alert.other.aircraft
            (self.undecided if may_come_true and is_on_two else self.nuisance).append(alert)

    def _match(self, conflicts: Sequence[Conflict], look_ahead_s: float) -> list[Alert]:
        """Find the alerts for each conflict, and return those that are for none."""
        by_pair = defaultdict(list)
        for alert in self.alerts:
            by_pair[frozenset((alert.one.aircraft, alert.other.aircraft))].append(alert)
        justified: set[Alert] = set()
        for conflict in conflicts:
            alerts = [
                each
                for each in by_pair.get(frozenset((conflict.aircraft, conflict.other)), ())
                if each.from_s <= conflict.to_s and each.to_s >= conflict.from_s - look_ahead_s
            ]
            justified.update(alerts)
            if (seen_from_s := self._both_due_from_s(conflict)) is None:
                continue
            self.owed += 1
            if not alerts:
                self.missed.append(conflict)
            elif seen_from_s < conflict.from_s:
                self.warned.append(Warned(conflict, alerts[0]))
        return [each for each in self.alerts if each not in justified]

    def _both_due_from_s(self, conflict: Conflict) -> float | None:
        """Return since when both aircraft had been due, if they were both due at some time in the conflict."""
        shared = (
            (max(one.from_s, other.from_s), min(one.to_s, other.to_s))
            for one in self._sightings[conflict.aircraft]
            for other in self._sightings[conflict.other]
        )
        during = (from_s for from_s, to_s in shared if max(from_s, conflict.from_s) <= min(to_s, conflict.to_s))
        return min(during, default=None)


def true_conflicts(truth: Truth, terms: Terms) -> list[Conflict]:
    """Return every loss of separation in the truth."""
    approaches = Approaches(terms.separation_nmi, terms.separation_ft)
    frames = len(truth.frames(truth.clock.start_s, truth.clock.start_s + _WINDOW_S)[1:]) or 1
    for start in range(0, len(truth.times_s) - 1, frames):
        times_s = truth.times_s[start : start + frames + 1]
        aircraft, up, altitude_ft = _window(truth.aircraft, times_s)
        approaches.add([str(each) for each in aircraft], times_s, up, altitude_ft)  # an address may be on two paths
    return [Conflict(int(one), int(other), *rest) for one, other, *rest in approaches.spells()]


def _window(aircraft: Paths, times_s: Floats) -> tuple[list[int], Floats, Floats]:
    """Return the aircraft that are aloft at any of the times, and their normals and altitudes by time, or NaN."""
    aloft = np.flatnonzero((aircraft.from_s <= times_s[-1]) & (aircraft.to_s >= times_s[0]))
    frame, column = np.nonzero(
        (aircraft.from_s[aloft] <= times_s[:, None]) & (times_s[:, None] <= aircraft.to_s[aloft])
    )
    states = aircraft.straight(aloft[column], times_s[frame])
    up, altitude_ft = np.full((len(times_s), len(aloft), 3), np.nan), np.full((len(times_s), len(aloft)), np.nan)
    up[frame, column], altitude_ft[frame, column] = up_at(states.position), states.altitude_ft
    return aloft.tolist(), up, altitude_ft


def _with_aircraft(rows: Sequence[AlertRow], holds: Sequence[Hold], max_gap_s: float) -> Iterator[AlertRow]:
    """Give each track that a row names the aircraft that it follows at about that time, if there is one."""
    by_track = defaultdict(list)
    for hold in holds:
        by_track[hold.track].append(hold)

    def resolved(party: Party, time_s: float) -> Party:
        if party.track is None:
            return party
        away = ((max(each.from_s - time_s, time_s - each.to_s), each.aircraft) for each in by_track[party.track])
        away_s, aircraft = min(away, default=(np.inf, None))
        return Party(party.track, aircraft if away_s <= max_gap_s else party.aircraft)

    return (AlertRow(row.time_s, resolved(row.one, row.time_s), resolved(row.other, row.time_s)) for row in rows)


def _alerts_of(rows: Iterator[AlertRow], max_gap_s: float) -> list[Alert]:
    """Join rows into alerts, in order of time. An alert goes on if one of its aircraft gets a new track."""
    alerts: list[Alert] = []
    latest: dict[frozenset[Party], int] = {}
    for row in sorted(rows, key=lambda each: each.time_s):
        pair = frozenset(each if each.aircraft is None else Party(None, each.aircraft) for each in (row.one, row.other))
        if pair in latest and row.time_s - alerts[latest[pair]].to_s <= max_gap_s:
            alerts[latest[pair]] = alerts[latest[pair]]._replace(to_s=row.time_s)
        else:
            latest[pair] = len(alerts)
            alerts.append(Alert(row.one, row.other, row.time_s, row.time_s))
    return alerts
