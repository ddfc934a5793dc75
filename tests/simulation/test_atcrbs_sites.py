"""A site that has only ATCRBS, beside a DABS sensor."""

from dataclasses import replace

from network_mgmt.maps.plan import Area, AreaKind
from protocol.asterix import cat034
from protocol.asterix.records import Source
from protocol.ground.messages import ReportBatch
from simulation.run import run
from tests.worlds import EAST, WEST, Flown, atcrbs, fault, flight, world

OLD_EAST = replace(EAST, type="atcrbs", scan_s=4.8)
FLIGHTS = [
    flight(1, [(0, 50, 5, 20_000), (300, 55, 5, 20_000)], squawks=[(-99, "4321")]),
    atcrbs(2, [(0, 45, -10, 9000), (300, 50, -10, 9000)]),
    flight(3, [(0, 110, 5, 20_000), (300, 112, 5, 20_000)], squawks=[(-99, "5555")]),
]


def test_it_reports_every_transponder_by_its_code_and_calls_no_address(tmp_path):
    summary = run(replace(world([WEST, OLD_EAST], FLIGHTS), duration_s=48), tmp_path)
    west, east = summary["sensors"]
    assert (east["reports"], east["roll_calls"], east["all_calls"], east["tracks_at_end"]) == (30, 0, 0, 0)
    assert (west["primary_tracks_at_end"], summary["false_reports"], summary["cost"]["gaps"]) == (1, 0, 0)
    assert summary["atcrbs"]["right_code"] == 1


def test_atc_sees_a_dabs_aircraft_once_and_goes_on_seeing_it_when_the_dabs_sensor_crashes():
    flown = Flown([WEST, OLD_EAST], FLIGHTS, 30, faults=[fault("sensor_crash", 30, 40, site="WEST")])

    def fresh():
        return {each.squawk: (each.id[0], each.sensors) for each in flown.tracks() if not each.stale}

    together = {"4321": ("0", ["EAST", "WEST"]), "1200": ("X", ["EAST", "WEST"]), "5555": ("X", ["EAST"])}
    assert (fresh(), len(flown.tracks())) == (together, 3)
    flown.until(60)
    assert fresh() == dict.fromkeys(together, ("X", ["EAST"]))
    flown.until(100)
    assert (fresh(), len(flown.tracks())) == (together, 3)
    assert flown.broken_promises() == {}


def test_its_north_marker_has_no_status_for_mode_s():
    batches = [each for each in Flown([WEST, OLD_EAST], [], 1).messages if isinstance(each, ReportBatch)]
    parts = {each.sender: cat034.north_marker(Source(0, 1), WEST, 0.0, each.state)[10] for each in batches}
    assert parts == {"WEST": 0b10001100, "EAST": 0b10001000}  # the first octet of I034/050: COM, SSR and MDS


def test_a_lockout_area_hides_a_dabs_aircraft_from_it():
    flown = Flown([WEST, OLD_EAST], FLIGHTS, 40, areas=(Area(AreaKind.ATCRBS_LOCKOUT, 39.0, -98.0, 30),))
    assert {each.squawk for each in flown.reports_by("EAST") if each.time_s > 15} == {"1200", "5555"}
