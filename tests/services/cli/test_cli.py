import json
import re
import signal
import socket
import subprocess
import time
from functools import partial
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from network_mgmt.lines.lease import Lease
from network_mgmt.primary import PrimaryControl
from services.cli import studying
from services.cli.app import app
from simulation.studies import explore
from tests.live import DABS, PATIENCE_S, dabs
from tests.worlds import EXAMPLE


def test_run_writes_its_files_and_says_what_it_found(tmp_path):
    result = dabs(tmp_path, "run", EXAMPLE, "--duration", "60", "--out", "new/folder")
    assert result.returncode == 0
    assert "ft rms" in result.stdout
    out = tmp_path / "new" / "folder"
    header = "time_s,sensor,kind,address,squawk,range_nmi,azimuth_deg,altitude_ft,lat,lon,source,priority,"
    header += "track_number,mode_2,flags,heard_s,true_address,origin,true_range_nmi,true_azimuth_deg,face\n"
    assert (out / "reports.csv").read_text().startswith(header)
    header = "time_s,address,lat,lon,altitude_ft,squawk,equipage,ground_speed_kt,track_deg,vertical_rate_fpm,callsign\n"
    assert (out / "truth.csv").read_text().startswith(header)
    assert json.loads((out / "events.jsonl").read_text().splitlines()[0]).keys() >= {"time_s", "type"}
    assert json.loads((out / "summary.json").read_text())["duration_s"] == 60


@pytest.mark.slow
def test_run_exits_1_when_a_promise_breaks(tmp_path, monkeypatch):
    claim = PrimaryControl.claim
    monkeypatch.setattr(PrimaryControl, "claim", lambda self, address, _, *rest: claim(self, address, [], *rest))
    monkeypatch.setattr(PrimaryControl, "look_to", lambda *_: None)
    result = CliRunner().invoke(app, ["run", str(EXAMPLE), "--out", str(tmp_path)])
    assert result.exit_code == 1
    assert "BROKEN" in result.output


@pytest.mark.parametrize("command", [["up"], ["run", "--out", "out"]], ids=["up", "run"])
@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        (
            "mine.toml",
            "[[site]]\nid = 'A'\nlta = 3\n",
            "mine.toml: line 3 (site 1, lta): unknown key; did you mean lat?",
        ),
        (
            "mine.csv",
            "time_s,address,lat,lon,altitude_ft\n0,A1B2C3,x,0,0\n",
            "mine.csv: line 2: lat 'x' is not a number; mend it, or give --skip-bad-rows"
            " (skip_bad_rows, under a scenario's [traffic])",
        ),
    ],
    ids=["scenario", "traffic"],
)
def test_bad_input_exits_2_with_one_line_and_writes_nothing(tmp_path, command, name, text, complaint):
    (tmp_path / name).write_text(text)
    result = dabs(tmp_path, *command, *([name] if name.endswith("toml") else ["--traffic", name]))
    assert (result.returncode, result.stderr) == (2, f"dabs: {complaint}\n")
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("arguments", ["run --out x --duration nan", "run --out x --seed -1", "up --speed 0"])
def test_a_number_past_its_limit_exits_2(tmp_path, arguments):
    result = dabs(tmp_path, *arguments.split())
    assert result.returncode == 2
    assert "Invalid value" in result.stderr


def test_an_output_folder_that_cannot_be_made_exits_2(tmp_path):
    (tmp_path / "taken").touch()
    result = dabs(tmp_path, "run", EXAMPLE, "--out", "taken")
    assert result.returncode == 2
    assert "taken: the output cannot be written" in result.stderr


def test_a_run_will_not_overwrite_its_own_traffic(tmp_path):
    traffic = EXAMPLE.with_suffix(".csv").read_text()
    (tmp_path / "truth.csv").write_text(traffic)
    assert dabs(tmp_path, "run", EXAMPLE, "--traffic", "truth.csv", "--out", ".").returncode == 2
    assert (tmp_path / "truth.csv").read_text() == traffic


