"""The IPC display of one aircraft, and the pilot in front of it."""

from collections.abc import Callable

from msgspec import Struct

from airspace.aircraft.detours import Detours
from airspace.traffic.flight import Flight, FlightPath
from protocol.radio.advisories import field_of, read_advisory
from protocol.radio.panel import LOCK_S, Panel
from protocol.radio.transactions import Buttons

_LOOK_BACK_S = 60.0  # how long a finished detour is kept
_LONGEST_REJOIN_S = 600.0


class PanelChange(Struct, gc=False):
    """A ground-truth record of what an IPC display now shows, for the run's history."""

    flight: int
    address: str
    panel: Panel


class IpcDisplay:
    """One aircraft's IPC display, which takes advisories and passes their commands on to `Detours`."""

    def __init__(self, flight: Flight, detours: Detours, record: Callable[[PanelChange], None]) -> None:
        self.panel = Panel()
        self.flight = flight
        self._detours = detours
        self._record = record

    def take(self, field: int, time_s: float) -> int:
        """Apply an advisory's Comm-A field, and return the register's entry for the same threat."""
        advisory, panel = read_advisory(field), self.panel
        if panel.spells and max(interval.until_s for interval in panel.spells) < (long_ago_s := time_s - _LOOK_BACK_S):
            panel = panel._replace(spells=()) if self._detours.is_over_by(self.flight, long_ago_s) else panel
        self.merge(panel.taking(advisory, time_s))
        self._record(PanelChange(self.flight.number, f"{self.flight.address:06X}", self.panel))
        held = self.panel.about(advisory.threat, self.panel.changed_s)
        return field_of(held._replace(answer=self._answer(advisory.threat, time_s)) if self.panel.spells else held)

    def read(self, time_s: float) -> int:
        """Return the register's entry for the threat of the latest command on display, or zero if there is none."""
        shown = [interval for interval in self.panel.spells if interval.until_s > time_s]
        if not shown:
            return 0
        threat = max(shown).threat
        return field_of(self.panel.about(threat, time_s)._replace(answer=self._answer(threat, time_s)))

    def merge(self, panel: Panel) -> None:
        if panel > self.panel:
            self.panel = panel
            self._detours.steer(self.flight.number, panel.spells)

    def matters(self, time_s: float) -> bool:
        """Return whether the panel still needs replicating: a replica that missed its last change would be wrong."""
        panel = self.panel
        return bool(panel.changed_s) and time_s < panel.changed_s + (_LONGEST_REJOIN_S if panel.spells else LOCK_S)

    def detour(self) -> FlightPath | None:
        return self._detours.of(self.flight)

    def _answer(self, threat: str, time_s: float) -> Buttons:
        answers = (
            reaction.answer
            for interval, reaction in self._detours.reactions(self.flight, self.panel.spells)
            if interval.threat == threat and interval.from_s + reaction.delay_s <= time_s < interval.until_s
        )
        return next(answers, Buttons.NONE)
