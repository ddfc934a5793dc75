"""Traffic with a user's commands applied. It depends only on the traffic and the commands, so all replicas agree."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple
from weakref import WeakValueDictionary

from airspace.traffic.commands import AddressInUseError, Command, Manoeuvre, NewFlight, NotAloftError, Removal
from airspace.traffic.flight import Flight, Recording, Traffic
from airspace.traffic.shelf import ListedFlight, Shelf, listed_between, whole
from airspace.traffic.steered_flight import SteeredFlight

_SHORTEST_FLIGHT_S = 1e-3  # one that is removed as it appears never flies
_GENERATED_AHEAD_S = 3600.0  # endless traffic cannot be searched to its end
_worked_out = WeakValueDictionary[tuple[Flight | None, str], SteeredFlight]()


class _Aircraft(NamedTuple):
    """The commands that one address has obeyed, and its flights that they have made or changed."""

    commands: tuple[Command, ...] = ()
    flights: tuple[SteeredFlight, ...] = ()

    def replaces(self, other: ListedFlight) -> bool:
        """Return whether a flight of the traffic is one of these, or would take off while one of these is aloft."""
        own = (each.flight for each in self.flights)
        return any(each.number == other.number or each.start_s <= other.start_s <= each.end_s for each in own)


class SteeredTraffic:
    """Recorded or generated traffic, with flights added, steered and removed. It implements `Traffic`."""

    def __init__(self, traffic: Traffic, commands: Iterable[Command] = ()) -> None:
        self._traffic = traffic
        self._aircraft: dict[int, _Aircraft] = {}
        self.obey(commands)

    def obey(self, commands: Iterable[Command]) -> bool:
        """Become what exactly these commands, which are in order, make of the traffic. Return whether that is new.

        Raises `CommandError`, with nothing changed, if one cannot be obeyed.
        """
        by_address: defaultdict[int, list[Command]] = defaultdict(list)
        for command in commands:
            by_address[int(command.address, 16)].append(command)
        before = self._aircraft
        self._aircraft = {address: self._caught_up(address, tuple(own)) for address, own in by_address.items()}
        return len(before) != len(self._aircraft) or any(before.get(n) is not e for n, e in self._aircraft.items())

    def flights_between(self, start_s: float, end_s: float) -> list[Flight]:
        return list(map(whole, self.listed_between(start_s, end_s)))

    def listed_between(self, start_s: float, end_s: float) -> list[ListedFlight]:
        """Return the same flights, but leave unread any that are on a shelf."""
        flights, steered = listed_between(self._traffic, start_s, end_s), self._aircraft
        if not steered:
            return flights
        kept = [each for each in flights if each.address not in steered or not steered[each.address].replaces(each)]
        own = [each.flight for aircraft in steered.values() for each in aircraft.flights]
        flown = Recording([each for each in own if each.end_s - each.start_s > _SHORTEST_FLIGHT_S])
        return [*kept, *flown.flights_between(start_s, end_s)]

    def _caught_up(self, address: int, commands: tuple[Command, ...]) -> _Aircraft:
        """Apply the commands that an aircraft has not had. If its earlier ones have changed, start again."""
        aircraft = self._aircraft.get(address, _Aircraft())
        if commands[: len(aircraft.commands)] != aircraft.commands:
            aircraft = _Aircraft()
        for command in commands[len(aircraft.commands) :]:
            aircraft = _Aircraft((*aircraft.commands, command), self._flights_after(aircraft, command))
        return aircraft

    def _flights_after(self, aircraft: _Aircraft, command: Command) -> tuple[SteeredFlight, ...]:
        if isinstance(command, NewFlight):
            new = _shared(None, command, partial(SteeredFlight.begun, command))
            is_recorded = isinstance(self._traffic, Recording | Shelf)
            ahead_s = new.flight.end_s if is_recorded else command.at_s + _GENERATED_AHEAD_S
            if other := self._find(aircraft, command, min(new.flight.end_s, ahead_s)):
                cause = f"{command.address} is the address of another flight, from {max(other.flight.start_s, 0):g} s"
                raise AddressInUseError(command, "address", cause)
            return (*aircraft.flights, new)
        if (aloft := self._find(aircraft, command, command.at_s)) is None:
            if _is_overtaken(aircraft.commands):
                return aircraft.flights
            raise NotAloftError(command, "address", f"{command.address} is not aloft at {command.at_s:g} s")
        if isinstance(command, Manoeuvre):
            changed = _shared(aloft.flight, command, partial(aloft.after, command))
        else:
            changed = aloft.ended(command.at_s)
        return (*(each for each in aircraft.flights if each is not aloft), changed)

    def _find(self, aircraft: _Aircraft, command: Command, until_s: float) -> SteeredFlight | None:
        """Return a flight with a command's address that is aloft at some moment from the command until a time."""
        address = int(command.address, 16)
        own = (each for each in aircraft.flights if each.flight.start_s <= until_s and command.at_s < each.flight.end_s)
        if found := next(own, None):
            return found
        others = (whole(e) for e in listed_between(self._traffic, command.at_s, until_s) if e.address == address)
        return next((SteeredFlight(e) for e in others if command.at_s < e.end_s and not aircraft.replaces(e)), None)


def _shared(before: Flight | None, command: Command, work_out: Callable[[], SteeredFlight]) -> SteeredFlight:
    """Work out what a command makes of a flight only once, however many sites' replicas this process holds."""
    key = before, command.model_dump_json()
    return _worked_out.get(key) or _worked_out.setdefault(key, work_out())


def _is_overtaken(earlier: Sequence[Command]) -> bool:
    """Return whether an aircraft was removed during the run, which calls off whatever was in store for it."""
    last = next((each for each in reversed(earlier) if not isinstance(each, Manoeuvre)), None)
    return isinstance(last, Removal) and last.unplanned