@pytest.mark.slow
def test_ctrl_c_says_so_and_leaves_the_last_complete_output_as_it_was(tmp_path):
    assert dabs(tmp_path, "run", EXAMPLE, "--duration", "8", "--log", "A00001", "--out", "out").returncode == 0
    before = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    command = [DABS, "run", "la-basin", "--duration", "9000", "--out", "out"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        draft, deadline = tmp_path / "out" / ".unfinished" / "events.jsonl", time.monotonic() + PATIENCE_S
        while not (draft.exists() and draft.stat().st_size) and time.monotonic() < deadline:
            time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=PATIENCE_S)[1]
    assert (process.returncode, said) == (130, "dabs: interrupted; nothing of the unfinished run was written to out\n")
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_a_run_too_short_to_judge_says_so_and_junit_skips_what_it_did_not_exercise(tmp_path):
    (tmp_path / "mine.toml").write_text('extends = "la-basin"\nduration_s = 1\ntraffic.aircraft = 20')
    result = CliRunner().invoke(app, ["drill", str(tmp_path / "mine.toml"), "--out", str(tmp_path)])
    assert "in fast time: INCONCLUSIVE" in result.output
    assert re.search("2 always covered +not exercised", result.output)
    assert len(list(ElementTree.parse(tmp_path / "junit.xml").iter("skipped"))) == 6


def test_control_characters_in_a_scenario_reach_neither_the_terminal_nor_the_page(tmp_path):
    text = r'"a\u001b[2J\u0007\r\u009b\u202eb"'
    (tmp_path / "mine.toml").write_text(
        f'extends = "la-basin"\nname = {text}\ndescription = {text}\ntraffic.aircraft = 5'
    )
    shown = dabs(tmp_path, "run", "mine.toml", "--duration", "4", "--out", "out").stdout
    complaint = dabs(tmp_path, "run", "a\x1b[2J\x07\r\x9b\u202eb", "--out", "out").stderr
    for each in shown, complaint, (tmp_path / "out" / "report.html").read_text():
        assert r"a\x1b[2J\x07\r\x9b\u202eb" in each
        assert each.replace("\n", "").isprintable()


def test_a_port_in_use_is_named_with_the_way_out(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = dabs(tmp_path, "up", EXAMPLE, "--port", str(port))
    assert result.returncode == 2
    assert f"port {port}: already in use; choose another with --port" in result.stderr


@pytest.mark.slow
def test_drill_lists_the_built_in_drills_and_suggests_one_for_a_slip(tmp_path):
    assert "sensor-freeze " in dabs(tmp_path, "drill").stdout
    result = dabs(tmp_path, "drill", "sensor_freeze")
    assert (result.returncode, "did you mean sensor-freeze" in result.stderr) == (2, True)


def test_a_failed_drill_exits_1_and_says_so_in_junit(tmp_path, monkeypatch):
    fault = '[[fault]]\nkind = "sensor_crash"\nsite = "LAX"\nat_s = 10\n'
    (tmp_path / "mine.toml").write_text(
        f'extends = "la-basin"\nname = "<a & b>"\nduration_s = 30\ntraffic.aircraft = 20\n{fault}'
    )
    monkeypatch.setattr(Lease, "is_out", lambda *_: False)
    result = CliRunner().invoke(app, ["drill", str(tmp_path / "mine.toml"), "--junit", str(tmp_path / "out.xml")])
    assert (result.exit_code, "<a & b>, in fast time: FAILED" in result.output) == (1, True)
    failed = [
        case.attrib for case in ElementTree.parse(tmp_path / "out.xml").iter("testcase") if case.findall("failure")
    ]
    assert failed == [{"classname": "<a & b>", "name": "primary_restored"}]


@pytest.mark.slow
def test_explore_says_how_many_seeds_kept_every_promise(tmp_path):
    result = dabs(tmp_path, "explore", "--seeds", "2", "--first", "40")
    title, *promises = result.stdout.splitlines()
    assert (result.returncode, title) == (0, "2 of 2 seeds, 40 to 41, kept every promise")
    for line, *verdicts in zip(promises, explore.try_seed(40), explore.try_seed(41), strict=True):
        cases = sum(each["cases"] for each in verdicts)
        assert (f" {cases} case" if cases else "not exercised") in line
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_encounters_gives_a_count_and_an_interval(monkeypatch):
    monkeypatch.setattr(studying, "fly_batch", partial(studying.fly_batch, count=12))
    result = CliRunner().invoke(app, ["encounters", "--seeds", "1", "--group", "safe", "--jobs", "1"])
    assert result.exit_code == 0
    count, upper = re.search(r"all +0 of +(\d+) +0.00% +\(0.00% to ([\d.]+)%\)", result.stdout).groups()
    assert float(upper) / 100 == pytest.approx(1 - 0.025 ** (1 / int(count)), abs=0.0001)
