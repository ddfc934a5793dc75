"""Kinds of recording that were once misread or refused: a sample of each, and made-up ones of the same kind."""

import io
import json
import re
import zipfile
from itertools import count

import pytest
from typer.testing import CliRunner

from airspace.readers.load import load_recording
from airspace.readers.settings import Settings
from protocol.errors import InputError
from protocol.geometry import Site
from services.cli.app import app
from tests.airspace.readers import writing as w
from tests.airspace.readers.saving import flown, position
from tests.worlds import GEOD

LEG = w.Leg()
POINTS = LEG.points()
ONE = "A1B2C3", "TST101", "4521", 50, 9000, 9000
ANY = ..., ..., ..., 50
RIGHT_ANSWERS = {
    # For each flight: its address, call sign and squawk, how long it lasts, and its first and last altitudes.
    "opensky-poll-metres.csv": [("A1B2C3", "TST101", ..., 50, 35_000, 35_000)],
    "trace-two-legs.json": [(*ONE[:3], 40, 9000, 9000), ("A1B2C3", "TST202", "6632", 70, 12_000, 12_000)],
    "held-altitude.csv": [("A1B2C3", "TST101", ..., 35, 20_000, 22_400)],
    "plots-code-2000.pcap": [(..., None, "4521", 35, 20_000, 20_000), (..., None, "2000", 35, 5700, 5700)],
    "icao-code-column.csv": [("A1B2C3", "TST101", ..., 40, 4500, 4500), ("A1B2C4", None, ..., 40, 2500, 2500)],
    "opensky-rest-columns.csv": [(*ONE[:4], 35_000, 35_000)],
    "fr24-granular.csv": [("A1B2C3", "TST101", "0416", *ONE[3:])],
    "garmin-g1000.csv": [(*ANY, 4520, 4520)],
    "fr24-api-tracks.json": [(..., *ONE[1:])],
    "fr24-playback.json": [ONE],
    "fr24-api-folder": [(..., *ONE[1:]), (..., "TST202", *ONE[2:])],
    "pandas-columns.json": [("A1B2C3", "TST101", ..., *ONE[3:])],
    "trailer-8-bytes.pcap": [(..., None, "4521", 35, 20_000, 20_000)],
    "flightaware.kml": [(..., "TST101", ..., 50, 8999, 8999)],
}


@pytest.mark.parametrize("name", RIGHT_ANSWERS)
def test_each_sample_gives_its_right_answer(reference, name):
    loaded = load_recording(reference(f"data/faults/{name}"), Settings(radar=Site("", 40, -100, 0)))
    for ours, right in zip(flown(loaded), RIGHT_ANSWERS[name], strict=True):
        assert ours == tuple(one if other is ... else other for one, other in zip(ours, right, strict=True))
    assert name != "garmin-g1000.csv" or loaded.zero_unix_s % 86_400 == 9 * 3600


def test_the_sample_whose_columns_shift_is_refused_even_if_bad_rows_are_skipped(reference):
    with pytest.raises(InputError, match=r"line 6: .*the columns do not match the header"):
        load_recording(reference("data/faults/columns-shift.csv"), Settings(skip_bad_rows=True))


def test_a_real_trace_has_the_call_sign_of_each_leg(reference):
    flights = flown(load_recording(reference("data/traffic/trace_full_ac671b.json")))
    assert [each[1] for each in flights] == ["DAL1812"] * 3 + ["DAL2418"] * 3 + ["DAL1615"] * 3 + ["DAL2927"] * 2


def table(header, row, points=POINTS):
    return w.lines(header + "\n", row)(points)


CLIMBING = w.Leg(climb_ft_per_s=15).points()
OPENSKYS, LIBRARYS = "time,icao24,lat,lon,baroaltitude,velocity", "timestamp,icao24,latitude,longitude,altitude,speed"


