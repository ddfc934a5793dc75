import gzip
import json
from itertools import count

import pyarrow
import pytest
from pyarrow import parquet

from airspace.readers.load import load_recording
from airspace.readers.source import Source
from protocol.errors import InputError
from tests.airspace.readers.saving import WAYS, essence, position, with_dates

HEADER = "time_s,address,lat,lon,altitude_ft,callsign,squawk\n"
GOOD = HEADER + "0,00A1B2,39.0,-99.0,3000,N1,0255\n60,00A1B2,39.03,-99.0,3500,N1,0255\n"
NEW_YEARS_EVE = 1_704_067_170  # half a minute before 2024
OPENSKY = (
    "time,icao24,lat,lon,velocity,callsign,onground,squawk,baroaltitude,geoaltitude,lastposupdate,more\n"
    + "".join(
        f"{NEW_YEARS_EVE + t + 2},400e12,{47 + t / 1000:.3f},8.5,111.2,SWR12   ,False,20.0,914.4,,"
        f"{NEW_YEARS_EVE + t},\n"
        for t in range(0, 70, 10)
    )
)
OTHER = "Time (UTC),Tail,Latitude,Longitude,Alt\n" + "".join(
    f"{NEW_YEARS_EVE + 86_400 + t},HB-ABC,{47 + t / 2000:.3f},8.5,1500\n" for t in range(0, 70, 10)
)


def test_the_projects_csv_is_flown_through_its_rows(load):
    (flight,) = load(GOOD).recording.flights
    assert (flight.address, flight.callsign, flight.squawk_at(0)[1]) == (0x00A1B2, "N1", "0255")
    assert position(flight, 60) == pytest.approx((39.03, -99.0, 3500))


def test_opensky_is_in_metres_and_timed_by_the_positions_own_time(load):
    loaded = load(OPENSKY)
    (flight,) = loaded.recording.flights
    assert (flight.address, flight.callsign, flight.squawk_at(0)[1]) == (0x400E12, "SWR12", "0020")
    assert (loaded.zero_unix_s, loaded.dropped, loaded.notes) == (NEW_YEARS_EVE, {}, [])
    assert position(flight, 30) == pytest.approx((47.03, 8.5, 3000))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("table", [GOOD, OPENSKY], ids=["ours", "opensky"])
def test_a_table_is_read_however_it_was_saved(load, table, way):
    assert essence(load(WAYS[way](table))) == essence(load(table))


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S+00:00", "%Y/%m/%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%Y%m%dT%H%M%S"),
        *("%d/%m/%Y %H:%M:%S", "%m/%d/%y %I:%M:%S %p", "%d-%b-%Y %H:%M:%S UTC", '"%A, %B %d, %Y %H:%M:%S"', "%H:%M:%S"),
    ],
)
def test_dates_are_read_however_they_are_spelt_and_across_midnight(load, spelling):
    assert essence(load(with_dates(OPENSKY, spelling))) == essence(load(OPENSKY))


def test_a_date_that_could_be_either_way_round_is_refused_until_that_is_settled(load):
    text = with_dates(OTHER, "%m/%d/%Y %H:%M:%S")
    with pytest.raises(InputError, match=r"'01/02/2024' could have the day or the month first; give --date-order"):
        load(text, altitude_unit="m")
    assert load(text, altitude_unit="m", date_order="mdy").recording.end_s == 60


def test_an_altitude_with_no_unit_is_refused_until_it_has_one(load):
    with pytest.raises(InputError, match=r"line 1: the column 'Alt' could be in feet or metres.*--altitude-unit"):
        load(OTHER)
    by_setting, by_name = load(OTHER, altitude_unit="m"), load(OTHER.replace("Alt", "Alt [m]"))
    assert essence(by_setting) == essence(by_name)
    assert position(by_name.recording.flights[0], 0)[2] == pytest.approx(1500 / 0.3048)
    assert "too high for metres" in load(OTHER.replace("1500", "35000")).notes[0]


def test_the_latitudes_show_which_mark_groups_thousands(load):
    assert essence(load(GOOD.replace("3000", '"3,000"'))) == essence(load(GOOD))
    european = WAYS["decimal commas"](GOOD)
    assert essence(load(european.replace("3000", "3.000"))) == essence(load(GOOD))
    with pytest.raises(InputError, match=r"line 2: altitude_ft '3,000' could be thousands.*--decimal-mark"):
        load(european.replace("3000", "3,000"))


