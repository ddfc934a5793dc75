"""One track for each aircraft, from the reports of all the sensors that see it (ATC-42, "DABS/ATC interface")."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from atc.tracks.duplicates import Duplicates
from atc.tracks.fusion import Fusion, Joined
from atc.tracks.scans import Scans
from atc.tracks.twins import Twins
from protocol.ground.conflicts import Party
from protocol.ground.control import Priority
from protocol.ground.messages import Flag, PriorityBatch, Report, ReportBatch
from protocol.radio.advisories import name_prefix_of
from protocol.radio.mode_s.registers import REGISTER_LIFE_S

# Two sensors' reports can be a scan apart. Any more, and the older sensor has missed the aircraft.
MISSED_AFTER_SCANS = 1.25
_STALE_AFTER_SCANS = 2.5
_FORGET_EVERY_S = 5.0
FORGET_AFTER_S = 120.0

_MOST_STRAYS = 50_000
_GARBLED = frozenset((Flag.CODE_GARBLED, Flag.ALTITUDE_GARBLED))
_PILOTS_SIGNALS = Flag.IDENT, Flag.ALERT

Readings = dict[str, tuple[float, str]]
"""By a register's name, when it was read and what it held."""


class SystemTrack(NamedTuple):
    """One aircraft's track, combined from all the sensors that report it."""

    id: str
    """The address or, for an ATCRBS aircraft, X and a number. A duplicate address has a hyphen and a number added."""
    report: Report
    """The primary's latest, unless the primary has lost the aircraft and another sensor has not."""
    reported_by: str
    primary: str | None
    sensors: list[str]
    callsign: str | None
    squawk: str | None
    altitude_ft: int | None
    stale: bool
    flags: tuple[Flag, ...] = ()
    """The report's flags, with any signal from the pilot that only another sensor has seen."""
    registers: Readings | None = None
    """Each Mode S register that has lately been read, by `reported_by` if it has, and otherwise by any sensor."""


@dataclass(slots=True)
class _View:
    """What one sensor last said about one aircraft."""

    priority: Priority
    priority_s: float
    report: Report | None = None
    altitude_ft: int | None = None
    """The last altitude that was reported. A primary radar's report has none."""
    answered: Report | None = None
    """The last report that came from the transponder, and not from a primary radar."""
    registers: Readings | None = None

    @property
    def current(self) -> Report | None:
        """The last report, unless the sensor has since dropped the track."""
        return None if self.priority is Priority.NONE else self.report


