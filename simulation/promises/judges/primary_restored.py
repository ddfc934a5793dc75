"""Promise 3: an aircraft that loses its primary sensor soon has another."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from statistics import harmonic_mean
from typing import Any, NamedTuple

from protocol.ground.control import Priority
from protocol.ground.messages import ATC
from protocol.units import M_PER_NMI
from simulation.history.events import Event, FaultEvent, PriorityEvent
from simulation.promises.connections import Connections, LinkQuality
from simulation.promises.ground_truth import GroundTruth
from simulation.promises.judges.base import Exemption, Judge
from simulation.promises.judges.coverage import ANY_SENSOR_SCANS
from simulation.promises.scans import LEAST_SCAN_S
from simulation.promises.snapshot import Snapshot
from simulation.schema.faults import STANDBY_FAULTS

DECLARED_SCANS, SILENT_SCANS = 2, 3

# A new primary needs the consent of every sensor that might be the old one: see docs/network.md.
_CONSENT_BEYOND_RANGE_NMI, _LEAST_CONSENT_RANGE_NMI = 25.0, 80.0


class _Failure(NamedTuple):
    """A sensor has stopped, or one of its paths has been cut."""

    time_s: float
    sensor: str
    limit_scans: int


class _Impairment(NamedTuple):
    """A working sensor's paths are losing or delaying messages."""

    from_s: float
    to_s: float
    sensor: str
    quality: LinkQuality


class _Vacancy(NamedTuple):
    """An aircraft has no primary, or one that is not working."""

    since_s: float
    limit_scans: int = SILENT_SCANS
    by_failure: bool = False
    """False for an aircraft that is new, or is being handed over."""


