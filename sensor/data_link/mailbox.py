"""One aircraft's active message list: what is to go up, what is coming down, and how far it has got (ATC-43, III-4)."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from msgspec.structs import replace

from protocol.ground.link_messages import (
    CapabilityRequest,
    Delivery,
    DownlinkRequest,
    ElmUplink,
    IdentityRequest,
    TacticalUplink,
)
from protocol.radio import codes, payloads
from protocol.radio.extended_frames import CommD
from protocol.radio.transactions import MESSAGE_BITS, DownlinkControl, MessageSource
from sensor.channel.transaction import STANDARD_KINDS, Kind, Precedence, Transaction
from sensor.data_link.elm_uplink import ElmSender
from sensor.data_link.notice_outbox import NoticeOutbox
from sensor.data_link.pilot_downlink import Event, PilotDownlink, State

OrderKind = TypeVar("OrderKind", bound=Delivery)
Delivered = Callable[[Delivery, float, str | None], None]


class Mailbox:
    """One aircraft's pending orders, and the progress of its uplinks and downlinks."""

    def __init__(self, address: str, primary: bool, outbox: NoticeOutbox, delivered: Delivered) -> None:
        self.orders: dict[str, Delivery] = {}
        """The pending orders by id: urgent ones first, and otherwise in order of arrival."""
        self.address = address
        self.first_expiry_s = math.inf
        self._outbox = outbox
        self._delivered = delivered
        self._segments_sent: dict[str, int] = {}
        self.set_primary(primary)

    def set_primary(self, primary: bool) -> None:
        """Note a change of priority. Half-done ELMs and downlinks start over, as another sensor may have intervened."""
        self._primary = primary
        self._elm = ElmSender()
        self._downlink = PilotDownlink(self.address, self._outbox)

    @property
    def downlink_in_progress(self) -> bool:
        return self._downlink.state is not State.INACTIVE

    @property
    def idle(self) -> bool:
        return not (self.orders or self.downlink_in_progress or self._elm.sending)

    @property
    def wants_identity(self) -> bool:
        return bool(self.orders) and any(self._waiting(IdentityRequest))

    @property
    def fingerprint_to_clear(self) -> int:
        """That of the pilot's Comm-B message, once ATC has stored it. Zero if there is none to be cleared."""
        return self._downlink.fingerprint if self._downlink.wants_comm_b_cleared else 0

    def add(self, order: Delivery) -> None:
        self.orders[order.id] = order
        self.first_expiry_s = min(self.first_expiry_s, order.expires_s)
        if order.urgent and len(self.orders) > 1:
            self.orders = dict(sorted(self.orders.items(), key=lambda entry: not entry[1].urgent))

    def remove(self, uplink_id: str) -> Delivery:
        self._segments_sent.pop(uplink_id, None)
        order = self.orders.pop(uplink_id)
        self.first_expiry_s = min((each.expires_s for each in self.orders.values()), default=math.inf)
        return order

    def load(self, transaction: Transaction) -> Transaction:
        """Return a standard transaction with as many waiting messages, requests and clears as it has room for."""
        if self.idle:
            return transaction
        uplink = next(self._waiting(TacticalUplink), None)
        source, request = transaction.source, None
        if uplink and uplink.read_back:
            has_room = source is None and not transaction.synchronized
            uplink, source = (uplink, uplink.read_back) if has_room else (None, source)
        comm_a = payloads.from_hex(uplink.data, MESSAGE_BITS)[self._segments_sent.get(uplink.id, 0)] if uplink else None
        if source is None and not transaction.synchronized:
            unwanted = None, uplink and MessageSource.IPC_DISPLAY  # or the display would take the uplink for IPC's
            request = next((each for each in self.orders.values() if _source_of(each) not in unwanted), None)
            if self._downlink.wants_comm_b and not (request and request.urgent):
                source, request = MessageSource.PILOT, None
            elif request:
                source = _source_of(request)
        urgent = (uplink and uplink.urgent) or (request and request.urgent)
        fingerprint = self.fingerprint_to_clear
        return replace(
            transaction,
            kind=STANDARD_KINDS[comm_a is not None, source is not None],
            precedence=Precedence.PRIORITY if urgent else transaction.precedence,
            clear_comm_b=bool(fingerprint) and not transaction.synchronized,
            fingerprint=fingerprint,
            comm_a=comm_a,
            source=source,
            uplink_id=uplink.id if uplink else None,
            request_id=request.id if request else None,
        )

    def extended_transaction(self, replies_so_far: int) -> Transaction | None:
        """Return the next ELM transaction, if any. Clears go before transfers, and uplinks before downlinks."""
        if not self._primary or self.idle:
            return None
        candidates = (
            self._elm.transaction(list(self._waiting(ElmUplink))),
            self._downlink.extended_transaction(replies_so_far),
        )
        return min(filter(None, candidates), key=lambda each: each.precedence, default=None)

    def take_standard(
        self, transaction: Transaction, control: DownlinkControl, code: int, message: int | None, time_s: float
    ) -> None:
        """Process the reply to a standard transaction. Any accepted reply acknowledges what its call carried."""
        answer = None if message is None else payloads.to_hex([message], MESSAGE_BITS)
        if isinstance(order := self.orders.get(transaction.uplink_id or ""), TacticalUplink):
            sent = self._segments_sent[order.id] = self._segments_sent.get(order.id, 0) + 1
            if sent * MESSAGE_BITS == 4 * len(order.data):
                self._delivered(self.remove(order.id), time_s, answer if order.read_back else None)
        if transaction.request_id and answer:
            self._delivered(self.remove(transaction.request_id), time_s, answer)
        if control.carries_identity:
            for request in list(self._waiting(IdentityRequest)):
                self._delivered(self.remove(request.id), time_s, codes.decode_squawk(code))

        if transaction.clear_comm_b:
            self._downlink.note(Event.CLEARED)
        if transaction.source == MessageSource.PILOT and message is not None and control.comm_b_waiting:
            self._downlink.take_comm_b(message, time_s)
        if self._primary:
            self._downlink.take_flags(control)

    def take_extended(self, transaction: Transaction, replies: Sequence[CommD], time_s: float) -> None:
        match transaction.kind:
            case Kind.UPLINK_ELM if self._elm.take_tally(replies[0].segment) and transaction.uplink_id:
                self._delivered(self.remove(transaction.uplink_id), time_s, None)
            case Kind.CLOSE_UPLINK:
                self._elm.cleared()
            case Kind.DOWNLINK_ELM:
                self._downlink.take_segments(replies, time_s)
            case Kind.CLOSE_DOWNLINK:
                self._downlink.note(Event.CLEARED)

    def _waiting(self, kind: type[OrderKind]) -> Iterator[OrderKind]:
        return (order for order in self.orders.values() if isinstance(order, kind))


def _source_of(order: Delivery) -> int | None:
    if isinstance(order, CapabilityRequest):
        return MessageSource.CAPABILITY
    return order.source if isinstance(order, DownlinkRequest) else None
