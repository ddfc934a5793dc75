import re
from collections import defaultdict
from itertools import pairwise

import pytest
from msgspec.structs import replace

from atc.asterix_feed import AsterixFeed
from protocol.asterix import cat034, cat048
from protocol.asterix.records import Source, blocks
from protocol.geometry import Site
from protocol.ground.messages import Flag, Report, SensorState
from simulation.run import run
from simulation.scenario.scenario import load_scenario
from simulation.scenario.traffic import Changes
from tests import asterix_oracles as oracles
from tests.asterix_oracles import value
from tests.worlds import EXAMPLE, WEST

REPORT = Report(3.5, "dabs", "00A1B2", "ABCD1234", "0255", 12.5, 90.0, 6000, 0, 0, 360.0, 45.0, "ifr", "roll_call")


def decoded(category, record):
    ((_, found),) = oracles.records_in(*blocks(category, [record]))
    return found


def target(**changes):
    return decoded(48, cat048.target_report(Source(1, 2), WEST, replace(REPORT, **changes), 3.5, 7))


@pytest.mark.parametrize(
    ("changes", "item", "digits"),
    [
        ({"altitude_ft": -1000}, "090", "3FD8"),
        ({"azimuth_deg": 359.999}, "040", "0C800000"),
        ({}, "240", "0420C4C72CF4"),
        ({}, "070", "00AD"),
        ({}, "220", "00A1B2"),
        ({"track_deg": 359.999}, "200", "06660000"),
        ({"mode_2": "7001"}, "050", "0E01"),
        ({"flags": (Flag.CODE_GARBLED,)}, "070", "C0AD"),
    ],
)
def test_an_item_has_the_right_bits(changes, item, digits):
    assert target(**changes).get_item(item).unparse().to_bytes().hex().upper() == digits


def test_the_other_items_mean_what_they_should():
    record = target(flags=(Flag.REINFORCED,))
    assert (value(record, "020", "TYP"), value(record, "170", "RAD"), value(record, "161", "TRN")) == (7, 0, 7)
    assert (value(record, "042", "X"), value(record, "042", "Y")) == (pytest.approx(12.46, abs=0.01), 0)
    image = target(flags=(Flag.FALSE_TARGET,), kind="atcrbs", address=None, source="beacon")
    assert (value(image, "170", "GHO"), value(image, "220")) == (1, None)
    assert image.get_item("030").unparse().to_bytes() == bytes([1 << 1])


def test_a_site_may_be_below_the_sea_and_south_and_west():
    record = decoded(34, cat034.north_marker(Source(0, 1), Site("A", -33.5, -70.25, -13.12), 0, SensorState()))
    assert record.get_item("120").unparse().to_bytes().hex().upper().startswith("FFFC")
    assert (value(record, "120", "LAT"), value(record, "120", "LON")) == pytest.approx((-33.5, -70.25), abs=3e-5)


def test_track_numbers_stay_with_their_tracks_and_come_round_only_when_long_free():
    feed = AsterixFeed(WEST, Source(0, 1), 0)

    def numbers(addresses, time_s):
        records = feed.records([replace(REPORT, address=f"{each:06X}", time_s=time_s) for each in addresses])
        return [value(decoded(48, each), "161", "TRN") for each in (records[0], records[-1])]

    assert (numbers(range(1, 4097), 0), numbers([1, 5000], 20), numbers([1, 5000], 40)) == (
        [0, 4095],
        [0, None],
        [0, 1],
    )


@pytest.mark.slow
def test_both_decoders_read_a_capture_as_reports_csv_has_it(tmp_path):
    run(load_scenario(str(EXAMPLE.with_name("mixed-traffic.toml")), duration_s=12), tmp_path)
    count, complaints, wrong = oracles.compare(tmp_path)
    assert (count > 2000, complaints, wrong) == (True, 0, 0)
    rows = (tmp_path / "reports.csv").read_text()
    (tmp_path / "reports.csv").write_text(rows.replace(",1200,", ",1201,", 1))
    assert oracles.compare(tmp_path)[2] == 2


def test_through_midnight_the_beam_crosses_each_sector_in_turn_after_its_reports(tmp_path):
    (path := tmp_path / "late.toml").write_text("start_utc = 2026-03-01T23:59:50Z\n" + EXAMPLE.read_text())
    run(load_scenario(str(path), changes=Changes({"file": str(EXAMPLE.with_suffix(".csv"))}), duration_s=20), tmp_path)
    every = (
        each for datagram in oracles.datagrams_in(tmp_path / "asterix.pcap") for each in oracles.records_in(datagram)
    )
    west = [(category, record) for category, record in every if value(record, "010", "SIC") == 1]
    crossings = [(value(r, "030"), value(r, "020")) for c, r in west if c == 34 and value(r, "000") == 2]
    steps = {((b[0] - a[0]) % 86_400, (b[1] - a[1]) % 360) for a, b in pairwise(crossings)}
    assert (crossings[0][0], crossings[-1][0], steps) == (86_390.125, 10, {(0.125, 11.25)})
    norths = [value(r, "030") for c, r in west if c == 34 and value(r, "000") == 1]
    assert norths == [time_s for time_s, azimuth in crossings if azimuth == 0]
    targets = [
        (r, next(s for c, s in west[n:] if c == 34 and value(s, "000") == 2))
        for n, (c, r) in enumerate(west)
        if c == 48
    ]
    assert all((value(after, "020") - value(report, "040", "THETA") + 2) % 360 < 25 for report, after in targets)
    assert len({(value(report, "220"), value(report, "161", "TRN")) for report, _ in targets}) == 2


def test_it_carries_the_items_of_operational_radars_for_which_there_is_data(reference):
    text, theirs = reference("data/asterix/cat034-048.decoded.txt").read_text(errors="replace"), defaultdict(set)
    for block in text.split("Category: ")[1:]:
        theirs[int(block[:2])].update(re.findall(r"^Item (\d+)", block, re.MULTILINE))
    north = decoded(34, cat034.north_marker(Source(0, 1), WEST, 0, SensorState()))
    assert {each for each in theirs[48] if target().get_item(each) is None} == {"110", "130", "250"}
    assert {each for each in theirs[34] if north.get_item(each) is None} == {"020"}


@pytest.mark.parametrize(
    ("categories", "sent"), [("", {34, 48}), ("categories = [48]", {48}), ("categories = [34]", {34})]
)
def test_only_the_chosen_categories_are_sent(categories, sent, tmp_path):
    (tmp_path / "s.toml").write_text(f"{EXAMPLE.read_text()}\n[asterix]\n{categories}\n")
    run(
        load_scenario(
            str(tmp_path / "s.toml"), changes=Changes({"file": str(EXAMPLE.with_suffix(".csv"))}), duration_s=5
        ),
        tmp_path,
    )
    assert {datagram[0] for datagram in oracles.datagrams_in(tmp_path / "asterix.pcap")} == sent
