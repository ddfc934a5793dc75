"""Channel control: everything that the sensor transmits, in the order that it happens (ATC-43, I-5).

Each frame starts with an all-call. Aircraft that answer join the *active list* at once, beside the tracked aircraft
that the beam has reached. The roll-call period then makes schedule after schedule from that list, until nothing is left
to ask or no time to ask it in.
"""

import heapq
from itertools import count

from protocol import frames
from protocol.messages import ChannelCounts
from protocol.radio import (
    REPLY_DELAY_TICKS,
    SHORT_REPLY_TICKS,
    Antenna,
    Interrogation,
    Radio,
    Reply,
)
from protocol.units import TICKS_PER_SCAN, TICKS_PER_US
from sensor.dwell import Dwell, Measurement
from sensor.frame import Frame
from sensor.reply_processing import match_replies, sort_all_call_replies
from sensor.scheduler import schedule

PROCESSING_DELAY_TICKS = 50 * TICKS_PER_US  # between one schedule's last reply and the next one's first call
_MAX_THINNING = 6
_SAME_PASS_TICKS = TICKS_PER_SCAN // 4


class Channel:
    def __init__(self, antenna: Antenna, frame: Frame, start_tick: int) -> None:
        self.counts = ChannelCounts()
        self.tick = start_tick
        self._antenna = antenna
        self._frame = frame
        self._planned: dict[int, Dwell] = {}
        self._by_opening: list[tuple[float, int, Dwell]] = []
        self._tie_breaker = count()
        self._active: dict[int, Dwell] = {}
        self._recently_served: dict[int, int] = {}
        self._thinning = 0

    def plan(self, dwell: Dwell) -> None:
        """Call an aircraft when the beam reaches it, unless an all-call has already brought it in."""
        if dwell.address not in self._active:
            self._planned[dwell.address] = dwell
            heapq.heappush(self._by_opening, (dwell.opens, next(self._tie_breaker), dwell))

    def run(self, until_tick: int, radio: Radio) -> list[Dwell]:
        """Work every frame that ends by `until_tick`, and return the dwells that are over."""
        over: list[Dwell] = []
        frame, frame_ticks = self._frame, self._frame.ticks
        while self.tick + frame_ticks <= until_tick:
            garbled = self._all_call(self.tick, None, radio)
            self._thinning = max(1, self._thinning) if garbled else 0
            start = self.tick + frame.all_call_ticks
            self.tick += frame_ticks
            self._admit(start)
            if self._active or garbled:
                self._roll_call_period(start, self.tick, radio)
                self._release(self.tick + frame.all_call_ticks, over)
        recent = self.tick - _SAME_PASS_TICKS
        self._recently_served = {address: tick for address, tick in self._recently_served.items() if tick > recent}
        return over

    def _admit(self, start: int) -> None:
        waiting = self._by_opening
        while waiting and waiting[0][0] <= start:
            dwell = heapq.heappop(waiting)[2]
            if self._planned.get(dwell.address) is dwell:
                self._active[dwell.address] = self._planned.pop(dwell.address)

    def _release(self, next_start: int, over: list[Dwell]) -> None:
        for dwell in [dwell for dwell in self._active.values() if not dwell.asks or dwell.closes < next_start]:
            over.append(self._active.pop(dwell.address))
            if dwell.measurement is not None:
                self._recently_served[dwell.address] = self.tick

    def _roll_call_period(self, start: int, end: int, radio: Radio) -> None:
        for dwell in self._active.values():
            dwell.begin_period()
        all_call_ticks = self._frame.listening_ticks + SHORT_REPLY_TICKS
        while True:
            if finish := self._roll_call(start, end, radio):
                start = finish + PROCESSING_DELAY_TICKS
            elif self._thinning and start + all_call_ticks <= end:
                self._thinned_all_call(start, radio)
                start += all_call_ticks + PROCESSING_DELAY_TICKS
            else:
                return

    def _roll_call(self, start: int, end: int, radio: Radio) -> int | None:
        """Make and run one schedule. Returns the tick at which it finishes, or None if it would be empty."""
        slots = schedule([dwell for dwell in self._active.values() if dwell.tries_left], start, end)
        if not slots:
            return None
        calls = [Interrogation(slot.call, slot.target.interrogation(), slot.target.high_power) for slot in slots]
        counts = self.counts
        counts.roll_calls += len(calls)
        for slot, reply in zip(slots, match_replies(slots, radio.exchange(calls)), strict=True):
            dwell = slot.target
            counts.reinterrogations += dwell.unanswered
            if reply is None:
                dwell.missed()
            else:
                counts.roll_call_replies += 1
                dwell.answered(reply, self._measure(slot.call, reply))
        return slots[-1].closes

    def _thinned_all_call(self, tick: int, radio: Radio) -> None:
        """Spend spare time on aircraft that garble each other: ask fewer of them to answer, until one is alone."""
        replies_before = self.counts.all_call_replies
        if self._all_call(tick, frames.all_call(self._thinning), radio):
            self._thinning = min(self._thinning + 1, _MAX_THINNING)
        elif self.counts.all_call_replies == replies_before:
            self._thinning = max(self._thinning - 1, 1)

    def _all_call(self, tick: int, frame: int | None, radio: Radio) -> bool:
        """Send an all-call and take on whoever answers. Returns whether any reply was garbled."""
        self.counts.all_calls += 1
        replies = radio.exchange([Interrogation(tick, frame, True)])
        if not replies:
            return False
        sound, garbled = sort_all_call_replies(replies, tick + self._frame.listening_ticks)
        self.counts.all_call_replies += len(sound)
        self.counts.garbled_replies += garbled
        for reply, address, capability in sound:
            if address not in self._recently_served:
                self._acquire(address, capability, self._measure(tick, reply))
        return garbled > 0

    def _acquire(self, address: int, capability: frames.Capability, measurement: Measurement) -> None:
        """Put an aircraft on the active list where it answered from, in place of any prediction."""
        if address not in self._active or self._active[address].measurement is None:
            self._planned.pop(address, None)
            dwell = self._active[address] = Dwell(address, capability, measurement.tick, measurement.tick)
            dwell.found_by_all_call = True
            dwell.ask_identity(with_callsign=True)
            dwell.locate(measurement)
            dwell.begin_period()

    def _measure(self, call_tick: int, reply: Reply) -> Measurement:
        range_ru = max(0, reply.tick - call_tick - REPLY_DELAY_TICKS)
        azimuth_au = self._antenna.boresight_au(reply.tick) + reply.off_boresight_au
        return Measurement(reply.tick, range_ru, azimuth_au, reply.off_boresight_au)
