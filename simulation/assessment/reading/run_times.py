"""Puts the times of a user's file on the clock of the run that it is scored against."""

import numpy as np

from airspace.readers.parsing.times import DAY_S
from airspace.readers.reading import Reading
from protocol.units import Floats
from simulation.assessment.truth import RunClock


def from_time_of_day(of_day_s: Floats, clock: RunClock) -> Floats:
    """Return the scenario's seconds. Each time is put on the day that brings it nearest to the run."""
    earliest_s = (clock.start_s + clock.end_s - DAY_S) / 2
    return (of_day_s - clock.zero_unix_s - earliest_s) % DAY_S + earliest_s


def rows_within(time_s: Floats, clock: RunClock) -> int:
    return int(((time_s > clock.start_s - 1e-3) & (time_s < clock.end_s + 1e-3)).sum())


def require_overlap(reading: Reading, given_s: Floats, time_s: Floats, clock: RunClock) -> None:
    """Refuse a file with no time inside the run, and note how many are outside it."""
    if not (within := rows_within(time_s, clock)):
        start_unix_s = clock.zero_unix_s + clock.start_s
        raise reading.error(
            f"its times, from {given_s.min():.1f} to {given_s.max():.1f} s, are all outside the run. That lasts from"
            f" {clock.start_s:g} to {clock.end_s:g} s, and starts at Unix time {start_unix_s:.0f},"
            f" or {np.datetime64(int(start_unix_s), 's')}Z"
        )
    if within < len(time_s):
        reading.note(f"{len(time_s) - within:,} of {len(time_s):,} rows are outside the run, and not scored")