@pytest.mark.parametrize(
    ("header", "cells", "why"),
    [
        (LIBRARYS, lambda e: f"{e.metres},", "in m: its values come in steps of 7.62"),
        (LIBRARYS, lambda e: f"{e.metres:.0f},", "in m: its values come in steps of 7.62"),
        (OPENSKYS, lambda e: f"{e.feet},291.6", "in ft: .*the speeds are in knots"),
    ],
    ids=count(),
)
def test_the_values_settle_a_unit_against_the_column_names(load, header, cells, why):
    loaded = load(table(header, lambda e: f"{e.unix_s},{e.hex},{e.lat},{e.lon},{cells(e)}", CLIMBING))
    assert flown(loaded)[0][4:] == pytest.approx((9000, 10_500), abs=2)
    assert re.search(why, loaded.columns["altitude"][0])
    assert "give --altitude-unit" in loaded.notes[0]


def test_a_unit_is_asked_for_if_the_speeds_disagree_with_the_column_names(load):
    with pytest.raises(InputError, match="could be in feet or metres"):
        load(table(LIBRARYS, lambda e: f"{e.unix_s},{e.hex},{e.lat},{e.lon},{e.metres + e.unix_s % 7},150"))


@pytest.mark.parametrize("write", [w.opensky_csv, w.sbs, w.json_records, lambda points: w.readsb_traces(points)[0]])
def test_the_last_flights_identity_is_not_kept_even_where_the_source_repeats_it(load, write):
    later = w.Leg(callsign="TST202", squawk="6632", start_s=LEG.start_s + 9000).points()
    later[:12] = [each._replace(callsign="TST101", squawk="4521") for each in later[:12]]
    silent = [each._replace(callsign="", squawk="") for each in w.Leg(start_s=LEG.start_s + 18_000).points()]
    identities = [each[1:3] for each in flown(load(write(POINTS + later + silent)))]
    assert identities == [("TST101", "4521"), ("TST202", "6632"), (None, "1200")]


@pytest.mark.parametrize(("held_s", "step_ft"), [(4, 800), (12, 1200), (30, -3000), (100, 9000)])
def test_an_altitude_that_is_held_and_then_steps_is_one_flight(load, held_s, step_ft):
    points = [LEG.at(LEG.start_s + t)._replace(feet=15_000 + t // held_s * step_ft) for t in range(3 * held_s)]
    assert flown(load(w.json_records(points))) == [(*ONE[:3], 3 * held_s - 1, 15_000, 15_000 + 2 * step_ft)]


@pytest.mark.parametrize(
    "shifted",
    [
        lambda e: f"{e.unix_s},a1b2c4,9000,0.0,{e.lat},{e.lon},8",
        lambda e: f"{e.unix_s},a1b2c4,9000,0.0,{e.lat + 12},{e.lon + 110}",
        lambda e: f"{e.unix_s},a1b2c4,{e.lat + 12},{e.lon + 130},3.5",
        lambda e: "time,hex,lat,lon,alt_ft,track" if e == POINTS[1] else f"{e.unix_s},a1b2c4,{e.lat},{e.lon},90,5",
    ],
    ids=["a column more", "and far away", "a column fewer", "another header"],
)
def test_shifted_columns_are_never_flown(load, shifted):
    sound = table("time,hex,alt_ft,lat,lon,track", lambda e: f"{e.unix_s},{e.hex},9000,{e.lat},{e.lon},30")
    with pytest.raises(InputError, match=r"line 23: .*(do not match the header|another header)") as refusal:
        load(sound + w.lines("", shifted)(POINTS[1:]), skip_bad_rows=True)
    assert "--skip-bad-rows" not in str(refusal.value)


def test_a_heading_and_a_rate_that_look_like_the_first_position_are_no_shift(load):
    legs = [w.Leg(address=n + 1, lat=51.5 - 10 * n, lon=0.1, course_deg=0) for n in range(5)]
    points = [point for leg in legs for point in leg.points()]
    text = table(
        "time,hex,lat,lon,alt_ft,track,rate", lambda e: f"{e.unix_s},{e.hex},{e.lat},{e.lon},9000,50,0", points
    )
    assert (len(flown(load(text))), load(text).dropped) == (5, {})


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("recorded_at,icao_hex_code,call_sign", lambda e: f"{e.when()},{e.hex},TST101"),
        ("Time of Report,ICAO 24-bit Address,Flight ID", lambda e: f"{e.when()},{e.hex},TST101"),
        ("Time Over,ICAO type,Mode S,Callsign", lambda e: f"{e.when('%d-%m-%Y %H:%M:%S')},B738,{e.hex},TST101"),
        ("last_contact,time_position,icao24,callsign", lambda e: f"{e.unix_s + 3},{e.unix_s},{e.hex},TST101"),
        ("date_generated,time_generated,hex,callsign", lambda e: f"{e.when('%Y/%m/%d,%H:%M:%S')},{e.hex},TST101"),
        ("year,month,day,hour,minute,second,hex,flight", lambda e: e.when(f"%Y,%-m,%-d,%-H,%-M,%-S,{e.hex},TST101")),
        ("date,time,offset,hex,flight", lambda e: e.when(f"%Y-%m-%d,16:%M:%S,-0500,{e.hex},TST101")),
        ("date,local time,timezone,hex,flight", lambda e: e.when(f"%Y-%m-%d,16:%M:%S,America/Lima,{e.hex},TST101")),
        ("time,offset,hex,flight", lambda e: f"{e.when('%Y-%m-%d %H:%M:%S')},{e.unix_s % 7},{e.hex},TST101"),
        ("time,hex,flight", lambda e: f"{e.when('%Y-%m-%d %H:%M:%S+00:00.000')},{e.hex},TST101"),
    ],
    ids=count(),
)
def test_columns_are_found_by_what_they_mean(load, header, cells):
    loaded = load(table(f"{header},lat,lon,alt_ft", lambda e: f"{cells(e)},{e.lat},{e.lon},9000"))
    assert (flown(loaded), loaded.zero_unix_s) == ([("A1B2C3", "TST101", "1200", 100, 9000, 9000)], LEG.start_s)


