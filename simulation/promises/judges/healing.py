"""Promise 7: soon after the last fault ends, the sensors' assignments agree with the maps again."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from protocol.geometry import Site
from protocol.ground.control import Priority
from simulation.history.events import ConflictEvent, ControlEvent, Event, FaultEvent, PriorityEvent
from simulation.promises.ground_truth import GroundTruth
from simulation.promises.judges.base import Exemption, Judge
from simulation.promises.map_rules import Duty
from simulation.promises.reception import Arrival
from simulation.promises.scans import LEAST_SCAN_S, ScanLengths
from simulation.promises.snapshot import Snapshot
from simulation.schema.faults import Kind

HEALING_SCANS = 5

_NO_PRIMARY = "it has no primary"
_LOOK_EVERY_S = 2.0
_RECENT_SCANS = 1.1
# Metres east and north and feet up: as far as a sensor's own measurement might put an aircraft from where it is.
_MEASUREMENT_ERRORS = (200, 0, 20), (-200, 0, -20), (0, 200, -20), (0, -200, 20)


def healing_s(sites: Sequence[Site]) -> float:
    """Return the longest that any aircraft is given to heal."""
    return HEALING_SCANS * ScanLengths(sites).slowest_s


class Healing(Judge):
    """Judges lasting disagreements with the maps. Brief ones are normal, as aircraft are always crossing boundaries.

    An aircraft must agree at some moment within 5 scans of the last fault's end. And no one disagreement that begins
    in that time may last for 5 scans. A case is one tracked aircraft, once those first 5 scans have passed.
    """

    number, name = 7, "healing"
    statement = "Within 5 scans of the last fault's end, assignments agree with the maps and no stale exchange is left."

    def __init__(self, truth: GroundTruth) -> None:
        super().__init__(truth)
        self._statuses: dict[str, dict[str, Priority]] = {}
        self._heard_s: defaultdict[str, dict[str, float]] = defaultdict(dict)
        """When ATC last had a report, by sensor and address."""
        self._sent_s: dict[str, dict[tuple[str, str], float]] = {}
        """For each aircraft, when each sensor last sent track data to each other."""
        self._stand_ins: set[tuple[str, str]] = set()
        """Tracks that a sensor started during a fault, and that no map has since given it."""
        self._conflicts: dict[tuple[str, str], dict[tuple[str, str], float]] = {}
        """For each aircraft and site, until when each of its conflicts gives that site a reason to ask for data."""
        self._recent_s = {name: _RECENT_SCANS * scan_s for name, scan_s in truth.scans.of_sensor.items()}
        self._started = self._in_force = 0
        self._ended_s = math.inf
        self._unhealed: set[str] | None = None
        """The aircraft that have disagreed at every look since the last fault's end. None before the first look."""
        self._since_s: dict[tuple[str, str], float] = {}
        """When each disagreement began, by address and complaint."""
        self._overdue: dict[str, tuple[float, str]] = {}
        """The aircraft that have broken the promise and still disagree, with the start and the complaint."""
        self._longest_s: float | None = None
        self._longest_limit_s = healing_s(truth.scenario.sites)
        self._end_s = math.inf

    def hear(self, arrival: Arrival) -> None:
        self._heard_s[arrival.sensor] |= dict.fromkeys(arrival.by_beacon, arrival.time_s)

    def observe(self, event: Event) -> None:
        match event:
            case ControlEvent(message="track_data"):
                self._sent_s.setdefault(event.address, {})[event.sender, event.receiver] = event.time_s
            case PriorityEvent(status=Priority.NONE):
                self._statuses.get(event.address, {}).pop(event.sensor, None)
                self._stand_ins.discard((event.address, event.sensor))
                self._heard_s[event.sensor].pop(event.address, None)
            case PriorityEvent():
                statuses = self._statuses.setdefault(event.address, {})
                if self._in_force and event.sensor not in statuses:
                    self._stand_ins.add((event.address, event.sensor))
                statuses[event.sensor] = event.status
            case ConflictEvent():
                until_s = math.inf if event.stage else event.time_s + 2 * self._truth.scans.of_sensor[event.sensor]
                for address in event.aircraft:
                    self._conflicts.setdefault((address, event.sensor), {})[event.aircraft] = until_s
            case FaultEvent():
                if event.kind == Kind.SENSOR_CRASH:
                    self._conflicts = {key: each for key, each in self._conflicts.items() if key[1] != event.site}
                self._started += event.phase == "start"
                self._in_force += 1 if event.phase == "start" else -1
                self._close(list(self._overdue), event.time_s, ", when another fault began")
                self._ended_s, self._unhealed, self._since_s = math.inf if self._in_force else event.time_s, None, {}

    def sample(self, sky: Snapshot, span_s: float) -> None:
        time_s, elapsed_s = sky.time_s, sky.time_s - self._ended_s
        is_watched = elapsed_s <= 2 * self._longest_limit_s
        if elapsed_s <= 0 or elapsed_s % _LOOK_EVERY_S or not (is_watched or self._overdue):
            return
        tracked = {address for address, statuses in self._statuses.items() if statuses}.intersection(sky.addresses)
        doubtful = tracked & self._truth.in_doubt(time_s)
        found = self._disagreements(sky, tracked - doubtful if is_watched else tracked & self._overdue.keys())
        self._close(self._overdue.keys() - found.keys(), time_s, "")
        if not is_watched:
            return
        if elapsed_s <= self._longest_limit_s:
            self._excused_s[Exemption.DUPLICATE_ADDRESS] += _LOOK_EVERY_S * len(doubtful)
        if self._unhealed is None or self._unhealed:
            self._unhealed = set(found) if self._unhealed is None else self._unhealed & found.keys()
            self._longest_s = max(self._longest_s or 0.0, elapsed_s)
        self._since_s = {
            (address, what): self._since_s.get((address, what), time_s) for address in found for what in found[address]
        }
        scans_s = self._truth.scans.longer_than_least(sky.in_clear_sight)
        limits_s = {address: HEALING_SCANS * scans_s.get(address, LEAST_SCAN_S) for address in tracked - doubtful}
        self._cases += sum(0 <= elapsed_s - limit_s < _LOOK_EVERY_S for limit_s in limits_s.values())
        late = {each: (at_s, what) for (each, what), at_s in self._since_s.items() if time_s - at_s >= limits_s[each]}
        out_of_time = {address for address in self._unhealed if elapsed_s >= limits_s[address]}
        late |= {address: (self._ended_s, found[address][0]) for address in out_of_time}
        self._unhealed -= out_of_time
        self._judge({address: each for address, each in late.items() if address not in self._overdue}, time_s)

    def finish(self, end_s: float) -> None:
        self._end_s = end_s
        self._close(list(self._overdue), end_s, ", when the run ended")

    def figure(self) -> str:
        parts = []
        if self._breaches:
            count = len({each.address for each in self._breaches})
            parts.append(f"{count:,} aircraft had not healed {HEALING_SCANS} scans after the last fault")
        elif self._cases:
            parts.append(f"healed in {self._longest_s:.0f} s")
        if self._in_force:
            ended = self._started - self._in_force
            parts.append(f"{ended} of {self._started} faults ended, and {self._in_force} lasted to the end of the run")
        elif self._started and self._end_s - self._ended_s < self._longest_limit_s:
            parts.append(f"the run ended only {self._end_s - self._ended_s:.0f} s after the last fault")
        return "; ".join(parts) or ("no aircraft was tracked after the last fault" if self._started else "no faults")

    def measures(self) -> dict[str, Any]:
        return {"time_to_heal_s": None if self._unhealed or self._breaches else self._longest_s}

    def _judge(self, late: Mapping[str, tuple[float, str]], time_s: float) -> None:
        excused = self._on_a_cell_edge(late, time_s) if late else set()
        shaded = self._on_a_shadows_edge(late, time_s) if late and self._truth.scenario.terrain else set()
        for address, (from_s, what) in late.items():
            del self._since_s[address, what]
            if address in excused and what != _NO_PRIMARY:
                self._excused_s[Exemption.CELL_EDGE] += time_s - from_s
            elif address in shaded and what != _NO_PRIMARY:
                self._excused_s[Exemption.SHADOW_EDGE] += time_s - from_s
            else:
                self._overdue[address] = from_s, what

    def _close(self, addresses: Collection[str], time_s: float, ending: str) -> None:
        for address in addresses:
            from_s, what = self._overdue.pop(address)
            self._breach(address, from_s, time_s, what + ending)

    def _disagreements(self, sky: Snapshot, addresses: Collection[str]) -> dict[str, list[str]]:
        found, mapped = {}, self._truth.as_on_the_maps(sky)
        for column, address in enumerate(sky.addresses):
            if address in addresses and (complaints := list(self._examine(address, mapped.duties(column), sky))):
                found[address] = complaints
        return found

    def _on_a_cell_edge(self, addresses: Collection[str], time_s: float) -> set[str]:
        """Return the aircraft that spent most of the last 20 s where measurement error could change a map reading."""
        counts: Counter[str] = Counter()
        for scans in reversed(range(5)):
            sky = self._truth.as_on_the_maps(self._truth.snapshot(time_s - LEAST_SCAN_S * scans, addresses))
            as_measured = [sky.shifted(*error) for error in _MEASUREMENT_ERRORS]
            for column, address in enumerate(sky.addresses):
                counts[address] += any(each.duties(column) != sky.duties(column) for each in as_measured)
        return {address for address, count in counts.items() if count >= 3}

    def _on_a_shadows_edge(self, addresses: Collection[str], time_s: float) -> set[str]:
        """Return the aircraft that spent most of the last 20 s close to a hill's shadow, or flying towards one."""
        counts: Counter[str] = Counter()
        for scans in reversed(range(5)):
            at_s = time_s - LEAST_SCAN_S * scans
            sky, earlier = (
                self._truth.as_on_the_maps(self._truth.snapshot(each, addresses)) for each in (at_s, at_s - 1)
            )
            if list(sky.addresses) == list(earlier.addresses):
                counts.update(sky.addresses[sky.lookouts.near_a_shadow(sky.up, sky.altitude_ft, sky.up - earlier.up)])
        return {address for address, count in counts.items() if count >= 3}

    def _examine(self, address: str, duties: Mapping[str, Duty], sky: Snapshot) -> Iterator[str]:
        statuses, seen, time_s = self._statuses[address], sky.in_clear_sight, sky.time_s
        recent_s = self._recent_s
        reporting = {name for name in statuses if time_s - self._heard_s[name].get(address, -math.inf) < recent_s[name]}
        in_contact = {name for name in reporting if address in seen[name]}
        flows = [pair for pair, at_s in self._sent_s.get(address, {}).items() if time_s - at_s < recent_s[pair[0]]]
        senders, receivers = {sender for sender, _ in flows}, {receiver for _, receiver in flows}
        named = {name for holder in reporting if holder in duties for name in duties[holder].assigned}
        if in_contact and not any(status.is_primary for status in statuses.values()):
            yield _NO_PRIMARY
        for name, duty in duties.items():
            status, is_assigned = statuses.get(name), name in duty.assigned
            if status is None and is_assigned and name in named and address in seen[name]:
                yield f"{name} is assigned, and has no track"
            if status is Priority.PRIMARY and in_contact.intersection(duty.better):
                yield f"{name} is primary, outside its zone"
            if status is Priority.TEMPORARY_SECONDARY and name in in_contact:
                yield f"{name} is in contact, and has not taken primary back"
            for_ipc = any(until_s > time_s for until_s in self._conflicts.get((address, name), {}).values())
            if name in in_contact and name in receivers and not (duty.overhead or for_ipc):
                yield f"{name} is in contact, and is still sent track data"
            if is_assigned or name in named:
                self._stand_ins.discard((address, name))
            elif (address, name) in self._stand_ins and in_contact.issuperset(duty.assigned) and name not in senders:
                yield f"{name} is not assigned, and keeps its track"
