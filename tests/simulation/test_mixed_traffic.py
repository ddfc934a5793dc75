"""Whole runs with ATCRBS aircraft. They are short: docs/figures.md has the long ones."""

import subprocess
from dataclasses import replace

import pytest

from simulation.run import run
from simulation.scenario.scenario import load_scenario
from tests.live import DABS
from tests.simulation import judging
from tests.worlds import EXAMPLE, ROOT


@pytest.mark.slow
def test_la_transition_is_seen_as_well_as_it_must_be(tmp_path):
    scenario = replace(load_scenario("la-transition", duration_s=40), ipc=None)
    assert scenario.conditions.fruit_per_s == 10_000
    atcrbs, judged = run(scenario, tmp_path)["atcrbs"], judging.atcrbs_figures(tmp_path, scenario.sites)
    assert min(atcrbs["update_probability"], judged["reported"]) >= 0.97
    assert min(atcrbs["right_code"], judged["code"]) >= 0.98
    assert min(atcrbs["right_altitude"], judged["altitude"]) >= 0.96
    assert max(atcrbs["false_share"], judged["false"]) <= 0.001


@pytest.mark.slow
def test_reflections_are_flagged_and_true_reports_are_not(tmp_path):
    summary = run(load_scenario(str(ROOT / "examples" / "mixed-traffic.toml"), duration_s=40), tmp_path)
    reflections, reports = summary["reflections"], judging.rows(tmp_path, "reports.csv")
    assert reflections["reports"] > 150
    assert reflections["flagged"] >= 0.95
    assert reflections["true_reports_flagged"] <= 0.001
    assert sum("false_target" in row["flags"] for row in reports) == pytest.approx(reflections["reports"], rel=0.05)
    assert {row["sensor"] for row in reports if row["kind"] == "radar"} == {"LAX"}


@pytest.mark.slow
def test_the_log_of_interrogations_is_written_only_when_it_is_asked_for(tmp_path):
    command = [DABS, "run", EXAMPLE, "--duration", "8", "--out", tmp_path]
    result = subprocess.run(
        [*command, "--log", "a1b2c3", "--log", "00000F"], capture_output=True, text=True, check=True
    )
    assert "00000F is to be logged, but is not aloft" in result.stderr
    assert {(row["address"], row["sensor"]) for row in judging.rows(tmp_path, "interrogations.csv")} == {
        ("A1B2C3", "WEST")
    }
    subprocess.run(command, check=True)
    assert not (tmp_path / "interrogations.csv").exists()
