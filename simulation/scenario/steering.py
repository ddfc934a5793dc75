"""A scenario's hand-written flights, manoeuvres and removals, checked against its traffic."""

import math
from collections.abc import Sequence

from airspace.traffic.commands import MAX_COMMANDS, TABLE_OF, Command, CommandError, in_order, size_of
from airspace.traffic.flight import Recording, Traffic
from airspace.traffic.steered_traffic import SteeredTraffic
from simulation.scenario.source import ScenarioSource


def commands_of(source: ScenarioSource) -> tuple[Command, ...]:
    content = source.content
    commands = in_order([*content.flight, *content.manoeuvre, *content.removal])
    if commands and content.traffic.receiver:
        raise source.error((TABLE_OF[type(commands[0])], 0), "a live receiver's traffic cannot be added to or steered")
    if size_of(commands) > MAX_COMMANDS:
        cause = f"there may be up to {MAX_COMMANDS:,} flights, manoeuvres, points of routes and removals in all"
        raise source.error((TABLE_OF[type(commands[-1])],), cause)
    return commands


def as_planned(traffic: Traffic, commands: Sequence[Command]) -> Traffic:
    """Return the traffic as it was known before the run: what chatter, scripts and a schedule are prepared for.

    Commands that were given during a run are left out, so that its saved scenario prepares the same things again.
    """
    if not (planned := [each for each in commands if not each.unplanned]):
        return traffic
    steered = SteeredTraffic(traffic, planned)
    return Recording(steered.flights_between(-math.inf, math.inf)) if isinstance(traffic, Recording) else steered


def checked_as_planned(source: ScenarioSource, traffic: Traffic, commands: Sequence[Command]) -> Traffic:
    """Return `as_planned`, or refuse a command that cannot be obeyed, with or without the unplanned ones."""
    try:
        if any(each.unplanned for each in commands):
            SteeredTraffic(traffic, commands)  # built only to raise
        return as_planned(traffic, commands)
    except CommandError as error:
        table = TABLE_OF[type(error.command)]
        index = next(n for n, each in enumerate(getattr(source.content, table)) if each is error.command)
        raise source.error((table, index, error.key), str(error)) from None
