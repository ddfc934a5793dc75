"""The formats that are no tables, against real files where there are some."""

import csv
import gzip
import json
import re
import subprocess
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime
from random import Random

import numpy as np
import pytest

from airspace.readers.formats import capture
from airspace.readers.load import load_recording
from airspace.readers.reading import Reading
from airspace.readers.settings import Settings
from airspace.readers.source import Source
from protocol.asterix import decoding
from protocol.errors import InputError
from protocol.geometry import Site
from simulation.run import run
from simulation.scenario.scenario import load_scenario
from tests.airspace.readers.saving import essence, position
from tests.prerequisites import needs
from tests.worlds import GEOD

SBS = "".join(
    f"MSG,{kind},1,1,00A1B2,1,2024/01/02,10:00:{t:02}.000,2024/01/02,10:00:{t:02}.100,{rest}\r\n"
    for kind, t, rest in [
        (1, 0, "N1      ,,,,,,,,,,,0"),
        (3, 1, ",3000,,,39.0,-99.0,,,0,0,0,0"),
        (6, 2, ",,,,,,,255,0,0,0,0"),
        (3, 11, ",3000,,,39.01,-99.0,,,0,0,0,0"),
        (3, 21, ",3000,,,39.02,-99.0,,,0,0,0,-1"),
    ]
)
IFF = "3,1547000000.0,77,4521,1,NCT,0,SWA1,1,37.5,-122.0,120.0,1\n"
BLUESKY = """A title
00:00:00.00>CRE KL204,B744,52,4,90,FL100,250
00:00:00.00>cre MACH A320 50.0 4.0 0 FL350 M.78  # a remark
00:01:00.00>KL204 HDG 180; ALT KL204 13000 3000
00:02:00.00>ORIG KL204 EHAM
00:05:00.00>DEL KL204
"""


def rows_of(name, text):
    """Times, places and altitudes, taken from a file without the readers."""
    if name.endswith(".json"):
        trace = json.loads(text)
        return [(trace["timestamp"] + e[0], e[1], e[2], e[3]) for e in trace["trace"] if e[3] != "ground"]
    lines = [line.split(",") for line in text.splitlines()]
    if ".iff" in name:
        return [(float(e[1]), float(e[9]), float(e[10]), float(e[11]) * 100) for e in lines if e[0] == "3"]
    return [
        (
            datetime.strptime(e[6] + e[7], "%Y/%m/%d%H:%M:%S.%f").replace(tzinfo=UTC).timestamp(),
            *map(float, (e[14], e[15], e[11])),
        )
        for e in lines
        if e[1] == "3" and e[14] and e[11]
    ]


def miss_m(flight, time_s, lat, lon):
    flown_lat, flown_lon, _ = position(flight, time_s)
    return GEOD.inv(lon, lat, flown_lon, flown_lat)[2]