class PrimaryRestored(Judge):
    """Judges how long aircraft wait for a primary.

    A wait runs from the loss of a primary, or from when a connected sensor tracks the aircraft if that is later.
    A case is a wait that a failure caused. A new aircraft and a handoff get 3 scans too, and are cases only if late.
    """

    number, name = 3, "primary_restored"
    statement = (
        "An aircraft that a connected sensor tracks has a primary again within 2 scans of a declared failure, and 3"
        " of a silent one."
    )

    def __init__(self, truth: GroundTruth) -> None:
        super().__init__(truth)
        self._statuses: defaultdict[str, dict[str, Priority]] = defaultdict(dict)
        """Each sensor's priority status, by address and sensor."""
        self._held_since_s: dict[tuple[str, str], float] = {}
        """When each primary became so, by address and sensor."""
        self._tracked_since_s: dict[str, float] = {}
        """Since when some connected sensor has tracked each aircraft, without a break."""
        self._vacancies: dict[str, _Vacancy] = {}
        self._connections = truth.connections(-1.0)
        self._failures: list[_Failure] = []
        self._impairments: list[_Impairment] = []
        self._struck: dict[str, _Failure] = {}
        """The latest failure of each sensor."""
        self._lost = 0
        self._limits_due_s: list[float] = []
        self._longest_s: float | None = None

    def observe(self, event: Event) -> None:
        if isinstance(event, FaultEvent):
            self._take_connections(self._truth.connections(event.time_s), event.time_s)
            if event.kind in STANDBY_FAULTS and event.phase == "start":
                # A new gateway must let its predecessor's grants run out before it bars a sensor.
                self._failures += (_Failure(event.time_s, name, SILENT_SCANS) for name in self._truth.maps)
        elif isinstance(event, PriorityEvent):
            statuses = self._statuses[event.address]
            statuses[event.sensor], opening = event.status, None
            if event.status.is_primary:
                self._held_since_s.setdefault((event.address, event.sensor), event.time_s)
            elif (since_s := self._held_since_s.pop((event.address, event.sensor), None)) is not None:
                opening = self._vacancy_left_by(event, since_s)
            if event.status is Priority.NONE:
                del statuses[event.sensor]
            self._review(event.address, event.time_s, opening)

    def sample(self, sky: Snapshot, span_s: float) -> None:
        unattended = self._vacancies.keys() - self._tracked_since_s.keys()
        self._excused_s[Exemption.NO_CONNECTED_SENSOR] += span_s * len(unattended)

    def finish(self, end_s: float) -> None:
        for address in self._vacancies.keys() & self._tracked_since_s.keys():
            self._end_wait(address, end_s, ", when the run ended")
        self._cases += sum(due_s < end_s for due_s in self._limits_due_s)

    def figure(self) -> str:
        parts = [f"{self._lost:,} primaries lost" if self._lost else "no failure took a primary away"]
        if self._longest_s is not None:
            parts.append(f"longest wait while a connected sensor tracked the aircraft {self._longest_s:.1f} s")
        elif self._lost:
            parts.append("no connected sensor was left to take over")
        parts += (f"{sensor} caught its {kind} in {span_s:.1f} s" for sensor, kind, span_s in self._truth.caught[:3])
        return "; ".join(parts)

    def measures(self) -> dict[str, Any]:
        caught = [dict(zip(("sensor", "kind", "after_s"), each, strict=True)) for each in self._truth.caught]
        return {"longest_wait_s": self._longest_s, "caught_by_self_checks": caught, "primaries_lost": self._lost}

    def _take_connections(self, now: Connections, time_s: float) -> None:
        before, self._connections = self._connections, now
        if now is before:
            return
        for failure in _failures_between(before, now, time_s):
            self._failures.append(failure)
            self._struck[failure.sensor] = failure
        self._impairments = [each._replace(to_s=min(each.to_s, time_s)) for each in self._impairments]
        for sensor in now.working:
            if now.quality[sensor] in (LinkQuality.ROUGH, LinkQuality.BAD):
                self._impairments.append(_Impairment(time_s, math.inf, sensor, now.quality[sensor]))
        for address, statuses in list(self._statuses.items()):
            stopped = [name for name, each in statuses.items() if each.is_primary and name not in now.working]
            self._review(
                address, time_s, _Vacancy(time_s, self._struck[stopped[0]].limit_scans, True) if stopped else None
            )

    def _vacancy_left_by(self, release: PriorityEvent, held_since_s: float) -> _Vacancy:
        """Return the vacancy that a release opens. If the primary was cut off, the vacancy dates from the cut.

        That is not so if it worked on until it lost the track, as it would have done with no fault.
        """
        failure, has_lapsed = self._struck.get(release.sensor), release.status is Priority.NEUTRAL
        is_cut_off = self._connections.quality.get(release.sensor) is LinkQuality.CUT
        is_cut_off &= release.status is not Priority.NONE
        is_cut_off |= release.sensor not in self._connections.working
        if failure and is_cut_off:
            since_s, until_s = failure.time_s, release.time_s
            if has_lapsed or until_s - since_s <= SILENT_SCANS * self._scan_of(release.address, since_s, until_s):
                return _Vacancy(max(since_s, held_since_s), failure.limit_scans, by_failure=True)
        return _Vacancy(release.time_s, by_failure=has_lapsed)

    def _review(self, address: str, time_s: float, opening: _Vacancy | None) -> None:
        """Start or end an aircraft's wait. `opening` is the vacancy that begins now, if it turns out to have one."""
        statuses, connections = self._statuses[address], self._connections
        has_primary = any(each.is_primary and name in connections.working for name, each in statuses.items())
        is_tracked = any(name in connections.connected for name in statuses)
        if address in self._vacancies and address in self._tracked_since_s and (has_primary or not is_tracked):
            self._end_wait(address, time_s, "" if has_primary else ", when no connected sensor tracked it any more")
        if not has_primary and address not in self._vacancies:
            self._vacancies[address] = opening or _Vacancy(time_s)
            self._lost += self._vacancies[address].by_failure
        if has_primary or not statuses:
            self._vacancies.pop(address, None)
        if is_tracked:
            self._tracked_since_s.setdefault(address, time_s)
        else:
            self._tracked_since_s.pop(address, None)
        if not statuses:
            del self._statuses[address]

    def _end_wait(self, address: str, time_s: float, ending: str) -> None:
        vacancy = self._vacancies[address]
        from_s = max(vacancy.since_s, self._tracked_since_s[address])
        if time_s <= from_s:
            return
        scan_s = self._scan_of(address, from_s, time_s)
        due_s = from_s + scan_s * (vacancy.limit_scans if from_s == vacancy.since_s else SILENT_SCANS)
        if time_s > due_s:
            for why, later_s in self._extensions(address, scan_s, from_s, due_s, time_s):
                self._excused_s[why] += min(later_s, time_s) - min(due_s, time_s)
                due_s = later_s
        if is_late := time_s > due_s:
            self._breach(address, from_s, time_s, f"tracked, and without a primary for {time_s - from_s:.1f} s{ending}")
        if is_late or vacancy.by_failure:
            self._limits_due_s.append(due_s)
            self._longest_s = round(max(self._longest_s or 0.0, time_s - from_s), 3)

    def _scan_of(self, address: str, from_s: float, to_s: float) -> float:
        """Return an aircraft's mean scan over a span, in which it may pass from one sensor's sight to another's."""
        if self._truth.scans.slowest_s == LEAST_SCAN_S:
            return LEAST_SCAN_S
        seconds = max(math.ceil(to_s - from_s), 1)
        times_s = (from_s + (to_s - from_s) * (second + 0.5) / seconds for second in range(seconds))
        return harmonic_mean([self._scan_at(address, time_s) for time_s in times_s])

    def _scan_at(self, address: str, time_s: float) -> float:
        seen = self._truth.snapshot(time_s, [address]).in_clear_sight
        return self._truth.scans.of_aircraft(address, {sensor: seen[sensor] for sensor in self._connections.connected})

    def _extensions(
        self, address: str, scan_s: float, from_s: float, due_s: float, now_s: float
    ) -> Iterator[tuple[Exemption, float]]:
        """Yield each later limit that trouble at a sensor whose consent is needed gives a wait, with the reason."""
        needed = self._consent_needed_from(address, now_s)
        grants = [
            (each.time_s, each.time_s + each.limit_scans * scan_s, Exemption.ANOTHER_FAILURE)
            for each in self._failures
            if each.sensor in needed
        ]
        for each in self._impairments:
            if each.sensor in needed and each.to_s > from_s:
                why = Exemption.ROUGH_PATH if each.quality is LinkQuality.ROUGH else Exemption.BAD_PATH
                grants.append((each.from_s, from_s + ANY_SENSOR_SCANS * scan_s, why))
        for start_s, until_s, why in sorted(grants):
            if start_s <= due_s < until_s:
                due_s = until_s
                yield why, due_s

    def _consent_needed_from(self, address: str, time_s: float) -> Collection[str]:
        sky, sites = self._truth.snapshot(time_s, [address]), self._truth.scenario.sites
        if not sky.flights:
            return self._truth.maps.keys()  # it has landed, and its tracks are coasting who knows where
        reaches_nmi = (max(each.range_nmi + _CONSENT_BEYOND_RANGE_NMI, _LEAST_CONSENT_RANGE_NMI) for each in sites)
        views = zip(sites, sky.bearings.slant_m[:, 0] / M_PER_NMI, reaches_nmi, strict=True)
        return [site.id for site, slant_nmi, reach_nmi in views if slant_nmi < reach_nmi + 5]


def _failures_between(before: Connections, now: Connections, time_s: float) -> Iterator[_Failure]:
    """Yield the failures that began between two states. One is declared if the sensor says so while connected."""
    ends = [ATC, *now.quality]
    for sensor in now.quality:
        paths = [path for other in ends if other != sensor for path in ((sensor, other), (other, sensor))]
        is_cut = any(now.active_faults.path(*each).loss >= 1 > before.active_faults.path(*each).loss for each in paths)
        is_cut |= now.quality[sensor] is LinkQuality.CUT > before.quality[sensor]
        has_stopped = any(
            sensor in getattr(now.active_faults, way) - getattr(before.active_faults, way)
            for way in ("crashed", "frozen")
        )
        if is_cut or has_stopped:
            yield _Failure(time_s, sensor, SILENT_SCANS)
        elif sensor in now.active_faults.failed - before.active_faults.failed:
            yield _Failure(time_s, sensor, DECLARED_SCANS if sensor in before.connected else SILENT_SCANS)
