"""The client's decoder, against libasterix and pyproj."""

import math
import struct
from contextlib import suppress
from random import Random

import pytest
from asterix.base import Bits
from asterix.generated import Cat_034_1_29, Cat_048_1_32
from pyproj import Transformer

from dabs_client import DecodeError, Decoder
from services.replay.recording import Recording
from tests.asterix_oracles import records_in, value

SOURCE = {"010": (("SAC", 3), ("SIC", 7))}
PLOT = SOURCE | {"140": 128, "040": (("RHO", 2560), ("THETA", 0))}


def block(spec, *records):
    body = b"".join(Bits.to_bytes(spec.cv_record.create(each).unparse()) for each in records)
    return struct.pack(">BH", spec.cv_category, 3 + len(body)) + body


def targets(*records):
    return block(Cat_048_1_32, *records)


def sensor(lat=39.0, lon=-99.0, elevation_ft=0.0):
    return {"id": "HILL", "sac": 3, "sic": 7, "lat": lat, "lon": lon, "elevation_ft": elevation_ft}


def test_real_radars_reports_are_read_as_libasterix_reads_them(reference):
    datagrams, decoder = (
        [each.payload for each in Recording(reference("data/asterix/cat034-048.pcap"), print)],
        Decoder(),
    )
    ours = [plot for datagram in datagrams for plot in decoder.decode(datagram)]
    theirs = [r for each in datagrams for category, r in records_in(each) if category == 48 and r.get_item("040")]
    assert len(ours) > 100
    for plot, record in zip(ours, theirs, strict=True):
        level, address, speed = value(record, "090", "FL"), value(record, "220"), value(record, "200", "GSP")
        expected = {
            "sensor": f"{value(record, '010', 'SAC')}/{value(record, '010', 'SIC')}",
            "time_s": value(record, "140"),
            "time_of_day_s": value(record, "140"),
            "range_nmi": value(record, "040", "RHO"),
            "azimuth_deg": value(record, "040", "THETA"),
            "altitude_ft": level and 100 * level,
            "squawk": value(record, "070", "MODE3A"),
            "address": address and f"{address:06X}",
            "callsign": (value(record, "240") or "").strip(" @") or None,
            "track_number": value(record, "161", "TRN"),
            "ground_speed_kt": speed and 3600 * speed,
            "track_deg": value(record, "200", "HDG"),
        }
        assert {name: getattr(plot, name) for name in expected} == expected


def descriptor(typ=5, spi=0, test=0, emergency=0):
    first = (("TYP", typ), ("SIM", 0), ("RDP", 0), ("SPI", spi), ("RAB", 0), None)
    return (
        first,
        (("TST", test), ("ERR", 0), ("XPP", 0), ("ME", emergency), ("MI", 0), ("FOEFRI", 0), None),
        (0, 0, 0, 0, None),
    )


def track_status(tentative=0, ended=0, ghost=0):
    first = (("CNF", tentative), ("RAD", 0), ("DOU", 0), ("MAH", 0), ("CDM", 0), None)
    return first, (("TRE", ended), ("GHO", ghost), ("SUP", 0), ("TCC", 1), 0, None)


def flight_status(status):
    return ("COM", 1), ("STAT", status), ("SI", 0), 0, ("MSSC", 0), ("ARC", 0), ("AIC", 0), ("B1A", 0), ("B1B", 0)


@pytest.mark.parametrize(
    ("items", "flags"),
    [
        ({"020": descriptor(), "170": track_status(), "230": flight_status(0)}, ""),
        ({"020": descriptor(spi=1)}, "ident"),
        ({"020": descriptor(test=1)}, "test"),
        ({"020": descriptor(typ=7, emergency=1)}, "military_emergency reinforced"),
        ({"170": track_status(tentative=1, ghost=1)}, "tentative false_target"),
        ({"170": track_status(ended=1)}, "track_drop"),
        ({"230": flight_status(4)}, "alert ident"),
        ({"030": [9, 1]}, "false_target"),
        ({"070": (("V", 0), ("G", 1), ("L", 1), 0, ("MODE3A", "7700"))}, "code_garbled code_not_this_scan emergency"),
        ({"090": (("V", 1), ("G", 0), ("FL", 4))}, "altitude_not_validated"),
    ],
)
def test_flags_are_read_and_longer_items_do_not_upset_the_next_record(items, flags):
    first, second = Decoder().decode(targets(PLOT | items, PLOT | {"220": 0xABCDEF}))
    assert (first.flags, second.address) == (set(flags.split()), "ABCDEF")


