"""ATCRBS periods and all-calls: finding the aircraft that nobody has locked out."""

import math
from bisect import bisect
from collections.abc import Callable, Sequence
from statistics import median

from protocol.ground.messages import ChannelCounts
from protocol.radio.interface import SHORT_REPLY_TICKS, Antenna, AtcrbsMode, Interrogation, Radio
from protocol.radio.links import Link
from protocol.radio.transactions import AllCall
from protocol.units import AU_PER_CIRCLE, DEG_PER_AU, M_PER_NMI, M_PER_RU, TICKS_PER_S
from sensor.atcrbs.correlation import Sweep, sweep_of
from sensor.channel.dwell import Dwell
from sensor.channel.frame_table import listening_ticks
from sensor.channel.reply_processing import decode
from sensor.channel.target_list import TargetList
from sensor.channel.update import measure


class Acquisition:
    """Sends the ATCRBS interrogations and all-calls, and puts the DABS aircraft that answer on the target list."""

    def __init__(
        self, antenna: Antenna, range_nmi: float, targets: TargetList, counts: ChannelCounts, link: Link
    ) -> None:
        self._link = link
        self._all_calls = self._frames(overrides_lockout=False)
        self._overriding_calls = self._frames(overrides_lockout=True)
        self._thinned_calls = self._all_calls
        self._overrides_until_tick = 0
        self._lights_a_reflector: Callable[[float], bool] = lambda _: False
        self._override_is_due = False
        self._antenna = antenna
        self._targets = targets
        self._counts = counts
        self._range_nmi = range_nmi
        self._thinning = 0
        self._face = 0
        """The face that sent the last ATCRBS interrogation, and that any thinned all-calls go by."""
        self._sweeps: list[Sweep] = []
        self.silent = False
        self.set_range_mask([range_nmi])

    @property
    def wants_spare_time(self) -> bool:
        """Whether spare time is worth spending on all-calls: the last one was garbled, or lockout is overridden."""
        return (self._thinning > 0 or self._override_is_due) and not self.silent

    def override_lockout(self, tick: int, lights_a_reflector: Callable[[float], bool]) -> None:
        """Search in spare time for aircraft that a neighbour has locked out, until its lockouts will have lapsed.

        Only Mode S can do this, and only Mode S needs to: under DABS a neighbour that is cut off unlocks them at once.
        Azimuths that light a reflector are left out, since only a track of the aircraft itself shows up its reflection.
        """
        self._lights_a_reflector = lights_a_reflector
        if lapse_s := self._link.overridden_for_s:
            self._overrides_until_tick = tick + round((lapse_s + self._antenna.update_s) * TICKS_PER_S)

    def set_range_mask(self, ranges_nmi: list[float]) -> None:
        """Set how far out to listen in each wedge of azimuth, clockwise from north."""
        ranges_nmi = [min(range_nmi, self._range_nmi) for range_nmi in ranges_nmi]
        self._listening = [listening_ticks(range_nmi) for range_nmi in ranges_nmi]
        self.mask_ru = [math.ceil(range_nmi * M_PER_NMI / M_PER_RU) for range_nmi in ranges_nmi]

    def take_sweeps(self) -> list[Sweep]:
        """Return the interrogations since the last call whose ATCRBS replies are to be decoded."""
        sweeps, self._sweeps = self._sweeps, []
        return sweeps

    def interrogate(self, tick: int, mode: AtcrbsMode, face: int, spare_from: int, end: int, radio: Radio) -> None:
        """Run one ATCRBS period. Time left after listening is used for a thinned all-call, if replies were garbled."""
        if self.silent:
            return
        self._face = face
        if (letter := mode.letter) in "AC2":
            self._sweeps.append(sweep_of(tick + mode.spacing_ticks, letter, self.mask_ru[self._wedge_at(tick)], face))
        call = Interrogation(tick, mode, True, face)
        if not mode.is_all_call:
            radio.exchange((call,))
            return
        if lag_ticks := self._link.all_call_lag_ticks:
            tick += lag_ticks
            garbled, _ = self._all_call((call, Interrogation(tick, self._all_calls[0], True, face)), radio)
        else:
            garbled, _ = self._all_call((call,), radio)
        if not (garbled or self._thinning or self._overrides_until_tick):  # as in most periods, by far
            return
        self._thin_for(garbled)
        self._override_is_due = tick < self._overrides_until_tick and not self._lights_a_reflector(
            self._antenna.boresight_au(tick, face) * DEG_PER_AU
        )
        self._thinned_calls = self._overriding_calls if self._override_is_due else self._all_calls
        if self.wants_spare_time:
            self.thin_out(max(tick + self._listening_at(tick) + SHORT_REPLY_TICKS, spare_from), end, radio)

    def thin_out(self, tick: int, end: int, radio: Radio) -> tuple[int, list[Dwell]] | None:
        """Send an all-call that only some aircraft answer, so that a reply may arrive ungarbled.

        Return when listening ends and the dwells of the aircraft found, or None if it would not be over by `end`.
        """
        finish = tick + self._listening_at(tick) + SHORT_REPLY_TICKS
        if finish > end or not self.wants_spare_time:
            return None
        frame = self._thinned_calls[0 if self._override_is_due else self._thinning]
        garbled, found = self._all_call((Interrogation(tick, frame, True, self._face),), radio)
        if self._override_is_due:  # that call was to everyone, and shows how much the next ones must be thinned
            self._override_is_due = False
            self._thin_for(garbled)
        return finish, found

    def _thin_for(self, garbled: list[int]) -> None:
        self._thinning = min(_thinning_for(garbled), self._link.max_thinning) if garbled else 0

    def _frames(self, overrides_lockout: bool) -> list[int]:
        """Return the all-call's frame for each degree of thinning."""
        link = self._link
        calls = (AllCall(1, n, link.interrogator_code, overrides_lockout) for n in range(link.max_thinning + 1))
        return list(map(link.all_call, calls))

    def _listening_at(self, tick: int) -> int:
        return self._listening[self._wedge_at(tick)]

    def _wedge_at(self, tick: int) -> int:
        return int(self._antenna.boresight_au(tick, self._face)) * len(self.mask_ru) // AU_PER_CIRCLE

    def _all_call(self, calls: Sequence[Interrogation], radio: Radio) -> tuple[list[int], list[Dwell]]:
        """Send calls that end with an all-call. Return when each garbled reply began, and the dwells that it found."""
        counts, garbled, found = self._counts, [], []
        link, call = self._link, calls[-1]
        counts.all_calls += 1
        for reply in radio.exchange(calls):
            if reply.tick > call.tick + self._listening_at(call.tick):
                break
            content = link.read_all_call_reply(reply.frame) if decode(reply, link.interrogator_code, counts) else None
            measurement = measure(self._antenna, call.face, call.tick, reply)
            if content is None or measurement is None:
                garbled.append(reply.tick)
                continue
            counts.all_call_replies += 1
            if dwell := self._targets.acquire(*content, measurement):
                found.append(dwell)
        counts.garbled_replies += len(garbled)
        return garbled, found


def _thinning_for(garbled: list[int]) -> int:
    """Return the thinning exponent. Where n replies overlap, one is likeliest to be alone if each answers 1 in n."""
    crowds = (bisect(garbled, tick + SHORT_REPLY_TICKS) - bisect(garbled, tick - SHORT_REPLY_TICKS) for tick in garbled)
    return max(1, round(math.log2(median(crowds))))
