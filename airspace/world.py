"""The one copy of the sky that answers to the user: it takes commands for the traffic, and tells the truth."""

import math
from collections.abc import Sequence

from airspace.sky import Sky
from airspace.traffic.commands import (
    MAX_COMMANDS,
    Command,
    CommandError,
    NewFlight,
    NotAloftError,
    in_order,
    rank,
    size_of,
)
from airspace.truth import TrueState, truth_at

_NEXT_INSTANT_S = 1e-6
_JUST_AFTER_S = 5e-4  # later than any of the commands that are given at one reading of the clock


class LogFullError(CommandError):
    """The run has had as many commands as it may."""


class World:
    """The log of a run's commands, and a replica of the sky that knows them all, including those not yet due."""

    def __init__(self, sky: Sky, commands: Sequence[Command]) -> None:
        self.sky = sky
        self.commands = in_order(commands)
        sky.steer(self.commands)

    def add(self, command: Command) -> Command:
        """Enter a command in the log, and return it as entered. Raises `CommandError` if it cannot be obeyed."""
        if size_of([*self.commands, command]) > MAX_COMMANDS:
            raise LogFullError(command, "at_s", f"a run may have up to {MAX_COMMANDS:,} commands and points of routes")
        command = self._after_its_predecessors(command)
        if not isinstance(command, NewFlight):
            aloft = self.sky.traffic.flights_between(command.at_s, command.at_s)
            if not any(f"{each.address:06X}" == command.address and each.end_s > command.at_s for each in aloft):
                raise NotAloftError(command, "address", f"{command.address} is not aloft at {command.at_s:g} s")
        commands = in_order([*self.commands, command])
        try:
            self.sky.steer(commands)
        except CommandError as error:
            if error.command is command:
                raise
            cause = f"it would spoil the command that is due at {error.command.at_s:g} s: {error}"
            raise CommandError(command, "at_s", cause) from None
        self.commands = commands
        return command

    def truth(self, now_s: float) -> list[TrueState]:
        return truth_at(self.sky, now_s, now_s + _JUST_AFTER_S)

    def _after_its_predecessors(self, command: Command) -> Command:
        """Delay a command by an instant, if it would be sorted before one given earlier for that aircraft and time.

        So a removal and a new flight that are given while the clock is paused keep their order in a scenario file.
        """
        own = (each for each in self.commands if each.address == command.address)
        latest = max((rank(e) for e in own if 0 <= e.at_s - command.at_s < _JUST_AFTER_S), default=(-math.inf, 0))
        if latest <= rank(command):
            return command
        return command.model_copy(update={"at_s": round(latest[0] + _NEXT_INSTANT_S, 6)})
