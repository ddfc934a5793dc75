"""Whole networks under Mode S: what goes over the air, and what comes out in the files and in ASTERIX."""

import math
import subprocess
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from airspace.aircraft.script import Crew, Script
from airspace.radio.conditions import Conditions
from airspace.radio.link import RadioLink
from dabs_client import Decoder
from protocol.geometry import RegisterShares
from protocol.radio.mode_s.frames import format_of
from sensor.sensor import Sensor
from simulation.promises.checker import broken
from simulation.run import run
from simulation.scenario.equipment import Equipment
from simulation.scenario.scenario import load_scenario
from tests import asterix_oracles
from tests.mode_s_oracle import air_data_by_pymodes, by_pymodes
from tests.prerequisites import needs
from tests.simulation import judging
from tests.worlds import EAST, ROOT, WEST, Flown, atcrbs, fault, flight

CLEAR_AIR = {"protocol": "mode-s", "conditions": Conditions(lobing=False, fades=False)}
CLEAR_AIR["equipment"] = Equipment(test_transponders=())  # so that every reply is an aircraft's
BETWEEN = [(0, 30, 5, 20_000), (600, 40, 5, 20_000)]  # in sight of both sites

# The sites are on either side of the equator and of the antimeridian. A00003 is below sea level.
SCENARIO = """
duration_s = 80
radio = { protocol = "mode-s" }
air = { wind_from_deg = 45, wind_kt = 50, magnetic_variation_deg = 10 }
site = [
    { id = "W", lat = -0.1, lon = 179.8, registers = { bds10 = 0.25, bds40 = 1, bds50 = 1, bds60 = 1 } },
    { id = "E", lat = 0.1, lon = -179.8, elevation_ft = -1200, interrogator_code = 2 },
]
manoeuvre = [
    { at_s = 20, address = "A00001", altitude_ft = 13000, rate_fpm = 3000 },
    { at_s = 20, address = "A00002", altitude_ft = 28000, selected_altitude_ft = 26000, heading_deg = 100 },
    { at_s = 30, address = "A00003", squawk = "3456" },
    { at_s = 60, address = "A00003", ident = true },
]
"""
for address, lat, lon, altitude_ft, heading_deg, more in (
    ("A00001", -0.03, 179.97, 11_025, 45, 'callsign = "CLIMB1"\nsquawk = "4521"'),
    ("A00002", 0.3, -179.95, 30_000, 270, 'callsign = "TURN2"\nsquawk = "4522"'),
    ("A00003", 0.15, -179.7, -475, 180, ""),
    ("A00004", -0.3, 179.9, 6000, 0, 'equipage = "atcrbs"\nsquawk = "3301"'),
):
    SCENARIO += f'[[flight]]\naddress = "{address}"\nlat = {lat}\nlon = {lon}\naltitude_ft = {altitude_ft}\n'
    SCENARIO += f"heading_deg = {heading_deg}\nspeed_kt = 240\n{more}\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    (path := tmp_path_factory.mktemp("mode-s") / "sky.toml").write_text(SCENARIO)
    assert broken(run(load_scenario(str(path)), path.parent / "out", truth_step_s=0.25)["promises"]) == []
    return path.parent / "out"


@pytest.fixture(scope="module")
def reports(folder):
    """The addressed aircraft's rows, each with its registers by name."""
    rows = [row for row in judging.rows(folder, "reports.csv") if row["address"]]
    for row in rows:
        row["registers"] = {",".join(each[:2]): each[3:] for each in row["registers"].split()}
    return rows


@pytest.fixture
def on_the_air(monkeypatch):
    """Every Mode S frame that a sensor sends, and every frame that it receives."""
    sent, received, exchange = [], [], RadioLink.exchange

    def overheard(link, calls):
        replies = exchange(link, calls)
        sent.extend(call.frame for call in calls if isinstance(call.frame, int))
        received.extend(reply.frame for reply in replies)
        return replies

    monkeypatch.setattr(RadioLink, "exchange", overheard)
    return sent, received