def test_the_traffic_librarys_exports_agree_as_csv_json_and_parquet(load, tmp_path):
    records = [
        {"timestamp": (NEW_YEARS_EVE + t) * 1000, "icao24": "400e12", "latitude": 47 + t / 1000, "longitude": 8.5}
        | {"altitude": 3000.0 if t != 30 else None, "callsign": "SWR12"}
        for t in range(0, 70, 10)
    ]
    lines = [records[0].keys(), *([str(value or "") for value in each.values()] for each in records)]
    as_csv = load("".join(",".join(line) + "\n" for line in lines))
    assert (as_csv.dropped, position(as_csv.recording.flights[0], 30)) == (
        {"no altitude": 1},
        pytest.approx((47.03, 8.5, 3000)),
    )
    table = pyarrow.Table.from_pylist(records)
    table = table.set_column(0, "timestamp", table["timestamp"].cast(pyarrow.timestamp("ms", "UTC")))
    parquet.write_table(table, tmp_path / "table")
    for content in (
        gzip.compress(json.dumps(records, indent=1).encode()),
        "\n".join(map(json.dumps, records)),
        (tmp_path / "table").read_bytes(),
    ):
        assert essence(load(content)) == essence(as_csv)
        with pytest.raises(InputError, match="cut short"):
            load(content[:-20])


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "the file is empty"),
        (HEADER, "no positions"),
        ("a,b\n1,2\n", "its format is not known"),
        (bytes(range(256)) * 9, "this is a binary file"),
        (b"PK\x03\x04" + bytes(99), "this is a zip archive"),
        ("*8D4840D6202CC371C32CE0576098;\n", "raw frames, which has no times"),
        (GOOD.replace("altitude_ft", "altitud"), "line 1: the header has no column for the alt.*if that is 'altitud'"),
        (GOOD.replace("squawk", "LAT"), "line 1: the column lat appears twice"),
        (GOOD.replace("39.03", "north"), "line 3: lat 'north' is not a number"),
        (GOOD.replace("39.03", "nan"), "line 3: lat 'nan' is not a number"),
        (GOOD.replace("39.03", "93"), "line 3: lat '93' is not between -90 and 90"),
        (GOOD.replace("0,00A1B2", "0,4.00E+14"), "line 2: address '4.00E.14' is not six hexadecimal digits"),
        (GOOD.replace("0255", "0289"), "line 2: squawk '0289' is not four octal digits"),
        (GOOD.replace("N1", "=1+1"), "line 2: callsign '=1.1' cannot be sent"),
        (GOOD + "90,00A1B2\n", "line 4: 2 cells, where the header has 7"),
        (GOOD.replace("39.03", "49.03"), "line 3: 00A1B2 cannot get here from line 2"),
        (OPENSKY[:-25], "line 8: the file is cut short"),
        (OPENSKY.replace("8.5", "east"), r"line 2: lon 'east' is not a number \(7 of 7 rows"),
        (gzip.compress(GOOD.encode())[:-12], "damaged or cut short"),
        (HEADER + "1" * (3 << 20), "line 2: the line is longer than the limit"),
    ],
    ids=count(),
)
def test_a_broken_table_is_refused_with_its_place_and_cause(load, content, complaint):
    with pytest.raises(InputError, match=f"flights.csv: .*{complaint}"):
        load(content)


def test_bad_rows_can_be_skipped_and_are_then_counted(load):
    loaded = load(GOOD + "70,00A1B2,north,-99,3500,,\n80,00A", skip_bad_rows=True)
    assert (loaded.rows, sum(loaded.dropped.values()), essence(loaded)) == (4, 2, essence(load(GOOD)))
    assert "line 4 is the first that cannot be read" in loaded.notes[0]


def test_rows_are_whole_across_the_blocks_in_which_a_file_is_read(load):
    remark = '"' + "x" * 500 + '\r\nmore"'
    text = HEADER.replace("\n", ",remark\r\n") + "".join(
        f"{t},00A1B2,{39 + t / 2000},-99,3000,,,{remark}\r\n" for t in range(5000)
    )
    assert (load(text).rows, load(text).dropped) == (5000, {})
    with pytest.raises(InputError, match="line 9000: time_s 'x'"):
        load(text.replace("\n4499,", "\nx,"))