@pytest.mark.parametrize(
    ("name", "aircraft"),
    [("norcal.iff.csv.gz", 65), ("france.sbs", 17), ("la-orbit.sbs1", 1), ("trace_full_ac671b.json", 1)],
)
def test_a_real_recording_is_flown_close_to_its_own_rows_and_without_their_lurches(reference, name, aircraft):
    path = reference(f"data/traffic/{name}")
    data, loaded = path.read_bytes(), load_recording(path)
    rows, flights = (
        rows_of(name, (gzip.decompress(data) if name.endswith(".gz") else data).decode()),
        loaded.recording.flights,
    )
    assert len({each.address for each in flights}) == aircraft
    assert sum(len(each.path.times_s) for each in flights) + sum(loaded.dropped.values()) == loaded.rows
    misses = []
    for unix_s, lat, lon, altitude_ft in rows[:: len(rows) // 100]:
        time_s = unix_s - loaded.zero_unix_s
        nearest = min(
            loaded.recording.flights_between(time_s - 1, time_s + 1), key=lambda e: miss_m(e, time_s, lat, lon)
        )
        misses.append((miss_m(nearest, time_s, lat, lon), abs(position(nearest, time_s)[2] - altitude_ft)))
    assert (np.percentile(misses, 95, axis=0) < (1852 / 4, 100)).all()
    # NASA's rows jump by miles where one radar takes over from another. Flown as they are, that would be 1,800 kt.
    speeds_kt = np.concatenate([np.linalg.norm(each.path.rates[:, :3], axis=1) for each in flights]) * 3440 * 3600
    assert speeds_kt.max() < 750


@pytest.mark.parametrize(
    ("name", "why"),
    [("traffic/fr24-taxi.csv", "13 for taxiing on the ground"), ("asterix/cat034-048.pcap", "--radar.*span 0.6 s")],
)
def test_a_real_file_with_nothing_to_fly_says_why(reference, name, why):
    with pytest.raises(InputError, match=f"nothing to fly.*{why}"):
        load_recording(reference(f"data/{name}"))


def test_flightradars_export_is_one_aircraft_that_is_on_the_ground_at_altitude_zero(load):
    rows = [
        f'{1635481576 + t},,{"ANZ1" * bool(t - 20)},"{33 + t / 1000},-118.4",{t * 30},200,0\n' for t in range(0, 50, 10)
    ]
    loaded = load("Timestamp,UTC,Callsign,Position,Altitude,Speed,Direction\n" + "".join(rows))
    (flight,) = loaded.recording.flights
    assert (flight.callsign, loaded.dropped, position(flight, 20)) == (
        "ANZ1",
        {"on the ground": 1},
        pytest.approx((33.02, -118.4, 600)),
    )


def test_sbs_messages_of_several_kinds_make_one_flight(load):
    loaded = load(SBS)
    (flight,) = loaded.recording.flights
    assert (flight.address, flight.callsign, flight.squawk_at(0)[1], flight.end_s) == (0xA1B2, "N1", "0255", 10)
    assert loaded.dropped == {"no position": 2, "on the ground": 1}


def test_bluesky_aircraft_obey_their_commands_at_true_airspeed(load):
    loaded = load(BLUESKY)
    flights = {each.callsign: each for each in loaded.recording.flights}

    def course_and_knots(name, time_s):
        (lat, lon, _), (next_lat, next_lon, _) = (position(flights[name], t) for t in (time_s, time_s + 10))
        course, _, metres = GEOD.inv(lon, lat, next_lon, next_lat)
        return abs(course), metres / 1852 * 360

    # From tables of the standard atmosphere: 250 kt calibrated at 10,000 ft, and sound at 35,000 ft.
    assert course_and_knots("KL204", 20) == pytest.approx((90, 288.7), rel=0.005)
    assert course_and_knots("MACH", 20) == pytest.approx((0, 0.78 * 576.4), abs=1.5)
    assert course_and_knots("KL204", 200)[0] == pytest.approx(180, abs=0.2)
    assert [position(flights["KL204"], time_s)[2] for time_s in (90, 130)] == pytest.approx([11_500, 13_000], abs=5)
    assert (flights["KL204"].end_s, flights["MACH"].end_s, loaded.dropped) == (300, 900, {"the command ORIG": 1})


def test_blueskys_own_demonstration_is_counted_as_a_search_of_its_text_counts_it(reference):
    path = reference("data/traffic/bluesky-demo.scn")
    loaded, commands = load_recording(path), Counter(re.findall(r"\n [\d:.]+>(\w+)", path.read_text()))
    assert len(loaded.recording.flights) + loaded.dropped["an id that is already aloft"] == commands["CRE"] == 875
    assert loaded.dropped["the command ORIG"] == commands["ORIG"]
    assert loaded.dropped["a place that cannot be found"] < commands["DEST"] / 20


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (re.sub(r"2024/01/02,[\d:.]+", ",", SBS), "this SBS-1 log has no times"),
        (SBS[:-30], "line 5: the file is cut short"),
        (IFF.replace("37.5", "x") * 2, "line 1: lat 'x' is not a number"),
        ('{"icao": "ac671b", "timestamp": 1.7e9, "trace": [[0, 16.7, -88', "trace is damaged or cut short"),
        (BLUESKY + "00:06:00.00>CRE KL205,B744,5", "line 7: the file is cut short: CRE takes a longitude"),
    ],
    ids=range(5),
)
def test_a_broken_recording_is_refused_with_its_cause(load, content, complaint):
    with pytest.raises(InputError, match=complaint):
        load(content)


def datagrams(path):
    return [packet.datagram for packet in capture.packets(Reading(Source(path, 100), Settings()))]


def test_real_radars_records_are_cut_as_the_reference_decoder_cuts_them(reference):
    blocks = [
        b for each in datagrams(reference("data/asterix/cat034-048.pcap")) for b in decoding.split_blocks(each)[0]
    ]
    ours = [item.hex(" ").upper() for block in blocks for items in decoding.records(*block) for item in items.values()]
    assert ours == re.findall(
        r"\nItem \w+ :.*\n\[ (.*) \]", reference("data/asterix/cat034-048.decoded.txt").read_text()
    )


