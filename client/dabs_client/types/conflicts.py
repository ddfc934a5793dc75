"""What collision avoidance (IPC) finds, and what it tells pilots."""

from typing import Literal, TypedDict

IpcCommand = Literal[
    "climb", "dont_descend", "descend", "dont_climb", "turn_left", "dont_turn_right", "turn_right", "dont_turn_left"
]


Stage = Literal["proximity", "alert", "warning", "command"]


class ConflictAircraft(TypedDict):
    id: str
    name: str
    squawk: str | None
    lat: float
    lon: float
    altitude_ft: int | None
    ifr: bool
    commands: list[IpcCommand]
    all_commands: list[IpcCommand]
    answer: Literal["will_comply", "cannot_comply"] | None


class Conflict(TypedDict):
    number: int
    aircraft: list[ConflictAircraft]
    stage: Stage
    worst_stage: Stage
    controller_alert: bool
    closest_in_s: float
    miss_nmi: float
    miss_ft: float | None
    sensor: str
    sensors: list[str]
    time_s: float
    stale: bool
    began_s: float
    alerted_s: float | None
    commanded_s: float | None
    ended_s: float | None


class Indication(TypedDict):
    """What a cockpit display shows of one threat."""

    threat: str
    clock: int | None
    level: Literal["level", "high", "low"] | None
    flashing: bool
    commands: list[IpcCommand]
    answer: Literal["will_comply", "cannot_comply"] | None


class IpcUplink(TypedDict):
    number: int
    id: str
    site: str
    address: str
    data: str
    advisory: Indication
    state: Literal["sent", "delivered", "undelivered"]
    sent_s: float
    ended_s: float | None
    sensor: str | None
    shown: Indication | None


class CurrentIndication(Indication):
    track: str | None


class Display(TypedDict):
    address: str
    time_s: float
    indications: list[CurrentIndication]
    contact_lamp: bool
    alert_lamp: bool
    altitude_echo_ft: int | None