def test_pymodes_decodes_the_registers_to_the_truth_across_the_equator_and_the_antimeridian(folder, reports):
    truth, compared = judging.rows(folder, "truth.csv"), Counter()
    for row in reports:
        own = [each for each in truth if each["address"] == row["address"]]
        true = min(own, key=lambda each: abs(float(each["time_s"]) - float(row["time_s"])))
        theirs = air_data_by_pymodes(row["registers"])
        assert {name: float(row[name]) for name in theirs} == pytest.approx(theirs, abs=1e-3)
        assert float(row["altitude_ft"]) == pytest.approx(float(true["altitude_ft"]), abs=12.5 + 7)
        if {"5,0", "6,0"} <= row["registers"].keys():
            compared[row["address"]] += 1
            track = np.radians(float(true["track_deg"]))
            north, east = (240 * each(track) + 50 * each(np.radians(45)) for each in (np.cos, np.sin))
            headings = (
                (theirs["true_track_deg"], np.degrees(track)),
                (theirs["magnetic_heading_deg"] + 10, np.degrees(np.arctan2(east, north))),
            )
            assert max(abs(math.remainder(a - b, 360)) for a, b in headings) < 1.6  # half a second of a turn
            assert theirs["own_ground_speed_kt"] == pytest.approx(float(true["ground_speed_kt"]), abs=1.1)
            assert theirs["true_airspeed_kt"] == pytest.approx(math.hypot(north, east), abs=2.5)
            assert theirs["baro_rate_fpm"] == pytest.approx(float(true["vertical_rate_fpm"]), abs=400)
    assert min(compared[each] for each in ("A00001", "A00002", "A00003")) >= 15
    crossing = [row for row in reports if row["address"] == "A00001"]
    assert {(float(row["lat"]) > 0, float(row["lon"]) > 0) for row in crossing} >= {(False, True), (True, False)}
    assert {row["altitude_ft"] for row in reports if row["address"] == "A00003"} == {"-475"}


def test_the_selected_altitude_changes_with_its_manoeuvre_and_not_before(reports):
    for address, before_ft, after_ft in ("A00001", 11_000, 13_000), ("A00002", 30_000, 26_000):
        rows = [row for row in reports if row["address"] == address and row["selected_altitude_ft"]]
        seen = {(float(row["time_s"]) >= 20, round(float(row["selected_altitude_ft"]), -2)) for row in rows}
        assert seen == {(False, before_ft), (True, after_ft)}


def test_the_example_busts_its_level(tmp_path):
    run(load_scenario(str(ROOT / "examples" / "level-bust.toml")), tmp_path)
    last = [row for row in judging.rows(tmp_path, "reports.csv") if row["address"] == "A00001"][-1]
    assert float(last["selected_altitude_ft"]) == 10_000 < float(last["altitude_ft"]) - 1000
    assert judging.rows(tmp_path, "approaches.csv")


def test_each_register_is_read_as_often_as_its_site_says(reports):
    first, *later = [row["registers"] for row in reports if (row["sensor"], row["address"]) == ("W", "A00001")]
    assert first.keys() == {"1,0", "1,7", "2,0"}
    counts = Counter(name for each in later for name in each)
    assert counts == pytest.approx({"1,0": len(later) / 4} | dict.fromkeys(("4,0", "5,0", "6,0"), len(later)), abs=1)


def test_tshark_and_libasterix_agree_with_reports_csv_on_every_record(folder):
    count, complaints, wrong = asterix_oracles.compare(folder)
    assert (count > 100, complaints, wrong) == (True, 0, 0)
    assert len(asterix_oracles.fields_by_both(folder / "asterix.pcap", 34, ["000", "010_SIC"])) > 1000
    names = ["220", "230_STAT", "230_MSSC", "230_ARC", "230_AIC"]
    rows = [row for row in asterix_oracles.fields_by_both(folder / "asterix.pcap", 48, names) if row["220"]]
    statuses = {(row["220"] & 0xF, *(row[name] for name in names[1:])) for row in rows}
    assert statuses == {(1, 0, 1, 1, 1), (2, 0, 1, 1, 1), (3, 0, 1, 1, 0), (3, 2, 1, 1, 0), (3, 5, 1, 1, 0)}


