"""The gateway's message store in fast time. Like a database, it keeps copies, and outlives the gateway."""

from collections import deque
from collections.abc import Sequence

from msgspec.structs import replace

from atc.event_log import EVENTS_KEPT, Logged
from atc.messages.records import RECALLED, Downlink, StoreError, Uplink
from atc.standby import election
from atc.standby.election import TermRecord, Write
from atc.standby.memory import Checkpoint


class MemoryStore:
    def __init__(self) -> None:
        self.run = 1
        self.available = True
        self.uplinks: dict[int, Uplink] = {}
        self.downlinks: dict[int, Downlink] = {}
        self.events: deque[Logged] = deque(maxlen=EVENTS_KEPT)
        self.term = TermRecord()
        self._keys: dict[str | None, int] = {}
        self._memory: bytes | None = None
        self._writers = [0]
        """The term of the last write that has been reported, and then of each later one that differed."""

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

    def keep(self, checkpoint: Checkpoint) -> None:
        self._reach()
        self.events += checkpoint.events
        self._memory = checkpoint.memory

    def recall_log(self) -> tuple[list[Logged], bytes | None]:
        self._reach()
        return list(self.events), self._memory

    def read_term(self) -> TermRecord:
        self._reach()
        return self.term

    def write_term(self, write: Write) -> bool:
        self._reach()
        if holds := write.if_term == self.term.term and write.if_renewals in (None, self.term.renewals):
            self.term = write.record
        return holds

    def admit(self, term: int) -> None:
        """Raise `StoreError` unless a gateway may write under a term."""
        self._reach()
        election.check_term(term, self.term.term)
        self._writers += [term] if term != self._writers[-1] else []

    def take_writers(self) -> list[int]:
        """Return the term of each write, since the last call, whose term differed from the write before."""
        writers, self._writers = self._writers[1:], self._writers[-1:]
        return writers

    def _reach(self) -> None:
        if not self.available:
            raise StoreError("the database is away")


class FencedStore:
    """A `MemoryStore` as a gateway reaches it under one term."""

    def __init__(self, store: MemoryStore, term: int) -> None:
        self.run = store.run
        self._store, self._term = store, term

    def save(self, uplinks: Sequence[Uplink], downlinks: Sequence[Downlink]) -> None:
        self._store.admit(self._term)
        self._store.save(uplinks, downlinks)

    def keep(self, checkpoint: Checkpoint) -> None:
        self._store.admit(self._term)
        self._store.keep(checkpoint)

    def uplink_with_key(self, idempotency_key: str) -> Uplink | None:
        return self._store.uplink_with_key(idempotency_key)

    def recall(self) -> tuple[list[Uplink], list[Downlink]]:
        return self._store.recall()