def test_a_file_that_unpacks_past_a_limit_is_refused(tmp_path):
    (tmp_path / "big").write_bytes(gzip.compress(b"a" * (2 << 20)))
    with pytest.raises(InputError, match="limit of 1 MB once unpacked"):
        Source(tmp_path / "big", limit_mb=1)
    (tmp_path / "big").write_bytes(gzip.compress(b"\n" * (13 << 20), 1))
    with pytest.raises(InputError, match="limit of 12,000,000 lines"):
        load_recording(tmp_path / "big")


def test_a_folder_is_one_recording_and_names_what_it_passes_over(load, tmp_path):
    header, *rows = OPENSKY.splitlines(keepends=True)
    (folder := tmp_path / "hours" / "day").mkdir(parents=True)
    (folder / "b").write_text(header + "".join(rows[:3]))
    (folder / "a").write_bytes(gzip.compress((header + "".join(rows[3:])).encode()))
    (folder / "sites").write_text("id,lat,lon\nA,47,8\n")
    (folder / "LICENSE").write_text("Some terms.")
    loaded = load_recording(folder.parent)
    assert (essence(loaded), loaded.notes) == (
        essence(load(OPENSKY)),
        [
            "LICENSE is passed over: its format is not known",
            "sites is passed over: line 1: the header has no column for the time, such as time_s",
        ],
    )


def two_aircraft(header, row):
    return header + "\n" + "".join(row(n, t) + "\n" for t in range(0, 60, 10) for n in (1, 2))


def place(n, t, separator=","):
    return f"{40 + n + t / 1000:.3f}{separator}-118.5"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time_s,callsign,aircraft,lat,lon,alt_ft", lambda n, t: f"{t},N{n},B738,{place(n, t)},9000"),
        ("id,time_s,callsign,lat,lon,alt_ft", lambda n, t: f"{t + n},{t},N{n},{place(n, t)},9000"),
        ("time_s,callsign,position,altitude_ft", lambda n, t: f'{t},N{n},"{place(n, t)}",9000'),
        ("time_s,target,lat,lon,altitude,altitude_ft", lambda n, t: f"{t},{n},{place(n, t)},2743,9000"),
        ("time_s,id,lat,lon,flight_level", lambda n, t: f"{t},{n},{place(n, t)},FL090"),
        ("time_s,id,lat,lon,N/S,E/W,alt_ft", lambda n, t: f"{t},{n},{place(n, t).replace('-', '')},N,W,9000"),
        ("time_of_day_s,id,lat,lon,alt_ft", lambda n, t: f"{(t - 30) % 86400},{n},{place(n, t)},9000"),
        (
            "date,time,id,lat,lon,alt_ft",
            lambda n, t: f"2023-11-14,22{13 + (t + 30) // 60}{(t + 30) % 60:02},{n},{place(n, t)},9000",
        ),
        ("time,id,lat,lon,alt_ft", lambda n, t: f"202311142213{t:02},{n},{place(n, t)},9000"),
        ("time id lat lon alt_ft", lambda n, t: f"2023-11-14 22:13:{t:02} {n} {place(n, t, ' ')} 9000"),
    ],
    ids=count(),
)
def test_other_peoples_tables_give_the_same_two_flights(load, header, row):
    flights = load(two_aircraft(header, row)).recording.flights
    assert sorted(position(each, 20) for each in flights) == [pytest.approx((40.02 + n, -118.5, 9000)) for n in (1, 2)]


@pytest.mark.parametrize(
    ("spelling", "settings", "doubt"),
    [
        ("00:{:02}", {"time_unit": "s"}, "minutes or in seconds"),
        ("23-11-14 22:13:{:02}", {"date_order": "ymd"}, "year"),
    ],
)
def test_other_doubtful_times_are_refused_until_they_are_settled(load, spelling, settings, doubt):
    text = two_aircraft("time,id,lat,lon,alt_ft", lambda n, t: f"{spelling.format(t)},{n},{place(n, t)},9000")
    with pytest.raises(InputError, match=doubt):
        load(text)
    assert load(text, **settings).recording.end_s == 50
