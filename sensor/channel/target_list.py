"""Target list update: aircraft join the active list as the beam reaches them, and leave when done (ATC-43, III-5)."""

import heapq
from collections.abc import Callable
from itertools import count, takewhile

from protocol.radio.interface import Antenna
from protocol.radio.transactions import Capability
from protocol.units import TICKS_PER_S
from sensor.channel.dwell import Dwell, Measurement


class TargetList:
    """The dwells that are planned, those that the beam is on now (`active`), and those that have just ended."""

    def __init__(self, antenna: Antenna, admits: Callable[[int, Capability | None, Measurement], bool]) -> None:
        self._antenna = antenna
        self._admits = admits
        self.active: dict[int, Dwell] = {}
        self._planned: dict[int, Dwell] = {}
        self._by_opening: list[tuple[float, int, Dwell]] = []
        self._tie_breaker = count()
        self._recently_served: dict[int, int] = {}
        self._over: list[Dwell] = []

    def plan(self, dwell: Dwell) -> None:
        """Call an aircraft when the beam reaches it, unless an all-call has already brought it in."""
        if dwell.address not in self.active:
            self._planned[dwell.address] = dwell
            heapq.heappush(self._by_opening, (dwell.opens, next(self._tie_breaker), dwell))

    def cancel(self, address: int) -> None:
        self._planned.pop(address, None)
        self.active.pop(address, None)

    def clear(self) -> None:
        self.active, self._planned, self._over = {}, {}, []

    def admit(self, tick: int) -> None:
        waiting = self._by_opening
        while waiting and waiting[0][0] <= tick:
            dwell = heapq.heappop(waiting)[2]
            if self._planned.get(dwell.address) is dwell:
                self.active[dwell.address] = self._planned.pop(dwell.address)

    def acquire(self, address: int, capability: Capability | None, measurement: Measurement) -> Dwell | None:
        """Activate a dwell where an aircraft answered an all-call, unless it has already been found on this pass."""
        dwell = self.active.get(address)
        if (
            not self._admits(address, capability, measurement)
            or address in self._recently_served
            or (dwell and dwell.range_complete)
        ):
            return None
        dwell = dwell or self._planned.pop(address, None)
        if dwell is None:
            dwell = Dwell(self._antenna, address, capability, measurement.tick, measurement.tick)
            dwell.introduce()
        dwell.face = self._antenna.face_towards(measurement.azimuth_au, measurement.tick)
        dwell.found_by_all_call, dwell.silent, dwell.opens = True, False, measurement.tick
        dwell.expect(measurement.range_ru)
        dwell.locate(measurement)
        self.active[address] = dwell
        return dwell

    def release(self, next_tick: int, is_done: Callable[[Dwell], bool]) -> None:
        """End the dwells that have nothing more to ask, or that the beam will have left by `next_tick`."""
        for dwell in [dwell for dwell in self.active.values() if dwell.closes < next_tick or is_done(dwell)]:
            self._over.append(self.active.pop(dwell.address))
            if dwell.measurement is not None:
                self._recently_served.pop(dwell.address, None)  # to keep them in order of time
                self._recently_served[dwell.address] = next_tick

    def take_ended(self, now_tick: int) -> list[Dwell]:
        """Return the dwells that have ended since the last call."""
        served, recent = self._recently_served, now_tick - self._antenna.update_s * TICKS_PER_S / 4
        for address in list(takewhile(lambda address: served[address] <= recent, served)):
            del served[address]
        over, self._over = self._over, []
        return over
