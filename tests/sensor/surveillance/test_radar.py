from dataclasses import replace

import numpy as np
import pytest

from airspace.radio.radar import RadarModel
from airspace.traffic.flight import Equipage
from protocol.geometry import Site
from protocol.ground.messages import Flag
from simulation.scenario.equipment import Equipment
from tests.worlds import EAST, WEST, Flown, atcrbs, fault, flight

PATH = [(0, 20, 5, 4500), (400, 32, 5, 4500)]
PERFECT = RadarModel(detection_probability=1, clutter_per_scan=0)


def with_radar(flights, seconds, radar=PERFECT, sites=(WEST,), **details):
    return Flown(sites, flights, seconds, equipment=Equipment(radar=radar, radar_sites={"WEST"}), **details)


@pytest.mark.parametrize("kind", [flight, atcrbs])
def test_beacon_reports_are_reinforced_as_often_as_the_radar_detects(kind):
    ring = [
        kind(n, [(0, 30 * np.sin(n), 30 * np.cos(n), 6000), (99, 33 * np.sin(n), 33 * np.cos(n), 6000)])
        for n in range(1, 41)
    ]
    reports = with_radar(ring, 60, RadarModel(0.8, 0)).reports_by("WEST")
    assert np.mean([Flag.REINFORCED in each.flags for each in reports]) == pytest.approx(0.8, abs=0.05)
    assert sum(each.kind == "radar" for each in reports) <= 3


@pytest.mark.parametrize("kind", [flight, atcrbs])
def test_plots_carry_a_track_through_a_fade_and_a_turn(kind):
    turn = [(t, 20 + np.sin(t / 30), 5 + np.cos(t / 30), 4500) for t in range(0, 130, 5)]
    flown = with_radar([kind(1, turn)], 75, faults=[fault("fade", 20, 60, address="000001")])
    during = [each for each in flown.reports_by("WEST") if each.time_s > 20]
    assert {(each.kind, each.altitude_ft, each.address or each.track_number) for each in during} == {
        ("radar", None, "000001" if kind is flight else 0)
    }
    assert len(during) >= 13
    (track,) = flown.tracks()
    assert (track.altitude_ft, track.stale) == (4500, False)
    assert [(each.id, each.report.source != "radar") for each in flown.until(100).tracks()] == [(track.id, True)]


@pytest.mark.parametrize(("scan_s", "beam_deg"), [(2, 2.4), (2, 4), (4, 2.4), (4, 4), (12, 2.4)])
def test_every_plot_in_a_fade_goes_to_its_track_whatever_the_antenna(scan_s, beam_deg):
    flights = [
        (flight, atcrbs)[n % 2](
            n, [(time_s, nmi * np.sin(n), nmi * np.cos(n), 6000) for time_s, nmi in ((0, 20), (99, 23))]
        )
        for n in range(1, 13)
    ]
    site, faults = replace(WEST, scan_s=scan_s, beam_deg=beam_deg), [fault("fade", 4 * scan_s, site="WEST")]
    radar = with_radar(flights, 7 * scan_s, sites=[site], faults=faults).site("WEST").sensor.radar.status
    assert (radar.substituted >= 2 * len(flights), radar.uncorrelated) == (True, 0)


def test_an_aircraft_with_no_transponder_is_a_plot_a_scan_and_no_track():
    flown = with_radar([flight(1, PATH, equipage=Equipage.NONE)], 41)
    reports = flown.reports_by("WEST")
    assert (len(reports), {(each.kind, each.address, each.track_number) for each in reports}, flown.tracks()) == (
        10,
        {("radar", None, None)},
        [],
    )
    assert reports[0].range_nmi == pytest.approx(20.7, abs=0.15)


def test_clutter_comes_at_its_rate_and_is_cut_at_the_range_mask():
    near = Site("WEST", WEST.lat, WEST.lon, 100, range_nmi=12)
    flown = with_radar([], 81, RadarModel(1, 50), sites=[near])
    radar = flown.status("WEST").radar
    assert radar.uncorrelated + radar.masked == pytest.approx(50 * 20, rel=0.1)
    assert radar.masked / (radar.uncorrelated + radar.masked) == pytest.approx(np.exp(-1), abs=0.05)
    assert max(each.range_nmi for each in flown.reports_by("WEST")) <= 12.01


def test_the_all_radar_request_adds_the_plots_that_reinforce_until_it_is_withdrawn():
    flown = with_radar([flight(1, PATH)], 20, sites=(WEST, EAST))
    flown.network.gateway.situation.want_all_radar(True, 20)
    flown.until(40).network.gateway.situation.want_all_radar(False, 40)
    plots = [(sensor, each) for sensor, each in flown.until(60).reports if each.kind == "radar"]
    assert [(sensor, each.flags, 20 < each.time_s < 41) for sensor, each in plots] == [
        ("WEST", (Flag.REINFORCED,), True)
    ] * 5
    assert flown.status("EAST").radar is None


def test_the_quality_control_target_is_at_its_place_until_a_bias_moves_it():
    equipment = Equipment(radar=PERFECT, test_transponders=())
    flown = Flown([WEST], [], 20, equipment=equipment, faults=[fault("azimuth_bias", 20, site="WEST", bias_deg=0.5)])
    for time_s, azimuth_deg, alarm in (20, 180, False), (32, 180.5, True):
        radar = flown.until(time_s).status("WEST").radar
        assert (radar.quality_control.azimuth_deg, radar.alarm) == (azimuth_deg, alarm)
        assert radar.quality_control.range_nmi == pytest.approx(1, abs=0.01)
    assert flown.reports == []
