"""The waveforms against the textbook and ATC-42, and the frame-level model against the waveforms."""

import math
from random import Random

import numpy as np
import pytest

from airspace.radio import link_budget, receiver
from simulation.studies.waveforms import downlink, trials, uplink
from simulation.studies.waveforms.signals import SAMPLES_PER_US, random_bits


@pytest.fixture
def generator():
    return np.random.default_rng(1)


def as_text(samples, every):
    return "".join("+" if each > 0 else "-" if each < 0 else "." for each in samples[every // 2 :: every].real)


def test_a_call_is_two_pulses_and_a_block_whose_phase_reverses_at_4_us_and_at_each_one():
    bits = np.array([[1, 0, 0, 1, 1, *[0] * 51]], dtype=bool)
    assert as_text(uplink.modulate(bits)[0], every=5) == "+++.....+++..." + "++-" + "+++-+" + "+" * 52
    assert [uplink.modulate(np.zeros((1, n), bool)).shape[1] / SAMPLES_PER_US for n in (56, 112)] == [18.5, 32.5]


def test_a_reply_is_four_pulses_and_from_8_us_a_pulse_early_for_a_one_and_late_for_a_zero():
    samples = downlink.modulate(np.array([[1, 0, 0, 1]], dtype=bool))[0]
    assert as_text(samples, every=10) == ".." + "+.+....+.+......" + "+..+.++." + ".."


@pytest.mark.parametrize(
    ("trial", "formula", "snr_db", "textbook"),
    [
        (trials.uplink_bit_errors, trials.textbook_dpsk_errors, 0, 0.1839),
        (trials.uplink_bit_errors, trials.textbook_dpsk_errors, 4, 0.04056),
        (trials.uplink_bit_errors, trials.textbook_dpsk_errors, 8, 0.000909),
        (trials.downlink_bit_errors, trials.textbook_ppm_errors, 0, 0.3033),
        (trials.downlink_bit_errors, trials.textbook_ppm_errors, 7, 0.04080),
        (trials.downlink_bit_errors, trials.textbook_ppm_errors, 11, 0.000923),
    ],
)
def test_bit_errors_in_noise_follow_the_textbook(trial, formula, snr_db, textbook, generator):
    """To four standard errors, allowing for DPSK's errors coming in pairs. Half a decibel would be far outside that."""
    assert formula(snr_db) == pytest.approx(textbook, rel=0.001)
    assert trial(snr_db, 2000, generator) == pytest.approx(textbook, abs=4 * math.sqrt(2 * textbook / (2000 * 112)))


def test_a_call_is_read_through_pulses_6_db_weaker_but_not_through_equal_ones(generator):
    assert trials.calls_read_through_pulses(-6, 500, generator) == 1
    assert trials.calls_read_through_pulses(0, 500, generator) < 0.7


def test_a_call_is_ignored_if_the_control_pulse_is_the_stronger(generator):
    assert [trials.calls_read_under_control_pulse(db, 300, generator) for db in (-1, 1)] == [1, 0]


def test_noise_alone_makes_no_preamble_and_one_atcrbs_reply_makes_none(generator):
    channels = downlink.arriving(random_bits(3000, 1, generator), -math.inf, generator)
    assert not downlink.find_preambles(channels)[0].any()
    downlink.add_atcrbs(channels, np.arange(3000), generator.uniform(-20, 1, 3000), 30, True, generator)
    assert not downlink.find_preambles(channels)[0].any()


@pytest.mark.parametrize("main_beam", [True, False])
def test_a_strong_atcrbs_reply_makes_no_confident_bit_wrong_and_from_a_sidelobe_no_bit_at_all(main_beam, generator):
    sent = random_bits(500, 56, generator)
    channels = downlink.arriving(sent, 30, generator)
    downlink.add_atcrbs(channels, np.arange(500), generator.uniform(8, 40, 500), 40, main_beam, generator)
    bits, doubtful = downlink.decide(channels)
    assert ((bits != sent).any(), doubtful.any(), ((bits != sent) & ~doubtful).any()) == (main_beam, True, False)


def test_the_weakest_reply_that_a_run_hears_is_just_clear_of_the_noise(generator):
    assert trials.replies_accepted(link_budget.SENSOR_NEEDS_DBM, 0, 2000, generator) >= 0.997
    assert trials.replies_accepted(link_budget.SENSOR_NEEDS_DBM - 2, 0, 1000, generator) == pytest.approx(0.9, abs=0.04)


def test_a_reply_captures_the_receiver_at_the_margin_that_runs_use(generator):
    assert trials.damage_by_one_reply(-receiver.CAPTURE_DB - 0.75, 500, generator) == (0, 0)
    assert trials.damage_by_one_reply(-receiver.CAPTURE_DB + 0.75, 500, generator).doubtful > 3


@pytest.mark.parametrize("stronger_db", [-5, -3, -1, 1, 2.5, 4, 10])
def test_one_atcrbs_reply_spoils_as_many_bits_in_a_run_as_in_the_waveforms(stronger_db, generator):
    modelled = trials.modelled_damage_by_one_reply(stronger_db, 4000, Random(1))
    measured = trials.damage_by_one_reply(stronger_db, 2000, generator)
    assert modelled.wrong == pytest.approx(measured.wrong, rel=0.05)
    assert modelled.doubtful == pytest.approx(measured.doubtful, abs=0.25)


def test_pulses_are_cancelled_up_to_the_margin_that_runs_use(generator):
    """A stronger reply makes a bit doubtful, and leaves it right, only by cancelling its pulse."""
    below, above = (trials.damage_by_one_reply(receiver.CANCELLING_DB + db, 500, generator) for db in (-0.5, 0.5))
    assert (below.doubtful > below.wrong + 0.1, above.doubtful) == (True, above.wrong)


@pytest.mark.parametrize(("overlapping", "within"), [(1, 0), (2, 0.015), (3, 0.025)])
def test_preambles_are_lost_as_often_in_a_run_as_in_the_waveforms(overlapping, within, generator):
    modelled = trials.modelled_preambles_found(overlapping, 10, 6000, Random(1))
    assert modelled == pytest.approx(trials.preambles_found(overlapping, 10, 4000, generator), abs=within)
    assert (modelled == 1) == (overlapping == 1)


@pytest.mark.parametrize("fruit_per_s", [10_000, 64_000])
@pytest.mark.parametrize("power_dbm", [-76, -59, -50])
def test_as_many_replies_get_through_fruit_in_a_run_as_in_the_waveforms(power_dbm, fruit_per_s, generator):
    """The model is up to 6 points too kind, for the weakest replies."""
    modelled = trials.modelled_replies_accepted(power_dbm, fruit_per_s, 4000, Random(1))
    assert modelled == pytest.approx(trials.replies_accepted(power_dbm, fruit_per_s, 1500, generator), abs=0.07)


@pytest.mark.parametrize("snr_db", [16, 20, 35])
@pytest.mark.parametrize("off_boresight", [0, 1, 1.5])
def test_a_pulses_azimuth_error_in_a_run_is_that_of_the_waveforms(off_boresight, snr_db, generator):
    modelled = link_budget.pulse_error_au(off_boresight, link_budget.NOISE_DBM + snr_db, half_beam_au=1)
    assert modelled == pytest.approx(trials.monopulse_error(off_boresight, snr_db, 50_000, generator), rel=0.03)
