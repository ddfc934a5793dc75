"""All that is measured of one recorded radar."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from airspace.readers.rows import Mask
from protocol.asterix.records import Source
from protocol.fields import ProtocolName
from protocol.geometry import MEAN_RADIUS_M, Site
from protocol.sight import CONE_OF_SILENCE_DEG
from protocol.units import M_PER_FT, MPS_PER_KT, Floats
from simulation.calibration.antenna import Rotation, rotation_of
from simulation.calibration.jitter import (
    LOWEST_FT,
    NEAREST_NMI,
    Jitter,
    Spread,
    is_high_and_far,
    is_straight,
    jitter_of,
)
from simulation.calibration.plots import FT_PER_NMI, Plots, Recorded
from simulation.calibration.receiver import Receiver, receiver_like
from simulation.calibration.tracks import Steps, Tracks, link

FEWEST_PASSES, FEWEST_PLOTS = 10, 150  # so many plots' jitter gives its core to about 12%

_SLOWEST_FLIGHT_FT_S = 40 * MPS_PER_KT / M_PER_FT
_MOST_MISSED_IN_A_ROW = 5  # after more, the aircraft is taken to have been out of sight
_CLEAR_OF_CONE_DEG = CONE_OF_SILENCE_DEG - 3
_BUSY_PLOTS_A_PASS = 5


class UnmeasurableError(Exception):
    """A radar's plots are not enough to measure it. The message says what would be."""


class Radar(NamedTuple):
    """A recorded radar's figures. The shares are of aircraft in flight."""

    source: Source
    place: Site | None
    plots: int
    recorded_s: float
    """How long the recording is, less its gaps."""
    gaps: int
    rotation: Rotation
    range_nmi: float
    protocol: ProtocolName | None
    """None for a radar that has only Mode A and C."""
    jitter_plots: int
    range_jitter_ft: Spread
    azimuth_jitter_deg: Spread
    receiver: Receiver
    missed_share: float
    primary_share: float
    """The share of its beacon plots that a primary plot confirms."""
    primary_only_a_scan: float
    register_shares: dict[int, float]
    """The share of its addressed plots that have each register, by the register's number."""


def measure(recorded: Recorded) -> Radar:
    """Measure a radar, or raise `UnmeasurableError`."""
    everything = recorded.plots
    plots = everything.take(~everything.is_primary_only)
    if not len(plots.time_s):
        raise UnmeasurableError("it has only primary plots, and a site needs a beacon radar")
    tracks, span_s = link(plots), float(np.ptp(plots.time_s))
    steps = tracks.steps()
    if not len(steps.apart_s):
        raise UnmeasurableError(
            f"the recording is too short: no aircraft is seen twice in its {span_s:,.1f} s. It needs at least"
            f" {FEWEST_PASSES} scans, which is {FEWEST_PASSES * 4} s of a terminal radar or {FEWEST_PASSES * 12} s of"
            " an en-route one"
        )
    rotation = rotation_of(plots, steps)
    gaps_s = _gaps_s(everything.time_s, rotation)
    recorded_s = float(np.ptp(everything.time_s) - np.diff(gaps_s).sum())
    jitter = _most_telling(tracks, jitter_of(tracks, rotation))
    _check_length(plots, rotation, recorded_s, len(jitter.middle))

    antenna_ft = recorded.place.elevation_ft if recorded.place else 0.0
    straight = jitter.take(is_straight(tracks, jitter, rotation) & _is_moving(tracks, jitter))
    fitted = straight if len(straight.middle) >= FEWEST_PLOTS / 2 else jitter
    middle = tracks.plots.take(fitted.middle)
    is_flying = abs(steps.after.place_ft - steps.before.place_ft) > _SLOWEST_FLIGHT_FT_S * steps.apart_s
    flying = steps.after.take(is_flying)
    addressed = flying.take(flying.is_addressed)
    is_watched = is_flying & _is_in_view(steps, antenna_ft, gaps_s)
    if tracks.plots.is_addressed[jitter.middle].all():  # the others are also lost to garble, which is simulated
        is_watched &= steps.after.is_addressed
    strays = int((everything.is_primary_only & ~everything.is_addressed).sum())
    return Radar(
        source=recorded.source,
        place=recorded.place,
        plots=len(everything.time_s),
        recorded_s=recorded_s,
        gaps=len(gaps_s),
        rotation=rotation,
        range_nmi=float(tracks.plots.range_ft[tracks.runs(3)].max()) / FT_PER_NMI,
        protocol=None if not len(addressed.time_s) else "mode-s" if addressed.shows_mode_s.any() else "dabs",
        jitter_plots=len(jitter.middle),
        range_jitter_ft=Spread.of(jitter.range_ft),
        azimuth_jitter_deg=Spread.of(jitter.azimuth_deg),
        receiver=receiver_like(fitted, middle.range_ft, _elevation_deg(middle, antenna_ft)),
        missed_share=_missed_share(rotation.passes(steps.apart_s)[is_watched]),
        primary_share=_share(flying.has_primary),
        primary_only_a_scan=strays * rotation.scan_s / recorded_s,
        register_shares=_register_shares(addressed, recorded.register_sets),
    )


