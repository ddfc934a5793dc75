"""What is wrong with the network."""

from typing import Literal, TypedDict


class Trouble(TypedDict):
    kind: Literal["not_ready", "sensor", "old_tracks", "database", "state_folder", "feed", "standby"]
    cause: str


class GatewayRole(TypedDict):
    number: int
    role: Literal["working", "standby", "starting", "unreachable"]


class Gateways(TypedDict):
    answered_by: int
    term: int | None
    gateways: list[GatewayRole]


class Health(TypedDict):
    ok: bool
    ready: bool
    problems: list[Trouble]
