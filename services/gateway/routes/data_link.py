"""The routes for uplinks and downlinks."""

import re
import time
from typing import Annotated, Literal

import msgspec
from fastapi import APIRouter, Header, HTTPException, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from atc.facilities import OPERATOR, Reader
from atc.messages import records
from atc.messages.data_link import BusyError, ElsewhereError, RefusalError
from atc.messages.requests import UplinkRequest
from db.messages import MessageStore
from protocol.ground.link_messages import DownlinkKind, UplinkFormat, UplinkState
from protocol.radio import payloads
from protocol.radio.transactions import MessageSource
from protocol.tables import AddressText
from services.gateway.data_link_worker import DataLinkWorker
from services.gateway.http.checks import Asker
from services.gateway.http.errors import NEEDS_KEY, documented

_LARGEST = 2**31 - 1
_CANCEL_WAIT_S = 2.0
_CANCEL_POLL_S = 0.05

IdempotencyKey = Annotated[
    str | None,
    Header(
        pattern="^[!-~]{1,255}$",
        description="A retry with the same key and message returns the first uplink, and sends no second one",
    ),
]


class Downlink(BaseModel):
    id: int = Field(description="The downlink's number, which rises in order of arrival")
    address: str
    kind: DownlinkKind
    time_s: float = Field(description="When the sensor received the downlink")
    sensor: str
    uplink_id: str | None = Field(description="The id of the uplink that this downlink answers, if any")
    facilities: list[str] = Field(description="The facilities that the downlink was sent to")
    text: str | None = Field(description="The text, if the downlink is a pilot's message")
    answer: str | None = Field(
        None, description="In an acknowledgment, the pilot's answer: will_comply or cannot_comply"
    )
    squawk: str | None = None
    callsign: str | None = None
    capabilities: list[str] | None = None
    lat: float | None = Field(None, description="With `lon`, the position that the aircraft itself reports (device 2)")
    lon: float | None = None
    hex: str | None = Field(None, description="The raw bits in hexadecimal, if the downlink came in a message field")


class Uplink(BaseModel):
    id: str
    state: UplinkState = Field(
        description="Every uplink ends in exactly one of delivered, rejected, expired and cancelled"
    )
    reason: str | None = Field(description="Why the uplink is delayed, or was not delivered")
    facility: str | None = Field(description="The facility that sent the uplink, or null if the operator did")
    address: str
    format: UplinkFormat
    text: str | None
    hex: str | None = Field(description="The bits as sent, in hexadecimal")
    acknowledge: bool
    urgent: bool
    accepted_s: float
    expires_s: float
    ended_s: float | None
    sensors: list[str] = Field(description="Every sensor that was asked to deliver the uplink")
    delivered_by: str | None
    cancel_requested: bool
    answer: Literal["will_comply", "cannot_comply"] | None = Field(
        description="The pilot's answer, or null until there is one"
    )
    reply: Downlink | None = Field(description="The downlink that answered this uplink")


class Paging(BaseModel):
    model_config = ConfigDict(extra="forbid")

    after: int = Field(0, ge=0, le=_LARGEST, description="Start after this entry. Pass the previous page's `next`")
    limit: int = Field(100, ge=1, le=1000)
    address: AddressText | None = None
    run: int | None = Field(
        None,
        ge=1,
        le=_LARGEST,
        description="The number of an earlier run in this database. By default, the present run",
    )


class UplinkPaging(Paging):
    state: UplinkState | None = None


class DownlinkPaging(Paging):
    kind: DownlinkKind | None = None


class Page(BaseModel):
    run: int
    next: int = Field(description="Pass this as `after` to get the next page, or to poll for new entries")


class Uplinks(Page):
    uplinks: list[Uplink]


class Downlinks(Page):
    downlinks: list[Downlink]


