"""Random flights, written in every format with the usual dirt, come back as the same flights."""

import re
from contextlib import suppress
from random import Random

import numpy as np
import pytest

from airspace.readers.load import load_recording
from protocol.errors import InputError
from tests.airspace.readers import writing as w
from tests.airspace.readers.saving import WAYS, essence, position
from tests.worlds import GEOD

ALL = "address callsign squawk selected"
FORMATS = {
    # The writer; what the format can say of an aircraft; and whether its rows may be in any order.
    "the project's CSV": (w.project_csv, ALL, True),
    "OpenSky CSV": (w.opensky_csv, "address callsign squawk", True),
    "long names": (w.long_names_csv, "address callsign squawk", True),
    "Flightradar24 CSV": (w.flightradar_csv, "address callsign squawk", True),
    "Garmin": (w.garmin_logs, "", False),
    "IFF": (w.iff, "address callsign squawk", True),
    "SBS-1": (w.sbs, "address callsign squawk", False),
    "JSON records": (w.json_records, ALL, True),
    "pandas": (w.pandas_columns, ALL, True),
    "Parquet": (w.parquet_table, ALL, True),
    "OpenSky snapshots": (w.opensky_snapshots, "address callsign squawk", True),
    "Flightradar24 API": (w.flightradar_api, "callsign squawk", True),
    "Flightradar24 playback": (w.flightradar_playback, ALL, True),
    "readsb": (w.readsb_traces, ALL, False),
    "KML tracks": (w.kml_tracks, "callsign", True),
    "KML points": (w.kml_points, "callsign", True),
    "GPX": (w.gpx, "callsign", True),
    "IGC": (w.igc_logs, "callsign", False),
    "CAT048": (w.radar_capture, ALL, True),
    "CAT021": (w.raw(21, w.adsb_report), ALL, True),
    "CAT021 0.26": (w.raw(21, w.early_adsb_report), ALL, True),
    "CAT062": (w.raw(62, w.system_track), ALL, False),
    "Beast": (lambda points: w.beast_log(w.frames_of(points)), ALL, False),
    "Beast by GPS": (lambda points: w.beast_log(w.frames_of(points), w.by_gps), ALL, False),
    "AVR": (lambda points: w.avr_log(w.frames_of(points)), ALL, False),
    "frames in a table": (lambda points: w.frames_table(w.frames_of(points)), ALL, False),
}
MIDNIGHT = 1_740_009_600
SEEDS, DAMAGED_COPIES = range(4), 20


def random_legs(random):
    """Three aircraft, the first of which flies again two hours later under another name. Some cross midnight."""
    lat, lon = random.uniform(-70, 70), random.choice([179.99, random.uniform(-180, 180)])
    start_s = MIDNIGHT + random.choice([-50, -3000, random.randrange(80_000)])
    addresses = random.sample([0x00A1B2, 0x400E12, 0x123456, random.randrange(1, 1 << 24)], 3)
    return [
        w.Leg(
            addresses[n % 3],
            f"TST{n + 1}{random.randrange(100):02}",
            f"{n}{random.randrange(1, 512):03o}",
            start_s + n * 7 + 7200 * (n == 3),
            lat + n / 7,
            lon,
            random.uniform(0, 360),
            random.uniform(60, 250),
            random.randrange(5000, 38_000, 100),
            random.choice([0, random.uniform(-30, 30)]),
            selected_ft=random.randrange(4000, 38_000, 400),
        )
        for n in range(4)
    ]


def with_dirt(random, legs, may_shuffle):
    points = []
    for leg in legs:
        own = leg.points()
        own[:2] = [each._replace(callsign="", squawk="") for each in own[:2]]
        spike, lost, stale, missed = (start + random.randrange(2) for start in (4, 8, 12, 16))
        own[spike] = own[spike]._replace(feet=own[spike].feet + 9000)
        own[lost] = own[lost]._replace(lat=0.0, lon=0.0)
        own[stale] = own[stale]._replace(lat=own[stale - 1].lat, lon=own[stale - 1].lon)
        del own[missed]
        points += own + random.sample(own, 3)
    return random.sample(points, len(points)) if may_shuffle else sorted(points, key=lambda each: each.unix_s)


def saved(folder, content):
    files = content if isinstance(content, list) else [content]
    for number, each in enumerate(files):
        (folder / str(number)).write_bytes(each if isinstance(each, bytes) else each.encode())
    return folder if isinstance(content, list) else folder / "0"


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("seed", SEEDS)
def test_random_flights_come_back(tmp_path, name, seed):
    (write, said, may_shuffle), random = FORMATS[name], Random(f"{name} {seed}")
    legs = random_legs(random)
    loaded = load_recording(saved(tmp_path, write(with_dirt(random, legs, may_shuffle))))
    flights = sorted(loaded.recording.flights, key=lambda each: each.start_s)
    late_s = 0.5 * any(each in name for each in ("Beast", "AVR", "frames"))  # a first position takes two frames
    zero_s = legs[0].start_s + late_s
    assert loaded.zero_unix_s == zero_s or (loaded.zero_unix_s is None and name[:3] in ("CAT", "Bea", "AVR"))
    assert len(flights) == len(legs)
    assert sum(len(each.path.times_s) for each in flights) + sum(loaded.dropped.values()) == loaded.rows
    for flight, leg in zip(flights, legs, strict=True):
        assert (flight.start_s + zero_s, flight.end_s - flight.start_s) == pytest.approx((leg.start_s, 100), abs=0.6)
        for true in leg.points()[1:-1]:
            lat, lon, feet = position(flight, true.unix_s - zero_s)
            assert (GEOD.inv(lon, lat, true.lon, true.lat)[2], feet) == pytest.approx((0, true.feet), abs=40)
        ours = (
            flight.address,
            flight.callsign,
            [e for _, e in flight.squawks],
            [e for _, e in flight.selected_altitudes],
        )
        theirs = leg.address, leg.callsign, [leg.squawk], pytest.approx([leg.selected_ft], abs=16)
        for value, one, other in zip(ALL.split(), ours, theirs, strict=True):
            assert one == other or value not in said


