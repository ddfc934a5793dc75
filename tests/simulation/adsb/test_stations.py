"""ADS-B in fast time: what aircraft send, what a station hears of it, and what other decoders make of the files."""

import json
from collections import Counter, defaultdict

import numpy as np
import pytest
import tomli_w

from protocol.errors import InputError
from simulation.scenario.gateway_script import load_gateway_script
from simulation.scenario.scenario import load_scenario
from simulation.scenario.traffic import Changes
from tests import asterix_oracles as oracles
from tests.atc.system_tracks.flying import flown
from tests.simulation.adsb.broadcasts import RADAR, TOWER, Truth, broadcast, by_pymodes, plane, sky
from tests.simulation.judging import rows

CPR_M = 6
LOST, ASTRAY, MAYDAY, LOW, FAR = "A00002", "A00003", "A00004", "A00008", "A00009"


@pytest.fixture(scope="module")
def globe(tmp_path_factory):
    """Aircraft cross the equator and the antimeridian, and one flies below sea level."""
    place = {"lat": 0.05, "lon": 179.95, "elevation_ft": -1300}
    flights = [
        plane(1, 0.015, 179.98, heading_deg=135, speed_kt=480),
        plane(2, -0.01, -179.99, heading_deg=300),
        plane(3, 0.1, 179.99, altitude_ft=-600),
    ]
    climb = {"address": "A00002", "at_s": 10, "altitude_ft": 16_000, "heading_deg": 330}
    content = sky(flights, site=[RADAR | place], adsb_station=[TOWER | place], manoeuvre=[climb])
    return flown(tmp_path_factory.mktemp("globe"), content)


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    flights = [plane(1), plane(2, 39.3), plane(3, 38.8), plane(4, 38.7, squawk="7700")]
    flights += plane(5, 39.4, adsb=False), plane(6, 39.5), plane(7, 38.6, equipage="atcrbs")
    flights += plane(8, 40.5, altitude_ft=2000), plane(9, 40.5, altitude_ft=30_000)  # beyond the radar, at 90 nmi
    span = {"at_s": 20, "for_s": 20}
    faults = [
        {"kind": "gnss_loss", "address": LOST} | span,
        {"kind": "gnss_offset", "address": ASTRAY, "offset_nmi": 2, "bearing_deg": 45} | span,
        {"kind": "link_cut", "sites": ["TOWER", "ATC"], "at_s": 50, "for_s": 4},
    ]
    content = sky(flights, 64, fault=faults, aircraft=[{"address": "A00006", "adsb": False}])
    return flown(tmp_path_factory.mktemp("eventful"), content)


def frames_of(folder, address):
    return [(at_s, each) for at_s, each in by_pymodes((folder / "beast.bin").read_bytes()) if each["icao"] == address]


def test_pymodes_decodes_the_beast_file_to_the_truth_across_the_equator_and_antimeridian_and_below_sea_level(globe):
    truth, places, seen = Truth(globe), defaultdict(list), Counter()
    for time_s, frame in by_pymodes((globe / "beast.bin").read_bytes()):
        address = frame["icao"]
        assert (frame["df"], frame["crc_valid"]) == (17, True)
        if frame.get("latitude") is not None:
            places[address].append((frame["latitude"], frame["longitude"], frame["altitude"]))
            assert truth.miss(address, time_s, frame["latitude"], frame["longitude"])[1] < CPR_M
            assert frame["altitude"] == pytest.approx(truth.at(address, time_s, "altitude_ft"), abs=15)
        if frame["typecode"] == 19 and not 9 < time_s < 12:  # the truth's rows are too far apart for the turn's start
            assert frame["groundspeed"] == pytest.approx(truth.at(address, time_s, "ground_speed_kt"), abs=1.5)
            assert frame["track"] == pytest.approx(truth.at(address, time_s, "track_deg") % 360, abs=0.7)
        seen.update(
            (address, frame[key]) for key in ("callsign", "squawk") if frame["typecode"] in (4, 28) and key in frame
        )
    for address in "A00001", "A00002":
        lat, lon, _ = np.array(places[address]).T
        assert lat[0] * lat[-1] < 0
        assert lon[0] * lon[-1] < 0
    assert {altitude_ft for *_, altitude_ft in places["A00003"]} == {-600}
    assert {("A00001", "TST1"), ("A00001", "4101"), ("A00003", "TST3")} <= seen.keys()


