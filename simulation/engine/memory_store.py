"""The gateway's message store in fast time. Like a database, it keeps copies, and outlives the gateway."""

from collections.abc import Sequence

from msgspec.structs import replace

from atc.messages.records import RECALLED, Downlink, StoreError, Uplink


class MemoryStore:
    def __init__(self) -> None:
        self.run = 1
        self.available = True
        self.uplinks: dict[int, Uplink] = {}
        self.downlinks: dict[int, Downlink] = {}
        self._keys: dict[str | None, int] = {}

    def save(self, uplinks: Sequence[Uplink], downlinks: Sequence[Downlink]) -> None:
        self._reach()
        self.uplinks |= {uplink.number: replace(uplink) for uplink in uplinks}
        self._keys |= {uplink.idempotency_key: uplink.number for uplink in uplinks}
        self.downlinks |= {downlink.number: replace(downlink) for downlink in downlinks}

    def uplink_with_key(self, idempotency_key: str) -> Uplink | None:
        self._reach()
        return replace(self.uplinks[self._keys[idempotency_key]]) if idempotency_key in self._keys else None

    def recall(self) -> tuple[list[Uplink], list[Downlink]]:
        self._reach()
        oldest = len(self.uplinks) - RECALLED
        uplinks = [replace(each) for each in self.uplinks.values() if each.number > oldest or not each.ended]
        return uplinks, list(self.downlinks.values())[-RECALLED:]

    def _reach(self) -> None:
        if not self.available:
            raise StoreError("the database is away")