class Picture:
    """Every sensor's latest reports, from which it builds one `SystemTrack` for each aircraft."""

    def __init__(self) -> None:
        self.strays: deque[tuple[str, Report]] = deque(maxlen=_MOST_STRAYS)
        """The last scan's reports that belong to no track: false targets, and radar plots."""
        self.drops: deque[tuple[str, Report]] = deque(maxlen=_MOST_STRAYS)
        self.tests: deque[tuple[str, Report]] = deque(maxlen=_MOST_STRAYS)
        """The last scan's drops and reports of test transponders. They are only shown, and make no track."""
        self._views: dict[str, dict[str, _View]] = {}
        self._forgotten_s = 0.0
        self.scans = Scans()
        self.fusion = Fusion(self.scans)
        self._duplicates = Duplicates(self.scans)
        self._twins = Twins(self.scans)
        self._touched: set[str] | None = None
        """The ids for `take_touched`. None until that is first called."""

    def take_touched(self) -> set[str]:
        """Return the ids of the tracks that have had any news since the last call."""
        touched, self._touched = self._touched, set()
        return set(self._views) if touched is None else touched

    def unaddressed(self) -> set[str]:
        return set(self.fusion.tracks)

    def seen_by(self, sensor: str) -> list[tuple[str, Report, Priority]]:
        """Return one sensor's own tracks, each as its id, last report and priority status."""
        views = ((name, each[sensor]) for name, each in sorted(self._views.items()) if sensor in each)
        parts = ((name, each.parts[sensor]) for name, each in self.fusion.tracks.items() if sensor in each.parts)
        return [
            *((name, report, view.priority) for name, view in views if (report := view.current)),
            *((name, part.report, Priority.NONE) for name, part in parts),
            *((name, report, Priority.NONE) for name, report in self._twins.seen_by(sensor)),
        ]

    def answers_of(self, address: str) -> list[Report]:
        """Return each sensor's last report of an aircraft's DABS replies."""
        return [view.answered for view in self._views.get(address, {}).values() if view.answered]

    def has_merged(self, name: str) -> bool:
        """Return whether an ATCRBS aircraft's id is no longer in use, as when its track is joined to another."""
        return name.startswith("X") and name not in self.fusion.tracks

    def take_reports(self, batch: ReportBatch) -> list[tuple[str, Report]]:
        """Take a sensor's reports, and return those that belong to tracks, each with its track's id."""
        named = []
        self.drops.extend((batch.sender, each) for each in batch.drops)
        self.tests.extend((batch.sender, each) for each in batch.tests)
        for report in batch.reports:
            if report.is_false_target or (report.address is None and report.track_number is None):
                self.strays.append((batch.sender, report))
            elif report.address is None:
                if name := self._take_unaddressed(batch.sender, report):
                    named.append((name, report))
            else:
                if self.scans.atcrbs_only and report.is_dabs_contact:
                    self._twins.take_addressed(batch.sender, report.address, report)
                name, priority = report.address, report.priority
                if report.is_duplicate:
                    name, priority = self._duplicates.take(batch.sender, report), Priority.NEUTRAL
                view = self._view(name, batch.sender, priority, batch.time_s)
                if view.report is None or report.time_s > view.report.time_s:
                    view.report = report
                    view.answered = report if report.kind == "dabs" else view.answered
                    view.altitude_ft = view.altitude_ft if report.altitude_ft is None else report.altitude_ft
                    if report.registers:
                        read = {register: (report.time_s, data) for register, data in report.registers.items()}
                        view.registers = (view.registers or {}) | read
                named.append((name, report))
        return named

    def take_priorities(self, batch: PriorityBatch) -> None:
        for change in batch.changes:
            self._view(change.address, batch.sender, change.status, batch.time_s)

    def forget_sensor(self, sensor: str) -> None:
        for name, views in self._views.items():
            if views.pop(sensor, None):
                self._touch(name)
        self.fusion.forget_numbers_of(sensor)
        self._twins.forget_sensor(sensor)

    def demote_sensor(self, sensor: str) -> None:
        """Make a silent or failed sensor primary for no aircraft. Its last reports are kept until they are old."""
        for name, views in self._views.items():
            if (view := views.get(sensor)) and view.priority.is_primary:
                view.priority = Priority.NEUTRAL
                self._touch(name)

    def forget_old(self, now_s: float) -> None:
        self.fusion.forget_old(now_s)
        for name in self._duplicates.forget_old(now_s):
            self._views.pop(name, None)
            self._touch(name)
        for kept in self.strays, self.drops, self.tests:
            while kept and now_s - kept[0][1].time_s > MISSED_AFTER_SCANS * self.scans.slowest_s:
                kept.popleft()
        if now_s >= self._forgotten_s + _FORGET_EVERY_S:
            self._forgotten_s, since_s = now_s, now_s - FORGET_AFTER_S
            self._twins.forget_old(now_s)
            self._views = {
                address: recent
                for address, views in self._views.items()
                if (recent := {sensor: view for sensor, view in views.items() if view.priority_s > since_s})
            }

    def count(self) -> int:
        addressed = sum(any(view.current for view in views.values()) for views in self._views.values())
        return addressed + len(self.fusion.tracks)

    def id_of(self, sensor: str, party: Party) -> str:
        """Return the track id for an aircraft that a site's IPC names. With no fused track, return the site's name."""
        return self.fusion.id_of(sensor, party.track_number) or party.name

    def id_of_threat(self, name: str, sensors: Iterable[str]) -> str | None:
        """Return the track id for a name on a cockpit display, or None if no one track answers to it."""
        if name in self._views:
            return name
        namers = (sensor for sensor in sensors if name.startswith(name_prefix_of(sensor)))
        return next(filter(None, (self.fusion.id_of(sensor, int(name[-3:], 16)) for sensor in namers)), None)

    def tracks(self, now_s: float) -> list[SystemTrack]:
        names = *sorted(self._views), *self.fusion.tracks
        return [track for name in names if (track := self.track(name, now_s))]

    def track(self, name: str, now_s: float) -> SystemTrack | None:
        """Return the track whose id is `name`, or None if no sensor holds it."""
        if joined := self.fusion.tracks.get(name):
            return _unaddressed(joined, now_s, self.scans)
        views = self._views.get(name, {})
        reports = {sensor: report for sensor, view in views.items() if (report := view.current)}
        if not reports:
            return None
        # News of a handoff comes from two sensors, in either order. The later word stands.
        claims = [(view.priority_s, sensor) for sensor, view in views.items() if view.priority.is_primary]
        primary = max(claims)[1] if claims else None
        newest_first = sorted(reports, key=lambda sensor: -reports[sensor].time_s)
        newest_s = reports[newest_first[0]].time_s
        sensors = [sensor for sensor in newest_first if not _has_missed(sensor, reports[sensor], newest_s, self.scans)]
        # A sensor that has only its radar to go by cannot call the aircraft.
        sensors = [sensor for sensor in sensors if reports[sensor].kind != "radar"] or sensors
        source = primary if primary is not None and primary in sensors else sensors[0]
        callsign = squawk = None
        for sensor in source, *newest_first:
            callsign, squawk = callsign or reports[sensor].callsign, squawk or reports[sensor].squawk
        stale = now_s - newest_s > _STALE_AFTER_SCANS * max(map(self.scans.of, sensors))
        flags = _flags(reports[source], map(reports.__getitem__, sensors))
        twins = self._twins.reports_of(name).items()
        sensors += (sensor for sensor, report in twins if not _has_missed(sensor, report, newest_s, self.scans))
        sensors = sorted({*sensors, primary or source})
        altitude_ft = views[source].altitude_ft
        registers = _registers([views[sensor] for sensor in (source, *newest_first)], newest_s)
        return SystemTrack(
            name, reports[source], source, primary, sensors, callsign, squawk, altitude_ft, stale, flags, registers
        )

    def _take_unaddressed(self, sensor: str, report: Report) -> str | None:
        if sensor in self.scans.atcrbs_only and (address := self._twins.take(sensor, report)):
            self._touch(self.fusion.id_of(sensor, report.track_number))
            self.fusion.drop(sensor, report.track_number)
            self._touch(address)
            return address
        self.fusion.take(sensor, report)
        self._touch(name := self.fusion.id_of(sensor, report.track_number))
        return name

    def _touch(self, name: str | None) -> None:
        if name and self._touched is not None:
            self._touched.add(name)

    def _view(self, address: str, sensor: str, priority: Priority, time_s: float) -> _View:
        """Return a sensor's view, with its priority updated. Reports and changes travel apart, so the newer wins."""
        self._touch(address)
        views = self._views.setdefault(address, {})
        view = views.get(sensor)
        if view is None:
            view = views[sensor] = _View(priority, time_s)
        elif time_s >= view.priority_s:
            if view.priority is Priority.NONE and priority is not Priority.NONE:
                view.report = None
            view.priority, view.priority_s = priority, time_s
        return view


