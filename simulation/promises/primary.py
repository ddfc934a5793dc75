"""Promises 1 and 3: never two primaries, and never none for long."""

import math
from typing import Any

from protocol.control import Priority
from protocol.pulse import LEASE_S
from protocol.units import SCAN_S
from simulation.events import Event, FaultEvent, PriorityEvent
from simulation.faults import RADIO_FAULTS, Kind
from simulation.promises.coverage import ANY_SENSOR_S
from simulation.promises.judge import Judge
from simulation.promises.world import Weather, World

DECLARED_S = 2 * SCAN_S
SILENT_S = 3 * SCAN_S


class OnePrimary(Judge):
    number, name = 1, "one_primary"
    statement = "No two sensors are primary for one aircraft at the same instant."

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._assignments = 0
        self._holders: dict[str, set[str]] = {}
        self._last_release: dict[str, PriorityEvent] = {}

    def observe(self, event: Event) -> None:
        if not isinstance(event, PriorityEvent):
            return
        holders = self._holders.setdefault(event.address, set())
        if not event.status.is_primary:
            if event.sensor in holders:
                holders.remove(event.sensor)
                self._last_release[event.address] = event
            return
        rivals = set(holders)
        # Taking over at the very instant of a release is taking over before the news could have come.
        if (release := self._last_release.get(event.address)) and release.time_s >= event.time_s:
            rivals.add(release.sensor)
        if (rivals := rivals - {event.sensor}) and event.address not in self._world.in_doubt(event.time_s):
            self.breach(f"{event.address} at {event.time_s} s: {event.sensor} and {', '.join(sorted(rivals))}")
        self._assignments += event.sensor not in holders
        holders.add(event.sensor)

    def figure(self) -> str:
        return f"{self.violations:,} overlaps in {self._assignments:,} assignments"


class PrimaryRestored(Judge):
    """Time counts from the latest start or end of a fault. A holder that is cut off counts as lost from that moment."""

    number, name = 3, "primary_restored"
    statement = (
        "An aircraft that a connected sensor tracks has a primary again within 2 scans of a declared failure, and 3"
        " of a silent one."
    )

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._tracked_since_s: dict[str, dict[str, float]] = {}
        self._holder: dict[str, str] = {}
        self._vacant_since_s: dict[str, float] = {}
        self._orphans: set[str] = set()
        """Those that a fault, and not a handoff or being new, has left without one."""
        self._connected = world.connected(-1.0)
        self._cut_off_s: dict[str, float] = {}
        self._edge_s = self._blow_s = self._rough_s = -math.inf
        self._declared = False
        self._longest_s: float | None = None

    def observe(self, event: Event) -> None:
        if isinstance(event, FaultEvent):
            self._judge_vacancies(event.time_s)
            quiet = event.time_s - self._blow_s > SILENT_S
            self._blow_s = self._blow_s if event.kind in RADIO_FAULTS else event.time_s
            self._declared = quiet and event.kind == Kind.SENSOR_FAILURE and event.phase == "start"
            self._edge_s, connected = event.time_s, self._world.connected(event.time_s)
            self._cut_off_s |= dict.fromkeys(self._connected - connected, event.time_s)
            self._connected = connected
        elif isinstance(event, PriorityEvent):
            self._take(event)

    def sample(self, time_s: float) -> None:
        if self._world.weather(time_s) is not Weather.CLEAN:
            self._rough_s = time_s
        self._judge_vacancies(time_s)

    def figure(self) -> str:
        longest_s = self._longest_s
        wait = "no primary was lost" if longest_s is None else f"longest wait for a new primary {longest_s:.1f} s"
        caught = (f"; {sensor} caught its {kind} in {span_s:.1f} s" for sensor, kind, span_s in self._world.caught[:3])
        return wait + "".join(caught)

    def measures(self) -> dict[str, Any]:
        caught = [dict(zip(("sensor", "kind", "after_s"), each, strict=True)) for each in self._world.caught]
        return {"longest_wait_s": self._longest_s, "caught_by_self_checks": caught}

    def _take(self, event: PriorityEvent) -> None:
        address, sensor, time_s = event.address, event.sensor, event.time_s
        trackers = self._tracked_since_s.setdefault(address, {})
        if event.status.is_primary:
            waited_s = self._judge(address, time_s)
            if address in self._orphans and waited_s is not None:
                self._longest_s = round(max(self._longest_s or 0.0, waited_s), 3)
            self._holder[address] = sensor
            self._vacant_since_s.pop(address, None)
            self._orphans.discard(address)
        elif self._holder.get(address) == sensor:
            del self._holder[address]
            cut_off_s = self._cut_off_s.get(sensor, -math.inf)
            struck = sensor not in self._connected and time_s - cut_off_s <= LEASE_S + 1
            self._vacant_since_s[address] = cut_off_s if struck else time_s
            if struck or event.status is Priority.NEUTRAL:
                self._orphans.add(address)
        elif address not in self._holder:
            self._vacant_since_s.setdefault(address, time_s)

        if event.status is not Priority.NONE:
            trackers.setdefault(sensor, time_s)
        elif trackers.pop(sensor, None) is not None and not trackers:
            del self._tracked_since_s[address]
            self._vacant_since_s.pop(address, None)
            self._orphans.discard(address)

    def _judge_vacancies(self, time_s: float) -> None:
        for address in self._vacant_since_s:
            self._judge(address, time_s)

    def _judge(self, address: str, time_s: float) -> float | None:
        """How long it has been owed a primary, if it is."""
        trackers = self._tracked_since_s.get(address, {})
        tracked_s = min((at_s for sensor, at_s in trackers.items() if sensor in self._connected), default=None)
        if tracked_s is None or address not in self._vacant_since_s:
            return None
        since_s = max(self._vacant_since_s[address], tracked_s, self._edge_s)
        limit_s = DECLARED_S if self._declared and since_s == self._edge_s else SILENT_S
        if time_s - since_s > (ANY_SENSOR_S if self._rough_s >= since_s else limit_s):
            self._vacant_since_s[address] = time_s
            self.breach(f"{address} had no primary from {since_s} to {time_s} s")
        return time_s - since_s
