import gzip
import json
import math
from datetime import UTC, datetime

import pytest

from protocol.errors import InputError
from simulation.assessment.figures import MEANINGS
from tests.simulation.assessment.made_runs import EAST, FLIGHTS, KT, START_UNIX_S, WEST, MadeRun

HEADER = "time_s,track_id,lat,lon,altitude_ft\n"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return MadeRun(tmp_path_factory.mktemp("run"), {name: FLIGHTS[name] for name in (EAST, WEST)})


@pytest.fixture(scope="module")
def tracks(run):
    rows = run.track("1", EAST, 30, offset_m=(0, 80)) + run.track("2", WEST)
    return [row | {"altitude_ft": 35_100, "ground_speed_kt": 440} for row in rows]


@pytest.fixture(scope="module")
def usual(run, tracks):
    return pytest.approx(figures(run.score(tracks, alerts=[(125, "1", "2")])), rel=1e-5, abs=2e-3)


def figures(score):
    return {name: score[name] for name in MEANINGS if score[name] is not None}


def moment(time_s):
    return datetime.fromtimestamp(START_UNIX_S + float(time_s), UTC)


def changed(rows, old, new):
    return [{name: value for name, value in row.items() if name not in old} | new(row) for row in rows]


@pytest.mark.parametrize(
    "time",
    [
        lambda time_s: {"time_s": START_UNIX_S + time_s},
        lambda time_s: {"timestamp": (START_UNIX_S + time_s) * 1000},
        lambda time_s: {"time_ms": time_s * 1000},
        lambda time_s: {"time_s": (START_UNIX_S + time_s) % 86_400},
        lambda time_s: {"UTC": f"{moment(time_s):%H:%M:%S.%f}"},
        lambda time_s: {"Time": moment(time_s).isoformat()},
        lambda time_s: {"Date": f"{moment(time_s):%m/%d/%Y}", "Time": f"{moment(time_s):%I:%M:%S %p}"},
    ],
)
def test_times_may_be_on_any_clock_and_cross_midnight(run, tracks, usual, time):
    alerts = run.write("alerts.csv", [time(125) | {"id1": "1", "id2": "2"}])
    retimed = changed(tracks, ["time_s"], lambda row: time(row["time_s"]))
    options = ["--date-order=mdy"] * ("Date" in time(0))
    assert figures(run.score(retimed, *options, alerts=alerts)) == usual


@pytest.mark.parametrize("shift_s", [0, 60])
def test_just_after_midnight_the_clock_that_fits_the_run_is_taken(tmp_path, shift_s):
    run = MadeRun(tmp_path, start_unix_s=START_UNIX_S + 180)
    score = run.score([row | {"time_s": row["time_s"] + shift_s} for row in run.tracks()])
    assert score["position_max_m"] < 1
    assert any("times of day" in note for note in score["notes"]) == bool(shift_s)


def components(row, east, north, scale):
    speed, angle = row["ground_speed_kt"] * scale, math.radians(row["track_deg"])
    return {east: speed * math.sin(angle), north: speed * math.cos(angle)}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (["altitude_ft"], lambda row: {"Alt (m)": row["altitude_ft"] * 0.3048}),
        (["altitude_ft"], lambda row: {"flight_level": row["altitude_ft"] / 100}),
        (["ground_speed_kt"], lambda row: {"Speed (km/h)": row["ground_speed_kt"] * 1.852}),
        (["ground_speed_kt"], lambda row: {"speed (m/s)": row["ground_speed_kt"] * KT}),
        (["ground_speed_kt", "track_deg"], lambda row: components(row, "vx", "vy", KT)),
        (["ground_speed_kt", "track_deg"], lambda row: components(row, "vx_kt", "vy_kt", 1)),
        (["track_id", "track_deg"], lambda row: {"Track": row["track_id"], "heading": row["track_deg"]}),
        (["track_id"], lambda row: {"trackNumber": float(row["track_id"]), "address": "ABCDEF"}),
    ],
)
def test_columns_may_have_other_names_and_units(run, tracks, usual, old, new):
    assert figures(run.score(changed(tracks, old, new), alerts=[(125, "1", "2")])) == usual


