"""The radio path between one site and the sky: who hears each interrogation, and what comes back."""

from bisect import bisect_left
from collections.abc import Sequence
from random import Random

from airspace import link_budget as budget
from airspace.beam import Crossing, crossings
from airspace.garble import garble
from airspace.sky import Sky
from airspace.transponder import DELAY_JITTER_TICKS, Transponder
from protocol import frames
from protocol.geometry import Site
from protocol.parity import overlaid_address
from protocol.radio import TICKS_PER_AU, Antenna, Interrogation, Reply
from protocol.units import TICKS_PER_S

# Other interrogators keep a transponder busy now and then (ATC-42, "Interference effects": a few percent).
BUSY_PROBABILITY = 0.02

_HALF_DWELL_TICKS = 1.2 * budget.SUPPRESSION_AU * TICKS_PER_AU


class RadioLink:
    """The `protocol.radio.Radio` of one site."""

    def __init__(self, sky: Sky, site: Site, antenna: Antenna, random: Random) -> None:
        self._sky = sky
        self._site = site
        self._antenna = antenna
        self._random = random
        self._second = -1
        self._crossings: list[Crossing] = []
        self._crossing_ticks: list[float] = []
        self._by_address: dict[int, list[Crossing]] = {}
        self._called: list[Transponder] = []

    def take_called(self) -> list[Transponder]:
        """The transponders that have accepted a discrete call since this was last asked."""
        called, self._called = self._called, []
        return called

    def exchange(self, interrogations: Sequence[Interrogation]) -> list[Reply]:
        arrivals: list[tuple[Reply, float]] = []
        for call in interrogations:
            if call.tick // TICKS_PER_S != self._second:
                self._turn_to(call.tick // TICKS_PER_S)
            frame = call.frame
            thinning = 0 if frame is None else frames.read_all_call(frame)
            if thinning is not None:
                self._all_call(call, thinning, arrivals)
            elif frame is not None:
                # Every transponder in the beam works the same parity on the same bits, so it is worked once for all.
                for crossing in self._by_address.get(overlaid_address(frame), ()):
                    self._roll_call(call, frame, crossing, arrivals)
        return garble(arrivals, self._random) if arrivals else []

    def _turn_to(self, second: int) -> None:
        self._second = second
        self._crossings = crossings(self._sky, self._site, self._antenna, second)
        self._crossing_ticks = [crossing.tick for crossing in self._crossings]
        self._by_address = {}
        for crossing in self._crossings:
            self._by_address.setdefault(crossing.transponder.address, []).append(crossing)

    def _all_call(self, call: Interrogation, thinning: int, arrivals: list[tuple[Reply, float]]) -> None:
        time_s = call.tick / TICKS_PER_S
        first = bisect_left(self._crossing_ticks, call.tick - _HALF_DWELL_TICKS)
        last = bisect_left(self._crossing_ticks, call.tick + _HALF_DWELL_TICKS, first)
        for crossing in self._crossings[first:last]:
            transponder = crossing.transponder
            willing = transponder.answers_all_call(time_s) and not self._random.getrandbits(thinning)
            if willing and self._hears(call, crossing):
                self._reply(call, crossing, transponder.all_call_reply(), arrivals)

    def _roll_call(
        self, call: Interrogation, frame: int, crossing: Crossing, arrivals: list[tuple[Reply, float]]
    ) -> None:
        if self._hears(call, crossing):
            transponder = crossing.transponder
            self._called.append(transponder)
            answer = transponder.answer(frame, call.tick / TICKS_PER_S, crossing.altitude_ft)
            self._reply(call, crossing, answer, arrivals)

    def _hears(self, call: Interrogation, crossing: Crossing) -> bool:
        off_boresight_au = (crossing.tick - call.tick) * crossing.closing_au_per_tick
        if abs(off_boresight_au) > budget.SUPPRESSION_AU:
            return False
        sent_dbm = budget.HIGH_POWER_DBM if call.high_power else budget.LOW_POWER_DBM
        power_dbm = sent_dbm + crossing.gain_db - budget.beam_loss_db(off_boresight_au)
        return power_dbm >= budget.TRANSPONDER_NEEDS_DBM and self._random.random() >= BUSY_PROBABILITY

    def _reply(self, call: Interrogation, crossing: Crossing, frame: int, arrivals: list[tuple[Reply, float]]) -> None:
        transponder, random = crossing.transponder, self._random
        range_ru = crossing.range_ru + crossing.range_ru_per_tick * (call.tick - crossing.tick)
        delay_ticks = transponder.delay_ticks + (2 * random.random() - 1) * DELAY_JITTER_TICKS
        tick = call.tick + round(range_ru + delay_ticks)
        off_boresight_au = (crossing.tick - tick) * crossing.closing_au_per_tick
        power_dbm = budget.TRANSPONDER_POWER_DBM + transponder.power_offset_db + crossing.gain_db
        power_dbm -= budget.beam_loss_db(off_boresight_au)
        if power_dbm >= budget.SENSOR_NEEDS_DBM:
            seen_au = random.gauss(off_boresight_au, budget.monopulse_error_au(off_boresight_au, power_dbm))
            arrivals.append((Reply(tick, frame, seen_au), power_dbm))