def _flags(shown: Report, latest: Iterable[Report]) -> tuple[Flag, ...]:
    """Add the other sensors' IDENT and alert to a report's flags. The alert button is seen by only one sensor."""
    signals = (flag for report in latest for flag in report.flags if flag in _PILOTS_SIGNALS)
    return tuple(dict.fromkeys((*shown.flags, *signals)))


def _registers(best_first: list[_View], newest_s: float) -> Readings | None:
    readings = None
    for view in best_first:
        if view.registers:
            fresh = {name: each for name, each in view.registers.items() if newest_s - each[0] <= REGISTER_LIFE_S}
            readings = fresh | (readings or {})
    return readings or None


def _has_missed(sensor: str, report: Report, newest_s: float, scans: Scans) -> bool:
    return newest_s - report.time_s > MISSED_AFTER_SCANS * scans.of(sensor)


def _unaddressed(joined: Joined, now_s: float, scans: Scans) -> SystemTrack:
    """Build an ATCRBS track. It has no primary, so use the nearest sensor, preferring ungarbled beacon reports."""
    newest_s = max(part.report.time_s for part in joined.parts.values())
    parts = {
        sensor: part for sensor, part in joined.parts.items() if not _has_missed(sensor, part.report, newest_s, scans)
    }

    def doubt(sensor: str) -> tuple[bool, bool, float]:
        report = parts[sensor].report
        return report.kind == "radar", not _GARBLED.isdisjoint(report.flags), report.range_nmi

    source = min(parts, key=doubt)
    report, altitude_ft = parts[source].report, parts[source].altitude_ft
    stale = now_s - newest_s > _STALE_AFTER_SCANS * max(map(scans.of, parts))
    flags = _flags(report, (part.report for part in parts.values()))
    return SystemTrack(joined.id, report, source, None, sorted(parts), None, report.squawk, altitude_ft, stale, flags)
