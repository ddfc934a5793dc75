"""Delivering advisories: one uplink at a time per aircraft and threat, repeated until delivered and to keep it lit."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import islice
from typing import Literal, NamedTuple

from msgspec import Struct

from protocol.geometry import SLOW_SCAN_S
from protocol.ground.conflicts import UplinkCopy
from protocol.ground.link_messages import Cancellation, DeliveryNotice, DownlinkRequest, TacticalUplink
from protocol.radio import payloads
from protocol.radio.advisories import Advisory, field_of, read_advisory
from protocol.radio.panel import COMMAND_S, LAMP_S
from protocol.radio.transactions import MESSAGE_BITS, MessageSource

EXPIRY_SCANS = 1.3
"""An advisory that has not been delivered after this long is given up."""
MAX_COPIES_KEPT = 20_000

_COPIES_AT_ONCE = 1000
_NOTICE_TAKES_S = 0.5


class Order(NamedTuple):
    message: TacticalUplink | DownlinkRequest | Cancellation
    multilink: bool


class Delivered(Struct, gc=False):
    """A delivered advisory: what was `sent`, and what the display's register `held` afterwards."""

    address: str
    issued_s: float
    """A time at which it had certainly not yet been delivered."""
    sent: Advisory
    held: Advisory


class _Parcel(Struct, gc=False):
    """An uplink that has been sent and is not yet delivered."""

    uplink: TacticalUplink
    advisory: Advisory
    issued_s: float
    multilink: bool


@dataclass(slots=True)
class _Slot:
    """The state of delivery for one aircraft and one threat."""

    wanted_s: float
    """When there was last anything to show."""
    parcel: _Parcel | None = None
    shown: Advisory | None = None
    shown_s: float = -math.inf
    missed: bool = False


