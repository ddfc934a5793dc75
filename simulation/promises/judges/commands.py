"""Promise 6: no contradictory commands are shown to one aircraft, or to the two of a pair."""

import math
from collections.abc import Iterator
from typing import Any

from protocol.radio.advisories import Command
from protocol.radio.panel import CommandInterval
from protocol.units import STEP_S
from simulation.history.events import Event, PanelEvent
from simulation.promises.ground_truth import GroundTruth
from simulation.promises.judges.base import Exemption, Judge
from simulation.promises.snapshot import Snapshot

REVERSAL_S = 10.0

_UP, _DOWN = (Command.CLIMB, Command.DONT_DESCEND), (Command.DESCEND, Command.DONT_CLIMB)
_LEFT, _RIGHT = (Command.TURN_LEFT, Command.DONT_TURN_RIGHT), (Command.TURN_RIGHT, Command.DONT_TURN_LEFT)
_OPPOSITES = {
    frozenset((one[0], command))
    for one, other in ((_UP, _DOWN), (_DOWN, _UP), (_LEFT, _RIGHT), (_RIGHT, _LEFT))
    for command in other
}
_FORE_OR_AFT = 0.7  # the cosine of a bearing
_LOOK_BACK_S = (0.0, 10.0, 20.0)


class NoContradiction(Judge):
    """Judges the commands that the displays showed, by its own table of which commands contradict each other.

    One aircraft: two commands that no pilot could obey together, or such a change about one threat within 10 s.
    A pair: both sent the same way vertically, or turned so that they would try to pass on opposite sides.
    A case is one command.
    """

    number, name = 6, "no_contradictory_commands"
    statement = "No contradictory commands are shown to one aircraft, or to the two of a pair."

    def __init__(self, truth: GroundTruth) -> None:
        super().__init__(truth)
        self._spells: dict[str, dict[tuple[float, str, Command], CommandInterval]] = {}
        """The latest known interval of each command, by the address of the aircraft that was shown it."""

    def observe(self, event: Event) -> None:
        if not isinstance(event, PanelEvent) or not event.panel.spells:
            return
        address, spells = event.address, self._spells.setdefault(event.address, {})
        new = [each for each in event.panel.spells if _key(each) not in spells]
        for key in [
            key for key, known in spells.items() if any(_are_twins(known, each) for each in event.panel.spells)
        ]:
            del spells[key]
        spells |= {_key(each): each for each in event.panel.spells}
        self._cases += len(new)
        for interval in new:
            for complaint in self._complaints(address, interval):
                self._breach(address, interval.from_s, interval.from_s, f"told {interval.command}, but {complaint}")

    def sample(self, sky: Snapshot, span_s: float) -> None:
        time_s = sky.time_s
        self._excused_s[Exemption.DUPLICATE_ADDRESS] += span_s * len(self._truth.in_doubt(time_s - span_s))
        kept = {
            address: {key: interval for key, interval in spells.items() if interval.until_s > time_s - 1000}
            for address, spells in self._spells.items()
        }
        self._spells = {address: spells for address, spells in kept.items() if spells}

    def figure(self) -> str:
        return f"{len(self._breaches):,} contradictions in {self._cases:,} commands" if self._cases else "no commands"

    def measures(self) -> dict[str, Any]:
        return {"commands": self._cases}

    def _complaints(self, address: str, interval: CommandInterval) -> Iterator[str]:
        at_s = interval.from_s
        for other in self._spells[address].values():
            grace_s = REVERSAL_S if other.threat == interval.threat else 0.0
            is_earlier = _key(other) < _key(interval)
            if is_earlier and at_s < other.until_s + grace_s and {interval.command, other.command} in _OPPOSITES:
                yield f"was told {other.command} at {other.from_s:.1f} s"
        if self._truth.in_doubt(at_s) & {address, interval.threat}:
            return
        for other in self._spells.get(interval.threat, {}).values():
            at_once = max(at_s, other.from_s) < min(interval.until_s, other.until_s)
            if other.threat == address and at_once and self._work_against_each_other(address, interval, other):
                yield f"{interval.threat} is told {other.command}"

    def _work_against_each_other(self, address: str, one: CommandInterval, other: CommandInterval) -> bool:
        commands = {one.command, other.command}
        if commands <= set(_UP) or commands <= set(_DOWN):
            return True
        if not commands <= {*_LEFT, *_RIGHT}:
            return False
        senses = [1 if each.command in _LEFT else -1 for each in (one, other)]
        for back_s in _LOOK_BACK_S:
            ahead = self._truth.aheadness(max(one.from_s - back_s, 0.0), address, one.threat)
            first, second = (each * sense for each, sense in zip(ahead, senses, strict=True))
            if math.isnan(first) or first * second > 0 or min(abs(first), abs(second)) < _FORE_OR_AFT:
                return False
        return True


def _are_twins(one: CommandInterval, other: CommandInterval) -> bool:
    """Return whether two sites gave one command at once, each in its own replica. Only one is then kept up to date."""
    return (one.threat, one.command) == (other.threat, other.command) and 0 < abs(one.from_s - other.from_s) < STEP_S


def _key(interval: CommandInterval) -> tuple[float, str, Command]:
    return interval.from_s, interval.threat, interval.command