@pytest.fixture(scope="module")
def own_run(tmp_path_factory):
    """Four radars, a third of whose aircraft have no address, across midnight."""
    folder = tmp_path_factory.mktemp("own")
    text = 'extends = "la-basin"\nstart_utc = 2024-03-01T23:59:30Z\n[traffic]\naircraft = 90\natcrbs_share = 0.35\n'
    (folder / "own.toml").write_text(text)
    run(replace(load_scenario(str(folder / "own.toml"), duration_s=60), ipc=None), folder)
    return folder


@pytest.mark.slow
def test_a_runs_own_capture_gives_the_same_flights_within_sensor_error(own_run):
    loaded = load_recording(own_run / "asterix.pcap")
    start_s = datetime(2024, 3, 1, 23, 59, 30, tzinfo=UTC).timestamp() - loaded.zero_unix_s
    matches, misses = set(), []
    for row in csv.DictReader((own_run / "truth.csv").open()):
        time_s, lat, lon = float(row["time_s"]) + start_s, float(row["lat"]), float(row["lon"])
        for flight in loaded.recording.flights_between(time_s, time_s):
            is_candidate = flight.equipage == row["equipage"] and (
                flight.equipage != "dabs" or f"{flight.address:06X}" == row["address"]
            )
            if is_candidate and ((miss := miss_m(flight, time_s, lat, lon)) < 500 or flight.equipage == "dabs"):
                matches.add((row["address"], flight.number))
                misses.append((miss, position(flight, time_s)[2] - float(row["altitude_ft"])))
    assert len(matches) == len(dict(matches)) == len(loaded.recording.flights) > 85
    # A sensor's 0.03° is 58 m at 60 nmi, and altitudes come in steps of 100 ft.
    assert (np.sqrt(np.mean(np.square(misses), axis=0)) < (58, 50)).all()


def test_the_same_capture_is_read_raw_and_as_pcapng(own_run, load):
    path = own_run / "asterix.pcap"
    needs("tshark")
    rewritten = subprocess.run(
        ["tshark", "-r", path, "-F", "pcapng", "-w", "-"], capture_output=True, check=True
    ).stdout
    for content in rewritten, b"".join(datagrams(path)):
        assert essence(load(content)) == essence(load_recording(path))
        with pytest.raises(InputError, match="cut short"):
            load(content[:-7])


def test_a_radar_that_never_gives_its_position_is_placed_by_a_setting(own_run, load):
    from_lax = [
        each for each in datagrams(own_run / "asterix.pcap") if next(decoding.records(each[0], each[3:]))[1][1] == 1
    ]
    targets, site = b"".join(each for each in from_lax if each[0] == 48), load_scenario("la-basin").sites[0]
    with pytest.raises(InputError, match="never gives its position, which --radar"):
        load(targets)
    placed, told = load(targets, radar=Site("", site.lat, site.lon, site.elevation_ft)), load(b"".join(from_lax))
    for one, other in zip(placed.recording.flights, told.recording.flights, strict=True):
        assert miss_m(one, 30, *position(other, 30)[:2]) < 3


def test_damage_anywhere_gives_flights_or_a_message_and_never_a_crash(own_run, load, reference):
    samples = [SBS.encode(), BLUESKY.encode(), IFF.encode() * 3, reference("data/traffic/fr24-taxi.csv").read_bytes()]
    samples += [
        reference("data/asterix/cat034-048.pcap").read_bytes(),
        b"".join(datagrams(own_run / "asterix.pcap")[:400]),
    ]
    samples.append(
        b'{"icao":"ac671b","timestamp":1.7e9,"trace":[[0,16.7,-88,900,1,1,0,0,{"flight":"A"}],[9,16.71,-88,950]]}'
    )
    random, outcomes = Random(1), Counter()
    for _ in range(700):
        data = bytearray(random.choice(samples))
        for _ in range(random.randint(1, 4)):
            at = random.randrange(len(data))
            data[at : at + random.randrange(4)] = random.choice(
                [b"", b",", b"9", b"-", b'"', b"\n", b"e99", random.randbytes(1)]
            )
        try:
            flights = load(bytes(data)).recording.flights
        except InputError:
            outcomes["refused"] += 1
        else:
            outcomes["read"] += 1
            assert all(np.isfinite(each.path.rates).all() for each in flights)
    assert min(outcomes["read"], outcomes["refused"]) > 100