def test_a_table_of_messages_has_its_call_sign_on_rows_with_no_position(load):
    said = f"time,icao,callsign,squawk,lat,lon,alt_ft\n{LEG.start_s},a1b2c3,TST101,,,,\n{LEG.start_s},a1b2c3,,4521,,,"
    text = table(said, lambda e: f"{e.unix_s},{e.hex},,,{e.lat},{e.lon},9000")
    assert flown(load(text)) == [(*ONE[:3], 100, 9000, 9000)]


def each(record):
    return [record(e) for e in POINTS]


PLAIN = each(lambda e: {"time": e.unix_s, "lat": e.lat, "lon": e.lon, "alt_ft": 9000})
SEEN = {"hex": "a1b2c3", "t": "B738", "alt_baro": 9000, "seen_pos": 0.5}


@pytest.mark.parametrize(
    "document",
    [
        {"a1b2c3": PLAIN},
        {"flights": [{"icao24": "a1b2c3", "positions": PLAIN}]},
        {"icao24": "a1b2c3"} | {key: [row[key] for row in PLAIN] for key in PLAIN[0]},
        {"columns": ["hex", *PLAIN[0]], "data": [["a1b2c3", *row.values()] for row in PLAIN]},
        {str(index): row | {"hex": "a1b2c3"} for index, row in enumerate(PLAIN)},
        {"icao24": "a1b2c3", "path": each(lambda e: [e.unix_s, e.lat, e.lon, e.metres, 30, False])},
        each(lambda e: {"now": e.unix_s + 0.5, "aircraft": [SEEN | {"lat": e.lat, "lon": e.lon}, {"hex": "a1b2c4"}]}),
        {"aircraft": {"hex": "a1b2c3"}}
        | {"trail": each(lambda e: {"lat": e.lat, "lng": e.lon, "alt": 9000, "spd": 290, "ts": e.unix_s, "hd": 30})},
        {
            "features": each(
                lambda e: (
                    {"geometry": {"type": "Point", "coordinates": [e.lon, e.lat, e.metres]}}
                    | {"properties": {"time": e.when(), "icao24": e.hex}}
                )
            )
        },
    ],
    ids=count(),
)
def test_positions_are_found_however_json_nests_them(load, document):
    loaded = load(json.dumps(document))
    assert (flown(loaded), loaded.zero_unix_s) == ([("A1B2C3", None, "1200", 100, 9000, 9000)], LEG.start_s)


