"""A roll-call period: schedule after schedule, until nothing is left to ask or no time to ask it in (ATC-43, I-5)."""

from collections.abc import Collection, Iterable

from protocol.ground.messages import ChannelCounts
from protocol.radio.interface import Antenna, Interrogation, Radio
from protocol.radio.links import Link
from protocol.units import M_PER_NMI, M_PER_RU, TICKS_PER_US
from sensor.channel.acquisition import Acquisition
from sensor.channel.allocation import allocate
from sensor.channel.dwell import LOW_POWER_REACH_RU, Dwell
from sensor.channel.frame_table import FrameTable, ScheduleMode
from sensor.channel.preparation import frames_of, next_transaction
from sensor.channel.reply_processing import match_replies
from sensor.channel.scheduler import Rules, Slot
from sensor.channel.update import TransactionUpdate
from sensor.data_link.processing import DataLink

PROCESSING_DELAY_TICKS = 50 * TICKS_PER_US  # between one schedule's last reply and the next one's first call

# Power programming (ATC-43, II-6): the transmitter must rest between high-power calls, and close in they do only harm.
HIGH_POWER_REST_TICKS = 1500 * TICKS_PER_US
_HIGH_POWER_FROM_RU = 5 * M_PER_NMI / M_PER_RU

_CROWDED_BELOW_TICKS = 200 * TICKS_PER_US  # of the period, for each aircraft that has yet to answer


class RollCall:
    """Runs roll-call periods: it schedules the calls, sends them, and applies the replies to the dwells."""

    def __init__(
        self,
        antenna: Antenna,
        table: FrameTable,
        acquisition: Acquisition,
        data_link: DataLink,
        counts: ChannelCounts,
        link: Link,
    ) -> None:
        self._link = link
        self._acquisition = acquisition
        self._mailboxes = data_link.mailboxes
        self._update = TransactionUpdate(antenna, data_link, link)
        self._counts = counts
        self._rested_at = 0
        self._crowded = False
        self.set_table(table)

    def set_table(self, table: FrameTable) -> None:
        self._subepoch_ticks = table.subepoch_ticks
        self._fullest_mode = ScheduleMode.MIXED if table.synchronizes else ScheduleMode.UNSYNCHRONIZED

    def is_done(self, dwell: Dwell) -> bool:
        """Return whether no period of the frame has anything more to ask this aircraft."""
        return next_transaction(dwell, self._fullest_mode, self._mailboxes, self._link) is None

    def run(self, dwells: Collection[Dwell], mode: ScheduleMode, start: int, end: int, radio: Radio) -> None:
        rules = Rules(self._subepoch_ticks, listening=mode is not ScheduleMode.UNHEARD)
        may_all_call = mode.finds_aircraft and self._acquisition.wants_spare_time
        self._rested_at = start
        self._crowded = sum(not dwell.range_complete for dwell in dwells) * _CROWDED_BELOW_TICKS > end - start
        pending = self._begin(dwells, mode)
        while True:
            began = start
            if pending and (slots := allocate(pending, start, end, rules)):
                self._execute(slots, rules, radio)
                self._counts.busy_ticks += slots[-1].closes - start
                if not rules.listening:
                    return
                spent = {slot.target for slot in slots if not self._prepare(slot.target, mode)}
                pending = [dwell for dwell in pending if dwell not in spent]
                start = slots[-1].closes + PROCESSING_DELAY_TICKS
            # Thinned all-calls alternate with schedules. In a crowd, where they are needed, no time would be left over.
            if may_all_call and (outcome := self._acquisition.thin_out(start, end, radio)):
                finish, found = outcome
                self._counts.busy_ticks += finish - start
                pending += self._begin((dwell for dwell in found if dwell not in pending), mode)
                start = finish + PROCESSING_DELAY_TICKS
            if start == began:
                return

    def _begin(self, dwells: Iterable[Dwell], mode: ScheduleMode) -> list[Dwell]:
        pending = []
        for dwell in dwells:
            if mode.finds_aircraft or dwell.range_complete:
                dwell.begin_period()
            if self._prepare(dwell, mode):
                pending.append(dwell)
        return pending

    def _prepare(self, dwell: Dwell, mode: ScheduleMode) -> bool:
        """Give a dwell its next transaction. Return whether it has one in this period."""
        if not dwell.tries_left:
            return False
        transaction = next_transaction(dwell, mode, self._mailboxes, self._link, self._crowded)
        if transaction:
            dwell.transaction = transaction
        return transaction is not None

    def _execute(self, slots: list[Slot[Dwell]], rules: Rules, radio: Radio) -> None:
        counts = self._counts
        precursor: list[Interrogation] = []
        calls: list[Interrogation] = []
        for slot in slots:
            *ahead, frame = frames_of(slot, self._link)
            high_power, face = slot.target.high_power and self._grant_high_power(slot), slot.target.face
            if ahead:
                precursor += (Interrogation(*e, high_power, face) for e in zip(slot.precursor, ahead, strict=True))
            calls.append(Interrogation(slot.call, frame, high_power, face))
            counts.reinterrogations += slot.target.unanswered
            counts.synchronized_calls += slot.target.transaction.synchronized
        counts.roll_calls += len(calls)
        replies = radio.exchange(precursor + calls)

        if not rules.listening:
            for slot in slots:
                slot.target.wants_synchro = False
            return
        for slot, accepted in zip(slots, match_replies(slots, replies, counts, self._link), strict=True):
            counts.roll_call_replies += bool(accepted)
            self._update.apply(slot, accepted)

    def _grant_high_power(self, slot: Slot[Dwell]) -> bool:
        """An uplink ELM has high power only where low power may not reach. The transmitter rests for each segment."""
        dwell, ticks = slot.target, (*slot.precursor, slot.call)
        from_ru = LOW_POWER_REACH_RU if dwell.transaction.elm else _HIGH_POWER_FROM_RU
        if ticks[0] < self._rested_at or dwell.range_ru < from_ru:
            return False
        self._rested_at = slot.call + len(ticks) * HIGH_POWER_REST_TICKS
        self._counts.high_power_calls += len(ticks)
        return True
