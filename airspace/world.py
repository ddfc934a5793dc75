"""The one copy of the sky that answers to the user: it takes commands for the traffic, and tells the truth."""

import math
from collections.abc import Collection, Sequence
from typing import Literal

from pydantic import ValidationError

from airspace.sky import Sky
from airspace.traffic.commands import (
    MAX_COMMANDS,
    AddressInUseError,
    Command,
    CommandError,
    Entry,
    NewFlight,
    NotAloftError,
    in_order,
    rank,
    size_of,
)
from airspace.truth import TrueState, truth_at

_NEXT_INSTANT_S = 1e-6
_JUST_AFTER_S = 5e-4  # later than any of the commands that are given at one reading of the clock

Reason = Literal["invalid", "absent", "conflict", "full"]


class RefusedError(Exception):
    """A request to control the run was refused, and changed nothing. The text says why."""

    def __init__(self, reason: Reason, cause: str) -> None:
        super().__init__(cause)
        self.reason = reason


def check_can_step(now_s: float, stops_at_s: float) -> None:
    """Refuse to step a clock that is not standing still."""
    if stops_at_s == math.inf:
        raise RefusedError("conflict", 'The clock is running. Pause it first, with PUT /v1/clock {"paused": true}.')
    if now_s < stops_at_s:
        raise RefusedError("conflict", f"The clock is still on its way to {stops_at_s:g} s.")


class World:
    """The log of a run's commands, and a replica of the sky that knows them all, including those not yet due."""

    def __init__(self, sky: Sky, commands: Sequence[Command], test_addresses: Collection[int] = ()) -> None:
        """`test_addresses` are those of the sensors' test transponders, which no aircraft may have."""
        self.sky = sky
        self.commands = in_order(commands)
        self._test_addresses = test_addresses
        sky.steer(self.commands)

    def give(self, entry: Entry, now_s: float) -> Command:
        """Enter a command in the log, and return it as entered. It is due now, unless its `at_s` is later."""
        keys = entry.keys | {"at_s": max(entry.keys.get("at_s") or 0.0, now_s), "unplanned": True}
        try:
            return self._add(self._after_its_predecessors(Entry(entry.table, keys).command()))
        except ValidationError as error:
            raise RefusedError("invalid", error.errors()[0]["msg"].replace("Value error,", "body:")) from None
        except NotAloftError as error:
            raise RefusedError("absent", f"{error}.") from None
        except AddressInUseError as error:
            raise RefusedError("conflict", f"{error}.") from None
        except CommandError as error:
            raise RefusedError("invalid", f"body.{error.key}: {error}") from None

    def truth(self, now_s: float) -> list[TrueState]:
        return truth_at(self.sky, now_s, now_s + _JUST_AFTER_S)

    def _add(self, command: Command) -> Command:
        commands, address = in_order([*self.commands, command]), int(command.address, 16)
        if size_of(commands) > MAX_COMMANDS:
            raise RefusedError("full", f"A run may have up to {MAX_COMMANDS:,} commands and points of routes.")
        if isinstance(command, NewFlight):
            if address in self._test_addresses:
                raise AddressInUseError(command, "address", f"{command.address} is the address of a test transponder")
        elif not any(each.address == address for each in self.sky.traffic.flights_between(command.at_s, command.at_s)):
            raise NotAloftError(command, "address", f"{command.address} is not aloft at {command.at_s:g} s")
        try:
            self.sky.steer(commands)
        except CommandError as error:
            if error.command is command:
                raise
            cause = f"That would spoil the command that is due at {error.command.at_s:g} s: {error}."
            raise RefusedError("conflict", cause) from None
        self.commands = commands
        return command

    def _after_its_predecessors(self, command: Command) -> Command:
        """Delay a command by an instant, if it would be sorted before one given earlier for that aircraft and time.

        So a removal and a new flight that are given while the clock is paused keep their order in a scenario file.
        """
        own = (each for each in self.commands if each.address == command.address)
        latest = max((rank(e) for e in own if 0 <= e.at_s - command.at_s < _JUST_AFTER_S), default=(-math.inf, 0))
        if latest <= rank(command):
            return command
        return command.model_copy(update={"at_s": round(latest[0] + _NEXT_INSTANT_S, 6)})
