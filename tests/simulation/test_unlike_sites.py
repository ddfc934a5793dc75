"""Sites whose antennas turn at different rates, and have different beams, in one network."""

import csv
from dataclasses import replace

import msgspec
import numpy as np
import pytest

from airspace.aircraft.script import Crew, Script
from airspace.radio.conditions import Conditions
from airspace.radio.radar import RadarModel
from atc.asterix_feed import AsterixFeed
from ipc.thresholds import Thresholds
from protocol.asterix.records import Source
from protocol.errors import InputError
from protocol.geometry import Site
from protocol.ground.control import Priority
from protocol.ground.messages import ReportBatch
from protocol.radio.interface import Antenna
from simulation.history.events import AboardEvent, ConflictEvent, HealthEvent, PanelEvent, PriorityEvent
from simulation.run import run
from simulation.scenario.equipment import Equipment
from simulation.scenario.scenario import load_scenario
from simulation.schema.schedule import ScheduleTable
from tests.worlds import EAST, WEST, Flown, atcrbs, fault, flight, longest_gap_s, world

SLOW_EAST = replace(EAST, scan_s=6.0, beam_deg=3.0)
EN_ROUTE = replace(WEST, scan_s=12.0, range_nmi=200.0)
BACK_TO_BACK = replace(WEST, scan_s=11.0, faces=2, range_nmi=200.0)
NO_FADES = Conditions(lobing=False, fades=False)


def ring(count, range_nmi, altitude_ft, make=flight, first=1, **details):
    """Aircraft spread round WEST, and a little in range, flying slowly east."""
    turns = np.exp(2j * np.pi * (np.arange(count) + first / 7) / count) * (range_nmi + np.arange(count) % 5)
    paths = ([(0, e.real, e.imag, altitude_ft), (600, e.real + 12, e.imag, altitude_ft)] for e in turns)
    return [make(first + n, path, **details) for n, path in enumerate(paths)]


def rows_of(folder):
    with (folder / "reports.csv").open() as file:
        return list(csv.DictReader(file))


def errors_of(rows):
    """The standard deviations of range in feet and of azimuth in degrees, from the truth in reports.csv."""
    columns = "range_nmi", "true_range_nmi", "azimuth_deg", "true_azimuth_deg"
    range_nmi, true_nmi, azimuth_deg, true_deg = np.array([[row[key] for key in columns] for row in rows], float).T
    return np.std(range_nmi - true_nmi) * 6076.1, np.std((azimuth_deg - true_deg + 180) % 360 - 180)


def primaries_of(flown, address):
    events = (each for each in flown.of_type(PriorityEvent) if each.address == address)
    return [each.sensor for each in events if each.status is Priority.PRIMARY]


@pytest.mark.parametrize("crashing", ["WEST", "EAST"])
def test_a_6_s_scan_beside_a_4_s_one_keeps_every_promise_through_a_handoff_and_a_crash(crashing):
    flights = [
        flight(1, [(0, 34, 2, 20_000), (240, 64, 2, 20_000)]),
        flight(2, [(0, 30, -8, 20_000), (240, 32, -8, 20_000)]),
        flight(3, [(0, 110, 5, 20_000), (240, 112, 5, 20_000)]),
        atcrbs(4, [(0, 50, 12, 9000), (240, 52, 12, 9000)]),
    ]
    script = Script({1: Crew(messages=[(110, "HELLO")])})
    faults = [fault("sensor_crash", 120, 40, site=crashing)]
    flown = Flown([WEST, SLOW_EAST], flights, 100, faults=faults, script=script)
    flown.send(1, text="CLIMB")
    for sensor, scan_s in ("WEST", 4), ("EAST", 6):
        intervals_s = np.diff([report.time_s for report in flown.reports_by(sensor, "000002")])
        assert np.median(intervals_s) == pytest.approx(scan_s, abs=0.01)
    assert primaries_of(flown, "000001")[-2:] == ["WEST", "EAST"]

    assert flown.until(230).broken_promises() == {}
    exercised = {name for name, verdict in flown.verdicts.items() if verdict["cases"]}
    assert exercised == flown.verdicts.keys() - {"no_contradictory_commands"}
    assert {gap.address for gap in flown.outcome.cost.gaps} <= {"000003"}
    assert [track.stale for track in flown.tracks()] == [False] * 4


def test_a_slow_site_is_scored_only_on_the_passes_that_it_makes(tmp_path):
    flights = [flight(n, [(0, 80 + 3 * n, 20 - 5 * n, 20_000), (200, 82 + 3 * n, -9 - n, 20_000)]) for n in range(1, 9)]
    summary = run(replace(world([SLOW_EAST], flights), duration_s=120), tmp_path)
    assert summary["update_probability"] > 0.97
    assert summary["aircraft_scans_in_coverage"] == pytest.approx(8 * 120 / 6, rel=0.1)
    assert (summary["azimuth_error_rms_deg"] < 0.1, summary["cost"]["gaps"]) == (True, 0)


