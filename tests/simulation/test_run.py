import os
import subprocess
from collections import defaultdict

import pytest

from simulation.output.files import FILES
from simulation.run import run
from simulation.scenario.scenario import load_scenario
from tests.live import DABS
from tests.simulation import judging
from tests.worlds import EXAMPLE

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["la-basin", "norcal"])
def flown(request, reference, tmp_path_factory):
    if request.param == "norcal":
        scenario = load_scenario(str(reference("scenarios/norcal.toml")))
    else:
        scenario = load_scenario("la-basin", duration_s=56)
    folder = tmp_path_factory.mktemp("run")
    return folder, scenario.sites, run(scenario, folder)


def test_reports_are_as_accurate_as_dabs_was_designed_to_be(flown):
    folder, sites, summary = flown
    range_ft, azimuth_deg = judging.rms_errors(folder, sites)
    assert 10 < range_ft <= 100
    assert 0.01 < azimuth_deg <= 0.1
    assert summary["range_error_rms_ft"] == pytest.approx(range_ft, rel=0.1)
    assert summary["azimuth_error_rms_deg"] == pytest.approx(azimuth_deg, rel=0.25)


def test_99_percent_of_aircraft_scans_in_coverage_are_reported(flown):
    folder, sites, summary = flown
    share = judging.share_reported(folder, sites)
    assert share >= 0.99
    assert summary["update_probability"] == pytest.approx(share, abs=0.002)


def test_primary_is_handed_on_and_never_held_twice(flown):
    folder, _, summary = flown
    holders = defaultdict(set)
    for event in judging.events(folder, "priority"):
        holders[event["address"]].discard(event["sensor"])
        if event["status"] in ("P", "PT"):
            assert not holders[event["address"]], event
            holders[event["address"]].add(event["sensor"])
    sent = {event["message"] for event in judging.events(folder, "control")}
    assert sent >= {"data_start", "track_data", "cancel_request", "data_stop", "permanent_handoff"}
    assert {promise["verdict"] for promise in summary["promises"]} == {"kept"}


def test_records_are_in_time_order(flown):
    folder, _, summary = flown
    times_s = [float(row["time_s"]) for row in judging.rows(folder, "reports.csv")]
    assert (times_s, len(times_s)) == (sorted(times_s), summary["reports"])
    times_s = [event["time_s"] for event in judging.events(folder, "control")]
    assert times_s == sorted(times_s)


@pytest.mark.parametrize(("scenario", "seconds"), [("la-basin", "8"), (EXAMPLE, "400")], ids=["la-basin", "example"])
def test_the_same_seed_gives_the_same_bytes_and_another_does_not(tmp_path, scenario, seconds):
    def files(seed, hash_seed):
        out = tmp_path / f"{seed}-{hash_seed}"
        command = [DABS, "run", scenario, "--duration", seconds, "--seed", seed, "--out", out]
        subprocess.run(command, check=True, env=os.environ | {"PYTHONHASHSEED": hash_seed})
        return {name: (out / name).read_bytes() for name in FILES}

    first = files("7", "1")
    assert files("7", "2") == first
    assert files("8", "1")["reports.csv"] != first["reports.csv"]
