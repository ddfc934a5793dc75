"""Write-ahead storage: no order or event leaves the gateway until the records behind it are stored.

So whenever the gateway dies, the store holds all that any sensor or client has been told.
"""

from atc.messages.records import Downlink, Store, StoreError, Uplink
from protocol.ground.link_messages import AnyOrder, DownlinkEvent, Receipt, UplinkEvent
from protocol.ground.messages import ATC, GroundMessage, Journal, OrderBatch


class Ledger:
    """Holds a step's orders and events back until the records behind them are stored."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._uplinks: dict[int, Uplink] = {}
        self._downlinks: list[Downlink] = []
        self._events: list[UplinkEvent | DownlinkEvent] = []
        # Keyed, so that repeats do not pile up while the store is away.
        self._orders: dict[str, dict[str | int, AnyOrder]] = {}

    def changed(self, uplink: Uplink) -> None:
        """Queue an uplink for storing, with no event."""
        self._uplinks[uplink.number] = uplink

    def announce(self, uplink: Uplink, now_s: float) -> None:
        """Queue an uplink for storing, with an event for its new state. Call when its state changes."""
        self.changed(uplink)
        self._events.append(uplink_event(uplink, now_s))

    def arrived(self, downlink: Downlink, now_s: float) -> None:
        self._downlinks.append(downlink)
        self._events.append(downlink_event(downlink, now_s))

    def send(self, sensor: str, order: AnyOrder) -> None:
        self._orders.setdefault(sensor, {})[order.number if isinstance(order, Receipt) else order.id] = order

    def commit(self, now_s: float) -> list[GroundMessage]:
        """Store the pending records, and return what to publish. If the store fails, return nothing and keep it all."""
        if self._uplinks or self._downlinks:
            try:
                self._store.save(list(self._uplinks.values()), self._downlinks)
            except StoreError:
                return []
        for event in self._events:
            event.time_s = now_s
        messages: list[GroundMessage] = [Journal(ATC, now_s, self._events)] if self._events else []
        messages += (OrderBatch(ATC, now_s, to, list(orders.values())) for to, orders in self._orders.items())
        self._uplinks, self._downlinks, self._events, self._orders = {}, [], [], {}
        return messages


def uplink_event(uplink: Uplink, now_s: float) -> UplinkEvent:
    return UplinkEvent(
        now_s,
        uplink.id,
        uplink.address,
        uplink.state,
        uplink.reason,
        uplink.format,
        uplink.data,
        uplink.expires_s,
        uplink.facility,
    )


def downlink_event(downlink: Downlink, now_s: float) -> DownlinkEvent:
    return DownlinkEvent(
        now_s,
        downlink.number,
        downlink.address,
        downlink.sensor,
        downlink.kind,
        downlink.data,
        downlink.text,
        downlink.uplink_id,
        downlink.facilities,
        downlink.private,
    )
