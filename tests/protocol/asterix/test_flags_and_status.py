"""One run with every flag, and every state of a sensor, as tshark and libasterix read it."""

from itertools import groupby

import pytest

from protocol.asterix import cat034
from protocol.asterix.records import Source, blocks
from protocol.errors import InputError
from protocol.ground.messages import ReportBatch
from protocol.units import TICKS_PER_US
from sensor.channel.frame_table import AtcrbsPeriod, FrameTable, RollCallPeriod
from simulation.run import run
from simulation.scenario.scenario import load_scenario
from tests import asterix_oracles as oracles
from tests.live import dabs
from tests.simulation import judging
from tests.worlds import WEST, Flown, flight

TRAFFIC = """time_s,address,lat,lon,altitude_ft,squawk,callsign,equipage
0,A00001,39.3,-99.0,8000,2041,CLIMBER,dabs
90,A00001,39.35,-99.0,11000,2041,CLIMBER,dabs
0,A00002,38.7,-99.0,9000,2042,,dabs
30,A00002,38.72,-99.0,8000,2042,,dabs
0,A00003,39.0,-98.6,7000,4321,,atcrbs
40,A00003,39.02,-98.6,7000,4321,,atcrbs
"""
SCENARIO = """
duration_s = 90
traffic.file = "traffic.csv"
monitor.reports = true
radar = { detection_probability = 0.0, clutter_per_scan = 0.0 }
site = [{ id = "WEST", lat = 39, lon = -99 }]
aircraft = [{ address = "A00002", fitted = [] }]
emergency = [{ at_s = 20, address = "A00001" }]
button = [{ at_s = 10, address = "A00001", press = "ident" }, { at_s = 10, address = "A00003", press = "ident" }]
fault = [{ kind = "azimuth_bias", site = "WEST", bias_deg = 0.5, at_s = 66, for_s = 12 }]
"""
SITE = 'site = [{ id = "WEST", lat = 39, lon = -99 }]'
TARGET_FIELDS = (
    *("020_TYP", "020_SPI", "020_RAB", "020_TST", "020_ME", "161_TRN", "170_CDM", "170_TRE", "170_TCC"),
    *("230_COM", "230_STAT", "230_SI", "230_AIC"),
)
STATUS_FIELDS = "050_COM_NOGO", "050_COM_RDPR", "050_COM_MSC", "050_PSR_CHAB", "050_SSR_CHAB", "050_MDS_CHAB"


def flown_in(folder, scenario):
    (folder / "traffic.csv").write_text(TRAFFIC)
    (folder / "flags.toml").write_text(scenario)
    return run(load_scenario(str(folder / "flags.toml")), folder)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flags")
    return folder, flown_in(folder, SCENARIO)


@pytest.fixture(scope="module")
def targets(out):
    """The records, by address. The ATCRBS aircraft's is None."""
    capture, found = out[0] / "asterix.pcap", {}
    records = (
        each for datagram in oracles.datagrams_in(capture) for of, each in oracles.records_in(datagram) if of == 48
    )
    for record, fields in zip(records, oracles.fields_by_both(capture, 48, TARGET_FIELDS), strict=True):
        found.setdefault(oracles.value(record, "220"), []).append(fields | {"rho": oracles.value(record, "040", "RHO")})
    return found


def changes(records, *names):
    """The values that some fields take, without repeats."""
    return [values for values, _ in groupby(tuple(each[name] for name in names) for each in records)]


def test_ident_and_an_emergency_show_in_the_descriptor_and_the_flight_status(targets):
    until_dropped = targets[0xA00001][: [each["170_TRE"] for each in targets[0xA00001]].index(1)]
    assert changes(until_dropped, "020_SPI", "230_STAT") == [(0, 0), (1, 5), (1, 4), (0, 2)]
    assert not any(each["020_ME"] for each in until_dropped), "that bit is for a military emergency"
    assert changes(targets[None], "020_SPI", "230_STAT") == [(0, None), (1, None), (0, None)]


def test_the_capability_is_the_transponders_own(targets):
    assert changes(targets[0xA00001][:9], "230_COM", "230_SI", "230_AIC") == [(3, 1, 1)]
    assert changes(targets[0xA00002][:-1], "230_COM", "230_SI", "230_AIC") == [(1, 1, 0)]


def test_a_track_climbs_descends_or_is_level_in_a_slant_corrected_plane(targets):
    modes = [changes(targets[address][:7], "170_CDM", "170_TCC") for address in (0xA00001, 0xA00002, None)]
    assert modes == [[(3, 1), (mode, 1)] for mode in (1, 2, 0)]


