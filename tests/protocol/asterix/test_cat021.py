"""CAT021, against real records, tshark and libasterix."""

import pytest

from protocol.asterix import cat021, decoding, pcap, times
from protocol.asterix.records import ADSB, PORT, Source, blocks
from protocol.ground.adsb import AdsbReport
from tests.asterix_oracles import fields_by_both, records_in, value

BARE = AdsbReport(0, "00000A", -0.00001, 179.99999, None)
CLAIMS = {"surveillance_status": 1, "emergency": 1, "version": 2, "nac_p": 9, "sil": 3, "nic": 8, "nac_v": 2}
FULL = AdsbReport(
    0, "A1B2C3", 31.5, -35.5, -975, "TST101", "7700", 450.0, 359.0, -1600, 0.5, 24_000, **CLAIMS, signal_dbm=-70
)


def read(data):
    return [cat021.read(items) for block in decoding.split_blocks(data)[0] for items in decoding.records(*block)]


def test_real_records_are_read_as_libasterix_does(reference):
    data = reference("data/asterix/cat021.raw").read_bytes()
    theirs = [record for _, record in records_in(data)]
    assert len(theirs) == 2
    for ours, record in zip(read(data), theirs, strict=True):
        assert (ours.lat, ours.lon) == pytest.approx((value(record, "130", "LAT"), value(record, "130", "LON")))
        assert (ours.address, ours.of_day_s) == (value(record, "080"), value(record, "073"))
        assert ours.on_the_ground == value(record, "040", "GBS")


def test_every_time_of_a_record_is_shifted_and_nothing_else():
    def body_at(unix_s):
        return b"".join(cat021.target_report(Source(1, 2), each, unix_s, unix_s + 1) for each in (FULL, BARE))

    assert times.shifted(ADSB, body_at(86_000), 500 * times.TICKS_PER_S) == body_at(86_500)


def test_our_records_are_read_by_libasterix_tshark_and_ourselves(tmp_path):
    (datagram,) = blocks(ADSB, [cat021.target_report(Source(1, 2), each, 86_500.25, 86_501) for each in (FULL, BARE)])
    full, bare = (record for _, record in records_in(datagram))
    expected = {"071": 100.25, "073": 100.25, "075": 99.75, "077": 101, "145": -9.75, "131_LAT": 31.5, "132": -70}
    expected |= {"130_LON": -35.5, "155_BVR": -1600, "160_GS": 0.125, "160_TA": 359, "146_ALT": 24_000}
    assert {name: value(full, *name.split("_")) for name in expected} == pytest.approx(expected, rel=1e-5)
    assert (value(full, "170"), value(full, "070", "MODE3A"), value(full, "080")) == ("TST101  ", "7700", 0xA1B2C3)
    assert [value(bare, item) for item in ("145", "160", "170", "070", "075", "146")] == [None] * 6

    (tmp_path / "a.pcap").write_bytes(pcap.FILE_HEADER + pcap.packet(0, 1, PORT, datagram))
    codes = {"010_SIC": 2, "090_NUCRNACV": 2, "090_NUCPNIC": 8, "090_SIL": 3, "090_NACP": 9, "200_PS": 1, "200_SS": 1}
    assert fields_by_both(tmp_path / "a.pcap", ADSB, codes)[0] == codes

    for ours, report in zip(read(datagram), (FULL, BARE), strict=True):
        assert (ours.lat, ours.lon) == pytest.approx((report.lat, report.lon), abs=1e-7)
        for name in ("altitude_ft", "callsign", "squawk", "selected_altitude_ft"):
            assert getattr(ours, name) == getattr(report, name)
