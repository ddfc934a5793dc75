"""The routes for sensors: their state, their load, and what each sees."""

from dataclasses import asdict
from typing import Literal

import msgspec
from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, ConfigDict, Field

from atc.situation import Health, SensorRecord
from protocol.geometry import SiteType
from protocol.ground.control import Priority
from protocol.ground.messages import ATC, Contact
from services.gateway.archive import Archive
from services.gateway.http.checks import Asker
from services.gateway.http.errors import NEEDS_KEY, documented
from services.gateway.live_state import LiveState
from services.gateway.routes.permissions import may_see
from services.gateway.routes.tracks import Plot


class Line(BaseModel):
    contact: Contact
    bits_per_s: float = Field(
        description="The line's load over the 4 s between status messages, counted in the message formats of 1975"
    )
    data_ok: bool | None = Field(
        description="Whether the neighbour measures its own test transponders within 200 ft of their surveyed places"
    )
    survey_error_ft: float | None


class Check(BaseModel):
    address: str
    time_s: float
    range_error_ft: float | None
    azimuth_error_deg: float | None
    looped: bool | None = Field(description="Whether a test message came back as it was sent")
    fault: Literal["no_reply", "range", "azimuth", "data_link"] | None


class Offsets(BaseModel):
    range_ft: float
    azimuth_deg: float


class Radar(BaseModel):
    alarm: bool = Field(description="True if the radar's test target is missing or out of place")
    quality_control: dict[str, float] | None = Field(
        description="Where the radar last showed its test target: time_s, range_nmi and azimuth_deg"
    )
    reinforcing: int
    substituted: int
    uncorrelated: int
    masked: int


class NorthMark(BaseModel):
    sensor: str
    time_s: float


class Load(BaseModel):
    """A sensor's load between its last two status messages, usually 4 s apart."""

    calls_per_s: float
    replies_per_s: float
    channel_share: float = Field(description="The fraction of the sensor's roll-call time that was in use")
    line_bits_per_s: float = Field(description="The load on the sensor's busiest line to a neighbour")


class Sensor(BaseModel):
    id: str
    status: Health
    lat: float
    lon: float
    elevation_ft: float
    range_nmi: float
    type: SiteType
    scan_s: float = Field(description="One turn of the antenna. With two faces, an aircraft is passed twice in it")
    beam_deg: float
    faces: int
    range_error_ft: float | None = Field(description="As set for the site, or null for the standard receiver")
    azimuth_error_deg: float | None
    detection_probability: float
    multipath_share: float = Field(description="The share of passes on which an echo overlaps the replies")
    multipath_range_ft: float
    multipath_azimuth_deg: float
    sac: int
    sic: int = Field(description="With `sac`, the code that identifies the sensor in ASTERIX")
    load: Load | None = None
    time_s: float | None = Field(
        None, description="When the sensor last sent its status, which is the source of its counts and checks"
    )
    started_s: float | None = None
    tracks: int = 0
    primary_tracks: int = 0
    atcrbs_tracks: int = 0
    checks: list[Check] = Field([], description="The latest check on each of the sensor's test transponders")
    calibration: Offsets | None = Field(
        None, description="What the sensor takes off every range and azimuth. Null unless it calibrates itself"
    )
    radar: Radar | None = Field(
        None, description="The status of the site's primary radar, if it has one, with running totals of plots"
    )
    all_radar_for: list[str] = Field([], description="The facilities that have asked for every primary radar plot")
    failed_facilities: list[str] = Field([], description="The facilities that the sensor has been told have failed")
    ipc_failed: bool = Field(False, description="Whether the site's collision avoidance has failed")
    atc_round_trip_s: float | None = Field(
        None, description="How long the gateway took to answer the sensor's latest test message. Null if it did not"
    )
    atc_tests_failed: int = Field(0, description="How many of the sensor's test messages the gateway did not answer")
    channel: dict[str, int] = Field({}, description="Running totals of the sensor's interrogations and replies")
    map_version: int | None = None
    leased: bool = Field(
        False, description="Whether the sensor holds a lease, without which it cannot be primary for any aircraft"
    )
    clock_offset_s: float = Field(0, description="How far the sensor's clock is ahead of the gateway's")
    neighbours: dict[str, Line] = {}
    north_marks: list[NorthMark] = Field(
        [], description="When the beams of this sensor and its neighbours last passed north"
    )
    schedule: Literal["off", "plan", "fallback"] = Field(
        "off", description="Whether the sensor runs the multi-site schedule's plan, its fallback, or no schedule"
    )
    plan_without: list[str] = Field(
        [], description="The sites that are left out of the plan that the sensor is running"
    )
    altimeter_corrections_ft: dict[str, int] = {}
    skipped_s: float = Field(
        0, description="The time that the sensor has skipped because it could not keep up with the clock"
    )
    unsent_messages: int = Field(
        0, description="How many messages the sensor dropped while it could not reach the broker"
    )
    malformed_messages: int = 0


