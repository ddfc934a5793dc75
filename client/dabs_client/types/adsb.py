"""ADS-B stations, and their reports."""

from typing import Literal, TypedDict


class AdsbStation(TypedDict):
    id: str
    status: Literal["ok", "failed", "unreachable"]
    lat: float
    lon: float
    elevation_ft: float
    range_nmi: float
    sac: int
    sic: int
    aircraft: int
    time_s: float | None
    started_s: float | None
    frames: int
    damaged_frames: int
    reports: int


class AdsbStations(TypedDict):
    time_s: float
    stations: list[AdsbStation]


class AdsbReport(TypedDict):
    """A position that an aircraft broadcast, with the latest of what else it did."""

    station: str
    kind: str
    time_s: float
    address: str
    callsign: str | None
    squawk: str | None
    lat: float
    lon: float
    altitude_ft: int | None
    ground_speed_kt: float | None
    track_deg: float | None
    vertical_rate_fpm: int | None
    velocity_age_s: float | None
    selected_altitude_ft: int | None
    surveillance_status: int
    emergency: int
    version: int
    nac_p: int
    sil: int
    nic: int
    nac_v: int
    signal_dbm: int


class AdsbReports(TypedDict):
    time_s: float
    stale: bool
    reports: list[AdsbReport]
