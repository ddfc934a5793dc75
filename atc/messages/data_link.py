"""ATC's end of the data link: it accepts uplinks and receives downlinks. It can be rebuilt from its store alone."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from hashlib import sha256
from typing import NamedTuple

from msgspec.structs import replace

from atc.messages.composing import content_of
from atc.messages.dispatch import Dispatcher, Locate
from atc.messages.inbox import Inbox, Readers
from atc.messages.ledger import Ledger
from atc.messages.questions import Questions
from atc.messages.records import RECALLED, SCRIPTED, Downlink, Store, StoreError, Uplink
from atc.messages.requests import UplinkRequest
from protocol.ground.link_messages import (
    DeliveryNotice,
    NumberedNotice,
    PilotButton,
    PilotMessage,
    ProgressNotice,
    Receipt,
)
from protocol.ground.messages import GroundMessage, NoticeBatch

MAX_OPEN = 10_000
MAX_OPEN_PER_AIRCRAFT = 500


class RefusalError(Exception):
    """The request was not accepted. The text says why."""


class BusyError(RefusalError):
    """Too many uplinks are waiting. The request may be accepted later."""


class ElsewhereError(RefusalError):
    """The aircraft is not in the sender's airspace."""


class ScriptedUplink(NamedTuple):
    """An uplink that the scenario submits at a set time."""

    at_s: float
    request: UplinkRequest


class AtcDataLink:
    """The gateway's end of the data link, which sends uplinks through the sensors and stores downlinks."""

    def __init__(
        self,
        store: Store,
        locate: Locate,
        script: Sequence[ScriptedUplink],
        start_s: float,
        readers: Readers = lambda *_: (),
        on_recall: Callable[[list[Uplink], list[Downlink]], None] = lambda *_: None,
    ) -> None:
        uplinks, downlinks = store.recall()
        on_recall(uplinks, downlinks)
        self._store = store
        self._locate = locate
        self._ledger = Ledger(store)
        questions = Questions()
        self._dispatcher = Dispatcher(self._ledger, questions, locate, start_s)
        self._inbox = Inbox(store.run, self._ledger, questions, downlinks, readers)
        self._script = deque(enumerate(sorted(script, key=lambda scripted: scripted.at_s)))
        self._last_number = 0
        self._last_serials: dict[str, int] = {}
        self._is_in_doubt = False
        for uplink in uplinks:
            self._admit(uplink)
            if uplink.acknowledge and uplink.sensors:
                questions.put(uplink)

    def submit(
        self, request: UplinkRequest, key: str | None, now_s: float, facility: str | None = None, may_send: bool = True
    ) -> Uplink:
        """Accept and store a request. If its idempotency `key` has been used, return that earlier uplink instead.

        `may_send` is whether the aircraft is in the facility's airspace. A retry is answered even if it has left.
        """
        self._settle_doubt(now_s)
        if key and facility:
            key = f"{facility} {sha256(key.encode()).hexdigest()}"  # so that facilities' keys cannot collide
        if key and (earlier := self._store.uplink_with_key(key)):
            if earlier.fingerprint != request.fingerprint():
                raise RefusalError(
                    f"That idempotency key belongs to uplink {earlier.id}, which is a different message."
                )
            return earlier
        if not may_send:
            raise ElsewhereError(f"{request.address} is in another facility's airspace.")
        if self._locate(request.address, now_s).unknown:
            raise RefusalError(f"No sensor tracks {request.address}.")
        return replace(self._accept(request, key, now_s, facility))

    def cancel(self, stored: Uplink) -> None:
        """Ask for an uplink to be withdrawn. A sensor may yet say that it has been delivered."""
        uplink = self._dispatcher.find(stored.address, stored.id)
        if uplink and not uplink.cancel_requested:
            self._store.save([replace(uplink, cancel_requested=True)], [])
            uplink.cancel_requested = True
            self._dispatcher.review_soon(uplink.address)

    def receive(self, batch: NoticeBatch, now_s: float) -> None:
        sensor = batch.sender
        for notice in batch.notices:
            match notice:
                case ProgressNotice():
                    self._dispatcher.take_progress(sensor, notice, now_s)
                case DeliveryNotice() if uplink := self._dispatcher.take_delivery(sensor, notice, now_s):
                    self._inbox.take_answer(sensor, notice, uplink, now_s)
                case PilotMessage():
                    self._inbox.take_message(sensor, notice, now_s)
                case PilotButton() if not self._inbox.take_button(sensor, notice, now_s):
                    continue
            if isinstance(notice, NumberedNotice):
                self._ledger.send(sensor, Receipt(notice.number))

    def step(self, now_s: float) -> list[GroundMessage]:
        """Move every uplink along, and return what is to be published."""
        with suppress(StoreError, BusyError):
            self._settle_doubt(now_s)
            while self._script and self._script[0][1].at_s <= now_s:
                index, scripted = self._script[0]
                key = f"{SCRIPTED}{index}"
                if self._store.uplink_with_key(key) is None:
                    self._accept(scripted.request, key, now_s)
                self._script.popleft()
        self._dispatcher.step(now_s)
        return self._ledger.commit(now_s)

    def _accept(self, request: UplinkRequest, key: str | None, now_s: float, facility: str | None = None) -> Uplink:
        if self._dispatcher.count(request.address) >= MAX_OPEN_PER_AIRCRAFT:
            raise BusyError(f"{MAX_OPEN_PER_AIRCRAFT} uplinks are already waiting for {request.address}.")
        if self._dispatcher.count() >= MAX_OPEN:
            raise BusyError(f"{MAX_OPEN} uplinks are already waiting.")
        serial = self._last_serials.get(request.address, self._last_number) + 1
        uplink = Uplink(
            run=self._store.run,
            number=self._last_number + 1,
            address=request.address,
            serial=serial,
            urgent=request.urgent,
            accepted_s=round(now_s, 3),
            expires_s=round(now_s + request.expires_in_s, 3),
            idempotency_key=key,
            fingerprint=request.fingerprint(),
            facility=facility,
            **content_of(request, serial),
        )
        self._is_in_doubt = True
        self._store.save([uplink], [])
        self._is_in_doubt = False
        self._admit(uplink)
        self._ledger.announce(uplink, now_s)
        return uplink

    def _settle_doubt(self, now_s: float) -> None:
        """Pick up any uplink that was stored although its save failed, as when the database dies after committing."""
        if self._is_in_doubt:
            for uplink in [each for each in self._store.recall()[0] if each.number > self._last_number]:
                self._admit(uplink)
                self._ledger.announce(uplink, now_s)
            self._is_in_doubt = False

    def _admit(self, uplink: Uplink) -> None:
        self._last_number = uplink.number
        self._last_serials.pop(uplink.address, None)
        self._last_serials[uplink.address] = uplink.serial
        if len(self._last_serials) > RECALLED:
            del self._last_serials[next(iter(self._last_serials))]
        if not uplink.ended:
            self._dispatcher.add(uplink)
