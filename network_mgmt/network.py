"""Network management, assembled from its parts."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from network_mgmt.atcrbs_exchange import AtcrbsExchange
from network_mgmt.ipc_port import IpcPort
from network_mgmt.lines.atc_line import AtcLineTest
from network_mgmt.lines.neighbours import Neighbours
from network_mgmt.lines.routing import Function, Source, route_of
from network_mgmt.maps.coverage import CoverageMap
from network_mgmt.maps.reader import MapReader
from network_mgmt.survey_check import SurveyCheck
from network_mgmt.targets import Targets
from protocol.ground.control import (
    Position,
    Priority,
    StatusRequest,
    StatusResponse,
    SurveyRequest,
    SurveyResponse,
    TrackData,
)
from protocol.ground.link_messages import AnyNotice, AnyOrder, Cancellation, Delivery, Receipt
from protocol.ground.messages import (
    ATC,
    AtcNotice,
    ConflictTable,
    Contact,
    ControlBatch,
    CopyReceipt,
    Fenced,
    GroundMessage,
    Heartbeat,
    LineMessage,
    LineStatus,
    NorthMark,
    OrderBatch,
    PriorityChange,
    Relay,
    Report,
    SensorStatus,
)
from protocol.ground.site_messages import (
    AllRadarRequest,
    AltimeterCorrection,
    FacilityStatus,
    FromIpc,
    IpcAtcrbsDataRequest,
    IpcDataRequest,
    IpcStatus,
    LineTest,
    LineTestResponse,
)
from protocol.survey import SurveyPoint
from protocol.tracks import AtcrbsEntry, AtcrbsFile, SurveillanceFile, TrackEntry
from protocol.units import M_PER_NMI


class SensorFiles(NamedTuple):
    """All that network management knows of its own sensor."""

    dabs: SurveillanceFile
    atcrbs: AtcrbsFile
    survey: Sequence[SurveyPoint]
    test_positions: Callable[[], list[Position | None]]


class NetworkOutput(NamedTuple):
    """What one step of network management has produced."""

    published: list[GroundMessage]
    priorities: list[PriorityChange]
    sent: list[tuple[str, LineMessage]]
    """Each message that was put on a line, with its receiver."""
    contacts: list[tuple[str, Contact, str | None]]
    """Each neighbour whose contact has changed, with the third party that now relays to it."""


class NetworkManagement:
    """Decides which aircraft a sensor tracks and is primary for, and talks to its neighbours.

    In each step call `begin`, `review` with the tracks that the beam passed, `receive` for each message, and `end`.
    """

    def __init__(
        self, coverage: CoverageMap, files: SensorFiles, line_bits_per_s: float | None, start_s: float
    ) -> None:
        self.neighbours = Neighbours(coverage, line_bits_per_s, start_s)
        self.targets = Targets(MapReader(coverage, self.neighbours.mode), files.dabs, self.neighbours)
        files.dabs.may_track = self.may_track
        self.atcrbs = AtcrbsExchange(files.atcrbs, self.neighbours)
        self.survey_check = SurveyCheck(files.survey, files.test_positions, self.neighbours, start_s)
        self.ipc = IpcPort(self.neighbours)
        self.north_marks: dict[str, NorthMark] = {}
        self.failed_facilities: set[str] = set()
        self.all_radar_for: set[str] = set()
        self.atc_line = AtcLineTest(start_s)
        self.foreign_messages = 0
        self.terms_obeyed: list[int] = []
        """The term of each message from a gateway with a standby that has been acted on in this step."""
        self._for_data_link: list[AnyOrder] = []
        self._test_responses: list[LineTestResponse] = []
        self._contacts: dict[str, Contact] = {}
        self._masked_for: MapReader | None = None
        self._relayed: list[GroundMessage] = []
        self._own = coverage.site.id
        self._now_s = start_s

    @property
    def coverage(self) -> CoverageMap:
        return self.targets.reader.map

    @property
    def has_failed(self) -> bool:
        """Whether the sensor has declared failure."""
        return self.neighbours.failed

    @property
    def ipc_failed(self) -> bool:
        """Whether the site's IPC has said that it has failed."""
        return self.neighbours.ipc_failed

    @property
    def every_plot_for(self) -> list[str]:
        """The facilities that are to have every radar plot. A facility's request is suspended while it has failed."""
        return sorted(self.all_radar_for - self.failed_facilities)

    @property
    def lease_until_s(self) -> float:
        return self.neighbours.lease.until_s

    @property
    def pending_priorities(self) -> Sequence[PriorityChange]:
        """The changes of priority made so far in this step."""
        return self.neighbours.changes

    def priorities(self) -> dict[str, Priority]:
        """Return the sensor's status for each aircraft that it tracks."""
        return {address: standing.status for address, standing in self.targets.primary.standings.items()}

    def priority_of(self, address: str) -> Priority:
        standing = self.targets.primary.standings.get(address)
        return standing.status if standing else Priority.NONE

    def begin(self, now_s: float) -> None:
        self._now_s, self.terms_obeyed = now_s, []
        if self.neighbours.begin(now_s):
            self.targets.primary.lapse()
        self.targets.let_go()

    def new_range_mask(self) -> list[float] | None:
        """Return how far to listen in each direction, if the map or the mode has changed since this was last asked."""
        reader, before = self.targets.reader, self._masked_for
        self._masked_for = reader
        return None if reader is before else reader.range_mask_nmi()

    def may_be_locked_out(self) -> bool:
        """Return whether a neighbour that shares our interrogator code may have aircraft that it cannot hand over."""
        mode, code = self.neighbours.mode, self.coverage.site.interrogator_code
        troubled = mode.failed | mode.unreachable | mode.cut_off_from_atc
        return any(site.id in troubled and site.interrogator_code == code for site in self.coverage.neighbours)

    def tidy(self) -> None:
        """Forget old promises, and repeat the alerts for duplicate addresses. Call this every few seconds."""
        self.targets.tidy(self._now_s)

    def may_report(self, report: Report) -> bool:
        """Return False for a report from forbidden airspace, unless it is of a DABS track that is being let go."""
        if report.address or not self.coverage.is_restricted:
            return True
        range_m, azimuth = report.range_nmi * M_PER_NMI, math.radians(report.azimuth_deg)
        return self.may_track(range_m * math.sin(azimuth), range_m * math.cos(azimuth))

    def may_track(self, east_m: float, north_m: float) -> bool:
        return self.targets.reader.may_track(east_m, north_m)

    def take_orders(self) -> list[AnyOrder]:
        """Return what has come for the data link, from ATC, IPC or a neighbour."""
        orders, self._for_data_link = self._for_data_link, []
        return orders

    def take_notices(self, from_data_link: Iterable[AnyNotice]) -> tuple[list[AtcNotice], list[Receipt]]:
        """Return all that ATC is to be told, and a receipt for each of the data link's notices that only IPC wants."""
        for_atc, for_ipc_alone = self.ipc.sort(from_data_link, self._now_s)
        notices: list[AtcNotice] = [
            *for_atc,
            *self.targets.take_alerts(),
            *self._test_responses,
            *self.atc_line.due(self._now_s),
        ]
        self._test_responses = []
        return notices, [Receipt(number) for number in for_ipc_alone]

    def line_statuses(self, span_s: float) -> dict[str, LineStatus]:
        """Describe the line to each neighbour, with its load in the `span_s` since this was last asked."""
        return {
            name: LineStatus(each.contact, round(each.line.take_bits_sent() / span_s), *self.survey_check.verdict(name))
            for name, each in self.neighbours.by_name.items()
        }

    def review(self, dabs: Iterable[TrackEntry], atcrbs: Iterable[AtcrbsEntry]) -> None:
        for track in dabs:
            self.targets.review(track, self._now_s)
        self.atcrbs.review(atcrbs, self.targets.reader, self._now_s)

    def set_map(self, coverage: CoverageMap) -> None:
        gone = self.neighbours.by_name.keys() - {site.id for site in coverage.neighbours}
        self.neighbours.set_map(coverage, self._now_s)
        self.targets.set_reader(MapReader(coverage, self.neighbours.mode))
        for sensor in sorted(gone):
            self.north_marks.pop(sensor, None)
            self._forget(sensor)

    def set_failed(self, failed: bool) -> None:
        """Declare failure or recovery. A failed sensor drops its tracks but still answers, so none need wait for it."""
        self.neighbours.failed = failed
        self.neighbours.heartbeats.hurry()
        self.targets.abandon()
        self.atcrbs.abandon()
        for neighbour in self.neighbours.by_name.values():
            neighbour.line.reset(self._now_s)

    def receive(self, message: GroundMessage) -> None:
        neighbours = self.neighbours
        if message.sender not in neighbours.heartbeats.peers:
            known = any(site.id == message.sender for site in self.targets.reader.map.other_sites)
            self.foreign_messages += not known
            return
        if message.sender in neighbours.without_line:
            return  # the broker delivers what is published to all, but no line would have
        if message.sender == ATC and isinstance(message, Fenced) and message.term:
            if not neighbours.fence.admits(message.term):
                return
            self.terms_obeyed.append(message.term)
        if isinstance(message, Heartbeat):
            neighbours.hear_beat(message)
            return
        match neighbours.heartbeats.on_our_clock(message, self._now_s):
            case ControlBatch() as frame:
                self._take_frame(frame)
            case Relay(content=ControlBatch() as frame, destination=self._own):
                self._take_frame(frame)
            case Relay(content=Heartbeat() as beat, destination=self._own) if beat.sender != ATC:
                neighbours.hear_beat(beat, direct=False)
            case Relay(content=content, destination=to) if (
                content.sender == message.sender and to in neighbours.by_name
            ):
                self._relayed.append(Relay(self._own, self._now_s, to, to, content))
            case OrderBatch(orders=orders) if message.sender == ATC:
                self._route(Source.ATC, ATC, orders)
            case SensorStatus() as status if message.sender != ATC:
                self._route(Source.SENSOR, status.sender, [status, *status.north_marks])
            case ConflictTable() as table if message.sender != ATC:
                self.ipc.post.append(table)
            case CopyReceipt() as receipt if message.sender == ATC:
                self.ipc.post.append(receipt)
            case _:
                self.foreign_messages += 1

    def receive_from_ipc(self, message: Delivery | Cancellation | FromIpc, multilink: bool = False) -> None:
        self._route(Source.IPC_MULTILINK if multilink else Source.IPC, self._own, [message])

    def end(self) -> NetworkOutput:
        neighbours, targets = self.neighbours, self.targets
        reset, distrusted = neighbours.review()
        for sensor in reset:
            self._forget(sensor)
        for sensor in distrusted:
            targets.primary.lose_faith_in(sensor)
        if neighbours.mode is not targets.reader.mode:
            targets.set_reader(MapReader(targets.reader.map, neighbours.mode))
        self.survey_check.step(self._now_s)
        targets.end_step(neighbours.changes, self._now_s)
        published, self._relayed = self._relayed + neighbours.transmit(), []
        contacts = [
            (name, each.contact, each.via)
            for name, each in neighbours.by_name.items()
            if each.contact is not self._contacts.get(name, Contact.OK)
        ]
        self._contacts |= {name: contact for name, contact, _ in contacts}
        return NetworkOutput(published, *neighbours.take_changes(), contacts)

    def _forget(self, sensor: str) -> None:
        self.targets.forget(sensor)
        self.atcrbs.forget(sensor)

    def _take_frame(self, frame: ControlBatch) -> None:
        neighbour = self.neighbours.by_name.get(frame.sender)
        if neighbour is None or neighbour.contact is Contact.UNREACHABLE:
            return
        neighbour.note_timer(frame.beat_s)
        if neighbour.line.begins_session(frame):
            self._forget(frame.sender)
        self._route(Source.SENSOR, frame.sender, neighbour.line.receive(frame, self._now_s))

    def _route(self, source: Source, sender: str, messages: Iterable[Any]) -> None:
        for message in messages:
            route = route_of(source, message)
            match route and route.function:
                case Function.NETWORK_MANAGEMENT:
                    self._manage(source, sender, message)
                case Function.DATA_LINK:
                    self._pass_to_data_link(source, sender, message)
                case Function.PERFORMANCE_MONITORING:
                    self._monitor(sender, message)
                case Function.IPC:
                    self.ipc.inbox.append((sender, message))
                case Function.ROUTING:
                    self._note_north_mark(message)
                case Function.ATCRBS_EXCHANGE:
                    self._exchange_atcrbs(sender, message)
                case _:
                    self.foreign_messages += 1

    def _manage(self, source: Source, sender: str, message: Any) -> None:
        if source is Source.SENSOR:
            if isinstance(message, TrackData):
                if self.neighbours.failed:
                    return
                if (target := self.targets.by_address.get(message.address)) and target.wanted_by_ipc:
                    self.ipc.inbox.append((sender, message))
            self.targets.receive(sender, message, self._now_s)
            return
        match message:
            case IpcDataRequest():
                self.targets.want_for_ipc(message.address, message.wanted)
            case AltimeterCorrection():
                self.targets.set_corrections(message.corrections_ft)
            case FacilityStatus():
                (self.failed_facilities.add if message.failed else self.failed_facilities.discard)(message.facility)
                self.neighbours.atc_failed = ATC in self.failed_facilities
            case AllRadarRequest():
                (self.all_radar_for.add if message.wanted else self.all_radar_for.discard)(message.facility)

    def _exchange_atcrbs(self, sender: str, message: Any) -> None:
        if isinstance(message, IpcAtcrbsDataRequest):
            wanted = self.atcrbs.wanted_by_ipc
            (wanted.add if message.wanted else wanted.discard)(message.track_number)
        elif self.atcrbs.receive(sender, message, self._now_s):
            self.ipc.inbox.append((sender, message))

    def _pass_to_data_link(self, source: Source, sender: str, order: Any) -> None:
        self._for_data_link.append(order)
        if source is not Source.ATC:
            self.ipc.note_order(sender, order)
        if source is Source.IPC_MULTILINK:
            target = self.targets.by_address.get(order.address)
            for sensor in filter(
                self.neighbours.has_room, target.reading.assigned if target else self.neighbours.by_name
            ):
                self.neighbours.send(sensor, order)

    def _monitor(self, sender: str, message: object) -> None:
        match message:
            case SensorStatus():
                self.neighbours.by_name[sender].learn(message.vitals)
            case StatusRequest() | StatusResponse():
                self.neighbours.hear_enquiry(sender, message)
            case SurveyRequest() | SurveyResponse():
                self.survey_check.receive(sender, message, self.targets.reader.map)
            case LineTest():
                self._test_responses.append(LineTestResponse(message.number))
            case LineTestResponse():
                self.atc_line.take(message, self._now_s)
            case IpcStatus():
                self._note_ipc_status(message.failed)

    def _note_ipc_status(self, failed: bool) -> None:
        """Tell the neighbours and ATC, and stop fetching data for an IPC that has gone or has started afresh."""
        self.neighbours.ipc_failed = failed
        self.neighbours.heartbeats.hurry()
        self.ipc.inbox.clear()
        self.ipc.post.clear()
        self.atcrbs.wanted_by_ipc.clear()
        for address in self.targets.by_address:
            self.targets.want_for_ipc(address, False)

    def _note_north_mark(self, mark: NorthMark) -> None:
        known = self.north_marks.get(mark.sensor)
        if mark.sensor in self.neighbours.by_name and (known is None or mark.time_s > known.time_s + 1):
            self.north_marks[mark.sensor] = mark