@pytest.mark.parametrize("address", [0xA00002, None])
def test_a_track_ends_with_its_number_and_no_detection(targets, address):
    *alive, end = targets[address]
    assert changes(alive, "170_TRE", "161_TRN") == [(0, end["161_TRN"])]
    assert (end["170_TRE"], end["020_TYP"], end["rho"]) == (1, 0, None)


def test_a_track_that_starts_again_has_a_new_number(targets):
    (_, first), (_, ended), (_, second) = changes(targets[0xA00001], "170_TRE", "161_TRN")
    assert first == ended != second


def test_a_test_transponder_is_a_field_monitor_and_a_test_target_with_no_track(targets):
    assert changes(targets[0xF09000], "020_RAB", "020_TST", "161_TRN") == [(1, 1, None)]


def test_the_status_follows_the_sensor_through_its_start_and_a_failure(out):
    statuses = oracles.fields_by_both(out[0] / "asterix.pcap", 34, STATUS_FIELDS)
    found = changes([each for each in statuses if each["050_COM_NOGO"] is not None], *STATUS_FIELDS)
    working, failed = (0, 0, 0, 1, 1, 1), (1, 0, 0, 0, 0, 0)
    radar_alarm = 0, 0, 0, 0, 1, 1  # the bias has moved the radar's test target too
    assert [each for each in found if each != radar_alarm] == [(0, 1, 0, 1, 1, 1), working, failed, working]
    assert radar_alarm in found


def test_a_sensor_with_no_test_transponders_and_no_radar_says_so(tmp_path):
    flown_in(tmp_path, 'duration_s = 9\ntraffic.file = "traffic.csv"\nmonitor.enabled = false\n' + SITE)
    statuses = oracles.fields_by_both(tmp_path / "asterix.pcap", 34, ("050_COM_MSC", "050_MDS_MSC", "050_PSR_CHAB"))
    assert {tuple(each.values()) for each in statuses} == {(None, None, None), (1, 1, None)}


def test_the_status_shows_an_overload_only_while_some_aircraft_cannot_be_called():
    in_line = [flight(n, [(0, 5 + n, 0, 9000), (40, 5 + n, 0.1, 9000)]) for n in range(1, 51)]
    table = FrameTable((AtcrbsPeriod(5500 * TICKS_PER_US), RollCallPeriod(1200 * TICKS_PER_US)))
    batches = (each for each in Flown([WEST], in_line, 80, frame_table=table).messages if isinstance(each, ReportBatch))
    markers = [
        cat034.north_marker(Source(0, 1), WEST, 0.0, state) for state, _ in groupby(each.state for each in batches)
    ]
    records = (record for datagram in blocks(34, markers) for _, record in oracles.records_in(datagram))
    overloads = [each for each, _ in groupby(oracles.value(record, "050", "MDS", "OVLSUR") for record in records)]
    assert (overloads[:2], overloads[-1]) == ([0, 1], 0)


def test_every_row_of_reports_csv_is_a_measurement_and_a_tracks_last_says_that_it_was_dropped(out):
    rows = judging.rows(out[0], "reports.csv")
    assert oracles.compare(out[0]) == (len(rows), 0, 0)
    for address in "A00002", "":
        flags = [row["flags"].replace("ident", "") for row in rows if row["address"] == address]
        assert (flags[0], set(flags[1:-1]), flags[-1]) == ("track_start", {""}, "track_drop")
    tests = [row for row in rows if row["flags"] == "test"]
    assert {(row["address"], bool(row["heard_s"])) for row in tests} == {("F09000", True), ("F09001", True)}
    assert {(row["origin"], row["true_address"]) for row in tests} == {("test", "")}
    assert (out[1]["reports"], out[1]["false_reports"]) == (len(rows) - len(tests), 0)


def test_test_reports_change_no_figure_and_no_verdict(out, tmp_path):
    assert flown_in(tmp_path, SCENARIO.replace("monitor.reports = true", "")) == out[1]


def test_our_own_reader_makes_no_flight_of_a_test_report_and_no_position_of_a_drop(out):
    result = dabs(out[0], "traffic", "asterix.pcap", "--out", "read.csv")
    rows = judging.rows(out[0], "read.csv")
    assert len({row["address"] for row in rows}) == 3
    assert max(float(row["time_s"]) for row in rows if row["address"] == "A00002") < 31
    assert ("the end of a track" in result.stdout, "a test transponder" in result.stdout) == (True, True)


def test_test_reports_cannot_be_asked_of_a_sensor_with_no_test_transponders(tmp_path):
    with pytest.raises(InputError, match="reports needs the test transponders"):
        flown_in(tmp_path, SCENARIO.replace("monitor.reports", "monitor.enabled = false\nmonitor.reports"))