def test_a_gzipped_spreadsheet_export_with_a_title_and_its_rows_reversed_scores_the_same(run, tracks, usual):
    text = run.write("plain.csv", tracks[::-1]).read_text().replace(",", ";").replace(".", ",")
    (packed := run.folder / "tracks.csv.gz").write_bytes(gzip.compress(f"Spuren\n\n{text}".encode("utf-16")))
    assert figures(run.score(packed, alerts=[(125, "1", "2")])) == usual


def test_altitudes_may_be_blank(run, tracks):
    score = run.score([row | {"altitude_ft": ""} for row in tracks])
    assert (score["altitude_rms_ft"], score["updates_scored"], score["swaps"]) == (None, len(tracks), 0)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (
            HEADER + "4,1,39,-99,100\n8,1,north,-99,100\n",
            "line 3: lat 'north' is not a number; mend it, or give --skip-bad-rows$",
        ),
        (HEADER + "4,1,39,,100\n", "line 2: lon is empty"),
        (HEADER + "4,1,95,-99,100\n", "line 2: lat '95' is not between"),
        (HEADER + "4,1,39,-99,inf\n", "line 2: altitude_ft 'inf' is not between"),
        (HEADER + "4,,39,-99,100\n", "line 2: track_id is empty"),
        (HEADER + "inf,1,39,-99,100\n", "line 2: time_s 'inf'"),
        (HEADER + "5000,1,39,-99,100\n", "all outside the run. That lasts from 0 to 300 s.*2024-02-29T23:58:00Z"),
        (HEADER + "1600000000,1,39,-99,100\n", "all outside the run"),
        ("time_s;track_id;lat;lon;altitude_ft\n4;1;39,5;-99,5;3,500\n", "could be thousands or a fraction"),
        ("time_s,trak_id,lat,lon\n", "no column such as track_id; if that is 'trak_id', rename it"),
        ("4,1,39,-99,100\n", "no header was found"),
        ("\xd4\xc3\xb2\xa1\x02\x00\x04\x00" + "\0" * 12 + "\x01\0\0\0", "it has no category 062 record"),
        ("PK\x03\x04\0\0\x01\x02", "not a text file"),
    ],
)
def test_bad_tracks_are_refused_with_the_place_and_the_cause(run, content, complaint):
    (path := run.folder / "bad.csv").write_bytes(content.encode("latin-1"))
    with pytest.raises(InputError, match=f"bad.csv: .*{complaint}"):
        run.score(path)


def test_rows_that_are_skipped_or_outside_the_run_are_counted(run):
    (path := run.folder / "bad.csv").write_text(HEADER + "4,1,39,-99,100\n8,1,north,-99,100\n900,2,39,-99,100\n")
    score = run.score(path, "--skip-bad-rows")
    assert score["tracks"] == score["false_tracks"] == 1
    assert "bad.csv: 1 left out, as an unreadable row" in score["notes"]
    assert "bad.csv: 1 of 2 rows are outside the run, and not scored" in score["notes"]


@pytest.mark.parametrize(
    ("alert", "complaint"),
    [
        ((125, "1", "9"), "line 2: other_id '9' is neither"),
        ((125, "1", "1"), "both sides"),
        ((900, "1", "2"), "outside"),
    ],
)
def test_bad_alerts_are_refused(run, tracks, alert, complaint):
    with pytest.raises(InputError, match=complaint):
        run.score(tracks, alerts=[alert])


def test_a_folder_that_cannot_be_scored_is_refused_with_the_way_out(tmp_path):
    run = MadeRun(tmp_path)
    with (tmp_path / "truth.csv").open("a") as truth:
        truth.write("304,A00001,39.0")
    with pytest.raises(InputError, match=r"truth.csv: line \d+: the file is cut short.*fly the scenario again"):
        run.score(run.tracks())
    (tmp_path / "summary.json").write_text(json.dumps({"scenario": "old", "start_s": 0, "duration_s": 300}))
    with pytest.raises(InputError, match=r"an earlier release.*fly the scenario again"):
        run.score(run.tracks())
    (tmp_path / "summary.json").unlink()
    with pytest.raises(InputError, match="there is no finished run here"):
        run.score(run.tracks())
