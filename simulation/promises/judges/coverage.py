"""Promise 2: an aircraft that a working, connected sensor can see keeps being reported."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from protocol.ground.control import Priority
from simulation.history.events import Event, FaultEvent, PriorityEvent
from simulation.promises.connections import Connections, LinkQuality
from simulation.promises.ground_truth import GroundTruth
from simulation.promises.judges.base import Exemption, Judge
from simulation.promises.reception import Arrival
from simulation.promises.scans import LEAST_SCAN_S
from simulation.promises.snapshot import BySite, Snapshot

SECOND_SENSOR_SCANS = 2
ANY_SENSOR_SCANS = 7

_TRACKED_WITHIN_SCANS = 1.1


@dataclass
class _Takeover:
    """The 2-scan deadline after one fault, for all the aircraft that have the same scan length."""

    fault_s: float
    scan_s: float
    limit_s: float
    trackers: BySite
    """The aircraft that each sensor was tracking then, and has been able to report ever since."""
    heard_s: dict[str, float] = field(default_factory=dict)
    """When each aircraft was first reported after the fault."""
    excused: dict[str, Exemption] = field(default_factory=dict)


class AlwaysCovered(Judge):
    """Judges the time between reports. An aircraft is *owed* reports while any connected sensor can see it.

    A case is one aircraft that was owed reports for over 7 scans, or that a sensor tracked through a fault.
    """

    number, name = 2, "always_covered"
    statement = (
        "An aircraft with a transponder that a working, connected sensor can see is reported within 7 scans of coming"
        " into sight and of its last report, and within 2 scans of a fault where a second sensor already tracked it."
    )

    def __init__(self, truth: GroundTruth) -> None:
        super().__init__(truth)
        self._owed_since_s: dict[str, float] = {}
        self._waiting_since_s: dict[str, float] = {}
        """For each aircraft that is owed reports: when it was last reported, or came into sight."""
        self._uncounted_s: dict[str, float] = {}
        """How much of that wait does not count as scans of 4 s: because replies overlapped, or the scan was longer."""
        self._uncounted_shares: dict[str, float] = {}
        """For each aircraft, the fraction of the time since the last sample that is added to `_uncounted_s`."""
        self._looked_s = 0.0
        self._scans_s: dict[str, float] = {}
        """The scan of each aircraft that only slow sensors could report at the last sample."""
        self._fault_s: float | None = None
        """The start time of a fault that has begun since the last sample."""
        self._heard_by_s: defaultdict[str, dict[str, float]] = defaultdict(dict)
        self._dropped: defaultdict[str, set[str]] = defaultdict(set)
        """The tracks that each sensor has let go, whose last reports may still be on their way."""
        self._takeovers: list[_Takeover] = []
        self._late: dict[str, tuple[float, str]] = {}
        """Aircraft that have missed a takeover's limit and are still unreported, with its start and their tracker."""
        self._excuses: dict[Exemption, set[str]] = {}
        """The aircraft that each exemption covered at the last sample."""
        self._connected: set[str] = set()
        self._longest_gap_s = 0.0
        self._nobody_else_sees: set[str] = set()

    def observe(self, event: Event) -> None:
        if isinstance(event, PriorityEvent):
            dropped = self._dropped[event.sensor]
            (dropped.add if event.status is Priority.NONE else dropped.discard)(event.address)
        elif isinstance(event, FaultEvent) and event.phase == "start":
            self._fault_s = event.time_s

    def hear(self, arrival: Arrival) -> None:
        time_s = arrival.time_s
        self._heard_by_s[arrival.sensor] |= dict.fromkeys(arrival.answered, time_s)
        for address in arrival.answered:
            if address in self._waiting_since_s:
                self._end_wait(address, time_s, "")
                self._waiting_since_s[address] = time_s
            for takeover in self._takeovers:
                if time_s > takeover.fault_s:
                    takeover.heard_s.setdefault(address, time_s)

    def sample(self, sky: Snapshot, span_s: float) -> None:
        for why, addresses in self._excuses.items():
            self._excused_s[why] += span_s * len(addresses)
        self._uncounted_s |= {address: self._uncounted_by(address, sky.time_s) for address in self._uncounted_shares}
        self._looked_s = sky.time_s
        connections = self._truth.connections(sky.time_s)
        able = self._able_to_report(sky, connections)
        owed, self._scans_s = _any_of(able.values()), self._truth.scans.longer_than_least(able)
        self._uncounted_shares = {address: 1 - LEAST_SCAN_S / scan_s for address, scan_s in self._scans_s.items()}
        self._uncounted_shares |= dict.fromkeys(self._excuses[Exemption.OVERLAPPING_REPLIES], 1.0)
        if self._fault_s is not None and all(each.fault_s < self._fault_s for each in self._takeovers):
            self._takeovers += self._takeovers_at(self._fault_s, able, sky)
        self._fault_s = None
        self._takeovers += [later for each in self._takeovers for later in self._slowed(each, sky.time_s)]
        for takeover in list(self._takeovers):
            self._follow(takeover, able, sky, connections)
            if takeover.fault_s + takeover.limit_s <= sky.time_s:
                self._takeovers.remove(takeover)
                self._judge_takeover(takeover)
        for address in self._owed_since_s.keys() - owed:
            self._stop_owing(address, sky.time_s, ", when no connected sensor could see it any more")
        for address in owed - self._owed_since_s.keys():
            self._owed_since_s[address] = self._waiting_since_s[address] = sky.time_s
        lost_sensors, self._connected = self._connected - able.keys(), set(able)
        self._nobody_else_sees |= _any_of(sky.in_clear_sight[each] for each in lost_sensors) - owed

    def finish(self, end_s: float) -> None:
        for address in list(self._owed_since_s):
            self._stop_owing(address, end_s, ", when the run ended")

    def figure(self) -> str:
        unseen = len(self._nobody_else_sees)
        parts = [f"longest gap while a connected sensor could see the aircraft {self._longest_gap_s:.1f} s"]
        if not self._cases:
            parts = [f"no aircraft was in a connected sensor's sight for {ANY_SENSOR_SCANS} scans"]
        return "; ".join(parts + [f"{unseen:,} aircraft left with no connected sensor in sight"] * bool(unseen))

    def measures(self) -> dict[str, Any]:
        return {
            "longest_gap_s": round(self._longest_gap_s, 3),
            "aircraft_nobody_else_sees": len(self._nobody_else_sees),
        }

    def _able_to_report(self, sky: Snapshot, connections: Connections) -> BySite:
        """Return the aircraft that each connected sensor must report, and note the exemption for any other in sight."""
        doubtful = self._truth.not_told_apart(sky)
        able: BySite = {}
        faded: set[str] = set()
        weak: set[str] = set()
        for sensor in connections.connected:
            seen, radio = sky.in_clear_sight[sensor], connections.active_faults.radio_at(sensor)
            hidden = seen if None in radio.faded else seen & {f"{each:06X}" for each in radio.faded}
            faded |= hidden
            # The same power reaches an aircraft from a transmitter that is 6 dB weaker at half the range.
            too_far = seen & sky.beyond(sensor, 10 ** (-radio.power_loss_db / 20)) if radio.power_loss_db else set()
            weak |= too_far
            able[sensor] = seen - hidden - too_far - doubtful
        owed, overlapped = _any_of(able.values()), self._truth.garble.overlapped(sky)
        rest = _any_of(sky.in_clear_sight.values()) - owed
        self._excuses = {
            Exemption.OVERLAPPING_REPLIES: owed - _any_of(seen - overlapped[name] for name, seen in able.items()),
            Exemption.DUPLICATE_ADDRESS: rest & doubtful,
            Exemption.FADE: rest & faded - doubtful,
            Exemption.WEAK_TRANSMITTER: rest & weak - faded - doubtful,
            Exemption.NO_CONNECTED_SENSOR: rest - weak - faded - doubtful,
        }
        return able

    def _takeovers_at(self, fault_s: float, able: BySite, sky: Snapshot) -> list[_Takeover]:
        by_scan: defaultdict[float, BySite] = defaultdict(lambda: defaultdict(set))
        for sensor, heard_s in self._heard_by_s.items():
            own_scan_s = self._truth.scans.of_sensor[sensor]
            since_s = fault_s - _TRACKED_WITHIN_SCANS * own_scan_s
            for address in {address for address, at_s in heard_s.items() if at_s > since_s} - self._dropped[sensor]:
                if (scan_s := self._scans_s.get(address, LEAST_SCAN_S)) < own_scan_s:
                    scan_s = min(own_scan_s, self._scan_of_the_assigned_s(address, able, sky))
                by_scan[scan_s][sensor].add(address)
        return [
            _Takeover(fault_s, scan_s, SECOND_SENSOR_SCANS * scan_s, each) for scan_s, each in sorted(by_scan.items())
        ]

    def _scan_of_the_assigned_s(self, address: str, able: BySite, sky: Snapshot) -> float:
        """Return the scan of the fastest sensor that can report an aircraft and that a map assigns to it."""
        columns = np.flatnonzero(sky.addresses == address).tolist()
        duties = (duty for column in columns for duty in sky.duties(column).values())
        assigned = {name for duty in duties for name in duty.assigned}
        return self._truth.scans.of_aircraft(address, {name: able[name] for name in assigned & able.keys()})

    def _slowed(self, takeover: _Takeover, time_s: float) -> Iterable[_Takeover]:
        """Take out the aircraft that have lost their fastest sensor, and count what is left in their new scans."""
        by_scan: dict[float, _Takeover] = {}
        left_scans = (takeover.fault_s + takeover.limit_s - time_s) / takeover.scan_s
        for sensor, tracked in takeover.trackers.items():
            for address in tracked & self._scans_s.keys():
                if (scan_s := self._scans_s[address]) > takeover.scan_s and left_scans > 0:
                    limit_s = time_s + left_scans * scan_s - takeover.fault_s
                    if scan_s not in by_scan:
                        by_scan[scan_s] = _Takeover(takeover.fault_s, scan_s, limit_s, {}, dict(takeover.heard_s))
                    by_scan[scan_s].trackers.setdefault(sensor, set()).add(address)
                    tracked.remove(address)
        return [by_scan[scan_s] for scan_s in sorted(by_scan)]

    def _follow(self, takeover: _Takeover, able: BySite, sky: Snapshot, connections: Connections) -> None:
        """Release each sensor from the aircraft that it can no longer be held to reporting at once."""
        overlapped, doubtful = self._truth.garble.overlapped(sky), self._truth.in_doubt(sky.time_s)
        for sensor, tracked in takeover.trackers.items():
            tracked &= able.get(sensor, set())
            # Either may be taken off roll call at any moment, and is then silent until its lockout lapses.
            takeover.excused |= dict.fromkeys(tracked & doubtful, Exemption.DUPLICATE_ADDRESS)
            tracked -= doubtful
            if connections.quality[sensor] is LinkQuality.ROUGH:
                takeover.excused |= dict.fromkeys(tracked, Exemption.ROUGH_PATH)
                tracked.clear()
            takeover.excused |= dict.fromkeys(tracked & overlapped[sensor], Exemption.OVERLAPPING_REPLIES)
            tracked -= overlapped[sensor]

    def _judge_takeover(self, takeover: _Takeover) -> None:
        fault_s = takeover.fault_s
        trackers = {address: sensor for sensor, tracked in sorted(takeover.trackers.items()) for address in tracked}
        self._cases += len(trackers)
        for address, why in takeover.excused.items():
            self._excused_s[why] += takeover.limit_s * (address not in trackers)
        for address, sensor in trackers.items():
            if address not in takeover.heard_s:
                self._late.setdefault(address, (fault_s, sensor))
            elif takeover.heard_s[address] > fault_s + takeover.limit_s:
                self._breach_takeover(address, fault_s, takeover.heard_s[address], sensor, "")

    def _breach_takeover(self, address: str, fault_s: float, to_s: float, sensor: str, ending: str) -> None:
        self._breach(address, fault_s, to_s, f"tracked by {sensor}, and not reported within 2 scans of a fault{ending}")

    def _uncounted_by(self, address: str, time_s: float) -> float:
        latest_s = time_s - max(self._looked_s, self._waiting_since_s[address])
        return self._uncounted_s.get(address, 0.0) + self._uncounted_shares.get(address, 0.0) * latest_s

    def _end_wait(self, address: str, time_s: float, ending: str) -> None:
        """Judge a silence that has just ended. It is one breach, even if it passed both limits."""
        since_s, uncounted_s = self._waiting_since_s[address], self._uncounted_by(address, time_s)
        self._uncounted_s.pop(address, None)
        self._longest_gap_s = max(self._longest_gap_s, time_s - since_s)
        late = self._late.pop(address, None)
        if round(time_s - since_s - uncounted_s, 6) > ANY_SENSOR_SCANS * LEAST_SCAN_S:
            self._breach(address, since_s, time_s, f"in sight, and not reported for {time_s - since_s:.1f} s{ending}")
        elif late:
            self._breach_takeover(address, late[0], time_s, late[1], ending)

    def _stop_owing(self, address: str, time_s: float, ending: str) -> None:
        self._end_wait(address, time_s, ending)
        del self._waiting_since_s[address]
        limit_s = ANY_SENSOR_SCANS * self._scans_s.get(address, LEAST_SCAN_S)
        self._cases += time_s - self._owed_since_s.pop(address) > limit_s


def _any_of(groups: Iterable[set[str]]) -> set[str]:
    return set().union(*groups)
