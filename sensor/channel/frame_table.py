"""The frame: a pattern of periods that the sensor's time line repeats (ATC-43, I-2 and I-4). Times are in ticks."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from random import Random
from typing import Self

from protocol.geometry import Site
from protocol.radio.interface import (
    LONG_REPLY_TICKS,
    REPLY_DELAY_TICKS,
    REPLY_DELAY_TOLERANCE_TICKS,
    SHORT_REPLY_TICKS,
    Antenna,
    AtcrbsMode,
)
from protocol.units import AU_PER_CIRCLE, M_PER_NMI, M_PER_RU, TICKS_PER_US

# Together they give 150 all-calls a second: four in a beamwidth.
NOMINAL_ATCRBS_TICKS = 2000 * TICKS_PER_US
NOMINAL_ROLL_CALL_TICKS = 74_667

_WINDOW_ALLOWANCE_TICKS = 100 * TICKS_PER_US

PRETRIGGER_TO_P3_TICKS = 40 * TICKS_PER_US  # PTRIG: enough for the widest mode


class ScheduleMode(StrEnum):
    """Which transactions a roll-call period admits (ATC-43, I-5)."""

    MIXED = "mixed"
    UNSYNCHRONIZED = "unsynchronized"
    SYNCHRONIZED = "synchronized"
    UNHEARD = "synchronized_without_replies"

    @cached_property
    def finds_aircraft(self) -> bool:
        """Whether a period may make a pass's first call. A synchronized call needs the range from an earlier one."""
        return self in (ScheduleMode.MIXED, ScheduleMode.UNSYNCHRONIZED)


class Timing(StrEnum):
    """When in its period an ATCRBS interrogation is sent."""

    FIXED = "fixed"  # after the one delay
    JITTERED = "jittered"  # at random, between two delays
    PROGRAMMED = "programmed"  # after each delay in turn
    BY_AZIMUTH = "by_azimuth"  # the delays share the circle equally, clockwise from north
    TRIGGERED = "triggered"  # by a collocated radar's pretrigger, within a window as long as the one delay


@dataclass(frozen=True)
class AtcrbsPeriod:
    """A part of the frame for one ATCRBS interrogation or all-call, and its replies."""

    ticks: int
    timing: Timing = Timing.FIXED
    delays: tuple[int, ...] = (0,)
    radar_interval: int = 0
    """The time between the radar's pretriggers."""
    quiet_ticks: int = 0
    """For this long other sites are firing, and nothing but the one interrogation is to be sent."""

    @cached_property
    def fixed_delay(self) -> int | None:
        """The delay if the timing is fixed, or else None. It spares the time line a `call_tick` in every frame."""
        return self.delays[0] if self.timing is Timing.FIXED else None

    @property
    def longest_delay(self) -> int:
        return max(self.delays) + PRETRIGGER_TO_P3_TICKS * (self.timing is Timing.TRIGGERED)

    def opens(self, due: int) -> int:
        """Return when the period starts. A triggered one slips until its window holds the radar's next pretrigger."""
        return max(due, self._pretrigger(due) - self.delays[0]) if self.timing is Timing.TRIGGERED else due

    def call_tick(self, opens: int, mode: AtcrbsMode, frames_done: int, azimuth_au: float, random: Random) -> int:
        delays = self.delays
        match self.timing:
            case Timing.FIXED:
                return opens + delays[0]
            case Timing.JITTERED:
                return opens + random.randint(min(delays), max(delays))
            case Timing.PROGRAMMED:
                return opens + delays[frames_done % len(delays)]
            case Timing.BY_AZIMUTH:
                return opens + delays[int(azimuth_au) * len(delays) // AU_PER_CIRCLE]
            case Timing.TRIGGERED:
                return self._pretrigger(opens) + PRETRIGGER_TO_P3_TICKS - mode.spacing_ticks

    def _pretrigger(self, earliest: int) -> int:
        return earliest + -earliest % self.radar_interval


@dataclass(frozen=True)
class RollCallPeriod:
    """A part of the frame for calling aircraft by their addresses."""

    ticks: int
    mode: ScheduleMode = ScheduleMode.MIXED


@dataclass(frozen=True)
class IdlePeriod:
    """A part of the frame in which the sensor sends nothing."""

    ticks: int


Period = AtcrbsPeriod | RollCallPeriod | IdlePeriod


@dataclass(frozen=True)
class FrameTable:
    """The periods that a sensor repeats, and the modes that its ATCRBS periods take in turn (`interlace`)."""

    periods: tuple[Period, ...] = ()
    interlace: tuple[AtcrbsMode, ...] = (AtcrbsMode.A_ALL_CALL, AtcrbsMode.C_ALL_CALL)
    subepoch_ticks: int = 16 * TICKS_PER_US
    keeps_to_the_clock: bool = False
    """Whether frames start at multiples of their length, as they must if several sites are to take turns."""

    @property
    def ticks(self) -> int:
        return sum(period.ticks for period in self.periods)

    def for_site(self, site: Site, all_call_lag_ticks: int = 0) -> Self:
        """Give a table without periods an ATCRBS period for each face, and then a roll-call period.

        The frame is scaled so that each face sends four all-calls in a beamwidth. A period is then lengthened if the
        site's range needs that. A site that has only ATCRBS sends its modes without the all-call's pulse.
        """
        modes = self.interlace if site.calls_addresses else tuple(AtcrbsMode(mode.letter) for mode in self.interlace)
        if self.periods:
            return replace(self, interlace=modes)
        ratio = Antenna.of(site).dwell_ratio
        atcrbs_ticks = round(NOMINAL_ATCRBS_TICKS * min(ratio / site.faces, 1))
        roll_call_ticks = round((NOMINAL_ATCRBS_TICKS + NOMINAL_ROLL_CALL_TICKS) * ratio) - site.faces * atcrbs_ticks
        least_ticks = all_call_lag_ticks + listening_ticks(site.range_nmi) + SHORT_REPLY_TICKS
        atcrbs = AtcrbsPeriod(max(atcrbs_ticks, least_ticks))
        roll_call = RollCallPeriod(max(roll_call_ticks, shortest_roll_call_ticks(site.range_nmi)))
        return replace(self, periods=(*[atcrbs] * site.faces, roll_call), interlace=modes)

    def sweeps_per_tick(self, letter: str) -> float:
        """Return how often an ATCRBS mode is interrogated, by all faces together."""
        share = sum(mode.letter == letter for mode in self.interlace) / len(self.interlace)
        count = sum(isinstance(period, AtcrbsPeriod) for period in self.periods)
        return share * count / self.ticks

    @property
    def synchronizes(self) -> bool:
        modes = {period.mode for period in self.periods if isinstance(period, RollCallPeriod)}
        return bool(modes - {ScheduleMode.UNSYNCHRONIZED})


def shortest_roll_call_ticks(range_nmi: float) -> int:
    """Return the shortest roll-call period that holds one long reply from `range_nmi`."""
    return listening_ticks(range_nmi) + _WINDOW_ALLOWANCE_TICKS + LONG_REPLY_TICKS


def listening_ticks(range_nmi: float) -> int:
    """Return the time from an all-call to the latest start of a reply from within `range_nmi`."""
    return REPLY_DELAY_TICKS + REPLY_DELAY_TOLERANCE_TICKS + math.ceil(range_nmi * M_PER_NMI / M_PER_RU)
