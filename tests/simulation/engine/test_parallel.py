"""`dabs run --jobs`: the same files from any number of processes, and a clean end when one of them is stopped."""

import os
import signal
import subprocess

import psutil
import pytest

from simulation.engine.shares import jobs_that_pay, shares_of
from simulation.run import run
from simulation.scenario.scenario import load_scenario
from simulation.studies.random_scenario import draw
from tests.live import DABS, PATIENCE_S, eventually

BUSY = """
extends = "la-today"
duration_s = 30
traffic = { aircraft = 40, atcrbs_share = 0.3 }
asterix = { categories = [21, 34, 48, 62] }
chatter = { uplinks_per_minute = 60, pilot_messages_per_minute = 60 }
ipc = { fly_commands = true }
flight = [
    { address = "C0FFEE", lat = 34.0, lon = -118.2, altitude_ft = 9000, heading_deg = 90, speed_kt = 250 },
    { address = "C0FFEF", lat = 34.0, lon = -118.1, altitude_ft = 9000, heading_deg = 270, speed_kt = 250 },
]
fault = [
    { kind = "sensor_crash", site = "LGB", at_s = 12, for_s = 9 },
    { kind = "partition", sites = ["MAR"], at_s = 15, for_s = 8 },
]
"""
PLANNED = 'extends = "la-basin"\nduration_s = 12\ntraffic.aircraft = 40\nschedule.enabled = true\n'


def files_of(path, folder, jobs):
    run(load_scenario(str(path)), folder, jobs=jobs)
    return {each.name: each.read_bytes() for each in folder.iterdir()}


@pytest.mark.slow
@pytest.mark.parametrize(("text", "jobs"), [(BUSY, 2), (PLANNED, 9)], ids=["mode-s", "scheduled"])
def test_the_files_are_the_same_for_any_number_of_jobs(text, jobs, tmp_path):
    (path := tmp_path / "scenario.toml").write_text(text)
    alone, shared = files_of(path, tmp_path / "alone", 1), files_of(path, tmp_path / "shared", jobs)
    assert len(alone["reports.csv"]) > 10_000
    assert [name for name in alone | shared if alone.get(name) != shared.get(name)] == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_files_of_a_random_scenario_with_two_gateways_are_the_same_from_three_jobs(seed, tmp_path):
    path = draw(seed, gateways=2).write(tmp_path)
    alone, shared = files_of(path, tmp_path / "alone", 1), files_of(path, tmp_path / "shared", 3)
    assert [name for name in alone | shared if alone.get(name) != shared.get(name)] == []


def test_only_a_large_run_is_shared_by_default():
    assert [jobs_that_pay(load_scenario("la-basin", duration_s=each), 8) for each in (5, 300)] == [1, 8]
    assert jobs_that_pay(load_scenario("sensor-crash", duration_s=9000), 8) == 1


def test_the_busiest_site_shares_a_process_with_the_quietest_and_no_process_is_left_without_one():
    scenario = load_scenario("la-basin")
    assert sorted(map(sorted, shares_of(scenario, 2))) == [["BUR", "LGB"], ["LAX", "MAR"]]
    assert sorted(shares_of(scenario, 9)) == [["BUR"], ["LAX"], ["LGB"], ["MAR"]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("strike", "status", "said"),
    [
        (lambda main, _: os.killpg(main.pid, signal.SIGINT), 130, "dabs: interrupted; nothing of the unfinished run"),
        (lambda _, workers: workers[1].kill(), 3, "dabs: the process that ran LAX, BUR was killed by SIGKILL"),
        (lambda _, workers: workers[2].kill(), 3, "dabs: the process that ran the gateway was killed by SIGKILL"),
        (lambda main, _: main.kill(), -signal.SIGKILL, ""),
    ],
    ids=["Ctrl-C", "a worker", "the gateway", "the main process"],
)
def test_every_process_ends_cleanly_when_one_is_stopped(strike, status, said, tmp_path):
    command = [DABS, "run", "sensor-crash", "--duration", "9000", "--jobs", "2", "--out", "out"]
    draft = tmp_path / "out" / ".unfinished" / "events.jsonl"
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, process_group=0) as main:
        try:
            eventually(lambda: draft.exists() and draft.stat().st_size)
            children = sorted(psutil.Process(main.pid).children(), key=lambda each: each.pid)
            strike(main, [each for each in children if "spawn_main" in " ".join(each.cmdline())])
            complaint = main.communicate(timeout=PATIENCE_S)[1]  # the workers hold the pipe open too, until they end
        finally:
            main.kill()
    assert (main.returncode, complaint[: len(said)], complaint.count("\n")) == (status, said, bool(said))
    assert not (tmp_path / "out" / "summary.json").exists()