def test_the_selected_altitude_leads_the_climb(globe):
    frames = [(at_s, each) for at_s, each in frames_of(globe, "A00002") if each["typecode"] == 29]
    assert {each["selected_altitude"] for at_s, each in frames if at_s > 10.2} == {16_000}
    assert [each["vertical_rate"] for _, each in frames_of(globe, "A00002") if each["typecode"] == 19][-1] > 500


@pytest.mark.parametrize(
    ("address", "type_code", "every_s"),
    [("A00001", *each) for each in [(11, 0.5), (19, 0.5), (4, 5), (28, 5), (29, 1.25), (31, 2.5)]]
    + [(MAYDAY, 28, 0.8)],
)
def test_each_kind_of_squitter_has_its_own_rate_and_a_jitter(eventful, address, type_code, every_s):
    gaps_s = np.diff([at_s for at_s, each in frames_of(eventful, address) if each["typecode"] == type_code])
    assert np.median(gaps_s) == pytest.approx(every_s, rel=0.07)
    assert gaps_s.std() > 0.005
    assert gaps_s.min() >= 0.8 * every_s - 1e-3


def test_a_station_hears_only_aircraft_that_send_and_are_in_sight(eventful):
    assert {row["address"] for row in broadcast(eventful)} == {"A00001", LOST, ASTRAY, MAYDAY, FAR}
    by_radar = {row["true_address"] for row in rows(eventful, "reports.csv") if row["sensor"] == "RADAR"}
    assert {"A00005", "A00006", "A00007"} <= by_radar
    assert not {LOW, FAR} & by_radar
    assert {row["flags"] for row in broadcast(eventful) if row["address"] == MAYDAY} == {"alert emergency"}


def test_gnss_faults_strike_adsb_and_leave_the_radar_right(eventful):
    truth, misses = Truth(eventful), defaultdict(list)
    for row in rows(eventful, "reports.csv"):
        if row["address"] in (LOST, ASTRAY):
            miss = truth.miss(row["address"], row["time_s"], row["lat"], row["lon"])
            misses[row["kind"], row["address"], 20 <= float(row["time_s"]) < 40].append(miss)
    assert ("adsb", LOST, True) not in misses
    assert len(misses) == 7
    assert np.array(misses.pop(("adsb", ASTRAY, True))) == pytest.approx(np.array([(45, 3704)] * 20), rel=0.005)
    for (kind, *_), found in misses.items():
        assert max(distance_m for _, distance_m in found) < (CPR_M if kind == "adsb" else 100)
    without_gnss = [each for at_s, each in frames_of(eventful, LOST) if 20 < at_s < 40]
    assert {each["typecode"] for each in without_gnss} == {0, 4, 19, 28, 29, 31}


def test_a_system_track_keeps_to_the_radar_through_gnss_faults_and_follows_adsb_beyond_it(eventful):
    truth, tracks = Truth(eventful), defaultdict(list)
    for row in rows(eventful, "system_tracks.csv"):
        tracks[row["aircraft"]].append(row)
    for address, most_m in ("A00001", 10), (FAR, 10), (LOST, 100), (ASTRAY, 100):
        assert len({row["track_id"] for row in tracks[address]}) == 1
        assert [float(row["time_s"]) for row in tracks[address]] == list(range(4, 61, 4))
        assert max(truth.miss(address, row["time_s"], row["lat"], row["lon"])[1] for row in tracks[address]) < most_m


def test_reports_that_a_cut_line_loses_are_counted(eventful):
    reports, (station,) = broadcast(eventful), json.loads((eventful / "summary.json").read_text())["adsb_stations"]
    lost_s = [float(row["time_s"]) for row in reports if not row["heard_s"] and float(row["time_s"]) < 63]
    assert (min(lost_s), max(lost_s)) == pytest.approx((50, 54), abs=0.6)
    assert (station["reports"], station["reports_heard_by_atc"]) == (
        len(reports),
        sum(bool(e["heard_s"]) for e in reports),
    )
    assert station["frames"] == len(list(by_pymodes((eventful / "beast.bin").read_bytes())))


@pytest.mark.parametrize("run", ["globe", "eventful"])
def test_tshark_and_libasterix_read_every_cat021_record_as_reports_csv_has_it(run, request):
    folder = request.getfixturevalue(run)
    assert len(broadcast(folder)) > 80
    assert oracles.compare(folder)[1:] == (0, 0)


def heard_share(folder, flights, seconds=6, **tables):
    """The share of the aircraft's position squitters that the station hears, and its count of damaged frames."""
    folder.mkdir(exist_ok=True)
    flown(folder, sky(flights, seconds, **{"site": [RADAR | {"lat": 30.0}]} | tables))
    positions = sum(each["typecode"] == 11 for _, each in by_pymodes((folder / "beast.bin").read_bytes()))
    (station,) = json.loads((folder / "summary.json").read_text())["adsb_stations"]
    return positions / (2 * seconds * len(flights)), station["damaged_frames"]


