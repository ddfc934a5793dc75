"""The other sensors: which are working, how to reach each, and what follows when one fails (ATC-45, 2.3 and 6.3).

A neighbour that falls silent may have failed, or its line may have. We ask a third sensor, and listen to the gateway.
If either is in touch with it, our frames go round that way. If nobody is, its failure is inferred.

A neighbour to which the maps give us no line is always reached that way. It is sent no track data, but the two could
still both hold one aircraft, so heartbeats and claims to primary must pass between them.
"""

import math
from dataclasses import dataclass, field

from msgspec.structs import replace

from network_mgmt.lines.fence import Fence
from network_mgmt.lines.lease import Lease
from network_mgmt.lines.line import Line
from network_mgmt.maps.coverage import CoverageMap
from network_mgmt.maps.reader import Mode
from protocol.ground.control import Priority, StatusRequest, StatusResponse, Testimony, Vitals
from protocol.ground.heartbeat import OUT_OF_TOUCH_S, Heartbeats
from protocol.ground.messages import (
    ATC,
    Contact,
    ControlBatch,
    GroundMessage,
    Heartbeat,
    LineMessage,
    PriorityChange,
    Relay,
)

INFER_FAILURE_S = 5.0  # a status message is overdue, and so are five heartbeats

_ASK_EVERY_S = 2.0
_THIRD_SENSORS_ASKED = 2
_NEVER = -math.inf
_NORMAL = Mode()
_WORKING = Contact.OK, Contact.RELAYED, Contact.NO_LINE


@dataclass
class Neighbour:
    """What this sensor knows of one neighbour, and the line to it."""

    line: Line
    reached_s: float
    """When anyone that we can reach was last in touch with it."""
    contact: Contact = Contact.OK
    vitals: Vitals | None = None
    beat: Heartbeat | None = None
    timer_s: float | None = None
    """The latest reading of its timer that we have heard."""
    witnesses: dict[str, float] = field(default_factory=dict)
    via: str | None = None
    asked_s: float = _NEVER
    trusted: bool = True

    @property
    def is_well(self) -> bool:
        return self.contact in _WORKING and (self.vitals is None or self.vitals.hears_atc)

    def learn(self, vitals: Vitals) -> None:
        if self.vitals is None or vitals.beat_s > self.vitals.beat_s:
            self.vitals = vitals
        self.note_timer(vitals.beat_s)

    def note_timer(self, timer_s: float) -> None:
        self.timer_s = max(self.timer_s or 0.0, timer_s)


