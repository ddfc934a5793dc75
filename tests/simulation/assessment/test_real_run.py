"""Scoring what `dabs run` really writes, with the sensor's own reports as the tracker."""

import csv
import json

import pytest

from tests.live import dabs
from tests.simulation.assessment.made_runs import scored

ENCOUNTER = """
duration_s = 120
start_utc = 2024-02-29T23:59:00Z
ipc = { enabled = false }
site = [{ id = "ONE", lat = 39.0, lon = -99.0 }]
flight = [
    { address = "A00001", lat = 39.2, lon = -99.2, altitude_ft = 20000, heading_deg = 90, speed_kt = 400 },
    { address = "A00002", lat = 39.2, lon = -98.8, altitude_ft = 20000, heading_deg = 270, speed_kt = 400 },
    { address = "A00003", lat = 38.7, lon = -99.0, altitude_ft = 9000, heading_deg = 0, speed_kt = 250, at_s = 21 },
    { address = "A00004", lat = 42.0, lon = -99.0, altitude_ft = 9000, heading_deg = 0, speed_kt = 250 },
]
manoeuvre = [{ at_s = 50, address = "A00003", heading_deg = 120 }]
"""


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_a_real_runs_truth_is_perfect_and_its_reports_have_the_sensors_errors(tmp_path):
    (tmp_path / "encounter.toml").write_text(ENCOUNTER)
    assert dabs(tmp_path, "run", "encounter.toml", "--out", "out").returncode == 0
    out = tmp_path / "out"
    (approach,) = rows_of(out / "approaches.csv")
    (tmp_path / "alerts.csv").write_text("time_s,address,other\n30,A00001,A00002\n")
    exact = [f"--require={name}==0" for name in ("gospa_m", "velocity_rms_mps", "start_delay_s", "breaks", "swaps")]
    perfect = scored(out, "--tracks", out / "truth.csv", "--alerts", tmp_path / "alerts.csv", *exact)
    assert (perfect["passed"], perfect["coverage"], perfect["aircraft_due"], perfect["false_tracks"]) == (True, 1, 3, 0)
    closing_5_nmi_s = 5 / 800 * 3600
    assert perfect["warning_time_s"] == pytest.approx(float(approach["time_s"]) - closing_5_nmi_s - 30, abs=0.2)

    reports = rows_of(out / "reports.csv")
    lines = (f"{(86_340 + float(r['time_s'])) % 86_400},{r['address']},{r['lat']},{r['lon']}\n" for r in reports)
    (tmp_path / "plots.csv").write_text("time_s,track_id,lat,lon\n" + "".join(lines))
    result = dabs(tmp_path, "score", "out", "--tracks", "plots.csv", "--require", "position_rms_m<1", "--out", "plots")
    assert result.returncode == 1
    assert "MISSED position_rms_m<1" in result.stdout
    score = json.loads((tmp_path / "plots" / "score.json").read_text())
    assert (score["coverage"], score["breaks"], score["swaps"], score["false_tracks"]) == (1, 0, 0, 0)
    assert score["position_rms_turning_m"] is not None

    def squared_error_m2(report):
        range_nmi, true_nmi = float(report["range_nmi"]), float(report["true_range_nmi"])
        across_deg = (float(report["azimuth_deg"]) - float(report["true_azimuth_deg"]) + 180) % 360 - 180
        return 1852**2 * ((range_nmi - true_nmi) ** 2 + (true_nmi * across_deg / 57.296) ** 2)

    polar_rms_m = (sum(map(squared_error_m2, reports)) / len(reports)) ** 0.5
    assert score["position_rms_m"] == pytest.approx(polar_rms_m, rel=0.1)