@pytest.mark.parametrize(("scan_s", "start_deg"), [(4.0, None), (4.7, None), (2.0, 271.0), (15.0, 277.3)])
def test_the_feed_marks_each_sector_once_a_turn_and_north_when_the_beam_is_there(scan_s, start_deg):
    site = replace(WEST, scan_s=scan_s, start_azimuth_deg=start_deg)
    feed, antenna, sectors, norths_s = AsterixFeed(site, Source(0, 1), 0.0), Antenna.of(site, 24), [], []
    for time_s in np.arange(1, 400) / 8:
        for block in feed.datagrams([], antenna.sector_at(time_s), time_s):
            records = block[3:]
            while records:
                is_north = records[0] & 1  # only a north marker has a second octet of field specification
                if is_north:
                    norths_s.append(int.from_bytes(records[5:8]) / 128)
                    assert int.from_bytes(records[8:10]) / 128 == pytest.approx(scan_s, abs=1 / 128)  # I034/041
                else:
                    sectors.append(records[7] // 8)
                records = records[25 if is_north else 8 :]
    assert sectors == [(25 + count) % 32 for count in range(len(sectors))]
    assert norths_s == pytest.approx(np.arange((1 - (start_deg or 270) / 360) * scan_s, 49.9, scan_s), abs=1 / 128)


def test_a_schedule_refuses_a_site_with_a_faster_scan(tmp_path):
    (path := tmp_path / "mine.toml").write_text(
        'traffic.generator = "la-basin"\nschedule.enabled = true\n[[site]]\nid = "A"\nlat = 34\nlon = -118\nscan_s = 3'
    )
    with pytest.raises(InputError, match=r"line 2 .* and A has 3 s and 2\.4°"):
        load_scenario(str(path))


@pytest.mark.slow
def test_four_unlike_sensors_share_traffic_through_crashes_each_at_its_own_rate_and_with_its_own_errors(tmp_path):
    sites = [
        Site("T4", 39.0, -99.1, 100, 80, range_error_ft=30, azimuth_error_deg=0.02),
        Site("T48", 39.0, -98.9, 100, 80, scan_s=4.8, range_error_ft=80, azimuth_error_deg=0.06),
        Site("E12", 39.05, -99.0, 100, 200, scan_s=12, range_error_ft=300, azimuth_error_deg=0.2),
        Site("B11", 38.95, -99.0, 100, 200, scan_s=11, faces=2, range_error_ft=150, azimuth_error_deg=0.1),
    ]
    faults = [fault("sensor_crash", 30 + 25 * n, 30, site=site.id) for n, site in enumerate(sites)]
    flights = [*ring(30, 35, 20_000), *ring(6, 48, 15_000, atcrbs, first=100)]
    summary = run(replace(world(sites, flights, faults=faults, sensors_assigned=3), duration_s=210), tmp_path)
    assert [each["name"] for each in summary["promises"] if each["violations"]] == []
    assert summary["cost"]["gaps"] == 0
    rows = [row for row in rows_of(tmp_path) if row["origin"] == "aircraft"]
    assert len(rows) > 0.99 * summary["reports"]
    for site, update_s in zip(sites, (4, 4.8, 12, 5.5), strict=True):
        own = [row for row in rows if row["sensor"] == site.id]
        times_s = [[float(row["time_s"]) for row in own if row["address"] == f"{n:06X}"] for n in range(1, 31)]
        assert np.median(np.concatenate(list(map(np.diff, times_s)))) == pytest.approx(update_s, abs=0.05)
        assert errors_of(own) == pytest.approx((site.range_error_ft, site.azimuth_error_deg), rel=0.15)
        assert {row["face"] for row in own} == ({"front", "back"} if site.faces == 2 else {"front"})


@pytest.mark.parametrize(("scan_s", "faces"), [(2, 1), (2, 2), (11, 2), (12, 1), (15, 1)])
def test_each_face_reports_both_kinds_of_aircraft_as_it_passes_them(scan_s, faces):
    site = replace(WEST, scan_s=scan_s, faces=faces, start_azimuth_deg=100.0)
    fast = atcrbs(2, [(0, -20, -30, 30_000), (300, -20, 12, 30_000)])  # 500 kt
    flown = Flown([site], [flight(1, [(0, 30, 5, 20_000), (300, 30, -37, 20_000)]), fast], 7 * scan_s)
    for kind in "dabs", "atcrbs":
        reports = [each for each in flown.reports_by("WEST") if each.kind == kind]
        assert len(reports) >= 7 * faces - 2
        assert len({each.track_number for each in reports}) == 1
        for each in reports:
            pointing_deg = 100 + 360 * each.time_s / scan_s + 180 * (each.face == "back")
            assert abs((each.azimuth_deg - pointing_deg + 180) % 360 - 180) < 2
    assert [each.fault for each in flown.status("WEST").checks] == [None, None]


@pytest.mark.parametrize(
    ("scan_s", "beam_deg", "faces"), [(4, 2.4, 1), (4, 4, 1), (3, 2.4, 1), (12, 2.4, 1), (11, 2.4, 2)]
)
def test_each_face_sends_four_all_calls_in_a_beamwidth_whatever_the_scan_and_the_beam(scan_s, beam_deg, faces):
    """At 60 nmi, where no period has to be lengthened for the range."""
    site = replace(WEST, scan_s=scan_s, beam_deg=beam_deg, faces=faces)
    calls_a_turn = Flown([site], [], site.scan_s).counts("WEST").all_calls / site.faces
    assert calls_a_turn * site.beam_deg / 360 == pytest.approx(4, rel=0.01)


@pytest.mark.parametrize("make", [flight, atcrbs])
@pytest.mark.parametrize("site", [EN_ROUTE, BACK_TO_BACK])
def test_a_slow_sensor_coasts_a_track_for_five_passes_and_drops_it_at_the_sixth(site, make):
    flown = Flown([site], [make(1, [(0, 20, 3, 9000), (5 * site.update_s, 21, 3, 9000)])], 12 * site.update_s)
    (drop,) = (drop for each in flown.messages if isinstance(each, ReportBatch) for drop in each.drops)
    assert (drop.time_s - flown.reports_by("WEST")[-1].time_s) / site.update_s == pytest.approx(6, abs=0.2)


def test_a_primary_radar_turns_with_the_front_face_alone():
    flown = Flown([BACK_TO_BACK], ring(1, 30, 20_000), 45, equipment=Equipment(radar=RadarModel(1.0, 0)))
    assert {(each.face, each.flags) for each in flown.reports_by("WEST")} >= {("back", ())}
    assert all(("reinforced" in each.flags) == (each.face == "front") for each in flown.reports_by("WEST"))
    assert not flown.status("WEST").radar.alarm


def test_a_lockout_outlasts_a_12_s_scan_but_not_a_missed_one_and_the_track_is_not_stale_meanwhile():
    flown = Flown([EN_ROUTE], ring(1, 150, 35_000), faults=[fault("fade", 50, 12, site="WEST")], conditions=NO_FADES)
    assert not any(track.stale for time_s in range(100) for track in flown.until(time_s).tracks())
    reports = flown.reports_by("WEST")
    after_the_miss = next(each for each in reports if each.time_s > 62)
    assert [each for each in reports if each.source == "all_call"] == [reports[0], after_the_miss]
    assert longest_gap_s(reports) == pytest.approx(24, abs=0.1)


@pytest.mark.parametrize("site", [EN_ROUTE, BACK_TO_BACK])
def test_long_messages_go_up_and_come_down_at_full_range(site):
    up, down = "Expect runway 27, information K. " * 4, "Request descent when able, light chop. " * 3
    flights = [flight(1, [(0, 0, 196, 31_000), (300, 20, 194, 31_000)])]
    flown = Flown([site], flights, 14, script=Script({1: Crew(messages=[(5, down)])}))
    number = flown.send(1, text=up)
    flown.until(45)
    assert (flown.uplink(number).format, flown.uplink(number).state) == ("elm", "delivered")
    assert [each.text for each in flown.of_type(AboardEvent) if each.what == "received"] == [up]
    assert [each.text for each in flown.downlinks()] == [down]


def test_a_fast_sensor_stands_by_where_a_slow_one_is_nearest():
    faults = [fault("sensor_crash", 31, 30, site="WEST")]
    flown = Flown(
        [EN_ROUTE, EAST],
        [flight(1, [(0, 30, 5, 20_000), (300, 25, 5, 20_000)])],
        50,
        1,
        faults=faults,
        sensors_assigned=1,
    )
    reports = [each for each in flown.reports_by("EAST") if each.time_s > 16]
    assert (reports[0].time_s < 20.1, longest_gap_s(reports) < 4.1, reports[-1].time_s > 45) == (True, True, True)
    assert flown.broken_promises() == {}


def test_a_slow_sensor_tells_a_restarted_neighbour_of_its_aircraft_without_waiting_for_its_beam():
    site, faults = replace(EN_ROUTE, scan_s=15.0, start_azimuth_deg=75.0), [fault("sensor_crash", 5, 27, site="EAST")]
    flown = Flown([site, EAST], [flight(1, [(0, 30, 5, 20_000), (300, 25, 5, 20_000)])], 44, faults=faults)
    assert 30 < flown.reports_by("WEST")[-1].time_s < 31
    assert flown.reports_by("EAST")[-1].time_s > 32


@pytest.mark.parametrize("scan_s", [2, 12, 15])
def test_ipc_at_a_site_of_any_scan_commands_both_of_a_pair_that_would_collide(scan_s):
    flights = [flight(n, [(0, 20 + 5 * way, 10, 8000), (240, 20 - 5 * way, 10, 8000)]) for n, way in ((1, 1), (2, -1))]
    flown = Flown([replace(WEST, scan_s=scan_s)], flights, 115, ipc=Thresholds())
    assert {each.address for each in flown.of_type(PanelEvent) if each.panel.spells} == {"000001", "000002"}
    assert flown.broken_promises() == {}


def test_ipc_at_a_slow_site_keeps_a_conflict_through_a_missed_pass():
    flights = [flight(n, [(0, 20 + 6 * way, 10, 8000), (300, 20 - 6 * way, 10, 8000)]) for n, way in ((1, 1), (2, -1))]
    faults, script = [fault("fade", 100, 15, site="WEST")], Script(flies_commands=False)
    flown = Flown([replace(WEST, scan_s=15.0)], flights, 140, ipc=Thresholds(), faults=faults, script=script)
    conflicts = flown.of_type(ConflictEvent)
    assert (conflicts[0].time_s < 100, longest_gap_s(flown.reports_by("WEST")) > 29) == (True, True)
    assert all(each.stage for each in conflicts)


def test_unlike_sites_on_a_schedule_do_not_spoil_each_others_atcrbs_calls():
    sites = [WEST, Site("SLOW", 39.1, -98.8, 100, 100, scan_s=11, faces=2)]
    flights = [*ring(20, 15, 9000, atcrbs), *ring(4, 25, 9000, first=50)]

    def spoilt(planned):
        flown = Flown(
            sites, flights, 10, conditions=Conditions(interference=True), schedule=ScheduleTable(enabled=planned)
        )
        histories = (each for _ in range(120) for each in flown.network.step().histories)
        assert {flown.status(site.id).schedule for site in sites} == {"plan" if planned else "off"}
        return sum(each.atcrbs_uplinks.suppressed for each in histories if each.atcrbs_uplinks)

    assert (spoilt(planned=True), spoilt(planned=False) > 0) == (0, True)


def test_a_set_error_grows_as_the_signal_weakens(tmp_path):
    site = replace(WEST, range_nmi=250.0, range_error_ft=200.0, azimuth_error_deg=0.1)
    flights = [*ring(60, 30, 20_000), *ring(60, 235, 45_000, first=100)]
    run(replace(world([site], flights, conditions=NO_FADES), duration_s=60), tmp_path)
    near, far = (
        [row for row in rows_of(tmp_path) if (float(row["range_nmi"]) > 100) == is_far] for is_far in (False, True)
    )
    assert errors_of(near) == pytest.approx((200, 0.1), rel=0.07)
    assert all(1.08 < ratio < 1.5 for ratio in np.divide(errors_of(far), (200, 0.1)))


def test_the_noisiest_sensor_keeps_its_tracks_and_its_health_and_still_catches_a_large_bias():
    noisy, faults = (
        replace(WEST, range_error_ft=1000.0, azimuth_error_deg=0.5),
        [fault("range_bias", 80, site="WEST", bias_ft=6000)],
    )
    flights = [
        flight(1, [(0, 40, 9, 20_000), (200, 45, 9, 20_000)]),
        atcrbs(2, [(0, 38, -9, 9000), (200, 44, -9, 9000)]),
    ]
    flown = Flown([noisy, EAST], flights, 79, faults=faults)
    assert (flown.of_type(HealthEvent), len(flown.reports_by("WEST")) >= 36) == ([], True)
    assert [(track.id, track.sensors) for track in flown.tracks()] == [
        (name, ["EAST", "WEST"]) for name in ("000001", "X1")
    ]
    assert flown.status("EAST").neighbours["WEST"].data_ok
    assert msgspec.json.encode(flown.messages)  # as a live site must, which numpy's numbers would prevent
    assert [each.failed for each in flown.until(100).of_type(HealthEvent)] == [True]


@pytest.mark.slow
def test_a_site_hears_the_set_share_of_passes_however_often_it_calls():
    flights = [*ring(30, 30, 20_000), *ring(30, 45, 20_000, atcrbs, first=100)]
    flown = Flown([replace(WEST, detection_probability=0.8)], flights, 80, conditions=NO_FADES)
    for kind in "dabs", "atcrbs":
        assert sum(each.kind == kind for each in flown.reports_by("WEST")) / (30 * 20) == pytest.approx(0.8, abs=0.05)
    assert flown.of_type(HealthEvent) == []
