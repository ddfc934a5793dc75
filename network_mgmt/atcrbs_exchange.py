"""Track data exchange for ATCRBS aircraft (ATC-45, 7.1).

Any sensor finds them for itself, so there is no handoff and no primary. Data is asked for only in a fade, near the
zenith, or for IPC. The asker names the aircraft by its code and position, and the answers carry the asker's own track
number, so that it has no association to make.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from network_mgmt.lines.neighbours import Neighbours
from network_mgmt.maps.reader import MapReader
from protocol.geometry import USUAL_SCAN_S
from protocol.ground.control import (
    AnyAtcrbsControl,
    AtcrbsCancelRequest,
    AtcrbsDataRequest,
    AtcrbsDataStart,
    AtcrbsDataStop,
    AtcrbsTrackData,
)
from protocol.radio.codes import is_discrete
from protocol.tracks import AtcrbsEntry, AtcrbsFile
from protocol.units import M_PER_NMI

ASSOCIATION_M = 2.5 * M_PER_NMI  # ADIS

# Where many aircraft squawk 1200, ADIS alone seldom leaves just one.
_SAME_ALTITUDE_FT = 400
_ASK_AGAIN_SCANS = 2.5
_OLDEST_DATA_SCANS = 3


@dataclass
class _Request:
    squawk: str
    asked_s: dict[str, float] = field(default_factory=dict)
    """When each neighbour was asked, or last sent data."""
    sources: list[str] = field(default_factory=list)
    """The neighbours that are sending data. Only the first one's is used."""


@dataclass
class _Flow:
    squawk: str
    running: bool = False


class AtcrbsExchange:
    """Asks neighbours for data on ATCRBS tracks, and answers their requests."""

    def __init__(self, file: AtcrbsFile, neighbours: Neighbours) -> None:
        self.wanted_by_ipc: set[int] = set()
        self._file = file
        self._scan_s = USUAL_SCAN_S
        """The scan of the slowest sensor that data may come from."""
        self._neighbours = neighbours
        self._requests: dict[int, _Request] = {}
        self._flows: dict[int, dict[tuple[str, int], _Flow]] = {}
        """The outgoing flows, by our track number, and then by the neighbour and its track number."""

    def review(self, tracks: Iterable[AtcrbsEntry], reader: MapReader, now_s: float) -> None:
        """Act on the tracks that the beam has just passed."""
        self._scan_s = max(reader.map.slowest_scan_s, USUAL_SCAN_S)
        for track in tracks:
            if track.number in self._flows:
                self._serve(track)
            if track.lost:
                self.wanted_by_ipc.discard(track.number)
            elif track.shareable:
                reading = reader.read(track.east_m, track.north_m, track.altitude_ft or 0)
                if not track.in_contact or reading.cell.zenith or track.number in self.wanted_by_ipc:
                    self._request(track, reading.assigned, now_s)
                    continue
            if request := self._requests.pop(track.number, None):
                for sensor in request.asked_s:
                    self._neighbours.send(sensor, AtcrbsCancelRequest(request.squawk, track.number))

    def receive(self, sender: str, message: AnyAtcrbsControl, now_s: float) -> bool:
        """Handle a neighbour's message. Return whether it is track data that IPC has asked for."""
        number, request = message.track_number, self._requests.get(message.track_number)
        match message:
            case AtcrbsDataRequest():
                self._end_flows(sender, number)
                self._answer(sender, message)
            case AtcrbsCancelRequest() if self._end_flows(sender, number):
                self._neighbours.send(sender, AtcrbsDataStop(message.squawk, number))
            case AtcrbsDataStop() if request and sender in request.sources:
                request.sources.remove(sender)
            case AtcrbsTrackData() if request is None or number not in self._file.tracks:
                self._neighbours.send(sender, AtcrbsCancelRequest(message.squawk, number))
            case AtcrbsTrackData() if request and 0 <= now_s - message.track.time_s < _OLDEST_DATA_SCANS * self._scan_s:
                request.asked_s[sender] = now_s
                request.sources += [] if sender in request.sources else [sender]
                if request.sources[0] == sender:
                    self._file.follow(number, message.track)
                return number in self.wanted_by_ipc
        return False

    def forget(self, sensor: str) -> None:
        self._end_flows(sensor, None)
        for request in self._requests.values():
            request.asked_s.pop(sensor, None)
            request.sources = [each for each in request.sources if each != sensor]

    def abandon(self) -> None:
        self.wanted_by_ipc, self._requests, self._flows = set(), {}, {}

    def _request(self, track: AtcrbsEntry, assigned: Iterable[str], now_s: float) -> None:
        request = self._requests.setdefault(track.number, _Request(track.squawk or ""))
        for sensor in assigned:
            due = now_s > request.asked_s.get(sensor, -math.inf) + _ASK_AGAIN_SCANS * self._scan_s
            has_line = sensor != self._neighbours.own and sensor not in self._neighbours.without_line
            if due and has_line and self._neighbours.has_room(sensor):
                request.asked_s[sensor] = now_s
                request.sources = [each for each in request.sources if each != sensor]
                state = self._file.state_of(track.number)
                self._neighbours.send(sensor, AtcrbsDataRequest(request.squawk, track.number, state))

    def _answer(self, sender: str, request: AtcrbsDataRequest) -> None:
        """Start a flow if exactly one track fits the request (the association check), and otherwise refuse it."""
        fitting = [
            track
            for track in self._file.near(request.track, ASSOCIATION_M)
            if track.shareable and track.squawk == request.squawk
        ]
        if len(fitting) > 1 or not is_discrete(request.squawk):
            fitting = [t for t in fitting if abs((t.altitude_ft or 0) - request.track.altitude_ft) <= _SAME_ALTITUDE_FT]
        if len(fitting) == 1 and fitting[0].in_contact:
            flow = _Flow(request.squawk)
            self._flows.setdefault(fitting[0].number, {})[sender, request.track_number] = flow
            self._send(fitting[0], sender, request.track_number, flow)
        else:
            self._neighbours.send(sender, AtcrbsDataStop(request.squawk, request.track_number))

    def _serve(self, track: AtcrbsEntry) -> None:
        for (sensor, number), flow in self._flows[track.number].items():
            if not track.in_contact:
                self._neighbours.send(sensor, AtcrbsDataStop(flow.squawk, number))
            elif self._neighbours.has_room(sensor):
                self._send(track, sensor, number, flow)
        if not track.in_contact:
            del self._flows[track.number]

    def _send(self, track: AtcrbsEntry, sensor: str, number: int, flow: _Flow) -> None:
        kind = AtcrbsTrackData if flow.running else AtcrbsDataStart
        self._neighbours.send(sensor, kind(flow.squawk, number, self._file.state_of(track.number)))
        flow.running = True

    def _end_flows(self, sensor: str, number: int | None) -> bool:
        """End the flow to `sensor` for its track `number`, or all its flows if None. Return whether there were any."""
        ended = False
        for ours, flows in list(self._flows.items()):
            for key in [key for key in flows if key[0] == sensor and number in (None, key[1])]:
                del flows[key]
                ended = True
            if not flows:
                del self._flows[ours]
        return ended