class AdvisoryDelivery:
    def __init__(self, site: str, scan_s: float, start_s: float) -> None:
        self.orders: list[Order] = []
        """Uplinks and cancellations waiting for the site to collect them."""
        self._site = site
        self._scan_s = scan_s
        # Numbers count on from the start in microseconds, so that a restarted site never uses one twice.
        self._last_number = round(start_s * 1e6)
        self._slots: dict[tuple[str, str], _Slot] = {}
        self._by_id: dict[str, _Slot] = {}
        self._clearing: dict[tuple[str, str], None] = {}
        self._readings: dict[str, DownlinkRequest] = {}
        """The unanswered request to read each aircraft's display."""
        self._copies: deque[UplinkCopy] = deque(maxlen=MAX_COPIES_KEPT)

    def show(self, address: str, advisory: Advisory, out_of_contact: bool, now_s: float) -> None:
        """Send an advisory if the display needs it. Call at every probe, for as long as the advisory is wanted."""
        key = address, advisory.threat
        if advisory.lamp is None and not advisory.resolves:
            self.clear(*key)
            return
        self._clearing.pop(key, None)
        slot = self._slots.get(key) or self._slots.setdefault(key, _Slot(now_s))
        slot.wanted_s = now_s
        if slot.parcel and _gist(slot.parcel.advisory) == _gist(advisory):
            return
        if advisory != slot.shown or advisory.resolves or now_s - slot.shown_s > LAMP_S - 2.5 * self._scan_s:
            is_news = advisory.resolves and (slot.shown is None or _gist(slot.shown) != _gist(advisory))
            self._send(address, slot, advisory, is_news or slot.missed or out_of_contact, now_s)

    def read(self, address: str, out_of_contact: bool, now_s: float) -> None:
        """Ask what a display holds, without changing it (ATC-45, table 5, types 13 and 18)."""
        if address not in self._readings:
            self._last_number += 1
            request_id, expires_s = f"ipc-{self._site}-{self._last_number}", now_s + EXPIRY_SCANS * self._scan_s
            self._readings[address] = DownlinkRequest(
                request_id, address, expires_s, True, int(MessageSource.IPC_DISPLAY)
            )
            self.orders.append(Order(self._readings[address], out_of_contact))

    def take_reading(self, notice: DeliveryNotice) -> Advisory | None:
        """Return what a display holds, if a notice brings the answer to a `read`."""
        request = self._readings.get(notice.address)
        if request is None or request.id != notice.id or 4 * len(notice.answer or "") != MESSAGE_BITS:
            return None
        del self._readings[notice.address]
        field = int(notice.answer or "", 16)
        return read_advisory(field) if field else None

    def clear(self, address: str, threat: str) -> None:
        if (address, threat) in self._slots:
            self._clearing[address, threat] = None

    def begin_probe(self, now_s: float) -> None:
        self._readings = {address: each for address, each in self._readings.items() if each.expires_s > now_s}
        for key, slot in list(self._slots.items()):
            if slot.parcel and now_s > slot.parcel.uplink.expires_s + _NOTICE_TAKES_S:
                self._end(slot, "undelivered", now_s)
                slot.missed = True
            if slot.parcel is None and (
                now_s > slot.wanted_s + COMMAND_S or (slot.shown is not None and slot.shown.is_empty)
            ):
                del self._slots[key]
                self._clearing.pop(key, None)

    def end_probe(self, now_s: float) -> None:
        for address, threat in self._clearing:
            slot = self._slots[address, threat]
            if slot.parcel is None or not slot.parcel.advisory.is_empty:
                self._send(address, slot, Advisory(threat), slot.missed, now_s)

    def take_notice(self, sensor: str, notice: DeliveryNotice) -> Delivered | None:
        """Record a delivery, and return the register's reply. If several sensors deliver it, the first counts."""
        slot = self._by_id.get(notice.id)
        if slot is None or slot.parcel is None or notice.answer is None or 4 * len(notice.answer) != MESSAGE_BITS:
            return None
        uplink, advisory, issued_s = slot.parcel.uplink, slot.parcel.advisory, slot.parcel.issued_s
        self._end(slot, "delivered", notice.time_s, sensor, notice.answer)
        slot.shown, slot.shown_s, slot.missed = advisory, notice.time_s, False
        if sensor == self._site and self._scan_s > SLOW_SCAN_S:
            issued_s = max(issued_s, notice.time_s - _NOTICE_TAKES_S)  # our own sensor's clock can be trusted
        held = read_advisory(int(notice.answer, 16))
        return Delivered(uplink.address, issued_s, advisory, held) if held.threat == advisory.threat else None

    def copies(self) -> list[UplinkCopy]:
        """Return the oldest uplink copies that ATC has not acknowledged."""
        return list(islice(self._copies, _COPIES_AT_ONCE))

    def take_receipt(self, number: int) -> None:
        while self._copies and self._copies[0].number <= number:
            self._copies.popleft()

    def _send(self, address: str, slot: _Slot, advisory: Advisory, multilink: bool, now_s: float) -> None:
        if old := slot.parcel:
            self.orders.append(Order(Cancellation(old.uplink.id, address, old.uplink.expires_s, True), old.multilink))
            self._end(slot, "undelivered", now_s)
        data, urgent = payloads.to_hex([field_of(advisory)], MESSAGE_BITS), any(_gist(advisory)[:2])
        uplink_id = f"ipc-{self._site}-{self._last_number + 1}"
        uplink = TacticalUplink(
            uplink_id, address, now_s + EXPIRY_SCANS * self._scan_s, urgent, data, int(MessageSource.IPC_DISPLAY)
        )
        slot.parcel, slot.shown, self._by_id[uplink_id] = _Parcel(uplink, advisory, now_s, multilink), None, slot
        self.orders.append(Order(uplink, multilink))
        self._copy(uplink, "sent", now_s)

    def _end(self, slot: _Slot, state: Literal["delivered", "undelivered"], time_s: float, *details: str) -> None:
        if parcel := slot.parcel:
            del self._by_id[parcel.uplink.id]
            slot.parcel = None
            self._copy(parcel.uplink, state, time_s, *details)

    def _copy(
        self, uplink: TacticalUplink, state: Literal["sent", "delivered", "undelivered"], time_s: float, *details: str
    ) -> None:
        self._last_number += 1
        self._copies.append(
            UplinkCopy(self._last_number, time_s, uplink.id, uplink.address, uplink.data, state, *details)
        )


def _gist(advisory: Advisory) -> tuple[bool, bool, object]:
    """Return the parts of an advisory whose change is urgent enough to replace an uplink that is under way."""
    return advisory.resolves, bool(advisory.lamp and advisory.lamp.flashing), advisory.lamp and advisory.resolutions
