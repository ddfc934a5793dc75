"""What is aloft now: the flights' paths, and the transponders aboard them."""

import math
from bisect import bisect_left
from collections.abc import Sequence

from airspace.aircraft.atcrbs_transponder import AtcrbsTransponder
from airspace.aircraft.cockpit import CockpitState, Happening
from airspace.aircraft.detours import Detours
from airspace.aircraft.ipc_display import IpcDisplay, PanelChange
from airspace.aircraft.mode_s_transponder import ModeSTransponder
from airspace.aircraft.script import Script
from airspace.aircraft.transponder import Transponder
from airspace.firings import Firings
from airspace.traffic.commands import Command
from airspace.traffic.earshot import Earshot
from airspace.traffic.flight import Equipage, Flight, Recording, Traffic
from airspace.traffic.path_table import PathTable
from airspace.traffic.shelf import whole
from airspace.traffic.steered_traffic import SteeredTraffic
from protocol.fields import ProtocolName
from protocol.geometry import Site
from protocol.radio.panel import Panel

LOOK_BACK_S = 10.0
LOOK_AHEAD_S = 2.0
_TABLE_LIFE_S = 32.0


class Sky:
    """One replica of the simulated traffic: the flights' current paths, and the transponders aboard."""

    def __init__(
        self, traffic: Traffic, seed: int, script: Script, protocol: ProtocolName = "dabs", site: Site | None = None
    ) -> None:
        """With a `site`, it flies only the traffic that the site could hear."""
        self.protocol: ProtocolName = protocol
        self.transponders: dict[int, Transponder] = {}
        self.atcrbs_transponders: dict[int, AtcrbsTransponder] = {}
        """This and `transponders` are keyed by flight number. Only DABS transponders have state that changes."""
        self.called: dict[Transponder, None] = {}
        """The transponders that have accepted a discrete call, in order, until `take_news` collects them."""
        self.happenings: list[Happening | PanelChange] = []
        self.firings: dict[str, Firings] = {}
        """By site."""
        self.detours = Detours(script, seed)
        self._script = script
        self._aliases: dict[int, int] = {}
        self.traffic = SteeredTraffic(traffic)
        self._obeyed: tuple[Sequence[Command], int] = (), 0
        """The log of commands that `steer` was last given, and how many of them were due."""
        self._seed = seed
        self._table: PathTable | None = None
        self.has_atcrbs_traffic = False
        """Whether any is aloft, within earshot or not."""
        self._earshot = Earshot(site) if site else None
        self._left_out: dict[int, tuple[CockpitState, Panel]] = {}
        """By flight number, what has been done aboard flights out of earshot, in case one is steered our way."""

    def around(self, time_s: float) -> PathTable:
        """Return paths that are valid from a little before `time_s` to a little after, and update `transponders`."""
        return self.detours.applied_to(self._table_for(time_s), time_s + LOOK_AHEAD_S + 1)

    def keep_up(self, time_s: float) -> None:
        """Update `transponders` as `around` does, without the cost of computing detours."""
        self.detours.applied_to(self._table_for(time_s), only=())

    def follow(self, flights: list[Flight]) -> None:
        """Replace the traffic with these flights. A flight whose number is already aloft keeps its transponder."""
        self.traffic, self._table = SteeredTraffic(Recording(flights)), None

    def steer(self, commands: Sequence[Command], before_s: float = math.inf) -> bool:
        """Obey those of a log's commands that are due before a time, and return whether any flight has changed.

        A site's sky learns of each command only in the step when it is due, whether it was written beforehand or given
        during the run. The radio looks a little ahead, so the two would otherwise give different reports.
        """
        due = bisect_left(commands, before_s, key=lambda command: command.at_s)
        if commands is self._obeyed[0] and due == self._obeyed[1]:
            return False
        if has_changed := self.traffic.obey(commands[:due]):
            self._table = None
        self._obeyed = commands, due
        return has_changed

    def move_to(self, site: Site) -> None:
        """Follow a site that has been moved, or given another range."""
        if self._earshot and self._earshot.move_to(site):
            self._table = None

    def remember(self, number: int, cockpit: CockpitState | None, panel: Panel | None) -> None:
        """Keep the lasting state of a flight that is out of earshot. Its lockouts would lapse on the way here."""
        if (cockpit or panel) and self._earshot and self._earshot.leaves_out(number):
            held, shown = self._left_out.get(number) or (CockpitState(), Panel())
            self._left_out[number] = held.merged(cockpit or held), max(shown, panel or shown)

    def aboard(self, flight: Flight) -> AtcrbsTransponder | None:
        return self.transponders.get(flight.number) or self.atcrbs_transponders.get(flight.number)

    def set_aliases(self, aliases: dict[int, int]) -> None:
        """Make transponders answer to wrong addresses. `aliases` maps an aircraft's own address to the wrong one."""
        if aliases != self._aliases:
            self._aliases = aliases
            for transponder in self.transponders.values():
                transponder.address = aliases.get(transponder.flight.address, transponder.flight.address)

    def expect(self, site: str, firings: Firings) -> None:
        self.firings[site] = firings.after(self.firings.get(site))

    def take_news(self) -> tuple[list[Transponder], list[Happening | PanelChange]]:
        news = list(self.called), self.happenings.copy()
        self.called.clear()
        self.happenings.clear()
        return news

    def _table_for(self, time_s: float) -> PathTable:
        table = self._table
        if table is None or time_s + LOOK_AHEAD_S > table.end_s or time_s - LOOK_BACK_S < table.start_s:
            start_s, end_s = time_s - LOOK_BACK_S - LOOK_AHEAD_S, time_s + _TABLE_LIFE_S
            listed = self.traffic.listed_between(start_s, end_s)
            flights = self._earshot.pick(listed) if self._earshot else list(map(whole, listed))
            self.has_atcrbs_traffic = any(each.equipage is Equipage.ATCRBS for each in listed)
            table = self._table = PathTable(flights, start_s, end_s)
            self.transponders = {
                flight.number: self.transponders.get(flight.number) or self._fit_out(flight)
                for flight in flights
                if flight.equipage is Equipage.DABS
            }
            self.atcrbs_transponders = {
                flight.number: self.atcrbs_transponders.get(flight.number)
                or AtcrbsTransponder(flight, self._script.crew_of(flight.address), self._seed)
                for flight in flights
                if flight.equipage is Equipage.ATCRBS
            }
            for flight in flights:
                if (transponder := self.aboard(flight)) and transponder.flight is not flight:
                    transponder.follow(flight)
            self._take_in_the_left_out()
        return table

    def _take_in_the_left_out(self) -> None:
        """Give each flight that has come within earshot its state, and forget that of any that has landed."""
        for number in [each for each in self._left_out if not (self._earshot and self._earshot.leaves_out(each))]:
            cockpit, panel = self._left_out.pop(number)
            if transponder := self.transponders.get(number):
                transponder.merge(None if cockpit == CockpitState() else cockpit, panel)

    def _fit_out(self, flight: Flight) -> Transponder:
        crew, record = self._script.crew_of(flight.address), self.happenings.append
        parts = flight, crew, self._seed, record, IpcDisplay(flight, self.detours, record)
        transponder = Transponder(*parts) if self.protocol == "dabs" else ModeSTransponder(*parts, self._script.air)
        transponder.address = self._aliases.get(flight.address, flight.address)
        return transponder
