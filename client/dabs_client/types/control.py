"""Driving a network: its clock, its aircraft, the truth, and the ASTERIX that it has sent."""

from typing import Literal, NotRequired, Required, TypedDict


class Clock(TypedDict):
    run: str
    time_s: float
    speed: float
    paused: bool


class Flight(TypedDict, total=False):
    """An aircraft that holds its true heading, ground speed and altitude until it is steered."""

    address: Required[str]
    lat: Required[float]
    lon: Required[float]
    altitude_ft: Required[float]
    heading_deg: Required[float]
    speed_kt: Required[float]
    callsign: str | None
    squawk: str
    equipage: Literal["dabs", "atcrbs", "none"]
    flight_rules: Literal["ifr", "vfr"] | None
    at_s: float | None
    until_s: float | None
    adsb: bool


class AcceptedFlight(Flight):
    unplanned: bool


class Waypoint(TypedDict):
    lat: float
    lon: float
    altitude_ft: NotRequired[float | None]


class Manoeuvre(TypedDict, total=False):
    """A change to what an aircraft is doing. What it leaves out goes on as before."""

    at_s: float | None
    heading_deg: float | None
    turn: Literal["left", "right"] | None
    turn_deg_s: float | None
    altitude_ft: float | None
    rate_fpm: float | None
    speed_kt: float | None
    route: list[Waypoint] | None
    squawk: str | None
    ident: bool
    selected_altitude_ft: float | None


class AcceptedManoeuvre(Manoeuvre):
    address: str
    unplanned: bool


class Removal(TypedDict):
    address: str
    at_s: float
    unplanned: bool


class TrueAircraft(TypedDict):
    time_s: float
    address: str
    lat: float
    lon: float
    altitude_ft: float
    squawk: str | None
    equipage: Literal["dabs", "atcrbs", "none"]
    ground_speed_kt: float
    track_deg: float
    vertical_rate_fpm: float
    callsign: str | None


class Truth(TypedDict):
    time_s: float
    aircraft: list[TrueAircraft]


class AsterixPage(TypedDict):
    """Datagrams in hexadecimal, in the order sent. Pass `next` as `after` to get those that follow."""

    next: int
    start_unix_s: float
    datagrams: list[str]
