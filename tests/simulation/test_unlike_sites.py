"""Sites whose antennas turn at different rates, and have different beams, in one network."""

from dataclasses import replace

import numpy as np
import pytest

from airspace.aircraft.script import Crew, Script
from atc.asterix_feed import AsterixFeed
from protocol.asterix.records import Source
from protocol.errors import InputError
from protocol.ground.control import Priority
from protocol.radio.interface import Antenna
from simulation.history.events import PriorityEvent
from simulation.run import run
from simulation.scenario.scenario import load_scenario
from tests.worlds import EAST, WEST, Flown, atcrbs, fault, flight, world

SLOW_EAST = replace(EAST, scan_s=6.0, beam_deg=3.0)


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


@pytest.mark.parametrize("scan_s", [4.0, 4.7, 6.0])
def test_the_feed_marks_each_sector_once_a_turn_and_north_when_the_beam_is_there(scan_s):
    site = replace(WEST, scan_s=scan_s)
    feed, antenna, sectors, norths_s = AsterixFeed(site, Source(0, 1), 0.0), Antenna.of(site, 24), [], []
    for time_s in np.arange(1, 400) / 8:
        for block in feed.datagrams([], antenna.sector_at(time_s), time_s):
            sectors.append(block[-1] // 8)
            if len(block) > 20:  # a north marker, with its two octets of field specification, comes first
                norths_s.append(int.from_bytes(block[8:11]) / 128)
    assert sectors == [(25 + count) % 32 for count in range(len(sectors))]
    assert norths_s == pytest.approx(np.arange(0.25 * scan_s, 49.9, scan_s), abs=1 / 128)


def test_a_schedule_refuses_a_site_with_another_scan(tmp_path):
    (path := tmp_path / "mine.toml").write_text(
        'traffic.generator = "la-basin"\nschedule.enabled = true\n[[site]]\nid = "A"\nlat = 34\nlon = -118\nscan_s = 6'
    )
    with pytest.raises(InputError, match=r"line 2 .* and A has 6 s and 2\.4°"):
        load_scenario(str(path))
