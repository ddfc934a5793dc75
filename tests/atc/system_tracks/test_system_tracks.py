"""The system tracks of whole runs: their accuracy, and their ASTERIX as two other decoders read it."""

import json
import math
from datetime import datetime

import pytest

from protocol.asterix import cat062, decoding
from protocol.errors import InputError
from tests import asterix_oracles as oracles
from tests.asterix_oracles import value
from tests.atc.system_tracks.flying import BIASES, CRASH, SITES, figures_of, figures_of_plots, flown, scenario_of
from tests.live import dabs
from tests.simulation.judging import rows


@pytest.fixture(scope="module")
def crashed(tmp_path_factory):
    """Handoffs too: each aircraft has two sensors of the three. One leaves the sky, and the run crosses midnight."""
    tables = {"fault": [CRASH], "network": {}, "asterix": {"categories": [34, 48, 62]}, "tracker": {"sic": 77}}
    tables |= {
        "removal": [{"address": "A00001", "at_s": 56}],
        "start_utc": datetime.fromisoformat("2024-05-01T23:59:00Z"),
    }
    return flown(tmp_path_factory.mktemp("crashed"), scenario_of(11, **tables))


@pytest.fixture(scope="module")
def biased(tmp_path_factory):
    return flown(tmp_path_factory.mktemp("biased"), scenario_of(12, fault=BIASES, monitor={"enabled": False}))


@pytest.mark.parametrize("run", ["crashed", "biased"])
def test_system_tracks_are_nearer_the_truth_than_any_sensors_plots_and_never_break(run, request):
    folder = request.getfixturevalue(run)
    ours = figures_of(folder, folder / "system_tracks.csv")
    plots = [figures_of_plots(folder, site["id"]) for site in SITES]
    for name in "position_rms_straight_m", "position_rms_turning_m":
        assert ours[name] < min(each[name] for each in plots), name
    assert (ours["tracks"], ours["breaks"], ours["swaps"], ours["false_tracks"]) == (10, 0, 0, 0)
    assert ours["altitude_rms_ft"] < 29, "that of rounding to 100 ft"


def test_both_decoders_read_the_tracks_as_the_table_has_them(crashed):
    names = ["010_SIC", "040", "080_TSB", "080_TSE", "080_CST", "080_MON", "200_TRANS", "200_VERT"]
    flags = oracles.fields_by_both(crashed / "asterix.pcap", 62, names)
    datagrams = oracles.datagrams_in(crashed / "asterix.pcap")
    records = [record for datagram in datagrams for category, record in oracles.records_in(datagram) if category == 62]
    shown = [record for record in records if not value(record, "080", "TSE")]
    for record, row in zip(shown, rows(crashed, "system_tracks.csv"), strict=True):
        assert (value(record, "040"), value(record, "070")) == (
            int(row["track_id"]),
            (float(row["time_s"]) - 60) % 86400,
        )
        for path, column, unit in [
            (("105", "LAT"), "lat", 180 / 2**25),
            (("105", "LON"), "lon", 180 / 2**25),
            (("185", "VX"), "vx_mps", 0.25),
            (("185", "VY"), "vy_mps", 0.25),
            (("220",), "vertical_rate_fpm", 6.25),
        ]:
            assert value(record, *path) == pytest.approx(float(row[column]), abs=unit)
        assert 100 * value(record, "135", "CTB") == pytest.approx(float(row["altitude_ft"]), abs=25)
        assert value(record, "060", "MODE3A") == (row["squawk"] or None)
        assert value(record, "380", "ADR") == (None if row["aircraft"][0] == "X" else int(row["aircraft"], 16))
    assert {each["010_SIC"] for each in flags} == {77}
    assert (sum(each["080_TSB"] for each in flags), sum(each["080_TSE"] for each in flags)) == (10, 1)


def test_the_mode_of_movement_says_which_way_an_aircraft_turns_and_climbs(crashed):
    truth = {(row["address"], round(float(row["time_s"]))): row for row in rows(crashed, "truth.csv")}
    datagrams, agreed = oracles.datagrams_in(crashed / "asterix.pcap"), []
    for category, record in (each for datagram in datagrams for each in oracles.records_in(datagram)):
        if category == 62 and value(record, "380", "ADR") and value(record, "200", "TRANS") is not None:
            address, time_s = f"{value(record, '380', 'ADR'):06X}", round(value(record, "070") + 60) % 86400
            before, after = (truth.get((address, time_s + step_s)) for step_s in (-6, 2))
            if before and after:
                turned_deg = math.remainder(float(after["track_deg"]) - float(before["track_deg"]), 360)
                if abs(turned_deg) > 23:
                    agreed.append(value(record, "200", "TRANS") == (1 if turned_deg > 0 else 2))
                if min(float(each["vertical_rate_fpm"]) for each in (before, after)) > 1400:
                    agreed.append(value(record, "200", "VERT") == 1)
    assert sum(agreed) > 0.9 * len(agreed) > 30


def test_each_cycle_is_closed_and_says_that_the_tracker_is_degraded_while_a_sensor_is_down(crashed):
    messages = oracles.fields_by_both(crashed / "asterix.pcap", 65, ["000", "040_NOGO"])
    assert [each["000"] for each in messages] == [2, 1] * 29
    degraded_s = [4 * cycle + 4 for cycle, each in enumerate(messages[1::2], 1) if each["040_NOGO"] == 1]
    assert degraded_s == list(range(52, 84, 4))


def test_a_real_trackers_records_are_read_as_libasterix_reads_them(reference):
    data = reference("data/asterix/cat062-065.raw").read_bytes()
    theirs = [record for category, record in oracles.records_in(data) if category == 62]
    bodies = (body for category, body in decoding.split_blocks(data)[0] if category == 62)
    ours = [cat062.read(items) for body in bodies for items in decoding.records(62, body)]
    assert ours
    for read, record in zip(ours, theirs, strict=True):
        callsign = value(record, "380", "ID") or value(record, "390", "CS")
        wanted = [value(record, *path) for path in (["040"], ["070"], ["105", "LAT"], ["105", "LON"], ["380", "ADR"])]
        assert [read.number, read.time_of_day_s, read.lat, read.lon, read.address] == pytest.approx(wanted)
        assert (read.callsign, read.squawk) == (callsign and callsign.strip(), value(record, "060", "MODE3A"))
        assert read.altitude_ft == 100 * value(record, "135", "CTB")
        assert read.velocity_mps == (value(record, "185", "VX"), value(record, "185", "VY"))


def test_a_score_has_the_system_tracks_as_its_baseline(crashed):
    figures_of_plots(crashed, "EAST")
    result = dabs(crashed, "score", ".", "--tracks", "EAST.csv")
    score, baseline = (
        json.loads((crashed / "score/score.json").read_text()),
        figures_of(crashed, crashed / "system_tracks.csv"),
    )
    assert score["baseline"] == baseline
    assert f"the system tracks: {baseline['position_rms_m']:.1f} m rms" in result.stdout
    assert f"baseline {baseline['position_rms_m']:.1f} m" in (crashed / "score/score.html").read_text()


def test_the_tracker_may_not_have_a_sites_code(tmp_path):
    with pytest.raises(InputError, match="duplicate: 2 is the code of a site"):
        flown(tmp_path, scenario_of(1, asterix={"categories": [62]}, tracker={"sic": 2}))


def test_the_capture_scores_as_the_table_does(crashed):
    table, capture = (figures_of(crashed, crashed / name) for name in ("system_tracks.csv", "asterix.pcap"))
    assert capture == pytest.approx(table, rel=0.01, abs=1), "the units of category 062 are 0.6 m and 25 ft"
