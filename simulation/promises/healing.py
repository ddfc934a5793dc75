"""Promise 7."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from network_mgmt.atlas import Duty
from protocol.control import Priority
from protocol.units import SCAN_S
from simulation.events import ConflictEvent, ControlEvent, Event, FaultEvent, Heard, PriorityEvent
from simulation.faults import Kind
from simulation.promises.judge import Judge
from simulation.promises.world import World

HEALING_S = 5 * SCAN_S

_RECENT_S = 1.1 * SCAN_S


class Healing(Judge):
    """Aircraft are always crossing boundaries, so a few always disagree with the maps. It is lasting that counts.

    An aircraft must agree at some moment within 5 scans of the last fault's end. And in the 10 scans after it, no one
    disagreement may last for 5.
    """

    number, name = 7, "healing"
    statement = "Within 5 scans of the last fault's end, assignments agree with the maps and no stale exchange is left."

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._statuses: dict[str, dict[str, Priority]] = {}
        self._heard_s: defaultdict[str, dict[str, float]] = defaultdict(dict)
        """By sensor and address."""
        self._sent_s: dict[str, dict[tuple[str, str], float]] = {}
        """For each aircraft, when each sensor last sent track data to each other."""
        self._stand_ins: set[tuple[str, str]] = set()
        """Tracks that a sensor started during a fault, and that no map has since given it."""
        self._conflicts: dict[tuple[str, str], dict[tuple[str, str], float]] = {}
        """For each aircraft and site, until when each of its conflicts gives that site a reason to ask for data."""
        self._faults = 0
        self._ended_s = math.inf
        self._unhealed: set[str] | None = None
        self._since_s: dict[tuple[str, str], float] = {}
        self._longest_s: float | None = None

    def observe(self, event: Event) -> None:
        match event:
            case Heard():
                self._heard_s[event.sensor] |= dict.fromkeys(event.addresses, event.time_s)
            case ControlEvent(message="track_data"):
                self._sent_s.setdefault(event.address, {})[event.sender, event.receiver] = event.time_s
            case PriorityEvent(status=Priority.NONE):
                self._statuses.get(event.address, {}).pop(event.sensor, None)
                self._stand_ins.discard((event.address, event.sensor))
                self._heard_s[event.sensor].pop(event.address, None)
            case PriorityEvent():
                statuses = self._statuses.setdefault(event.address, {})
                if self._faults and event.sensor not in statuses:
                    self._stand_ins.add((event.address, event.sensor))
                statuses[event.sensor] = event.status
            case ConflictEvent():
                until_s = math.inf if event.stage else event.time_s + 2 * SCAN_S
                for address in event.aircraft:
                    self._conflicts.setdefault((address, event.sensor), {})[event.aircraft] = until_s
            case FaultEvent():
                if event.kind == Kind.SENSOR_CRASH:
                    self._conflicts = {key: each for key, each in self._conflicts.items() if key[1] != event.site}
                self._faults += 1 if event.phase == "start" else -1
                self._ended_s, self._unhealed, self._since_s = math.inf if self._faults else event.time_s, None, {}

    def sample(self, time_s: float) -> None:
        elapsed_s = time_s - self._ended_s
        if not 0 < elapsed_s <= 2 * HEALING_S:
            return
        found = self._disagreements(time_s)
        if self._unhealed is None or self._unhealed:
            self._unhealed = set(found) if self._unhealed is None else self._unhealed & found.keys()
            self._longest_s = max(self._longest_s or 0.0, elapsed_s)
        self._since_s = {
            (a, what): self._since_s.get((a, what), time_s) for a, faults in found.items() for what in faults
        }
        overdue = {address: what for (address, what), at_s in self._since_s.items() if time_s - at_s >= HEALING_S}
        if elapsed_s >= HEALING_S:
            overdue |= {address: found[address][0] for address in self._unhealed}
            self._unhealed = set()
        excused = self._hugging_a_boundary(overdue, time_s) if overdue else set()
        for address, what in sorted(overdue.items()):
            self._since_s.pop((address, what))
            if address not in excused:
                self.breach(f"{address} at {time_s} s, {elapsed_s:g} s after the last fault: {what}")

    def figure(self) -> str:
        if self._longest_s is None:
            return "no fault has ended" if self._world.faults else "no faults"
        return f"{'not yet healed after' if self._unhealed else 'healed in'} {self._longest_s:.0f} s"

    def measures(self) -> dict[str, Any]:
        return {"time_to_heal_s": None if self._unhealed else self._longest_s}

    def _disagreements(self, time_s: float) -> dict[str, list[str]]:
        world, doubtful = self._world, self._world.in_doubt(time_s)
        tracked = [address for address, statuses in self._statuses.items() if statuses and address not in doubtful]
        found = {}
        for address, duties in world.duties(time_s, tracked).items():
            if faults := list(self._examine(address, {duty.sensor: duty for duty in duties}, time_s)):
                found[address] = faults
        return found

    def _hugging_a_boundary(self, addresses: Collection[str], time_s: float) -> set[str]:
        """Those that spent most of the last 5 scans where a sensor's own measurement could give another reading."""
        times_s = [time_s - SCAN_S * scans for scans in reversed(range(5))]
        counts = Counter(address for at_s in times_s for address in self._world.on_a_boundary(at_s, addresses))
        return {address for address, count in counts.items() if count > len(times_s) / 2}

    def _examine(self, address: str, duties: dict[str, Duty], time_s: float) -> Iterator[str]:
        statuses, seen = self._statuses[address], self._world.seen(time_s)
        reporting = {name for name in statuses if time_s - self._heard_s[name].get(address, -math.inf) < _RECENT_S}
        in_contact = {name for name in reporting if address in seen[name]}
        flows = [pair for pair, at_s in self._sent_s.get(address, {}).items() if time_s - at_s < _RECENT_S]
        senders, receivers = {sender for sender, _ in flows}, {receiver for _, receiver in flows}
        named = {name for holder in reporting if holder in duties for name in duties[holder].reading.assigned}
        if in_contact and not any(status.is_primary for status in statuses.values()):
            yield "it has no primary"
        for name, duty in duties.items():
            reading, status = duty.reading, statuses.get(name)
            if status is None and duty.assigned and name in named and address in seen[name]:
                yield f"{name} is assigned, and has no track"
            if status is Priority.PRIMARY and in_contact.intersection(reading.better):
                yield f"{name} is primary, outside its zone"
            if status is Priority.TEMPORARY_SECONDARY and name in in_contact:
                yield f"{name} is in contact, and has not taken primary back"
            for_ipc = any(until_s > time_s for until_s in self._conflicts.get((address, name), {}).values())
            if name in in_contact and name in receivers and not (reading.cell.zenith or for_ipc):
                yield f"{name} is in contact, and is still sent track data"
            if duty.assigned or name in named:
                self._stand_ins.discard((address, name))
            elif (address, name) in self._stand_ins and in_contact.issuperset(reading.assigned) and name not in senders:
                yield f"{name} is not assigned, and keeps its track"