@pytest.mark.parametrize("altitude_ft", [-1000, 0, 35_025, 126_700])
def test_an_altitude_keeps_its_sign_whatever_its_other_bits(altitude_ft):
    level = ("V", 1), ("G", 1), ("FL", altitude_ft // 25 & 0x3FFF)
    assert Decoder().decode(targets(PLOT | {"090": level}))[0].altitude_ft == altitude_ft


def test_a_plot_lies_at_its_range_azimuth_and_altitude_anywhere_on_earth():
    random = Random(1)
    for _ in range(60):
        lat, lon, elevation_ft = random.uniform(-88, 88), random.choice([179.9, -99, 0]), random.uniform(0, 9000)
        polar, level = (("RHO", random.randrange(2560, 64_000)), ("THETA", random.randrange(2**16))), random.random()
        datagram = targets(PLOT | {"040": polar, "090": (("V", 0), ("G", 0), ("FL", int(level * 1800)))})
        (plot,) = Decoder([sensor(lat, lon, elevation_ft)]).decode(datagram)
        east, north, up = Transformer.from_pipeline(
            "+proj=pipeline +step +proj=cart +ellps=WGS84 +step +proj=topocentric +ellps=WGS84"
            f" +lat_0={lat} +lon_0={lon} +h_0={elevation_ft * 0.3048}"
        ).transform(plot.lon, plot.lat, plot.altitude_ft * 0.3048)
        assert math.hypot(east, north, up) == pytest.approx(plot.range_nmi * 1852, abs=0.1)
        assert math.remainder(math.degrees(math.atan2(east, north)) - plot.azimuth_deg, 360) == pytest.approx(
            0, abs=1e-5
        )
        assert (plot.sensor, abs(plot.lon) <= 180) == ("HILL", True)


def test_a_plot_has_no_position_until_a_north_marker_places_its_radar():
    decoder, place = Decoder(), (("HGT", 0), ("LAT", -30.0), ("LON", -60.0))
    assert decoder.decode(targets(PLOT))[0].lat is None
    assert decoder.decode(block(Cat_034_1_29, SOURCE | {"000": 1, "030": 128, "120": place})) == []
    (plot,) = decoder.decode(targets(PLOT))
    assert (plot.lat, plot.lon) == pytest.approx((-30 + 10 / 60, -60), abs=1e-3)


def test_scenario_time_runs_on_through_midnights_whatever_another_sensors_bias():
    decoder, start_s = Decoder(start_unix_s=10 * 86_400 - 5), 86_395
    for time_s in 1, 9, 40_000, 80_000, 120_000:
        biased = PLOT | {"010": 9, "140": (start_s + time_s + 43_199) % 86_400 * 128}
        plots = decoder.decode(targets(PLOT | {"140": (start_s + time_s) % 86_400 * 128}, biased))
        assert [plot.time_s for plot in plots] == [time_s, time_s + 43_199]


def test_other_categories_padding_and_records_with_no_position_give_no_plots():
    datagram = bytes([62, 0, 5, 255, 255]) + targets(SOURCE | {"140": 1}, PLOT) + bytes(4)
    assert [plot.range_nmi for plot in Decoder().decode(datagram)] == [10]


def test_a_damaged_datagram_gives_plots_or_a_decode_error():
    whole, random = targets(PLOT | {"020": descriptor(), "090": 5, "240": "TST101"}, PLOT), Random(1)
    for length in range(1, len(whole)):
        with pytest.raises(DecodeError):
            Decoder().decode(whole[:length])
    for _ in range(2000):
        damaged = bytearray(whole)
        damaged[random.randrange(len(whole))] = random.randrange(256)
        with suppress(DecodeError):
            assert all(abs(plot.lat or 0) <= 90 for plot in Decoder([sensor()]).decode(bytes(damaged)))
