"""The routes for sensors and tracks."""

from dataclasses import asdict
from typing import Annotated, Literal

import msgspec
from fastapi import APIRouter, HTTPException, Path
from pydantic import BaseModel, Field

from atc.facility import Health, SensorRecord
from atc.picture import SystemTrack
from services.gateway.hub import Hub
from services.gateway.problems import documented

AddressInPath = Annotated[str, Path(pattern="^[0-9A-Fa-f]{6}$", description="Six hexadecimal digits")]


class Sensor(BaseModel):
    id: str
    status: Health
    lat: float
    lon: float
    elevation_ft: float
    range_nmi: float
    time_s: float | None = Field(None, description="When it last sent its status, from which the rest comes")
    started_s: float | None = None
    tracks: int = 0
    primary_tracks: int = 0
    channel: dict[str, int] = Field({}, description="Running totals of its calls and replies")
    skipped_s: float = Field(0, description="Time that it gave up because it could not keep pace with the clock")
    unsent_messages: int = Field(0, description="Dropped while the broker was away")
    malformed_messages: int = 0


class Sensors(BaseModel):
    time_s: float = Field(description="Seconds from the scenario's start")
    speed: float | None = Field(description="Scenario seconds to a real second; null until the clock starts")
    aircraft: int = Field(description="How many aircraft some sensor tracks")
    sensors: list[Sensor]


class Track(BaseModel):
    address: str
    callsign: str | None
    squawk: str | None
    lat: float
    lon: float
    altitude_ft: int
    ground_speed_kt: float | None
    track_deg: float | None
    flight_rules: Literal["ifr", "vfr"]
    time_s: float = Field(description="When the position was measured")
    primary: str | None = Field(description="Null for a moment while primary is claimed or handed over")
    sensors: list[str] = Field(description="Every sensor that reports it")
    reported_by: str = Field(description="Whose position this is: the primary's, unless that has lost the aircraft")
    stale: bool = Field(description="No sensor has reported it for 10 s")


class Tracks(BaseModel):
    time_s: float
    tracks: list[Track]


def routes(hub: Hub) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["surveillance"])

    @router.get("/sensors")
    def list_sensors() -> Sensors:
        """Every sensor of the network, whether or not it can be heard."""
        with hub.facility() as (facility, now_s):
            sensors = [_sensor(record, now_s) for record in facility.sensors.values()]
            aircraft = facility.picture.count()
        speed = hub.clock.speed if hub.clock else None
        return Sensors(time_s=now_s, speed=speed, aircraft=aircraft, sensors=sensors)

    @router.get("/tracks")
    def list_tracks() -> Tracks:
        """One track for each aircraft, in order of address."""
        with hub.facility() as (facility, now_s):
            tracks = facility.picture.tracks(now_s)
        return Tracks(time_s=now_s, tracks=[_track(track) for track in tracks])

    @router.get("/tracks/{address}", responses=documented(404, 422))
    def get_track(address: AddressInPath) -> Track:
        """One aircraft's track."""
        with hub.facility() as (facility, now_s):
            track = facility.picture.track(address.upper(), now_s)
        if track is None:
            raise HTTPException(404, f"No sensor tracks {address.upper()}.")
        return _track(track)

    return router


def _sensor(record: SensorRecord, now_s: float) -> Sensor:
    status = msgspec.to_builtins(record.status) if record.status else {}
    return Sensor(**asdict(record.site), status=record.health(now_s), **status)


def _track(track: SystemTrack) -> Track:
    return Track.model_validate(msgspec.structs.asdict(track.report) | track._asdict())
