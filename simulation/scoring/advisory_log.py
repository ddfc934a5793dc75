"""What the cockpit displays showed, as events and as rates. It is worked out from the truth aboard, not from IPC."""

import heapq
from collections import Counter
from collections.abc import Iterable
from typing import Any

from protocol.radio.advisories import MEANINGS, Strength
from protocol.radio.panel import Panel
from simulation.history.events import AdvisoryEvent, Event, PanelEvent

KINDS = "steady_warnings", "flashing_warnings", "negative_commands", "positive_commands"


class AdvisoryLog:
    """Turns changes of the cockpit displays into `AdvisoryEvent`s, and counts the warnings and commands."""

    def __init__(self) -> None:
        self._panels: dict[str, Panel] = {}
        self._shown: dict[str, dict[str, AdvisoryEvent]] = {}
        """What each display now shows, by address and threat."""
        self._lapses: list[tuple[float, str]] = []
        """A heap of the times at which a display may change by itself."""
        self._counted: dict[tuple[str, str], set[str]] = {}
        self._counts: Counter[str] = Counter()

    def take(self, events: Iterable[Event], now_s: float) -> list[AdvisoryEvent]:
        """Take one step's events, and return an event for each threat about which a display has changed."""
        touched: dict[str, None] = {}
        for event in events:
            if isinstance(event, PanelEvent):
                self._panels[event.address] = max(event.panel, self._panels.get(event.address, event.panel))
                touched[event.address] = None
        while self._lapses and self._lapses[0][0] <= now_s:
            touched[heapq.heappop(self._lapses)[1]] = None
        return [change for address in touched if address in self._panels for change in self._look_at(address, now_s)]

    def summary(self, flight_hours: float) -> dict[str, Any]:
        """Return counts and hourly rates. Each kind counts once for as long as a display shows one threat."""
        counts = {kind: self._counts[kind] for kind in KINDS}
        rates = {kind: round(count / flight_hours, 3) if flight_hours else None for kind, count in counts.items()}
        return {"flight_hours": round(flight_hours, 3), **counts, "per_flight_hour": rates}

    def _look_at(self, address: str, now_s: float) -> list[AdvisoryEvent]:
        panel, before = self._panels[address], self._shown.pop(address, {})
        shown = {threat: _shown_about(threat, panel, address, now_s) for threat in panel.threats(now_s)}
        if shown:
            self._shown[address] = shown
            heapq.heappush(self._lapses, (min(each.until_s for each in panel.shown(now_s)), address))
        else:
            del self._panels[address]
        changes = [AdvisoryEvent(now_s, address, threat) for threat in before if threat not in shown]
        for change in changes:
            del self._counted[address, change.threat]
        for threat, event in shown.items():
            if threat not in before or _content(before[threat]) != _content(event):
                counted = self._counted.setdefault((address, threat), set())
                self._counts.update(new := _kinds_in(event) - counted)
                counted |= new
                changes.append(event)
        return changes


def _shown_about(threat: str, panel: Panel, address: str, now_s: float) -> AdvisoryEvent:
    advisory = panel.about(threat, now_s)
    clock, level, flashing = advisory.lamp or (None, None, False)
    return AdvisoryEvent(now_s, address, threat, clock, level, flashing, advisory.commands)


def _content(event: AdvisoryEvent) -> tuple[object, ...]:
    return event.clock, event.level, event.flashing, event.commands


def _kinds_in(event: AdvisoryEvent) -> set[str]:
    steady, flashing, negative, positive = KINDS
    kinds = {positive if MEANINGS[each].strength == Strength.POSITIVE else negative for each in event.commands}
    return kinds | {flashing if event.flashing else steady} if event.clock else kinds
