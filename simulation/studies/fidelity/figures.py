"""The list of the reports' figures: what each says, how ours is measured, and what counts as meeting it.

Each function is given a seed, and an `effort` that multiplies its usual number of trials.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from airspace.radio.fruit import MAX_PER_S
from airspace.radio.link_budget import NOISE_DBM, SENSOR_NEEDS_DBM
from protocol.geometry import USUAL_SCAN_S
from protocol.radio.transactions import LONG_BITS
from protocol.units import DEG_PER_AU
from simulation.studies.fidelity import channel_trials, link_trials
from simulation.studies.fidelity.comparison import Comparison, Estimate
from simulation.studies.waveforms import trials as waveform_trials

FRUIT_PER_S = 10_000
"""Our reading of the "heavy ATCRBS interference environment" of ATC-42, which gives no rate."""

_NOMINAL_DBM, _WEAK_DBM = -59.0, SENSOR_NEEDS_DBM + 3
_TRIES = 5
_BATCH = 1000  # of waveforms in memory at once


def link_reliability(seed: int, effort: float) -> Iterator[Comparison]:
    for turning, least, passes in (False, 0.999, 24_000), (True, 0.99, 12_000):
        ours = Estimate.share(*link_trials.passes_reported(turning, _trials(passes, effort), FRUIT_PER_S, seed))
        measure = f"link reliability at 50 nmi, {'turning' if turning else 'flying straight'}"
        yield Comparison("ATC-42 ch. 5", measure, f"at least {least}", ours, "{:.4f}", least=least)


def misses_under_interference(seed: int, effort: float) -> Iterator[Comparison]:
    """The report's figure is lost, so the bounds are our reading of its text."""
    rounds, source = _trials(10_000, effort), "ATC-42 ch. 5"
    for power_dbm, stated, least, most in (_NOMINAL_DBM, "a few %", 0.01, 0.06), (_WEAK_DBM, "about 40%", 0.3, 0.5):
        replies = link_trials.calls_on_the_boresight(power_dbm, FRUIT_PER_S, _TRIES * rounds, seed)
        missed = np.array([reply is None for reply in replies])
        ours, measure = Estimate.share(int(missed.sum()), len(missed)), f"calls missed in fruit, at {power_dbm:g} dBm"
        yield Comparison(source, measure, f"{stated} ({least:.0%} to {most:.0%})", ours, "{:.1%}", least, most)
    ours = Estimate.share(int(missed.reshape(rounds, _TRIES).all(axis=1).sum()), rounds)
    measure = f"all of {_TRIES} calls missed, at {_WEAK_DBM:g} dBm"
    yield Comparison(source, measure, "next to none (under 1%)", ours, "{:.2%}", most=0.01)


def monopulse_errors(seed: int, effort: float) -> Iterator[Comparison]:
    count, snr_db, beam_deg, source = _trials(10_000, effort), 20, 4, "ATC-42 ch. 5"
    ours = Estimate.rms(link_trials.pulse_errors_deg(snr_db, beam_deg, count, seed))
    measure = f"azimuth error of a pulse, {snr_db} dB over the noise in a {beam_deg}° beam"
    yield Comparison(source, measure, "under 0.2° rms", ours, "{:.3f}°", most=0.2)
    replies = link_trials.calls_on_the_boresight(NOISE_DBM + snr_db, 0, count, seed, beam_deg)
    ours = Estimate.rms(np.array([reply.off_boresight_au for reply in replies if reply]) * DEG_PER_AU)
    measure = "azimuth error of a whole reply, on the boresight of that beam"
    yield Comparison(source, measure, "under 0.1° rms", ours, "{:.3f}°", most=0.1)


def capacity(seed: int, _effort: float) -> Iterator[Comparison]:
    for range_nmi in 60, 100, 200:
        least = channel_trials.formula_per_degree(range_nmi)
        ours = Estimate.exact(channel_trials.saturated_per_degree(range_nmi, seed=seed))
        measure = f"transactions a degree, out to {range_nmi} nmi"
        yield Comparison("ATC-42 ch. 5", measure, f"{least:.1f}, by its formula", ours, "{:.1f}", least=least)


def timing(seed: int, _effort: float) -> Iterator[Comparison]:
    ours = Estimate.exact(channel_trials.shortest_schedule_us())
    measure = "a schedule for one aircraft at no range"
    yield Comparison("ATC-43 I-5", measure, "196 µs (± 0.5 µs)", ours, "{:.1f} µs", 195.5, 196.5)
    for segments in 2, 16:
        stated_us, ours = 136 * segments - 16, Estimate.exact(channel_trials.elm_replies_us(segments))
        measure = f"the replies of a downlink ELM of {segments} segments"
        yield Comparison("ATC-43 II-8", measure, f"{stated_us:,} µs", ours, "{:,g} µs", stated_us, stated_us)
    most_s, delays_s = USUAL_SCAN_S / 8, channel_trials.report_delays_s(8 * USUAL_SCAN_S, seed)
    for name, each_s in ("a beacon", delays_s["dabs"] + delays_s["atcrbs"]), ("a radar-only", delays_s["radar"]):
        ours, measure = Estimate.exact(max(each_s)), f"longest time for {name} report to reach IPC, in 8 scans"
        yield Comparison("ATC-45 9.2", measure, f"1/8 scan, or {most_s:g} s", ours, "{:.2f} s", most=most_s)


def undetected_errors(seed: int, effort: float) -> Iterator[Comparison]:
    for fruit_per_s, count in (FRUIT_PER_S, 200_000), (MAX_PER_S, 200_000):
        outcomes = link_trials.frames_through_fruit(_trials(count, effort), fruit_per_s, seed)
        ours = Estimate.mean(outcomes.chances_undetected, link_trials.LARGEST_CHANCE_UNDETECTED)
        measure = f"undetected errors a reply, expected in {fruit_per_s:,} fruit/s"
        yield Comparison("ATC-42 ch. 1", measure, "under 1e-07", ours, "{:.1e}", most=1e-7)


def waveforms(seed: int, effort: float) -> Iterator[Comparison]:
    generator, batches = np.random.default_rng(seed), math.ceil(4 * effort)
    for name, snr_db, trial, textbook in (
        ("DPSK", 6, waveform_trials.uplink_bit_errors, waveform_trials.textbook_dpsk_errors),
        ("PPM", 9, waveform_trials.downlink_bit_errors, waveform_trials.textbook_ppm_errors),
    ):
        shares, stated = [trial(snr_db, _BATCH, generator) for _ in range(batches)], textbook(snr_db)
        ours = Estimate.share(round(sum(shares) * _BATCH * LONG_BITS), batches * _BATCH * LONG_BITS)
        measure = f"bit errors of {name} waveforms, {snr_db} dB over the noise"
        words = f"{stated:.3%} (± {stated / 10:.3%})"
        yield Comparison("textbook", measure, words, ours, "{:.3%}", 0.9 * stated, 1.1 * stated)
    shares = [waveform_trials.calls_read_through_pulses(-6, _BATCH, generator) for _ in range(batches)]
    ours = Estimate.share(round(sum(shares) * _BATCH), batches * _BATCH)
    measure = "calls' waveforms read through pulses that are 6 dB weaker"
    yield Comparison("ATC-42 ch. 4", measure, "all (99% or more)", ours, "{:.2%}", least=0.99)


def _trials(usual: int, effort: float) -> int:
    return math.ceil(usual * effort)


PARTS: tuple[Callable[[int, float], Iterator[Comparison]], ...] = (
    link_reliability,
    misses_under_interference,
    monopulse_errors,
    capacity,
    timing,
    undetected_errors,
    waveforms,
)
