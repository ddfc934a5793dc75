"""Surveillance handoff: passing a locked-out aircraft to the sensors that should be calling it (ATC-45, section 5).

A locked-out aircraft answers no all-call, so a sensor can only be told of it::

    A                                B
    |-- data start ----------------->|  B starts a track, and calls the aircraft by its address
    |-- track data, once a scan ---->|
    |<------------- cancel request --|  B has had a reply
    |-- data stop ------------------>|

A sensor that loses contact starts the same flow from the other end, with a data request.
"""

from collections.abc import Iterable

from network_mgmt.outbox import Outbox
from protocol.messages import CancelRequest, DataRequest, DataStart, DataStop, Priority, TrackData, TrackDropped
from protocol.tracks import SurveillanceFile


class Exchange:
    """This sensor's dealings with its neighbours about one aircraft. Sets are walked in order, so that runs repeat."""

    def __init__(self, address: str, file: SurveillanceFile, outbox: Outbox) -> None:
        self._address = address
        self._file = file
        self._outbox = outbox
        self.holders: set[str] = set()
        """Neighbours that have the aircraft on their roll call."""
        self.sending_to: set[str] = set()
        """The out list."""
        self.receiving_from: set[str] = set()
        """The in list."""
        self._requested_by: set[str] = set()
        self._asked: set[str] = set()
        self._peers: set[str] = set()

    @property
    def being_handed_over(self) -> bool:
        """Whether a neighbour is sending data unasked, because its map assigns us."""
        return not self.receiving_from <= self._asked

    @property
    def idle(self) -> bool:
        return not (self.sending_to or self.receiving_from or self._asked)

    def supply(self, assigned: Iterable[str], priority: Priority) -> None:
        """In contact: send this scan's position to whoever needs it."""
        needy = {sensor for sensor in assigned if sensor not in self.holders} | self._requested_by
        self._stop_sending(self.sending_to - needy)
        self._send_position(needy, priority)

    def cancel_requests(self, handoffs_too: bool) -> None:
        """In contact: withdraw our requests, and, if we mean to keep the aircraft, end the flows that were offered."""
        sensors = self._asked | self.receiving_from if handoffs_too else self._asked
        for sensor in sorted(sensors):
            self._outbox.send(sensor, CancelRequest(self._address))
        self.receiving_from -= sensors
        self._asked = set()

    def ask_for_help(self, assigned: Iterable[str]) -> None:
        """Out of contact: we have nothing to give, and ask whoever may have."""
        self._stop_sending(set(self.sending_to))
        for sensor in sorted(self._peers.union(assigned) - self._asked - self.receiving_from):
            self._outbox.send(sensor, DataRequest(self._address))
            self._asked.add(sensor)
            self._peers.add(sensor)

    def close(self, also_tell: Iterable[str], primary_vacant: bool) -> None:
        self._stop_sending(set(self.sending_to))
        for sensor in sorted(self._peers.union(also_tell)):
            self._outbox.send(sensor, TrackDropped(self._address, primary_vacant))

    def on_data(self, sender: str) -> None:
        self._peers.add(sender)
        self.holders.add(sender)
        self.receiving_from.add(sender)

    def on_data_stop(self, sender: str) -> None:
        self.receiving_from.discard(sender)

    def on_request(self, sender: str, in_contact: bool, priority: Priority) -> None:
        self._peers.add(sender)
        self.holders.discard(sender)
        self._requested_by.add(sender)
        if in_contact:
            self._send_position({sender} - self.sending_to, priority)
        else:
            self._outbox.send(sender, DataStop(self._address))

    def on_cancel(self, sender: str) -> None:
        self._peers.add(sender)
        self.holders.add(sender)
        self._requested_by.discard(sender)
        self._stop_sending(self.sending_to & {sender})

    def forget(self, sensor: str) -> None:
        """A neighbour no longer has the track."""
        for group in self.holders, self.sending_to, self.receiving_from, self._requested_by, self._asked, self._peers:
            group.discard(sensor)

    def _send_position(self, sensors: set[str], priority: Priority) -> None:
        if sensors:
            state = self._file.state_of(self._address)
            for sensor in sorted(sensors):
                kind = TrackData if sensor in self.sending_to else DataStart
                self._outbox.send(sensor, kind(self._address, state, priority))
            self.sending_to |= sensors
            self._peers |= sensors

    def _stop_sending(self, sensors: set[str]) -> None:
        for sensor in sorted(sensors):
            self._outbox.send(sensor, DataStop(self._address))
        self.sending_to -= sensors
