"""The sensor's side of its interface with IPC (ATC-45, 8.2.2 and section 9): whose orders it has, and their answers."""

from collections import deque
from collections.abc import Iterable

from network_mgmt.lines.neighbours import Neighbours
from protocol.ground.link_messages import AnyNotice, DeliveryNotice, Order, ProgressNotice
from protocol.ground.messages import ConflictTable, CopyReceipt, LineMessage

_INBOX_LIMIT = 10_000
_ANSWER_WAIT_S = 30.0

_TIDY_EVERY_S = 4.0


class IpcPort:
    """Holds the messages for this site's IPC, and returns data-link notices to the IPC that gave the order."""

    def __init__(self, neighbours: Neighbours) -> None:
        self.inbox: deque[tuple[str, LineMessage]] = deque(maxlen=_INBOX_LIMIT)
        """Messages for this site's IPC, each with the sensor that it came from."""
        self.post: deque[ConflictTable | CopyReceipt] = deque(maxlen=_INBOX_LIMIT)
        """Other sites' conflict tables and ATC's receipts, for this site's IPC."""
        self._neighbours = neighbours
        self._orders: dict[str, tuple[str, Order]] = {}
        self._tidied_s = 0.0

    def note_order(self, site: str, order: Order) -> None:
        self._orders[order.id] = site, order

    def sort(self, notices: Iterable[AnyNotice], now_s: float) -> tuple[list[AnyNotice], list[int]]:
        """Send each IPC its notices. Return those for ATC, and the numbers of the delivery notices for IPC alone."""
        if not self._orders:
            return list(notices), []
        for_atc: list[AnyNotice] = []
        settled: list[int] = []
        for notice in notices:
            if not isinstance(notice, ProgressNotice | DeliveryNotice):
                # A pilot does not say whom an answer is for.
                for site in dict.fromkeys(
                    site for site, order in self._orders.values() if order.address == notice.address
                ):
                    self._pass_to(site, notice)
                for_atc.append(notice)
            elif notice.id in self._orders:
                self._pass_to(self._orders[notice.id][0], notice)
                settled += [notice.number] if isinstance(notice, DeliveryNotice) else []
            else:
                for_atc.append(notice)
        if now_s >= self._tidied_s + _TIDY_EVERY_S:
            self._tidied_s, oldest_s = now_s, now_s - _ANSWER_WAIT_S
            self._orders = {key: each for key, each in self._orders.items() if each[1].expires_s > oldest_s}
        return for_atc, settled

    def _pass_to(self, site: str, notice: AnyNotice) -> None:
        if site == self._neighbours.own:
            self.inbox.append((site, notice))
        else:
            self._neighbours.send(site, notice)
