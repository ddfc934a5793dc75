"""The routes for sensors and tracks."""

from dataclasses import asdict
from typing import Annotated, Literal

import msgspec
from fastapi import APIRouter, HTTPException, Path
from pydantic import BaseModel, ConfigDict, Field

from atc.facility import Health, SensorRecord
from atc.fusion import ID_PATTERN
from atc.picture import SystemTrack
from protocol.messages import Contact, Flag
from services.gateway.hub import Hub
from services.gateway.problems import NEEDS_KEY, documented

TRACK_ID_PATTERN = f"^([0-9A-Fa-f]{{6}}|{ID_PATTERN})$"
TrackId = Annotated[str, Path(pattern=TRACK_ID_PATTERN, description="An address, or the id of an ATCRBS track")]


class Line(BaseModel):
    contact: Contact
    bits_per_s: float = Field(description="Its load over the last scan, in the formats of 1975")
    data_ok: bool | None = Field(description="Whether the neighbour places its test transponders where they are")
    survey_error_ft: float | None


class Check(BaseModel):
    address: str
    time_s: float
    range_error_ft: float | None
    azimuth_error_deg: float | None
    looped: bool | None = Field(description="Whether a test message came back as it was sent")
    fault: Literal["no_reply", "range", "azimuth", "data_link"] | None


class Radar(BaseModel):
    alarm: bool = Field(description="Its test target is missing, or out of place")
    quality_control: dict[str, float] | None = Field(description="Its test target: time_s, range_nmi, azimuth_deg")
    reinforcing: int
    substituted: int
    uncorrelated: int
    masked: int


class NorthMark(BaseModel):
    sensor: str
    time_s: float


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
    atcrbs_tracks: int = 0
    checks: list[Check] = Field([], description="The last pass over each of its test transponders")
    radar: Radar | None = Field(None, description="Its primary radar, if it has one, with running totals of plots")
    all_radar_for: list[str] = Field([], description="The facilities that have asked for every plot")
    channel: dict[str, int] = Field({}, description="Running totals of its calls and replies")
    map_version: int | None = None
    leased: bool = Field(False, description="Whether it may be primary for anything")
    clock_offset_s: float = Field(0, description="How far its clock is ahead of the gateway's")
    neighbours: dict[str, Line] = {}
    north_marks: list[NorthMark] = Field([], description="When its beam, and its neighbours', last passed north")
    schedule: Literal["off", "plan", "fallback"] = Field("off", description="Its part in the multi-site schedule")
    plan_without: list[str] = Field([], description="The sites that the plan which it runs leaves out")
    altimeter_corrections_ft: dict[str, int] = {}
    skipped_s: float = Field(0, description="Time that it gave up because it could not keep pace with the clock")
    unsent_messages: int = Field(0, description="Dropped while the broker was away")
    malformed_messages: int = 0


class Sensors(BaseModel):
    time_s: float = Field(description="Seconds from the scenario's start")
    speed: float | None = Field(description="Scenario seconds to a real second; null until the clock starts")
    aircraft: int = Field(description="How many aircraft some sensor tracks")
    malformed_messages: int = Field(description="Malformed or foreign messages that the gateway has dropped")
    sensors: list[Sensor]


class TrackAlert(BaseModel):
    address: str
    sensor: str
    time_s: float
    positions: list[dict[str, float]] = Field(description="The lat and lon at which that sensor hears the address")


class TrackAlerts(BaseModel):
    time_s: float
    alerts: list[TrackAlert]


class Track(BaseModel):
    id: str = Field(description="The address; or, for an ATCRBS aircraft, X and a number")
    kind: Literal["dabs", "atcrbs"]
    address: str | None
    callsign: str | None
    squawk: str | None
    mode_2: str | None
    lat: float
    lon: float
    altitude_ft: int | None = Field(description="Null for an ATCRBS aircraft that gives none")
    ground_speed_kt: float | None
    track_deg: float | None
    flight_rules: Literal["ifr", "vfr"] | None = Field(description="Only a DABS reply tells")
    source: Literal["roll_call", "all_call", "beacon", "radar"]
    flags: list[Flag]
    time_s: float = Field(description="When the position was measured")
    primary: str | None = Field(description="Null for ATCRBS, and while primary is claimed or handed over")
    sensors: list[str] = Field(description="Every sensor that reports it")
    reported_by: str = Field(description="Whose position this is: the primary's, unless that has lost the aircraft")
    stale: bool = Field(description="No sensor has reported it for 10 s")