def routes(worker: DataLinkWorker) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["data link"])

    @router.post("/uplinks", status_code=202, dependencies=NEEDS_KEY)
    def send_uplink(
        request: UplinkRequest, response: Response, reader: Asker, idempotency_key: IdempotencyKey = None
    ) -> Uplink:
        """Send an aircraft a text or raw bits, or ask its transponder for data. The uplink is stored before the 202."""
        if idempotency_key and any(reader.founding):  # so that a deleted facility's keys find nothing
            idempotency_key += f" {tuple(reader.founding)}"
        try:
            with worker.open(reader) as (data_link, now_s):
                may_send = not reader.facility or reader.facility in worker.senders(request.address)
                uplink = data_link.submit(request, idempotency_key, now_s, reader.facility, may_send)
        except ElsewhereError as error:
            raise HTTPException(403, str(error)) from None
        except BusyError as error:
            raise HTTPException(429, str(error), {"Retry-After": "4"}) from None
        except RefusalError as error:
            raise HTTPException(422, str(error)) from None
        response.headers["Location"] = f"/v1/uplinks/{uplink.id}"
        return _uplink(uplink, worker.store)

    @router.get("/uplinks")
    def list_uplinks(paging: Annotated[UplinkPaging, Query()], reader: Asker) -> Uplinks:
        """List uplinks, in the order that they were accepted."""
        store = worker.store
        run = paging.run or store.run
        found = store.uplinks(run, reader=reader, **paging.model_dump(exclude={"run"}))
        uplinks = [_uplink(each, store) for each in found]
        return Uplinks(run=run, next=found[-1].number if found else paging.after, uplinks=uplinks)

    @router.get("/uplinks/{id}", responses=documented(404))
    def get_uplink(id: str, reader: Asker) -> Uplink:
        """Get an uplink's state, and the aircraft's answer if there is one."""
        return _uplink(_find(worker.store, id, reader), worker.store)

    @router.delete("/uplinks/{id}", dependencies=NEEDS_KEY, responses={202: {"model": Uplink}, **documented(404, 409)})
    def cancel_uplink(id: str, response: Response, reader: Asker) -> Uplink:
        """Cancel an uplink. 202 means that a sensor has yet to confirm the cancellation; 409, that it came too late."""
        uplink = _find(worker.store, id, reader)
        with worker.open() as (data_link, _):
            data_link.cancel(uplink)
        deadline = time.monotonic() + (0 if worker.is_paused else _CANCEL_WAIT_S)
        while not (uplink := _find(worker.store, id)).ended and time.monotonic() < deadline:
            time.sleep(_CANCEL_POLL_S)
        if uplink.ended and uplink.state != "cancelled":
            raise HTTPException(409, f"It is too late: uplink {uplink.id} is already {uplink.state}.")
        response.status_code = 200 if uplink.ended else 202
        return _uplink(uplink, worker.store)

    @router.get("/downlinks")
    def list_downlinks(paging: Annotated[DownlinkPaging, Query()], reader: Asker) -> Downlinks:
        """List pilots' messages and acknowledgments, and the answers to requests, in order of arrival."""
        store = worker.store
        run = paging.run or store.run
        found = store.downlinks(run, reader=reader, **paging.model_dump(exclude={"run"}))
        downlinks = [_downlink(each, store) for each in found]
        return Downlinks(run=run, next=found[-1].number if found else paging.after, downlinks=downlinks)

    return router


def _find(store: MessageStore, uplink_id: str, reader: Reader = OPERATOR) -> records.Uplink:
    """Return an uplink, or raise 404. Another facility's uplink gives 404 too."""
    parts = re.fullmatch(r"([0-9]{1,9})-([0-9]{1,9})", uplink_id)
    if parts and (found := store.uplinks(int(parts[1]), reader=reader, number=int(parts[2]))):
        return found[0]
    raise HTTPException(404, "There is no uplink with that id.")


def _uplink(record: records.Uplink, store: MessageStore) -> Uplink:
    reply = _downlink(store.downlinks(record.run, number=record.reply)[0], store) if record.reply else None
    return Uplink.model_validate(msgspec.structs.asdict(record) | {"id": record.id, "hex": record.data, "reply": reply})


def _downlink(record: records.Downlink, store: MessageStore) -> Downlink:
    downlink = Downlink(id=record.number, **msgspec.structs.asdict(record))
    if record.kind == "acknowledgment":
        downlink.answer = record.data
    elif record.kind == "identity":
        downlink.squawk = record.data
    elif record.kind != "test_request":
        downlink.hex = record.data
    source = _find(store, record.uplink_id).source if record.kind == "device" and record.uplink_id else None
    if record.kind == "capability" or source == MessageSource.CAPABILITY:
        capability, downlink.callsign = payloads.read_capability_field(int(record.data, 16))
        downlink.capabilities = sorted(str(each.name).lower() for each in capability)
    elif source == MessageSource.NAVIGATION:
        downlink.lat, downlink.lon = payloads.read_navigation_field(int(record.data, 16))
    return downlink
