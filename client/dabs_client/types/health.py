"""What is wrong with the network."""

from typing import Literal, TypedDict


class Trouble(TypedDict):
    kind: Literal["not_ready", "sensor", "old_tracks", "database", "state_folder", "feed"]
    cause: str


class Health(TypedDict):
    ok: bool
    ready: bool
    problems: list[Trouble]
