"""Judges a history against all the network's promises."""

from typing import Any

from simulation.events import Event
from simulation.promises.data_link import EveryUplinkEnds, NoDownlinkLost
from simulation.promises.one_primary import OnePrimary


class Checker:
    """Give it the events in time order, then ask once for the verdicts."""

    def __init__(self) -> None:
        self.one_primary = OnePrimary()
        self._judges = self.one_primary, NoDownlinkLost(), EveryUplinkEnds()

    def observe(self, event: Event) -> None:
        for judge in self._judges:
            judge.observe(event)

    def verdicts(self, end_s: float) -> list[dict[str, Any]]:
        for judge in self._judges:
            judge.finish(end_s)
        return [judge.verdict() for judge in self._judges]
