"""Judges a history against all the network's promises."""

from collections.abc import Iterable
from typing import Any

from simulation.events import Event, FaultEvent, PanelEvent
from simulation.promises.commands import NoContradiction
from simulation.promises.coverage import AlwaysCovered
from simulation.promises.data_link import EveryUplinkEnds, NoDownlinkLost
from simulation.promises.healing import Healing
from simulation.promises.primary import OnePrimary, PrimaryRestored
from simulation.promises.self_checks import SelfChecks
from simulation.promises.world import World

SAMPLE_S = 2.0

Verdict = dict[str, Any]


class Checker:
    def __init__(self, world: World) -> None:
        kinds = OnePrimary, AlwaysCovered, PrimaryRestored, NoDownlinkLost, EveryUplinkEnds, NoContradiction, Healing
        self._judges = [kind(world) for kind in kinds]
        self._self_checks = SelfChecks(world)
        self._detours = world.detours
        self._sample_s = 0.0

    def take(self, events: Iterable[Event], until_s: float) -> None:
        """The next stretch of the history, in time order. It should be no longer than a sample."""
        for event in self._self_checks.with_failures(events, until_s):
            if isinstance(event, FaultEvent):
                self._sample_s = event.time_s  # so that samples fall exactly on the deadlines that count from it
            elif isinstance(event, PanelEvent):
                self._detours.steer(event.flight, event.panel.spells)
            for judge in self._judges:
                judge.observe(event)
        if until_s >= self._sample_s + SAMPLE_S:
            self._sample_s = until_s
            for judge in self._judges:
                judge.sample(until_s)

    def verdicts(self, end_s: float) -> list[Verdict]:
        """To be asked once."""
        for judge in self._judges:
            judge.finish(end_s)
        return [judge.verdict() for judge in self._judges]


def broken(verdicts: Iterable[Verdict]) -> list[Verdict]:
    return [verdict for verdict in verdicts if verdict["violations"]]