def test_three_decoders_find_the_reports_registers_and_replies_in_items_250_and_130(folder, reports):
    datagrams = list(asterix_oracles.datagrams_in(capture := folder / "asterix.pcap"))
    decoder = Decoder()
    plots = [plot for datagram in datagrams for plot in decoder.decode(datagram) if plot.address]
    in_order = sorted(plots, key=lambda plot: (plot.sensor, plot.address, plot.time_s))
    for plot, row in zip(
        in_order, sorted(reports, key=lambda row: (row["sensor"] == "E", row["address"])), strict=True
    ):
        assert plot.registers == {name: data for name, data in row["registers"].items() if name != "2,0"}
        assert plot.air_data == pytest.approx(air_data_by_pymodes(row["registers"]), abs=1e-3)
        assert (plot.replies, plot.amplitude_dbm) == (int(row["replies"]), int(row["amplitude_dbm"]))
        assert plot.run_length_deg == pytest.approx(float(row["run_length_deg"]), abs=0.023)
        assert plot.replies >= len(row["registers"])

    entries = [(int(data, 16), int(name[0]), int(name[2])) for plot in plots for name, data in plot.registers.items()]
    replies = [(plot.run_length_deg, plot.replies, plot.amplitude_dbm) for plot in plots]
    records = [
        each for datagram in datagrams for category, each in asterix_oracles.records_in(datagram) if category == 48
    ]
    theirs = [each for record in records if (item := record.get_item("250")) for each in item.variation.get_list()]
    assert [tuple(each.get_item(name).as_uint() for name in ("MBDATA", "BDS1", "BDS2")) for each in theirs] == entries
    described = [record for record in records if record.get_item("130")]
    parts = [[asterix_oracles.value(record, "130", name) for name in ("SRL", "SRR", "SAM")] for record in described]
    assert np.array(parts) == pytest.approx(np.array(replies))

    needs("tshark")
    names = "250_MBDATA", "250_BDS1", "250_BDS2", "130_SRL_VALUE", "130_SRR_VALUE", "130_SAM_VALUE"
    command = ["tshark", "-n", "-r", capture, "-T", "fields", *(f"-easterix.048_{name}" for name in names)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    columns = [
        [each for cell in cells for each in cell.split(",") if each]
        for cells in zip(*(line.split("\t") for line in lines), strict=True)
    ]
    assert [tuple(int(each, 0) for each in entry) for entry in zip(*columns[:3], strict=True)] == entries
    assert pytest.approx(np.array(replies)) == np.array(columns[3:], dtype=float).T


def test_the_data_link_uses_every_format_and_pymodes_finds_the_aircraft_in_each_reply(on_the_air):
    long_text = "REQUEST DIRECT TO THE FIELD FOR WEATHER AND LOWER WHEN ABLE"
    script = Script({1: Crew(messages=[(20, "ROGER"), (30, long_text)])})
    aircraft = flight(1, BETWEEN, callsign="DAL1", squawks=[(-math.inf, "2345")])
    site = replace(WEST, registers=RegisterShares(bds40=0.5))
    flown = Flown([site], [aircraft], 10, script=script, **CLEAR_AIR)
    uplinks = [flown.send(1, text=text) for text in ("CLIMB", long_text)]
    flown.until(130)
    assert [flown.uplink(each).state for each in uplinks] == ["delivered"] * 2
    assert [each.text for each in flown.downlinks()] == ["ROGER", long_text]
    assert flown.broken_promises() == {}

    sent, received = ({min(format_of(frame), 24) for frame in frames} for frames in on_the_air)
    assert sent >= {4, 5, 11, 20, 24} <= received
    for theirs in (by_pymodes(frame) for frame in on_the_air[1] if format_of(frame) < 24):
        assert (theirs["icao"], theirs.get("altitude", 20_000), theirs.get("squawk", "2345")) == (
            "000001",
            20_000,
            "2345",
        )


def test_each_register_costs_a_transaction_and_its_channel_time():
    def counts(**shares):
        site = replace(WEST, registers=RegisterShares(**shares))
        flown = Flown([site], [flight(1, BETWEEN)], 10, **CLEAR_AIR)
        before = flown.counts("WEST").since(type(flown.counts("WEST"))())
        return flown.until(50).counts("WEST").since(before)

    none, one, three = counts(), counts(bds40=1), counts(bds40=1, bds50=1, bds60=1)
    assert none.roll_call_replies == pytest.approx(10, abs=2)
    assert three.roll_call_replies == pytest.approx(30, abs=2)
    assert none.busy_ticks < one.busy_ticks < three.busy_ticks / 2


@pytest.mark.parametrize(("east_code", "may_override"), [(1, False), (1, True), (2, True)])
def test_a_shared_lockout_holds_until_it_lapses_or_is_overridden(east_code, may_override, on_the_air, monkeypatch):
    """WEST locks the aircraft out, and crashes just before EAST starts."""
    if not may_override:
        monkeypatch.setattr(Sensor, "override_lockout", lambda _: None)
    faults = [fault("sensor_crash", 0, 21, site="EAST"), fault("sensor_crash", 20, site="WEST")]
    sites = WEST, replace(EAST, interrogator_code=east_code)
    flown = Flown(sites, [flight(1, BETWEEN)], 45, faults=faults, **CLEAR_AIR)
    last_call_s, first_s = flown.reports_by("WEST")[-1].time_s, flown.reports_by("EAST")[0].time_s
    earliest_s = 21 if may_override else last_call_s + 18
    assert earliest_s < first_s < earliest_s + 4.2
    assert flown.transponder(1).lockout.locked_s.keys() - {0} == {1, east_code}
    overrides = any(frame >> 47 & 8 for frame in on_the_air[0] if format_of(frame) == 11)
    assert overrides == (may_override and east_code == 1)


def test_aircraft_whose_all_call_replies_overlap_are_acquired_by_stochastic_all_calls(on_the_air):
    stack = [flight(number, [(0, 30, 5, 9000 + number), (600, 31, 5, 9000 + number)]) for number in range(1, 9)]
    flown = Flown([WEST], [*stack, atcrbs(9, [(0, -20, 0, 5000), (600, -30, 0, 5000)])], 28, **CLEAR_AIR)
    assert {each.report.address for each in flown.tracks()} == {None, *(f"{number:06X}" for number in range(1, 9))}
    probabilities = {frame >> 47 & 0xF for frame in on_the_air[0] if format_of(frame) == 11}
    assert {0} < probabilities <= {0, 1, 2, 3, 4}
