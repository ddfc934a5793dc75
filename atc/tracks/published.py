"""A track as the gateway hands it out. REST, the streams and the OpenAPI document all take its shape from here."""

from typing import Literal

from pydantic import BaseModel, Field

from atc.tracks.picture import Readings, SystemTrack
from protocol.ground.messages import Flag, Trend
from protocol.radio.mode_s.registers import read_air_data


class AirData(BaseModel):
    """What an aircraft's own instruments say, from Mode S registers 4,0, 5,0 and 6,0. Null is unread or unavailable."""

    read_s: dict[str, float] = Field(description='When each register, such as "4,0", was last read')
    selected_altitude_ft: float | None = Field(description="As dialled into the autopilot, in steps of 16 ft")
    fms_altitude_ft: float | None
    baro_setting_hpa: float | None
    roll_deg: float | None = Field(description="Positive with the right wing down")
    true_track_deg: float | None
    own_ground_speed_kt: float | None
    track_rate_deg_s: float | None = Field(description="Positive to the right")
    true_airspeed_kt: float | None
    magnetic_heading_deg: float | None
    indicated_airspeed_kt: float | None
    mach: float | None
    baro_rate_fpm: float | None
    inertial_rate_fpm: float | None


class Track(BaseModel):
    """One aircraft's latest position and identity, combined from all the sensors that report it."""

    id: str = Field(
        description="The aircraft's address or, for an ATCRBS aircraft, X and a number. "
        "While two aircraft share an address, each has it with a hyphen and a number added"
    )
    kind: Literal["dabs", "atcrbs"]
    address: str | None
    callsign: str | None
    squawk: str | None
    mode_2: str | None
    lat: float
    lon: float
    altitude_ft: int | None = Field(description="Null for an aircraft that reports no altitude")
    ground_speed_kt: float | None
    track_deg: float | None
    flight_rules: Literal["ifr", "vfr"] | None = Field(
        description="Null for an ATCRBS aircraft and under Mode S, because only DABS replies carry the flight rules"
    )
    source: Literal["roll_call", "all_call", "beacon", "radar"]
    flags: list[Flag]
    time_s: float = Field(description="When the position was measured")
    primary: str | None = Field(
        description="The aircraft's primary sensor. Null for ATCRBS, and while the role is claimed or handed over"
    )
    sensors: list[str] = Field(description="Every sensor that reports the aircraft")
    reported_by: str = Field(
        description="The sensor that measured this position: the primary, unless it has lost the aircraft. "
        "For ATCRBS, the nearest sensor"
    )
    stale: bool = Field(description="True if no sensor has reported the aircraft for 2.5 scans (usually 10 s)")
    trend: Trend | None = Field(description="What the recent altitudes show. Null until there are enough of them")
    selected_altitude_ft: float | None = Field(description="The same as in `air_data`")
    air_data: AirData | None = Field(description="Null unless Mode S registers have been read in the last minute")


def encoded(track: SystemTrack) -> bytes:
    """Return a track as JSON."""
    report, air_data = track.report, _air_data(track.registers) if track.registers else None
    published = Track(
        id=track.id,
        kind="dabs" if report.address else "atcrbs",
        address=report.address,
        callsign=track.callsign,
        squawk=track.squawk,
        mode_2=report.mode_2,
        lat=report.lat,
        lon=report.lon,
        altitude_ft=track.altitude_ft,
        ground_speed_kt=report.ground_speed_kt,
        track_deg=report.track_deg,
        flight_rules=report.flight_rules,
        source=report.source,
        flags=list(track.flags),
        time_s=report.time_s,
        primary=track.primary,
        sensors=track.sensors,
        reported_by=track.reported_by,
        stale=track.stale,
        trend=report.trend,
        selected_altitude_ft=air_data.selected_altitude_ft if air_data else None,
        air_data=air_data,
    )
    return published.model_dump_json().encode()


def _air_data(registers: Readings) -> AirData:
    values = read_air_data({name: data for name, (_, data) in registers.items()})
    return AirData(read_s={name: time_s for name, (time_s, _) in sorted(registers.items())}, **values._asdict())
