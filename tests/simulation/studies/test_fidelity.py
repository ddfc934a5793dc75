import math
import re

import numpy as np
import pytest
from typer.testing import CliRunner

from airspace.radio import link, link_budget
from protocol.errors import InputError
from services.cli.app import app
from simulation.studies.fidelity import channel_trials, figures, link_trials
from simulation.studies.fidelity.comparison import Comparison, Estimate, Standing
from simulation.studies.waveforms import curves
from tests.browser import opened


def standings(part, effort):
    return [each.standing for each in part(1, effort)]


@pytest.mark.parametrize(
    ("reported", "passes", "standing"),
    [
        (5000, 5000, Standing.MET),
        (1000, 1000, Standing.UNDECIDED),
        (998, 1000, Standing.UNDECIDED),
        (990, 1000, Standing.MISSED),
    ],
)
def test_a_figure_is_met_or_missed_only_if_its_whole_interval_says_so(reported, passes, standing):
    assert Comparison("", "", "", Estimate.share(reported, passes), "{}", least=0.999).standing is standing


def test_a_rare_event_that_was_hardly_seen_is_not_taken_for_none():
    ours = Estimate.mean(np.array([0.0] * 1000 + [1e-9] * 3), largest=1e-3)
    assert Comparison("", "", "", ours, "{}", most=1e-7).standing is Standing.UNDECIDED


def test_the_interval_of_an_rms_holds_the_truth_95_times_in_100():
    intervals = map(Estimate.rms, np.random.default_rng(1).standard_normal((1000, 100)))
    assert sum(each.low <= 1 <= each.high for each in intervals) == pytest.approx(950, abs=25)


def test_the_interval_of_a_mean_holds_the_truth_even_if_rare_values_make_up_most_of_it():
    samples = np.random.default_rng(1).choice([0.001, 1], (100, 200), p=[0.995, 0.005])
    intervals = (Estimate.mean(each, largest=1) for each in samples)
    assert sum(each.low <= 0.995 * 0.001 + 0.005 <= each.high for each in intervals) >= 95


def test_the_formula_for_capacity_is_the_reports():
    by_hand = [18.5 * (4 - 600 * listening_s) for listening_s in (0.002741, 0.003236, 0.004942)]
    assert [channel_trials.formula_per_degree(nmi) for nmi in (60, 100, 200)] == pytest.approx(by_hand, abs=0.02)


def test_schedules_take_the_times_that_atc_43_gives():
    assert round(channel_trials.shortest_schedule_us()) == 196
    assert [channel_trials.elm_replies_us(segments) for segments in (1, 2, 16)] == [120, 256, 2160]


def test_every_kind_of_report_reaches_ipc_within_an_eighth_of_a_scan():
    delays_s = channel_trials.report_delays_s(10, seed=1)
    assert [0 < max(delays_s[kind]) <= 0.5 for kind in ("dabs", "atcrbs", "radar")] == [True] * 3


def test_monopulse_errors_meet_the_report_and_are_shown_as_missed_in_a_noisier_receiver(monkeypatch):
    assert standings(figures.monopulse_errors, 0.2) == [Standing.MET] * 2
    monkeypatch.setattr(link_budget, "_pulse_variance", lambda *_: 40.0**2)
    assert standings(figures.monopulse_errors, 0.2) == [Standing.MISSED] * 2


def test_the_trials_replies_arrive_at_the_power_that_is_asked_for():
    weakest_dbm = link_budget.SENSOR_NEEDS_DBM
    above, below = (link_trials.calls_on_the_boresight(weakest_dbm + db, 0, 100, seed=1) for db in (0.2, -0.2))
    assert (sum(map(bool, above)) > 90, any(below)) == (True, False)


def test_passes_are_counted_as_missed_when_fades_are_deep(monkeypatch):
    monkeypatch.setattr(link, "airframe_fade_db", lambda *_: 0.0)
    assert link_trials.passes_reported(True, 300, 0, seed=1) == (300, 300)
    monkeypatch.setattr(link, "airframe_fade_db", lambda _, __, random: math.inf if random.random() < 0.1 else 0.0)
    assert link_trials.passes_reported(False, 900, 0, seed=1) == (pytest.approx(810, abs=35), 900)


@pytest.mark.slow
def test_the_link_is_as_reliable_as_atc_42_says_straight_and_turning():
    assert standings(figures.link_reliability, 0.5) == [Standing.MET] * 2


@pytest.mark.slow
def test_the_command_prints_every_figure_and_writes_a_page_that_says_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr(channel_trials, "_CROWD", 10)  # far too few to reach the capacity
    monkeypatch.setattr(curves, "_FRAMES", 30)
    result = CliRunner().invoke(app, ["fidelity", "--effort", "0.02", "--out", str(tmp_path / "new")])
    printed = re.findall(r"^  ours .*: (.*)$", result.output, re.MULTILINE)
    assert (result.exit_code, printed[0], set(printed)) == (0, "too few trials", set(Standing))
    with opened((tmp_path / "new" / "fidelity.html").as_uri(), width=375) as (page, errors, asked):
        assert page.locator("#figures td:last-child").all_inner_texts() == printed
        assert f"{printed.count('MISSED')} missed" in page.locator("#verdict.broken").inner_text()
        assert page.locator(".plot").count() == 9
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        assert (errors, len(asked)) == ([], 1)


@pytest.mark.parametrize("effort", ["0", "101", "nan", "much"])
def test_an_effort_out_of_bounds_is_refused(effort):
    assert CliRunner().invoke(app, ["fidelity", "--effort", effort]).exit_code == 2


def test_a_folder_that_cannot_be_written_is_refused_before_any_trial(tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "PARTS", None)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        CliRunner().invoke(app, ["fidelity", "--out", str(tmp_path / "file")], catch_exceptions=False)
