"""Sites with no line between them, and required, permitted and forbidden airspace."""

import pytest

from network_mgmt.maps.atlas import Atlas
from network_mgmt.maps.builder import build_maps
from network_mgmt.maps.plan import Area, AreaKind, Plan
from network_mgmt.maps.reader import MapReader, Mode
from protocol.errors import InputError
from protocol.geometry import Site
from protocol.ground.control import Priority
from protocol.ground.messages import ControlBatch
from simulation.history.events import NeighbourEvent
from simulation.scenario.scenario import load_scenario
from tests.worlds import EAST, WEST, Flown, atcrbs, fault, flight, longest_gap_s

NORTH = Site("NORTH", 39.8, -98.15, 100)
BY_WAY_OF_NORTH = ("WEST", "NORTH"), ("NORTH", "EAST")
CROSSING = [(0, 34, 3, 30_000), (120, 48, 3, 30_000)]
BETWEEN = [(0, 30, 3, 20_000), (400, 33, 3, 20_000)]


def area(kind, site, radius_nmi=10):
    """A circle round the point 30 nmi east of WEST."""
    return (Area(kind, 39.0, -98.357, radius_nmi, site=site),)


def reporting(flown, after_s):
    return {sensor for sensor, report in flown.reports if report.time_s > after_s}


def test_two_sites_with_no_line_are_never_assigned_together():
    maps = build_maps(Plan((WEST, EAST, NORTH), sensors_assigned=3, lines=BY_WAY_OF_NORTH))
    readings = [MapReader(maps["WEST"], Mode()).read(nmi * 1852, 5 * 1852, 20_000) for nmi in (30, 50)]
    assert [(each.assigned, each.airspace) for each in readings] == [
        (("WEST", "NORTH"), "required"),
        (("EAST", "NORTH"), "forbidden"),
    ]
    assert Atlas(maps).gaps() == []


def test_with_no_line_an_aircraft_is_unlocked_at_the_boundary_and_found_by_all_call():
    flown = Flown(
        [WEST, EAST], [flight(1, CROSSING), atcrbs(2, [(0, 30, -9, 9000), (120, 31, -9, 9000)])], 100, lines=()
    )
    first = flown.reports_by("EAST")[0]
    assert (first.source, first.range_nmi) == ("all_call", pytest.approx(40.7, abs=1))
    assert max(each.range_nmi for each in flown.reports_by("WEST")) < 42.5
    assert {each.kind for each in flown.reports_by("EAST")} == {"dabs"}
    assert longest_gap_s(report for _, report in flown.reports if report.address) < 4.1
    assert (flown.statuses("WEST")[-1], flown.statuses("EAST")[-1]) == (Priority.NONE, Priority.PRIMARY)
    assert not [each for each in flown.messages if isinstance(each, ControlBatch)]
    assert not {message for _, message in flown.controls()} & {"data_start", "track_data"}
    assert {each.contact for each in flown.of_type(NeighbourEvent)} == {"no_line"}
    assert flown.broken_promises() == {}


def test_a_site_with_lines_to_both_hands_over_between_them_even_without_the_gateway():
    faults = [fault("gateway_down", 10)]
    flown = Flown([WEST, EAST, NORTH], [flight(1, CROSSING)], 100, lines=BY_WAY_OF_NORTH, faults=faults)
    assert ("NORTH", "data_start") in flown.controls()
    assert (flown.statuses("WEST")[-1], flown.statuses("EAST")[-1]) == (Priority.NONE, Priority.PRIMARY)
    assert flown.reports_by("EAST")[0].source == "roll_call"


@pytest.mark.parametrize(
    ("kind", "usually", "without_east"),
    [(AreaKind.PERMITTED, {"EAST"}, {"WEST"}), (AreaKind.FORBIDDEN, {"EAST"}, set())],
)
def test_a_site_stands_in_where_it_is_permitted_and_not_where_it_is_forbidden(kind, usually, without_east):
    faults = [fault("sensor_failure", 40, site="EAST")]
    flown = Flown([WEST, EAST], [flight(1, BETWEEN)], 40, areas=area(kind, "WEST"), faults=faults)
    assert (reporting(flown, 25), flown.statuses("EAST")[-1]) == (usually, Priority.PRIMARY)
    assert reporting(flown.until(80), 41) == without_east
    assert flown.broken_promises() == {}


def test_a_required_site_is_assigned_in_place_of_a_nearer_one():
    plain, required = (
        Flown([WEST, EAST, NORTH], [flight(1, BETWEEN)], 40, areas=areas)
        for areas in ((), area(AreaKind.REQUIRED, "EAST"))
    )
    assert (reporting(plain, 30), reporting(required, 30)) == ({"WEST", "NORTH"}, {"WEST", "EAST"})
    assert required.statuses("WEST")[-1] is Priority.PRIMARY


def test_forbidding_the_only_site_leaves_a_gap():
    assert Atlas(build_maps(Plan((WEST,), area(AreaKind.FORBIDDEN, "WEST")))).gaps()


@pytest.mark.parametrize(
    ("lines", "cause"),
    [('[["A", "C"]]', "there is no site 'C'"), ('[["A", "A"]]', "two different sites"), ('[["A"]]', "lines")],
)
def test_a_scenario_is_told_why_a_line_is_wrong(tmp_path, lines, cause):
    def loaded(lines):
        sites = 'site = [{ id = "A", lat = 34, lon = -118 }, { id = "B", lat = 34, lon = -117 }]'
        (path := tmp_path / "lines.toml").write_text(
            f'{sites}\ntraffic.generator = "la-basin"\n[network]\nlines = {lines}'
        )
        return load_scenario(str(path))

    assert loaded('[["A", "B"]]').plan.lines == (("A", "B"),)
    with pytest.raises(InputError, match=cause):
        loaded(lines)