class Tracks(BaseModel):
    time_s: float
    tracks: list[Track]


class Plot(BaseModel):
    sensor: str
    time_s: float
    kind: Literal["dabs", "atcrbs", "radar"]
    address: str | None
    squawk: str | None
    range_nmi: float
    azimuth_deg: float
    altitude_ft: int | None
    lat: float
    lon: float
    flags: list[Flag]


class Plots(BaseModel):
    time_s: float
    plots: list[Plot]


class AllRadar(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    wanted: bool


def routes(hub: Hub) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["surveillance"])

    @router.get("/sensors")
    def list_sensors() -> Sensors:
        """Every sensor of the network, whether or not it can be heard."""
        with hub.facility() as (facility, now_s):
            sensors = [_sensor(record, now_s) for record in facility.sensors.values()]
            aircraft = facility.picture.count()
        speed = hub.clock.speed if hub.clock else None
        return Sensors(
            time_s=now_s, speed=speed, aircraft=aircraft, malformed_messages=hub.malformed_messages, sensors=sensors
        )

    @router.get("/tracks")
    def list_tracks() -> Tracks:
        """One track for each aircraft, in order of address, and then those without one."""
        with hub.facility() as (facility, now_s):
            tracks = facility.picture.tracks(now_s)
        return Tracks(time_s=now_s, tracks=[_track(track) for track in tracks])

    @router.get("/tracks/{address}", responses=documented(404, 422))
    def get_track(address: TrackId) -> Track:
        """One aircraft's track."""
        with hub.facility() as (facility, now_s):
            track = facility.picture.track(address.upper(), now_s)
        if track is None:
            raise HTTPException(404, f"No sensor tracks {address.upper()}.")
        return _track(track)

    @router.get("/plots")
    def list_plots() -> Plots:
        """The last scan's reports that belong to no track: uncorrelated radar plots, and false targets."""
        with hub.facility() as (facility, now_s):
            strays = list(facility.picture.strays)
        plots = [Plot(sensor=sensor, **msgspec.structs.asdict(report)) for sensor, report in strays]
        return Plots(time_s=now_s, plots=plots)

    @router.put("/all-radar", status_code=202, dependencies=NEEDS_KEY, responses=documented(401, 422))
    def want_all_radar(request: AllRadar) -> AllRadar:
        """Have the sensors send the radar plots that reinforce a beacon report too, or stop."""
        with hub.facility() as (facility, now_s):
            facility.want_all_radar(request.wanted, now_s)
        return request

    @router.get("/track-alerts")
    def list_track_alerts() -> TrackAlerts:
        """Addresses that two aircraft are using. Neither has a track while that lasts."""
        with hub.facility() as (facility, now_s):
            alerts = [
                TrackAlert(address=address, sensor=sensor, **msgspec.to_builtins(alert))
                for (address, sensor), alert in sorted(facility.alerts.items())
            ]
        return TrackAlerts(time_s=now_s, alerts=alerts)

    return router


def _sensor(record: SensorRecord, now_s: float) -> Sensor:
    status = msgspec.to_builtins(record.status) if record.status else {}
    known = {"status": record.health(now_s), "clock_offset_s": record.clock_offset_s}
    return Sensor.model_validate(asdict(record.site) | status | status.get("vitals", {}) | known)


def _track(track: SystemTrack) -> Track:
    kind = {"kind": "dabs" if track.report.address else "atcrbs"}
    return Track.model_validate(msgspec.structs.asdict(track.report) | track._asdict() | kind)
