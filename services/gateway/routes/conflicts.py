"""The routes for IPC: conflicts, ATC's copies of its uplinks, and cockpit displays."""

from itertools import islice
from typing import Annotated, Literal

import msgspec
from fastapi import APIRouter, HTTPException, Path, Query
from pydantic import BaseModel, Field

from atc.facilities import Reader
from atc.tracks import ipc_copies
from atc.tracks.conflict_book import STALE_AFTER_S, ConflictRecord
from atc.tracks.transponder_panel import panel_of
from protocol.ground.conflicts import ANSWERS, Answer, Stage
from protocol.radio.advisories import Advisory, Command, Level, read_advisory
from services.gateway.http.checks import Asker
from services.gateway.http.errors import documented
from services.gateway.live_state import LiveState
from services.gateway.routes.permissions import TRACK_ID_PATTERN, entry_for

_ADDRESS_PATTERN = "^[0-9A-Fa-f]{6}$"

Limit = Annotated[int, Query(ge=1, le=1000)]
Before = Annotated[
    int | None,
    Query(ge=1, le=2**53, description="List only entries whose `number` is below this. Use it to get the next page"),
]


class Aircraft(BaseModel):
    id: str = Field(description="The id of the aircraft's track")
    name: str = Field(description="The aircraft's name in cockpit advisories: its address, or T and a number")
    squawk: str | None = Field(description="Given only for an ATCRBS aircraft")
    lat: float
    lon: float
    altitude_ft: int | None
    ifr: bool
    commands: list[Command]
    all_commands: list[Command] = Field(description="Every command that the aircraft has been given in this conflict")
    answer: Answer | None


class Conflict(BaseModel):
    number: int
    aircraft: list[Aircraft]
    stage: Stage
    worst_stage: Stage
    controller_alert: bool
    closest_in_s: float
    miss_nmi: float
    miss_ft: float | None = Field(
        description="The vertical miss distance. Like `miss_nmi` and `closest_in_s`, it assumes both fly straight on"
    )
    sensor: str = Field(description="The site that is handling the conflict")
    sensors: list[str] = Field(description="Every site that has handled the conflict")
    time_s: float = Field(description="When the handling site last reported the conflict")
    stale: bool = Field(description="True if the conflict has not ended, but no site has reported it for 5 s")
    began_s: float
    alerted_s: float | None
    commanded_s: float | None
    ended_s: float | None


class Conflicts(BaseModel):
    time_s: float
    conflicts: list[Conflict]


class Indication(BaseModel):
    """What a cockpit display shows about one threat. No `clock` and no `commands` means that it is cleared."""

    threat: str
    clock: int | None
    level: Level | None
    flashing: bool
    commands: list[Command]
    answer: Answer | None


class CurrentIndication(Indication):
    track: str | None = Field(description="The id of the threat's track in `/v1/tracks`, or null if it has none now")


class Display(BaseModel):
    address: str
    time_s: float
    indications: list[CurrentIndication]
    contact_lamp: bool = Field(description="Lit for 16 s after a sensor has called the transponder by its address")
    alert_lamp: bool = Field(description="Lit if the transponder's last replies asked to have its squawk read")
    altitude_echo_ft: int | None = Field(
        description="The altitude that the sensors last sent back to the pilot, with any altimeter correction"
    )


class IpcUplink(BaseModel):
    number: int
    id: str
    site: str = Field(description="The site whose collision avoidance (IPC) sent the advisory")
    address: str
    data: str
    advisory: Indication
    state: Literal["sent", "delivered", "undelivered"] = Field(
        description="`undelivered` means that the advisory expired, or was replaced by a newer one"
    )
    sent_s: float
    ended_s: float | None
    sensor: str | None = Field(description="The sensor that delivered the advisory")
    shown: Indication | None = Field(description="What the cockpit display held on delivery, with the pilot's answer")


class IpcUplinks(BaseModel):
    time_s: float
    uplinks: list[IpcUplink]


