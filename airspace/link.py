"""The radio path between one site and the sky: who hears each interrogation, and what comes back."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from airspace import link_budget as budget
from airspace.beam import Crossing, crossings
from airspace.fading import airframe_fade_db
from airspace.receiver import receive
from airspace.sky import Sky
from airspace.transponder import DELAY_JITTER_TICKS
from protocol import frames
from protocol.frames import AllCall
from protocol.geometry import Site
from protocol.parity import overlaid_address
from protocol.radio import SEGMENT_SPACING_TICKS, TICKS_PER_AU, Antenna, AtcrbsMode, Interrogation, Reply
from protocol.units import TICKS_PER_S

# Other interrogators keep a transponder busy now and then (ATC-42, "Interference effects": a few percent).
BUSY_PROBABILITY = 0.02

_HALF_DWELL_TICKS = 1.2 * budget.SUPPRESSION_AU * TICKS_PER_AU

_Arrivals = list[tuple[Reply, float]]


@dataclass(frozen=True)
class Conditions:
    """What troubles the link."""

    fruit_per_s: float = 0.0
    main_beam_share: float = 0.5
    """Of the fruit. The rest comes in by the sidelobes."""
    frame_loss: float = 0.0
    """The chance that any one frame, up or down, is lost outright."""
    lobing: bool = True
    fades: bool = True


class RadioLink:
    """The `protocol.radio.Radio` of one site."""

    def __init__(self, sky: Sky, site: Site, antenna: Antenna, conditions: Conditions, random: Random) -> None:
        self.faded: set[int | None] = set()
        """The aircraft, by their own addresses, that a fault has put out of reach. None stands for all."""
        self._sky = sky
        self._site = site
        self._antenna = antenna
        self._conditions = conditions
        self._unheard = 1 - (1 - BUSY_PROBABILITY) * (1 - conditions.frame_loss)
        self._random = random
        self._second = -1
        self._crossings: list[Crossing] = []
        self._crossing_ticks: list[float] = []
        self._by_address: dict[int, list[Crossing]] = {}

    def exchange(self, interrogations: Sequence[Interrogation]) -> list[Reply]:
        arrivals: _Arrivals = []
        for call in interrogations:
            if call.tick // TICKS_PER_S != self._second:
                self._turn_to(call.tick // TICKS_PER_S)
            frame = call.frame
            if isinstance(frame, AtcrbsMode):
                if frame.is_all_call:
                    self._all_call(call, None, arrivals)
            elif content := frames.read_all_call(frame):
                self._all_call(call, content, arrivals)
            else:
                # Every transponder in the beam works the same parity on the same bits, so it is worked once for all.
                for crossing in self._by_address.get(address := overlaid_address(frame), ()):
                    if crossing.transponder.address == address:  # a fault may have just changed it
                        self._roll_call(call, frame, crossing, arrivals)
        conditions = self._conditions
        return receive(arrivals, conditions.fruit_per_s, conditions.main_beam_share, self._random) if arrivals else []

    def _turn_to(self, second: int) -> None:
        self._second = second
        self._crossings = crossings(self._sky, self._site, self._antenna, second, self._conditions.lobing)
        self._crossing_ticks = [crossing.tick for crossing in self._crossings]
        self._by_address = {}
        for crossing in self._crossings:
            self._by_address.setdefault(crossing.transponder.address, []).append(crossing)

    def _all_call(self, call: Interrogation, content: AllCall | None, arrivals: _Arrivals) -> None:
        time_s, thinning = call.tick / TICKS_PER_S, content.thinning if content else 0
        first = bisect_left(self._crossing_ticks, call.tick - _HALF_DWELL_TICKS)
        last = bisect_left(self._crossing_ticks, call.tick + _HALF_DWELL_TICKS, first)
        for crossing in self._crossings[first:last]:
            transponder = crossing.transponder
            willing = transponder.answers_all_call(time_s, content) and not self._random.getrandbits(thinning)
            if willing and self._hears(call, crossing):
                self._reply(call.tick, crossing, transponder.all_call_reply(), arrivals)

    def _roll_call(self, call: Interrogation, frame: int, crossing: Crossing, arrivals: _Arrivals) -> None:
        if self._hears(call, crossing):
            transponder, tick = crossing.transponder, call.tick
            self._sky.called[transponder] = None
            for answer in transponder.answer(frame, tick / TICKS_PER_S, crossing.altitude_ft):
                self._reply(tick, crossing, answer, arrivals)
                tick += SEGMENT_SPACING_TICKS

    def _hears(self, call: Interrogation, crossing: Crossing) -> bool:
        off_boresight_au = (crossing.tick - call.tick) * crossing.closing_au_per_tick
        if abs(off_boresight_au) > budget.SUPPRESSION_AU:
            return False
        if self.faded and (None in self.faded or crossing.transponder.flight.address in self.faded):
            return False
        if crossing.fade_db is None:
            crossing.fade_db = self._fade_db(crossing)
        sent_dbm = budget.HIGH_POWER_DBM if call.high_power else budget.LOW_POWER_DBM
        power_dbm = sent_dbm + crossing.uplink_gain_db - crossing.fade_db - budget.beam_loss_db(off_boresight_au)
        return power_dbm >= budget.TRANSPONDER_NEEDS_DBM and self._random.random() >= self._unheard

    def _fade_db(self, crossing: Crossing) -> float:
        """An aircraft hardly moves while the beam passes, so one fade holds for the whole pass."""
        if not self._conditions.fades:
            return 0.0
        return airframe_fade_db(crossing.above_wings_deg, crossing.transponder.diversity, self._random)

    def _reply(self, call_tick: int, crossing: Crossing, frame: int, arrivals: _Arrivals) -> None:
        transponder, random, loss = crossing.transponder, self._random, self._conditions.frame_loss
        range_ru = crossing.range_ru + crossing.range_ru_per_tick * (call_tick - crossing.tick)
        delay_ticks = transponder.delay_ticks + (2 * random.random() - 1) * DELAY_JITTER_TICKS
        tick = call_tick + round(range_ru + delay_ticks)
        off_boresight_au = (crossing.tick - tick) * crossing.closing_au_per_tick
        power_dbm = budget.TRANSPONDER_POWER_DBM + transponder.power_offset_db + crossing.downlink_gain_db
        power_dbm -= (crossing.fade_db or 0.0) + budget.beam_loss_db(off_boresight_au)
        if power_dbm >= budget.SENSOR_NEEDS_DBM and not (loss and random.random() < loss):
            seen_au = random.gauss(off_boresight_au, budget.monopulse_error_au(off_boresight_au, power_dbm))
            arrivals.append((Reply(tick, frame, seen_au), power_dbm))
