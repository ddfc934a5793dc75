"""Faults on the ASTERIX feed, as tshark sees them."""

import subprocess
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from simulation.run import run
from tests.asterix_oracles import datagrams_in
from tests.prerequisites import needs
from tests.worlds import EAST, WEST, fault, flight, world

FLIGHTS = [
    flight(0xA00001 + n, [(0, 38 + n, 5, 9000 + 2000 * n), (300, 38 + n, 25, 9000 + 2000 * n)]) for n in range(3)
]


def flown(folder, *faults):
    return run(replace(world([WEST, EAST], FLIGHTS, faults=faults), duration_s=60), folder)


def times_by_tshark(folder, field):
    """Each record's SIC, the time at which it was captured, and the time of day in it."""
    needs("tshark")
    fields = "ip.src", "frame.time_epoch", f"asterix.{field}_VALUE"
    command = ["tshark", "-n", "-r", folder / "asterix.pcap", "-T", "fields", *(f"-e{each}" for each in fields)]
    lines = (line.split("\t") for line in subprocess.check_output(command, text=True).splitlines())
    rows = [(sender[-1], captured, each) for sender, captured, times in lines for each in times.split(",") if each]
    return (np.array(rows, dtype=float) % 86_400).T


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    flown(folder := tmp_path_factory.mktemp("sound"))
    return folder


def test_a_time_bias_and_its_drift_are_in_both_categories_and_change_nothing_else(sound, tmp_path):
    summary = flown(tmp_path, fault("timestamp_bias", 20, 30, site="EAST", offset_s=-25.5, drift_ppm=20_000))
    assert (tmp_path / "reports.csv").read_bytes() == (sound / "reports.csv").read_bytes()
    assert summary["promises"][6]["cases"] == 0, "the judges took it for a fault of the network"
    for field in "048_140", "034_030":
        (sic, sent_s, true_s), (_, _, biased_s) = times_by_tshark(sound, field), times_by_tshark(tmp_path, field)
        is_struck = (sic == 2) & (sent_s > 20) & (sent_s <= 50)
        expected_s = is_struck * (-25.5 + 0.02 * (sent_s - 20))
        assert (biased_s - true_s + 43_200) % 86_400 - 43_200 == pytest.approx(expected_s, abs=1 / 127)
        assert is_struck.sum() > 10
        assert biased_s.max() > 86_000, "no time went back through midnight"


def test_datagrams_are_lost_and_repeated_at_the_rates_asked_for_and_counted(sound, tmp_path):
    faults = fault("feed_loss", 0, site="WEST", probability=0.3), fault("feed_repeat", 0, site="EAST", probability=0.5)
    summary = flown(tmp_path, *faults)
    before, after = (Counter(datagrams_in(each / "asterix.pcap")) for each in (sound, tmp_path))
    lost, repeated = (before - after).total(), (after - before).total()
    assert (lost, repeated) == pytest.approx((0.15 * before.total(), 0.25 * before.total()), rel=0.2)
    assert summary["datagrams"] == {"lost": lost, "repeated": repeated, "delayed": 0}
    assert f"{lost} datagrams lost" in (tmp_path / "report.html").read_text()


def test_delayed_datagrams_come_late_with_their_own_times(sound, tmp_path):
    flown(tmp_path, fault("feed_delay", 20, 10, site="WEST", delay_s=3))
    (sic, sent_s, time_s), late = times_by_tshark(sound, "034_030"), times_by_tshark(tmp_path, "034_030")
    expected = np.array([sic, sent_s + 3 * ((sic == 1) & (sent_s > 20) & (sent_s <= 30)), time_s])
    assert sorted(map(tuple, late.T)) == sorted(map(tuple, expected.T))
