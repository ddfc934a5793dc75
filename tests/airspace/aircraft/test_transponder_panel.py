"""The transponder's class, its NO ALT switch and its lamps, through the whole network."""

from dataclasses import replace

import pytest

from airspace.aircraft.script import Crew, Emergency, Script, TransponderClass
from airspace.radio.conditions import Conditions
from atc.tracks.transponder_panel import panel_of
from ipc.thresholds import Thresholds
from protocol.errors import InputError
from protocol.ground.control import Priority
from simulation.history.events import ConflictEvent
from simulation.scenario.equipment import Equipment
from simulation.scenario.scenario import load_scenario
from simulation.scenario.traffic import Changes
from tests.worlds import EAST, EXAMPLE, WEST, Flown, atcrbs, fault, flight, longest_gap_s

BETWEEN = [(0, 30, 3, 20_000), (400, 33, 3, 20_000)]
NO_ALTITUDE = Script({1: Crew(reports_altitude=False)})


def test_a_general_aviation_transponder_is_1_5_db_weaker():
    def power_db(kind):
        script = Script({1: Crew(transponder_class=kind)})
        return Flown([WEST], [flight(1, BETWEEN)], 1, script=script).transponder(1).power_offset_db

    assert power_db(TransponderClass.AIR_CARRIER) - power_db(TransponderClass.GENERAL_AVIATION) == pytest.approx(1.5)


def test_a_general_aviation_transponder_stops_hearing_a_weak_sensor_at_84_percent_of_the_range():
    """1.5 dB is that ratio of ranges. Both aircraft keep to 5° of elevation, where the antenna's gain is flat."""
    path = [(0, 8, 0, 4400), (200, 28, 0, 15_500)]
    script = Script({2: Crew(transponder_class=TransponderClass.GENERAL_AVIATION)})
    flights = [atcrbs(1, path, "0001"), atcrbs(2, [(t, -east, 0, feet) for t, east, _, feet in path], "0002")]
    faults = [fault("weak_transmitter", 0, site="WEST", loss_db=32.0)]
    flown = Flown(
        [WEST],
        flights,
        script=script,
        faults=faults,
        conditions=Conditions(lobing=False, fades=False),
        equipment=Equipment(test_transponders=()),
    )
    reports = flown.until(200).reports_by("WEST")
    carrier_nmi, light_nmi = (
        max(each.range_nmi for each in reports if each.squawk == code) for code in ("0001", "0002")
    )
    assert (carrier_nmi < 27, light_nmi / carrier_nmi) == (True, pytest.approx(10 ** (-1.5 / 20), abs=0.04))


@pytest.mark.parametrize("make", [flight, atcrbs])
def test_an_aircraft_that_withholds_its_altitude_is_reported_every_scan_without_one(make):
    flown = Flown([WEST, EAST], [make(1, BETWEEN)], 40, script=NO_ALTITUDE)
    assert [len(flown.reports_by(site)) >= 8 for site in ("WEST", "EAST")] == [True, True]
    assert ({each.altitude_ft for _, each in flown.reports}, {each.altitude_ft for each in flown.tracks()}) == 2 * (
        {None},
    )


@pytest.mark.parametrize("altitude_ft", [3000, 41_000])
def test_a_locked_out_aircraft_with_no_altitude_is_handed_over_and_takes_messages(altitude_ft):
    path = [(0, 12, 3, altitude_ft), (240, 44, 3, altitude_ft)]
    flown = Flown([WEST, EAST], [flight(1, path)], 230, script=NO_ALTITUDE)
    assert (flown.statuses("EAST")[-1], flown.reports_by("EAST")[0].source) == (Priority.PRIMARY, "roll_call")
    assert longest_gap_s(flown.reports_by("EAST")) < 5
    assert all(each.ground_speed_kt == pytest.approx(480, rel=0.15) for each in flown.reports_by("EAST"))
    number = flown.send(1, text="SAY ALTITUDE")
    assert (flown.until(238).uplink(number).state, flown.broken_promises()) == ("delivered", {})


def test_an_aircraft_with_no_altitude_is_followed_over_the_antenna_and_through_a_crash():
    near = replace(EAST, lon=-98.3)
    path, faults = [(0, -12, 0.5, 30_000), (240, 20, 0.5, 30_000)], [fault("sensor_crash", 170, 20, site="WEST")]
    flown = Flown([WEST, near], [flight(1, path)], 240, script=NO_ALTITUDE, faults=faults)
    assert (longest_gap_s(report for _, report in flown.reports) < 5, flown.broken_promises()) == (True, {})
    assert [each for each in flown.reports_by("WEST") if 145 < each.time_s < 160]


@pytest.mark.parametrize(("script", "worst"), [(Script(), "command"), (NO_ALTITUDE, None)])
def test_ipc_shows_traffic_with_no_altitude_and_gives_no_command_about_it(script, worst):
    flights = [flight(1, [(0, 34, 0, 9000), (200, 46, 0, 9000)]), flight(2, [(0, 41, 0, 9000), (200, 29, 0, 9000)])]
    flown = Flown([WEST, EAST], flights, 58, script=script, ipc=Thresholds())
    assert ({each.stage for each in flown.of_type(ConflictEvent)} & {"command"} or {None}) == {worst}
    assert flown.network.gateway.situation.ipc_copies.display("000002", 58)
    assert flown.broken_promises() == {}


def test_atc_works_out_the_lamps_and_the_echo_that_the_transponder_really_shows():
    script = Script({1: Crew(emergencies=[Emergency(20, 99, "7700")])})
    climb, faults = [(0, 30, 3, 5000), (100, 33, 3, 9000)], [fault("sensor_crash", 40, site="WEST")]
    flown, shown = Flown([WEST], [flight(1, climb)], script=script, faults=faults), []
    for time_s in 15, 30, 50, 58:
        panel = panel_of(flown.until(time_s).network.gateway.situation.picture.answers_of("000001"), time_s)
        shown.append((panel.contact_lamp, panel.alert_lamp))
        if time_s < 40:
            assert panel.altitude_echo_ft == flown.transponder(1).altitude_echo_ft
            assert panel.altitude_echo_ft == pytest.approx(5000 + 40 * time_s, abs=220)
    assert shown == [(True, False), (True, True), (True, True), (False, True)]


def test_the_class_and_the_switch_are_keys_of_an_aircraft(tmp_path):
    def crew(keys):
        (path := tmp_path / "a.toml").write_text(f'{EXAMPLE.read_text()}\n[[aircraft]]\naddress = "A1B2C3"\n{keys}')
        return load_scenario(str(path), changes=Changes({"file": str(EXAMPLE.with_suffix(".csv"))})).script.crew_of(
            0xA1B2C3
        )

    light = crew('transponder_class = "general_aviation"\nreports_altitude = false')
    assert light == Crew(transponder_class=TransponderClass.GENERAL_AVIATION, reports_altitude=False)
    with pytest.raises(InputError, match="air_carrier"):
        crew('transponder_class = "glider"')


def test_healing_is_judged_by_the_altitude_that_the_maps_assume():
    """At 300 ft it is below EAST's horizon, where EAST is not assigned. At 10,000 ft it would not be."""
    flights, faults = [flight(1, [(0, 22, 0, 300), (400, 23, 0, 300)])], [fault("database_down", 0, 30)]
    flown = Flown([WEST, EAST], flights, 90, script=NO_ALTITUDE, faults=faults)
    assert (flown.statuses("EAST")[-1], flown.broken_promises()) == (Priority.SECONDARY, {})