class Neighbours:
    """One sensor's view of the others and of the gateway. It serves primary control as its `NetworkView`."""

    def __init__(self, coverage: CoverageMap, line_bits_per_s: float | None, start_s: float) -> None:
        self.own = coverage.site.id
        self.heartbeats = Heartbeats(self.own, [ATC], start_s)
        self.lease = Lease(self.own, self.heartbeats, start_s)
        self.fence = Fence()
        self.logged_incident = 0
        """The number of our last incident that the gateway has stored."""
        self.by_name: dict[str, Neighbour] = {}
        self.failed = False
        self.atc_failed = False
        self.ipc_failed = False
        self.newest_map_version = 0
        self.plan_without: tuple[str, ...] | None = None
        self.mode = Mode()
        self._has_just_woken = False
        self.changes: list[PriorityChange] = []
        self._sent: list[tuple[str, LineMessage]] = []
        self._line_bits_per_s = line_bits_per_s
        self._sidelined: list[str] = []
        self._barred: list[str] = []
        """The sensors that the gateway last listed as sidelined, and as barred: see `atc.witness`."""
        self._now_s = self._start_s = start_s
        self.set_map(coverage, start_s)

    def set_map(self, coverage: CoverageMap, now_s: float) -> None:
        self.map_version = coverage.version
        self._sites = {site.id: site for site in coverage.neighbours}
        self.without_line = {name for name in self._sites if not coverage.has_line(self.own, name)}
        self.heartbeats.set_peers([ATC, *self._sites], now_s)
        self.by_name = {
            name: self.by_name.get(name) or Neighbour(Line(self.own, name, self._line_bits_per_s, now_s), now_s)
            for name in self._sites
        }

    @property
    def term_start_s(self) -> float:
        return self.lease.held_since_s

    def is_out(self, sensor: str) -> bool:
        return self.lease.is_out(sensor, self._now_s)

    def ticket_for(self, sensor: str) -> float | None:
        return self.by_name[sensor].timer_s if sensor in self.by_name else None

    def send(self, sensor: str, message: LineMessage) -> None:
        neighbour = self.by_name.get(sensor)
        if neighbour and neighbour.contact is not Contact.UNREACHABLE and neighbour.line.send(message):
            self._sent.append((sensor, message))

    def announce(self, address: str, status: Priority) -> None:
        self.changes.append(PriorityChange(address, status))

    def take_changes(self) -> tuple[list[PriorityChange], list[tuple[str, LineMessage]]]:
        """Return the changes of priority, and the messages sent with their receivers, since this was last asked."""
        taken, self.changes, self._sent = (self.changes, self._sent), [], []
        return taken

    def has_room(self, sensor: str) -> bool:
        return sensor not in self.by_name or not self.by_name[sensor].line.congested

    def can_be_primary(self, sensor: str) -> bool:
        return sensor in self.by_name and self.by_name[sensor].trusted

    def has_lost_ipc(self, sensor: str) -> bool:
        neighbour = self.by_name.get(sensor)
        return bool(neighbour and neighbour.vitals and neighbour.vitals.ipc_failed)

    def is_lively(self, sensor: str) -> bool:
        """Return whether anyone was lately in touch with a neighbour. If not, it may soon be declared failed."""
        return sensor in self.by_name and self._now_s - self.by_name[sensor].reached_s < OUT_OF_TOUCH_S

    def begin(self, now_s: float) -> bool:
        """Move on to a new time. Return whether our lease has just lapsed."""
        self._has_just_woken, self._now_s = now_s - self._now_s > OUT_OF_TOUCH_S, now_s
        return self.lease.lapses(now_s)

    def hear_beat(self, beat: Heartbeat, direct: bool = True) -> None:
        if beat.sender == ATC and self.own in beat.renewed and self.lease.has_gateways_grant(self._now_s):
            echoes = {name: replace(echo, granted=True) for name, echo in beat.echoes.items() if name == self.own}
            beat = replace(beat, echoes=echoes)
        # A beat that waited out a freeze may be from a sensor that has since died, whose lease we would then wait for.
        may_grant = not (self._has_just_woken or (beat.sender in self._sidelined and self.hears_atc))
        if beat.sender not in self.heartbeats.peers or not self.heartbeats.hear(beat, self._now_s, may_grant, direct):
            return
        if beat.sender != ATC:
            neighbour = self.by_name[beat.sender]
            if neighbour.beat and neighbour.beat.plan_without != beat.plan_without:
                self.heartbeats.hurry()  # it is waiting for our echo
            neighbour.beat = beat
            neighbour.learn(beat.vitals)
            return
        self.newest_map_version, self._sidelined, self._barred = beat.map_version, beat.sidelined, beat.barred
        self.logged_incident = beat.logged.get(self.own, 0)
        if beat.map_version == self.map_version:
            self.lease.hear_gateway(beat)
        for sensor, testimony in beat.witnessed.items():
            self._take_testimony(ATC, sensor, testimony)

    def hear_enquiry(self, sender: str, message: StatusRequest | StatusResponse) -> None:
        if isinstance(message, StatusRequest):
            peer = self.heartbeats.peers.get(message.about)
            self.send(sender, StatusResponse(message.about, peer.testimony(self._now_s) if peer else None))
        elif message.testimony:
            self._take_testimony(sender, message.about, message.testimony)

    def review(self) -> tuple[list[str], list[str]]:
        """Reassess each neighbour. Return those whose lines were reset, and those that can no longer be primary."""
        self.lease.renew(self._now_s)
        reset, distrusted = [], []
        for name, neighbour in self.by_name.items():
            before, trusted = neighbour.contact, neighbour.trusted
            neighbour.contact = self._contact(name, neighbour)
            if before is not neighbour.contact and Contact.UNREACHABLE in (before, neighbour.contact):
                neighbour.line.reset(self._now_s)
                reset.append(name)
            neighbour.trusted = (
                neighbour.contact in _WORKING and neighbour.vitals is not None and neighbour.vitals.leased
            )
            if trusted and not neighbour.trusted:
                distrusted.append(name)
        if (mode := self._read_mode()) != self.mode:
            self.mode = mode
        return reset, distrusted

    def _read_mode(self) -> Mode:
        unheard = {*self._sidelined, *self._barred} if self.hears_atc else set()
        if self.hears_atc and not unheard and all(each.is_well for each in self.by_name.values()):
            return _NORMAL
        unreachable, failed, vitals = set(), set(), {self.own: self.vitals()}
        for name, neighbour in self.by_name.items():
            if neighbour.contact in (Contact.UNREACHABLE, Contact.FAILED):
                failed.add(name)
                unreachable |= {name} if neighbour.contact is Contact.UNREACHABLE else set()
            elif neighbour.vitals:
                vitals[name] = neighbour.vitals
        cut_off = frozenset(name for name, each in vitals.items() if not each.hears_atc or name in unheard)
        if self.own in self._sidelined or (self.own in self._barred and not self.lease.held):
            unreachable.update(self.by_name)  # our handoffs may not get through, so they must find aircraft themselves
        return Mode(
            frozenset(failed),
            frozenset(unreachable),
            # If nobody hears ATC, it is ATC that has failed, and there is nothing to be gained by standing in.
            cut_off if len(cut_off) < len(vitals) else frozenset(),
            alone=bool(unreachable) and self.own in cut_off,
        )

    @property
    def hears_atc(self) -> bool:
        last_s = max(self.heartbeats.peers[ATC].in_touch_s, self._start_s)
        return self._now_s - last_s < INFER_FAILURE_S and not self.atc_failed

    def vitals(self) -> Vitals:
        return Vitals(self._now_s, self.failed, self.lease.held, self.hears_atc, self.ipc_failed)

    def transmit(self) -> list[GroundMessage]:
        now_s, echoes = self._now_s, self.heartbeats.beat(self._now_s)
        beats = []
        if echoes is not None:
            vitals, without, term = self.vitals(), self.plan_without, self.fence.term
            beats = [Heartbeat(self.own, now_s, vitals, self.map_version, echoes, plan_without=without, term=term)]
        messages: list[GroundMessage] = [*beats]
        for name, neighbour in self.by_name.items():
            frames = [] if neighbour.contact is Contact.UNREACHABLE else neighbour.line.transmit(now_s)
            if via := neighbour.via:
                contents: list[Heartbeat | ControlBatch] = [*beats, *frames]
                messages += (Relay(self.own, now_s, via, name, content) for content in contents)
            elif name not in self.without_line:
                messages += frames
        return messages

    def _take_testimony(self, witness: str, sensor: str, testimony: Testimony) -> None:
        if (neighbour := self.by_name.get(sensor)) and self.heartbeats.peers[witness].in_touch(self._now_s):
            neighbour.learn(testimony.vitals)
            neighbour.witnesses[witness] = self._now_s - testimony.quiet_s
            neighbour.reached_s = max(neighbour.reached_s, neighbour.witnesses[witness])

    def _contact(self, name: str, neighbour: Neighbour) -> Contact:
        now_s, peers = self._now_s, self.heartbeats.peers
        direct_s = peers[name].in_touch_s
        neighbour.reached_s, neighbour.via = max(neighbour.reached_s, direct_s), None
        has_line = name not in self.without_line
        if not has_line and now_s - neighbour.witnesses.get(ATC, self._start_s) <= _ASK_EVERY_S:
            neighbour.via = ATC
        elif now_s - max(direct_s, self._start_s) > _ASK_EVERY_S:
            self._ask_about(name, neighbour)
            routes = [
                witness
                for witness, at_s in neighbour.witnesses.items()
                if at_s > max(direct_s + 1, now_s - OUT_OF_TOUCH_S - 1)
                and witness in peers
                and peers[witness].in_touch(now_s)
            ]
            neighbour.via = min(routes, key=lambda witness: witness == ATC, default=None)
        if now_s - neighbour.reached_s > INFER_FAILURE_S:
            return Contact.UNREACHABLE
        if neighbour.vitals and neighbour.vitals.failed:
            return Contact.FAILED
        if not has_line:
            return Contact.NO_LINE
        return Contact.RELAYED if neighbour.via else Contact.OK

    def _ask_about(self, name: str, neighbour: Neighbour) -> None:
        if self._now_s - neighbour.asked_s >= _ASK_EVERY_S:
            neighbour.asked_s = self._now_s
            thirds = [
                site
                for site in self._sites.values()
                if site.id != name and self.heartbeats.peers[site.id].in_touch(self._now_s)
            ]
            for third in sorted(thirds, key=self._sites[name].distance_nmi)[:_THIRD_SENSORS_ASKED]:
                self.send(third.id, StatusRequest(name))
