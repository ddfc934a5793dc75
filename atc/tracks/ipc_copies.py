"""ATC's copies of IPC's uplinks, and what the cockpit displays must be showing if they received no others."""

from collections import OrderedDict
from dataclasses import dataclass
from itertools import count
from typing import Literal

from protocol.ground.conflicts import UplinkCopy
from protocol.ground.messages import ATC, CopyBatch, CopyReceipt
from protocol.radio.advisories import Advisory, read_advisory
from protocol.radio.panel import LOCK_S, Panel
from protocol.radio.transactions import Buttons

MAX_KEPT = 50_000


@dataclass(slots=True)
class IpcUplink:
    number: int
    id: str
    site: str
    address: str
    data: str
    sent_s: float
    state: Literal["sent", "delivered", "undelivered"] = "sent"
    ended_s: float | None = None
    sensor: str | None = None
    register: str | None = None


class IpcCopies:
    """The log of IPC's uplinks, and a model of each cockpit display built from them."""

    def __init__(self, first_number: int) -> None:
        self.uplinks: OrderedDict[str, IpcUplink] = OrderedDict()
        """The oldest first."""
        self._panels: dict[str, Panel] = {}
        self._registers: dict[str, dict[str, str]] = {}
        """By address and threat."""
        self._last_copies: dict[str, int] = {}
        self._numbers = count(first_number)

    def take(self, batch: CopyBatch, now_s: float) -> CopyReceipt:
        """File a batch's new copies, and return a receipt. Batches start at the oldest without one: none is skipped."""
        last = self._last_copies.get(batch.sender, -1)
        for copy in batch.copies:
            if copy.number > last:
                self._file(batch.sender, copy)
                last = copy.number
        self._last_copies[batch.sender] = last
        return CopyReceipt(ATC, now_s, batch.sender, max(last, 0))

    def display(self, address: str, now_s: float) -> list[Advisory]:
        panel, registers = self._panels.get(address, Panel()), self._registers.get(address, {})

        def answer(threat: str) -> Buttons:
            return read_advisory(int(registers.get(threat, "0"), 16)).answer

        return [panel.about(threat, now_s)._replace(answer=answer(threat)) for threat in panel.threats(now_s)]

    def forget_old(self, now_s: float) -> None:
        for address in [address for address, panel in self._panels.items() if now_s > panel.changed_s + LOCK_S]:
            del self._panels[address], self._registers[address]

    def _file(self, site: str, copy: UplinkCopy) -> None:
        uplink = self.uplinks.get(copy.id)
        if uplink is None:
            uplink = IpcUplink(next(self._numbers), copy.id, site, copy.address, copy.data, copy.time_s)
            self.uplinks[copy.id] = uplink
            if len(self.uplinks) > MAX_KEPT:
                self.uplinks.popitem(last=False)
        if copy.state != "sent":
            uplink.state, uplink.ended_s = copy.state, copy.time_s
            uplink.sensor, uplink.register = copy.sensor, copy.register
        if copy.register:
            advisory, panel = read_advisory(int(copy.data, 16)), self._panels.get(copy.address, Panel())
            self._panels[copy.address] = panel.forgetting(copy.time_s).taking(advisory, copy.time_s)
            self._registers.setdefault(copy.address, {})[advisory.threat] = copy.register
