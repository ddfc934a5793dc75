"""The IPC display (ATC-42, chapter 4), with the register by which sites that cannot reach each other still agree.

Whoever first gives a sense for a threat *locks* it, and the other sense is refused until the lock runs out. A command
that could not be obeyed together with one on display is refused too. A site reads the register to learn what was taken.

Nothing stays lit unless it is sent again, so that a site which dies leaves nothing behind. The cockpit runs this
model, and ATC runs it too, on its copies of the uplinks.
"""

from typing import NamedTuple

from protocol.fields import Seconds
from protocol.radio.advisories import (
    AXES,
    MEANINGS,
    Advisory,
    Axis,
    Command,
    Lamp,
    Name,
    Resolution,
    command_for,
    opposed,
)

LAMP_S = 16.0
COMMAND_S = 24.0  # long enough for another site to take over
HOLD_S = 9.0  # a command that one site withdraws stays for two scans, in case another still wants it
LOCK_S = 46.0


class Lit(NamedTuple):
    """A proximity light that is on for one threat."""

    threat: Name
    lamp: Lamp
    until_s: Seconds


class CommandInterval(NamedTuple):
    """The time for which one command is held against one threat."""

    from_s: Seconds
    until_s: Seconds
    asked_s: Seconds
    threat: Name
    command: Command


class Lock(NamedTuple):
    """The senses that are fixed for one threat in one axis, until `until_s`."""

    threat: Name
    axis: Axis
    senses: tuple[int, int]
    until_s: Seconds


class Panel(NamedTuple):
    """The immutable state of one aircraft's IPC display. Of two states of one display, the later compares greater."""

    changed_s: Seconds = 0.0
    lamps: tuple[Lit, ...] = ()
    spells: tuple[CommandInterval, ...] = ()
    """The intervals for which commands are held. Those that have ended stay until `forgetting` removes them."""
    locks: tuple[Lock, ...] = ()

    def taking(self, advisory: Advisory, time_s: float) -> "Panel":
        """Return the state after the display has received an advisory."""
        time_s, threat = round(max(time_s, self.changed_s + 1e-6), 6), advisory.threat
        lamps = [lit for lit in self.lamps if lit.until_s > time_s and lit.threat != threat]
        lamps += [Lit(threat, advisory.lamp, time_s + LAMP_S)] if advisory.lamp else []
        if not (self.locks or self.spells or advisory.resolves):  # as is most common by far
            return Panel(time_s, tuple(lamps))
        locks = {(lock.threat, lock.axis): lock for lock in self.locks if lock.until_s > time_s}
        asked = []
        for axis, resolution in zip(AXES, advisory.resolutions, strict=True):
            lock = locks.get((threat, axis))
            if not resolution.sense or (lock and lock.senses != resolution.senses):
                continue
            command = self._strongest_possible(axis, resolution, time_s)
            asked += [command] if command else []
            if command or lock or not resolution.strength:
                locks[threat, axis] = Lock(threat, axis, resolution.senses, time_s + LOCK_S)
        return Panel(time_s, tuple(lamps), self._spells_after(threat, asked, time_s), tuple(locks.values()))

    def forgetting(self, before_s: float) -> "Panel":
        """Return the state without the command intervals that had ended by `before_s`."""
        if not self.spells:
            return self
        return self._replace(spells=tuple(interval for interval in self.spells if interval.until_s > before_s))

    def shown(self, time_s: float) -> list[Lit | CommandInterval]:
        everything: list[Lit | CommandInterval] = [*self.lamps, *self.spells]
        return [each for each in everything if each.until_s > time_s]

    def threats(self, time_s: float) -> list[str]:
        """Return the threats for which a light or a command is shown."""
        return sorted({each.threat for each in self.shown(time_s)})

    def about(self, threat: str, time_s: float) -> Advisory:
        """Return what is shown and locked for one threat. A positive command hides the "don't" that it implies."""
        lamp = None
        for lit in self.lamps:
            lamp = lit.lamp if lit.threat == threat and lit.until_s > time_s else lamp
        if not self.locks:
            return Advisory(threat, lamp)
        held = [
            MEANINGS[interval.command]
            for interval in self.spells
            if interval.threat == threat and interval.until_s > time_s
        ]
        resolutions = [Resolution(), Resolution()]
        for lock in self.locks:
            if lock.threat == threat and lock.until_s > time_s:
                strength = max((each.strength for each in held if each.axis == lock.axis), default=0)
                resolutions[lock.axis] = Resolution(*lock.senses, strength)
        return Advisory(threat, lamp, tuple(resolutions))

    def _strongest_possible(self, axis: Axis, resolution: Resolution, time_s: float) -> Command | None:
        shown = [interval.command for interval in self.spells if interval.until_s > time_s]
        wanted = (command_for(axis, resolution.sense, strength) for strength in range(resolution.strength, 0, -1))
        return next((each for each in wanted if each and not any(opposed(each, other) for other in shown)), None)

    def _spells_after(self, threat: str, asked: list[Command], time_s: float) -> tuple[CommandInterval, ...]:
        spells, new = [], list(asked)
        for interval in self.spells:
            if interval.threat == threat and interval.until_s > time_s:
                if interval.command in new:
                    new.remove(interval.command)
                    interval = CommandInterval(interval.from_s, time_s + COMMAND_S, time_s, threat, interval.command)
                else:
                    interval = interval._replace(until_s=max(time_s, interval.asked_s + HOLD_S))
            spells.append(interval)
        return (*spells, *(CommandInterval(time_s, time_s + COMMAND_S, time_s, threat, command) for command in new))
