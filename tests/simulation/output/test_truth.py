"""A run's truth: the origin of each report, truth.csv and approaches.csv."""

import csv
import math
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from simulation.run import run
from simulation.scenario.scenario import load_scenario
from tests.live import dabs
from tests.worlds import GEOD, ROOT

SITE = '[[site]]\nid = "W"\nlat = 38.8\nlon = -99.0\n'


def flight(address, lat, lon, altitude_ft, heading_deg, speed_kt=360, more=""):
    keys = f"lat = {lat}\nlon = {lon}\naltitude_ft = {altitude_ft}\nheading_deg = {heading_deg}\nspeed_kt = {speed_kt}"
    return f'[[flight]]\naddress = "{address}"\n{keys}\n{more}\n'


def rows_of(path):
    with path.open() as table:
        return list(csv.DictReader(table))


def flown(folder, text, truth_step_s=4.0):
    (folder / "s.toml").write_text(text)
    return run(load_scenario(str(folder / "s.toml")), folder / "out", truth_step_s=truth_step_s), folder / "out"


def errors_of(row):
    across_deg = math.remainder(float(row["azimuth_deg"]) - float(row["true_azimuth_deg"]), 360)
    return abs(float(row["range_nmi"]) - float(row["true_range_nmi"])), abs(across_deg)


@pytest.mark.slow
def test_in_mixed_traffic_with_radar_and_reflectors_every_report_has_its_origin(tmp_path):
    summary = run(load_scenario(str(ROOT / "examples/mixed-traffic.toml"), duration_s=24), tmp_path)
    reports = rows_of(tmp_path / "reports.csv")
    aloft = {row["address"]: row for row in rows_of(tmp_path / "truth.csv")}
    counts = Counter((row["kind"], row["origin"]) for row in reports)
    assert {origin for _, origin in counts} <= {"aircraft", "reflection", "clutter", "garble"}
    assert {kind for kind, origin in counts if origin == "clutter"} == {"radar"}
    assert all(counts[kind, "aircraft"] for kind in ("dabs", "atcrbs", "radar"))
    for row in reports:
        assert bool(row["true_address"]) == bool(row["true_range_nmi"]) == (row["origin"] in ("aircraft", "reflection"))
        if row["kind"] == "dabs":
            assert row["true_address"] == row["address"]
        if row["origin"] == "aircraft":
            in_range_nmi, across_deg = errors_of(row)
            assert (in_range_nmi < 0.15, across_deg < 0.8) == (True, True), row
        if row["origin"] == "reflection":
            assert errors_of(row)[1] > 1, row
    coded = [row for row in reports if row["kind"] == "atcrbs" and row["origin"] == "aircraft" and row["squawk"]]
    assert np.mean([row["squawk"] == aloft[row["true_address"]]["squawk"] for row in coded]) > 0.99
    # The summary finds reflections and false reports in another way, by position alone.
    reflections = counts["dabs", "reflection"] + counts["atcrbs", "reflection"]
    assert reflections == pytest.approx(summary["reflections"]["reports"], rel=0.05)
    assert reflections > 20
    assert counts["atcrbs", "garble"] <= summary["false_reports"]


def test_a_sensors_bias_does_not_hide_which_of_two_close_aircraft_it_saw(tmp_path):
    pair = (
        flight(f"A0000{n}", 39 + n / 100, -99, 9000, 90, more=f'equipage = "atcrbs"\nsquawk = "{n}111"') for n in (1, 2)
    )
    bias = '[monitor]\nenabled = false\n[[fault]]\nkind = "range_bias"\nsite = "W"\nbias_ft = 3600\nat_s = 0\n'
    _, out = flown(tmp_path, f"duration_s = 40\n{SITE}{''.join(pair)}{bias}")
    seen = {(row["squawk"], row["true_address"]) for row in rows_of(out / "reports.csv") if not row["flags"]}
    assert seen == {("1111", "A00001"), ("2111", "A00002")}


def test_approaches_agree_with_a_search_of_the_finest_truth(tmp_path):
    random = np.random.default_rng(5)
    text = f"duration_s = 90\n[ipc]\nenabled = false\n{SITE}"
    for n in range(1, 13):
        lat, lon, heading_deg, turn_deg = random.uniform((38.9, -99.15, 0, 0), (39.1, -98.85, 360, 360))
        text += flight(f"A000{n:02}", lat, lon, random.uniform(9000, 12000), heading_deg, more=f"at_s = {n % 3 * 4}")
        text += f'[[manoeuvre]]\nat_s = 20\naddress = "A000{n:02}"\n'
        text += f"heading_deg = {turn_deg}\naltitude_ft = {8000 + 400 * n}\n"
    _, out = flown(tmp_path, text, truth_step_s=0.05)
    paths = {}
    for row in rows_of(out / "truth.csv"):
        paths.setdefault(row["address"], []).append(
            [float(row[key]) for key in ("time_s", "lon", "lat", "altitude_ft")]
        )
    expected = {}
    for pair in combinations(sorted(paths), 2):
        one, other = (np.array(paths[each][-min(len(paths[name]) for name in pair) :]).T for each in pair)
        distance_nmi = np.where(abs(one[3] - other[3]) < 1000, GEOD.inv(*one[1:3], *other[1:3])[2] / 1852, np.inf)
        if distance_nmi.min() < 5:
            expected[pair] = distance_nmi.min()
    found = {(row["address"], row["other"]): float(row["distance_nmi"]) for row in rows_of(out / "approaches.csv")}
    assert found == pytest.approx(expected, abs=0.015)
    assert 10 < len(found) < 60


def test_a_head_on_pair_meets_when_arithmetic_says_and_levels_1000_ft_apart_are_separated(tmp_path):
    flights = (
        flight("A00001", 39, -99, 9000, 0) + flight("A00002", 39.1, -99, 9500, 180) + flight("A00003", 39, -99, 8000, 0)
    )
    (tmp_path / "s.toml").write_text(f"duration_s = 40\n{SITE}{flights}")
    assert dabs(tmp_path, "run", "s.toml", "--out", "out", "--truth-step", "0.25").returncode == 0
    (row,) = rows_of(tmp_path / "out/approaches.csv")
    meeting_s = GEOD.inv(-99, 39, -99, 39.1)[2] / 1852 / 720 * 3600
    assert (row["address"], row["other"], row["distance_nmi"], row["vertical_ft"]) == (
        "A00001",
        "A00002",
        "0.0000",
        "500.0",
    )
    assert float(row["time_s"]) == pytest.approx(meeting_s, abs=0.002)
    times_s = [row["time_s"] for row in rows_of(tmp_path / "out/truth.csv") if row["address"] == "A00001"]
    assert (times_s[:3], times_s[-1], len(times_s)) == (["0.0", "0.25", "0.5"], "40.0", 161)