@pytest.mark.parametrize("seed", SEEDS)
def test_random_bluesky_flights_come_back(load, seed):
    random = Random(seed)
    legs, commands = random_legs(random), ["# a remark\n"]
    for leg in legs:
        at_s, end = leg.start_s - legs[0].start_s, leg.at(leg.start_s + 3000)
        start, stop = (f"{t // 3600:02}:{t // 60 % 60:02}:{t % 60:02}.00>" for t in (at_s, at_s + 100))
        values = ["CRE", leg.callsign, "B738", leg.lat, leg.lon, leg.course_deg, leg.altitude_ft, 200]
        commands += [start + random.choice([" ", ",", ", "]).join(map(str, values)) + "\n"] * random.randint(1, 2)
        commands += [f"{start}{leg.callsign} addwpt \\\n {end.lat} {end.lon}\n\n", f"{stop}DEL {leg.callsign}\n"]
    for flight, leg in zip(
        sorted(load("".join(commands)).recording.flights, key=lambda e: e.start_s), legs, strict=True
    ):
        lat, lon, feet = position(flight, flight.end_s)
        course_deg = GEOD.inv(leg.lon, leg.lat, lon, lat)[0]
        assert (flight.callsign, flight.end_s - flight.start_s, feet) == (leg.callsign, 100, leg.altitude_ft)
        assert (course_deg - leg.course_deg + 180) % 360 == pytest.approx(180, abs=0.5)


ENCODINGS = "marked", "utf-16", "unmarked utf-16", "gzip", "old line ends", "no last line end"
AS_TEXT = *ENCODINGS, "windows-1252", "empty rows", "title and capitals"
AS_CELLS = *AS_TEXT, "decimal commas", "tabs", "spaces after commas"
SAVED_AGAIN = {
    **dict.fromkeys(("long names", "Flightradar24 CSV", "IFF", "SBS-1", "frames in a table"), AS_CELLS),
    **dict.fromkeys(("Garmin", "IGC", "AVR"), AS_TEXT),
    **dict.fromkeys(("pandas", "Flightradar24 playback", "readsb", "KML tracks", "GPX"), ENCODINGS),
}


@pytest.mark.parametrize("name", SAVED_AGAIN)
def test_a_text_format_is_read_however_it_was_saved(load, name):
    text = FORMATS[name][0](w.Leg().points())
    text = text[0] if isinstance(text, list) else text
    expected = [each[1:] for each in essence(load(text))]  # an address that is made up may depend on the spelling
    for way in SAVED_AGAIN[name]:
        assert [each[1:] for each in essence(load(WAYS[way](text)))] == expected, way


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("OpenSky CSV", "4521.0", '"4,521"'),
        ("SBS-1", r",(\d+)(?=,)", r",\1.0"),
        ("IFF", r"\n3,1740000(...)", r'\n3.0,"1,740,000,\1"'),
        ("long names", "2025-02-19", "45707"),
        ("long names", "2025-02-19", "19.02.2025"),
        ("Flightradar24 playback", r'("feet": \d+), ("meters": \d+)', r"\2, \1"),
    ],
)
def test_a_spreadsheets_spelling_of_numbers_and_dates_changes_nothing(load, name, old, new):
    text = "".join(FORMATS[name][0](w.Leg().points()))
    changed, count = re.subn(old, new, text)
    assert count > 20
    assert (essence(load(changed)), load(changed).zero_unix_s) == (essence(load(text)), w.Leg().start_s)


@pytest.mark.parametrize("name", [each for each in FORMATS if each != "Parquet"])
def test_damage_anywhere_gives_flights_or_a_message_and_never_a_crash(load, name):
    content, random = FORMATS[name][0](w.Leg(lasts_s=30).points()), Random(name)
    content = content[0] if isinstance(content, list) else content
    for _ in range(DAMAGED_COPIES):
        data = bytearray(content if isinstance(content, bytes) else content.encode())
        for _ in range(random.randint(1, 4)):
            at, spoiler = random.randrange(len(data)), random.choice([b"", b",", b"99", b"-", b"\n", b"e99", b"[]"])
            data[at : at + random.randrange(3)] = random.choice([spoiler, random.randbytes(1)])
        with suppress(InputError):
            assert all(np.isfinite(each.path.rates).all() for each in load(bytes(data)).recording.flights)