def test_squitters_garble_each_other_as_often_as_they_overlap(tmp_path):
    """A squitter of 120 µs meets another within 120 µs either side. At equal ranges, few are strong enough to win."""
    count = 200
    ring = [plane(n, 39 + 0.5 * np.cos(n), -99 + 0.64 * np.sin(n), 20_000, squawk="4100") for n in range(1, count + 1)]
    share, damaged = heard_share(tmp_path, ring)
    overlapped = 1 - np.exp(-count * 5.6 * 240e-6)
    assert 0.4 * overlapped < 1 - share < 1.1 * overlapped
    assert damaged > 0


def test_a_hill_hides_what_is_behind_it(tmp_path):
    hill = {"from_deg": 350, "to_deg": 10, "elevation_deg": 3}
    flown(tmp_path, sky([plane(1, 40.0), plane(2, 38.0)], 4, adsb_station=[TOWER | {"horizon": [hill]}]))
    assert {row["address"] for row in broadcast(tmp_path)} == {"A00002"}


def test_a_station_stands_on_the_terrain_and_a_ridge_hides_what_is_behind_it(tmp_path):
    heights_m = np.full((1201, 1201), 300, ">i2")
    heights_m[470:480] = 1500  # along 39.6° north
    heights_m.tofile(tmp_path / "N39W100.hgt")
    station = {"id": "TOWER", "lat": 39.5, "lon": -99.5, "mast_ft": 100, "range_nmi": 30}
    flights = [plane(1, 39.9, -99.5, 8000), plane(2, 39.1, -99.5, 8000)]
    radar = {"id": "RADAR", "lat": 39.2, "lon": -99.5, "range_nmi": 10}
    content = sky(flights, 4, site=[radar], adsb_station=[station], terrain={"files": "N39W100.hgt"})
    assert {row["address"] for row in broadcast(flown(tmp_path, content))} == {"A00002"}
    (at_the_gateway,) = load_gateway_script(str(tmp_path / "scenario.toml"), Changes({})).outlets.stations
    assert at_the_gateway.elevation_ft == pytest.approx(300 / 0.3048 + 100, abs=0.1)


def test_weak_squitters_are_lost_to_distance_and_to_fruit(tmp_path):
    def at(lat):
        return [plane(n, lat, -99 + n / 100, 41_000) for n in range(1, 21)]

    station = {"adsb_station": [TOWER | {"range_nmi": 250}]}
    fruit = {"fault": [{"kind": "heavy_fruit", "site": "TOWER", "at_s": 0}]}
    near, far = (heard_share(tmp_path, at(lat), **station)[0] for lat in (40.0, 42.9))
    assert near > 0.9
    assert far < near - 0.1
    assert heard_share(tmp_path, at(40.0), **station, **fruit)[0] < near - 0.1


def loaded(folder, content):
    (folder / "sky.toml").write_text(tomli_w.dumps(content))
    return load_scenario(str(folder / "sky.toml"))


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"adsb_station": [TOWER | {"id": "radar"}]}, "already the id of a site"),
        ({"adsb_station": [TOWER | {"scan_s": 4}]}, "scan_s"),
        ({"adsb_station": [TOWER | {"mast_ft": 40}]}, "a mast needs terrain"),
        ({"fault": [{"kind": "ipc_failure", "site": "TOWER", "at_s": 1}]}, "TOWER is an ADS-B station"),
        ({"fault": [{"kind": "link_cut", "sites": ["TOWER", "RADAR"], "at_s": 1}]}, "only link is to ATC"),
        ({"fault": [{"kind": "gnss_offset", "at_s": 1}]}, "needs offset_nmi"),
    ],
)
def test_mistakes_are_refused_with_their_cause(tmp_path, tables, cause):
    with pytest.raises(InputError, match=cause):
        loaded(tmp_path, sky([plane(1)], **tables))


def test_a_station_under_the_1975_link_is_said_to_hear_nothing(tmp_path):
    assert any("hear nothing" in note for note in loaded(tmp_path, sky([plane(1)], radio={})).notes)


def test_la_today_has_a_station_until_its_sites_are_replaced(tmp_path):
    assert load_scenario("la-today").outlets.station_ids == ["TOWER"]
    assert loaded(tmp_path, {"extends": "la-today", "site": [RADAR]}).outlets.station_ids == []
