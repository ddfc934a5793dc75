"""Promise 2."""

import math
from typing import Any

from protocol.control import Priority
from protocol.units import SCAN_S
from simulation.events import Event, FaultEvent, Heard, PriorityEvent
from simulation.promises.judge import Judge
from simulation.promises.world import Weather, World

SECOND_SENSOR_S = 2 * SCAN_S
ANY_SENSOR_S = 7 * SCAN_S

_TRACKED_WITHIN_S = 1.1 * SCAN_S
_FORGOTTEN_S = 900.0


class AlwaysCovered(Judge):
    number, name = 2, "always_covered"
    statement = (
        "An aircraft that a working, connected sensor can see is reported again within 2 scans of a fault where a"
        " second sensor already tracked it, and otherwise within 7."
    )

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._heard_s: dict[str, float] = {}
        self._heard_by_s: dict[str, dict[str, float]] = {}
        self._tracks: set[tuple[str, str]] = set()
        self._visible_since_s: dict[str, dict[str, float]] = {}
        """By sensor and address: since when, without a break, it has been connected and able to see."""
        self._rough_s = -math.inf
        self._owed: list[tuple[float, dict[str, list[str]]]] = []
        """For each recent fault: the aircraft not reported since, and who had been tracking them."""
        self._excused_s: dict[str, float] = {}
        self._longest_gap_s = 0.0
        self._unseen: set[str] = set()
        self._connected: set[str] = set()

    def observe(self, event: Event) -> None:
        if isinstance(event, Heard):
            self._hear(event)
        elif isinstance(event, PriorityEvent):
            (self._tracks.discard if event.status is Priority.NONE else self._tracks.add)((event.sensor, event.address))
        elif isinstance(event, FaultEvent) and event.phase == "start":
            trackers: dict[str, list[str]] = {}
            for sensor, address in sorted(self._tracks):
                if event.time_s - self._heard_by_s.get(sensor, {}).get(address, -math.inf) < _TRACKED_WITHIN_S:
                    trackers.setdefault(address, []).append(sensor)
            self._owed.append((event.time_s, trackers))
            self.sample(event.time_s)

    def sample(self, time_s: float) -> None:
        seen, connected = self._world.seen(time_s), self._world.connected(time_s)
        if self._world.weather(time_s) is not Weather.CLEAN:
            self._rough_s = time_s
        if connected and (lost := self._connected - connected):
            tracked = {address for sensor in lost for address in seen[sensor] if address in self._heard_s}
            self._unseen |= tracked.difference(*(seen[sensor] for sensor in connected))
        self._connected = connected
        since_s = self._visible_since_s
        self._visible_since_s = {
            sensor: {address: since_s.get(sensor, {}).get(address, time_s) for address in seen[sensor]}
            for sensor in sorted(connected)
        }
        while self._owed and self._owed[0][0] + SECOND_SENSOR_S <= time_s:
            self._call_in(*self._owed.pop(0))
        for address in [address for address, heard_s in self._heard_s.items() if time_s - heard_s > ANY_SENSOR_S]:
            if time_s - self._heard_s[address] > _FORGOTTEN_S:
                del self._heard_s[address]
            elif time_s - max(self._first_visible_s(address), self._excused_s.get(address, 0)) > ANY_SENSOR_S:
                self._excused_s[address] = time_s
                self.breach(
                    f"{address} could be seen, and was not reported from {self._heard_s[address]} to {time_s} s"
                )

    def figure(self) -> str:
        unseen = f"; {len(self._unseen):,} aircraft out of every other sensor's sight" if self._unseen else ""
        return f"longest gap in reports {self._longest_gap_s:.1f} s{unseen}"

    def measures(self) -> dict[str, Any]:
        return {"longest_gap_s": round(self._longest_gap_s, 3), "aircraft_nobody_else_sees": len(self._unseen)}

    def _hear(self, heard: Heard) -> None:
        time_s, by_sensor = heard.time_s, self._heard_by_s.setdefault(heard.sensor, {})
        for address in heard.addresses:
            last_s = self._heard_s.get(address, time_s)
            if time_s - last_s > self._longest_gap_s:
                self._longest_gap_s = max(self._longest_gap_s, time_s - max(last_s, self._first_visible_s(address)))
            self._heard_s[address] = by_sensor[address] = time_s
        for fault_s, trackers in self._owed:
            if fault_s < time_s <= fault_s + SECOND_SENSOR_S:
                for address in heard.addresses:
                    trackers.pop(address, None)

    def _call_in(self, fault_s: float, trackers: dict[str, list[str]]) -> None:
        """While messages are being lost or delayed, only the longer limit holds."""
        for address, sensors in trackers.items():
            able = [each for each in sensors if self._visible_since_s.get(each, {}).get(address, math.inf) <= fault_s]
            if able and self._rough_s < fault_s:
                self.breach(f"{address} was tracked by {able[0]}, and not reported within 2 scans of {fault_s} s")

    def _first_visible_s(self, address: str) -> float:
        return min((since_s.get(address, math.inf) for since_s in self._visible_since_s.values()), default=math.inf)
