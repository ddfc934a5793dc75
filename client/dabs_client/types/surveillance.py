"""Tracks, plots and the sensors that report them."""

from typing import Literal, TypedDict


class AirData(TypedDict):
    """What an aircraft's own instruments say, from its Mode S registers."""

    read_s: dict[str, float]
    selected_altitude_ft: float | None
    fms_altitude_ft: float | None
    baro_setting_hpa: float | None
    roll_deg: float | None
    true_track_deg: float | None
    own_ground_speed_kt: float | None
    track_rate_deg_s: float | None
    true_airspeed_kt: float | None
    magnetic_heading_deg: float | None
    indicated_airspeed_kt: float | None
    mach: float | None
    baro_rate_fpm: float | None
    inertial_rate_fpm: float | None


class Track(TypedDict):
    """One aircraft, at the latest position that a sensor measured."""

    id: str
    kind: Literal["dabs", "atcrbs"]
    address: str | None
    callsign: str | None
    squawk: str | None
    mode_2: str | None
    lat: float
    lon: float
    altitude_ft: int | None
    ground_speed_kt: float | None
    track_deg: float | None
    flight_rules: Literal["ifr", "vfr"] | None
    trend: Literal["level", "climbing", "descending"] | None
    source: Literal["roll_call", "all_call", "beacon", "radar"]
    flags: list[str]
    time_s: float
    primary: str | None
    sensors: list[str]
    reported_by: str
    stale: bool
    selected_altitude_ft: float | None
    air_data: AirData | None


class Tracks(TypedDict):
    time_s: float
    stale: bool
    tracks: list[Track]


class Position(TypedDict):
    time_s: float
    lat: float
    lon: float
    altitude_ft: int | None
    sensor: str


Handoff = TypedDict("Handoff", {"time_s": float, "from": str | None, "to": str})
"""A change of an aircraft's primary sensor."""


class TrackHistory(TypedDict):
    id: str
    time_s: float
    positions: list[Position]
    handoffs: list[Handoff]


class LoosePlot(TypedDict):
    """A report that belongs to no track: a primary radar's plot, or a false target."""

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
    flags: list[str]
    face: Literal["front", "back"]


class LoosePlots(TypedDict):
    time_s: float
    plots: list[LoosePlot]
    drops: list[LoosePlot]
    tests: list[LoosePlot]


class SensorTrack(LoosePlot):
    """One sensor's latest report of an aircraft."""

    id: str
    callsign: str | None
    source: Literal["roll_call", "all_call", "beacon", "radar"]
    priority: Literal["P", "PT", "S", "ST", "N", "none"]


class SensorTracks(TypedDict):
    time_s: float
    tracks: list[SensorTrack]


class TrackAlert(TypedDict):
    """An address that two aircraft are using at once."""

    address: str
    sensor: str
    time_s: float
    positions: list[dict[str, float]]


class TrackAlerts(TypedDict):
    time_s: float
    alerts: list[TrackAlert]


class Load(TypedDict):
    calls_per_s: float
    replies_per_s: float
    channel_share: float
    line_bits_per_s: float


class SelfCheck(TypedDict):
    """A sensor's latest measurement of a test transponder."""

    address: str
    time_s: float
    range_error_ft: float | None
    azimuth_error_deg: float | None
    looped: bool | None
    fault: Literal["no_reply", "range", "azimuth", "data_link"] | None


class RadarStatus(TypedDict):
    alarm: bool
    quality_control: dict[str, float] | None
    reinforcing: int
    substituted: int
    uncorrelated: int
    masked: int


class Line(TypedDict):
    """A sensor's contact with one neighbour."""

    contact: Literal["ok", "relayed", "failed", "unreachable", "no_line"]
    bits_per_s: float
    data_ok: bool | None
    survey_error_ft: float | None


class NorthMark(TypedDict):
    sensor: str
    time_s: float


class Offsets(TypedDict):
    range_ft: float
    azimuth_deg: float


class Sensor(TypedDict):
    id: str
    status: Literal["ok", "failed", "unreachable"]
    lat: float
    lon: float
    elevation_ft: float
    range_nmi: float
    scan_s: float
    beam_deg: float
    type: Literal["terminal", "en-route", "back-to-back", "atcrbs", "modern"]
    faces: int
    range_error_ft: float | None
    azimuth_error_deg: float | None
    detection_probability: float
    multipath_share: float
    multipath_range_ft: float
    multipath_azimuth_deg: float
    failed_facilities: list[str]
    ipc_failed: bool
    atc_round_trip_s: float | None
    atc_tests_failed: int
    sac: int
    sic: int
    load: Load | None
    calibration: Offsets | None
    time_s: float | None
    started_s: float | None
    tracks: int
    primary_tracks: int
    atcrbs_tracks: int
    checks: list[SelfCheck]
    radar: RadarStatus | None
    all_radar_for: list[str]
    channel: dict[str, int]
    map_version: int | None
    leased: bool
    clock_offset_s: float
    neighbours: dict[str, Line]
    north_marks: list[NorthMark]
    schedule: Literal["off", "plan", "fallback"]
    plan_without: list[str]
    altimeter_corrections_ft: dict[str, int]
    skipped_s: float
    unsent_messages: int
    malformed_messages: int


class Sensors(TypedDict):
    time_s: float
    speed: float | None
    aircraft: int
    malformed_messages: int
    sensors: list[Sensor]


class TrackFilter(TypedDict, total=False):
    """Which tracks are wanted. `bbox` is "west,south,east,north", and `callsign` is the start of one."""

    bbox: str
    lat: float
    lon: float
    radius_nmi: float
    min_altitude_ft: float
    max_altitude_ft: float
    sensor: str
    callsign: str
    squawk: str
    facility: str