def routes(live: LiveState) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["IPC"])

    def concerns(reader: Reader, record: ConflictRecord) -> bool:
        return not reader.facility or reader.is_in(record.audience(live.registry.dissemination))

    @router.get("/conflicts")
    def list_conflicts(
        reader: Asker,
        state: Literal["current", "past", "all"] = "current",
        aircraft: Annotated[
            str | None, Query(pattern=TRACK_ID_PATTERN, description="List only conflicts that involve this track id")
        ] = None,
        alerts_only: Annotated[bool, Query(description="List only conflicts that raised a controller alert")] = False,
        before: Before = None,
        limit: Limit = 1000,
    ) -> Conflicts:
        """List the conflicts that IPC has found, newest first. The last 10,000 that have ended are kept."""
        with live.situation() as (situation, now_s):
            book = situation.conflicts
            records = [*(book.current.values() if state != "past" else ()), *(book.past if state != "current" else ())]
            chosen = (
                _conflict(each, now_s)
                for each in sorted(records, key=lambda record: -record.number)
                if (aircraft is None or aircraft.upper() in each.ids)
                and (not alerts_only or each.alerted_s is not None)
                and (before is None or each.number < before)
                and concerns(reader, each)
            )
            return Conflicts(time_s=now_s, conflicts=list(islice(chosen, limit)))

    @router.get("/conflicts/{number}", responses=documented(404))
    def get_conflict(number: Annotated[int, Path(ge=1, le=2**53)], reader: Asker) -> Conflict:
        """Get one conflict, current or past."""
        with live.situation() as (situation, now_s):
            if (record := situation.conflicts.find(number)) and concerns(reader, record):
                return _conflict(record, now_s)
        raise HTTPException(404, f"There is no conflict {number}, or it is no longer kept.")

    @router.get("/ipc-uplinks")
    def list_ipc_uplinks(
        reader: Asker,
        address: Annotated[str | None, Query(pattern=_ADDRESS_PATTERN)] = None,
        before: Before = None,
        limit: Limit = 100,
    ) -> IpcUplinks:
        """List the advisories that IPC sent, newest first, with how each ended. The last 50,000 are kept."""
        with live.situation() as (situation, now_s):
            chosen = (
                _uplink(each)
                for each in reversed(situation.ipc_copies.uplinks.values())
                if (address is None or address.upper() == each.address)
                and (before is None or each.number < before)
                and reader.is_in(entry.audience if (entry := live.track_cache.entries.get(each.address)) else ())
            )
            return IpcUplinks(time_s=now_s, uplinks=list(islice(chosen, limit)))

    @router.get("/tracks/{address}/display", responses=documented(404))
    def get_display(address: Annotated[str, Path(pattern=_ADDRESS_PATTERN)], reader: Asker) -> Display:
        """Get what an aircraft's cockpit shows.

        The IPC display goes by ATC's copies of the uplinks, and can be 2 s behind. The transponder's lamps and altitude
        echo go by the sensors' reports, and can be a scan behind.
        """
        address = address.upper()
        with live.situation() as (situation, now_s):
            shown = situation.ipc_copies.display(address, now_s)
            panel = panel_of(situation.picture.answers_of(address), now_s)
            if reader.facility or not shown:
                entry_for(live, reader, address)
            indications = [
                CurrentIndication(**dict(_indication(each)), track=situation.track_of_threat(each.threat))
                for each in shown
            ]
        return Display(address=address, time_s=now_s, indications=indications, **panel._asdict())

    return router


def _conflict(record: ConflictRecord, now_s: float) -> Conflict:
    aircraft = [
        msgspec.structs.asdict(party) | {"id": track_id, "all_commands": record.commands.get(party.name, [])}
        for track_id, party in zip(record.ids, record.latest.parties, strict=True)
    ]
    stale = record.ended_s is None and now_s > record.heard_s + STALE_AFTER_S
    known = {"aircraft": aircraft, "time_s": record.heard_s, "stale": stale}
    return Conflict.model_validate(msgspec.structs.asdict(record.latest) | vars(record) | known)


def _indication(advisory: Advisory) -> Indication:
    clock, level, flashing = advisory.lamp or (None, None, False)
    return Indication(
        threat=advisory.threat,
        clock=clock,
        level=level,
        flashing=flashing,
        commands=advisory.commands,
        answer=ANSWERS.get(advisory.answer),
    )


def _uplink(uplink: ipc_copies.IpcUplink) -> IpcUplink:
    advisory, shown = (field and _indication(read_advisory(int(field, 16))) for field in (uplink.data, uplink.register))
    return IpcUplink.model_validate(msgspec.to_builtins(uplink) | {"advisory": advisory, "shown": shown})
