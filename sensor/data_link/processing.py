"""Data-link processing: ATC's orders go into each aircraft's mailbox, and notices come back (ATC-42, chapter 3)."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from protocol.ground.link_messages import (
    AnyNotice,
    AnyOrder,
    ButtonName,
    Cancellation,
    Delivery,
    DeliveryNotice,
    ElmUplink,
    Order,
    PilotButton,
    Progress,
    ProgressNotice,
    Receipt,
    TacticalUplink,
)
from protocol.radio import payloads
from protocol.radio.transactions import MESSAGE_BITS, Buttons, Capability, MessageSource
from protocol.units import STEP_S
from sensor.data_link.mailbox import Mailbox
from sensor.data_link.notice_outbox import NoticeOutbox
from sensor.surveillance.track import Track

MAX_ORDERS_PER_AIRCRAFT = 512

_BUTTON_NAMES: dict[int, ButtonName] = {
    Buttons.WILL_COMPLY: "will_comply",
    Buttons.CANNOT_COMPLY: "cannot_comply",
    Buttons.TEST_REQUEST: "test_request",
}


class _Ending(NamedTuple):
    """How an order ended. It is kept until the order expires, so that a repeat is not carried out again."""

    expires_s: float
    delivery_notice: int | None
    """The number of the delivery notice, or None if the order was cancelled."""


class DataLink:
    """A sensor's data link: it queues orders in each aircraft's mailbox, and returns notices of how they fared."""

    def __init__(self, tracks: Mapping[str, Track], start_s: float) -> None:
        self.mailboxes: dict[int, Mailbox] = {}
        """The mailboxes by address, only for aircraft that have messages in progress."""
        self._tracks = tracks
        self._outbox = NoticeOutbox(start_s)
        self._endings: dict[str, _Ending] = {}

    def open_mailbox(self, address: int) -> Mailbox:
        if address not in self.mailboxes:
            track = self._tracks.get(f"{address:06X}")
            primary = track is not None and track.priority.is_primary
            self.mailboxes[address] = Mailbox(f"{address:06X}", primary, self._outbox, self._delivered)
        return self.mailboxes[address]

    def receive(self, orders: Iterable[AnyOrder], now_s: float) -> None:
        for order in orders:
            if isinstance(order, Receipt):
                self._outbox.receipt(order.number)
            elif ending := self._endings.get(order.id):
                if ending.delivery_notice is None:
                    self._tell(order, "cancelled")
            elif isinstance(order, Cancellation):
                self._cancel(order)
            else:
                self._tell(order, *self._admit(order, now_s))

    def report_buttons(self, address: int, buttons: int, time_s: float) -> None:
        """Tell ATC which button a pilot pressed. Any sensor that hears it does so, whether primary or not."""
        number = self._outbox.next_number()
        self._outbox.post(PilotButton(number, f"{address:06X}", round(time_s, 6), _BUTTON_NAMES[buttons]))

    def downlink_in_progress(self, address: str) -> bool:
        mailbox = self.mailboxes.get(int(address, 16)) if self.mailboxes else None
        return mailbox is not None and mailbox.downlink_in_progress

    def withdraw_expiring(self, now_s: float) -> None:
        """Withdraw the orders that would expire during the next step, and those whose aircraft is no longer tracked."""
        tracks, next_s = self._tracks, now_s + STEP_S
        for address, mailbox in [
            (address, each)
            for address, each in self.mailboxes.items()
            if not next_s <= each.first_expiry_s < math.inf or each.address not in tracks
        ]:
            is_tracked = mailbox.address in tracks
            for order in [each for each in mailbox.orders.values() if not is_tracked or _too_late(each, now_s)]:
                self._tell(mailbox.remove(order.id), "expired" if is_tracked else "no_track")
            if not is_tracked or mailbox.idle:
                del self.mailboxes[address]

    def end_step(self, now_s: float) -> list[AnyNotice]:
        """Drop expired orders, and return the notices that are due to be sent."""
        self.withdraw_expiring(now_s)
        if self._endings and now_s % 1 == 0:
            self._endings = {
                uplink_id: ending
                for uplink_id, ending in self._endings.items()
                if now_s <= ending.expires_s or self._outbox.awaits_receipt(ending.delivery_notice or -1)
            }
        return self._outbox.empty(now_s)

    def _admit(self, order: Delivery, now_s: float) -> tuple[Progress, str | None]:
        track = self._tracks.get(order.address)
        if _too_late(order, now_s):
            return "expired", None
        if track is None:
            return "no_track", None
        if lacking := _lacking(order, track.capability):
            return "rejected", f"the aircraft has no {lacking}"
        mailbox = self.open_mailbox(int(order.address, 16))
        if order.id not in mailbox.orders:
            if len(mailbox.orders) >= MAX_ORDERS_PER_AIRCRAFT:
                return "rejected", f"{MAX_ORDERS_PER_AIRCRAFT} messages are already waiting for the aircraft"
            mailbox.add(order)
        if not track.in_contact:
            return "delayed", "the aircraft did not answer on the last scan"
        if isinstance(order, ElmUplink) and not track.priority.is_primary:
            return "delayed", "only the primary sensor may send an ELM"
        return "queued", None

    def _cancel(self, order: Cancellation) -> None:
        """Cancel an order, and remember that, because the order itself may still be on its way."""
        mailbox = self.mailboxes.get(int(order.address, 16))
        if mailbox and order.id in mailbox.orders:
            mailbox.remove(order.id)
        self._endings[order.id] = _Ending(order.expires_s, None)
        self._tell(order, "cancelled")

    def _delivered(self, order: Delivery, time_s: float, answer: str | None) -> None:
        number = self._outbox.next_number()
        self._endings[order.id] = _Ending(order.expires_s, number)
        self._outbox.post(DeliveryNotice(number, order.address, round(time_s, 6), order.id, answer))

    def _tell(self, order: Order, state: Progress, reason: str | None = None) -> None:
        self._outbox.post(ProgressNotice(order.id, order.address, state, reason))


def _too_late(order: Order, now_s: float) -> bool:
    return order.expires_s < now_s + STEP_S


def _lacking(order: Delivery, capability: Capability) -> str | None:
    """Name the equipment that an order needs and the aircraft does not carry, if any."""
    if isinstance(order, ElmUplink) and Capability.EXTENDED_LENGTH not in capability:
        return "equipment for extended-length messages"
    if isinstance(order, TacticalUplink) and order.read_back == MessageSource.IPC_DISPLAY:
        return None if Capability.IPC_DISPLAY in capability else "IPC display"
    if isinstance(order, TacticalUplink | ElmUplink) and Capability.TEXT_DISPLAY not in capability:
        is_text = payloads.read_piece(int(order.data[: MESSAGE_BITS // 4], 16)) is not None
        return "text display" if is_text else None
    return None
