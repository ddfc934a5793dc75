"""CAT062 as a user's tracker would send it. The records are packed here, from the specification."""

import struct

import pytest

from protocol.errors import InputError
from simulation.assessment.figures import MEANINGS
from tests.simulation.assessment.made_runs import EAST, FLIGHTS, START_UNIX_S, WEST, MadeRun


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return MadeRun(tmp_path_factory.mktemp("run"), {name: FLIGHTS[name] for name in (EAST, WEST)})


def block(row, sic=9, ends=False):
    """Items 010, 070, 105, 040, 080 and 136."""
    record = bytes([0b1001_1001, 0b0000_1101, 0b0010_0000, 1, sic])
    record += round((START_UNIX_S + float(row["time_s"])) % 86_400 * 128).to_bytes(3)
    record += struct.pack(">ii", *(round(float(row[name]) * 2**25 / 180) for name in ("lat", "lon")))
    record += struct.pack(">HBBh", int(row["track_id"]), 1, 0x40 * ends, round(float(row["altitude_ft"]) / 25))
    return struct.pack(">BH", 62, 3 + len(record)) + record


def scored(run, blocks):
    (path := run.folder / "tracks.ast").write_bytes(b"".join(blocks))
    return run.score(path)


def test_records_that_cross_midnight_score_as_their_table_does(run):
    rows = [row | {"altitude_ft": 35_100} for row in run.track("1", EAST, 30, offset_m=(0, 80)) + run.track("2", WEST)]
    table, capture = run.score(rows), scored(run, map(block, rows))
    assert table["position_rms_m"] > 40
    ours, wanted = ({name: each[name] for name in MEANINGS if each.get(name) is not None} for each in (capture, table))
    assert ours == pytest.approx(wanted, rel=0.01, abs=0.5)


def test_a_number_given_again_at_once_after_its_end_is_another_track(run):
    first = [row for row in run.track("7", EAST) if row["time_s"] <= 100]
    second = [row for row in run.track("7", WEST) if row["time_s"] > 100]
    score = scored(run, [block(row, ends=row is first[-1]) for row in first + second])
    assert (score["tracks"], score["swaps"]) == (2, 0)


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda row: block(row, sic=8), "block 21: two trackers send, SAC/SIC 1/9 and 1/8"),
        (lambda row: block(row | {"lat": 95}), "block 21: track 1 has a position that is not on the Earth"),
        (lambda row: block(row)[:-4], "block 21: the file is cut short"),
    ],
)
def test_a_bad_record_is_refused_with_its_place(run, spoil, complaint):
    rows = run.track("1", EAST)
    with pytest.raises(InputError, match=complaint):
        scored(run, [*map(block, rows[:20]), spoil(rows[20])])
