import gzip

import numpy as np
import pytest

from airspace.path_table import PathTable
from airspace.readers.load import load_recording
from airspace.readers.text import read_text
from protocol.errors import InputError
from protocol.geometry import lat_lon
from tests.worlds import GEOD

HEADER = "time_s,address,lat,lon,altitude_ft,callsign,squawk\n"
GOOD = HEADER + "0,00A1B2,39.0,-99.0,3000,N1,0255\n60,00A1B2,39.03,-99.0,3500,N1,0255\n"


@pytest.fixture
def load(tmp_path):
    def write_and_load(content):
        path = tmp_path / "flights.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_recording(path)

    return write_and_load


def position(flight, time_s):
    up, altitude_ft = PathTable([flight], time_s, time_s + 1).locate(np.array([0]), time_s)
    return *(float(each[0]) for each in lat_lon(up)), float(altitude_ft[0])


@pytest.mark.parametrize(
    "content",
    [
        GOOD,
        GOOD.encode("utf-8-sig"),
        GOOD.encode("utf-16"),
        gzip.compress(GOOD.encode()),
        GOOD.replace("\n", "\r\n\r\n"),
        GOOD.replace(",", ";").replace(".", ","),
        "Flights of 3 May\n" + GOOD.upper(),
    ],
    ids=["plain", "marked", "utf-16", "gzip", "windows", "decimal commas", "title and capitals"],
)
def test_a_csv_is_read_however_it_was_saved(load, content):
    (flight,) = load(content).recording.flights
    assert (flight.address, flight.callsign, flight.squawk_at(0)[1]) == (0x00A1B2, "N1", "0255")
    assert position(flight, 60) == pytest.approx((39.03, -99.0, 3500))


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "the file is empty"),
        (HEADER, "no positions"),
        ("a,b\n1,2\n", "line 1: neither NASA IFF nor a traffic CSV"),
        (
            GOOD.replace("altitude_ft", "altitude"),
            "line 1: the header has no column altitude_ft; if that is 'altitude'",
        ),
        (GOOD.replace("39.03", "north"), "line 3: lat 'north' is not a number"),
        (GOOD.replace("39.03", "nan"), "line 3: lat 'nan' is not a number"),
        (GOOD.replace("39.03", "93"), "line 3: lat '93' is not between -90 and 90"),
        (GOOD.replace("0,00A1B2", "0,4.00E+14"), "line 2: address '4.00E.14' is not six hexadecimal digits"),
        (GOOD.replace("0255", "0289"), "line 2: squawk '0289' is not four octal digits"),
        (GOOD.replace("N1", "=1+1"), "line 2: callsign '=1.1' cannot be sent"),
        (GOOD + "90,00A1B2\n", "line 4: 2 cells, where the header has 7"),
        (GOOD.replace("39.03", "49.03"), "line 3: 00A1B2 cannot get here from line 2"),
        (GOOD.encode() + b"\xe9", "line 4: byte 0xE9 is not valid UTF-8"),
        (gzip.compress(GOOD.encode())[:-12], "damaged or cut short"),
    ],
    ids=range(14),
)
def test_a_broken_csv_is_refused_with_its_place_and_cause(load, content, complaint):
    with pytest.raises(InputError, match=f"flights.csv: .*{complaint}"):
        load(content)


def test_a_file_that_unpacks_past_the_limit_is_refused(tmp_path):
    (tmp_path / "big").write_bytes(gzip.compress(b"a" * (2 << 20)))
    with pytest.raises(InputError, match="limit of 1 MB once unpacked"):
        read_text(tmp_path / "big", limit_mb=1)


@pytest.mark.parametrize("spike", ["39.001,-99.0,38000", "0,0,3000"])
def test_a_spike_is_dropped_and_counted(load, spike):
    places = ["39.0,-99.0,3000", "39.0005,-99.0,3000", spike, "39.0015,-99.0,3000", "39.002,-99.0,3000"]
    loaded = load(HEADER + "".join(f"{time_s},400E12,{place},,\n" for time_s, place in enumerate(places)))
    assert loaded.dropped == {"a spike": 1}
    assert position(loaded.recording.flights[0], 2) == pytest.approx((39.001, -99.0, 3000))


def test_an_address_seen_again_hours_later_is_another_flight(load):
    recording = load(GOOD + "20000,00A1B2,40,-99,3000,,\n20060,00A1B2,40.03,-99,3000,,\n").recording
    assert len(recording.flights) == 2
    assert recording.flights_between(100, 19_000) == []


def test_rows_on_the_ground_are_not_flown(load):
    loaded = load(GOOD + "120,00A1B2,39.05,-99.0,ground,,\n")
    assert (loaded.dropped, loaded.recording.end_s) == ({"on the ground": 1}, 60)


def test_a_path_across_the_antimeridian_goes_the_short_way(load):
    (flight,) = load(HEADER + "0,000001,10,179.95,9000,,\n100,000001,10,-179.95,9000,,\n").recording.flights
    assert abs(position(flight, 50)[1]) == pytest.approx(180)


def test_the_nasa_recording_is_flown_close_to_its_own_rows(reference):
    path = reference("data/traffic/norcal.iff.csv.gz")
    rows = [line.split(",") for line in gzip.decompress(path.read_bytes()).decode().splitlines() if line[:2] == "3,"]
    loaded = load_recording(path)
    assert loaded.rows == len(rows)
    zero_s = min(float(row[1]) for row in rows)
    misses_m = []
    for row in rows[::25]:
        time_s = float(row[1]) - zero_s
        for flight in loaded.recording.flights_between(time_s, time_s):
            if flight.callsign == row[7]:
                lat, lon, _ = position(flight, time_s)
                misses_m.append(GEOD.inv(lon, lat, float(row[10]), float(row[9]))[2])
    assert len(misses_m) > len(rows) / 25 / 2
    assert np.percentile(misses_m, 95) < 1852 / 4


def test_a_broken_iff_record_is_refused_with_its_line(load):
    record = "3,1547000000.0,77,4521,1,NCT,0,SWA1,1,37.5,-122.0,120.0,1\n"
    with pytest.raises(InputError, match=r"line 2: latitude \(field 10\) 'x' is not a number"):
        load(record + record.replace("37.5", "x"))
