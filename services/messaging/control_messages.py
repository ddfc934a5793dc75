"""The messages by which the gateway asks the airspace service to change the clock or the traffic, or for the truth.

The airspace service alone changes either, one request at a time, so no change can undo another.
"""

from msgspec import Struct

from airspace.clock import Clock
from airspace.traffic.commands import Entry
from airspace.truth import TrueState
from airspace.world import Reason


class SetPace(Struct, tag="pace"):
    """Change the clock's speed, or pause it or let it run. None leaves that as it is."""

    speed: float | None
    paused: bool | None


class TakeStep(Struct, tag="step"):
    by_s: float


class Give(Struct, tag="command"):
    entry: Entry


class Tell(Struct, tag="tell"):
    """Ask for the truth, or for the log of commands."""

    truth: bool


Action = SetPace | TakeStep | Give | Tell


class Request(Struct):
    id: str
    action: Action
    expires_unix_s: float
    """It is ignored after this, so that a request which was answered as failed is not obeyed later."""


class Answer(Struct):
    """What became of a `Request`, with the clock as it then was."""

    id: str
    clock: Clock
    time_s: float
    refusal: tuple[Reason, str] | None = None
    entries: list[Entry] = []
    truth: list[TrueState] = []


class CommandLog(Struct):
    """Every command of one run. It replaces the scenario's own."""

    run: str
    entries: list[Entry]