class Sensors(BaseModel):
    time_s: float = Field(description="Seconds from the scenario's start")
    speed: float | None = Field(description="Scenario seconds per real second, or null until the clock starts")
    aircraft: int = Field(description="How many aircraft are tracked by at least one sensor")
    malformed_messages: int = Field(description="Malformed or foreign messages that the gateway has dropped")
    sensors: list[Sensor]


class SensorTrack(Plot):
    id: str = Field(description="The id of the aircraft's combined track in `/v1/tracks`")
    callsign: str | None
    source: Literal["roll_call", "all_call", "beacon", "radar"]
    priority: Priority


class SensorTracks(BaseModel):
    time_s: float
    tracks: list[SensorTrack]


class AllRadar(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    wanted: bool


def routes(live: LiveState, archive: Archive) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["sensors"])

    @router.get("/sensors")
    def list_sensors() -> Sensors:
        """List every sensor of the network, including any that the gateway cannot hear."""
        with live.situation() as (situation, now_s):
            sensors = [_sensor(live, record, now_s) for record in situation.sensors.values()]
            aircraft = situation.picture.count()
        speed = live.air.speed()
        return Sensors(
            time_s=now_s, speed=speed, aircraft=aircraft, malformed_messages=live.malformed_messages, sensors=sensors
        )

    @router.get("/sensors/{id}", responses=documented(404))
    def get_sensor(id: str) -> Sensor:
        """Get one sensor's site, status and load."""
        with live.situation() as (situation, now_s):
            if id not in situation.sensors:
                raise HTTPException(404, "There is no such sensor.")
            return _sensor(live, situation.sensors[id], now_s)

    @router.get("/sensors/{id}/tracks", responses=documented(404))
    def list_sensor_tracks(id: str, reader: Asker) -> SensorTracks:
        """List one sensor's latest report of each aircraft that it tracks."""
        get_sensor(id)
        with live.situation() as (situation, now_s):
            seen = situation.picture.seen_by(id)
        tracks = [
            SensorTrack.model_validate(
                msgspec.structs.asdict(report) | {"id": name, "sensor": id, "priority": priority}
            )
            for name, report, priority in seen
            if may_see(live, reader, id, report)
        ]
        return SensorTracks(time_s=now_s, tracks=tracks)

    @router.put("/all-radar", status_code=202, dependencies=NEEDS_KEY)
    def want_all_radar(request: AllRadar, reader: Asker) -> AllRadar:
        """Set whether the sensors also send the primary radar plots that only reinforce a beacon report.

        A facility's key asks for that facility alone, and the operator's for all of them.
        """
        with live.situation():
            live.want_all_radar(reader.facility or ATC, request.wanted)
        archive.store_all_radar()
        return request

    return router


def _sensor(live: LiveState, record: SensorRecord, now_s: float) -> Sensor:
    status, health = msgspec.to_builtins(record.status) if record.status else {}, record.health(now_s)
    known = {
        "status": health,
        "clock_offset_s": record.clock_offset_s,
        "load": _load(record) if health == "ok" else None,
    }
    known |= live.asterix[record.site.id].source._asdict()
    return Sensor.model_validate(status | status.get("vitals", {}) | asdict(record.site) | known)


def _load(record: SensorRecord) -> Load | None:
    before, after = record.status_before, record.status
    if before is None or after is None or before.started_s != after.started_s:
        return None
    done, span_s = after.channel.since(before.channel), after.vitals.beat_s - before.vitals.beat_s
    return Load(
        calls_per_s=round(done.roll_calls / span_s, 1),
        replies_per_s=round(done.roll_call_replies / span_s, 1),
        channel_share=round(done.busy_share, 4),
        line_bits_per_s=max((line.bits_per_s for line in after.neighbours.values()), default=0),
    )