def test_a_folder_with_nothing_to_fly_names_its_files_and_their_faults(tmp_path):
    (tmp_path / "a.json").write_text('{"error": "quota"}')
    with pytest.raises(InputError, match=r"a.json is passed over: this JSON has no records with a latitude.*'error'"):
        load_recording(tmp_path)


def test_a_kmz_is_read_as_its_kml(load):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("doc.kml", w.kml_tracks(POINTS))
    assert flown(load(packed.getvalue())) == flown(load(w.kml_tracks(POINTS)))


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ('<?xml version="1.0"?><!DOCTYPE kml [<!ENTITY a "aa">]><kml>&a;</kml>', "XML that declares entities"),
        ("<kml>" + "<Folder>" * 99, "nested deeper than the limit of 64"),
        ('{"a":' * 99 + "[]" + "}" * 99, "nested deeper than the limit of 32"),
        ('{"a":' * 99_999, "nested deeper than the limit of 32"),
        ("<kml><Placemark><LineString><coordinates>1,2,3</coordinates></LineString></Placemark></kml>", "no gx:Track"),
        (w.kml_tracks(POINTS).replace(f"<when>{POINTS[0].when()}</when>", ""), "20 times, but 21 positions"),
        (w.gpx(POINTS)[:-99], "line 23: the XML is damaged or cut short"),
        ("// a remark\n" + w.json_records(POINTS), "this JSON has a comment"),
        ('<?xml version="1.0"?><html/>', "neither KML nor GPX"),
    ],
    ids=count(),
)
def test_a_document_that_cannot_be_flown_is_refused_with_its_cause(load, content, complaint):
    with pytest.raises(InputError, match=f"flights.csv: .*{complaint}"):
        load(content)


ROUTES = """00:00:00>CRE KL1 B738 52.0 4.0 90 FL100 250
00:00:00>ADDWPT KL1 52.0 4.5 FL100
00:00:00>KL1 ADDWPT NOWHERE
00:00:00>ADDWPT KL1 \\
   51.5,4.5,FL140
00:00:00>VNAV KL1 ON
00:00:00>DEST KL1 EDDL
00:00:00>CRE KL2 B738 52 5 90 5000
00:00:00>CRE KL3 B738 52 6 90 5000
00:01:00>DEL KL2, KL3
"""


def test_bluesky_flies_its_routes_and_names_the_places_that_it_cannot_find(load):
    loaded = load(ROUTES)
    flights = {flight.callsign: flight for flight in loaded.recording.flights}
    path = [position(flights["KL1"], time_s) for time_s in range(0, int(flights["KL1"].end_s), 10)]
    for lat, lon, feet in (52, 4.5, 10_000), (51.5, 4.5, 14_000):
        # At 300 kt and 25° of bank, a right-angled turn passes 2.1 km inside its corner, 20 s into the next climb.
        miss_m, passing_ft = min((GEOD.inv(lon, lat, e[1], e[0])[2], e[2]) for e in path)
        assert (miss_m < 2500, passing_ft) == (True, pytest.approx(feet, abs=600))
    assert path[-1] == (pytest.approx(51.289, abs=0.03), pytest.approx(6.767, abs=0.03), pytest.approx(150, abs=500))
    assert (flights["KL2"].end_s, flights["KL3"].end_s, loaded.notes[0][-9:]) == (60, 60, ": NOWHERE")


def test_the_command_says_what_it_took_and_writes_a_copy_that_reads_the_same(tmp_path):
    points = [e._replace(leg=LEG._replace(selected_ft=12_000 if e.unix_s < LEG.start_s + 50 else 7000)) for e in POINTS]
    (tmp_path / "in").write_text(w.json_records(points))
    result = CliRunner().invoke(app, ["traffic", str(tmp_path / "in"), "--out", str(tmp_path / "out.csv")])
    for taken in "'timestamp', in ms since 1970: no other unit", "'altitude', in ft: its values", "'selected_mcp'":
        assert taken in result.output
    (flight,) = load_recording(tmp_path / "out.csv").recording.flights
    assert flight.selected_altitudes == [(0, 12_000), (50, 7000)]
