"""Drills that really kill, freeze and restart the processes. The deployment's test kills a sensor and a lone broker."""

import json
import subprocess
from xml.etree import ElementTree

import pytest

from tests.live import DABS, dabs
from tests.simulation import judging

SCENARIO = """
extends = "la-basin"
duration_s = 50
traffic = {{ aircraft = 40 }}
chatter = {{ uplinks_per_minute = 60, pilot_messages_per_minute = 30 }}
fault = [{{ at_s = 16, for_s = 16, {} }}]
"""


@pytest.mark.parametrize(
    "fault",
    [
        'kind = "sensor_freeze", site = "LAX"',
        'kind = "gateway_down"',
    ],
    ids=["freeze", "gateway"],
)
def test_a_live_drill_passes(tmp_path, fault):
    (tmp_path / "drill.toml").write_text(SCENARIO.format(fault))
    command = [DABS, "drill", "drill.toml", "--live", "--speed", "2", "--out", "out"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stdout + result.stderr

    out = tmp_path / "out"
    promises = {each["name"]: each for each in json.loads((out / "summary.json").read_text())["promises"]}
    assert [case.get("name") for case in ElementTree.parse(out / "junit.xml").iter("testcase")] == list(promises)
    start, end = judging.events(out, "fault")
    assert end["time_s"] - start["time_s"] >= 15.8
    assert promises["healing"]["time_to_heal_s"] <= 20
    assert len([each for each in judging.events(out, "uplink") if each["state"] == "delivered"]) > 20
    if "LAX" in fault:
        assert promises["primary_restored"]["longest_wait_s"] > 5
        reports_s = [float(row["time_s"]) for row in judging.rows(out, "reports.csv") if row["sensor"] == "LAX"]
        assert not [each for each in reports_s if start["time_s"] < each < end["time_s"] - 0.5]
        assert max(reports_s) > end["time_s"]


def test_a_gateway_that_is_really_frozen_is_replaced_and_then_obeyed_by_nobody(tmp_path):
    (tmp_path / "drill.toml").write_text(
        SCENARIO.format('kind = "gateway_freeze"')
        .replace("at_s = 16, for_s = 16", "at_s = 12, for_s = 8")
        .replace("50", "25")
    )
    command = [DABS, "drill", "drill.toml", "--live", "--out", "out"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stdout + result.stderr
    first, *_, last = judging.events(tmp_path / "out", "gateway")
    assert (last["gateway"], 12 < last["time_s"] < 20) == (3 - first["gateway"], True)
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["promises"][7]["cases"] == 1


def test_a_cluster_of_three_brokers_keeps_the_promises_when_one_is_killed_for_good(tmp_path):
    (tmp_path / "drill.toml").write_text(
        SCENARIO.format('kind = "broker_down"').replace("for_s = 16, ", "").replace("50", "30")
    )
    result = dabs(tmp_path, "drill", "drill.toml", "--live", "--speed", "2", "--broker-nodes", "3", "--out", "out")
    print(result.stdout)
    assert result.returncode == 0, result.stdout + result.stderr
    start, end = judging.events(tmp_path / "out", "fault")
    print(start, end)
    assert end["time_s"] - start["time_s"] < 40  # or it was the drill's patience that ended it
    assert [
        each
        for each in judging.events(tmp_path / "out", "uplink")
        if each["state"] == "delivered" and each["time_s"] > end["time_s"]
    ]
