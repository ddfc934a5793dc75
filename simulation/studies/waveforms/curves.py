"""The curves of the waveform study: what the waveforms give, beside a formula or the frame-level model."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from airspace.radio.link_budget import NOISE_DBM, SENSOR_NEEDS_DBM, pulse_error_au
from simulation.studies.waveforms import downlink, trials, uplink
from simulation.studies.waveforms.signals import SAMPLES_PER_US, random_bits

_FRAMES = 500  # for each point
_MODELLED_FRAMES = 2000


class Curve(NamedTuple):
    name: str
    points: list[tuple[float, float]]
    is_measured: bool = False
    """Whether each point is a trial of waveforms. Those are drawn as dots, and the rest as lines."""
    colour: int = 0
    """Curves with the same number should agree."""


class Chart(NamedTuple):
    title: str
    note: str
    unit: str
    """Of the horizontal axis."""
    curves: list[Curve]
    is_logarithmic: bool = False


def charts(seed: int) -> dict[str, list[Chart]]:
    """Run the study, and return its charts under their headings."""
    generator = np.random.default_rng(seed)
    return {
        "The signals": list(_signals(generator)),
        "In noise": list(_in_noise(generator)),
        "Calls under interference": [_uplink_interference(generator)],
        "Replies under interference": list(_downlink_interference(generator, Random(seed))),
    }


def _signals(generator: Generator) -> Iterator[Chart]:
    call = uplink.with_noise(uplink.modulate(random_bits(1, 56, generator)), 30, generator)[0]
    note = "Two pulses, and then the data block. The reversal at 4 µs marks the time, and each later one is a one."
    yield Chart("A short call: amplitude in phase with the carrier", note, "µs", [_trace("call", call.real, 0)])

    channels = downlink.arriving(random_bits(1, 24, generator), 25, generator)
    downlink.add_atcrbs(channels, np.array([0]), np.array([13.2]), 29, True, generator)
    doubtful = np.flatnonzero(downlink.decide(channels).doubtful[0])
    marks = Curve("a doubtful bit", [(downlink.PREAMBLE_US + bit + 0.5, 50.0) for bit in doubtful], True, 1)
    trace = _trace("reply", abs(channels.directional[0]), -downlink.LEAD_US)
    note = "Four pulses, and then a pulse in one half of each bit. A stronger ATCRBS reply starts at 13.2 µs."
    yield Chart("The start of a reply: amplitude over that of the noise", note, "µs", [trace, marks])


def _in_noise(generator: Generator) -> Iterator[Chart]:
    curves = [
        _measured("calls (DPSK)", range(9), lambda snr_db: trials.uplink_bit_errors(snr_db, 2 * _FRAMES, generator)),
        _line("½ exp(-SNR)", _halves(0, 9), trials.textbook_dpsk_errors),
        _measured("replies (PPM)", range(12), lambda snr_db: trials.downlink_bit_errors(snr_db, _FRAMES, generator), 1),
        _line("½ exp(-SNR / 2)", _halves(0, 12), trials.textbook_ppm_errors, 1),
    ]
    note = "The lines are the textbook's curves, for a receiver that does not know the carrier's phase."
    yield Chart("Share of bits wrong, by signal-to-noise ratio (SNR)", note, "dB", curves, is_logarithmic=True)

    edge_dbm = [-86, SENSOR_NEEDS_DBM - 0.001, SENSOR_NEEDS_DBM, -76]
    curves = [
        _measured("waveforms", range(-86, -75), lambda dbm: 100 * trials.replies_accepted(dbm, 0, _FRAMES, generator)),
        _line("in a run", edge_dbm, lambda dbm: 100 * (dbm >= SENSOR_NEEDS_DBM)),
    ]
    note = f"The noise is at {NOISE_DBM:g} dBm. A run hears all from the budget's {SENSOR_NEEDS_DBM:g} dBm, none below."
    yield Chart("Long replies read, %, by their power in dBm", note, "", curves)

    curves, angles = [], [each / 4 for each in range(7)]
    for colour, snr_db in enumerate((20, 30)):
        trial = partial(trials.monopulse_error, snr_db=snr_db, pulses=20_000, generator=generator)
        measured = [(2 * angle, 2 * trial(angle)) for angle in angles]
        modelled = [(2 * angle, pulse_error_au(2 * angle, NOISE_DBM + snr_db, 2.0)) for angle in angles]
        curves += Curve(f"waveforms at {snr_db} dB", measured, True, colour), Curve("in a run", modelled, False, colour)
    note = "The beam is 4° wide. ATC-42 gives under 0.2° at 20 dB, growing slowly out to the beam's edge."
    yield Chart("Monopulse error of one pulse, degrees rms, by its angle off the boresight", note, "°", curves)


def _uplink_interference(generator: Generator) -> Chart:
    pulses, control = trials.calls_read_through_pulses, trials.calls_read_under_control_pulse
    curves = [
        _measured("other interrogators' pulses", range(-8, 7), lambda db: 100 * pulses(db, _FRAMES, generator)),
        _measured("the control pulse (P5)", _halves(-3, 3)[1::2], lambda db: 100 * control(db, _FRAMES, generator), 1),
    ]
    note = "ATC-42 asks that calls be read through pulses 6 dB weaker, and ignored if the control pulse is stronger."
    return Chart("Long calls read, %, by how much stronger the other signal is", note, "dB", curves)


def _downlink_interference(generator: Generator, random: Random) -> Iterator[Chart]:
    counts = range(5)
    curves = [
        _measured("waveforms", counts, lambda n: 100 * trials.preambles_found(int(n), 10, 4 * _FRAMES, generator)),
        _line("in a run", counts, lambda n: 100 * trials.modelled_preambles_found(int(n), 10, 4 * _FRAMES, random)),
    ]
    note = "Each is 10 dB stronger. As ATC-42 says, one alone does not hide a preamble."
    yield Chart("Preambles found, %, by the number of ATCRBS replies on top", note, "", curves)

    measured = {db: trials.damage_by_one_reply(db, _FRAMES, generator) for db in _halves(-10, 10)[1::2]}
    steps_db = [-10, -6.01, -5.99, -3, -0.01, 0.01, 3.49, 3.51, 10]
    modelled = {db: trials.modelled_damage_by_one_reply(db, _MODELLED_FRAMES, random) for db in steps_db}
    curves = [
        Curve("doubtful: waveforms", [(db, each.doubtful) for db, each in measured.items()], True),
        Curve("in a run", [(db, each.doubtful) for db, each in modelled.items()]),
        Curve("wrong: waveforms", [(db, each.wrong) for db, each in measured.items()], True, 1),
        Curve("in a run", [(db, each.wrong) for db, each in modelled.items()], False, 1),
    ]
    note = "One that is over 6 dB weaker does nothing. One of nearly the same power also cancels some pulses."
    yield Chart("Bits spoiled by one ATCRBS reply, by how much stronger it is", note, "dB", curves)

    curves, powers_dbm = [], range(-79, -38, 5)
    for colour, per_s in enumerate((10_000, 64_000)):
        waveforms = [(dbm, 100 * trials.replies_accepted(dbm, per_s, _FRAMES, generator)) for dbm in powers_dbm]
        run = [(dbm, 100 * trials.modelled_replies_accepted(dbm, per_s, 2 * _FRAMES, random)) for dbm in powers_dbm]
        curves.append(Curve(f"{per_s:,} fruit/s: waveforms", list(waveforms), True, colour))
        curves.append(Curve("in a run", list(run), False, colour))
    note = "The sensor's own error correction is used for both. A run is a few points too kind to the weakest replies."
    yield Chart("Long replies read in fruit, %, by their power in dBm", note, "", curves)


def _measured(name: str, places: Sequence[float], trial: Callable[[float], float], colour: int = 0) -> Curve:
    return _line(name, places, trial, colour)._replace(is_measured=True)


def _line(name: str, places: Sequence[float], formula: Callable[[float], float], colour: int = 0) -> Curve:
    return Curve(name, [(place, formula(place)) for place in places], colour=colour)


def _trace(name: str, samples: np.ndarray, start_us: float) -> Curve:
    return Curve(name, [(start_us + index / SAMPLES_PER_US, float(each)) for index, each in enumerate(samples)])


def _halves(least: int, most: int) -> list[float]:
    return [each / 2 for each in range(2 * least, 2 * most + 1)]