def _gaps_s(times_s: Floats, rotation: Rotation) -> Floats:
    """Return when each silence of the whole radar began and ended. With few aircraft, a short one may be a miss."""
    plots_a_pass = times_s.searchsorted(times_s + rotation.update_s) - np.arange(len(times_s))
    is_busy = np.median(plots_a_pass) >= _BUSY_PLOTS_A_PASS
    before = np.flatnonzero(np.diff(times_s) > (1.25 if is_busy else 3.5) * rotation.update_s)
    return np.column_stack([times_s[before], times_s[before + 1]])


def _most_telling(tracks: Tracks, jitter: Jitter) -> Jitter:
    """Use only the addressed plots, if there are enough. The others also show garble, which is simulated apart."""
    addressed = jitter.take(tracks.plots.is_addressed[jitter.middle])
    return addressed if len(addressed.middle) >= max(FEWEST_PLOTS, len(jitter.middle) / 10) else jitter


def _check_length(plots: Plots, rotation: Rotation, recorded_s: float, count: int) -> None:
    counted = f"above {LOWEST_FT:,} ft and beyond {NEAREST_NMI} nmi"
    needed_s = FEWEST_PASSES * rotation.update_s
    if recorded_s >= needed_s - rotation.update_s and count >= FEWEST_PLOTS:  # the first pass may be a part of one
        return
    if not (high := int(is_high_and_far(plots).sum())):
        raise UnmeasurableError(f"no aircraft is seen {counted}, where errors are measured")
    # Each aircraft's first two plots and its last two have too few neighbours.
    ends_s = 4 * rotation.update_s
    per_s = count / (recorded_s - ends_s) if count and recorded_s > 2 * ends_s else high / recorded_s
    needed_s = max(needed_s, ends_s + 1.1 * FEWEST_PLOTS / per_s, 1.1 * recorded_s)
    raise UnmeasurableError(
        f"the recording is too short: it has {recorded_s:,.1f} s, and needs about {math.ceil(needed_s / 10) * 10:,} s"
        f" of such traffic. That is for {FEWEST_PASSES} scans, and {FEWEST_PLOTS} plots {counted} of aircraft that are"
        f" seen five times running, of which it has {count:,}"
    )


def _is_moving(tracks: Tracks, jitter: Jitter) -> Mask:
    """Return which plots are not of a fixed transponder. Many radars watch one, and do not all flag its plots."""
    across_ft_s = np.radians(jitter.azimuth_rate_deg_s) * tracks.plots.range_ft[jitter.middle]
    return np.asarray(np.hypot(jitter.range_rate_ft_s, across_ft_s) > _SLOWEST_FLIGHT_FT_S)


def _register_shares(plots: Plots, register_sets: Sequence[frozenset[int]]) -> dict[int, float]:
    counts = Counter[int]()
    for index, count in Counter(plots.registers.tolist()).items():
        counts.update(dict.fromkeys(register_sets[int(index)], count))
    return {number: count / len(plots.time_s) for number, count in counts.most_common()}


def _elevation_deg(plots: Plots, antenna_ft: float) -> Floats:
    range_ft = np.maximum(plots.range_ft, 1)
    sine = (plots.altitude_ft - antenna_ft) / range_ft - range_ft * M_PER_FT / (2 * MEAN_RADIUS_M)
    return np.degrees(np.arcsin(np.clip(sine, -1, 1)))


def _is_in_view(steps: Steps, antenna_ft: float, gaps_s: Floats) -> Mask:
    """Return which steps could have had a plot on every pass: not low, near, overhead or across a gap."""
    ends = steps.before, steps.after
    is_clear = [is_high_and_far(each) & (_elevation_deg(each, antenna_ft) < _CLEAR_OF_CONE_DEG) for each in ends]
    gaps_before = [gaps_s[:, 0].searchsorted(each.time_s) for each in ends]
    return np.asarray(is_clear[0] & is_clear[1] & (gaps_before[0] == gaps_before[1]))


def _missed_share(passes: Floats) -> float:
    passes = passes[(passes >= 1) & (passes <= _MOST_MISSED_IN_A_ROW + 1)]
    return 1 - len(passes) / float(passes.sum()) if len(passes) else 0.0


def _share(which: Mask) -> float:
    return float(which.mean()) if len(which) else 0.0
