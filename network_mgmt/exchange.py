"""Track data exchange: the in list and the out list of one aircraft (ATC-45, 4.2 and section 5).

A locked-out aircraft answers no all-call, so a sensor can only be told of it::

    A                                B
    |-- data start ----------------->|  B starts a track, and calls the aircraft by its address
    |-- track data, once a scan ---->|
    |<------------- cancel request --|  B has had a reply
    |-- data stop ------------------>|

A sensor that has lost contact, or expects to, starts the same flow from the other end with a data request.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from network_mgmt.lines.neighbours import Neighbours
from protocol.ground.control import CancelRequest, DataRequest, DataStart, DataStop, Priority, Reason, TrackData
from protocol.tracks import SurveillanceFile

EXPIRY_SCANS = 5  # OECT: how long a suspended entry stays on the out list

_OUT_OF_CONTACT = (Reason.FADE, Reason.INHIBITED)


@dataclass
class Flow:
    """An entry on the out list: whether the neighbour asked for data, and whether a data start has been sent."""

    requested: bool = False
    running: bool = False


class Exchange:
    """The flows of one aircraft's track data, to and from this sensor's neighbours."""

    def __init__(self, address: str, file: SurveillanceFile, neighbours: Neighbours) -> None:
        self.holders: set[str] = set()
        """Neighbours that have the aircraft on their roll call."""
        self.out_list: dict[str, Flow] = {}
        self.in_list: list[str] = []
        """The neighbours that are sending us data. The first is the active one, whose data is used."""
        self.asked: dict[str, Reason] = {}
        self.hosts: set[str] = set()
        self._guests: set[str] = set()
        """A *guest* keeps an aircraft only because its *host's* map assigns it: cells of two maps do not line up."""
        self._address = address
        self._file = file
        self._neighbours = neighbours
        self._scans_suspended = self._scans_unanswered = 0

    @property
    def idle(self) -> bool:
        return not (self.out_list or self.in_list or self.asked)

    @property
    def being_handed_over(self) -> bool:
        """Whether a neighbour is sending data unasked, because its map assigns us."""
        return any(sensor not in self.asked for sensor in self.in_list)

    def serve(self, assigned: Iterable[str], priority: Priority) -> None:
        """While in contact, send this scan's position to sensors that asked, and to assigned ones that lack it."""
        self._scans_suspended = 0
        lacking = [sensor for sensor in assigned if sensor not in self.holders]
        for sensor in [each for each, flow in self.out_list.items() if not flow.requested and each not in lacking]:
            self._end_flow(sensor)
        for sensor in lacking:
            self.out_list.setdefault(sensor, Flow())
        self._send_position(self.out_list, priority)

    def offer(self, assigned: Iterable[str], priority: Priority) -> None:
        """Between passes, send the last position to the assigned sensors that have not been told of the aircraft."""
        flows = {sensor: self.out_list.setdefault(sensor, Flow()) for sensor in assigned if sensor not in self.holders}
        self._send_position({sensor: flow for sensor, flow in flows.items() if not flow.running}, priority)

    def suspend(self) -> None:
        """Stop sending while out of contact, but remember for `EXPIRY_SCANS` which sensors want data."""
        for sensor, flow in self.out_list.items():
            if flow.running:
                flow.running = False
                self._neighbours.send(sensor, DataStop(self._address, "no_contact"))
        self._scans_suspended += 1
        if self._scans_suspended > EXPIRY_SCANS:
            self.out_list, self._scans_suspended = {}, 0

    def request(self, reason: Reason, helpers: Iterable[str]) -> None:
        """Ask `helpers` for data, again if a request may have expired. Call once a scan while data is wanted."""
        self._scans_unanswered = 0 if self.in_list else self._scans_unanswered + 1
        again = self._scans_unanswered > EXPIRY_SCANS + 1
        if again:
            self._scans_unanswered = 0
        for sensor in dict.fromkeys([*helpers, *self.asked]):
            before = self.asked.get(sensor)
            if before in _OUT_OF_CONTACT and reason not in _OUT_OF_CONTACT:
                self._neighbours.send(sensor, CancelRequest(self._address))  # we are back, but want the data still
            elif again or before is None or (reason in _OUT_OF_CONTACT and before not in _OUT_OF_CONTACT):
                self._neighbours.send(sensor, DataRequest(self._address, reason))
            self.asked[sensor] = reason

    def call_in(self, spares: Iterable[str], priority: Priority) -> None:
        """Tell sensors that have no track where the aircraft was, so that they can look for it, and ask them."""
        for sensor in spares:
            if sensor not in self.asked:
                self._neighbours.send(sensor, DataStart(self._address, self._file.state_of(self._address), priority))
                self._neighbours.send(sensor, DataStop(self._address, "no_contact"))
                self._neighbours.send(sensor, DataRequest(self._address, Reason.FADE))
                self.asked[sensor] = Reason.FADE

    def cancel(self, keeping: bool, assigned: bool) -> None:
        """End the incoming flows that were offered and, unless `keeping`, those we asked for. Call when in contact."""
        for sensor in dict.fromkeys([*self.asked, *self.in_list]):
            if not (keeping and sensor in self.asked):
                guest = not assigned and sensor not in self.asked
                self.hosts |= {sensor} if guest else set()
                self._neighbours.send(sensor, CancelRequest(self._address, data=True, guest=guest))
                self.asked.pop(sensor, None)
        self.in_list = [sensor for sensor in self.in_list if sensor in self.asked]

    def dismiss_guests(self, assigned: Iterable[str]) -> None:
        for sensor in sorted(self._guests.difference(assigned)):
            self._guests.remove(sensor)
            self._neighbours.send(sensor, DataStop(self._address, "unassigned"))

    def on_data(self, sender: str) -> bool:
        """Note that `sender` is sending track data. Return whether it is the active source."""
        self.holders.add(sender)
        if sender not in self.in_list:
            self.in_list.append(sender)
        return self.in_list[0] == sender

    def on_stop(self, sender: str, stop: DataStop) -> None:
        if stop.cause and sender in self.in_list:
            self.in_list.remove(sender)
        if stop.cause == "no_contact":
            self.holders.discard(sender)
        elif stop.cause == "unassigned":
            self.hosts.discard(sender)

    def on_request(self, sender: str, reason: Reason | None, in_contact: bool, priority: Priority) -> None:
        if reason is None or reason in _OUT_OF_CONTACT:
            self.holders.discard(sender)
        else:
            self.holders.add(sender)
        if reason is None:
            return
        flow = self.out_list.setdefault(sender, Flow())
        flow.requested, self._scans_suspended = True, 0
        if not in_contact:
            self._neighbours.send(sender, DataStop(self._address, "no_contact"))
        elif not flow.running:
            self._send_position({sender: flow}, priority)

    def on_cancel(self, sender: str, cancel: CancelRequest) -> None:
        self.holders.add(sender)
        if cancel.guest:
            self._guests.add(sender)
        if cancel.data and sender in self.out_list:
            self._end_flow(sender)

    def on_dropped(self, sender: str) -> None:
        """Forget a neighbour that dropped its track. Send a data stop, as data in transit may restart the track."""
        if sender in self.out_list:
            self._end_flow(sender)
        self.forget(sender)

    def forget(self, sensor: str) -> None:
        for sensors in self.holders, self.hosts, self._guests:
            sensors.discard(sensor)
        self.out_list.pop(sensor, None)
        self.asked.pop(sensor, None)
        self.in_list = [each for each in self.in_list if each != sensor]

    def _send_position(self, flows: dict[str, Flow], priority: Priority) -> None:
        """Send the track on each flow. On a congested line it waits a scan, which paces a neighbour's recovery."""
        if sensors := [sensor for sensor in flows if self._neighbours.has_room(sensor)]:
            state = self._file.state_of(self._address)
            for sensor in sensors:
                kind = TrackData if flows[sensor].running else DataStart
                self._neighbours.send(sensor, kind(self._address, state, priority))
                flows[sensor].running = True

    def _end_flow(self, sensor: str) -> None:
        if self.out_list.pop(sensor).running:
            self._neighbours.send(sensor, DataStop(self._address, "unwanted"))
